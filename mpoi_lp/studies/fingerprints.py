"""Hashes of content, by which a saved cell is known to be the one wanted."""

import hashlib
import json
from typing import Any

import numpy as np

from mpoi_lp.model.instance import Instance
from polytopes.arrays import ints
from polytopes.constraint import Constraint

PROBES = 8


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def fingerprint(instance: Instance, code: str = "") -> str:
    """Changes with the chains, the order of the elements, or the constraint.

    A constraint that holds a function has no content to read. It is known by the `code` that made it, and
    by the sets that it lets a greedy algorithm build.
    """
    hashed = hashlib.sha256()
    for array in instance._chains:
        hashed.update(array.tobytes())
    opaque: list[Any] = []
    described = _describe([instance.sense, instance.elements, instance.constraint], opaque)
    return digest([hashed.hexdigest(), described, [code, _greedy_sets(instance)] if opaque else None])


def _describe(value: Any, opaque: list[Any]) -> Any:
    if isinstance(value, Constraint):
        return [value.kind, _describe(list(value._fields().items()), opaque)]
    if isinstance(value, dict):
        return _describe(list(value.items()), opaque)
    if isinstance(value, list | tuple):
        return [_describe(item, opaque) for item in value]
    if callable(value):
        opaque.append(value)
        return None
    return repr(value)


def _greedy_sets(instance: Instance) -> list[list[int]]:
    """Maximal feasible sets, or minimal ones under `min`, along fixed random orders."""
    size, rng, sets = len(instance.elements), np.random.default_rng(0), []
    for _ in range(PROBES):
        chosen = set(range(size if instance.sense == "min" else 0))
        for element in rng.permutation(size).tolist():
            if instance._family.feasible(ints(sorted(chosen ^ {element}))):
                chosen ^= {element}
        sets.append(sorted(chosen))
    return sets
