"""The next best thing to do, and how far behind the advice it is in the policy's own ranking."""

import math
from typing import NamedTuple

import numpy as np

import mpoi_lp as mp
from mpoi_base.arrays import Floats, Label
from mpoi_base.seeds import PLAY, seeded
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.afresh import Restarted
from mpoi_lp.cli.advice.position import Play, Position, Unavailable
from mpoi_lp.play.actions import Action
from mpoi_lp.play.turns import Board, Outcome, Turn, next_turn
from mpoi_lp.policies.frugal.drift import DriftingPlayer
from mpoi_lp.policies.frugal.rules.density import Density
from mpoi_lp.policies.frugal.rules.facility import GreedyFacilities
from mpoi_lp.policies.frugal.rules.greedy import Greedy
from mpoi_lp.policies.frugal.rules.rule import Rule
from mpoi_lp.policies.frugal.rules.set_cover import GreedyCover, PrimalDualCover
from mpoi_lp.policies.frugal.rules.steiner import Moats
from mpoi_lp.policies.frugal.strategy import Frugal
from mpoi_lp.policies.frugal.template import FrugalPlayer
from mpoi_lp.policies.frugal.tournament import NEVER
from mpoi_lp.policies.frugal.with_money import FrugalWithMoney
from polytopes.core.family import PackingFamily

TIE = 1e-12  # of the two scores; a smaller margin is rounding error
STOP = Action("stop")
GRADE = "grade"
UNITS: dict[type[Rule], str] = {
    Greedy: GRADE,
    Density: "grade per size",
    GreedyCover: "cost per newly covered item",
    PrimalDualCover: "cost not yet charged to its items",
    GreedyFacilities: "cost per client, with the distance",
    Moats: "time until its share of the tree reaches its penalty",
}


class Margin(NamedTuple):
    """Two scores in the instance's own sense, so that under `min` the lower is the better."""

    ranked_by: str
    advised: float
    score: float

    @property
    def is_tie(self) -> bool:
        return math.isclose(self.advised, self.score, rel_tol=TIE)

    @property
    def size(self) -> float:
        return 0.0 if self.is_tie else abs(self.advised - self.score)


class RunnerUp(NamedTuple):
    action: Action
    instead_of: Action
    margin: Margin | str  # or why there is none


def runner_up(advisor: Advisor, position: Position | None) -> RunnerUp:
    """The alternative to the advised advance or, where there is none, to the last decision before the end."""
    if position is None:
        raise Unavailable("every element has been withdrawn")
    strategy = position.strategy
    if isinstance(strategy, Frugal):
        return _by_score(advisor, position, strategy)
    if advisor.last.kind == "stop":
        raise Unavailable("the policy has come to its end")
    if isinstance(strategy, FrugalWithMoney):
        return _without_the_advised(advisor)
    if strategy.committed:
        return _next_in_line(advisor, position)
    raise Unavailable("this policy works out its best move, and keeps no ranking of the others")


def _by_score(advisor: Advisor, position: Position, strategy: Frugal) -> RunnerUp:
    advised = advisor.last
    plays = position.plays
    if advised.kind == "stop":
        due = advisor.advice[:-1]
        if not due or not plays[-1].selected:
            return _instead_of_stopping(position)
        advised = Action("select", position.names.elements[plays[-1].element])
        if advised not in due:
            return _instead_of_stopping(position)
        plays = plays[:-1]

    grades, scores = _scores_after(plays, position, strategy)
    leader = position.names.index[advised.element]
    others = np.where(np.arange(len(scores)) == leader, NEVER, scores)
    second = int(others.argmax())

    def measure(i: int) -> tuple[str, float]:
        """The unit of the element's score, and the score in the instance's own sense."""
        unit = UNITS[type(strategy.rule)]
        score = position.problem.in_own_sense(scores[i])
        if position.problem.family.covering and grades[i] > 0:  # a gain goes by its grade under any rule
            unit = GRADE
        if isinstance(strategy.rule, Density):
            assert isinstance(advisor.instance.constraint, mp.Knapsack)
            size = advisor.instance.constraint.sizes[position.names.elements[i]]
            score = float(grades[i]) / size if size else math.inf
        return unit + (", with its bonus for each step" if strategy.drifts else ""), score

    unit, lead = measure(leader)
    if others[second] == NEVER:
        action = STOP
        other_unit = unit
        score = 0.0
        _require_stopping_is_allowed(position, plays, strategy.rule)
        if position.problem.family.covering and grades[leader] < 0:
            return RunnerUp(STOP, advised, "nothing else is in the running, and stopping has no score")
    else:
        action = _playing(position, second)
        other_unit, score = measure(second)
    if other_unit != unit:
        return RunnerUp(action, advised, f"{advised.element} gains rather than costs, so it goes first")
    if math.isinf(lead):
        return RunnerUp(action, advised, f"{advised.element} takes no room, so it goes first")
    return RunnerUp(action, advised, Margin(unit, lead, score))


def _scores_after(plays: list[Play], position: Position, strategy: Frugal) -> tuple[Floats, Floats]:
    """Each element's grade as the rule sees it, and its score, once the player has made these plays."""
    problem = position.problem
    player = strategy.lone_player(problem.start_grade)
    steps = np.zeros(problem.family.size, np.int64)
    player.begin()
    for i, selected, u in plays:
        steps[i] += not selected
        player.after(i, selected, problem.chains.destination[u], problem.grading.grade[u], int(steps[i]))

    grades = position.grade
    is_out = np.zeros(len(grades), bool)
    if isinstance(player, DriftingPlayer):
        grades = grades + steps * np.asarray(player.drift)
        is_out = np.array(player.worthless)
        player = player.frugal
    assert isinstance(player, FrugalPlayer)
    is_out |= np.asarray(player.prevailing) == NEVER

    # The rule ranks by prevailing grades. Only the leader's can be below its present one, so the order is the same.
    scores = np.full(len(grades), NEVER)
    for i in np.flatnonzero(~is_out).tolist():
        scores[i] = player.rule.score(i, grades[i])
    return grades, scores


def _require_stopping_is_allowed(position: Position, plays: list[Play], rule: Rule) -> None:
    taken = np.array([play.element for play in plays if play.selected], np.int64)
    family = position.problem.family
    if family.covering and not family.feasible(taken):
        if isinstance(rule, PrimalDualCover):
            raise Unavailable("no other element covers the item that the policy covers next")
        raise Unavailable("no other element can meet what the constraint still needs")


def _instead_of_stopping(position: Position) -> RunnerUp:
    """The best element that still fits, although its grade is not above stopping's 0."""
    family = position.problem.family
    if not isinstance(family, PackingFamily):
        raise Unavailable("the constraint is met, and the policy has no use for any other element")
    sets = family.batch(1)
    sets.take(0 * position.taken, position.taken)
    others = np.setdiff1d(np.arange(family.size), position.taken)
    fitting = others[sets.fits(0 * others, others)]
    if not len(fitting):
        raise Unavailable("no other element fits")
    best = int(fitting[position.grade[fitting].argmax()])
    if position.grade[best] > 0:  # `robust` may keep room for a worthless element
        raise Unavailable("the policy has come to its end")
    return RunnerUp(_playing(position, best), STOP, Margin(GRADE, 0.0, float(position.grade[best]) + 0.0))


def _playing(position: Position, i: int, threshold: Floats | None = None) -> Action:
    """What the policy would do with this element."""
    element = position.names.elements[i]
    u = position.state[i]
    switches = position.problem.grading.switches
    if position.problem.chains.destination[u]:
        return Action("select", element)
    if position.strategy.fixed is not None:
        action = position.strategy.fixed.actions[u]
    elif switches is not None and threshold is not None:
        action = switches.actions_in(np.array([u]), threshold)[0]
    else:
        action = position.problem.chains.first_action[u]
    choice: Label = position.names.action_name(i, int(action))
    return Action("advance", element, choice=choice)


def _without_the_advised(advisor: Advisor) -> RunnerUp:
    *due, advised = advisor.advice
    selected = {*advisor.selected, *(action.element for action in due)}
    withdrawn = {*advisor.withdrawn, advised.element}
    rest = Restarted(advisor.instance, advisor.states, selected, advisor.prices, withdrawn)
    action = [*rest.due, rest.last][0]
    why = (
        f"this is what frugal would advise if {advised.element} were withdrawn; "
        "under a spending limit it does not go by the grades alone"
    )
    return RunnerUp(action, advised, why)


def _next_in_line(advisor: Advisor, position: Position) -> RunnerUp:
    """Replay a committed policy's turns, tell it that the advised element was left, and see what it plays next."""
    advised = advisor.last
    leader = position.names.index[advised.element]
    problem = position.problem
    is_taken = np.isin(np.arange(problem.family.size), position.taken)
    why = f"the policy ranks nothing; this comes next in its order if {advised.element} is left for good"

    board = Board(1, seeded(advisor.seed, PLAY), problem.start_grade, problem.chains.start.copy())
    play = position.strategy.play(board)
    turn = next_turn(play, None)
    has_left = False
    while isinstance(turn, Turn):
        if turn.threshold is None:
            raise Unavailable("this policy ranks nothing, and what comes next depends on the money then left")
        elements = turn.elements
        if has_left and (position.grade[elements] > turn.threshold).any():
            return RunnerUp(_playing(position, int(elements[0]), turn.threshold), advised, why)
        has_left |= leader in elements
        outcome = Outcome(
            is_taken[elements], position.grade[elements], position.state[elements], 0 * elements
        )
        turn = next_turn(play, outcome)
    return RunnerUp(STOP, advised, why)
