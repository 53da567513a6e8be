"""The worth of advice that makes a new plan at every step, by asking for the advice in every situation to come."""

import time
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Label
from mpoi_base.ticks import left_of
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.afresh import Restarted
from mpoi_lp.cli.advice.position import Unavailable
from mpoi_lp.cli.advice.worth.figure import Worth
from mpoi_lp.model.instance import problem_of

SECONDS = 1.5
MOST_OPEN = 20  # elements that can still move; with more it is not worth trying
TOO_MANY = "after a departure the policy plans anew at every step here, and there are too many plans to try"
ENDLESS = "the advice could go round in circles from here"


class _Situation(NamedTuple):
    """All that the next plan depends on."""

    states: tuple[Label, ...]
    selected: frozenset[Label]
    money_left: float | None


def worth_with_replanning(advisor: Advisor) -> Worth:
    """Exact, since the situations form a Markov chain. The clock decides only whether there is a figure."""
    instance = advisor.instance
    limit = instance.spending_limit
    sign = problem_of(instance).sign
    if (
        sum(bool(advisor.actions(each)) for each in advisor.states if each not in advisor.withdrawn)
        > MOST_OPEN
    ):
        raise Unavailable(TOO_MANY)

    here = _Situation(tuple(advisor.states.values()), frozenset(advisor.selected), advisor.money_left)
    number = {here: 0}
    found = [(here, advisor.prices)]  # each with the prices paid on one way to it
    amounts = []  # each situation's price or, at a stop, its values
    moves = []
    began = time.monotonic()
    for count, (situation, prices) in enumerate(found):  # the list grows on the way
        seconds_each = (time.monotonic() - began) / max(count, 1)
        if seconds_each * len(found) > SECONDS:
            raise Unavailable(TOO_MANY)
        states = dict(zip(advisor.states, situation.states, strict=True))
        source = Restarted(instance, states, situation.selected, prices, advisor.withdrawn)
        *due, last = advisor.advice if count == 0 else [*source.due, source.last]
        selected = situation.selected | {action.element for action in due}
        if last.kind == "stop":
            values = [
                instance.systems[each].values[state] for each, state in states.items() if each in selected
            ]
            amounts.append(sum(values) + source.set_cost)
            continue

        element = last.element
        price = instance.systems[element].actions(states[element])[last.choice]
        amounts.append(-sign * price)
        paid = [*prices, price]
        left = None if limit is None else left_of(limit, paid)
        for state, chance in instance.systems[element].successors(states[element], last.choice).items():
            after = _Situation(tuple((states | {element: state}).values()), selected, left)
            if after not in number:
                number[after] = len(found)
                found.append((after, paid))
            moves.append((count, number[after], chance))
    return Worth(_expected_total(amounts, moves))


def _expected_total(amounts: list[float], moves: list[tuple[int, int, float]]) -> float:
    """The mean sum of the amounts on a walk from situation 0."""
    chances = np.zeros((len(amounts), len(amounts)))
    for source, target, chance in moves:
        chances[source, target] += chance
    ends = ~chances.any(axis=1)
    while not ends.all():
        can_end = ends | chances[:, ends].any(axis=1)
        if (can_end == ends).all():
            raise Unavailable(ENDLESS)
        ends = can_end
    return float(np.linalg.solve(np.eye(len(amounts)) - chances, amounts)[0]) + 0.0
