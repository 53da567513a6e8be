"""A bare matrix in a text file: a row of headings, then a label and its probabilities on each row.

Titles, notes, prices, workbooks and other encodings are left to `load`, or to pandas.
"""

import csv
import io
import re
from collections.abc import Collection
from typing import Any
from unicodedata import normalize

from mpoi_base.arrays import Label
from mpoi_base.atomic import PathLike, as_path
from mpoi_base.errors import InstanceError

SEPARATORS = ",;\t|"
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
AMOUNTS = {"price", "value", "cost", "payoff"}
WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")


def read_matrix_file(path: PathLike, destinations: Collection[Label]) -> Any:
    """The file as a DataFrame of text. Numbered states are numbers, unless `destinations` names them as text."""
    import pandas as pd

    name = str(as_path(path))
    try:
        (_, header), *body = _rows(_text(name))
        for number, row in body:
            if not row[0] or any(row[len(header) :]):
                raise InstanceError(
                    f"row {number}: it must begin with a state, and have at most the {len(header)} cells of the "
                    "first row; that row holds the headings, after a corner such as 'state', "
                    "so delete any title above it"
                )
        labels = [row[0] for _, row in body]
        _check_labels(header[1:], labels, destinations)
    except InstanceError as error:
        raise error.within(name) from None
    cells = [(row + [""] * len(header))[1 : len(header)] for _, row in body]
    frame = pd.DataFrame(cells, index=labels, columns=header[1:], dtype=object)
    is_numbered = all(WHOLE.fullmatch(label) for label in (*labels, *header[1:]))
    if is_numbered and not any(isinstance(state, str) for state in destinations):
        return frame.rename(index=int, columns=int)
    return frame


def _text(name: str) -> str:
    path = as_path(name)
    if path.suffix.lower() in WORKBOOKS:
        raise InstanceError(f"it is a workbook; in its place, pass pd.read_excel({name!r}, index_col=0)")
    if not path.is_file():
        raise InstanceError("no such file; P must be a matrix, or the path of a CSV file that holds one")
    try:
        return normalize("NFC", path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InstanceError(f"it cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        encoding = "utf-16" if error.object.startswith((b"\xff\xfe", b"\xfe\xff")) else "cp1252"
        raise InstanceError(
            "it is not UTF-8; in its place, pass "
            f"pd.read_csv({name!r}, index_col=0, sep=None, engine='python', encoding={encoding!r})"
        ) from None


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The filled rows with their numbers, under the separator that the first line has most often."""
    separator = max(SEPARATORS, key=text.lstrip("\n").partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InstanceError(
            f"row {reader.line_num}: a quotation mark is left open or misplaced ({error})"
        ) from None
    rows = [(number, row) for number, row in rows if any(row)]
    if len(rows) < 2:
        raise InstanceError("it holds no matrix, which has a row of headings and then a row for each state")
    header = rows[0][1]
    while not header[-1]:
        header.pop()
    return rows


def _check_labels(headings: list[str], labels: list[str], destinations: Collection[Label]) -> None:
    if "" in headings:
        raise InstanceError(f"column {headings.index('') + 2} has no heading; give the column its state")
    states = {str(state).casefold() for state in destinations}
    rows = {label.casefold() for label in labels}
    columns = {heading.casefold() for heading in headings}
    on_one_side_only = rows ^ columns  # a state that moves has both a row and a column
    amounts = sorted((AMOUNTS & on_one_side_only) - states)
    if amounts:
        raise InstanceError(
            f"it has a row or a column {amounts[0]!r}; delete that, or read the file with mp.load, "
            "which takes the prices and values from it"
        )
