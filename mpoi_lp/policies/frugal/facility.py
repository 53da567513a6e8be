"""The greedy algorithm for facility location of Jain, Mahdian, Markakis, Saberi and Vazirani (2003).

At time t, each client j that is still at least t from every open facility offers max(0, t - d_ij) to facility
i. A facility's key is the first t at which the offers reach its cost. Clients withdraw as they are served, so
the sum is not monotone in t, and we scan its breakpoints.
"""

import numpy as np

from mpoi_lp.policies.frugal.rule import Rule, Scores
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Array, Floats, Ints
from polytopes.compiled import kernel
from polytopes.facility import FacilityFamily


class GreedyFacilities(Rule):
    why = "at a grade of {grade}, it is the first facility that the unserved clients would pay for"

    def __init__(self, family: FacilityFamily) -> None:
        self._distance, self._by_distance = (
            family.distance,
            np.argsort(family.distance, axis=1, kind="stable"),
        )
        self.effort = 20.0 + 2 * family.distance.shape[1]
        self.promise = Promise(1.861, "optimum", "for metric distances (Jain et al. 2003)")
        if family.shortcut:
            self.promise = Promise(None, "optimum", family.shortcut)

    def begin(self, trials: int) -> Scores:
        return _OpeningTimes(self._distance, self._by_distance, trials)


class _OpeningTimes(Scores):
    def __init__(self, distance: Floats, by_distance: Ints, trials: int) -> None:
        super().__init__(trials)
        self._distance, self._by_distance = distance, by_distance
        self._served_at = np.full((trials, distance.shape[1]), np.inf)
        self._by_service = np.tile(np.arange(distance.shape[1]), (trials, 1))

    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        state = (self._distance, self._by_distance, self._served_at, self._by_service)
        return np.where(y >= 0, y, -_opening_times(*state, trials, elements, -y))

    def select(self, trials: Ints, elements: Ints, y: Floats) -> None:
        self._served_at[trials] = np.minimum(self._served_at[trials], self._distance[elements])
        self._by_service[trials] = np.argsort(self._served_at[trials], axis=1)


@kernel
def _opening_times(
    distance: Array,
    by_distance: Array,
    served_at: Array,
    by_service: Array,
    trials: Ints,
    elements: Ints,
    costs: Floats,
) -> Floats:
    clients, times = distance.shape[1], np.full(len(trials), np.inf)
    for j, i in enumerate(elements):
        trial, joined, left, offering, discount = (
            trials[j],
            0,
            0,
            0,
            0.0,
        )  # the offers are offering * t - discount
        while left < clients:
            leaver, joiner = by_service[trial, left], by_distance[i, min(joined, clients - 1)]
            leaves, joins = served_at[trial, leaver], distance[i, joiner] if joined < clients else np.inf
            if offering and costs[j] + discount <= offering * min(joins, leaves):
                times[j] = (costs[j] + discount) / offering
                break
            if joins < leaves:
                joined += 1
                if joins < served_at[trial, joiner]:
                    offering, discount = offering + 1, discount + joins
            else:
                left += 1
                if distance[i, leaver] < leaves:
                    offering, discount = offering - 1, discount - distance[i, leaver]
    return times
