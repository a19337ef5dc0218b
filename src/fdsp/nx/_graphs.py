"""NetworkX graphs that tell the backend of their edits."""

from typing import Any

import networkx as nx

from fdsp.nx._mirror import Mirrors
from fdsp.nx._watched import Adjacency, EdgeData, Row

# Without this, NetworkX refuses any call that has one of these graphs beside a plain one, such as
# `nx.compose`, and asks no backend about it. It affects only calls that would otherwise raise.
nx.config.fallback_to_nx = True


class _Watched:
    """What the directed and the undirected class add to NetworkX's."""

    __networkx_backend__ = "fdsp"
    __networkx_cache__: Any
    adjlist_inner_dict_factory: Any = Row
    edge_attr_dict_factory: Any = EdgeData

    def __init__(self: Any, incoming_graph_data: Any = None, **attr: Any) -> None:
        super().__init__(incoming_graph_data, **attr)  # type: ignore[call-arg]
        if type(self._adj) is dict:  # else a subclass has chosen its own storage
            adjacency = Adjacency(Mirrors(self.is_directed()))
            adjacency.update(self._adj)
            self._adj = adjacency
        self.__networkx_cache__ = None  # a hit would warn of stale weights, which cannot happen

    def to_directed_class(self) -> Any:
        """Return `fdsp.nx.DiGraph`."""
        return DiGraph

    def to_undirected_class(self) -> Any:
        """Return `fdsp.nx.Graph`."""
        return Graph


class Graph(_Watched, nx.Graph):  # type: ignore[type-arg]
    """A `networkx.Graph` whose shortest paths stay current. See `DiGraph`.

    Examples
    --------
    >>> import networkx as nx
    >>> ring = fdsp.nx.Graph(nx.cycle_graph(6))
    >>> nx.shortest_path_length(ring, 0, 5)
    1
    >>> ring.remove_edge(5, 0)
    >>> nx.shortest_path_length(ring, 0, 5)
    5
    """


class DiGraph(_Watched, nx.DiGraph):  # type: ignore[type-arg]
    """A `networkx.DiGraph` whose shortest paths stay current.

    It takes the same arguments, has the same methods and raises the same errors. NetworkX sends
    its shortest-path and reachability functions to fdsp, and runs the others itself.

    The first query with each weight attribute reads the whole graph. From then on an edit takes
    constant time, a write to an edge's attributes included, and the next query repairs the answers
    of the sources that are asked about often. Other sources are searched from in compiled code.

    Examples
    --------
    >>> import networkx as nx
    >>> tasks = fdsp.nx.DiGraph([("fetch", "build"), ("build", "test")])
    >>> nx.has_path(tasks, "fetch", "test")
    True
    >>> tasks.remove_node("build")
    >>> nx.has_path(tasks, "fetch", "test")
    False
    """


def plain_alias(graph: Any) -> Any:
    """Return a graph of NetworkX's own class that shares all the dicts of one of these."""
    # Calling the class could be dispatched back here, by `nx.config.backend_priority.classes`.
    alias: Any = object.__new__(nx.DiGraph if graph.is_directed() else nx.Graph)
    alias.graph, alias._node, alias._adj = graph.graph, graph._node, graph._adj
    if graph.is_directed():
        alias._pred = graph._pred
    alias.adjlist_inner_dict_factory, alias.edge_attr_dict_factory = Row, EdgeData
    alias.__networkx_cache__ = None
    return nx.freeze(alias) if nx.is_frozen(graph) else alias
