"""Excel workbooks, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mpoi_lp.files import limits
from mpoi_lp.files.cells import cell_text
from polytopes.errors import InstanceError

ZIP_MARK = b"PK\x03\x04"
SHEET_ROWS = 2**20  # Excel's own limit


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InstanceError(
            "xlsx files need the extra 'xlsx': run pip install '.[xlsx]' in the mpoi-lp checkout"
        ) from None
    return openpyxl


def read_workbook(data: bytes) -> dict[str, list[list[str]]]:
    """Each sheet's rows. A formula gives its stored result, or its own text if it has none."""
    openpyxl = _openpyxl()
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.check_limit("bytes once unpacked", unpacked, limits.MAX_BYTES)
        typed, computed = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            for results in (False, True)
        )
        return {sheet.title: _sheet_rows(sheet, computed[sheet.title]) for sheet in typed.worksheets}
    except (InstanceError, MemoryError):
        raise
    except Exception as error:  # damage shows as any error of zip, zlib, XML or openpyxl
        raise InstanceError(
            f"it is not a readable xlsx workbook ({error!s:.100}); save it again as .xlsx or as CSV"
        ) from None


def _sheet_rows(typed: Any, computed: Any) -> list[list[str]]:
    rows, formulas = [], set()
    for r, row in enumerate(_cells(typed)):
        rows.append([_text(cell) for cell in row])
        formulas |= {(r, c) for c, cell in enumerate(row) if cell.data_type == "f"}
    for r, row in enumerate(_cells(computed) if formulas else ()):
        for c, cell in enumerate(row):
            if (r, c) in formulas and (cell.value is not None or cell.data_type != "n"):
                rows[r][c] = _text(cell)
    return rows


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    total = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        total += len(row)
        limits.check_limit("rows in a sheet", number, SHEET_ROWS)
        limits.check_limit("cells in a sheet", total, limits.MAX_ROWS)
        yield row


def _text(cell: Any) -> str:
    if isinstance(cell.value, str):  # Excel spells control characters so, and openpyxl leaves them
        return cell_text(re.sub("_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), cell.value))
    padded = cell.value is not None and re.fullmatch("0+", cell.number_format or "")
    return cell_text(cell.value, digits=len(padded[0]) if padded else 0)


def write_workbook(rows: Sequence[Sequence[str | float]], path: Path) -> None:
    if len(rows) > SHEET_ROWS:
        raise InstanceError(f"a sheet holds {SHEET_ROWS:,} rows, not {len(rows):,}; save as JSON or CSV")
    openpyxl = _openpyxl()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("chains")
    sheet.freeze_panes = "A2"
    for column in "ABCDEF":
        sheet.column_dimensions[column].width = 16

    def cell(value: str | float) -> Any:
        # Left to itself, openpyxl takes "=1+1" for a formula and drops a number's 17th digit.
        result = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        result.data_type = "s" if isinstance(value, str) else "n"
        return result

    for row in rows:
        sheet.append([None if value == "" else cell(value) for value in row])
    book.save(path)
