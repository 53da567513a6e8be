import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json


@pytest.mark.parametrize("name", mp.examples())
def test_an_examples_table_has_one_line_that_points_to_the_rest(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    *_, blank, last = mpoi("bound", name).stdout.splitlines()
    assert blank == ""
    assert last.endswith(f"`mpoi examples {name}`.")
    assert mp.examples()[name] in " ".join(mpoi("examples", name).stdout.split())
    assert mpoi_json("examples", name) == {name: mp.examples()[name]}


def test_the_demos_line_names_what_is_assumed():
    last = " ".join(mpoi("bound", "drug-pipeline").stdout.split("\n\n")[-1].lower().split())
    assert all(word in last for word in ("payoffs", "launch limits", "candidates", "assumptions"))


def test_your_own_description_is_printed_whole(tmp_path):
    sites = mp.load("sites")
    mine = mp.Instance(sites.systems, sites.constraint, name="sites", description="Ours. From the survey.")
    mp.save(mine, tmp_path / "mine.json")
    assert mpoi("bound", tmp_path / "mine.json").stdout.endswith("Ours. From the survey.\n")


def test_an_unknown_example_gets_a_hint():
    result = mpoi("examples", "site")
    assert result.exit_code == 2
    assert "sites" in result.stderr
