"""CSV and its relatives. The separator is the one under which a header appears."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from mpoi_base.errors import InstanceError
from mpoi_lp.files import limits
from mpoi_lp.files.spreadsheets import state_count
from mpoi_lp.files.spreadsheets.cells import tidy
from mpoi_lp.files.spreadsheets.headers import SEARCHED_ROWS, Header, best_header

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ",;\t|"
LINE_END = re.compile(r"\r\n?|\n")
BLOCK = 2**18  # characters
LONG_LINE = 2**24


class _Layout(NamedTuple):
    """How the text reads under one separator."""

    separator: str
    header: Header
    header_lines: int  # the lines up to the header's end; a quoted cell may span several


def read_delimited(text: str, wanted: Sequence[str]) -> tuple[Header, Iterator[list[str]], str]:
    """The header, the rows below it, and the separator."""
    _check_not_empty(text)
    line_count = _checked_line_count(text)
    separators = _declared_separator(text) or SEPARATORS
    layouts = [_layout(text, separator, wanted) for separator in separators]
    layout = max(layouts, key=lambda layout: len(layout.header.columns))
    if line_count > limits.MAX_STATES and "state" in layout.header.columns:
        _check_states(text, layout)
    reader = _reader(text, layout.separator, layout.header_lines)
    return layout.header, _rows(reader, layout.header.position + 2), layout.separator


def read_headless(text: str, first_cells: Collection[str]) -> list[tuple[int, list[str]]] | None:
    """The filled rows and their numbers, if the text has no header. Otherwise None.

    It has none if it is blank, or if under some separator its first row begins with one of `first_cells`.
    """
    _checked_line_count(text)
    declared = _declared_separator(text)
    skipped = 1 if declared else 0
    for separator in declared or SEPARATORS:
        try:
            filled = (row for row in _reader(text, separator, skipped, strict=False) if any(map(tidy, row)))
            first_row = next(filled, None)
        except (csv.Error, ValueError):
            continue  # under the wrong separator, anything can happen
        if first_row is None or tidy(first_row[0]) in first_cells:
            rows = _rows(_reader(text, separator, skipped), skipped + 1)
            return [(number, row) for number, row in enumerate(rows, skipped + 1) if any(row)]
    return None


def first_rows(text: str) -> dict[str, list[list[str]]]:
    """The rows among which a header is sought, under each separator that the text may have."""
    _check_not_empty(text)
    _checked_line_count(text)
    declared = _declared_separator(text)
    if declared:
        return {declared: [[], *_head(text, declared)[0][1:]]}
    return {separator: _head(text, separator)[0] for separator in SEPARATORS}


def all_rows(text: str, separator: str) -> list[list[str]]:
    """Every row. A line that declares the separator counts as an empty one."""
    if _declared_separator(text):
        return [[], *_rows(_reader(text, separator, skipped=1), 2)]
    return list(_rows(_reader(text, separator), 1))


def _check_not_empty(text: str) -> None:
    if not text or text.isspace():
        raise InstanceError("the file is empty")


def _checked_line_count(text: str) -> int:
    count = max(text.count("\n"), text.count("\r"))
    limits.check_limit("rows", count, limits.MAX_ROWS)
    return count


def _declared_separator(text: str) -> str | None:
    """Excel lets a first line such as sep=; name the separator."""
    declared = re.match(r'"?sep=([^\r\n"])', text, re.IGNORECASE)
    return declared[1] if declared else None


def _check_states(text: str, layout: _Layout) -> None:
    count = None
    if layout.separator in SEPARATORS:
        header_lines = islice(_lines(text, layout.separator), layout.header_lines)
        blocks = _blocks(text, layout.separator, begin=sum(map(len, header_lines)))
        count = state_count.states_in_bulk(blocks, layout.separator, layout.header)
    if count is None:
        try:
            rows = _reader(text, layout.separator, layout.header_lines)
            count = state_count.states_in_rows(rows, layout.header)
        except csv.Error:
            return  # the full reading gives this fault its row
    state_count.check_states(count)


def _reader(text: str, separator: str, skipped: int = 0, strict: bool = True) -> "Reader":
    """If it were not strict, a stray quotation mark in a note would swallow the rows after it."""
    lines = islice(_lines(text, separator), skipped, None)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(text: str, separator: str) -> Iterator[str]:
    """The lines with their ends. It goes by blocks, as a StringIO takes four bytes for each character."""
    return chain.from_iterable(io.StringIO(block, newline="") for block in _blocks(text, separator))


def _blocks(text: str, separator: str, begin: int = 0) -> Iterator[str]:
    """The text from `begin` on, in pieces of whole lines."""
    while begin < len(text):
        line_end = LINE_END.search(text, begin + BLOCK)
        end = line_end.end() if line_end else len(text)
        if end - begin > LONG_LINE:  # refuse it before it is split into cells
            limits.check_limit("columns", text.count(separator, begin + BLOCK, end), limits.MAX_COLUMNS)
        yield text[begin:end]
        begin = end


def _layout(text: str, separator: str, wanted: Sequence[str]) -> _Layout:
    """Find the best header under this separator."""
    rows, ends = _head(text, separator)
    header = best_header(rows, wanted)
    header_lines = ends[header.position] if ends else 0
    return _Layout(separator, header, header_lines)


def _head(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    rows = []
    ends = []
    try:
        reader = _reader(text, separator, strict=False)
        for row in islice(reader, SEARCHED_ROWS):
            rows.append([tidy(cell) for cell in row[: limits.MAX_COLUMNS + 1]])
            ends.append(reader.line_num)
    except InstanceError:
        raise
    except (csv.Error, ValueError):
        pass  # under the wrong separator, anything can happen
    return rows, ends


def _rows(reader: Iterator[list[str]], number: int) -> Iterator[list[str]]:
    """The rows with their cells tidied. `number` is that of the first, for messages."""
    try:
        for row in reader:
            limits.check_limit("columns", len(row), limits.MAX_COLUMNS)
            yield [tidy(cell) for cell in row]
            number += 1
    except csv.Error as error:
        raise InstanceError(
            f"row {number}: a quotation mark is left open or misplaced, or a cell is too long ({error})"
        ) from None


def as_delimited(rows: Sequence[Sequence[str | float]], separator: str) -> str:
    text = io.StringIO()
    # No name that gets here holds a carriage return, which this line ending would leave unquoted.
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    for row in rows:
        writer.writerow([cell if isinstance(cell, str) else _number_text(cell) for cell in row])
    return text.getvalue()


def _number_text(number: float) -> str:
    text = repr(number).removesuffix(".0")
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        return text + "0"  # 1.125 could mean 1125, but 1.1250 cannot
    return text
