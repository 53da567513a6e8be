"""The results folder: `cells/KEY.json` for each finished cell, and `study.json`, which lists those wanted.

A cell's name is a hash of all that it depends on, and every file is replaced in one step. So a sweep can
die anywhere, and several can share a folder, without a lock.
"""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpoi_lp.files.atomic import whole_file
from mpoi_lp.files.text import PathLike, as_path, similar_file
from mpoi_lp.studies.cells import MEASURES, NUMBERS, RUNGS, SAMPLED, Row
from polytopes.errors import InstanceError

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "mpoi-results/1"


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path)
        self._index = self.path / "study.json"

    def prepare(self) -> None:
        if self._index.exists():
            self.index()  # a file of that name that is not ours must not be overwritten
        try:
            (self.path / "cells").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InstanceError(
                f"cannot make the folder {self.path}: {(error.strerror or '').lower()}"
            ) from None

    def index(self) -> tuple[list[str], list[str]]:
        """The grid's keys and the cells of the latest study."""
        if not self._index.is_file():
            hint = "" if self.path.exists() else similar_file(self.path)
            raise InstanceError(f"{self.path} is not a folder that a sweep has written{hint}")
        match _read(self._index):
            case {"format": str(found), "axes": list(axes), "cells": list(keys)} if found == FORMAT:
                return axes, keys
        raise InstanceError(
            f"{self._index} is not in the format {FORMAT!r}; sweep into another folder, or if the file is "
            "damaged, delete it and sweep again, which keeps the finished cells"
        )

    def save_index(self, axes: Sequence[str], keys: Sequence[str]) -> None:
        _write(self._index, {"format": FORMAT, "axes": axes, "cells": keys})

    def cell(self, key: str) -> list[Row] | None:
        """A finished cell's rows; None if it is missing or damaged."""
        rows = _read(self.path / "cells" / f"{key}.json")
        if not isinstance(rows, list) or not all(isinstance(row, dict) and "status" in row for row in rows):
            return None
        ours = all((row.get("format"), row.get("cell")) == (FORMAT, key) for row in rows)
        return rows if rows and ours else None

    def save_cell(self, key: str, rows: list[Row]) -> None:
        _write(self.path / "cells" / f"{key}.json", [{"format": FORMAT, "cell": key} | row for row in rows])


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    except OSError as error:
        raise InstanceError(f"cannot read {path}: {(error.strerror or '').lower()}") from None


def _write(path: Path, data: Any) -> None:
    try:
        with whole_file(path) as temporary:
            temporary.write_text(json.dumps(data, indent=1) + "\n", encoding="ascii")
    except InstanceError as error:
        raise InstanceError(
            f"{error}; the finished cells are kept, and the same sweep goes on from them"
        ) from error


def load_results(folder: PathLike) -> pd.DataFrame:
    """The latest study swept into this folder: a row for each finished cell and policy."""
    results = Folder(folder)
    axes, keys = results.index()
    cells = [results.cell(key) for key in keys]
    if missing := cells.count(None):
        warnings.warn(
            f"{results.path}: {missing} of {len(cells)} cells are not finished; run the sweep again",
            stacklevel=2,
        )
    return as_frame(axes, [row for rows in cells for row in rows or []])


def columns_of(axes: Sequence[str]) -> list[str]:
    unasked = [*(() if {"exact", "samples"} & {*axes} else RUNGS), *(() if "samples" in axes else SAMPLED)]
    return [*axes, *(column for column in MEASURES if column not in unasked)]


def as_frame(axes: Sequence[str], rows: list[Row]) -> pd.DataFrame:
    import pandas as pd

    columns = columns_of(axes)
    frame = pd.DataFrame([[hashable(row.get(column)) for column in columns] for row in rows], columns=columns)
    numbers = {column: float for column in columns if column in (*NUMBERS, "seconds")}
    return frame.astype(numbers | {"committed": "boolean"})


def hashable(value: Any) -> Any:
    """Lists become tuples, so that rows can be grouped by them."""
    return tuple(map(hashable, value)) if isinstance(value, list) else value
