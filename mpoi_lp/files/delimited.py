"""CSV and its relatives. The separator is the one under which a header appears."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mpoi_lp.files import limits
from mpoi_lp.files.cells import tidy
from mpoi_lp.files.headers import SEARCHED_ROWS, Header, best_header
from polytopes.errors import InstanceError

SEPARATORS = ",;\t|"


def read_delimited(text: str, wanted: Sequence[str]) -> tuple[Header, Iterator[list[str]], str]:
    """The header, the rows below it, and the separator."""
    if not text.strip():
        raise InstanceError("the file is empty")
    limits.check_limit("rows", max(text.count("\n"), text.count("\r")), limits.MAX_ROWS)
    declared = re.match(r'"?sep=([^\r\n"])', text, re.IGNORECASE)
    lines = io.StringIO(text, newline="")
    found = [_search(lines, separator, wanted) for separator in (declared[1] if declared else SEPARATORS)]
    header, offset, separator = max(found, key=lambda each: len(each[0].columns))
    lines.seek(offset)
    return header, _rows(lines, separator, header.position + 2), separator


def _search(lines: io.StringIO, separator: str, wanted: Sequence[str]) -> tuple[Header, int, str]:
    lines.seek(0)
    rows, ends = [], []
    with suppress(csv.Error, ValueError):  # under the wrong separator, anything can happen
        for row in islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), SEARCHED_ROWS):
            rows.append([tidy(cell) for cell in row[: limits.MAX_COLUMNS + 1]])
            ends.append(lines.tell())
    header = best_header(rows, wanted)
    return header, ends[header.position] if ends else 0, separator


def _rows(lines: io.StringIO, separator: str, number: int) -> Iterator[list[str]]:
    # Strict, or a stray quotation mark in a note would swallow the rows after it without a word.
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            yield [tidy(cell) for cell in row]
            number += 1
    except csv.Error as error:
        raise InstanceError(
            f"row {number}: a quotation mark is left open or misplaced, or a cell is too long ({error})"
        ) from None


def as_delimited(rows: Sequence[Sequence[str | float]], separator: str) -> str:
    text = io.StringIO()
    # No name that gets here holds a carriage return, which this line ending would leave unquoted.
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [cell if isinstance(cell, str) else _number_text(cell) for cell in row] for row in rows
    )
    return text.getvalue()


def _number_text(number: float) -> str:
    text = repr(number).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # 1.125 could mean 1125
