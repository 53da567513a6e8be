"""Transversal matroids: sets whose elements can all be given different slots."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from polytopes.arrays import Array, Bools, Floats, Ints, Label, flatten, numbered, owners
from polytopes.batch import Batch
from polytopes.compiled import kernel
from polytopes.constraint import mapping, names
from polytopes.matroid import Filling, Matroid, MatroidFamily

NOBODY = -1


class Transversal(Matroid):
    """`slots` is `{element: [slot, ...]}`, and a slot takes one element."""

    kind = "transversal"

    def __init__(self, slots: Mapping[Label, Iterable[Label]]) -> None:
        self._slots = {e: names(f"the slots of {e!r}", own) for e, own in mapping("slots", slots).items()}

    @property
    def slots(self) -> Mapping[Label, tuple[Label, ...]]:
        return MappingProxyType(self._slots)

    @property
    def elements(self) -> tuple[Label, ...]:
        return tuple(self._slots)

    def _fields(self) -> dict[str, Any]:
        return {"slots": {element: list(own) for element, own in self._slots.items()}}

    def _matroid(self, elements: Sequence[Label]) -> MatroidFamily:
        lists, slots = numbered(self._slots[element] for element in elements)
        return TransversalFamily(*flatten(lists), len(slots))


class TransversalFamily(MatroidFamily):
    """Element i has the arcs first[i]:first[i + 1], and arc j leads to slot[j]."""

    def __init__(self, first: Ints, slot: Ints, slots: int) -> None:
        self.size, self.first, self.slot, self.slots = len(first) - 1, first, slot, slots

    def batch(self, trials: int) -> Batch:
        return _Assignments(self, np.full((trials, self.slots), NOBODY, np.int32))

    def fill(self, elements: Ints, lengths: Floats) -> Filling:
        arcs_in = np.argsort(self.slot, kind="stable")
        first_in = np.searchsorted(self.slot[arcs_in], np.arange(self.slots + 1))
        x, full_at = _augment(self.first, self.slot, owners(self.first), first_in, arcs_in, elements, lengths)
        closed_at = np.zeros(self.size, np.int64)
        np.maximum.at(closed_at, owners(self.first), full_at[self.slot])
        return Filling(x, closed_at)


class _Assignments(Batch):
    def __init__(self, family: TransversalFamily, holder: Array) -> None:
        self._family, self._holder = family, holder

    def _offer(self, trials: Ints, elements: Ints, keep: bool) -> Bools:
        return _assign(self._holder, self._family.first, self._family.slot, trials, elements, keep)

    def copy(self, trials: Ints) -> Batch:
        return _Assignments(self._family, self._holder.take(trials, axis=0))

    def keys(self) -> Sequence[Hashable]:
        return [row.tobytes() for row in np.sort(self._holder, axis=1)]


@kernel
def _assign(holder: Array, first: Ints, slot: Ints, trials: Ints, elements: Ints, keep: bool) -> Bools:
    """Look for a path from each element to an empty slot, and shift the holders along it."""
    slots = holder.shape[1]
    fits, seen = np.zeros(len(trials), np.bool_), np.full(slots, -1)
    queue, before = np.empty(slots, np.int64), np.empty(slots, np.int64)
    for j, trial in enumerate(trials):
        i, here, done, reached = elements[j], NOBODY, 0, 0
        while i != NOBODY:
            for s in slot[first[i] : first[i + 1]]:
                if seen[s] != j:
                    seen[s], before[s], queue[reached] = j, here, s
                    reached += 1
            if done == reached:
                break
            here = queue[done]
            i, done = holder[trial, here], done + 1
        fits[j] = i == NOBODY
        while keep and fits[j] and here != NOBODY:
            holder[trial, here] = elements[j] if before[here] == NOBODY else holder[trial, before[here]]
            here = before[here]
    return fits


@kernel
def _augment(
    first: Ints, slot: Ints, owner: Ints, first_in: Ints, arcs_in: Ints, elements: Ints, lengths: Floats
) -> tuple[Floats, Ints]:
    """Send each piece to the slots by shortest augmenting paths. The slots of a failed search stay full."""
    size, slots, never = len(first) - 1, len(first_in) - 1, len(elements)
    x, flow, room, full_at = np.zeros(size), np.zeros(len(slot)), np.ones(slots), np.full(slots, never)
    queue, arc_to_slot, arc_to_element = (
        np.empty(size, np.int64),
        np.empty(slots, np.int64),
        np.empty(size, np.int64),
    )
    slot_seen, element_seen, search = np.zeros(slots, np.int64), np.zeros(size, np.int64), 0
    for piece, source in enumerate(elements):
        left = lengths[piece]
        while left > 1e-14 * (x[source] + lengths[piece] - left):
            search += 1
            queue[0], element_seen[source], done, reached, found = source, search, 0, 1, NOBODY
            while done < reached and found == NOBODY:
                for arc in range(first[queue[done]], first[queue[done] + 1]):
                    s = slot[arc]
                    if slot_seen[s] == search or full_at[s] < never:
                        continue
                    slot_seen[s], arc_to_slot[s] = search, arc
                    if room[s] > 0:
                        found = s
                        break
                    for back in arcs_in[first_in[s] : first_in[s + 1]]:
                        if flow[back] > 0 and element_seen[owner[back]] != search:
                            queue[reached] = owner[back]
                            element_seen[owner[back]], arc_to_element[owner[back]] = search, back
                            reached += 1
                done += 1
            if found == NOBODY:
                for i in queue[:reached]:
                    for s in slot[first[i] : first[i + 1]]:
                        full_at[s] = min(full_at[s], piece)
                break
            amount, i = min(left, room[found]), owner[arc_to_slot[found]]
            while i != source:
                amount = min(amount, flow[arc_to_element[i]])
                i = owner[arc_to_slot[slot[arc_to_element[i]]]]
            arc = arc_to_slot[found]
            flow[arc] += amount
            while owner[arc] != source:
                back = arc_to_element[owner[arc]]
                arc = arc_to_slot[slot[back]]
                flow[back] -= amount
                flow[arc] += amount
            room[found] -= amount
            left -= amount
        x[source] += lengths[piece] - left
    return x, full_at
