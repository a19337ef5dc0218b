"""What a structure asks of its engine.

The structure owns the graph. It first asks the engine whether a change is acceptable
(`check_weight`, `check_size`), then makes the change, then reports it. Engines see arcs between
slots only: an undirected edge is two arcs, and a removed node stays behind as an isolated one.

A `check_` call that raises has changed nothing, and neither has a query that raises `TooLarge`,
unless it has set `spoilt`. If any other call raises, say on Ctrl-C, the structure undoes its
change, drops the engine, and builds another when it is next needed. So an engine never has to
undo anything. Arrays that it returns belong to the caller.

Every engine derives from `fdsp._core.engine.Engine`, through which updates reach it in C.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # importing these would load FLINT and SciPy's linear algebra
    from fdsp._core.apsp.betweenness import Betweenness
    from fdsp._core.linalg.packed_inverse import PackedInverse
    from fdsp.linalg.lazy import Indices
    from fdsp.linalg.watchlist import WatchList

ArcChanges = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int8]]


class AnyEngine(Protocol):
    """The engine of any structure."""

    def check_weight(self, weight: float) -> None:
        """Raise if an arc may not have this finite, non-negative weight. Not asked about 1."""

    def check_size(self, node_count: int) -> None:
        """Raise `TooLarge` if the graph may not grow to `node_count` nodes."""

    def nodes_added(self) -> None:
        """Follow the graph, which has gained isolated nodes at the end."""

    def arcs_changed(
        self, tails: Indices, heads: Indices, old: NDArray[np.float64], new: NDArray[np.float64]
    ) -> None:
        """Follow the graph, in which these distinct arcs have changed. Infinity is no arc."""

    def reachable(self, source: int, target: int) -> bool: ...

    def path(self, source: int, target: int) -> list[int] | None:
        """Return a simple path between distinct nodes, or None."""

    def stats(self) -> dict[str, Any]: ...


class WithDistances(AnyEngine, Protocol):
    """An engine that knows distances."""

    def distance(self, source: int, target: int) -> float: ...
    def distances(self, source: int) -> NDArray[np.float64]: ...

    def pair_distances(self, sources: Indices, targets: Indices) -> NDArray[np.float64]:
        """Return the distance of each pair. The arrays are contiguous, and of one length."""


class WithTrees(AnyEngine, Protocol):
    """An engine that gives the predecessors in a tree of paths."""

    def tree(self, source: int) -> NDArray[np.int32]: ...


class SSSPEngine(WithDistances, WithTrees, Protocol):
    """The engine of `DynamicSSSP`.

    A view has a negative key, which `distance`, `distances`, `path`, `take_touched` and `untrack`
    take in place of a source. Its paths start at a root, even if it is reversed.
    """

    def prepare(self) -> None:
        """Build now what would wait for a query, or refuse the graph.

        Only a new structure asks. One that is unpickled or has lost its engine must go on working.
        """

    def track(self, source: int) -> None: ...
    def untrack(self, source: int) -> None: ...
    def open_view(self, key: int, roots: Indices, cutoff: float, reverse: bool) -> None: ...
    def table(self, sources: Indices, targets: Indices) -> NDArray[np.float64]: ...

    def set_root(self, key: int, node: int, on: bool) -> None:
        """Give a view a root that it lacks, or take one that it has."""

    def within(self, source: int, cutoff: float) -> tuple[Indices, NDArray[np.float64]]:
        """Return the nodes no farther than `cutoff`, nearest first, and their distances."""

    def detours(self, path: list[int]) -> dict[tuple[int, int], float] | None:
        """Return the distance without each arc of `path`, or of another that is as short.

        With None, the structure takes the edges out one at a time, and asks.
        """

    def take_touched(self, source: int) -> list[int] | None:
        """Return the nodes whose distance may differ since the last call, or None if any may."""


class PhaseState(Protocol):
    """The sets of a phase as flags, and the loads, by slot."""

    number: int
    hops: int
    hubs: NDArray[np.bool]
    congested: NDArray[np.bool]
    touched: NDArray[np.bool]
    loads: NDArray[np.uint32]


class PhasedEngine(SSSPEngine, Protocol):
    """An engine that `fdsp.Phase` can look into. `version` is replaced whenever an arc changes."""

    version: object

    def phase(self) -> PhaseState: ...
    def stored_path(self, source: int, target: int) -> list[int] | None: ...

    def auxiliary_lengths(self, source: int, parts: Sequence[str]) -> NDArray[np.uint8]:
        """Return these parts of the auxiliary graph as a matrix, with 0 for no arc."""


class APSPEngine(WithDistances, Protocol):
    """The engine of `DynamicAPSP`. Its measures count the pairs of distinct nodes with a path."""

    def matrix(self) -> NDArray[np.float64]: ...
    def table(self, sources: Indices, targets: Indices) -> NDArray[np.float64]: ...
    def pair_distances(self, sources: Indices, targets: Indices) -> NDArray[np.float64]: ...
    def betweenness(self) -> Betweenness: ...
    def harmonic(self) -> NDArray[np.float64]: ...
    def eccentricity(self) -> NDArray[np.float64]: ...
    def mean_distance(self) -> float: ...

    def inward_sums(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return for each node the number of others that reach it, and their total distance."""


class ClosureEngine(WithTrees, Protocol):
    """The engine of `DynamicClosure`. A node is among its own descendants and ancestors."""

    def matrix(self) -> NDArray[np.bool]: ...
    def descendants(self, node: int) -> NDArray[np.integer[Any]]: ...
    def ancestors(self, node: int) -> NDArray[np.integer[Any]]: ...
    def component(self, node: int) -> NDArray[np.integer[Any]]: ...
    def component_size(self, node: int) -> int: ...
    def component_count(self) -> int: ...
    def largest_component_size(self) -> int: ...
    def pairs_reachable(self, sources: Indices, targets: Indices) -> NDArray[np.bool]: ...

    def components_in_order(self, last: Indices) -> tuple[Indices, Indices]:
        """Return all nodes, by component in topological order, and where each component stops.

        `last` is the last such order, from this engine or an earlier one, and so may have more or
        fewer nodes than the graph. It stays while it is valid.
        """

    def find_cycle(self) -> list[int] | None:
        """Return the nodes of a cycle in order, or None if the graph has none."""

    def check_arc(self, tail: int, head: int) -> list[int] | None:
        """Return the cycle that a new arc would close, or None. The graph has none yet."""

    def track(self, source: int) -> None: ...
    def untrack(self, source: int) -> None: ...

    def take_touched(self, source: int) -> list[int] | None:
        """As `SSSPEngine`. A touched node's `distance` from `source` is as in `distances`."""

    def distances(self, source: int) -> NDArray[np.float64]:
        """Return 0 for each node that the tracked `source` reaches, and infinity for the rest."""


class BoundedEngine(WithDistances, WithTrees, Protocol):
    """The engine of `BoundedDistances`."""

    @property
    def version(self) -> object:
        """An object that is replaced whenever an arc changes."""

    @property
    def packed(self) -> PackedInverse | None:
        """The inverse, if compiled code can read every count from it."""

    # With `changes`, the tails, heads and signs of some arcs, the answer is that of another graph.

    def distances_between(
        self, sources: Indices, targets: Indices, changes: ArcChanges | None = None
    ) -> NDArray[np.float64]: ...

    def walk_counts(
        self, sources: Indices, targets: Indices, changes: ArcChanges | None = None
    ) -> NDArray[Any]:
        """Return the exact counts, with a row for each pair and a column for each length."""

    def short_walk_counts(
        self, sources: Indices, targets: Indices, changes: ArcChanges | None = None
    ) -> NDArray[Any]:
        """As `walk_counts`, but a row is right only up to its first count that is not zero."""

    def keep_watching(self, watchlist: WatchList) -> None:
        """Watch what is listed, now and after each rebuild."""

    def watch(self, sources: Indices | None, targets: Indices | None, on: bool) -> None:
        """Watch or unwatch pairs, or whole lines if one side is None."""

    def pair_bytes(self) -> int:
        """Return the memory that a watched pair takes."""
