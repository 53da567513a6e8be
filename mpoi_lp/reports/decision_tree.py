"""The first steps of a policy, as a tree of its decisions and their outcomes.

Each node is found by playing a live run up to it, so the tree shows just what the policy does.
The likeliest nodes are opened first. Below a branch that several outcomes share, the likeliest is the example.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from mpoi_base.arrays import Label
from mpoi_lp.play.actions import Action
from mpoi_lp.policies.policy import Policy

ENOUGH_BRANCHES = 14  # in all; many more would not fit on a page
DEEPEST = 4
MOST_BRANCHES = 4  # of one decision; with more outcomes, those that lead to the same next step share a branch
MOST_FOLLOWED = 2_000  # outcomes of one decision

Path = tuple[Label, ...]  # the states that were observed, in order


@dataclass
class Decision:
    """The selections that are due at one point, and then one advance or the stop."""

    selections: tuple[Label, ...]
    action: Action
    state: Label  # of the element that is advanced
    price: float | None  # None at a stop, or if it differs between the outcomes that share the decision
    outcome: float | None  # at a stop, the run's utility or cost; None if that differs likewise
    branches: list[Branch] = field(default_factory=list)


@dataclass
class Branch:
    """Some outcomes of an advance, the likeliest first."""

    states: list[Label]
    chance: float
    values: list[float]  # of those states that are destinations
    then: Decision | None  # None for the last outcomes, which are too many to follow


@dataclass
class _Open:
    """A decision whose outcomes could be shown next."""

    decision: Decision
    path: Path
    chance: float


def decision_tree(policy: Policy, seed: int) -> Decision:
    root = _decision_after(policy, seed, ())
    waiting = [_Open(root, (), 1.0)]
    shown = 0
    while shown < ENOUGH_BRANCHES:
        waiting = [each for each in waiting if each.decision.action.kind == "advance"]
        if not waiting:
            break
        node = max(waiting, key=lambda each: each.chance)
        waiting = [each for each in waiting if each is not node]
        node.decision.branches = _branches(policy, seed, node.path)
        shown += len(node.decision.branches)
        for branch in node.decision.branches:
            if branch.then is not None and len(node.path) + 1 < DEEPEST:
                waiting.append(
                    _Open(branch.then, (*node.path, branch.states[0]), node.chance * branch.chance)
                )
    return root


def _decision_after(policy: Policy, seed: int, path: Path) -> Decision:
    run = policy.start(seed)
    for state in path:
        while run.next_action().kind == "select":
            continue
        run.observe(state)
    selections = []
    while (action := run.next_action()).kind == "select":
        selections.append(action.element)
    if action.kind == "stop":
        return Decision(tuple(selections), action, None, None, run.utility)
    state = run.state(action.element)
    price = policy.instance.systems[action.element].actions(state)[action.choice]
    return Decision(tuple(selections), action, state, price, None)


def _branches(policy: Policy, seed: int, path: Path) -> list[Branch]:
    """The outcomes of the advance that follows this path, the likeliest first."""
    decision = _decision_after(policy, seed, path)
    system = policy.instance.systems[decision.action.element]
    values = system.values
    law = system.successors(decision.state, decision.action.choice)
    likeliest_first = sorted((state for state in law if law[state] > 0), key=law.__getitem__, reverse=True)

    branches = []
    for rank, state in enumerate(likeliest_first):
        then = _decision_after(policy, seed, (*path, state)) if rank < MOST_FOLLOWED else None
        branches.append(Branch([state], law[state], [values[state]] if state in values else [], then))
    if len(branches) <= MOST_BRANCHES:
        return branches

    alike: dict[object, list[Branch]] = {}
    for branch in branches:
        if branch.then is not None:
            alike.setdefault((branch.then.selections, branch.then.action), []).append(branch)
    groups = sorted(alike.values(), key=lambda group: sum(branch.chance for branch in group), reverse=True)
    count = MOST_BRANCHES + (
        len(groups) == MOST_BRANCHES + 1
    )  # a last one takes no more room than "the rest"
    shown = [_shared(group) for group in groups[:count]]
    rest = [branch for group in groups[count:] for branch in group] + branches[MOST_FOLLOWED:]
    return [*shown, _joined(rest, None)] if rest else shown


def _shared(group: list[Branch]) -> Branch:
    """One branch for outcomes that lead to the same selections and the same action."""
    decisions = [branch.then for branch in group if branch.then is not None]
    first = decisions[0]
    same_step = all((each.state, each.price) == (first.state, first.price) for each in decisions)
    same_outcome = all(each.outcome == first.outcome for each in decisions)
    then = Decision(
        first.selections,
        first.action,
        first.state if same_step else None,
        first.price if same_step else None,
        first.outcome if same_outcome else None,
    )
    return _joined(group, then)


def _joined(group: list[Branch], then: Decision | None) -> Branch:
    states = [state for branch in group for state in branch.states]
    values = [value for branch in group for value in branch.values]
    return Branch(states, sum(branch.chance for branch in group), values, then)
