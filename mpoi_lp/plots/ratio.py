"""A ratio against a parameter, from the results of a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mpoi_base.arguments import one_of
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.exact.gaps import RATIOS
from mpoi_lp.plots import canvas, lines, series
from mpoi_lp.plots.panels import MOST_PANELS, folded_title, label_panels, panel_grid
from mpoi_lp.plots.study import BOUNDS, BRACKETED, lacking, measured, parameters, with_gaps, write_under

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

WORDS = {
    "mean": "policy's mean",
    "lp": "LP bound",
    "opt": "optimum",
    "opt_commit": "best committed policy",
    "opt_order": "best policy in the order",
    "integrality_gap": "integrality gap",
    "correlation_gap": "correlation gap",
    "commitment_gap": "commitment gap",
    "n": "number of elements n",
    "seconds": "time (seconds)",
}
MONEY = ("mean", "stderr", "lp", "surrogate", "opt", "opt_commit", "opt_order")
INTERVALS = "Means with 95% intervals"
HOW_TO_GET_RUNGS = "a study finds it with exact = true in its grid, or at any size with bracket = true"

Curves = dict[series.Key, list[lines.Point]]  # the lines of one panel


def ratio(
    results: pd.DataFrame,
    *,
    x: str | None = None,
    y: str = "mean/lp",
    by: str | Sequence[str] | None = None,
    panels: str | None = None,
    title: str | None = None,
    caption: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """`y`, a column or "a/b", against the column `x`: the mean over seeds, with a 95% interval.

    Exact values are used where the rows have them. Where they have only a bracket, a bar spans its two ends.

    Parameters
    ----------
    results : pandas.DataFrame
        From `mp.sweep` or `mp.load_results`.
    x : str, optional
        By default, the first numeric parameter that varies.
    y : str
        A column, or two with "/" between them; or a gap's name, such as "integrality_gap".
    by : str or list of str, optional
        There is a line for each value of these columns; by default, of every other parameter that varies.
    panels : str, optional
        There is a panel for each value of this column. The panels share their axes and one legend.
    title : str, optional
        By default it says what the intervals are. "" gives no title.
    caption : bool
        Whether to write under the axes what the marks mean and what is missing. Without the caption, anything
        that is missing gives a warning.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure. Panels always get a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With `panels`, the first; `ax.figure.axes` has them all.

    Raises
    ------
    InstanceError
        If a column is unknown, no row has a value, or anything but seeds would be averaged.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = pd.DataFrame({"n": [2, 4], "seed": 0, "lp": 1.0, "opt": [0.75, 0.68]})
    >>> ratio(rows, y="integrality_gap").get_ylabel()
    'integrality gap'
    """
    import pandas as pd

    canvas.expect(results, pd.DataFrame, "ratio needs the DataFrame of mp.load_results")
    canvas.expect(y, str, "y must be a column's name, or two with / between them")
    canvas.expect(title, (str, type(None)), "title must be text")
    one_of("value of caption", caption, (True, False))
    if panels is not None and ax is not None:
        raise InstanceError(
            "panels need a figure of their own; leave out ax, or draw each panel's rows on one"
        )
    if isinstance(by, str):
        by = [by]
    asked = None if by is None else list(by)

    results = with_gaps(results)
    parts = [y] if y in results.columns else [part.strip() for part in y.split("/", 1)]
    _check_columns(results, parts, [name for name in (x, panels, *(asked or [])) if name is not None])
    keys = parameters(results)
    every = measured(results, parts)
    if set(parts) <= BOUNDS:
        depends_on_order = any(part.startswith("opt_order") for part in parts)
        every = series.once_a_cell(every, keys, [x, panels, *(asked or [])], depends_on_order)
    frame = every[every["_y"].notna()]
    if frame.empty:
        hint = f"; {HOW_TO_GET_RUNGS}" if set(parts) & set(BRACKETED) - {"lp"} else ""
        raise InstanceError(f"no row of the results has a value for {'/'.join(parts)!r}{hint}")

    x = x or series.default_x(frame, [key for key in keys if key != panels])
    if x is None or x not in frame:
        raise InstanceError("no parameter varies in these results; name the column to plot against with x")
    if x == panels:
        raise InstanceError(f"{x!r} is both x and panels, which would leave one point a panel; change one")
    placed = [x] if panels is None else [x, panels]
    split = series.splitting(frame, placed, asked, keys)
    missing = lacking(every, frame, [key for key in keys if key in every])
    if unfinished := results.attrs.get("unfinished"):
        missing.append(f"Cells that are not finished, and so left out: {unfinished}.")

    least = 1.0 if y in RATIOS else -math.inf  # no gap is below 1
    drawing = _Drawing(frame, series.names(every, [*placed, *split]), x, split, panels, least)
    notes = [*_explanations(frame, drawing.has_intervals and title is not None), *missing]
    if not caption:
        notes = []
        if missing:
            warn(f"the figure has no caption to say what it lacks. {' '.join(missing)}")
    if title is None:
        title = INTERVALS if drawing.has_intervals else ""
    quantity = " / ".join(WORDS.get(part, part) for part in parts)
    if y in MONEY:
        quantity = canvas.money(quantity, None)
    if panels is None:
        return drawing.on_one_axes(ax, title, quantity, notes)
    return drawing.on_panels(title, quantity, notes)


def _check_columns(results: pd.DataFrame, parts: list[str], others: list[str]) -> None:
    for name in parts:
        if name in BRACKETED and name not in results:
            raise InstanceError(f"the results have no {name!r}; {HOW_TO_GET_RUNGS}")
    for name in (*parts, *others):
        one_of("column", name, results.columns)


def _explanations(frame: pd.DataFrame, of_intervals: bool) -> list[str]:
    """Sentences on what the marks mean."""
    notes = [f"{INTERVALS}."] if of_intervals else []
    exact = frame["_exact"].sum()
    bracketed = frame["_bracketed"].sum()
    if bracketed:
        notes.append(
            f"{bracketed} of the {len(frame)} values are known only within brackets. "
            "A thick bar runs from the mean of the low ends to that of the high ends."
        )
    if exact > 0 and exact + bracketed < len(frame):
        rest = "sampled or bracketed" if bracketed else "sampled"
        notes.append(f"{exact} of the {len(frame)} values are exact; the rest are {rest}.")
    return notes


class _Drawing:
    """The points of every line in every panel. They are found first, so that a refusal leaves no figure."""

    def __init__(
        self,
        frame: pd.DataFrame,
        names: dict[str, pd.Series],
        x: str,
        split: list[str],
        panels: str | None,
        least: float,
    ) -> None:
        self.x_label = WORDS.get(x, x)
        self.split = split
        self.numeric = series.is_numeric(frame[x])
        self.places = sorted(frame[x].unique()) if self.numeric else list(dict.fromkeys(names[x]))
        positions = frame[x] if self.numeric else names[x].map(self.places.index)
        frame = frame.assign(_panel=_panel_names(frame, names, panels), _position=positions)
        self.panels: dict[str, Curves] = {name: {} for name in frame["_panel"].unique()}
        if len(self.panels) > MOST_PANELS:
            raise InstanceError(
                f"{panels} would give {len(self.panels)} panels, and the most is {MOST_PANELS}; keep fewer of the rows"
            )

        rows_of_lines = series.lines(frame.assign(**{key: names[key] for key in split}), split)
        self.styles = {key: lines.style_of(key, list(rows_of_lines)) for key in rows_of_lines}
        self.has_intervals = False
        for key, rows in rows_of_lines.items():
            if not self.numeric:
                self.styles[key]["linestyle"] = "none"
            for panel, own in rows.groupby("_panel", sort=False):
                points = lines.points_of(own, own["_position"], least)
                self.panels[panel][key] = points
                if any(point.below > 0 or point.above > 0 for point in points):
                    self.has_intervals = True

    def on_one_axes(self, ax: Axes | None, title: str, quantity: str, notes: list[str]) -> Axes:
        legend_columns = math.ceil(len(self.styles) / canvas.LEGEND_ROWS)
        ax = canvas.axes(ax, canvas.WIDTH + 0.9 * len(self.split) * legend_columns)
        (curves,) = self.panels.values()
        self._draw(ax, curves)
        canvas.titles(ax, folded_title(title, 1.2 * canvas.inches(ax)[0]), self.x_label, quantity)
        if self.split:
            canvas.legend(ax, self._legend(), title=", ".join(self.split))
        write_under(ax, notes)
        return ax

    def on_panels(self, title: str, quantity: str, notes: list[str]) -> Axes:
        entries = self._legend() if self.split else []
        grid = panel_grid(list(self.panels), [label for _, label in entries], notes)
        for ax, curves in zip(grid, self.panels.values(), strict=True):
            self._draw(ax, curves)
        label_panels(grid, title, self.x_label, quantity)
        if entries:
            canvas.shared_legend(grid[0], entries, title=", ".join(self.split))
        return grid[0]

    def _draw(self, ax: Axes, curves: Curves) -> None:
        for key, points in curves.items():
            if not self.numeric:  # the lines' points stand side by side at each name
                number = list(self.styles).index(key)
                shift = 0.6 * ((number + 0.5) / len(self.styles) - 0.5)
                points = [point._replace(x=point.x + shift) for point in points]
            lines.draw(ax, points, self.styles[key])
        lines.ticks(ax, self.places, self.numeric)
        ax.ticklabel_format(axis="y", useOffset=False)
        canvas.grid(ax, "y")

    def _legend(self) -> list[canvas.LegendEntry]:
        return [(canvas.stroke(**style), ", ".join(key)) for key, style in self.styles.items()]


def _panel_names(frame: pd.DataFrame, names: dict[str, pd.Series], panels: str | None) -> pd.Series | str:
    """A word says what it is, but a number or a truth value needs its column's name."""
    if panels is None:
        return ""
    if all(isinstance(value, str) for value in frame[panels]):
        return names[panels]
    return f"{panels} = " + names[panels]
