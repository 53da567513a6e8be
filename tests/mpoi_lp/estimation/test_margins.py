"""The totals of a crosstab are never silently one more state."""

import pandas as pd
import pytest

import mpoi_lp as mp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STATES = pd.Series(["lead"] * 4 + ["demo"] * 2)
NEXT = pd.Series(["demo", "demo", "lost", "lost", "won", "lost"])
VALUES = {"won": 100, "lost": 0}


@pytest.mark.parametrize("name", ["All", "all", "Total"])
def test_totals_are_refused_in_every_form(name):
    counts = pd.crosstab(STATES, NEXT, margins=True, margins_name=name)
    for source in (counts, counts.sort_index(), counts.stack(), counts.to_dict("index")):
        with pytest.raises(mp.InstanceError, match=f"'{name}' hold totals"):
            mp.estimate_system(source, prices=1, values=VALUES, start="lead")


def test_totals_under_another_name_get_a_warning():
    counts = pd.crosstab(STATES, NEXT, margins=True, margins_name="n")
    with pytest.warns(UserWarning, match="'n' is read as a state"):
        mp.estimate_system(counts, prices=1, values=VALUES)


def test_a_state_that_only_looks_like_totals():
    counts = pd.DataFrame([[3, 3], [3, 3]], index=["Some", "All"], columns=["won", "All"])
    with pytest.warns(UserWarning, match="'All' is read as a state"):
        estimate = mp.estimate_system(counts, prices={"Some": 1, "All": 2}, values={"won": 10})
    assert estimate.grades == pytest.approx({"Some": 8, "All": 6, "won": 10})


def test_the_margin_of_frequencies_is_a_row_that_is_never_reached():
    frequencies = pd.crosstab(STATES, NEXT, margins=True, normalize="index")
    assert mp.MarkovSystem.from_matrix(frequencies, 1, VALUES, "lead").grades()["lead"] == pytest.approx(94)
    with pytest.raises(mp.InstanceError, match="from_matrix"):
        mp.estimate_system(frequencies, prices=1, values=VALUES)


@pytest.mark.parametrize("state", ["lead", "demo"])
@pytest.mark.parametrize("name", ["cost", "value"])
def test_a_state_may_be_called_as_an_amount_is(state, name):
    counts = pd.crosstab(STATES.replace(state, name), NEXT.replace(state, name))
    estimate = mp.estimate_system(counts, prices=1, values=VALUES)
    # From the start, a run pays 1.5 and wins 100 with chance 1/4.
    assert estimate.system.grades()[estimate.system.start] == pytest.approx(100 - 1.5 * 4)
