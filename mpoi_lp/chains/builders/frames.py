"""A transition matrix as `pd.read_csv` leaves it: its labels in a column, with blanks and percentages."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from mpoi_base.arrays import Bools, Floats
from mpoi_base.errors import InstanceError
from mpoi_lp.chains.builders.numbers import float_array

CORNER = re.compile(r"state|from|from\W+to|unnamed: 0", re.IGNORECASE)
PERCENTAGE = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+) ?%")
DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+( ?%)?")  # no probability has a thousands separator
DASHES = ("-", "\u2013", "\u2014")  # an accountant's zero
BLANKS = ("", *DASHES)
FRACTION = re.compile(r"([0-9]{1,18}) ?/ ?([1-9][0-9]{0,17})")


def indexed_by_state(frame: Any) -> Any:
    """The frame, with its first column as the index if that holds the labels of the rows."""
    if frame.empty or frame.index.dtype.kind not in "iu":
        return frame
    labels = list(frame.iloc[:, 0])
    is_text = all(isinstance(label, str) and isinstance(_entry(label), str) for label in labels)
    names_columns = not set(map(str, labels)).isdisjoint(map(str, frame.columns[1:]))
    if is_text or (names_columns and CORNER.fullmatch(str(frame.columns[0]))):
        return frame.iloc[:, 1:].set_axis(labels)
    return frame


def frame_entries(frame: Any) -> tuple[Floats, Bools]:
    """The entries as floats, with 0 for a blank, and which of them are blank."""
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        frame = frame.astype(object).map(_entry)
        _refuse_text(frame)
    blank = frame.isna().to_numpy(dtype=bool)
    return np.where(blank, 0.0, float_array("P", frame)), blank


def _refuse_text(frame: Any) -> None:
    for (u, v), cell in np.ndenumerate(frame.to_numpy()):
        if isinstance(cell, str):
            raise InstanceError(
                f"P must be a matrix of numbers, but it holds {cell!r} in the row {frame.index[u]!r}, under "
                f"{frame.columns[v]!r}; write a probability there, or delete the column if it is no state's"
            )


def _entry(cell: Any) -> Any:
    """The number that a text spells. Anything else is left as it is."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip()
    if text in BLANKS:
        return math.nan
    if DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if percentage := PERCENTAGE.fullmatch(text):
        return float(Decimal(percentage[1]) / 100)
    if fraction := FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2])
    try:
        return float(text) if re.search("[0-9]", text) else cell
    except ValueError:
        return cell
