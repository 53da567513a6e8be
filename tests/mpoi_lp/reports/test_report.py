"""The page is read back as a browser would, and its figures are held to ones worked by hand."""

import math
import re
from html.parser import HTMLParser

import pytest

import mpoi_lp as mp
from mpoi_lp.reports import findings
from mpoi_lp.reports.rules import UNKNOWN, rules_of
from tests.support.commands import mpoi
from tests.support.random_instances import KINDS, random_instance

TRIALS = 4_000


class Page(HTMLParser):
    """The tags and attributes that are used, and the text of each section."""

    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.attributes = set()
        self._texts = {}
        self._place = "head"
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}
        if tag in ("section", "header", "footer"):
            self._place = dict(attributes).get("id", tag)

    def handle_data(self, data):
        self._texts[self._place] = self._texts.get(self._place, "") + data

    def __getitem__(self, section):
        return " ".join(self._texts[section].replace("\N{MINUS SIGN}", "-").split())


@pytest.fixture
def page_of(tmp_path):
    def write(instance, **options):
        mp.report(instance, tmp_path / "report.html", **{"trials": TRIALS} | options)
        return Page(tmp_path / "report.html")

    return write


def test_two_boxes_by_hand(page_of):
    page = page_of(mp.load("two-boxes"), unit="$ million")
    assert "Amounts are in $ million." in page["header"]
    assert "Pay 1 to take b forward from closed." in page["first-step"]
    assert "b has a grade of 13. The runner-up is a, at 12." in page["first-step"]
    assert "Average profit 11.4 Nine runs in ten end from 8 to 17 Runs that lose money 0%" in page["worth"]
    assert page["tree"].endswith(
        "Pay 1 to take b forward from closed. "
        "80% holds 0 (payoff 0) Pay 1 to take a forward from closed. "
        "50% holds 14 (payoff 14) Choose a. Stop, with a profit of 12. "
        "50% holds 0 (payoff 0) Choose outside. Stop, with a profit of 8. "
        "20% holds 18 (payoff 18) Choose b. Stop, with a profit of 17."
    )
    # The 14 is kept in 40% of the runs. At 15.4, a goes first: 0.5 * 15.4 + 0.5 * (0.2 * 18 + 8 - 1) - 1 = 12.
    assert "a: payoff of holds 14 14 -0.56 +0.6" in page["inputs"]
    assert "too many inputs" not in page["inputs"]
    assert "a 0.8" in page["adds"] and "b 0.4" in page["adds"]
    assert "No. Under the assumptions below, it is proven" in page["bound"]
    assert "would be 11.6" in page["bound"] and "98.3%" in page["bound"]
    assert "At most 1 option may be chosen." in page["assumptions"]
    assert "no clock and no discounting" in page["assumptions"]


def test_the_risk_is_that_of_the_closed_form(page_of):
    page = page_of(mp.Instance({"a": mp.MarkovSystem.box({0: 0.25, 10: 0.75}, price=1)}, mp.Uniform(1)))
    loss, gain = map(float, re.search(r"-1 ([\d.]+)% loss 9 ([\d.]+)%$", page["risk"]).groups())
    assert loss == pytest.approx(25, abs=400 * math.sqrt(0.25 * 0.75 / TRIALS))
    assert loss + gain == pytest.approx(100, abs=0.1)
    assert "About one run in 4 loses money." in page["risk"]
    assert "Stop, with a loss of 1." in page["tree"]


def test_a_changed_chance_shows_the_range_that_was_tried(page_of):
    long_shot = mp.MarkovSystem.box({0: 0.95, 200: 0.05}, price=5)
    page = page_of(mp.Instance({"a": long_shot}, mp.Uniform(1)))
    # The prize's chance goes to 14.5%, which adds 19; or to 0, and then the box stays closed.
    assert "to holds 0 95%85.5% to 100% +19 -5" in page["inputs"]
    assert "a large change for a long shot" in page["inputs"]


def test_names_stay_text_and_nothing_is_fetched(page_of):
    names = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "{{ 7 * 7 }}", "a\u202eb"]
    action = {"price": 1, "next": {names[1]: 0.5, names[2]: 0.5}}
    states = {names[0]: {"actions": {names[1]: action}}, names[1]: {"value": 9}, names[2]: {"value": 0}}
    systems = dict.fromkeys(names, mp.MarkovSystem(states, names[0]))
    groups = mp.Partition([(names[:2], 1)])
    page = page_of(mp.Instance(systems, groups, name=names[0], description=names[1]), unit=names[0])
    assert not page.tags & {"script", "img", "link", "iframe", "a"}
    assert page.attributes <= {"lang", "charset", "name", "content", "http-equiv", "id", "class", "style"}
    assert not re.search(r"url\(|@import", page["head"])
    for section in ("header", "first-step", "tree", "inputs", "adds", "assumptions"):
        assert names[0] in page[section]
    assert "{{ 7 * 7 }}" in page["tree"]
    assert "a\\u202eb" in page["adds"]


def test_a_choice_is_named(page_of):
    box = mp.MarkovSystem.optional_box({0: 0.5, 10: 0.5}, price=1)
    page = page_of(mp.Instance({"a": box, "b": box}, mp.Uniform(1)))
    assert "Pay 1 to take a forward from closed, by the action open." in page["first-step"]
    assert "Average profit 6.5" in page["worth"]


def test_under_min_it_speaks_of_cost(page_of):
    page = page_of(mp.load("golf"))
    assert "Average cost 3 " in page["worth"]
    assert "profit" not in (page["worth"] + page["risk"] + page["tree"] + page["inputs"]).lower()


def test_when_nothing_pays(page_of):
    page = page_of(mp.Instance({"a": mp.MarkovSystem.box({0: 0.5, 1: 0.5}, price=5)}, mp.Uniform(1)))
    assert "Do nothing." in page["first-step"]
    assert "Average profit 0 " in page["worth"]
    assert "No input that was tried" in page["inputs"]


def test_a_plan_that_may_not_be_the_best_says_so(page_of, monkeypatch):
    monkeypatch.setattr(findings, "FEWEST_INPUTS", 3)
    instance = mp.generate("pandora", n=30, constraint="bipartite", k=5)
    page = page_of(instance)
    assert "Perhaps." in page["bound"] and "no plan has a better" not in page["bound"]
    assert "at least 50% of the best plan's" in page["bound"]
    assert "too many inputs" in page["inputs"]
    low, high = map(float, re.search(r"between ([\d.]+) and ([\d.]+)\.", page["worth"]).groups())
    ceiling = float(re.search(r"earn more than ([\d.]+) on", page["bound"])[1])
    check = mp.simulate(mp.make_policy("frugal", instance), 20_000, seed=9)
    assert low - 4 * check.stderr < check.mean < high + 4 * check.stderr
    assert high < ceiling <= mp.solve(instance).value + 0.1


def test_a_warning_reaches_the_page_and_the_caller(page_of):
    lottery = mp.MarkovSystem.box({0: 1 - 1e-9, 1e12: 1e-9}, price=1)
    with pytest.warns(UserWarning, match="too rare"):
        page = page_of(mp.Instance({"a": lottery}, mp.Uniform(1)))
    assert "Caution: outcomes that are too rare" in page["header"]


@pytest.mark.parametrize(("kind", "sense"), KINDS)
def test_every_constraint_has_its_own_words(kind, sense):
    instance = random_instance(0, kind, sense)
    rules = rules_of(instance.constraint, sense, len(instance.elements))
    assert rules
    assert (UNKNOWN in rules) == (instance.constraint.kind in ("oracle", "k_system"))


def test_the_command_makes_the_same_page_twice_from_a_spreadsheet(tmp_path):
    table = tmp_path / "sites.csv"
    table.write_text(
        "element,state,cost,payoff,next,p\nn,s,1,,hi,40%\nn,s,1,,lo,60%\nn,hi,,100,,\nn,lo,,0,,\n"
    )
    for name in ("a.html", "b.html"):
        arguments = ("--at-most", 1, "--spending-limit", 5, "--trials", TRIALS, "--out", tmp_path / name)
        assert mpoi("report", table, *arguments).exit_code == 0
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    page = Page(tmp_path / "a.html")
    assert "Average profit 39 " in page["worth"]
    assert "No run may spend more than 5 on steps." in page["assumptions"]


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [("r.pdf", (), ".html"), ("no/r.html", (), "does not exist"), ("r.html", ("--trials", 10), "1000")],
)
def test_a_bad_request_writes_nothing(name, options, complaint, tmp_path):
    result = mpoi("report", "sites", "--out", tmp_path / name, *options)
    assert result.exit_code == 2
    assert complaint in " ".join(result.stderr.replace(",", "").split())
    assert list(tmp_path.iterdir()) == []
