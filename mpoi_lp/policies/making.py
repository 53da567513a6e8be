"""Policies by name."""

import warnings
from collections.abc import Sequence
from typing import Any

from mpoi_lp.exact.budget import Budget
from mpoi_lp.exact.commit import CommitTable
from mpoi_lp.exact.product import ProductTable
from mpoi_lp.exact.surrogate import matroid_of
from mpoi_lp.lp.solution import Solution
from mpoi_lp.model.instance import Instance, require_instance
from mpoi_lp.policies.custom import CustomPolicy, Refereed
from mpoi_lp.policies.frugal.choice import choose_rule
from mpoi_lp.policies.frugal.own_rule import MarginalValue
from mpoi_lp.policies.frugal.robust import Robust
from mpoi_lp.policies.frugal.template import Frugal
from mpoi_lp.policies.lookahead import Lookahead
from mpoi_lp.policies.optimal import Optimal, OptimalCommit
from mpoi_lp.policies.policy import Policy
from mpoi_lp.policies.prophet import Prophet
from mpoi_lp.policies.rounded import RoundedPolicy
from mpoi_lp.policies.sequential import worthwhile
from polytopes.arrays import Label
from polytopes.errors import InstanceError, NotApplicableError, one_of, positive_number
from polytopes.watch import Watch
from rounding.custom import Scheme
from rounding.named import SETUP, PreparedScheme, is_scheme, prepare, seeded
from rounding.order import Order
from rounding.ranked import Ranked

_OPTIONS = {
    "ocrs": ("solution", "order"),
    "ranked": ("solution",),
    "magician": ("solution", "order"),
    "prophet": ("solution", "order"),
    "attenuated": ("solution", "order"),
    "lookahead": ("solution",),
    "frugal": ("rule",),
    "robust": ("rule", "epsilon"),
    "optimal": ("budget",),
    "optimal-commit": ("budget",),
}
POLICIES = tuple(_OPTIONS)

PolicyKind = str | Scheme | CustomPolicy | type[Scheme] | type[CustomPolicy]


def _is_custom(kind: Any) -> bool:
    return isinstance(kind, CustomPolicy) or (isinstance(kind, type) and issubclass(kind, CustomPolicy))


def options_of(kind: Any) -> tuple[str, ...]:
    """The keyword arguments of `make_policy`, besides the seed, that this kind of policy uses."""
    if is_scheme(kind) or _is_custom(kind):
        return ("solution", "order") if is_scheme(kind) else ()
    one_of("policy", kind, POLICIES)
    return _OPTIONS[kind]


def make_policy(
    name: PolicyKind,
    instance: Instance,
    seed: int = 0,
    *,
    order: str | Sequence[Label] | None = None,
    epsilon: float | None = None,
    solution: Solution | None = None,
    rule: str | MarginalValue | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
) -> Policy:
    """Set up one of `POLICIES`, or your own `Scheme` or `CustomPolicy`, for an instance.

    seed: drives any sampling in the set-up.
    order: "given", "random" or a list of all elements, for ocrs, magician, prophet, attenuated and schemes.
    epsilon: the loss that `robust` may add.
    solution: the LP solution to round, in place of `solve(instance)`.
    rule: for frugal and robust, "greedy", "primal-dual" or your own `g(selected, element, y)`.
    budget: the most work for `optimal` and `optimal-commit`, as in `gaps`.
    time_limit: seconds for the set-up, after which `LimitError` is raised.

    >>> import mpoi_lp as mp
    >>> mp.make_policy("ocrs", mp.load("two-boxes"))
    Policy('ocrs', committed, 0.25 of the LP)
    """
    require_instance(instance)
    given = {"order": order, "epsilon": epsilon, "solution": solution, "rule": rule, "budget": budget}
    options, rng = options_of(name), seeded(seed, SETUP)
    for option, value in given.items():
        if option not in options and value is not None and not (isinstance(value, str) and value == "given"):
            warnings.warn(f"the policy {name!r} takes no {option}, so it is ignored", stacklevel=2)
    kind: Any = name
    with Watch("setting up the policy", time_limit):
        if _is_custom(kind):
            return Refereed(kind() if isinstance(kind, type) else kind, instance)
        if kind == "frugal" or (kind == "optimal" and matroid_of(instance)):
            return Frugal(kind, instance, choose_rule(instance, rule if kind == "frugal" else None))
        if kind == "robust":
            if epsilon is None:
                raise InstanceError("robust needs epsilon, the most that it may lose to wrong probabilities")
            return Robust(instance, choose_rule(instance, rule), positive_number("epsilon", epsilon))
        if kind == "optimal":
            return Optimal(instance, ProductTable(instance, Budget(budget)))
        if instance.sense == "min":
            raise NotApplicableError(
                f"{getattr(kind, '__name__', kind)} commits, and under min no committed policy has a guarantee: "
                "having left the cheap elements, it must take whatever the last ones cost. Use frugal"
            )
        if kind == "optimal-commit":
            return OptimalCommit(instance, CommitTable(instance, Budget(budget)))
        solution = _solution_to_round(instance, solution)
        if kind == "lookahead":
            return Lookahead(solution, rng)
        if kind == "prophet":
            return Prophet(solution, Order.read(order, instance.elements))
        family: Any = instance._family
        x, weights = worthwhile(solution)
        if kind == "ranked":
            return RoundedPolicy(
                solution, PreparedScheme(kind, instance.elements, Ranked(family, x, weights))
            )
        return RoundedPolicy(
            solution, prepare(kind, instance.constraint, instance.elements, family, x, seed, order)
        )


def _solution_to_round(instance: Instance, solution: Solution | None) -> Solution:
    if solution is None:
        return instance._bound
    if not isinstance(solution, Solution) or solution.instance != instance:
        raise InstanceError(
            "the solution is not one of this instance; pass the instance that it was solved for"
        )
    if not solution.optimal:
        raise InstanceError("the solution was cut short by its time limit; solve again with more time")
    return solution
