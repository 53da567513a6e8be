"""The instances that ship with the package."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "examples"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.json"))}


def examples() -> dict[str, str]:
    """The bundled instances, each with its description. `load` and every command take these names."""
    return {name: json.loads(path.read_bytes())["description"] for name, path in example_paths().items()}
