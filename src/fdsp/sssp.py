"""Distances and shortest paths from single sources."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.runtime import memory
from fdsp._inputs.arguments import label_list
from fdsp._structure import queries, routes, traffic
from fdsp._structure.annotations import Node, SSSPMethod
from fdsp._structure.base import Seed, Structure
from fdsp._structure.nearest import Nearest, NearestFeed
from fdsp._structure.negative import Signed
from fdsp._structure.phase import Phase
from fdsp._structure.selection import EdgeSelection
from fdsp._structure.tracking import Tracking
from fdsp.graph import Graph, GraphLike
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.protocols import SSSPEngine

__all__ = ["DynamicSSSP", "EdgeSelection", "Nearest", "Phase"]


class DynamicSSSP(Signed["SSSPEngine", Node], Tracking["SSSPEngine", Node]):
    """Exact distances and shortest paths from any source, while the graph changes.

    Parameters
    ----------
    graph : optional
        A node count, edges, an adjacency matrix, a NetworkX graph or a `Graph`; see `Graph`.
        It is copied.
    sources : iterable of labels, default ()
        The sources to `track` from the start.
    directed : bool, optional
        By default as the input says, else True.
    weight : hashable or None, default "weight"
        The edge attribute of a NetworkX graph. None ignores all weights, now and later.
    negative : bool, default False
        Whether weights may be negative. A graph or an update with a cycle of negative weight
        raises `NegativeCycleError`. Whole weights give exact answers; for others see `resolution`.
        The paper's methods and cutoffs cannot be used with it.
    method : {"auto", "repair", "hierarchy", "algebraic", "randomized"}, default "auto"
        "hierarchy" is "repair" with a customizable contraction hierarchy for the sources that are
        not tracked. It is for road networks, and may round sums of fractional weights differently.
        "auto" repairs, and keeps such a hierarchy while that pays and changes no answer;
        ``stats()["answering"]`` says what answers now.
        The other two are the structures of van den Brand and Karczmarz, which need memory
        quadratic in the number of nodes, and small positive integer weights.
    tuning : Tuning, optional
        The parameters of the method, and a memory limit.
    rng : int or numpy.random.Generator, optional
        Seeds the method "randomized".

    Raises
    ------
    NegativeCycleError
        If `negative` is set and `graph` has a cycle of negative weight.
    NodeNotFound
        If a source is not a node.
    TypeError, ValueError
        If an argument is malformed, or a weight is not one that the method takes.
    TooLarge
        If the structure would not fit in memory, or the graph has no small separators for
        "hierarchy".
    ImportError
        If "hierarchy" lacks pymetis, which the extra ``fdsp[hierarchy]`` installs.

    Notes
    -----
    With "repair", an update costs for each tracked source about as much as the edges at the
    nodes whose answers change. From a tracked source, `distance` and `reachable` take O(1),
    `path` its length, and `distances` and `tree` O(n). From any other source, each is a search.

    With a hierarchy, `distance`, `reachable` and `path` read only the separators above the two
    nodes, and `distances` is one pass over the shortcuts. The first of them after any number of
    updates brings the shortcuts up to date.

    With the paper's methods an update costs O(n^2) at most, in vectors and matrix products, plus
    a share of the set-up of a phase. The first query from a source after an update searches an
    auxiliary graph of O(n^2) arcs, and its distances are kept until the next.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)], sources=["a"])
    >>> roads.distance("a", "c")
    2.0
    >>> roads.remove_edge("b", "c")
    >>> roads.path("a", "c")
    ['a', 'c']
    >>> roads.changes("a")
    {'c': 5.0}
    """

    _PROBLEM = "sssp"

    distance = Structure._distance
    distances = queries.distances
    tree = queries.tree
    pair_distances = routes.pair_distances
    path_edges = routes.path_edges
    shortest_paths = routes.shortest_paths
    loads = traffic.loads
    impact = traffic.impact

    def __init__(
        self,
        graph: GraphLike = None,
        *,
        sources: Iterable[Hashable] = (),
        directed: bool | None = None,
        weight: Hashable = "weight",
        negative: bool = False,
        method: SSSPMethod = "auto",
        tuning: Tuning | None = None,
        rng: Seed = None,
    ) -> None:
        listed = label_list(sources, "sources")
        self._allow_negative(negative, method)
        super().__init__(
            graph, directed=directed, weight=weight, method=method, tuning=tuning, rng=rng
        )
        with self._lock:
            self._track_all(listed)
            with self._engine() as engine:
                engine.prepare()

    def changes(self, s: Node) -> dict[Node, float]:
        """Return ``{node: distance}`` for the nodes whose distance from `s` has changed.

        The comparison is with the last call, or with the start of tracking. A label that was no
        node then counts as having been at ``inf``, and one that is no node now is left out. The
        keys are in the order of `nodes`. The undoing of a trial counts as a change too; for what a
        trial has changed, see `trial`.

        With "repair" the cost follows the number of nodes that updates have touched since. With
        the other methods it is that of `distances`.

        Raises
        ------
        NodeNotFound
            If `s` is not a node.
        ValueError
            If `s` is not tracked.

        Warns
        -----
        InputWarning
            If it is called in one trial, and was last called in another that has ended.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")], sources=["a"])
        >>> roads.update(insert=[("a", "d")], delete=[("b", "c")])
        >>> roads.changes("a"), roads.changes("a")
        ({'c': inf, 'd': 1.0}, {})
        """
        with self._lock:
            return self._feed_changes(self._feed(s))

    def nearest(
        self, sources: Iterable[Node], *, cutoff: float | None = None, reverse: bool = False
    ) -> Nearest[Node]:
        """Return a view of each node's distance from the nearest of `sources`, which stays current.

        With "repair" a view costs what one tracked source does, however many sources it has, and
        nodes past the cutoff cost no work. With the paper's methods, the first question after an
        update costs a query for each source, or with `reverse` for each node.

        Parameters
        ----------
        sources : iterable of labels
            There may be none. `Nearest.add` and `Nearest.remove` change them later.
        cutoff : float, optional
            A node that is farther than this is at ``inf``.
        reverse : bool, default False
            Measure the way to the nearest source, and not from it. Weights are still added from
            the source onwards, as in a search of the reversed graph, so with fractions the last
            bits can differ from those of `distance`.

        Raises
        ------
        NodeNotFound
            If a source is not a node.
        TypeError, ValueError
            If `cutoff` is not a number of at least 0, or `reverse` is not True or False.
        TooLarge
            If the view would not fit in memory.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("north", "a", 2), ("south", "a", 5), ("a", "b", 4)])
        >>> cover = roads.nearest(["north", "south"], cutoff=8)
        >>> roads.close_edge("north", "a")
        >>> cover.changes()
        {'a': 5.0, 'b': inf}
        """
        listed, limit = label_list(sources, "sources"), self._cutoff(cutoff)
        if not isinstance(reverse, bool | np.bool):
            raise TypeError(f"reverse must be True or False, not {reverse!r}")
        with self._lock:
            roots = self._slots(listed).tolist()
            key = self._new_view_key()
            view = Nearest(self, key, bool(reverse))
            self._start_feed(NearestFeed(key, ()).aimed(roots, limit, reverse and self._directed))
            return view

    def within(self, source: Node, cutoff: float = math.inf) -> dict[Node, float]:
        """Return ``{node: distance}``, from near to far, for the nodes no farther than `cutoff`.

        With "repair" the cost follows the result and the edges that leave it. With the paper's
        methods it is that of `distances`.

        Raises
        ------
        NodeNotFound
            If `source` is not a node.
        TypeError, ValueError
            If `cutoff` is not a number of at least 0.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3), ("a", "d", 1)]).within("a", 2)
        {'a': 0.0, 'd': 1.0, 'b': 2.0}
        """
        limit = self._cutoff(cutoff)
        with self._lock:
            start = self._labels.slot(source)
            with self._engine() as engine:
                slots, distances = engine.within(start, limit)
            return dict(zip(self._labels.labels(slots), distances.tolist(), strict=True))

    def table(self, sources: Iterable[Node], targets: Iterable[Node]) -> NDArray[np.float64]:
        """Return the distance from each source to each target, with a row for each source.

        The row of a tracked source is read from its stored answers. With "repair" the other rows
        are searches that stop when the targets are settled, shared among all cores, or searches
        for single pairs where those prove cheaper. With a hierarchy the cost is about that of one
        pair for each source and target, plus a dense product. The array is the caller's.

        Raises
        ------
        NodeNotFound
            If a label is not a node.
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3)]).table(["a", "c"], ["b", "c"])
        array([[ 2.,  5.],
               [inf,  0.]])
        """
        starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
        memory.require(8 * len(starts) * len(ends), "this table")
        with self._lock:
            rows, columns = self._slots(starts), self._slots(ends)
            with self._engine() as engine:
                return engine.table(rows, columns)

    def detours(self, s: Node, t: Node) -> dict[tuple[Node, Node], float]:
        """Return ``{(u, v): distance from s to t without that edge}`` along ``path(s, t)``.

        The distance is the one after ``remove_edge(u, v)``, so parallel edges go together, and it
        is ``inf`` if there is no way round. If there is no path, the result is empty.

        With "repair" all edges together cost about two searches of the graph. If sums of the
        weights are rounded, as those of 0.1 are, each edge adds a sum along the rest of the route,
        or among many routes that nearly tie, a search for the pair. With the paper's methods each
        edge costs two updates and a query.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5), ("c", "d")])
        >>> roads.detours("a", "d")
        {('a', 'b'): 6.0, ('b', 'c'): 6.0, ('c', 'd'): inf}
        """
        with self._lock:
            source, target = self._labels.slot(s), self._labels.slot(t)
            with self._engine() as engine:
                path = None if source == target else engine.path(source, target)
                if path is None:
                    return {}
                arcs, known = list(itertools.pairwise(path)), engine.detours(path)
                if known is None:
                    lengths = [self._distance_without(source, target, *arc) for arc in arcs]
                elif list(known) == arcs:
                    lengths = list(known.values())
                else:
                    if not self._directed:
                        known |= {(v, u): length for (u, v), length in known.items()}
                    # Without an edge that the engine's own path avoids, that path remains.
                    shortest = engine.distance(source, target) if set(arcs) - known.keys() else 0
                    lengths = [known.get(arc, shortest) for arc in arcs]
            return dict(zip(itertools.pairwise(self._labels.labels(path)), lengths, strict=True))

    def phase(self) -> Phase:
        """Return a read-only look at the hubs, loads and auxiliary graph of the paper's structure.

        It takes O(n).

        Raises
        ------
        ValueError
            If the method is neither "algebraic" nor "randomized".

        Examples
        --------
        >>> chain = fdsp.DynamicSSSP([(i, i + 1) for i in range(6)], method="algebraic")
        >>> chain.remove_edge(5, 6)
        >>> chain.phase().hubs, chain.phase().touched
        ((2,), (6,))
        """
        return Phase(self)

    def _builder(self, method: SSSPMethod, negative: bool) -> Callable[[Graph], DynamicSSSP]:
        """Return a call, which can be pickled, that makes another structure like this one."""
        tuning, seed = self._tuning, np.random.SeedSequence(self._seed or 0)
        return partial(_Understudy, method=method, tuning=tuning, rng=seed, negative=negative)

    def _build_engine(self) -> SSSPEngine:
        return self._engine_from(lambda graph: self._engines.sssp(graph, self._tuning, self._rng))

    def _cutoff(self, cutoff: Any) -> float:
        if (limit := _checked_cutoff(cutoff)) < math.inf:
            self._refuse_if_negative("a cutoff", "leave it out, and filter the distances")
        return limit


class _Understudy(DynamicSSSP[int]):
    """A private structure for a graph that another has accepted."""

    def _allow_negative(self, negative: object, method: object) -> None:
        super()._allow_negative(negative, method)
        self._grid = ()  # a cycle that the other's coarser grid has let in is not refused


def _checked_cutoff(cutoff: Any) -> float:
    if cutoff is None:
        return math.inf
    number = cutoff[()] if isinstance(cutoff, np.ndarray) else cutoff
    # NumPy counts a span of time as an integer, in a unit that the weights need not have.
    if not isinstance(number, Real | Decimal) or isinstance(number, bool | np.timedelta64):
        raise TypeError(f"cutoff must be a number, in the unit of the weights, not {cutoff!r}")
    try:
        limit = float(number)
    except OverflowError:
        limit = -math.inf if number < 0 else math.inf
    if not limit >= 0:
        raise ValueError(f"cutoff must be at least 0, not {limit:g}")
    return limit
