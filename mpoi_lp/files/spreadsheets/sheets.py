"""Any table (CSV, TSV, xlsx or a DataFrame) as records of text under known column names."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from mpoi_base.arguments import is_pandas
from mpoi_base.atomic import PathLike
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.files import limits
from mpoi_lp.files.spreadsheets import leftovers, state_count
from mpoi_lp.files.spreadsheets.cells import cell_text
from mpoi_lp.files.spreadsheets.delimited import read_delimited, read_headless
from mpoi_lp.files.spreadsheets.headers import (
    SEARCHED_ROWS,
    Headed,
    Header,
    best_header,
    check_header,
    header_test,
)
from mpoi_lp.files.spreadsheets.leftovers import Row
from mpoi_lp.files.spreadsheets.workbooks import ZIP_MARK, read_workbook
from mpoi_lp.files.text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "PathLike | pd.DataFrame"
Content: TypeAlias = "str | bytes | Book | pd.DataFrame"  # delimited text, a workbook, or a DataFrame
Record = tuple[int, dict[str, str]]  # a row's number, and its cells by column name
Book = dict[str, list[list[str]]]  # each sheet's rows, by its title

NAME_COLUMNS = ("element", "state", "next")


@dataclass
class Sheet:
    """Rows are numbered as a spreadsheet shows them; a DataFrame's by position, from 0."""

    header: Header
    separator: str | None = None
    records: list[Record] = field(default_factory=list)  # of the rows that hold something wanted
    spare: dict[int, dict[int, str]] = field(default_factory=dict)  # the other columns' cells, by row
    faults: list[tuple[int, str]] = field(default_factory=list)  # of whole rows
    remarks: list[str] = field(default_factory=list)  # on what looks like data and is not read
    called: dict[str, str] = field(default_factory=dict)  # what messages call a column, if not by its name


def check_rows(sheet: Sheet, fault_of: Callable[[dict[str, str]], tuple[str, str] | None]) -> None:
    """Refuse the rows whose cells are out of place, and those for which `fault_of` gives a column and a message."""
    misplaced = dict(sheet.faults)
    faults = [f"row {row}: {fault}" for row, fault in misplaced.items()]
    for row, cells in sheet.records:
        if row not in misplaced and (fault := fault_of(cells)):
            column, message = fault
            faults.append(f"row {row}, column {sheet.called.get(column, column)}: {message}")
    if faults:
        raise InstanceError(*faults)


def is_frame(source: object) -> "TypeGuard[pd.DataFrame]":
    return is_pandas(source, "DataFrame")


def origin_of(source: Source) -> str:
    """What messages call the source."""
    return "DataFrame" if is_frame(source) else os.fspath(source)


def read_records(
    path: PathLike,
    columns: Sequence[str],
    first_cells: Collection[str],
    encoding: str | None,
    optional: Sequence[str] = (),
) -> list[Record]:
    """The rows of a list whose header is optional. Faults are raised, and remarks become warnings.

    Text that begins with one of `first_cells` has no header, and holds `columns` in that order.
    """
    origin = origin_of(path)
    content = content_of(path, encoding)
    try:
        rows = read_headless(content, first_cells) if isinstance(content, str) else None
        sheet = sheet_of(content, columns, optional) if rows is None else _headless_sheet(rows, columns)
    except InstanceError as error:
        raise error.within(origin) from None
    for remark in sheet.remarks:
        warn(f"{origin}: {remark}")
    if sheet.faults:
        raise InstanceError(*(f"{origin}: row {row}: {fault}" for row, fault in sheet.faults))
    return sheet.records


def _headless_sheet(rows: Sequence[Row], columns: Sequence[str]) -> Sheet:
    sheet = Sheet(best_header([columns], columns))
    blank = dict.fromkeys(columns, "")
    for number, row in rows:
        cells = dict(zip(columns, row, strict=False))
        sheet.records.append((number, blank | cells))
    sheet.remarks += leftovers.unread_row_ends(rows, columns)
    return sheet


def open_sheet(
    source: Source, required: Sequence[str], optional: Sequence[str], encoding: str | None
) -> Sheet:
    """From a path or a DataFrame. Each record has every column named here, blank if the table lacks it."""
    content = content_of(source, encoding)
    try:
        return sheet_of(content, required, optional)
    except InstanceError as error:
        raise error.within(origin_of(source)) from None


def content_of(source: Source, encoding: str | None) -> Content:
    """A DataFrame as it is, a workbook's bytes, or any other file's text."""
    if is_frame(source):
        return source
    data = read_bytes(source)
    if data.startswith(ZIP_MARK):
        return data
    try:
        return decode(data, encoding, origin_of(source))
    except InstanceError as error:
        raise error.within(origin_of(source)) from None


def sheet_of(content: Content, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    """From text, a workbook or a DataFrame."""
    wanted = [*required, *optional]
    separator = None
    other_sheets: Book = {}
    rows: Iterable[Sequence[str]]
    if isinstance(content, str):
        header, rows, separator = read_delimited(content, wanted)
    elif isinstance(content, bytes | dict):
        other_sheets = read_workbook(content) if isinstance(content, bytes) else dict(content)
        header, title = _table_in(other_sheets, required, wanted)
        rows = other_sheets.pop(title)[header.position + 1 :]
    else:
        header, rows = _frame_rows(content, wanted)
    limits.check_limit("columns", len(header.cells), limits.MAX_COLUMNS)
    check_header(header, required)

    sheet = Sheet(header, separator)
    sheet.called = {name: name.heading for name in wanted if isinstance(name, Headed)}
    first_number = 0 if is_frame(content) else header.position + 2
    filled = [(number, row) for number, row in enumerate(rows, first_number) if any(row)]
    body = _under_one_header(filled, sheet, required, wanted)
    outside = _fill(sheet, body, wanted)
    names = {record.get(column, "") for _, record in sheet.records for column in NAME_COLUMNS} - {""}
    titles = _take_rows_above(sheet, wanted, names)
    sheet.remarks += leftovers.unread_rows(titles, names, "above the header")
    sheet.remarks += leftovers.unread_rows(outside, names, "outside the table's columns")
    sheet.remarks += leftovers.unread_columns(header, sheet.spare, names)
    sheet.remarks += leftovers.unread_sheets(other_sheets, wanted, names)
    return sheet


def _under_one_header(
    rows: Sequence[Row], sheet: Sheet, required: Sequence[str], wanted: Sequence[str]
) -> list[Row]:
    """The rows less the repeats of the header that joined files have. Any other header is refused."""
    is_header = header_test(required)
    kept = []
    for number, row in rows:
        if not is_header(row):
            kept.append((number, row))
        elif best_header([row], wanted).columns != sheet.header.columns:
            raise InstanceError(
                f"row {number}: a second table begins here, with other columns than the first; "
                "put all the rows under one header"
            )
    return kept


def _fill(sheet: Sheet, rows: list[Row], wanted: Sequence[str]) -> list[Row]:
    """Sorts each cell into a record or a spare column. Returns the rows that hold nothing wanted."""
    places = sheet.header.places()
    used = set(places.values())
    blank = dict.fromkeys(wanted, "")
    width = len(sheet.header.cells)
    shortest = min((len(row) for _, row in rows), default=0)
    usual_width = max(width, shortest)  # every row may end in a separator
    outside = []
    for number, row in rows:
        cells = {name: row[place] for name, place in places.items() if place < len(row)}
        if sheet.separator and (len(row) > usual_width or any(row[width:])):
            cause = f"put quotes around any cell that holds a {sheet.separator!r}"
            sheet.faults.append((number, f"it has {len(row)} cells and the header {width}; {cause}"))
        elif len(row) > len(cells):
            for place, cell in enumerate(row):
                if cell and place not in used:
                    sheet.spare.setdefault(place, {})[number] = cell
        if any(cells.values()):
            sheet.records.append((number, blank | cells))
        else:
            outside.append((number, row))
    return outside


def _take_rows_above(sheet: Sheet, wanted: Sequence[str], names: set[str]) -> list[Row]:
    """Refuses rows of the table that lie above its header. Returns the other rows there."""
    places = sheet.header.places()
    strays = []
    titles = []
    for number, row in enumerate(sheet.header.above, 1):
        cells = {name: row[place] if place < len(row) else "" for name, place in places.items()}
        if leftovers.is_table_row(cells, names):
            strays.append((number, dict.fromkeys(wanted, "") | cells))
        else:
            titles.append((number, row))
    if strays:
        fault = (
            f"it looks like a row of the table, but the header is below it, in row {sheet.header.position + 1}; "
            "move the header to the top (was it sorted with the rows?), or delete what is above it"
        )
        sheet.faults.append((strays[0][0], fault))
        sheet.records[:0] = strays  # or the rows that need them would get false faults
    return titles


def _table_in(book: Book, required: Sequence[str], wanted: Sequence[str]) -> tuple[Header, str]:
    """The header, and the title of the sheet that has it."""
    headers = {title: best_header(rows[:SEARCHED_ROWS], wanted) for title, rows in book.items()}
    complete = [title for title, header in headers.items() if not header.missing(required)]
    if len(complete) > 1:
        raise InstanceError(several_tables(complete))
    if not book:
        raise InstanceError("the workbook has no sheet")
    title = complete[0] if complete else max(headers, key=lambda title: len(headers[title].columns))
    return headers[title], title


def several_tables(titles: Iterable[str]) -> str:
    return (
        f"the sheets {', '.join(map(repr, titles))} each hold a table; "
        "join them in one sheet, or save the one that you mean as a file of its own"
    )


def _frame_rows(frame: "pd.DataFrame", wanted: Sequence[str]) -> tuple[Header, list[list[str]]]:
    limits.check_limit("rows", len(frame), limits.MAX_ROWS)
    limits.check_limit("columns", len(frame.columns), limits.MAX_COLUMNS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = best_header([frame_headings(frame.columns)], wanted)
    if len(frame) > limits.MAX_STATES and "state" in header.columns:
        state_count.check_states(state_count.states_in_frame(frame, header))
    return header, frame_cells(frame)


def frame_headings(names: Iterable[object]) -> list[str]:
    """pandas makes up a heading for a column that has none."""
    return [re.sub(r"^Unnamed: \d+$", "", cell_text(name)) for name in names]


def frame_cells(frame: "pd.DataFrame") -> list[list[str]]:
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[cell_text(cell) for cell in row] for row in cells]
