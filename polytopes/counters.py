"""The compiled batch for families made of counters and forests.

Uniform, partition and laminar matroids and matchings are counters: an element uses one unit of each of its
own. A graphic matroid is a forest, kept by union-find. An intersection of these lays them side by side.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from polytopes.arrays import Array, Bools, Ints, flatten
from polytopes.batch import Batch
from polytopes.compiled import inner_kernel, kernel


class Layout(NamedTuple):
    """A set is one row of cells. A counter's cell holds its room, and a vertex's cell its parent's."""

    first: Ints  # element i uses the counters counter[first[i]:first[i + 1]]
    counter: Ints
    ends: Ints  # ends[i, f] are the two vertices of element i in forest f
    capacity: Ints
    vertices: int

    @classmethod
    def of_counters(cls, counters: Sequence[Sequence[int]], capacity: Sequence[int] | Ints) -> Layout:
        no_forest = np.zeros((len(counters), 0, 2), np.int64)
        return cls(*flatten(counters), no_forest, np.array(capacity, dtype=np.int64), 0)

    @classmethod
    def of_forest(cls, ends: Ints, vertices: int) -> Layout:
        none = np.zeros(0, np.int64)
        return cls(np.zeros(len(ends) + 1, np.int64), none, ends.reshape(-1, 1, 2), none, vertices)

    def counters_of(self, element: int) -> Ints:
        return self.counter[self.first[element] : self.first[element + 1]]

    def beside(self, other: Layout) -> Layout:
        shift = len(self.capacity)
        counters = [[*self.counters_of(i), *other.counters_of(i) + shift] for i in range(len(self.ends))]
        ends = np.concatenate([self.ends, other.ends + self.vertices], axis=1)
        capacity = np.concatenate([self.capacity, other.capacity])
        return Layout(*flatten(counters), ends, capacity, self.vertices + other.vertices)

    def batch(self, trials: int) -> Batch:
        empty = np.concatenate([np.arange(self.vertices), self.capacity]).astype(np.int32)
        return _Cells(self, np.tile(empty, (trials, 1)))


class _Cells(Batch):
    def __init__(self, layout: Layout, cells: Array) -> None:
        self._layout, self._cells = layout, cells

    def _offer(self, trials: Ints, elements: Ints, keep: bool) -> Bools:
        first, counter, ends, _, vertices = self._layout
        return _offer_in_order(self._cells, first, counter, ends, vertices, trials, elements, keep)

    def copy(self, trials: Ints) -> Batch:
        return _Cells(self._layout, self._cells.take(trials, axis=0))

    def keys(self) -> Sequence[Hashable]:
        parents = self._cells[:, : self._layout.vertices]
        while not np.array_equal(above := np.take_along_axis(parents, parents, axis=1), parents):
            parents[:] = above  # a root is its tree's lowest vertex, so flat trees are canonical
        return [row.tobytes() for row in self._cells]


@inner_kernel
def _root(cells: Array, trial: int, vertex: int) -> int:
    parent = cells[trial, vertex]
    while cells[trial, parent] != parent:
        parent = cells[trial, parent]
    cells[trial, vertex] = parent
    return parent


@kernel
def _offer_in_order(
    cells: Array,
    first: Ints,
    counter: Ints,
    ends: Ints,
    vertices: int,
    trials: Ints,
    elements: Ints,
    keep: bool,
) -> Bools:
    fits = np.empty(len(trials), np.bool_)
    for j in range(len(trials)):
        trial, i, room = trials[j], elements[j], True
        for c in range(first[i], first[i + 1]):
            room &= cells[trial, vertices + counter[c]] > 0
        for forest in range(ends.shape[1]):
            room &= _root(cells, trial, ends[i, forest, 0]) != _root(cells, trial, ends[i, forest, 1])
        fits[j] = room
        if keep and room:
            for c in range(first[i], first[i + 1]):
                cells[trial, vertices + counter[c]] -= 1
            for forest in range(ends.shape[1]):
                u, v = cells[trial, ends[i, forest, 0]], cells[trial, ends[i, forest, 1]]
                cells[trial, max(u, v)] = min(u, v)
    return fits
