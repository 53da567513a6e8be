"""Estimating a policy's value by simulation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpoi_base.arguments import whole_number
from mpoi_base.arrays import Floats
from mpoi_base.deadlines import Deadline
from mpoi_base.errors import InstanceError, LimitError, warn
from mpoi_base.memory import require_memory
from mpoi_base.seeds import PLAY, Seed, seed_number, seeded
from mpoi_base.threads import in_threads
from mpoi_lp.evaluation.estimate import Estimate
from mpoi_lp.evaluation.results import Moments, Results, Runs, Totals
from mpoi_lp.evaluation.simulator import Simulator
from mpoi_lp.evaluation.world import World
from mpoi_lp.model.in_time import preparing
from mpoi_lp.model.instance import Instance, names_of, problem_of
from mpoi_lp.play.strategy import strategy_of
from mpoi_lp.policies.policy import Policy, require_policy

MANY_BATCHES = 64
BYTES_A_KEPT_RUN = 100  # its numbers in a batch, joined, and in a DataFrame


def simulate(
    policy: Policy,
    trials: int = 100_000,
    seed: Seed = 0,
    *,
    world: Instance | None = None,
    time_limit: float | None = None,
    keep: bool = False,
) -> Estimate:
    """Estimate a policy's value by playing it many times on random trajectories.

    Parameters
    ----------
    policy : Policy
    trials : int
        How many runs to play.
    seed : int or numpy.random.Generator
        One seed gives every policy the same trajectories, on any number of threads.
    world : Instance, optional
        The true chains, if they are not those that the policy was made from. It needs the same elements,
        constraint and sense.
    time_limit : float, optional
        After this many seconds, the estimate comes from the trials that are done, and `complete` is False.
    keep : bool
        Whether to keep every run, for `runs`, `quantile`, `chance_of_loss`, `most_spent` and `mp.plot.risk`.

    Returns
    -------
    Estimate

    Raises
    ------
    LimitError
        If time runs out before two trials are done, a chain cycles for millions of steps, or the runs to keep do
        not fit in memory.
    PolicyError
        If your own policy breaks the rules.

    Warns
    -----
    UserWarning
        If outcomes that are too rare to show in these trials could move the mean.

    Notes
    -----
    The time is proportional to the steps played. Without `keep`, the memory does not grow with `trials`.

    Examples
    --------
    >>> import mpoi_lp as mp
    >>> estimate = mp.simulate(mp.make_policy("frugal", mp.load("two-boxes")))
    >>> abs(estimate.mean - 11.4) < 4 * estimate.stderr
    True
    """
    seed = seed_number(seed)
    if not isinstance(keep, bool | np.bool_):
        raise InstanceError(f"keep is {keep!r:.80}; it must be True or False")
    batches: list[Results] | None = [] if keep else None
    estimate, _ = simulate_keeping(policy, trials, seed, world, time_limit, keep_gains=False, batches=batches)
    if batches is None:
        return estimate
    runs = Runs.of(batches, problem_of(policy.instance).sign)
    return replace(estimate, _runs=runs.rounded_down_to(policy.instance.spending_limit))


def simulate_keeping(
    policy: Policy,
    trials: int,
    seed: int,
    world: Instance | None,
    time_limit: float | None,
    keep_gains: bool = True,
    batches: list[Results] | None = None,
) -> tuple[Estimate, Floats]:
    """`simulate`, with the first trials' gains, from which two policies' covariance follows.

    If `batches` is a list, every batch's results are added to it.
    """
    require_policy(policy)
    trials = whole_number("trials", trials, least=1)
    seed = whole_number("the seed", seed)
    if batches is not None:
        require_memory(BYTES_A_KEPT_RUN * trials, f"keeping {trials:,} runs")
    with preparing("grading", world if isinstance(world, Instance) else policy.instance, time_limit):
        truth = World(policy, world)
    totals = Totals(len(policy.instance.elements), keep_gains)
    net_gain = totals.net_gain
    deadline = Deadline(f"simulating {policy.name}", time_limit)
    try:
        with deadline:
            for results in play_batches(policy, truth, trials, seed):
                totals.add(results)
                if batches is not None:  # without the counts by element, which would outweigh the runs
                    batches.append(results._replace(selections=totals.selections))
                deadline.show(f"{net_gain.count / trials:.0%}", net_gain.count / trials)
    except LimitError:
        ran_out_of_time = time_limit is not None and deadline.seconds_left <= 0
        if not ran_out_of_time or net_gain.count < 2:
            raise
    warn_of_unseen(truth.unseen(net_gain.count), net_gain)
    return _estimate(policy, totals, trials), net_gain.kept()


def warn_of_unseen(unseen: float, net_gain: Moments) -> None:
    """Warn if the money at stake in outcomes that the trials cannot show is large beside their error."""
    if unseen > max(3 * net_gain.stderr, 1e-3 * abs(net_gain.mean)):
        warn(
            f"outcomes that are too rare to show in {net_gain.count:,} trials are worth up to {unseen:.3g}, so the "
            "mean and its standard error may both be too small; use more trials, or the exact values of gaps"
        )


def play_batches(policy: Policy, world: World, trials: int, seed: int) -> Iterator[Results]:
    """The results of each batch of trials, in order."""
    strategy = strategy_of(policy)
    family = problem_of(policy.instance).family
    size = _even_batch_size(trials, strategy.batch_size(family))
    batches = (range(start, min(start + size, trials)) for start in range(0, trials, size))
    threads_help = strategy.compiled and family.compiled and trials > size
    key = seeded(seed).integers(2**64, dtype=np.uint64)

    def play(batch: range) -> Results:
        return Simulator(strategy, family, world, key, seeded(seed, PLAY, batch.start), batch).play()

    return in_threads(play, batches, None if threads_help else 1)


def _even_batch_size(trials: int, largest: int) -> int:
    """Few batches are rounded up to a power of two, so that the cores share them evenly."""
    batches = (trials + largest - 1) // largest
    if batches <= MANY_BATCHES:
        batches = 1 << (batches - 1).bit_length()
    return (trials + batches - 1) // batches


def _estimate(policy: Policy, totals: Totals, trials_wanted: int) -> Estimate:
    problem = problem_of(policy.instance)
    count = totals.net_gain.count
    return Estimate(
        policy=policy.name,
        sense=policy.instance.sense,
        mean=problem.in_own_sense(totals.net_gain.mean),
        stderr=totals.net_gain.stderr,
        trials=count,
        prices=totals.prices / count,
        value=problem.in_own_sense(totals.gains / count),
        set_cost=totals.set_costs / count,
        selection_rate=names_of(policy.instance).by_element(totals.selections / count),
        complete=count == trials_wanted,
    )
