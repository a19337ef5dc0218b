"""What a structure holds, and how that is built, renumbered and pickled.

Engines know a node by its slot, and callers by its label or position. Slots and positions agree
until a node is removed. Its slot then stays, dead and isolated, until enough of them are idle
to pay for renumbering the nodes and building a new engine.
"""

from __future__ import annotations

import copyreg
from collections.abc import Hashable
from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.reading import Reading
from fdsp._core.engine import NO_PREDECESSOR
from fdsp._core.graph.bundles import Bundles, plainly_closed, renumber
from fdsp._core.graph.digraph import Digraph
from fdsp._core.runtime import memory
from fdsp._core.structure.base import EdgeCalls
from fdsp._core.structure.feed import Feed
from fdsp._engines.registry import Engines, Problem, engines_of
from fdsp._inputs.arguments import LabelList
from fdsp._inputs.numbering import label_table
from fdsp._inputs.pickles import PICKLE_FORMAT, check_format
from fdsp._inputs.stored import Stored
from fdsp._structure.annotations import Node
from fdsp._structure.base.subscription import Subscription
from fdsp.errors import NodeNotFound
from fdsp.graph import Graph, GraphLike
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp._engines.protocols import AnyEngine

Seed: TypeAlias = int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
BundleTable: TypeAlias = dict[int, tuple[Any, ...]]
# What a `Graph` cannot hold: the positions of the closed nodes, and why their edges are closed.
NodeClosures: TypeAlias = tuple[list[int], BundleTable] | None
E_co = TypeVar("E_co", bound="AnyEngine", covariant=True)


class State(EdgeCalls[Node], Generic[E_co, Node]):
    """A graph, its labels and options, its subscriptions, and the engine that follows it."""

    _PROBLEM: ClassVar[Problem]

    if TYPE_CHECKING:

        def _engine(self) -> AbstractContextManager[E_co, None]: ...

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
