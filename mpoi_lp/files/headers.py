"""Finding a table's header among its first rows."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polytopes.errors import InstanceError

SEARCHED_ROWS = 100
OTHER_NAMES = {"state": ("from", "fromstate"), "next": ("nextstate", "to", "tostate")}


class Header(NamedTuple):
    position: int  # among the rows, from 0
    cells: Sequence[str]
    columns: dict[str, list[int]]  # where each wanted name stands

    def missing(self, required: Sequence[str]) -> list[str]:
        return [name for name in required if name not in self.columns]

    def others(self) -> list[str]:
        used = {place for places in self.columns.values() for place in places}
        return [cell for place, cell in enumerate(self.cells) if cell and place not in used]


def _key(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text[:100]).casefold()


def best_header(rows: Iterable[Sequence[str]], wanted: Sequence[str]) -> Header:
    """The first of the rows that hold the most wanted names."""
    best = Header(0, (), {})
    for position, cells in enumerate(rows):
        keys = [_key(cell) for cell in cells]
        columns = {}
        for name in wanted:
            if spelling := next((s for s in (_key(name), *OTHER_NAMES.get(name, ())) if s in keys), None):
                columns[name] = [place for place, key in enumerate(keys) if key == spelling]
        if len(columns) > len(best.columns):
            best = Header(position, cells, columns)
    return best


def check_header(header: Header, required: Sequence[str]) -> None:
    if not header.columns:
        raise InstanceError(f"found no header; a table needs the columns {', '.join(required)}")
    faults = [no_column(name, header.others()) for name in header.missing(required)]
    faults += [
        f"the column {name!r} appears {len(places)} times; keep one"
        for name, places in header.columns.items()
        if len(places) > 1
    ]
    if faults:
        raise InstanceError(*faults)


def lookalike(name: str, others: Sequence[str]) -> str | None:
    """A column that may be meant for `name`. It is never taken for it: its heading may state a unit."""
    keys = {_key(other): other for other in others}
    close = [key for key in keys if name[:4] in key] or difflib.get_close_matches(name, keys, n=1)
    return keys[close[0]] if close else None


def no_column(name: str, others: Sequence[str]) -> str:
    close = lookalike(name, others)
    return f"there is no column {name!r}" + (f"; if {close!r:.80} is meant, rename it" if close else "")
