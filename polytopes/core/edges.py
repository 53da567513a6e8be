"""What the constraints whose elements are edges share."""

import os
from collections.abc import Container, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from mpoi_base.arguments import is_pandas, mapping, names
from mpoi_base.arrays import Ints, Label, numbered
from mpoi_base.errors import InstanceError
from polytopes.core.constraint import Constraint
from polytopes.core.edge_table import edges_of_frame
from polytopes.core.types import NAME, list_of, mapping_to

if TYPE_CHECKING:
    import pandas as pd

GivenEdges: TypeAlias = "Mapping[Label, Sequence[Label]] | Sequence[Sequence[Label]] | pd.DataFrame"

EDGES = mapping_to(list_of(NAME, minItems=2, maxItems=2))  # their schema in a file


class OnEdges(Constraint):
    """A constraint whose elements are the edges of a graph."""

    _directed = False  # whether the edges came from a directed graph, where (v, u) is not (u, v)

    def __init__(self, edges: GivenEdges) -> None:
        if isinstance(edges, str | os.PathLike):
            raise InstanceError(
                f"edges is {edges!r:.80}; it must be a mapping from names, a list of pairs or a DataFrame. "
                f"To read an edge list, give {self.kind}:FILE to --constraint (constraint= in load)"
            )
        if is_pandas(edges, "DataFrame"):
            edges = edges_of_frame(edges)
        elif hasattr(edges, "is_multigraph"):
            graph: Any = edges
            self._directed = graph.is_directed()
            edges = _named_edges(graph, None)
        elif isinstance(edges, list | tuple):
            edges = _named_pairs(edges)
        self._edges = {
            element: names(f"edge {element!r}", ends, distinct=False)
            for element, ends in mapping("edges", edges).items()
        }
        for element, ends in self._edges.items():
            if len(ends) != 2:
                raise InstanceError(f"edge {element!r} is {list(ends)!r:.80}; it must be two vertices")

    @classmethod
    def from_networkx(cls, graph: Any, *, name: str | None = None) -> Self:
        """Make the constraint whose elements are the edges of a networkx graph.

        Parameters
        ----------
        graph : networkx.Graph
            Of any class. In an undirected graph, `(v, u)` and `(v, u, key)` name the same edges as `(u, v)`
            and `(u, v, key)`.
        name : str, optional
            The attribute that names each edge. By default an edge is named `(u, v)`, or `(u, v, key)` in a
            multigraph.

        Returns
        -------
        Constraint

        Raises
        ------
        InstanceError
            If an edge lacks the attribute, or two edges have one name.
        """
        constraint = cls(_named_edges(graph, name))
        constraint._directed = graph.is_directed()
        return constraint

    @property
    def edges(self) -> Mapping[Label, tuple[Label, ...]]:
        """Each element's two vertices."""
        return MappingProxyType(self._edges)

    @property
    def elements(self) -> tuple[Label, ...]:
        return tuple(self._edges)

    def _fields(self) -> dict[str, Any]:
        return {"edges": {element: list(ends) for element, ends in self._edges.items()}}

    def _without(self, gone: Container[Label]) -> Constraint:
        rest = type(self)({element: ends for element, ends in self._edges.items() if element not in gone})
        rest._directed = self._directed
        return rest

    def _alias(self, element: Label) -> Label:
        if self._directed or not isinstance(element, tuple) or len(element) not in (2, 3):
            return None
        u, v, *key = element
        alias = (v, u, *key)
        if (element in self._edges) == (alias in self._edges):  # no edge, a loop, or two parallel edges
            return None
        ends = self._edges[element if element in self._edges else alias]
        return alias if set(ends) == {u, v} else None

    def _numbered_ends(self, elements: Sequence[Label]) -> tuple[Ints, int]:
        """The two vertices of each element, as numbers, and how many vertices there are."""
        ends, vertices = numbered(self._edges[element] for element in elements)
        return np.array(ends, dtype=np.int64).reshape(-1, 2), len(vertices)


def _named_edges(graph: Any, name: str | None) -> dict[Label, tuple[Label, Label]]:
    edges = {}
    listing = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for *edge, data in listing:
        if name is not None and name not in data:
            raise InstanceError(f"edge {tuple(edge)!r} has no attribute {name!r} to name it by")
        element = tuple(edge) if name is None else data[name]
        names(f"the {name} of edge {tuple(edge)!r}", [element])
        if element in edges:
            raise InstanceError(f"two edges have the {name} {element!r}")
        edges[element] = (edge[0], edge[1])
    return edges


def _named_pairs(pairs: Sequence[Any]) -> dict[Label, tuple[Label, ...]]:
    """Each pair is its own name, as in networkx."""
    edges: dict[Label, tuple[Label, ...]] = {}
    for number, pair in enumerate(pairs, 1):
        ends = names(f"edge {number}", pair, distinct=False)
        if ends in edges or ends[::-1] in edges:
            raise InstanceError(
                f"the edge {ends!r} is listed twice; give parallel edges names, as {{name: (u, v)}}"
            )
        edges[ends] = ends
    return edges
