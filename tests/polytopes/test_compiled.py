import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mpoi_lp as mp
from polytopes import watch
from polytopes.compiled import in_threads, thread_count

CALLEE = """
from polytopes.compiled import inner_kernel

@inner_kernel
def answer():
    return {}
"""
CALLER = """
from callee import answer
from polytopes.compiled import generic_kernel

@generic_kernel
def ask():
    return answer()

print(ask())
"""


def run_kernel(folder, answer, **settings):
    (folder / "callee.py").write_text(CALLEE.format(answer))
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(CALLER)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(Path(mp.__file__).parents[1]), **settings}
    return subprocess.run(
        [sys.executable, folder / "caller.py"], env=environment, capture_output=True, text=True
    ).stdout


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").write_text("a file in the folder's place, which stops even root")
    blocked = str(tmp_path / "__pycache__" / "home")
    assert run_kernel(tmp_path, 7, HOME=blocked, XDG_CACHE_HOME=blocked) == "7\n"


def test_the_cache_follows_an_edit_to_another_file(tmp_path):
    assert [run_kernel(tmp_path, answer) for answer in (1, 22)] == ["1\n", "22\n"]


def test_threads_keep_the_order_and_the_time_limit(monkeypatch):
    assert list(in_threads(abs, range(0, -50, -1), 3)) == list(range(50))
    with pytest.raises(mp.LimitError), watch.Watch("work", 1e-9):
        list(in_threads(lambda _: watch.current().tick(), range(5), 2))
    monkeypatch.setenv("MPOI_THREADS", "many")
    with pytest.raises(mp.InstanceError, match="MPOI_THREADS is 'many'"):
        thread_count()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    stream, clock = io.StringIO(), iter(range(0, 100, 2))
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(watch.time, "monotonic", lambda: next(clock))
    with watch.Watch("work") as work:
        work.show("50%")
    assert stream.getvalue() == ("\rwork: 50% (2 s)\r" + " " * 15 + "\r" if terminal else "")
