"""`sweep`: compute the cells of a study that its folder lacks."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from mpoi_lp.files.text import PathLike
from mpoi_lp.studies.cells import Cell, Row, has_failed
from mpoi_lp.studies.cluster import on_cluster
from mpoi_lp.studies.folder import Folder, as_frame
from mpoi_lp.studies.measuring import identify, measure
from mpoi_lp.studies.processes import Job, Runner, on_this_machine
from mpoi_lp.studies.progress import progress_bar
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
        cells, done = _identified(study, run)
        folder.save_index(study.axes, [cell.key for cell in cells])
        for key, rows in done.items():
            folder.save_cell(key, rows)
        computed = len(done)

        def is_done(cell: Cell) -> bool:
            """Asked again before and after a cell is computed, as another sweep may share the folder.

            A cell that failed earlier is tried again: the cause may be gone, or the time limit longer.
            """
            if cell.key not in done and (rows := folder.cell(cell.key)) and not has_failed(rows):
                done[cell.key] = rows
            return cell.key in done

        wanted = [cell for cell in cells if not is_done(cell)]
        jobs = (Job(measure, cell, study.time_limit) for cell in wanted if not is_done(cell))
        with progress_bar(study.name, len(cells)) as show:
            show(len(done))
            for job, outcome in run(jobs):
                if not is_done(job.cell):
                    done[job.cell.key] = job.cell.rows(*outcome)
                    folder.save_cell(job.cell.key, done[job.cell.key])
                computed += 1
                show(len(done))
    return Swept(study, [done[cell.key] for cell in cells], len(cells) - computed)


def _identified(study: Study, run: Runner) -> tuple[list[Cell], dict[str, list[Row]]]:
    """The cells, with fingerprints of what the user's generator makes now; and rows where it fails.

    A generator's text would not show a change in the modules or the data that it reads.
    """
    own = [Job(identify, cell, study.time_limit) for cell in study.cells if cell.is_own]
    cells, unmade = {cell.key: cell for cell in study.cells}, {}
    with progress_bar("generating", len(own)) as show:
        show(0)
        for count, (job, outcome) in enumerate(run(own), 1):
            if outcome.ending:
                unmade[job.cell.key] = job.cell.rows({}, [], outcome.ending)
            else:
                cells[job.cell.key] = replace(job.cell, made=outcome.shared["made"])
            show(count)
    return list(cells.values()), unmade
