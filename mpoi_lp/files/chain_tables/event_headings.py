"""Which of an event log's columns hold the case, the time and the state."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# Patterns for a heading's words, in the order of preference.
CASES = (
    r"case( ?id| no| number| name| concept name)?",
    r"id",
    r"(project|patient|subject|participant|customer|deal|run|episode|trajectory|unit|item)( ?id| no| number)?",
    r"(?!event |row |state |stage |status |element |group ).+ id",
)
TIMES = (
    *(r"time ?stamp|date ?time", r"date", r"time"),
    r".+ (date|time|timestamp|at)|(date|time|timestamp) .+|when",
    *(r"year", r"quarter", r"month", r"week", r"day", r"period|t", r"step|seq|sequence|order"),
)
STATES = (r"state", r"stage", r"status", r"(new|current) (state|stage|status)|phase", r"activity|event")


class EventHeadings(NamedTuple):
    """The headings that may stand for each of the three, the likeliest first."""

    cases: list[str]
    times: list[str]
    states: list[str]


def event_headings(row: Sequence[str]) -> EventHeadings:
    return EventHeadings(matching(CASES, row), matching(TIMES, row), matching(STATES, row))


def matching(patterns: Sequence[str], headings: Sequence[str]) -> list[str]:
    """The headings that fit a pattern, in the patterns' order."""
    words = {heading: _words(heading) for heading in headings if heading}
    found = [heading for pattern in patterns for heading in words if re.fullmatch(pattern, words[heading])]
    return list(dict.fromkeys(found))


def _words(heading: str) -> str:
    """CaseID, case_id and "Case ID" are all "case id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return re.sub(r"[\W_]+", " ", spaced).strip().casefold()
