"""What makes a Markov system valid, and what to say when it is not."""

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from polytopes.arrays import Floats, Ints, Label, owners
from polytopes.errors import InstanceError, RoundingWarning, is_finite, nearest

FLOAT_NOISE = 1e-13  # a row this near 1 is kept as it is, so that saving and loading changes nothing
SILENT_MISS = 1e-9
LARGEST_MISS = 0.03
LARGEST_AMOUNT = 1e100  # squares and sums of money must stay finite

_notes: ContextVar[list[str] | None] = ContextVar("rounding_notes", default=None)


@contextmanager
def rounding_notes() -> Iterator[list[str]]:
    """Gathers the rescaled rows in place of a warning, for a reader that knows their file and element."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def warn_of_rounding(rows: Sequence[str], stacklevel: int) -> None:
    if (notes := _notes.get()) is not None:
        notes += rows
    elif rows:
        others = f" (and so with {len(rows) - 1} more)" if len(rows) > 1 else ""
        warnings.warn(f"{rows[0]}, and were rescaled to 1{others}", RoundingWarning, stacklevel + 1)


def layout_faults(states: Mapping[Label, Any], start: Label) -> Iterator[str]:
    """Everything that is wrong with the keys, names and types of a mapping of states."""
    if not isinstance(start, Hashable) or start not in states:
        yield f"the start {start!r:.80} is not a state{nearest(start, states)}"
    for state, fields in states.items():
        yield from (f"state {state!r}: {fault}" for fault in _state_faults(fields, states))


def _state_faults(fields: Any, states: Mapping[Label, Any]) -> Iterator[str]:
    if not isinstance(fields, Mapping):
        yield f"found {fields!r:.80}; a state holds 'price' and 'next', or 'value'"
        return
    if unknown := [key for key in fields if key not in ("price", "next", "value")]:
        yield from (f"unknown key {key!r}{nearest(key, ('price', 'next', 'value'))}" for key in unknown)
    elif set(fields) not in ({"value"}, {"price", "next"}):
        yield f"it has the keys {list(fields)}; a state holds 'price' and 'next', or 'value' alone"
    for key in ("price", "value"):
        if key in fields and not is_finite(fields[key]):
            yield f"the {key} {fields[key]!r:.80} is not a finite number"
    if "next" not in fields:
        return
    if not isinstance(fields["next"], Mapping) or not fields["next"]:
        yield f"'next' is {fields['next']!r:.80}; it must give each next state's probability"
        return
    for target, chance in fields["next"].items():
        if target not in states:
            yield f"it moves to the unknown state {target!r}{nearest(target, states)}"
        if not is_finite(chance):
            yield f"the probability {chance!r:.80} of {target!r} is not a finite number"


def misses_by_rounding(row: Sequence[float]) -> bool:
    """Whether rounding each entry to the decimals shown, two at least, explains the row's miss of 1."""
    decimals = next((d for d in range(2, 10) if all(abs(round(p, d) - p) < 1e-14 for p in row)), None)
    # Single-precision numbers show no short decimals.
    allowed = 1e-6 if decimals is None else sum(p > 0 for p in row) * 0.5 * 10.0**-decimals
    return abs(sum(row) - 1) < min(allowed, LARGEST_MISS) - 1e-12


def checked_probabilities(
    states: Sequence[Label], first: Ints, target: Ints, probability: Floats, reward: Floats
) -> Floats:
    """The probabilities, rescaled where a row misses 1 by rounding. Raises with every fault found."""
    source, moving = owners(first), first[1:] > first[:-1]
    faults = [
        f"state {states[u]!r}: "
        + (f"the price {-reward[u]:g}" if moving[u] else f"the value {reward[u]:g}")
        + (
            " is negative; a price is what advancing costs, so write it without the sign"
            if abs(reward[u]) <= LARGEST_AMOUNT
            else f" is not a finite number below {LARGEST_AMOUNT:g}"
        )
        for u in np.flatnonzero(~(abs(reward) <= LARGEST_AMOUNT) | (moving & (reward > 0)))
    ]
    improper = np.flatnonzero(~((probability >= 0) & (probability <= 1 + SILENT_MISS)))
    faults += [
        f"state {states[source[j]]!r}: the probability {probability[j]:g} of {states[target[j]]!r} "
        "is not between 0 and 1" + ("; is it a percentage?" if 1 < probability[j] <= 100 else "")
        for j in improper
    ]
    total = np.bincount(source, probability, len(states))
    total[~moving] = total[source[improper]] = 1
    rounded = []
    for u in np.flatnonzero(abs(total - 1) > SILENT_MISS):
        miss = f"state {states[u]!r}: the probabilities sum to {total[u]:.10g}"
        if misses_by_rounding(probability[first[u] : first[u + 1]].tolist()):
            rounded.append(miss)
        else:
            faults.append(f"{miss}, not 1; is an outcome {'missing' if total[u] < 1 else 'counted twice'}?")
    possible = probability != 0
    faults += [
        f"state {states[u]!r} cannot reach a destination; give it a way to a state with a value"
        for u in _trapped(moving, source[possible], target[possible])
    ]
    if faults:
        raise InstanceError(*faults)
    warn_of_rounding(rounded, stacklevel=4)
    total[abs(total - 1) <= FLOAT_NOISE] = 1
    return probability / total[source]


def _trapped(moving: Any, source: Ints, target: Ints) -> Ints:
    """The states with no path to a destination."""
    size = len(moving)
    for onward in (target > source, target < source):
        settled = ~moving
        settled[source[onward]] = True
        if settled.all():  # every state can move one way along the list, which must end at a destination
            return np.zeros(0, np.int64)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    ends = np.flatnonzero(~moving)
    tails, heads = np.append(target, np.full(len(ends), size)), np.append(source, ends)
    backwards = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size + 1, size + 1))
    return np.setdiff1d(np.arange(size), breadth_first_order(backwards, size, return_predecessors=False))
