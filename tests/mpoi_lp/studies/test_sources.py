"""Instance files and the user's own generators, and that a change in either is noticed."""

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.studies.fingerprints import fingerprint

GENERATOR = """
from pathlib import Path
import mpoi_lp as mp

def make(seed, n):
    from neighbour import FACTOR
    print("a generator may print")
    value = FACTOR * float(Path(__file__).with_name("value.txt").read_text()) if n == 1 else 7
    return mp.Instance({"only": mp.MarkovSystem({"ready": {"value": value}}, "ready")}, mp.Uniform(1))
"""


def study(folder, grid):
    path = folder / "study.toml"
    path.write_text(f'format = "mpoi-study/1"\npolicies = []\n[grid]\n{grid}')
    return path


def test_a_changed_file_is_computed_again(tmp_path):
    path, frames = study(tmp_path, 'instance = ["mine.json", "two-boxes"]\nat_most = 1'), []
    for seed in (0, 1):
        mp.save(mp.generate("pandora", n=4, seed=seed), tmp_path / "mine.json")
        frames.append(mp.sweep(path, tmp_path / "results"))
        assert frames[-1].lp[0] == pytest.approx(mp.solve(mp.generate("pandora", n=4, k=1, seed=seed)).value)
    assert frames[0].seconds[1] == frames[1].seconds[1]  # the example's cell was reused


def test_a_change_in_what_a_generator_reads_is_noticed(tmp_path):
    (tmp_path / "mine.py").write_text(GENERATOR)
    (tmp_path / "neighbour.py").write_text("FACTOR = 10")
    path, frames = study(tmp_path, 'generator = "mine.py:make"\nn = [1, 2]'), []
    for value in (3, 4):
        (tmp_path / "value.txt").write_text(str(value))
        frames.append(mp.sweep(path, tmp_path / "results"))
        assert list(mp.load_results(tmp_path / "results").lp) == [10 * value, 7]
    assert frames[0].seconds[1] == frames[1].seconds[1]


def test_a_function_given_in_python_must_follow_its_seed():
    def make(seed, careless):
        value = np.random.default_rng(None if careless else seed).random()
        systems = {"only": mp.MarkovSystem({"ready": {"value": value}}, "ready")}
        return mp.Instance(systems, mp.OracleMatroid(list(systems), lambda chosen: len(chosen)))

    with pytest.warns(UserWarning, match="1 of 2 cells failed.*two different instances from one seed"):
        frame = mp.sweep({"policies": [], "grid": {"generator": make, "careless": [False, True]}})
    assert list(frame.status) == ["ok", "failed"]
    assert frame.lp[0] == pytest.approx(np.random.default_rng(0).random())


def test_fingerprints_tell_instances_apart():
    systems = dict(mp.generate("pandora", n=4).systems)

    def oracle(k):
        return mp.OracleMatroid(list(systems), lambda chosen: min(len(chosen), k))

    def prints():
        return [
            fingerprint(mp.Instance(systems, mp.Uniform(2))),
            fingerprint(mp.Instance(systems, mp.Uniform(3))),
            fingerprint(mp.Instance(systems, mp.Uniform(2), "min")),
            fingerprint(mp.Instance(dict(reversed(systems.items())), mp.Uniform(2))),
            fingerprint(mp.Instance(systems | {"e0": systems["e1"]}, mp.Uniform(2))),
            fingerprint(mp.Instance(systems, oracle(2))),
            fingerprint(mp.Instance(systems, oracle(3))),
            fingerprint(mp.Instance(systems, oracle(3)), "other code"),
            fingerprint(mp.Instance(systems, mp.Intersection([oracle(2), mp.Uniform(3)]))),
            fingerprint(mp.Instance(systems, mp.Intersection([oracle(1), mp.Uniform(3)]))),
        ]

    assert prints() == prints()
    assert len(set(prints())) == 10
