"""What all structures share: construction, batches, trials, answers by label, and pickling.

Engines know a node by its slot, and callers by its label or position. Slots and positions agree
until a node is removed. Its slot then stays, dead and isolated, until enough of them are idle
to pay for renumbering the nodes and building a new engine.

The compiled updates take `_lock` themselves. Every other public method holds it while it uses
`_labels`, `_graph` or the engine, and reads the caller's iterables before it takes it.
"""

from __future__ import annotations

import copyreg
import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Generic,
    Protocol,
    Self,
    SupportsFloat,
    TypeAlias,
    TypeVar,
)

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.reading import Reading
from fdsp._core.engine import NO_PREDECESSOR
from fdsp._core.graph.bundles import Bundles, plainly_closed, renumber
from fdsp._core.graph.digraph import Digraph
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp._core.structure.base import Block, EdgeCalls, SettledBlock, TrialBlock
from fdsp._core.structure.feed import Feed
from fdsp._engines.registry import Engines, Problem, engines_of
from fdsp._inputs.arguments import EdgeList, LabelList, star
from fdsp._inputs.batches import batch, insertions
from fdsp._inputs.numbering import label_table
from fdsp._inputs.stored import Stored
from fdsp._structure import selection
from fdsp._structure.annotations import Node
from fdsp.errors import InputWarning, NodeNotFound
from fdsp.graph import PICKLE_FORMAT, Graph, GraphLike, check_format, describe
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.protocols import AnyEngine

Seed: TypeAlias = int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
Neighbors: TypeAlias = Iterable[Hashable] | Mapping[Any, SupportsFloat] | None
BundleTable: TypeAlias = dict[int, tuple[Any, ...]]
# What a `Graph` cannot hold: the positions of the closed nodes, and why their edges are closed.
NodeClosures: TypeAlias = tuple[list[int], BundleTable] | None
E_co = TypeVar("E_co", bound="AnyEngine", covariant=True)


class Subscription(Protocol):
    """What a caller has asked to be kept, and so must outlive any one engine.

    The structure holds it in `_subscriptions`, under its key, and makes these calls under the lock.
    """

    @property
    def key(self) -> Hashable: ...

    def attach(self, engine: Any) -> None:
        """Tell a new engine what to keep."""

    def detach(self, engine: Any) -> None:
        """Tell the engine that the subscription has ended."""

    def forget(self, engine: Any | None, labels: Labels, start: int, stop: int) -> bool:
        """Drop the slots ``start..stop-1``, and say whether that ends the subscription.

        Their nodes are gone for good. One removed in a trial is not: its slot comes back to life.
        """

    def renumbered(self, labels: Labels, positions: NDArray[np.int32]) -> Subscription | None:
        """Return a copy in which slot i is ``positions[i]``, or gone if that is negative."""


class _Outdated(Exception):
    pass


class _SeenPairs:
    """The edges after which new rows were numbered, which another thread may change meanwhile."""

    def __init__(self, structure: Structure[Any]) -> None:
        self._structure = structure
        self._seen: dict[tuple[Hashable, Hashable], list[Any]] = {}

    def between(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        edges = self._structure._between(u, v)
        self._seen.setdefault((u, v), [key for key, _, _ in edges])
        return edges

    def check(self) -> None:
        for (u, v), keys in self._seen.items():
            if keys != [key for key, _, _ in self._structure._edges_of(u, v)]:
                raise _Outdated


class Structure(EdgeCalls[Node], Generic[E_co, Node]):
    """A graph that changes, and an engine that follows it.

    A subclass sets `_PROBLEM` and defines `_build_engine`. If it has state of its own, it extends
    `_state` and `_restore`.
    """

    _PROBLEM: ClassVar[Problem]
    _AUTO: ClassVar[str] = "repair"  # what `method` calls "auto"

    select = selection.select

    if TYPE_CHECKING:

        def _engine(self) -> AbstractContextManager[E_co, None]: ...

        # Only what `trial` gives has this. Its type is the structure's, whose calls it has too.
        def commit(self) -> None: ...

    _method: str
    _engines: Engines
    _tuning: Tuning
    _seed: list[int] | None
    _rng: np.random.Generator | None  # None unless the method is a randomized one
    _engine_builds: int
    # How the graph came, so that a frame or a view in a batch is read alike.
    _weight_name: Hashable = "weight"
    _reading: Reading | None = None

    def __init__(
        self,
        graph: GraphLike,
        *,
        directed: bool | None,
        weight: Hashable,
        method: str,
        tuning: Tuning | None,
        rng: Seed,
    ) -> None:
        options = self._options(method, tuning, rng)
        converted = Graph(graph, directed=directed, weight=weight, negative=self._negative)
        options["_weight_name"] = converted._weight_name or "weight"
        options["_reading"] = graph.reading if isinstance(graph, Graph) else converted.reading
        with self._lock:
            self._load(converted, weight is not None, options)
            self._engine()

    @property
    def method(self) -> str:
        """The method in use; never "auto"."""
        return self._AUTO if self._method == "auto" else self._method

    @property
    def tuning(self) -> Tuning:
        """The tuning that the structure was given."""
        return self._tuning

    @property
    def directed(self) -> bool:
        """Whether an edge leads one way only."""
        return self._directed

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The labels in order. The tuple is made anew, in O(n), after the nodes have changed."""
        with self._lock:
            return self._labels.nodes()

    @property
    def closed_nodes(self) -> tuple[Node, ...]:
        """The nodes that `close_node` has closed, in the order of `nodes`."""
        with self._lock:
            return tuple(self._labels.labels(sorted(self._bundles.closed_nodes)))

    @property
    def edge_count(self) -> int:
        """The number of pairs that an open edge joins. An undirected pair counts once."""
        with self._lock:
            arcs = self._graph.arc_count
            return arcs if self._directed else (arcs + self._graph.loop_count) // 2

    def index(self, v: Node) -> int:
        """Return the position of `v` in `nodes`, and so in every array, in O(log n).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b")]).index("b")
        1
        """
        with self._lock:
            return self._labels.position(self._labels.slot(v))

    def remove_node(self, v: Node) -> None:
        """Remove `v` and its edges. The later nodes move up by one position.

        It costs one batch that deletes those edges. When about a fifth of the nodes have been
        removed, the structure is built anew on the rest.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.remove_node("b")
        >>> roads.nodes, roads.reachable("a", "c")
        (('a', 'c'), False)
        """
        self._remove_node(v)

    def close_node(self, v: Node) -> None:
        """Let no edge of `v` carry a path until `reopen_node`, nor any that it gains meanwhile.

        The node stays, and reaches itself alone. Its edges count as closed everywhere, also in
        `graph`. It costs one batch that closes them. Closing it again does nothing.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)])
        >>> roads.close_node("b")
        >>> roads.distance("a", "c"), roads.closed_nodes
        (5.0, ('b',))
        """
        self._switch_node(v, True)

    def reopen_node(self, v: Node) -> None:
        """Undo `close_node`, as one batch. An open node stays as it is.

        An edge stays closed if it was closed on its own, or if its other end is closed.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.
        ValueError, TooLarge
            As `add_edge` does. The node stays closed then.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.close_edge("b", "c")
        >>> roads.close_node("b")
        >>> roads.reopen_node("b")
        >>> roads.has_edge("a", "b"), roads.has_edge("b", "c")
        (True, False)
        """
        self._switch_node(v, False)

    def update_node(
        self, v: Node, successors: Neighbors = None, predecessors: Neighbors = None
    ) -> None:
        """Replace the edges that leave `v`, those that enter it, or both, as one batch.

        Unknown labels become nodes, `v` included. In an undirected graph either side replaces
        all edges of `v`, and both sides together give their union.

        Parameters
        ----------
        v : hashable
            The node.
        successors, predecessors : iterable or mapping, optional
            Labels, for edges of weight 1, or a mapping from labels to weights. A side that is
            left out stays as it is.

        Raises
        ------
        TypeError, ValueError, TooLarge
            As `add_edge` does. Nothing has changed then.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.update_node("b", successors={"d": 4})
        >>> roads.distance("a", "c"), roads.distance("a", "d")
        (inf, 5.0)
        """
        edges = star(v, successors, predecessors, self._weighted, negative=self._negative)
        self._update_node(v, successors is not None, predecessors is not None, edges)

    def update(
        self,
        insert: Iterable[Any] = (),
        delete: Iterable[Any] = (),
        *,
        close: Iterable[Any] = (),
        reopen: Iterable[Any] = (),
    ) -> None:
        """Delete, insert, close and reopen edges, in that order, all or nothing.

        The graph ends as it would after `remove_edge`, `add_edge` and so on for each in turn. The
        answers are brought up to date once, for the net change. After an error or Ctrl-C, undoing
        the part that was written takes about as long as writing it did.

        Parameters
        ----------
        insert, delete, close, reopen : iterable, array or frame
            ``(u, v)``, ``(u, v, weight)`` or ``(u, v, weight, key)`` each; an array of shape
            (k, 2), (k, 3) or (2, k); a frame, read as the graph's own rows were; a `Graph`; or the
            ``edges`` of a NetworkX multigraph. Only the weights in `insert` are read.

        Raises
        ------
        EdgeNotFound
            If an edge to delete, close or reopen is missing, or is deleted twice.
        TypeError, ValueError, TooLarge
            As `add_edge` does.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.update(insert=[("a", "c", 3)], delete=[("b", "c")])
        >>> roads.distance("a", "c")
        3.0
        """
        if self._update_plainly(delete, insert, close, reopen):
            return
        deleted, closed, reopened = map(self._existing, (delete, close, reopen))
        weight = self._weight_name if self._weighted else None
        how = weight, self._directed, self._reading, self._negative
        while True:
            pairs = _SeenPairs(self)
            edges = insertions(insert, closed, *how, pairs.between)
            with suppress(_Outdated):
                self._update_edges(deleted, *edges, reopened, pairs.check)
                return

    def trial(self) -> Block[Self]:
        """Return a context manager that undoes, when its block ends, the updates made in it.

        Undoing costs one batch of the net change. Trials nest. The object after ``as`` stands for
        the structure, with two calls of its own: ``commit()`` keeps the updates, and `changes`, for
        a tracked source or a view, compares with the start of the trial and leaves the structure's
        own feed alone.

        A trial belongs to the thread or task that opens it, and to the tasks started inside it.
        The queries of others see its graph, unless they wait by `settled`, and their updates and
        trials wait for its end. A task waits by ``async with structure.trial()``.

        Raises
        ------
        RuntimeError
            From a plain ``with``, or an update, that would have to wait for another task of the
            same thread.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)], sources=["a"])
        >>> with roads.trial() as trial:
        ...     roads.remove_node("b")
        ...     roads.distance("a", "c"), trial.changes("a")
        (5.0, {'c': 5.0})
        >>> roads.distance("a", "c")
        2.0
        """
        return TrialBlock(self)

    def settled(self) -> Block[Self]:
        """Return a context manager that waits until no trial is open, and lets no other open.

        Its block sees the real graph, and its updates last. Any number of such blocks may be open
        at once, and others may update meanwhile. A task writes ``async with``.

        Raises
        ------
        RuntimeError
            Inside a trial, or from a plain ``with`` that would have to wait for another task of
            the same thread.

        Examples
        --------
        >>> import pickle
        >>> roads = fdsp.DynamicSSSP([("a", "b")])
        >>> with roads.settled():
        ...     saved = pickle.dumps(roads)
        """
        return SettledBlock(self)

    def path(self, s: Node, t: Node) -> list[Node] | None:
        """Return the labels on a path from `s` to `t`, or None if there is no path.

        No label is repeated. The class's own documentation says how short the path is, and
        what it costs.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.path("a", "c"), roads.path("a", "a"), roads.path("c", "a")
        (['a', 'b', 'c'], ['a'], None)
        """
        with self._lock:
            source, target = self._labels.slot(s), self._labels.slot(t)
            with self._engine() as engine:
                slots = [source] if source == target else engine.path(source, target)
            return None if slots is None else self._labels.labels(slots)

    def graph(self) -> Graph:
        """Return an immutable copy of the current graph, in linear time.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b")]).graph()
        <Graph: 2 nodes, 1 directed edge>
        """
        with self._lock:
            return self._snapshot()

    def stats(self) -> dict[str, Any]:
        """Return the method's counters, which are for diagnosis and may change between versions.

        They start again with each new engine; ``engine_builds`` counts those.

        Examples
        --------
        >>> fdsp.DynamicSSSP(3).stats()["engine_builds"]
        1
        """
        with self._lock, self._engine() as engine:
            return {**engine.stats(), "engine_builds": self._engine_builds}

    def __len__(self) -> int:
        with self._lock:
            return len(self._labels)

    def __repr__(self) -> str:
        size = describe(len(self), self.edge_count, self._directed)
        return f"<{type(self).__name__}: {size}, method={self.method!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            return copyreg.__newobj__, (type(self),), self._state()  # type: ignore[attr-defined]

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        options = self._options(state["method"], Tuning(**state["tuning"]), state["seed"])
        # Formats 1 and 2 have no schema, and no closed nodes.
        options["_weight_name"] = state.get("weight_name", "weight")
        options["_reading"] = state.get("reading") and Reading(**state["reading"])
        with self._lock:
            self._load(state["graph"], state["weighted"], options, state.get("closed_nodes"))
            self._restore(state)
            self._engine()

    def _between(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        """Return ``(key, weight, closed)`` for each edge from `u` to `v`, which may be no nodes."""
        with self._lock:
            return self._edges_of(u, v)

    def _edges_of(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        tail, head = self._labels.slots([u, v]).tolist()
        return [] if min(tail, head) < 0 else self._edges_between(tail, head)

    def _existing(self, edges: Iterable[Any]) -> EdgeList:
        """Read edges to take out or put back. A third field could be meant as a key."""
        if isinstance(edges, tuple) and not edges:
            return EdgeList(())
        if self._bundles.table and isinstance(edges, Iterator):
            edges = list(edges)
        listed = batch(edges, None, self._directed, self._reading, between=self._between)
        if self._bundles.table and isinstance(edges, Collection) and listed.keys is None:
            rows = edges.tolist() if isinstance(edges, np.ndarray) else edges
            triples = [edge for edge in rows if isinstance(edge, tuple | list) and len(edge) == 3]
            for u, v, third in triples:
                with self._lock:
                    tail, head = self._labels.slots([u, v]).tolist()
                    count = min(tail, head) >= 0 and self._bundles.parallel_count(tail, head)
                if count > 1:
                    message = (
                        f"{(u, v, third)!r} stands for all {count} edges from {u!r} to {v!r}, "
                        "because a third field is a weight; write (u, v, None, key) for one of "
                        "them, or (u, v) for all"
                    )
                    warnings.warn(message, InputWarning, stacklevel=3)
                    break
        return listed

    # For subclasses to define or extend. The lock is held during each.

    def _build_engine(self) -> E_co:
        """Return a new engine for `_graph`, from `_engines`."""
        raise NotImplementedError

    def _state(self) -> dict[str, Any]:
        """Return what a pickle holds. It names nodes by position and shares nothing mutable."""
        return {
            "format": PICKLE_FORMAT,
            "graph": self._snapshot(),
            "weighted": self._weighted,
            "method": self._method,
            "tuning": asdict(self._tuning),
            "seed": self._seed,
            "weight_name": self._weight_name,
            "reading": self._reading and self._reading._state(),
            "closed_nodes": self._node_closures(),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        """Take back what `_state` added. Positions are slots now, and there is no engine yet."""

    # For subclasses to call, with the lock held

    def _subscribe(self, subscription: Subscription) -> None:
        with self._engine() as engine:
            subscription.attach(engine)
            self._subscriptions[subscription.key] = subscription

    def _start_feed(self, feed: Feed) -> None:
        """Subscribe to a feed that compares with the present answers."""
        memory.require(8 * self._graph.node_count, "another tracked source")
        try:
            self._subscribe(feed)
            with self._engine() as engine:
                feed.start(engine)
        except BaseException:
            self._unsubscribe(feed.key)
            raise

    def _feed(self, s: Hashable) -> Feed:
        """Return the feed of the tracked source `s`."""
        if not hasattr(self, "track"):
            raise TypeError(f"a {type(self).__name__} tracks no sources, so it has no changes")
        feed: Feed | None = self._subscriptions.get(self._labels.slot(s))
        if feed is None:
            raise ValueError(f"{s!r} is not tracked; call track({s!r}) before the updates")
        return feed

    def _slots(self, labels: LabelList) -> NDArray[np.int32]:
        """Return the slots of what `label_list` gave, or raise `NodeNotFound`."""
        slots = self._labels.slots(labels)
        if len(slots) and slots[first := int(slots.argmin())] < 0:
            label = labels[first]
            raise NodeNotFound(label.item() if isinstance(label, np.integer) else label)
        return slots

    def _positions(self) -> NDArray[np.int32]:
        """Return the position of each slot, and `NO_PREDECESSOR` for a dead one."""
        positions = np.full(self._labels.slot_count, NO_PREDECESSOR, np.int32)
        positions[self._labels.live_slots()] = np.arange(len(self._labels))
        return positions

    def _by_position(self, answers: NDArray[Any]) -> NDArray[Any]:
        """Return an engine's vector or matrix without the slots that hold no node."""
        count = len(self._labels)
        if len(answers) == count:
            return answers
        memory.require(answers.nbytes, "the answers")
        return answers[np.ix_(*[self._labels.live_slots()] * answers.ndim)]

    # Called by the compiled base, with the lock held

    def _new_engine(self) -> E_co:
        engine = self._build_engine()
        for subscription in self._subscriptions.values():
            subscription.attach(engine)
        self._engine_builds += 1
        return engine

    def _renumber(self) -> None:
        _, indptr, indices, weights, _, table = self._snapshot()._stored
        bundles = _bundles(table, self._directed, self._node_closures())
        graph = Digraph(indptr, indices, weights, self._tuning.memory_limit)
        labels, positions = self._labels, self._positions()
        copies = (each.renumbered(labels, positions) for each in self._subscriptions.values())
        kept = {copy.key: copy for copy in copies if copy is not None}
        self._adopt(graph, labels.compacted(), bundles, self._weighted, kept, {})

    # Construction

    def _options(self, method: str, tuning: Tuning | None, rng: Any) -> dict[str, Any]:
        engines = engines_of(method, self._PROBLEM)
        if not isinstance(tuning, Tuning | None):
            raise TypeError(f"tuning must be an fdsp.Tuning, not {type(tuning).__name__}")
        seed = None
        if method.startswith("randomized"):
            # A generator of its own, so that later draws neither disturb nor follow the caller's.
            seed = np.random.default_rng(rng).integers(2**63, size=4).tolist()
        elif rng is not None:
            np.random.default_rng(rng)  # a bad one is an error with every method
        return {
            "_method": method,
            "_engines": engines,
            "_tuning": tuning or Tuning(),
            "_seed": seed,
            "_rng": None if seed is None else np.random.default_rng(seed),
            "_engine_builds": 0,
        }

    def _load(
        self, graph: Graph, weighted: bool, options: dict[str, Any], closures: NodeClosures = None
    ) -> None:
        nodes, indptr, indices, weights, directed, table = graph._stored
        digraph = Digraph(indptr, indices, weights, options["_tuning"].memory_limit)
        bundles = _bundles(table, directed, closures)
        self._adopt(digraph, label_table(nodes), bundles, weighted, {}, options)

    def _node_closures(self) -> NodeClosures:
        if not self._bundles.closed_nodes:
            return None
        positions = self._positions()
        closed = positions[sorted(self._bundles.closed_nodes)].tolist()
        return closed, renumber(self._bundles.held_by_nodes(), positions)

    def _snapshot(self) -> Graph:
        indptr, indices, weights = self._graph.to_csr()
        if self._graph.node_count > len(self._labels):
            indptr = np.append(indptr[self._labels.live_slots()], len(indices))
            indices = self._positions()[indices]
        bundles = renumber(self._bundles.table, self._positions()) if self._bundles.table else None
        if bundles and (closures := self._node_closures()):
            bundles |= plainly_closed(closures[1])
        nodes = self._labels.packed()
        return Graph._of(Stored(nodes, indptr, indices, weights, self._directed, bundles))


def _bundles(table: BundleTable | None, directed: bool, closures: NodeClosures) -> Bundles:
    if closures is None:
        return Bundles(table, directed)
    return Bundles((table or {}) | closures[1], directed, closures[0])
