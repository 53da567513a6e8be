"""Small random instances with the awkward cases mixed in: ties, free steps, loops, negative values."""

import json
from pathlib import Path

import numpy as np

import mpoi_lp as mp
from tests.support import brute

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
MATROIDS = ("uniform", "partition", "laminar", "graphic", "transversal", "linear", "binary", "oracle")
PACKINGS = (*MATROIDS, "bipartite", "matching", "two matroids", "three matroids")
COVERINGS = (*MATROIDS, "set_cover", "facility_location", "steiner")
KINDS = [(kind, "max") for kind in PACKINGS] + [(kind, "min") for kind in COVERINGS]


def case(name):
    return mp.load(CASES / f"{name}.json")


def random_system(rng, inner=None, cyclic=None, lowest=-3, degree=3):
    inner = rng.integers(0, 4) if inner is None else inner
    cyclic = rng.random() < 0.5 if cyclic is None else cyclic
    size, round_numbers = inner + rng.integers(1 + (inner > 0), 4), rng.random() < 0.4
    P = np.zeros((size, size))
    for u in range(inner):
        targets = [rng.integers(u + 1, size), *rng.integers(0 if cyclic else u + 1, size, degree - 1)]
        np.add.at(P[u], targets, 1 if round_numbers else rng.uniform(0.3, 1, degree))
        P[u] /= P[u].sum()
    prices = rng.integers(0, 2, size) if round_numbers else rng.uniform(0, 4 / (1 + inner), size)
    values = rng.integers(lowest, 8, size) if round_numbers else rng.uniform(lowest, 20, size)
    order = rng.permutation(size)
    where = np.argsort(order)
    ends = {int(where[u]): float(values[u]) for u in range(inner, size)}
    return mp.MarkovSystem.from_matrix(P[np.ix_(order, order)], prices[order], ends, int(where[0]))


def random_constraint(rng, kind, elements):
    n, shuffled = len(elements), [elements[i] for i in rng.permutation(len(elements))]

    def some(count, most):
        return rng.choice(count, rng.integers(0, most + 1), replace=False).tolist()

    match kind:
        case "uniform":
            return mp.Uniform(int(rng.integers(1, n // 2 + 2)))
        case "partition":
            return mp.Partition(
                [(shuffled[: n // 2], 1), (shuffled[n // 2 : n - rng.integers(2)], rng.integers(3))]
            )
        case "laminar":
            groups = [
                (shuffled[:2], 1),
                (shuffled[: n // 2 + 1], 2),
                (shuffled[n // 2 + 1 :], rng.integers(3)),
            ]
            return mp.Laminar([*groups, (shuffled, int(rng.integers(2, n // 2 + 2)))])
        case "graphic":
            return mp.Graphic({e: rng.integers(0, n // 2 + 1, 2).tolist() for e in shuffled})
        case "transversal":
            return mp.Transversal({e: some(n // 2 + 1, 2) for e in shuffled})
        case "linear" | "binary":
            field = 2 if kind == "binary" else [None, 3][rng.integers(2)]
            return mp.Linear({e: rng.integers(-1, 2, n // 2).tolist() for e in shuffled}, field)
        case "oracle":
            return mp.OracleMatroid(
                shuffled, brute.ranks(random_constraint(rng, "binary", elements), elements).get
            )
        case "bipartite":
            return mp.Matching(
                {e: (f"l{rng.integers(3)}", f"r{rng.integers(3)}")[:: rng.choice([1, -1])] for e in shuffled}
            )
        case "matching":
            return mp.Matching({e: rng.choice(min(n, 7) - 1, 2, replace=False).tolist() for e in shuffled})
        case "two matroids" | "three matroids":
            kinds = rng.choice(MATROIDS[1:7], 2 if kind == "two matroids" else 3)
            return mp.Intersection([random_constraint(rng, part, elements) for part in kinds])
        case "set_cover":
            return mp.SetCover({e: some(5, 3) for e in shuffled})
        case "facility_location":
            clients, sites = rng.uniform(0, 15, (4, 2)), rng.uniform(0, 15, (n, 2))
            distance = np.linalg.norm(sites[:, None] - clients, axis=2)
            return mp.FacilityLocation({e: dict(enumerate(distance[i])) for i, e in enumerate(elements)})
    vertices = ["root", "junction", *elements]
    pairs = [(v, vertices[rng.integers(j)]) for j, v in enumerate(vertices) if j]
    pairs += [tuple(vertices[j] for j in rng.integers(len(vertices), size=2)) for _ in range(n)]
    return mp.Steiner("root", [(u, v, float(rng.integers(0, 14))) for u, v in pairs])


def random_instance(seed, kind, sense="max", n=6, **chains):
    rng = np.random.default_rng([seed, *kind.encode()])
    systems = {f"e{i}": random_system(rng, **chains) for i in range(n)}
    return mp.Instance(systems, random_constraint(rng, kind, list(systems)), sense)
