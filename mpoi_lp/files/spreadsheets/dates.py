"""One cell as a date, in the usual spellings. It gives every reading, where a general parser would pick one."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta, timezone
from typing import NamedTuple

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# Hours from UTC. CST, IST and BST each name several zones, and so are left out.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
FIRST_SHORT_YEAR = 1969  # as in POSIX, 69 is 1969 and 68 is 2068

DAY_FIRST = "day first"
MONTH_FIRST = "month first"
YEAR_FIRST = "year first"
CERTAIN = "certain"

PLAIN = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d:\d\d(\.\d+)?)?")  # most cells, which need no more work
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{1,5})? ?(?P<offset>[-+]\d\d?(?::?\d\d)?)?",
    re.ASCII,
)
DATE_AND_CLOCK = re.compile(rf"(?P<date>.+?)(?:,? (?:at )?|(?<=\d)[t_])(?P<clock>{CLOCK.pattern})", re.ASCII)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# As C's ctime writes it: "jan 31 09:30:00 2024".
YEAR_AFTER_CLOCK = re.compile(r"^([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$")
FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?|[-/.,\u5e74\u6708\u65e5]")


class Date(NamedTuple):
    """What a cell may mean."""

    readings: dict[str, datetime]  # under each order of day, month and year that fits, or under CERTAIN
    kind: str = "a date"  # only dates of one kind can be compared
    has_clock: bool = False
    has_short_year: bool = False


def parse_date(text: str) -> Date | None:
    """None if the text is no date."""
    if PLAIN.fullmatch(text):
        with suppress(ValueError):
            return Date({CERTAIN: datetime.fromisoformat(text)}, has_clock=":" in text)
    text = WEEKDAY.sub("", " ".join(text[:100].casefold().split()))
    text = YEAR_AFTER_CLOCK.sub(r"\1 \3 \2", text)
    timed = DATE_AND_CLOCK.fullmatch(text)
    if not timed:
        return _day(text) or _longer_period(text) or _compact_iso(text)
    day = _day(timed["date"])
    clock = parse_clock(timed["clock"])
    if day is None or clock is None:
        return None
    readings = {order: datetime.combine(date, clock) for order, date in day.readings.items()}
    if clock.tzinfo:
        kind = "a date with a time zone"
    elif timed["zone"]:
        kind = f"a date in the zone {timed['zone'].upper()}"
    else:
        kind = day.kind
    return Date(readings, kind, True, day.has_short_year)


def parse_clock(text: str) -> time | None:
    """A time of day, such as 14:30 or 2:30 pm, with its zone if that is known."""
    found = CLOCK.fullmatch(" ".join(text[:100].casefold().split()))
    if not found:
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    microsecond = int((found["fraction"] or "")[:6].ljust(6, "0"))
    try:
        zone = _zone(found["zone"], found["offset"])
        return time(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond, zone)
    except ValueError:
        return None


def _zone(name: str | None, offset: str | None) -> timezone | None:
    if offset:
        digits = offset[1:].replace(":", "")
        hours = digits[:-2] if len(digits) > 2 else digits
        shift = timedelta(hours=int(hours), minutes=int(digits[len(hours) :] or 0))
        return timezone(-shift if offset[0] == "-" else shift)
    if name in ZONES:
        return timezone(timedelta(hours=ZONES[name]))
    return None


def _fields(text: str) -> list[str]:
    """The numbers and words of a date, without what stands between them."""
    return re.findall(r"[0-9]+|[^0-9 ]+", FILLER.sub(" ", text))


def _day(text: str) -> Date | None:
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = _fields(text)
    if len(fields) != 3:
        return None
    first, second, third = fields
    if len(first) == 4 and first.isdecimal():
        orders = {CERTAIN: (first, second, third)}
    elif not first.isdecimal():
        orders = {CERTAIN: (third, first, second)}
    elif not second.isdecimal():
        orders = {CERTAIN: (third, second, first)}
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
        orders[YEAR_FIRST] = (first, second, third)
    readings = {order: date for order, parts in orders.items() if (date := _date(*parts))}
    if not readings:
        return None
    return Date(readings, has_short_year=not any(map(_is_year, fields)))


def _longer_period(text: str) -> Date | None:
    """A month or a quarter, such as 2024-01, Jan 2024 or Q1 2024."""
    fields = _fields(text)
    years = [field for field in fields if _is_year(field)]
    rest = [field for field in fields if not _is_year(field)]
    if len(years) != 1:
        return None
    if len(rest) == 1 and (date := _date(years[0], rest[0], "1")):
        return Date({CERTAIN: date}, "a month")
    if "".join(rest) in ("q1", "q2", "q3", "q4"):
        return Date({CERTAIN: datetime(int(years[0]), 3 * int(rest[1]) - 2, 1)}, "a quarter")
    return None


def _compact_iso(text: str) -> Date | None:
    """The rarer forms of ISO 8601, such as 20240131T1030Z and 2024-W05."""
    if re.fullmatch(r"\d{8}t\d+z?|\d{4}-?w\d\d(-?\d)?", text):
        with suppress(ValueError):
            date = datetime.fromisoformat(text.upper())
            kind = "a date with a time zone" if date.tzinfo else "a date"
            return Date({CERTAIN: date}, kind, has_clock="t" in text)
    return None


def month_number(word: str) -> int | None:
    """Of a month's English name, or of its first three letters or more."""
    if len(word) < 3:
        return None
    return next((number for number, name in enumerate(MONTHS, 1) if name.startswith(word.casefold())), None)


def _is_year(field: str) -> bool:
    return bool(re.fullmatch(r"[12][0-9]{3}", field))


def _date(year: str, month: str, day: str) -> datetime | None:
    if not re.fullmatch(r"[0-9]{2}|[0-9]{4}", year):
        return None
    full_year = int(year) if len(year) == 4 else FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100
    try:
        return datetime(full_year, month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
