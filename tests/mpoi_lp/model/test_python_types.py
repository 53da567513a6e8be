import copy
import datetime
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mpoi_lp as mp

System = mp.MarkovSystem
BOX = System.box({10: 0.5, 0: 0.5}, 1)
P = [[0, 1], [0, 1]]
COUNTS = {"a": {"won": 50, "lost": 50}}


def arm_of(alpha, beta, pulls):
    arm = mp.bernoulli_arm(alpha, beta, pulls=pulls)
    return arm.P.toarray().tolist(), arm.rewards.tolist(), arm.states


def graph_of(chance, amount):
    graph = nx.MultiDiGraph([(0, 1, {"probability": chance}), (0, 1, {"probability": 0.5})])
    graph.nodes[1]["value"] = amount
    return System.from_networkx(graph, 0, price=amount)


def estimate_of(half, hundred):
    values = {"won": hundred, "lost": 0}
    estimate = mp.estimate_system(COUNTS, prices=half, values=values, confidence=half, prune=half)
    return estimate.intervals, estimate.samples_needed(hundred)


# Each takes one half and one hundred.
USES = {
    "states": lambda h, c: System({0: {"price": c, "next": {0: h, 1: 0.5}}, 1: {"value": c}}, 0),
    "matrix": lambda h, c: System.from_matrix([[h, 0.5], [0, 0]], [c, c], {1: c}),
    "one price": lambda h, c: System.from_matrix(P, c, {1: h}),
    "box": lambda h, c: System.box({0: h, 10: h}, c, points=c),
    "stages": lambda h, c: System.from_stages([(c, h), (h, h)], c, failure=h),
    "graph": graph_of,
    "bandit": lambda h, c: System.from_bandit(P, [-100, h], h, ceiling=c),
    "indices": lambda h, c: mp.gittins_indices(P, [0, c], h),
    "prior": lambda h, c: arm_of(c, c, 1),
    "three stages": lambda h, c: mp.three_stage_chain(c, price=c, spread=h),
    "estimate": estimate_of,
    "point": lambda h, c: mp.Uniform(c).separate({"a": h, "b": c}),
    "scheme": lambda h, c: mp.make_scheme("magician", mp.Uniform(1), {"a": h, "b": h}, seed=c).x,
    "vectors": lambda h, c: mp.Linear({"a": [h, c]}),
    "distances": lambda h, c: mp.FacilityLocation({"a": {"x": h, "y": c}}),
    "edges": lambda h, c: mp.Steiner(0, [(0, 1, h), (1, 2, c)]),
}
BESIDE_A_MATRIX = ("one price", "indices")  # these are converted as numpy converts them


@pytest.mark.parametrize("use", USES)
def test_any_real_type_gives_what_a_float_gives(use):
    right = USES[use](0.5, 100.0)
    for half, hundred in [
        (Decimal("0.5"), Decimal(100)),
        (Fraction(1, 2), Fraction(100)),
        (np.float16(0.5), np.int8(100)),
        (np.float32(0.5), np.uint8(100)),
        (np.longdouble(0.5), np.uint64(100)),
        (np.array(0.5), np.array(100, np.int8)),
    ]:
        assert USES[use](half, hundred) == right, (half, hundred)


@pytest.mark.parametrize("use", USES)
def test_what_is_no_real_number_is_refused(use):
    text = "a hundred" if use in BESIDE_A_MATRIX else "100.0"
    for wrong in (text, 100j, pd.NA, Decimal("sNaN"), np.timedelta64(100, "D")):
        with pytest.raises(mp.InstanceError):
            USES[use](0.5, wrong)


@pytest.mark.parametrize("use", [use for use in USES if use not in BESIDE_A_MATRIX])
def test_a_truth_value_is_no_number(use):
    for wrong in (True, np.True_, np.array(True)):
        with pytest.raises(mp.InstanceError):
            USES[use](0.5, wrong)


def test_a_narrow_integer_does_not_overflow():
    assert len(mp.bernoulli_arm(pulls=np.int8(127)).states) == 128 * 129 // 2
    assert mp.gittins_indices(P, np.int8([-100, 100]), 0.5) == {0: 0, 1: 100}


@pytest.mark.parametrize("missing", [float("nan"), pd.NA, pd.NaT])
@pytest.mark.parametrize(
    "use",
    [
        lambda name: System({name: {"value": 1}}, name),
        lambda name: System.from_matrix(P, 1, {1: 1}, states=["a", name]),
        lambda name: System.from_stages([(name, 1, 1)], 1),
        lambda name: mp.Instance({name: BOX}, mp.Uniform(1)),
        lambda name: mp.Graphic({"a": (1, name)}),
        lambda name: mp.Partition([([name], 1)]),
        lambda name: mp.Uniform(1).contains({name: 1}),
        lambda name: mp.Uniform(1).is_feasible([name], sense="min"),
        lambda name: mp.estimate_system([["a", name, "won"]], prices=1, values={"won": 9}),
        lambda name: mp.estimate_system({"a": {name: 1}}, prices=1, values={"won": 9}),
    ],
)
def test_a_missing_value_is_no_name(use, missing):
    with pytest.raises(mp.InstanceError, match="cannot be a name"):
        use(missing)


def test_none_is_a_name_only_as_a_key():
    assert mp.solve(mp.Instance({None: BOX}, mp.Uniform(1))).x.keys() == {None}
    with pytest.raises(mp.InstanceError, match="cannot be a name"):
        mp.estimate_system([["a", None, "won"]], prices=1, values={"won": 9})


def test_a_matrix_is_converted_as_numpy_converts_it():
    assert System.from_matrix([["0.75", "0.25"], [0, True]], "1", {1: 10}).grades()[0] == 6


NAMES = [
    (np.int64(0), np.int8(1)),
    ((0, 1), (np.int64(1), "b")),
    (1, "1"),
    ((0, 1), "(0, 1)"),
    (np.float32(0.5), float("inf")),
    (frozenset([1]), datetime.date(2020, 1, 1)),
    (Fraction(1, 3), np.str_("a")),
]


@pytest.mark.parametrize("names", NAMES)
def test_a_solution_is_strict_json_under_any_names(names):
    solution = mp.solve(mp.Instance(dict.fromkeys(names, BOX), mp.Uniform(2)))
    data = solution.to_dict()
    for indent in (None, 2):
        assert list(json.loads(json.dumps(data, allow_nan=False, indent=indent))["x"].values()) == [0.5, 0.5]
    assert [data["x"][name] for name in names] == [0.5, 0.5]
    assert data["x"] == solution.x
    assert pickle.loads(pickle.dumps(data)) == copy.deepcopy(data) == data


@pytest.mark.parametrize("names", NAMES)
def test_a_system_is_strict_json_and_comes_back(names):
    start, end = names
    system = System({start: {"price": 1, "next": {start: 0.5, end: 0.5}}, end: {"value": 9}}, start)
    data = system.to_dict()
    parsed = json.loads(json.dumps(data, allow_nan=False))
    assert list(System(parsed["states"], str(parsed["start"])).grades().values()) == [7, 9]
    assert data["start"] == start
    assert System(**data) == system
    assert System(**data).states == names


def test_tuples_come_back_as_tuples():
    system = System({(0, 1): {"value": 1}}, (0, 1))
    assert type(System(**system.to_dict()).start) is tuple
    shares = mp.solve(mp.Instance({(0, 1): BOX}, mp.Uniform(1))).to_dict()["x"]
    assert [(u, v) for u, v in shares] == [(key[0], key[1]) for key in shares] == [(0, 1)]
