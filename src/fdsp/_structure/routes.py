"""The calls of `DynamicSSSP` on several pairs, or on several paths of one pair."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.hierarchy import sums_are_exact
from fdsp._analysis.simple_paths import Spurs, SpursByTrial, simple_paths
from fdsp._core.demand.spur_search import SpurSearch
from fdsp._inputs.arguments import label_pairs
from fdsp._structure.annotations import Node
from fdsp._structure.selection import carrier
from fdsp._structure.traffic import network_of, searches

if TYPE_CHECKING:
    from fdsp._structure.base import Structure


def pair_distances(
    self: Structure[Any, Node], sources: Iterable[Node], targets: Iterable[Node]
) -> NDArray[np.float64]:
    """Return the distance from ``sources[i]`` to ``targets[i]`` for each i.

    It costs at most a `distance` for each pair, with no step in Python. The array is the caller's.

    Raises
    ------
    NodeNotFound
        If a label is not a node.
    ValueError
        If the two are not equally long.

    Examples
    --------
    >>> fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3)]).pair_distances(["a", "c"], ["c", "a"])
    array([ 5., inf])
    """
    starts, ends = label_pairs(sources, targets)
    with self._lock:
        tails, heads = self._slots(starts), self._slots(ends)
        with self._engine() as engine:
            return engine.pair_distances(tails, heads)  # type: ignore[no-any-return]


def path_edges(self: Structure[Any, Node], s: Node, t: Node) -> list[tuple[Node, Node, Any]] | None:
    """Return ``(u, v, key)`` for each edge of ``path(s, t)``, or None if there is no path.

    Of parallel edges it names the first of the lightest. An edge without a key has None. The cost
    is that of `path`, and `select` takes the result.

    Raises
    ------
    NodeNotFound
        If `s` or `t` is not a node.

    Examples
    --------
    >>> lines = fdsp.DynamicSSSP([("b", "c")])
    >>> lines.update(insert=[("a", "b", 5, "bus"), ("a", "b", 3, "tram")])
    >>> lines.path_edges("a", "c")
    [('a', 'b', 'tram'), ('b', 'c', None)]
    """
    with self._lock:
        if (slots := _path(self, s, t)) is None:
            return None
        keys = [carrier(self, *pair) for pair in itertools.pairwise(slots)]
        labels = self._labels.labels(slots)
    return list(zip(labels, labels[1:], keys, strict=False))


def shortest_paths(self: Structure[Any, Node], s: Node, t: Node) -> Iterator[list[Node]]:
    """Return the simple paths from `s` to `t`, shortest first, each found when it is asked for.

    The first is ``path(s, t)``. Paths that differ only in parallel edges count as one. The call
    copies the graph, so later updates do not disturb it. The second path costs a search of the
    graph, and each later one a few short searches; with the paper's methods, a trial for each
    node of the path before it.

    Raises
    ------
    NodeNotFound
        If `s` or `t` is not a node.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)])
    >>> list(roads.shortest_paths("a", "c"))
    [['a', 'b', 'c'], ['a', 'c']]
    """
    with self._lock:
        slots = _path(self, s, t)
        if slots is None or len(slots) == 1:
            return iter([self._labels.labels(slots)] if slots else [])
        network, nodes = network_of(self, reduced=searches(self)), self._labels.nodes()
        first = self._positions()[slots].tolist()
    build = None if searches(self) else self._builder(self._method, self._negative)  # type: ignore[attr-defined]

    def paths() -> Iterator[list[int]]:
        yield first
        exact = sums_are_exact(network.weights, network.length_bound())
        spurs: Spurs = (
            SpursByTrial(network, first[-1], build)
            if build
            else SpurSearch(network, first[-1], exact)
        )
        yield from simple_paths(first, spurs)

    return ([nodes[position] for position in path] for path in paths())


def _path(structure: Structure[Any], s: Hashable, t: Hashable) -> list[int] | None:
    source, target = structure._labels.slot(s), structure._labels.slot(t)
    with structure._engine() as engine:
        return [source] if source == target else engine.path(source, target)
