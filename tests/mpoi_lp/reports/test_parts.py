import itertools
import math

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.evaluation.sensitivity.inputs import inputs_of
from mpoi_lp.evaluation.sensitivity.screening import elements_by_stake, inputs_by_stake
from mpoi_lp.reports.bars import bands_of
from mpoi_lp.reports.decision_tree import decision_tree
from mpoi_lp.reports.phrases import between, listing, money, percent


def ranked_inputs(instance):
    rates = mp.simulate(mp.make_policy("frugal", instance), 5_000).selection_rate
    return list(inputs_by_stake(instance, np.array(list(rates.values()))))


@pytest.mark.parametrize(("family", "sense"), [("cyclic", "max"), ("optional", "max"), ("pipeline", "min")])
def test_the_screening_lists_each_input_once(family, sense):
    instance = mp.generate(family, n=3, sense=sense)
    every = [(element, each) for element, system in instance.systems.items() for each in inputs_of(system)]
    assert sorted(map(repr, ranked_inputs(instance))) == sorted(map(repr, every))


def test_the_screening_finds_the_largest_effects():
    instance = mp.generate("pandora", n=12, k=3, seed=2)
    picked = {(element, *each[:4]) for element, each in ranked_inputs(instance)[:20]}
    effects = mp.sensitivity(instance).effects
    assert len(effects) > 100
    assert {effect[:5] for effect in effects[:6]} <= picked


def test_the_screening_finds_a_long_shot_that_adds_most_and_is_seldom_selected():
    steady = {f"steady{i}": mp.MarkovSystem.box({10: 0.9, 0: 0.1}, price=1) for i in range(12)}
    long_shot = mp.MarkovSystem.box({10_000: 0.02, 0: 0.98}, price=1)
    instance = mp.Instance({**steady, "long shot": long_shot}, mp.Uniform(8))
    rates = mp.simulate(mp.make_policy("frugal", instance), 5_000).selection_rate
    assert sorted(rates, key=rates.get).index("long shot") < 3
    assert next(iter(mp.sensitivity(instance).adds)) == "long shot"
    assert elements_by_stake(instance, np.array(list(rates.values())))[0] == "long shot"


def test_many_outcomes_share_branches_by_what_follows():
    wide = mp.MarkovSystem.box(dict.fromkeys(range(1, 101), 0.01), price=0.1)
    sure = mp.MarkovSystem({"known": {"value": 70.5}}, "known")
    tree = decision_tree(
        mp.make_policy("frugal", mp.Instance({"wide": wide, "sure": sure}, mp.Uniform(1))), 0
    )
    low, high = tree.branches
    assert (low.chance, high.chance) == pytest.approx((0.7, 0.3))
    assert (max(low.values), low.then.selections, low.then.outcome) == (70, ("sure",), 70.4)
    assert (min(high.values), high.then.selections, high.then.outcome) == (71, ("wide",), None)


@pytest.mark.parametrize(("scale", "shift"), list(itertools.product([1e-9, 1, 1e12], [1, 1e5])))
def test_the_bands_hold_every_run_and_keep_losses_apart(scale, shift):
    law = {scale * (shift + value): 0.01 for value in range(99)} | {0: 0.01}
    instance = mp.Instance({"a": mp.MarkovSystem.box(law, price=7.5 * scale)}, mp.Uniform(1))
    estimate = mp.simulate(mp.make_policy("frugal", instance), 5_000, keep=True)
    bands = bands_of(estimate)
    assert math.isclose(sum(band.share for band in bands), 1)
    assert sum(band.share for band in bands if band.is_loss) == pytest.approx(estimate.chance_of_loss)
    assert len({band.label for band in bands}) == len(bands) <= 18


def test_the_phrases():
    assert [money(value) for value in (1805.99, 1234567.8, 0.012345, 20.0, 1e-9)] == [
        "1,806",
        "1,234,568",
        "0.01235",
        "20",
        "1e-09",
    ]
    assert between(10.009, 10.011) == "10 and 10.02"
    assert [percent(share) for share in (0, 1e-5, 0.99999, 1)] == ["0%", "0.001%", "over 99.9%", "100%"]
    assert [listing("abcdef"[:count]) for count in (1, 2, 6)] == ["a", "a and b", "a, b, c and 3 more"]
