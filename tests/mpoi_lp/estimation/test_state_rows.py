"""A row of states for each case, padded with blanks."""

import io

import numpy as np
import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.tables import book_of, warnings_of, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = "survey,drill,oil\nsurvey,dry,\nsurvey,drill,dry\nsurvey,drill,\n"
KNOWN = {"prices": 1, "values": {"oil": 100, "dry": 0}}
COUNTS = {"survey": {"drill": 3, "dry": 1}, "drill": {"oil": 1, "dry": 1}}
NAMED = "".join(f"w{n},{row}\n" for n, row in enumerate(ROWS.splitlines()))
NUMBERED = [[0, 1, 2], [0, 3, None], [0, 1, 3], [0, 1, None]]


def counts_of(source, **options):
    estimate = mp.estimate_system(source, **(KNOWN | options))
    assert estimate.system.start in ("survey", 0)
    return estimate.counts


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        NAMED,
        ROWS.replace(",\n", "\n"),
        ROWS.replace(",\n", ",NA\n").replace(",", ";"),
        ROWS.replace("dry,\n", "dry,dry\n"),
        "step1,step2,step3\n" + ROWS,
        "Our wells\n\nid,Step 1,Step 2,Step 3\n" + NAMED,
        "well,start,t1,t2\n" + NAMED,
        ",0,1,2\n" + NAMED.replace("w", ""),
        "step1,step2,step3\n" + ROWS.replace("oil\n", "oil\nstep1,step2,step3\n"),
        "step1,step10,step2\nsurvey,oil,drill\nsurvey,,dry\nsurvey,dry,drill\nsurvey,,drill\n",
    ],
)
def test_files(tmp_path, text):
    assert counts_of(written(tmp_path, text)) == COUNTS


def test_workbooks_and_frames(tmp_path):
    assert counts_of(book_of(tmp_path, {"notes": "Made by us", "wells": NAMED})) == COUNTS
    named = pd.read_csv(io.StringIO("id,step1,step2,step3\n" + NAMED))
    for frame in (
        named,
        named.fillna(""),
        named.set_index("id"),
        pd.read_csv(io.StringIO(NAMED), header=None),
    ):
        assert counts_of(frame) == COUNTS
    with pytest.raises(mp.InstanceError, match="header=None"):
        counts_of(pd.read_csv(io.StringIO(ROWS)))


@pytest.mark.parametrize("blank", [None, np.nan, "", pd.NA])
def test_padded_lists(blank):
    rows = [[cell or blank for cell in row.split(",")] for row in ROWS.splitlines()]
    for source in (rows, np.array(rows, dtype=object), pd.DataFrame(rows)):
        assert counts_of(source) == COUNTS
    with pytest.raises(mp.InstanceError, match=r"trajectory 5 holds .* at position 2"):
        counts_of([*rows, ["survey", blank, "dry"]])


def test_numbered_states(tmp_path):
    frame = pd.DataFrame(NUMBERED)
    with_header = written(tmp_path, frame.add_prefix("step").to_csv())
    for source in (frame, frame.to_numpy(), frame.rename_axis(columns="step"), with_header):
        assert counts_of(source, values={2: 100, 3: 0}) == {0: {1: 3, 3: 1}, 1: {2: 1, 3: 1}}
    with pytest.raises(mp.InstanceError, match="could begin a header or a case"):
        counts_of(written(tmp_path, "0,1,2\n0,3\n0,1,2\n0,1,3\n"), values={2: 100, 3: 0})


def test_states_that_look_like_headings(tmp_path):
    path = written(tmp_path, "phase1,phase2,phase3\nphase1,phase2,phase3,oil\nphase1,dry\n")
    assert mp.estimate_system(path, **KNOWN).counts["phase1"] == {"phase2": 2, "dry": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROWS + "survey,,dry\n", "row 5, column 2: it is empty, but 'dry' comes later"),
        ("id,s1,s2,s3\n" + NAMED + "w9,,survey,dry\n", "row 6, column s1: it is empty"),
        (ROWS + "survey,dry,drill\n", "row 5: the row of states goes on to 'drill' after it reached 'dry'"),
        (ROWS + "drill,oil\n", "name the start with start="),
        ("id,s1,s2,s3\n" + NAMED + "w0,survey,dry\n", "case 'w0' is also in row 2"),
        ("s1,s2,count\nsurvey,dry,5\nsurvey,oil,2\n", "the column 'count' cannot be read"),
        ("survey,won\nsurvey,lost\n", "no header and no destination"),
    ],
)
def test_faulty_rows(tmp_path, text, message):
    with pytest.raises(mp.InstanceError) as caught:
        counts_of(written(tmp_path, text))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("first,second,third\n" + ROWS, "row 1 is taken for the header"),
        ("s1,s2,s3,notes\n" + ROWS.replace("oil", "oil,lucky"), "the column 'notes' is not read"),
        (
            "start date,s1,s2,s3\n" + ROWS.replace("survey", "May,survey"),
            "the column 'start date' is not read",
        ),
        (ROWS + "\nSource: our wells\n", "row 6 is not read"),
    ],
)
def test_what_is_skipped_is_named(tmp_path, text, message):
    counts, (said,) = warnings_of(counts_of, written(tmp_path, text))
    assert counts == COUNTS
    assert message in said


def test_the_empty_text_is_a_state_where_it_is_no_padding():
    results = [["", "H", "HH"], ["", "T"], ["", "H", ""]]
    estimate = mp.estimate_system(results, prices=1, values={"HH": 10, "T": 0})
    assert estimate.counts == {"": {"H": 2, "T": 1}, "H": {"HH": 1, "": 1}}
    with pytest.warns(UserWarning, match="the blank '' inside a trajectory is read as a state"):
        assert counts_of([["survey", "", "oil"], ["survey", "dry"]])[""] == {"oil": 1}
