"""Reachability between all pairs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.reach.kept_order import live_labels, live_sets
from fdsp._core.structure.feed import Feed
from fdsp._inputs.arguments import label_list, label_pairs
from fdsp._inputs.convert import check_weight_name
from fdsp._structure import queries
from fdsp._structure.annotations import ClosureMethod, Node
from fdsp._structure.base import Seed, Structure
from fdsp._structure.last_order import LastOrder
from fdsp._structure.phase import Phase
from fdsp._structure.schedule import Schedule, schedule
from fdsp._structure.tracking import Tracking
from fdsp.errors import CycleError
from fdsp.graph import GraphLike
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.protocols import ClosureEngine

__all__ = ["DynamicClosure", "Schedule"]

_NO_ORDER = np.zeros(0, np.int32)


class _ReachFeed(Feed):
    """The feed of a tracked node, whose engine puts all that it reaches at distance 0."""

    def shown(self, distance: float) -> bool:
        return distance == 0


class DynamicClosure(Tracking["ClosureEngine", Node]):
    """The transitive closure of a graph, kept current while the graph changes.

    Weights are ignored: they are neither checked nor stored.

    Parameters
    ----------
    graph : optional
        A node count, edges, an adjacency matrix, a NetworkX graph or a `Graph`; see `Graph`.
        It is copied.
    acyclic : bool, default False
        Whether to refuse cycles, self-loops included. An update that would close one raises
        `CycleError` and changes nothing. A batch is judged by the graph that it would leave, and a
        closed edge counts once it is reopened. The graph must be directed.
    sources : iterable of labels, default ()
        The nodes to `track` from the start.
    directed : bool, optional
        By default as the input says, else True.
    weight : hashable or None
        Has no effect. It is there so that all structures take the same arguments.
    method : str, default "auto"
        "auto" chooses "repair". "algebraic" and "algebraic-trees" are the structures of van den
        Brand and Karczmarz, of which the second also keeps a tree of paths from every node.
        "randomized" and "randomized-trees" are the same with random primes.
    tuning : Tuning, optional
        The parameters of the method, and a memory limit.
    rng : int or numpy.random.Generator, optional
        Seeds the randomized methods.

    Raises
    ------
    CycleError
        If `acyclic` is set and `graph` has a cycle.
    NodeNotFound
        If a source is not a node.
    TypeError, ValueError
        If an argument is malformed, or `acyclic` is set for an undirected graph.
    TooLarge
        If the structure would not fit in memory.

    Notes
    -----
    `reachable` and `would_close_cycle` take O(1) from a stored closure. "repair" stores one while
    it fits in memory and spares more work than it costs, and otherwise answers by search. `path`
    and `tree` need not be shortest, and cost at most one search of the graph.

    Examples
    --------
    >>> tasks = fdsp.DynamicClosure([("fetch", "build"), ("build", "test")])
    >>> tasks.reachable("fetch", "test"), tasks.would_close_cycle("test", "fetch")
    (True, True)
    >>> tasks.remove_edge("build", "test")
    >>> tasks.descendants("fetch")
    {'build'}
    >>> steps = fdsp.DynamicClosure([("fetch", "build")], acyclic=True)
    >>> steps.add_edge("build", "fetch")
    Traceback (most recent call last):
    fdsp.errors.CycleError: these edges form a cycle: 'build' -> 'fetch' -> 'build'
    """

    _PROBLEM = "closure"
    _SOURCE_FEED = _ReachFeed

    would_close_cycle = Structure._would_close_cycle
    tree = queries.tree
    schedule = schedule

    def __init__(
        self,
        graph: GraphLike = None,
        *,
        acyclic: bool = False,
        sources: Iterable[Hashable] = (),
        directed: bool | None = None,
        weight: Hashable = "weight",
        method: ClosureMethod = "auto",
        tuning: Tuning | None = None,
        rng: Seed = None,
    ) -> None:
        check_weight_name(weight)
        if not isinstance(acyclic, bool | np.bool):
            raise TypeError(f"acyclic must be True or False, not {acyclic!r}")
        listed = label_list(sources, "sources")
        super().__init__(
            graph, directed=directed, weight=None, method=method, tuning=tuning, rng=rng
        )
        with self._lock:
            if acyclic and not self._directed:
                raise ValueError(
                    "acyclic=True needs a directed graph, since an undirected edge leads both "
                    "ways; to keep a forest, ask would_close_cycle before each add_edge"
                )
            if acyclic:
                self._refuse_cycle()
            self._acyclic = bool(acyclic)
            self._track_all(listed)

    @property
    def acyclic(self) -> bool:
        """Whether updates that would close a cycle are refused."""
        return self._acyclic

    def matrix(self) -> NDArray[np.bool]:
        """Return whether each row's node reaches each column's, by position, in O(n^2).

        The diagonal is true. The array is the caller's.

        Raises
        ------
        TooLarge
            If the array would not fit in memory.

        Examples
        --------
        >>> fdsp.DynamicClosure([("a", "b")]).matrix()
        array([[ True,  True],
               [False,  True]])
        """
        with self._lock, self._engine() as engine:
            return self._by_position(engine.matrix())

    def pairs_reachable(self, sources: Iterable[Node], targets: Iterable[Node]) -> NDArray[np.bool]:
        """Return whether ``sources[i]`` reaches ``targets[i]``, for each i, as `reachable` would.

        Raises
        ------
        NodeNotFound
            If a source or a target is not a node.
        TypeError, ValueError
            If the arguments are not flat iterables of labels, of the same length.

        Examples
        --------
        >>> fdsp.DynamicClosure([("a", "b"), ("b", "c")]).pairs_reachable(["a", "c"], ["c", "a"])
        array([ True, False])
        """
        starts, ends = label_pairs(sources, targets)
        with self._lock:
            rows, columns = self._slots(starts), self._slots(ends)
            with self._engine() as engine:
                return engine.pairs_reachable(rows, columns)

    def descendants(self, v: Node) -> set[Node]:
        """Return the nodes that `v` reaches, without `v`, in O(n) if the closure is stored.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicClosure([(0, 1), (1, 2)]).descendants(0)
        {1, 2}
        """
        return self._relatives(v, forward=True)

    def ancestors(self, v: Node) -> set[Node]:
        """Return the nodes that reach `v`, without `v`, in O(n) if the closure is stored.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicClosure([(0, 1), (1, 2)]).ancestors(2)
        {0, 1}
        """
        return self._relatives(v, forward=False)

    def topological_order(self) -> list[Node]:
        """Return all labels in an order in which every edge leads forward.

        The order is kept from the first call on, also in a copy or a pickle, and stays as it is
        while it is valid. With "repair" a call takes O(n), and reads only the edges into the nodes
        that have gained an edge since the last call or have to move. With the other methods it
        reads their closure, in O(n^2).

        Raises
        ------
        CycleError
            If the graph has a cycle. A self-loop is one, and so is an undirected edge.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("build", "test")])
        >>> tasks.add_edge("fetch", "build")
        >>> tasks.topological_order()
        ['fetch', 'build', 'test']
        """
        with self._lock:
            self._refuse_cycle()
            return live_labels(self._labels, self._components_in_order()[0])

    def components(self) -> list[set[Node]]:
        """Return the strongly connected components, with every edge between two leading forward.

        Those of an undirected graph are its connected components. It costs as much as
        `topological_order`, and the edges into the components of several nodes.

        Examples
        --------
        >>> fdsp.DynamicClosure([(2, 0), (0, 1), (1, 0)]).components()
        [{2}, {0, 1}]
        """
        with self._lock:
            return live_sets(self._labels, *self._components_in_order())

    def component(self, v: Node) -> set[Node]:
        """Return the nodes that `v` reaches and that reach `v`, with `v` itself.

        With "repair" it costs the size of the answer, and otherwise O(n).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicClosure([(2, 0), (0, 1), (1, 0)]).component(1)
        {0, 1}
        """
        with self._lock:
            node = self._labels.slot(v)
            with self._engine() as engine:
                slots = engine.component(node)
            return set(self._labels.labels(slots))

    def component_size(self, v: Node) -> int:
        """Return the number of nodes in `component(v)`: in O(1) with "repair", and otherwise O(n).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicClosure([(2, 0), (0, 1), (1, 0)]).component_size(1)
        2
        """
        with self._lock:
            node = self._labels.slot(v)
            with self._engine() as engine:
                return engine.component_size(node)

    def component_count(self) -> int:
        """Return the number of `components`: in O(1) with "repair", and otherwise O(n^2).

        Examples
        --------
        >>> fdsp.DynamicClosure([(2, 0), (0, 1), (1, 0)]).component_count()
        2
        """
        with self._lock, self._engine() as engine:
            # To the engine, each slot without a node is a component too.
            return engine.component_count() - (self._graph.node_count - len(self._labels))

    def largest_component_size(self) -> int:
        """Return the size of the largest component, or 0. It costs as much as `component_count`.

        Examples
        --------
        >>> grid = fdsp.DynamicClosure([(0, 1), (1, 2), (2, 3), (3, 4)], directed=False)
        >>> grid.close_edge(1, 2)
        >>> grid.largest_component_size()
        3
        """
        with self._lock, self._engine() as engine:
            return min(engine.largest_component_size(), len(self._labels))

    # These two differ from the base's only in the name of the argument.

    def track(self, v: Node) -> None:
        """Keep a feed of `changes` for `v`, as `DynamicSSSP.track` does.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b")])
        >>> tasks.track("b")
        >>> tasks.sources
        ('b',)
        """
        super().track(v)

    def untrack(self, v: Node) -> None:
        """End the feed of `v`, if there is one, as `DynamicSSSP.untrack` does.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b")], sources=["a", "b"])
        >>> tasks.untrack("a")
        >>> tasks.sources
        ('b',)
        """
        super().untrack(v)

    def changes(self, v: Node) -> dict[Node, bool]:
        """Return ``{node: bool}``: what `v` has come to reach, and what it no longer reaches.

        The comparison is with the last call, or with the start of tracking. A label that was no
        node then counts as not reached, and one that is no node now is left out. The keys are in
        the order of `nodes`. The undoing of a trial counts as a change too; for what a trial has
        changed, see `trial`.

        With "repair" the cost follows the number of nodes that have come or gone since. With the
        other methods it is O(n).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.
        ValueError
            If `v` is not tracked.

        Warns
        -----
        InputWarning
            If it is called in one trial, and was last called in another that has ended.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b"), ("b", "c")], sources=["a"])
        >>> tasks.update(insert=[("a", "d")], delete=[("b", "c")])
        >>> tasks.changes("a"), tasks.changes("a")
        ({'c': False, 'd': True}, {})
        """
        with self._lock:
            return self._feed_changes(self._feed(v))

    def phase(self) -> Phase:
        """Return a read-only look at the hubs, loads and stored paths of the paper's structure.

        It takes O(n).

        Raises
        ------
        ValueError
            If the method is neither "algebraic-trees" nor "randomized-trees".

        Examples
        --------
        >>> fdsp.DynamicClosure([(i, i + 1) for i in range(6)], method="algebraic-trees").phase()
        <Phase 1: 1 hubs, 0 congested, 0 touched>
        """
        return Phase(self)

    def _components_in_order(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        last = self._subscriptions.get(LastOrder.key)
        with self._engine() as engine:
            slots, stops = engine.components_in_order(_NO_ORDER if last is None else last.slots)
        self._subscriptions[LastOrder.key] = LastOrder(slots)
        return slots, stops

    def _refuse_cycle(self) -> None:
        with self._engine() as engine:
            slots = engine.find_cycle()
        if slots is not None:
            raise CycleError(self._labels.labels(slots))

    def _relatives(self, v: Hashable, forward: bool) -> set[Any]:
        with self._lock:
            node = self._labels.slot(v)
            with self._engine() as engine:
                slots = engine.descendants(node) if forward else engine.ancestors(node)
            return set(self._labels.labels(slots[slots != node]))

    def _build_engine(self) -> ClosureEngine:
        return self._engines.closure(self._graph, self._tuning, self._rng)

    def _state(self) -> dict[str, Any]:
        state = {**super()._state(), "acyclic": self.acyclic}
        if last := self._subscriptions.get(LastOrder.key):
            state["order"] = last.renumbered(self._labels, self._positions()).slots
        return state

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._acyclic = state.get("acyclic", False)  # the first format lacks it
        if "order" in state:
            self._subscriptions[LastOrder.key] = LastOrder.restored(state["order"])
