"""Transversal matroids: sets whose elements can all be given different slots.

An *arc* joins an element to a slot that it may take. A point is in the polytope if it can flow along the arcs
with at most 1 into each slot, so both sets and points grow by augmenting paths.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mpoi_base.arguments import mapping, names
from mpoi_base.arrays import Floats, Ints, Label, flatten, numbered, owners
from mpoi_base.kernels.decorators import compiled_methods
from polytopes.core.batch import Batch
from polytopes.core.sampling import (
    a_few_below,
    default_dimension,
    with_progress,
)
from polytopes.core.types import (
    NAME,
    ConstraintType,
    RandomBuilder,
    list_of,
    mapping_to,
)
from polytopes.feasibility.compiled import CompiledBatch
from polytopes.matroids.constraint import Matroid
from polytopes.matroids.family import Filling, MatroidFamily, SlotRelaxable
from polytopes.matroids.slots.arcs import Arcs
from polytopes.matroids.slots.augmenting import NOBODY, augment
from polytopes.matroids.slots.bisection import bisect, closing_pieces
from polytopes.matroids.slots.max_flow import overfull_slots

UNSEEN = -2
MANY_SLOTS = 500  # from here on augmenting paths are long and thin, and bisection is faster


class Transversal(Matroid):
    """The sets whose elements can all be given different slots.

    Parameters
    ----------
    slots : mapping
        `{element: [slot, ...]}`: the slots that each element may take.

    Examples
    --------
    >>> Transversal({"a": ["Monday"], "b": ["Monday", "Tuesday"]}).is_feasible({"a", "b"})
    True
    """

    kind = "transversal"
    _by_element = "slots"

    def __init__(self, slots: Mapping[Label, Iterable[Label]]) -> None:
        self._slots = {e: names(f"the slots of {e!r}", own) for e, own in mapping("slots", slots).items()}

    @property
    def slots(self) -> Mapping[Label, tuple[Label, ...]]:
        """The slots that each element may take."""
        return MappingProxyType(self._slots)

    @property
    def elements(self) -> tuple[Label, ...]:
        return tuple(self._slots)

    def _fields(self) -> dict[str, Any]:
        return {"slots": {element: list(own) for element, own in self._slots.items()}}

    def _matroid(self, elements: Sequence[Label]) -> MatroidFamily:
        lists, slots = numbered(self._slots[element] for element in elements)
        return TransversalFamily(*flatten(lists), len(slots))


class TransversalFamily(SlotRelaxable):
    """Element i has the arcs first[i]:first[i + 1], and arc j leads to slot[j]."""

    def __init__(self, first: Ints, slot: Ints, slots: int) -> None:
        self.size = len(first) - 1
        self.first = first
        self.slot = slot
        self.slots = slots

    def batch(self, trials: int) -> Batch:
        holders = np.full((trials, self.slots), NOBODY, np.int32, "F")
        queue = np.full(self.slots, UNSEEN)
        before = np.full(self.slots, UNSEEN)
        return _AssignmentBatch(_Assignments(holders, self.first, self.slot, queue, before))

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.between(owners(self.first), self.slot, self.size, self.slots)

    def fill(self, elements: Ints, lengths: Floats) -> Filling:
        method = augment if self.slots < MANY_SLOTS else bisect
        x, full_at = method(self.arcs, elements, lengths)
        return Filling(x, closing_pieces(self.arcs, full_at))

    def most_violated(self, x: Floats) -> Ints:
        if self.slots < MANY_SLOTS:
            return super().most_violated(x)
        used = self.arcs.only(x[self.arcs.owner] > 0)
        has_room = ~overfull_slots(used, x, np.zeros(len(used.slot)))
        return np.flatnonzero(np.bincount(self.arcs.owner, has_room[self.slot], self.size) == 0)

    def slot_relaxation(self, x: Floats) -> Arcs:
        return self.arcs


@compiled_methods
class _Assignments(NamedTuple):
    cells: NDArray[np.int32]  # the element that holds each slot, in each trial
    first: Ints
    slot: Ints
    queue: Ints
    before: Ints  # for a slot that the search has reached, the one before it; else UNSEEN

    def clear(self, trial: int) -> None:
        self.cells[trial, :] = NOBODY

    def assign(self, trial: int, source: int) -> None:
        for slot in range(self.cells.shape[1]):
            self.cells[trial, slot] = self.cells[source, slot]

    def offer(self, trial: int, element: int, keep: bool) -> bool:
        """Look for a path from the element to an empty slot, and shift the holders along it."""
        holder, first, slot, queue, before = self
        i = element  # the element that needs a slot
        here = NOBODY  # the slot that it would leave
        done = 0
        reached = 0
        while i != NOBODY:
            for arc in range(first[i], first[i + 1]):
                if before[slot[arc]] == UNSEEN:
                    before[slot[arc]] = here
                    queue[reached] = slot[arc]
                    reached += 1
            if done == reached:
                break
            here = queue[done]
            i = holder[trial, here]
            done += 1
        while keep and i == NOBODY and here != NOBODY:
            holder[trial, here] = element if before[here] == NOBODY else holder[trial, before[here]]
            here = before[here]
        for position in range(reached):
            before[queue[position]] = UNSEEN
        return i == NOBODY


class _AssignmentBatch(CompiledBatch):
    def keys(self) -> Sequence[Hashable]:
        return [row.tobytes() for row in np.sort(self.sets.cells, axis=1)]


def random_transversal(rng: Generator, elements: list[str], *, k: int | None = None) -> Transversal:
    """Each element fits a few of k slots."""
    k = k or default_dimension(len(elements))
    slots = {}
    for element in with_progress(elements, "elements' slots"):
        slots[element] = [f"slot {j}" for j in a_few_below(rng, k)]
    return Transversal(slots)


TRANSVERSAL = ConstraintType(
    Transversal,
    fields={"slots": mapping_to(list_of(NAME))},
    builders=(RandomBuilder("transversal", random_transversal, entries=lambda n, _: 3 * n),),
)
