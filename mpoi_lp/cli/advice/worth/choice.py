"""Which method gives the worth of which advice."""

from contextlib import suppress

import mpoi_lp as mp
from mpoi_base.errors import LimitError, NotApplicableError
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.afresh import Restarted
from mpoi_lp.cli.advice.position import Position, Unavailable
from mpoi_lp.cli.advice.worth.figure import Worth
from mpoi_lp.cli.advice.worth.playing import worth_by_playing
from mpoi_lp.cli.advice.worth.replanning import worth_with_replanning
from mpoi_lp.cli.advice.worth.surrogates import worth_by_surrogates
from mpoi_lp.lp.whittle import dominant_actions
from mpoi_lp.model.features import Feature, features_of
from mpoi_lp.policies.frugal.rules.facility import GreedyFacilities
from mpoi_lp.policies.frugal.rules.greedy import Greedy
from mpoi_lp.policies.frugal.rules.set_cover import GreedyCover
from mpoi_lp.policies.frugal.strategy import Frugal
from mpoi_lp.policies.optimal import Optimal

STEPS_FOR_THE_OPTIMUM = 5e8


def worth_from_here(advisor: Advisor, position: Position | None) -> Worth:
    """Raises `Unavailable` where the value of this very advice cannot be had quickly."""
    *due, last = advisor.advice
    if last.kind == "stop":
        chosen = [*advisor.selected, *(action.element for action in due)]
        return Worth(sum(map(advisor.value, chosen), 0.0) + advisor.set_cost)
    assert position is not None
    try:
        return _worth_of_going_on(advisor, position)
    except (LimitError, NotApplicableError) as reason:  # the advice itself must still be given
        raise Unavailable(str(reason)) from None


def _worth_of_going_on(advisor: Advisor, position: Position) -> Worth:
    strategy = position.strategy
    if advisor.departure and not _keeps_its_plan(position):
        return worth_with_replanning(advisor)
    if isinstance(strategy, Frugal) and not strategy.drifts:
        return worth_by_surrogates(advisor, position, strategy)
    if isinstance(strategy, Optimal):  # it is still optimal for what remains
        remainder = Restarted(advisor.instance, advisor.states, advisor.selected, advisor.prices).remainder()
        with suppress(NotApplicableError):
            optimum = mp.make_policy("optimal", remainder, budget=STEPS_FOR_THE_OPTIMUM).exact_value
            if optimum is not None:
                return Worth(optimum)
    return worth_by_playing(position, advisor.seed)


def _keeps_its_plan(position: Position) -> bool:
    """Whether starting afresh at every step comes to the same as following the present plan.

    It does if the scores depend only on the grades and the set selected, and neither rule nor actions can change.
    """
    strategy = position.strategy
    if not isinstance(strategy, Frugal) or not isinstance(
        strategy.rule, Greedy | GreedyCover | GreedyFacilities
    ):
        return False
    return Feature.KNAPSACK not in features_of(position.own) and dominant_actions(position.own) is not None
