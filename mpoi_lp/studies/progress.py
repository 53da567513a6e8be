"""The sweep's progress bar, on standard error if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of cells done, first before any work."""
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
