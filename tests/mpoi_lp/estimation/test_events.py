"""An event log: a row for each event, in any order."""

import io
import random
from datetime import datetime

import pandas as pd
import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json
from tests.support.tables import faults_of, warnings_of, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PATHS = [["survey", "drill", "oil"], ["survey", "dry"], ["survey", "survey", "drill", "dry"]]
KNOWN = {"prices": {"survey": 1, "drill": 5}, "values": {"oil": 100, "dry": 0}}
EXPECTED = mp.estimate_system(PATHS, **KNOWN)
# Sorted as text, or with day and month swapped, these come in another order.
DATES = [
    datetime(1999, 12, 31, 9),
    datetime(2000, 1, 10, 13),
    datetime(2000, 2, 1, 8),
    datetime(2000, 10, 1, 12),
]


def events(times=DATES):
    rows = [
        (case, time, state)
        for case, path in enumerate(PATHS)
        for time, state in zip(times, path, strict=False)
    ]
    random.Random(0).shuffle(rows)
    return pd.DataFrame(rows, columns=["id", "time", "state"])


def log_of(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), dtype=str)


def check(source, **options):
    estimate = mp.estimate_system(source, **KNOWN, **options)
    assert estimate.counts == EXPECTED.counts
    assert estimate.system == EXPECTED.system


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y-%m-%d",
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y/%m/%d",
            "%Y%m%d",
            "%Y%m%dT%H%M%S",
            "%Y-%m",
        ),
        *("%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%d%m%Y", "%m/%Y", "%m.%Y"),
        *(
            "%d %b %Y",
            "%b %d, %Y",
            "%A, %B %dth, %Y at %I%p",
            "%d-%b-%y",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%B %Y",
        ),
    ],
)
def test_dates_as_they_are_spelt(spelling):
    check(events([date.strftime(spelling) for date in DATES]))


@pytest.mark.parametrize(
    "times",
    [
        list(pd.to_timedelta([1, 9, 50, 250], unit="h")),
        [1998, 1999, 2000, 2010],
        ["-1", "2,5", "9", "10"],
        ["week 2", "Week 9", "week 10", "week 11"],
        ["Q4 2023", "2024-Q1", "2024Q2", "Q1 2025"],
        ["12/31/2023", "1/2/2024", "1/10/2024", "2/1/2024"],
        ["1/1/24 12:30 am", "1/1/24 9:00 AM", "1/1/24 12:30 pm", "1/1/24 1:00 PM"],
        ["2024-01-02T01:00+09:00", "2024-01-01 18:00 CET", "2024-01-01T17:30Z", "2024-01-01 13:00:00 -0500"],
    ],
)
def test_other_times(times):
    check(events(times))


def test_files_and_frames(tmp_path):
    log = events()
    log.to_csv(tmp_path / "log.csv")
    log.to_csv(tmp_path / "log.tsv", sep="\t", index=False)
    log.to_excel(tmp_path / "log.xlsx", index=False, startrow=2)
    for name in ("log.csv", "log.tsv", "log.xlsx"):
        check(tmp_path / name)
    check(log.set_index(["id", "time"]))
    check(log.assign(time=log.time.dt.tz_localize("UTC")))
    check(log.assign(time=log.time.dt.date, state=log.state.astype("category")))


@pytest.mark.parametrize(
    "headings", ["Case,Date,Stage", "CaseID,timestamp,STATUS", "well_id,changed_at,phase"]
)
def test_other_headings(headings):
    check(events().set_axis(headings.split(","), axis=1))


def test_the_case_goes_before_an_id_of_each_event():
    log = events().rename(columns={"id": "case"}).assign(id=range(9))
    check(log)
    with pytest.raises(mp.InstanceError, match="no two rows have the same 'id'"):
        check(log.rename(columns={"case": "well"}))


def test_a_date_and_a_time_of_day_in_two_columns():
    log = events(["2024-01-01 23:00", "2024-01-02 9:00", "2024-01-02 10:00", "2024-01-03 1:00"])
    log[["date", "time"]] = log.time.str.split(expand=True)
    check(log)


def test_day_and_month_are_asked_for():
    log = events(["01/03/2024", "02/02/2024", "03/01/2024", "04/01/2024"])
    with pytest.raises(
        mp.InstanceError, match=r"row \d, column time: '0.*' is ambiguous: .* 2024 or .*dayfirst="
    ):
        check(log)
    check(log, dayfirst=False)
    check(events(["03/01/2024", "02/02/2024", "01/03/2024", "01/04/2024"]), dayfirst=True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,survey / a,1,dry", "row 1: case 'a' is in 'dry' at '1', but also in 'survey' (row 0)"),
        ("a,2024-01-31,survey / a,2024-01-31 10:00,dry", "but also in 'survey'"),
        ("a,1,survey / a,,dry", "row 1, column time: it is empty"),
        ("a,1,survey / ,2,dry", "row 1, column id: it is empty"),
        (
            "a,1,survey / a,2,dry / a,3,drill",
            "row 2: case 'a' goes on to 'drill' after it reached 'dry' in row 1",
        ),
        (
            "a,1,survey / a,2,dry / b,1,drill / b,2,oil",
            "case 'b' begins in 'drill', but another begins in 'survey'",
        ),
        ("a,31/01/2024,survey / a,02/13/2024,dry", "has the month first, but '31/01/2024' in row 0"),
        ("a,30/01/2024,survey / a,30/02/2024,dry", "'30/02/2024' is not a time"),
        ("a,1/31,survey / a,2/1,dry", "'1/31' is not a time"),
        ("a,Jan 3,survey / a,Jan 9,dry", "'Jan 3' is not a time"),
        ("a,24-01-31,survey / a,24-02-15,dry", "may begin or end with its year"),
        ("a,31/12/68,survey / a,31/01/69,dry", "leaves its century in doubt"),
        ("a,2024,survey / a,2024-05-01,dry", "write all the times one way"),
        ("a,2024-05-01 10:00,survey / a,2024-05-01 11:00Z,dry", "is a date with a time zone, but"),
        ("a,23:00,survey / a,01:00,dry", "a time of day with no date"),
    ],
)
def test_a_faulty_log(rows, message):
    with pytest.raises(mp.InstanceError) as caught:
        mp.estimate_system(log_of(f"id,time,state / {rows}"), prices=1, values=KNOWN["values"])
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "counts", "message"),
    [
        (
            "id,time,state / a,1,s / a,1,s / a,2,x",
            {"x": 1},
            "has this event in row 0 too, so it is counted once",
        ),
        ("id,time,state / a,1,s / a,2,x / a,3,x", {"x": 1}, "in its destination 'x' again"),
        ("id,time,state / a,1,s / a,2,x / b,1,s / b,2,s", {"x": 1, "s": 1}, "row 3: case 'b' stops in 's'"),
        ("id,time,step,state / a,7,2,x / a,7,1,s", {"x": 1}, "'step' only settles ties"),
        ("id,time,status,stage / a,1,open,s / a,2,shut,x", {"x": 1}, "read from the column 'stage'"),
        ("id,time,state / a,2024-01-02,s / a,31/03/2024,x", {"x": 1}, "swapped the day and month"),
    ],
)
def test_what_is_read_with_a_warning(text, counts, message):
    estimate, (said,) = warnings_of(mp.estimate_system, log_of(text), prices=1, values={"x": 1})
    assert estimate.counts == {"s": counts}
    assert message in said


def test_cases_that_begin_later_count_once_the_start_is_named():
    log = log_of("id,time,state / a,1,2 / a,2,3 / b,1,1 / b,2,2 / b,3,3")
    assert mp.estimate_system(log, prices=1, values={3: 9}, start=1).counts == {2: {3: 2}, 1: {2: 1}}


def test_a_log_with_prices_and_values_is_an_instance(tmp_path):
    log = events(["01/03/2024", "02/02/2024", "03/01/2024", "04/01/2024"])
    path = written(tmp_path, log.to_csv(index=False))
    assert "no prices and no values" in faults_of(path, dayfirst=False)[0]
    log = log.assign(cost=log.state.map(KNOWN["prices"]), value=log.state.map(KNOWN["values"]))
    pd.concat([log.assign(element="a"), log.fillna(0).assign(element="b")]).to_csv(path, index=False)
    instance, (said,) = warnings_of(mp.load, path, at_most=1, dayfirst=False)
    assert instance.systems == {"a": EXPECTED.system, "b": EXPECTED.system}
    assert "read as an event log" in said
    assert mp.estimate_system(path, element="b", dayfirst=False).counts == EXPECTED.counts
    assert "--day-first or --month-first" in mpoi("check", path).stderr
    assert mpoi_json("check", path, "--month-first")["states"] == 8
    assert "goes on to" in mpoi("check", path, "--day-first").stderr


@pytest.mark.parametrize("zone", ["", "UTC "])
def test_the_year_after_the_time_of_day(tmp_path, zone):
    path = tmp_path / "log.csv"
    path.write_text(
        f"id,time,state\n1,Tue Jan  2 09:00:00 {zone}2024,won\n1,Sat Dec 30 10:00:00 {zone}2023,new\n"
    )
    assert mp.estimate_system(path, prices=1, values={"won": 5}).counts == {"new": {"won": 1}}


def test_the_states_may_be_headed_from(tmp_path):
    (path := tmp_path / "log.csv").write_text("id,time,from,price,value\nw,1,survey,1,\nw,2,oil,,9\n")
    with pytest.warns(UserWarning, match="read as an event log"):
        assert mp.grades(mp.load(path, at_most=1))["system"] == {"survey": 8, "oil": 9}
