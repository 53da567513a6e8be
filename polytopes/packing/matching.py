"""Matchings. P_F has a row for each vertex and, unless the graph is bipartite, for each odd set (Edmonds)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mpoi_base.arrays import Bools, Floats, Ints, Label, grouped
from mpoi_base.errors import InstanceError
from polytopes.algorithms.assignment import heaviest_matching
from polytopes.algorithms.components import components
from polytopes.algorithms.cutting import PieceLp, SolvedByRows
from polytopes.algorithms.min_cuts import Network
from polytopes.core.edges import EDGES, GivenEdges, OnEdges
from polytopes.core.family import Decomposable, Family, Mix, PSystem
from polytopes.core.pieces import Optimum, Pieces
from polytopes.core.rows import TOLERANCE, Row, at_most
from polytopes.core.sampling import (
    default_rank,
    random_edges,
)
from polytopes.core.types import (
    ConstraintType,
    RandomBuilder,
)
from polytopes.feasibility.counters import Layout, VertexPacking


class Matching(OnEdges):
    """The sets of edges that share no vertex.

    Parameters
    ----------
    edges : mapping, list, DataFrame or networkx.Graph
        `{element: (u, v)}`, or a list of pairs, each of which is its own name.
        A DataFrame has a row for each edge, and the columns `element`, `u` and `v`, or only the last two.
        The graph need not be bipartite.

    Raises
    ------
    InstanceError
        If an edge is a loop.

    Examples
    --------
    >>> triangle = Matching({"a": (1, 2), "b": (2, 3), "c": (1, 3)})
    >>> print(triangle.separate({"a": 0.5, "b": 0.5, "c": 0.5}))
    x['a'] + x['b'] + x['c'] <= 1 is violated by 0.5
    """

    kind = "matching"

    def __init__(self, edges: GivenEdges) -> None:
        super().__init__(edges)
        for element, (u, v) in self._edges.items():
            if u == v:
                raise InstanceError(f"edge {element!r} joins {u!r} to itself; a matching's edge has two ends")

    def _family(self, elements: Sequence[Label], sense: str) -> Family:
        ends, vertices = self._numbered_ends(elements)
        left = _one_side(ends, vertices)
        return MatchingFamily(ends, vertices) if left is None else BipartiteFamily(ends, left)


class MatchingFamily(VertexPacking, SolvedByRows, PSystem):
    """The matchings of a graph in which edge i joins the two vertices ends[i]."""

    greedy_factor = 2

    def __init__(self, ends: Ints, vertices: int) -> None:
        self.size = len(ends)
        self.ends = ends
        self.vertices = vertices

    def largest_set(self) -> int:
        return min(super().largest_set(), self.vertices // 2)

    def layout(self) -> Layout:
        return Layout.of_counters(
            2 * np.arange(self.size + 1), self.ends.ravel(), np.ones(self.vertices, np.int64)
        )

    def _load(self, x: Floats) -> Floats:
        """The x on each vertex's edges."""
        return np.bincount(self.ends.ravel(), np.repeat(x, 2), self.vertices).astype(float)

    @cached_property
    def _vertex_rows(self) -> list[Row]:
        return [at_most(halves // 2, 1) for halves in grouped(self.ends.ravel(), self.vertices)]

    def rows(self) -> list[Row]:
        return list(self._vertex_rows)

    def cuts(self, point: Floats) -> list[Row]:
        slack = 1 - self._load(point)
        rows = [self._vertex_rows[vertex] for vertex in np.flatnonzero(slack < -TOLERANCE)]
        return rows if self.explicit else rows + self._odd_sets(point, np.maximum(slack, 0))

    def _odd_sets(self, x: Floats, slack: Floats) -> list[Row]:
        """Join each vertex to a root by its slack. The cut around S is then |S| - 2 x(E[S]), so an odd S
        is violated if its cut is below 1, and the least such cut is in a Gomory-Hu tree (Padberg and Rao)."""
        spokes = np.column_stack([np.zeros(self.vertices, np.int64), np.arange(self.vertices) + 1])
        network = Network(np.vstack([self.ends + 1, spokes]), np.append(x, slack), self.vertices + 1)
        parent = network.cut_tree()
        below: list[list[int]] = [[] for _ in parent]  # the graph's vertices in each subtree
        for vertex in range(1, len(parent)):
            above = vertex
            while above != 0:
                below[above].append(vertex - 1)
                above = parent[above]
        rows = []
        for members in below:
            if len(members) % 2 == 1 and len(members) > 1:
                inside = np.zeros(self.vertices, bool)
                inside[members] = True
                rows.append(at_most(np.flatnonzero(inside[self.ends].all(axis=1)), len(members) // 2))
        return [row for row in rows if row.excess(x) > TOLERANCE]

    def maximize(self, pieces: Pieces) -> Optimum:
        """Pouring greedily is not optimal here, but an edge's price is seldom far below the slope that shut it."""
        order = pieces.steepest_first(above=0.0)
        _, shut_at = self.layout().fill(pieces.element[order], pieces.length[order])
        shutting_slope = np.append(pieces.slope[order], 0)[shut_at]
        model = PieceLp(self, pieces, likely_price=0.7 * shutting_slope)
        return model.maximize(self.unlisted_cuts)

    def best_gain(self, weights: Floats) -> float:
        """Assign each vertex to a neighbour, so that an edge may be used once in each direction.

        Half of the heaviest such assignment is the best *fractional* matching. If its edges form no odd cycle,
        it is a mix of two matchings that are both best. Otherwise the odd sets' rows are needed.
        """
        arcs = np.vstack([self.ends, self.ends[:, ::-1]])
        edges = heaviest_matching(arcs[:, 0], arcs[:, 1], np.tile(weights, 2)) % self.size
        if _one_side(self.ends[edges], self.vertices) is None:
            return super().best_gain(weights)
        return float(weights[edges].sum() / 2)

    def best_gain_steps(self) -> float:
        return 1e6 + 1e4 * self.size


class BipartiteFamily(MatchingFamily, Decomposable):
    """In a bipartite graph the vertices' rows are the whole polytope."""

    explicit = True

    def __init__(self, ends: Ints, left: Bools) -> None:
        super().__init__(ends, len(left))
        self._left = left

    @cached_property
    def _sides(self) -> tuple[Ints, Ints]:
        """Each edge's two ends, numbered within their own sides."""
        ends = np.where(self._left[self.ends[:, :1]], self.ends, self.ends[:, ::-1])
        return np.cumsum(self._left)[ends[:, 0]] - 1, np.cumsum(~self._left)[ends[:, 1]] - 1

    def best_gain(self, weights: Floats) -> float:
        return float(weights[heaviest_matching(*self._sides, weights)].sum())

    def best_gain_steps(self) -> float:
        return 5e4 + self.size * (200 + self.vertices / 2)

    def decompose(self, x: Floats) -> Mix:
        """Birkhoff's method. Two mirrored copies of the graph, with each vertex joined to its twin by its
        slack, have every degree 1, so what is left always holds a perfect matching."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        ends = np.where(self._left[self.ends[:, :1]], self.ends, self.ends[:, ::-1])
        to_twins = np.repeat(np.arange(self.vertices), 2).reshape(-1, 2)
        pairs = np.vstack([ends, ends[:, ::-1], to_twins])
        remaining = np.concatenate([x, x, 1 - self._load(x)])
        mix = []
        while (remaining > 1e-12).any():
            live = np.flatnonzero(remaining > 1e-12)
            rows, columns = pairs[live].T.astype(np.int32)
            graph = csr_array((remaining[live], (rows, columns)), shape=(self.vertices, self.vertices))
            mate = maximum_bipartite_matching(graph, perm_type="column")
            if (mate < 0).any():  # only rounding error is left
                break
            matched = live[mate[rows] == columns]
            _, first_of_parallels = np.unique(pairs[matched, 0], return_index=True)
            matched = matched[first_of_parallels]
            weight = float(remaining[matched].min())
            mix.append((weight, np.sort(matched[matched < self.size])))
            remaining[matched] -= weight
        return mix or [(1.0, np.zeros(0, np.int64))]


def _one_side(ends: Ints, vertices: int) -> Bools | None:
    """One side of the graph, if it is bipartite: then no vertex meets its twin in the double cover."""
    twin = np.array([0, vertices])
    _, component = components(np.vstack([ends + twin, ends + twin[::-1]]), 2 * vertices)
    own = component[:vertices]
    twins = component[vertices:]
    return None if (own == twins).any() else own < twins


def random_bipartite(rng: Generator, elements: list[str], *, k: int | None = None) -> Matching:
    """Random edges between two sides of k vertices."""
    k = k or default_rank(len(elements))
    ends = rng.integers(k, size=(len(elements), 2)).tolist()
    return Matching({element: (f"u{u}", f"v{v}") for element, (u, v) in zip(elements, ends, strict=True)})


def random_matching(rng: Generator, elements: list[str], *, k: int | None = None) -> Matching:
    """Random edges on about 2k vertices."""
    k = k or default_rank(len(elements))
    vertices = 2 * k
    if k <= 2:  # a tiny graph needs room for an odd cycle
        vertices += 1
    return Matching(random_edges(rng, elements, vertices))


MATCHING = ConstraintType(
    Matching,
    fields={"edges": EDGES},
    builders=(
        RandomBuilder("bipartite", random_bipartite, entries=lambda n, _: 2 * n),
        RandomBuilder("matching", random_matching, entries=lambda n, _: 2 * n),
    ),
)
