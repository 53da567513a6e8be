"""Where each element of a table starts: in the state that is marked, or else in its first row's."""

import re
from collections.abc import Iterator, Mapping

from mpoi_lp.files.chain_tables.chain_table import ChainTable, StateRows, place_of
from mpoi_lp.files.chain_tables.columns import ROW, SETTINGS, START
from mpoi_lp.files.spreadsheets.leftovers import and_so_with, is_number
from mpoi_lp.files.spreadsheets.sheets import Record, Sheet

MARK = "yes"
MARKS = {MARK, "y", "x", "true", "1", "1.0", "start", "*", "\u2713", "\u2714", "wahr", "vrai"}
NON_MARKS = {"", "no", "n", "false", "0", "0.0", "-", "falsch", "faux"}
HOW_TO_MARK = f"write {MARK!r} on a row of each element's start, in a column {START!r}"
OR_RENAME = "or rename the column if it means something else"

Marks = dict[str, dict[str, int]]  # for each element, its marked states and their rows


def read_marks(sheet: Sheet, table: ChainTable) -> Marks | None:
    """The marked states, or None if the table marks none. A column of that name may hold anything else."""
    if START not in sheet.header.columns:
        sheet.remarks += _unread_marks(sheet)
        return None
    rows = [(row, cells) for row, cells in sheet.records if table.has(cells["element"], cells["state"])]
    filled = [(row, cells) for row, cells in rows if cells[START]]
    marked = [(row, cells) for row, cells in filled if cells[START].casefold() in MARKS]
    unknown = [(row, cells) for row, cells in filled if cells[START].casefold() not in MARKS | NON_MARKS]
    is_saved = ROW in sheet.header.columns

    if unknown and all(_names_a_state(cells, table) for _, cells in filled):
        return _by_element(filled, state_column=START)
    # A 1 among other numbers is no sign that the column holds marks.
    has_word_mark = any(not is_number(cells[START]) for _, cells in marked)
    if is_saved or has_word_mark or (marked and not unknown):
        for row, cells in unknown:
            message = f"{cells[START]!r:.60} is not a mark; write {MARK!r} or nothing, {OR_RENAME}"
            table.cause(row, START, message)
        return _by_element(marked, state_column="state")
    if filled:
        row, cells = (unknown or filled)[0]
        sheet.remarks.append(
            f"the column {START!r} is not read, as it holds {cells[START]!r:.60} in row {row} and marks no start; "
            f"each element starts in its first row's state. Mark the starts with {MARK!r}, {OR_RENAME}"
        )
    return None


def _names_a_state(cells: Mapping[str, str], table: ChainTable) -> bool:
    """A number may as well be a week or a year, so it is not taken for a name."""
    return table.has(cells["element"], cells[START]) and not is_number(cells[START])


def _by_element(records: list[Record], state_column: str) -> Marks:
    marks: Marks = {}
    for row, cells in records:
        marks.setdefault(cells["element"], {}).setdefault(cells[state_column], row)
    return marks


def _unread_marks(sheet: Sheet) -> Iterator[str]:
    for place, cells in sheet.spare.items():
        heading = sheet.header.heading(place)
        if re.search("start|initial", heading, re.IGNORECASE):
            words = {cell.casefold() for cell in cells.values()}
            states = {record["state"].casefold() for _, record in sheet.records}
            if words <= MARKS | NON_MARKS | states:
                yield f"the column {heading!r:.60} is not read; rename it {START!r} if it gives the starts"


def read_starts(sheet: Sheet, table: ChainTable, marks: Marks | None) -> dict[str, str]:
    """Each element's start. Faults go to the table, and doubts to the sheet's remarks."""
    is_saved = SETTINGS in sheet.header.columns
    starts = {}
    doubts = []
    for element, states in table.elements.items():
        if marks is None:
            starts[element] = next(iter(states))
            doubt = doubt_of_first_row(table, element)
            if not doubt and not is_saved:
                doubt = _idle_start(table, element)
        else:
            starts[element] = _marked_start(table, element, marks.get(element, {}))
            doubt = None
        if not doubt and table.is_log:
            doubt = lost_observations(table, element, starts[element])
        if doubt:
            doubts.append(doubt)

    if doubts:
        sheet.remarks.append(doubts[0] + and_so_with(len(doubts)))
    elif marks is None and is_saved and not _begins_as_saved(sheet):
        sheet.remarks.append(
            "the rows have been moved since the table was saved, and each element starts in its first row's "
            f"state, which may have changed; {HOW_TO_MARK}"
        )
    return starts


def _marked_start(table: ChainTable, element: str, marked: Mapping[str, int]) -> str:
    states = table.elements[element]
    start = next(iter(marked or states))
    if len(marked) > 1:
        second = list(marked)[1]
        message = f"both {second!r} and {start!r} (row {marked[start]}) are marked as its start; keep one"
        table.fault(marked[second], START, f"element {element!r}: {message}, {OR_RENAME}")
    elif not marked and len(states) > 1 and element not in table.incomplete:
        message = f"no state is marked as its start; write {MARK!r} on a row of that state, {OR_RENAME}"
        table.fault(states[start].row, START, f"element {element!r}: {message}")
    return start


def _idle_start(table: ChainTable, element: str) -> str | None:
    """A warning if the first row is a destination's, which leaves all the element's other rows unused."""
    start, *others = table.elements[element]
    state = table.elements[element][start]
    if not others or state.moves:
        return None
    return (
        f"row {state.row}: {place_of(element, start)} is the start because its row comes first, but it is a "
        f"destination, so {others[0]!r} is never reached; if that is not meant, {HOW_TO_MARK}"
    )


def lost_observations(table: ChainTable, element: str, start: str) -> str | None:
    """A warning if a log has moves from a state that the start never reaches, as a slip in a name leaves."""
    states = table.elements[element]
    reached = _reachable(start, {name: _targets(state) for name, state in states.items()})
    for name, state in states.items():
        if state.moves and name not in reached:
            return (
                f"row {state.row}: {place_of(element, name)} is never reached from the start {start!r}, "
                "so the moves from it have no effect there; is it misspelt?"
            )
    return None


def _begins_as_saved(sheet: Sheet) -> bool:
    """`save` puts the settings, or their first piece, in the first row."""
    cells = [record[SETTINGS] for _, record in sheet.records]
    return not any(cells) or cells[0].startswith(("{", "1|"))


def doubt_of_first_row(table: ChainTable, element: str) -> str | None:
    """A warning if the first row's state follows from one that it cannot reach, as sorting leaves it."""
    states = table.elements[element]
    if len(states) == 1:
        return None
    start = next(iter(states))
    reached = _reachable(start, {name: _targets(state) for name, state in states.items()})
    if reached >= states.keys():
        return None
    sources: dict[str, list[str]] = {}
    for name, state in states.items():
        for target in _targets(state):
            sources.setdefault(target, []).append(name)
    earlier = _reachable(start, sources) - reached
    if not earlier:
        return None
    # A state that nothing moves to is the likeliest start.
    likeliest = min(earlier, key=lambda name: (name in sources, states[name].row))
    return (
        f"row {states[start].row}: {place_of(element, start)} is the start because its row comes first, but it "
        f"follows from {likeliest!r}, which it never reaches; was the table sorted? If so, {HOW_TO_MARK}"
    )


def _targets(state: StateRows) -> list[str]:
    return [target for target, weight in state.moves.items() if weight != 0]


def _reachable(start: str, neighbours: Mapping[str, list[str]]) -> set[str]:
    reached = {start}
    waiting = [start]
    while waiting:
        new = set(neighbours.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached
