"""An event log: a row for each time that a case was seen in a state, in any order."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.cases import Case, case_moves
from mpoi_lp.files.chain_tables.columns import GROUP, START
from mpoi_lp.files.chain_tables.event_headings import CASES, event_headings, matching
from mpoi_lp.files.chain_tables.moves import (
    EVENT_LOG,
    NUMBER_OF_TIMES,
    Given,
    Moves,
    drop_idle_values,
    of_element,
    under_headings,
)
from mpoi_lp.files.spreadsheets.dates import parse_clock
from mpoi_lp.files.spreadsheets.headers import Headed, heading_key
from mpoi_lp.files.spreadsheets.leftovers import and_so_with
from mpoi_lp.files.spreadsheets.sheets import Content, Record, Sheet, check_rows, sheet_of
from mpoi_lp.files.spreadsheets.times import CLOCK, Moment, Times

IF_BLANK = {
    "element": "write the name on every row, with no merged cells",
    "id": "write the case on every row, with no merged cells, and delete any row of totals or notes",
    "time": "an event with no time cannot be put in order, so give it one or delete its whole case",
    "state": "give the event its state, or delete the row",
}


def read_events(content: Content, headings: Sequence[str], given: Given) -> Moves:
    """The moves between each case's events. `headings` are the cells of the log's header."""
    sheet, time_columns = _open(content, headings, given)
    _check_cells(sheet)
    timeline = _Timeline(sheet, time_columns, given)
    by_case: dict[tuple[str, str], list[Record]] = {}
    for record in sheet.records:
        by_case.setdefault((record[1]["element"], record[1]["id"]), []).append(record)
    if len(by_case) == len(sheet.records):
        raise InstanceError(
            f"no two rows have the same {sheet.called['id']!r}, so no case is seen to move; "
            "give the heading 'case' to the column that says which case an event belongs to"
        )
    # Sorted, so that the order of the rows does not decide that of the states.
    position = {element: n for n, element in enumerate(dict.fromkeys(element for element, _ in by_case))}
    cases = [
        timeline.in_order(Case(element, f"case {name!r}", by_case[element, name]))
        for element, name in sorted(by_case, key=lambda key: (position[key[0]], key[1]))
    ]
    if timeline.faults:
        raise InstanceError(*timeline.faults)
    if timeline.repeats:
        sheet.remarks.append(timeline.repeats[0] + and_so_with(len(timeline.repeats)))
    drop_idle_values(sheet.records)
    ends = {(cells["element"], cells["state"]) for _, cells in sheet.records if cells["value"]}
    ends |= {(element, state) for element in position for state in given.destinations}
    sheet.remarks += _unusual_endings(cases, ends)
    return case_moves(sheet, cases, ends, EVENT_LOG)


def _open(content: Content, headings: Sequence[str], given: Given) -> tuple[Sheet, list[str]]:
    """The log's rows, and the names of its columns of times."""
    cases, times, states = event_headings(headings)
    required = [
        Headed.of(name, found[0]) if found else name
        for name, found in (("id", cases), ("time", times), ("state", states))
    ]
    later_times = [Headed.of(f"time {n}", heading) for n, heading in enumerate(times[1:], 2)]
    optional = under_headings(("element", "price", "value", START), headings, given)
    if given.per_group is not None:
        optional.append(GROUP)
    try:
        sheet = sheet_of(content, required, [*optional, *later_times])
    except InstanceError as error:
        if cases and times:
            raise
        forms = "an event log has the columns id, time and state, and a table of moves has state and next"
        raise InstanceError(*(f"{fault}; {forms}" for fault in error.faults)) from None
    for _, cells in sheet.records:
        cells["next"] = ""
    if len(cases) > 1 and not matching(CASES[:2], cases):
        sheet.remarks.append(_choice("case", cases))
    if len(states) > 1 and heading_key(states[0]) != "state":
        sheet.remarks.append(_choice("state", states))
    for heading in sheet.header.others():
        if NUMBER_OF_TIMES.fullmatch(heading):
            sheet.remarks.append(f"the column {heading!r} is not read; each row counts as one event")
    return sheet, ["time", *later_times]


def _choice(name: str, headings: Sequence[str]) -> str:
    return (
        f"the {name} is read from the column {headings[0]!r}; if {headings[1]!r} is meant, rename it {name!r}"
    )


def _check_cells(sheet: Sheet) -> None:
    needed = [name for name in IF_BLANK if name in sheet.header.columns]

    def first_blank(cells: dict[str, str]) -> tuple[str, str] | None:
        blank = next((name for name in needed if not cells[name]), None)
        return (blank, f"it is empty; {IF_BLANK[blank]}") if blank else None

    check_rows(sheet, first_blank)
    if not sheet.records:
        raise InstanceError("the table has a header but no rows")


def _unusual_endings(cases: Sequence[Case], ends: set[tuple[str, str]]) -> Iterator[str]:
    """Remarks on the cases that reach no destination, and on those that are seen in theirs again."""
    unfinished = [case for case in cases if (case.element, case.visits[-1][1]["state"]) not in ends]
    if unfinished and ends:
        case = unfinished[0]
        row, cells = case.visits[-1]
        yield (
            f"row {row}: {of_element(case.element)}{case.name} stops in {cells['state']!r}, before any "
            f"destination{and_so_with(len(unfinished))}; its moves so far are counted, which is right "
            "unless such cases were given up, or some outcomes take longer to show"
        )
    stays = [
        f"row {row}: {of_element(case.element)}{case.name} is in its destination {cells['state']!r} again, "
        "which is not counted as a move"
        for case in cases
        for (_, earlier), (row, cells) in pairwise(case.visits)
        if earlier["state"] == cells["state"] and (case.element, cells["state"]) in ends
    ]
    if stays:
        yield stays[0] + and_so_with(len(stays))


class _TimeColumn:
    """One column of times. It is read on first use, as a second one may be needed only to settle a tie."""

    def __init__(self, sheet: Sheet, name: str, given: Given) -> None:
        self.name = name
        self.heading = sheet.called[name]
        self._sheet = sheet
        self._given = given

    @cached_property
    def times(self) -> Times:
        return Times(
            self.heading, ((row, cells[self.name]) for row, cells in self._sheet.records if cells[self.name])
        )

    @cached_property
    def moments(self) -> dict[str, Moment]:
        moments = self.times.moments(self._given.dayfirst, self._given.decimal, self._sheet.separator)
        self._sheet.remarks += self.times.remarks
        return moments

    def runs(self, events: Sequence[Record]) -> list[list[Record]]:
        """The events in order, with those that coincide in one list."""
        timed = sorted(((self.moments[event[1][self.name]], event) for event in events), key=_time_of)
        runs: list[tuple[Moment, list[Record]]] = []
        for moment, event in timed:
            if runs and runs[-1][0].coincides(moment):
                runs[-1][1].append(event)
            else:
                runs.append((moment, [event]))
        return [run for _, run in runs]


def _time_of(timed: tuple[Moment, Record]) -> tuple[object, bool]:
    return timed[0].value, not timed[0].is_whole_day


class _Timeline:
    """Puts each case's events in order, by the first column of times and then by the others."""

    def __init__(self, sheet: Sheet, names: Sequence[str], given: Given) -> None:
        self.faults: list[str] = []
        self.repeats: list[str] = []
        self._columns = [_TimeColumn(sheet, name, given) for name in names]
        first, *others = self._columns
        row, cells = sheet.records[0]
        if first.times.kind == CLOCK:
            raise InstanceError(
                f"row {row}, column {first.heading}: {cells['time']!r} is a time of day with no date; "
                "write the date before it, or in a column 'date'"
            )
        rivals = [column.heading for column in others if parse_clock(cells[column.name]) is None]
        if rivals:
            sheet.remarks.append(
                f"the events are put in order by the column {first.heading!r}, and {rivals[0]!r} only settles "
                "ties; if that is not meant, give the heading 'timestamp' to the right one"
            )

    def in_order(self, case: Case) -> Case:
        visits = []
        for run in self._runs(case.visits, self._columns):
            first_row, first = run[0]
            visits.append(run[0])
            for row, cells in run[1:]:
                place = f"row {row}: {of_element(case.element)}{case.name}"
                if cells["state"] != first["state"]:
                    self.faults.append(
                        f"{place} is in {cells['state']!r} at {cells['time']!r}, but also in {first['state']!r} "
                        f"(row {first_row}); add the time of day, or a column 'step' that says which came first"
                    )
                elif cells | {"time": first["time"]} != first:
                    self.faults.append(
                        f"{place} has this event in row {first_row} too, with other cells; keep one"
                    )
                else:
                    self.repeats.append(
                        f"{place} has this event in row {first_row} too, so it is counted once"
                    )
        return case._replace(visits=visits)

    def _runs(self, events: list[Record], columns: Sequence[_TimeColumn]) -> list[list[Record]]:
        if len(events) == 1 or not columns:
            return [events]
        if not all(cells[columns[0].name] for _, cells in events):
            return self._runs(events, columns[1:])
        return [run for tied in columns[0].runs(events) for run in self._runs(tied, columns[1:])]
