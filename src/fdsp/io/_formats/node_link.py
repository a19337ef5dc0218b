"""Graphs as JSON: lists of nodes and of edges in their dialects, and maps of neighbours."""

from collections.abc import Hashable
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.reading import Guess
from fdsp._columns.values import BadValue, is_plain_integer
from fdsp._columns.words import Way
from fdsp.io._formats import foreign
from fdsp.io._formats.network import Network, parsing

Document = dict[str, Any]

_EDGE_LISTS = ("links", "edges", "adjacency", "elements")
_FALSE = ("false", "0", "no", "undirected")
_NESTED = ("attributes", "metadata", "properties", "data")  # where dialects keep an edge's own


def graph_in(document: Document) -> Document | None:
    """Return the part of a document that lists edges, if there is one."""
    foreign.refuse_document(document)
    parts = [document, document.get("graph")]
    parts += [part for part in document.values() if isinstance(part, dict) and "nodes" in part]
    if isinstance(graphs := document.get("graphs"), list) and any(map(_lists_edges, graphs)):
        if (count := len(graphs)) > 1:
            raise BadValue(f"this JSON holds {count:,} graphs; save each in a file of its own")
        parts += graphs
    return next(filter(_lists_edges, parts), None)


def _lists_edges(part: object) -> bool:
    return isinstance(part, dict) and any(isinstance(part.get(n), list | dict) for n in _EDGE_LISTS)


def has_only_lists(document: Document) -> bool:
    """Say whether each value of a document may be a column, or the neighbours of a node."""
    return all(isinstance(value, list | dict) for value in document.values())


def read_document(document: Any, network: Network) -> None:
    """Read JSON that holds no table."""
    if network.options.chosen.keys() - {"weight", "key", "tail", "head"}:
        raise ValueError(f"{network.name} holds a graph as JSON, whose columns are fixed")
    with parsing(network.name, "JSON graph"):
        if graph := graph_in(document):
            _read_node_link(graph, network)
        elif has_only_lists(document):
            _read_neighbours(document, network)
        else:
            raise ValueError("it has no 'edges' or 'links'")


def _read_node_link(graph: Document, network: Network) -> None:
    """Read the forms of NetworkX, D3, Cytoscape, graphology, vis.js and the JSON Graph Format."""
    stated = graph.get("directed")
    if stated is None and isinstance(graph.get("options"), dict):
        stated = {"directed": True, "undirected": False}.get(graph["options"].get("type"))
    network.stated = None if stated is None else str(stated or 0).lower() not in _FALSE
    network.keyed = bool(graph.get("multigraph"))
    nodes, edges = _lists(graph)
    tail, head = map(str, network.options.columns or ("source", "target"))
    if edges and tail not in edges[0] and "from" in edges[0]:
        tail, head = "from", "to"
    if lacking := [end for end in (tail, head) if any(end not in edge for edge in edges)]:
        raise ValueError(f"an edge has no {lacking[0]!r}; {option('columns')} names its ends")
    ends = [(_label(edge[tail]), _label(edge[head])) for edge in edges]
    ids, ends = _identified(nodes, ends, network)
    for id in ids:
        network.node(id)
    if nodes and not any("id" in node or "key" in node for node in nodes):
        network.label_by({id: node.get("name") for id, node in zip(ids, nodes, strict=True)})
    twice, unsure = "adjacency" in graph and network.stated is False, False
    for (u, v), edge in zip(ends, edges, strict=True):
        if not twice or network.node(u) <= network.node(v):
            data = _attributes({k: each for k, each in edge.items() if k not in (tail, head)})
            way = _way(data)
            unsure |= way is None
            network.edge(u, v, data, way, _label(data.pop("key", None)))
    if unsure and stated is None:
        network.doubt_direction("though the file does not say that it is directed")


def _read_neighbours(document: Document, network: Network) -> None:
    """Read ``{u: [v]}``, ``{u: [[v, weight]]}``, ``{u: {v: weight}}`` or ``{u: {v: {...}}}``."""
    for u in document:
        network.node(u)
    rows = document.values()
    if len(rows) > 1 and all(
        isinstance(row, dict) and row.keys() == document.keys() for row in rows
    ):
        raise ValueError("it may be a matrix by rows or by columns; save a record for each edge")
    named = set()
    for u, heads in document.items():
        if isinstance(heads, list):
            pairs = [each if isinstance(each, list) else (each, {}) for each in heads]
        else:
            pairs = heads.items()
        for v, data in pairs:
            if v is None or isinstance(v, dict | list) or isinstance(data, list):
                raise ValueError(f"it has no 'edges' or 'links', and {u!r} lists no neighbours")
            network.edge(u, str(v), data if isinstance(data, dict) else {"weight": data})
            named.add(str(v))
    if parts := ({"nodes", "vertices"} & document.keys()) - named:
        raise ValueError(f"it has {parts.pop()!r}, but no 'edges' or 'links'")


def _lists(graph: Document) -> tuple[list[Document], list[Document]]:
    """Return the nodes and the edges, each as a dict."""
    nodes, edges, links = graph.get("nodes", []), graph.get("edges"), graph.get("links")
    if edges and links != edges and isinstance(links, list) and any(map(_has_source, links)):
        raise ValueError("it lists other edges under 'links' than under 'edges'; keep one list")
    edges = edges or links or []
    if isinstance(elements := graph.get("elements"), dict):
        nodes, edges = ([each["data"] for each in elements.get(k, ())] for k in ("nodes", "edges"))
    elif elements:
        edges = [each["data"] for each in elements if "source" in each["data"]]
        nodes = [each["data"] for each in elements if "source" not in each["data"]]
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    if "adjacency" in graph:
        edges = [
            edge | {"source": node["id"], "target": edge["id"], "id": None}
            for node, own in zip(nodes, graph["adjacency"], strict=True)
            for edge in own
        ]
    names = ("source", "target", "weight")
    return nodes, [
        e if isinstance(e, dict) else dict(zip(names[: len(e)], e, strict=True)) for e in edges
    ]


def _has_source(edge: object) -> bool:
    return isinstance(edge, dict) and "source" in edge


def _identified(
    nodes: list[Document], ends: list[tuple[Any, Any]], network: Network
) -> tuple[list[Hashable], list[tuple[Hashable, Hashable]]]:
    """Return the id of each node, and the ends as ids. Edges may go by names or by positions."""
    named = {end for pair in ends for end in pair}
    ids = [_label(node.get("id", node.get("key", i))) for i, node in enumerate(nodes)]
    if named <= set(ids):
        return ids, ends
    # For Cytoscape, NetworkX writes the id as a string, and the node itself as "value".
    for field in ("value", "name"):
        others = [_label(node[field]) for node in nodes if field in node]
        if len(set(others)) == len(nodes) and named <= set(others):
            return others, ends
    spelt = {str(id): id for id in ids}
    by_text = None
    if all(str(end) in spelt for end in named):
        by_text = [(spelt[str(u)], spelt[str(v)]) for u, v in ends]
    if not all(type(end) is int and 0 <= end < len(ids) for end in named):
        return ids, by_text or ends
    by_position = [(ids[u], ids[v]) for u, v in ends]
    if by_text and by_text != by_position and all(map(is_plain_integer, spelt)):
        if network.options.labels is str:
            return ids, by_text
        if network.options.labels is None:
            text = (
                "the ids of the nodes are text, so the numbers at the ends of the edges are taken "
                f"for positions from 0; {option('labels', str)} takes them for ids"
            )
            network.doubts.append(Guess(text, labels=int))
    return ids, by_position


def _label(value: Any) -> Hashable:
    """Return a node's id. A tuple was written as a list, and D3 writes the whole node."""
    if isinstance(value, dict):
        return _label(value["id"])
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _attributes(edge: Document) -> Document:
    for name in _NESTED:
        if isinstance(edge.get(name), dict):
            edge |= edge.pop(name)
    return {name: value for name, value in edge.items() if value is not None}


def _way(data: Document) -> Way | None:
    """Take out what an edge says of its own direction."""
    for name, both in (("directed", False), ("undirected", True)):
        if isinstance(data.get(name), bool):
            return Way.BOTH if data.pop(name) == both else Way.FORWARD
    return None
