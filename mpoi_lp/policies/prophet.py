"""Balanced thresholds (Kleinberg and Weinberg 2012), measured against the LP (Lee and Singla 2018).

Let w_i = v_i/x_i, and let R(A) be the w-weight of x that can still be added once A is taken. Element i plays
against half of what it would displace, (R(A) - R(A + i))/2. The floors of the taken elements then add up to
half of what is lost, and the elements that remain earn half of what is left, above their floors.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpoi_lp.lp.solution import Solution
from mpoi_lp.policies.game import Board
from mpoi_lp.policies.sequential import CountGate, FloorsByCount, Gate, SequentialPolicy, worthwhile
from polytopes.arrays import Bools, Floats, Ints, offsets, owners
from polytopes.batch import Batch
from polytopes.errors import NotApplicableError
from polytopes.matroid import MatroidFamily
from polytopes.watch import current
from rounding.groups import Counts
from rounding.order import Order

PAIRS_AT_ONCE = 2**18


class Prophet(SequentialPolicy):
    _why = (
        "it fits, and its grade {grade} is above {floor}, the balanced price of the room that it would take"
    )

    def __init__(self, solution: Solution, order: Order) -> None:
        family: Any = solution.instance._family
        if (p := len(family.matroids)) == 0:
            raise NotApplicableError("prophet needs a matroid or an intersection of matroids; try attenuated")
        self._declining = p == 1 and order.random
        if p > 1:
            guarantee, why = 1 / (4 * p - 2), f"1/(4p - 2) for p = {p} matroids (Kleinberg and Weinberg 2012)"
        elif order.random:
            guarantee, why = -math.expm1(-1), "1 - 1/e in random order (Lee and Singla 2018)"
        else:
            guarantee, why = 0.5, "1/2 (Lee and Singla 2018)"
        x, weights = worthwhile(solution)
        super().__init__("prophet", solution, order.within(x), guarantee, why)
        groups = family.groups()
        self._by_count = None if groups is None else _halved_units(Counts(groups, len(x)), x, weights)
        self._mixes = [_Mix.of(matroid, x, weights) for matroid in family.matroids if groups is None]
        self._effort = 1 + sum(len(mix.element) for mix in self._mixes) * float(np.mean(x > 0))

    def _gate(self, board: Board) -> Gate:
        gate = (
            CountGate(self._by_count, board.trials) if self._by_count else _MixGate(self._mixes, board.trials)
        )
        return _Declining(gate) if self._declining else gate

    def _exact_gain(self) -> float | None:
        if self._by_count is None or self._order.random:
            return None
        return self._by_count.expected_gain(self._instance._grading.pieces, self._order.elements)


def _halved_units(counts: Counts, x: Floats, weights: Floats) -> FloorsByCount:
    """With room for r more, R is the weight of the group's heaviest r units of x. It depends on the count
    alone and is concave in r, which is all that the proof needs."""
    row, tables = np.zeros(len(x), np.int64), [np.zeros(0)]
    for members, capacity in counts.in_order(np.argsort(-weights, kind="stable")):
        units, weight = np.append(0, np.cumsum(x[members])), np.append(0, np.cumsum((x * weights)[members]))
        row[members] = sum(map(len, tables))
        tables.append(np.diff(np.interp(np.arange(capacity + 1), units, weight))[::-1] / 2)
    return FloorsByCount(counts, row, np.concatenate(tables))


class _Mix(NamedTuple):
    """x as a mix of independent sets I_j. R(A) is the mix's mean of the best weight in I_j - A that extends A."""

    matroid: MatroidFamily
    sets: int
    owner: Ints  # the sets end to end, each by falling weight
    element: Ints
    worth: Floats  # the element's weight times its set's share

    @classmethod
    def of(cls, matroid: MatroidFamily, x: Floats, weights: Floats) -> "_Mix":
        shares, sets = zip(*matroid.decompose(x), strict=True)
        element = np.concatenate([members[np.argsort(-weights[members], kind="stable")] for members in sets])
        owner = owners(offsets(sets))
        return cls(matroid, len(sets), owner, element, np.array(shares)[owner] * weights[element])

    def remaining(self, batch: Batch, held: Bools, trials: Ints, elements: Ints) -> Floats:
        """R(A + i) for each trial's set A and element i."""
        result, chunk = np.empty(len(trials)), 1 + PAIRS_AT_ONCE // (1 + len(self.element))
        for start in range(0, len(trials), chunk):
            current().tick()
            some, added = trials[start : start + chunk], elements[start : start + chunk]
            grown = batch.copy(some)
            grown.take(np.arange(len(some)), added)
            copies = grown.copy(np.repeat(np.arange(len(some)), self.sets))
            trial, entry = np.nonzero(~held[some][:, self.element] & (added[:, None] != self.element))
            joins = copies.take(trial * self.sets + self.owner[entry], self.element[entry])
            result[start : start + chunk] = np.bincount(trial, joins * self.worth[entry], len(some))
        return result


class _MixGate(Gate):
    """For p matroids, R is summed over them and divided by 2p. Trials that hold the same set share the work."""

    def __init__(self, mixes: list[_Mix], trials: int) -> None:
        self._mixes, self._batches = mixes, [mix.matroid.batch(trials) for mix in mixes]
        self._held = np.zeros((trials, mixes[0].matroid.size), bool)
        self._remaining = np.full(trials, sum(mix.worth.sum() for mix in mixes))
        self._history = np.zeros(trials, np.int64)  # equal numbers mean equal sets
        self._next_remaining, self._next_history = self._remaining.copy(), self._history.copy()

    def floors(self, elements: Ints, times: Floats | None) -> tuple[Ints, Floats]:
        trials = np.arange(len(elements))
        for batch in self._batches:
            trials = trials[batch.fits(trials, elements[trials])]
        cases = self._history[trials] * self._held.shape[1] + elements[trials]
        _, first, case = np.unique(cases, return_index=True, return_inverse=True)
        after = np.zeros(len(first))
        for mix, batch in zip(self._mixes, self._batches, strict=True):
            after += mix.remaining(batch, self._held, trials[first], elements[trials[first]])
        self._next_remaining[trials], self._next_history[trials] = after[case], self._history.max() + 1 + case
        return trials, np.maximum(self._remaining[trials] - after[case], 0) / (2 * len(self._mixes))

    def keep(self, trials: Ints, elements: Ints) -> None:
        for batch in self._batches:
            batch.take(trials, elements)
        self._held[trials, elements] = True
        self._remaining[trials], self._history[trials] = (
            self._next_remaining[trials],
            self._next_history[trials],
        )


class _Declining(Gate):
    """In random order, the half becomes 1 - exp(t - 1) at time t."""

    def __init__(self, halves: Gate) -> None:
        self._halves = halves

    def floors(self, elements: Ints, times: Any) -> tuple[Ints, Floats]:
        trials, floor = self._halves.floors(elements, times)
        return trials, -2 * np.expm1(times[trials] - 1) * floor

    def keep(self, trials: Ints, elements: Ints) -> None:
        self._halves.keep(trials, elements)
