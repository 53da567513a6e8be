"""Advice on long and winding histories: what it costs, that its short cuts are right, and what is saved."""

import gc
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.afresh import Restarted
from mpoi_lp.cli.advice.history import Step
from mpoi_lp.cli.advice.wording import summary
from tests.support.commands import mpoi
from tests.support.random_instances import KINDS, random_instance

CONSTRAINTS = {
    "uniform": lambda names: mp.Uniform(len(names)),
    "forest": lambda names: mp.Graphic({name: (0, i + 1) for i, name in enumerate(names)}),
    "matching": lambda names: mp.Matching({name: (2 * i, 2 * i + 1) for i, name in enumerate(names)}),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Name(str):
    """Counts comparisons, which a search through a list makes without running a line of Python."""

    comparisons = 0
    __hash__ = str.__hash__

    def __eq__(self, other):
        Name.comparisons += 1
        return str.__eq__(self, other)


def boxes(n, constraint):
    def box(prize):
        closed = {"price": 1, "next": {"hi": 0.5, "lo": 0.5}}
        return mp.MarkovSystem({"closed": closed, "hi": {"value": prize}, "lo": {"value": 0}}, "closed")

    systems = {Name(f"e{i}"): box(10 + n - i) for i in range(n)}
    return mp.Instance(systems, CONSTRAINTS[constraint](list(systems)))


def work_of(action):
    """The lines of Python that it runs, and the names that it compares."""
    lines = 0

    def count(*_):
        nonlocal lines
        lines += 1
        return count

    Name.comparisons = 0
    earlier = sys.gettrace()
    gc.disable()  # a collection would run other tests' finalisers, and their lines would be counted
    sys.settrace(count)
    try:
        result = action()
    finally:
        sys.settrace(earlier)
        gc.enable()
    assert result.exit_code == 0 and "Not recorded" not in result.stdout
    return np.array([lines, Name.comparisons])


def listed(rows):
    Path("log.csv").write_text("".join(rows))
    return mpoi("advise", "two-boxes", "--history", "log.csv", "--json")


def observed(answers):
    return mpoi("advise", "two-boxes", "--json", *(f"--observe={answer}" for answer in answers))


def typed(answers):
    Path("h.json").unlink(missing_ok=True)
    return mpoi("advise", "two-boxes", "--history", "h.json", typed="\n".join(answers))


HISTORIES = {
    "selections": lambda m: listed(f"e{i},hi\ne{i},selected\n" for i in range(m)),
    "selections left due": lambda m: listed(f"e{i},hi\n" for i in range(m)),
    "departures": lambda m: observed(f"e{m - i}=hi" for i in range(m)),
    "the prompt and undo": lambda m: typed(["hi"] * m + ["undo"] * m + ["lo"]),
    "a departure, the prompt and undo": lambda m: typed([f"e{m}=lo"] + ["hi"] * m + ["undo"] * m + ["lo"]),
}


@pytest.mark.parametrize(
    ("history", "constraint"),
    [
        *(("selections", constraint) for constraint in CONSTRAINTS),
        ("selections left due", "uniform"),
        ("departures", "forest"),
        ("departures", "matching"),
        ("the prompt and undo", "matching"),
        ("a departure, the prompt and undo", "uniform"),
    ],
)
def test_the_work_is_linear_in_the_history(history, constraint, monkeypatch):
    def work(m, counter=work_of):
        instance = boxes(m + 2, constraint)
        mp.grades(instance)
        monkeypatch.setattr(mp, "load", lambda *_, **__: instance)
        return counter(lambda: HISTORIES[history](m))

    monkeypatch.setattr("os.fsync", lambda _: None)  # the disk would take most of the time
    work(32, lambda action: action())  # imports and compiles, which is slow to count
    short, medium, long = map(work, (32, 56, 80))
    assert (long - medium <= 1.1 * (medium - short) + 20).all()


def random_step(advisor, rng, obedience):
    """A step that can happen, which follows the advice with this chance; or None."""
    action = advisor.advice[0]
    element = action.element
    if action.kind == "stop" or rng.random() > obedience:
        element = advisor.instance.elements[rng.integers(len(advisor.instance.elements))]
    if element in advisor.withdrawn:
        return None
    if element not in advisor.selected and rng.random() < 0.1 * (1 - obedience):
        with suppress(mp.InstanceError):
            advisor.instance.without(element, *advisor.withdrawn)
            return Step(element, withdrawn=True)
    if outcomes := list(advisor.outcomes(element)):
        return Step(element, str(outcomes[rng.integers(len(outcomes))]))
    chosen = [*advisor.selected, element]
    allowed = advisor.instance.sense == "min" or advisor.instance.constraint.is_feasible(chosen)
    if allowed and element not in advisor.selected and rng.random() < 0.4:
        return Step(element, selected=True)
    return None


@pytest.mark.parametrize(("kind", "sense"), KINDS)
def test_any_steps_and_undos_give_the_advice_of_a_fresh_start(kind, sense):
    for seed in range(3):
        instance = random_instance(seed, kind, sense)
        policy = mp.make_policy("frugal", instance)
        advisor = Advisor(policy, 0)
        rng = np.random.default_rng(seed)
        for _ in range(25):
            if advisor.steps and rng.random() < 0.2:
                advisor.undo()
            elif step := random_step(advisor, rng, obedience=seed / 2):
                advisor.record(step)
            replayed = Advisor(policy, 0)
            for step in advisor.steps:
                replayed.record(step)
            assert summary(advisor) == summary(replayed)
            if advisor.departure:
                fresh = Restarted(instance, advisor.states, advisor.selected, withdrawn=advisor.withdrawn)
                assert advisor.advice == [*fresh.due, fresh.last]


@pytest.mark.parametrize(
    ("arguments", "answers"),
    [
        (["--observe", "holds 0"], None),
        (["--observe", "holds 0", "--json"], None),
        (["--history", "h.json", "--observe", "holds 0", "--observe", "holds 15"], None),
        (["--history", "h.json", "--policy", "ranked", "--once"], None),
        (["--history", "h.json", "--seed", 3], "quit\n"),
        ([], "holds 18\n"),
    ],
)
def test_it_says_when_nothing_was_saved(arguments, answers):
    assert "nothing was saved" in mpoi("advise", "two-boxes", *arguments, typed=answers).stderr
    assert not list(Path().iterdir())


def test_undo_needs_a_history():
    result = mpoi("advise", "two-boxes", "--undo")
    assert result.exit_code == 2 and "nothing is saved without --history" in result.stderr


def test_what_is_saved_gives_no_warning():
    kept = "advise", "two-boxes", "--history", "h.json", "--policy", "ranked"
    assert "warning" not in mpoi(*kept, "--observe", "holds 0").stderr
    assert mpoi(*kept, "--once").stderr == ""
