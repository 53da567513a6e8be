"""One line of a study's figure: means with their intervals, and brackets where a value is not exact."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mpoi_lp.evaluation.estimate import Z_95
from mpoi_lp.plots import canvas
from mpoi_lp.plots.series import Key
from mpoi_lp.plots.study import labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

WHISKERS: canvas.Style = {"capsize": 2, "elinewidth": 0.8}


class Point(NamedTuple):
    """The mean over some seeds lies from `low` to `high`, which are equal unless a value is bracketed."""

    x: float
    low: float
    high: float
    below: float  # how far the 95% interval reaches under `low`
    above: float


def points_of(rows: pd.DataFrame, positions: pd.Series, least: float) -> list[Point]:
    """No interval reaches under `least`, which the quantity cannot go below."""
    points = []
    for position, seeds in rows.groupby(positions):
        low = seeds["_low"].mean()
        below = min(_half_interval(seeds, "_low"), max(low - least, 0.0))
        above = _half_interval(seeds, "_high")
        points.append(Point(position, low, seeds["_high"].mean(), below, above))
    return points


def _half_interval(rows: pd.DataFrame, end: str) -> float:
    """Student's over several instances, or one instance's own."""
    from scipy.special import stdtrit

    if len(rows) == 1:
        return Z_95 * rows["_error"].iloc[0]
    return stdtrit(len(rows) - 1, 0.975) * rows[end].sem()


def draw(ax: Axes, points: Sequence[Point], style: canvas.Style) -> None:
    x, low, high, below, above = np.array(points).T
    is_bracket = low < high
    if not is_bracket.any():
        ax.errorbar(x, low, [below, above], **WHISKERS, **style)
        return
    # A bracket has no best guess, so the line splits in two and passes through both of its ends.
    colour = style["color"]
    nothing = np.zeros(len(x))
    ax.errorbar(x, low, [below, nothing], **WHISKERS, **style)
    ax.errorbar(x, high, [nothing, above], **WHISKERS, **style)
    ax.vlines(x[is_bracket], low[is_bracket], high[is_bracket], color=colour, linewidth=5, alpha=0.45)
    if style["linestyle"] != "none":
        ax.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)


def style_of(key: Key, keys: Sequence[Key]) -> canvas.Style:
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


def ticks(ax: Axes, places: list[Any], numeric: bool) -> None:
    import pandas as pd
    from matplotlib.ticker import MaxNLocator

    inches = canvas.inches(ax)[0]
    if not numeric:
        names = places
        crowded = max(map(len, names)) * len(names) > 9 * inches
        turn: canvas.Style = {"rotation": 90} if crowded else {}
        ax.set_xticks(range(len(names)), names, **turn, **canvas.LITERAL)
        ax.set_xlim(-0.5, len(names) - 0.5)
        return
    spread = np.array(places, dtype=float)
    logarithmic = spread[0] > 0 and spread[-1] >= 8 * spread[0] and np.median(spread) < 0.4 * spread[-1]
    if logarithmic:
        ax.set_xscale("log")
        ax.minorticks_off()
        spread = np.log(spread)
    closest = np.ptp(spread) / min(12, 2.5 * inches)
    apart = [0]  # the places that have room for a tick
    for i in range(1, len(places)):
        if spread[i] - spread[apart[-1]] > closest:
            apart.append(i)
    if logarithmic or len(apart) == len(places):
        shown = [places[i] for i in apart]
        ax.set_xticks(shown, list(labels(pd.Series(shown))))
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=bool((spread % 1 == 0).all())))
