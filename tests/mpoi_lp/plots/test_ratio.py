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
    assert half == pytest.approx([1.96 * 0.1 / n for n in (5, 50, 500)])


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
    ],
)
def test_refusals(results, options, message):
    with pytest.raises(mp.InstanceError, match=message):
        mp.plot.ratio(results, **options)


def test_no_rows(results):
    with pytest.raises(mp.InstanceError, match="no row"):
        mp.plot.ratio(results[results.n == 0])
