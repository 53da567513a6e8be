"""A quick guess at which inputs and elements matter most, for an instance with too many to measure them all.

A policy that adapts gains nothing, to first order, from adapting to a small change. So scaling an input moves the
value in proportion to its *stake*:

    a price          times how often it is paid
    a value          times how often it is selected
    a probability    times how often its move is tried, times what that move is worth over the others

An element's stake is what it earns on average, less what the others lose when it takes their place.

The stakes only put things in order. No figure that users see comes from them.
"""

from collections.abc import Iterator

import numpy as np

from mpoi_base.arrays import Floats, Ints, Label, owners
from mpoi_lp.evaluation.sampling.drawing import dual_prices
from mpoi_lp.evaluation.sensitivity.inputs import Input
from mpoi_lp.grading.flows import Cutoffs, plays
from mpoi_lp.lp.policy_values import GAIN, SELECTS, totals_of_actions
from mpoi_lp.model.instance import Instance, graded_problem, names_of
from mpoi_lp.play.turns import just_below

LEADERS = 4  # of each kind come first, since the stakes of probabilities are rougher than the others
CANNOT_CHANGE = -1.0  # the stake of an amount of 0, or of a sure move


def inputs_by_stake(instance: Instance, selection_rate: Floats) -> Iterator[tuple[Label, Input]]:
    """Every input with its element, the likeliest to matter first. The rates are those of the policy in question."""
    problem = graded_problem(instance)
    chains = problem.chains
    cutoffs = Cutoffs.reaching(problem.grading.pieces, selection_rate)
    played = plays(chains, problem.grading, cutoffs)

    value = np.nan_to_num(chains.value)
    of_values = np.where(value != 0, abs(value) * played[chains.first_play[:-1]], CANNOT_CHANGE)
    of_prices = np.where(chains.price != 0, chains.price * played[chains.action_play], CANNOT_CHANGE)
    of_moves = _stakes_of_moves(instance, cutoffs, played)

    stakes = np.concatenate([of_values, of_prices, of_moves])
    is_leader = np.concatenate([_ranks(own) < LEADERS for own in (of_values, of_prices, of_moves)])
    order = np.lexsort((-stakes, ~is_leader))
    for place in order[stakes[order] != CANNOT_CHANGE].tolist():
        yield _input_at(instance, place)


def elements_by_stake(instance: Instance, selection_rate: Floats) -> list[Label]:
    """The elements, the likeliest to add much first. The rates are those of the policy in question."""
    problem = graded_problem(instance)
    cutoffs = Cutoffs.reaching(problem.grading.pieces, selection_rate)
    stakes = _worth_of_states(instance, cutoffs)[problem.chains.start]
    # An element that is selected nearly always may have no substitute, which its stake does not show.
    # So the two rankings are merged: one by selection rate for every two by stake.
    rank = np.minimum(_ranks(stakes), 2 * _ranks(selection_rate) + 1)
    return [instance.elements[i] for i in np.argsort(rank, kind="stable")]


def _ranks(scores: Floats) -> Ints:
    """Each score's place, from 0 for the highest."""
    return np.argsort(np.argsort(-scores, kind="stable"))


def _worth_of_states(instance: Instance, cutoffs: Cutoffs) -> Floats:
    """What an element is worth from each state, if it must pay for being selected."""
    problem = graded_problem(instance)
    # Selecting an element displaces others. The LP's price for that is too high for one that is played all the same.
    penalty = np.minimum(dual_prices(instance), just_below(cutoffs.level))
    totals, _ = totals_of_actions(problem, np.arange(len(penalty)), penalty)
    return totals[:, GAIN] - penalty[owners(problem.chains.first_state)] * totals[:, SELECTS]


def _stakes_of_moves(instance: Instance, cutoffs: Cutoffs, played: Floats) -> Floats:
    chains = graded_problem(instance).chains
    worth = _worth_of_states(instance, cutoffs)
    action = owners(chains.first_move)
    chance = chains.probability
    over_the_mean = worth[chains.target] - np.bincount(action, chance * worth[chains.target])[action]
    over_the_others = over_the_mean / np.maximum(1 - chance, np.finfo(float).eps)
    has_others = np.bincount(action, chance > 0)[action] > 1
    stakes = played[chains.move_play] * chance * abs(over_the_others)
    return np.where(has_others & (chance > 0), stakes, CANNOT_CHANGE)


def _input_at(instance: Instance, place: int) -> tuple[Label, Input]:
    """The places run through the states, then the actions, then the moves."""
    problem = graded_problem(instance)
    chains = problem.chains
    names = names_of(instance)
    action = place - len(chains.value)
    move = action - len(chains.price)
    if move >= 0:
        action = _owner(chains.first_move, move)
    u = _owner(chains.first_action, action) if action >= 0 else place
    i = _owner(chains.first_state, u)
    element = names.elements[i]
    state = names.state_name(i, u)

    if action < 0:
        return element, Input("value", state, None, None, problem.in_own_sense(chains.value[u]))
    choice = names.action_name(i, action)
    if move < 0:
        return element, Input("price", state, choice, None, float(chains.price[action]))
    target = names.state_name(i, chains.target[move])
    return element, Input("probability", state, choice, target, float(chains.probability[move]))


def _owner(first: Ints, item: int) -> int:
    return int(first.searchsorted(item, side="right")) - 1
