"""Every kind of input, turned into checked rows between positions."""

import os
import sys
from collections.abc import Hashable, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import spelled
from fdsp._columns.arcs import Edges, objects
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading, edge_in_words, pinned, warn_of_guesses
from fdsp._columns.values import as_word
from fdsp._core.graph.digraph import require_room
from fdsp._core.graph.labels import Labels
from fdsp._inputs import adjacency, frames, networks, numbering
from fdsp._inputs.arguments import EdgeList, edge_list, integer_array, label_list, weight_array
from fdsp._inputs.rows import ends_of, row_keys
from fdsp._inputs.stored import Stored


def convert(graph: Any, directed: bool | None, weight: Hashable, negative: bool) -> Edges | Stored:
    """Return the rows of any input but a frame, or the graph if it has no rows."""
    weighted, one_way = weight is not None, directed is not False
    if isinstance(graph, list | tuple):  # first, as the tests below cost as much as a small graph
        return from_list(edge_list(graph, weighted, False, negative), None, one_way)
    if graph is None or isinstance(graph, Integral):
        return from_list(EdgeList([]), graph, one_way)
    if isinstance(graph, np.ndarray) and not adjacency.holds_edges(graph):
        return adjacency.from_dense(graph, one_way, weighted, negative)
    # A sparse matrix implies that SciPy is imported, so it need not be imported here.
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(graph):
        return adjacency.from_sparse(graph, one_way, weighted, negative)
    if networks.is_network(graph):
        return from_list(*networks.contents(graph, weight, negative))
    if networks.is_edge_view(graph):
        return from_list(networks.view_edges(graph, weight, negative), None, one_way)
    if isinstance(graph, str | bytes | os.PathLike):
        raise TypeError(f"{graph!r} is not a graph; fdsp.read_graph reads one from a file")
    if isinstance(graph, dict) or not isinstance(graph, Iterable):
        raise TypeError(
            "a graph is a node count, an iterable of edges, an adjacency matrix, "
            "a frame, a graph of NetworkX, igraph or NetworKit, or an fdsp.Graph, "
            f"not {type(graph).__name__}"
        )
    # NetworkX puts the key before the weight, so a fourth field needs the explicit `from_edges`.
    return from_list(edge_list(graph, weighted, False, negative), None, one_way)


def from_list(edges: EdgeList, nodes: Any, directed: bool) -> Edges:
    """Return `edges` as rows, with `nodes`, unless None, ahead of the other labels."""
    if nodes is None and isinstance(edges.ends, np.ndarray):
        nodes, ends = numbering.numbered_integers([edges.ends])
    else:
        labels = Labels() if nodes is None else numbering.label_table(nodes)
        nodes, ends = numbering.numbered(labels, edges.ends)
    keys = None if edges.keys is None else objects(edges.keys)
    return Edges(ends[0::2].copy(), ends[1::2].copy(), nodes, edges.weights, keys, None, directed)


def from_read(
    edges: Edges, reading: Reading, options: Options, function: str
) -> tuple[Edges, Reading]:
    """Return what the reader `function` found as checked rows, and give its warning."""
    edges.nodes = numbering.packed_labels(edges.nodes)
    edges.tails = numbering.checked_positions(edges.tails, len(edges.nodes))
    edges.heads = numbering.checked_positions(edges.heads, len(edges.nodes))
    if options.key is True and edges.keys is None:
        edges.keys = row_keys(edges)
    if options.keep and not edges.columns:
        raise ValueError(f"{reading.name} is in the {reading.format} format, with nothing to keep")
    reading = pinned(reading, options.given)
    if reading.doubts:
        warn_of_guesses(reading, function, _first_in_words(edges))
    return edges, reading


def _first_in_words(edges: Edges) -> str | None:
    row = 0 if edges.ways is None or not edges.ways.any() else int(np.argmax(edges.ways > 0))
    arcs, _ = edges.take(slice(row, row + 1)).arcs(edges.directed)
    if not len(arcs.tails):
        return None
    weight = 1.0 if arcs.weights is None else arcs.weights[0]
    return edge_in_words(*ends_of(arcs, 0), weight, len(arcs.tails) > 1 or not edges.directed)


def read_frame(frame: Any, weight: Any, given: dict[str, Any]) -> tuple[Edges, Reading]:
    """Read a frame with the `weight` of a constructor, and with the options `given`."""
    column = False if weight is None else None if weight == "weight" else weight
    if weight == "weight" and "weight" in frames.names_of(frame):
        column = weight
    options = Options.among({"weight": column} | given)
    with spelled(networks.as_structure_argument):
        edges, reading = frames.read_frame(frame, options)
    return from_read(edges, reading, options, "Graph.from_frame")


def check_weight_name(weight: object) -> None:
    """Refuse an argument `weight` that NetworkX would read as something else."""
    if callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable):
        raise TypeError(f"weight must be the name of an edge attribute or None, not {weight!r}")


def check_flag(name: str, value: object) -> bool:
    """Return the argument `name` as a bool."""
    if not isinstance(value, bool | np.bool):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def from_arrays(
    tails: Any,
    heads: Any,
    weights: Any,
    nodes: Any,
    directed: bool,
    keys: Any = None,
    closed: Any = None,
    negative: bool = False,
) -> Edges:
    """Return the rows whose ends are positions in `nodes`, or labels if it is None."""
    words = nodes is None and (_has_words(tails) or _has_words(heads))
    as_array = _object_array if words else integer_array
    tails, heads = as_array(tails, "tails"), as_array(heads, "heads")
    weights = None if weights is None else np.asanyarray(weights)
    if heads.shape != tails.shape or (weights is not None and weights.shape != tails.shape):
        raise ValueError("tails, heads and weights must be equally long, with one dimension")
    require_room(0, len(tails), weights is not None, None)
    weights = None if weights is None else weight_array(weights, negative)
    keys = None if keys is None else _object_array(keys, "keys")
    if closed is not None:
        closed = np.asarray(closed)
        if closed.size and closed.dtype != bool:
            raise TypeError(f"closed must hold True or False, not {closed.dtype}")
        closed = closed.astype(bool)
    if any(each is not None and each.shape != tails.shape for each in (keys, closed)):
        raise ValueError("keys and closed must be as long as tails, with one dimension")
    if nodes is not None:
        nodes = numbering.packed_labels(nodes)
        tails, heads = (numbering.checked_positions(each, len(nodes)) for each in (tails, heads))
        return Edges(tails, heads, nodes, weights, keys, closed, directed)
    # NumPy's common type of int64 and uint64 is a float, which would merge labels.
    common = np.result_type(tails, heads)
    ends = np.stack([tails, heads], axis=1, dtype=object if common.kind == "f" else common)
    edges = from_list(EdgeList(label_list(ends.ravel(), "the ends"), weights), None, directed)
    if words and any(not isinstance(label, str) and not as_word(label) for label in edges.nodes):
        raise ValueError("an end of an edge is missing: it is None or NaN")
    return replace(edges, keys=keys, closed=closed)


def _has_words(values: Any) -> bool:
    first = next(iter(values), None) if isinstance(values, Iterable) else None
    return isinstance(first.as_py() if hasattr(first, "as_py") else first, str)  # type: ignore[union-attr]


def _object_array(values: Any, name: str) -> NDArray[np.object_]:
    labels = label_list(values.to_pylist() if hasattr(values, "to_pylist") else values, name)
    return labels.astype(object) if isinstance(labels, np.ndarray) else objects(labels)
