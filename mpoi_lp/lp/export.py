"""Writing the flow LP as an LP or MPS file."""

import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from mpoi_lp.files.atomic import whole_file
from mpoi_lp.lp.with_highs import HighsModel
from mpoi_lp.model.instance import Instance
from polytopes.errors import InstanceError

COMMENT_MARKS = {".lp": "\\", ".mps": "*"}


@dataclass(frozen=True)
class ExportedLp:
    """The file holds `rows` rows of P_F, which are all of them if `complete`. `note` heads the file."""

    path: Path
    rows: int
    complete: bool
    note: str


def export_lp(instance: Instance, path: str | os.PathLike[str]) -> ExportedLp:
    """Write the flow LP to a .lp or .mps file whose optimum is the LP bound.

    Where P_F has exponentially many rows, the file holds those that fix the optimum, and says so.
    """
    import highspy

    path = Path(path)
    if (suffix := path.suffix.lower()) not in COMMENT_MARKS:
        raise InstanceError(
            f"{path}: cannot tell the format from {path.suffix!r}; end the name in .lp or .mps"
        )
    model = HighsModel(instance)
    highs, check, names = model._live.highs, model._live.check, model._lp.column_names()
    model._live.set_costs(-instance._sign * model._lp.cost)
    if instance.sense == "max":
        check(highs.changeObjectiveSense(highspy.ObjSense.kMaximize), "setting the sense")
    states = [name[2:] for name in names[model._lp.y]]
    rows = [f"flow_{state}" for state in states] + [f"select_{i}" for i in range(len(instance.elements))]
    rows += [f"play_{state}" for state in states] + [f"polytope_{j}" for j in range(len(model._rows))]
    for column, name in enumerate(names):
        check(highs.passColName(column, name), "naming columns")
    for row, name in enumerate(rows):
        check(highs.passRowName(row, name), "naming rows")
    with TemporaryDirectory() as folder:
        check(highs.writeModel(plain := os.path.join(folder, "model" + suffix)), "writing the file")
        body = Path(plain).read_text(encoding="ascii")
    note = _note(instance, len(model._rows))
    heading = "".join(f"{COMMENT_MARKS[suffix]} {line}\n" for line in textwrap.wrap(note) + _legend(instance))
    with whole_file(path) as temporary:
        temporary.write_text(heading + body, encoding="ascii")
    return ExportedLp(path, len(model._rows), instance._family.explicit, note)


def _note(instance: Instance, rows: int) -> str:
    note = f"The file holds all rows of the constraint's polytope ({rows})."
    if not instance._family.explicit:
        note = (
            f"The file holds only some rows of the constraint's polytope ({rows}): enough to make its optimum "
            "the LP bound. With ties, another objective or more rows, its solution may leave the polytope."
        )
    if instance._chains.probability.min(initial=1) <= 1e-9:
        note += " Some probabilities are 1e-9 or less, which most solvers silently read as 0."
    return note


def _legend(instance: Instance) -> list[str]:
    def quoted(name: object) -> str:
        return json.dumps(str(name))[:200]  # one short line of ASCII, whatever the name holds

    lines = ["x_i selects element i; y_i_u visits its state u and z_i_u plays it; w_j assigns or builds."]
    for i, (element, system) in enumerate(instance.systems.items()):
        lines += [
            f"{i} = {quoted(element)}",
            *(f"  {i}_{u} = {quoted(s)}" for u, s in enumerate(system.states)),
        ]
    return lines
