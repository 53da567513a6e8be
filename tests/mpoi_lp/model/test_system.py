import pickle

import numpy as np
import pytest
from scipy import sparse

import mpoi_lp as mp

END = {"t": {"value": 1}}


@pytest.mark.parametrize("form", [np.array, list, sparse.csr_matrix, sparse.coo_array])
def test_from_matrix_ignores_the_rows_and_prices_of_destinations(form):
    system = mp.MarkovSystem.from_matrix(form([[0.75, 0.25], [7, 7]]), [1, float("nan")], {1: 10}, 0)
    assert system == mp.MarkovSystem({0: {"price": 1, "next": {0: 0.75, 1: 0.25}}, 1: {"value": 10}}, 0)
    assert pickle.loads(pickle.dumps(system)) == system


def test_a_system_does_not_share_its_arguments():
    P, prices = sparse.csr_array([[0.0, 1], [0, 0]]), np.ones(2)
    system = mp.MarkovSystem.from_matrix(P, prices, {1: 3})
    P.data[:], prices[:] = 5, 5
    assert system.grades() == {0: 2, 1: 3}


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ({"s": {"price": -1, "next": {"t": 1}}}, "state 's': the price -1 is negative"),
        ({"s": {"price": float("nan"), "next": {"t": 1}}}, "the price nan is not a finite number"),
        ({"s": {"price": True, "next": {"t": 1}}}, "the price True"),
        ({"s": {"price": "1", "next": {"t": 1}}}, "the price '1'"),
        ({"s": {"price": 1, "next": {"t": 0.9}}}, "sum to 0.9, not 1"),
        ({"s": {"price": 1, "next": {"t": 0.5, "s": 0.49}}}, "sum to 0.99, not 1"),
        ({"s": {"price": 1, "next": {"t": 40, "s": 60}}}, "percentage"),
        ({"s": {"price": 1, "next": {"tt": 1}}}, "unknown state 'tt'; did you mean 't'"),
        ({"s": {"price": 1, "next": {"s": 1, "t": 0}}}, "state 's': it cannot reach a destination"),
        ({"s": {"price": 1, "next": {}}}, "must give each next state's probability"),
        ({"s": {"prize": 1, "next": {"t": 1}}}, "did you mean 'price'"),
        ({"s": {"price": 1, "value": 1}}, "or 'value' alone"),
        ({"ss": {"value": 1}}, "the start 's' is not a state; did you mean 'ss'"),
    ],
)
def test_a_bad_system_names_the_state_and_the_value(states, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.MarkovSystem(states | END, "s")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1]], [1], {1: 1}, 0), "must be square"),
        (([[0, 1], [0, 0]], [1, 0], {2: 1}, 0), "a destination is 2"),
        (([[0, 1], [0, 0]], [1, 0], {1: 1}, -1), "the start is -1"),
        (([[0, 1], [0, 0]], [1, 0], {}, 0), "state 1: its row sums to 0"),
        (("P", [1], {}, 0), "no such file"),
        (([["P"]], [1], {}, 0), "matrix of numbers"),
    ],
)
def test_a_bad_matrix_is_refused(arguments, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.MarkovSystem.from_matrix(*arguments)


def test_a_row_that_misses_by_rounding_is_rescaled():
    with pytest.warns(mp.RoundingWarning, match="sum to 0.99"):
        system = mp.MarkovSystem(
            {"s": {"price": 1, "next": dict.fromkeys("stu", 0.33)}, "u": {"value": 2}} | END, "s"
        )
    assert system.successors("s") == pytest.approx(dict.fromkeys("stu", 1 / 3))
