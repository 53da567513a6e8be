"""A ratio against a parameter, from the results of a study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mpoi_lp.plots import _canvas as canvas
from polytopes.errors import InstanceError, one_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_LINES = 36
WORDS = {
    "mean": "policy's mean",
    "lp": "LP bound",
    "opt": "optimum",
    "opt_commit": "best committed policy",
    "n": "number of elements n",
    "seconds": "time (seconds)",
}
MONEY = ("mean", "stderr", "lp", "surrogate", "opt", "opt_commit")


def ratio(
    results: pd.DataFrame,
    *,
    x: str | None = None,
    y: str = "mean/lp",
    by: str | Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """`y`, a column or "a/b", against the column `x`: the mean over seeds, with a 95% interval.

    `results` is the DataFrame of `mp.load_results`. There is a line for each value of the columns `by`;
    by default, of every other parameter that varies. Rows with no value are left out.
    """
    canvas.expect(results, "columns", "ratio needs the DataFrame of mp.load_results")
    parts = [y] if y in results.columns else [part.strip() for part in y.split("/", 1)]
    split = None if by is None else [by] if isinstance(by, str) else list(by)
    for name in (*parts, *([x] if x else []), *(split or [])):
        one_of("column", name, results.columns)
    keys = _parameters(results)
    frame = _measured(results, parts, keys, keep_policy="policy" in (x, *(split or [])))
    varying = [key for key in keys if key in frame and frame[key].astype(str).nunique(dropna=False) > 1]
    x = x or next(iter([key for key in varying if _is_numeric(frame[key])] or varying or keys), None)
    if x is None or x not in frame:
        raise InstanceError("no parameter varies in these results; name the column to plot against with x")
    split = _splitting(frame, x, split, varying)
    numeric = _is_numeric(frame[x])
    places = sorted(frame[x].unique()) if numeric else list(dict.fromkeys(map(word, frame[x])))
    lines = _lines(frame, split)

    ax = canvas.axes(ax, canvas.WIDTH + 0.9 * len(split) * -(-len(lines) // 18))
    entries, barred = [], False
    for number, (key, part) in enumerate(lines.items()):
        at = part[x] if numeric else part[x].map(word).map(places.index)
        where, mean, half = np.array([(place, *_summary(rows)) for place, rows in part.groupby(at)]).T
        style = _style(key, list(lines))
        if not numeric:
            where = where + 0.6 * ((number + 0.5) / len(lines) - 0.5)
            style["linestyle"] = "none"
        ax.errorbar(where, mean, half, capsize=2, elinewidth=0.8, **style)
        entries.append((canvas.stroke(**style), ", ".join(map(canvas.short, key))))
        barred |= bool(np.any(half > 0))

    _ticks(ax, places, numeric)
    quantity = " / ".join(WORDS.get(part, part) for part in parts)
    canvas.titles(
        ax,
        "Means with 95% intervals" if barred else "",
        WORDS.get(x, x),
        canvas.money(quantity, None) if y in MONEY else quantity,
    )
    ax.ticklabel_format(axis="y", useOffset=False)
    canvas.grid(ax, "y")
    if split:
        canvas.legend(ax, entries, title=", ".join(split))
    return ax


def _parameters(results: pd.DataFrame) -> list[str]:
    """The policy and the grid's keys, which come before `seed`."""
    columns = list(results.columns)
    grid = columns[: columns.index("seed")] if "seed" in columns else []
    return list(dict.fromkeys([*grid, *(["policy"] if "policy" in columns else [])]))


def _measured(results: pd.DataFrame, parts: list[str], keys: list[str], keep_policy: bool) -> pd.DataFrame:
    """The rows that have a value, as `_y`, with its simulation error as `_error` where that is known."""
    try:
        top, bottom = results[parts[0]].astype(float), results[parts[1]].astype(float) if parts[1:] else 1.0
    except (TypeError, ValueError):
        raise InstanceError(f"y is {'/'.join(parts)!r}; it must name columns of numbers") from None
    error = results["stderr"].astype(float) if parts[0] == "mean" and "stderr" in results else np.nan
    frame = results.assign(_y=top / bottom, _error=abs(error / bottom)).reset_index(drop=True)
    frame = frame[np.isfinite(frame["_y"])]
    if frame.empty:
        raise InstanceError(f"no row of the results has a value for {'/'.join(parts)!r}")
    if "policy" in frame and "seed" in frame and not keep_policy and set(parts) <= set(MONEY[2:]):
        # A cell repeats its bounds for each policy; counting them all would narrow the interval.
        cell = [key for key in (*keys, "seed", "_y") if key != "policy"]
        frame = frame[~frame[cell].astype(str).duplicated()].drop(columns="policy")
    return frame


def _splitting(frame: pd.DataFrame, x: str, asked: list[str] | None, varying: list[str]) -> list[str]:
    """The columns that tell the lines apart. Only seeds are ever averaged."""
    split = list(asked or [])
    for key in sorted(varying, key=lambda key: key != "policy"):
        known = list(dict.fromkeys([x, *split]))
        points = [len(frame[names].astype(str).drop_duplicates()) for names in (known, [*known, key])]
        if points[1] > points[0]:
            if asked is not None:
                raise InstanceError(
                    f"{key!r} varies too, and would be averaged over; add it to by, or keep one of its values"
                )
            split.append(key)
    return split


def _lines(frame: pd.DataFrame, split: list[str]) -> dict[tuple[str, ...], pd.DataFrame]:
    if not split:
        return {(): frame}
    lines = dict(iter(frame.groupby([frame[key].map(word) for key in split], sort=False)))
    if len(lines) > MOST_LINES:
        raise InstanceError(f"{', '.join(split)} would give {len(lines)} lines; keep fewer of the rows")
    ranks = [list(dict.fromkeys(values)) for values in zip(*lines, strict=True)]
    return {key: lines[key] for key in sorted(lines, key=lambda key: list(map(list.index, ranks, key)))}


def _summary(rows: pd.DataFrame) -> tuple[float, float]:
    """The mean and half its interval: Student's over several instances, or one instance's own."""
    from scipy.special import stdtrit

    if len(rows) == 1:
        return rows["_y"].iloc[0], 1.96 * rows["_error"].iloc[0]
    return rows["_y"].mean(), stdtrit(len(rows) - 1, 0.975) * rows["_y"].sem()


def _style(key: tuple[str, ...], keys: list[tuple[str, ...]]) -> dict[str, Any]:
    """Colour and marker follow the first column; dashes and the marker's fill follow the others."""
    first = list(dict.fromkeys(each[:1] for each in keys)).index(key[:1])
    rest = list(dict.fromkeys(each[1:] for each in keys)).index(key[1:])
    return {
        "color": canvas.COLOURS[first % len(canvas.COLOURS)],
        "marker": canvas.MARKERS[first % len(canvas.MARKERS)],
        "linestyle": canvas.DASHES[(rest if key[1:] else first) % len(canvas.DASHES)],
        "fillstyle": ("full", "none", "left", "top", "right")[rest % 5],
        "markersize": 5.5,
        "linewidth": 1.3,
    }


def _ticks(ax: Axes, places: list[Any], numeric: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    if not numeric:
        names = [canvas.short(place, 24) for place in places]
        crowded = max(map(len, names)) * len(names) > 9 * canvas.inches(ax)[0]
        turn: dict[str, Any] = {"rotation": 90} if crowded else {}
        ax.set_xticks(range(len(names)), names, **turn, **canvas.LITERAL)
        ax.set_xlim(-0.5, len(names) - 0.5)
        return
    spread = np.array(places, dtype=float)
    logarithmic = spread[0] > 0 and spread[-1] >= 16 * spread[0] and np.median(spread) < spread[-1] / 3
    if logarithmic:
        ax.set_xscale("log")
        ax.minorticks_off()
        spread = np.log(spread)
    if len(places) == 1 or np.diff(spread).min() > np.ptp(spread) / 12:
        ax.set_xticks(places, list(map(word, places)))
    elif not logarithmic:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=bool((spread % 1 == 0).all())))


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and bool(column.notna().all())


def word(value: Any) -> str:
    import pandas as pd

    if pd.isna(value) is True:
        return "default"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
