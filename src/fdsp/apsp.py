"""Distances and shortest paths between all pairs."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.apsp.betweenness import Betweenness, WeightlessArc
from fdsp._core.runtime import memory
from fdsp._inputs.arguments import label_list
from fdsp._structure import queries, routes, traffic
from fdsp._structure.annotations import APSPMethod, Node
from fdsp._structure.base import Seed, Structure
from fdsp._structure.negative import Signed
from fdsp._structure.phase import Phase
from fdsp._structure.selection import selected
from fdsp.graph import GraphLike
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.protocols import APSPEngine

__all__ = ["DynamicAPSP"]


class DynamicAPSP(Signed["APSPEngine", Node]):
    """The distances between all pairs of nodes, kept current while the graph changes.

    Parameters
    ----------
    graph : optional
        A node count, edges, an adjacency matrix, a NetworkX graph or a `Graph`; see `Graph`.
        It is copied.
    eps : float, default 0.0
        Distances and the lengths of paths may exceed the true distance by a factor of at most
        ``1 + eps``. With 0, and with "repair" in any case, they are exact.
    directed : bool, optional
        By default as the input says, else True.
    weight : hashable or None, default "weight"
        The edge attribute of a NetworkX graph. None ignores all weights, now and later.
    negative : bool, default False
        Whether weights may be negative. A graph or an update with a cycle of negative weight
        raises `NegativeCycleError`. Whole weights give exact answers; for others see `resolution`.
        The paper's methods and the centralities cannot be used with it.
    method : {"auto", "repair", "algebraic", "randomized"}, default "auto"
        "auto" chooses "repair". The other two are the structure of van den Brand and Karczmarz,
        which takes small positive integer weights.
    tuning : Tuning, optional
        The parameters of the method, and a memory limit.
    rng : int or numpy.random.Generator, optional
        Seeds the method "randomized".

    Raises
    ------
    NegativeCycleError
        If `negative` is set and `graph` has a cycle of negative weight.
    TypeError, ValueError
        If an argument is malformed, or a weight is not one that the method takes.
    TooLarge
        If the structure would not fit in memory, of which every method needs O(n^2).

    Notes
    -----
    `distance` and `reachable` take O(1), and `distances` O(n). With the algebraic methods `path`
    takes time linear in its length; with "repair" it also reads the edges at the path's nodes.

    The measures are `closeness`, `harmonic`, `eccentricity`, `diameter` and `mean_distance`. With
    "repair" one costs nothing until its first call, which takes O(n^2). From then on, updates
    spend O(1) on it for each distance that they change. Its sums are exact, so its value depends
    on the graph alone, and not on the updates that led there. With the algebraic methods each
    call takes O(n^2). `betweenness` and `edge_betweenness` state their own costs; with the
    algebraic methods each call of those is a first one, and is exact whatever `eps` is.

    Any other measure is that of `matrix`. So `eps` can make an eccentricity, the diameter
    or the mean too large, and a centrality too small, by a factor of at most ``1 + eps``.

    Examples
    --------
    >>> roads = fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 3)])
    >>> roads.add_edge("c", "a")
    >>> roads.distance("b", "a"), roads.path("b", "a")
    (4.0, ['b', 'c', 'a'])
    """

    _PROBLEM = "apsp"

    distance = Structure._distance
    distances = queries.distances
    pair_distances = routes.pair_distances
    loads = traffic.loads

    def __init__(
        self,
        graph: GraphLike = None,
        *,
        eps: float = 0.0,
        directed: bool | None = None,
        weight: Hashable = "weight",
        negative: bool = False,
        method: APSPMethod = "auto",
        tuning: Tuning | None = None,
        rng: Seed = None,
    ) -> None:
        self._eps = _checked_eps(eps)
        self._allow_negative(negative, method)
        super().__init__(
            graph, directed=directed, weight=weight, method=method, tuning=tuning, rng=rng
        )

    @property
    def eps(self) -> float:
        """The relative error that answers may have."""
        return self._eps

    def matrix(self) -> NDArray[np.float64]:
        """Return all distances, with a row for each source, by position, in O(n^2).

        The array is the caller's.

        Raises
        ------
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2)]).matrix()
        array([[ 0.,  2.],
               [inf,  0.]])
        """
        with self._lock, self._engine() as engine:
            return self._by_position(engine.matrix())

    def table(self, sources: Iterable[Node], targets: Iterable[Node]) -> NDArray[np.float64]:
        """Return the distances from `sources` to `targets`, with a row for each source.

        Each entry takes O(1). Labels may repeat. The array is the caller's.

        Raises
        ------
        NodeNotFound
            If a source or a target is not a node.
        TypeError, ValueError
            If an argument is not a flat iterable of labels.
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 3)]).table(["a", "c"], ["b", "c"])
        array([[ 2.,  5.],
               [inf,  0.]])
        """
        starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
        with self._lock:
            rows, columns = self._slots(starts), self._slots(ends)
            memory.require(
                8 * len(rows) * len(columns), f"a {len(rows):,} by {len(columns):,} table"
            )
            with self._engine() as engine:
                return engine.table(rows, columns)

    def betweenness(self, normalized: bool = True) -> NDArray[np.float64]:
        """Return how many shortest paths between other nodes pass each node, by position.

        A pair with several shortest paths gives each an equal share. This is NetworkX's
        `betweenness_centrality`, with the weights as `weight`.

        The first call takes O(n m), and 17 to 24 bytes a pair from then on. A later one takes O(n)
        for each edge that has changed, and reads the edges at the pairs whose shortest paths have
        changed, and at the nodes on those paths. It never costs much more than the first.

        Parameters
        ----------
        normalized : bool, default True
            Whether to divide by the number of pairs of other nodes. The pairs of an undirected
            graph are unordered.

        Raises
        ------
        ValueError
            If an edge has weight 0, or so little that it adds nothing to a path in float64.
            Shortest paths could then run in circles.
        TooLarge
            If there is no memory to keep it.

        Examples
        --------
        >>> roads = fdsp.DynamicAPSP([("a", "b"), ("b", "d"), ("a", "c"), ("c", "d")])
        >>> roads.betweenness(normalized=False)
        array([0. , 0.5, 0. , 0.5])
        >>> roads.remove_edge("c", "d")
        >>> roads.betweenness(normalized=False)
        array([0., 1., 0., 0.])
        """
        self._refuse_centrality()
        with self._lock:
            divisor = self._divisor(normalized, len(self._labels) - 1)
            sums: NDArray[np.float64] = self._by_position(self._count_paths(Betweenness.of_nodes))
        return sums / divisor

    def edge_betweenness(self, edges: Any, normalized: bool = True) -> NDArray[np.float64]:
        """Return how many shortest paths take each of `edges`, in their order.

        This is NetworkX's `edge_betweenness_centrality`, with the weights as `weight`. The lightest
        of parallel edges share equally, a closed edge has 0, and a two-way row has the sum of both
        directions. It is kept together with `betweenness`, and costs O(log n) more for each edge.

        Parameters
        ----------
        edges : EdgeSelection, or what `select` takes
            The rows of the result. Paths take all edges, selected or not.
        normalized : bool, default True
            Whether to divide by the number of pairs of nodes.

        Raises
        ------
        EdgeNotFound
            If an edge is not in the graph.
        ValueError, TooLarge
            As `betweenness` does.

        Examples
        --------
        >>> chain = fdsp.DynamicAPSP([("a", "b"), ("b", "c"), ("c", "d")], directed=False)
        >>> chain.edge_betweenness([("a", "b"), ("c", "b")], normalized=False)
        array([3., 4.])
        """
        self._refuse_centrality()
        selection = selected(self, edges)
        with self._lock:
            arcs, divisor = selection._arcs(), self._divisor(normalized, len(self._labels))
            tails, heads = np.ascontiguousarray(arcs.tails), np.ascontiguousarray(arcs.heads)
            flows = self._count_paths(lambda measure: measure.of_arcs(tails, heads))
        return np.bincount(arcs.rows, flows * arcs.shares, len(selection)) / divisor

    def closeness(self) -> NDArray[np.float64]:
        """Return how near each node is to those that reach it, by position.

        If r of the n - 1 other nodes reach a node, at distances whose sum is d, its closeness is
        ``(r / d) * (r / (n - 1))``, and 0 if d is 0. This is NetworkX's `closeness_centrality`,
        with the weights as `distance`. Once it is kept (see the class), a call takes O(n).

        Raises
        ------
        TooLarge
            If there is no memory to keep it.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 3)]).closeness()
        array([0.  , 0.25, 0.25])
        """
        self._refuse_centrality()
        with self._lock, self._engine() as engine:
            counts, sums = map(self._by_position, engine.inward_sums())
        nearness = np.zeros(len(sums))
        with np.errstate(over="ignore", under="ignore"):
            np.divide(counts, sums, out=nearness, where=sums > 0)
            nearness *= counts / max(len(counts) - 1, 1)
        return nearness

    def harmonic(self) -> NDArray[np.float64]:
        """Return for each node the sum of ``1 / distance`` from the other nodes, by position.

        A distance of 0 adds nothing. This is NetworkX's `harmonic_centrality`, with the weights
        as `distance`. Once it is kept (see the class), a call takes O(n).

        Raises
        ------
        TooLarge
            If there is no memory to keep it.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 2)]).harmonic()
        array([0.  , 0.5 , 0.75])
        """
        self._refuse_centrality()
        with self._lock, self._engine() as engine:
            return self._by_position(engine.harmonic())

    def eccentricity(self) -> NDArray[np.float64]:
        """Return the distance from each node to the farthest that it reaches, by position.

        It is 0 for a node that reaches no other. Once it is kept (see the class), a call takes
        O(n), and O(n) more for each node whose farthest nodes have come nearer or been cut off.

        Raises
        ------
        TooLarge
            If there is no memory to keep it.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 3)]).eccentricity()
        array([5., 3., 0.])
        """
        with self._lock, self._engine() as engine:
            return self._by_position(engine.eccentricity())

    def diameter(self) -> float:
        """Return the largest finite distance, or 0. It costs, and raises, as `eccentricity` does.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 3)]).diameter()
        5.0
        """
        return float(self.eccentricity().max(initial=0))

    def mean_distance(self) -> float:
        """Return the mean distance over the ordered pairs of distinct nodes that have a path.

        It is 0 if no pair has one. Once it is kept (see the class), a call takes O(1).

        Raises
        ------
        TooLarge
            If there is no memory to keep it.

        Examples
        --------
        >>> fdsp.DynamicAPSP([("a", "b", 2), ("b", "c", 4)]).mean_distance()
        4.0
        """
        with self._lock, self._engine() as engine:
            return engine.mean_distance()

    def phase(self) -> Phase:
        """Return a read-only look at the hubs, loads and stored paths of the paper's structure.

        It takes O(n).

        Raises
        ------
        ValueError
            If the method is neither "algebraic" nor "randomized".

        Examples
        --------
        >>> fdsp.DynamicAPSP([(i, i + 1) for i in range(6)], method="algebraic").phase()
        <Phase 1: 1 hubs, 0 congested, 0 touched>
        """
        return Phase(self)

    def _divisor(self, normalized: bool, ends: int) -> int:
        """Return what a sum over the ordered pairs of this many nodes is divided by."""
        if not isinstance(normalized, bool | np.bool):
            raise TypeError(f"normalized must be True or False, not {normalized!r}")
        if normalized:
            return max(ends * (ends - 1), 1)
        return 1 if self._directed else 2

    def _count_paths(
        self, read: Callable[[Betweenness], NDArray[np.float64]]
    ) -> NDArray[np.float64]:
        with self._engine() as engine:
            try:
                return read(engine.betweenness())
            except WeightlessArc as refusal:  # caught in here, so that the engine stays
                tail, head = refusal.args
        u, v = self._labels.labels([tail, head])
        raise ValueError(
            f"betweenness needs every edge to lengthen a path, and the weight "
            f"{self._graph.get(tail, head):g} from {u!r} to {v!r} does not; give the edge a "
            "larger weight, or join its ends into one node"
        )

    def _build_engine(self) -> APSPEngine:
        arguments = self._tuning, self._rng, self._eps
        return self._engine_from(lambda graph: self._engines.apsp(graph, *arguments))

    def _refuse_centrality(self) -> None:
        self._refuse_if_negative("a centrality", "matrix, eccentricity and mean_distance can")

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "eps": self._eps}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._eps = _checked_eps(state["eps"])


def _checked_eps(eps: object) -> float:
    if isinstance(eps, bool) or not isinstance(eps, Real):
        raise TypeError(f"eps must be a number, not {eps!r}")
    if not 0 <= float(eps) < math.inf:
        raise ValueError(f"eps must be finite and not negative, not {eps}")
    return float(eps)
