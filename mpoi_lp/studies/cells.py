"""A cell is one point of the grid with one seed. It gives one row for each policy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpoi_lp as mp
from mpoi_lp.studies.fingerprints import digest
from mpoi_lp.studies.sources import Generator, Recipe

Point = dict[str, Any]
Row = dict[str, Any]

SETTINGS = ("order", "epsilon", "rule", "exact", "budget", "samples")  # keys that no generator sees
RUNGS = ("surrogate", "opt", "opt_commit")
SAMPLED = ("surrogate_estimate", "surrogate_stderr")
NUMBERS = ("lp", *RUNGS, *SAMPLED, "mean", "stderr", "guarantee")
MEASURES = (
    *("seed", "policy", *NUMBERS, "guarantee_of", "committed"),
    *("simulation_seed", "seconds", "version", "status", "error"),
)

OK, NOT_APPLICABLE, FAILED, TIMED_OUT = "ok", "not applicable", "failed", "timed out"


@dataclass(frozen=True)
class Cell:
    point: Point
    seed: int
    trials: int
    policies: tuple[str, ...]
    model: Recipe
    world: Recipe | None
    made: str | None = None  # the fingerprint of what a user's generator makes, once a worker has found it

    @property
    def recipes(self) -> list[Recipe]:
        return [self.model, self.world] if self.world else [self.model]

    @property
    def is_own(self) -> bool:
        """Whether the user's code makes the instance, so that only running it shows what it is."""
        return isinstance(self.model.source, Generator)

    @cached_property
    def key(self) -> str:
        """A hash of everything that the rows depend on."""
        recipes = [recipe.identity() for recipe in self.recipes]
        return digest([self.point, self.seed, self.trials, self.policies, recipes, self.made, mp.__version__])

    @property
    def simulation_seed(self) -> int:
        """From the instance's own parameters, so every policy and order meets the same trajectories."""
        source = self.model.source
        return int(digest([source.name, source.essential(self.model.arguments), self.seed])[:7], 16)

    def rows(self, shared: Row, results: list[Row], rest: Row) -> list[Row]:
        """The policies' results in order; those that have none get `rest`, which says why."""
        fixed = {"seed": self.seed, "simulation_seed": self.simulation_seed, "version": mp.__version__}
        return [
            self.point | fixed | shared | {"policy": policy} | (results[i] if i < len(results) else rest)
            for i, policy in enumerate(self.policies or [None])
        ]


def has_failed(rows: list[Row]) -> bool:
    return any(row["status"] in (FAILED, TIMED_OUT) for row in rows)
