"""Balanced thresholds (Kleinberg and Weinberg 2012), measured against the LP (Lee and Singla 2018).

Let w_i = v_i/x_i, and let R(A) be the w-weight of x that can still be added once A is taken. Element i plays
against half of what it would displace, (R(A) - R(A + i))/2. The thresholds of the taken elements then add up
to half of what is lost, and the elements that remain earn half of what is left, above their thresholds.
"""

import math

import numpy as np

from mpoi_base.arrays import Floats, Ints
from mpoi_base.errors import NotApplicableError
from mpoi_lp.exact.in_order import CountTable
from mpoi_lp.lp.bellman import ACCURACY
from mpoi_lp.model.features import Feature
from mpoi_lp.play.turns import Board
from mpoi_lp.policies.committed.by_table import ByCount, expected_gain
from mpoi_lp.policies.committed.displacement import ByDisplacement, MarkedRemainders, Mix, Remainders
from mpoi_lp.policies.committed.forest_remainders import ForestRemainders, as_forests
from mpoi_lp.policies.committed.promises import share_of_lp
from mpoi_lp.policies.committed.sequential import Sequential, Thresholds
from mpoi_lp.policies.policy import Policy
from mpoi_lp.policies.spec import PolicySpec, Request
from polytopes.core.family import Family
from polytopes.core.pieces import Pieces
from polytopes.matroids.family import MatroidIntersection, PartitionFamily
from rounding.counts import Counts
from rounding.order import Order

SLOW_ABOVE = 300  # elements, off partition matroids
FOREST_CELLS_A_STEP = 100  # a sweep of this many cells takes as long as one simple step


class Prophet(Sequential):
    why = "it fits, and its grade {grade} is above {threshold}, the balanced price of the room that it would take"

    def __init__(
        self, family: MatroidIntersection, pieces: Pieces, x: Floats, weights: Floats, order: Order
    ) -> None:
        super().__init__(order.within(x))
        self._pieces = pieces
        self._declining = len(family.matroids) == 1 and order.random
        self._by_count: CountTable | None = None
        self.mixes: list[Mix] = []
        if isinstance(family, PartitionFamily):
            self._by_count = _halved_units(Counts(family), x, weights)
        else:
            self.mixes = [Mix.of(matroid, x, weights) for matroid in family.matroids]
        self._entries = sum(len(mix.element) for mix in self.mixes)
        self.forests = [as_forests(mix) for mix in self.mixes]
        steps_a_turn = sum(
            len(mix.element) / 3 if forests is None else forests.trees.parent.size / FOREST_CELLS_A_STEP
            for mix, forests in zip(self.mixes, self.forests, strict=True)
        )
        self.effort = 1 + steps_a_turn * float(np.mean(x > 0))

    def thresholds(self, board: Board) -> Thresholds:
        if self._by_count is None:
            halves: Thresholds = self._by_displacement(board.trials)
        else:
            halves = ByCount(self._by_count, board.trials)
        return _Declining(halves) if self._declining else halves

    def _by_displacement(self, trials: int) -> ByDisplacement:
        batches = [mix.matroid.batch(trials) for mix in self.mixes]
        remainders: list[Remainders] = [
            MarkedRemainders(mix, batch, trials) if forests is None else ForestRemainders(forests, trials)
            for mix, forests, batch in zip(self.mixes, self.forests, batches, strict=True)
        ]
        return ByDisplacement(self.mixes[0].matroid.size, batches, remainders, trials)

    def batch_size(self, family: Family) -> int:
        return min(super().batch_size(family), family.batch_size(1 + self._entries))

    def exact_gain(self) -> float | None:
        if self._by_count is None or self.order.random:
            return None
        return expected_gain(self._by_count, self._pieces, self.order.elements)


def _halved_units(counts: Counts, x: Floats, weights: Floats) -> CountTable:
    """The thresholds on a partition matroid.

    With room for r more, R is the weight of the group's heaviest r units of x. It depends on the count alone
    and is concave in r, which is all that the proof needs.
    """
    row = np.zeros(len(x), np.int64)
    tables = [np.zeros(0)]
    filled = 0
    for members, capacity in counts.in_order(np.argsort(-weights, kind="stable")):
        units = np.append(0, np.cumsum(x[members]))
        weight = np.append(0, np.cumsum(x[members] * weights[members]))
        by_room = np.interp(np.arange(capacity + 1), units, weight)  # R
        tables.append(np.diff(by_room)[::-1] / 2)
        row[members] = filled
        filled += capacity
    return CountTable(counts, row, np.concatenate(tables))


class _Declining(Thresholds):
    """In random order, the half becomes 1 - exp(t - 1) at time t."""

    def __init__(self, halves: Thresholds) -> None:
        self._halves = halves

    def for_next(self, elements: Ints, times: Floats | None) -> tuple[Ints, Floats]:
        assert times is not None  # a random order has arrival times
        trials, half = self._halves.for_next(elements, times)
        return trials, -2 * np.expm1(times[trials] - 1) * half

    def keep(self, trials: Ints, elements: Ints) -> None:
        self._halves.keep(trials, elements)


def _factor(p: int, order: Order) -> tuple[float, str, str]:
    """The share of the LP that is proven on p matroids, its source, and its entry in the manual."""
    if p > 1:
        why = f"1/(4p - 2) for p = {p} matroids (our own argument, after Kleinberg and Weinberg 2012)"
        return 1 / (4 * p - 2), why, "prophet-on-several-matroids"
    if order.random:
        return -math.expm1(-1), "1 - 1/e in random order (Lee and Singla 2018)", "prophet-in-random-order"
    return 0.5, "1/2 (Lee and Singla 2018)", "prophet-on-a-matroid"


def _make(request: Request) -> Policy:
    family = request.family_to_commit_in()
    point = request.point_to_round()
    order = request.arrival_order()
    if not isinstance(family, MatroidIntersection):
        raise NotApplicableError("prophet needs a matroid or an intersection of matroids; try attenuated")
    x, weights = point.worthwhile()
    strategy = Prophet(family, request.problem.grading.pieces, x, weights, order)
    guarantee, why, proof = _factor(len(family.matroids), order)
    # The proof loses at most twice the weight by which the mixes miss x.
    missed = sum(mix.error for mix in strategy.mixes) / (float(x @ weights) or 1)
    if missed > ACCURACY:
        guarantee *= max(1 - 2 * missed, 0)
        why += ", less outcomes too rare to weigh"
    promise = share_of_lp(request.name, point, guarantee, why, proof)
    return Policy(request.name, request.instance, promise, strategy)


def _is_slow(family: Family) -> bool:
    needs_mixes = isinstance(family, MatroidIntersection) and not isinstance(family, PartitionFamily)
    return needs_mixes and family.size > SLOW_ABOVE


PROPHET = PolicySpec(
    "prophet",
    _make,
    options=("solution", "order"),
    supports=frozenset({Feature.CHOICES}),
    place=5,
    slow_to_make=_is_slow,
    slow_runs_left_out=True,
)
