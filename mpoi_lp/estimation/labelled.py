"""Observations under the user's own labels: counts held by pandas, and a log whose states are not text."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from mpoi_base.arguments import is_finite, is_pandas, mapping, names
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.chains.builders.headings import respelled
from mpoi_lp.estimation.margins import check_margins
from mpoi_lp.estimation.observations import Observations, from_counts
from mpoi_lp.files.chain_tables.event_headings import TIMES, matching
from mpoi_lp.files.chain_tables.matrix import BLANK_COUNT, FOR_PROBABILITIES
from mpoi_lp.files.chain_tables.matrix_layout import AMOUNT_OF
from mpoi_lp.files.spreadsheets.cells import cell_text
from mpoi_lp.files.spreadsheets.headers import heading_key


def is_pandas_counts(source: Any, named: Collection[Label], *, has_amounts: bool) -> bool:
    """Whether this is a Series or a DataFrame of nothing but counts.

    `named` are the states that the caller names. `has_amounts` is whether the caller gives prices and values.
    """
    if is_pandas(source, "Series"):
        is_by_move = source.index.nlevels == 2 and all(map(is_finite, source))
        return len(source) > 0 and (is_by_move or all(isinstance(row, Mapping) for row in source))
    if not is_pandas(source, "DataFrame") or source.index.nlevels > 1:
        return False
    if any(str(column).strip().casefold() in ("state", "next") for column in source.columns):
        return False
    is_crossed = source.columns.name is not None or not set(source.index).isdisjoint(source.columns)
    if not is_crossed or not all(dtype.kind in "iuf" for dtype in source.dtypes):
        return False
    labels = {*source.index, *source.columns}.difference(named)
    if has_amounts:
        labels.difference_update(source.index)  # so a row called "cost" is a state
    holds_amounts = any(heading_key(str(label)) in AMOUNT_OF for label in labels)
    return not holds_amounts and not _holds_numbered_states(source)


def _holds_numbered_states(frame: Any) -> bool:
    """Whether these numbers are a row of states for each case, as `pivot` or a list of lists leaves them."""
    if matching(TIMES, [str(frame.columns.name)]):
        return True
    if frame.empty or not all(is_pandas(axis, "RangeIndex") for axis in frame.axes):
        return False
    if frame.iloc[:, 0].isna().any():
        return False
    # Counts with more rows than columns would have a row of zeros for each destination.
    is_tall = len(frame) > len(frame.columns) and frame.any(axis=1).all()
    return bool(is_tall or frame.isna().any(axis=None))


def from_pandas_counts(source: Any, start: Label, named: Collection[Label]) -> Observations:
    """pandas sorts its labels, so the start is not the first state, but the one that no other leads to."""
    seen = from_counts(_nested(source, named))
    check_margins(seen.counts, named)
    seen.counts = {state: +row for state, row in seen.counts.items() if row.total()}  # + drops the zeros
    entered = {target for state, row in seen.counts.items() for target in row if target != state}
    seen.starts = [state for state in seen.counts if state not in entered]
    if start is None and len(seen.starts) != 1:
        raise InstanceError("the counts do not show which state is the start; name it with start=")
    return seen


def _nested(source: Any, named: Collection[Label]) -> Mapping[Label, Any]:
    """The counts as {state: {next: count}}. The states come first, unless the axes' names say otherwise."""
    if is_pandas(source, "DataFrame"):
        if source.index.name == "next" or source.columns.name == "state":
            source = source.T
        source = source.set_axis(respelled(list(source.columns), [*source.index, *named]), axis=1)
        _warn_of_blanks(source)
        source = source.fillna(0)
        _refuse_probabilities(source)
        states = names("the index of the counts", source.index)
        return {state: source.iloc[u] for u, state in enumerate(states)}
    if source.index.nlevels != 2:
        return mapping("the table of counts", source)
    if source.index.names[0] == "next" or source.index.names[1] == "state":
        source = source.swaplevel()
    counts: dict[Label, dict[Label, Any]] = {}
    for move, count in mapping("the table of counts", source).items():
        state, target = names(f"the move {move!r}", move, distinct=False)
        counts.setdefault(state, {})[target] = count
    return counts


def _warn_of_blanks(counts: Any) -> None:
    """No sum can show that a count is lost. But among written zeros, a blank off the diagonal stands out."""
    left = counts[(counts.fillna(0) > 0).any(axis=1)]
    if not (left.fillna(1) == 0).any(axis=None):
        return
    for u, v in zip(*left.isna().to_numpy().nonzero(), strict=True):
        if left.index[u] != left.columns[v]:
            warn(f"the count from {left.index[u]!r} to {left.columns[v]!r}: {BLANK_COUNT}")
            return


def _refuse_probabilities(counts: Any) -> None:
    numbers = counts.to_numpy(dtype=float)
    fractions = numbers[(numbers > 0) & (numbers < 1)]
    if len(fractions):
        raise InstanceError(
            f"the counts hold {fractions[0]:g}, but each must be a whole number; probabilities do not say how "
            f"much was observed, so {FOR_PROBABILITIES}"
        )


def as_text(name: Label) -> str:
    """A state's name as a table's cell holds it."""
    return name if isinstance(name, str) else cell_text(name)


def with_names(seen: Observations, mentioned: Iterable[Label]) -> Observations:
    """A log's states, which are read as text, under the names that the caller uses for them.

    If the caller calls any state by a number, then every state that reads as a number is one.
    """
    meant: dict[str, Label] = {}
    for name in mentioned:
        text = as_text(name)
        if meant.setdefault(text, name) != name:
            raise InstanceError(f"{meant[text]!r} and {name!r} are one state in a log; write it one way")
    by_number = any(map(is_finite, meant.values()))

    def rename(text: str) -> Label:
        if text in meant:
            return meant[text]
        if by_number and re.fullmatch(r"-?\d{1,99}(\.\d+)?", text):
            number = float(text) if "." in text else int(text)
            if str(number) == text:  # "007" is not the state 7
                return number
        return text

    def renamed(by_state: Mapping[str, Any]) -> dict[Label, Any]:
        return {rename(state): item for state, item in by_state.items()}

    return replace(
        seen,
        counts={state: Counter(renamed(row)) for state, row in renamed(seen.counts).items()},
        starts=[rename(state) for state in seen.starts],
        prices=renamed(seen.prices),
        values=renamed(seen.values),
    )
