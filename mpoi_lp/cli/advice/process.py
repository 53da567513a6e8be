"""A live process: a person's answers and files, turned into steps for the advisor."""

from pathlib import Path
from typing import Any

from msgspec.structs import replace

import mpoi_lp as mp
from mpoi_base.errors import InstanceError
from mpoi_lp.cli import options
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.history import SELECTED, WITHDRAWN, History, HistoryFile, Step, fingerprint, read_list
from mpoi_lp.cli.endings import tell
from mpoi_lp.policies.registry import policy_name


class Process:
    """An advisor, and the file in which its history is kept."""

    def __init__(self, instance: mp.Instance, file: HistoryFile | None, given: dict[str, Any]) -> None:
        stored = file.read() if file else None
        past = stored or History()
        if given.get("policy", past.policy) != past.policy:
            past = replace(past, order=None, epsilon=None)  # they were the former policy's
        self.file = file
        self.history = replace(past, **given, instance=fingerprint(instance) if file else None)
        now = self.history
        order = options.elements_in_order(instance, now.order)
        policy = mp.make_policy(
            policy_name(now.policy), instance, seed=now.seed, order=order, epsilon=now.epsilon
        )
        self.advisor = Advisor(policy, now.seed)
        # The settings that were given, and that the file does not hold yet.
        self.unsaved = [key for key, value in given.items() if value != getattr(stored or History(), key)]
        if file and not stored:
            tell(f"{file.path} holds no history yet; the first outcome will begin it.")
        if file and past.instance not in (None, now.instance):
            tell(f"warning: the instance has changed since {file.path} was written; going by the new one")
        for count, step in enumerate(past.steps, 1):
            try:
                self.advisor.record(step)
            except InstanceError as error:
                raise error.within(f"{file and file.path}: step {count}") from None

    def read_list(self, path: Path, encoding: str | None) -> None:
        advisor = self.advisor
        for row, name, state, action in read_list(path, advisor.instance, encoding):
            try:
                element = advisor.element(name)
                start = advisor.instance.systems[element].start
                stays = advisor.states[element] == start and not any(
                    start in advisor.outcomes(element, each) for each in advisor.actions(element)
                )
                if not (stays and state == str(start)):  # a row may just say where an element began
                    advisor.record(self._step(name, state, action))
            except InstanceError as error:
                raise error.within(f"{path}: row {row}") from None

    def _step(self, name: str, state: str, action: str | None = None) -> Step:
        """The words "selected" and "withdrawn" mean those steps, unless a state of that name is meant."""
        advisor = self.advisor
        if self._means_withdrawal(name, state):
            if action is not None:
                raise InstanceError(f"a withdrawal has no action, but that of {name!r} has {action!r}")
            return Step(name, withdrawn=True)
        if state.casefold() == SELECTED and not advisor.can_reach(advisor.element(name), state):
            return Step(name, selected=True)
        return Step(name, state, choice=action)

    def _means_withdrawal(self, name: str, state: str) -> bool:
        """An element that has a state called "withdrawn" is withdrawn by ":withdrawn"."""
        if state.casefold().removeprefix(":") != WITHDRAWN:
            return False
        element = self.advisor.element(name)
        if not self.advisor.has_state(element, state):
            return True
        if not self.advisor.can_reach(element, state):
            raise InstanceError(
                f"{element!r} has a state called {state!r}, but cannot go there from {self.advisor.states[element]!r}; "
                f"to withdraw the element, write :{WITHDRAWN} in the place of the state"
            )
        return False

    def _element_and_state(self, text: str) -> tuple[str, str]:
        """Split ELEMENT=STATE. Either name may hold "=", so the first split that names an element counts."""
        signs = [i for i, character in enumerate(text) if character == "="]
        splits = [(text[:i].strip(), text[i + 1 :].strip()) for i in signs]
        for name, state in splits:
            if self.advisor.is_element(name):
                return name, state
        return splits[0]

    def is_outcome(self, text: str) -> bool:
        last = self.advisor.last
        return last.kind == "advance" and self.advisor.can_reach(last.element, text)

    def answer(self, text: str) -> None:
        """Record an outcome. If it follows the advice, the selections that were due count as made."""
        advisor = self.advisor
        last = advisor.last
        if "=" in text and not self.is_outcome(text):
            step = self._step(*self._element_and_state(text))
        elif last.kind == "stop":
            raise InstanceError(f"the advice is to stop, so nothing awaits {text!r}; write ELEMENT=STATE")
        else:
            step = Step(str(last.element), text)
        is_advised_element = last.kind == "advance" and advisor.element(step.element) == last.element
        if step.state is not None and is_advised_element:
            choice, state = advisor.outcome(
                last.element, step.state
            )  # refuse a slip before anything is recorded
            if choice is not None:
                step = Step(step.element, str(state), choice=str(choice))
            for action in advisor.advice[:-1]:
                advisor.record(Step(str(action.element), selected=True))
        advisor.record(step)

    def withdraw(self, name: str) -> None:
        self.advisor.record(Step(name, withdrawn=True))

    def undo(self) -> None:
        if not self.advisor.steps:
            raise InstanceError("there is nothing to undo")
        self.advisor.undo()

    def save(self) -> None:
        if self.file:
            self.file.write(replace(self.history, steps=self.advisor.steps))
            self.unsaved = []
