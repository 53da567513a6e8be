import io
import pickle

import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.tables import written

RUNS = [["a", "b", "won"]] * 3 + [["a", "lost"]] * 5 + [["a", "b", "lost"], ["a", "b"], ["a"]]
COUNTS = {"a": {"b": 5, "lost": 5}, "b": {"won": 3, "lost": 1}}
KNOWN = {"prices": {"a": 1, "b": 3}, "values": {"won": 20, "lost": 0}}
STATES = {
    "a": {"price": 1, "next": {"b": 0.5, "lost": 0.5}},
    "b": {"price": 3, "next": {"won": 0.75, "lost": 0.25}},
    "won": {"value": 20},
    "lost": {"value": 0},
}
SYSTEM = mp.MarkovSystem(STATES, "a")
LOG = "State,Next,Count\na,b,2\na,lost,5\nb,won,3\nb,lost,1\na,b,3\n"


def test_trajectories_counts_and_logs_agree(tmp_path):
    one_a_row = "My log\nproject;from;to\n" + "".join(
        f"{n};{run[i]};{run[i + 1]}\n" for n, run in enumerate(RUNS) for i in range(len(run) - 1)
    )
    frame = pd.read_csv(io.StringIO(LOG))
    frame.to_excel(tmp_path / "log.xlsx")
    logs = [
        written(tmp_path, LOG),
        written(tmp_path, one_a_row.encode("utf-16"), "log.txt"),
        tmp_path / "log.xlsx",
    ]
    for observations in (RUNS, map(tuple, RUNS), COUNTS, frame, *logs):
        estimate = mp.estimate_system(observations, **KNOWN)
        assert (estimate.system, estimate.counts) == (SYSTEM, COUNTS)


def test_a_count_may_have_thousands(tmp_path):
    assert (
        mp.estimate_system(written(tmp_path, LOG.replace(",5", ',"1,200"')), **KNOWN).counts["a"]["lost"]
        == 1200
    )


def test_a_log_may_hold_prices_values_and_several_elements(tmp_path):
    rows = ["a,1,,b,5", "a,,,lost,5", "b,$3,,won,3", "b,,,lost,1", "won,,20,,", "lost,0,0,,"]
    text = "element,state,price,value,next,count\n" + "".join(f"x,{row}\n" for row in rows) + "y,s,,1,,\n"
    path = written(tmp_path, text)
    assert mp.estimate_system(path, element="x").system == SYSTEM
    assert mp.estimate_system(path, element="y").intervals == {"s": (1, 1)}
    with pytest.raises(mp.InstanceError, match="pick one with element="):
        mp.estimate_system(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("won,3", "won,2.5", "row 4, column count: state 'b': '2.5' is not a whole number"),
        ("Count", "n", "rename it 'count'"),
        ("Count", "probability", "is not read"),
        ("b,won", "b,wonn", "'wonn' was never left.*did you mean 'won'"),
    ],
)
def test_bad_logs(tmp_path, old, new, message):
    with pytest.raises(mp.InstanceError, match=f"chains.csv: .*{message}"):
        mp.estimate_system(written(tmp_path, LOG.replace(old, new)), **KNOWN)


@pytest.mark.parametrize(
    ("observations", "options", "message"),
    [
        ([["a", "b"], ["a", "lost"]], {}, "state 'b' was never left"),
        ([["a", "lost"]], {}, "state 'b' was never left"),
        (COUNTS | {"b": {"won": 0}}, {}, "state 'b' was never left"),
        (COUNTS | {"b": {"b": 4}}, {}, "'b': it cannot reach a destination"),
        (COUNTS | {"b": {"won": -1}}, {}, "from 'b' to 'won' is -1"),
        (COUNTS | {"won": {"a": 1}}, {}, "'won' has a value, but was left"),
        ([*RUNS, ["b", "won"]], {}, "name the start"),
        (["a", "lost"], {}, "trajectory 1 is 'a'; it must be a list"),
        (COUNTS, {"prices": {"a": 1}}, "'b' has no price"),
        (COUNTS, {"values": None}, "no state has a value"),
        (COUNTS, {"possible": {"a": ["b"]}}, "moved to 'lost' 5 times, which possible= rules out"),
        (COUNTS, {"possible": {"b": ["won", "lost", "lots"]}}, "did you mean 'lost'"),
        (COUNTS, {"prune": 0.6}, "after pruning.*'a' has no transition left"),
        (COUNTS, {"confidence": 95}, "between 0 and 1"),
    ],
)
def test_bad_input(observations, options, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.estimate_system(observations, **KNOWN | options)


def test_pruning_moves_the_system_but_not_the_intervals():
    whole, pruned = (mp.estimate_system(COUNTS, **KNOWN, prune=prune) for prune in (0.25, 0.3))
    assert (whole.pruned, pruned.pruned) == ((), (("b", "lost"),))
    assert pruned.system.successors("b") == {"won": 1}
    assert pruned.intervals == whole.intervals


def test_an_estimate_prints_and_pickles():
    estimate = mp.estimate_system(COUNTS, **KNOWN)
    assert "confidence 95%" in str(estimate)
    assert estimate.to_pandas()["grade"].tolist() == pytest.approx([40 / 3, 16, 20, 0])
    assert pickle.loads(pickle.dumps(estimate)) == estimate
