"""Which rule goes with which family."""

from collections.abc import Callable
from typing import Any

from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.frugal.facility import GreedyFacilities
from mpoi_lp.policies.frugal.greedy import Greedy
from mpoi_lp.policies.frugal.own_rule import MarginalValue, OwnRule
from mpoi_lp.policies.frugal.rule import Rule
from mpoi_lp.policies.frugal.set_cover import GreedyCover, PrimalDualCover
from mpoi_lp.policies.frugal.steiner import Moats
from mpoi_lp.policies.policy import Promise
from polytopes.errors import one_of

_RULES: dict[str, dict[str, Callable[[Any], Rule]]] = {
    "set_cover": {"greedy": GreedyCover, "primal-dual": PrimalDualCover},
    "facility_location": {"greedy": GreedyFacilities},
    "steiner": {"primal-dual": Moats},
}


def _greedy(family: Any) -> Rule:
    return Greedy(family.matroid, spanning=True) if family.covering else Greedy(family)


def choose_rule(instance: Instance, rule: str | MarginalValue | None) -> Rule:
    """The named rule, the user's own, or by default the one with the best guarantee."""
    if callable(rule):
        return OwnRule(instance, rule)
    kind = instance.constraint.kind
    makers = _RULES.get(kind, {"greedy": _greedy})
    if rule is not None:
        one_of(f"rule for a {kind} constraint,", rule, makers)
        makers = {rule: makers[rule]}
    chosen = min(
        (make(instance._family) for make in makers.values()), key=lambda made: made.promise.factor or 0
    )
    if kind in _RULES and (pieces := instance._grading.pieces).slope.max() > 0:
        element = instance.elements[pieces.element[pieces.slope.argmax()]]
        chosen.promise = Promise(
            None, "optimum", f"the factor needs costs of at least 0, and {element!r} can gain"
        )
    return chosen
