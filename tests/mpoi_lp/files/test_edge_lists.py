"""An edge list as a file or a DataFrame. The graph is a triangle with a tail."""

import io
import json

import networkx as nx
import pandas as pd
import pytest

import mpoi_lp as mp
from mpoi_lp.files.loading import read_constraint
from mpoi_lp.files.prefixes import EDGE_KINDS, split_prefix
from tests.support.commands import mpoi, mpoi_json
from tests.support.tables import book_of, faults_of, warnings_of, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EDGES = {"p": ("a", "b"), "q": ("b", "c"), "r": ("c", "a"), "s": ("c", "d")}
HYPHENATED = {f"{u}-{v}": (u, v) for u, v in EDGES.values()}
NAMED = "p,a,b\nq,b,c\nr,c,a\ns,c,d\n"
PAIRS = "a,b\nb,c\nc,a\nc,d\n"
HEADED = "element,u,v\n" + NAMED


def instance_file(folder, elements, name="chains.json"):
    """The elements have the known values 8, 4, 2 and 1."""
    systems = {e: mp.MarkovSystem({"s": {"value": 2 ** (3 - i)}}, "s") for i, e in enumerate(elements)}
    mp.save(mp.Instance(systems, mp.Uniform(1)), folder / name)
    return folder / name


def graphic(folder, content):
    return f"graphic:{written(folder, content, 'edges.txt')}"


def loaded(folder, content, elements=EDGES):
    return dict(
        mp.load(instance_file(folder, elements), constraint=graphic(folder, content)).constraint.edges
    )


def alone(folder, content):
    """As `generate` reads it, with no instance."""
    return dict(read_constraint(graphic(folder, content), None)[0].edges)


@pytest.mark.parametrize(
    "content",
    [
        HEADED,
        NAMED,
        "Element, Source, Target\n" + NAMED.replace(",", ", "),
        ("id,from,to\n" + NAMED).replace(",", ";").replace("\n", "\r\n"),
        HEADED.replace(",", "\t").encode("utf-16"),
        "sep=|\n" + HEADED.replace(",", "|"),
        "# roads, from a survey\n\n" + NAMED.replace(",", "  ").replace("d\n", "d # the tail\n"),
        "Roads from town to town\n\n" + HEADED + ",,\n",
        "# v u element\nb a p\nc b q\na c r\nd c s\n",
        ",v,u,element\n0,b,a,p\n1,c,b,q\n2,a,c,r\n3,d,c,s\n",
        HEADED.replace("r,c", "element,u,v\nr,c"),
        "".join(f"{u} {v} {{'element': '{name}'}}\n" for name, (u, v) in EDGES.items()),
    ],
)
def test_named_edges(tmp_path, content):
    assert loaded(tmp_path, content) == EDGES
    assert alone(tmp_path, content) == EDGES


@pytest.mark.parametrize(
    "content",
    [PAIRS, "u,v\n" + PAIRS, "# FromNodeId\tToNodeId\n" + PAIRS.replace(",", "\t"), PAIRS.replace(",", " ")],
)
def test_unnamed_edges_are_called_after_their_ends(tmp_path, content):
    assert alone(tmp_path, content) == HYPHENATED
    assert loaded(tmp_path, content, reversed(HYPHENATED)) == HYPHENATED


@pytest.mark.parametrize(
    "elements", [["2-1", "2-3"], [(2, 1), (2, 3)], ["(1, 2)", "(3, 2)"], ["('1', '2')", "('2', '3')"]]
)
def test_the_spellings_of_a_pair(tmp_path, elements):
    assert loaded(tmp_path, "1 2\n2 3\n", elements) == {elements[0]: ("1", "2"), elements[1]: ("2", "3")}


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("1 2 3\n2 3 1\n", {1: ("2", "3"), 2: ("3", "1")}),
        ("p,u,v\nq,v,w\n", {"p": ("u", "v"), "q": ("v", "w")}),
        ("u v\nv w\n", {"u-v": ("u", "v"), "v-w": ("v", "w")}),
        ("#1,a,b\n#2,b,c\n", {"#1": ("a", "b"), "#2": ("b", "c")}),
        ("from,to,road\na,b,p\nb,c,q\n", {"p": ("a", "b"), "q": ("b", "c")}),
    ],
)
def test_the_instance_settles_a_doubt(tmp_path, content, edges):
    assert loaded(tmp_path, content, edges) == edges


@pytest.mark.parametrize("data", [True, ["weight"]])
def test_what_networkx_writes_is_read_and_its_weights_are_not(tmp_path, data):
    graph = nx.Graph()
    graph.add_edges_from([(0, 1), (0, 2), (1, 2)], weight=1.5, colour="dark red")
    text = "\n".join(nx.generate_edgelist(graph, data=data))
    edges, said = warnings_of(lambda content: alone(tmp_path, content), text)
    assert edges == {"0-1": ("0", "1"), "0-2": ("0", "2"), "1-2": ("1", "2")}
    assert "begins with '1.5', is not read" in said[0]


def test_a_workbook(tmp_path):
    book = book_of(tmp_path, {"notes": "surveyed in May", "roads": "\n,element,from,to\n,p,1,2\n,q,2,3"})
    with pytest.warns(UserWarning, match="the sheet 'notes' is not read"):
        instance = mp.load(instance_file(tmp_path, "pq"), constraint=f"matching:{book}")
    assert instance.constraint == mp.Matching({"p": ("1", "2"), "q": ("2", "3")})
    assert f"matching:{book}" in faults_of("two-boxes", constraint=book)[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u,v,weight\na,b,3\n", "the column 'weight', which begins with '3', is not read"),
        ("a b 1,5\nb c 2,5\n", "column 3, which begins with '1,5', is not read"),
        ("road,u,v\np,a,b\n", "give it the heading 'element'"),
        ("left,right\n1,2\n2,3\n", "'2' is under both left and right"),
        ("u,v\na,b\nB,c\n", "row 3: 'B' and 'b' are read as two vertices"),
        ("u,v\n1,2\n2.0,3\n", "'2.0' and '2' are read as two vertices"),
        ("u,v\na,NA\n", "not as a missing one"),
        ("u,v\na,b\n#b,c\n", "row 3 begins with '#'"),
        ("u,v\na,b # old\n", "'# old' is taken for a comment"),
        ("worker,job\nann,x\n", "if it is a header"),
        ("3 2\n0 1\n1 2\n", "counts the vertices and edges"),
    ],
)
def test_warnings(tmp_path, content, message):
    with pytest.warns(UserWarning, match=message):
        alone(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "lists no edge"),
        ("u,v\n", "lists no edge"),
        ("a\nb\n", "only one column"),
        ("1 2 3\n2 3 1\n", "no header that says which are the ends"),
        ("a,b,red\nb,c,blue\n", "no header that says which are the ends"),
        ("p,u,v\nq,v,w\n", "may be a header or an edge"),
        ("worker,job\n1,2\n", "looks like a header"),
        ("element,worker,job\np,ann,x\n", "looks like a header"),
        ("a,b\nu,v\nb,c\n", "row 1: it looks like an edge"),
        ("u,v\na,b\nv,u\n", "may be a header or an edge"),
        (HEADED + "u,v,element\n", "row 6: a second header"),
        ("u,v,from,to\na,b,c,d\n", "keep one pair"),
        ("id,label,u,v\n1,p,a,b\n", "could be under 'id' or 'label'"),
        (HEADED + "t,a\n", "row 6: an end is missing"),
        (HEADED + ",a,d\n", "row 6: .* has no element's name"),
        (HEADED + "p,a,d\n", "row 6: the element 'p' is also in row 2"),
        (PAIRS + "b,a\n", "row 5: .* is also in row 1"),
        ("a b\nNew York b\n", "row 2: it has 3 cells and row 1 has 2"),
        ("a b#c\n", "'#' within a word"),
        (HEADED + 't,"a,d\n', "row 6: a quotation mark"),
        ("u,v\na-b,c\na,b-c\n", "would both be the element 'a-b-c'"),
        ('{"type": "uniform", "k": 1}', "leave out 'graphic:'"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(mp.InstanceError, match=f"edges.txt: .*{message}"):
        alone(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "elements", "message"),
    [
        (PAIRS, EDGES, "under the header element,u,v and in rows such as p,a,b"),
        (PAIRS, ["a-b", "b-c", "c-a", "c-dd"], "no element is called 'c-d'.*did you mean 'c-dd'"),
        ("a,b\n", ["a-b", "b-a"], "could be the element 'a-b' or 'b-a'"),
        (HEADED, "pqrst", "says nothing of element 't'"),
        (HEADED, "pqr", "unknown element 's'"),
    ],
)
def test_edges_must_fit_the_elements(tmp_path, content, elements, message):
    with pytest.raises(mp.InstanceError, match=message):
        loaded(tmp_path, content, elements)


def test_data_frames(tmp_path):
    frame = pd.read_csv(io.StringIO("element,source,target\n" + NAMED))
    by_position = pd.DataFrame([[name, *ends] for name, ends in EDGES.items()])
    for named in (frame, frame.set_index("element"), by_position, pd.DataFrame(EDGES).T):
        assert mp.Matching(named) == mp.Matching(EDGES)
    pairs = mp.Graphic(frame[["source", "target"]])
    assert pairs == mp.Graphic(list(EDGES.values()))
    chains = instance_file(tmp_path, HYPHENATED)
    assert mp.load(chains, constraint=pairs).constraint == mp.Graphic(HYPHENATED)
    with pytest.warns(UserWarning, match="'weight'.* is not read"):
        mp.Graphic(frame.assign(weight=2))
    with pytest.raises(mp.InstanceError, match="row 3: an end is missing"):
        mp.Graphic(frame.replace("d", None))
    assert "mp.Matching(frame)" in faults_of(chains, constraint=frame)[0]


@pytest.mark.parametrize(
    ("kind", "sense", "value"),
    [("matching", "max", 8 + 1), ("graphic", "max", 8 + 4 + 1), ("graphic", "min", 7)],
)
def test_the_prefix_says_what_may_be_selected(tmp_path, kind, sense, value):
    chains = instance_file(tmp_path, EDGES, "chains.csv")
    edges = written(tmp_path, HEADED, "edges.csv")
    found = mpoi_json("bound", chains, "--constraint", f"{kind}:{edges}", "--sense", sense)
    assert found["value"] == pytest.approx(value)


def test_a_prefix_is_neither_a_drive_nor_part_of_a_files_name(tmp_path, monkeypatch):
    assert split_prefix(r"C:\edges.csv", EDGE_KINDS) is None
    assert split_prefix(r"matching:C:\edges.csv", EDGE_KINDS) == ("matching", r"C:\edges.csv")
    monkeypatch.chdir(tmp_path)
    written(tmp_path, '{"type": "uniform", "k": 2}', "matching:old")
    assert mp.load("two-boxes", constraint="matching:old").constraint == mp.Uniform(2)


def test_generate_and_worst_case_take_an_edge_list(tmp_path):
    given = graphic(tmp_path, PAIRS)
    made = json.loads(mpoi("generate", "pandora", "--constraint", given).stdout)
    found = mpoi_json("worst-case", "--constraint", given, "--evaluations", 1)["instance"]
    expected = {"type": "graphic", "edges": {name: list(ends) for name, ends in HYPHENATED.items()}}
    assert made["constraint"] == found["constraint"] == expected


@pytest.mark.parametrize("command", [("bound", "two-boxes"), ("generate", "pandora"), ("worst-case",)])
@pytest.mark.parametrize("prefix", ["", "forest:"])
def test_the_kind_is_never_guessed(tmp_path, command, prefix):
    edges = written(tmp_path, HEADED, "edges.csv")
    result = mpoi(*command, "--constraint", f"{prefix}{edges}")
    assert result.exit_code == 2
    assert f"matching:{edges}" in result.stderr and f"graphic:{edges}" in result.stderr


@pytest.mark.parametrize(
    "command", [("grades", "two-boxes", "--save"), ("generate", "pandora", "-o"), ("worst-case", "-o")]
)
def test_no_command_writes_over_the_edge_list(tmp_path, command):
    edges = written(tmp_path, HEADED, "edges.csv")
    result = mpoi(*command, edges, "--constraint", f"matching:{edges}")
    assert "is read from; name another" in result.stderr
    assert edges.read_text() == HEADED
