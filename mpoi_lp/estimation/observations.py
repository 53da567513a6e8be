"""Trajectories, counts and logs, all brought to one form."""

import math
import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from mpoi_base.arguments import listed, mapping, names, one_of, whole_number
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.files.chain_tables.chain_table import ChainTable
from mpoi_lp.files.chain_tables.forms import observed_moves
from mpoi_lp.files.chain_tables.moves import Given
from mpoi_lp.files.chain_tables.spellings import note_spellings
from mpoi_lp.files.chain_tables.starts import doubt_of_first_row, lost_observations, read_marks
from mpoi_lp.files.chain_tables.tabular import chain_table
from mpoi_lp.files.spreadsheets.numerals import check_decimal
from mpoi_lp.files.spreadsheets.sheets import Source, content_of, is_frame, origin_of
from mpoi_lp.files.spreadsheets.times import check_dayfirst


@dataclass
class Observations:
    """How often each move was seen, as counts[state][next state]."""

    counts: dict[Label, Counter[Label]] = field(default_factory=dict)
    starts: list[Label] = field(default_factory=list)  # the candidates for the start, each once
    prices: dict[Label, float] = field(default_factory=dict)  # these two only from a log
    values: dict[Label, float] = field(default_factory=dict)


def is_log(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_frame(source)


def from_trajectories(trajectories: object, named: Collection[Label] = ()) -> Observations:
    """`named` are the states that the caller names, which are never taken for padding."""
    seen = Observations()
    starts: dict[Label, None] = {}  # a set that keeps its order
    rows = [
        list(listed(f"trajectory {number}", trajectory))
        for number, trajectory in enumerate(listed("the trajectories", trajectories), 1)
    ]
    named = [*named, *_blank_names(rows, named)]
    for number, row in enumerate(rows, 1):
        path = _unpadded(f"trajectory {number}", row, named)
        starts |= dict.fromkeys(path[:1])
        for state in path:
            if state not in seen.counts:
                seen.counts[state] = Counter()
        for state, target in pairwise(path):
            seen.counts[state][target] += 1
    seen.starts = list(starts)
    return seen


def _blank_names(rows: list[list[Any]], named: Collection[Label]) -> set[str]:
    """The blank texts that name a state, as "" does where a state is the string of results so far."""

    def blanks(items: Iterable[object]) -> set[str]:
        return {item for item in items if isinstance(item, str) and _is_blank(item, named)}

    filled = [row for row in rows if not all(_is_blank(item, named) for item in row)]
    starts = blanks(row[0] for row in filled)
    padding = blanks(row[-1] for row in rows if row)
    inner = blanks(item for row in filled for item in row) - starts - padding
    for text in sorted(inner):
        warn(f"the blank {text!r} inside a trajectory is read as a state; if a state is missing, fill it in")
    return starts | inner


def _unpadded(what: str, trajectory: list[Any], named: Collection[Label]) -> tuple[Label, ...]:
    """The states, without the blanks that fill a short trajectory up to the length of the others."""
    items = list(trajectory)
    while items and _is_blank(items[-1], named):
        items.pop()
    for position, item in enumerate(items, 1):
        if _is_blank(item, named):
            raise InstanceError(
                f"{what} holds {item!r} at position {position}, which cannot be a name; "
                "fill in the state, as blanks may only end a trajectory"
            )
    return names(what, items, distinct=False)


def _is_blank(item: object, named: Collection[Label]) -> bool:
    if isinstance(item, str):
        return not item.strip() and item not in named
    if isinstance(item, float | np.floating):
        return math.isnan(item)
    return item is None or type(item).__name__ in ("NAType", "NaTType")


def from_counts(counts: Mapping[Label, Any]) -> Observations:
    seen = Observations(starts=list(counts)[:1])
    for state, row in counts.items():
        seen.counts[state] = Counter()
        for target, count in mapping(f"the row of {state!r}", row).items():
            seen.counts[state][target] = whole_number(f"the count from {state!r} to {target!r}", count)
    return seen


def from_log(
    source: Source, element: Label, encoding: str | None, given: Given, *, start_is_given: bool = False
) -> Observations:
    """The observations of one element, in a table of any form."""
    check_decimal(given.decimal)
    check_dayfirst(given.dayfirst)
    content = content_of(source, encoding)
    try:
        moves = observed_moves(content, given)
        sheet = moves.sheet
        table = chain_table(sheet, moves.weight, given.decimal)
        marks = read_marks(sheet, table)
        if table.faults:
            raise InstanceError(*table.faults)
        chosen = _chosen(table, element)
        if chosen in moves.open_starts and marks is None and not start_is_given:
            raise InstanceError(f"{moves.open_starts[chosen]}; name the start with start=")
    except InstanceError as error:
        raise error.within(origin_of(source)) from None

    states = table.elements[chosen]
    seen = Observations(starts=list(states)[:1])
    if marks is not None and len(states) > 1:
        seen.starts = list(marks.get(chosen, states))
    remarks = note_spellings(table, faulty=()) + sheet.remarks
    if not start_is_given and len(seen.starts) == 1:
        doubt = doubt_of_first_row(table, chosen) if marks is None else None
        if not doubt:
            doubt = lost_observations(table, chosen, str(seen.starts[0]))
        if doubt:
            remarks.append(doubt)
    for remark in remarks:
        warn(f"{origin_of(source)}: {remark}")
    for name, state in states.items():
        seen.counts[name] = Counter({target: int(count or 0) for target, count in state.moves.items()})
        price = state.amounts.get("price")
        value = state.amounts.get("value")
        if value is not None:
            seen.values[name] = value
        if price is not None and (price or value is None):  # a destination's price of 0 means none
            seen.prices[name] = price
    return seen


def _chosen(table: ChainTable, element: Label) -> str:
    if element is not None:
        one_of("element", str(element), table.elements)
        return str(element)
    if len(table.elements) > 1:
        raise InstanceError(
            f"the log has the elements {list(table.elements)!r:.80}; pick one with element=, "
            "or rename that column if all are runs of one chain"
        )
    return next(iter(table.elements))
