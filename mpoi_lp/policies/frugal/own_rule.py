"""A user's marginal-value function as a rule."""

from collections.abc import Callable, Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from mpoi_lp.model.instance import Instance
from mpoi_lp.policies.frugal.rule import NEVER, Rule, Scores, every_element
from mpoi_lp.policies.policy import Promise
from polytopes.arrays import Floats, Ints, Label
from polytopes.errors import PolicyError

MarginalValue = Callable[[Mapping[Label, float], Label, float], float]


class OwnRule(Rule):
    why = "your rule scores it best, at a grade of {grade}"
    promise = Promise(None, "optimum", "it has whatever factor your rule has when information is free")
    compiled = False

    def __init__(self, instance: Instance, marginal_value: MarginalValue) -> None:
        self._instance, self._marginal_value = instance, marginal_value

    def begin(self, trials: int) -> Scores:
        return _OwnScores(self._instance, self._marginal_value, trials)


class _OwnScores(Scores):
    def __init__(self, instance: Instance, marginal_value: MarginalValue, trials: int) -> None:
        super().__init__(trials)
        family: Any = instance._family
        self._instance, self._marginal_value = instance, marginal_value
        self._batch = None if family.covering else family.batch(trials)
        self._selected: list[dict[Label, float]] = [{} for _ in range(trials)]
        self._asked: list[dict[int, tuple[float, float]]] = [{} for _ in range(trials)]

    def of(self, trials: Ints, elements: Ints, y: Floats) -> Floats:
        scores = np.full(len(trials), NEVER)
        asked = np.flatnonzero(self._batch.fits(trials, elements)) if self._batch else np.arange(len(trials))
        scores[asked] = list(
            map(self._score, trials[asked].tolist(), elements[asked].tolist(), y[asked].tolist())
        )
        return np.where(scores > 0, scores, NEVER) if self._batch else scores

    def _score(self, trial: int, i: int, y: float) -> float:
        sign, element, selected = self._instance._sign, self._instance.elements[i], self._selected[trial]
        last_y, last_score = self._asked[trial].get(i, (np.inf, np.inf))
        if y == last_y:
            return last_score
        answer = self._marginal_value(MappingProxyType(selected), element, sign * y + 0.0)
        if not isinstance(answer, Real) or answer != answer or sign * float(answer) > last_score:
            raise PolicyError(
                f"the rule gave {answer!r} for {element!r} at y = {sign * y:g} with {selected} selected; "
                "it must give a number that does not fall as y rises"
            )
        self._asked[trial][i] = (y, sign * float(answer))
        return sign * float(answer)

    def select(self, trials: Ints, elements: Ints, y: Floats) -> tuple[Ints, Ints]:
        if self._batch:
            self._batch.take(trials, elements)
        for trial, i, gain in zip(trials.tolist(), elements.tolist(), y.tolist(), strict=True):
            self._selected[trial][self._instance.elements[i]] = self._instance._sign * gain + 0.0
            self._asked[trial].clear()
        return every_element(trials, len(self._instance.elements))
