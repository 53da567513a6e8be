"""Giving each edge to an element of the instance. They are matched by name, and never by their order."""

from collections.abc import Iterable, Sequence

from mpoi_base.arguments import nearest
from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError
from polytopes.core.constraint import MOST_HINTS
from polytopes.core.edge_table import Edges


def text_of(element: Label) -> str:
    """A name as a cell would hold it. A cell cannot tell 7 from "7". The pair (u, v) is written u-v."""
    if isinstance(element, tuple) and len(element) == 2:
        return "-".join(map(str, element))
    return str(element)


def with_hyphens(pairs: Edges) -> Edges:
    """Where there are no elements yet, the edge from u to v makes one that is called u-v."""
    edges: Edges = {}
    for ends in pairs.values():
        name = text_of(ends)
        if name in edges:
            raise InstanceError(_one_name(edges[name], ends, name))
        edges[name] = ends
    return edges


def named_as_in(edges: Edges, elements: Iterable[Label]) -> Edges:
    """Named edges, under the instance's spelling of their names."""
    known = dict.fromkeys(elements)
    meant = {text: element for element in known for text in (text_of(element), str(element))}
    renamed = {name if name in known else meant.get(str(name), name): ends for name, ends in edges.items()}
    return renamed if len(renamed) == len(edges) else edges  # the instance will refuse the second spelling


def pairs_given_to(pairs: Edges, elements: Sequence[Label]) -> Edges:
    """The edge from u to v goes to the element that is called u-v or (u, v), with its ends in either order."""
    called: dict[str, list[Label]] = {}
    for element in elements:
        called.setdefault(text_of(element), []).append(element)
    edges: Edges = {}
    faults = []
    unmatched = []
    for ends in pairs.values():
        found = [element for spelling in _spellings(ends) for element in called.get(spelling, ())]
        if not found:
            unmatched.append(ends)
        elif len(found) > 1:
            faults.append(
                f"the edge {ends!r:.80} could be the element {found[0]!r:.60} or {found[1]!r:.60}; "
                "name the edges in a column 'element'"
            )
        elif found[0] in edges:
            faults.append(_one_name(edges[found[0]], ends, found[0]))
        else:
            edges[found[0]] = ends
    if unmatched and not edges:
        u, v = unmatched[0]
        raise InstanceError(
            f"the edges have no names, and no element is named after its ends, as '{u}-{v}' would be; "
            f"add a column of names, under the header element,u,v and in rows such as {elements[0]},{u},{v}"
        )
    for position, ends in enumerate(unmatched):
        free = [element for element in elements if element not in edges] if position < MOST_HINTS else []
        name = text_of(ends)
        faults.append(f"no element is called {name!r:.80}, after the edge {ends!r:.80}{nearest(name, free)}")
    if faults:
        raise InstanceError(*faults)
    return edges


def _spellings(ends: tuple[Label, ...]) -> list[str]:
    """With a hyphen, or as Python prints a pair of numbers or of strings."""
    forms = ("{}-{}", "({}, {})", "({!r}, {!r})")
    return list(dict.fromkeys(form.format(*order) for order in (ends, ends[::-1]) for form in forms))


def _one_name(first: tuple[Label, ...], second: tuple[Label, ...], name: Label) -> str:
    return (
        f"the edges {first!r:.80} and {second!r:.80} would both be the element {name!r:.80}; "
        "name the edges in a column 'element'"
    )
