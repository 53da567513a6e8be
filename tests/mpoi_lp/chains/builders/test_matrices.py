import io

import numpy as np
import pandas as pd
import pytest

import mpoi_lp as mp

System = mp.MarkovSystem
pytestmark = pytest.mark.filterwarnings("error")

MOVES = {"new": {"lost": 0.4, "mid": 0.6}, "mid": {"won": 0.5, "lost": 0.5}}
DEAL = System(
    {
        "new": {"price": 1, "next": MOVES["new"]},
        "mid": {"price": 2, "next": MOVES["mid"]},
        "won": {"value": 100},
        "lost": {"value": 0},
    },
    "new",
)
STATES = list(DEAL.states)
RAGGED = pd.DataFrame(MOVES).T.fillna(0)  # no row for a destination, and no column for the start
P = RAGGED.reindex(index=STATES, columns=["lost", "mid", "won", "new"], fill_value=0)
ARRAY = P[STATES].to_numpy()
PRICES = pd.Series({"mid": 2, "new": 1})
VALUES = {"won": 100, "lost": 0}

ARM = pd.DataFrame([[0.9, 0.1], [0.2, 0.8]], index=["low", "high"], columns=["low", "high"])
REWARDS = pd.Series({"high": 1, "low": 0})
INDICES = {"low": 9 / 37, "high": 1}


def numbered(*labels):
    return pd.DataFrame(ARRAY, index=labels, columns=labels)


@pytest.mark.parametrize(
    "build",
    [
        lambda: System.from_matrix(P, [1, 2, 0, 0], {2: 100, 3: 0}, states=P.index),
        lambda: System.from_matrix(P, PRICES, VALUES),
        lambda: System.from_matrix(P.iloc[::-1], PRICES, pd.Series(VALUES), "new"),
        lambda: System.from_matrix(P, PRICES, VALUES, "new", states=P.columns),
        lambda: System.from_matrix(RAGGED, dict(PRICES), VALUES, "new"),
        lambda: System.from_matrix(P.astype("Float64"), PRICES.reindex(STATES).astype("Int8"), VALUES),
        lambda: System.from_matrix(ARRAY, PRICES, VALUES, "new", states=STATES),
        lambda: System.from_matrix(pd.DataFrame(ARRAY, index=STATES), PRICES.to_frame(), VALUES),
        lambda: System.from_matrix(pd.DataFrame(ARRAY, columns=STATES), pd.Series([1, 2, 0, 0]), VALUES),
        lambda: System.from_matrix(pd.DataFrame(ARRAY).iloc[:, ::-1], PRICES, VALUES, states=STATES),
    ],
)
def test_a_matrix_goes_by_its_labels(build):
    assert build() == DEAL


def test_states_are_named_as_the_caller_refers_to_them():
    assert System.from_matrix(P, PRICES, {2: 100, 3: 0}) == System.from_matrix(
        ARRAY, [1, 2, 0, 0], {2: 100, 3: 0}
    )
    assert System.from_bandit(ARM, REWARDS, 0.9, "high").start == "high"
    assert mp.gittins_indices(ARM, REWARDS, 0.9) == pytest.approx({0: 9 / 37, 1: 1})


def test_integer_labels():
    frame = numbered(1, 2, 3, 4)
    from_csv = pd.read_csv(io.StringIO(frame[[4, 3, 2, 1]].to_csv()), index_col=0)
    for matrix in (frame, from_csv):
        system = System.from_matrix(matrix, pd.Series({2: 2, 1: 1}), {3: 100, 4: 0}, 2)
        assert system.start == 2
        assert list(system.grades().values()) == pytest.approx(list(DEAL.grades().values()))
    assert System.from_matrix(numbered(0, 1, 3, 2), 1, pd.Series({3: 100, 2: 0})).successors(1) == {
        3: 0.5,
        2: 0.5,
    }


def test_numbers_are_positions_in_a_plain_matrix_whatever_the_states_are_called():
    system = System.from_matrix(ARRAY, 1, {2: 100, 3: 0}, 1, states=[1, 2, 3, 4])
    assert system.values == {3: 100, 4: 0}
    assert system.start == 2


def test_two_columns_of_a_sorted_table_stay_together():
    table = pd.DataFrame({"name": STATES, "price": [1, 2, 0, 0]}, index=[3, 1, 0, 2])
    assert System.from_matrix(ARRAY, table.price, {2: 100, 3: 0}, states=table.name) == DEAL


@pytest.mark.parametrize("matrix", [ARM, ARM.iloc[::-1], ARM.iloc[:, ::-1]])
@pytest.mark.parametrize("rewards", [REWARDS, REWARDS.sort_values(), REWARDS.to_frame()])
def test_an_arm_goes_by_its_labels(matrix, rewards):
    assert mp.gittins_indices(matrix, rewards, 0.9, states=ARM.index) == pytest.approx(INDICES)
    assert System.from_bandit(matrix, rewards, 0.9, "low").prices == {"low": 1, "high": 0}


def test_a_series_of_names_renames_by_label():
    states = pd.Series({"high": "H", "low": "L"})
    assert mp.gittins_indices(ARM, REWARDS, 0.9, states=states) == pytest.approx({"L": 9 / 37, "H": 1})


def test_axes_that_share_no_label_are_matched_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="matched by position") as said:
        assert mp.gittins_indices(ARM.add_prefix("to "), [0, 1], 0.9)[0] == pytest.approx(9 / 37)
    assert said[0].filename == __file__


@pytest.mark.parametrize("index_col", [0, None])
@pytest.mark.parametrize(
    "text",
    [
        ",mid,won,lost\nnew,0.6,,0.4\nmid,,0.5,0.5",
        "from,lost,won,mid\nmid,50%,50 %,-\nnew,40%,,3/5",
        "stage,new,mid,won,lost\nnew,0,.6,0,.4\nmid,0,0,.5,.5\nwon,0,0,1,0\nlost,,,,",
    ],
)
def test_a_matrix_as_pandas_reads_it_from_a_file(text, index_col):
    frame = pd.read_csv(io.StringIO(text), index_col=index_col)
    assert System.from_matrix(frame, PRICES, VALUES, "new") == DEAL


def test_a_column_of_numbered_labels_and_a_blank_that_hides_a_number():
    frame = pd.read_csv(io.StringIO("state,0,1\n0,0.75,0.25\n1,,"))
    assert System.from_matrix(frame, 1, {1: 10}).grades() == {0: 6, 1: 10}
    with pytest.raises(mp.InstanceError, match=r"0\.6"):
        System.from_matrix(RAGGED.replace(0.4, np.nan), PRICES, VALUES, "new")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: System.from_matrix(numbered(1, 2, 3, 4), 1, {2: 100, 3: 0}),
            "label of one row .* position of",
        ),
        (
            lambda: System.from_matrix(numbered(1, 0, 7, 8), 1, {7: 100, 8: 0}),
            "the start is 0, which is the label",
        ),
        (lambda: System.from_matrix(P, 1, {2: 100, 3: 0}, states=P.columns), "differ in order"),
        (lambda: System.from_matrix(P, [1, 2, 0, 0], VALUES, "new", states=P.columns), "differ in order"),
        (lambda: System.from_matrix(P, 1, VALUES, states=["mid", "a", "b", "c"]), "name the same states"),
        (lambda: System.from_matrix(P, 1, {"won": 100, 3: 0}), "mixes labels and positions"),
        (lambda: System.from_matrix(P, 1, {"wonn": 100}), "did you mean 'won'"),
        (lambda: System.from_matrix(P, PRICES[:1], VALUES), "nothing for the state 'new'"),
        (lambda: System.from_matrix(P, PRICES.rename({"mid": "Mid"}), VALUES), "did you mean 'mid'"),
        (lambda: System.from_matrix(P.to_numpy() * np.nan, 1, {2: 100, 3: 0}), "write 0 for a move"),
        (lambda: System.from_matrix(numbered("a", "a", "b", "c"), 1, {}), "'a' twice"),
        (lambda: mp.gittins_indices(ARM.to_numpy(), pd.Series({1: 1, 0: 0}), 0.9), "sort_index"),
        (lambda: mp.gittins_indices(np.eye(2), pd.Series([0, 1]), 0.9, states=[1, 0]), "sort the states"),
        (lambda: System.from_matrix(pd.DataFrame(ARRAY, index=[1, 2, 3, 4]), 1, {0: 1}), "both axes"),
        (lambda: mp.gittins_indices(numbered(1, 2, 3, 4), [0] * 4, 0.9), "states=P.index"),
        (lambda: mp.gittins_indices([ARM.iloc[0], ARM.iloc[1, ::-1]], [0, 1], 0.9), "different labels"),
    ],
)
def test_what_could_mean_two_things_is_refused(build, message):
    with pytest.raises(mp.InstanceError, match=message):
        build()


def test_a_states_moves_may_be_a_series():
    states = DEAL.to_dict()["states"]
    states["new"]["next"] = P.loc["new"]
    assert System(states, "new") == DEAL


def test_stages_go_by_their_labels():
    right = System.from_stages([("trial", 0.25, 0.5), ("filing", 1, 0.75)], 20)
    table = pd.DataFrame({"chance": [0.5, 0.75], "name": ["trial", "filing"], "price": [0.25, 1]})
    for stages in (table, table.set_index("name"), [row for _, row in table.iterrows()]):
        assert System.from_stages(stages, 20) == right
    with pytest.raises(mp.InstanceError, match="must be 'price' and 'chance'"):
        System.from_stages(table.rename(columns={"price": "cost"}), 20)


@pytest.mark.parametrize("rewards", [[[0], [4]], np.array([[0, 4]]), np.array([0, 4], object)])
def test_rewards_as_a_column_or_a_row(rewards):
    assert mp.gittins_indices([[0, 1], [0, 1]], rewards, 0.5) == {0: 2, 1: 4}
