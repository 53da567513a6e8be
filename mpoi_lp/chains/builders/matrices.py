"""A transition matrix, and what is said of its states by position or by label.

pandas' labels are always obeyed. Where a position could be meant too, and is another state, we refuse.
"""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from mpoi_base.arguments import is_finite, is_pandas, is_real, mapping, names, nearest
from mpoi_base.arrays import Bools, Floats, Label
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.chains.arrays import offsets_from
from mpoi_lp.chains.builders.frames import frame_entries, indexed_by_state
from mpoi_lp.chains.builders.headings import respelled
from mpoi_lp.chains.builders.matrix_file import read_matrix_file
from mpoi_lp.chains.builders.numbers import float_array, square_matrix
from mpoi_lp.chains.named import NamedChain, checked_chain
from mpoi_lp.chains.probabilities import LARGEST_MISS, SILENT_MISS, in_range

Labels = tuple[Label, ...]
Blanks = dict[int, list[Label]]  # by row, the headings of the blanks that may hide a number


def matrix_chain(P: Any, prices: Any, values: Any, start: Label, states: Any) -> NamedChain:
    """The chain of `MarkovSystem.from_matrix`."""
    amounts = mapping("values", values)
    matrix = StateMatrix(P, states, list(amounts), labelled=is_pandas(values, "Series"))
    ends = matrix.ends
    start_row = matrix.start(start)
    labels = matrix.names()
    if is_real(prices) or isinstance(prices, str | bool):
        reward = np.full(matrix.size, -float_array("prices", prices))
    else:
        reward = -matrix.numbers("prices", prices, needless=ends)
    destination = np.zeros(matrix.size, bool)
    for u, value in zip(ends, amounts.values(), strict=True):
        if not is_finite(value):
            raise InstanceError(f"state {labels[u]!r}: the value {value!r} is not a finite number")
        reward[u] = float(value)
        destination[u] = True
    degree = np.diff(matrix.P.indptr)
    idle = np.flatnonzero(~destination & (degree == 0))
    if len(idle):
        raise InstanceError(
            *(f"state {labels[u]!r}: its row sums to 0; a destination belongs in `values`" for u in idle)
        )
    kept = np.repeat(~destination, degree)
    first_move = offsets_from(np.where(destination, 0, degree))
    target = matrix.P.indices[kept].astype(np.int64)
    return checked_chain(labels, start_row, first_move, target, matrix.P.data[kept], reward)


class StateMatrix:
    """`P` as a square sparse matrix of floats, which knows the row that a position or a label means.

    `ends` are the rows of the `destinations`, whose entries mean nothing. `labelled` is as in `rows`.
    """

    def __init__(
        self, P: Any, states: Any, destinations: Sequence[Label] = (), *, labelled: bool = False
    ) -> None:
        if isinstance(P, str | os.PathLike):
            P = read_matrix_file(P, destinations)
        self._is_frame = is_pandas(P, "DataFrame")
        self._labels: Labels | None = None  # P's own, unless they are just 0, 1, 2, ...
        blanks: Blanks = {}
        if self._is_frame:
            P, self._labels, blanks = _square(P, destinations)
        elif isinstance(P, list | tuple):
            self._labels = _labels_of_rows(P)
        self.P = square_matrix(P)
        self.size: int = self.P.shape[0]
        self._by_label: bool | None = None  # how the caller refers to states, once that shows
        self._disputed: set[int] = set()  # the positions at which P and `states` have different states
        self._states: Labels | None = None
        self._states_index = states.index if is_pandas(states, "Series") else None
        if states is not None:
            self._name(states)
        self.ends = self.rows("a destination", destinations, labelled=labelled) if destinations else []
        self._refuse_blanks(blanks)

    def _refuse_blanks(self, blanks: Blanks) -> None:
        """A blank may be a lost number, so its row is never rescaled as one that was rounded is."""
        labels = self._states or self._labels or range(self.size)
        faults = []
        for u in sorted(blanks.keys() - self.ends):
            total = self.P.data[self.P.indptr[u] : self.P.indptr[u + 1]].sum()
            if total:
                faults.append(
                    f"state {labels[u]!r}: its row of P is blank under {blanks[u]!r:.60}, and the rest sums to "
                    f"{total:.10g}, not 1; fill in each blank, with 0 for a move that cannot happen"
                )
            else:
                advice = ", or put it in `values` if it is a destination" if self.ends else ""
                faults.append(f"state {labels[u]!r}: its row of P is blank; give it probabilities{advice}")
        if faults:
            raise InstanceError(*faults)

    def _name(self, states: Any) -> None:
        """Take the names that the caller gives, and match them to P's own labels if it has any."""
        given = names("states", states)
        if len(given) != self.size:
            raise InstanceError(f"P has {self.size} rows, but states has {len(given)} names")
        if self._labels is not None:
            if set(given) == set(self._labels):
                self._disputed = {u for u in range(self.size) if given[u] != self._labels[u]}
                given = self._labels
            elif self._states_index is not None and set(self._states_index) == set(self._labels):
                name_of = mapping("states", states)
                given = tuple(name_of[label] for label in self._labels)
            elif _disagree(given, self._labels):
                raise InstanceError(
                    f"states is {list(given)!r:.80}, but P has the labels {list(self._labels)!r:.80}; "
                    "name the same states, or pass P.to_numpy() to rename its rows in order"
                )
        self._states = given

    def names(self) -> Labels:
        """The states' names: those given, or else of the kind that the caller has used."""
        if self._states is not None:
            return self._states
        if self._labels is not None and self._by_label:
            return self._labels
        positions = tuple(range(self.size))
        if self._labels is not None and _disagree(self._labels, positions):
            raise InstanceError(
                f"P has the labels {list(self._labels)!r:.80}, which are also positions of other rows; "
                "pass states=P.index to name the states by label, or P.to_numpy() to name them by position"
            )
        return positions

    def _labelled_rows(self, keys: Sequence[Label]) -> list[int] | None:
        """The rows of these labels, if they are all P's own or all in `states`."""
        for labels in (self._labels, self._states):
            if labels is not None:
                index = {label: u for u, label in enumerate(labels)}
                if all(key in index for key in keys):
                    return [index[key] for key in keys]
        return None

    def _is_position(self, key: Any) -> bool:
        return is_finite(key) and key == int(key) and 0 <= int(key) < self.size

    def rows(self, what: str, keys: Sequence[Label], *, labelled: bool = False) -> list[int]:
        """The rows that the keys mean: all are labels, or all positions. `labelled` says to prefer labels."""
        by_position = [int(key) for key in keys] if all(map(self._is_position, keys)) else None
        by_label = None
        # With a plain matrix, a bare number is a position even if `states` names the states by numbers.
        if labelled or self._labels is not None or not any(map(is_real, keys)):
            by_label = self._labelled_rows(keys)
        if by_label is not None and by_label == by_position:
            return by_label
        if by_label is not None and (by_position is None or labelled):
            self._by_label = True
            return by_label
        if by_position is None:
            raise self._unknown(what, keys)
        if by_label is not None:
            key = next(key for key, u in zip(keys, by_label, strict=True) if key != u)
            raise InstanceError(
                f"{what} is {key!r}, which is the label of one row of P and the position of another; label "
                "the states with text, give `values` as a Series, or pass P.to_numpy() to go by position"
            )
        if self._disputed.intersection(by_position):
            raise InstanceError(f"{what} is given by position, but P and states differ in order; use labels")
        if self._by_label is None:
            self._by_label = False
        return by_position

    def start(self, key: Any) -> int:
        """The start's row. A number is read as the destinations were, but 0 may be just the default."""
        if isinstance(key, np.ndarray) and key.ndim == 0:
            key = key[()]
        names("the start", [key])
        if self._by_label is False and self._is_position(key) and int(key) not in self._disputed:
            return int(key)
        labelled = bool(self._by_label) and self._labels is not None and key != 0
        return self.rows("the start", [key], labelled=labelled)[0]

    def _unknown(self, what: str, keys: Sequence[Label]) -> InstanceError:
        known = self._labels or self._states or ()
        for key in keys:
            if not self._is_position(key) and (key not in known or (self._labels is None and is_real(key))):
                hint = "" if self._labels is None and is_real(key) else nearest(key, known)
                return InstanceError(
                    f"{what} is {key!r}; it must be a row of P, from 0 to {self.size - 1}{hint}"
                )
        return InstanceError(f"{list(keys)!r:.80} mixes labels and positions; use one kind")

    def numbers(self, what: str, given: Any, needless: Collection[int] = ()) -> Floats:
        """A number for each row, from a list, a column or a Series. Labels may omit the `needless` rows."""
        if is_pandas(given, "DataFrame") and 1 in given.shape:
            given = given.iloc[:, 0] if given.shape[1] == 1 else given.iloc[0]
        rows = None
        if isinstance(given, Mapping):
            labelled = bool(self._by_label) and self._labels is not None
            rows = self.rows(f"a key of {what}", list(given), labelled=labelled)
            given = list(given.values())
        elif is_pandas(given, "Series"):
            rows = self._series_rows(what, given)
        numbers = float_array(what, given)
        if numbers.ndim == 2 and 1 in numbers.shape:
            numbers = numbers.ravel()
        if rows is None:
            if numbers.shape != (self.size,):
                raise InstanceError(
                    f"P has {self.size} rows, but {what} has shape {numbers.shape}; "
                    f"P must be square, with one of the {what} for each row"
                )
            if self._disputed:
                raise InstanceError(f"{what} has no labels, but P and states differ in order; give a Series")
            return numbers
        missing = set(range(self.size)).difference(rows, needless)
        if missing:
            label = (self._labels or self._states or range(self.size))[min(missing)]
            raise InstanceError(f"{what} has nothing for the state {label!r}")
        ordered = np.zeros(self.size)
        ordered[rows] = numbers
        return ordered

    def _series_rows(self, what: str, series: Any) -> list[int] | None:
        """The row of each entry, or None if its index says nothing of the states."""
        keys = tuple(series.index)
        known = self._labels or self._states
        beside_states = self._states_index is not None and series.index.equals(self._states_index)
        if beside_states and self._labels is None:  # two columns of one table
            return None
        if _unless_positions(keys) is None and len(keys) == self.size:  # the index that pandas gives a list
            if known is not None and known != keys and set(known) == set(keys):
                raise InstanceError(
                    f"{what} has the index 0, 1, ..., which could be positions or the states "
                    f"{list(known)!r:.60}; sort the states, or pass {what}.to_numpy() to go by position"
                )
            return None
        rows = self._labelled_rows(keys)
        if rows is not None:
            names(what, keys)
            return rows
        if all(map(self._is_position, keys)):
            if self._labels is None and (self._is_frame or len(keys) < self.size):
                return [int(key) for key in names(what, keys)]
            if beside_states:
                return None
            raise InstanceError(
                f"{what} has the index {list(keys)!r:.60}, which could be rows of P, in another order; "
                f"use {what}.sort_index() if so, or {what}.to_numpy() to keep its order"
            )
        if known is None or (series.index.dtype.kind in "iu" and not any(map(is_real, known))):
            return None
        unknown = next((key for key in keys if key not in known), keys[0])
        raise InstanceError(f"{what} has the label {unknown!r}, which is no state{nearest(unknown, known)}")


def _labels_of_rows(P: Sequence[Any]) -> Labels | None:
    """The labels of a matrix that is a list of Series."""
    rows = [row for row in P if is_pandas(row, "Series")]
    if not rows:
        return None
    if not all(row.index.equals(rows[0].index) for row in rows):
        raise InstanceError("the rows of P have different labels; join them in one DataFrame")
    return _unless_positions(names("a row of P", rows[0].index))


def _unless_positions(labels: Labels) -> Labels | None:
    """The labels, or None if they are just 0, 1, 2, ..."""
    return None if labels == tuple(range(len(labels))) else labels


def _disagree(one: Labels, other: Labels) -> bool:
    """Whether some label is in both, at different positions."""
    position = {label: u for u, label in enumerate(one)}
    return any(position.get(label, u) != u for u, label in enumerate(other))


def _headings(columns: Labels, rows: Labels, destinations: Sequence[Label]) -> Labels:
    """The columns, spelt as the rows and the destinations are."""
    if set(rows).isdisjoint(columns):
        by_text = {str(label): label for label in rows}  # a CSV file's header is text, and its index is not
        columns = names("the header of P", [by_text.get(str(label), label) for label in columns])
    meant = tuple(respelled(columns, (*rows, *destinations)))
    position = {label: u for u, label in enumerate(dict.fromkeys(rows + meant))}
    numbered = [key for key in destinations if is_real(key)]
    are_no_labels = not set(numbered) <= position.keys()
    if are_no_labels or (numbered and all(position[key] == key for key in numbered)):
        return columns  # the destinations may be positions, which respelling would shift
    is_square_with_no_shared_label = set(rows).isdisjoint(columns) and len(rows) == len(columns)
    if is_square_with_no_shared_label and not set(meant) <= {*rows, *destinations}:
        return columns  # only some headings resemble a state, which may be chance
    return meant


def _are_destinations(columns: Labels, destinations: Sequence[Label]) -> bool:
    """Whether every column is headed by a destination, and not just by a position."""
    return set(columns) <= set(destinations) and set(columns) != set(range(len(columns)))


def _doubtful_blanks(numbers: Floats, blank: Bools, columns: Labels) -> Blanks:
    """A blank is surely 0 only if its row adds up to 1. A row that is far too large has a fault of its own."""
    suspects = np.flatnonzero(blank.any(axis=1) & in_range(numbers).all(axis=1))
    excess = numbers[suspects].sum(axis=1) - 1
    doubtful = suspects[(abs(excess) > SILENT_MISS) & (excess <= LARGEST_MISS)]
    return {int(u): [columns[v] for v in np.flatnonzero(blank[u])] for u in doubtful}


def _square(frame: Any, destinations: Sequence[Label]) -> tuple[Floats, Labels | None, Blanks]:
    """A DataFrame's numbers with rows and columns in one order, and their labels. What it lacks is 0."""
    frame = indexed_by_state(frame)
    rows = names("the index of P", frame.index)
    columns = _headings(names("the header of P", frame.columns), rows, destinations)
    numbers, blank = frame_entries(frame)
    blanks = _doubtful_blanks(numbers, blank, columns)
    ends_at_once = _unless_positions(rows) and _are_destinations(columns, destinations)
    if set(rows).isdisjoint(columns) and len(rows) == len(columns) and not ends_at_once:
        if _unless_positions(rows) and _unless_positions(columns):
            message = "the rows and columns of P share no label, so they are matched by position"
            warn(message)
        return numbers, _unless_positions(rows) or _unless_positions(columns), blanks
    unlabelled = any(
        is_pandas(axis, "RangeIndex") and not _unless_positions(tuple(axis)) for axis in frame.axes
    )
    if unlabelled and len(rows) == len(columns) and set(rows) != set(columns):
        raise InstanceError(
            f"P has the rows {list(rows)!r:.60} and the columns {list(columns)!r:.60}, so 0, 1, ... could be "
            "labels or positions; give both axes the same labels, or pass P.to_numpy()"
        )
    index = {label: u for u, label in enumerate(dict.fromkeys(rows + columns))}
    square = np.zeros((len(index), len(index)))
    square[: len(rows), [index[label] for label in columns]] = numbers
    return square, _unless_positions(tuple(index)), blanks
