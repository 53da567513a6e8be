"""What a reader of tables is told, and what it gives back: the table as a list of moves."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from mpoi_lp.files.chain_tables.columns import CHAIN, GROUP, OTHER_HEADINGS, START
from mpoi_lp.files.spreadsheets.headers import Headed, heading_key
from mpoi_lp.files.spreadsheets.numerals import parse
from mpoi_lp.files.spreadsheets.sheets import Record, Sheet

TRANSITIONS = "a log of transitions"
EVENT_LOG = "an event log"
STATE_ROWS = "a row of states for each case"
MATRIX = "a matrix of counts"

NUMBER_OF_TIMES = re.compile(r"n|p|times|chance|weight|(prob|freq).*|.*(\b|_)counts?(\b|_).*", re.IGNORECASE)
BLANK_MOVE = dict.fromkeys((*CHAIN, "count", START, GROUP), "")


@dataclass(frozen=True)
class Given:
    """What the caller has said. The last three come only from `estimate_system`."""

    decimal: str | None = None
    dayfirst: bool | None = None
    per_group: int | None = None
    at_most: int | None = None
    amounts: Collection[str] = ()  # "price" and "value", if the caller gives them
    states: Collection[str] = ()  # all that the caller names, as text
    destinations: Collection[str] = ()  # those of them that have a value


@dataclass
class Moves:
    """A table of any form, with a record for each move and each destination. Each keeps its row's number.

    Where the form shows an element's start, that state's records come first.
    """

    sheet: Sheet
    weight: str | None  # "probability" or "count", or None if each record is one observation
    form: str = TRANSITIONS  # what messages call it, if it holds observations
    open_starts: dict[str, str] = field(default_factory=dict)  # by element, why the form does not show it
    blanks: dict[int, list[str]] = field(default_factory=dict)  # by row of a matrix, its blanks' headings


def under_headings(names: Iterable[str], headings: Iterable[str], given: Given) -> list[str]:
    """The columns to seek. 'cost' is the price only if neither the table nor the caller has another."""
    by_key = {heading_key(heading): heading for heading in headings}
    settled = {*by_key, *given.amounts}
    if "count" in by_key:
        settled.add("probability")
    columns = []
    for name in names:
        other = by_key.get(OTHER_HEADINGS[name]) if name in OTHER_HEADINGS else None
        columns.append(Headed.of(name, other) if other and name not in settled else name)
    return columns


def drop_idle_values(records: Sequence[Record]) -> None:
    """A 0 that fills the column 'value' makes no destination of a state that costs something to leave."""
    amounts = {cells[name] for _, cells in records for name in ("price", "value")}
    zeros = {text for text in amounts if set(parse(text).readings.values()) == {0}}
    costly = {
        (cells["element"], cells["state"])
        for _, cells in records
        if cells["price"] and cells["price"] not in zeros
    }
    for _, cells in records:
        if cells["value"] in zeros and (cells["element"], cells["state"]) in costly:
            cells["value"] = ""


def of_element(element: str) -> str:
    """The beginning of a message about an element. A table may hold just one, with no name."""
    return f"element {element!r}: " if element else ""
