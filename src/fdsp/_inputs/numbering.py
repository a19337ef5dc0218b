"""From labels to the positions of nodes."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.graph.digraph import require_room
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp._inputs.arguments import LabelList, label_list
from fdsp._inputs.stored import PackedLabels

_Numbered = tuple[PackedLabels, NDArray[np.int32], NDArray[np.int32]]  # nodes, tails and heads


def label_table(nodes: Any) -> Labels:
    """Return the table of a node count, or of distinct labels in their order."""
    if isinstance(nodes, bool):
        raise TypeError(f"a node count must be an integer, not {nodes}")
    if isinstance(nodes, range) and nodes.start == 0 and nodes.step == 1:
        nodes = max(nodes.stop, 0)
    if isinstance(nodes, Integral):
        if int(nodes) < 0:
            raise ValueError(f"a node count must not be negative, not {nodes}")
        require_room(int(nodes), 0, False, None)
        return Labels(int(nodes))
    labels, listed = Labels(), label_list(nodes, "nodes")
    slots = labels.slots(listed, True)
    if len(labels) < len(slots):
        repeated = slots[np.argmax(slots != np.arange(len(slots)))]
        raise ValueError(f"node {labels.label(repeated)!r} is listed twice")
    return labels


def numbered(labels: Labels, ends: LabelList) -> _Numbered:
    """Append the new labels among ``u0, v0, u1, v1, ...``, sorted if they are all integers."""
    known = len(labels)
    if not known and isinstance(ends, np.ndarray) and ends.size:
        lowest = int(ends.min())
        span = int(ends.max()) - lowest + 1
        if span <= ends.size:
            return _numbered_in_span(ends, lowest, span)
    memory.require(12 * len(ends), "numbering the nodes")
    slots = labels.slots(ends, True)
    nodes = labels.packed()
    if isinstance(nodes, np.ndarray):
        order = np.r_[:known, known + np.argsort(nodes[known:])]
        nodes = nodes[order]
        slots = _inverse(order)[slots]
        if np.array_equal(nodes, np.arange(len(nodes))):
            nodes = range(len(nodes))
    elif isinstance(nodes, tuple) and all(type(label) is int for label in nodes[known:]):
        numbers: Any = nodes
        ranked = [*range(known), *sorted(range(known, len(nodes)), key=numbers.__getitem__)]
        nodes = tuple(labels.labels(ranked))
        slots = _inverse(np.array(ranked))[slots]
    return nodes, slots[0::2].copy(), slots[1::2].copy()


def _numbered_in_span(ends: NDArray[np.int64], lowest: int, span: int) -> _Numbered:
    """As `numbered`, with a table of all integers in the span, which needs no hash or sort."""
    memory.require(12 * ends.size + 21 * span, "numbering the nodes")
    offsets, used = ends - lowest if lowest else ends, np.zeros(span, bool)
    used[offsets] = True
    labels = np.flatnonzero(used) + lowest
    require_room(len(labels), 0, False, None)
    positions = used.cumsum(dtype=np.int32) - np.int32(1)
    nodes = range(span) if lowest == 0 and len(labels) == span else labels
    return nodes, positions[offsets[0::2]], positions[offsets[1::2]]


def checked_positions(values: NDArray[Any], count: int) -> NDArray[np.int32]:
    """Return a copy of integers that must be positions among `count` nodes."""
    for extreme in (int(values.min()), int(values.max())) if values.size else ():
        if not 0 <= extreme < count:
            raise ValueError(f"an edge names position {extreme}, but there are {count} nodes")
    return values.astype(np.int32)


def _inverse(order: NDArray[Any]) -> NDArray[np.int32]:
    inverse = np.empty(len(order), np.int32)
    inverse[order] = np.arange(len(order))
    return inverse
