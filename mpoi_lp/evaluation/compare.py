"""The bound and the policies side by side."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mpoi_base.arguments import positive_number
from mpoi_base.arrays import Floats, Label
from mpoi_base.errors import InstanceError, LimitError, NotApplicableError, warn
from mpoi_base.frozen import FrozenDict
from mpoi_base.seeds import Seed, seed_number
from mpoi_lp.evaluation.brackets import Brackets
from mpoi_lp.evaluation.comparison import Comparison, PolicyResult
from mpoi_lp.evaluation.estimate import Estimate
from mpoi_lp.evaluation.evaluate import Evaluation, evaluate_keeping
from mpoi_lp.evaluation.ladder import gaps
from mpoi_lp.evaluation.simulate import simulate, simulate_keeping
from mpoi_lp.exact.budget import CHEAP_STEPS
from mpoi_lp.exact.gaps import Gaps, ratio
from mpoi_lp.model.in_time import preparing
from mpoi_lp.model.instance import Instance, graded_problem, problem_of, require_instance
from mpoi_lp.play.strategy import strategy_of
from mpoi_lp.policies.making import is_given, make_policy
from mpoi_lp.policies.policy import Policy, promise_of
from mpoi_lp.policies.registry import REGISTRY, PolicyKind, options_of, policy_name
from mpoi_lp.policies.spec import PolicySpec
from rounding.order import Order

AFFORDABLE_STEPS = 4e8
BOUND_STEPS = 4e8  # for sampling a bound on the optimum
SPENDING_TRIALS = 10_000
TRIAL_COUNTS = (100_000, 50_000, 20_000, 10_000, 5_000, 2_000)


def compare(
    instance: Instance,
    policies: Iterable[PolicyKind | Policy] | Mapping[str, PolicyKind | Policy] | None = None,
    *,
    trials: int | None = None,
    seed: Seed = 0,
    order: str | Sequence[Label] | None = None,
    epsilon: float | None = None,
    time_limit: float | None = None,
    precision: float | None = None,
) -> Comparison:
    """Put the LP bound, the exact optima that are cheap, and some policies side by side.

    Every policy is simulated on the same trajectories.

    Parameters
    ----------
    instance : Instance
    policies : list or mapping, optional
        Names, your own classes, or policies already made; or `{label: one of those}`.
        By default, all that apply and are quick.
    trials : int, optional
        By default 100,000, or as few as 2,000 where a trial is costly.
    seed : int or numpy.random.Generator
        For the policies' set-up, and for the trajectories.
    order : "given", "random" or list, optional
        For the policies that take an order.
    epsilon : float, optional
        For `robust`, which then joins the default policies.
    time_limit : float, optional
        Seconds for grading, and for each policy's simulation.
    precision : float, optional
        Find each value as `evaluate` does, to this precision, in place of simulating `trials` runs.

    Returns
    -------
    Comparison

    Raises
    ------
    NotApplicableError
        If a policy that is named does not fit the instance.
    LimitError
        If the grades, or two trials of a policy, are not done in time.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> comparison = mp.compare(mp.load("two-boxes"), ["frugal", "ranked"], trials=1000)
    >>> round(comparison.lp, 6), round(comparison["ranked"].exact, 6)
    (11.6, 8.6)
    """
    seed = seed_number(seed)
    require_instance(instance)
    Order.read(order, instance.elements)
    with preparing("grading", instance, time_limit):
        graded_problem(instance)
    options = {"order": order, "epsilon": epsilon}
    if precision is not None and trials is not None:
        raise InstanceError("give trials or precision, not both: the precision decides the number of trials")
    if precision is not None:
        precision = positive_number("precision", precision)
    if policies is None:
        usual, skipped, worth_telling = _usual_policies(instance, seed, options)
        labels = list(usual)
        made = list(usual.values())
    else:
        kinds = _listed(policies)
        _warn_of_unused(options, kinds)
        made = [_made(kind, instance, seed, options) for kind in kinds]
        labels = _given_labels(policies) if isinstance(policies, Mapping) else _distinct_labels(made)
        skipped = {}
        worth_telling = []
    if trials is None:
        trials = (
            affordable_trials(made) if precision is None else min(affordable_trials(made), SPENDING_TRIALS)
        )
    ladder = gaps(instance, budget=CHEAP_STEPS)
    bound, is_sampled = optimum_bound_of(instance, ladder, seed, time_limit)
    rows = [
        _row(label, policy, _measure(policy, trials, precision, seed, time_limit), ladder, bound)
        for policy, label in zip(made, labels, strict=True)
    ]
    return Comparison(
        instance, ladder, tuple(rows), FrozenDict(skipped), tuple(worth_telling), bound, precision, is_sampled
    )


def _listed(
    policies: Iterable[PolicyKind | Policy] | Mapping[str, PolicyKind | Policy],
) -> list[PolicyKind | Policy]:
    if isinstance(policies, str):
        return [policy_name(policies)]
    return list(policies.values() if isinstance(policies, Mapping) else policies)


def _given_labels(policies: Mapping[Any, object]) -> list[str]:
    for label in policies:
        if not isinstance(label, str) or not label:
            raise InstanceError(
                f"a policy's label is {label!r:.80}; it must be some text, as in {{'mine': MyScheme}}"
            )
    return list(policies)


def optimum_bound_of(
    instance: Instance, ladder: Gaps, seed: int, time_limit: float | None
) -> tuple[float | None, bool]:
    """The best bound on the optimum that is cheap, and whether it was sampled."""
    for exact in (ladder.opt, ladder.surrogate):
        if exact is not None:
            return exact, False
    if ladder.lp is None:
        return None, False
    search = Brackets(
        instance,
        {"lp": ladder.lp, "surrogate": None, "opt": None, "opt_commit": None},
        seed,
        time_limit,
        BOUND_STEPS,
    )
    search.narrow_from_above()
    low, high, _ = search.found()["surrogate"]
    bound = high if instance.sense == "max" else low
    return bound, bound != ladder.lp


class _Measured(NamedTuple):
    value: Estimate | Evaluation
    first_gains: Floats
    spending: float


def _measure(
    policy: Policy, trials: int, precision: float | None, seed: int, time_limit: float | None
) -> _Measured:
    if precision is None:
        estimate, first_gains = simulate_keeping(policy, trials, seed, None, time_limit)
        return _Measured(estimate, first_gains, estimate.prices)
    evaluation, first_gains = evaluate_keeping(policy, precision, seed, None, None, time_limit)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "outcomes that are too rare")  # they bear on values, not on prices
        spending = simulate(policy, trials, seed, time_limit=time_limit).prices
    return _Measured(evaluation, first_gains, spending)


def _warn_of_unused(options: dict[str, Any], kinds: Iterable[Any]) -> None:
    used = {option for kind in kinds if not isinstance(kind, Policy) for option in options_of(kind)}
    for option, value in options.items():
        if option not in used and is_given(value):
            warn(f"none of these policies takes an {option} here, so it is ignored")


def _distinct_labels(policies: Iterable[Policy]) -> list[str]:
    labels: list[str] = []
    for policy in policies:
        label = policy.name
        repeat = 1
        while label in labels:
            repeat += 1
            label = f"{policy.name} ({repeat})"
        labels.append(label)
    return labels


def _row(
    label: str, policy: Policy, measured: _Measured, ladder: Gaps, optimum_bound: float | None
) -> PolicyResult:
    estimate = measured.value
    exact = policy.exact_value
    value = estimate.mean if exact is None else exact
    bound = {"LP": ladder.lp, "optimum": ladder.opt}.get(policy.guarantee_of, promise_of(policy).bound)
    return PolicyResult(
        policy=label,
        mean=estimate.mean,
        stderr=estimate.stderr,
        interval=estimate.interval,
        share=ratio(value, ladder.lp),
        committed=policy.committed,
        guarantee=policy.guarantee,
        guarantee_of=policy.guarantee_of,
        guarantee_note=policy.guarantee_note,
        exact=exact,
        trials=estimate.trials,
        order=strategy_of(policy).whose_order if policy.committed else None,
        guarantee_bound=None if policy.guarantee is None else bound,
        share_of_bound=ratio(value, optimum_bound),
        spending=measured.spending,
        _policy=policy,
        _first_gains=measured.first_gains,
    )


def affordable_trials(policies: list[Policy]) -> int:
    dearest = max(map(_steps_a_trial, policies), default=0)
    return next((count for count in TRIAL_COUNTS if count * dearest <= AFFORDABLE_STEPS), TRIAL_COUNTS[-1])


def _steps_a_trial(policy: Policy) -> float:
    strategy = strategy_of(policy)
    family = problem_of(policy.instance).family
    in_python = not (strategy.compiled and family.compiled)
    return family.size * strategy.effort * (50 if in_python else 1)


def _made(kind: PolicyKind | Policy, instance: Instance, seed: int, options: dict[str, Any]) -> Policy:
    if not isinstance(kind, Policy):
        return make_policy(
            kind, instance, seed, **{name: options[name] for name in options_of(kind) if name in options}
        )
    if kind.instance != instance:
        raise InstanceError(
            f"the policy {kind.name!r} was made for another instance; use simulate(world=...)"
        )
    return kind


def _usual_policies(
    instance: Instance, seed: int, options: dict[str, Any]
) -> tuple[dict[str, Policy], dict[str, str], list[str]]:
    """By label, those that apply and are quick; the reason for each other; and the others that one would miss."""
    usual = [spec for spec in REGISTRY.values() if spec.place is not None]
    made = {}
    skipped = {}
    worth_telling = []
    for spec in sorted(usual, key=lambda spec: spec.place or 0):
        if any(options[name] is None for name in spec.required):
            continue
        try:
            made[spec.name] = _made_if_quick(spec, instance, seed, options)
            for variant in spec.variants(problem_of(instance).family):
                label = " ".join([spec.name, *(f"{option}={value}" for option, value in variant.items())])
                made[label] = _made_if_quick(spec, instance, seed, options | variant)
        except (NotApplicableError, LimitError) as reason:
            skipped[spec.name] = str(reason)
            if isinstance(reason, LimitError) or spec.required:
                worth_telling.append(spec.name)
    return made, skipped, worth_telling


def _made_if_quick(spec: PolicySpec, instance: Instance, seed: int, options: dict[str, Any]) -> Policy:
    spec.require_support(problem_of(instance))
    slow = LimitError("it is slow at this size, so ask for it by name")
    if spec.slow_to_make(problem_of(instance).family):
        raise slow
    policy = _made(policy_name(spec.name), instance, seed, options)
    if spec.slow_runs_left_out and _steps_a_trial(policy) * 10_000 > AFFORDABLE_STEPS:
        raise slow
    return policy
