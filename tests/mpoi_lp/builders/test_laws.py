import math

import pytest
from scipy import optimize, stats

import mpoi_lp as mp

box = mp.MarkovSystem.box


def mean(system):
    return sum(chance * system.values[state] for state, chance in system.successors("closed").items())


def test_a_mapping_gives_the_bundled_box():
    assert box({14: 0.5, 0: 0.5}, 1) == mp.load("two-boxes").systems["a"]


def test_close_values_keep_their_own_states():
    assert sorted(box({1: 0.5, 1 + 1e-9: 0.5}, 0).values.values()) == [1, 1 + 1e-9]


@pytest.mark.parametrize(
    ("law", "price", "grade"),
    [
        (stats.uniform(0, 1), 0.02, 1 - math.sqrt(0.04)),
        (stats.expon(scale=5), 0.01, 5 * math.log(500)),
        (stats.expon(scale=5e-9), 1e-9, 5e-9 * math.log(5)),
        (stats.norm(), 1 / math.sqrt(2 * math.pi), 0),
        (stats.pareto(2), 0.1, 10),
    ],
)
def test_continuous_laws_give_weitzmans_reservation_value(law, price, grade):
    spread = law.ppf(0.9) - law.ppf(0.1)
    assert mean(box(law, price)) == pytest.approx(law.mean(), abs=1e-8 * spread)
    assert box(law, price).grades()["closed"] == pytest.approx(grade, abs=5e-3 * spread)
    assert box(law, price, points=4000).grades()["closed"] == pytest.approx(grade, abs=5e-5 * spread)


@pytest.mark.parametrize(
    "law", [stats.binom(10, 0.3), stats.poisson(40), stats.geom(0.2, loc=-3), stats.skellam(3, 9)]
)
def test_discrete_laws_are_exact(law):
    values = range(-100, 400)
    chances = law.pmf(values)
    grade = optimize.brentq(lambda t: chances @ [max(v - t, 0) for v in values] - 0.1, -99, 399, xtol=1e-13)
    assert box(law, 0.1).grades()["closed"] == pytest.approx(grade, abs=1e-8)


def test_listed_values_need_not_be_whole():
    law = stats.rv_discrete(values=([0.5, 2.25], [0.25, 0.75]))
    assert box(law, 1) == box({0.5: 0.25, 2.25: 0.75}, 1)
    assert box(law(loc=1), 1) == box({1.5: 0.25, 3.25: 0.75}, 1)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="an older scipy")
def test_scipys_newer_laws():
    assert mean(box(stats.Normal(mu=3, sigma=2), 1)) == pytest.approx(3)
    assert len(box(stats.Binomial(n=4, p=0.5), 1).values) == 5


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.cauchy(), "mean is nan"),
        (stats.pareto(1), "mean is inf"),
        (stats.gamma, "its parameters"),
        (stats.norm([0, 1]), "one number each"),
        (stats.randint(0, 10**9), "likely values"),
        ({1: 0.5, 2: 0.4}, "sum to 0.9"),
        ({"a": 1}, "'a' is not a finite number"),
        ([1, 2], "scipy.stats law"),
    ],
)
def test_bad_laws(law, message):
    with pytest.raises(mp.InstanceError, match=message):
        box(law, 1)
