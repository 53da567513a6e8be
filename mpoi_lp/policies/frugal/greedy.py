"""The greedy algorithm: the best element that fits, or under `min` the cheapest that raises the rank."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mpoi_lp.policies.frugal.rule import ALL_NEVER, NEVER, SOME_FALL, Rule, Scorer
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Ints
from polytopes.compiled import compiled_methods
from polytopes.family import PackingFamily


def largest_set(family: PackingFamily) -> int:
    """No feasible set is larger than this, which is exact for a matroid."""
    if family.matroids:
        return min(matroid.full_rank for matroid in family.matroids)
    maximal = family.greedy(np.arange(family.size))
    return min(family.size, family.greedy_factor * len(maximal), family.most_selected)


class Greedy(Rule):
    why = "it is the best element that still fits, at a grade of {grade}"

    def __init__(self, family: PackingFamily, spanning: bool = False) -> None:
        self._family, self._spanning, self._largest = family, spanning, largest_set(family)
        self.compiled, k = family.threaded, family.greedy_factor
        why = "optimal on a matroid" if k == 1 else f"1/{k}, as the greedy algorithm"
        self.promise = Promise(1 / k, "optimum", f"{why} (Gupta, Jiang, Scully and Singla 2019)")
        if spanning:
            self.why = "it is the cheapest element that is still of use, at a grade of {grade}"

    def scorers(self, count: int) -> Iterator[Scorer]:
        sets, sizes = self._family.batch(count).sets, np.zeros(count, np.int64)
        return (_BestThatFits(sets, sizes, trial, self._largest, self._spanning) for trial in range(count))


@compiled_methods
class _BestThatFits(NamedTuple):
    sets: Any
    sizes: Ints
    trial: int
    largest: int
    spanning: bool

    def reset(self) -> None:
        self.sets.clear(self.trial)
        self.sizes[self.trial] = 0

    def score(self, i: int, y: float) -> float:
        if (y > 0) == self.spanning:  # a spanning set takes every gain, and a packing no loss
            return y if self.spanning else NEVER
        return y if self.sets.offer(self.trial, i, False) else NEVER

    def select(self, i: int, y: float) -> int:
        self.sizes[self.trial] += self.sets.offer(self.trial, i, True)
        full = self.sizes[self.trial] == self.largest
        return ALL_NEVER if full and (y <= 0 or not self.spanning) else SOME_FALL

    def set_cost(self) -> float:
        return 0.0
