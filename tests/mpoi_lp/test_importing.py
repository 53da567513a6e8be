import os
import subprocess
import sys
from pathlib import Path

import pytest

import mpoi_lp as mp

HEAVY = {"cvxpy", "pulp", "numba", "pandas", "matplotlib", "scipy", "networkx", "highspy", "dask"}


def python(*arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(Path(mp.__file__).parent.parent), "PYTHONSAFEPATH": ""}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("arguments", [("-c", "import mpoi_lp"), ("-m", "mpoi_lp", "--help")])
def test_no_heavy_library_is_imported(arguments, tmp_path):
    done = python("-X", "importtime", *arguments, folder=tmp_path)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "mpoi_lp" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("rounding.py", "print('it ran')"),
        ("polytopes/__init__.py", ""),
        ("rounding/__init__.py", "import a_library_that_is_missing"),
    ],
)
def test_a_shadowing_module_is_named(file, code, tmp_path):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(code)
    done = python("-c", "import mpoi_lp", folder=tmp_path)
    last = done.stderr.splitlines()[-1]
    assert last.startswith("ImportError: another module named") and str(Path(file)) in last
    assert not done.stdout


def test_the_command_says_so_with_no_traceback(tmp_path):
    (tmp_path / "polytopes.py").touch()
    (tmp_path / "mpoi").write_text("from mpoi_lp.cli import main; main()")
    for command in (["mpoi"], ["-m", "mpoi_lp"]):
        done = python(*command, "examples", folder=tmp_path)
        assert done.returncode == 1
        assert done.stderr.startswith("error: another module named 'polytopes' shadows")


def test_a_mere_folder_of_that_name_does_no_harm(tmp_path):
    (tmp_path / "rounding").mkdir()
    assert python("-c", "import mpoi_lp", folder=tmp_path).returncode == 0
