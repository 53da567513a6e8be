"""Maximising over a polytope through its rows: one small LP over the pieces, with a cut loop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polytopes.arrays import Floats
from polytopes.concave import Optimum, Pieces
from polytopes.errors import LimitError
from polytopes.family import Family, Row, stack
from polytopes.highs import LiveLp, cut_loop

STEEPEST = 1e9  # in units of the typical slope; beyond it HiGHS loses the other costs


def dual_bound(family: Family, pieces: Pieces, rows: Sequence[Row], duals: Floats) -> tuple[Floats, float]:
    """Prices and a bound on the maximum, from any multipliers on rows of the polytope (weak duality)."""
    size, duals = family.size, np.maximum(duals, 0)
    matrix, bounds = stack(rows, size + len(family.extra_costs))
    charged = matrix.T @ duals
    pinned, (highest, lowest) = family.pinned(), pieces.extreme_slopes()
    if family.covering:
        prices = np.where(pinned, np.minimum(charged[:size], lowest), charged[:size])
        gain = pieces.surplus(prices, prepaid=pinned).sum() - charged[:size][pinned].sum()
    else:
        prices = np.where(pinned, np.maximum(charged[:size], highest), charged[:size])
        gain = pieces.surplus(prices).sum()
    from_extras = np.maximum(-family.extra_costs - charged[size:], 0).sum()
    return prices, float(gain + from_extras + duals @ bounds)


class _PieceLp:
    """One column for each piece that could be used, and one for each extra variable."""

    def __init__(self, family: Family, pieces: Pieces) -> None:
        from scipy.sparse import csr_array

        extras, pinned = len(family.extra_costs), family.pinned()
        useful = ~pinned[pieces.element] & (family.covering | (pieces.slope > 0))
        owner = np.concatenate([pieces.element[useful], family.size + np.arange(extras)])
        cost = np.concatenate([-pieces.slope[useful], family.extra_costs])
        self._upper = np.concatenate([pieces.length[useful], np.ones(extras)])
        self._fixed = np.concatenate([pinned & family.covering, np.zeros(extras)])
        shape = (family.size + extras, len(owner))
        self._to_point = csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=shape)
        self._unit = Pieces(owner, cost, self._upper).typical_slope()
        scaled = np.clip(cost / self._unit, -STEEPEST, STEEPEST)
        self.lp = LiveLp(scaled, np.zeros(len(cost)), self._upper, presolve="off")
        self.rows: list[Row] = []
        self.point, self.duals = self._fixed, np.zeros(0)
        self.add(family.rows())

    def add(self, rows: list[Row]) -> None:
        matrix, bounds = stack(rows, len(self.point))
        self.lp.add_rows(matrix @ self._to_point, bounds - matrix @ self._fixed)
        self.rows += rows

    def solve(self) -> Floats:
        columns, duals = self.lp.solve()
        self.point = np.minimum(self._fixed + self._to_point @ np.clip(columns, 0, self._upper), 1)
        self.duals = duals * self._unit
        return self.point


def maximize_over_rows(family: Family, pieces: Pieces) -> Optimum:
    model, finished = _PieceLp(family, pieces), True
    try:
        cut_loop(model.solve, (lambda _: []) if family.explicit else family.cuts, model.add, model.rows)
    except LimitError:
        finished = False
    rows = model.rows[: len(model.duals)]
    return Optimum(model.point, *dual_bound(family, pieces, rows, model.duals), lambda: rows, finished)


def best_integral_point(family: Family, weights: Floats) -> Floats:
    """The best point with entries 0 and 1: by the LP if its vertex is one, else by branch and cut."""
    model = _PieceLp(family, Pieces.linear(weights))
    cut_loop(model.solve, family.cuts, model.add, model.rows)
    if abs(model.point - model.point.round()).max() > 1e-7:
        model.lp.make_integral(np.arange(model.lp.highs.getNumCol()))
        cut_loop(lambda: model.solve().round(), family.cuts, model.add, model.rows)
    return model.point.round()


def best_integral_gain(family: Family, weights: Floats) -> float:
    return float(best_integral_point(family, weights) @ np.concatenate([weights, -family.extra_costs]))
