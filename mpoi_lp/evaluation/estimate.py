"""What a simulation found: the means, and the spread of the runs if they were kept."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mpoi_base.arguments import is_finite
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError, NotApplicableError
from mpoi_lp.evaluation.results import ROUNDING, Runs
from mpoi_lp.tables import Table, Tabular, number

if TYPE_CHECKING:
    import pandas as pd

Z_95 = 1.959964  # a normal variable is within this many deviations of its mean with probability 95%


@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """What `simulate` found: means over the trials and, with `keep=True`, each run.

    Attributes
    ----------
    policy : str
        The policy's name.
    sense : {"max", "min"}
    mean : float
        The utility, `value - prices`; or under `min` the cost, `value + prices + set_cost`.
    stderr : float
        The standard error of `mean`.
    trials : int
        Fewer than were asked for only if a time limit cut the simulation short.
    prices : float
        The prices paid.
    value : float
        The values of the selected elements.
    set_cost : float
        The cost of the clients' connections, or of the tree.
    selection_rate : mapping
        How often each element was selected.
    complete : bool
        Whether all the trials were played.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> estimate = mp.simulate(mp.make_policy("frugal", mp.load("two-boxes")), trials=1000)
    >>> round(sum(estimate.selection_rate.values()), 9), estimate.complete
    (1.0, True)
    """

    policy: str
    sense: str
    mean: float
    stderr: float
    trials: int
    prices: float
    value: float
    set_cost: float
    selection_rate: Mapping[Label, float]
    complete: bool = True
    _runs: Runs | None = field(default=None, compare=False)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% normal confidence interval."""
        return self.mean - Z_95 * self.stderr, self.mean + Z_95 * self.stderr

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each kept run: `utility` (`cost` under `min`), `prices`, `value`, and under `min` `set_cost`."""
        import pandas as pd

        runs = runs_of(self)
        parts = {"prices": runs.prices, "value": runs.value}
        if self.sense == "max":
            return pd.DataFrame({"utility": runs.outcome, **parts})
        return pd.DataFrame({"cost": runs.outcome, **parts, "set_cost": runs.set_cost})

    def quantile(self, share: float) -> float:
        """The least utility, or cost, that at least this share of the kept runs do not exceed.

        Parameters
        ----------
        share : float
            From 0 to 1. The median is at 0.5.

        Returns
        -------
        float
            The outcome of one of the runs; nothing is interpolated.

        Raises
        ------
        NotApplicableError
            If the runs were not kept.

        Examples
        --------
        >>> import mpoi_lp as mp
        >>> box = mp.MarkovSystem.box({0: 0.25, 10: 0.75}, price=1)
        >>> policy = mp.make_policy("frugal", mp.Instance({"a": box}, mp.Uniform(1)))
        >>> estimate = mp.simulate(policy, keep=True)
        >>> estimate.quantile(0.05), estimate.quantile(0.5), round(estimate.chance_of_loss, 2)
        (-1.0, 9.0, 0.25)
        """
        if not is_finite(share) or not 0 <= share <= 1:
            raise InstanceError(f"the share is {share!r:.80}; it must be from 0 to 1, such as 0.05 for 5%")
        return float(np.quantile(runs_of(self).outcome, float(share), method="inverted_cdf"))

    @property
    def chance_of_loss(self) -> float:
        """The share of the kept runs whose prices exceed their values. It is defined only under `max`."""
        runs = runs_of(self)
        if self.sense != "max":
            raise NotApplicableError(
                "under min a run has a cost, and no loss; use quantile, or count the runs above some cost in `runs`"
            )
        return float(np.mean(runs.outcome < -ROUNDING * (runs.prices + abs(runs.value))))

    @property
    def most_spent(self) -> float:
        """The largest total of prices in a kept run. A rarer run may spend more."""
        return float(runs_of(self).prices.max())

    def table(self) -> Table:
        what = "utility" if self.sense == "max" else "cost"
        title = f"{self.policy}: mean {what} {number(self.mean)}, standard error {self.stderr:.2g}"
        trials = f"{self.trials:,} trials"
        if not self.complete:
            trials += " (cut short by the time limit)"
        parts = f"values {number(self.value)}, prices {number(self.prices)}"
        if self.set_cost:
            parts += f", connections {number(self.set_cost)}"
        notes = [f"{trials}; mean {parts}.", *self._risk()]
        return Table(("element", "selection rate"), self.selection_rate.items(), title, notes)

    def _risk(self) -> list[str]:
        """The table's lines on the spread of the runs."""
        if self._runs is None:
            return []
        low, middle, high = (number(self.quantile(share)) for share in (0.05, 0.5, 0.95))
        lines = [f"Nine runs in ten end between {low} and {high}; the median is {middle}."]
        if self.sense == "max":
            lines.append(f"{100 * self.chance_of_loss:.3g}% of the runs lose money.")
        return [*lines, f"The most that a run spent on prices is {number(self.most_spent)}."]


def runs_of(estimate: Estimate) -> Runs:
    """The runs, which must have been kept."""
    if estimate._runs is None:
        raise NotApplicableError(
            f"the runs of {estimate.policy!r} were not kept; use mp.simulate(policy, keep=True)"
        )
    return estimate._runs
