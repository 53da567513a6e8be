"""A priority queue for each trial: a tournament tree over the elements' scores, in which ties go to the first."""

import numpy as np

from polytopes.arrays import Array, Floats, Ints
from polytopes.compiled import kernel


class Tournament:
    """Node 1 is the root, and node j has the children 2j and 2j + 1. A node holds the best score below it."""

    def __init__(self, scores: Floats, trials: int) -> None:
        leaves = 1 << (len(scores) - 1).bit_length()
        tree = np.full(2 * leaves, -np.inf)
        tree[leaves : leaves + len(scores)] = scores
        while (leaves := leaves // 2) >= 1:
            tree[leaves : 2 * leaves] = tree[2 * leaves : 4 * leaves].reshape(-1, 2).max(axis=1)
        self._trees = np.tile(tree, (trials, 1))

    def leaders(self, trials: Ints) -> tuple[Ints, Ints, Floats]:
        """The trials that have a finite score left, and in each the best element and its score."""
        return _leaders(self._trees, trials)

    def update(self, trials: Ints, elements: Ints, scores: Floats) -> None:
        _update(self._trees, trials, elements, scores)


@kernel
def _leaders(trees: Array, trials: Ints) -> tuple[Ints, Ints, Floats]:
    leaves, count = trees.shape[1] // 2, 0
    live, elements, scores = np.empty_like(trials), np.empty_like(trials), np.empty(len(trials))
    for trial in trials:
        best, node = trees[trial, 1], 1
        while node < leaves:
            node = 2 * node + (trees[trial, 2 * node] != best)
        live[count], elements[count], scores[count] = trial, node - leaves, best
        count += best > -np.inf
    return live[:count], elements[:count], scores[:count]


@kernel
def _update(trees: Array, trials: Ints, elements: Ints, scores: Floats) -> None:
    for j, trial in enumerate(trials):
        best, node = scores[j], trees.shape[1] // 2 + elements[j]
        while node >= 1:
            trees[trial, node] = best
            best, node = max(best, trees[trial, node ^ 1]), node // 2
