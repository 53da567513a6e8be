"""A row of states for each case, padded with blanks. It may have a header, and columns that name the cases.

No heading is required, so the states themselves show which rows and columns hold states.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.cases import Case, case_moves
from mpoi_lp.files.chain_tables.event_headings import CASES, matching
from mpoi_lp.files.chain_tables.moves import BLANK_MOVE, NUMBER_OF_TIMES, STATE_ROWS, Given, Moves
from mpoi_lp.files.spreadsheets import leftovers
from mpoi_lp.files.spreadsheets.grids import Grid, cell_at
from mpoi_lp.files.spreadsheets.headers import Header, heading_key
from mpoi_lp.files.spreadsheets.leftovers import Row
from mpoi_lp.files.spreadsheets.sheets import Sheet

PADDING = {"na", "n/a", "#n/a", "<na>", "nan", "none", "null", "-"}  # what programs write for a blank
NUMBERED = re.compile(r"(\D*)([0-9]{1,9})")
ENDS = re.compile(r"(start|initial|first|final|last|end)(state|stage|status)?|outcome|result")
ADD_HEADER = "give the table a header such as id, step1, step2"


def destinations_in(grid: Grid, given: Given) -> int:
    """How many of the first rows hold a destination. Rows of states do, under the right separator."""
    return sum(any(cell in given.destinations for cell in row) for _, row in grid.head)


def read_state_rows(grid: Grid, given: Given) -> Moves:
    """The moves along each row."""
    rows = [(number, _unpadded(row, given.states)) for number, row in grid.rows()]
    sheet = Sheet(Header(0, (), {}), grid.separator)
    header, body = _frame_header(rows, given) if grid.is_frame else _file_header(rows, given, sheet)
    body = [(number, row) for number, row in body if any(row) and (grid.is_frame or row != header)]
    body = _without_notes(body, given, sheet)
    places = _state_places(header, body, given, sheet)
    faults = _repeated_cases(header, body)
    cases = []
    for number, row in body:
        states = _unpadded([cell_at(row, place) for place in places], given.states)
        if "" in states:
            place = places[states.index("")]
            faults.append(
                f"row {number}, column {cell_at(header, place) or place + 1}: it is empty, but {states[-1]!r} "
                "comes later in the row; fill in the state, as blanks may only end a row"
            )
        elif states:
            cases.append(
                Case("", "the row of states", [(number, BLANK_MOVE | {"state": state}) for state in states])
            )
    if faults:
        raise InstanceError(*faults)
    sheet.called["state"] = ""
    return case_moves(sheet, cases, {("", state) for state in given.destinations}, STATE_ROWS)


def _unpadded(row: Sequence[str], states: Collection[str]) -> list[str]:
    cells = ["" if cell.casefold() in PADDING and cell not in states else cell for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _frame_header(rows: Sequence[Row], given: Given) -> tuple[Sequence[str], Sequence[Row]]:
    """pandas takes a file's first row for the header, even if it is a case."""
    header = rows[0][1]
    last = re.sub(r"\.[0-9]+$", "", header[-1]) if header else ""
    cells = {cell for _, row in rows[1:] for cell in row[1:]}
    is_a_case = last in given.destinations or (last in cells and cell_at(header, 1) in cells)
    if is_a_case and not _counts_up(header[1:]):
        raise InstanceError(
            f"the heading {header[-1]!r} is a state, so the header seems to be a case; "
            "read the file with header=None, or pass its path"
        )
    return header, rows[1:]


def _file_header(rows: Sequence[Row], given: Given, sheet: Sheet) -> tuple[Sequence[str], Sequence[Row]]:
    """The header, which is empty if there is none, and the rows below it. Titles come before it."""
    times_seen = Counter(cell for _, row in rows for cell in set(row) if cell)
    width = max(len(row) for _, row in rows)
    first_case = 0
    for number, row in rows:
        is_state = [cell in given.states or times_seen[cell] > 1 for cell in row if cell]
        if _is_numbered_header(number, row, width, all(is_state), given):
            first_case += 1
            break
        if any(is_state):
            break
        first_case += 1
    above = list(rows[:first_case])
    wide = [(number, row) for number, row in above if sum(map(bool, row)) > 1]
    if not wide:
        return (), rows[first_case:]
    number, header = wide.pop()
    sheet.remarks += leftovers.unread_rows(wide, given.states, "above the header")
    if not numbered_steps(header) and not matching(CASES, header):
        sheet.remarks.append(
            f"row {number} is taken for the header, as it holds no state that is seen elsewhere"
        )
    return header, rows[first_case:]


def _is_numbered_header(number: int, row: Sequence[str], width: int, all_states: bool, given: Given) -> bool:
    """Whether it is a header although its cells occur again: joined files repeat it, and 1, 2, 3 may be states."""
    if len(row) > 2 and (not row[0] or matching(CASES, row[:1])) and numbered_steps(row):
        return True
    if not _counts_up(row):
        is_named_so = bool(re.match("step|time|period|state", cell_at(row, 0), re.IGNORECASE))
        return (
            is_named_so
            and len(numbered_steps(row)) == width
            and not any(cell in given.states for cell in row)
        )
    if len(row) < width:
        return False
    if all_states and not any(cell in given.destinations for cell in row[:-1]):
        raise InstanceError(
            f"row {number}: {', '.join(row[:3])} could begin a header or a case; {ADD_HEADER}"
        )
    return True


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        list(cells) == [str(n + first) for n in range(len(cells))] for first in (0, 1)
    )


def numbered_steps(header: Sequence[str]) -> list[int]:
    """The places of numbered headings such as step1 and step2, in the order of their numbers."""
    found = {place: match for place, cell in enumerate(header) if (match := NUMBERED.fullmatch(cell))}
    if len(found) < 2 or len({heading_key(match[1]) for match in found.values()}) > 1:
        return []
    return sorted(found, key=lambda place: int(found[place][2]))


def _without_notes(body: Sequence[Row], given: Given, sheet: Sheet) -> list[Row]:
    """Without the last rows, if each has one cell that is seen nowhere else. Such a row holds no move."""
    times_seen = Counter(cell for _, row in body for cell in row)
    kept = list(body)
    while kept and len(row := kept[-1][1]) == 1 and times_seen[row[0]] == 1 and row[0] not in given.states:
        number, _ = kept.pop()
        sheet.remarks.append(
            f"row {number} is not read, as it holds only {row[0]!r:.60}, which is no known state"
        )
    return kept


def _state_places(header: Sequence[str], body: Sequence[Row], given: Given, sheet: Sheet) -> list[int]:
    """The columns that hold states, in the order of time."""
    width = max((len(row) for _, row in body), default=0)
    columns = [[cell_at(row, place) for _, row in body] for place in range(width)]
    steps = numbered_steps(header)
    known = {*given.states, *(cell for place in steps if place < width for cell in columns[place])} - {""}
    places: list[int] = []
    for place, cells in enumerate(columns):
        heading = cell_at(header, place)
        if heading.isdecimal() and not places and _names_cases(header, columns, place, given):
            steps = [step for step in steps if step != place]  # pandas numbers every column
        elif place in steps:
            places.append(place)
        elif NUMBER_OF_TIMES.fullmatch(heading) or heading_key(heading) == "element":
            raise InstanceError(
                f"the column {heading!r} cannot be read beside rows of states, where each row is one case of "
                "one chain; drop it, or list the moves under the headings element, state, next and count"
            )
        elif matching(CASES, [heading]) or (not places and _names_cases(header, columns, place, given)):
            continue
        elif steps and heading and not ENDS.fullmatch(heading_key(heading)) and known.isdisjoint(cells):
            sheet.remarks.append(
                f"the column {heading!r:.60} is not read, as it is no step and holds no known state"
            )
        else:
            places.append(place)
    in_order = iter(place for place in steps if place < width)
    return [next(in_order) if place in steps else place for place in places]


def _names_cases(header: Sequence[str], columns: Sequence[Sequence[str]], place: int, given: Given) -> bool:
    """Whether a column before the states is an index, or holds a different name in each row."""
    cells = columns[place]
    if not any(cells) or (header and not cell_at(header, place)):
        return True
    names = set(cells)
    if len(cells) < 2 or len(names) < len(cells):
        return False
    states = {*given.states, *(cell for later in columns[place + 1 :] for cell in later)}
    if all(name.isdecimal() for name in names):
        return not names <= states
    return names.isdisjoint(states)


def _repeated_cases(header: Sequence[str], body: Sequence[Row]) -> list[str]:
    """A case with two rows would be counted twice, or cut in two."""
    places = [header.index(heading) for heading in matching(CASES, header)]
    first_rows: dict[tuple[str, ...], int] = {}
    faults = []
    for number, row in body:
        name = tuple(cell_at(row, place) for place in places)
        if any(name) and first_rows.setdefault(name, number) != number:
            faults.append(
                f"row {number}: case {name[0]!r} is also in row {first_rows[name]}; give each case one row or, "
                "if each row is an event, use the headings id, time and state"
            )
    return faults
