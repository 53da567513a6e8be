import io
import itertools
import json
import math
import sys

import networkx as nx
import pytest

import mpoi_lp as mp
from mpoi_base import deadlines
from tests.support.commands import mpoi, mpoi_json

ONE = mp.Uniform(1)
PATH = mp.Matching(nx.path_graph(4))


class FirstCome(mp.Scheme):
    def offer(self, element, taken, rng):
        return self.fits(element, taken)


class TakesTheFirst(mp.CustomPolicy):
    def play(self, game):
        yield game.advance("e0")
        yield game.select("e0")


def test_it_finds_four_thirds_in_round_numbers(tmp_path):
    found = mp.worst_case(ONE, "integrality_gap", n=2, evaluations=3000)
    assert found.ratio == pytest.approx(4 / 3, abs=2e-4)
    assert (found.stderr, found.method, found.evaluations, found.timed_out) == (0, "exact", 3000, False)
    numbers = [number for row in found.table().rows for number in row[1:]]
    assert numbers == [round(number, 4) for number in numbers]
    assert [min(box.values.values()) for box in found.instance.systems.values()] == [0, 0]
    assert "not a proof" in str(found)

    mp.save(found.instance, tmp_path / "worst.json")
    assert mp.gaps(mp.load(tmp_path / "worst.json")).integrality_gap == found.ratio


def test_it_nears_the_commitment_record():
    assert 1.2 < mp.worst_case(ONE, "commitment_gap", n=2, evaluations=2000).ratio <= 1.25


def test_off_matroids_it_searches_prices_too():
    found = mp.worst_case(PATH, "integrality_gap", evaluations=1000)
    assert 1.25 < found.ratio <= math.sqrt(2) + 1e-9
    assert found.instance.elements == PATH.elements
    assert any(box.prices[box.start] > 0 for box in found.instance.systems.values())


def test_a_seed_settles_the_result():
    first, again, other = (mp.worst_case(ONE, n=3, evaluations=95, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.instance != other.instance


@pytest.mark.parametrize("measure", ["integrality_gap", "correlation_gap"])
def test_under_min_the_gap_is_the_optimum_over_the_lp(measure):
    triangle = mp.SetCover({"a": [1, 2], "b": [2, 3], "c": [1, 3]})
    found = mp.worst_case(triangle, measure, evaluations=300)
    assert found.instance.sense == "min"
    assert found.ratio == getattr(mp.gaps(found.instance), measure) > 4 / 3  # which sure, equal costs give
    assert "unbounded" in str(found)


def test_an_oracle_has_a_commitment_gap_though_it_has_no_lp():
    oracle = mp.KSystem(["a", "b"], lambda chosen: len(chosen) <= 1, 1)
    assert 1 < mp.worst_case(oracle, "commitment_gap", evaluations=300).ratio <= 1.25
    with pytest.raises(mp.NotApplicableError, match="no LP"):
        mp.worst_case(oracle, "integrality_gap")


def test_a_policy_falls_towards_its_guarantee():
    found = mp.worst_case(ONE, "optimal-order", n=2, evaluations=200, order=["e1", "e0"])
    assert 0.5 <= found.ratio < 0.6
    gaps = mp.gaps(found.instance, order=["e1", "e0"])
    assert (found.ratio, found.stderr) == pytest.approx((gaps.opt_order / gaps.lp, 0))


@pytest.mark.parametrize("kind", [FirstCome, TakesTheFirst()])
def test_your_own_naive_policy_is_exposed(kind):
    found = mp.worst_case(ONE, kind, n=2, evaluations=100, trials=2000)
    assert found.ratio < 0.2
    assert found.method == "estimated from 2,000 fresh trials"


def test_a_sampled_share_is_not_the_luck_of_the_search():
    found = mp.worst_case(PATH, "ocrs", evaluations=20, trials=20_000)
    bound = mp.solve(found.instance).value
    truth = mp.evaluate(mp.make_policy("ocrs", found.instance), trials=400_000, seed=9).mean / bound
    assert found.stderr > 0
    assert found.ratio == pytest.approx(truth, abs=4 * found.stderr)
    assert "standard error" in str(found)


def test_under_min_a_policys_worst_case_is_its_highest_cost():
    found = mp.worst_case(ONE, "frugal", n=2, sense="min", evaluations=100)
    assert found.ratio == pytest.approx(mp.gaps(found.instance).integrality_gap)
    assert found.ratio > 1.5


def test_it_shows_progress_and_gives_its_best_at_the_time_limit(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    seconds = itertools.count()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        patch.setattr(deadlines.time, "monotonic", lambda: next(seconds))
        found = mp.worst_case(ONE, n=2, time_limit=200)
    assert found.timed_out and 0 < found.evaluations < 2000
    assert found.ratio == mp.gaps(found.instance).integrality_gap > 1
    assert "of 20,000 evaluations" in terminal.getvalue()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([ONE], {}, "say how many"),
        ([ONE], {"n": 10**12}, "at most 10"),
        ([mp.Matching(nx.path_graph(10))], {}, "at most 8"),
        ([PATH], {"n": 4}, "has 3 elements"),
        ([PATH], {"sense": "min"}, "needs sense 'max'"),
        ([nx.path_graph(4)], {}, "mp.Matching"),
        (["uniform"], {"n": 2}, "such as mp.Uniform"),
        ([mp.Uniform(0)], {"n": 2}, "select nothing"),
        ([mp.Uniform(0)], {"n": 2, "sense": "min"}, "select nothing"),
        ([PATH, "integrality"], {}, "did you mean 'integrality_gap'"),
        ([PATH, "integrality_gap"], {"order": "random"}, "takes no option 'order'"),
        ([PATH, "frugal"], {"order": "random"}, "takes no option 'order'"),
        ([PATH, "ocrs"], {"ordr": "random"}, "did you mean 'order'"),
        ([PATH, "magician"], {}, "magician"),
        ([ONE, "commitment_gap"], {"n": 2, "sense": "min"}, "only under max"),
        ([PATH], {"evaluations": 0}, "evaluations is 0"),
        ([PATH], {"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_what_cannot_be_searched_is_refused(arguments, options, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.worst_case(*arguments, **options)


def test_the_command_prints_and_saves_what_python_finds(tmp_path):
    expected = mp.worst_case(ONE, "commitment_gap", n=2, evaluations=100, seed=3)
    arguments = ["worst-case", "commitment-gap", "--at-most", 1, "-n", 2, "--evaluations", 100, "--seed", 3]
    assert str(expected) in mpoi(*arguments).stdout
    data = mpoi_json(*arguments, "--out", tmp_path / "saved.json")
    (tmp_path / "printed.json").write_text(json.dumps(data.pop("instance")))
    assert data == expected.to_dict()
    assert mp.load(tmp_path / "printed.json") == mp.load(tmp_path / "saved.json") == expected.instance


def test_the_command_takes_a_constraint_and_a_policys_order(tmp_path):
    pair = mp.Partition([([1, 2], 1)])
    mp.save(mp.generate("pandora", constraint=pair), tmp_path / "pair.json")
    options = ["--constraint", tmp_path / "pair.json", "--order", "2,1", "--evaluations", 20]
    expected = mp.worst_case(pair, "optimal-order", order=[2, 1], evaluations=20)
    assert mpoi_json("worst-case", "optimal-order", *options)["ratio"] == expected.ratio


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "either --at-most"),
        ("--at-most 1 --constraint c.json", "either --at-most"),
        ("--at-most 1", "say how many"),
        ("--at-most 1 -n 2 --out worst.png", "must end in"),
        ("--at-most 1 -n 2 --out nowhere/worst.json", "no folder"),
    ],
)
def test_the_command_refuses_before_it_searches(line, message):
    result = mpoi("worst-case", *line.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


class KeepsPace(mp.Scheme):
    """Hesitates only when it is ahead of the LP, so nothing but sure boxes can fill its room for certain."""

    def begin(self, rng):
        self.due = 0.0

    def offer(self, element, taken, rng):
        is_behind = len(taken) <= self.due
        self.due += self.x[element]
        return self.fits(element, taken) and (is_behind or rng.random() < 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_sure_values_that_block_a_long_shot(seed):
    found = mp.worst_case(mp.Uniform(2), KeepsPace, n=3, evaluations=30, trials=2_000, seed=seed)
    assert found.ratio < 0.05  # all around that corner, the share is about 1/2
