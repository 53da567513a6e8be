"""A column of times, read so that its cells can be put in order: dates, numbers, or steps such as "week 3".

A date like 01/02/2024 can be read two ways. The column's other dates settle it, or the user must.
"""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from mpoi_base.errors import InstanceError
from mpoi_lp.files.spreadsheets.cells import Numeral
from mpoi_lp.files.spreadsheets.dates import (
    CERTAIN,
    DAY_FIRST,
    MONTH_FIRST,
    YEAR_FIRST,
    Date,
    month_number,
    parse_clock,
    parse_date,
)
from mpoi_lp.files.spreadsheets.leftovers import and_so_with
from mpoi_lp.files.spreadsheets.numerals import Numbers, parse

SETTLE = "give --day-first or --month-first (dayfirst=True or dayfirst=False in Python)"
ORDERS = {True: DAY_FIRST, False: MONTH_FIRST}  # by `dayfirst`
NUMBER = "a number"
CLOCK = "a time of day"
DURATION = "a duration"
ELAPSED = re.compile(r"([0-9]{1,9}) days?(?:,? ([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?))?")
STEP = re.compile(r"([^\W\d_]{1,20})[ _]?([0-9]{1,9})")
# These pass for numbers, but do not sort as numbers: 31012024 and 01.2024.
RUN_TOGETHER = re.compile(r"[0-3]?[0-9][0-3][0-9](19|20)[0-9][0-9]")
MONTH_DOT_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.(19|20)[0-9][0-9]")
LONGEST_WITH_SHORT_YEARS = timedelta(days=50 * 366)


class Moment(NamedTuple):
    """A time that can be compared with the others of its column."""

    value: Any
    day: object = None  # of a date
    is_whole_day: bool = False

    def coincides(self, other: "Moment") -> bool:
        """A date with no time of day is neither before nor after any time on that day."""
        if self.is_whole_day or other.is_whole_day:
            return self.day == other.day
        return bool(self.value == other.value)


def check_dayfirst(dayfirst: object) -> None:
    if dayfirst not in (None, True, False):
        raise InstanceError(f"dayfirst is {dayfirst!r}; it must be True or False")


class Times:
    """Reads the times of one column, which must all be of one kind."""

    def __init__(self, heading: str, cells: Iterable[tuple[int, str]]) -> None:
        """`cells` are (row, text)."""
        self.remarks: list[str] = []
        self._heading = heading
        self._rows: dict[str, int] = {}  # the first row of each distinct text
        for row, text in cells:
            self._rows.setdefault(text, row)
        self._dates = _dates_among(self._rows)
        self.kind = self._only_kind()

    def moments(self, dayfirst: bool | None, decimal: str | None, separator: str | None) -> dict[str, Moment]:
        """What each text means."""
        if self._dates:
            return self._date_moments(dayfirst)
        if self.kind == NUMBER:
            return self._number_moments(decimal, separator)
        if self.kind == DURATION:
            return {text: Moment(_duration(text)) for text in self._rows}
        if self.kind == CLOCK:
            return {text: Moment(parse_clock(text)) for text in self._rows}
        return {text: Moment(int(re.sub(r"[^0-9]", "", text))) for text in self._rows}

    def _fault(self, text: str, message: str) -> InstanceError:
        return InstanceError(f"row {self._rows[text]}, column {self._heading}: {text!r:.60} {message}")

    def _shown(self, text: str) -> str:
        return f"{text!r:.60} in row {self._rows[text]}"

    def _only_kind(self) -> str:
        kinds = {text: self._dates[text].kind if text in self._dates else _kind(text) for text in self._rows}
        unread = [text for text, kind in kinds.items() if not kind]
        if unread:
            advice = "write a date such as 2024-01-31, or a number"
            raise self._fault(unread[0], f"is not a time{and_so_with(len(unread))}; {advice}")
        first = next(iter(kinds))
        for text, kind in kinds.items():
            if kind != kinds[first]:
                other = f"{self._shown(first)} is {kinds[first]}"
                raise self._fault(text, f"is {kind}, but {other}; write all the times one way")
        return kinds[first]

    def _number_moments(self, decimal: str | None, separator: str | None) -> dict[str, Moment]:
        numbers = Numbers(((row, "time", text) for text, row in self._rows.items()), decimal, separator)
        moments = {}
        for text, row in self._rows.items():
            try:
                moments[text] = Moment(int(text) if re.fullmatch("[0-9]{1,99}", text) else numbers.read(text))
            except InstanceError as error:
                raise error.within(f"row {row}, column {self._heading}") from None
        return moments

    def _date_moments(self, dayfirst: bool | None) -> dict[str, Moment]:
        unsure = {text: date.readings for text, date in self._dates.items() if CERTAIN not in date.readings}
        order = self._order_shown(unsure) if dayfirst is None else ORDERS[dayfirst]
        moments = {}
        for text, date in self._dates.items():
            value = date.readings.get(order if text in unsure else CERTAIN)
            if value is None:
                raise self._fault(text, f"is no date with the {order}")
            moments[text] = Moment(value, value.date(), not date.has_clock)
        self._check_centuries(moments)
        self._note_half_conversion(unsure, moments)
        return moments

    def _order_shown(self, unsure: Mapping[str, Mapping[str, datetime]]) -> str:
        """The order of day and month, as the dates that fit only one show it."""
        evidence: dict[str, str] = {}
        for text, readings in unsure.items():
            fitting = [order for order in (DAY_FIRST, MONTH_FIRST) if order in readings]
            if not fitting:
                raise self._fault(text, "seems to begin with its year; write the years with four digits")
            if len(fitting) == 1:
                evidence.setdefault(fitting[0], text)
        if len(evidence) > 1:
            (order, text), (other_order, other) = evidence.items()
            message = f"has the {other_order}, but {self._shown(text)} has the {order}; write them one way"
            raise self._fault(other, message)
        if evidence:
            order, text = evidence.popitem()
            if _may_begin_with_years(unsure, order):
                advice = f"write the years with four digits or, if they come last, {SETTLE}"
                raise self._fault(text, f"may begin or end with its year; {advice}")
            return order
        for text, readings in unsure.items():
            if readings[DAY_FIRST] != readings[MONTH_FIRST]:
                either = " or ".join(_spelt(readings[order]) for order in (DAY_FIRST, MONTH_FIRST))
                raise self._fault(text, f"is ambiguous: {either}; {SETTLE}")
        return DAY_FIRST

    def _check_centuries(self, moments: Mapping[str, Moment]) -> None:
        short = {text: moments[text].value for text, date in self._dates.items() if date.has_short_year}
        if not short:
            return
        latest = max(short, key=short.__getitem__)
        if short[latest] - min(moment.value for moment in moments.values()) > LONGEST_WITH_SHORT_YEARS:
            raise self._fault(latest, "leaves its century in doubt; write the years with four digits")

    def _note_half_conversion(
        self, unsure: Mapping[str, Mapping[str, datetime]], moments: Mapping[str, Moment]
    ) -> None:
        """A spreadsheet set to the other order turns 01/02/2024 into the wrong date, and leaves 31/01/2024."""
        converted = [text for text in moments if text not in unsure]
        if not converted or not unsure:
            return
        if all((moment.value.day > 12) == (text in unsure) for text, moment in moments.items()):
            self.remarks.append(
                f"column {self._heading}: {self._shown(converted[0])} and {self._shown(next(iter(unsure)))} are "
                "written in two ways; check that no spreadsheet has swapped the day and month of the first"
            )


def _dates_among(texts: Mapping[str, int]) -> dict[str, Date]:
    if all(RUN_TOGETHER.fullmatch(text) for text in texts):
        spelt = {text: f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}" for text in texts}
    elif all(MONTH_DOT_YEAR.fullmatch(text) for text in texts):
        spelt = {text: text for text in texts}
    else:
        spelt = {text: text for text in texts if not _is_plain_number(text)}
    return {text: date for text, spelling in spelt.items() if (date := parse_date(spelling))}


def _is_plain_number(text: str) -> bool:
    """1/31 is a date that lacks its year, and no fraction."""
    if isinstance(text, Numeral):
        return True
    return bool(re.fullmatch(r"[-+]?[0-9][0-9.,' eE+]*", text) and parse(text).readings)


def _kind(text: str) -> str:
    """The kind of a time that is no date, or "" if it is not a time."""
    if _is_plain_number(text):
        return NUMBER
    clock = parse_clock(text)
    if clock and not clock.tzinfo:
        return CLOCK
    if ELAPSED.fullmatch(text):
        return DURATION
    step = STEP.fullmatch(text)
    if step and not month_number(step[1]):  # Jan 31 lacks its year
        return f"a numbered {step[1].casefold()!r}"
    return ""


def _duration(text: str) -> list[float]:
    """Days, hours, minutes and seconds, as pandas writes them in "2 days 03:00:00"."""
    return [float(part or 0) for part in ELAPSED.findall(text)[0]]


def _may_begin_with_years(unsure: Mapping[str, Mapping[str, datetime]], order: str) -> bool:
    """24-01-31 and 24-02-15 lie 16 years apart with the day first, and 15 days with the year first."""
    if not all(YEAR_FIRST in readings for readings in unsure.values()):
        return False

    def span(chosen: str) -> timedelta:
        dates = [readings[chosen] for readings in unsure.values()]
        return max(dates) - min(dates)

    return span(YEAR_FIRST) < span(order)


def _spelt(date: datetime) -> str:
    return f"{date.day} {date:%B %Y}"
