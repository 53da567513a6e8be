"""A table's cells as text, whatever held them."""

import math
import unicodedata
from numbers import Real
from typing import Any


class Numeral(str):
    """A cell that was stored as a number, so that no decimal mark has to be guessed."""

    value: float


def tidy(text: str) -> str:
    """Without the spaces around it, and with each accent spelt one way."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.strip())


def cell_text(value: Any, digits: int = 0) -> str:
    """Whole numbers lose their ".0", and are padded with zeros to `digits`, as a spreadsheet shows them."""
    if not isinstance(value, Real) or isinstance(value, bool):
        return "" if value is None else tidy(str(value))
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    cell = Numeral(str(int(value)).zfill(digits) if number.is_integer() else repr(number))  # type: ignore[call-overload]
    cell.value = number
    return cell
