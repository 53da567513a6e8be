"""The worth of any policy in mid-run: replay what has happened, and play on.

If the ways to go on are few, we play each of them, and otherwise a sample. The seed fixes the policy's own coins,
so each trial must have the coins of the live run. Trials can share a batch only while no coin is tossed.

Work is counted, not timed, so that one history always gives one figure.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from mpoi_base.arrays import Bools, Floats, Ints, ints
from mpoi_base.seeds import PLAY, seeded
from mpoi_lp.cli.advice.position import Position, Unavailable
from mpoi_lp.cli.advice.worth.figure import (
    FEWEST_TRIALS,
    SAMPLING,
    TOO_LARGE,
    Worth,
    laws_from_here,
    sampled,
    with_laws,
)
from mpoi_lp.play.turns import Board, Outcome, Turn, next_turn
from mpoi_lp.policies.frugal.strategy import Frugal

# Work is in *rounds*. A round is one play in all the trials of a batch, and takes some tens of microseconds.
ROUNDS_TO_LIST = 5_000
ROUNDS_TO_SAMPLE = 15_000
MOST_ROUNDS = 60_000
PILOT_TRIALS = 3
MOST_TRIALS = 10_000
COINS = "This is with the coins that the seed gives the policy."

Draw: TypeAlias = Callable[[Ints], Ints]  # from some actions, a move of each


class _TooLong(Exception):
    """The rounds have run out."""


class _CoinTossed(Exception):
    """The policy tossed a coin in a batch of several trials."""


def worth_by_playing(position: Position, seed: int) -> Worth:
    if position.strategy.play_chance is not None:
        raise Unavailable("this policy tosses a coin before every step")
    replay = _Replay(position, seed)
    try:
        worth = _listed(replay) or _sampled(replay, seed)
    except _TooLong:
        raise Unavailable(TOO_LARGE) from None
    return worth._replace(notes=(*worth.notes, COINS)) if replay.has_coins else worth


def _listed(replay: "_Replay") -> Worth | None:
    """Each run follows a script of moves. Past its end it takes first moves, and the others make new scripts."""
    chains = replay.position.problem.chains
    scripts: list[tuple[int, ...]] = [()]
    moves: list[int] = []

    def draw(actions: Ints) -> Ints:
        if len(moves) < len(script):
            move = script[len(moves)]
        else:
            move, *others = range(*chains.first_move[actions[0] : actions[0] + 2])
            scripts.extend((*moves, other) for other in others)
            if len(scripts) * len(moves) > ROUNDS_TO_LIST:  # they cannot all be played
                raise _TooLong
        moves.append(move)
        return ints([move])

    total = 0.0
    replay.rounds_left = ROUNDS_TO_LIST
    with suppress(_TooLong):
        while scripts:
            script = scripts.pop()
            moves.clear()
            gain = replay.gains(1, draw)[0]
            total += gain * chains.probability[moves].prod()
        return Worth(replay.position.problem.in_own_sense(total))
    return None


def _sampled(replay: "_Replay", seed: int) -> Worth:
    """A pilot measures the work of a trial, and is then set aside, so that the mean is unbiased."""
    problem = replay.position.problem
    chains = problem.chains
    rng = seeded(seed, SAMPLING)
    ends = np.cumsum(chains.probability)  # action a's moves cover the stretch from a to a + 1

    def draw(actions: Ints) -> Ints:
        moves = np.searchsorted(ends, actions + rng.random(len(actions)))
        return np.clip(moves, chains.first_move[actions], chains.first_move[actions + 1] - 1)  # for rounding

    replay.rounds_left = MOST_ROUNDS
    for _ in range(PILOT_TRIALS):
        replay.gains(1, draw)
    rounds = (MOST_ROUNDS - replay.rounds_left) / PILOT_TRIALS

    replay.rounds_left = 2 * MOST_ROUNDS
    gains = None
    if not replay.has_coins:
        with suppress(_CoinTossed):
            gains = replay.gains(_affordable(rounds * replay.share_of_a_trial()), draw)
    if gains is None:
        gains = np.concatenate([replay.gains(1, draw) for _ in range(_affordable(rounds))])
    return sampled(gains, with_laws(problem, laws_from_here(replay.position)))


def _affordable(rounds_a_trial: float) -> int:
    if FEWEST_TRIALS * rounds_a_trial > MOST_ROUNDS:
        raise _TooLong
    return int(np.clip(ROUNDS_TO_SAMPLE / rounds_a_trial, FEWEST_TRIALS, MOST_TRIALS))


class _Replay:
    """Plays batches of trials that all begin with the run so far."""

    def __init__(self, position: Position, seed: int) -> None:
        self.position = position
        self.rounds_left = 0.0
        self.has_coins = False  # whether a trial has tossed one
        self._seed = seed
        self._past = [play.state for play in position.plays if not play.selected]

    def share_of_a_trial(self) -> float:
        """Roughly what one more trial in a batch adds to the time of a round."""
        strategy = self.position.strategy
        family = self.position.problem.family
        if isinstance(strategy, Frugal):  # its players are plain Python
            return strategy.effort / 30
        if not (strategy.compiled and family.compiled):
            return 0.2
        return 0.003 if strategy.committed else 0.003 + 2e-4 * family.size

    def gains(self, trials: int, draw: Draw) -> Floats:
        """In each trial, all the values selected, less the set's cost and the prices from here on."""
        problem = self.position.problem
        self._spend(problem.family.size / 4)  # for the set-up, and for elements that get no turn
        batch = _Batch(self.position, trials, self._past, draw)
        coins = seeded(self._seed, PLAY)
        untossed = _progress(coins)
        play = self.position.strategy.play(
            Board(trials, coins, problem.start_grade, problem.chains.start.copy())
        )
        turn = next_turn(play, None)
        while True:
            self.has_coins = self.has_coins or _progress(coins) != untossed
            if self.has_coins and trials > 1:
                raise _CoinTossed
            if not isinstance(turn, Turn):
                break
            turn = next_turn(play, batch.take(turn, self._spend))
        return batch.gain - (turn.costs if turn else problem.family.set_costs(batch.chosen))

    def _spend(self, rounds: float) -> None:
        self.rounds_left -= rounds
        if self.rounds_left < 0:
            raise _TooLong


def _progress(rng: np.random.Generator) -> bytes:
    """It changes with each draw."""
    return rng.bit_generator.state["state"]["state"].tobytes()


class _Batch:
    """The chains in some trials, moved as a live run moves them."""

    def __init__(self, position: Position, trials: int, past: list[int], draw: Draw) -> None:
        self._problem = position.problem
        self._past = iter(past)
        self._draw = draw
        self._state = np.tile(self._problem.chains.start, (trials, 1))
        self._steps = np.zeros_like(self._state)
        self.chosen: Bools = np.zeros(self._state.shape, bool)
        self.gain = np.zeros(trials)

    def take(self, turn: Turn, spend: Callable[[float], None]) -> Outcome:
        chains = self._problem.chains
        grade = self._problem.grading.grade
        selected = np.zeros(len(turn.trials), bool)
        rows = np.arange(len(turn.trials))  # those of the turn that play on
        while len(rows):
            spend(1)
            u = self._state[turn.trials[rows], turn.elements[rows]]
            plays = np.ones(len(rows), bool) if turn.threshold is None else grade[u] > turn.threshold[rows]
            ready = chains.destination[u]
            selected[rows[plays & ready]] = True
            rows = rows[plays & ~ready]
            if len(rows):
                self._advance(turn, rows, u[plays & ~ready])
            if turn.threshold is None:
                break
        state = self._state[turn.trials, turn.elements]
        self.chosen[turn.trials[selected], turn.elements[selected]] = True
        self.gain[turn.trials[selected]] += chains.value[state[selected]]
        return Outcome(selected, grade[state], state, self._steps[turn.trials, turn.elements])

    def _advance(self, turn: Turn, rows: Ints, u: Ints) -> None:
        chains = self._problem.chains
        trials = turn.trials[rows]
        elements = turn.elements[rows]
        self._steps[trials, elements] += 1
        if (reached := next(self._past, None)) is not None:  # until the past is over, all trials are alike
            self._state[trials, elements] = reached
            return
        switches = self._problem.grading.switches
        if switches is None:
            actions = chains.first_action[u]
        elif turn.actions is not None:
            actions = turn.actions[rows]
        else:
            assert turn.threshold is not None
            actions = switches.actions_in(u, turn.threshold[rows])
        self._state[trials, elements] = chains.target[self._draw(actions)]
        self.gain[trials] -= chains.price[actions]
