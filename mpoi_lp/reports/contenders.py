"""The elements with the best grades, which explain a policy's first step."""

from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Label
from mpoi_lp.model.instance import graded_problem, names_of
from mpoi_lp.reports.findings import Findings

MOST_SHOWN = 5

# What the frugal rule of each constraint looks at, besides the grades.
ALLOWED_FOR = {
    "knapsack": "the room that the option takes",
    "set_cover": "the items that the option covers",
    "facility_location": "the distances that the option would save the clients",
    "steiner": "what it would cost to connect the place",
}


class Contender(NamedTuple):
    element: Label
    grade: float
    selection_rate: float
    is_first: bool  # whether the policy begins with it


class Contest(NamedTuple):
    rows: list[Contender]  # the best grade first
    first: Contender | None  # None if the policy does nothing
    rival: Contender | None  # the best of the others
    standing: str  # of the first against its rival: "ahead", "tied" or "behind"
    allowing_for: list[str]


def contest_of(found: Findings) -> Contest:
    instance = found.policy.instance
    problem = graded_problem(instance)
    grade = problem.start_grade
    begun = [
        *found.tree.selections,
        *([found.tree.action.element] if found.tree.action.kind == "advance" else []),
    ]
    first = names_of(instance).position(begun[0]) if begun else None

    can_be_chosen = np.ones(len(grade), bool) if problem.family.covering else ~problem.family.pinned()
    others = [i for i in np.argsort(-grade, kind="stable").tolist() if can_be_chosen[i] and i != first]
    shown = others[:MOST_SHOWN] if first is None else [first, *others[: MOST_SHOWN - 1]]
    rows = {}
    for i in sorted(shown, key=lambda i: -grade[i]):
        element = instance.elements[i]
        rows[i] = Contender(
            element, problem.in_own_sense(grade[i]), found.runs.selection_rate[element], i == first
        )

    standing = "ahead"
    if first is not None and others:
        if np.isclose(grade[first], grade[others[0]], rtol=1e-12, atol=0):
            standing = "tied"
        elif grade[first] < grade[others[0]]:
            standing = "behind"

    allowing_for = [ALLOWED_FOR[kind]] if (kind := instance.constraint.kind) in ALLOWED_FOR else []
    if instance.spending_limit is not None:
        allowing_for.append("the money that is left")
    return Contest(
        rows=list(rows.values()),
        first=None if first is None else rows[first],
        rival=rows[others[0]] if others else None,
        standing=standing,
        allowing_for=allowing_for,
    )
