"""Boxes as a table with a row for each outcome."""

import io
import re

import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi
from tests.support.tables import written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER = "element,cost,payoff,p\n"
ROWS = "a,1,14,0.5\nb,1,18,20%\na,1,0,1/2\nb,,0,80%\noutside,0,10,1\n"
BOXES = {
    "a": mp.MarkovSystem.box({14: 0.5, 0: 0.5}, price=1),
    "b": mp.MarkovSystem.box({18: 0.2, 0: 0.8}, price=1),
    "outside": mp.MarkovSystem.box({10: 1}, price=0),
}


@pytest.mark.parametrize(
    "header", [HEADER, "element,price,value,probability\n", " Element ,Cost,VALUE,Probability\n"]
)
def test_the_rows_give_boxes(tmp_path, header):
    frame = pd.read_csv(io.StringIO(header + ROWS), dtype=str, keep_default_na=False)
    frame.to_excel(tmp_path / "boxes.xlsx", index=False, startrow=2)
    for source in (written(tmp_path, header + ROWS), frame, tmp_path / "boxes.xlsx"):
        instance = mp.load(source, at_most=1)
        assert instance.systems == BOXES
        assert mp.gaps(instance).opt == pytest.approx(0.2 * 17 + 0.4 * 12 + 0.4 * 8)


def test_outcomes_may_be_named_and_elements_grouped(tmp_path):
    text = """\
element,group,outcome,cost,payoff,p
a,east,wet,1,14,0.5
a,,dry,1,0,0.25
a,,flooded,1,0,0.25
b,east,sold,0,3,1
c,west,sold,0,2,1
"""
    instance = mp.load(written(tmp_path, text), per_group=1)
    assert instance.systems["a"].values == {"wet": 14, "dry": 0, "flooded": 0}
    assert mp.gaps(instance).opt == pytest.approx(-1 + 0.5 * 14 + 0.5 * 3 + 2)


def test_a_report_is_made_from_it(tmp_path):
    mpoi("report", written(tmp_path, HEADER + ROWS), "--at-most", 1, "--out", tmp_path / "boxes.html")
    assert '<dd id="mean">11.4</dd>' in (tmp_path / "boxes.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a,1,14,0.5", "row 2, column p: .* sum to 0.5, not 1; is an outcome missing"),
        (HEADER + "a,1,14,0.5\na,2,0,0.5", "row 3, column cost: .* 2 here but 1 in row 2"),
        (HEADER + "a,,14,1", "row 2, column cost: .* no price"),
        (HEADER + "a,1,,0.5\na,1,3,0.5", "row 2, column payoff: it is empty"),
        (HEADER + "a,1,14,", "row 2, column p: it is empty"),
        (HEADER + "a,1,14,0.5\n,1,0,0.5", "row 3, column element: it is empty"),
        (HEADER + "a,1,0,0.5\na,1,0,0.5", "row 3, column payoff: .* also in row 2"),
        (
            HEADER + "a,1,14,0.5\na,1,0,0.5\nTotal,2,14,1",
            "row 4, column element: 'Total' marks a row of totals",
        ),
        (HEADER + "a,1,1,400,1", "row 2: "),
        ("element,cost,payoff,p,outcome\na,1,14,1,closed", "row 2, column outcome: 'closed' is the name"),
        ("site,cost,payoff,p\na,1,14,1", "no column 'element'; if 'site' is meant"),
        (
            "element,cost,payoff,chance\na,1,14,1",
            "no column 'probability'; if 'chance' is meant",
        ),
        ("element,cost,payoff,p,action\na,1,14,0.5,drill\na,1,3,0.5,sell", "no column 'state'"),
        ("element,count,price,value,probability\na,3,1,14,1", "no column 'state'"),
        ("element,cost,payoff,p,stage\na,1,14,0.5,first\na,1,3,0.5,second", "if 'stage' is meant, rename it"),
    ],
)
def test_what_is_refused(tmp_path, text, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.load(written(tmp_path, text + "\n"), at_most=1)


@pytest.mark.parametrize(
    ("headings", "renamings"),
    [
        ("Site,Cost,Payoff,Probability", {"Site": "element"}),
        (
            "Site,Drilling cost,Revenue,Chance of success",
            {
                "Site": "element",
                "Drilling cost": "price",
                "Revenue": "value",
                "Chance of success": "probability",
            },
        ),
        (
            "Project,Stage,Cost,Payoff,Next stage,Chance",
            {"Project": "element", "Stage": "state", "Next stage": "next", "Chance": "probability"},
        ),
        ("Element,State,Cost,Payoff,Next,Chance", {"Chance": "probability"}),
    ],
)
def test_everyday_headings_are_refused_with_the_right_renamings(tmp_path, headings, renamings):
    row = "a,1,14,1" if headings.count(",") == 3 else "a,drill,1,,oil,1"
    with pytest.raises(mp.InstanceError) as refusal:
        mp.load(written(tmp_path, f"{headings}\n{row}\n"), at_most=1)
    hints = re.findall(r"no column '(\w+)'; if '([\w ]+)' is meant", str(refusal.value))
    assert {heading: name for name, heading in hints} == renamings
    assert "event log" not in str(refusal.value)
