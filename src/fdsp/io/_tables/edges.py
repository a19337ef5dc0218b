"""What the readers of formats with numbered nodes share: their counts, ids and labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.arcs import Edges, oriented
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading
from fdsp._columns.table import BYTES_PER_EDGE, BYTES_PER_LABEL
from fdsp._columns.values import BadValue, integer_label, is_plain_integer, natural
from fdsp._core.runtime import memory

# What each reader returns.
Read = tuple[Edges, Reading]
# The ends, shaped (edges, 2), and the weights if there are any.
Scanned = tuple[NDArray[np.integer[Any]], NDArray[np.float64] | None]

_BYTES_PER_NODE = 64


def require_room(nodes: int, edges: int, name: str, arcs_per_edge: int = 1) -> None:
    """Raise `TooLarge` unless a graph of the size that a header declares would fit."""
    what = f"{name}, with {nodes:,} nodes and {edges:,} edges,"
    memory.require(_BYTES_PER_NODE * nodes + BYTES_PER_EDGE * arcs_per_edge * edges, what)


def check_count(found: int, declared: int, what: str, complete: bool) -> None:
    """Refuse more than the header declared, and also fewer if the file is `complete`."""
    if found > declared:
        raise BadValue(f"there are more than the {declared:,} {what} declared")
    if complete and found < declared:
        raise BadValue(f"the file is cut short: it declares {declared:,} {what} and has {found:,}")


def node_id(field: str, nodes: int) -> int:
    """Return the id in `field`, in a format that numbers its nodes from 1."""
    if not 1 <= (node := natural(field, "a node")) <= nodes:
        raise BadValue(f"there is no node {node}: the nodes are numbered from 1 to {nodes}")
    return node


def typed_labels(labels: Sequence[str], options: Options) -> list[Any]:
    """Return distinct labels as integers if all are, or as the caller says."""
    if options.labels is int:
        labels = list(map(integer_label, labels))
        if len(set(labels)) < len(labels):
            raise BadValue("two nodes have the same integer for a label")
    whole = options.labels is not str and all(map(is_plain_integer, labels))
    return list(map(int, labels)) if whole else list(labels)


def numbered(
    nodes: int, blocks: Sequence[Scanned], options: Options, directed: bool, name: str
) -> Read:
    """Return the edges among the nodes 1 to `nodes`, `directed` unless the caller says not."""
    ends, weights = _joined(blocks)
    ids = np.arange(1, nodes + 1)
    if options.labels is str:
        memory.require(BYTES_PER_LABEL * nodes, f"A string for each of {nodes:,} nodes")
    labels = list(map(str, ids.tolist())) if options.labels is str else ids
    weights = None if options.weight is False else weights
    edges = Edges(ends[:, 0] - 1, ends[:, 1] - 1, labels, weights)
    edges = oriented(edges, None, options.directed, directed)
    weighted = weights is not None
    return edges, Reading(
        name, options.format or "", edges.directed, edges.direction, None, weighted
    )


def _joined(blocks: Sequence[Scanned]) -> Scanned:
    ends = np.concatenate([np.empty((0, 2), np.int32), *(ends for ends, _ in blocks)])
    weights = [weights for _, weights in blocks if weights is not None]
    return ends, np.concatenate(weights) if weights else None
