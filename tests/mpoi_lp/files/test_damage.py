"""A damaged file gives a valid instance or an `InstanceError`, and never another exception."""

import io
import json
import random
import zipfile

import pytest

import mpoi_lp as mp
from tests.support.random_instances import CASES
from tests.support.tables import CLEAN, written

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "ignore::UnicodeWarning", "error::RuntimeWarning"
)

ROUNDS = 1
FILES = [path for path in sorted(CASES.glob("*.json")) if path.stem not in ("expected", "drug-pipeline")]
VALUES = [
    None,
    True,
    0,
    -1,
    2,
    0.5,
    1e308,
    1e-320,
    10**30,
    10**400,
    float("nan"),
    float("inf"),
    "",
    "e0",
    "1/0",
]
VALUES += [
    [],
    {},
    [[]],
    [{}],
    ["e0", "e0"],
    [[1], [2]],
    [None, None],
    {"e0": {}},
    {"type": "uniform", "k": 1},
]
SCRAPS = [bytes([byte]) for byte in b'\0\xff\xc3\r\n\t ,;"-./%$(e09{[:'] + [
    b"",
    b"1e999",
    b"NaN",
    "€".encode(),
]


def valid_or_refused(path, **options):
    try:
        instance = mp.load(path, **options)
    except mp.InstanceError as error:
        assert error.faults and all(fault.startswith(str(path)) for fault in error.faults)
        return "refused"
    for system in instance.systems.values():
        assert all(price >= 0 for price in system.prices.values())
        assert all(abs(sum(system.successors(state).values()) - 1) < 1e-12 for state in system.prices)
    return "valid"


def damaged_bytes(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, source = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([*SCRAPS, data[source : source + rng.randrange(40)]])
        data = data[:at] + patch + data[at + rng.choice([0, 0, 1, 1, 1, 2, 30, len(data)]) :]
    return data


def damage_tree(node, rng):
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    if node[key] and isinstance(node[key], dict | list) and rng.random() < 0.8:
        damage_tree(node[key], rng)
    elif rng.random() < 0.15:
        del node[key]
    else:
        node[key] = rng.choice(VALUES)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_json_with_any_value_anywhere(tmp_path, path):
    rng, outcomes = random.Random(path.stem), set()
    for _ in range(80 * ROUNDS):
        document = json.loads(path.read_bytes()) | {"names": {"e1": [1, 2]}}
        damage_tree(rng.choice([document, document["systems"], document["constraint"]]), rng)
        outcomes.add(valid_or_refused(written(tmp_path, json.dumps(document), "a.json")))
    assert "refused" in outcomes


@pytest.mark.parametrize("form", ["json", "csv", "tsv", "plain", "utf-16", "counts", "scp", "cap"])
def test_damaged_bytes(tmp_path, form):
    plain = {
        "plain": CLEAN.encode(),
        "utf-16": CLEAN.replace(",", ";").replace(".", ",").encode("utf-16"),
        "counts": CLEAN.replace("probability", "count").replace(",0.", ",").encode(),
        "scp": b"2 3\n1 2 3\n2 1 2\n2 2 3\n",
        "cap": b"2 2\n9 5.\n9 6.\n1\n3 4\n1\n4 3\n",
    }
    path = tmp_path / f"a.{'txt' if form in plain else form}"
    if form not in plain:
        mp.save(mp.load("suppliers"), path)
    data, rng = plain.get(form) or path.read_bytes(), random.Random(form)
    options = {"at_most": 1} if form in plain else {}
    outcomes = {
        valid_or_refused(written(tmp_path, damaged_bytes(data, rng), path.name), **options)
        for _ in range(300 * ROUNDS)
    }
    assert outcomes == {"valid", "refused"}


def test_damaged_workbooks(tmp_path):
    mp.save(mp.load("two-boxes"), tmp_path / "a.xlsx")
    data, rng, outcomes = (tmp_path / "a.xlsx").read_bytes(), random.Random(0), set()
    whole = zipfile.ZipFile(io.BytesIO(data))
    for _ in range(50 * ROUNDS):
        victim = rng.choice([*whole.namelist(), *["xl/worksheets/sheet1.xml"] * 8])
        with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
            for name in whole.namelist():
                archive.writestr(
                    name, damaged_bytes(whole.read(name), rng) if name == victim else whole.read(name)
                )
        outcomes.add(valid_or_refused(tmp_path / "a.xlsx"))
        outcomes.add(valid_or_refused(written(tmp_path, damaged_bytes(data, rng), "a.xlsx")))
    assert outcomes == {"valid", "refused"}
