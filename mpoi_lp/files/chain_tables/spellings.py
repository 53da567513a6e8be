"""Two spellings of one name, which split an element or a state in two."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from unicodedata import normalize

from mpoi_lp.files.chain_tables.chain_table import ChainTable, StateRows

# Between two digits a space tells names apart, and before one a hyphen is a sign.
SPACING = re.compile(r"(?<!\d)[\s_]+|[\s_]+(?!\d)|(?<=[^\W\d])-(?=[^\W\d])|[\u00ad\u200b-\u200d\ufeff]")


def note_spellings(table: ChainTable, faulty: Collection[str], saved: Collection[int] = ()) -> list[str]:
    """Where an element has faults, two spellings are their likely cause. Returns remarks on the others.

    The names in the rows `saved` come from an instance, and so are meant as they are.
    """
    remarks = []
    rows = {element: next(iter(states.values())).row for element, states in table.elements.items()}
    for row, name, twin in _twins(rows, _folded):
        message = _question("element", name, twin)
        if name in faulty or twin in faulty:
            table.cause(row, "element", message)
        elif row not in saved:
            remarks.append(f"row {row}: {message}")
    faulty_rows = {element: row for element, row in rows.items() if element in faulty}
    for row, name, twin in _twins(faulty_rows, _letters):
        table.cause(row, "element", _question("element", name, twin))

    for element, states in table.elements.items():
        key = _loosely_folded if element in faulty else _folded
        for row, name, twin in _twins(_state_rows(states), key):
            message = (f"element {element!r}: " if element else "") + _question("state", name, twin)
            if element in faulty:
                table.cause(row, "state" if name in states else "next", message)
            elif row not in saved:
                remarks.append(f"row {row}: {message}")
    if len(remarks) > 3:
        remarks[3:] = [f"{len(remarks) - 3} more names differ from another only in case or spacing"]
    return remarks


def twin_remarks(what: str, rows: Mapping[str, int]) -> list[str]:
    """A remark on the first name that differs from another only in case or spacing. Each has its row."""
    return [f"row {row}: {_question(what, name, twin)}" for row, name, twin in _twins(rows, _folded)][:1]


def _state_rows(states: Mapping[str, StateRows]) -> dict[str, int]:
    """The first row of each state, and of each next state that has none of its own."""
    rows = {name: state.row for name, state in states.items()}
    for state in states.values():
        for target in state.moves:
            if target not in rows:
                rows[target] = state.rows["next", target]
    return rows


def _twins(rows: Mapping[str, int], key: Callable[[str], str]) -> Iterator[tuple[int, str, str]]:
    """Each name that has the same key as an earlier one, its twin, as (row, name, twin)."""
    first: dict[str, str] = {}
    for name, row in rows.items():
        twin = first.setdefault(key(name), name)
        if twin != name:
            yield row, name, twin


def _folded(name: str) -> str:
    """The name without its case and spacing."""
    if name.isalnum():
        return name.casefold()
    return " ".join(SPACING.sub("", name).split()).casefold()


def _loosely_folded(name: str) -> str:
    return _folded(normalize("NFKC", name).rstrip("."))


def _letters(name: str) -> str:
    return re.sub(r"\W", "", normalize("NFKC", name)).casefold()


def _question(what: str, name: str, twin: str) -> str:
    return f"are {name!r} and {twin!r} one {what}? If so, spell them alike; they are read as two"
