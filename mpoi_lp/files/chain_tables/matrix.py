"""A labelled matrix: a row for each state that is left, and a column for each state that is entered.

Prices and values stand in columns of those names, or in rows of those names under the states' headings.
"""

from collections.abc import Collection, Iterator, Sequence

from mpoi_base.errors import InstanceError
from mpoi_lp.chains.builders.frames import BLANKS, DASHES
from mpoi_lp.chains.builders.headings import respelled
from mpoi_lp.files.chain_tables.columns import START
from mpoi_lp.files.chain_tables.matrix_layout import (
    AMOUNT_OF,
    AMOUNTS,
    TRANSPOSED_CORNER,
    Layout,
    is_entry,
    is_move,
)
from mpoi_lp.files.chain_tables.moves import BLANK_MOVE, MATRIX, Given, Moves, drop_idle_values, of_element
from mpoi_lp.files.chain_tables.totals import is_total, totals_fault
from mpoi_lp.files.spreadsheets import leftovers
from mpoi_lp.files.spreadsheets.grids import Grid, cell_at
from mpoi_lp.files.spreadsheets.headers import Header, heading_key
from mpoi_lp.files.spreadsheets.leftovers import Row, is_number
from mpoi_lp.files.spreadsheets.numerals import parse
from mpoi_lp.files.spreadsheets.sheets import Record, Sheet

FOR_PROBABILITIES = "read them with mp.MarkovSystem.from_matrix(matrix, prices, values, start), or mp.load"
BLANK_COUNT = "the blank is read as a count of 0, although other zeros are written out; fill it in"


def read_matrix(grid: Grid, layout: Layout, given: Given, *, counts: bool) -> Moves:
    """A move for each entry other than 0. Unless `counts` says that they are counts, the numbers show it."""
    rows = grid.rows()
    header = layout.header
    body = [(number, row) for number, row in rows[layout.position + 1 :] if row != header.cells]
    label = header.places()["state"]
    labels = {cell_at(row, label) for _, row in body}
    sheet = Sheet(header, grid.separator)
    sheet.called = {name: header.heading(place) for name, place in header.places().items()}
    sheet.called |= dict.fromkeys(("next", "probability", "count"), "")
    names = (labels | set(layout.targets.values())) - {""}
    sheet.remarks += leftovers.unread_rows(rows[: layout.position], names, "above the header")
    targets = _as_rows_spell(layout.targets, body, label, given)
    targets = _without_notes(targets, body, {*labels, *given.states})
    body = _without_footnotes(body, names=set(targets.values()))
    faults = [*_header_faults(header, targets), *_row_faults(header, targets, body, given)]
    if faults:
        raise InstanceError(*faults)

    state_rows = [(number, row) for number, row in body if heading_key(cell_at(row, label)) not in AMOUNT_OF]
    entries = {cell for _, row in state_rows for place in targets if is_move(cell := cell_at(row, place))}
    weight = "count" if counts or _are_counts(entries) else "probability"
    if counts:
        _check_counts(state_rows, targets)
    own = [(number, _side_cells(header, row)) for number, row in state_rows]
    amounts = list(_amount_records(header, targets, body, own, state_rows))
    drop_idle_values(own + amounts)
    ends = {(cells["element"], cells["state"]) for _, cells in own + amounts if cells["value"]}
    blanks = {}
    writes_zeros = False
    for (number, cells), (_, row) in zip(own, state_rows, strict=True):
        moves = {name: cell_at(row, place) for place, name in targets.items() if is_move(cell_at(row, place))}
        is_end = (cells["element"], cells["state"]) in ends or cells["state"] in given.destinations
        if is_end:
            moves.pop(cells["state"], None)  # the 1 on the diagonal of an absorbing state
        else:
            blanks[number] = [name for place, name in targets.items() if cell_at(row, place) in BLANKS]
            writes_zeros |= len(moves) + len(blanks[number]) < len(targets)
        sheet.records += [(number, cells | {"next": name, weight: entry}) for name, entry in moves.items()]
        if not moves:
            sheet.records.append((number, cells))
    sheet.records += amounts
    blanks = {number: headings for number, headings in blanks.items() if headings}
    if weight == "count" and writes_zeros:
        sheet.remarks += _blank_counts(own, blanks)
    return Moves(sheet, weight, MATRIX, _put_starts_first(sheet), blanks)


def _blank_counts(own: Sequence[Record], blanks: dict[int, list[str]]) -> Iterator[str]:
    """No sum can show that a count is lost. But among written zeros, a blank off the diagonal stands out."""
    for number, cells in own:
        for name in blanks.get(number, ()):
            if name != cells["state"]:
                yield f"row {number}, column {name}: {BLANK_COUNT}"
                return


def _as_rows_spell(targets: dict[int, str], body: Sequence[Row], label: int, given: Given) -> dict[int, str]:
    """The headings as the rows spell them, so that DEMO becomes demo.

    A heading with a value is a destination. It keeps its spelling if the row that it resembles has moves.
    """
    rows = [row for _, row in body]
    labels = [cell_at(row, label) for row in rows if heading_key(cell_at(row, label)) not in AMOUNT_OF]
    spellings = respelled(list(targets.values()), [*labels, *given.states])
    meant = dict(zip(targets, map(str, spellings), strict=True))
    value_rows = [row for row in rows if AMOUNT_OF.get(heading_key(cell_at(row, label))) == "value"]
    for place, heading in targets.items():
        if meant[place] != heading and any(is_number(cell_at(row, place)) for row in value_rows):
            own = [row for row in rows if cell_at(row, label) == meant[place]]
            if any(is_move(cell_at(row, other)) for row in own for other in targets if other != place):
                meant[place] = heading
    return meant


def _without_notes(targets: dict[int, str], body: Sequence[Row], states: Collection[str]) -> dict[int, str]:
    """A column that holds no number, and is named for no state, is the user's own."""
    return {
        place: name
        for place, name in targets.items()
        if name in states or any(is_number(cell_at(row, place)) for _, row in body)
    }


def _without_footnotes(body: Sequence[Row], names: Collection[str]) -> list[Row]:
    """A row with a single cell of text, which is no state, holds no data."""
    kept = []
    for number, row in body:
        filled = [cell for cell in row if cell]
        if len(filled) > 1 or any(cell in names or is_number(cell) for cell in filled):
            kept.append((number, row))
    return kept


def _header_faults(header: Header, targets: dict[int, str]) -> Iterator[str]:
    corner = header.heading(header.places()["state"])
    if TRANSPOSED_CORNER.fullmatch(heading_key(corner)):
        yield f"the rows are headed {corner!r}, but they must be the states that are left; transpose the matrix"
    for name, places in header.columns.items():
        if len(places) > 1:
            yield f"the column {name!r} appears {len(places)} times; keep one"
    first_places: dict[str, int] = {}
    for place, name in targets.items():
        if first_places.setdefault(name, place) != place:
            yield f"the column {name!r} appears twice; keep one"


def _row_faults(header: Header, targets: dict[int, str], body: Sequence[Row], given: Given) -> Iterator[str]:
    places = header.places()
    for name in targets.values():
        if _is_total(name, given):
            yield f"{name!r} marks a column of totals; delete it, or rename it if it is not one"
    first_rows: dict[tuple[str, str], int] = {}
    for number, row in body:
        state = cell_at(row, places["state"])
        element = cell_at(row, places.get("element"))
        if _is_total(state, given) or (not state and _is_total(element, given)):
            yield f"row {number}: {totals_fault(state or element)}"
        elif not state:
            yield f"row {number}: it names no state; give each row its label, and delete any row of totals"
        elif first_rows.setdefault((element, state), number) != number:
            yield (
                f"row {number}: {of_element(element)}{state!r} also has row {first_rows[element, state]}; "
                "keep one, or name each row's chain in a column 'element'"
            )
        for place, cell in enumerate(row):
            if place in targets and not is_entry(cell):
                yield f"row {number}, column {targets[place]}: {cell!r:.60} is not a number"
            elif place > places["state"] and not header.heading(place) and is_number(cell):
                yield f"row {number}: {cell!r:.60} in column {place + 1} has no heading; give the column its state"


def _is_total(name: str, given: Given) -> bool:
    return name not in given.states and is_total(name)


def _is_whole(cell: str) -> bool:
    return "%" not in cell and any(number.is_integer() for number in parse(cell).readings.values())


def _are_counts(entries: Collection[str]) -> bool:
    """Whether all are whole numbers, and some too large for a probability."""
    return all(map(_is_whole, entries)) and any(min(parse(cell).readings.values()) > 1 for cell in entries)


def _check_counts(rows: Sequence[Row], targets: dict[int, str]) -> None:
    for number, row in rows:
        for place, name in targets.items():
            cell = cell_at(row, place)
            if is_move(cell) and not _is_whole(cell):
                raise InstanceError(
                    f"row {number}, column {name}: {cell!r} is not a count; probabilities do not say how much was "
                    f"observed, so {FOR_PROBABILITIES}"
                )


def _side_cells(header: Header, row: Sequence[str]) -> dict[str, str]:
    """A row's state, price and the like."""
    cells = {name: cell_at(row, place) for name, place in header.places().items()}
    return BLANK_MOVE | {
        name: cell for name, cell in cells.items() if name not in AMOUNTS or cell not in DASHES
    }


def _amount_records(
    header: Header,
    targets: dict[int, str],
    body: Sequence[Row],
    own: Sequence[Record],
    state_rows: Sequence[Row],
) -> Iterator[Record]:
    """What the rows 'price' and 'value' say. One that names no element serves each that has the state."""
    states: dict[str, set[str]] = {}
    for (_, cells), (_, row) in zip(own, state_rows, strict=True):
        entered = [name for place, name in targets.items() if is_move(cell_at(row, place))]
        states.setdefault(cells["element"], set()).update([cells["state"], *entered])
    for number, row in body:
        cells = _side_cells(header, row)
        amount = AMOUNT_OF.get(heading_key(cells["state"]))
        if amount is None:
            continue
        if cells["price"] or cells["value"]:
            raise InstanceError(
                f"row {number}: a row {cells['state']!r} gives each column's {amount}, and has no price or value "
                "of its own; rename it if it is a state"
            )
        for element in [cells["element"]] if cells["element"] else states:
            for place, name in targets.items():
                cell = cell_at(row, place)
                if cell not in BLANKS and (cells["element"] or name in states[element]):
                    yield number, cells | {"element": element, "state": name, amount: cell, START: ""}


def _put_starts_first(sheet: Sheet) -> dict[str, str]:
    """Labels are often sorted, so the start is the one state that no other leads to. Returns the doubts."""
    moves = [(cells["element"], cells["state"], cells["next"]) for _, cells in sheet.records if cells["next"]]
    entered = {(element, target) for element, state, target in moves if target != state}
    sources: dict[str, set[str]] = {}
    for element, state, target in moves:
        sources.setdefault(element, set())
        if (element, state) not in entered and target != state:
            sources[element].add(state)
    starts = {(element, *states) for element, states in sources.items() if len(states) == 1}
    elements = {
        element: n for n, element in enumerate(dict.fromkeys(cells["element"] for _, cells in sheet.records))
    }
    sheet.records.sort(
        key=lambda record: (
            elements[record[1]["element"]],
            (record[1]["element"], record[1]["state"]) not in starts,
        )
    )
    return {
        element: f"{of_element(element)}the matrix does not show which state is the start"
        for element, states in sources.items()
        if len(states) != 1
    }
