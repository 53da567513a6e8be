"""The column 'group', and the constraint "at most K from each group"."""

from collections.abc import Iterator, Mapping

from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.chain_table import ChainTable
from mpoi_lp.files.chain_tables.columns import GROUP, ROW, SETTINGS
from mpoi_lp.files.chain_tables.spellings import twin_remarks
from mpoi_lp.files.spreadsheets.headers import heading_key, no_column
from mpoi_lp.files.spreadsheets.sheets import Sheet
from polytopes.matroids.laminar import Laminar, Partition

OPTION = "--per-group K (per_group= in Python)"


def read_groups(sheet: Sheet, table: ChainTable) -> dict[Label, str]:
    """Each element's group, which one or more of its rows name. Faults go to the table."""
    if GROUP not in sheet.header.columns:
        raise InstanceError(
            f"{OPTION} needs each element's group, but {no_column(GROUP, sheet.header.others())}"
        )
    groups: dict[Label, str] = {}
    element_rows: dict[str, int] = {}
    group_rows: dict[str, int] = {}
    for row, cells in sheet.records:
        element = cells["element"]
        group = cells[GROUP]
        if not group:
            continue
        if element not in table.elements:
            table.fault(row, GROUP, f"{group!r} is on a row with no element; write it on the element's rows")
            continue
        first = element_rows.setdefault(element, row)
        group_rows.setdefault(group, row)
        if groups.setdefault(element, group) != group:
            message = (
                f"its group is {group!r} here but {groups[element]!r} in row {first}; it can be in only one"
            )
            table.fault(row, GROUP, f"element {element!r}: {message}")
    for element, states in table.elements.items():
        if element not in groups:
            message = "it has no group; write one on any of its rows, or a new one if it shares none"
            table.fault(next(iter(states.values())).row, GROUP, f"element {element!r}: {message}")
    sheet.remarks += twin_remarks(GROUP, group_rows)
    return {element: groups[element] for element in table.elements if element in groups}


def group_constraint(groups: Mapping[Label, str], per_group: int, at_most: int | None) -> Laminar:
    """At most `per_group` from each group, and `at_most` in all."""
    members: dict[str, list[Label]] = {}
    for element, group in groups.items():
        members.setdefault(group, []).append(element)
    limits = [(elements, per_group) for elements in members.values()]
    if at_most is None:
        return Partition(limits)
    return Laminar([*limits, (list(groups), at_most)])


def unused_groups(sheet: Sheet) -> Iterator[str]:
    """A remark on a column of groups that no option uses. A saved table has its own constraint."""
    is_saved = ROW in sheet.header.columns or SETTINGS in sheet.header.columns
    if not is_saved and GROUP in map(heading_key, sheet.header.cells):
        yield f"the column {GROUP!r} is not read; to select at most K from each group, give {OPTION}"
