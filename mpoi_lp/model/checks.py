"""What makes a Markov system valid, and what to say when it is not."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any

import numpy as np

from polytopes.arrays import Floats, Ints, Label, owners
from polytopes.errors import FAULTS_SHOWN, InstanceError, RoundingWarning, is_finite, nearest

FLOAT_NOISE = 1e-13  # a row this near 1 is kept as it is, so that saving and loading changes nothing
SILENT_MISS = 1e-9
LARGEST_MISS = 0.03
LARGEST_AMOUNT = 1e100  # squares and sums of money must stay finite
STATE_KEYS = ("price", "next", "value")

_notes: ContextVar[list[Any] | None] = ContextVar("rounding_notes", default=None)


@contextmanager
def rounding_notes() -> Iterator[list[Any]]:
    """Gathers the rescaled rows in place of a warning, for a reader that knows their file and element."""
    notes: list[Any] = []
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


class Fault(str):
    """A message that knows its state and field, so that a table's reader can point to the cell."""

    state: Label
    field: str
    target: Label


def _fault(state: Label, field: str, message: str, target: Label = None) -> Fault:
    fault = Fault(f"state {state!r}: {message}")
    fault.state, fault.field, fault.target = state, field, target
    return fault


def layout_faults(states: Mapping[Label, Any], start: Label) -> Iterator[str]:
    """Everything that is wrong with the keys, names and types of a mapping of states."""
    hints = count()

    def hint(name: Label) -> str:  # each one searches all the states
        return nearest(name, states) if next(hints) < FAULTS_SHOWN else ""

    if not _is_state(start, states):
        yield f"the start {start!r:.80} is not a state{hint(start)}"
    for state, fields in states.items():
        yield from (_fault(state, *fault) for fault in _state_faults(fields))
        for target, chance in _moves(fields).items():
            if target not in states:
                yield _fault(state, "next", f"it moves to the unknown state {target!r}{hint(target)}", target)
            if not is_finite(chance):
                message = f"the probability {chance!r:.80} of {target!r} {_no_number(chance)}"
                yield _fault(state, "probability", message, target)


def _is_state(name: Any, states: Mapping[Label, Any]) -> bool:
    try:
        return name in states
    except TypeError:
        return False


def _moves(fields: Any) -> Mapping[Label, Any]:
    moves = fields.get("next") if isinstance(fields, Mapping) else None
    return moves if isinstance(moves, Mapping) else {}


def _no_number(value: Any) -> str:
    return "is text; write a number, without quotes" if isinstance(value, str) else "is not a finite number"


def _state_faults(fields: Any) -> Iterator[tuple[str, str]]:
    if not isinstance(fields, Mapping):
        yield "state", f"found {fields!r:.80}; a state holds 'price' and 'next', or 'value'"
        return
    if unknown := [key for key in fields if key not in STATE_KEYS]:
        yield from (("state", f"unknown key {key!r}{nearest(key, STATE_KEYS)}") for key in unknown)
    elif set(fields) not in ({"value"}, {"price", "next"}):
        yield "state", f"it has the keys {list(fields)}; a state holds 'price' and 'next', or 'value' alone"
    for key in ("price", "value"):
        if key in fields and not is_finite(fields[key]):
            yield key, f"the {key} {fields[key]!r:.80} {_no_number(fields[key])}"
    if "next" in fields and not _moves(fields):
        yield "next", f"'next' is {fields['next']!r:.80}; it must give each next state's probability"


def patched(states: Mapping[Label, Any]) -> dict[Label, Any]:
    """The states with harmless stand-ins for their faults of layout, so that the numbers get checked too."""
    way_out = object()
    result: dict[Label, Any] = {way_out: {"value": 0}}
    for state, fields in states.items():
        moves = _moves(fields)
        result |= {target: {"value": 0} for target in moves if target not in states}
        if moves:
            price = fields["price"] if is_finite(fields.get("price")) else 0
            sound = all(map(is_finite, moves.values()))
            result[state] = {"price": price, "next": moves if sound else {way_out: 1}}
        else:
            result[state] = {"value": 0}
    return result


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
        _amount_fault(states[u], "price" if moving[u] else "value", -reward[u] if moving[u] else reward[u])
        for u in np.flatnonzero(~(abs(reward) <= LARGEST_AMOUNT) | (moving & (reward > 0))).tolist()
    ]
    improper = np.flatnonzero(~((probability >= 0) & (probability <= 1 + SILENT_MISS)))
    faults += [_chance_fault(states[source[j]], states[target[j]], probability[j]) for j in improper]
    total = np.bincount(source, probability, len(states))
    total[~moving] = total[source[improper]] = 1
    rounded = []
    for u in np.flatnonzero(abs(total - 1) > SILENT_MISS).tolist():
        miss = f"the probabilities sum to {total[u]:.10g}"
        if misses_by_rounding(probability[first[u] : first[u + 1]].tolist()):
            rounded.append(_fault(states[u], "probability", miss))
        else:
            cause = "missing" if total[u] < 1 else "counted twice"
            faults.append(_fault(states[u], "probability", f"{miss}, not 1; is an outcome {cause}?"))
    possible = probability != 0
    faults += [
        _fault(states[u], "next", "it cannot reach a destination; give it a way to a state with a value")
        for u in _trapped(moving, source[possible], target[possible])
    ]
    if faults:
        raise InstanceError(*faults)
    warn_of_rounding(rounded, stacklevel=4)
    total[abs(total - 1) <= FLOAT_NOISE] = 1
    return np.minimum(probability / total[source], 1)


def _amount_fault(state: Label, field: str, amount: float) -> Fault:
    if abs(amount) <= LARGEST_AMOUNT:
        cause = "is negative; a price is what advancing costs, so write it without the sign"
    else:
        cause = f"is not a finite number below {LARGEST_AMOUNT:g}"
    return _fault(state, field, f"the {field} {amount:.12g} {cause}")


def _chance_fault(state: Label, target: Label, chance: float) -> Fault:
    cause = "; is it a percentage?" if 1 < chance <= 100 else ""
    message = f"the probability {chance:.12g} of {target!r} is not between 0 and 1{cause}"
    return _fault(state, "probability", message, target)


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
