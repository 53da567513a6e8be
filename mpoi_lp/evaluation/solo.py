"""Simulating a compiled `Player`, one whole trial after another, on the same trajectories as `walk`."""

from typing import Any, NamedTuple

import numpy as np

from mpoi_lp.evaluation.walk import STEPS_AT_ONCE, Tables, step, trajectory_key
from mpoi_lp.policies.game import STOP, Player
from polytopes.arrays import Array, Ints
from polytopes.compiled import generic_kernel


class Paths(NamedTuple):
    """Where each element stands in the current trial."""

    key: Array
    state: Array
    steps: Array
    start: Ints
    step_limit: Ints


@generic_kernel
def play_trials(
    player: Player, tables: Tables, paths: Paths, seed: np.uint64, first_trial: int, done: int, results: Any
) -> int:
    """Play more trials of the batch, and return how many are done. Stops early at an element's step limit."""
    (key, state, steps, start, step_limit), states, work = paths, tables.states, 0
    while done < len(results.prices) and work < STEPS_AT_ONCE // 20:
        for i in range(len(start)):
            key[i], state[i], steps[i] = trajectory_key(seed, first_trial + done, i, len(start)), start[i], 0
        i, prices = player.begin(), 0.0
        while i != STOP:
            selected, work = states[state[i]].onward == -np.inf, work + 1
            if selected:
                results.gains[done] += states[state[i]].grade
                results.selections[i] += 1
            else:
                steps[i] += 1
                if steps[i] >= step_limit[i]:
                    return done
                state[i], price = step(tables, state[i], key[i], steps[i])
                prices += price
            u = state[i]
            i = player.after(i, selected, states[u].onward == -np.inf, states[u].grade, steps[i])
        results.prices[done], results.set_costs[done] = prices, player.set_cost()
        done, work = done + 1, work + 1
    return done
