"""Goemans and Williamson's moats for the prize-collecting Steiner tree, without their final pruning by penalty.

A component without the root grows its moat at rate 1 while any of its vertices has budget left, and those share
the cost equally. A vertex that spends its penalty is selected for good. An unselected vertex's key is the time
at which it has spent y, when all unselected vertices have infinite budgets; infinite if it reaches the root first.
"""

import numpy as np

from mpoi_lp.policies.frugal.rule import Rule, Scores, every_element
from mpoi_lp.policies.game import Ending
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Array, Bools, Floats, Ints
from polytopes.compiled import kernel
from polytopes.steiner import ROOT, SteinerFamily


class Moats(Rule):
    why = "at a grade of {grade}, it is the first vertex whose share of the moats pays its penalty"
    promise = Promise(3.0, "optimum", "moat growing (Goemans and Williamson 1995; Singla 2018)")

    def __init__(self, family: SteinerFamily) -> None:
        self._family = family
        self.effort = 20.0 + (family.vertices + family.size) * (len(family.ends) + family.vertices) / 8
        self.cells = (family.vertices + family.size) * family.size

    def begin(self, trials: int) -> Scores:
        return _SpendingTimes(self._family, trials)


class _SpendingTimes(Scores):
    """Each trial keeps the whole growth: the time of each event, and what each element has spent by then."""

    def __init__(self, family: SteinerFamily, trials: int) -> None:
        super().__init__(trials)
        self._family, events = family, family.vertices + family.size + 1
        self._budget = np.full((trials, family.size), np.inf)
        self._time, self._spent = np.empty((trials, events)), np.empty((trials, events, family.size))
        self._tight = np.zeros((trials, len(family.ends)), bool)
        self._grow(np.zeros(1, np.int64))
        for table in (self._time, self._spent, self._tight):
            table[1:] = table[0]

    def _grow(self, trials: Ints) -> None:
        graph = (self._family.ends, self._family.cost, self._family.vertex, self._family.vertices)
        _grow_moats(*graph, trials, self._budget, self._time, self._spent, self._tight)

    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        return np.where(y >= 0, y, -_time_to_spend(self._time, self._spent, trials, elements, -y))

    def select(self, trials: Ints, elements: Ints, y: Floats) -> tuple[Ints, Ints]:
        self._budget[trials, elements] = np.maximum(-y, 0)
        self._grow(trials)
        return every_element(trials, self._family.size)

    def ending(self) -> Ending:
        family = self._family
        needed = np.zeros((len(self._budget), family.vertices), bool)
        needed[:, family.vertex], needed[:, ROOT] = np.isinf(self._budget), True
        tree = _prune(family.ends, self._tight.copy(), needed)
        return Ending(
            tree @ family.cost, lambda trial: [family.edges[e] for e in np.flatnonzero(tree[trial])]
        )


@kernel
def _grow_moats(
    ends: Ints,
    cost: Floats,
    vertex: Ints,
    vertices: int,
    trials: Ints,
    budget: Array,
    time: Array,
    spent: Array,
    tight: Array,
) -> None:
    """Each event makes an edge tight or ends a budget. If growth never ends, the last time is infinite, and
    that row of `spent` holds each element's final rate."""
    size, payers, paying = len(vertex), np.zeros(vertices), np.zeros(len(vertex), np.bool_)
    for trial in trials:
        component, slack, live = np.arange(vertices), cost.copy(), budget[trial] > 0
        time[trial], spent[trial, 0], tight[trial] = np.inf, 0.0, False
        time[trial, 0] = 0.0
        for event in range(1, time.shape[1]):
            payers[:] = 0
            for i in range(size):
                paying[i] = live[i] and component[vertex[i]] != component[ROOT]
                payers[component[vertex[i]]] += paying[i]
            wait, edge, broke = np.inf, -1, -1
            for i in range(size):
                if paying[i]:
                    lasts = (budget[trial, i] - spent[trial, event - 1, i]) * payers[component[vertex[i]]]
                    if lasts < wait:
                        wait, broke = lasts, i
            for e in range(len(cost)):
                a, b = component[ends[e, 0]], component[ends[e, 1]]
                rate = (payers[a] > 0) + (payers[b] > 0)
                if a != b and rate > 0 and slack[e] < wait * rate:
                    wait, edge = slack[e] / rate, e
            wait = max(wait, 0.0)
            for i in range(size):
                share = 1 / payers[component[vertex[i]]] if paying[i] else 0.0
                spent[trial, event, i] = (
                    share if wait == np.inf else spent[trial, event - 1, i] + share * wait
                )
            if wait == np.inf:
                break
            time[trial, event] = time[trial, event - 1] + wait
            for e in range(len(cost)):
                slack[e] -= wait * ((payers[component[ends[e, 0]]] > 0) + (payers[component[ends[e, 1]]] > 0))
            if edge < 0:
                live[broke] = False
            else:
                tight[trial, edge], a, b = True, component[ends[edge, 0]], component[ends[edge, 1]]
                for v in range(vertices):
                    component[v] = a if component[v] == b else component[v]


@kernel
def _time_to_spend(time: Array, spent: Array, trials: Ints, elements: Ints, amounts: Floats) -> Floats:
    times = np.zeros(len(trials))
    for j, i in enumerate(elements):
        trial, event = trials[j], 1
        if amounts[j] <= 0:
            continue
        while time[trial, event] < np.inf and spent[trial, event, i] < amounts[j]:
            event += 1
        since, before, rate = time[trial, event - 1], spent[trial, event - 1, i], spent[trial, event, i]
        if time[trial, event] < np.inf:
            rate = (spent[trial, event, i] - before) / (time[trial, event] - since)
        times[j] = since + (amounts[j] - before) / rate
    return times


@kernel
def _prune(ends: Ints, tree: Bools, needed: Bools) -> Bools:
    """Remove leaves that are not needed until none is left."""
    for trial in range(len(tree)):
        degree, pruning = np.zeros(needed.shape[1], np.int64), True
        for e in np.flatnonzero(tree[trial]):
            degree[ends[e, 0]] += 1
            degree[ends[e, 1]] += 1
        while pruning:
            pruning = False
            for e in np.flatnonzero(tree[trial]):
                u, v = ends[e, 0], ends[e, 1]
                if (degree[u] == 1 and not needed[trial, u]) or (degree[v] == 1 and not needed[trial, v]):
                    tree[trial, e], degree[u], degree[v], pruning = False, degree[u] - 1, degree[v] - 1, True
    return tree
