"""A file that holds only numbers, read a word at a time or all at once. Faults name the line and the word."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mpoi_base.arrays import Floats
from mpoi_base.errors import InstanceError
from mpoi_lp.files import census, limits

BLOCK = 2**20  # characters
SPACE = re.compile(r"\s")


def numbers_in(text: str) -> Floats:
    """Every word as a number, or NaN if it is none. It goes by blocks, as a word takes far more room as text."""
    blocks = [np.zeros(0)]
    begin = 0
    while begin < len(text):
        space = SPACE.search(text, begin + BLOCK)
        end = space.end() if space else len(text)
        words = text[begin:end].split()
        try:
            blocks.append(np.array(words, dtype=float))
        except ValueError:
            blocks.append(np.array([_number(word) for word in words]))
        begin = end
    return np.concatenate(blocks)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


class Words:
    """Hands out the file's words in turn. `what` is what the layout expects next, for messages."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._words: Iterator[re.Match[str]] = re.finditer(r"\S+", text)
        self._word = ""
        self._offset = 0

    def expect(self, count: int) -> None:
        """Where reading on to the first fault would take long, count the words first."""
        if count <= limits.MAX_STATES:
            return
        found = census.count_words(self._text)
        if found != count:
            raise InstanceError(f"its first line calls for {count:,} numbers, but it has {found:,}")

    def take(self, what: str) -> float:
        """The next word as a number, or NaN if it is none."""
        found = next(self._words, None)
        if found is None:
            raise InstanceError(f"the file ends before {what}; was it cut short?")
        self._word = found[0]
        self._offset = found.start()
        return _number(self._word)

    def skip(self, count: int) -> None:
        self._words = islice(self._words, count, None)

    def cost(self, what: str) -> float:
        number = self.take(what)
        if not 0 <= number < math.inf:
            raise self.fault(what, "a number, 0 or more")
        return number

    def whole(self, what: str, most: float = math.inf, least: int = 1) -> int:
        number = self.take(what)
        if not number.is_integer() or not least <= number <= most:
            upper_end = f" to {most}" if most < math.inf else ""
            raise self.fault(what, f"a whole number from {least}{upper_end}")
        return int(number)

    def end(self) -> None:
        if found := next(self._words, None):
            raise InstanceError(
                f"line {self._line(found.start())}: {found[0]!r:.40} comes after all that the first line counts"
            )

    def _line(self, offset: int) -> int:
        return 1 + max(self._text.count("\n", 0, offset), self._text.count("\r", 0, offset))

    def fault(self, what: str, wanted: str) -> InstanceError:
        return InstanceError(
            f"line {self._line(self._offset)}: {what} is {self._word!r:.40}; it must be {wanted}"
        )
