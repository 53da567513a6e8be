import csv
import json

import pytest

import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json
from tests.support.random_instances import CASES, EXPECTED

BOXES = EXPECTED["two-boxes"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


def test_bound():
    answer = mpoi_json("bound", "two-boxes", "--backend", "highs", "--time-limit", 60)
    assert (answer["value"], answer["backend"]) == (pytest.approx(BOXES["lp"]), "highs")
    assert answer["x"] == pytest.approx({"a": 0.5, "b": 0.2, "outside": 0.3})


def test_grades():
    assert mpoi_json("grades", "two-boxes")["a"] == {"closed": 12, "holds 14": 14, "holds 0": 0}
    assert list(mpoi_json("grades", "two-boxes", "--element", "b")) == ["b"]
    assert "holds 14" not in mpoi("grades", "two-boxes", "--element", "b").stdout


def test_gap(monkeypatch):
    monkeypatch.setattr("mpoi_lp.evaluation.brackets.MOST_TRIALS", 400)
    answer = mpoi_json("gap", CASES / "matching.json")
    for rung in ("lp", "surrogate", "opt", "opt_commit"):
        assert answer[rung] == pytest.approx(EXPECTED["matching"][rung])
    answer = mpoi_json("gap", CASES / "matching.json", "--budget", 1)
    low, high = answer["bounds"]["opt"]
    assert answer["opt"] is None and low <= EXPECTED["matching"]["opt"] <= high
    assert "bounds" not in mpoi_json("gap", CASES / "matching.json", "--budget", 1, "--no-bracket")


def test_gap_in_an_order():
    # Taking the outside 10 is now or never, and the two boxes alone are worth less.
    assert mpoi_json("gap", "two-boxes", "--order", "outside,a,b")["opt_order"] == pytest.approx(10)


def test_compare_to_a_precision():
    [row] = mpoi_json("compare", "two-boxes", "--policy", "frugal", "--precision", 0.01)["policies"]
    assert (row["mean"], row["stderr"]) == (pytest.approx(BOXES["opt"]), 0)


def test_compare_passes_its_options_on():
    options = "--policy", "ocrs,robust", "--policy", "frugal", "--trials", 300, "--seed", 4
    answer = mpoi_json("compare", "two-boxes", *options, "--order", "outside, b,a", "--epsilon", 0.5)
    settings = {"trials": 300, "seed": 4, "order": ["outside", "b", "a"], "epsilon": 0.5}
    direct = mp.compare(mp.load("two-boxes"), ["ocrs", "robust", "frugal"], **settings)
    assert answer == json.loads(json.dumps(direct.to_dict()))


def test_compare_can_show_one_run():
    arguments = "compare", "sites", "--policy", "frugal", "--trials", 100, "--seed", 3, "--trace"
    trace = mp.trace(mp.make_policy("frugal", mp.load("sites")), seed=3).trace()
    assert str(trace) in mpoi(*arguments).stdout
    assert len(mpoi_json(*arguments)["traces"]["frugal"]) == len(trace.table().rows)


@pytest.mark.parametrize("command", [["bound"], ["grades"], ["gap"], ["compare", "--policy", "frugal"]])
def test_the_assumptions_go_with_the_numbers(command):
    shown = " ".join(mpoi(*command, "drug-pipeline").stdout.split())
    assert shown.count("launch limits and candidates are assumptions: `mpoi examples drug-pipeline`") == 1
    assert command == ["grades"] or "2100.387" in shown
    assert command != ["gap"] or "out of reach" not in shown


def test_a_table_with_the_reading_options(tmp_path):
    rows = ["element;state;price;value;next;probability", "ä;s;;1,5;;", "[red];s;;2,5;;", "<b>;s;;4;;"]
    (tmp_path / "t.csv").write_text("\n".join(rows), encoding="cp850")
    (tmp_path / "two.json").write_text('{"type": "uniform", "k": 2}')
    reading = "t.csv", "--encoding", "cp850", "--decimal", ","
    assert mpoi_json("bound", *reading, "--at-most", 2)["x"] == {"ä": 0, "[red]": 1, "<b>": 1}
    assert mpoi_json("bound", *reading, "--constraint", "two.json", "--sense", "min")["value"] == 4
    assert "\n[red] " in mpoi("bound", *reading, "--at-most", 1).stdout


def test_saving_a_table(tmp_path):
    for name in ("g.csv", "g.md", "g.tex"):
        assert mpoi("grades", "two-boxes", "--save", name).exit_code == 0
    assert list(csv.reader((tmp_path / "g.csv").read_text().splitlines()))[1] == ["a", "closed", "12.0"]
    assert "| a | closed | 12 |" in (tmp_path / "g.md").read_text()
    assert r"a & closed & 12 \\" in (tmp_path / "g.tex").read_text()


def test_the_input_is_never_overwritten(tmp_path):
    mpoi("export", "two-boxes", "boxes.csv")
    before = (tmp_path / "boxes.csv").read_bytes()
    result = mpoi("grades", "boxes.csv", "--at-most", 1, "--save", tmp_path / "boxes.csv")
    assert (result.exit_code, (tmp_path / "boxes.csv").read_bytes()) == (2, before)


@pytest.mark.parametrize("target", [["m.lp"], ["--out", "m.mps"]])
def test_an_exported_lp_gives_the_bound(target):
    import highspy

    assert mpoi_json("export", "two-boxes", *target)["complete"]
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(target[-1])
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(BOXES["lp"])


def test_an_export_with_only_some_rows_says_so():
    assert "only some" in mpoi("export", CASES / "graphic.json", "m.lp").stdout


def test_every_example_is_listed_and_can_be_copied():
    listing = mpoi("examples").stdout
    for name in mpoi_json("examples"):
        assert f"\n{name} " in listing
        mpoi("export", name, "copy.json")
        assert mp.load("copy.json") == mp.load(name)


@pytest.mark.parametrize(
    "figure", ["ladder", "policies", "chain", "value-curve", "solution", "selectability"]
)
def test_plots_carry_the_description(figure, tmp_path):
    quick = ["--trials", 100, "--policy", "ocrs"] if figure in ("policies", "selectability") else []
    assert mpoi_json("plot", figure, "sites", "-o", "f.svg", *quick) == {"path": "f.svg"}
    assert "made-up numbers" in (tmp_path / "f.svg").read_text()


def test_plotting_a_study(tmp_path):
    study = 'format = "mpoi-study/1"\ntrials = 50\nseeds = 2\npolicies = ["ranked", "frugal"]\n'
    (tmp_path / "s.toml").write_text(study + '[grid]\nfamily = "pandora"\nn = [3, 4]\n')
    assert mpoi("sweep", "s.toml", "--out", "results").exit_code == 0
    mpoi("plot", "ratio", "results", "--where", "policy=ranked", "--by", "policy", "-o", "r.svg")
    drawn = (tmp_path / "r.svg").read_text()
    assert "ranked" in drawn and "frugal" not in drawn
    mpoi("plot", "ratio", "results", "--panels", "policy", "--title", "Mine", "--no-caption", "-o", "p.svg")
    drawn = (tmp_path / "p.svg").read_text()
    assert ">Mine<" in drawn and 'id="axes_2"' in drawn and "intervals" not in drawn
    assert "did you mean 'ranked'" in mpoi("plot", "ratio", "results", "--where", "policy=rank").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bound two-boxs", "two-boxes"),
        ("bound sites --backend hihgs", "did you mean 'highs'"),
        ("bound sites --time-limit 0", "above 0"),
        ("bound sites --at-most -1", "-1"),
        ("bound sites --sense mx", "did you mean 'max'"),
        ("bound sites --save out.doc", ".csv, .md, .tex"),
        ("bound sites --save missing/out.csv", "no folder missing"),
        ("grades sites --element nort", "did you mean 'north'"),
        ("compare sites --policy frugl", "did you mean 'frugal'"),
        ("compare sites --order randm", "did you mean 'random'"),
        ("compare sites --trials 0", "trials"),
        ("compare sites --seed -1", "seed"),
        ("compare golf --policy ocrs", "min"),
        ("compare sites --trials 10 --precision 0.1", "not both"),
        ("gap sites --order random", "needs to know it"),
        ("gap sites --samples -1", "samples"),
        ("export sites", "name one file"),
        ("export sites model.txt", ".lp, .mps"),
        ("plot chain sites -o chain.jpg", ".png, .svg, .pdf"),
        ("plot selectability sites --policy frugal", "scheme"),
        ("plot ratio nowhere", "nowhere"),
    ],
)
def test_bad_input(arguments, message, tmp_path):
    result = mpoi(*arguments.split(), "--json")
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr
