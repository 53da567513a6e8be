"""An instance from a table, and as one.

What the six columns cannot say (constraint, sense, names) goes as JSON into one more, so nothing is lost.
"""

import json
import re
from itertools import zip_longest
from typing import Any

from mpoi_lp.files.cells import tidy
from mpoi_lp.files.chain_table import ChainTable
from mpoi_lp.files.constraints import key_faults
from mpoi_lp.files.document import KEYS, check_format, dumps, read_settings, to_document
from mpoi_lp.files.draft import Draft
from mpoi_lp.files.headers import lookalike, no_column
from mpoi_lp.files.sheets import Sheet, sheet_of
from mpoi_lp.files.strict_json import parse_json
from mpoi_lp.model.checks import rounding_notes
from mpoi_lp.model.instance import Instance
from mpoi_lp.model.system import MarkovSystem
from polytopes.errors import InstanceError

COLUMNS = ("element", "state", "price", "value", "next", "probability")
SETTINGS = "mpoi settings"
CELL_LENGTH = 16_000  # Excel holds 32,767 units of UTF-16
NUMBER_OF_TIMES = re.compile(r"n|p|times|chance|weight|(prob|freq).*|.*(\b|_)counts?(\b|_).*", re.IGNORECASE)
NOT_IN_CELLS = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|x[0-9A-Fa-f]{4}_")


def read_table(content: Any, decimal: str | None, draft: Draft) -> None:
    sheet = sheet_of(content, COLUMNS[:-1], ("probability", "count", SETTINGS))
    table = ChainTable(sheet, _weight_column(sheet), decimal)
    if table.is_log:
        draft.remarks.append("read as a log of transitions; the probabilities are its observed frequencies")
    for element, rows in table.elements.items():
        draft.systems[element] = None
        try:
            with rounding_notes() as notes:
                draft.systems[element] = MarkovSystem(table.states(element), next(iter(rows)))
        except InstanceError as error:
            table.note_faults(element, error.faults)
        draft.rescaled += [
            f"row {table.place(element, note)[0]}: element {element!r}: {note}" for note in notes
        ]
    table.note_twins({element for element, system in draft.systems.items() if system is None})
    draft.faults += table.faults
    if SETTINGS in sheet.header.columns:
        with draft.noting(f"column {SETTINGS!r}"):
            read_settings(_settings([record[SETTINGS] for _, record in sheet.records]), draft)
    if draft.constraint and not draft.rename:  # a cell cannot tell 7 from "7", but a constraint can
        meant = {str(element): element for element in draft.constraint.elements}
        draft.systems = {meant.get(element, element): system for element, system in draft.systems.items()}


def _weight_column(sheet: Sheet) -> str | None:
    for name in ("probability", "count"):
        if name in sheet.header.columns:
            return name
    # A table that has lost its probabilities must not pass for a log in which each move was seen once.
    moves = [(cells["element"], cells["state"], cells["next"]) for _, cells in sheet.records if cells["next"]]
    others = sheet.header.others()
    if len(set(moves)) == len(moves) or lookalike("probability", others):
        raise InstanceError(f"{no_column('probability', others)}; a log of transitions has 'count' instead")
    if fault := uncounted_fault(sheet):
        raise InstanceError(fault)
    return None


def uncounted_fault(sheet: Sheet) -> str | None:
    """Why the rows of a table with no 'count' cannot be taken for one observation each."""
    for other in sheet.header.others():
        if NUMBER_OF_TIMES.fullmatch(other):
            return f"the column {other!r} is not read; rename it 'count' if it holds counts, or else drop it"
    return None


def _settings(cells: list[str]) -> dict[str, Any]:
    cells = [cell for cell in cells if cell]
    if not cells:
        raise InstanceError("it is empty; restore it, or delete it and give the constraint and the sense")
    pieces = [re.fullmatch(r"(\d{1,9})\|(.*)\|", cell, re.DOTALL) for cell in cells]
    numbered = sorted((int(piece[1]), piece[2]) for piece in pieces if piece)
    # Filling a row down copies the cell, which does no harm.
    data, faults = parse_json("".join(dict(numbered).values() if all(pieces) else dict.fromkeys(cells)))
    if not isinstance(data, dict):
        raise InstanceError(f"found {data!r:.60}; it must hold a JSON object")
    check_format(data)
    if faults := faults + key_faults(data, ["format"], [key for key in KEYS if key != "systems"]):
        raise InstanceError(*faults)
    return data


def table_rows(instance: Instance) -> list[list[str | float]]:
    """The header and the rows."""
    document = to_document(instance, _fits_a_cell)
    rows: list[list[str | float]] = []
    for element, system in document.pop("systems").items():
        states = system["states"]
        for state in dict.fromkeys([system["start"], *states]):
            fields = states[state]
            if "value" in fields:
                rows.append([element, state, "", fields["value"], "", ""])
            else:
                rows += [[element, state, fields["price"], "", *move] for move in fields["next"].items()]
    # In ASCII, and clear of Excel's own _x000D_ escapes, it comes through any spreadsheet unchanged.
    settings = re.sub(r"(?<=x[0-9A-Fa-f]{4})_", r"\\u005f", json.dumps(json.loads(dumps(document))))
    cuts = range(0, len(settings), CELL_LENGTH)
    pieces = [f"{n}|{settings[cut : cut + CELL_LENGTH]}|" for n, cut in enumerate(cuts, 1)]
    filled = zip_longest(rows, pieces if len(pieces) > 1 else [settings])
    return [[*COLUMNS, SETTINGS], *([*(row or [""] * len(COLUMNS)), piece or ""] for row, piece in filled)]


def _fits_a_cell(name: str) -> bool:
    return 0 < len(name) <= CELL_LENGTH and name == tidy(name) and not NOT_IN_CELLS.search(name)
