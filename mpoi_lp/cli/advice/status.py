"""Where each element stands."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Bools, Label
from mpoi_base.ticks import fits_in
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.in_hand import Holdings
from mpoi_lp.cli.advice.position import Position
from mpoi_lp.model.instance import graded_problem
from mpoi_lp.policies.committed.sequential import Sequential
from mpoi_lp.tables import Table
from polytopes.core.family import Family
from polytopes.covering.set_cover import SetCoverFamily
from polytopes.matroids.spanning import SpanningFamily

# Each standing's place in the table. Those with the same place are sorted together, by grade.
PLACES = {
    "selected": 0,
    "next": 1,
    "in hand": 2,
    "waiting": 2,
    "passed over": 3,
    "not worth it": 4,
    "no longer fits": 5,
    "withdrawn": 6,
}
ALL_SHOWN = 40  # rows
SHOWN_OF_EACH = 8  # standing, in a longer table
GRADE_NOTE = {
    "max": "A grade is the sure amount that is just as good as playing the element on; higher is better.",
    "min": "A grade is the sure cost that is just as good as playing the element on; lower is better.",
}


class Row(NamedTuple):
    element: Label
    state: Label
    grade: float
    spent: float
    standing: str


def rows_of(advisor: Advisor, position: Position | None, holdings: Holdings) -> list[Row]:
    """A row for each element, the best first."""
    problem = graded_problem(advisor.instance)
    policy_grade = dict(position.grades()) if position else {}
    advised = {action.element: place for place, action in enumerate(advisor.advice) if action.kind != "stop"}
    useless = _adding_nothing(problem.family, holdings.selected)
    passed = _passed_over(advisor, position)
    spent = advisor.spent()
    money_left = advisor.money_left

    def standing(i: int, element: Label, grade: float) -> str:
        if holdings.selected[i]:
            return "selected"
        if holdings.withdrawn[i]:
            return "withdrawn"
        if element in advised:
            return "next"
        if not holdings.fits[i]:
            return "no longer fits"
        if money_left is not None and not fits_in(
            money_left, [min(advisor.actions(element).values(), default=0)]
        ):
            return "no longer fits"
        if grade <= 0 and useless[i]:
            return "not worth it"
        if holdings.ready[i]:
            return "in hand"
        if element in passed:
            return "passed over"
        return "not worth it" if advisor.last.kind == "stop" else "waiting"

    rows = []
    for i, (element, state) in enumerate(advisor.states.items()):
        grade = float(problem.grading.grade[holdings.state[i]])
        if not holdings.selected[i]:
            grade = policy_grade.get(element, grade)
        rows.append(
            Row(element, state, problem.in_own_sense(grade), spent[element], standing(i, element, grade))
        )
    return sorted(
        rows, key=lambda row: (PLACES[row.standing], advised.get(row.element, 0), -problem.sign * row.grade)
    )


def _adding_nothing(family: Family, selected: Bools) -> Bools:
    """The elements that could serve only by their own value. Under `max` that is all of them."""
    taken = np.flatnonzero(selected)
    others = np.flatnonzero(~selected)
    useless = np.full(family.size, not family.covering)
    if isinstance(family, SpanningFamily):
        sets = family.matroid.batch(1)
        sets.take(0 * taken, taken)
        useless[others] = ~sets.fits(0 * others, others)
    elif isinstance(family, SetCoverFamily):
        items = np.split(family.item, family.first[1:-1])
        covered = np.zeros(len(family.holders), bool)
        for i in taken:
            covered[items[i]] = True
        useless[others] = [covered[items[i]].all() for i in others]
    return useless


def _passed_over(advisor: Advisor, position: Position | None) -> set[Label]:
    """What a committed policy has played and left or, in a fixed order, will not come to."""
    if position is None or not position.strategy.committed:
        return set()
    elements = position.names.elements
    strategy = position.strategy
    if advisor.last.kind == "stop":
        return set(elements)
    if isinstance(strategy, Sequential) and not strategy.order.random:
        order = [elements[i] for i in strategy.order.elements]
        return set(elements) - set(order[order.index(advisor.last.element) :])
    return {elements[play.element] for play in position.plays}


def table_of(rows: list[Row], sense: str) -> Table:
    """A long table keeps the best few of each standing."""
    seen: Counter[str] = Counter()
    shown = []
    for row in rows:
        seen[row.standing] += 1
        if len(rows) <= ALL_SHOWN or seen[row.standing] <= SHOWN_OF_EACH:
            shown.append(row)
    notes = [GRADE_NOTE[sense]]
    if hidden := seen - Counter(row.standing for row in shown):
        counts = ", ".join(f"{count} {standing}" for standing, count in hidden.items())
        notes.append(f"Not shown: {counts}. --json lists every element.")
    return Table(("element", "state", "grade", "spent", "standing"), shown, notes=notes)
