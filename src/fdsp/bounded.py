"""Distances up to a hop bound, and exact counts of walks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NoReturn, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.scenario import Scenario
from fdsp._core.runtime import memory
from fdsp._inputs.arguments import Keys, LabelList, edge_list, label_list, label_pairs
from fdsp._inputs.convert import check_weight_name
from fdsp._structure import counts, queries
from fdsp._structure.annotations import BoundedMethod, Node
from fdsp._structure.base import Seed, Structure
from fdsp._structure.watched_pairs import WatchedPairs
from fdsp.graph import GraphLike
from fdsp.linalg.watchlist import WatchList, tell
from fdsp.tuning import Tuning, positive_integer

if TYPE_CHECKING:
    from fdsp._engines.protocols import BoundedEngine

__all__ = ["BoundedDistances", "WhatIf"]

Labels = Iterable[Hashable]


class BoundedDistances(Structure["BoundedEngine", Node]):
    """Distances of at most `hops` edges, and counts of walks, kept current while a graph changes.

    This is the dynamic matrix inverse of van den Brand and Karczmarz, on which their other
    structures stand. A longer distance reads as ``inf``, and such a node is not `reachable`.
    Weights are ignored: they are neither checked nor stored.

    Parameters
    ----------
    graph : optional
        A node count, edges, an adjacency matrix, a NetworkX graph or a `Graph`; see `Graph`.
        It is copied.
    hops : int
        The hop bound, the paper's h. It may be left out if `tuning` gives it.
    directed : bool, optional
        By default as the input says, else True.
    weight : hashable or None
        Has no effect. It is there so that all structures take the same arguments.
    method : {"auto", "algebraic", "randomized"}, default "auto"
        "auto" is "algebraic". "randomized" needs fewer moduli at large hop bounds.
    tuning : Tuning, optional
        `max_rank`, `paths`, `block_size`, `worst_case`, `backend` and `memory_limit` are read.
    rng : int or numpy.random.Generator, optional
        Seeds the method "randomized".

    Raises
    ------
    TypeError, ValueError
        If an argument is malformed.
    TooLarge
        If the structure would not fit in memory. It takes ``10 * n**2`` bytes up to 4 hops, and
        past that ``8 * hops * n**2`` for each modulus.

    Notes
    -----
    Costs count operations on polynomials, with k the tuning's `max_rank` and Y the watched pairs.
    An edge update takes O(n k + ``|Y|``), and a share of O(n^2) in a matrix product. An update of r
    nodes takes O(r n^2). `distance` takes O(k), or O(1) for a watched pair, and `distances`
    O(n k). `tree` and `path` also read the edges into each node, or one block of them.

    Examples
    --------
    >>> ring = fdsp.BoundedDistances([(0, 1), (1, 2), (2, 3), (3, 0)], 2)
    >>> ring.distances(0)
    array([ 0.,  1.,  2., inf])
    >>> ring.add_edge(0, 2)
    >>> ring.distance(0, 3)
    2.0
    """

    _PROBLEM = "bounded"
    _AUTO = "algebraic"

    distance = Structure._distance
    distances = queries.distances
    tree = queries.tree

    def __init__(
        self,
        graph: GraphLike = None,
        hops: int | None = None,
        *,
        directed: bool | None = None,
        weight: Hashable = "weight",
        method: BoundedMethod = "auto",
        tuning: Tuning | None = None,
        rng: Seed = None,
    ) -> None:
        check_weight_name(weight)
        if hops is None and isinstance(tuning, Tuning):
            hops = tuning.hops
        self._hops = positive_integer("hops", hops)
        super().__init__(
            graph, directed=directed, weight=None, method=method, tuning=tuning, rng=rng
        )

    @property
    def hops(self) -> int:
        """The hop bound."""
        return self._hops

    def walk_counts(self, sources: Labels, targets: Labels) -> NDArray[Any]:
        """Count the walks of each length from ``sources[i]`` to ``targets[i]``, exactly.

        Each pair costs as much as `distance`. Counts can need more moduli than distances do; the
        first call then builds the structure again with them.

        Returns
        -------
        ndarray, shaped (pairs, hops + 1)
            Of int64, or of Python integers if a count does not fit in that.

        Raises
        ------
        NodeNotFound
            If a label is not a node.
        ValueError
            If there are not as many sources as targets.
        TooLarge
            If the counts, or the structure with more moduli, would not fit in memory.

        Examples
        --------
        >>> diamond = fdsp.BoundedDistances([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 3)
        >>> diamond.walk_counts(["a", "a"], ["d", "a"])
        array([[0, 0, 2, 0],
               [1, 0, 0, 0]])
        """
        return self._counts(sources, targets)

    def path_counts(self, sources: Labels, targets: Labels) -> NDArray[Any]:
        """Count the shortest paths from ``sources[i]`` to ``targets[i]``, exactly.

        A node has one path to itself, and a pair more than `hops` apart has none. Each pair costs
        as much as `distance`.

        Returns
        -------
        ndarray, shaped (pairs,)
            Of int64, or of Python integers if a count does not fit in that.

        Raises
        ------
        NodeNotFound, ValueError, TooLarge
            As `walk_counts` does.

        Examples
        --------
        >>> diamond = fdsp.BoundedDistances([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 3)
        >>> diamond.path_counts(["a", "a", "d"], ["d", "a", "a"])
        array([2, 1, 0])
        """
        return counts.shortest(self._counts(sources, targets, every_walk=False))

    def katz(self, sources: Labels, targets: Labels, beta: SupportsFloat) -> NDArray[np.float64]:
        """Return the Katz index of each pair: how many short walks join it, the shorter the better.

        It is the sum of ``beta**k`` times the walks of k edges, for k from 1 to `hops`. The counts
        are exact, and the sum is rounded to float64. The cost is that of `walk_counts`.

        Raises
        ------
        TypeError, ValueError
            If `beta` is not a finite real number.
        NodeNotFound, ValueError, TooLarge
            As `walk_counts` does.

        Examples
        --------
        >>> diamond = fdsp.BoundedDistances([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 3)
        >>> diamond.katz(["a", "a"], ["b", "d"], 0.25)
        array([0.25 , 0.125])
        """
        factor = counts.checked_beta(beta)
        return counts.katz(self._counts(sources, targets), factor)

    def what_if(self, insert: Iterable[Any] = (), delete: Iterable[Any] = ()) -> WhatIf:
        """Return a read-only view of the graph with these edges changed, deletions first.

        Nothing is updated. For k edges the view reads O(k^2) entries of the inverse, and O(k) more
        for each pair, so its cost does not grow with the graph. It lasts until the next update
        that changes the graph.

        Parameters
        ----------
        insert, delete : iterable or array
            Edges, as in `update`, between nodes of the graph. Inserting an edge that is there
            already changes nothing, and parallel edges count as one while any of them is open.

        Raises
        ------
        EdgeNotFound
            If an edge of `delete` is missing, or is listed twice.
        NodeNotFound
            If an end of an edge of `insert` is not a node.
        TypeError, ValueError
            If an edge is malformed.

        Examples
        --------
        >>> diamond = fdsp.BoundedDistances([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 3)
        >>> diamond.what_if(delete=[("a", "b")]).path_counts(["a"], ["d"])
        array([1])
        >>> diamond.what_if(insert=[("d", "a")]).distance("b", "c")
        3.0
        """
        return WhatIf(self, insert, delete)

    def _counts(self, sources: Labels, targets: Labels, every_walk: bool = True) -> NDArray[Any]:
        starts, ends = self._counted_pairs(sources, targets, every_walk)
        with self._lock:
            rows, columns = self._slots(starts), self._slots(ends)
            with self._engine() as engine:
                count = engine.walk_counts if every_walk else engine.short_walk_counts
                return count(rows, columns)

    def _counted_pairs(
        self, sources: Labels, targets: Labels, every_walk: bool
    ) -> tuple[LabelList, LabelList]:
        starts, ends = label_pairs(sources, targets)
        lengths = self._hops if every_walk else min(self._hops, self._graph.node_count)
        memory.require(64 * (lengths + 1) * len(starts), "these counts")
        return starts, ends

    def watch(self, sources: Labels | None = None, targets: Labels | None = None) -> None:
        """Keep the answers of the pairs ``(sources[i], targets[i])`` current: add them to Y.

        With `sources` alone it is every pair from them, and with `targets` alone every pair to
        them, later nodes included. Each pair costs as much as `distance`. Watching is no update,
        so a trial does not undo it.

        Raises
        ------
        NodeNotFound
            If a label is not a node.
        ValueError
            If there are not as many sources as targets.
        TooLarge
            If the pairs would not fit in memory.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b"), ("b", "c")], 2)
        >>> chain.watch(["a"], ["c"])
        >>> chain.remove_edge("b", "c")
        >>> chain.watched()
        {('a', 'c'): inf}
        """
        self._set_watched(sources, targets, True)

    def unwatch(self, sources: Labels | None = None, targets: Labels | None = None) -> None:
        """Undo `watch`, in O(1) for each pair or whole row. What is not watched is passed over.

        The pairs that were watched with one side alone go only in that way, all together.

        Raises
        ------
        NodeNotFound, ValueError
            As `watch` does.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b")], 2)
        >>> chain.watch(["a", "b"])
        >>> chain.unwatch(["b"])
        >>> chain.watched()
        {('a', 'a'): 0.0, ('a', 'b'): 1.0}
        """
        self._set_watched(sources, targets, False)

    def watched(self) -> dict[tuple[Node, Node], float]:
        """Return ``{(source, target): distance}`` for the watched pairs, in the order of `nodes`.

        It takes O(1) for each of them, after a pass over a flag for each pair of nodes.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b")], 2)
        >>> chain.watch(targets=["a"])
        >>> chain.watched()
        {('a', 'a'): 0.0, ('b', 'a'): inf}
        """
        with self._lock:
            live = self._positions() >= 0
            mask = self._watchlist().mask(len(live)) & live & live[:, None]
            memory.require(256 * int(np.count_nonzero(mask)), "a dict of the watched pairs")
            sources, targets = (side.astype(np.int32) for side in mask.nonzero())
            with self._engine() as engine:
                distances = engine.distances_between(sources, targets).tolist()
            ends = (self._labels.labels(side.tolist()) for side in (sources, targets))
            return dict(zip(zip(*ends, strict=True), distances, strict=True))

    def _set_watched(self, sources: Labels | None, targets: Labels | None, on: bool) -> None:
        sides: tuple[LabelList | None, LabelList | None]
        if sources is not None and targets is not None:
            sides = label_pairs(sources, targets)
        elif sources is not None:
            sides = label_list(sources, "sources"), None
        elif targets is not None:
            sides = None, label_list(targets, "targets")
        else:
            raise TypeError("give sources, targets, or both")
        with self._lock:
            rows, columns = (None if side is None else self._slots(side) for side in sides)
            if WatchedPairs.key not in self._subscriptions:
                self._subscribe(WatchedPairs(WatchList()))
            with self._engine() as engine:
                if on:
                    size = self._graph.node_count
                    given = [len(side) for side in sides if side is not None]
                    pairs = min(size**2, given[0] * (size if len(given) == 1 else 1))
                    needed = pairs * engine.pair_bytes()
                    memory.require(needed, "these watched pairs", self._tuning.memory_limit)
                engine.watch(rows, columns, on)
                tell(self._watchlist(), rows, columns, on)

    def _watchlist(self) -> WatchList:
        watched: WatchedPairs | None = self._subscriptions.get(WatchedPairs.key)
        return WatchList() if watched is None else watched.pairs

    def _build_engine(self) -> BoundedEngine:
        return self._engines.bounded(self._graph, self._tuning, self._rng, self._hops)

    def _state(self) -> dict[str, Any]:
        watched = self._watchlist().listed(self._positions())
        return {**super()._state(), "hops": self._hops, "watched": watched}

    def _restore(self, state: dict[str, Any]) -> None:
        self._hops = positive_integer("hops", state["hops"])
        self._subscriptions[WatchedPairs.key] = WatchedPairs(WatchList.of(state["watched"]))


class WhatIf(Scenario):
    """A read-only view of a graph with some edges changed. `BoundedDistances.what_if` makes it.

    Its queries are those of `BoundedDistances`. For k changed edges, a pair costs 2k + 1 entries
    of the inverse and O(k^2) operations on polynomials. Once the structure's graph has changed,
    each query raises `RuntimeError`. Threads may share a view.
    """

    __slots__ = ()
    _structure: BoundedDistances

    def distance(self, s: Hashable, t: Hashable) -> float:
        """Return the distance from `s` to `t`, or ``inf`` if it is more than `hops`.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b"), ("b", "c")], 2)
        >>> chain.what_if(delete=[("b", "c")]).distance("a", "c")
        inf
        """
        structure = self._structure
        with structure._lock:
            inverse = self._current_engine().packed
            rows, columns = structure._slots([s]), structure._slots([t])
            if inverse is not None:
                walks = self._packed_counts(inverse, rows, columns)[0].tolist()
                return next((float(k) for k, count in enumerate(walks) if count), np.inf)
            with structure._engine() as engine:
                return float(engine.distances_between(rows, columns, self._changed_arcs())[0])

    def path_counts(self, sources: Labels, targets: Labels) -> NDArray[Any]:
        """Count the shortest paths of each pair, as `BoundedDistances.path_counts` does.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b"), ("b", "c"), ("a", "d")], 2)
        >>> chain.what_if(insert=[("d", "c")]).path_counts(["a"], ["c"])
        array([2])
        """
        return counts.shortest(self._counts(sources, targets, every_walk=False))

    def katz(self, sources: Labels, targets: Labels, beta: SupportsFloat) -> NDArray[np.float64]:
        """Return the Katz index of each pair, as `BoundedDistances.katz` does.

        Examples
        --------
        >>> chain = fdsp.BoundedDistances([("a", "b"), ("b", "c")], 2)
        >>> chain.what_if(insert=[("a", "c")]).katz(["a"], ["c"], 0.5)
        array([0.75])
        """
        factor = counts.checked_beta(beta)
        return counts.katz(self.walk_counts(sources, targets), factor)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a view cannot be stored or copied; store its structure instead")

    def _edge_list(self, edges: Iterable[Any]) -> tuple[list[Any], Keys]:
        ends, _, keys = edge_list(edges, False)
        return ends.tolist() if isinstance(ends, np.ndarray) else list(ends), keys

    def _counts(self, sources: Labels, targets: Labels, every_walk: bool = True) -> NDArray[Any]:
        structure = self._structure
        starts, ends = structure._counted_pairs(sources, targets, every_walk)
        with structure._lock:
            inverse = self._current_engine().packed
            rows, columns = structure._slots(starts), structure._slots(ends)
            if inverse is not None:
                return self._packed_counts(inverse, rows, columns)
            with structure._engine() as engine:
                count = engine.walk_counts if every_walk else engine.short_walk_counts
                return count(rows, columns, self._changed_arcs())
