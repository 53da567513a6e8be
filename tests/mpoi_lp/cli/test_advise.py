import json
from pathlib import Path

import numpy as np
import pytest

import mpoi_lp as mp
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.history import Step
from mpoi_lp.cli.advice.process import Process
from tests.support.commands import mpoi, mpoi_json
from tests.support.random_instances import CASES, KINDS, case, random_instance

# In two-boxes, b has grade 13 and a has 12; the outside option is worth 10; one may be kept.
KEPT = "advise", "two-boxes", "--history", "h.json"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def actions(*arguments):
    return [(action["kind"], action["element"]) for action in mpoi_json(*arguments)["actions"]]


def steps():
    return [tuple(step.values()) for step in json.loads(Path("h.json").read_text())["steps"]]


def test_a_whole_process_at_the_prompt():
    result = mpoi("advise", "two-boxes", typed="holds 0\n HOLDS  14 \n")
    said = [
        line.split(",")[0] for line in result.stdout.splitlines() if line.startswith(("Adv", "Sel", "St"))
    ]
    assert said == ["Advance b from closed", "Advance a from closed", "Select a", "Stop."]
    assert "Utility 12:" in result.stdout and result.stdout.count("Why: ") == 4
    assert (result.exit_code, list(Path().iterdir())) == (0, [])


def test_a_mistyped_outcome_is_asked_again():
    result = mpoi(*KEPT, typed="holds 0\nholds 1\nclosed\n\nnobody=x\nholds 14\n")
    assert result.stdout.count("Not recorded") == 3
    assert "did you mean 'holds 14'" in result.stdout
    assert steps() == [("b", "holds 0"), ("a", "holds 14")]


@pytest.mark.parametrize("leaving", ["", "quit\nholds 0\n"])
def test_it_goes_on_from_the_file(leaving):
    assert mpoi(*KEPT, typed="holds 0\n" + leaving).exit_code == 0
    assert actions(*KEPT) == [("advance", "a")]
    assert actions(*KEPT, "--observe", "holds 0") == [("select", "outside"), ("stop", None)]
    assert mpoi_json(*KEPT)["utility"] == 8


def test_an_interrupt_loses_nothing(monkeypatch):
    def answers():
        yield "holds 0"
        raise KeyboardInterrupt

    typed = answers()
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    assert mpoi(*KEPT).exit_code == 130
    assert steps() == [("b", "holds 0")]


def test_undo():
    mpoi(*KEPT, typed="undo\nholds 0\nundo\nholds 18\n")
    assert steps() == [("b", "holds 18")]
    assert actions(*KEPT, "--undo") == [("advance", "b")]
    assert (steps(), mpoi(*KEPT, "--undo").exit_code) == ([], 2)


def test_outcomes_on_the_command_line_are_taken_all_or_none():
    assert mpoi(*KEPT, "--observe", "holds 0", "--observe", "holds 15").exit_code == 2
    assert not Path("h.json").exists()


def test_a_state_may_be_named_like_a_command():
    ends = {"quit": {"value": 9}, "=1+1": {"value": 5}, "two\nlines": {"value": 3}, "undo": {"value": 2}}
    box = mp.MarkovSystem({"s": {"price": 0.1, "next": dict.fromkeys(ends, 0.25)}, **ends}, "s")
    mp.save(mp.Instance(dict.fromkeys(range(5), box), mp.Uniform(5)), "odd.json")
    mpoi("advise", "odd.json", "--history", "h.json", typed="quit\n=1+1\ntwo lines\nundo\n:quit\nquit\n")
    assert [state for _, state in steps() if state is not True] == list(ends)


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        *(("matching", policy) for policy in ("ocrs", "ranked", "frugal", "optimal")),
        *((name, "frugal") for name in ("golf", "set_cover", "facility_location", "steiner")),
    ],
)
def test_one_command_a_step_plays_as_the_policy_does(name, policy):
    instance, rng = case(name), np.random.default_rng(1)
    run = mp.make_policy(policy, instance, seed=5).start(seed=5)
    command, extra = (
        ("advise", CASES / f"{name}.json", "--history", "h.json"),
        ["--policy", policy, "--seed", 5],
    )
    while (action := run.next_action()).kind != "stop":
        if action.kind == "advance":
            assert actions(*command, *extra)[-1] == ("advance", action.element)
            outcomes = instance.systems[action.element].successors(run.state(action.element))
            run.observe(state := str(rng.choice(list(outcomes), p=list(outcomes.values()))))
            assert mpoi(*command, *extra, "--observe", state).exit_code == 0
            extra = []  # the file remembers them
    end = mpoi_json(*command, *extra)
    assert (set(end["chosen"]), end["departure"]) == (set(run.selected), None)
    assert end["utility"] == pytest.approx(run.utility)


@pytest.mark.parametrize(
    "content",
    [
        b"b,holds 0\n",
        b"Element,State\nb,closed\nb,holds 0\n",
        "Our log\n\ndate;state;element\nMay;holds 0;b\n".encode("utf-16"),
        b"b\tholds 0\tin May\r\n\r\n",
    ],
)
def test_a_hand_kept_list_is_read_and_never_written(content):
    Path("log.csv").write_bytes(content)
    assert actions("advise", "two-boxes", "--history", "log.csv") == [("advance", "a")]
    assert mpoi("advise", "two-boxes", "--history", "log.csv", typed="holds 14\n").exit_code == 0
    assert mpoi("advise", "two-boxes", "--history", "log.csv", "--observe", "holds 14").exit_code == 2
    assert Path("log.csv").read_bytes() == content


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("b,holds 0\noutsid,x", "row 2: unknown element 'outsid'; did you mean 'outside'"),
        ("b,holds 0\nb,holds 18", "row 2: 'b' is at the destination 'holds 0'"),
        ("b,holds 18\nb,selected\noutside,selected", "row 3: the constraint does not allow 'outside'"),
        ("b,selected", "row 1: 'b' cannot be selected at 'closed'"),
    ],
)
def test_an_impossible_list_names_its_row(rows, message):
    Path("log.csv").write_text(rows)
    result = mpoi("advise", "two-boxes", "--history", "log.csv")
    assert result.exit_code == 2 and f"log.csv: {message}" in result.stderr


def test_after_a_departure_the_advice_fits_the_facts():
    assert actions(*KEPT, "--observe", "a=holds 14") == [("select", "a"), ("stop", None)]  # 14 beats b's 13
    assert "'a' was advanced where the advice was to advance 'b'" in mpoi_json(*KEPT)["departure"]
    assert actions(*KEPT, "--observe", "b=holds 18") == [("select", "b"), ("stop", None)]
    assert mpoi_json(*KEPT)["utility"] == 16


def test_what_was_selected_stays_selected():
    assert actions(*KEPT, "--observe", "outside=selected") == [("stop", None)]
    assert actions(*KEPT, "--at-most", 2) == [("advance", "b")]


def worth(advisor):
    """The exact expected utility, from here on, of doing as advised."""
    steps, last = list(advisor.steps), advisor.advice[-1]
    if last.kind == "stop":
        chosen = {*advisor.selected, *(action.element for action in advisor.advice[:-1])}
        assert advisor.instance.constraint.is_feasible(chosen, sense=advisor.instance.sense)
        return sum(advisor.instance.systems[e].values[advisor.states[e]] for e in chosen)
    price = advisor.instance.systems[last.element].prices[advisor.states[last.element]]
    total = -price if advisor.instance.sense == "max" else price
    for state, chance in advisor.outcomes(last.element).items():
        advisor.restart()
        for step in [*steps, Step(last.element, state)]:
            advisor.record(step)
        total += chance * worth(advisor)
    return total


@pytest.mark.parametrize("sense", ["max", "min"])
def test_after_a_departure_frugal_is_still_optimal_on_a_matroid(sense):
    boxes = mp.load("two-boxes").systems
    advisor = Advisor(mp.make_policy("frugal", mp.Instance(boxes, mp.Uniform(2), sense)), 0)
    advisor.record(Step("outside", selected=True))
    rest = mp.gaps(mp.Instance({name: boxes[name] for name in "ab"}, mp.Uniform(1), sense)).opt
    assert advisor.departure
    assert worth(advisor) == pytest.approx(10 + rest)


@pytest.mark.parametrize(("kind", "sense"), KINDS)
def test_any_departure_ends_in_a_feasible_set_that_keeps_what_was_selected(kind, sense):
    instance, rng = random_instance(0, kind, sense, lowest=0), np.random.default_rng(0)
    advisor = Advisor(mp.make_policy("frugal", instance), 0)

    def advance(element):
        outcomes = advisor.outcomes(element)
        advisor.record(Step(element, str(rng.choice(list(outcomes), p=list(outcomes.values())))))

    for element in instance.elements[::-2]:
        while advisor.outcomes(element):
            advance(element)
        if sense == "min" or instance.constraint.is_feasible([*advisor.selected, element]):
            advisor.record(Step(element, selected=True))
    while advisor.advice[-1].kind == "advance":
        advance(advisor.advice[-1].element)
    chosen = [*advisor.selected, *(action.element for action in advisor.advice[:-1])]
    assert advisor.departure
    assert len(set(chosen)) == len(chosen)
    assert instance.constraint.is_feasible(chosen, sense=sense)


def test_a_hand_kept_list_in_a_code_page():
    box = mp.load("two-boxes").systems["a"]
    mp.save(mp.Instance({"Москва": box}, mp.Uniform(1)), "one.csv")
    Path("log.csv").write_text("Москва,holds 14", encoding="cp1251")
    reading = "advise", "one.csv", "--at-most", 1, "--encoding", "cp1251", "--history", "log.csv"
    assert actions(*reading) == [("select", "Москва"), ("stop", None)]


def test_a_committed_policy_refuses_a_departure_and_frugal_takes_over():
    ranked = *KEPT, "--policy", "ranked"
    assert actions(*ranked, "--observe", "holds 0") == [("advance", "a")]
    refused = mpoi(*KEPT, "--observe", "outside=selected")
    assert refused.exit_code == 2 and "--policy frugal" in refused.stderr
    assert actions(*KEPT, "--policy", "frugal", "--observe", "outside=selected") == [("stop", None)]
    assert mpoi_json(*KEPT)["policy"] == "frugal"


def test_a_changed_instance_is_noticed_but_another_format_is_not():
    mpoi(*KEPT, "--observe", "holds 0")
    mpoi("export", "two-boxes", "boxes.csv")
    assert mpoi("advise", "boxes.csv", "--at-most", 1, "--history", "h.json", "--once").stderr == ""
    Path("dearer.json").write_text(
        (CASES / "two-boxes.json").read_text().replace('"value": 10', '"value": 12.5')
    )
    result = mpoi("advise", "dearer.json", "--history", "h.json", "--once")
    assert "the instance has changed" in result.stderr and "Select outside" in result.stdout
    assert "h.json: step 1: unknown element 'b'" in mpoi("advise", "sites", "--history", "h.json").stderr


def test_an_edit_from_elsewhere_is_not_overwritten(monkeypatch):
    answer = Process.answer

    def answer_during_an_edit(process, text):
        Path("h.json").write_text("theirs")
        answer(process, text)

    monkeypatch.setattr(Process, "answer", answer_during_an_edit)
    assert mpoi(*KEPT, typed="holds 0\n").exit_code == 2
    assert Path("h.json").read_text() == "theirs"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": "mpoi-history/4", "steps": []}', "mpoi-history/1"),
        ('{"format": "mpoi-history/2", "steps": [{"element": "b", "withdrawn": true}]}', "mpoi-history/3"),
        (
            '{"format": "mpoi-history/3", "steps": [{"element": "b", "withdrawn": true, "state": "x"}]}',
            "one of",
        ),
        ('{"format": "mpoi-history/1", "steps": [', "ends too early"),
        ('{"format": "mpoi-history/1", "stpes": []}', "did you mean 'steps'"),
        ('{"format": "mpoi-history/1", "steps": [{"element": "b"}]}', "steps[0]"),
        ('{"format": "mpoi-history/1", "seed": "x", "steps": []}', "seed"),
        ("[]", "format"),
    ],
)
def test_a_damaged_history_is_refused_and_kept(content, message):
    Path("h.json").write_text(content)
    result = mpoi(*KEPT, typed="holds 0\n")
    assert result.exit_code == 2 and message in result.stderr and "h.json" in result.stderr
    assert Path("h.json").read_text() == content
