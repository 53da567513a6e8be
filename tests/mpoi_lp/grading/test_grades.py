import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import mpoi_lp as mp
from tests.support import brute
from tests.support.random_instances import EXPECTED, case, random_system


def check_against_the_definition(system, sense="max", states=None):
    sign = 1 if sense == "max" else -1
    grades, law = list(system.grades(sense).values()), system.surrogate(sense)
    for u in states or range(len(grades)):
        assert brute.penalised_worth(system, sign * grades[u], sign)[u] == pytest.approx(0, abs=1e-9)
        assert brute.penalised_worth(system, sign * grades[u] - 1e-3, sign)[u] > 0
    assert sum(law.values()) == pytest.approx(1, abs=1e-12)
    for t in np.linspace(-25, 25, 9):
        worth = brute.penalised_worth(system, t, sign)[system.states.index(system.start)]
        assert sum(p * max(sign * y - t, 0) for y, p in law.items()) == pytest.approx(max(worth, 0), abs=1e-9)


@pytest.mark.parametrize("name", [name for name in EXPECTED if "grades" in EXPECTED[name]])
def test_cases(name):
    grades = mp.grades(case(name))
    for element, expected in EXPECTED[name]["grades"].items():
        assert grades[element] == pytest.approx(expected, abs=1e-6)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.integers(0, 10**9), st.integers(0, 9), st.sampled_from(["max", "min"]))
def test_a_grade_is_the_penalty_at_which_playing_breaks_even(seed, inner, sense):
    check_against_the_definition(random_system(np.random.default_rng(seed), inner), sense)


@pytest.mark.parametrize(("cyclic", "degree"), list(itertools.product([False, True], [2, 3, 12, 150])))
def test_large_chains_on_every_method(cyclic, degree):
    for seed in range(2):
        system = random_system(np.random.default_rng(seed), 260, cyclic, degree=degree)
        check_against_the_definition(system, states=range(0, 260, 50))


def walk(length):
    P = sparse.diags([0.5, 0.5], [-1, 1], shape=(length + 1, length + 1), format="lil")
    P[length, length - 1] = 1
    return mp.MarkovSystem.from_matrix(P, 1, {0: 0}, length)


@pytest.mark.parametrize("length", [5, 20_000])
def test_a_random_walk_on_a_path(length):
    expected = [d * (d + 1) for d in range(length)] + [length**2]
    assert list(walk(length).grades("min").values()) == pytest.approx(expected, rel=1e-9)


def test_a_random_walk_on_the_cube():
    P = [[((u ^ v).bit_count() == 1) / 3 for v in range(8)] for u in range(8)]
    grades = mp.MarkovSystem.from_matrix(P, 1, {0: 0}, 7).grades("min")
    assert [grades[1], grades[3], grades[7]] == pytest.approx([3, 7.5, 10])


def test_a_free_ladder_keeps_every_value_in_its_law():
    rungs = 400  # the laws hold far more atoms than the first pool
    states = {u: {"price": 0, "next": {u + 1: 0.99, -u: 0.01}} for u in range(1, rungs)}
    states |= {-u: {"value": u} for u in range(1, rungs)} | {rungs: {"value": rungs}}
    expected = {u: 0.01 * 0.99 ** (u - 1) for u in range(1, rungs)} | {rungs: 0.99 ** (rungs - 1)}
    assert mp.MarkovSystem(states, 1).surrogate() == pytest.approx(expected)


@pytest.mark.parametrize("rare", [1e-12, 1e-15])
def test_a_rare_exit_survives(rare):
    states = {"s": {"price": rare, "next": {"v": 1}}, "v": {"price": 0, "next": {"s": 1 - rare, "t": rare}}}
    system = mp.MarkovSystem(states | {"t": {"value": 10}}, "s")
    assert system.surrogate() == {system.grades()["s"]: pytest.approx(1)}
    assert system.grades() == pytest.approx({"s": 9, "v": 10, "t": 10}, rel=1e-12)


def test_the_value_curve_of_a_box():
    x, v = case("two-boxes").systems["a"].value_curve()
    assert (x.tolist(), v.tolist()) == ([0, 0.5, 1], [0, 6, 6])


def test_grades_are_read_only_and_tabular():
    grades = mp.grades(case("back-to-start"))
    assert grades.to_pandas().to_numpy().tolist() == [["a", "s", 6], ["a", "t", 10]]
    with pytest.raises(TypeError, match="read-only"):
        grades["a"]["s"] = 0
