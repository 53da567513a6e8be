"""A study takes what `load` takes, with paths from its own folder."""

import pytest

import mpoi_lp as mp
from mpoi_lp.studies.study import read_study

KNOWN = "element,group,state,price,value,next,probability\na,x,s,,5,,\nb,x,s,,4,,\nc,y,s,,2,,\n"
PATH = "element,u,v\na,1,2\nb,2,3\nc,3,4\n"
STAR = "element,u,v\na,1,2\nb,1,3\nc,1,4\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The study's folder. The working one has files of the same names, which must not be read."""
    own = tmp_path / "my study"
    own.mkdir()
    (own / "known.csv").write_text(KNOWN.replace("group", "notes"))
    (own / "edges.csv").write_text(PATH)
    for decoy in ("edges.csv", "matching:edges.csv", "cover.txt", "rail:cover.txt"):
        (tmp_path / decoy).write_text("decoy")
    monkeypatch.chdir(tmp_path)
    return own


def study(folder, grid):
    path = folder / "study.toml"
    path.write_text(f'format = "mpoi-study/1"\npolicies = []\n[grid]\n{grid}')
    return path


def instances(folder, grid):
    return [cell.model.make(cell.seed) for cell in read_study(study(folder, grid)).cells]


def bounds(folder, grid):
    return pytest.approx([mp.solve(instance).value for instance in instances(folder, grid)])


def test_an_edited_edge_list_changes_the_key_of_its_cells(folder):
    (folder / "other.csv").write_text(PATH)
    grid = 'instance = "known.csv"\nconstraint = ["matching:edges.csv", "graphic:other.csv"]'
    assert bounds(folder, grid) == [7, 11]
    before = read_study(study(folder, grid)).cells
    (folder / "edges.csv").write_text(STAR)
    assert bounds(folder, grid) == [5, 11]
    after = read_study(study(folder, grid)).cells
    assert [old.key == new.key for old, new in zip(before, after, strict=True)] == [False, True]


def test_a_family_on_an_edge_list(folder):
    grid = 'family = "pandora"\nconstraint = ["matching:edges.csv", "graphic:edges.csv", "matching"]'
    edges = {"a": ("1", "2"), "b": ("2", "3"), "c": ("3", "4")}
    matching, graphic, _ = instances(folder, grid)
    assert matching.systems == mp.generate("pandora", constraint=mp.Matching(edges)).systems
    assert [each.constraint.is_feasible({"a", "b"}) for each in (matching, graphic)] == [False, True]
    before = read_study(study(folder, grid)).cells
    (folder / "edges.csv").write_text(STAR)
    after = read_study(study(folder, grid)).cells
    assert [old.key == new.key for old, new in zip(before, after, strict=True)] == [False, False, True]


def test_groups(folder):
    (folder / "groups.csv").write_text(KNOWN)
    assert bounds(folder, 'instance = "groups.csv"\nper_group = [1, 2]\nat_most = [2, 3]') == [7, 7, 9, 11]


def test_the_order_of_day_and_month(folder):
    (folder / "log.csv").write_text(
        "id,time,state,price,value\n"
        "1,01/01/2024,new,1,\n1,02/03/2024,a,1,\n1,03/02/2024,b,1,\n1,05/05/2024,won,,9\n"
    )
    with pytest.warns(UserWarning, match="event log"):
        both = instances(folder, 'instance = "log.csv"\nat_most = 1\ndayfirst = [true, false]')
    assert [each.systems["system"].successors("new") for each in both] == [{"b": 1}, {"a": 1}]


def test_the_layouts_of_or_library(folder):
    (folder / "cover.txt").write_text("3 3\n2 2 1 2\n2 2 2 3\n2 2 1 3\n")
    (folder / "scp.txt").write_text("1 2   5 4   2 1 2")
    (folder / "cap.txt").write_text("2 1   9 5   9 3   1 4 7")
    assert bounds(folder, 'instance = ["rail:cover.txt", "scp:scp.txt", "cap:cap.txt"]') == [3, 4, 9]


@pytest.mark.parametrize("source", ['family = "pandora"', 'instance = "known.csv"'])
@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("edges.csv", "if it is an edge list, write matching:"),
        ("matchng:edges.csv", "did you mean 'matching'"),
        ("matching:", "names no file"),
        ("graphic:gone.csv", r"my study.gone\.csv"),
    ],
)
def test_a_faulty_constraint_is_refused_before_any_work(folder, source, constraint, message):
    with pytest.raises(mp.InstanceError, match=message):
        read_study(study(folder, f'{source}\nconstraint = "{constraint}"'))
