"""`load` and `save`."""

import os
import warnings
from typing import Any

from mpoi_lp.files.atomic import whole_file
from mpoi_lp.files.bundled import example_paths
from mpoi_lp.files.constraints import constraint_from_data
from mpoi_lp.files.document import read_document, to_document, to_json
from mpoi_lp.files.draft import Draft
from mpoi_lp.files.strict_json import parse_json
from mpoi_lp.files.text import PathLike, read_text
from mpoi_lp.model.instance import Instance
from polytopes.constraint import Constraint
from polytopes.errors import InstanceError, RoundingWarning


def load(
    source: Any,
    *,
    at_most: int | None = None,
    constraint: Constraint | PathLike | None = None,
    sense: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """An instance from a path or a bundled example's name."""
    path = source if os.path.isfile(source) else example_paths().get(source, source)
    text, draft = read_text(path, encoding), Draft()
    if at_most is not None:
        constraint = constraint_from_data({"type": "uniform", "k": at_most})
    elif constraint is not None and not isinstance(constraint, Constraint):
        constraint = constraint_from_data(parse_json(read_text(constraint))[0])
    try:
        data, draft.faults = parse_json(text)
        read_document(data, draft)
        draft.constraint, draft.sense = constraint or draft.constraint, sense or draft.sense
        instance = draft.finish()
    except InstanceError as error:
        raise error.within(str(source)) from None
    for note in draft.rescaled:
        warnings.warn(f"{source}: {note}", RoundingWarning, stacklevel=2)
    return instance


def save(instance: Instance, path: PathLike) -> None:
    """Write an instance, whole or not at all."""
    with whole_file(path) as temporary:
        temporary.write_text(to_json(to_document(instance)), encoding="utf-8")
