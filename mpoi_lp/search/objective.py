"""What a search makes as bad as it can."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from mpoi_base.errors import NotApplicableError
from mpoi_lp.model.instance import Instance
from mpoi_lp.search.boxes import Boxes, Ground, Space

MOST_ELEMENTS = 10  # tables have 3^n entries
MOST_PRICED_ELEMENTS = 8  # or 4^n, where it matters which boxes are open


class Measured(NamedTuple):
    """A ratio as the public calls give it."""

    ratio: float
    stderr: float
    method: str
    cut_short: bool = False  # by the time limit


class Objective(ABC):
    """A ratio of two values of an instance. Its *score* is the ratio times `direction`: higher is worse."""

    name: str
    title: str
    space: Space
    direction = 1
    tries_extremes = False  # whether the search begins with extreme instances
    sampled = False  # whether any score so far has needed a sample

    @abstractmethod
    def scores(self, boxes: Boxes) -> Iterator[float]:
        """The score of each instance of the batch, found quickly."""

    def careful_score(self, boxes: Boxes) -> float:
        """The score of a single instance. If it needs a sample, that is a larger one, independent of `scores`."""
        return next(self.scores(boxes))

    @abstractmethod
    def measure(self, instance: Instance, time_limit: float | None) -> Measured:
        """The ratio to report. It owes nothing to the shortcuts or the samples of the search."""


def require_small(ground: Ground, what: str, priced: bool) -> None:
    most = MOST_PRICED_ELEMENTS if priced else MOST_ELEMENTS
    if len(ground.elements) > most:
        raise NotApplicableError(
            f"there are {len(ground.elements):,} elements, and a search for {what} under this constraint takes "
            f"at most {most}, since it solves thousands of instances exactly; search a smaller constraint"
        )
