"""The cells of a source that its table does not use. Titles and notes may be skipped, but data may not."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from mpoi_lp.files.spreadsheets.cells import Numeral
from mpoi_lp.files.spreadsheets.headers import SEARCHED_ROWS, Header, best_header
from mpoi_lp.files.spreadsheets.numerals import parse

Row = tuple[int, Sequence[str]]  # its number, and its cells
Columns = Mapping[int, Mapping[int, str]]  # for each column's place, its filled cells by row

YEAR = re.compile(r"(19|20)\d\d")
# Headings of numbers that say which observation a row is, and not how many it stands for.
LABELS = re.compile(
    r"(.*[\W_])?id|index|row|run|episode|trajectory|project|subject|participant"
    r"|step|period|year|month|week|day|date|time|timestamp",
    re.IGNORECASE,
)
IF_LABELS = "if they are only labels, end the heading in ' id'"


def and_so_with(count: int) -> str:
    """The tail of a remark that shows the first of `count` like cases."""
    return f" (and so with {count - 1} more)" if count > 1 else ""


def is_number(text: str) -> bool:
    return isinstance(text, Numeral) or bool(re.search(r"\d", text) and parse(text).readings)


def is_table_row(cells: Mapping[str, str], names: Collection[str]) -> bool:
    """Whether these cells, by column, would pass for a row of the table that has these names."""
    if not cells.get("state") or cells.get("element") == "":
        return False
    if "time" in cells:
        return cells["state"] in names
    if cells.get("next"):
        weight = cells.get("probability") or cells.get("count", "")
        return cells["state"] in names or cells["next"] in names or is_number(weight)
    if "value" in cells:
        return is_number(cells["value"])
    return cells.get("element") in names and cells["state"] in names


def holds_data(row: Sequence[str], names: Collection[str]) -> bool:
    """Whether the row has a number with a label, or two of the table's names. "Report, 2024" has neither."""
    filled = [cell for cell in row if cell]
    if len(filled) < 2:
        return False
    if sum(cell in names for cell in filled) >= 2:
        return True
    if YEAR.fullmatch(filled[-1]) and all(row[: len(filled)]):
        filled.pop()
    return any(map(is_number, filled))


def unread_rows(rows: Iterable[Row], names: Collection[str], where: str) -> Iterator[str]:
    found = [(number, row) for number, row in rows if holds_data(row, names)]
    if found:
        number, row = found[0]
        others = and_so_with(len(found))
        yield (
            f"row {number} is not read, as it lies {where}, but it holds {_shown(row)}{others}; "
            "move it into the table, or delete it"
        )


def unread_row_ends(rows: Iterable[Row], columns: Sequence[str]) -> Iterator[str]:
    """With no header, a cell past the known columns may be a note, or the rest of a name that was split."""
    width = len(columns)
    found = [(number, row[width:]) for number, row in rows if any(row[width:])]
    if found:
        number, rest = found[0]
        yield (
            f"row {number}: {_shown(rest)} is not read, as it comes after the {columns[-1]}"
            f"{and_so_with(len(found))}; put quotes around a name that holds the separator, "
            f"or add a header that names every column, beginning with {' and '.join(columns)}"
        )


def unread_sheets(
    book: Mapping[str, Sequence[Sequence[str]]], wanted: Sequence[str], names: Collection[str]
) -> Iterator[str]:
    for title, rows in book.items():
        has_header = len(best_header(rows[:SEARCHED_ROWS], wanted).columns) >= 2
        numbers = (cell for row in rows for cell in row if is_number(cell) and not YEAR.fullmatch(cell))
        if has_header or any(numbers) or any(holds_data(row, names) for row in rows):
            yield (
                f"the sheet {title!r} is not read, but it holds data; only one sheet is, "
                "so move its rows there, or save that sheet as a file of its own"
            )


def unread_columns(header: Header, spare: Columns, names: Collection[str]) -> Iterator[str]:
    """Data under no heading, or in what seems to be a second table. Other columns are the user's own."""
    unheaded = []
    for place, cells in sorted(spare.items()):
        heading = header.heading(place)
        if not heading:
            if not (place == 0 and _is_index(cells.values())):
                unheaded += [(row, place, cell) for row, cell in cells.items()]
            continue
        is_numbers_apart = _is_set_apart(place, header, spare) and _is_numeric(cells.values())
        if is_numbers_apart or _repeats_a_column(heading, header):
            yield (
                f"the column {heading!r:.60} is not read, but it seems to be part of a second table; "
                "put all the rows under one header"
            )
            return
    for row, place, cell in unheaded:
        if cell in names or is_number(cell):
            yield (
                f"row {row}: {cell!r:.60} in column {place + 1} is not read, as that column has no heading; "
                "move it into the table, give the column a heading, or delete it"
            )
            return


def unread_numbers(header: Header, spare: Columns) -> Iterator[str]:
    """In a log, any column of numbers may be the counts."""
    if "count" in header.columns:
        advice = "only 'count' says how often a move was seen"
    else:
        advice = "each row counts as one observation; if they are counts, rename it 'count'"
    for place, cells in sorted(spare.items()):
        heading = header.heading(place)
        if heading and not LABELS.fullmatch(heading) and _is_numeric(cells.values()):
            yield f"the column {heading!r:.60} holds numbers but is not read, so {advice}; {IF_LABELS}"


def _is_numeric(cells: Collection[str]) -> bool:
    """Whether at least half of the distinct cells are numbers."""
    distinct = set(cells)
    return 2 * sum(map(is_number, distinct)) >= len(distinct)


def _is_index(cells: Collection[str]) -> bool:
    """pandas and R number the rows in a first column with no heading."""
    if not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    if len(set(numbers)) < len(numbers):
        return False
    return max(numbers) <= 2 * len(numbers)  # some rows may have been deleted


def _repeats_a_column(heading: str, header: Header) -> bool:
    """pandas calls a second 'state' 'state.1'."""
    numbered = re.fullmatch(r"(.*?)[\W_]*\d+\)?", heading[:100])
    return bool(numbered and numbered[1].casefold() in header.columns)


def _is_set_apart(place: int, header: Header, spare: Columns) -> bool:
    """Whether an empty column lies between this one and the table."""
    used = [places[0] for places in header.columns.values()]
    between = range(max(used) + 1, place) if place > max(used) else range(place + 1, min(used))
    return any(not header.heading(other) and other not in spare for other in between)


def _shown(row: Sequence[str]) -> str:
    return ", ".join([f"{cell!r:.30}" for cell in row if cell][:4])
