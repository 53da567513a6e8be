"""An instance from a table."""

import math
import re
from collections.abc import Iterator

from mpoi_base.errors import InstanceError
from mpoi_lp.chains.faults import rounding_notes
from mpoi_lp.files.chain_tables.actions import has_choices
from mpoi_lp.files.chain_tables.chain_table import ChainTable
from mpoi_lp.files.chain_tables.columns import ACTION, ROW, SETTINGS, START
from mpoi_lp.files.chain_tables.forms import instance_moves
from mpoi_lp.files.chain_tables.groups import group_constraint, read_groups, unused_groups
from mpoi_lp.files.chain_tables.moves import EVENT_LOG, Given, Moves
from mpoi_lp.files.chain_tables.settings_column import settings_from
from mpoi_lp.files.chain_tables.spellings import note_spellings
from mpoi_lp.files.chain_tables.starts import HOW_TO_MARK, read_marks, read_starts
from mpoi_lp.files.chain_tables.totals import note_totals
from mpoi_lp.files.document import read_settings
from mpoi_lp.files.draft import Draft
from mpoi_lp.files.spreadsheets import leftovers
from mpoi_lp.files.spreadsheets.leftovers import and_so_with
from mpoi_lp.files.spreadsheets.sheets import Content, Record, Sheet
from mpoi_lp.model.system import MarkovSystem

ONLY_ELEMENT = "system"  # the name of the element, in a table that has no column for it


def read_table(content: Content, given: Given, draft: Draft) -> None:
    """Add the table's chains, settings, faults and remarks to the draft."""
    moves = instance_moves(content, given)
    sheet = moves.sheet
    columns = sheet.header.columns
    if START in columns and ROW in columns:
        # The order of the elements breaks ties, and that of the moves decides what a seed draws.
        sheet.records.sort(key=_saved_position)
    if "element" not in columns:
        for _, cells in sheet.records:
            cells["element"] = ONLY_ELEMENT
    table = chain_table(sheet, moves.weight, given.decimal, has_choices(sheet, moves.weight))
    if table.is_log:
        draft.remarks.append(f"read as {moves.form}; the probabilities are its observed frequencies")
    marks = read_marks(sheet, table)
    if marks is None:
        _note_open_starts(moves, draft)
    _read_systems(table, read_starts(sheet, table, marks), moves.blanks, draft)
    groups = read_groups(sheet, table) if given.per_group is not None else {}
    faulty = {element for element, system in draft.systems.items() if system is None}
    draft.remarks += note_spellings(table, faulty, _saved_rows(sheet))
    draft.remarks += sheet.remarks
    draft.faults += table.faults
    if given.per_group is None:
        draft.remarks += unused_groups(sheet)
    else:
        draft.constraint = group_constraint(groups, given.per_group, given.at_most)
    if SETTINGS in columns:
        with draft.noting(f"column {SETTINGS!r}"):
            read_settings(settings_from([record[SETTINGS] for _, record in sheet.records]), draft)
    if given.per_group is not None and draft.rename:  # only now is it known what the names stand for
        renamed = {draft.rename(element): group for element, group in groups.items()}
        draft.constraint = group_constraint(renamed, given.per_group, given.at_most)
    if draft.constraint and not draft.rename:  # a cell cannot tell 7 from "7", but a constraint can
        meant = {str(element): element for element in draft.constraint.elements}
        draft.systems = {meant.get(element, element): system for element, system in draft.systems.items()}


def chain_table(sheet: Sheet, weight: str | None, decimal: str | None, choices: bool = False) -> ChainTable:
    """The sheet's chains. Whatever they leave out or may misread is added to the sheet's remarks."""
    note_totals(sheet)
    table = ChainTable(sheet, weight, decimal, choices)
    sheet.remarks += table.unread_weights()
    if table.is_log:
        sheet.remarks += leftovers.unread_numbers(sheet.header, sheet.spare)
    elif "count" in sheet.header.columns:
        sheet.remarks += _unread_counts(sheet, table)
    return table


def _note_open_starts(moves: Moves, draft: Draft) -> None:
    """A matrix has a first row to fall back on, as any table has. The rows of an event log are in no order."""
    doubts = list(moves.open_starts.values())
    if moves.form == EVENT_LOG:
        draft.faults += [f"{doubt}; {HOW_TO_MARK}" for doubt in doubts]
    elif doubts:
        draft.remarks.append(
            f"{doubts[0]}, so its first row's state is taken{and_so_with(len(doubts))}; "
            f"to choose, {HOW_TO_MARK}"
        )


def _read_systems(
    table: ChainTable, starts: dict[str, str], blanks: dict[int, list[str]], draft: Draft
) -> None:
    for element, start in starts.items():
        draft.systems[element] = None
        try:
            with rounding_notes() as notes:
                draft.systems[element] = MarkovSystem(table.states(element), start)
        except InstanceError as error:
            table.note_faults(element, error.faults)
        for note in notes:
            row, _ = table.place(element, note)
            if row in blanks:  # a blank may be a lost number, which rescaling would hide
                message = (
                    f"{note}, not 1, and the row is blank under {blanks[row]!r:.60}; "
                    "fill in each blank, with 0 for a move that cannot happen"
                )
                table.fault(row, "probability", f"element {element!r}: {message}")
            else:
                draft.rescaled.append(f"row {row}: element {element!r}: {note}")


def _saved_rows(sheet: Sheet) -> set[int]:
    """The rows that `save` wrote, as far as the table shows."""
    if ROW in sheet.header.columns:
        return {row for row, cells in sheet.records if cells[ROW]}
    if SETTINGS in sheet.header.columns:
        return {row for row, _ in sheet.records}
    return set()


def _unread_counts(sheet: Sheet, table: ChainTable) -> Iterator[str]:
    """Counts may stand beside the probabilities that were worked out from them, but not beside others."""
    counts: dict[tuple[str, str, str], dict[str, float]] = {}
    for _, cells in sheet.records:
        if cells["next"] and cells["count"].isdecimal() and table.has(cells["element"], cells["state"]):
            action = cells[ACTION] if table.elements[cells["element"]][cells["state"]].actions else ""
            seen = counts.setdefault((cells["element"], cells["state"], action), {})
            seen[cells["next"]] = float(cells["count"])
    for (element, name, action), seen in counts.items():
        state = table.elements[element][name]
        state = state.actions.get(action, state)
        total = sum(seen.values())
        if not total:
            continue
        differences = [count / total - (state.moves[target] or 0) for target, count in seen.items()]
        if any(abs(difference) > 0.01 for difference in differences):
            yield (
                f"row {state.row}: the counts do not give the probabilities, and only those are read; "
                "delete the column that you do not mean"
            )
            return


def _saved_position(record: Record) -> float:
    """Rows that were added to a saved table have no number, and go last."""
    text = record[1][ROW]
    return float(text) if re.fullmatch(r"[0-9]+(\.0*)?", text) else math.inf
