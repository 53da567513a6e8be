import functools
import math

import pytest

import mpoi_lp as mp
from tests.support import brute
from tests.support.playing import agrees
from tests.support.random_instances import EXPECTED, KINDS, PACKINGS, case, random_instance


@pytest.mark.parametrize("name", list(EXPECTED))
def test_cases(name):
    ladder = mp.gaps(case(name))
    for rung in EXPECTED[name].keys() - {"grades", "frugal"}:
        assert getattr(ladder, rung) == pytest.approx(EXPECTED[name][rung], abs=1e-6)


@pytest.mark.parametrize(("kind", "sense"), KINDS)
def test_the_rungs_match_brute_force_and_keep_their_order(kind, sense):
    sign = 1 if sense == "max" else -1
    for seed in range(5):
        instance = random_instance(seed, kind, sense, n=5)
        ladder, costs = mp.gaps(instance), brute.set_costs(instance.constraint, instance.elements, sense)
        surrogate = sum(
            p * max(sign * sum(y[e] for e in s) - cost for s, cost in costs.items())
            for p, y in brute.surrogate_profiles(instance)
        )
        assert ladder.surrogate == pytest.approx(sign * surrogate, abs=1e-8)
        assert ladder.opt == pytest.approx(brute.optimum(instance), abs=1e-7)
        assert sign * ladder.opt <= sign * ladder.surrogate + 1e-8 <= sign * ladder.lp + 2e-8
        assert ladder.opt_commit is None if sense == "min" else ladder.opt_commit <= ladder.opt + 1e-8


@pytest.mark.parametrize("kind", PACKINGS)
def test_the_committed_optimum_matches_a_recursion_on_the_chains(kind):
    instance = random_instance(0, kind, n=5, inner=2, lowest=1)

    @functools.cache
    def best(left, taken):
        values = [0]
        for element in left:
            system, without = instance.systems[element], best(left - {element}, taken)
            if brute.independent(instance.constraint, taken | {element}):
                worth = brute.penalised_worth(system, without - best(left - {element}, taken | {element}))
                values.append(without + max(worth[system.states.index(system.start)], 0))
        return max(values)

    assert mp.gaps(instance).opt_commit == pytest.approx(best(frozenset(instance.elements), frozenset()))


@pytest.mark.parametrize("sense", ["max", "min"])
@pytest.mark.parametrize("constraint", ["uniform", "partition", "laminar"])
def test_the_polynomial_formula_agrees_with_sampling_at_size(constraint, sense):
    instance = mp.generate("layered", n=400, layers=3, constraint=constraint, sense=sense)
    ladder = mp.gaps(instance, samples=1_500)
    assert agrees(ladder.surrogate_estimate, ladder.opt)


@pytest.mark.parametrize("name", ["matching", "three-matroids", "set_cover", "facility_location", "steiner"])
def test_the_sampled_surrogate_is_unbiased_and_marked(name):
    ladder = mp.gaps(case(name), samples=150, budget=1)
    assert ladder.surrogate is None
    assert agrees(ladder.surrogate_estimate, EXPECTED[name]["surrogate"])
    assert "ESTIMATE" in str(ladder)


def test_the_rank_one_gap():
    ladder = mp.gaps(mp.generate("rank-one", n=1000))
    assert ladder.opt == pytest.approx(1 - 0.999**1000)
    assert ladder.integrality_gap == pytest.approx(math.e / (math.e - 1), abs=1e-3)


def test_a_rung_out_of_reach_says_why_and_a_budget_reaches_it():
    ladder = mp.gaps(mp.generate("pandora", n=200, constraint="matching"))
    assert (ladder.surrogate, ladder.opt, ladder.opt_commit, ladder.integrality_gap) == (None,) * 4
    assert "the budget is 2e+09" in ladder.methods["opt"]
    assert mp.gaps(case("matching"), budget=100).opt is None
    assert mp.gaps(case("matching"), budget=math.inf).commitment_gap == pytest.approx(
        37.444487434 / 36.961029459
    )


def test_rare_exits_give_the_right_optimum_or_none():
    loop = {"s": {"price": 1e-12, "next": {"s": 1 - 1e-12, "t": 1e-12}}, "t": {"value": 10}}
    cycle = loop | {"s": loop["s"] | {"next": {"v": 1}}, "v": loop["s"] | {"price": 0}}
    matching = mp.Matching({"a": (1, 2), "b": (2, 3)})
    ladders = [
        mp.gaps(mp.Instance({"a": mp.MarkovSystem(s, "s"), "b": brute.known(2)}, matching))
        for s in (loop, cycle)
    ]
    assert [ladder.opt for ladder in ladders] == [pytest.approx(9), None]
    assert [ladder.opt_commit for ladder in ladders] == pytest.approx([9, 9])


def test_a_rung_that_passes_its_time_limit_is_none():
    ladder = mp.gaps(case("matching"), time_limit=1e-9)
    assert (ladder.lp, ladder.surrogate, ladder.opt, ladder.opt_commit) == (None,) * 4
    assert "time limit" in ladder.methods["opt"]
