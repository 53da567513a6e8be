import json

import numpy as np
import pytest

import mpoi_lp as mp
from tests.support.playing import SIGMAS
from tests.support.random_instances import case


def test_compare_shows_every_policy_that_applies():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    comparison = mp.compare(case("matching"), trials=1_000, order="random")
    assert [row.policy for row in comparison.rows] == [
        "frugal",
        "mean-field",
        "lookahead",
        "ranked",
        "attenuated",
        "ocrs",
    ]
    assert set(comparison.skipped) == {"prophet", "magician", "reserve"}
    assert comparison["ocrs"].share == comparison["ocrs"].mean / comparison.lp
    assert comparison["attenuated"].guarantee == pytest.approx(0.432, abs=1e-3)
    assert json.loads(json.dumps(comparison.to_dict()))["policies"][0]["guarantee_of"] == "optimum"
    assert list(comparison.to_pandas()["commits"]) == [False, True, True, True, True, True]
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_compare_refuses_a_named_policy_that_does_not_apply():
    with pytest.raises(mp.NotApplicableError, match="magician needs"):
        mp.compare(case("matching"), ["magician"])
    assert "robust is left out" in str(mp.compare(case("golf"), trials=10, epsilon=1))


def test_compare_where_nothing_is_worth_playing():
    comparison = mp.compare(case("not-worth-it"), trials=100)
    assert {row.mean for row in comparison.rows} == {0}
    assert comparison.lp == 0


def test_labels_spending_and_the_share_of_the_optimum():
    instance = case("two-boxes")
    shuffled = mp.make_policy("ocrs", instance, order="random")
    comparison = mp.compare(instance, {"best": "frugal", "shuffled": shuffled})
    assert [row.policy for row in comparison.rows] == ["best", "shuffled"]
    assert comparison.optimum_bound == pytest.approx(11.4)
    assert comparison["best"].share_of_bound == pytest.approx(1)
    assert comparison["best"].spending == pytest.approx(1 + 0.8, abs=SIGMAS * 0.4 / 100_000**0.5)
    with pytest.raises(mp.InstanceError, match="label is 1"):
        mp.compare(instance, {1: "frugal"})


def test_on_a_large_matching_the_optimum_is_bounded_well_below_the_lp():
    instance = mp.generate("layered", n=100, layers=2, constraint="bipartite")
    comparison = mp.compare(instance, ["frugal"], trials=2_000)
    assert comparison["frugal"].interval[1] < comparison.optimum_bound < 0.95 * comparison.lp
    assert "optimum at most" in comparison.table().title


@pytest.mark.parametrize("how", [{"trials": 2_000}, {"precision": 0.004}])
def test_the_standard_error_of_a_difference_is_its_spread_over_seeds(how):
    instance, seeds = case("matching"), 60
    policies = {name: mp.make_policy(name, instance) for name in ("frugal", "ranked")}
    comparisons = [mp.compare(instance, policies, seed=seed, **how) for seed in range(seeds)]
    differences = [comparison.difference("frugal", "ranked") for comparison in comparisons]
    spread = np.std([each.mean for each in differences], ddof=1)
    assert spread / np.mean([each.stderr for each in differences]) == pytest.approx(
        1, abs=3.3 / (2 * seeds) ** 0.5
    )


def test_pairing_cancels_shared_noise():
    comparison = mp.compare(case("matching"), {"a": "frugal", "b": "frugal", "c": "lookahead"}, trials=2_000)
    assert comparison.difference("a", "b").interval == (0, 0)
    assert comparison.difference("a", "c").stderr < comparison["a"].stderr
    with pytest.raises(mp.InstanceError, match="unknown policy 'd'"):
        comparison.difference("a", "d")
    with pytest.raises(mp.InstanceError, match="trials or precision, not both"):
        mp.compare(case("matching"), trials=10, precision=0.1)


def test_people_read_a_clear_heading_and_programs_keep_the_released_name():
    comparison = mp.compare(mp.load("two-boxes"), ["ranked"], trials=100)
    assert "| guarantee | against |" in comparison.to_markdown()
    assert list(comparison.to_pandas()["of the"]) == ["LP"]
