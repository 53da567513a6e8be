"""The runner-up, the standing and withdrawals, as a person meets them. The numbers are worked by hand."""

import json
import re
from pathlib import Path

import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json

# In two-boxes, b has grade 13 and a has 12; the outside option is worth 10; one may be kept.
KEPT = "advise", "two-boxes", "--history", "h.json"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def box(prize):
    """Its grade is the prize less 2; under min it is 2."""
    return mp.MarkovSystem.box({prize: 0.5, 0: 0.5}, price=1)


def sure(value):
    return mp.MarkovSystem({"s": {"value": value}}, "s")


def saved(*arguments, **options):
    mp.save(mp.Instance(*arguments, **options), "mine.json")
    return "advise", "mine.json"


def runner_up(*arguments):
    found = mpoi_json(*arguments)["runner_up"]
    return found and tuple(found[key] for key in ("kind", "element", "margin", "ranked_by"))


def standings(*arguments):
    return [(row["element"], row["standing"]) for row in mpoi_json(*arguments)["status"]]


def said(*arguments, typed=None):
    return " ".join(mpoi(*arguments, typed=typed).stdout.split())


def test_the_runner_up_on_a_matroid():
    assert runner_up(*KEPT) == ("advance", "a", 1, "grade")
    assert runner_up(*KEPT, "--observe", "holds 0") == ("select", "outside", 2, "grade")
    assert runner_up(*KEPT, "--withdraw", "outside") == ("stop", None, 12, "grade")
    assert runner_up("advise", "two-boxes", "--observe", "holds 18") == ("advance", "a", 6, "grade")


def test_a_tie_is_said():
    assert mpoi_json("advise", "rank-one-gap")["runner_up"]["tie"]
    assert "It is a tie in grade, at 1." in said("advise", "rank-one-gap", "--once")


def test_the_runner_up_must_fit_beside_the_selections_that_are_due():
    groups = mp.Partition([(["first", "rival"], 1), (["second", "third"], 1)])
    command = saved({"first": sure(20), "rival": box(15), "second": box(16), "third": box(5)}, groups)
    assert runner_up(*command) == ("advance", "third", 11, "grade")


def test_the_runner_up_of_stopping():
    assert runner_up(*saved({"poor": box(1.5)}, mp.Uniform(1))) == ("advance", "poor", 0.25, "grade")


def test_the_margin_is_in_the_units_of_the_rule():
    bag = mp.Knapsack({"large": 4, "small": 1, "middling": 2}, 4)
    command = saved({"large": box(12), "small": box(11), "middling": box(12)}, bag)
    assert runner_up(*command) == ("advance", "middling", pytest.approx(9 - 10 / 2), "grade per size")
    cover = mp.SetCover({"wide": ["x", "y"], "narrow": ["x"], "other": ["y"]})
    command = saved(dict.fromkeys(["wide", "narrow", "other"], box(10)), cover, "min")
    assert runner_up(*command) == (
        "advance",
        "narrow",
        pytest.approx(2 - 2 / 2),
        "cost per newly covered item",
    )


def test_a_policy_that_ranks_nothing_gives_no_margin():
    in_order = "--policy", "prophet", "--order", "a,b,c"
    command = saved({"a": box(30), "b": box(3), "c": box(30)}, mp.Uniform(1))
    assert runner_up(*command, *in_order) == ("advance", "c", None, None)  # b is below its threshold
    assert mpoi_json(*command, *in_order, "--observe", "holds 0")["actions"][-1]["element"] == "c"
    assert standings(*command, *in_order, "--observe", "holds 0")[1] == ("b", "passed over")
    assert runner_up("advise", "two-boxes", "--spending-limit", 2)[2:] == (None, None)
    assert "keeps no ranking" in mpoi_json("advise", "hiring", "--policy", "optimal")["runner_up_note"]


def test_what_is_in_hand_and_the_worth_keep_sunk_prices_apart():
    result = mpoi_json(*KEPT, "--observe", "holds 0")
    assert result["in_hand"]["ready"] == {"outside": 10, "b": 0}
    stop = result["in_hand"]["stop_now"]
    assert (stop["chosen"], stop["worth"], stop["utility"]) == (["outside"], 10, 9)
    assert [result["worth"][key] for key in ("mean", "sunk", "utility")] == pytest.approx([11, 1, 10])
    assert "no feasible set yet" in said("advise", "suppliers", "--once")


def test_at_a_stop_a_better_set_than_the_greedy_one_is_pointed_out():
    path = mp.Matching({"left": (0, 1), "middle": (1, 2), "right": (2, 3)})
    command = saved({"left": sure(3), "middle": sure(4), "right": sure(3)}, path)
    assert "is in hand. If you stop now: you get 6, with left, right." in said(*command, "--once")
    assert "is in hand" not in said(*command, "--observe", "middle=selected")


def test_stopping_now_counts_the_tree():
    tree = mp.Steiner("root", [("root", "near", 1), ("near", "far", 9), ("root", "open", 4)])
    command = saved({"near": sure(5), "far": sure(3), "open": box(10)}, tree, "min")
    stop = mpoi_json(*command)["in_hand"]["stop_now"]
    assert (stop["chosen"], stop["value"], stop["set_cost"]) == (["far"], 3, 5)
    assert mpoi_json(*command, "--withdraw", "open")["in_hand"]["stop_now"]["set_cost"] == 1


def test_every_standing():
    systems = {"poor": box(1), "kept": sure(1), "rival": box(50), "gone": box(40), "later": box(8)}
    systems |= {"best": box(30), "held": sure(7)}
    groups = mp.Partition([(["kept", "rival"], 1), (["poor", "gone", "later", "best", "held"], 1)])
    Path("log.csv").write_text("kept,selected\ngone,holds 40\ngone,Withdrawn\n")
    command = *saved(systems, groups), "--history", "log.csv"
    assert standings(*command) == [
        ("kept", "selected"),
        ("best", "next"),
        ("held", "in hand"),
        ("later", "waiting"),
        ("poor", "not worth it"),
        ("rival", "no longer fits"),
        ("gone", "withdrawn"),
    ]
    assert re.search(r"gone holds 40 40(\.0+)? 1 withdrawn", said(*command, "--status"))


def test_the_status_changes_nothing_and_is_cut_when_long():
    command = *saved({i: box(10 + i) for i in range(50)}, mp.Uniform(1)), "--history", "h.json"
    assert "Not shown: 41 waiting" in said(*command, typed="status\n")
    assert len(standings(*command)) == 50
    assert mpoi(*command, "--status", "--observe", "holds 0").exit_code == 2
    assert not Path("h.json").exists()


@pytest.mark.parametrize(
    ("arguments", "typed"),
    [
        (["--withdraw", "b"], None),
        (["--observe", "b=withdrawn"], None),
        ([], "b=withdrawn"),
        ([], "withdraw b"),
    ],
)
def test_a_withdrawal_is_saved_in_its_own_format_until_it_is_undone(arguments, typed):
    mpoi(*KEPT, *arguments, typed=typed)
    stored = json.loads(Path("h.json").read_text())
    assert (stored["format"], stored["steps"]) == ("mpoi-history/3", [{"element": "b", "withdrawn": True}])
    assert mpoi_json(*KEPT)["actions"][-1]["element"] == "a"
    assert mpoi_json(*KEPT, "--undo")["actions"][-1]["element"] == "b"
    assert json.loads(Path("h.json").read_text())["format"] == "mpoi-history/1"


def test_the_flag_that_comes_first_is_recorded_first():
    after = mpoi_json("advise", "two-boxes", "--observe", "holds 18", "--withdraw", "b")
    assert (after["states"]["b"], after["prices"], after["actions"][0]["element"]) == ("holds 18", 1, "a")
    before = mpoi_json("advise", "two-boxes", "--withdraw", "b", "--observe", "holds 0")
    assert before["states"] == {"a": "holds 0", "b": "closed", "outside": "known"}


def test_everything_may_be_withdrawn():
    result = mpoi_json("advise", "two-boxes", *(f"--withdraw={each}" for each in ("a", "b", "outside")))
    assert (result["chosen"], result["worth"]["mean"], result["runner_up"]) == ([], 0, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["two-boxes", "--observe", "outside=selected", "--withdraw", "outside"], "it was selected"),
        (["golf", "--withdraw", "left", "--withdraw", "right"], "cannot meet the constraint"),
        (["two-boxes", "--withdraw", "b", "--observe", "b=holds 0"], "withdrawn already"),
        (["two-boxes", "--withdraw", "outsid"], "did you mean 'outside'"),
        (["two-boxes", "--policy", "lookahead", "--withdraw", "a"], "--policy frugal"),
    ],
)
def test_a_refused_withdrawal_saves_nothing(arguments, message):
    result = mpoi("advise", *arguments, "--history", "h.json")
    assert result.exit_code == 2 and message in result.stderr
    assert not Path("h.json").exists()


def test_states_called_withdrawn_and_status_keep_their_meaning():
    states = {
        "new": {"price": 1, "next": {"status": 1}},
        "status": {"price": 1, "next": {"withdrawn": 0.5, "sold": 0.5}},
        "withdrawn": {"value": 0},
        "sold": {"value": 20},
    }
    command = (
        *saved(dict.fromkeys("wxyz", mp.MarkovSystem(states, "new")), mp.Uniform(1)),
        "--history",
        "h.json",
    )
    typed = ":status\nstatus\nw=withdrawn\nx=withdrawn\nwithdraw x\ny=:withdrawn\n"
    text = said(*command, typed=typed)
    assert text.count("spent standing") == 1
    assert text.count("Not recorded: 'x' has a state called 'withdrawn'") == 1
    result = mpoi_json(*command)
    assert (result["states"]["w"], result["withdrawn"]) == ("withdrawn", ["x", "y"])
