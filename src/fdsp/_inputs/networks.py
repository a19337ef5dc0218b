"""The graphs of NetworkX, igraph and NetworKit, with a check on the attribute of weights.

An object of one of these libraries implies that it is imported, so none is imported here.
"""

import sys
from collections.abc import Callable, Collection, Hashable, Iterable
from itertools import chain, islice
from typing import Any

from fdsp._columns import attributes
from fdsp._columns.advice import as_argument, spelled, warn
from fdsp._columns.options import Options
from fdsp._columns.sample import SAMPLE_ROWS, Field
from fdsp._columns.values import BadValue
from fdsp._inputs.arguments import EdgeList, edge_list

_MOST_NAMES = 200

Found = tuple[EdgeList, list[Hashable], bool]  # the edges, the nodes, and whether they are directed


def _is_of(library: str, thing: object) -> bool:
    return isinstance(thing, getattr(sys.modules.get(library), "Graph", ()))


def is_network(thing: object) -> bool:
    """Say whether `thing` is a graph of one of the three libraries."""
    return any(_is_of(library, thing) for library in ("networkx", "igraph", "networkit"))


def is_edge_view(thing: object) -> bool:
    """Say whether `thing` is ``graph.edges``, or a view that yields keys where weights belong."""
    views = sys.modules.get("networkx.classes.reportviews")
    if views is None or type(thing).__module__ != views.__name__:
        return False
    keyed = isinstance(thing, views.OutMultiEdgeDataView) and thing.keys
    return keyed or isinstance(thing, views.OutEdgeView)


def view_edges(view: Any, weight: Hashable, negative: bool = False) -> EdgeList:
    """Return the edges in a view. Those of a multigraph have their own keys and weights."""
    views = sys.modules["networkx.classes.reportviews"]
    if isinstance(view, views.OutMultiEdgeView):
        return _with_dicts(list(view(data=True, keys=True)), weight, negative, keyed=True)
    if isinstance(view, views.OutEdgeView):
        if weight is not None and any(each != 1 for *_, each in view(data=weight, default=1)):
            warn(
                f"graph.edges has no weights, so each edge weighs 1, whatever its {weight!r}; "
                f"pass graph.edges(data={weight!r}), or list(graph.edges) if 1 is meant"
            )
        return edge_list(view, False)
    edges = list(view)
    if all(len(edge) == 4 and isinstance(edge[3], dict) for edge in edges):
        return _with_dicts(edges, weight, negative, keyed=True)
    if weight is not None and any(len(edge) == 3 for edge in edges):
        raise ValueError(
            "the third field of these edges is a key, not a weight; pass graph.edges, or ask the "
            "view for data=True too"
        )
    rows = [(u, v, (*rest, 1)[0], key) for u, v, key, *rest in edges]
    return edge_list(rows, weight is not None, True, negative)


def contents(graph: Any, weight: Hashable, negative: bool = False) -> Found:
    """Return what a graph holds. `weight` is the attribute of its edges, or None to count hops."""
    if _is_of("igraph", graph):
        return _of_igraph(graph, weight, negative)
    if _is_of("networkit", graph):
        if weight not in ("weight", None):
            raise ValueError(f"a NetworKit graph has its own weights, and none called {weight!r}")
        listed = edge_list(graph.iterEdgesWeights(), weight is not None, False, negative)
        return listed, list(graph.iterNodes()), graph.isDirected()
    keyed = graph.is_multigraph()
    edges = graph.edges(data=True, keys=True) if keyed else graph.edges(data=True)
    return _with_dicts(list(edges), weight, negative, keyed), list(graph), graph.is_directed()


def _of_igraph(graph: Any, weight: Hashable, negative: bool) -> Found:
    """Nodes go by their names if each has its own. Parallel edges have their indices for keys."""
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if len(set(nodes) - {None}) < graph.vcount():
        nodes = list(range(graph.vcount()))
    pairs = [(nodes[u], nodes[v]) for u, v in graph.get_edgelist()]
    column = graph.es.get_attribute_values
    listed = _weighed(pairs, graph.es.attributes(), column, weight, negative, "igraph")
    keys: Any = list(range(len(pairs))) if graph.has_multiple() else None
    return listed._replace(keys=keys), nodes, graph.is_directed()


def _with_dicts(edges: list[Any], weight: Hashable, negative: bool, keyed: bool) -> EdgeList:
    def column(name: Hashable) -> Iterable[Any]:
        return (edge[-1].get(name) for edge in edges)

    names: Collection[Hashable] = [weight]
    if weight is not None and not any(weight in edge[-1] for edge in edges):
        names = dict.fromkeys(chain.from_iterable(edge[-1] for edge in edges))
    listed = _weighed([edge[:2] for edge in edges], names, column, weight, negative, "NetworkX")
    return listed._replace(keys=[edge[2] for edge in edges]) if keyed else listed


def _weighed(
    pairs: list[Any],
    names: Collection[Hashable],
    column: Callable[[Hashable], Iterable[Any]],
    weight: Hashable,
    negative: bool,
    library: str,
) -> EdgeList:
    """Return edges whose attributes have these `names`, and whose values `column` gives."""
    if weight is None or not pairs:
        return edge_list(pairs, False)
    doubts: list[str] = []
    with spelled(as_structure_argument):
        if weight in names:
            options = Options(negative=negative)
            try:
                values = attributes.weights_of(list(column(weight)), str(weight), options, doubts)
            except BadValue as fault:
                raise ValueError(str(fault)) from None
            pairs = [(u, v, value) for (u, v), value in zip(pairs, values, strict=True)]
        elif names or weight == "weight":
            fields = [
                Field(
                    i,
                    str(name),
                    [*islice((str(v) for v in column(name) if v is not None), SAMPLE_ROWS)],
                )
                for i, name in enumerate(islice(names, _MOST_NAMES))
            ]
            if weight != "weight":
                raise ValueError(attributes.no_such_attribute(weight, fields))
            attributes.doubt_unused(fields, len(pairs), doubts)
        else:
            doubts.append(f"no edge has {weight!r}, so hops are counted; weight=None says so")
    for doubt in doubts:
        warn(f"the {library} graph: {doubt}")
    return edge_list(pairs, weight in names, False, negative)


def as_structure_argument(name: str, value: object) -> str:
    """Spell an option for the caller of a constructor, which takes only two of them."""
    if name in ("weight", "directed"):
        return as_argument(name, None if name == "weight" and value is False else value)
    return f"Graph.from_frame(frame, {as_argument(name, value)})"
