"""The instances and the schema that ship with the package."""

import json
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent.parent / "examples"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.json"))}


def examples() -> dict[str, str]:
    """The bundled instances, each with its description. `load` and every command take these names."""
    return {name: json.loads(path.read_bytes())["description"] for name, path in example_paths().items()}


def json_schema() -> dict[str, Any]:
    """The JSON Schema of mpoi/1. It checks the layout; sums, names and reachability are left to `load`."""
    return json.loads(Path(__file__).with_name("mpoi-1.schema.json").read_bytes())
