"""Cases as moves. A *case* is one observed run of a chain, such as one project or one patient."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.moves import Moves, of_element
from mpoi_lp.files.spreadsheets.sheets import Record, Sheet


class Case(NamedTuple):
    """The states that one case was in."""

    element: str
    name: str  # as a message shows it
    visits: list[Record]  # in the order of time


def case_moves(sheet: Sheet, cases: Sequence[Case], ends: Collection[tuple[str, str]], form: str) -> Moves:
    """Each visit with the state that followed it. `ends` are the destinations, as (element, state).

    A case may stay in its destination, but not leave it.
    """
    sheet.records = []
    faults = []
    for case in cases:
        for (row, cells), (next_row, following) in pairwise(case.visits):
            if (case.element, cells["state"]) not in ends:
                cells["next"] = following["state"]
            elif following["state"] != cells["state"]:
                since = f" in row {row}" if row != next_row else ""
                faults.append(
                    f"row {next_row}: {of_element(case.element)}{case.name} goes on to {following['state']!r} "
                    f"after it reached {cells['state']!r}{since}, which has a value and so is a destination; "
                    "delete what follows, or give that state a price and no value"
                )
                break
        sheet.records += case.visits
    if faults:
        raise InstanceError(*faults)
    sheet.spare = {}
    sheet.called["next"] = ""
    return Moves(sheet, None, form, _open_starts(cases))


def _open_starts(cases: Sequence[Case]) -> dict[str, str]:
    """For each element whose cases do not all begin in one state, two that differ."""
    first_cases: dict[str, Case] = {}
    doubts: dict[str, str] = {}
    for case in cases:
        first_row, first = first_cases.setdefault(case.element, case).visits[0]
        row, cells = case.visits[0]
        if cells["state"] != first["state"] and case.element not in doubts:
            doubts[case.element] = (
                f"row {row}: {of_element(case.element)}{case.name} begins in {cells['state']!r}, "
                f"but another begins in {first['state']!r} (row {first_row})"
            )
    return doubts
