"""The result of `compare`, and how it prints."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mpoi_base.arguments import one_of
from mpoi_base.arrays import Floats
from mpoi_base.json_data import json_ready
from mpoi_lp.evaluation.brackets import RISK as BRACKET_RISK
from mpoi_lp.evaluation.difference import Difference, paired_stderr
from mpoi_lp.exact.gaps import Gaps
from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.policy import Policy
from mpoi_lp.tables import Table, Tabular, number
from mpoi_lp.tables.cells import DOWN, UP, rounded
from mpoi_lp.tables.table import with_headings
from rounding.confidence import RISK, SAMPLED
from rounding.custom import UNCHECKED

DIGITS = {"mean": 6, "95% interval": 5, "exact": 6, "of LP": 3, "of opt": 4, "spent": 3, "guarantee": 4}


@dataclass(frozen=True)
class PolicyResult:
    """One policy's row of a `Comparison`.

    Attributes
    ----------
    policy : str
        The row's label. By default it is the policy's name, with a number added if an earlier row has that name.
    mean, stderr, interval
        The estimated mean, its standard error, and its 95% interval.
    share : float or None
        The value over the LP bound: the exact value if there is one, and otherwise the mean.
    committed, guarantee, guarantee_of, guarantee_note
        As for the `Policy`.
    exact : float or None
        The policy's `exact_value`.
    trials : int
        The trials behind the mean.
    order : str or None
        The order of a committed policy: "given", "listed", "random", "random, drawn once", or "own" if the
        policy picks it. None for a policy that may return to an element.
    guarantee_bound : float or None
        The number that `guarantee` is a factor of. None if there is no guarantee, or the number is out of reach.
    share_of_bound : float or None
        The value over the comparison's `optimum_bound`. The policy's share of the optimum is at least as good.
    spending : float
        The mean of the prices paid, by simulation.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> row = mp.compare(mp.load("two-boxes"), ["frugal"], trials=100)["frugal"]
    >>> row.trials, row.committed
    (100, False)
    """

    policy: str
    mean: float
    stderr: float
    interval: tuple[float, float]
    share: float | None
    committed: bool
    guarantee: float | None
    guarantee_of: str
    guarantee_note: str
    exact: float | None
    trials: int
    order: str | None
    guarantee_bound: float | None
    share_of_bound: float | None
    spending: float
    _policy: Policy = field(repr=False, compare=False)
    _first_gains: Floats = field(repr=False, compare=False)  # of the first trials, to pair with another row's

    def to_dict(self) -> dict[str, Any]:
        """The row as data for JSON.

        Returns
        -------
        dict
            The attributes, by name.
        """
        return json_ready({name: value for name, value in vars(self).items() if not name.startswith("_")})


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    """Policies side by side, from `compare`. `comparison["ocrs"]` is that policy's row.

    Attributes
    ----------
    instance : Instance
        What the policies played.
    gaps : Gaps
        The LP bound, and the exact values that were cheap to find.
    rows : tuple of PolicyResult
        One for each policy.
    skipped : mapping
        The reason for each usual policy that has no row.
    optimum_bound : float or None
        The best bound known on the optimum: the optimum itself, the exact or sampled surrogate, or the LP. A
        sampled one is wrong with probability at most 0.001.
    precision : float or None
        The precision that was asked for.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> comparison = mp.compare(mp.load("two-boxes"), ["frugal", "ocrs"], trials=100)
    >>> [row.policy for row in comparison.rows]
    ['frugal', 'ocrs']
    """

    instance: Instance
    gaps: Gaps
    rows: tuple[PolicyResult, ...]
    skipped: Mapping[str, str]
    _left_for_time: tuple[str, ...] = ()
    optimum_bound: float | None = None
    precision: float | None = None
    _bound_is_sampled: bool = False

    @property
    def lp(self) -> float | None:
        """The LP bound, or None if the constraint has no LP."""
        return self.gaps.lp

    def __getitem__(self, policy: str) -> PolicyResult:
        return {row.policy: row for row in self.rows}[policy]

    def difference(self, first: str, second: str) -> Difference:
        """Estimate one policy's value less another's, from their shared draws.

        Parameters
        ----------
        first, second : str
            The labels of two rows.

        Returns
        -------
        Difference
            It is exact if both values are. Its interval is mostly far narrower than the rows' own.

        Raises
        ------
        InstanceError
            If a label is unknown.
        """
        for label in (first, second):
            one_of("policy", label, [row.policy for row in self.rows])
        a = self[first]
        b = self[second]
        if a.exact is not None and b.exact is not None:
            return Difference(first, second, a.exact - b.exact, 0.0)
        if a.trials == 0 or b.trials == 0:  # an exact value that was not simulated has no noise
            return Difference(first, second, a.mean - b.mean, a.stderr + b.stderr)
        stderr = paired_stderr(a._first_gains, a.trials, b._first_gains, b.trials)
        return Difference(first, second, a.mean - b.mean, stderr)

    def table(self) -> Table:
        """The comparison as it prints.

        Returns
        -------
        Table
            A row for each policy, with the bounds in its title.
        """
        rows = self.rows
        columns: dict[str, list[Any]] = {
            "policy": [row.policy for row in rows],
            "mean": [row.mean for row in rows],
            "95% interval": [row.interval for row in rows],
            "exact": [row.exact for row in rows],
            "of LP": [row.share for row in rows],
            "of opt": [row.share_of_bound for row in rows],
            "spent": [row.spending for row in rows],
            "commits": [row.committed for row in rows],
            "guarantee": [row.guarantee for row in rows],
            "of the": [None if row.guarantee is None else row.guarantee_of for row in rows],
            "order": [row.order for row in rows],
        }
        for optional in ("exact", "order"):
            if all(cell is None for cell in columns[optional]):
                del columns[optional]
        notes = [*self._notes_on_values(), *self._notes_on_guarantees()]
        notes += [f"{name} is left out: {self.skipped[name]}." for name in self._left_for_time]
        table = Table(columns, zip(*columns.values(), strict=True), self._title(), notes, digits=DIGITS)
        return with_headings(table, {"of the": "against"})

    def _title(self) -> str:
        named = {"LP bound": self.lp, "surrogate": self.gaps.surrogate, "optimum": self.gaps.opt}
        if self.gaps.surrogate == self.gaps.opt:
            del named["surrogate"]
        if self._bound_is_sampled and self.optimum_bound is not None:
            if self.instance.sense == "max":
                named["optimum at most"] = rounded(self.optimum_bound, ".5g", UP)
            else:
                named["optimum at least"] = rounded(self.optimum_bound, ".5g", DOWN)
        named["best committed"] = self.gaps.opt_commit
        return ", ".join(f"{name} {number(value)}" for name, value in named.items() if value is not None)

    def _notes_on_values(self) -> Iterator[str]:
        if not self.rows:
            return
        yield from self._notes_on_trials()
        if (limit := self.instance.spending_limit) is not None:
            yield f"No run spends more than the limit of {number(limit)}. The LP keeps it only on average."
        if any(row.exact is not None for row in self.rows):
            yield "A share is the exact value's, where there is one."
        if self._bound_is_sampled:
            yield f"'of opt' is of the sampled bound on the optimum, at confidence {1 - BRACKET_RISK:.1%}."
        elif self.gaps.opt is None and self.optimum_bound is not None:
            bound = "LP" if self.gaps.surrogate is None else "surrogate"
            yield f"'of opt' is of the {bound}, the best bound known on the optimum."
        in_own_order = [row.policy for row in self.rows if row.order == "own"]
        if in_own_order:
            verb = "picks its" if len(in_own_order) == 1 else "pick their"
            yield f"{_listed(in_own_order)} {verb} own order."

    def _notes_on_trials(self) -> Iterator[str]:
        what = "utility" if self.instance.sense == "max" else "cost"
        if self.precision is not None:
            yield f"Expected {what}, exact or to a precision of {self.precision:g}. The spending is simulated."
            return
        most = max(row.trials for row in self.rows)
        yield f"Mean {what} over {most:,} trials, on the same trajectories for every policy."
        for row in self.rows:
            if row.trials < most:
                yield f"The time limit cut {row.policy} short, at {row.trials:,} trials."

    def _notes_on_guarantees(self) -> Iterator[str]:
        for row in self.rows:
            if row.guarantee is None:
                yield f"{row.policy} has no factor: {row.guarantee_note}."
                continue
            if row.guarantee_bound is None:
                yield f"The guarantee of {row.policy} is of the {row.guarantee_of}, which is out of reach."
            elif row.guarantee_of not in ("LP", "optimum"):  # those two stand in the title
                yield f"The guarantee of {row.policy} is of the {row.guarantee_of}, {number(row.guarantee_bound)}."
            if row.guarantee_note == UNCHECKED:
                yield f"The guarantee of {row.policy} is {UNCHECKED}."
        sampled = [
            row.policy for row in self.rows if row.guarantee is not None and SAMPLED in row.guarantee_note
        ]
        if len(sampled) == 1:
            yield f"The guarantee of {sampled[0]} rests on sampling, and is wrong with chance {RISK:g} at most."
        elif sampled:
            yield f"The guarantees of {_listed(sampled)} rest on sampling. Each is wrong with chance {RISK:g} at most."

    def to_dict(self) -> dict[str, Any]:
        """The comparison as data for JSON.

        Returns
        -------
        dict
            With the keys "lp", "optimum_bound", "sense", "gaps", "policies" and "skipped".
        """
        return {
            "lp": self.lp,
            "optimum_bound": self.optimum_bound,
            "sense": self.instance.sense,
            "gaps": self.gaps.to_dict(),
            "policies": [row.to_dict() for row in self.rows],
            "skipped": dict(self.skipped),
        }


def value_of(row: PolicyResult) -> float:
    """The policy's exact value if there is one, and otherwise its simulated mean."""
    return row.mean if row.exact is None else row.exact


def policy_of(row: PolicyResult) -> Policy:
    """The policy that was played for this row."""
    return row._policy


def best_first(comparison: Comparison) -> list[PolicyResult]:
    """The rows by falling utility, or by rising cost. Ties keep their order."""
    return sorted(comparison.rows, key=value_of, reverse=comparison.instance.sense == "max")


def left_for_time(comparison: Comparison) -> tuple[str, ...]:
    """The skipped policies that do apply, but would have been slow."""
    return comparison._left_for_time


def _listed(names: list[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
