"""Lowering and raising each input in turn, and dropping each element."""

import math
from collections.abc import Iterable, Sequence

from mpoi_base.arguments import is_finite, whole_number
from mpoi_base.arrays import Label
from mpoi_base.deadlines import Deadline
from mpoi_base.errors import InstanceError, LimitError, NotApplicableError
from mpoi_base.frozen import FrozenDict
from mpoi_base.seeds import Seed, seed_number
from mpoi_lp.evaluation.difference import Difference
from mpoi_lp.evaluation.sensitivity.gauges import Exact, Gauge, Sampled
from mpoi_lp.evaluation.sensitivity.inputs import Input, inputs_of, scaled
from mpoi_lp.evaluation.sensitivity.result import Effect, Sensitivity, size_of
from mpoi_lp.exact.budget import Budget
from mpoi_lp.model.instance import Instance, problem_of, require_instance
from mpoi_lp.model.what_if import can_do_without, own_names

ROUNDING = 1e-13  # of the instance's value: a smaller difference of two exact values is 0


def sensitivity(
    instance: Instance,
    change: float = 0.1,
    *,
    elements: Iterable[Label] | None = None,
    trials: int = 10_000,
    seed: Seed = 0,
    budget: float | None = None,
    time_limit: float | None = None,
) -> Sensitivity:
    """Find what a change in each price, value and probability does to the best value, and what each element adds.

    The figures are exact where `gaps` finds `opt`. Elsewhere they are those of the frugal policy, on shared draws.

    Parameters
    ----------
    instance : Instance
    change : float
        Each input is lowered and raised by this share of itself, one at a time. Above 0, and at most 1.
    elements : iterable, optional
        Whose inputs to change; by default, everyone's.
    trials : int
        For each variant, where the figures are sampled.
    seed : int or numpy.random.Generator
        Of those trials.
    budget : float, optional
        The steps that each exact value may take, as in `gaps`.
    time_limit : float, optional
        In seconds, for the whole.

    Returns
    -------
    Sensitivity

    Raises
    ------
    LimitError
        If time runs out.

    Notes
    -----
    The instance is valued twice for each input, so the time is that many calls of `gaps` or `evaluate`.
    On a large instance, name the `elements`.
    An amount of 0 and a sure move have no row, since scaling does not change them.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> instance = mp.Instance({"a": mp.MarkovSystem.box({0: 0.5, 10: 0.5}, price=1)}, mp.Uniform(1))
    >>> found = sensitivity(instance)
    >>> smallest = found.effects[-1]
    >>> smallest.kind, round(smallest.up, 9), found.adds["a"].mean
    ('price', -0.1, 4.0)
    """
    seed = seed_number(seed)
    require_instance(instance)
    if not is_finite(change) or not 0 < change <= 1:
        raise InstanceError(
            f"change is {change!r:.80}; it must be above 0 and at most 1, such as 0.1 for 10%"
        )
    trials = whole_number("trials", trials, least=2)
    named = (
        instance.elements if elements is None else own_names(elements, instance.systems, instance.constraint)
    )
    chosen = list(dict.fromkeys(named))
    inputs = [(element, each) for element in chosen for each in inputs_of(instance.systems[element])]
    limit = Budget(budget)
    with Deadline("finding the sensitivities", time_limit) as deadline:
        try:
            return measure(Exact(instance, limit), inputs, chosen, float(change), deadline)
        except (NotApplicableError, LimitError):
            deadline.check()  # otherwise it was the budget or the memory
        return measure(Sampled(instance, trials, seed), inputs, chosen, float(change), deadline)


def measure(
    gauge: Gauge,
    inputs: Sequence[tuple[Label, Input]],
    elements: Sequence[Label],
    change: float,
    deadline: Deadline,
) -> Sensitivity:
    """The effects of these inputs, and what these elements add."""
    instance = gauge.instance
    effects = []
    for done, (element, changed) in enumerate(inputs):
        deadline.show(f"{done} of {len(inputs)} inputs", done / len(inputs))
        deadline.check()
        effects.append(_effect(gauge, element, changed, change))
    adds = {}
    for element in elements:
        deadline.check()
        adds[element] = _added_by(gauge, element)
    return Sensitivity(
        sense=instance.sense,
        change=change,
        value=problem_of(instance).in_own_sense(gauge.base.gain),
        stderr=gauge.base.stderr,
        policy="optimal" if gauge.is_optimal else "frugal",
        trials=gauge.trials,
        effects=tuple(sorted(effects, key=size_of, reverse=True)),
        adds=FrozenDict(sorted(adds.items(), key=lambda entry: -entry[1].mean)),
    )


def _effect(gauge: Gauge, element: Label, changed: Input, change: float) -> Effect:
    instance = gauge.instance
    moves: list[float | None] = []
    stderr = 0.0
    for factor in (1 - change, 1 + change):
        try:
            system = scaled(instance.systems[element], changed, factor)
        except InstanceError:
            if changed.kind != "probability":
                raise
            moves.append(None)  # a chance of 0 or 1 has closed the only way out of a cycle
            continue
        rise = gauge.rise(instance.replace({element: system}))
        moves.append(problem_of(instance).in_own_sense(_beyond_rounding(rise.gain, gauge)))
        stderr = max(stderr, rise.stderr)
    down, up = moves
    return Effect(element, *changed, down, up, stderr)


def _added_by(gauge: Gauge, element: Label) -> Difference:
    instance = gauge.instance
    sides = (f"with {element}", "without") if instance.sense == "max" else (f"without {element}", "with")
    if not can_do_without(instance.constraint, problem_of(instance).family, instance.elements, {element}):
        return Difference(*sides, math.inf, 0.0)
    rise = gauge.rise_without(element)
    return Difference(*sides, _beyond_rounding(-rise.gain, gauge), rise.stderr)


def _beyond_rounding(difference: float, gauge: Gauge) -> float:
    return difference if abs(difference) > ROUNDING * abs(gauge.base.gain) else 0.0
