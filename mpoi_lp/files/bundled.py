"""The instances and the schema that ship with the package."""

import json
from pathlib import Path
from typing import Any

from mpoi_lp.files.schema import instance_schema
from mpoi_lp.model.instance import Instance

FOLDER = Path(__file__).parent.parent / "examples"

# What stands under an example's tables in place of its description.
ASSUMPTIONS = {
    "drug-pipeline": "In $ million. Payoffs, launch limits and candidates are assumptions",
    "golf": "A textbook game with made-up numbers",
    "hiring": "The numbers are made up",
    "rank-one-gap": "A worst case, built to show the integrality gap",
    "sites": "The numbers are made up",
    "suppliers": "The numbers are made up",
    "two-boxes": "The numbers are made up",
}


def example_paths() -> dict[str, Path]:
    """The file of each bundled instance, by its name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.json"))}


def examples() -> dict[str, str]:
    """The bundled instances. `load` and every command take their names.

    Returns
    -------
    dict
        Each name, with the instance's description.

    Examples
    --------
    >>> all(examples().values())
    True
    """
    return {name: json.loads(path.read_bytes())["description"] for name, path in example_paths().items()}


def note_on(instance: Instance) -> str | None:
    """What to print under an instance's results: its description, or one line of it for a bundled example."""
    for name, description in examples().items():
        if instance.description == description:
            return f"{ASSUMPTIONS[name]}: `mpoi examples {name}`."
    return instance.description


def json_schema() -> dict[str, Any]:
    """The JSON Schema of an instance file, in the format mpoi/1 or mpoi/2.

    It checks the layout. Sums, names and reachability are left to `load`.

    Returns
    -------
    dict
        A new copy of the schema, in draft 2020-12.

    Examples
    --------
    >>> json_schema()["required"]
    ['format', 'systems', 'constraint']
    """
    return json.loads(json.dumps(instance_schema()))  # a copy in which no two parts are one object
