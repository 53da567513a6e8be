"""A source past a limit is refused before the reader builds anything from it."""

import csv
import io
import json
import random

import openpyxl
import pandas as pd
import pytest

import mpoi_lp as mp
from mpoi_lp.files import census, limits
from mpoi_lp.files.spreadsheets import delimited, sheets, state_count
from mpoi_lp.files.spreadsheets.headers import best_header
from tests.support.tables import CLEAN, EXPECTED, book_of, faults_of, written


def too_late(*_, **__):
    pytest.fail("the source was read before its size was checked")


def test_states_in_text_and_in_a_dataframe(tmp_path, monkeypatch):
    sources = [written(tmp_path, CLEAN), pd.read_csv(io.StringIO(CLEAN), keep_default_na=False)]
    monkeypatch.setattr(limits, "MAX_STATES", 6)
    assert [mp.load(source, at_most=1) for source in sources] == [EXPECTED, EXPECTED]
    monkeypatch.setattr(limits, "MAX_STATES", 5)
    monkeypatch.setattr(sheets, "_fill", too_late)
    for source in sources:
        assert "more than 5 states" in faults_of(source)[0]


def test_states_in_json_even_if_they_are_named_like_its_keys(tmp_path, monkeypatch):
    states = {"price": {"price": 1, "next": {"value": 1}}, "value": {"value": 2}}
    instance = mp.Instance({"a": mp.MarkovSystem(states, "price")}, mp.Uniform(1))
    mp.save(instance, tmp_path / "a.json")
    monkeypatch.setattr(limits, "MAX_STATES", 2)
    assert mp.load(tmp_path / "a.json") == instance
    monkeypatch.setattr(limits, "MAX_STATES", 1)
    monkeypatch.setattr(json, "loads", too_late)
    assert "more than 1 states" in faults_of(tmp_path / "a.json")[0]


@pytest.mark.parametrize(("limit", "what"), [("MAX_SHEET_ROWS", "rows"), ("MAX_ROWS", "cells")])
def test_rows_and_cells_of_a_workbook(tmp_path, monkeypatch, limit, what):
    path = book_of(tmp_path, {"data": CLEAN})
    monkeypatch.setattr(limits, limit, 8)
    monkeypatch.setattr(openpyxl, "load_workbook", too_late)
    assert f"more than 8 {what} in a sheet" in faults_of(path)[0]


def test_an_or_library_file_is_judged_by_its_first_line(tmp_path):
    cover, rail, location = faults_of(written(tmp_path, "3 20000000\n1 2 3\n", "a.txt"))
    assert "rail layout: it has more than 10,000,000 states" in rail
    assert "more than 10,000,000 states" in cover
    assert "calls for 80,000,008 numbers, but it has 5" in location


def test_a_row_with_too_many_cells(tmp_path):
    assert "16,384 columns" in faults_of(written(tmp_path, CLEAN + "," * 20_000))[0]


@pytest.mark.parametrize("size", [1, 2, 7])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, size):
    monkeypatch.setattr(census, "BLOCK", size)
    monkeypatch.setattr(delimited, "BLOCK", size)
    assert census.count_words(" 12 345\n\n6 7890 ") == 4
    assert mp.load(written(tmp_path, '"A\ntitle"\n' + CLEAN.replace("\n", "\r\n")), at_most=1) == EXPECTED


HEADER = best_header([["state", "note", "element"]], ["element", "state"])
NAMES = ["a", " a ", "b", "ab", "12345678", "123456789", "x" * 17, "x" * 16 + "y", "é", "a,b", 'a"b', "a\nb"]


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_the_bulk_count_is_the_number_of_distinct_pairs(separator, ending):
    draw = random.Random(0)
    rows = [draw.choices(NAMES, k=draw.randrange(6)) for _ in range(200)] + [["", "no state", "a"]]
    blocks = []
    for row in rows:
        line = io.StringIO()
        csv.writer(
            line, delimiter=separator, quoting=draw.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        ).writerow(row)
        blocks.append(line.getvalue().removesuffix("\r\n") + ending)
    pairs = {(row[2].strip(), row[0].strip()) for row in rows if len(row) > 2 and row[0]}
    assert state_count.states_in_bulk(blocks, separator, HEADER) == len(pairs)
    assert state_count.states_in_bulk(["".join(blocks).rstrip()], separator, HEADER) == len(pairs)


@pytest.mark.parametrize("row", ['t,5" by 3",a', "t\xa0,,a", "t" * 300 + ",,a"])
def test_text_that_cannot_be_counted_in_bulk_is_counted_by_rows(monkeypatch, row):
    assert state_count.states_in_bulk([row], ",", HEADER) is None
    monkeypatch.setattr(limits, "MAX_STATES", 1)
    with pytest.raises(mp.InstanceError, match="more than 1 states"):
        delimited.read_delimited(f"state,note,element\ns,,a\n{row}\n", ["element", "state"])
