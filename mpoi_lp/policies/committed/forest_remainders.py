"""The remainders of `displacement` on a graphic matroid, without testing any set.

Number a set's edges 1, 2, ... by falling weight, and give each taken edge the number 0. The remainder is then
what a minimum spanning forest keeps of the set. A new edge (u, v) displaces the *bottleneck* between u and v:
the highest number on the forest's path from one to the other.

Only the bottlenecks matter, so any tree that has the same ones will do. We keep a tree in which each vertex's
parent is a higher vertex, as Sibson's SLINK (1973) does. Where the forest has no path, the tree has a link
that is numbered above all the edges and weighs nothing.

Adding a link gives its lower end a second link upwards. That vertex keeps the one with the smaller number. The
other moves to join the two upper ends, which changes no bottleneck. This repeats until the moving link's ends
meet, and its number is then the one displaced. So one sweep up the vertices serves all the sets at once,
without a branch, and the processor handles many sets in each instruction.

A taken edge is in every set, so we contract it. The trees then link only the *roots*, one for each component.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpoi_base.arrays import Floats, Ints, owners
from mpoi_base.kernels.decorators import inner_kernel, lean_kernel
from mpoi_base.kernels.stopping import must_stop_at
from mpoi_base.memory import require_memory
from mpoi_lp.policies.committed.displacement import Mix, Remainders
from polytopes.matroids.graphic import GraphicFamily

Narrow: TypeAlias = NDArray[np.unsignedinteger]  # of the fewest bytes that can count the vertices

MOST_CELLS_AN_ENTRY = 8
LANES = 32  # sets that one instruction handles; empty sets fill up the last group
TAKEN = 0  # the number of a taken edge


class Links(NamedTuple):
    """The moving link of each set."""

    low: Narrow
    high: Narrow
    number: Narrow


class Trees(NamedTuple):
    """A tree for each set. In a batch, each array has the trial as a further, first index."""

    parent: Narrow  # parent[v, j] is the parent of vertex v in the tree of set j
    number: Narrow  # and number[v, j] is the number of the link between them
    root: Narrow  # for each vertex, the highest one that taken edges join it to


class Forests(NamedTuple):
    """A mix of forests, before anything is taken."""

    ends: Ints  # of each edge
    trees: Trees
    worth: Floats  # worth[j, k] is the `Mix.worth` of set j's edge number k

    @classmethod
    def of(cls, mix: Mix, graph: GraphicFamily) -> "Forests":
        sets = len(mix.first) - 1
        sets += -sets % LANES
        no_path = graph.vertices
        narrow = np.min_scalar_type(no_path)
        set_of = owners(mix.first)
        place = np.arange(len(mix.element)) - mix.first[set_of]
        worth = np.zeros((sets, no_path + 1))
        worth[set_of, place + 1] = mix.worth[:-1]

        # A set that has run out of edges gets loops at vertex 0, which change nothing.
        edges = Links(*np.zeros((3, np.diff(mix.first).max(), sets), narrow))
        edges.low[place, set_of] = graph.ends[mix.element].min(axis=1)
        edges.high[place, set_of] = graph.ends[mix.element].max(axis=1)
        edges.number[place, set_of] = place + 1
        trees = Trees(
            parent=np.full((graph.vertices, sets), graph.vertices - 1, narrow),
            number=np.full((graph.vertices, sets), no_path, narrow),
            root=np.arange(graph.vertices, dtype=narrow),
        )
        _add_edges(trees, edges)
        return cls(graph.ends, trees, worth)


def as_forests(mix: Mix) -> Forests | None:
    """None off graphic matroids, and where the trees would be mostly idle lanes or unused vertices."""
    graph = mix.matroid
    sets = len(mix.first) - 1
    if not isinstance(graph, GraphicFamily) or sets < LANES / 2:
        return None
    if graph.vertices * sets > MOST_CELLS_AN_ENTRY * len(mix.element):
        return None
    return Forests.of(mix, graph)


class ForestRemainders(Remainders):
    """On a graphic matroid: a tree for each trial and set."""

    def __init__(self, forests: Forests, trials: int) -> None:
        parent = forests.trees.parent
        require_memory(2 * parent.nbytes * trials, f"keeping the forests of {trials:,} runs")
        self._forests = forests
        self._trees = Trees(*(np.repeat(array[None], trials, axis=0) for array in forests.trees))
        self._moving = Links(*np.zeros((3, parent.shape[1]), parent.dtype))
        self._offered: Ints = np.zeros(0, np.int64)  # the edge of each case

    def losses(self, trials: Ints, elements: Ints) -> Floats:
        self._offered = elements
        ends, _, worth = self._forests
        losses = np.zeros(len(trials))
        _weigh_bottlenecks(self._trees, self._moving, ends, worth, trials, elements, losses)
        return losses

    def keep(self, trials: Ints, cases: Ints) -> None:
        _take_edges(self._trees, self._moving, self._forests.ends, trials, self._offered[cases])


@inner_kernel
def _either(condition: bool, if_true: int, if_false: int) -> int:
    """A conditional expression by arithmetic, since a branch would make the sets go one by one."""
    return if_false ^ ((if_true ^ if_false) * condition)


@inner_kernel
def _sweep(trees: Trees, moving: Links, lowest: int, keep: bool) -> None:
    """Move each set's link up until its ends meet. The trees change only if `keep` is true."""
    parent, number, root = trees
    for vertex in range(lowest, len(root) - 1):
        here = root[vertex]
        if here != vertex:
            continue
        for j in range(len(moving.low)):
            low = moving.low[j]
            high = moving.high[j]
            new_number = moving.number[j]
            old_parent = parent[vertex, j]
            old_number = number[vertex, j]
            is_here = (low == here) & (high != here)
            moving.low[j] = _either(is_here, min(high, old_parent), low)
            moving.high[j] = _either(is_here, max(high, old_parent), high)
            moving.number[j] = _either(is_here, max(new_number, old_number), new_number)
            if keep:
                replaces = is_here & (new_number < old_number)
                parent[vertex, j] = _either(replaces, high, old_parent)
                number[vertex, j] = _either(replaces, new_number, old_number)


@inner_kernel
def _offer_edge(trees: Trees, moving: Links, u: int, v: int, keep: bool) -> None:
    """Sweep a taken edge through every set. Afterwards `moving` holds the numbers that it displaces."""
    low = min(trees.root[u], trees.root[v])
    high = max(trees.root[u], trees.root[v])
    for j in range(len(moving.low)):
        moving.low[j] = low
        moving.high[j] = high
        moving.number[j] = TAKEN
    _sweep(trees, moving, np.int64(low), keep)  # type: ignore[arg-type]
    if keep:
        _contract(trees, low, high)


@inner_kernel
def _contract(trees: Trees, low: int, high: int) -> None:
    """Let root `high` stand for root `low`, which later sweeps can then skip."""
    parent, _, root = trees
    for vertex in range(np.int64(low) + 1):
        root[vertex] = _either(root[vertex] == low, high, root[vertex])
        if root[vertex] == vertex:
            for j in range(parent.shape[1]):
                parent[vertex, j] = _either(parent[vertex, j] == low, high, parent[vertex, j])


@inner_kernel
def _of_trial(batch: Trees, trial: int) -> Trees:
    return Trees(batch.parent[trial], batch.number[trial], batch.root[trial])


@lean_kernel
def _add_edges(trees: Trees, edges: Links) -> None:
    for place in range(len(edges.low)):
        if must_stop_at(place, trees.parent.size / LANES):
            return
        _sweep(trees, Links(edges.low[place], edges.high[place], edges.number[place]), 0, True)


@lean_kernel
def _weigh_bottlenecks(
    batch: Trees, moving: Links, ends: Ints, worth: Floats, trials: Ints, edges: Ints, losses: Floats
) -> None:
    for case, edge in enumerate(edges):
        if must_stop_at(case, worth.size / LANES):
            return
        _offer_edge(_of_trial(batch, trials[case]), moving, ends[edge, 0], ends[edge, 1], False)
        loss = 0.0
        for j in range(len(worth)):
            loss += worth[j, moving.number[j]]
        losses[case] = loss


@lean_kernel
def _take_edges(batch: Trees, moving: Links, ends: Ints, trials: Ints, edges: Ints) -> None:
    for turn, edge in enumerate(edges):
        trees = _of_trial(batch, trials[turn])
        if must_stop_at(turn, trees.parent.size / LANES):
            return
        _offer_edge(trees, moving, ends[edge, 0], ends[edge, 1], True)
