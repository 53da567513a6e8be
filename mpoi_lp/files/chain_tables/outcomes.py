"""Boxes as a table: a row for each outcome, with its value and its probability. There are no states."""

from collections.abc import Mapping, Sequence

from mpoi_lp.files.chain_tables.columns import BOX, GROUP, NEEDED_COLUMNS, ONLY_FOR_STEPS
from mpoi_lp.files.chain_tables.moves import BLANK_MOVE, Given, Moves, under_headings
from mpoi_lp.files.chain_tables.totals import is_total, totals_fault
from mpoi_lp.files.spreadsheets.headers import best_header, likely_heading
from mpoi_lp.files.spreadsheets.sheets import Content, Record, check_rows, sheet_of

OUTCOME = "outcome"
CLOSED = "closed"  # the start, as `MarkovSystem.box` names it


def lists_outcomes(headings: Sequence[str], given: Given) -> bool:
    """Whether a row is the header of such a table."""
    if best_header([headings], ONLY_FOR_STEPS).columns:
        return False
    header = best_header([headings], under_headings(BOX, headings, given))
    has_states = any(likely_heading(name, header.others()) for name in ("state", "next"))
    return not header.missing(BOX) and not has_states


def read_outcomes(content: Content, headings: Sequence[str], given: Given) -> Moves:
    """Each row becomes a move from the start, and the destination that it leads to."""
    optional = [OUTCOME] if given.per_group is None else [OUTCOME, GROUP]
    sheet = sheet_of(content, under_headings(BOX, headings, given), optional)
    check_rows(sheet, _fault_of)
    moves: list[Record] = []
    destinations: list[Record] = []
    for row, cells in sheet.records:
        name = cells[OUTCOME] or f"holds {cells['value']}"
        moves.append((row, BLANK_MOVE | cells | {"state": CLOSED, "next": name, "value": ""}))
        destinations.append((row, BLANK_MOVE | cells | {"state": name, "price": "", "probability": ""}))
    sheet.records = moves + destinations
    sheet.called["next"] = OUTCOME if OUTCOME in sheet.header.columns else sheet.called.get("value", "value")
    return Moves(sheet, "probability")


def _fault_of(cells: Mapping[str, str]) -> tuple[str, str] | None:
    """The column that keeps a row from being an outcome, and why."""
    if is_total(cells["element"]):
        return "element", totals_fault(cells["element"])
    for column in ("value", "probability"):
        if not cells[column]:
            return column, f"it is empty, but every outcome needs one; {NEEDED_COLUMNS}"
    if cells[OUTCOME] == CLOSED:
        return OUTCOME, f"{CLOSED!r} is the name of the state before the price is paid; use another"
    return None
