"""An instance: a Markov system for each element, and the sets that may be selected."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from mpoi_lp.model.chains import Chains
from mpoi_lp.model.system import MarkovSystem
from polytopes.arrays import Label
from polytopes.constraint import Constraint, mapping
from polytopes.errors import InstanceError, nearest, one_of

if TYPE_CHECKING:
    from mpoi_lp.grading.laws import Grading
    from mpoi_lp.lp.solution import Solution


class Instance:
    """Under `max`, gain values less prices within a packing constraint. Under `min`, pay both, and cover."""

    def __init__(
        self,
        systems: Mapping[Label, MarkovSystem],
        constraint: Constraint,
        sense: str = "max",
        *,
        name: str | None = None,
        description: str | None = None,
    ) -> None:
        one_of("sense", sense, ("max", "min"))
        self._systems = dict(mapping("systems", systems))
        if not self._systems:
            raise InstanceError("there are no systems; an instance needs at least one element")
        for element, system in self._systems.items():
            if not isinstance(system, MarkovSystem):
                raise InstanceError(f"element {element!r} has {system!r:.80}; it needs a MarkovSystem")
        if not isinstance(constraint, Constraint):
            raise InstanceError(f"the constraint is {constraint!r:.80}; use one such as mp.Uniform(k)")
        self._constraint, self._sense, self._name, self._description = constraint, sense, name, description
        self._elements = tuple(self._systems)
        self._family = constraint._bind(self._elements, sense)
        self._sign = 1 if sense == "max" else -1

    @property
    def systems(self) -> Mapping[Label, MarkovSystem]:
        return MappingProxyType(self._systems)

    @property
    def elements(self) -> tuple[Label, ...]:
        """The elements in their given order, which also breaks ties."""
        return self._elements

    @property
    def constraint(self) -> Constraint:
        return self._constraint

    @property
    def sense(self) -> str:
        return self._sense

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def description(self) -> str | None:
        return self._description

    @cached_property
    def _chains(self) -> Chains:
        return Chains.pack(list(self._systems.values()), self._sign)

    @cached_property
    def _grading(self) -> Grading:
        from mpoi_lp.grading.laws import grade_all

        return grade_all(self)

    @cached_property
    def _bound(self) -> Solution:
        from mpoi_lp.lp.solve import solve

        return solve(self)

    @cached_property
    def _index(self) -> dict[Label, int]:
        return {element: i for i, element in enumerate(self._elements)}

    def _position(self, element: Label) -> int:
        if not isinstance(element, Hashable) or element not in self._index:
            raise InstanceError(f"unknown element {element!r}{nearest(element, self._elements)}")
        return self._index[element]

    def _state_name(self, element: int, state: int) -> Label:
        return self._systems[self._elements[element]].states[state - self._chains.base[element]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self is other or self._identity() == other._identity())

    def _identity(self) -> tuple[Any, ...]:
        return self._sense, self._elements, self._constraint, self._systems

    def __hash__(self) -> int:
        return hash((self._sense, self._elements))

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value for key, value in vars(self).items() if key not in ("_chains", "_grading", "_bound")
        }

    def __repr__(self) -> str:
        name = f"{self._name!r}, " if self._name else ""
        return f"Instance({name}{len(self._elements)} elements, {self._constraint!r}, sense={self._sense!r})"


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InstanceError(f"expected an Instance, but got {instance!r:.80}; read a file with mp.load(...)")
