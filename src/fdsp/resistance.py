"""Resistance distances, and the currents in a network of resistors."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdsp._core.runtime import memory
from fdsp._engines.resistance import queries
from fdsp._inputs.arguments import edge_list, label_list, label_pairs
from fdsp._structure.annotations import Node, ResistanceMethod
from fdsp._structure.base import Structure
from fdsp._structure.lines import SelectedLines
from fdsp._structure.selection import selected
from fdsp.demand import real_array
from fdsp.errors import InputWarning
from fdsp.graph import Graph, GraphLike
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.resistance.engine import ResistanceEngine

__all__ = ["DynamicResistance"]

Labels = Iterable[Hashable]
Reals = NDArray[np.float64]

# The share of the injections by which those of a component may fail to balance.
_IMBALANCE = 1e-9


class DynamicResistance(Structure["ResistanceEngine", Node]):
    """The effective resistances of an undirected network, kept current while it changes.

    An edge's weight is its resistance, and parallel edges conduct together. The resistance between
    two nodes is a distance that counts every route between them, and ``inf`` if there is none.

    Parameters
    ----------
    graph : optional
        A node count, edges, an adjacency matrix, a NetworkX graph or a `Graph`; see `Graph`.
        It is copied. Edges that a list repeats are parallel, and get the keys 0, 1 and so on. In a
        matrix or a directed graph, an arc and its reverse are one edge, and the lighter counts.
    directed : False, optional
        It is there so that all structures take the same arguments.
    weight : hashable or None, default "weight"
        The edge attribute of a NetworkX graph. None makes every edge a resistance of 1.
    method : {"auto", "dense", "sparse"}, default "auto"
        Whether the inverse of the Laplacian is stored, or its sparse factors. "auto" is "dense" up
        to 4,096 nodes, and beyond that if the factors would fill in.
    tuning : Tuning, optional
        `max_rank` and `memory_limit` are read.

    Raises
    ------
    TypeError, ValueError
        If an argument is malformed, or a weight is not between 1e-100 and 1e100.
    TooLarge
        If the structure would not fit in memory. "dense" takes ``14 * n**2`` bytes at its peak.

    Notes
    -----
    Answers are rounded, with a relative error below 1e-9 after any number of updates. The structure
    watches its error, refines an answer that it is not sure of, and factors afresh when it must.
    That is assured for weights from 1e-3 to 1e3, times any one factor. With a wider range, a query
    that cannot keep the bound raises `ValueError`.

    An update takes O(1), and the next query pays for the net change. With "dense" that is O(n k)
    for each edge, where k is `max_rank`, and O(n^2) in a matrix product; a pair then takes O(k).
    With "sparse" an edge or a pair costs about two solves, and every k edges a factorization.
    `path` finds a path whose edges' resistances have the least sum, by a search.

    Examples
    --------
    >>> ring = fdsp.DynamicResistance([("a", "b", 2), ("b", "c", 1), ("c", "a", 1)])
    >>> round(ring.distance("a", "b"), 9)
    1.0
    >>> ring.remove_edge("b", "c")
    >>> round(ring.distance("a", "b"), 9)
    2.0
    """

    _PROBLEM = "resistance"

    distance = Structure._distance

    def __init__(
        self,
        graph: GraphLike = None,
        *,
        directed: bool | None = None,
        weight: Hashable = "weight",
        method: ResistanceMethod = "auto",
        tuning: Tuning | None = None,
    ) -> None:
        if directed:
            raise ValueError("a network of resistors is undirected, so directed cannot be True")
        if isinstance(graph, list | tuple | set | frozenset | Iterator):
            graph = _with_repeats_keyed(list(graph), weight is not None)
        super().__init__(
            graph, directed=False, weight=weight, method=method, tuning=tuning, rng=None
        )
        # Without weights, a repeated row is more likely a repeated mention than another resistor.
        if self._graph.weighted_arc_count and (merged := self._merged_rows(graph)):
            message = (
                f"rows that join the same two nodes were merged into the lightest, {merged:,} in "
                "all; if they conduct together, read the graph with key=True and directed=False"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        with self._lock, self._engine() as engine:
            engine.prepare()

    @property
    def method(self) -> str:
        """The method in use; never "auto"."""
        with self._lock, self._engine() as engine:
            return "dense" if engine.is_dense else "sparse"

    def pair_distances(self, sources: Labels, targets: Labels) -> Reals:
        """Return the resistance between ``sources[i]`` and ``targets[i]``, for each i.

        Raises
        ------
        NodeNotFound
            If a label is not a node.
        ValueError
            If there are not as many sources as targets.

        Examples
        --------
        >>> chain = fdsp.DynamicResistance([(0, 1, 2), (1, 2, 3), (3, 4, 1)])
        >>> chain.pair_distances([0, 0], [2, 4])
        array([ 5., inf])
        """
        starts, ends = label_pairs(sources, targets)
        with self._lock:
            return self._ask(queries.resistances, self._slots(starts), self._slots(ends))

    def table(self, sources: Labels, targets: Labels) -> Reals:
        """Return the resistances from `sources` to `targets`, with a row for each source.

        With "sparse" it costs a solve for each distinct node, and not for each pair.

        Raises
        ------
        NodeNotFound
            If a label is not a node.
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> fdsp.DynamicResistance([(0, 1, 2), (1, 2, 3)]).table([0, 1], [1, 2])
        array([[2., 5.],
               [0., 3.]])
        """
        starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
        with self._lock:
            rows, columns = self._slots(starts), self._slots(ends)
            shape = len(rows), len(columns)
            memory.require(24 * math.prod(shape), f"a {shape[0]:,} by {shape[1]:,} table")
            pairs = rows.repeat(shape[1]), np.tile(columns, shape[0])
            return self._ask(queries.resistances, *pairs).reshape(shape)

    def distances(self, s: Node) -> Reals:
        """Return the resistances from `s`, by position. It is one row of `table`.

        Examples
        --------
        >>> fdsp.DynamicResistance([(0, 1, 2), (1, 2, 3)]).distances(1)
        array([2., 0., 3.])
        """
        with self._lock:
            targets = self._labels.live_slots()
            sources = np.full_like(targets, self._labels.slot(s))
            return self._ask(queries.resistances, sources, targets)

    def kirchhoff_index(self) -> float:
        """Return the sum of the resistances of all unordered pairs, ``inf`` if one has no path.

        It is NetworkX's `effective_graph_resistance`. It takes O(n^2) with "dense", and n solves
        with "sparse".

        Examples
        --------
        >>> round(fdsp.DynamicResistance([(0, 1, 2), (1, 2, 3)]).kirchhoff_index(), 9)
        10.0
        """
        with self._lock:
            if len(self._labels) < 2:
                return 0.0
            if not self._is_connected():
                return math.inf
            return float(self._ask(queries.kirchhoff_index, self._labels.live_slots()))

    def log_spanning_trees(self) -> float:
        """Return the natural logarithm of the number of spanning trees, ``-inf`` if there is none.

        A tree counts for the product of its edges' conductances. The logarithm is kept current, so
        a call takes O(n). Its error is below 1e-9 of itself, or of 1 if that is more.

        Warns
        -----
        RuntimeWarning
            If the sparse factors cannot keep that bound, as on long chains of very unequal weights.

        Examples
        --------
        >>> square = fdsp.DynamicResistance([(0, 1), (1, 2), (2, 3), (3, 0)])
        >>> float(np.exp(square.log_spanning_trees()).round(9))
        4.0
        """
        with self._lock:
            if not self._is_connected():
                return -math.inf
            with self._engine() as engine:
                value, excess = engine.answer(queries.log_trees)
        if excess:
            message = f'this logarithm may be off by {excess:.0e}; method="dense" keeps nine digits'
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return value

    def currents(self, edges: Any, injections: Mapping[Any, float] | ArrayLike) -> Reals:
        """Return the current in each edge, from its first node to its second.

        With reactances for weights, this is the DC power flow of a grid. It costs about two solves,
        and the error is below 1e-9 of all that is injected.

        Parameters
        ----------
        edges : EdgeSelection, or what `select` takes
            A closed edge carries nothing. A row without a key has the current of the whole pair.
        injections : mapping or array
            What flows into the network at each node, by label or by position. It must add up to 0
            in each component. A Series goes by label, and those that it repeats add up.

        Raises
        ------
        EdgeNotFound, NodeNotFound
            If an edge or a node is not in the graph.
        TypeError, ValueError
            If the injections are not finite numbers, or do not balance.

        Examples
        --------
        >>> ring = fdsp.DynamicResistance([("a", "b", 1), ("b", "c", 1), ("c", "a", 2)])
        >>> ring.currents([("a", "b"), ("c", "a")], {"a": 4, "b": -4}).round(9)
        array([ 3., -1.])
        """
        chosen, labels = selected(self, edges), None
        if isinstance(injections, Mapping) or hasattr(injections, "items"):  # a Series too
            items = list(injections.items())
            labels, injections = [v for v, _ in items], [amount for _, amount in items]
        amounts = real_array(injections, "injections")
        with self._lock:
            lines = SelectedLines(self, chosen)
            return self._ask(queries.currents, lines.lines, self._injected(labels, amounts))

    def outage_factors(self, monitored: Any, tripped: Any) -> Reals:
        """Return the line outage distribution factors, with a column for each tripped edge.

        If a tripped edge carried the current f, its loss adds f times the entry to the current of
        the monitored edge, whatever the injections are. An edge's factor on itself is -1. The
        column of a bridge is NaN, since its loss splits the network, and that of a closed edge is
        0. Nothing changes. A column costs about two solves, and an entry's error is below 1e-9.

        Parameters
        ----------
        monitored, tripped : EdgeSelection, or what `select` takes
            The order of an edge's two nodes gives the sign of its current.

        Raises
        ------
        EdgeNotFound
            If an edge is not in the graph.
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> lines = [("a", "b"), ("b", "c"), ("a", "c"), ("c", "d")]
        >>> fdsp.DynamicResistance(lines).outage_factors(lines, lines[2:]).round(9) + 0
        array([[ 1., nan],
               [ 1., nan],
               [-1., nan],
               [ 0., nan]])
        """
        rows, columns = selected(self, monitored), selected(self, tripped)
        memory.require(8 * len(rows) * len(columns), f"{len(rows):,} by {len(columns):,} factors")
        with self._lock:
            watched, lost = SelectedLines(self, rows), SelectedLines(self, columns)
            factors = self._ask(queries.outage_factors, watched.lines, lost.lines)
            watched.take_out(lost, factors)
        return factors

    def _merged_rows(self, given: GraphLike) -> int:
        """Count the rows of the input that have no edge of their own, but may be resistors."""
        if not isinstance(given, Graph):
            return self._reading.merged if self._reading else 0
        rows, kept = given._rows(), len(given._stored.columns().tails)
        merged = len(rows.tails) - kept
        if given.directed and rows.keys is not None:
            both_ways = self.graph()._stored.restated(True, True).columns().tails
            if len(both_ways) > kept:  # it is not just each edge listed in both directions
                merged += kept - len(self.graph()._stored.columns().tails)
        return max(0, merged)

    def _injected(self, labels: Any, amounts: Reals) -> Reals:
        """Return the injections by slot, once they are known to balance."""
        slots = self._labels.live_slots() if labels is None else self._slots(labels)
        if amounts.shape != slots.shape:
            raise ValueError(f"injections must be {len(slots)} numbers, not {amounts.shape}")
        with np.errstate(over="ignore"):
            if not np.isfinite(abs(amounts).sum()):
                raise ValueError("injections must be finite, and so must the sum of their sizes")
        with self._engine() as engine:
            parts = engine.components()[slots]
        excess = np.bincount(parts, amounts)
        if (wrong := abs(excess) > _IMBALANCE * np.bincount(parts, abs(amounts))).any():
            part = wrong.argmax()
            node = self._labels.label(int(slots[(parts == part).argmax()]))
            raise ValueError(
                f"the injections must add up to 0 in each component, but leave {excess[part]:g} in "
                f"that of {node!r}; let one node, the slack, take the rest"
            )
        return np.bincount(slots, amounts, self._graph.node_count).astype(float)

    def _is_connected(self) -> bool:
        with self._engine() as engine:
            parts = engine.components()[self._labels.live_slots()]
        return bool((parts == parts[:1]).all())

    def _ask(self, query: Any, *arguments: Any) -> Reals:
        with self._engine() as engine:
            found: Reals = engine.answer(query, *arguments)
        return found

    def _build_engine(self) -> ResistanceEngine:
        return self._engines.resistance(self._graph, self._bundles, self._tuning)


def _with_repeats_keyed(edges: list[Any], weighted: bool) -> GraphLike:
    """Return the graph in which each listed edge is a resistor of its own."""
    ends, weights, _ = edge_list(edges, weighted, keyed=False)
    labels = ends.tolist() if isinstance(ends, np.ndarray) else ends
    pairs = [frozenset(pair) for pair in zip(labels[::2], labels[1::2], strict=True)]
    counts, seen = Counter(pairs), Counter[frozenset[Hashable]]()
    if len(counts) == len(pairs):
        return edges
    keyed = []
    for i, pair in enumerate(pairs):
        key = seen[pair] if counts[pair] > 1 else None
        keyed.append((*labels[2 * i : 2 * i + 2], 1 if weights is None else weights[i], key))
        seen[pair] += 1
    return Graph.from_edges(keyed, directed=False)
