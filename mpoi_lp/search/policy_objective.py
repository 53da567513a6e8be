"""A policy's value over the LP bound, as the objective of a search.

An optimiser will find any luck in a sample, so a value is sampled only as a last resort. In turn we try the policy's
own exact value, every outcome of the boxes, and then a sample from one seed that all the instances share.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mpoi_base.arguments import nearest
from mpoi_base.deadlines import check_deadline
from mpoi_base.errors import InstanceError, LimitError, SolverError
from mpoi_base.seeds import PLAY, seeded
from mpoi_lp.evaluation.evaluate import evaluate
from mpoi_lp.evaluation.sampling.choice import sampler_for
from mpoi_lp.evaluation.sampling.sampler import run_pilot
from mpoi_lp.lp.certificate import Certificate
from mpoi_lp.lp.point import OUT_OF_TIME
from mpoi_lp.lp.solution import Solution, point_of
from mpoi_lp.lp.solve import solve
from mpoi_lp.model.instance import Instance, graded_problem, problem_of
from mpoi_lp.play.strategy import strategy_of
from mpoi_lp.policies.committed.rounded import RoundedPolicy
from mpoi_lp.policies.committed.sequential import Sequential
from mpoi_lp.policies.custom import is_own_policy
from mpoi_lp.policies.making import make_policy
from mpoi_lp.policies.policy import Policy
from mpoi_lp.policies.registry import PolicyKind, options_of
from mpoi_lp.search.boxes import RAREST, Boxes, Ground, Space
from mpoi_lp.search.enumeration import mean_gain, offer_chances
from mpoi_lp.search.objective import Measured, Objective, require_small
from polytopes.core.family import require_polytope
from polytopes.matroids.spanning import matroid_of
from rounding.prepared import scheme_of

RAREST_DRAWN = 0.02  # where the last evaluation draws the values themselves, it must meet each often

# Trials for a compiled policy. One that runs the user's Python code gets a tenth.
SEARCH_TRIALS = 4_000
CAREFUL_TRIALS = 50_000
FINAL_TRIALS = 1_000_000

UNPROVEN = Certificate(-math.inf, math.inf, math.inf)


class PolicyObjective(Objective):
    tries_extremes = True

    def __init__(
        self,
        ground: Ground,
        kind: PolicyKind,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        trials: int | None,
    ) -> None:
        _check_options(kind, options)
        require_polytope(ground.family)
        self._ground = ground
        self._kind = kind
        self._options = options
        self._final_trials = trials
        self._search_seed, self._careful_seed, self._final_seed = rng.integers(2**62, size=3).tolist()

        priced = _sees_prices(ground, kind, options)
        require_small(ground, "a policy's worst case", priced)
        example = self._policy(ground.instance(Space(ground, priced).middle()), self._search_seed)
        draws_values = example.exact_value is None and not isinstance(strategy_of(example), Sequential)
        self.space = Space(ground, priced, RAREST_DRAWN if draws_values else RAREST)

        self.name = example.name
        if ground.sense == "max":
            self.title = f"Share of the LP that {self.name} gets"
            self.direction = -1
        else:
            self.title = f"Cost of {self.name} over the LP"

    def scores(self, boxes: Boxes) -> Iterator[float]:
        for which in range(len(boxes.prices)):
            yield self._score(self._ground.instance(boxes, which), self._search_seed, SEARCH_TRIALS)
            check_deadline()

    def careful_score(self, boxes: Boxes) -> float:
        return self._score(self._ground.instance(boxes), self._careful_seed, CAREFUL_TRIALS)

    def measure(self, instance: Instance, time_limit: float | None) -> Measured:
        bound = solve(instance).value
        policy = self._policy(instance, self._final_seed)
        trials = self._final_trials or _affordable(policy, FINAL_TRIALS)
        value = evaluate(policy, seed=self._final_seed, trials=trials, time_limit=time_limit)
        method = f"estimated from {value.trials:,} fresh trials" if value.trials else "exact"
        return Measured(value.mean / bound, value.stderr / bound, method, cut_short=0 < value.trials < trials)

    def _policy(self, instance: Instance, seed: int, solution: Solution | None = None) -> Policy:
        if "solution" not in options_of(self._kind):
            solution = None
        return make_policy(self._kind, instance, seed, solution=solution, **self._options)

    def _score(self, instance: Instance, seed: int, trials: int) -> float:
        try:
            solution = _uncertified_solution(instance)
            policy = self._policy(instance, seed, solution)
            gain = _exact_gain(policy, solution, seed)
            if gain is None:
                self.sampled = True
                gain = _sampled_gain(policy, seed, _affordable(policy, trials))
        except SolverError:  # its numbers are too far apart, so it could not be reported either
            return -math.inf
        if solution.value <= 0:  # the ratio has no meaning
            return -math.inf
        return self.direction * problem_of(instance).in_own_sense(gain) / solution.value


def _uncertified_solution(instance: Instance) -> Solution:
    """The point that `solve` finds, without the proof, which would take longer than the rest of a score."""
    problem = graded_problem(instance)
    optimum = require_polytope(problem.family).maximize(problem.grading.pieces)
    if not optimum.finished:
        raise LimitError(OUT_OF_TIME)
    value = problem.in_own_sense(optimum.bound)
    x = optimum.point[: problem.family.size]
    return Solution(instance, "auto", value, UNPROVEN, True, x, optimum.prices)


def _check_options(kind: PolicyKind, options: Mapping[str, Any]) -> None:
    known = [option for option in options_of(kind) if option != "solution"]  # each instance has its own
    for option in options:
        if option not in known:
            name = kind if isinstance(kind, str) else getattr(kind, "__name__", type(kind).__name__)
            raise InstanceError(
                f"the policy {name!r} takes no option {option!r} in a search{nearest(option, known)}"
            )


def _sees_prices(ground: Ground, kind: PolicyKind, options: Mapping[str, Any]) -> bool:
    """Whether the policy's value depends on more than the surrogates. If not, free boxes are as bad as any."""
    if kind == "optimal":
        return matroid_of(ground.family) is None
    return kind == "robust" or is_own_policy(kind) or callable(options.get("rule"))


def _affordable(policy: Policy, trials: int) -> int:
    is_compiled = strategy_of(policy).compiled and problem_of(policy.instance).family.compiled
    return trials if is_compiled else trials // 10


def _exact_gain(policy: Policy, solution: Solution, seed: int) -> float | None:
    """The gain, unless the policy has no formula for it and tosses coins."""
    strategy = strategy_of(policy)
    gain = strategy.exact_gain()
    if gain is not None:
        return gain
    rng = seeded(seed, PLAY)
    if isinstance(policy, RoundedPolicy):
        gain = float(offer_chances(scheme_of(policy.scheme), rng) @ point_of(solution).gains)
    else:
        gain = mean_gain(strategy, graded_problem(policy.instance), rng)
    tossed_no_coin = rng.random() == seeded(seed, PLAY).random()
    return gain if tossed_no_coin else None


def _sampled_gain(policy: Policy, seed: int, trials: int) -> float:
    """Neither way leaves it to chance whether a rare, large value is counted."""
    strategy = strategy_of(policy)
    if isinstance(strategy, Sequential):
        return float(run_pilot(sampler_for(policy), trials, seed).residuals.mean())
    return mean_gain(strategy, graded_problem(policy.instance), seeded(seed, PLAY), trials)
