"""The rows of a report's two charts. Their lengths are shares of the room that there is."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Floats, Label
from mpoi_lp.evaluation.estimate import ROUNDING, Z_95, Estimate, runs_of
from mpoi_lp.evaluation.sensitivity.result import Effect, Sensitivity, size_of
from mpoi_lp.model.instance import Instance, names_of
from mpoi_lp.reports.phrases import money

MOST_BANDS = 15
TAIL = 0.005  # of the runs at each end, which may not stretch the bands
MOST_EFFECTS = 10


class Band(NamedTuple):
    """The runs that end within some range."""

    label: str
    share: float
    length: float
    is_loss: bool


def bands_of(estimate: Estimate) -> list[Band]:
    """From the lowest outcome to the highest. No band holds both a loss and a gain."""
    runs = runs_of(estimate)
    broke_even = abs(runs.outcome) <= ROUNDING * (runs.prices + abs(runs.value))
    outcomes = np.where(broke_even, 0.0, runs.outcome)
    rows = _one_by_one(outcomes) or _in_ranges(outcomes)
    most = max(count for _, count, _ in rows)
    return [
        Band(label, count / len(outcomes), count / most, is_negative and estimate.sense == "max")
        for label, count, is_negative in rows
    ]


def _one_by_one(outcomes: Floats) -> list[tuple[str, int, bool]]:
    """A row for each outcome, or none if they are too many. Outcomes that print alike are one."""
    amounts, counts = np.unique(outcomes, return_counts=True)
    rows: dict[str, tuple[str, int, bool]] = {}
    for amount, count in zip(amounts.tolist(), counts.tolist(), strict=True):
        label = money(amount, digits=6)
        earlier = rows[label][1] if label in rows else 0
        rows[label] = (label, earlier + count, amount < 0)
        if len(rows) > MOST_BANDS:
            return []
    return list(rows.values())


def _in_ranges(outcomes: Floats) -> list[tuple[str, int, bool]]:
    low, high = np.quantile(outcomes, [TAIL, 1 - TAIL])
    if high - low <= 1e-9 * abs(high):  # nearly all runs end alike
        low = outcomes.min()
        high = outcomes.max()
    width = _round_width((high - low) / (MOST_BANDS - 2))
    edges = (width * np.arange(np.floor(low / width), np.floor(high / width) + 2)).tolist()
    if outcomes.min() < 0 < edges[0]:
        edges.insert(0, 0.0)
    if edges[-1] < 0 <= outcomes.max():
        edges.append(0.0)
    counts = np.bincount(np.searchsorted(edges, outcomes, side="right"), minlength=len(edges) + 1).tolist()
    texts = [money(edge, digits=10) for edge in edges]
    labels = [f"below {texts[0]}", *(f"{a} to {b}" for a, b in pairwise(texts)), f"{texts[-1]} or more"]
    rows = list(zip(labels, counts, [edge <= 0 for edge in edges] + [False], strict=True))
    used = np.flatnonzero(counts)
    return rows[used[0] : used[-1] + 1]


def _round_width(least: float) -> float:
    """The least of 1, 2, 5, 10, 20, ... that is not below this, at any scale."""
    power = 10.0 ** np.floor(np.log10(least))
    return next(float(step * power) for step in (1, 2, 5, 10) if step * power >= least)


class Swing(NamedTuple):
    """One input's two bars. A length is negative for a fall."""

    elements: list[Label]  # whose input it is; with several, the effect is that of each one alone
    effect: Effect
    down_length: float
    up_length: float
    margin: float  # of a 95% interval


def swings_of(found: Sensitivity, instance: Instance) -> list[Swing]:
    """The largest effects that stand out from the noise. Elements with the same input and effect share a row."""
    distinct = _without_mirrors(found.effects, instance)
    effects = [effect for effect in distinct if size_of(effect) > Z_95 * effect.stderr]
    longest = max(map(size_of, effects), default=1.0)
    rows: dict[object, Swing] = {}
    for each in effects:
        down = (each.down or 0) / longest
        up = (each.up or 0) / longest
        alike = (each.kind, each.state, each.action, each.target, each.amount, round(down, 9), round(up, 9))
        rows.setdefault(alike, Swing([], each, down, up, Z_95 * each.stderr)).elements.append(each.element)
    place = names_of(instance).position
    return [
        row._replace(elements=sorted(row.elements, key=place)) for row in list(rows.values())[:MOST_EFFECTS]
    ]


def _without_mirrors(effects: Iterable[Effect], instance: Instance) -> Iterator[Effect]:
    """The two chances of a two-way step say the same, so only the first is kept."""
    steps_seen = set()
    for effect in effects:
        if effect.kind == "probability" and _is_two_way(instance, effect):
            step = (effect.element, effect.state, effect.action)
            if step in steps_seen:
                continue
            steps_seen.add(step)
        yield effect


def _is_two_way(instance: Instance, effect: Effect) -> bool:
    law = instance.systems[effect.element].successors(effect.state, effect.action)
    return sum(chance > 0 for chance in law.values()) == 2
