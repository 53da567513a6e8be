"""Finding a table's header among its first rows."""

import difflib
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from mpoi_base.errors import InstanceError

SEARCHED_ROWS = 100
OTHER_NAMES = {"state": ("from", "fromstate"), "next": ("nextstate", "to", "tostate")}
# What people often call a column. These only make a message's hint: such a heading may mean something else.
EVERYDAY_NAMES = {
    "element": re.compile(r"(site|project|option|candidate|drug|well|item|prospect|supplier)(name|id)?|name"),
    "state": re.compile(r"(from|current)?(stage|phase)"),
    "next": re.compile(r"(next|to)(stage|phase|step)"),
    "price": re.compile(r".*(cost|fee).*"),
    "value": re.compile(r".*(payoff|payout|reward|revenue|prize|npv).*"),
    "probability": re.compile(r".*(chance|likelihood).*"),
}


class Headed(str):
    """A column's name, for a table in which that column has another heading."""

    heading: str

    @classmethod
    def of(cls, name: str, heading: str) -> Self:
        headed = cls(name)
        headed.heading = heading
        return headed


def _spellings(name: str) -> tuple[str, ...]:
    """The headings that a column may have, the preferred one first."""
    return (name.heading,) if isinstance(name, Headed) else (name, *OTHER_NAMES.get(name, ()))


class Header(NamedTuple):
    """The row that names the columns. A *place* is the position of a column, from 0."""

    position: int  # among the rows, from 0
    cells: Sequence[str]
    columns: dict[str, list[int]]  # where each wanted name stands
    above: Sequence[Sequence[str]] = ()  # the rows before it

    def places(self) -> dict[str, int]:
        return {name: places[0] for name, places in self.columns.items()}

    def heading(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def missing(self, required: Sequence[str]) -> list[str]:
        return [name for name in required if name not in self.columns]

    def others(self) -> list[str]:
        """The headings that are not wanted."""
        used = {place for places in self.columns.values() for place in places}
        return [cell for place, cell in enumerate(self.cells) if cell and place not in used]


def heading_key(text: str) -> str:
    """A heading without its case and spacing."""
    return re.sub(r"[\s_-]+", "", text[:100]).casefold()


def best_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> Header:
    """The first of the rows that hold the most wanted names."""
    best = Header(0, (), {})
    for position, cells in enumerate(rows):
        keys = [heading_key(cell) for cell in cells]
        columns = {}
        for name in wanted:
            for spelling in map(heading_key, _spellings(name)):
                if spelling in keys:
                    columns[name] = [place for place, key in enumerate(keys) if key == spelling]
                    break
        if len(columns) > len(best.columns):
            best = Header(position, cells, columns, rows[:position])
    return best


def header_test(required: Sequence[str]) -> Callable[[Sequence[str]], bool]:
    """A quick test of whether a row is a header. One heading may be amiss, if that leaves more than names."""
    needed = len(required) - 1 if len(required) > 4 else len(required)
    spellings = {spelling.lower() for name in required for spelling in _spellings(name)}
    spellings |= {f"{word}{gap}state" for word in ("from", "to", "next") for gap in " _-"}

    def is_header(row: Sequence[str]) -> bool:
        if spellings.isdisjoint(map(str.lower, row)):
            return False
        return len(best_header([row], required).columns) >= needed

    return is_header


def check_header(header: Header, required: Sequence[str]) -> None:
    if len(header.missing(required)) == len(required):
        raise InstanceError(
            f"found no header in the first {SEARCHED_ROWS} rows; a table needs the columns {', '.join(required)}"
        )
    if all(len(header.columns.get(name, ())) > 1 for name in required):
        raise InstanceError("two tables stand side by side; put all the rows under one header")
    faults = [no_column(name, header.others()) for name in header.missing(required)]
    for name, places in header.columns.items():
        if len(places) > 1:
            faults.append(f"the column {name!r} appears {len(places)} times; keep one")
    if faults:
        raise InstanceError(*faults)


def lookalike(name: str, others: Sequence[str]) -> str | None:
    """A column that may be meant for `name`. It is never taken for it: its heading may state a unit."""
    keys = {heading_key(other): other for other in others}
    close = [key for key in keys if name[:4] in key] or difflib.get_close_matches(name, keys, n=1)
    return keys[close[0]] if close else None


def likely_heading(name: str, others: Sequence[str]) -> str | None:
    """The heading that a message suggests for `name`: by its meaning, or else by its spelling."""
    meanings = {other: _meaning(other) for other in others}
    meant = [other for other in others if meanings[other] == name]
    return meant[0] if meant else lookalike(name, [other for other in others if meanings[other] is None])


def _meaning(heading: str) -> str | None:
    key = heading_key(heading)
    return next((name for name, pattern in EVERYDAY_NAMES.items() if pattern.fullmatch(key)), None)


def no_column(name: str, others: Sequence[str]) -> str:
    close = likely_heading(name, others)
    hint = f"; if {close!r:.80} is meant, rename it" if close else ""
    return f"there is no column {name!r}{hint}"
