"""What has happened so far in a live process, and the two kinds of file that hold it."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from mpoi_base.arrays import Label
from mpoi_base.atomic import whole_file
from mpoi_base.errors import InstanceError
from mpoi_lp.files.constraints import constraint_to_data, key_faults
from mpoi_lp.files.spreadsheets.cells import tidy
from mpoi_lp.files.spreadsheets.sheets import read_records
from mpoi_lp.files.strict_json import parse_json
from mpoi_lp.files.text import read_bytes, read_text
from mpoi_lp.model.instance import Instance, names_of

FORMAT = "mpoi-history/1"
WITH_CHOICES = "mpoi-history/2"  # the same, but a step may have a "choice"; it is written only then
WITH_WITHDRAWALS = "mpoi-history/3"  # the same again, but a step may be a withdrawal; written only then
FORMATS = (FORMAT, WITH_CHOICES, WITH_WITHDRAWALS)

# In a hand-kept list, these stand in the place of a state.
SELECTED = "selected"
WITHDRAWN = "withdrawn"


class Step(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An element reached a state, was selected, or was withdrawn."""

    element: str
    state: str | None = None
    selected: bool = False
    choice: str | None = None  # the action by which it reached the state
    withdrawn: bool = False

    def __post_init__(self) -> None:
        if [self.state is not None, self.selected, self.withdrawn].count(True) != 1:
            raise ValueError('a step has just one of a "state", "selected": true and "withdrawn": true')
        if self.state is None and self.choice is not None:
            raise ValueError('a selection or a withdrawal has no "choice"')


class History(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The settings that decide the advice, and the steps so far."""

    policy: str = "frugal"
    seed: int = 0
    order: str | list[str] | None = None
    epsilon: float | None = None
    instance: str | None = None  # a fingerprint, to notice that the instance has been edited
    steps: list[Step] = []


class HistoryFile:
    """A versioned JSON file, rewritten whole after each answer."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._seen = self._content()
        self._line = cache(_line)  # so that a save encodes only the steps that are new

    def _content(self) -> bytes | None:
        return read_bytes(self.path) if self.path.exists() else None

    def read(self) -> History | None:
        """None if there is no history yet."""
        if not self._seen:
            return None
        text = read_text(self.path)
        try:
            return _history(*parse_json(text))
        except InstanceError as error:
            raise error.within(str(self.path)) from None

    def write(self, history: History) -> None:
        if self._content() != self._seen:
            raise InstanceError(
                f"{self.path} was changed by someone else just now, so this was not saved; "
                "run the command again"
            )
        settings = {
            "format": _oldest_format(history),
            **msgspec.structs.asdict(history),
        }
        steps = settings.pop("steps")
        lines = [f'  "{key}": {_json(value)},' for key, value in settings.items() if value is not None]
        lines += ['  "steps": [', ",\n".join(map(self._line, steps)), "  ]"]
        content = "\n".join(["{", *filter(None, lines), "}\n"]).encode()
        with whole_file(self.path) as temporary:
            temporary.write_bytes(content)
        self._seen = content


def _json(value: Any) -> str:
    return json.dumps(msgspec.to_builtins(value), ensure_ascii=False)


def _line(step: Step) -> str:
    return f"    {_json(step)}"


def _history(data: Any, faults: list[str]) -> History:
    found = data.pop("format", None) if isinstance(data, dict) else None
    if found not in FORMATS:
        known = " or ".join(map(repr, FORMATS))
        raise InstanceError(f'its "format" is {found!r:.80}, but a history\'s is {known}')
    faults = faults + key_faults(data, ["steps"], list(History.__struct_fields__))
    if faults:
        raise InstanceError(*faults)
    try:
        history = msgspec.convert(data, History)
    except msgspec.ValidationError as error:
        raise InstanceError(str(error)) from None
    needed = _oldest_format(history)
    if FORMATS.index(found) < FORMATS.index(needed):
        novelty = 'a "choice"' if needed == WITH_CHOICES else "a withdrawal"
        raise InstanceError(f'{novelty} is not in the format {found!r}; write "format": "{needed}"')
    return history


def _oldest_format(history: History) -> str:
    """The first format that can hold it, so that earlier versions open whatever they understand."""
    if any(step.withdrawn for step in history.steps):
        return WITH_WITHDRAWALS
    if any(step.choice is not None for step in history.steps):
        return WITH_CHOICES
    return FORMAT


def read_list(path: Path, instance: Instance, encoding: str | None) -> list[tuple[int, str, str, str | None]]:
    """(row, element, state, action) for each row of a hand-kept table, whose header is optional."""
    elements = {str(element): element for element in instance.elements}
    first_cells = set(map(tidy, elements))
    rows = []
    optional = ("action",) if names_of(instance).has_named_actions else ()
    for row, cells in read_records(path, ("element", "state"), first_cells, encoding, optional):
        element = _as_spelt(cells["element"], elements)
        state = cells["state"]
        if element in elements and not state.isascii():
            state = _as_spelt(state, instance.systems[elements[element]].states)
        rows.append((row, element, state, cells.get("action") or None))
    return rows


def _as_spelt(cell: str, names: Iterable[Label]) -> str:
    """The reader spells each accent one way, and the instance may spell it the other."""
    if cell.isascii():
        return cell
    spellings = [name for name in map(str, names) if tidy(name) == cell]
    return spellings[0] if len(spellings) == 1 else cell


def fingerprint(instance: Instance) -> str:
    """The same for the same chains, constraint and sense, whatever kind of file they came from."""
    digest = hashlib.sha256(repr((instance.sense, constraint_to_data(instance.constraint))).encode())
    if instance.spending_limit is not None:
        digest.update(repr(instance.spending_limit).encode())
    for element, system in instance.systems.items():
        states = []
        for state, fields in system.to_dict()["states"].items():
            moves = sorted(map(repr, fields.pop("next", {}).items()))
            for name, action in fields.pop("actions", {}).items():
                moves.append(repr((name, action["price"], sorted(map(repr, action["next"].items())))))
            states.append(repr((state, sorted(moves), fields)))
        digest.update(repr((element, system.start, sorted(states))).encode())
    return digest.hexdigest()[:16]
