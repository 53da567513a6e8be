"""Graphic matroids: the forests of a graph. Their polytope is filled by `pebble_game`."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from mpoi_base.arrays import Floats, Ints, Label, grouped
from polytopes.algorithms.components import components
from polytopes.core.edges import EDGES, OnEdges
from polytopes.core.sampling import (
    default_forest_size,
    random_edges,
)
from polytopes.core.types import (
    ConstraintType,
    RandomBuilder,
)
from polytopes.feasibility.counters import CounterFamily, Layout
from polytopes.matroids.constraint import Matroid
from polytopes.matroids.family import Filling, MatroidFamily, SlotRelaxable
from polytopes.matroids.pebble_game import pebble_game
from polytopes.matroids.slots.arcs import Arcs


class Graphic(OnEdges, Matroid):
    """Forests, or under `min` the sets that connect all that the graph connects.

    Parameters
    ----------
    edges : mapping, list, DataFrame or networkx.Graph
        `{element: (u, v)}`, or a list of pairs, each of which is its own name.
        A DataFrame has a row for each edge, and the columns `element`, `u` and `v`, or only the last two.
        Loops and parallel edges are allowed.

    Examples
    --------
    >>> Graphic({"a": ("u", "v"), "b": ("v", "u")}).is_feasible({"a", "b"})
    False
    """

    kind = "graphic"

    def _matroid(self, elements: Sequence[Label]) -> MatroidFamily:
        return GraphicFamily(*self._numbered_ends(elements))


class GraphicFamily(CounterFamily, SlotRelaxable):
    def __init__(self, ends: Ints, vertices: int) -> None:
        self.size = len(ends)
        self.ends = ends
        self.vertices = vertices

    def layout(self) -> Layout:
        return Layout.of_forest(self.ends, self.vertices)

    def fill(self, elements: Ints, lengths: Floats) -> Filling:
        return Filling(*pebble_game(self.ends.ravel(), self.vertices, elements, lengths))

    def slot_relaxation(self, x: Floats) -> Arcs:
        """Hang a forest from a root in each component. Then each edge has a lower end to itself, which is its slot.

        This gives the rank row of every vertex set that holds a root, so the root is the vertex that x uses most.
        """
        _, component = components(self.ends, self.vertices)
        owner = np.repeat(np.arange(self.size), 2)
        end = self.ends.ravel()
        busiest_first = np.argsort(-np.bincount(end, x[owner], self.vertices), kind="stable")
        _, firsts = np.unique(component[busiest_first], return_index=True)
        is_loop = self.ends[:, 0] == self.ends[:, 1]
        kept = ~np.isin(end, busiest_first[firsts]) & ~is_loop[owner]
        return Arcs.between(owner[kept], end[kept], self.size, self.vertices)

    def parts(self, chosen: Ints) -> list[Ints]:
        count, component = components(self.ends[chosen], self.vertices)
        return [chosen[part] for part in grouped(component[self.ends[chosen, 0]], count) if len(part)]


def random_graphic(rng: Generator, elements: list[str], *, k: int | None = None) -> Graphic:
    """Random edges on k + 1 vertices."""
    k = k or default_forest_size(len(elements))
    return Graphic(random_edges(rng, elements, k + 1))


GRAPHIC = ConstraintType(
    Graphic,
    fields={"edges": EDGES},
    builders=(RandomBuilder("graphic", random_graphic, entries=lambda n, _: 2 * n),),
)
