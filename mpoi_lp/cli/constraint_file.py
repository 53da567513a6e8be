"""`--constraint FILE`, for the commands that make an instance rather than read one."""

import os
from pathlib import Path

from mpoi_base.atomic import as_path
from mpoi_base.errors import InstanceError
from mpoi_lp.files.loading import read_constraint
from mpoi_lp.files.prefixes import file_in
from polytopes.core.constraint import Constraint


def constraint_in(path: Path, sense: str | None, out: Path | None) -> tuple[Constraint, str | None]:
    """`read_constraint`, for a command that will write the file `out`."""
    found = read_constraint(path, sense)
    if out is not None and as_path(out).is_file() and os.path.samefile(as_path(out), file_in(path)):
        raise InstanceError(f"{out} is the file that the constraint is read from; name another")
    return found
