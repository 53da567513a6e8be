"""What a batch of trials comes to, and the running totals over batches."""

import math
from typing import NamedTuple

import numpy as np

from mpoi_base.arrays import Floats, Ints

MOST_KEPT = 2**18
ROUNDING = 1e-12  # of a run's money: a smaller difference is only the error of adding it up


class Results(NamedTuple):
    prices: Floats  # for each trial
    gains: Floats  # of the selected destinations
    set_costs: Floats
    selections: Ints  # for each element

    @classmethod
    def empty(cls, trials: int, elements: int) -> "Results":
        return cls(np.zeros(trials), np.zeros(trials), np.zeros(trials), np.zeros(elements, np.int64))

    def net_gains(self) -> Floats:
        return self.gains - self.prices - self.set_costs


class Moments:
    """A running mean and sum of squared deviations (Chan, Golub and LeVeque), so that memory is flat.

    With `keep`, it also holds the first values, by which it can be paired with another run.
    """

    def __init__(self, keep: bool = False) -> None:
        self._first_values = [np.zeros(0)]
        self._most_kept = MOST_KEPT if keep else 0
        self.count = 0
        self.mean = 0.0
        self._squares = 0.0

    def add(self, values: Floats) -> None:
        if self.count < self._most_kept:
            self._first_values.append(values[: self._most_kept - self.count])
        shift = float(values.mean()) - self.mean
        weight = len(values) / (self.count + len(values))
        self._squares += float(values.var()) * len(values) + shift**2 * self.count * weight
        self.mean += shift * weight
        self.count += len(values)

    def kept(self) -> Floats:
        return np.concatenate(self._first_values)

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return math.sqrt(self._squares / (self.count - 1) / self.count) if self.count > 1 else math.inf


class Totals:
    """The sums of all the batches so far."""

    def __init__(self, elements: int, keep: bool) -> None:
        self.net_gain = Moments(keep)
        self.prices = 0.0
        self.gains = 0.0
        self.set_costs = 0.0
        self.selections = np.zeros(elements, np.int64)

    def add(self, results: Results) -> None:
        self.net_gain.add(results.net_gains())
        self.prices += float(results.prices.sum())
        self.gains += float(results.gains.sum())
        self.set_costs += float(results.set_costs.sum())
        self.selections += results.selections


class Runs(NamedTuple):
    """What each run came to, in the instance's own sense."""

    outcome: Floats  # the utility, or under `min` the cost
    prices: Floats
    value: Floats
    set_cost: Floats

    @classmethod
    def of(cls, batches: list[Results], sign: float) -> "Runs":
        """The batches end to end. `sign` is 1 under `max` and -1 under `min`."""
        return cls(
            outcome=sign * np.concatenate([batch.net_gains() for batch in batches]) + 0.0,  # no -0.0
            prices=np.concatenate([batch.prices for batch in batches]),
            value=sign * np.concatenate([batch.gains for batch in batches]) + 0.0,
            set_cost=np.concatenate([batch.set_costs for batch in batches]),
        )

    def rounded_down_to(self, limit: float | None) -> "Runs":
        """0.1 + 0.2 comes to just over 0.3. A run that passes its spending limit in this way has spent the limit."""
        if limit is None:
            return self
        is_at_limit = (self.prices > limit) & (self.prices <= limit * (1 + ROUNDING))
        return self._replace(prices=np.where(is_at_limit, limit, self.prices))
