"""Which form a table has, and its reader.

A header with 'state' and 'next' always means a list of transitions. The other forms are tried after it.
"""

from collections.abc import Sequence

from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.columns import ACTION, CHAIN, GROUP, ROW, SETTINGS, START
from mpoi_lp.files.chain_tables.event_headings import event_headings
from mpoi_lp.files.chain_tables.events import read_events
from mpoi_lp.files.chain_tables.matrix import read_matrix
from mpoi_lp.files.chain_tables.matrix_layout import matrix_layout
from mpoi_lp.files.chain_tables.moves import EVENT_LOG, NUMBER_OF_TIMES, Given, Moves, under_headings
from mpoi_lp.files.chain_tables.outcomes import lists_outcomes, read_outcomes
from mpoi_lp.files.chain_tables.state_rows import destinations_in, numbered_steps, read_state_rows
from mpoi_lp.files.chain_tables.unknown_headings import refuse_unknown_headings
from mpoi_lp.files.spreadsheets.grids import Grid, grids_of, only_grid, other_sheets
from mpoi_lp.files.spreadsheets.headers import Header, best_header, lookalike, no_column
from mpoi_lp.files.spreadsheets.leftovers import is_number
from mpoi_lp.files.spreadsheets.sheets import Content, Sheet, sheet_of
from mpoi_lp.files.spreadsheets.workbooks import read_workbook

MOVE = ("state", "next")


def instance_moves(content: Content, given: Given) -> Moves:
    """A table that holds whole chains, with their prices and values."""
    content = read_workbook(content) if isinstance(content, bytes) else content
    grids = grids_of(content)
    header = _transitions_header(grids)
    if header.missing(MOVE):
        if moves := _events_or_matrix(content, grids, header, given, counts=False):
            return _with_amounts(moves)
        if moves := _outcomes(content, grids, header, given):
            return moves
        if moves := _partly_headed_events(content, grids, header, given, counts=False):
            return _with_amounts(moves)
    if not header.columns and any(map(_begins_alike, grids)):
        raise InstanceError(
            f"found no header; a table needs the columns {', '.join(CHAIN[:-1])}. If each row lists the states "
            "of one case, read it in Python with mp.estimate_system(path, prices=..., values=...)"
        )
    *required, probability = under_headings(CHAIN, header.cells, given)
    optional = [probability, "count", ACTION, START, ROW, SETTINGS]
    if given.per_group is not None:
        optional.append(GROUP)
    sheet = sheet_of(content, required, optional)
    return Moves(sheet, _weight_column(sheet))


def observed_moves(content: Content, given: Given) -> Moves:
    """A table of observations, which need not hold prices and values."""
    content = read_workbook(content) if isinstance(content, bytes) else content
    grids = grids_of(content)
    header = _transitions_header(grids)
    if header.missing(MOVE):
        if moves := _events_or_matrix(content, grids, header, given, counts=True):
            return moves
        if moves := _partly_headed_events(content, grids, header, given, counts=True):
            return moves
        if len(header.missing(MOVE)) == len(MOVE):
            return _state_rows(grids, given)
    optional = under_headings(("element", "count", "price", "value", START), header.cells, given)
    sheet = sheet_of(content, MOVE, optional)
    if "count" in sheet.header.columns:
        return Moves(sheet, "count")
    _check_uncounted(sheet)
    return Moves(sheet, None)


def _transitions_header(grids: Sequence[Grid]) -> Header:
    """The row that is most like the header of a list of transitions."""
    headers = [best_header([row], (*CHAIN, "count")) for row in _possible_headers(grids)]
    return max(headers, key=_likeness, default=Header(0, (), {}))


def _likeness(header: Header) -> tuple[bool, bool, int]:
    return not header.missing(MOVE), not header.missing(CHAIN[:-1]), len(header.columns)


def _possible_headers(grids: Sequence[Grid]) -> list[Sequence[str]]:
    tops = [grid.head[:1] if grid.is_frame else grid.head for grid in grids]
    return [row for top in tops for _, row in top if sum(map(bool, row)) > 1]


def _begins_alike(grid: Grid) -> bool:
    """Whether the rows hold only words, and all begin with the same one, as rows of states do."""
    rows = [row for _, row in grid.head]
    if len(rows) < 2 or len({row[0] for row in rows}) > 1 or max(map(len, rows)) < 2:
        return False
    return not any(is_number(cell) for row in rows for cell in row)


def _events_or_matrix(
    content: Content, grids: Sequence[Grid], header: Header, given: Given, *, counts: bool
) -> Moves | None:
    """None if the table is neither."""
    for row in _possible_headers(grids):
        if all(event_headings(row)) and "probability" not in header.columns:
            return read_events(content, row, given)
    layouts = [(grid, layout) for grid in grids if (layout := matrix_layout(grid, given))]
    if not layouts:
        return None
    layouts.sort(key=lambda pair: -len(pair[1].targets))
    grid = only_grid([grid for grid, _ in layouts])
    return _with_other_sheets(read_matrix(grid, layouts[0][1], given, counts=counts), grids, grid)


def _outcomes(content: Content, grids: Sequence[Grid], header: Header, given: Given) -> Moves | None:
    """A list of outcomes, or None. A header that needs only some renaming is refused, with the new names."""
    has_state_or_next = len(header.missing(MOVE)) < len(MOVE)
    rows = [header.cells] if has_state_or_next else _possible_headers(grids)
    for row in rows:
        if lists_outcomes(row, given):
            return read_outcomes(content, row, given)
    for row in rows:
        refuse_unknown_headings(row, given)
    return None


def _partly_headed_events(
    content: Content, grids: Sequence[Grid], header: Header, given: Given, *, counts: bool
) -> Moves | None:
    """A table with two of an event log's three headings. Its reader finds the third, or says that it is missing."""
    if not {"next", "probability", "count"}.isdisjoint(header.columns):
        return None  # a list of transitions with a faulty heading
    for row in _possible_headers(grids):
        headings = event_headings(row)
        may_be_state_rows = counts and (numbered_steps(row) or not headings.states)
        is_a_case = any(cell in given.states for cell in row)
        if sum(map(bool, headings)) == 2 and not may_be_state_rows and not is_a_case:
            return read_events(content, row, given)
    return None


def _state_rows(grids: Sequence[Grid], given: Given) -> Moves:
    fitting = [grid for grid in grids if destinations_in(grid, given)]
    if not fitting:
        raise InstanceError(
            "found no header and no destination: a log needs the columns state and next, or id, time and state; "
            "a matrix or rows of states need values= that name the destinations as the table spells them"
        )
    grid = only_grid(sorted(fitting, key=lambda grid: -destinations_in(grid, given)))
    return _with_other_sheets(read_state_rows(grid, given), grids, grid)


def _with_other_sheets(moves: Moves, grids: Sequence[Grid], chosen: Grid) -> Moves:
    names = {cells["state"] for _, cells in moves.sheet.records}
    moves.sheet.remarks += other_sheets(grids, chosen, names)
    return moves


def _with_amounts(moves: Moves) -> Moves:
    """An instance needs prices and values, which only Python can give apart from the table."""
    records = moves.sheet.records
    needed = ("price", "value") if any(cells["next"] for _, cells in records) else ("value",)
    lacking = [name for name in needed if not any(cells[name] for _, cells in records)]
    if not lacking:
        return moves
    what = " and no ".join(f"{name}s" for name in lacking)
    if moves.form == EVENT_LOG:
        raise InstanceError(
            f"this event log has no {what}; give it the columns 'price' and 'value', "
            "or use mp.estimate_system(log, prices=..., values=...)"
        )
    function = "estimate_system" if moves.weight == "count" else "MarkovSystem.from_matrix"
    raise InstanceError(
        f"this matrix has no {what}; give it a column 'price', and a column or a row 'value' for the "
        f"destinations, or pass it to mp.{function} with prices= and values="
    )


def _weight_column(sheet: Sheet) -> str | None:
    """The column that weighs the moves. None for a log in which each row is one observation."""
    for name in ("probability", "count"):
        if name in sheet.header.columns:
            return name
    # A table that has lost its probabilities must not pass for a log in which each move was seen once.
    moves = [(cells["element"], cells["state"], cells["next"]) for _, cells in sheet.records if cells["next"]]
    others = sheet.header.others()
    if len(set(moves)) == len(moves) or lookalike("probability", others):
        raise InstanceError(f"{no_column('probability', others)}; a log of transitions has 'count' instead")
    _check_uncounted(sheet)
    return None


def _check_uncounted(sheet: Sheet) -> None:
    """Refuse a table with no 'count' whose rows cannot be taken for one observation each."""
    for other in sheet.header.others():
        if NUMBER_OF_TIMES.fullmatch(other):
            raise InstanceError(
                f"the column {other!r} is not read; rename it 'count' if it holds counts, or else drop it"
            )
