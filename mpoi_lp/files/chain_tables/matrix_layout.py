"""Whether a table is a labelled matrix, and where its labels, entries, prices and values are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mpoi_lp.chains.builders.frames import BLANKS
from mpoi_lp.chains.builders.headings import folded
from mpoi_lp.files.chain_tables.columns import GROUP, OTHER_HEADINGS, START
from mpoi_lp.files.chain_tables.event_headings import CASES, matching
from mpoi_lp.files.chain_tables.moves import Given
from mpoi_lp.files.spreadsheets.grids import Grid, cell_at
from mpoi_lp.files.spreadsheets.headers import Header, heading_key
from mpoi_lp.files.spreadsheets.leftovers import is_number
from mpoi_lp.files.spreadsheets.numerals import parse

AMOUNTS = ("price", "value")
AMOUNT_OF = {spelling: name for name in AMOUNTS for spelling in (name, OTHER_HEADINGS[name])}
SIDE_COLUMNS = {"element", GROUP, START, *AMOUNT_OF}
CORNER = re.compile(r"(from)?state|from|(from|state)\W+(to|next)")
TRANSPOSED_CORNER = re.compile(r"(to|next)(state)?(\W+(from|state))?")


class Layout(NamedTuple):
    """Where a matrix's parts are."""

    position: int  # of its header among the filled rows
    header: Header  # its columns are those that hold no moves: the state, the price and the like
    targets: dict[int, str]  # the states that are entered, by place


def matrix_layout(grid: Grid, given: Given) -> Layout | None:
    """None if the grid is no matrix: numbers, under headings and beside labels that name states."""
    for position in range(1 if grid.is_frame else len(grid.head)):
        headings = grid.head[position][1]
        if sum(map(bool, headings)) < 2:
            continue
        body = [row for _, row in grid.head[position + 1 :] if row != headings]
        layout = _layout(position, headings, body)
        if layout and _is_matrix(layout, body, given):
            return layout
    return None


def _layout(position: int, headings: Sequence[str], body: Sequence[Sequence[str]]) -> Layout | None:
    keys = [heading_key(heading) for heading in headings]
    label = _label_place(keys, body)
    if label is None:
        return None
    labels = {cell_at(row, label) for row in body}
    columns = {"state": [label]}
    targets = {}
    for place, heading in enumerate(headings):
        if place == label or not heading:
            continue
        is_state = keys[place] == START and _start_is_a_state(place, headings, labels, body)
        if keys[place] in SIDE_COLUMNS and not is_state:
            columns.setdefault(keys[place], []).append(place)
        else:
            targets[place] = heading
    for name in AMOUNTS:
        if name not in columns and OTHER_HEADINGS[name] in columns:
            columns[name] = columns.pop(OTHER_HEADINGS[name])
    return Layout(position, Header(position, headings, columns), targets)


def _start_is_a_state(
    place: int, headings: Sequence[str], labels: set[str], body: Sequence[Sequence[str]]
) -> bool:
    """A state may well be called "start". So may its heading START, if the others' case differs too."""
    if headings[place] in labels:
        return True
    states = set(map(folded, labels))
    in_other_case = [heading for heading in headings if heading not in labels and folded(heading) in states]
    holds_numbers = all(is_entry(cell_at(row, place)) for row in body)
    return headings[place] in in_other_case and len(in_other_case) > 1 and holds_numbers


def _label_place(keys: Sequence[str], body: Sequence[Sequence[str]]) -> int | None:
    """The column headed 'state', or else the first that holds text, or else the first."""
    for place, key in enumerate(keys):
        if CORNER.fullmatch(key):
            return place
    filled = [
        p for p, key in enumerate(keys) if key not in SIDE_COLUMNS and any(cell_at(row, p) for row in body)
    ]
    for place in filled[:2]:
        is_text = not all(is_entry(cell_at(row, place)) for row in body)
        if is_text or keys[place]:
            return place if is_text or place == filled[0] else filled[0]
    return filled[0] if filled else None


def is_entry(cell: str) -> bool:
    return cell in BLANKS or is_number(cell)


def is_move(cell: str) -> bool:
    """Whether the entry is a number other than 0."""
    return bool(cell) and any(parse(cell).readings.values())


def _is_matrix(layout: Layout, body: Sequence[Sequence[str]], given: Given) -> bool:
    label = layout.header.places()["state"]
    corner = layout.header.cells[label]
    headings = set(layout.targets.values())
    labels = [cell_at(row, label) for row in body]
    keys = set(map(heading_key, headings))
    if is_number(corner) or matching(CASES, [corner]) or keys & {"id", "probability"}:
        return False
    amount_rows = [name for name in labels if heading_key(name) in AMOUNT_OF]
    states = set(map(folded, (*labels, *given.states)))
    telling = [p for p, name in layout.targets.items() if amount_rows or folded(name) in states]
    if not telling and CORNER.fullmatch(heading_key(corner)) and not keys & {"next", "p", "count"}:
        telling = list(layout.targets)
    entries = [cell for row in body for place in layout.targets if (cell := cell_at(row, place))]
    if not telling or 2 * sum(map(is_entry, entries)) <= len(entries):
        return False
    if all(map(is_number, headings)) and not CORNER.fullmatch(heading_key(corner)):
        is_priced = bool(amount_rows) or "price" in layout.header.columns
        return is_priced or not _holds_numbered_states(layout, body, given)
    return True


def _holds_numbered_states(layout: Layout, body: Sequence[Sequence[str]], given: Given) -> bool:
    """A row of states for each case looks like a matrix, if its rows, steps and states are all numbered.

    In a matrix only the start may lack a column, and no destination's row leads elsewhere.
    """
    label = layout.header.places()["state"]
    headings = set(layout.targets.values())
    if sum(cell_at(row, label) not in headings for row in body) > 1:
        return True
    return any(
        is_move(cell_at(row, place))
        for row in body
        for place, name in layout.targets.items()
        if name != cell_at(row, label) and cell_at(row, label) in given.destinations
    )
