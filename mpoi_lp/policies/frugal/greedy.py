"""The greedy algorithm: the best element that fits, or under `min` the cheapest that raises the rank."""

import numpy as np

from mpoi_lp.policies.frugal.rule import NEVER, Rule, Scores
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Floats, Ints
from polytopes.family import PackingFamily


def largest_set(family: PackingFamily) -> int:
    """No feasible set is larger than this, which is exact for a matroid."""
    everything = np.arange(family.size)
    if family.matroids:
        return min(matroid.full_rank for matroid in family.matroids)
    return min(family.size, family.greedy_factor * len(family.greedy(everything)), family.most_selected)


class Greedy(Rule):
    why = "it is the best element that still fits, at a grade of {grade}"

    def __init__(self, family: PackingFamily, spanning: bool = False) -> None:
        self.family, self.spanning, self.largest = family, spanning, largest_set(family)
        k = family.greedy_factor
        why = "optimal on a matroid" if k == 1 else f"1/{k}, as the greedy algorithm"
        self.promise = Promise(1 / k, "optimum", f"{why} (Gupta, Jiang, Scully and Singla 2019)")
        if spanning:
            self.why = "it is the cheapest element that is still of use, at a grade of {grade}"

    def begin(self, trials: int) -> Scores:
        return _GreedyScores(self, trials)


class _GreedyScores(Scores):
    def __init__(self, rule: Greedy, trials: int) -> None:
        super().__init__(trials)
        self._rule, self._batch, self._count = rule, rule.family.batch(trials), np.zeros(trials, np.int64)

    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        fits = self._batch.fits(trials, elements)
        return np.where(fits | (y > 0) if self._rule.spanning else fits & (y > 0), y, NEVER)

    def select(self, trials: Ints, elements: Ints, y: Floats) -> None:
        self._count[trials] += self._batch.take(trials, elements)
        self.done[trials] = (self._count[trials] == self._rule.largest) & (
            (y <= 0) | (not self._rule.spanning)
        )
