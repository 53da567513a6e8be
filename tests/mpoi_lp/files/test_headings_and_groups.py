"""The headings cost, payoff and p, and the column 'group'."""

import io
import itertools

import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json
from tests.support.tables import CLEAN, EXPECTED, book_of, faults_of, warnings_of, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER, BODY = CLEAN.split("\n", 1)
GROUPED = """\
element,group,state,price,value,next,probability
a,east,closed,1,,full,1
a,,full,,10,,
b,east,known,,8,,
c,west,known,,5,,
d,,closed,1,,full,1
d,west,full,,4,,
e,north,known,,2,,
"""
GROUPS = ("ab", "cd", "e")


@pytest.mark.parametrize(
    "names", ["cost,payoff,next,p", " Cost ,value,To,P", "price,PAYOFF,next,probability"]
)
def test_other_headings(tmp_path, names):
    text = f"element,state,{names}\n{BODY}"
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for source in (written(tmp_path, text), frame):
        assert mp.load(source, at_most=1) == EXPECTED


def test_the_usual_heading_goes_before_the_other(tmp_path):
    text = f"cost,payoff,p,{HEADER}\n" + "".join(f"9,8,0.1,{line}\n" for line in BODY.splitlines())
    assert mp.load(written(tmp_path, text), at_most=1) == EXPECTED
    log = "element,state,price,value,next,count,p\na,s,1,,x,1,0.5\na,s,1,,y,3,0.5\na,x,,1\na,y,,2\n"
    instance, _ = warnings_of(mp.load, written(tmp_path, log), at_most=1)
    assert instance.systems["a"].successors("s") == {"x": 0.25, "y": 0.75}


def test_a_logs_costs_are_prices_only_if_the_caller_gives_none(tmp_path):
    log = written(tmp_path, "state,next,cost,payoff\ns,x,2,\ns,x,2,\nx,,,10\n")
    assert mp.estimate_system(log).grades["s"] == 8
    log = written(tmp_path, "state,next,cost\ns,x,2\ns,x,3\n")
    estimate, said = warnings_of(mp.estimate_system, log, prices=1, values={"x": 10})
    assert estimate.grades["s"] == 9
    assert "'cost' holds numbers but is not read" in said[0]


def test_a_fault_names_the_tables_own_heading(tmp_path):
    text = CLEAN.replace("price", "Cost").replace("promising,5", "promising,five", 1)
    assert "row 4, column Cost" in faults_of(written(tmp_path, text), at_most=1)[0]


@pytest.mark.parametrize(("per_group", "at_most"), [(1, None), (1, 2), (2, 3), (0, None)])
def test_the_sets_that_groups_allow(tmp_path, per_group, at_most):
    constraint = mp.load(written(tmp_path, GROUPED), per_group=per_group, at_most=at_most).constraint
    assert constraint.kind == ("partition" if at_most is None else "laminar")
    for size in range(6):
        for chosen in itertools.combinations("abcde", size):
            fits = all(len(set(chosen) & set(group)) <= per_group for group in GROUPS)
            assert constraint.is_feasible(chosen) == (fits and size <= (at_most or 5))


def test_groups_in_commands_workbooks_and_frames(tmp_path):
    path = written(tmp_path, GROUPED)
    assert mpoi_json("check", path, "--per-group", 1)["constraint"] == "partition"
    assert mpoi("chain", path, tmp_path / "out.json", "--per-group", 1, "--at-most", 2).exit_code == 0
    expected = mp.load(path, per_group=1, at_most=2)
    assert mp.load(tmp_path / "out.json").constraint == expected.constraint
    for source in (book_of(tmp_path, {"sites": GROUPED}), pd.read_csv(path)):
        assert mp.load(source, per_group=1, at_most=2) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (GROUPED.replace("a,,", "a,west,"), {}, "row 3, column group: element 'a': its group is 'west' here"),
        (GROUPED.replace("north", ""), {}, "row 8, column group: element 'e': it has no group"),
        (GROUPED + ",south\n", {}, "row 9, column group: 'south' is on a row with no element"),
        (GROUPED.replace("group", "Groups"), {}, "no column 'group'; if 'Groups' is meant"),
        (GROUPED, {"constraint": mp.Uniform(1)}, "--per-group or --constraint"),
        (GROUPED, {"per_group": -1}, "per_group is -1"),
    ],
)
def test_faulty_groups(tmp_path, text, options, message):
    (fault,) = faults_of(written(tmp_path, text), **{"per_group": 1, **options})
    assert message in fault


def test_only_a_table_has_groups():
    assert "this is no table" in faults_of("two-boxes", per_group=1)[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (GROUPED, {"at_most": 1}, "give --per-group K"),
        (GROUPED.replace("b,east", "b,East"), {"per_group": 1}, "are 'East' and 'east' one group?"),
        (GROUPED, {"per_group": 1, "sense": "min"}, "at least 1 must be selected from each group"),
    ],
)
def test_warnings_about_groups(tmp_path, text, options, message):
    _, (said,) = warnings_of(mp.load, written(tmp_path, text), **options)
    assert message in said


def test_groups_added_to_a_saved_table(tmp_path):
    known = mp.MarkovSystem({"known": {"value": 1}}, "known")
    instance = mp.Instance({1: known, (2, 3): known, "c": known}, mp.Uniform(3))
    path = tmp_path / "saved.csv"
    mp.save(instance, path)
    pd.read_csv(path).assign(group=["x", "x", "y"]).to_csv(path, index=False)
    assert mp.load(path) == instance
    assert mp.load(path, per_group=1).constraint == mp.Partition([([1, (2, 3)], 1), (["c"], 1)])
