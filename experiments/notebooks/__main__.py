"""Run every notebook, or those given, and save it with its outputs."""

import sys
from pathlib import Path

import nbformat

from experiments.notebooks.running import NOTEBOOKS, execute

if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        nbformat.write(execute(path), path)
        print(f"saved {path.name}")
