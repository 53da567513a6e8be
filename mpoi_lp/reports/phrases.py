"""Numbers and lists, as a reader of plain prose expects them."""

import math
from collections.abc import Sequence

from mpoi_base.arrays import Label
from mpoi_lp.tables.cells import DOWN, UP, rounded

DIGITS = 4
PLAIN_RANGE = (1e-6, 1e15)  # outside it, a number has an exponent
MINUS = "\N{MINUS SIGN}"
MOST_NAMED = 3


def money(value: float, way: str | None = None, digits: int = DIGITS) -> str:
    """Four digits, or all that stand before the point. The end of an interval has a `way` to round."""
    if value == 0:
        return "0"
    if PLAIN_RANGE[0] <= abs(value) < PLAIN_RANGE[1]:
        places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{rounded(value, f'.{places}f', way):,.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
    else:
        text = f"{rounded(value, f'.{digits}g', way):.{digits}g}"
    return MINUS + text[1:] if value < 0 else text


def given(value: float) -> str:
    """One of the user's own numbers, with enough digits to be recognised."""
    return money(value, digits=6)


def signed(value: float) -> str:
    """A change."""
    text = money(value, digits=3)
    return f"+{text}" if value > 0 else text


def between(low: float, high: float) -> str:
    """An interval, which must never look narrower than it is."""
    return f"{money(low, DOWN)} and {money(high, UP)}"


def percent(share: float, way: str | None = None) -> str:
    """Only what is impossible reads 0%, and only what is sure reads 100%."""
    if 0.9995 <= share < 1 - 1e-12:
        return "over 99.9%"
    return f"{money(100 * share, way, digits=3)}%"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def listing(names: Sequence[Label]) -> str:
    """Such as "a, b and c", or "a, b, c and 5 more"."""
    texts = [str(name) for name in names[: MOST_NAMED + 1]]
    if len(names) > MOST_NAMED + 1:
        texts[-1] = f"{len(names) - MOST_NAMED:,} more"
    return texts[0] if len(texts) == 1 else f"{', '.join(texts[:-1])} and {texts[-1]}"
