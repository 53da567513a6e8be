"""Where a study's instances come from: a bundled family, a file, or the user's own function.

A recipe holds all that another machine needs to make the instance, so a cluster needs no shared disk.
"""

from __future__ import annotations

import inspect
import json
import pickle
import sys
import types
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from mpoi_base.arguments import nearest, one_of
from mpoi_base.errors import InstanceError
from mpoi_lp.files.bundled import examples
from mpoi_lp.files.constraints import constraint_to_data
from mpoi_lp.files.loading import load, read_constraint
from mpoi_lp.files.prefixes import EDGE_KINDS, LAYOUTS, in_folder, split_prefix
from mpoi_lp.files.text import read_text
from mpoi_lp.generators.families import (
    FAMILIES,
    checked_parameters,
    checked_size,
    chosen_constraint,
    chosen_sense,
    generate,
    parameters_of,
)
from mpoi_lp.model.instance import Instance, checked_limit
from mpoi_lp.studies.fingerprints import digest, fingerprint
from polytopes.core.constraint import Constraint

Arguments = Mapping[str, Any]

ANY_KEY = "**"


class Recipe(NamedTuple):
    source: Source
    arguments: Arguments
    content: str = ""  # the instance's fingerprint, where its name and arguments do not settle it

    def make(self, seed: int) -> Instance:
        return self.source.make(self.arguments, seed)

    def identity(self) -> list[Any]:
        return [type(self.source).__name__, self.source.name, self.arguments, self.content]


class Source(ABC):
    """Makes an instance from a point's arguments and a seed."""

    name: str

    @classmethod
    @abstractmethod
    def named(cls, name: str, folder: Path) -> Self: ...

    @abstractmethod
    def parameters(self, point: Arguments) -> Collection[str]:
        """The keys that it takes at this point of the grid; `ANY_KEY` stands for all."""

    @abstractmethod
    def make(self, arguments: Arguments, seed: int) -> Instance: ...

    def check(self, arguments: Arguments) -> None:  # noqa: B027 (optional)
        """Raise for a mistake that shows without making the instance."""

    def recipe(self, arguments: Arguments) -> Recipe:
        return Recipe(self, arguments)

    def essential(self, arguments: Arguments) -> Arguments:
        """The arguments less those known to be defaults: spelling one out must not change a row."""
        return arguments


def _names_a_file(constraint: str) -> bool:
    """No type of constraint has a dot, a colon or a slash in its name."""
    return any(mark in constraint for mark in ".:/")


def _constraint_path(folder: Path, given: str) -> str:
    word, _, rest = given.partition(":")
    is_mistyped = len(word) > 1 and (folder / rest).is_file() and not (folder / given).exists()
    if is_mistyped:
        one_of("kind of edge list", word.lower(), EDGE_KINDS)
    return in_folder(folder, given, EDGE_KINDS)


@dataclass(frozen=True)
class Family(Source):
    """Its `constraint` is a type, a JSON file or an edge list. A file is read once, before any work."""

    name: str
    folder: Path
    from_file: tuple[Constraint, str | None] | None = None  # with its sense
    files: dict[str, Family] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str, folder: Path) -> Self:
        one_of("family", name, FAMILIES)
        return cls(name, folder)

    def _with_file_read(self, point: Arguments) -> Family:
        file = point.get("constraint")
        if self.from_file or not isinstance(file, str) or not _names_a_file(file):
            return self
        key = json.dumps([file, point.get("sense")])
        if key not in self.files:
            found = read_constraint(_constraint_path(self.folder, file), point.get("sense"))
            self.files[key] = Family(self.name, self.folder, found)
        return self.files[key]

    def _constraint_and_sense(self, arguments: Arguments) -> tuple[str | Constraint, str]:
        wanted, sense = self.from_file or (arguments.get("constraint"), arguments.get("sense"))
        constraint = chosen_constraint(self.name, wanted)
        return constraint, chosen_sense(constraint, sense)

    def parameters(self, point: Arguments) -> Collection[str]:
        from_file = self._with_file_read(point).from_file
        constraint = from_file[0] if from_file else point.get("constraint", "uniform")
        return ["n", "constraint", "sense", "spending_limit", *parameters_of(self.name, constraint)]

    def recipe(self, arguments: Arguments) -> Recipe:
        source = self._with_file_read(arguments)
        if source.from_file is None:
            return Recipe(Family(self.name, self.folder), arguments)
        constraint, sense = source.from_file
        return Recipe(source, arguments, digest([constraint_to_data(constraint), sense]))

    def check(self, arguments: Arguments) -> None:
        constraint, sense = self._constraint_and_sense(arguments)
        own = {key: value for key, value in arguments.items() if key not in ("n", "constraint", "sense")}
        checked_limit(own.pop("spending_limit", None), sense)
        given = checked_parameters(self.name, constraint, sense, own)
        checked_size(self.name, arguments.get("n"), constraint, given)

    def make(self, arguments: Arguments, seed: int) -> Instance:
        constraint, sense = self._constraint_and_sense(arguments)
        return generate(self.name, seed=seed, **{**arguments, "constraint": constraint, "sense": sense})

    def essential(self, arguments: Arguments) -> Arguments:
        if self.from_file:
            defaults = dict(parameters_of(self.name, self.from_file[0]))
        else:
            defaults = {"constraint": "uniform", "sense": "max"}
            defaults |= parameters_of(self.name, arguments.get("constraint", "uniform"))
        return {key: value for key, value in arguments.items() if value != defaults.get(key)}


@dataclass(frozen=True)
class File(Source):
    """Read once, before any work: an edit during the sweep cannot mix two versions."""

    name: str
    folder: Path
    pickled: bytes = b""
    recipes: dict[str, Recipe] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str, folder: Path) -> Self:
        return cls(name, folder)

    def parameters(self, point: Arguments) -> Collection[str]:
        return [
            "at_most",
            "constraint",
            "sense",
            "spending_limit",
            "encoding",
            "decimal",
            "per_group",
            "dayfirst",
        ]

    def recipe(self, arguments: Arguments) -> Recipe:
        key = json.dumps(arguments)
        if key not in self.recipes:
            instance = self._load(arguments)
            loaded = File(self.name, self.folder, pickle.dumps(instance))
            self.recipes[key] = Recipe(loaded, arguments, fingerprint(instance))
        return self.recipes[key]

    def _load(self, arguments: Arguments) -> Instance:
        options = dict(arguments)
        if "constraint" in options:
            options["constraint"] = _constraint_path(self.folder, str(options["constraint"]))
        if split_prefix(self.name, LAYOUTS, self.folder):
            return load(in_folder(self.folder, self.name, LAYOUTS), **options)
        path = self.folder / Path(self.name).expanduser()
        if not path.is_file() and self.name in examples():
            return load(self.name, **options)
        if not path.suffix and not path.exists():
            raise InstanceError(f"there is no file or example {self.name!r}{nearest(self.name, examples())}")
        return load(path, **options)

    def make(self, arguments: Arguments, seed: int) -> Instance:
        return pickle.loads(self.pickled)


@dataclass(frozen=True)
class Generator(Source):
    """`function(seed=..., **arguments)`. It travels as its file's text, or pickled if given in Python."""

    name: str
    text: str
    path: Path | None = None
    pickled: bytes = b""

    @classmethod
    def named(cls, name: str, folder: Path) -> Self:
        file, _, function = name.rpartition(":")
        if not file.endswith(".py") or not function:
            raise InstanceError(f'generator is {name!r}; name a file and a function, as in "mine.py:make"')
        path = folder / Path(file).expanduser()
        return cls(name, read_text(path), path)

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Self:
        import cloudpickle

        name = getattr(function, "__name__", type(function).__name__)
        try:
            text = inspect.getsource(function)
        except (OSError, TypeError):
            text = ""
        try:
            return cls(name, text, pickled=cloudpickle.dumps(function))
        except (pickle.PicklingError, TypeError) as error:
            raise InstanceError(f"the generator {name!r} cannot be sent to a worker: {error}") from None

    @contextmanager
    def _function(self) -> Iterator[Callable[..., Any]]:
        if self.path is None:
            yield pickle.loads(self.pickled)
            return
        sys.path.insert(0, str(self.path.parent))  # as for a script: it may import its neighbours
        try:
            yield self._defined_in(self.path)
        finally:
            sys.path.remove(str(self.path.parent))

    def _defined_in(self, path: Path) -> Callable[..., Any]:
        module = types.ModuleType(f"mpoi_generator_{digest([self.text, str(path)])}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            exec(compile(self.text, path.name, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InstanceError(f"{path.name} cannot be run: {type(error).__name__}: {error}") from error
        functions = {key: value for key, value in vars(module).items() if callable(value)}
        _, _, wanted = self.name.rpartition(":")
        one_of(f"function in {path.name}", wanted, functions)
        return functions[wanted]

    @cached_property
    def _keywords(self) -> dict[str, bool]:
        """The function's parameters, and whether each is required."""
        with self._function() as function:
            declared = inspect.signature(function).parameters.values()
        keywords = {}
        for parameter in declared:
            if parameter.kind is parameter.VAR_POSITIONAL:
                continue
            name = ANY_KEY if parameter.kind is parameter.VAR_KEYWORD else parameter.name
            keywords[name] = parameter.default is parameter.empty
        return keywords

    def parameters(self, point: Arguments) -> Collection[str]:
        return self._keywords

    def check(self, arguments: Arguments) -> None:
        if not {"seed", ANY_KEY} & set(self._keywords):
            raise InstanceError(f"the generator {self.name!r} must take the keyword 'seed'")
        for key, required in self._keywords.items():
            if required and key not in ("seed", ANY_KEY, *arguments):
                raise InstanceError(f"the generator {self.name!r} needs {key!r}; give it under [grid]")

    def make(self, arguments: Arguments, seed: int) -> Instance:
        with self._function() as function:
            instance = function(seed=seed, **arguments)
        if not isinstance(instance, Instance):
            raise InstanceError(f"the generator {self.name!r} returned {instance!r:.80}, not an Instance")
        return instance
