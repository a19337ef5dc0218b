"""Labels, weights and edges as callers give them, checked and put in the form the core reads."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import warn
from fdsp._columns.values import as_word
from fdsp._core.graph.edges import checked_weights, split_edges
from fdsp._core.runtime import memory

LabelList: TypeAlias = Sequence[Hashable] | NDArray[np.int64]
Weights: TypeAlias = NDArray[np.float64] | None  # None if all are 1
Keys: TypeAlias = list[Hashable] | None  # None if no edge has one

_INT64_END = 2**63
_SURE_LABELS = frozenset((int, str, tuple, np.int64))
_GAPS = ("NAType", "NaTType", "datetime64")  # the types of the missing values of pandas and NumPy


class EdgeList(NamedTuple):
    """Edges between labels, whose ends are ``u0, v0, u1, v1, ...``."""

    ends: LabelList
    weights: Weights = None
    keys: Keys = None


def label_list(labels: Iterable[Hashable], name: str) -> LabelList:
    """Return the argument `name`, an iterable of labels, as a list or a contiguous int64 array."""
    if isinstance(labels, np.ndarray):
        if labels.ndim != 1:
            raise ValueError(f"{name} must have one dimension, not the shape {labels.shape}")
        return _array_labels(labels)
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise TypeError(f"{name} must be an iterable of labels, such as [{labels!r}]")
    if isinstance(labels, range):
        memory.require(48 * abs((labels.stop - labels.start) // labels.step), name)
    return list(labels)


def edge_list(
    edges: Iterable[Any], weighted: bool, keyed: bool = True, negative: bool = False
) -> EdgeList:
    """Return checked edges. Weights are read only if `weighted`, and keys taken only if `keyed`."""
    if isinstance(edges, np.ndarray):
        edges = _by_rows(edges)
        memory.require(16 * edges.size, "a copy of the edges")
        if edges.size and edges.dtype.kind in "iuf":
            return EdgeList(*_numeric_edges(_unmasked(edges), weighted, negative))
        edges = _as_list(_unmasked(edges))
    elif isinstance(edges, str | bytes | dict) or not isinstance(edges, Iterable):
        raise TypeError(
            f"edges must be an iterable of (u, v) or (u, v, weight), not {type(edges).__name__}"
        )
    ends, weights, keys = split_edges(_doubt_index(edges), weighted, keyed, negative)
    if not _SURE_LABELS.issuperset(map(type, ends)):
        _doubt_gaps(ends)
    return EdgeList(ends, _unless_all_one(weights), keys)


def _by_rows(edges: NDArray[Any]) -> NDArray[Any]:
    """Return an array with a row for each edge. An ``edge_index`` has a column for each."""
    if edges.ndim == 2 and len(edges) == 2 and edges.shape[1] not in (2, 3):
        edges = edges.T if edges.dtype.kind in "iu" else edges
    if edges.shape != (0,) and (edges.ndim != 2 or edges.shape[1] not in (2, 3)):
        raise ValueError(f"an array of edges has the shape (k, 2) or (k, 3), not {edges.shape}")
    return edges


def _doubt_index(edges: Iterable[Any]) -> Iterable[Any]:
    """Return `edges`, and warn if they are what ``frame.itertuples()`` gives."""
    if isinstance(edges, list | tuple):
        first = edges[:1]
    else:
        first = list(islice(rest := iter(edges), 1))
        edges = chain(first, rest)
    if first and getattr(first[0], "_fields", ())[:1] == ("Index",):
        warn(
            "the frame's index is taken for the tail of each edge; pass the frame itself, or "
            "itertuples(index=False), or itertuples(name=None) if the index is meant"
        )
    return edges


def _doubt_gaps(ends: list[Hashable]) -> None:
    """Warn of missing values among the ends. None is a label until it joins two edges."""
    odd = (
        (i, end)
        for i, end in enumerate(ends)
        if end is None or isinstance(end, float | np.floating) or type(end).__name__ in _GAPS
    )
    gaps = [(i // 2, end) for i, end in odd if not as_word(end)]
    if gaps and (gaps[0][1] is not None or gaps[-1][0] != gaps[0][0]):
        place, end = gaps[0]
        warn(f"{end!r} in edge {place} is taken for a node; drop the edges that lack an end")


def star(
    center: Hashable, successors: Any, predecessors: Any, weighted: bool, negative: bool = False
) -> EdgeList:
    """As `edge_list`, for the edges of a vertex update. A side is None, a mapping or labels."""
    ends: list[Hashable] = []
    weights: list[float] = []
    for name, side, far_end in (("successors", successors, 1), ("predecessors", predecessors, 0)):
        if side is None:
            continue
        labels = label_list(side, name)
        pairs = [center] * (2 * len(labels))
        pairs[far_end::2] = labels.tolist() if isinstance(labels, np.ndarray) else labels
        ends += pairs
        if weighted and isinstance(side, Mapping):
            weights += checked_weights((side[label] for label in labels), negative)
        else:
            weights += [1.0] * len(labels)
    return EdgeList(ends, _unless_all_one(weights))


def weight_array(values: NDArray[Any], negative: bool = False) -> Weights:
    """Return a checked copy of a one-dimensional array of weights."""
    values = _unmasked(values)
    if values.dtype.kind == "O":
        return _unless_all_one(checked_weights(values, negative))
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind not in "biuf":
        raise TypeError(f"weights must be real numbers, not {values.dtype}")
    if not values.size:
        return None
    extremes = checked_weights([values.min().item(), values.max().item()], negative)  # or NaN
    if extremes == [1, 1]:
        return None
    return np.asarray(values, np.float64) + 0.0  # never -0.0


def integer_array(values: Any, name: str) -> NDArray[Any]:
    """Return the argument `name` as a one-dimensional array of integers of any width."""
    array = _unmasked(np.asanyarray(values))
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    if not array.size:
        return np.zeros(0, np.int64)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, not {array.dtype}")
    memory.require(8 * array.size, f"a copy of {name}")
    return array


def _unmasked(array: NDArray[Any]) -> NDArray[Any]:
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        raise ValueError("an array of labels or weights must have no masked entries")
    return np.asarray(array)


def _array_labels(labels: NDArray[Any]) -> LabelList:
    labels = _unmasked(labels)
    memory.require(8 * labels.size, "a copy of the labels")
    kind = labels.dtype.kind
    if kind == "i" or (kind == "u" and int(labels.max(initial=0)) < _INT64_END):
        return np.require(labels, np.int64, ["C", "A"])
    return _as_list(labels)


def _as_list(array: NDArray[Any]) -> list[Any]:
    # `tolist` would turn dates into integers, or into objects with another hash.
    return list(array if array.dtype.kind in "mM" else array.tolist())


def _numeric_edges(
    edges: NDArray[Any], weighted: bool, negative: bool
) -> tuple[LabelList, Weights]:
    ends = edges[:, :2].ravel()
    if ends.dtype.kind == "f":
        # From here on, not every integer has a float of its own.
        limit = 2.0 ** min(np.finfo(ends.dtype).nmant + 1, 62)
        if not ((abs(ends) < limit) & (ends == np.floor(ends))).all():
            raise ValueError(
                f"the labels in a {ends.dtype} array of edges must be whole numbers "
                f"below {limit:.0f}; give other labels in a list of tuples"
            )
        ends = ends.astype(np.int64)
    has_weights = weighted and edges.shape[1] == 3
    return _array_labels(ends), weight_array(edges[:, 2], negative) if has_weights else None


def _unless_all_one(weights: list[float]) -> Weights:
    return None if weights.count(1.0) == len(weights) else np.array(weights)


def label_pairs(
    sources: Iterable[Hashable], targets: Iterable[Hashable]
) -> tuple[LabelList, LabelList]:
    """Return both arguments as `label_list` does, or raise unless they are equally long."""
    starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
    if len(starts) != len(ends):
        raise ValueError(f"there are {len(starts)} sources and {len(ends)} targets")
    return starts, ends
