"""What the readers of all formats share: their counts, ids and labels."""

from collections.abc import Sequence
from typing import Any

from fdsp._columns.arcs import Edges
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading
from fdsp._columns.table import BYTES_PER_EDGE
from fdsp._columns.values import BadValue, integer_label, is_plain_integer, natural
from fdsp._core.runtime import memory

# What each reader returns.
Read = tuple[Edges, Reading]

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
