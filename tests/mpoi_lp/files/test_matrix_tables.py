"""A labelled transition matrix, as a file or a DataFrame."""

import io

import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi_json
from tests.support.tables import NORTH, book_of, faults_of, warnings_of, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SYSTEM = mp.MarkovSystem(NORTH, "survey")
VALUE_ROW = ",promising,gusher,dry,price\nsurvey,0.4,,0.6,1.5\npromising,,0.25,0.75,5\nvalue,,1200,0,\n"
VALUE_COLUMN = """\
state,Cost,Payoff,dry,gusher,promising,survey,notes
dry,,0,1,0,0,0,
gusher,0,"$1,200",0,100%,0,0,rare
promising,5,,75%,1/4,-,0,
survey,1.5,,60%,0,40%,0,
"""
PRICE_ROW = """\
Drilling; 2024

from\\to;survey;promising;gusher;dry
survey;;0,4;;0,6
promising;;;0,25;0,75
Price;1,5;5;;
Value;;;1200;0
Source: our own wells
"""
TWO = """\
element,group,state,start,won,lost,price
a,x,start,0.5,0.25,0.25,1
b,x,start,,0.1,0.9,2
a,,value,,10,,
b,,value,,30,,
,,value,,,0,
"""
COUNTS = "state,dry,gusher,promising\npromising,3,1,\nsurvey,6,0,4\n"
KNOWN = {"prices": {"survey": 1.5, "promising": 5}, "values": {"gusher": 1200, "dry": 0}}


def frames(text):
    return [pd.read_csv(io.StringIO(text), index_col=index_col) for index_col in (0, None)]


@pytest.mark.parametrize(
    "text", [VALUE_ROW, VALUE_COLUMN, PRICE_ROW, VALUE_ROW.replace("value,,", "value,0,")]
)
def test_a_matrix_with_prices_and_values(tmp_path, text):
    assert mp.load(written(tmp_path, text), at_most=1).systems == {"system": SYSTEM}


def test_frames_workbooks_and_commands(tmp_path):
    book = book_of(tmp_path, {"notes": "Made by us", "wells": VALUE_ROW})
    indexed = written(tmp_path, frames(VALUE_ROW)[1].to_csv())
    for source in (book, indexed, *frames(VALUE_ROW), *frames(VALUE_COLUMN)):
        assert mp.load(source, at_most=1).systems == {"system": SYSTEM}
    assert mpoi_json("check", book)["states"] == 4
    assert "each hold a table" in faults_of(book_of(tmp_path, {"a": VALUE_ROW, "b": VALUE_ROW}))[0]


def test_several_elements_and_a_state_called_start(tmp_path):
    for source in (written(tmp_path, TWO), pd.read_csv(io.StringIO(TWO), index_col=[0, 2])):
        instance = mp.load(source, per_group=1)
        assert instance.systems["a"].successors("start") == {"start": 0.5, "won": 0.25, "lost": 0.25}
        assert instance.systems["b"].values == {"won": 30, "lost": 0}
        assert instance.constraint == mp.Partition([(["a", "b"], 1)])


def test_numbered_states(tmp_path):
    text = ",1,2,3,price\n1,0.5,0.25,0.25,1\nvalue,,10,0,\n"
    assert mp.load(written(tmp_path, text), at_most=1).systems["system"].values == {"2": 10, "3": 0}
    counts = written(tmp_path, ",1,2,3\n1,2,1,1\n")
    assert mp.estimate_system(counts, prices=1, values={2: 10, 3: 0}).counts == {1: {1: 2, 2: 1, 3: 1}}


def test_a_start_on_a_cycle(tmp_path):
    text = "state,a,b,end,price,value,start\nb,0.5,,0.5,1,,\na,,1,,1,,yes\nend,,,,,9,\n"
    assert mp.load(written(tmp_path, text), at_most=1).systems["system"].start == "a"
    instance, (said,) = warnings_of(mp.load, written(tmp_path, text.replace("yes", "")), at_most=1)
    assert instance.systems["system"].start == "b"
    assert "does not show which state is the start" in said


def test_a_matrix_of_counts(tmp_path):
    book = book_of(tmp_path, {"counts": COUNTS + "dry,7,,"})
    for source in (written(tmp_path, COUNTS), book, *frames(COUNTS)):
        estimate = mp.estimate_system(source, **KNOWN)
        assert estimate.system == SYSTEM
        assert estimate.counts["survey"] == {"promising": 4, "dry": 6}
    priced = ",promising,gusher,dry,price\nsurvey,4,,6,1.5\npromising,,1,3,5\nvalue,,1200,0,\n"
    assert mp.estimate_system(frames(priced)[0]).system == SYSTEM
    instance, (said,) = warnings_of(mp.load, written(tmp_path, priced), at_most=1)
    assert instance.systems == {"system": SYSTEM}
    assert "read as a matrix of counts" in said


def test_what_is_no_matrix_of_counts(tmp_path):
    moves = pd.DataFrame({"state": ["survey", "survey", "promising"], "next": ["promising", "dry", "gusher"]})
    with_totals = pd.crosstab(moves.state, moves.next, margins=True)
    for source, message in [
        (with_totals, "totals"),
        (written(tmp_path, with_totals.to_csv(), "totals.csv"), "totals"),
        (written(tmp_path, pd.crosstab(moves.next, moves.state).to_csv(), "turned.csv"), "transpose"),
        (written(tmp_path, VALUE_ROW), "'0.4' is not a count"),
    ]:
        with pytest.raises(mp.InstanceError, match=message):
            mp.estimate_system(source, prices=1, values=KNOWN["values"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",promising,dry\nsurvey,0.4,0.6\npromising,,1\n",
            "no prices and no values; give it a column 'price'",
        ),
        ("element,state,cost,payoff,p\na,s,1,,1\na,x,,5,\n", "there is no column 'next'"),
        (COUNTS, "mp.estimate_system with prices="),
        (VALUE_ROW.replace("0.25", "some"), "row 3, column gusher: 'some' is not a number"),
        (VALUE_ROW.replace("0.25", ""), "row 3: element 'system': state 'promising'"),
        (VALUE_ROW.replace("1200", ""), "'gusher'"),
        (VALUE_ROW + "survey,1,,,1\n", "row 5: 'survey' also has row 2"),
        (VALUE_ROW + "Total,0.4,0.25,1.35,6.5\n", "row 5: 'Total' marks a row of totals"),
        (VALUE_ROW.replace("gusher", "dry"), "the column 'dry' appears twice"),
        (VALUE_ROW.replace("gusher", ""), "in column 3 has no heading"),
        (VALUE_COLUMN.replace("dry,,0,1,0", "dry,,0,0,1"), "it has a value and next states"),
    ],
)
def test_a_faulty_matrix(tmp_path, text, message):
    assert message in faults_of(written(tmp_path, text), at_most=1)[0]


def test_a_row_with_a_blank_is_never_rescaled(tmp_path):
    text = "state,a,b,c,d,price\ns,0.33,0.33,0.33,{},1\nvalue,1,2,3,1000,\n"
    for blank in ("", "-"):
        (fault,) = faults_of(written(tmp_path, text.format(blank)), at_most=1)
        assert "row 2: element 'system': state 's'" in fault
        assert "sum to 0.99, not 1, and the row is blank under ['d']" in fault
    _, (said,) = warnings_of(mp.load, written(tmp_path, text.format(0)), at_most=1)
    assert "rescaled" in said


def test_a_blank_among_counts_whose_zeros_are_written(tmp_path):
    text = COUNTS.replace("6,0,4", ",0,4")
    for source in (written(tmp_path, text), *frames(text)):
        _, (said,) = warnings_of(mp.estimate_system, source, **KNOWN)
        assert "dry" in said
        assert "the blank is read as a count of 0" in said


def with_upper_case_header(text):
    header, _, body = text.partition("\n")
    return f"{header.upper()}\n{body}"


def test_headings_in_upper_case(tmp_path):
    text = with_upper_case_header(VALUE_COLUMN)
    for source in (written(tmp_path, text), *frames(text)):
        assert mp.load(source, at_most=1).systems == {"system": SYSTEM}
    text = with_upper_case_header(COUNTS)
    for source in (written(tmp_path, text), *frames(text), frames(text)[0].rename_axis(columns="next")):
        assert mp.estimate_system(source, **KNOWN).system == SYSTEM
    system = mp.load(written(tmp_path, with_upper_case_header(VALUE_ROW)), at_most=1).systems["system"]
    assert system.successors("survey") == {"promising": 0.4, "DRY": 0.6}
    looping = written(tmp_path, "STATE,START,END,PRICE,VALUE\nstart,0.5,0.5,1,\nend,,,,9\n")
    assert mp.load(looping, at_most=1).systems["system"].successors("start") == {"start": 0.5, "end": 0.5}


def test_a_heading_with_a_value_is_not_the_state_that_moves(tmp_path):
    path = written(tmp_path, "state,A,B,price\na,0.5,0.5,1\nvalue,10,0,\n")
    instance, (said,) = warnings_of(mp.load, path, at_most=1)
    assert instance.systems["system"].successors("a") == {"A": 0.5, "B": 0.5}
    assert "read as two" in said


def test_rows_of_states_are_sent_to_their_reader(tmp_path):
    assert "mp.estimate_system" in faults_of(written(tmp_path, "lead,demo,won\nlead,lost\n"))[0]
