"""A sweep in one table: a line for each grid point and policy, averaged over the seeds."""

from collections import Counter, defaultdict
from statistics import fmean, stdev
from typing import Any

from mpoi_lp.studies.cells import OK, RUNGS, Row, has_failed
from mpoi_lp.studies.folder import hashable
from mpoi_lp.studies.sweeping import Swept
from mpoi_lp.tables import Table

ERRORS_SHOWN = 8


def summary(swept: Swept) -> Table:
    rows, axes = swept.rows, swept.study.axes
    varying = [axis for axis in axes if any(row.get(axis) != rows[0].get(axis) for row in rows)]
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(hashable(row.get(key)) for key in (*varying, "policy"))].append(row)
    lines = [
        dict(zip((*varying, "policy"), key, strict=True)) | _averages(group) for key, group in groups.items()
    ]
    columns = [column for column in lines[0] if any(line[column] is not None for line in lines)]
    fixed = [f"{axis} = {rows[0][axis]}" for axis in axes if axis not in varying and axis in rows[0]]
    return Table(
        columns,
        [[line[column] for column in columns] for line in lines],
        title=swept.study.name + (f": {', '.join(fixed)}" if fixed else ""),
        notes=_notes(swept, spread="stderr" in columns),
        digits={"mean/lp": 4, "stderr": 2},
    )


def _averages(group: list[Row]) -> Row:
    good = [row for row in group if row["status"] == OK]
    shares = [row["mean"] / row["lp"] for row in good if "mean" in row and row.get("lp")]
    others = Counter(row["status"] for row in group if row["status"] != OK)
    averages: Row = {"seeds": len(good)}
    for column in ("lp", *RUNGS, "surrogate_estimate", "mean"):
        values = [row.get(column) for row in good]
        averages[column] = fmean(values) if values and None not in values else None  # type: ignore[arg-type]
    return averages | {
        "mean/lp": fmean(shares) if shares else None,
        "stderr": stdev(shares) / len(shares) ** 0.5 if len(shares) > 1 else None,
        "note": ", ".join(
            status if count == len(group) else f"{count} {status}" for status, count in others.items()
        )
        or None,
    }


def _notes(swept: Swept, spread: bool) -> list[str]:
    notes = ["Means over the seeds; stderr is that of mean/lp, between seeds."] if spread else []
    bad = sorted((row for row in swept.rows if row["status"] != OK), key=lambda row: not has_failed([row]))
    errors = list(dict.fromkeys(row["error"] for row in bad))
    notes += errors[:ERRORS_SHOWN]
    if len(errors) > ERRORS_SHOWN:
        notes.append(f"The results' error column has {len(errors) - ERRORS_SHOWN} more messages.")
    computed = len(swept.cells) - swept.reused
    return [*notes, f"Cells: {computed} computed, {swept.reused} reused, {swept.failures} failed."]
