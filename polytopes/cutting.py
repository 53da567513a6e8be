"""Maximising over a polytope through its rows: one small LP over the pieces, with a cut loop."""

from __future__ import annotations

from collections.abc import Callable, Sequence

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


class PieceLp:
    """One column for each piece that could be used, and one for each extra variable.

    A short row is written on the pieces' columns. With `long_rows`, each variable of the point also has a
    column, tied to its pieces, so that a row has one entry for it.
    """

    def __init__(self, family: Family, pieces: Pieces, long_rows: bool = False) -> None:
        from scipy.sparse import csr_array, eye_array, hstack

        self._family, self._pieces = family, pieces
        extras, pinned = len(family.extra_costs), family.pinned()
        useful, width = ~pinned[pieces.element] & (family.covering | (pieces.slope > 0)), family.size + extras
        owner = np.concatenate([pieces.element[useful], family.size + np.arange(extras)])
        cost = np.concatenate([-pieces.slope[useful], family.extra_costs])
        self._upper = np.concatenate([pieces.length[useful], np.ones(extras)])
        self._fixed: Floats = np.concatenate([pinned & family.covering, np.zeros(extras)])
        self._sum = csr_array(
            (np.ones(len(owner)), (owner, np.arange(len(owner)))), shape=(width, len(owner))
        )
        self._unit, self._ties = Pieces(owner, cost, self._upper).typical_slope(), width * long_rows
        scaled = np.append(np.clip(cost / self._unit, -STEEPEST, STEEPEST), np.zeros(self._ties))
        self.lp = LiveLp(scaled, 0 * scaled, np.append(self._upper, np.ones(self._ties)), presolve="off")
        self._to_point = self._sum
        if long_rows:
            self._to_point = eye_array(width, len(scaled), k=len(owner), format="csr")
            self.lp.add_rows(hstack([self._sum, -eye_array(width)], format="csr"), *np.zeros((2, width)))
        self.rows: list[Row] = []
        self.point, self.duals = self._fixed, np.zeros(0)
        self.add(family.rows())

    def add(self, rows: list[Row]) -> None:
        matrix, bounds = stack(rows, len(self.point))
        self.lp.add_rows(matrix @ self._to_point, bounds - matrix @ self._fixed)
        self.rows += rows

    def solve(self) -> Floats:
        columns, duals = self.lp.solve()
        taken = np.clip(columns[: len(self._upper)], 0, self._upper)
        self.point, self.duals = (
            np.minimum(self._fixed + self._sum @ taken, 1),
            duals[self._ties :] * self._unit,
        )
        return self.point

    def maximize(self, separate: Callable[[Floats], list[Row]]) -> Optimum:
        finished = True
        try:
            cut_loop(self.solve, separate, self.add, self.rows)
        except LimitError:
            finished = False
        rows = self.rows[: len(self.duals)]
        prices, bound = dual_bound(self._family, self._pieces, rows, self.duals)
        needed = len(self._family.rows())
        tight = rows[:needed] + [
            row for row, dual in zip(rows[needed:], self.duals[needed:], strict=True) if dual > 0
        ]
        return Optimum(self.point, prices, bound, lambda: tight, finished)


def best_integral_point(family: Family, weights: Floats) -> Floats:
    """The best point with entries 0 and 1: by the LP if its vertex is one, else by branch and cut."""
    model = PieceLp(family, Pieces.linear(weights))
    cut_loop(model.solve, family.cuts, model.add, model.rows)
    if abs(model.point - model.point.round()).max() > 1e-7:
        model.lp.make_integral(np.arange(model.lp.highs.getNumCol()))
        cut_loop(lambda: model.solve().round(), family.cuts, model.add, model.rows)
    return model.point.round()


def best_integral_gain(family: Family, weights: Floats) -> float:
    return float(best_integral_point(family, weights) @ np.concatenate([weights, -family.extra_costs]))
