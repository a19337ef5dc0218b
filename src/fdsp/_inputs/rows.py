"""The rows of an input as edges with an identity: their keys, and their place in its order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.arcs import Edges
from fdsp._columns.words import Way
from fdsp._inputs.arguments import EdgeList, LabelList, label_list


def edges_of(rows: Edges, directed: bool) -> tuple[EdgeList, NDArray[np.intp]]:
    """Return what `rows` are in a structure that is `directed` or not, and the row of each edge.

    In a directed structure a two-way row has two edges. A row that leads no way has none.
    """
    arcs, row = rows.arcs(directed)
    keys = None if arcs.keys is None else arcs.keys.tolist()
    listed = EdgeList(end_labels(arcs), arcs.weights, keys)
    return listed, np.arange(len(arcs.tails)) if row is None else row


def refuse_merged(edges: Edges, directed: bool) -> None:
    """Raise unless each row has edges of its own in a structure that is `directed` or not."""
    arcs, row = edges.arcs(directed)
    pairs = _pairs(arcs, np.full(len(arcs.tails), not directed))
    codes: dict[Any, int] = {}
    keys = [codes.setdefault(key, len(codes)) for key in (() if arcs.keys is None else arcs.keys)]
    columns = np.array([keys, pairs] if keys else [pairs])
    order = np.lexsort(columns)
    if len(twins := np.flatnonzero((np.diff(columns[:, order]) == 0).all(axis=0))):
        places = order[twins[0] : twins[0] + 2]
        first, second = places if row is None else row[places]
        u, v = ends_of(arcs, places[0])
        raise ValueError(
            f"rows {first} and {second} both join {u!r} and {v!r}, and were merged into one edge; "
            "read the graph with key=True, so that each row keeps its own"
        )


def row_keys(edges: Edges) -> NDArray[np.object_]:
    """Return a key for each row: its number among those with which it would merge, from 0."""
    ways = np.full(len(edges.tails), Way.FORWARD) if edges.ways is None else edges.ways
    # A row that may lead back shares its numbers with the rows of both directions.
    pairs = _pairs(edges, np.ones(len(ways), bool))
    shared = np.isin(pairs, pairs[ways != Way.FORWARD]) | (not edges.directed)
    pairs = _pairs(edges, shared)
    order = np.argsort(pairs, kind="stable")
    keys = np.empty(len(pairs), np.int64)
    keys[order] = np.arange(len(pairs)) - pairs[order].searchsorted(pairs[order])
    return keys.astype(object)


def _pairs(edges: Edges, unordered: NDArray[np.bool]) -> NDArray[np.int64]:
    tails, heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
    return np.where(unordered & (heads < tails), heads << 32 | tails, tails << 32 | heads)


def end_labels(edges: Edges) -> LabelList:
    """Return the labels ``u0, v0, u1, v1, ...`` of rows between packed labels."""
    ends, nodes = np.stack([edges.tails, edges.heads], axis=1).ravel(), edges.nodes
    if isinstance(nodes, tuple):
        return list(map(nodes.__getitem__, ends.tolist()))
    return label_list(ends if isinstance(nodes, range) else nodes[ends], "the ends")


def ends_of(edges: Edges, row: int) -> tuple[Any, Any]:
    """Return the labels of one row."""
    u, v = edges.nodes[edges.tails[row]], edges.nodes[edges.heads[row]]
    return (int(u), int(v)) if isinstance(edges.nodes, np.ndarray) else (u, v)
