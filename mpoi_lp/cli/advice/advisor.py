"""From what has happened to what to do next.

A history that follows a policy is replayed through it. One that departs from the advice leaves the chains
in some states, with the prices paid sunk: that is a new instance, on which the frugal policy starts afresh.
A committed policy cannot do so, since its order and its coins belong to the start.
"""

from collections.abc import Iterable
from typing import NamedTuple

from mpoi_base.arguments import nearest
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError
from mpoi_base.ticks import fits_in, left_of
from mpoi_lp.cli.advice.afresh import GreedyScan, Restarted, afresh
from mpoi_lp.cli.advice.following import Following
from mpoi_lp.cli.advice.history import Step
from mpoi_lp.cli.options import named
from mpoi_lp.model.instance import names_of, problem_of
from mpoi_lp.model.system import chains_of, state_position
from mpoi_lp.model.what_if import can_do_without
from mpoi_lp.play.actions import Action
from mpoi_lp.play.live import Run
from mpoi_lp.policies.policy import Policy
from polytopes.core.batch import GrowingSets
from polytopes.core.family import PackingFamily

LONGEST_KEPT = 100  # actions; each step keeps a copy


class _Before(NamedTuple):
    """What a step changed, for taking it back."""

    element: Label
    state: Label
    paid: float
    departure: str | None
    advice: list[Action] | None


class Advisor:
    """Holds the facts, and `advice`: any selections that are due, then one advance or a stop."""

    def __init__(self, policy: Policy, seed: int) -> None:
        self.policy = policy
        self.instance = policy.instance
        self.seed = seed
        self._elements = {str(element): element for element in self.instance.elements}
        self.restart()

    def restart(self) -> None:
        self.steps: list[Step] = []
        self.states = {element: system.start for element, system in self.instance.systems.items()}
        self.selected: dict[Label, None] = {}  # a set that keeps its order
        self.withdrawn: dict[Label, None] = {}
        self.paid = 0.0
        self.prices: list[float] = []  # of each advance
        self.departure: str | None = None  # where the history first left the advice
        self._before: list[_Before] = []
        self._following = Following(self.policy, self.seed)
        # These three are made when they are needed.
        self._afresh: Restarted | GreedyScan | None = None
        self._advice: list[Action] | None = None
        self._feasible_set: GrowingSets | None = None

    @property
    def _source(self) -> Following | Restarted | GreedyScan:
        if not self.departure:
            return self._following
        if self._afresh is None:
            self._afresh = afresh(self.instance, self.states, self.selected, self.prices, self.withdrawn)
        return self._afresh

    @property
    def advice(self) -> list[Action]:
        if self._advice is None:
            self._advice = [*self._source.due, self._source.last]
        return self._advice

    @property
    def last(self) -> Action:
        """The end of the advice, without the work of listing the selections before it."""
        return self._advice[-1] if self._advice else self._source.last

    @property
    def set_cost(self) -> float:
        """At a stop, what the selected set costs beyond its values: the clients' distances, or the tree."""
        return self._source.set_cost

    def followed(self) -> tuple[Policy, Run] | None:
        """The policy that gives the present advice, and its run. None if every element has been withdrawn."""
        source = self._source
        if isinstance(source, Following):
            return self.policy, source.run
        if isinstance(source, GreedyScan):
            source = Restarted(self.instance, self.states, self.selected, self.prices, self.withdrawn)
        return (source.plan.policy, source.plan.run) if source.plan else None

    def is_element(self, text: str) -> bool:
        return text in self._elements

    def value(self, element: Label) -> float:
        """The value of the destination at which the element stands."""
        system = self.instance.systems[element]
        return float(chains_of(system).value[state_position(system, self.states[element])])

    def actions(self, element: Label) -> dict[Label, float]:
        """The prices of the actions in the element's present state."""
        return self.instance.systems[element].actions(self.states[element])

    @property
    def money_left(self) -> float | None:
        limit = self.instance.spending_limit
        return None if limit is None else left_of(limit, self.prices)

    def spent(self) -> dict[Label, float]:
        """The prices paid for each element."""
        totals = dict.fromkeys(self.states, 0.0)
        advances = (step for step in self.steps if step.state is not None)
        for step, price in zip(advances, self.prices, strict=True):
            totals[self._elements[step.element]] += price
        return totals

    def element(self, text: str) -> Label:
        if text in self._elements:
            return self._elements[text]
        return named("element", text, self._elements.values())

    def outcomes(self, element: Label, choice: Label = None) -> dict[Label, float]:
        return self.instance.systems[element].successors(self.states[element], choice)

    def can_reach(self, element: Label, text: str) -> bool:
        return bool(self._ways_to(element, text))

    def has_state(self, element: Label, text: str) -> bool:
        return _loosely(text) in map(_loosely, self.instance.systems[element].states)

    def _ways_to(self, element: Label, text: str) -> list[tuple[Label, Label]]:
        """Each action that can lead to the state that a person means, with that state. ACTION:STATE names both."""
        actions = self.actions(element)
        ways = [
            (choice, state) for choice in actions for state in _meant(text, self.outcomes(element, choice))
        ]
        if ways or None in actions:
            return ways
        for colon in (place for place, character in enumerate(text) if character == ":"):
            for choice in _meant(text[:colon], actions):
                ways += [
                    (choice, state) for state in _meant(text[colon + 1 :], self.outcomes(element, choice))
                ]
        return ways

    def outcome(self, element: Label, text: str, action: str | None = None) -> tuple[Label, Label]:
        """The action and the state that a person means. If several actions fit, it is the one that was advised."""
        actions = self.actions(element)
        here = self.states[element]
        if not actions:
            raise InstanceError(f"{element!r} is at the destination {here!r}, and cannot move to {text!r}")
        allowed = list(actions) if action is None else _meant(action, actions.keys() - {None})
        if not allowed:
            hint = "; it has no choice there" if None in actions else nearest(action, actions)
            raise InstanceError(f"{element!r} has no action {action!r} at {here!r}{hint}")
        ways = [way for way in self._ways_to(element, text) if way[0] in allowed]
        if len(ways) > 1 and (self.last.kind, self.last.element) == ("advance", element):
            ways = [way for way in ways if way[0] == self.last.choice] or ways
        if len(ways) > 1:
            raise InstanceError(
                f"{element!r} can reach {text!r} by {' or '.join(repr(choice) for choice, _ in ways)}; "
                f"say which, as in {ways[0][0]}:{text}"
            )
        if ways:
            return ways[0]
        outcomes = dict.fromkeys(state for choice in allowed for state in self.outcomes(element, choice))
        known = _meant(text, self.instance.systems[element].states)
        hint = nearest("", outcomes) if known else nearest(text, outcomes)
        raise InstanceError(f"{element!r} cannot go from {here!r} to {text!r}{hint}")

    def record(self, step: Step) -> None:
        """Add a step that has happened. One that cannot have happened raises, and changes nothing."""
        element = self.element(step.element)
        if element in self.withdrawn:
            raise InstanceError(
                f"{element!r} was withdrawn already; take that step back to bring it in again"
            )
        before = _Before(element, self.states[element], self.paid, self.departure, self._advice)
        if step.withdrawn:
            self._withdraw(element)
        elif step.state is None:
            self._select(element)
        else:
            self._advance(element, *self.outcome(element, step.state, step.choice))
        self._before.append(before)
        self._advice = self._advice_left(element) if step.selected else None
        if self._afresh:
            self._afresh.update(element)

    def _advice_left(self, selected: Label) -> list[Action] | None:
        """The rest of the advice, if it began with this selection. Kept, it spares an undo a fresh start."""
        advice = self._advice
        if not advice or len(advice) > LONGEST_KEPT or not isinstance(self._afresh, GreedyScan):
            return None
        return advice[1:] if (advice[0].kind, advice[0].element) == ("select", selected) else None

    def undo(self) -> None:
        """Take back the last step."""
        step = self.steps.pop()
        before = self._before.pop()
        if step.selected:
            del self.selected[before.element]
            self._feasible_set = None
        elif step.withdrawn:
            del self.withdrawn[before.element]
        else:
            self.prices.pop()
        if not self.departure and step.selected:
            self._following.undo_select(before.element)
        elif not self.departure:
            self._following.undo_advance()
        self.states[before.element] = before.state
        self.paid = before.paid
        self.departure = before.departure
        self._advice = before.advice
        self._afresh = None

    def _advance(self, element: Label, choice: Label, state: Label) -> None:
        price = self.actions(element)[choice]
        limit = self.instance.spending_limit
        if limit is not None and not fits_in(limit, [*self.prices, price]):
            raise InstanceError(
                f"advancing {element!r} costs {price:.13g}, and {self.money_left:.13g} is left of the spending limit; "
                "if it was paid all the same, raise the limit"
            )
        if not self.departure and self.last != Action("advance", element, choice=choice):
            self._depart(f"{element!r} was advanced{_by(choice)}")
        if not self.departure:
            self._following.advance(state)
        self.paid += price
        self.prices.append(price)
        self.states[element] = state
        self.steps.append(Step(str(element), str(state), choice=None if choice is None else str(choice)))

    def _select(self, element: Label) -> None:
        if element in self.selected:
            raise InstanceError(f"{element!r} was selected already")
        if self.actions(element):
            raise InstanceError(f"{element!r} cannot be selected at {self.states[element]!r}, no destination")
        if not self._fits(element, keep=False):
            beside = list(self.selected)
            raise InstanceError(f"the constraint does not allow {element!r} beside {beside!r:.200}")
        if not self.departure and not self._following.is_due(element):
            self._depart(f"{element!r} was selected")
        if not self.departure:
            self._following.select(element)
        self._fits(element, keep=True)
        self.selected[element] = None
        self.steps.append(Step(str(element), selected=True))

    def _withdraw(self, element: Label) -> None:
        if element in self.selected:
            raise InstanceError(
                f"{element!r} cannot be withdrawn: it was selected, and a selection is for good"
            )
        instance = self.instance
        family = problem_of(instance).family
        if family.covering:
            gone = {*self.withdrawn, element}
            if not can_do_without(instance.constraint, family, instance.elements, gone):
                raise InstanceError(
                    f"{element!r} cannot be withdrawn: the elements that would be left cannot meet the constraint"
                )
        if not self.departure:
            self._depart(f"{element!r} was withdrawn")
        self.withdrawn[element] = None
        self.steps.append(Step(str(element), withdrawn=True))

    def _fits(self, element: Label, *, keep: bool) -> bool:
        """Whether the element may join those selected. With `keep`, it does."""
        family = problem_of(self.instance).family
        if not isinstance(family, PackingFamily):
            return True
        index = names_of(self.instance).index
        if self._feasible_set is None:
            self._feasible_set = family.batch(1).sets
            for earlier in self.selected:
                self._feasible_set.offer(0, index[earlier], True)
        return self._feasible_set.offer(0, index[element], keep)

    def _depart(self, deed: str) -> None:
        last = self.last
        wanted = "stop" if last.kind == "stop" else f"advance {last.element!r}{_by(last.choice)}"
        departure = f"{deed} where the advice was to {wanted}"
        if self.policy.name != "frugal":
            raise InstanceError(
                f"{departure}. The {self.policy.name} policy cannot go on from there; "
                "--policy frugal advises from any state of affairs"
            )
        self.departure = departure


def _by(choice: Label) -> str:
    return "" if choice is None else f" by {choice!r}"


def _meant(text: str, states: Iterable[Label]) -> list[Label]:
    """The one state of this name, forgiving case and spacing if that leaves no doubt."""
    for form in (str, _loosely):
        matches = [state for state in states if form(state) == form(text)]
        if len(matches) == 1:
            return matches
    return []


def _loosely(name: Label) -> str:
    return " ".join(str(name).split()).casefold()
