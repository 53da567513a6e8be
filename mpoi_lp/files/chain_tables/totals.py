"""Rows of totals. One that has something in its state cell would pass for an element or a state."""

import math
import re
from collections import Counter
from collections.abc import Mapping

from mpoi_lp.files.chain_tables.columns import ROW, SETTINGS, START
from mpoi_lp.files.spreadsheets.cells import Numeral
from mpoi_lp.files.spreadsheets.leftovers import and_so_with
from mpoi_lp.files.spreadsheets.numerals import parse
from mpoi_lp.files.spreadsheets.sheets import Record, Sheet

WORD = r"(sub-?)?totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|somme|suma|average|overall"
# Only "total" may follow other words: a lump sum is no total.
TOTAL = re.compile(rf"\W*({WORD}|.{{1,80}} (sub-?)?totals?)\W*|({WORD})(:| of | for | \().*", re.IGNORECASE)
AMOUNTS = ("value", "price", "probability", "count")


def is_total(label: str) -> bool:
    """Whether a matrix's row or column is named as its totals. pandas calls them 'All'."""
    return label in ("All", "ALL") or bool(TOTAL.fullmatch(label))


def totals_fault(label: str) -> str:
    return f"{label!r:.60} marks a row of totals; delete it, or rename it if it is not one"


def note_totals(sheet: Sheet) -> None:
    """Refuses a row that is named as a total and is one. A row that only seems to be one gets a remark."""
    suspects = _suspects(sheet)
    if not suspects:
        return
    others = [(row, cells) for row, cells in sheet.records if row not in suspects]
    sums = _Sums(others)
    refused = set()
    doubts = []
    for row, cells in suspects.items():
        names = [cells[column] for column in ("element", "state") if TOTAL.fullmatch(cells[column])]
        adds_up = sums.include(row, cells)
        is_no_state = not cells["next"] and any(cells.get(column) for column in ("probability", "count"))
        if names and (is_no_state or (adds_up and SETTINGS not in sheet.header.columns)):
            sheet.faults.append((row, totals_fault(names[0])))
            refused.add(row)
        elif adds_up or (names and _may_be_typed(sheet, cells)):
            name = names[0] if names else cells["element"]
            doubts.append(f"row {row}: {name!r:.60} is read as data; if it is a row of totals, delete it")
    if doubts:
        sheet.remarks.append(doubts[0] + and_so_with(len(doubts)))
    if refused:
        sheet.records = [record for record in sheet.records if record[0] not in refused]


def _suspects(sheet: Sheet) -> dict[int, dict[str, str]]:
    """The rows that stand alone, under a total's name or with a dash for a state."""
    names = {cells[column] for _, cells in sheet.records for column in ("element", "state")}
    telling = {name for name in names if TOTAL.fullmatch(name) or _is_filler(name)}
    if not telling:
        return {}
    targets = {(cells["element"], cells["next"]) for _, cells in sheet.records}
    saved = {cells["element"] for _, cells in sheet.records if cells.get(ROW) and cells.get(START)}
    first_moves: dict[str, str] = {}
    for _, cells in sheet.records:
        if cells["next"]:
            first_moves.setdefault(cells["element"], cells["state"])
    suspects = {}
    for row, cells in sheet.records:
        element = cells["element"]
        state = cells["state"]
        if not state or (element not in telling and state not in telling):
            continue
        is_entered = (element, state) in targets
        begins_a_chain = first_moves.get(element) == state and not _is_filler(cells["next"])
        was_saved = cells.get(ROW) and element in saved
        if not (is_entered or begins_a_chain or was_saved):
            suspects[row] = cells
    return suspects


def _is_filler(name: str) -> bool:
    return bool(re.fullmatch(r"\W+|all", name, re.IGNORECASE))


def _may_be_typed(sheet: Sheet, cells: Mapping[str, str]) -> bool:
    """A saved table that does not number its rows may hold any name, so a name alone proves nothing."""
    is_unnumbered = SETTINGS in sheet.header.columns and ROW not in sheet.header.columns
    return not is_unnumbered or _is_filler(cells["state"])


class _Sums:
    """The sums that a total might show: of all rows, of one element, or of the rows since the last total."""

    def __init__(self, records: list[Record]) -> None:
        self._sums: dict[tuple[str, object], float] = {}
        self._terms: Counter[tuple[str, object]] = Counter()
        self._block_start: dict[int, int] = {}  # for each row, where its run of adjacent rows begins
        for row, cells in records:
            block = self._block_start.get(row - 1, row)
            self._block_start[row] = block
            for column in AMOUNTS:
                if amount := _amount(cells.get(column, "")):
                    for group in (None, cells["element"], block):
                        self._sums[column, group] = self._sums.get((column, group), 0) + amount
                        self._terms[column, group] += 1

    def include(self, row: int, cells: Mapping[str, str]) -> bool:
        """Whether one of the row's numbers is such a sum, of two terms or more."""
        for column in AMOUNTS:
            amount = _amount(cells.get(column, ""))
            for group in (None, cells["element"], self._block_start.get(row - 1)):
                is_a_sum = self._terms[column, group] > 1
                if amount and is_a_sum and math.isclose(amount, self._sums[column, group]):
                    return True
        return False


def _amount(text: str) -> float:
    """The cell's likeliest number, or 0."""
    if isinstance(text, Numeral):
        return text.value
    return next(iter(parse(text).readings.values()), 0.0) if text else 0.0
