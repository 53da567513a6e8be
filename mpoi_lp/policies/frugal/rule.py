"""What a frugal rule is: a score for each element, given its prevailing gain y and the selections so far."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from mpoi_lp.policies.policy import Promise

NEVER = -np.inf
SOME_FALL, SOME_RISE, ALL_NEVER = range(3)  # what a selection does to the other elements' scores


class Scorer(Protocol):
    """A rule at work in one trial. The highest score plays, and the trial ends when all are NEVER."""

    def reset(self) -> None: ...

    def score(self, i: int, y: float) -> float:
        """It must not fall as y rises, and may change otherwise only at a selection."""

    def select(self, i: int, y: float) -> int:
        """Record a selection, and say what it does to the other scores."""

    def set_cost(self) -> float:
        """What the assignment or tree costs, at the end."""


class Rule(ABC):
    promise: Promise
    why: str
    effort = 10.0
    compiled = True  # whether its scorers are NamedTuples with compiled methods

    @abstractmethod
    def scorers(self, count: int) -> Iterator[Scorer]:
        """Scorers that can work side by side."""

    def structure(self, scorer: Any) -> Any:
        """The tree that the rule built, if it is not simply the best one for its set."""
        return None
