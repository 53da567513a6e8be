"""Separable concave objectives, as linear pieces, and what maximising one over a polytope gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polytopes.arrays import Floats, Ints
from polytopes.family import Row


class Pieces(NamedTuple):
    """Each element's pieces lie together, by falling slope, and their lengths sum to 1."""

    element: Ints
    slope: Floats
    length: Floats

    @classmethod
    def linear(cls, weights: Floats) -> Pieces:
        return cls(np.arange(len(weights)), weights, np.ones(len(weights)))

    def total(self, amounts: Floats) -> Floats:
        """The sum of one amount a piece, for each element."""
        return np.bincount(self.element, amounts).astype(float)

    def surplus(self, prices: Floats) -> Floats:
        """For each element, the most that it gains when it pays prices[i] for each unit of x."""
        return self.total(self.length * np.maximum(self.slope - prices[self.element], 0))

    def typical_slope(self) -> float:
        """A unit of money for solvers, whose tolerances are absolute."""
        return float(abs(self.slope) @ self.length / max(self.length.sum(), 1)) or 1.0


@dataclass(frozen=True)
class Optimum:
    """A point, and prices that bound every other point: none gains more than `rent` + the surpluses.

    `rent` is at least the largest prices . x - extra_costs . extras on the polytope.
    `rows` gives rows of the polytope on which the maximum is already this one.
    """

    point: Floats
    prices: Floats
    rent: float
    rows: Callable[[], list[Row]]
    finished: bool = True
