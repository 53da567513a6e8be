"""Optimising over a large intersection of matroids, with flows in place of most rank rows.

A large forest's optimum is tight on a chain of thousands of nested sets, whose rows are long and come out of a
cut loop only slowly. A matroid's `slot_relaxation` stands for many of them, with a variable an arc and short rows.

On a transversal matroid the flows imply every rank row. On a forest they imply x(E[S]) <= |S| - 1, where E[S] is
the edges within the vertex set S, only if S holds a root. For any other S they give just x(E[S]) <= |S|. The cut
loop supplies the rest, so the optimum is still that of the whole polytope.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpoi_base.arrays import Bools, Floats, Ints, grouped
from polytopes.algorithms.cutting import PieceLp, SolvedByRows
from polytopes.core.pieces import Optimum, Pieces
from polytopes.core.rows import Row, at_most, stack
from polytopes.matroids.family import MatroidFamily, SlotRelaxable
from polytopes.matroids.slots.arcs import Arcs

DEVEX = 1  # HiGHS's number for that way of choosing a pivot


class LiftedIntersection(SolvedByRows):
    """The intersection's polytope, with an extra variable for the flow on each arc of each relaxation."""

    covering = False

    def __init__(self, matroids: Sequence[MatroidFamily], pieces: Pieces) -> None:
        self.size = matroids[0].size
        self._matroids = matroids
        self._width = self.size
        self._listed: list[Row] = []
        self._source: dict[object, MatroidFamily] = {}  # by its key, the matroid that each row is from
        for matroid in matroids:
            if isinstance(matroid, SlotRelaxable):
                alone, _ = matroid.pour(pieces, above=0.0)
                rows = self._flow_rows(matroid.slot_relaxation(alone))
            else:
                rows = matroid.rows()
            self._listed += self._noted(matroid, rows)

    def _flow_rows(self, arcs: Arcs) -> list[Row]:
        """Add variables for these arcs. Each element's x must flow out, and each slot takes at most 1."""
        flow = self._width + np.arange(len(arcs.slot))
        self._width += len(flow)
        rows = [at_most(flow[own], 1) for own in grouped(arcs.slot, arcs.slots) if len(own) > 1]
        for i, own in enumerate(np.split(flow, arcs.first[1:-1])):
            rows.append(Row(np.append(i, own), np.append(1, -np.ones(len(own))), 0.0))
        return rows

    def _noted(self, matroid: MatroidFamily, rows: list[Row]) -> list[Row]:
        self._source.update((row.key(), matroid) for row in rows)
        return rows

    @property
    def extra_costs(self) -> Floats:
        return np.zeros(self._width - self.size)

    def feasible(self, chosen: Ints) -> bool:
        return all(matroid.feasible(chosen) for matroid in self._matroids)

    def pinned(self) -> Bools:
        return np.zeros(self.size, bool)  # the rows keep loops at 0

    def rows(self) -> list[Row]:
        return self._listed

    def cuts(self, point: Floats) -> list[Row]:
        unlisted = [matroid for matroid in self._matroids if not matroid.explicit]
        return [row for matroid in unlisted for row in self._noted(matroid, matroid.cuts(point[: self.size]))]

    def maximize(self, pieces: Pieces) -> Optimum:
        """The optimum in x alone. Its rows are each matroid's rank rows that are tight under its part of the prices."""
        model = PieceLp(self, pieces)
        model.lp.configure(
            simplex_dual_edge_weight_strategy=DEVEX
        )  # exact weights cost more than they save here
        optimum = model.maximize(self.cuts)

        def rows() -> list[Row]:
            matrix, _ = stack(model.rows[: len(model.duals)], self._width)
            sources = [self._source[row.key()] for row in model.rows[: len(model.duals)]]
            found = []
            for matroid in self._matroids:
                found += matroid.rows()
                if not matroid.explicit:
                    prices = matrix.T @ (model.duals * [source is matroid for source in sources])
                    found += [at_most(*level) for level in matroid.level_sets(prices[: self.size])]
            return found

        return replace(optimum, point=optimum.point[: self.size], rows=rows)
