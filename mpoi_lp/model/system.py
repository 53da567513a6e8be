"""One element's Markov system: a chain that costs money to advance and has values at its destinations."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from mpoi_base.arguments import names, nearest
from mpoi_base.arrays import Array, Floats, Label
from mpoi_base.errors import InstanceError, NotApplicableError
from mpoi_base.json_data import json_ready
from mpoi_base.pickling import public_call
from mpoi_lp.chains.arrays import Chains
from mpoi_lp.chains.builders.bandits import bandit_chain
from mpoi_lp.chains.builders.blocks import as_matrix
from mpoi_lp.chains.builders.choices import START, optional_box_states, tested_states
from mpoi_lp.chains.builders.layouts import box_states, graph_states, stage_states
from mpoi_lp.chains.builders.matrices import matrix_chain
from mpoi_lp.chains.named import NamedChain, read_states, write_states
from mpoi_lp.chains.probabilities import is_rescaled_again
from mpoi_lp.grading.choices import TooLarge
from mpoi_lp.grading.laws import GradeOverflow, Grading, grade_all
from mpoi_lp.model.pickles import State, added_attributes, restore_attributes
from mpoi_lp.model.problem import sign_of

# The attributes that a pickle leaves out, or that a loaded one does not pass on as the user's.
OWN_FIELDS = frozenset(
    {"_states", "_chains", "_actions", "_index"}
    | {"_start", "_first", "_target", "_probability", "_reward", "_destination"}  # only in pickles
)
MANY_MOVES = 500  # from here a matrix is the quicker to pickle; a shorter row is never rescaled twice


class MarkovSystem:
    """A Markov chain with a price for advancing from each state, and a value at each destination.

    Parameters
    ----------
    states : mapping
        As in a file: each state is `{"price": p, "next": {state: probability}}`, or `{"value": v}` if it is
        a destination. A state with a choice is `{"actions": {name: {"price": p, "next": {...}}}}`.
    start : hashable
        The state in which the chain begins.

    Raises
    ------
    InstanceError
        With every fault found, such as a negative price, probabilities that do not sum to 1, or a state that
        cannot reach a destination.

    Examples
    --------
    >>> box = MarkovSystem({"closed": {"price": 1, "next": {"full": 0.5, "empty": 0.5}},
    ...                     "full": {"value": 14}, "empty": {"value": 0}}, start="closed")
    >>> box.successors("closed")
    {'full': 0.5, 'empty': 0.5}
    """

    _actions: tuple[Label, ...] | None = None  # their names, if any has one

    def __init__(self, states: Mapping[Label, Mapping[str, Any]], start: Label) -> None:
        self._states, self._chains, self._actions = read_states(states, start)

    @classmethod
    def _of(cls, arrays: NamedChain) -> Self:
        system = cls.__new__(cls)
        system._states, system._chains, system._actions = arrays
        return system

    @classmethod
    def from_matrix(
        cls,
        P: Any,
        prices: Sequence[float] | Array | Mapping[Label, float] | float,
        values: Mapping[Label, float],
        start: Label = 0,
        *,
        states: Sequence[Label] | None = None,
    ) -> Self:
        """A system from its transition matrix.

        Parameters
        ----------
        P : dense or sparse matrix, DataFrame, or the path of a CSV file
            P[u, v] is the chance of moving from u to v.
            A DataFrame or a file is read by its labels, which may stand in its first column.
            There "40%" and "1/3" are numbers, and a blank is 0 if the rest of its row sums to 1.
        prices : number, list, mapping or Series
            The price of every state, or of each.
        values : mapping or Series
            The value of each destination, by position or label. Its row of P and its price are ignored.
        start : position or label
        states : list, optional
            The states' names. By default P's labels if `values` or `start` uses them, and else positions.

        Returns
        -------
        MarkovSystem

        Raises
        ------
        InstanceError
            If the chain is not valid, or if labels and positions could both be meant and disagree.

        Examples
        --------
        >>> MarkovSystem.from_matrix([[0.75, 0.25], [0, 0]], prices=1, values={1: 10}).grades()
        {0: 6.0, 1: 10.0}
        """
        return cls._of(matrix_chain(P, prices, values, start, states))

    @staticmethod
    def box(law: Any, price: float, *, points: int = 200) -> MarkovSystem:
        """A Pandora's box: pay to see a draw from a law.

        Parameters
        ----------
        law : mapping, Series, list, array or scipy.stats law
            A mapping or a Series gives each value's probability. A list or an array holds observed samples, and
            the result of `value_counts()` their counts.
        price : float
        points : int
            A continuous law becomes this many values, each the mean of a bin. From 3 on, bins end at the
            box's grade under `max` and under `min`, so that both grades are those of the law itself.

        Returns
        -------
        MarkovSystem
            Its start is "closed".

        Raises
        ------
        InstanceError
            If the probabilities are no law, or the law has no finite mean.

        Examples
        --------
        >>> MarkovSystem.box({14: 0.5, 0: 0.5}, price=1).grades()["closed"]
        12.0
        """
        return MarkovSystem(box_states(law, price, points), "closed")

    @staticmethod
    def optional_box(law: Any, price: float, *, points: int = 200) -> MarkovSystem:
        """A box that may be opened for a price, or taken unopened for its mean.

        Parameters
        ----------
        law : mapping, Series or scipy.stats law
            As for `box`.
        price : float
        points : int
            As for `box`.

        Returns
        -------
        MarkovSystem
            Its start, "closed", has the actions "open" and "skip".

        Raises
        ------
        InstanceError
            If the probabilities are no law, or the law has no finite mean.

        Examples
        --------
        >>> MarkovSystem.optional_box({10: 0.5, 0: 0.5}, price=1).surrogate()
        {8.0: 0.5, 2.0: 0.5}
        """
        return MarkovSystem(optional_box_states(law, price, points), "closed")

    @staticmethod
    def from_tests(
        prior: float, good: float, bad: float, tests: Mapping[Label, Any], *, may_skip: bool = True
    ) -> MarkovSystem:
        """An element that is good or bad, and a choice of one imperfect test of which it is.

        After the test it is worth its mean, given the result.

        Parameters
        ----------
        prior : float
            The chance that it is good.
        good, bad : float
            What selecting it is worth in each case.
        tests : mapping
            `{name: (price, sensitivity, specificity)}`. The last two are the chances of a positive result if it
            is good, and of a negative one if it is bad.
        may_skip : bool
            Whether it may also be selected untested, by the free action "skip".

        Returns
        -------
        MarkovSystem
            Its start, "untested", has an action for each test.

        Raises
        ------
        InstanceError
            If a number is not valid.

        Examples
        --------
        >>> tests = {"quick": (1, 0.8, 0.8), "thorough": (3, 1, 1)}
        >>> MarkovSystem.from_tests(0.5, 20, -10, tests).actions("untested")
        {'quick': 1.0, 'thorough': 3.0, 'skip': 0.0}
        """
        return MarkovSystem(tested_states(prior, good, bad, tests, may_skip), START)

    @staticmethod
    def from_stages(stages: Iterable[Sequence[Any]], value: Any, *, failure: float = 0) -> MarkovSystem:
        """A pipeline of stages, each of which is paid for and then passed or failed.

        Parameters
        ----------
        stages : list or DataFrame
            Each is `(price, chance of passing)` or `(name, price, chance)`. A DataFrame has the columns
            "price" and "chance", and perhaps "name".
        value : number, or a law as for `box`
            What passing them all gives.
        failure : float
            What failing any gives.

        Returns
        -------
        MarkovSystem

        Raises
        ------
        InstanceError
            If a stage or the law is not valid.

        Examples
        --------
        >>> MarkovSystem.from_stages([("trial", 1, 0.5)], 20).grades()["trial"]
        18.0
        """
        states = stage_states(stages, value, failure)
        return MarkovSystem(states, next(iter(states)))

    @staticmethod
    def from_networkx(
        graph: Any,
        start: Label,
        *,
        price: str | float = "price",
        value: str = "value",
        probability: str | None = "probability",
    ) -> MarkovSystem:
        """A system whose states are the nodes of a graph.

        Parameters
        ----------
        graph : networkx graph
            Directed, unless `probability` is None. Parallel edges add up.
        start : node
        price : str or float
            The nodes' attribute that holds their price, or one price for all.
        value : str
            The nodes' attribute that holds a value. A node that has it is a destination, and is never left.
        probability : str or None
            The edges' attribute that holds their probability. None walks along a uniformly chosen edge.

        Returns
        -------
        MarkovSystem

        Raises
        ------
        InstanceError
            If an attribute is missing, or the chain is not valid.

        Examples
        --------
        >>> import networkx as nx
        >>> path = nx.path_graph(2)
        >>> path.nodes[1]["value"] = 10
        >>> MarkovSystem.from_networkx(path, 0, price=1, probability=None).grades()
        {0: 9.0, 1: 10.0}
        """
        return MarkovSystem(graph_states(graph, price, value, probability), start)

    @staticmethod
    def from_bandit(
        P: Any,
        rewards: Sequence[float] | Array,
        discount: float,
        start: Label = 0,
        *,
        states: Sequence[Label] | None = None,
        ceiling: float | None = None,
    ) -> MarkovSystem:
        """A discounted bandit arm, whose Gittins indices are `ceiling + (1 - discount) * grade`.

        Parameters
        ----------
        P : dense or sparse matrix, or DataFrame
            P[u, v] is the chance that a pull moves the arm from u to v. A DataFrame is read by its labels.
        rewards : list or Series
            What a pull pays in each state.
        discount : float
            At least 0 and below 1.
        start : position or label
        states : list, optional
            The states' names, as in `from_matrix`.
        ceiling : float, optional
            By default the largest reward. Arms that are to be compared need the same one.

        Returns
        -------
        MarkovSystem
            A pull costs `ceiling` less its reward, and with probability 1 - `discount` leads to "end".

        Raises
        ------
        InstanceError
            If a row of P is no law, or a reward is above the ceiling.

        Examples
        --------
        >>> MarkovSystem.from_bandit([[0, 1], [0, 1]], [0, 4], 0.5).prices
        {0: 4.0, 1: 0.0}
        """
        return system_from(bandit_chain(P, rewards, discount, start, states, ceiling))

    @property
    def states(self) -> tuple[Label, ...]:
        """The names of the states, in their given order."""
        return self._states

    @property
    def start(self) -> Label:
        """The state in which the chain begins."""
        return self._states[self._chains.start[0]]

    @property
    def values(self) -> dict[Label, float]:
        """The value of each destination."""
        chains = self._chains
        return {self._states[u]: float(chains.value[u]) for u in np.flatnonzero(chains.destination)}

    @property
    def prices(self) -> dict[Label, float]:
        """The price of each state that is no destination. With choices, ask `actions` instead."""
        chains = self._chains
        if chains.has_choices:
            raise NotApplicableError("with choices, a state has a price for each action; ask actions(state)")
        moving = np.flatnonzero(~chains.destination)
        return {self._states[u]: price + 0.0 for u, price in zip(moving, chains.price.tolist(), strict=True)}

    @property
    def has_choices(self) -> bool:
        """Whether some state has several actions."""
        return self._chains.has_choices

    def actions(self, state: Label) -> dict[Label, float]:
        """The actions of a state, with their prices.

        Parameters
        ----------
        state : hashable

        Returns
        -------
        dict
            `{action: price}`, which is empty at a destination. The only action of a plain state is named None.

        Raises
        ------
        InstanceError
            If there is no such state.
        """
        u = self._position(state)
        own = slice(*self._chains.first_action[u : u + 2])
        prices = (self._chains.price[own] + 0.0).tolist()
        names = [None] * len(prices) if self._actions is None else self._actions[own]
        return dict(zip(names, prices, strict=True))

    def successors(self, state: Label, action: Label = None) -> dict[Label, float]:
        """The states that can follow this one.

        Parameters
        ----------
        state : hashable
        action : hashable, optional
            It is needed where the state has several.

        Returns
        -------
        dict
            `{next state: probability}`, which is empty at a destination.

        Raises
        ------
        InstanceError
            If there is no such state or action.
        """
        chains = self._chains
        if action is None and chains.destination[self._position(state)]:
            return {}
        a = self._action_position(state, action)
        moves = slice(chains.first_move[a], chains.first_move[a + 1])
        targets = [self._states[v] for v in chains.target[moves].tolist()]
        return dict(zip(targets, chains.probability[moves].tolist(), strict=True))

    def grades(self, sense: str = "max") -> dict[Label, float]:
        """Each state's grade, as `mp.grades` defines it.

        Parameters
        ----------
        sense : {"max", "min"}
            Whether values are gained or paid.

        Returns
        -------
        dict
            `{state: grade}`.
        """
        sign, grading = self._graded(sense)
        return dict(zip(self._states, (sign * grading.grade + 0.0).tolist(), strict=True))

    def surrogate(self, sense: str = "max") -> dict[float, float]:
        """The law of the worst grade on a full trajectory from the start.

        With choices, it is the law of the free box that is worth as much as this system at every penalty.

        Parameters
        ----------
        sense : {"max", "min"}
            Whether values are gained or paid.

        Returns
        -------
        dict
            `{value: probability}`, best first.
        """
        sign, grading = self._graded(sense)
        values = sign * grading.pieces.slope + 0.0
        return dict(zip(values.tolist(), grading.pieces.length.tolist(), strict=True))

    def value_curve(self, sense: str = "max") -> tuple[Floats, Floats]:
        """The best utility, or least cost, v(x) of selecting this element with probability x.

        Parameters
        ----------
        sense : {"max", "min"}
            Whether values are gained or paid.

        Returns
        -------
        x, v : arrays
            The breakpoints, from x = 0 to 1. The curve is linear between them.
        """
        values, chances = np.array([(0, 0), *self.surrogate(sense).items()], dtype=float).T
        return np.cumsum(chances), np.cumsum(values * chances)

    def _graded(self, sense: str) -> tuple[int, Grading]:
        sign = sign_of(sense)
        try:
            return sign, grade_all(self._chains.with_sign(sign))
        except (GradeOverflow, TooLarge) as error:
            raise error.at(f"element 'the system', state {self._states[error.state]!r}") from None

    def to_dict(self) -> dict[str, Any]:
        """The system as plain data, so that `MarkovSystem(**system.to_dict())` is a copy.

        Returns
        -------
        dict
            `{"start": ..., "states": ...}`, which `json.dumps` takes. A name that JSON lacks, such as a
            tuple, is written as text.
        """
        if self._actions is None and set(map(type, self._states)) in ({str}, {int}):
            return self._layout()
        states = json_ready(self._layout()["states"])
        return {"start": list(states)[self._chains.start[0]], "states": states}

    def _layout(self) -> dict[str, Any]:
        return {"start": self.start, "states": write_states(self._named())}

    def _named(self) -> NamedChain:
        return NamedChain(self._states, self._chains, self._actions)

    @cached_property
    def _index(self) -> dict[Label, int]:
        return {state: u for u, state in enumerate(self._states)}

    def _position(self, state: Label) -> int:
        if not isinstance(state, Hashable) or state not in self._index:
            raise InstanceError(f"unknown state {state!r}{nearest(state, self._states)}")
        return self._index[state]

    def _action_position(self, state: Label, action: Label) -> int:
        u = self._position(state)
        begin, end = self._chains.first_action[u : u + 2].tolist()
        if action is None and end - begin == 1:
            return begin
        names = list(self.actions(state))
        if isinstance(action, Hashable) and action in names:
            return begin + names.index(action)
        if action is None and names:
            raise InstanceError(f"state {state!r} has the actions {names!r:.200}; say which")
        hint = nearest(action, names) if any(name is not None for name in names) else "; it has no choice"
        raise InstanceError(f"state {state!r} has no action {action!r}{hint}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarkovSystem) and (self is other or self._layout() == other._layout())

    def __hash__(self) -> int:
        return hash((self.start, len(self._states)))

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.__getstate__() or None
        chains = self._chains
        if type(self) is not MarkovSystem:  # a subclass's constructor may take anything
            return type(self)._restored, (system_from(self._named()),), state
        if len(chains.target) >= MANY_MOVES and is_rescaled_again(chains.first_move, chains.probability):
            state = {**added_attributes(self, OWN_FIELDS), "_probability": chains.probability}  # type: ignore[dict-item]
        return *self._constructor_call(), state

    def _constructor_call(self) -> tuple[Any, ...]:
        """The call of a public constructor that makes this system again."""
        chains = self._chains
        if len(chains.target) >= MANY_MOVES and None not in self._states and self._actions is None:
            P, prices = as_matrix(chains)
            if P.has_sorted_indices:  # a matrix keeps no other order of moves, and simulations depend on it
                ends = np.flatnonzero(chains.destination)
                values = dict(zip(ends.tolist(), chains.value[ends].tolist(), strict=True))
                start = int(chains.start[0])
                return public_call("MarkovSystem.from_matrix", P, prices, values, start, states=self._states)
        return public_call("MarkovSystem", self._layout()["states"], self.start)

    @classmethod
    def _restored(cls, plain: MarkovSystem) -> Self:
        """Pickles of subclasses call this by name, so its name and arguments must stay."""
        return cls._of(plain._named())

    def __getstate__(self) -> State:
        return added_attributes(self, OWN_FIELDS)

    def __setstate__(self, state: State) -> None:
        fields = restore_attributes(self, state, OWN_FIELDS)
        if "_probability" in fields and "_states" not in fields:
            self._chains = replace(self._chains, probability=fields["_probability"])
        elif (
            "_reward" in fields
        ):  # the pickle called no constructor, and stores the checked arrays themselves
            self._states = fields["_states"]
            self._chains = Chains.with_one_action(
                np.array([0, len(self._states)]),
                np.array([fields["_start"]], np.int64),
                fields["_first"].astype(np.int64),
                fields["_target"].astype(np.int64),
                fields["_probability"].astype(float),
                fields["_reward"].astype(float),
            )

    def __repr__(self) -> str:
        sizes = f"{len(self._states)} states, {self._chains.destination.sum()} destinations"
        return f"MarkovSystem({sizes}, start={self.start!r})"


def system_from(arrays: NamedChain) -> MarkovSystem:
    """The system that keeps these checked arrays."""
    return MarkovSystem._of(arrays)


def chains_of(system: MarkovSystem) -> Chains:
    """A system's arrays."""
    return system._chains


def layout_of(system: MarkovSystem) -> dict[Label, dict[str, Any]]:
    """A fresh copy of the `states` that its constructor takes, under their own names."""
    return write_states(system._named())


def state_position(system: MarkovSystem, state: Label) -> int:
    """A state's place in `system.states`, or an error that suggests a known one."""
    return system._position(state)


def action_names(system: MarkovSystem) -> tuple[Label, ...] | None:
    """The names of all its actions, or None if none has a name."""
    return system._actions


def action_position(system: MarkovSystem, state: Label, action: Label) -> int:
    """An action's place among all the system's, or an error that suggests a known one."""
    return system._action_position(state, action)


def renamed_system(system: MarkovSystem, rename: Callable[[Any], Label]) -> MarkovSystem:
    """The same system, with each name of a state or an action replaced."""
    states = names("the list of states", map(rename, system.states))
    actions = system._actions
    if actions is not None:
        actions = tuple(None if action is None else rename(action) for action in actions)
        for begin, end in pairwise(system._chains.first_action.tolist()):
            if end - begin > 1:
                names("a state's list of actions", actions[begin:end])
    return system_from(NamedChain(states, system._chains, actions))
