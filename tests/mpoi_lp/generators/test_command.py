import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json


def test_it_prints_or_saves_what_python_makes(tmp_path):
    expected = mp.generate("pandora", n=5, constraint="graphic", sense="min", seed=3, k=2, price=0.5)
    line = "generate pandora -n 5 --constraint graphic --sense min --seed 3 --set k=2 --set price=.5"
    arguments = line.split()
    (tmp_path / "printed.json").write_text(mpoi(*arguments).stdout)
    assert mpoi_json(*arguments, "--out", tmp_path / "saved.json")["elements"] == 5
    assert mp.load(tmp_path / "printed.json") == mp.load(tmp_path / "saved.json") == expected


def test_it_gives_the_true_world(tmp_path):
    mpoi("generate", "long-shot", "--set", "truth=True", "--out", tmp_path / "truth.json")
    assert mp.load(tmp_path / "truth.json") == mp.generate("long-shot", truth=True)


def test_it_lists_the_families():
    listing = mpoi("generate").stdout
    assert all(family in listing for family in mp.FAMILIES)
    assert mpoi_json("generate") == dict(mp.FAMILIES)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pandorra", "did you mean 'pandora'"),
        ("pandora --set k", "KEY=VALUE"),
        ("pandora --set k=two", "k is 'two'"),
        ("pandora --set k=", "k is ''"),
        ("pandora --set seed=1", "not given by --set"),
        ("pandora --set k=1 --set k=2", "twice"),
        ("-n 3", "name a family"),
    ],
)
def test_bad_arguments_exit_2(arguments, message):
    result = mpoi("generate", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
