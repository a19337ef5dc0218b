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

_Numbered = tuple[PackedLabels, NDArray[np.int32]]  # the nodes, and the position of each end

_SPAN_PER_END = 2  # the most integers that a table of positions may have for each end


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


def packed_labels(nodes: Any) -> PackedLabels:
    """As `label_table`, in the form that a graph keeps. Integers that ascend need no table."""
    if type(nodes) is np.ndarray and nodes.dtype == np.int64 and nodes.ndim == 1 and len(nodes):
        counted = nodes[0] == 0 and nodes[-1] == len(nodes) - 1
        if not counted and (nodes[:-1] < nodes[1:]).all():
            return nodes.copy()
    return label_table(nodes).packed()


def numbered(labels: Labels, ends: LabelList) -> _Numbered:
    """Append the new labels among the `ends` of edges, sorted if they are all integers."""
    known = len(labels)
    memory.require(12 * len(ends), "numbering the nodes")
    slots = labels.slots(ends, True)
    nodes = labels.packed()
    if isinstance(nodes, np.ndarray):
        order = np.r_[:known, known + np.argsort(nodes[known:])]
        nodes = nodes[order]
        if np.array_equal(nodes, np.arange(len(nodes))):
            nodes = range(len(nodes))
    elif isinstance(nodes, tuple) and all(type(label) is int for label in nodes[known:]):
        order = np.r_[:known, known + np.argsort(np.array(nodes[known:], object))]
        nodes = tuple(labels.labels(order))
    else:
        return nodes, slots
    return nodes, inverse(order)[slots]


def numbered_integers(blocks: list[NDArray[np.int64]]) -> _Numbered:
    """As `numbered`, for ends that come in `blocks`. It empties the list, to save memory."""
    size = sum(block.size for block in blocks)
    extremes = [int(end(block)) for block in blocks if block.size for end in (np.min, np.max)]
    lowest = min(extremes, default=0)
    span = max(extremes, default=0) - lowest + 1
    if span > min(_SPAN_PER_END * size, np.iinfo(np.int32).max):
        return numbered(Labels(), np.concatenate([np.zeros(0, np.int64), *blocks], axis=None))
    # A table of all integers in the span is several times faster than hashing and sorting them.
    memory.require(12 * size + 21 * span, "numbering the nodes")
    if 0 < lowest <= span:  # a longer table costs less than a subtraction at each end
        lowest, span = 0, lowest + span
    used = np.zeros(span, bool)
    for block in blocks:
        used[block - lowest if lowest else block] = True
    labels = np.flatnonzero(used) + lowest
    require_room(len(labels), 0, False, None)
    table, positions = used.cumsum(dtype=np.int32) - np.int32(1), np.empty(size, np.int32)
    while blocks:
        block = blocks.pop().ravel()
        size -= len(block)
        # Only with "clip", which changes nothing here, does NumPy write with no buffer.
        table.take(block - lowest if lowest else block, 0, positions[size:][: len(block)], "clip")
    return range(span) if lowest == 0 and len(labels) == span else labels, positions


def checked_positions(values: NDArray[Any], count: int) -> NDArray[np.int32]:
    """Return a copy of integers that must be positions among `count` nodes."""
    for extreme in (int(values.min()), int(values.max())) if values.size else ():
        if not 0 <= extreme < count:
            raise ValueError(f"an edge names position {extreme}, but there are {count} nodes")
    return values.astype(np.int32)


def inverse(order: NDArray[Any]) -> NDArray[np.int32]:
    """Return the place of each number in a permutation."""
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return places
