"""Reads and checks a study, format `mpoi-study/1`."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpoi_base.arguments import nearest, positive_number, whole_number
from mpoi_base.atomic import PathLike, as_path
from mpoi_base.errors import InstanceError
from mpoi_lp.files.text import read_text
from mpoi_lp.studies.cells import Cell
from mpoi_lp.studies.entries import Entry, read_entries
from mpoi_lp.studies.grid import MAX_CELLS, SOURCES, Grid
from mpoi_lp.studies.settings import SETTINGS

FORMAT = "mpoi-study/1"
KEYS = (
    *("format", "name", "description", "trials", "precision", "seeds"),
    *("policies", "time_limit", "grid", "world"),
)
DEFAULT_TRIALS = 10_000
DEFAULT_POLICIES = ("ocrs", "ranked", "frugal")


@dataclass(frozen=True)
class Study:
    name: str
    axes: tuple[str, ...]
    cells: tuple[Cell, ...]
    time_limit: float | None
    folder: Path  # from which its files are found


def read_study(source: PathLike | Mapping[str, Any], encoding: str | None = None) -> Study:
    """From a TOML file, whose paths are relative to its folder, or from the same keys in a mapping."""
    if isinstance(source, Mapping):
        return _study({"format": FORMAT, **source}, Path.cwd(), "study")
    text = read_text(source, encoding)
    path = as_path(source)
    try:
        return _study(_parse(text), path.absolute().parent, path.stem)
    except InstanceError as error:
        raise error.within(os.fspath(source)) from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", text))
    except RecursionError:
        raise InstanceError("its lists are nested too deeply") from None
    except ValueError as error:
        raise InstanceError(f"not valid TOML: {error}{_likely_cause(text, str(error))}") from None


def _likely_cause(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    lines = dict(enumerate(text.splitlines(), 1))
    line = lines.get(int(place[1]), "") if place else ""
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return "; retype its curly quotes as straight ones"
    if "\xa0" in line:
        return "; retype its no-break space as a plain one"
    if "\\" in line:
        return "; write a path with / or in single quotes"
    if message.startswith("Invalid value"):
        return '; a name needs quotes, as in "layered", and true and false are in lower case'
    return "; a key is given twice" if message.startswith("Cannot overwrite") else ""


def _study(data: Mapping[str, Any], folder: Path, name: str) -> Study:
    faults = list(_key_faults(data))
    if faults:
        raise InstanceError(*faults)
    trials = whole_number("trials", data.get("trials", DEFAULT_TRIALS), least=2)
    seeds = whole_number("seeds", data.get("seeds", 1), least=1)
    precision = positive_number("precision", data["precision"]) if "precision" in data else None
    policies = read_entries(data.get("policies", DEFAULT_POLICIES), folder)
    limit = data.get("time_limit")
    limit = None if limit is None else positive_number("time_limit", limit)
    tables = data["grid"] if isinstance(data["grid"], list | tuple) else [data["grid"]]
    grids = [Grid(table, data.get("world"), folder) for table in tables]
    _check_required_options(policies, grids)
    if seeds > MAX_CELLS:
        raise InstanceError(f"there are too many seeds; the limit is {MAX_CELLS:,} cells")
    count = seeds * sum(grid.size for grid in grids)
    if count > MAX_CELLS:
        raise InstanceError(f"the study has {count:,} cells; the limit is {MAX_CELLS:,}")
    points = [point for grid in grids for point in grid.points()]  # all are checked before any cell is made
    cells = [
        Cell(point, seed, trials, precision, policies, model, world)
        for point, model, world in points
        for seed in range(seeds)
    ]
    axes = tuple(dict.fromkeys(key for grid in grids for key in grid.axes))
    return Study(str(data.get("name", name)), axes, _without_repeats(cells), limit, folder)


def _check_required_options(policies: Iterable[Entry], grids: list[Grid]) -> None:
    for policy in policies:
        for option in policy.required:
            if not all(option in grid.axes for grid in grids):
                raise InstanceError(
                    f"the policy {policy.label!r} needs {option!r}, under [grid] or as an option of its own"
                )


def _without_repeats(cells: list[Cell]) -> tuple[Cell, ...]:
    kept: dict[str, Cell] = {}
    for cell in cells:
        first = kept.setdefault(cell.key, cell)
        if cell.is_own and first.model.source != cell.model.source:
            raise InstanceError(
                f"two generators are called {cell.model.source.name!r}; give each its own name"
            )
    return tuple(kept.values())


def _key_faults(data: Mapping[str, Any]) -> Iterator[str]:
    for key in data:
        if key in (
            *SETTINGS,
            *SOURCES,
            "n",
            "constraint",
            "sense",
            "spending_limit",
            "at_most",
            "per_group",
            "dayfirst",
        ):
            yield f"{key!r} belongs under [grid]"
        elif key not in KEYS:
            yield f"unknown key {key!r}{nearest(key, KEYS)}"
    if "trials" in data and "precision" in data:
        yield "give trials or precision, not both: the precision decides the number of trials"
    if "format" not in data:
        yield f'there is no format; begin with format = "{FORMAT}"'
    elif data["format"] != FORMAT:
        yield f"the format is {data['format']!r:.80}; this version reads {FORMAT!r}"
    if not data.get("grid"):
        yield 'the grid is empty; under [grid], give at least a family, as in family = "layered"'
