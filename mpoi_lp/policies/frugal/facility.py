"""The greedy algorithm for facility location of Jain, Mahdian, Markakis, Saberi and Vazirani (2003).

At time t, each client j that is still at least t from every open facility offers max(0, t - d_ij) to facility
i. A facility's key is the first t at which the offers reach its cost. Clients withdraw as they are served, so
the sum is not monotone in t, and we scan its breakpoints.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpoi_lp.policies.frugal.rule import NEVER, SOME_FALL, Rule, Scorer
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Floats, Ints
from polytopes.compiled import compiled_methods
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

    def scorers(self, count: int) -> Iterator[Scorer]:
        clients = self._distance.shape[1]
        for _ in range(count):
            yield _OpeningTime(self._distance, self._by_distance, np.zeros(clients), np.arange(clients))


@compiled_methods
class _OpeningTime(NamedTuple):
    distance: Floats
    by_distance: Ints
    served_at: Floats  # each client's distance to the nearest open facility
    by_service: Ints

    def reset(self) -> None:
        self.served_at[:] = np.inf
        for client in range(len(self.by_service)):
            self.by_service[client] = client

    def score(self, i: int, y: float) -> float:
        if y >= 0:
            return y
        distance, by_distance, served_at, by_service = self
        clients, joined, left = len(served_at), 0, 0
        offering, owed = 0, -y  # the offers reach the cost when offering * t = owed
        while left < clients:
            leaver, joiner = by_service[left], by_distance[i, min(joined, clients - 1)]
            leaves, joins = served_at[leaver], distance[i, joiner] if joined < clients else np.inf
            if offering and owed <= offering * min(joins, leaves):
                return -owed / offering
            if joins < leaves:
                joined += 1
                if joins < served_at[joiner]:
                    offering, owed = offering + 1, owed + joins
            else:
                left += 1
                if distance[i, leaver] < leaves:
                    offering, owed = offering - 1, owed - distance[i, leaver]
        return NEVER

    def select(self, i: int, y: float) -> int:
        distance, _, served_at, by_service = self
        for position in range(len(by_service)):  # an insertion sort, since few clients move
            client, place = by_service[position], position
            served_at[client] = min(served_at[client], distance[i, client])
            while place > 0 and served_at[by_service[place - 1]] > served_at[client]:
                by_service[place], place = by_service[place - 1], place - 1
            by_service[place] = client
        return SOME_FALL

    def set_cost(self) -> float:
        return self.served_at.sum()
