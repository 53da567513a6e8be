"""What a frugal rule is: a score for each element, given its prevailing gain y and the selections so far."""

from abc import ABC, abstractmethod

import numpy as np

from mpoi_lp.policies.game import Ending
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Floats, Ints

NEVER = -np.inf


class Scores(ABC):
    """A rule at work in a batch of trials. The highest score plays, and none is left when all are NEVER.

    A score must not fall as y rises, and may change otherwise only at a selection.
    """

    def __init__(self, trials: int) -> None:
        self.done = np.zeros(trials, bool)  # set it where all scores are now NEVER, to save asking for them

    @abstractmethod
    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats: ...

    @abstractmethod
    def select(self, trials: Ints, elements: Ints, y: Floats) -> tuple[Ints, Ints] | None:
        """Record selections, at most one a trial. Returns the (trial, element) pairs whose scores may rise."""

    def ending(self) -> Ending | None:
        return None


class Rule(ABC):
    promise: Promise
    why: str
    effort = 20.0
    compiled = True
    cells = 0  # numbers that it keeps for each trial, if they are many

    @abstractmethod
    def begin(self, trials: int) -> Scores: ...


def every_element(trials: Ints, size: int) -> tuple[Ints, Ints]:
    return np.repeat(trials, size), np.tile(np.arange(size), len(trials))
