"""`sweep`: compute the cells of a study that its folder lacks."""

from __future__ import annotations

import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from mpoi_lp.files.text import PathLike
from mpoi_lp.studies.cells import Cell, Row, has_failed
from mpoi_lp.studies.cluster import on_cluster
from mpoi_lp.studies.folder import Folder, as_frame
from mpoi_lp.studies.measuring import identify, measure
from mpoi_lp.studies.processes import Job, Outcome, Runner, on_this_machine
from mpoi_lp.studies.study import Study, read_study
from polytopes.errors import InstanceError, positive_number, whole_number

if TYPE_CHECKING:
    import pandas as pd


class Swept(NamedTuple):
    study: Study
    cells: list[list[Row]]
    reused: int

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.cells for row in rows]

    @property
    def failures(self) -> int:
        return sum(map(has_failed, self.cells))


def sweep(
    study: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Run a study, given as a TOML file or as a mapping with the same keys, and return its rows.

    Cells are saved in the folder `out` as they finish, and those already there are not computed again.
    They run in `workers` local processes, or on the Dask cluster at the address `scheduler`. `time_limit`,
    in seconds a cell, overrides the study's. A cell that fails is in the table with its error, and a warning
    counts them.
    """
    with tempfile.TemporaryDirectory() if out is None else nullcontext(out) as folder:
        swept = run_study(
            read_study(study, encoding), folder, workers=workers, scheduler=scheduler, time_limit=time_limit
        )
    if swept.failures:
        first = next(row["error"] for row in swept.rows if has_failed([row]))
        warnings.warn(
            f"{swept.failures} of {len(swept.cells)} cells failed; the first: {first}", stacklevel=2
        )
    return as_frame(swept.study.axes, swept.rows)


def run_study(
    study: Study,
    out: PathLike,
    *,
    workers: int,
    scheduler: str | None,
    time_limit: float | None,
) -> Swept:
    workers = whole_number("workers", workers, least=1)
    if scheduler is not None and workers > 1:
        raise InstanceError("give workers or a scheduler, not both: a cluster has its own workers")
    folder = Folder(out)
    if time_limit is not None:
        study = replace(study, time_limit=positive_number("time_limit", time_limit))
    with on_this_machine(workers) if scheduler is None else on_cluster(scheduler) as run:
        folder.prepare()
        cells, unmade = _identified(study, run)
        folder.save_index(study.axes, [cell.key for cell in cells])
        done: dict[str, list[Row]] = {}

        def is_saved(cell: Cell) -> bool:
            """A failed cell is tried again: the cause may be gone, or the time limit longer."""
            rows = folder.cell(cell.key)
            if rows and not has_failed(rows):
                done[cell.key] = rows
            return cell.key in done

        def save(cell: Cell, outcome: Outcome) -> None:
            if not is_saved(cell):  # by another sweep, in the meantime
                done[cell.key] = cell.rows(*outcome)
                folder.save_cell(cell.key, done[cell.key])

        for cell, outcome in unmade:
            save(cell, outcome)
        wanted = [cell for cell in cells if cell.key not in done and not is_saved(cell)]
        computed = len(unmade)
        with _progress(study.name, len(cells)) as show:
            show(len(done))
            for job, outcome in run(
                Job(measure, cell, study.time_limit) for cell in wanted if not is_saved(cell)
            ):
                save(job.cell, outcome)
                computed += 1
                show(len(done))
    return Swept(study, [done[cell.key] for cell in cells], len(cells) - computed)


def _identified(study: Study, run: Runner) -> tuple[list[Cell], list[tuple[Cell, Outcome]]]:
    """The cells, with fingerprints of what the user's generator makes now; and those that it fails on.

    A generator's text would not show a change in the modules or the data that it reads.
    """
    own = [Job(identify, cell, study.time_limit) for cell in study.cells if cell.is_own]
    cells, unmade = {cell.key: cell for cell in study.cells}, []
    with _progress("generating", len(own)) as show:
        show(0)
        for count, (job, outcome) in enumerate(run(own), 1):
            if outcome.ending:
                unmade.append((job.cell, Outcome({}, [], outcome.ending)))
            else:
                cells[job.cell.key] = replace(job.cell, made=outcome.shared["made"])
            show(count)
    return list(cells.values()), unmade


@contextmanager
def _progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    if not total or not sys.stderr or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "cells,",
        progress.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=3600,
    ) as bar:

        def show(done: int) -> None:
            if bar.task_ids:
                bar.update(bar.task_ids[0], completed=done)
            else:  # cells that were reused must not count towards the speed
                bar.add_task(title, total=total, completed=done)

        yield show
