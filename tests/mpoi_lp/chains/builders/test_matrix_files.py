"""A matrix as people keep it: in a file, with blanks, and with headings in another case."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.tables import written

from_matrix = mp.MarkovSystem.from_matrix
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PRICES = {"lead": 2, "demo": 4}
VALUES = {"won": 100, "lost": 0}
GRADES = {"lead": 84, "demo": 92, **VALUES}  # (100 - 92) / 2 = 4, and (100 - 84) / 4 = 2 + 4 / 2
PLAIN = "state,demo,won,lost\nlead,0.5,,0.5\ndemo,,0.5,0.5\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeff,lead,demo,won,lost,\r\n\r\nlead,0,1/2,0,50%,\r\ndemo,0,0,.5,.5,\r\n",
        "From;LOST;WON;DEMO\ndemo;0,5;50,0 %\nlead;0,5;-;0,5\n",
        "state\tDemo\tWon\tLost\nlead\t0.5\t\t0.5\ndemo\t\t0.5\t0.5\nwon\t\t1\nlost\n",
    ],
)
def test_a_file(tmp_path, text):
    assert from_matrix(written(tmp_path, text), PRICES, VALUES, "lead").grades() == pytest.approx(GRADES)


def test_the_line_that_an_error_offers_works(tmp_path):
    pd.read_csv(io.StringIO(PLAIN)).to_excel(tmp_path / "deal.xlsx", index=False)
    western = written(tmp_path, PLAIN.replace("state", "état").replace(",", ";").encode("cp1252"))
    wide = written(tmp_path, PLAIN.encode("utf-16"), "wide.csv")
    for path in (tmp_path / "deal.xlsx", western, wide):
        with pytest.raises(mp.InstanceError, match=r"pass pd\.") as refusal:
            from_matrix(path, PRICES, VALUES, "lead")
        frame = eval(str(refusal.value).partition("pass ")[2])
        assert from_matrix(frame, PRICES, VALUES, "lead").grades() == pytest.approx(GRADES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no matrix"),
        ("Our deals\n" + PLAIN, "row 2: it must begin with a state"),
        (PLAIN.replace("won", ""), "column 3 has no heading"),
        (PLAIN.replace("won", "lost"), "'lost' twice"),
        (PLAIN + "value,,100,0\n", "mp.load"),
        (PLAIN + '"won', "quotation mark"),
        (PLAIN.replace("0.5,0.5", "half,0.5"), "'half'"),
    ],
)
def test_a_faulty_file(tmp_path, text, message):
    with pytest.raises(mp.InstanceError, match=message):
        from_matrix(written(tmp_path, text), PRICES, VALUES, "lead")


def test_numbered_states_go_by_their_labels(tmp_path):
    path = written(tmp_path, "state,4,3,2\n1,0.5,,0.5\n2,0.5,0.5,\n")
    for P in (path, pd.read_csv(path), pd.read_csv(path, index_col=0)):
        system = from_matrix(P, {1: 2, 2: 4}, {3: 100, 4: 0}, 1)
        assert system.grades() == pytest.approx({1: 84, 2: 92, 3: 100, 4: 0})
    assert from_matrix(path, 1, {"3": 100, "4": 0}, "1").successors("2") == {"3": 0.5, "4": 0.5}


def test_a_numbered_heading_is_not_taken_for_another_position():
    frame = pd.read_csv(io.StringIO("state,0,1,3,2\n0,0,1,0,0\n1,0,0,0.9,0.1"), index_col=0)
    with pytest.raises(mp.InstanceError, match="label of one row of P and the position of another"):
        from_matrix(frame, 1, {2: 100, 3: 0})


def test_headings_in_another_case():
    frame = pd.read_csv(io.StringIO(PLAIN.replace("demo,won,lost", " DEMO, WON, Lost")))
    assert from_matrix(frame, PRICES, VALUES, "lead").grades() == pytest.approx(GRADES)
    two_states = pd.DataFrame({"A": [0.5], "b": [0.5]}, index=["a"])
    assert from_matrix(two_states, 1, {"A": 10, "b": 0}, "a").successors("a") == {"A": 0.5, "b": 0.5}
    assert from_matrix(two_states, 1, {1: 10, 2: 0}).successors(0) == {1: 0.5, 2: 0.5}


def test_as_many_rows_as_destinations():
    frame = pd.DataFrame({"won": [0.5, 0.1], "lost": [0.5, 0.9]}, index=["good", "poor"])
    assert from_matrix(frame, 1, VALUES, "poor").grades() == pytest.approx({"good": 98, "poor": 90, **VALUES})


CALLS = [
    lambda P: from_matrix(P, 1, {"d": 5}, "a"),
    lambda P: mp.MarkovSystem.from_bandit(P, [1, 2, 3, 4], 0.9, "a"),
    lambda P: mp.gittins_indices(P, [1, 2, 3, 4], 0.9),
    lambda P: mp.gittins_index(P, [1, 2, 3, 4], 0.9),
]


def with_first_row(row):
    return pd.DataFrame([row, *[[0, 0, 0, 1]] * 3], index=list("abcd"), columns=list("abcd"))


@pytest.mark.parametrize("call", CALLS)
def test_a_blank_is_zero_only_in_a_row_that_adds_up(call):
    assert call(with_first_row([np.nan, 0.1, 0.2, 0.7])) == call(with_first_row([0, 0.1, 0.2, 0.7]))
    for blank in (np.nan, None, pd.NA, "", "-"):
        with pytest.raises(mp.InstanceError, match=re.escape("'a': its row of P is blank under ['a']")):
            call(with_first_row([blank, 0.33, 0.33, 0.33]))
    with pytest.raises(mp.InstanceError, match=r"1\.01, not 1"):
        call(with_first_row([np.nan, 0.34, 0.34, 0.33]))
    with pytest.raises(mp.InstanceError, match="state 'a': its row of P is blank;"):
        call(with_first_row([np.nan] * 4))
    with pytest.warns(UserWarning, match="rescaled"):
        call(with_first_row([0, 0.33, 0.33, 0.33]))


def test_a_cell_that_is_no_number_is_placed(tmp_path):
    path = tmp_path / "P.csv"
    path.write_text("state,drill,oil,dry\nsurvey,0.5,0,0.5\ndrill,0,#DIV/0!,0.5\n")
    with pytest.raises(mp.InstanceError, match="'#DIV/0!' in the row 'drill', under 'oil'"):
        mp.MarkovSystem.from_matrix(path, 1, {"oil": 100, "dry": 0}, "survey")
