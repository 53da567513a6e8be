import math
import sys

import pytest
from matplotlib.image import imread

import mpoi_lp as mp
from experiments.studies.__main__ import HERE, main
from experiments.studies.figures import FIGURES
from mpoi_lp.studies.study import read_study


def test_every_study_is_valid_and_has_its_figure():
    assert {path.stem for path in HERE.glob("*.toml")} == set(FIGURES)
    for name in FIGURES:
        assert read_study(HERE / f"{name}.toml").cells
        assert (HERE.parents[1] / "docs" / "figures" / f"study-{name}.png").is_file()


def test_the_rank_one_study_approaches_its_limit(tmp_path, monkeypatch):
    arguments = ["rank-one", "--figures", str(tmp_path), "--out", str(tmp_path), "--workers", "1"]
    monkeypatch.setattr(sys, "argv", ["studies", *arguments])
    main()
    results = mp.load_results(tmp_path / "rank-one")
    gap = results.lp / results.opt
    assert gap.is_monotonic_increasing
    assert gap.iloc[-1] == pytest.approx(math.e / (math.e - 1), abs=1e-3)
    assert imread(tmp_path / "study-rank-one.png").std() > 0
