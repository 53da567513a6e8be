"""The advice of a policy whose every advance has been followed."""

from mpoi_base.arrays import Label
from mpoi_lp.play.actions import Action
from mpoi_lp.play.live import Run
from mpoi_lp.policies.policy import Policy


class Following:
    """A live run that can also go back.

    A run only goes forward, so its advice is remembered. Any number of steps back then costs one replay,
    when the next outcome needs it.
    """

    def __init__(self, policy: Policy, seed: int) -> None:
        self._policy = policy
        self._seed = seed
        self._run: Run | None = None
        self._outcomes: list[Label] = []
        self._turns: list[list[Action]] = []  # the advice at the start, and after each outcome
        self._advised: dict[Label, tuple[int, Action]] = {}  # every selection advised, with its place
        self._due: set[Label] = set()

    @property
    def last(self) -> Action:
        """The advance or the stop that comes after the selections."""
        self._catch_up()
        return self._turns[-1][-1]

    @property
    def due(self) -> list[Action]:
        self._catch_up()
        return [action for _, action in sorted(self._advised[element] for element in self._due)]

    @property
    def set_cost(self) -> float:
        return self.run.set_cost

    @property
    def run(self) -> Run:
        """The run, which has made its selections and waits at `last`. It is only to be read."""
        self._catch_up()
        return self._live_run()

    def is_due(self, element: Label) -> bool:
        self._catch_up()
        return element in self._due

    def advance(self, state: Label) -> None:
        self._catch_up()
        self._live_run().observe(state)
        self._outcomes.append(state)

    def select(self, element: Label) -> None:
        self._due.remove(element)

    def undo_advance(self) -> None:
        if len(self._turns) > len(self._outcomes):
            for action in self._turns.pop()[:-1]:
                self._due.remove(action.element)
                del self._advised[action.element]
        self._outcomes.pop()
        self._run = None

    def undo_select(self, element: Label) -> None:
        self._due.add(element)

    def _catch_up(self) -> None:
        if len(self._turns) > len(self._outcomes):
            return
        if self._run is None:  # only at the start: an outcome is observed on a live run
            self._run = self._policy.start(seed=self._seed)
        self._turns.append(next_turn(self._run))
        for action in self._turns[-1][:-1]:
            self._advised[action.element] = (len(self._advised), action)
            self._due.add(action.element)

    def _live_run(self) -> Run:
        if self._run is None:
            self._run = self._policy.start(seed=self._seed)
            next_turn(self._run)
            for state in self._outcomes:
                self._run.observe(state)
                next_turn(self._run)
        return self._run


def next_turn(run: Run) -> list[Action]:
    """The run's selections, and then its advance or its stop."""
    actions = [run.next_action()]
    while actions[-1].kind == "select":
        actions.append(run.next_action())
    return actions
