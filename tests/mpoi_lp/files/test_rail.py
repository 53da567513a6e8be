"""OR-Library's set cover files that go by sets."""

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.files import words
from tests.support.commands import mpoi, mpoi_json
from tests.support.tables import written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TRIANGLE = " 3 3\n 2 2 3 1\n 2 2 1 2\n 4 2 2 3\n"
BOTH = "2 2\n1 1 1\n2 1 2\n"


@pytest.mark.parametrize(
    "content",
    [
        TRIANGLE,
        TRIANGLE.replace("\n", ""),
        TRIANGLE.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_rail(tmp_path, content):
    path = written(tmp_path, content, "rail3")
    instance = mp.read_set_cover(path)
    assert instance.constraint.covers["set-1"] == ("item-1", "item-3")
    assert mp.load(path) == instance
    assert mpoi_json("bound", path)["value"] == pytest.approx(4)  # the two cheap sets


def test_both_layouts_give_one_instance(tmp_path, monkeypatch):
    monkeypatch.setattr(words, "BLOCK", 50)
    rng = np.random.default_rng(0)
    covers = rng.random((12, 40)) < 0.3
    covers[:, 5] = False
    costs = rng.integers(1, 100, 40) / 2
    scp = [12, 40, *costs]
    for row in covers:
        scp += [row.sum(), *np.flatnonzero(row) + 1]
    rail = [12, 40]
    for cost, column in zip(costs, covers.T, strict=True):
        rail += [cost, column.sum(), *rng.permutation(np.flatnonzero(column) + 1)]
    by_items, by_sets = (
        mp.read_set_cover(written(tmp_path, " ".join(map(str, numbers)), "a.txt"), chain=mp.three_stage_chain)
        for numbers in (scp, rail)
    )
    assert by_sets == by_items
    assert by_sets.constraint.items == by_items.constraint.items


@pytest.mark.parametrize("read", [mp.load, mp.read_set_cover])
def test_a_file_that_fits_both_is_scp_unless_it_is_named_rail(tmp_path, read):
    path = written(tmp_path, BOTH, "both.txt")
    with pytest.warns(UserWarning, match="read as scp.*rail:.*both.txt"):
        assert read(path) == read(f"scp:{path}")
    assert read(f"scp:{path}").constraint.covers == {"set-1": (), "set-2": ("item-1", "item-2")}
    assert read(f"rail:{path}").constraint.covers == {"set-1": ("item-1",), "set-2": ("item-2",)}


def test_one_meaning_in_both_layouts_needs_no_warning(tmp_path):
    assert mp.load(written(tmp_path, "1 1 5 1 1", "one.txt")).elements == ("set-1",)


def test_a_file_that_also_fits_cap_stays_facility_location(tmp_path):
    path = written(tmp_path, "1 2  5 1 1  7 1 1", "both.txt")
    with pytest.warns(UserWarning, match="read as cap"):
        assert mp.load(path).constraint.kind == "facility_location"


def test_no_command_writes_over_a_file_with_a_prefix(tmp_path):
    path = written(tmp_path, TRIANGLE, "rail.csv")
    assert mpoi("check", f"rail:{path}").exit_code == 0
    assert "name another" in mpoi("chain", f"rail:{path}", path).stderr
    assert path.read_text() == TRIANGLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE[:-3], "ends before an item that set 3 covers"),
        (TRIANGLE[:-9], "ends before the cost of set 3"),
        (TRIANGLE + "7", "line 5: '7' comes after"),
        (TRIANGLE.replace("1 2\n", "0 2\n"), "line 3: an item that set 2 covers is '0'"),
        (TRIANGLE.replace("1 2\n", "1 x\n"), "line 3: an item that set 2 covers is 'x'"),
        (TRIANGLE.replace(" 4 2", " -4 2"), "line 4: the cost of set 3 is '-4'"),
        (TRIANGLE.replace(" 4 2", " 4 1.5"), "line 4: the number of items that set 3 covers is '1.5'"),
        (TRIANGLE.replace("1 2\n", "2 2\n"), "set 2 lists item 2 twice"),
        (TRIANGLE.replace("3 3", "4 3"), "no set covers item 4"),
        ("9999999999 1 1 1 1", "counts 9,999,999,999 items"),
    ],
)
def test_faults(tmp_path, text, message):
    path = written(tmp_path, text, "rail.txt")
    with pytest.raises(mp.InstanceError, match=f"rail layout: .*{message}"):
        mp.read_set_cover(path)
