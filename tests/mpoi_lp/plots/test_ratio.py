from pathlib import Path
from statistics import NormalDist

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mpoi_lp as mp
from tests.support.figures import flaws, words

SHARES = {"ocrs": 0.5, "_mine": 0.9}


@pytest.fixture
def results():
    return pd.DataFrame(
        {"family": "layered", "n": n, "constraint": constraint, "seed": seed, "policy": policy}
        | {"lp": n, "opt": n / (1.1 + seed**2 / 100), "mean": n * (share + bonus + seed / 100), "stderr": 0.1}
        for n in (5, 50, 500)
        for constraint, bonus in (("uniform", 0), ("graphic", 0.02))
        for seed in range(3)
        for policy, share in SHARES.items()
    )


def drawn(ax):
    """For each line: x, y, and half of each interval."""
    return [
        (*line.get_data(), [np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments()])
        for line, _, (bars,) in ax.containers
    ]


def test_a_line_for_everything_that_varies(results):
    ax = mp.plot.ratio(results)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["ocrs, uniform", "ocrs, graphic", "_mine, uniform", "_mine, graphic"]
    for (x, y, _), share in zip(drawn(ax), (0.51, 0.53, 0.91, 0.93), strict=True):
        assert list(x) == [5, 50, 500]
        assert list(y) == pytest.approx([share] * 3)
    assert len({(line.get_marker(), line.get_linestyle()) for line, *_ in ax.containers}) == 4  # in grey, too
    assert not flaws(ax)


def test_a_bound_counts_once_however_many_policies_repeat_it(results):
    ((_, y, half), _) = drawn(mp.plot.ratio(results, y="lp/opt"))
    gaps = [1.1, 1.11, 1.14]
    low, high = stats.t.interval(0.95, 2, np.mean(gaps), stats.sem(gaps))
    assert (y[0], half[0]) == pytest.approx((np.mean(gaps), (high - low) / 2))


def test_one_instance_shows_its_simulation_error(results):
    ((_, _, half), *_) = drawn(mp.plot.ratio(results[results.seed == 0]))
    assert half == pytest.approx([NormalDist().inv_cdf(0.975) * 0.1 / n for n in (5, 50, 500)])


def test_rows_with_no_value_are_left_out(results):
    results.loc[results.n == 50, "mean"] = None
    results.loc[results.n == 500, "lp"] = 0
    assert [list(x) for x, *_ in drawn(mp.plot.ratio(results, x="n"))] == [[5]] * 4


def test_names_on_the_x_axis(results):
    ax = mp.plot.ratio(results[results.n == 5].replace("graphic", r"$\oops$"), y="mean")
    assert {r"$\oops$", "policy's mean (in the units of the prices)"} <= set(words(ax))
    assert not flaws(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "policy"}, "'constraint' varies too"),
        ({"y": "maen/lp"}, "did you mean 'mean'"),
        ({"x": "constrant"}, "did you mean 'constraint'"),
        ({"y": "policy"}, "columns of numbers"),
        ({"y": "commitment_gap"}, "bracket = true"),
        ({"panels": "constrant"}, "did you mean 'constraint'"),
        ({"panels": "n", "x": "n"}, "both x and panels"),
        ({"panels": "mean"}, "the most is 12"),
        ({"title": 3}, "title must be text"),
        ({"caption": "Mine"}, "caption"),
    ],
)
def test_refusals(results, options, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.plot.ratio(results, **options)
    assert not plt.get_fignums()


def test_no_rows(results):
    with pytest.raises(mp.InstanceError, match="no row"):
        mp.plot.ratio(results[results.n == 0])


def notes(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def test_exact_values_go_before_simulated_ones(results):
    results["exact_mean"] = (0.25 * results.lp).where(results.policy == "ocrs")
    ax = mp.plot.ratio(results[results.seed == 0])
    ((_, y, half), _, (_, simulated, _), _) = drawn(ax)
    assert (list(y), half, list(simulated)) == ([0.25] * 3, [0] * 3, pytest.approx([0.9] * 3))
    assert "6 of the 12 values are exact" in notes(ax)


def test_a_figure_says_what_it_lacks(results):
    assert notes(mp.plot.ratio(results)) == ""
    results["status"] = "ok"
    results.loc[(results.n == 500) & (results.seed == 2), ["mean", "status"]] = None, "timed out"
    results.loc[(results.n == 5) & (results.policy == "ocrs"), "lp"] = 0
    results.attrs["unfinished"] = 2
    ax = mp.plot.ratio(results)
    assert "timed out: 4 of 36 rows (n = 500)" in notes(ax)
    assert "no value: 6 of 36 rows (n = 5; policy = ocrs)" in notes(ax)
    assert "2 of the 3 seeds (n = 500)" in notes(ax)
    assert "not finished, and so left out: 2" in notes(ax)
    assert not flaws(ax)


@pytest.mark.parametrize(
    "values", [(0.1, 0.1 + 1e-13), (1, "1"), [f"{'a' * 20}/{middle}/{'b' * 20}.json" for middle in "xy"]]
)
def test_values_that_print_alike_get_their_own_lines(results, values):
    results["constraint"] = [values[name == "graphic"] for name in results.constraint]
    ax = mp.plot.ratio(results, x="n")
    assert len({text.get_text() for text in ax.get_legend().get_texts()}) == len(drawn(ax)) == 4


def test_an_order_that_only_follows_the_policy_is_no_axis(results):
    results.insert(0, "order", results.policy.map({"ocrs": "given", "_mine": "own"}))
    ax = mp.plot.ratio(results.query("n == 5 and constraint == 'uniform'"))
    assert {"policy", "ocrs", "_mine (own order)"} <= set(words(ax))


def test_panels_share_their_axes_their_styles_and_one_legend(results):
    lacking_one = results.query("not (policy == 'ocrs' and constraint == 'uniform')")
    first = mp.plot.ratio(lacking_one, panels="constraint", title="$Mine$")
    figure = first.figure
    left, right = figure.axes
    assert (left, left.get_title(), right.get_title()) == (first, "uniform", "graphic")
    assert [y[0] for _, y, _ in drawn(left) + drawn(right)] == pytest.approx([0.91, 0.93, 0.53])
    assert (left.get_xlim(), left.get_ylim()) == (right.get_xlim(), right.get_ylim())
    assert left.containers[0][0].get_color() == right.containers[0][0].get_color()
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["_mine", "ocrs"]
    assert (figure.get_suptitle(), figure.get_supxlabel()) == ("$Mine$", "Means with 95% intervals.")
    assert not flaws(left) + flaws(right)


def test_panels_that_hold_different_policies_name_them(results):
    rows = results[(results.policy == "ocrs") == (results.constraint == "uniform")]
    (legend,) = mp.plot.ratio(rows, panels="constraint").figure.legends
    assert len(legend.get_texts()) == 2


def test_a_panel_with_none_below_it_has_the_x_axis():
    rows = pd.DataFrame({"k": k, "n": n, "seed": 0, "lp": k + n} for k in range(5) for n in (1, 2))
    panels = mp.plot.ratio(rows, y="lp", panels="k").figure.axes
    assert [ax.get_title() for ax in panels] == [f"k = {k}" for k in range(5)]
    assert [bool(ax.get_xlabel()) for ax in panels] == [False, False, True, True, True]
    assert [bool(ax.get_xticklabels()) for ax in panels] == [False, False, True, True, True]


def test_panels_refuse_given_axes(results):
    with pytest.raises(mp.InstanceError, match="figure of their own"):
        mp.plot.ratio(results, panels="constraint", ax=plt.subplots()[1])


@pytest.mark.filterwarnings("error")
def test_without_the_caption_missing_points_give_a_warning(results):
    ax = mp.plot.ratio(results, title="", caption=False)
    assert (ax.get_title(), notes(ax)) == ("", "")
    results.loc[results.n == 50, "mean"] = None
    with pytest.warns(UserWarning, match=r"12 of 36 rows \(n = 50\)") as caught:
        assert notes(mp.plot.ratio(results, caption=False)) == ""
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("lp", "opt"), [(5, 4), (4, 5)], ids=["max", "min"])
def test_a_gap_is_found_from_its_rungs(lp, opt):
    rows = pd.DataFrame({"n": [1, 2, 3], "seed": 0, "lp": [lp, 0, -lp], "opt": [opt, 0, -opt]})
    ((x, y, _),) = drawn(mp.plot.ratio(rows, y="integrality_gap"))
    assert (list(x), list(y)) == ([1, 2], [1.25, 1])


def test_released_results_plot_their_gaps():
    rows = mp.load_results(Path(__file__).parents[2] / "releases" / "371eb79" / "results")
    ((_, y, _),) = drawn(mp.plot.ratio(rows, y="commitment_gap"))
    assert list(y) == pytest.approx(list((rows.opt / rows.opt_commit).groupby(rows.n).mean()))


@pytest.fixture
def bracketed():
    """The optimum is 8 at n = 5. At n = 50 it is from 5 + seed to 8."""
    rows = pd.DataFrame(
        {
            "n": n,
            "seed": seed,
            "policy": policy,
            "simulation_seed": n + seed,
            "lp": 10,
            "mean": 4,
            "stderr": 0,
        }
        | {"opt": 8 if n == 5 else None, "opt_low": 8 if n == 5 else 5 + seed, "opt_high": 8}
        for n in (5, 50)
        for seed in range(2)
        for policy in SHARES
    )
    return rows.assign(
        integrality_gap=10 / rows.opt,
        integrality_gap_low=10 / rows.opt_high,
        integrality_gap_high=10 / rows.opt_low,
    )


@pytest.mark.parametrize(("y", "top"), [("integrality_gap", 10), ("lp/opt", 10), ("mean/opt", 4)])
def test_a_bracket_is_drawn_from_end_to_end(bracketed, y, top):
    ax = mp.plot.ratio(bracketed, y=y)
    (_, low, below), (_, high, above), *_ = drawn(ax)
    highs = [top / 5, top / 6]
    assert [*low, *high] == pytest.approx([top / 8, top / 8, top / 8, np.mean(highs)])
    reach = stats.t.ppf(0.975, 1) * stats.sem(highs)  # over two seeds, however many policies there are
    assert (below[1], 2 * above[1]) == pytest.approx((0, reach))
    assert "known only within brackets" in notes(ax)
    assert not flaws(ax)


def test_a_bracket_with_no_end_is_said_to_be_left_out(bracketed):
    bracketed.loc[bracketed.n == 50, "opt_low"] = 0
    assert "no value: 2 of 4 rows (n = 50)" in notes(mp.plot.ratio(bracketed, x="n", y="lp/opt"))


def test_the_best_policy_in_an_order_is_not_averaged_over_orders():
    cells = [("given", "ocrs", 1), ("own", "ranked", 1), ("b, a", "ocrs", 2)]
    rows = pd.DataFrame(
        {"n": n, "order": order, "seed": 0, "policy": policy, "opt_order": value}
        for n in (1, 2)
        for order, policy, value in cells
    )
    assert [list(y) for _, y, _ in drawn(mp.plot.ratio(rows, y="opt_order"))] == [[1, 1], [2, 2]]


def test_a_policy_with_another_order_than_the_grid_hides_no_value():
    cells = [("none", "frugal", 3), ("random", "shuffled", None)]
    rows = pd.DataFrame(
        {"n": n, "seed": 0, "policy": policy, "order": order, "opt_order": value}
        for n in (1, 2)
        for order, policy, value in cells
    )
    ax = mp.plot.ratio(rows, y="opt_order")
    assert [list(y) for _, y, _ in drawn(ax)] == [[3, 3]]
    assert notes(ax) == ""


def test_the_interval_of_a_gap_stops_at_one():
    gaps = [1.0, 1.2]
    rows = [{"n": n, "seed": seed, "lp": gap, "opt": 1.0} for n in (2, 3) for seed, gap in enumerate(gaps)]
    ((_, _, (bars,)),) = mp.plot.ratio(pd.DataFrame(rows), y="integrality_gap").containers
    low, high = stats.t.interval(0.95, 1, np.mean(gaps), stats.sem(gaps))
    assert low < 1
    assert bars.get_segments()[0][:, 1] == pytest.approx([1, high])
