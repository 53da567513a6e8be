"""All of an instance's chains in flat arrays, which is what the kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpoi_lp.model.system import MarkovSystem
from polytopes.arrays import Bools, Floats, Ints, ints, offsets


class Chains(NamedTuple):
    """Element i owns the states base[i]:base[i + 1]. State u's moves are first[u]:first[u + 1].

    `reward` is what playing a state gains: minus its price, or a destination's value. Under `min` the
    values are negated here, and results are negated on the way out, so everything between maximises.
    """

    base: Ints
    start: Ints
    first: Ints
    target: Ints
    probability: Floats
    reward: Floats
    destination: Bools

    @classmethod
    def pack(cls, systems: Sequence[MarkovSystem], sign: int) -> Chains:
        base = offsets(system._reward for system in systems)
        moves = offsets(system._target for system in systems)
        first = np.concatenate([*(system._first[:-1] for system in systems), moves[-1:]])
        first[:-1] += np.repeat(moves[:-1], np.diff(base))
        target = np.concatenate([system._target for system in systems])
        target += np.repeat(base[:-1], np.diff(moves))
        destination = first[1:] == first[:-1]
        reward = np.concatenate([system._reward for system in systems])
        reward[destination] *= sign
        start = base[:-1] + ints(system._start for system in systems)
        probability = np.concatenate([system._probability for system in systems])
        return cls(base, start, first, target, probability, reward, destination)

    def states_of(self, element: int) -> slice:
        return slice(self.base[element], self.base[element + 1])
