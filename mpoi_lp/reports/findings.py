"""Everything that a report says, as numbers."""

import warnings
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mpoi_base.deadlines import Deadline
from mpoi_base.errors import LimitError, NotApplicableError
from mpoi_lp.evaluation.compare import affordable_trials, optimum_bound_of
from mpoi_lp.evaluation.estimate import Estimate
from mpoi_lp.evaluation.evaluate import Evaluation, evaluate
from mpoi_lp.evaluation.ladder import gaps
from mpoi_lp.evaluation.sensitivity.gauges import Exact, Sampled
from mpoi_lp.evaluation.sensitivity.measuring import measure
from mpoi_lp.evaluation.sensitivity.result import Sensitivity
from mpoi_lp.evaluation.sensitivity.screening import elements_by_stake, inputs_by_stake
from mpoi_lp.evaluation.simulate import simulate
from mpoi_lp.exact.budget import CHEAP_STEPS, Budget
from mpoi_lp.exact.rungs import frugal_is_optimal
from mpoi_lp.model.instance import Instance, graded_problem
from mpoi_lp.policies.making import make_policy
from mpoi_lp.policies.policy import Policy
from mpoi_lp.reports.decision_tree import Decision, decision_tree

CHANGE = 0.1
STEPS_TO_MEASURE = 5e9  # over all the variants: some seconds
STEPS_A_VARIANT = 3e6  # to build and grade it, besides those for each move
STEPS_A_MOVE = 200
FEWEST_INPUTS = 20
FEWEST_ELEMENTS = 6
SAMPLES_A_VARIANT = 1e6  # trials times elements


@dataclass(frozen=True)
class Findings:
    policy: Policy
    is_optimal: bool
    tree: Decision
    worth: Evaluation
    runs: Estimate
    lp: float | None
    bound: float | None  # the best that is known on the optimum
    bound_is_sampled: bool
    sensitivity: Sensitivity
    has_every_input: bool  # whether the sensitivity left none out
    seed: int


def findings_of(instance: Instance, trials: int | None, seed: int) -> Findings:
    policy, is_optimal = _best_policy(instance, seed)
    if trials is None:
        trials = affordable_trials([policy])
    runs = simulate(policy, trials, seed, keep=True)
    worth = evaluate(policy, seed=seed, trials=trials)
    ladder = gaps(instance, budget=CHEAP_STEPS)
    bound, bound_is_sampled = optimum_bound_of(instance, ladder, seed, None)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "outcomes that are too rare")  # `simulate` has said so
        sensitivity, has_every_input = _leading_sensitivity(instance, runs, seed)
    return Findings(
        policy=policy,
        is_optimal=is_optimal,
        tree=decision_tree(policy, seed),
        worth=worth,
        runs=runs,
        lp=ladder.lp,
        bound=bound,
        bound_is_sampled=bound_is_sampled,
        sensitivity=sensitivity,
        has_every_input=has_every_input,
        seed=seed,
    )


def _best_policy(instance: Instance, seed: int) -> tuple[Policy, bool]:
    """The best policy that is cheap to find, and whether it is proven to be the best of all."""
    if frugal_is_optimal(graded_problem(instance)):
        return make_policy("frugal", instance, seed), True
    try:
        return make_policy("optimal", instance, seed, budget=CHEAP_STEPS), True
    except (NotApplicableError, LimitError):
        return make_policy("frugal", instance, seed), False


def _leading_sensitivity(instance: Instance, runs: Estimate, seed: int) -> tuple[Sensitivity, bool]:
    """As many inputs as can be afforded, the likeliest first; and whether that was all of them."""
    rates = np.array(list(runs.selection_rate.values()))
    with Deadline("finding what matters most", None) as deadline:

        def measured(gauge: Exact | Sampled, variants: int) -> tuple[Sensitivity, bool]:
            ranked = inputs_by_stake(instance, rates)
            inputs = list(islice(ranked, max(variants // 2, FEWEST_INPUTS)))
            elements = elements_by_stake(instance, rates)[: max(variants // 4, FEWEST_ELEMENTS)]
            return measure(gauge, inputs, elements, CHANGE, deadline), next(ranked, None) is None

        try:
            budget = Budget(CHEAP_STEPS)
            exact = Exact(instance, budget)
            moves = len(graded_problem(instance).chains.target)
            steps_each = STEPS_A_VARIANT + STEPS_A_MOVE * moves + budget.most_granted
            return measured(exact, int(STEPS_TO_MEASURE / steps_each))
        except (NotApplicableError, LimitError):
            trials = int(np.clip(SAMPLES_A_VARIANT / len(rates), 1_000, 10_000))
            return measured(Sampled(instance, trials, seed), 0)
