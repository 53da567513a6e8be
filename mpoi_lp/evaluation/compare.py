"""The bound and the policies side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpoi_lp.evaluation.simulate import simulate
from mpoi_lp.exact.budget import CHEAP_STEPS
from mpoi_lp.exact.gaps import Gaps, gaps, ratio
from mpoi_lp.frozen import FrozenDict
from mpoi_lp.model.instance import Instance, require_instance
from mpoi_lp.policies.making import PolicyKind, make_policy, options_of
from mpoi_lp.policies.policy import Policy
from mpoi_lp.tables import Table, Tabular, number
from polytopes.arrays import Label
from polytopes.errors import InstanceError, LimitError, NotApplicableError
from rounding.order import Order

USUAL = ("frugal", "lookahead", "ranked", "prophet", "magician", "attenuated", "ocrs")
AFFORDABLE_STEPS = 4e8
TRIAL_COUNTS = (100_000, 50_000, 20_000, 10_000, 5_000, 2_000)
SLOW_TO_SET_UP = {"prophet": 300, "lookahead": 1_000}  # beyond this many elements, unless groups make it easy


@dataclass(frozen=True)
class PolicyResult:
    policy: str
    mean: float
    stderr: float
    interval: tuple[float, float]
    share: float | None  # of the LP
    committed: bool
    guarantee: float | None
    guarantee_of: str
    guarantee_note: str
    exact: float | None
    trials: int
    _policy: Policy = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_policy"}


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    """`comparison["ocrs"]` is that policy's row. `skipped` gives the reason for each usual policy that has none."""

    instance: Instance
    gaps: Gaps
    rows: tuple[PolicyResult, ...]
    skipped: Mapping[str, str]
    _left_for_time: tuple[str, ...] = ()

    @property
    def lp(self) -> float | None:
        return self.gaps.lp

    def __getitem__(self, policy: str) -> PolicyResult:
        return {row.policy: row for row in self.rows}[policy]

    def table(self) -> Table:
        named = {"LP bound": self.lp, "surrogate": self.gaps.surrogate, "optimum": self.gaps.opt}
        if self.gaps.surrogate == self.gaps.opt:
            del named["surrogate"]
        named["best committed"] = self.gaps.opt_commit
        title = ", ".join(f"{name} {number(value)}" for name, value in named.items() if value is not None)
        columns = ("policy", "mean", "95% interval", "exact", "of LP", "commits", "guarantee", "of the")
        rows = [
            (
                r.policy,
                r.mean,
                r.interval,
                r.exact,
                r.share,
                r.committed,
                r.guarantee,
                r.guarantee and r.guarantee_of,
            )
            for r in self.rows
        ]
        counts = " or ".join(f"{count:,}" for count in sorted({row.trials for row in self.rows}))
        what = "utility" if self.instance.sense == "max" else "cost"
        notes = [f"Mean {what} over {counts} trials, on the same trajectories for every policy."] * bool(rows)
        notes += [
            f"{row.policy} has no factor: {row.guarantee_note}." for row in self.rows if row.guarantee is None
        ]
        notes += [f"{name} is left out: {self.skipped[name]}." for name in self._left_for_time]
        digits = {"mean": 6, "95% interval": 5, "exact": 6, "of LP": 3, "guarantee": 4}
        if all(row.exact is None for row in self.rows):
            del digits["exact"]
            return Table(
                columns[:3] + columns[4:], [r[:3] + r[4:] for r in rows], title, notes, digits=digits
            )
        return Table(columns, rows, title, notes, digits=digits)

    def to_dict(self) -> dict[str, Any]:
        head = {"lp": self.lp, "sense": self.instance.sense, "gaps": self.gaps.to_dict()}
        return head | {"policies": [row.to_dict() for row in self.rows], "skipped": dict(self.skipped)}


def compare(
    instance: Instance,
    policies: Iterable[PolicyKind | Policy] | None = None,
    *,
    trials: int | None = None,
    seed: int = 0,
    order: str | Sequence[Label] | None = None,
    epsilon: float | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """The LP bound, the exact rungs that are cheap, and policies simulated on the same trajectories.

    `policies` holds names, your own classes, or policies already made; by default, all that apply, with
    `robust` if `epsilon` is given. `trials` is 100,000 by default, and fewer where a trial is costly.
    `time_limit` is in seconds for each policy's simulation.
    """
    require_instance(instance)
    Order.read(order, instance.elements)
    usual, skipped, for_time = policies is None, {}, []
    kinds = [*USUAL, *(["robust"] if epsilon is not None else [])] if policies is None else policies
    made = []
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        try:
            made.append(_made(kind, instance, seed, {"order": order, "epsilon": epsilon}, usual))
        except (NotApplicableError, LimitError) as reason:
            if not usual:
                raise
            skipped[str(kind)] = str(reason)
            for_time += [str(kind)] if isinstance(reason, LimitError) or kind == "robust" else []
    if trials is None:
        dearest = max(map(_steps_a_trial, made), default=0)
        trials = next(
            (count for count in TRIAL_COUNTS if count * dearest <= AFFORDABLE_STEPS), TRIAL_COUNTS[-1]
        )
    ladder, rows = gaps(instance, budget=CHEAP_STEPS), []
    for policy in made:
        estimate = simulate(policy, trials, seed, time_limit=time_limit)
        measured = (estimate.mean, estimate.stderr, estimate.interval, ratio(estimate.mean, ladder.lp))
        promised = (policy.committed, policy.guarantee, policy.guarantee_of, policy.guarantee_note)
        rows.append(
            PolicyResult(policy.name, *measured, *promised, policy.exact_value, estimate.trials, policy)
        )
    return Comparison(instance, ladder, tuple(rows), FrozenDict(skipped), tuple(for_time))


def _steps_a_trial(policy: Policy) -> float:
    in_python = not (policy._compiled and policy.instance._family.threaded)
    return len(policy.instance.elements) * policy._effort * (50 if in_python else 1)


def _made(kind: Any, instance: Instance, seed: int, options: dict[str, Any], only_if_quick: bool) -> Policy:
    if isinstance(kind, Policy):
        if kind.instance != instance:
            raise InstanceError(
                f"the policy {kind.name!r} was made for another instance; use simulate(world=...)"
            )
        return kind
    family: Any = instance._family
    slow = LimitError("it is slow at this size, so ask for it by name")
    applies = not family.covering and family.has_polytope and (kind != "prophet" or family.matroids)
    if (
        only_if_quick
        and applies
        and family.size > SLOW_TO_SET_UP.get(kind, np.inf)
        and family.groups() is None
    ):
        raise slow
    policy = make_policy(
        kind, instance, seed, **{name: options[name] for name in options_of(kind) if name in options}
    )
    if only_if_quick and kind == "prophet" and _steps_a_trial(policy) * 10_000 > AFFORDABLE_STEPS:
        raise slow
    return policy
