"""The worth of a frugal policy in mid-run, without walking any chain.

Let Y be an element's surrogate from its present state, and p its prevailing grade. The policy ends with the set
that its rule picks on the values min(p, Y). It leaves an element only at a new lowest grade, so on average the
values less the prices still to pay are the sum of Y over that set.

Only the advised element can have Y above p, and then it is surely selected. So that sum is what the rule gets on
min(p, Y), plus this element's (Y - p)+.
"""

from contextlib import suppress
from typing import cast

import numpy as np

from mpoi_base.arrays import Floats
from mpoi_base.errors import LimitError, NotApplicableError
from mpoi_base.seeds import seeded
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.position import Position, Unavailable
from mpoi_lp.cli.advice.worth.figure import (
    FEWEST_TRIALS,
    SAMPLING,
    TOO_LARGE,
    Worth,
    laws_from_here,
    sampled,
    sure,
    with_laws,
)
from mpoi_lp.exact.budget import CHEAP_STEPS, Budget
from mpoi_lp.exact.surrogate import exact_surrogate
from mpoi_lp.policies.frugal.profiles import Law, can_list, gains_on, steps_a_profile
from mpoi_lp.policies.frugal.strategy import Frugal
from mpoi_lp.policies.frugal.template import FrugalPlayer
from polytopes.matroids.spanning import matroid_of

STEPS_TO_SAMPLE = 1e8
MOST_STEPS = 1e9  # for the fewest trials
MOST_TRIALS = 20_000
STEPS_IN_PYTHON = 1e5  # so little work is done sooner than a kernel is loaded


def worth_by_surrogates(advisor: Advisor, position: Position, strategy: Frugal) -> Worth:
    problem = position.problem
    elements = position.names.elements
    laws = laws_from_here(position)

    # What is selected or due counts at its true value. In the remaining instance it has a made-up one.
    held_gain = problem.sign * sum(advisor.value(elements[i]) for i in position.taken)

    if matroid_of(problem.family) is not None:
        with suppress(NotApplicableError, LimitError):
            return Worth(problem.in_own_sense(held_gain + _on_a_matroid(position, laws)))

    advised = position.names.index[advisor.last.element]
    known_gain = held_gain + laws[advised].surplus(position.prevailing[advised])
    if can_list(strategy, [len(law.value) for law in laws]):
        profiles, chances = _all_profiles(laws)
        gain = float(_gains(position, strategy, profiles) @ chances)
        return Worth(problem.in_own_sense(known_gain + gain))

    if FEWEST_TRIALS * steps_a_profile(strategy) > MOST_STEPS:
        raise Unavailable(TOO_LARGE)
    trials = int(np.clip(STEPS_TO_SAMPLE / steps_a_profile(strategy), FEWEST_TRIALS, MOST_TRIALS))
    rng = seeded(advisor.seed, SAMPLING)
    profiles = np.column_stack([law.at(rng.random(trials)) for law in laws])
    return sampled(known_gain + _gains(position, strategy, profiles), with_laws(problem, laws))


def _on_a_matroid(position: Position, laws: list[Law]) -> float:
    """There the policy gets the best set beside those taken. As the heaviest elements, they are in a best set."""
    heaviest = float(np.delete(position.grade, position.taken).max(initial=0))
    laws = list(laws)
    for i in position.taken:
        laws[i] = sure(heaviest)
    gain, _ = exact_surrogate(with_laws(position.problem, laws), Budget(CHEAP_STEPS))
    return gain - heaviest * len(position.taken)


def _all_profiles(laws: list[Law]) -> tuple[Floats, Floats]:
    """Every way to take one value from each law, as a row, and its chance."""
    count = int(np.prod([len(law.value) for law in laws]))
    profiles = np.empty((count, len(laws)))
    chances = np.ones(count)
    digits = np.arange(count)
    for i, law in enumerate(laws):
        digits, atom = np.divmod(digits, len(law.value))
        profiles[:, i] = law.value[atom]
        chances *= law.chance[atom]
    return profiles, chances


def _gains(position: Position, strategy: Frugal, profiles: Floats) -> Floats:
    """For each row of surrogates, what the rule gets on min(p, Y) beyond the elements that are taken."""
    seen = np.minimum(profiles, position.prevailing)
    taken_gain = position.prevailing[position.taken].sum()
    if len(seen) * steps_a_profile(strategy) > STEPS_IN_PYTHON:
        return gains_on(strategy, seen) - taken_gain
    players = (strategy.lone_player(row) for row in seen)
    return np.array([cast(FrugalPlayer, player).run_on_surrogates() for player in players]) - taken_gain
