"""The figures behind the advice, against brute force: every way to go on, and every set of what is in hand."""

import math
from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.explanation import Explanation
from mpoi_lp.cli.advice.history import Step
from mpoi_lp.cli.advice.worth import playing, replanning, surrogates
from tests.support.random_instances import CASES, random_constraint


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    monkeypatch.setattr(replanning, "SECONDS", math.inf)


def two_stages(rng):
    """Its grade can rise, so that the present grade and the prevailing one differ."""
    low, middle, high = np.sort(rng.uniform(-2, 20, 3)).tolist()
    states = {
        "new": {"price": rng.uniform(0, 1), "next": {"promising": 0.6, "low": 0.4}},
        "promising": {"price": rng.uniform(0, 1), "next": {"high": 0.3, "middle": 0.7}},
        "low": {"value": low},
        "middle": {"value": middle},
        "high": {"value": high},
    }
    return mp.MarkovSystem(states, "new")


def small(kind, sense="max", seed=0, n=4):
    rng = np.random.default_rng(seed)
    systems = {f"e{i}": two_stages(rng) for i in range(n)}
    if kind == "choices":
        systems |= {
            each: mp.MarkovSystem.optional_box({rng.uniform(15, 25): 0.5, 0: 0.5}, 1) for each in systems
        }
    if kind == "knapsack":
        return mp.Instance(systems, mp.Knapsack({each: int(rng.integers(1, 4)) for each in systems}, 4))
    if kind in ("choices", "limit"):
        return mp.Instance(systems, mp.Uniform(2), spending_limit=1.6 if kind == "limit" else None)
    if kind == "greedy cover":
        covers = {each: [i % 3, (i + 1) % 3] for i, each in enumerate(systems)}
        return mp.Instance(systems, mp.SetCover(covers), "min")
    if kind == "primal-dual cover":  # a ring, in which each set shares two items with each neighbour
        covers = {each: [(2 * i + j) % (2 * n) for j in range(4)] for i, each in enumerate(systems)}
        return mp.Instance(systems, mp.SetCover(covers), "min")
    return mp.Instance(systems, random_constraint(rng, kind, list(systems)), sense)


def step_to(element, state, choice):
    return Step(element, str(state), choice=None if choice is None else str(choice))


def brute_worth(advisor):
    """Do as advised, through every outcome."""
    *due, last = advisor.advice
    if last.kind == "stop":
        chosen = [*advisor.selected, *(action.element for action in due)]
        return sum(map(advisor.value, chosen)) + advisor.set_cost
    for action in due:
        advisor.record(Step(action.element, selected=True))
    price = advisor.actions(last.element)[last.choice]
    total = -price if advisor.instance.sense == "max" else price
    for state, chance in advisor.outcomes(last.element, last.choice).items():
        advisor.record(step_to(last.element, state, last.choice))
        total += chance * brute_worth(advisor)
        advisor.undo()
    for _ in due:
        advisor.undo()
    return total


def brute_stop(advisor):
    """The best total of values among the feasible sets of ready elements, or None."""
    instance = advisor.instance
    out = {*advisor.selected, *advisor.withdrawn}
    ready = [each for each in instance.elements if not advisor.actions(each) and each not in out]
    sets = [[*advisor.selected, *more] for k in range(len(ready) + 1) for more in combinations(ready, k)]
    feasible = [chosen for chosen in sets if instance.constraint.is_feasible(chosen, sense=instance.sense)]
    totals = [sum(map(advisor.value, chosen)) for chosen in feasible]
    return (max if instance.sense == "max" else min)(totals, default=None)


def obey(advisor, rng):
    *due, last = advisor.advice
    for action in due:
        advisor.record(Step(action.element, selected=True))
    if last.kind == "advance":
        outcomes = list(advisor.outcomes(last.element, last.choice))
        advisor.record(step_to(last.element, outcomes[rng.integers(len(outcomes))], last.choice))


def select_another(advisor, rng):
    element = advisor.instance.elements[-1]
    with suppress(mp.InstanceError):  # it may not fit, or cost too much
        while actions := list(advisor.actions(element)):
            advisor.record(step_to(element, list(advisor.outcomes(element, actions[0]))[-1], actions[0]))
        advisor.record(Step(element, selected=True))


def withdraw(advisor, rng):
    for element in advisor.instance.elements:
        with suppress(mp.InstanceError):
            return advisor.record(Step(element, withdrawn=True))


def figures_match(advisor):
    data = Explanation(advisor).data()
    assert data["worth"]["exact"]
    assert data["worth"]["mean"] == pytest.approx(brute_worth(advisor), abs=1e-9)
    if advisor.instance.constraint.kind not in ("steiner", "facility_location"):
        stop = data["in_hand"]["stop_now"]
        assert (stop and stop["worth"]) == pytest.approx(brute_stop(advisor))


@pytest.mark.parametrize(
    ("kind", "sense"),
    [
        ("uniform", "max"),
        ("graphic", "max"),
        ("matching", "max"),
        ("knapsack", "max"),
        ("choices", "max"),
        ("limit", "max"),
        ("graphic", "min"),
        ("greedy cover", "min"),
        ("primal-dual cover", "min"),
        ("facility_location", "min"),
        ("steiner", "min"),
    ],
)
def test_the_figures_after_outcomes_departures_and_withdrawals(kind, sense):
    advisor = Advisor(mp.make_policy("frugal", small(kind, sense)), 0)
    rng = np.random.default_rng(1)
    for deed in (obey, obey):
        deed(advisor, rng)
        figures_match(advisor)
    advisor.undo()
    for deed in (withdraw, select_another):
        deed(advisor, rng)
        figures_match(advisor)
    assert advisor.withdrawn


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("ocrs", "uniform", {"order": "random"}),
        ("lookahead", "uniform", {}),
        ("robust", "uniform", {"epsilon": 5}),
        ("optimal", "matching", {}),
        ("optimal-commit", "choices", {}),
    ],
)
def test_the_worth_is_that_of_the_policy_that_is_followed(name, kind, options):
    advisor = Advisor(mp.make_policy(name, small(kind, n=3 + (kind == "matching")), **options), 3)
    figures_match(advisor)
    obey(advisor, np.random.default_rng(1))
    figures_match(advisor)


@pytest.mark.parametrize(("name", "kind"), [("frugal", "matching"), ("frugal", "limit"), ("ocrs", "uniform")])
def test_a_sampled_worth_is_labelled_and_near_the_truth(name, kind, monkeypatch):
    monkeypatch.setattr(surrogates, "can_list", lambda *_: False)
    monkeypatch.setattr(surrogates, "MOST_TRIALS", 1000)
    monkeypatch.setattr(playing, "ROUNDS_TO_LIST", 0)
    monkeypatch.setattr(playing, "ROUNDS_TO_SAMPLE", 1000)
    advisor = Advisor(mp.make_policy(name, small(kind, seed=2)), 3)
    obey(advisor, np.random.default_rng(1))
    explanation = Explanation(advisor)
    worth = explanation.data()["worth"]
    assert not worth["exact"] and "95% interval" in explanation.text()
    assert 0 < abs(worth["mean"] - brute_worth(advisor)) < 4 * worth["stderr"]


def test_on_cyclic_chains_it_is_the_optimum_of_what_remains():
    golf = mp.load("golf")
    advisor = Advisor(mp.make_policy("frugal", golf), 0)
    advisor.record(Step("right", str(next(iter(advisor.outcomes("right"))))))
    moved = {
        each: mp.MarkovSystem(golf.systems[each].to_dict()["states"], advisor.states[each])
        for each in golf.elements
    }
    assert Explanation(advisor).data()["worth"]["mean"] == pytest.approx(mp.gaps(golf.replace(moved)).opt)


def test_a_worth_that_cannot_be_had_is_not_replaced_by_another(monkeypatch):
    monkeypatch.setattr(replanning, "MOST_OPEN", 0)
    advisor = Advisor(mp.make_policy("frugal", mp.load(CASES / "choices" / "knapsack-random.json")), 0)
    advisor.record(Step(advisor.last.element, withdrawn=True))
    explanation = Explanation(advisor)
    assert explanation.data()["worth"] is None
    assert "Expected worth from here: not available; after a departure" in explanation.text()
