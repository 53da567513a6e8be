"""From what has happened to what to do next.

A history that follows a policy is replayed through it. One that departs from the advice leaves the chains
in some states, with the prices paid sunk: that is a new instance, on which the frugal policy starts afresh.
A committed policy cannot do so, since its order and its coins belong to the start.
"""

from collections.abc import Iterable
from typing import Any

import mpoi_lp as mp
from mpoi_lp.cli.advice.history import Step
from mpoi_lp.cli.options import named
from polytopes.arrays import Label, ints
from polytopes.errors import InstanceError, nearest


class Advisor:
    """Holds the facts, and `advice`: any selections that are due, then one advance or a stop."""

    def __init__(self, policy: Any, seed: int) -> None:
        self.policy, self.instance, self._seed = policy, policy.instance, seed
        self._elements = {str(element): element for element in self.instance.elements}
        self.restart()

    def restart(self) -> None:
        self.steps: list[Step] = []
        self.states = {element: system.start for element, system in self.instance.systems.items()}
        self.selected: list[Label] = []
        self.paid = 0.0
        self.departure: str | None = None  # where the history first left the advice
        self._run = self.policy.start(seed=self._seed)
        self._advice: list[Any] | None = None
        self._due: list[Any] = []

    @property
    def advice(self) -> list[Any]:
        if self._advice is None:
            if self.departure:
                self._run, self._due = mp.make_policy("frugal", self._remainder()).start(), []
            while (action := self._run.next_action()).kind == "select":
                self._due.append(action)
            self._advice = [*(due for due in self._due if due.element not in self.selected), action]
        return self._advice

    @property
    def set_cost(self) -> float:
        """At a stop, what the selected set costs beyond its values: the clients' distances, or the tree."""
        return self._run.set_cost

    def element(self, text: str) -> Label:
        return (
            self._elements[text]
            if text in self._elements
            else named("element", text, self._elements.values())
        )

    def outcomes(self, element: Label) -> dict[Label, float]:
        return self.instance.systems[element].successors(self.states[element])

    def outcome(self, element: Label, text: str) -> Label:
        """The state that a person means, which must be able to come next."""
        outcomes, here = self.outcomes(element), self.states[element]
        if not outcomes:
            raise InstanceError(f"{element!r} is at the destination {here!r}, and cannot move to {text!r}")
        if matches := _meant(text, outcomes):
            return matches[0]
        known = _meant(text, self.instance.systems[element].states)
        hint = nearest("", outcomes) if known else nearest(text, outcomes)
        raise InstanceError(f"{element!r} cannot go from {here!r} to {text!r}{hint}")

    def record(self, step: Step) -> None:
        """Add a step that has happened. One that cannot have happened raises, and changes nothing."""
        element = self.element(step.element)
        if step.state is None:
            self._select(element)
        else:
            self._advance(element, self.outcome(element, step.state))

    def _advance(self, element: Label, state: Label) -> None:
        if not self.departure and (self.advice[-1].kind, self.advice[-1].element) != ("advance", element):
            self._depart(f"{element!r} was advanced")
        if not self.departure:
            self._run.observe(state)
        self.paid += self.instance.systems[element].prices[self.states[element]]
        self.states[element], self._advice = state, None
        self.steps.append(Step(str(element), str(state)))

    def _select(self, element: Label) -> None:
        if element in self.selected:
            raise InstanceError(f"{element!r} was selected already")
        if self.outcomes(element):
            raise InstanceError(f"{element!r} cannot be selected at {self.states[element]!r}, no destination")
        if self.instance.sense == "max" and not self.instance._family.feasible(self._indices(element)):
            raise InstanceError(f"the constraint does not allow {element!r} beside {self.selected!r:.200}")
        if not self.departure and element not in (action.element for action in self.advice[:-1]):
            self._depart(f"{element!r} was selected")
        self.selected.append(element)
        self.steps.append(Step(str(element), selected=True))
        if self._advice is not None:  # the run has already made this selection, so it need not be asked again
            *due, last = self._advice
            self._advice = None if self.departure else [*(a for a in due if a.element != element), last]

    def _indices(self, element: Label) -> Any:
        return ints(map(self.instance._position, (*self.selected, element)))

    def _depart(self, deed: str) -> None:
        last = self.advice[-1]
        wanted = "stop" if last.kind == "stop" else f"advance {last.element!r}"
        departure = f"{deed} where the advice was to {wanted}"
        if self.policy.name != "frugal":
            raise InstanceError(
                f"{departure}. The {self.policy.name} policy cannot go on from there; "
                "--policy frugal advises from any state of affairs"
            )
        self.departure = departure

    def _remainder(self) -> mp.Instance:
        """The instance from here on. What is selected gets a value that makes the policy take it first."""
        systems = self.instance.systems
        values = [value for system in systems.values() for value in system.values.values()]
        first = 2 * max(map(abs, values)) or 1.0
        if self.instance.sense == "min":
            first = 2 * min(0.0, *values)
        moved = {
            element: mp.MarkovSystem({state: {"value": first}}, state)
            if element in self.selected
            else mp.MarkovSystem(systems[element].to_dict()["states"], state)
            for element, state in self.states.items()
            if element in self.selected or state != systems[element].start
        }
        return mp.Instance({**systems, **moved}, self.instance.constraint, self.instance.sense)


def _meant(text: str, states: Iterable[Label]) -> list[Label]:
    """The one state of this name, forgiving case and spacing if that leaves no doubt."""
    for form in (str, lambda name: " ".join(str(name).split()).casefold()):
        if len(matches := [state for state in states if form(state) == form(text)]) == 1:
            return matches
    return []
