"""The trees of a graphic matroid against the method for any matroid."""

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.evaluation.compare import _made_if_quick
from mpoi_lp.play.strategy import strategy_of
from mpoi_lp.policies.committed import prophet
from mpoi_lp.policies.committed.displacement import MarkedRemainders, Mix
from mpoi_lp.policies.committed.forest_remainders import ForestRemainders, Forests, as_forests
from polytopes.matroids.graphic import GraphicFamily

TRIALS = 4


def random_mix(rng, graph, sets):
    """Forests of all sizes, so that many pairs of vertices have no path."""
    forests = [graph.greedy(rng.permutation(graph.size)[: rng.integers(graph.size)]) for _ in range(sets)]
    first = np.cumsum([0, *map(len, forests)])
    return Mix(graph, first, np.concatenate(forests), np.append(rng.random(first[-1]), 0), 0.0)


@pytest.mark.parametrize(
    ("vertices", "edges", "sets"), [(2, 5, 3), (9, 30, 33), (255, 300, 2), (256, 300, 2)]
)
def test_every_loss_is_that_of_the_general_method(vertices, edges, sets):
    rng = np.random.default_rng(vertices)
    graph = GraphicFamily(rng.integers(vertices, size=(edges, 2)), vertices)
    mix = random_mix(rng, graph, sets)
    trees = ForestRemainders(Forests.of(mix, graph), TRIALS)
    batch = graph.batch(TRIALS)
    marks = MarkedRemainders(mix, batch, TRIALS)
    for arriving in np.transpose([rng.permutation(edges) for _ in range(TRIALS)]):
        trials = np.flatnonzero(batch.fits(np.arange(TRIALS), arriving))
        elements = arriving[trials]
        assert trees.losses(trials, elements) == pytest.approx(marks.losses(trials, elements))
        cases = np.flatnonzero(rng.random(len(trials)) < 0.7)
        batch.take(trials[cases], elements[cases])
        trees.keep(trials[cases], cases)
        marks.keep(trials[cases], cases)


@pytest.mark.parametrize("order", ["given", "random"])
def test_prophet_plays_the_same_runs_by_either_method(monkeypatch, order):
    instance = mp.generate("pandora", n=50, constraint="graphic")
    policy = mp.make_policy("prophet", instance, order=order)
    assert strategy_of(policy).forests[0] is not None
    by_trees = mp.simulate(policy, 300)
    monkeypatch.setattr(prophet, "as_forests", lambda mix: None)
    by_marks = mp.simulate(mp.make_policy("prophet", instance, order=order), 300)
    assert by_trees == by_marks


def test_a_few_edges_among_many_vertices_get_no_trees():
    rng = np.random.default_rng(0)
    graph = GraphicFamily(rng.integers(1000, size=(20, 2)), 1000)
    assert as_forests(random_mix(rng, graph, 40)) is None


def test_compare_includes_prophet_on_a_forest_of_200_edges():
    instance = mp.generate("pandora", n=200, constraint="graphic")
    assert _made_if_quick(prophet.PROPHET, instance, 0, {}).name == "prophet"
