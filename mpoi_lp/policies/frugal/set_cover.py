"""Two rules for set cover. A score is minus the key that the algorithm minimises; a gain always goes first."""

import numpy as np

from mpoi_lp.policies.frugal.rule import NEVER, Rule, Scores
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Array, Floats, Ints, flatten
from polytopes.compiled import kernel
from polytopes.set_cover import SetCoverFamily


class GreedyCover(Rule):
    why = "it has the least grade, {grade}, for each item that it would newly cover"

    def __init__(self, family: SetCoverFamily) -> None:
        self._family, largest = family, max(int(np.diff(family.first).max()), 1)
        harmonic = float(np.sum(1 / np.arange(1, largest + 1)))
        self.promise = Promise(
            harmonic, "optimum", f"greedy: H_d, where the largest set has d = {largest} items"
        )

    def begin(self, trials: int) -> Scores:
        return _PricePerItem(self._family, trials)


class PrimalDualCover(Rule):
    why = "of the sets that hold the first uncovered item, its grade {grade} is the nearest to being paid for"

    def __init__(self, family: SetCoverFamily) -> None:
        self._family, most = family, max(map(len, family.holders), default=1)
        self.promise = Promise(
            float(most), "optimum", f"primal-dual: f, as no item is in more than {most} sets"
        )

    def begin(self, trials: int) -> Scores:
        return _SlackOfDuals(self._family, trials)


class _Covering(Scores):
    def __init__(self, family: SetCoverFamily, trials: int) -> None:
        super().__init__(trials)
        self._family = family
        self._open = np.ones((trials, len(family.holders) + 1), np.int8)  # the last item is never covered
        self._first_open = np.zeros(trials, np.int64)

    def _cover(self, trials: Ints, elements: Ints, y: Floats) -> None:
        _mark_covered(self._open, self._family.first, self._family.item, trials, elements)
        self._first_open[trials] = self._open[trials].argmax(axis=1)
        self.done[trials] = (self._first_open[trials] == len(self._family.holders)) & (y <= 0)


class _PricePerItem(_Covering):
    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        new = _sum_over_items(self._open, self._family.first, self._family.item, trials, elements)
        return np.where(y > 0, y, np.where(new > 0, y / np.maximum(new, 1), NEVER))

    def select(self, trials: Ints, elements: Ints, y: Floats) -> None:
        self._cover(trials, elements, y)


class _SlackOfDuals(_Covering):
    def __init__(self, family: SetCoverFamily, trials: int) -> None:
        super().__init__(family, trials)
        self._dual = np.zeros(self._open.shape)
        self._first_holder, self._holder = flatten([*(own.tolist() for own in family.holders), []])
        self._holds = np.zeros((len(family.holders) + 1, family.size), bool)
        self._holds[np.repeat(np.arange(len(self._holds)), np.diff(self._first_holder)), self._holder] = True

    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        paid = _sum_over_items(self._dual, self._family.first, self._family.item, trials, elements)
        candidate = self._holds[self._first_open[trials], elements]
        return np.where(y > 0, y, np.where(candidate, np.minimum(y + paid, 0), NEVER))

    def select(self, trials: Ints, elements: Ints, y: Floats) -> tuple[Ints, Ints]:
        self._dual[trials, self._first_open[trials]] -= np.minimum(self.of(trials, elements, y), 0)
        self._cover(trials, elements, y)
        begin = self._first_holder[self._first_open[trials]]
        counts = self._first_holder[self._first_open[trials] + 1] - begin
        entries = np.arange(counts.sum()) + np.repeat(begin - (np.cumsum(counts) - counts), counts)
        return np.repeat(trials, counts), self._holder[entries]


@kernel
def _sum_over_items(table: Array, first: Ints, item: Ints, trials: Ints, elements: Ints) -> Floats:
    totals = np.zeros(len(trials))
    for j, i in enumerate(elements):
        for entry in range(first[i], first[i + 1]):
            totals[j] += table[trials[j], item[entry]]
    return totals


@kernel
def _mark_covered(still_open: Array, first: Ints, item: Ints, trials: Ints, elements: Ints) -> None:
    for j, i in enumerate(elements):
        for entry in range(first[i], first[i + 1]):
            still_open[trials[j], item[entry]] = 0
