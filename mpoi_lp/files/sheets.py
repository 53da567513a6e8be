"""Any table (CSV, TSV, xlsx or a DataFrame) as records of text under known column names."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mpoi_lp.files import limits
from mpoi_lp.files.cells import cell_text
from mpoi_lp.files.delimited import read_delimited
from mpoi_lp.files.headers import SEARCHED_ROWS, Header, best_header, check_header
from mpoi_lp.files.text import decode, read_bytes
from mpoi_lp.files.workbooks import ZIP_MARK, read_workbook
from polytopes.errors import InstanceError

Record = tuple[int, dict[str, str]]


@dataclass
class Sheet:
    """Rows are numbered as a spreadsheet shows them; a DataFrame's by position, from 0."""

    header: Header
    separator: str | None = None
    records: list[Record] = field(default_factory=list)  # of the rows that hold something wanted
    faults: list[tuple[int, str]] = field(default_factory=list)  # rows that could not be split into cells


def is_frame(source: Any) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def origin_of(source: Any) -> str:
    return "DataFrame" if is_frame(source) else os.fspath(source)


def read_sheet(
    source: Any, required: Sequence[str], optional: Sequence[str] = (), encoding: str | None = None
) -> Sheet:
    """From a path or a DataFrame. Each record has every column named here, blank if the table lacks it."""
    content = source if is_frame(source) else read_bytes(source)
    try:
        if isinstance(content, bytes) and not content.startswith(ZIP_MARK):
            content = decode(content, encoding, origin_of(source))
        sheet = sheet_of(content, required, optional)
        if sheet.faults:
            raise InstanceError(*(f"row {row}: {fault}" for row, fault in sheet.faults))
        return sheet
    except InstanceError as error:
        raise error.within(origin_of(source)) from None


def sheet_of(content: Any, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    """From text, a workbook's bytes or a DataFrame."""
    wanted, separator = [*required, *optional], None
    rows: Iterable[Sequence[str]]
    if isinstance(content, str):
        header, rows, separator = read_delimited(content, wanted)
    elif isinstance(content, bytes):
        header, rows = _table_in(read_workbook(content), required, wanted)
    else:
        header, rows = _frame_rows(content, wanted)
    limits.check_limit("columns", len(header.cells), limits.MAX_COLUMNS)
    check_header(header, required)
    sheet = Sheet(header, separator)
    _fill(sheet, list(enumerate(rows, 0 if is_frame(content) else header.position + 2)), wanted)
    return sheet


def _fill(sheet: Sheet, rows: list[tuple[int, Sequence[str]]], wanted: Sequence[str]) -> None:
    places = {name: found[0] for name, found in sheet.header.columns.items()}
    headings = {name: sheet.header.cells[place] for name, place in places.items()}
    blank, width = dict.fromkeys(wanted, ""), len(sheet.header.cells)
    rows = [(number, row) for number, row in rows if any(row)]
    usual = max(width, min((len(row) for _, row in rows), default=0))  # each may end in a separator
    for number, row in rows:
        cells = {name: row[place] for name, place in places.items() if place < len(row)}
        if sheet.separator and (len(row) > usual or any(row[width:])):
            cause = f"put quotes around any cell that holds a {sheet.separator!r}"
            sheet.faults.append((number, f"it has {len(row)} cells and the header {width}; {cause}"))
        if any(cells.values()) and cells != headings:  # joined files repeat the header
            sheet.records.append((number, blank | cells))


def _table_in(
    book: dict[str, list[list[str]]], required: Sequence[str], wanted: Sequence[str]
) -> tuple[Header, list[list[str]]]:
    headers = {title: best_header(rows[:SEARCHED_ROWS], wanted) for title, rows in book.items()}
    complete = [title for title, header in headers.items() if not header.missing(required)]
    if len(complete) > 1:
        raise InstanceError(
            f"the sheets {', '.join(map(repr, complete))} each hold a table; "
            "join them in one sheet, or save the one that you mean as a file of its own"
        )
    if not book:
        raise InstanceError("the workbook has no sheet")
    title = complete[0] if complete else max(headers, key=lambda title: len(headers[title].columns))
    return headers[title], book[title][headers[title].position + 1 :]


def _frame_rows(frame: Any, wanted: Sequence[str]) -> tuple[Header, list[list[str]]]:
    limits.check_limit("rows", len(frame), limits.MAX_ROWS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = best_header([[cell_text(name) for name in frame.columns]], wanted)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return header, [[cell_text(cell) for cell in row] for row in cells]
