import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.stats import binom

import mpoi_lp as mp
from mpoi_base import memory

TRIALS = 20_000


def boxes(n, sense="max", price=3):
    """Each is worth opening, and all may be selected."""
    box = mp.MarkovSystem.box({0: 0.6, 10: 0.4}, price=price)
    return mp.Instance(dict.fromkeys(range(n), box), mp.Uniform(n), sense)


def kept(instance, name="frugal", trials=TRIALS):
    return mp.simulate(mp.make_policy(name, instance), trials, keep=True)


def within_error(found, chance):
    return abs(found - chance) <= 4 * math.sqrt(chance * (1 - chance) / TRIALS)


@pytest.mark.parametrize("name", ["frugal", "ranked"])
def test_the_spread_is_that_of_a_binomial(name):
    estimate = kept(boxes(10), name)
    assert within_error(estimate.chance_of_loss, binom.cdf(2, 10, 0.4))  # three prizes break even
    for share in (0.1, 0.5, 0.9):
        assert estimate.quantile(share) == 10 * binom.ppf(share, 10, 0.4) - 30
    assert estimate.most_spent == 30


def test_the_most_spent_is_that_of_the_longest_search():
    instance = mp.Instance(boxes(4).systems, mp.Uniform(1))
    estimate = kept(instance)
    assert estimate.most_spent == 12
    assert within_error(estimate.chance_of_loss, 0.6**3)  # a prize in the fourth box comes too late
    assert (estimate.quantile(0), estimate.quantile(1)) == (-12, 7)


def test_keeping_changes_no_mean():
    policy = mp.make_policy("frugal", mp.load("drug-pipeline"))
    estimate = mp.simulate(policy, 40_000, keep=True)
    assert estimate == mp.simulate(policy, 40_000)
    assert list(estimate.runs) == ["utility", "prices", "value"]
    assert len(estimate.runs) == 40_000
    assert estimate.runs.mean().tolist() == pytest.approx([estimate.mean, estimate.prices, estimate.value])
    runs = estimate.runs
    runs.iloc[:, 0] = 0.0
    assert estimate.quantile(0.5) > 0
    assert "of the runs lose money" in str(estimate)


def test_under_min_runs_have_costs():
    estimate = kept(mp.generate("pandora", n=5, constraint="facility_location", sense="min"), trials=500)
    runs = estimate.runs
    assert runs.cost.tolist() == pytest.approx((runs.prices + runs.value + runs.set_cost).tolist())
    assert runs.cost.mean() == pytest.approx(estimate.mean)
    assert runs.set_cost.min() > 0
    assert "lose" not in str(estimate)
    with pytest.raises(mp.NotApplicableError, match="no loss"):
        _ = estimate.chance_of_loss


def test_rounding_is_no_loss():
    states = {"a": {"price": 0.1, "next": {"b": 1}}, "b": {"price": 0.2, "next": {"even": 0.5, "win": 0.5}}}
    system = mp.MarkovSystem(states | {"even": {"value": 0.3}, "win": {"value": 5}}, "a")
    estimate = kept(mp.Instance({"x": system}, mp.Uniform(1)), trials=100)
    assert estimate.quantile(0) < 0
    assert estimate.chance_of_loss == 0


def test_what_cannot_be_answered_is_refused(monkeypatch):
    policy = mp.make_policy("frugal", boxes(2))
    plain = mp.simulate(policy, 10)
    for ask in (lambda: plain.runs, lambda: plain.quantile(0.5), lambda: mp.plot.risk(plain)):
        with pytest.raises(mp.NotApplicableError, match="keep=True"):
            ask()
    with pytest.raises(mp.InstanceError, match=r"0\.05 for 5%"):
        kept(boxes(2), trials=10).quantile(5)
    with pytest.raises(mp.InstanceError, match="True or False"):
        mp.simulate(policy, 10, keep="no")
    monkeypatch.setattr(memory, "free_memory", lambda: 10**9)
    with pytest.raises(mp.LimitError, match="keeping 1,000,000,000 runs"):
        mp.simulate(policy, 10**9, keep=True)


def test_the_plot_draws_each_distribution_function():
    few, many = kept(boxes(2)), kept(mp.generate("pandora", n=60))
    ax = mp.plot.risk({"few": few, "many": many})
    for line, estimate in zip(ax.get_lines(), (few, many), strict=False):
        amounts, shares = line.get_data()
        utilities = np.sort(estimate.runs.utility)
        drawn = shares[np.searchsorted(amounts, utilities, "right") - 1]
        assert drawn == pytest.approx(np.searchsorted(utilities, utilities, "right") / TRIALS, abs=1 / 2000)
        assert len(amounts) <= 2002
    plt.close(ax.figure)
    with pytest.raises(mp.InstanceError, match="two estimates are named 'frugal'"):
        mp.plot.risk([few, many])
    with pytest.raises(mp.InstanceError, match="draw them apart"):
        mp.plot.risk({"few": few, "costs": kept(boxes(2, "min"), trials=10)})


def test_a_run_that_spends_the_whole_limit_does_not_seem_to_pass_it():
    boxes = {name: mp.MarkovSystem.box({10: 1}, price) for name, price in (("a", 0.1), ("b", 0.2))}
    instance = mp.Instance(boxes, mp.Uniform(2), spending_limit=0.3)
    assert mp.simulate(mp.make_policy("frugal", instance), 100, keep=True).most_spent == 0.3
