"""The rows of an input as edges with an identity: their keys, and their place in its order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.arcs import Edges
from fdsp._columns.words import Way
from fdsp._inputs.arguments import EdgeList, LabelList, label_list


class Rows(NamedTuple):
    """The edges that `length` rows stand for, and the row of each, ascending.

    In a directed structure a two-way row has two edges. A row that leads no way has none.
    """

    edges: EdgeList
    row: NDArray[np.intp]
    length: int


def rows_of(edges: Edges, directed: bool) -> Rows:
    """Return what rows between positions are in a structure that is `directed` or not."""
    arcs, row = edges.arcs(directed)
    row = np.arange(len(arcs.tails)) if row is None else row
    keys = None if arcs.keys is None else arcs.keys.tolist()
    return Rows(EdgeList(_labels(arcs), arcs.weights, keys), row, len(edges.tails))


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
        u, v = _labels(arcs)[2 * places[0] :][:2]
        raise ValueError(
            f"rows {first} and {second} both join {_plain(u)!r} and {_plain(v)!r}, and were merged "
            "into one edge; read the graph with key=True, so that each row keeps its own"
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


def _labels(edges: Edges) -> LabelList:
    ends, nodes = np.stack([edges.tails, edges.heads], axis=1).ravel(), edges.nodes
    if isinstance(nodes, np.ndarray):
        return label_list(nodes[ends], "the ends")
    if nodes is None or isinstance(nodes, range):
        return label_list(ends, "the ends")
    return list(map(nodes.__getitem__, ends.tolist()))


def _plain(label: object) -> object:
    return label.item() if isinstance(label, np.integer) else label
