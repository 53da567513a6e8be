import itertools
import math

import numpy as np
import pytest
from scipy import stats

import mpoi_lp as mp
from mpoi_lp.estimation.confidence import probability_bounds
from mpoi_lp.estimation.extremes import ChainSet
from tests.support.random_instances import random_system

SITE = mp.load("sites").systems["north"]
WALK = mp.load("golf").systems["left"]
LOOP = mp.MarkovSystem(
    {
        "try": {"price": 1, "next": {"try": 0.3, "check": 0.5, "bad": 0.19, "jackpot": 0.01}},
        "check": {"price": 0, "next": {"try": 0.4, "good": 0.6}},
        "good": {"value": 10},
        "bad": {"value": -5},
        "jackpot": {"value": 200},
    },
    "try",
)


def estimated(system, counts, **options):
    return mp.estimate_system(
        counts, prices=system.prices, values=system.values, start=system.start, **options
    )


def sampled(system, samples, rng):
    rows = {state: system.successors(state) for state in system.prices}
    return {
        u: dict(zip(row, rng.multinomial(samples, list(row.values())), strict=True))
        for u, row in rows.items()
    }


def walks(system, count, rng):
    rows = {state: system.successors(state) for state in system.prices}
    for _ in range(count):
        path = [system.start]
        while row := rows.get(path[-1]):
            path.append(list(row)[np.searchsorted(np.cumsum(list(row.values()))[:-1], rng.random())])
        yield path


def holds(estimate, truth):
    return all(low - 1e-9 <= truth[state] <= high + 1e-9 for state, (low, high) in estimate.intervals.items())


@pytest.mark.parametrize("p", [0.02, 0.5])
def test_probability_bounds_hold_at_every_sample_size_together(p):
    """The exact chance that they ever miss, by carrying the law of the count."""
    alive = np.ones(1)
    for n in range(1, 121):
        alive = np.convolve(alive, [1 - p, p])
        share = np.arange(n + 1) / n
        # Each row is bounded as if it were one of n + 1, so the risk is scaled up to leave it 0.005.
        rows = np.column_stack([share, 1 - share])
        lower, upper = probability_bounds(
            rows, np.full(n + 1, n), np.ones((n + 1, 2), bool), 1 - 0.005 * (n + 1)
        )
        alive *= (lower[:, 0] <= p) & (p <= upper[:, 0])
    assert 0.0001 < 1 - alive.sum() <= 0.005


def test_a_box_has_the_interval_of_its_one_probability():
    estimate = mp.estimate_system(
        {"s": {"a": 300, "b": 700}}, prices=1, values={"a": 14, "b": 0}, possible={"s": ["a", "b"]}
    )
    for grade in estimate.intervals["s"]:
        p = 1 / (14 - grade)
        assert 1000 * stats.entropy([0.3, 0.7], [p, 1 - p]) == pytest.approx(
            math.log(2 * math.sqrt(1000) / 0.05)
        )


def corners(lower, upper):
    found = set()
    for order in itertools.permutations(range(len(lower))):
        row = lower.copy()
        for v in order:
            row[v] += max(min(upper[v] - lower[v], 1 - row.sum()), 0) * (row.sum() < 1 - 1e-14)
        found.add(tuple(row.round(13)))
    return found


@pytest.mark.parametrize("seed", range(12))
def test_extreme_grades_agree_with_every_corner(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 2, (2, 4)) * rng.integers(1, 60, (2, 4))
    counts[0, 1 + seed % 3] += 5
    counts[1, 2 + seed % 2] += 5
    frequency, possible = (
        counts / counts.sum(axis=1, keepdims=True),
        (counts > 0) | (rng.random((2, 4)) < 0.7),
    )
    lower, upper = probability_bounds(frequency, counts.sum(axis=1), possible, 0.9)
    prices, values = rng.integers(0, 3, 2) * 0.7, rng.uniform(-5, 20, 2)
    grades = []
    for rows in itertools.product(corners(lower[0], upper[0]), corners(lower[1], upper[1])):
        P = np.vstack([rows, np.zeros((2, 4))])
        system = mp.MarkovSystem.from_matrix(P, [*prices, 0, 0], {2: values[0], 3: values[1]})
        grades.append(list(system.grades().values())[:2])
    low, high = ChainSet(frequency, lower, upper, prices, values).grade_bounds()
    assert high == pytest.approx(np.max(grades, axis=0), abs=1e-7)
    assert low == pytest.approx(np.min(grades, axis=0), rel=1e-3, abs=1e-3)
    assert (low <= np.min(grades, axis=0) + 1e-9).all()


@pytest.mark.parametrize(("system", "sense"), [(SITE, "max"), (SITE, "min"), (LOOP, "max"), (LOOP, "min")])
def test_coverage_over_repeated_trajectories(system, sense):
    rng, truth, repeats = np.random.default_rng(1), system.grades(sense), 50
    estimates = [
        estimated(system, walks(system, 40, rng), sense=sense, confidence=0.8) for _ in range(repeats)
    ]
    assert sum(holds(estimate, truth) for estimate in estimates) >= 0.8 * repeats
    assert all(np.isfinite(estimate.grade_error) for estimate in estimates)


def test_random_chains_free_states_included():
    rng = np.random.default_rng(2)
    for seed in range(40):
        system, sense = random_system(rng, inner=5), ("max", "min")[seed % 2]
        estimate = estimated(
            system, sampled(system, 10 ** (2 + seed % 3), rng), sense=sense, confidence=0.999
        )
        assert holds(estimate, system.grades(sense))
        assert holds(estimate, estimate.grades)


def test_an_unseen_jackpot_widens_the_interval_unless_it_is_ruled_out():
    counts, values = {"s": {"small": 1000}}, {"small": 1, "jackpot": 10_000}
    assert mp.estimate_system(counts, prices=1, values=values).intervals["s"][1] > 9000
    sure = mp.estimate_system(counts, prices=1, values=values, possible={"s": ["small"]})
    assert sure.intervals["s"] == pytest.approx((0, 0), abs=1e-9)


def test_intervals_narrow_as_the_root_of_the_samples_and_scale_with_money():
    rng = np.random.default_rng(3)
    few, many = (estimated(WALK, sampled(WALK, n, rng), sense="min") for n in (10**6, 10**8))
    assert 8 < few.grade_error / many.grade_error < 11
    for unit in (1e-9, 1e12):
        scaled = mp.estimate_system(few.counts, prices=unit, values={"3": 0}, sense="min")
        assert scaled.grade_error / unit == pytest.approx(few.grade_error)


def test_scant_data_on_a_long_chain_bound_nothing_from_below():
    counts = {u: {u + 1: 1} for u in range(12)}
    assert mp.estimate_system(counts, prices=1, values={12: 50}).intervals[0] == (
        -math.inf,
        pytest.approx(49, abs=0.01),
    )


@pytest.mark.parametrize("sense", ["max", "min"])
def test_the_forecast_number_of_samples_gives_epsilon(sense):
    rng, truth = np.random.default_rng(4), SITE.grades(sense)
    pilot = estimated(SITE, sampled(SITE, 2000, rng), sense=sense)
    needed = pilot.samples_needed(2, k=3)
    for _ in range(5):
        estimate = estimated(SITE, sampled(SITE, needed, rng), sense=sense)
        assert max(abs(estimate.grades[state] - truth[state]) for state in truth) <= 2 / (4 * 3 * 2)
        assert estimate.epsilon(k=3) == pytest.approx(2, rel=0.2)


def test_when_no_number_of_samples_will_do():
    rng = np.random.default_rng(5)
    with pytest.raises(mp.NotApplicableError, match="has the cycle"):
        estimated(WALK, sampled(WALK, 100, rng)).samples_needed(1)
    free = mp.estimate_system({"s": {"a": 9}}, prices=0, values={"a": 1, "b": 5})
    with pytest.raises(mp.NotApplicableError, match="no number of samples"):
        free.samples_needed(1)
