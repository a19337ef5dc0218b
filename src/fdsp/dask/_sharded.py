"""Tracked sources that are too many for one machine."""

from __future__ import annotations

import weakref
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn, Self, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from fdsp._core.runtime import memory
from fdsp._core.structure.base import ReentrantLock
from fdsp._inputs.arguments import label_list
from fdsp._structure import queries
from fdsp._structure.base import Structure
from fdsp.dask._clients import check_client, start_local_cluster
from fdsp.dask._engine import ShardedEngine
from fdsp.dask._history import History
from fdsp.dask._link import Link
from fdsp.graph import Graph, GraphLike, describe

if TYPE_CHECKING:
    from distributed import Client


class _Coordinator(Structure[ShardedEngine]):
    """The one true graph. No node is ever removed from it, so a slot is a position."""

    _PROBLEM = "sssp"

    distance = Structure._distance
    distances = queries.distances

    def __init__(self, graph: GraphLike, directed: bool | None, weight: Hashable) -> None:
        self.history, self.link = History(), Link()
        super().__init__(
            graph, directed=directed, weight=weight, method="repair", tuning=None, rng=None
        )

    def _build_engine(self) -> ShardedEngine:
        return ShardedEngine(self._graph, self._directed, self.history, self.link)


class ShardedSSSP:
    """A `DynamicSSSP` whose tracked sources are spread over the workers of a Dask cluster.

    A tracked source takes about 24 bytes for each node. Here each worker holds the graph and an
    even share of the sources. An update goes to all workers, all or nothing, and a query to the
    owner of its source. The share of a lost worker is built again on the others, with change
    feeds that lose nothing and repeat nothing, and a new worker takes a share at the next call.

    Close it when you are done, or use it in a ``with`` statement.

    Parameters
    ----------
    graph
        Any input of `DynamicSSSP`. This process keeps a copy too, which is the one that counts.
    sources : iterable of labels
        The sources to `track` from the start.
    client : distributed.Client, optional
        By default a cluster of its own is started, on the loopback address, with a process for
        each core. A script must then create the structure under ``if __name__ == "__main__":``.
    directed, weight
        As for `DynamicSSSP`.
    keep_alive : float
        For how many seconds after a call the scheduler sees the workers as busy. After that, an
        adaptive cluster may retire them, and the next call builds their shares again; and an
        ``idle_timeout`` starts to run. ``math.inf`` keeps the workers until `close`.

    Raises
    ------
    ImportError
        If the extra ``dask`` is not installed.
    NodeNotFound, TypeError, ValueError, TooLarge
        As `DynamicSSSP` does.
    ConnectionError
        From any call, if the cluster has had no worker for a minute, or keeps losing them, or if
        the client is closed.

    Notes
    -----
    Every call that concerns a tracked source costs a round trip, of some milliseconds, besides
    what it costs in a `DynamicSSSP`. So send updates in batches, and ask with `table`. A source
    that is not tracked is searched from in this process.

    Examples
    --------
    >>> with fdsp.dask.ShardedSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)], ["a", "b"]) as roads:
    ...     roads.update(delete=[("b", "c")])
    ...     roads.changes("a"), roads.changes("b")
    ({'c': 5.0}, {'c': inf})
    """

    def __init__(
        self,
        graph: GraphLike,
        sources: Iterable[Hashable],
        client: Client | None = None,
        *,
        directed: bool | None = None,
        weight: Hashable = "weight",
        keep_alive: float = 30,
    ) -> None:
        check_client(client)
        if not isinstance(keep_alive, SupportsFloat):
            raise TypeError(f"keep_alive must be a number of seconds, not {keep_alive!r}")
        if not keep_alive >= 0:
            raise ValueError(f"keep_alive must be 0 seconds or more, not {keep_alive!r}")
        listed = label_list(sources, "sources")
        self._turn = ReentrantLock()
        self._local = local = _Coordinator(graph, directed, weight)
        for source in local._slots(listed).tolist():
            local.history.mark(source)
        self._owns_client = client is None
        local.link.connect(start_local_cluster() if client is None else client, float(keep_alive))
        self._release = weakref.finalize(self, local.link.release_soon)
        self._release.atexit = False
        try:
            with self._engine() as engine:
                engine.settle()
        except BaseException:
            self.close()
            raise

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The labels, in the order of every array."""
        return self._local.nodes

    @property
    def sources(self) -> tuple[Any, ...]:
        """The tracked sources, in the order in which tracking began."""
        with self._turn.hold():
            return tuple(self._local._labels.labels(self._local.history.epoch_of))

    def graph(self) -> Graph:
        """Return an immutable copy of the current graph, in linear time, with no round trip."""
        return self._local.graph()

    def update(
        self,
        insert: Iterable[Any] = (),
        delete: Iterable[Any] = (),
        *,
        close: Iterable[Any] = (),
        reopen: Iterable[Any] = (),
    ) -> None:
        """As `DynamicSSSP.update`. If it returns, every share has the batch; if it raises, none.

        After an error on a worker, or Ctrl-C, the next call builds all shares again.
        """
        with self._open() as local:
            local.update(insert, delete, close=close, reopen=reopen)

    def add_edge(
        self, u: Hashable, v: Hashable, weight: SupportsFloat = 1, key: Hashable = None
    ) -> None:
        """As `DynamicSSSP.add_edge`, at the cost of an `update`."""
        with self._open() as local:
            local.add_edge(u, v, weight, key)

    def remove_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        """As `DynamicSSSP.remove_edge`, at the cost of an `update`."""
        with self._open() as local:
            local.remove_edge(u, v, key)

    def close_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        """As `DynamicSSSP.close_edge`, at the cost of an `update`."""
        self.update(close=[(u, v, None, key)])

    def reopen_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        """As `DynamicSSSP.reopen_edge`, at the cost of an `update`."""
        self.update(reopen=[(u, v, None, key)])

    def add_node(self, v: Hashable) -> None:
        """As `DynamicSSSP.add_node`. The workers hear of it with the next call."""
        with self._open() as local:
            local.add_node(v)

    def distance(self, s: Hashable, t: Hashable) -> float:
        """As `DynamicSSSP.distance`, from the owner of `s`."""
        with self._open() as local:
            return local.distance(s, t)

    def distances(self, s: Hashable) -> NDArray[np.float64]:
        """As `DynamicSSSP.distances`, from the owner of `s`."""
        with self._open() as local:
            return local.distances(s)

    def path(self, s: Hashable, t: Hashable) -> list[Any] | None:
        """As `DynamicSSSP.path`, from the owner of `s`."""
        with self._open() as local:
            return local.path(s, t)

    def table(
        self, sources: Iterable[Hashable], targets: Iterable[Hashable]
    ) -> NDArray[np.float64]:
        """As `DynamicSSSP.table`, from all the owners in one round trip."""
        starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
        memory.require(16 * len(starts) * len(ends), "this table")
        with self._open() as local:
            rows, columns = local._slots(starts), local._slots(ends)
            with self._engine() as engine:
                return engine.table(rows, columns)

    def changes(self, s: Hashable) -> dict[Any, float]:
        """As `DynamicSSSP.changes`, from the owner of `s`, whatever has happened to the workers."""
        with self._open() as local:
            source = local._labels.slot(s)
            if source not in local.history.epoch_of:
                raise ValueError(f"{s!r} is not tracked; call track({s!r}) before the updates")
            with self._engine() as engine:
                slots = engine.changes(source)
                changes = dict(zip(local._labels.labels(slots), slots.values(), strict=True))
                local.history.mark(source)
            return changes

    def track(self, s: Hashable) -> None:
        """As `DynamicSSSP.track`, on a worker with the fewest sources."""
        with self._open() as local:
            source = local._labels.slot(s)
            if source in local.history.epoch_of:
                return
            try:
                with self._engine() as engine:
                    engine.spoilt = True  # a refusal leaves the shares half moved
                    local.history.mark(source)
                    engine.settle()
                    engine.spoilt = False
            except BaseException:
                local.history.forget(source)
                raise

    def untrack(self, s: Hashable) -> None:
        """As `DynamicSSSP.untrack`."""
        with self._open() as local:
            source = local._labels.slot(s)
            with self._engine() as engine:
                local.history.forget(source)
                engine.untrack(source)

    def stats(self) -> dict[str, Any]:
        """Return counters for diagnosis, such as ``sources_by_worker``, in one round trip."""
        with self._open() as local:
            return local.stats()

    def close(self) -> None:
        """Free the shares, and stop the cluster if it is this structure's own.

        Later calls raise `ValueError`, except `close`, `graph`, `nodes` and `sources`.
        """
        with self._turn.hold():
            if self._release.detach() is None:
                return
            if self._owns_client:
                self._local.link.client.close()
            else:
                self._local.link.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._local)

    def __contains__(self, v: Hashable) -> bool:
        return v in self._local

    def __repr__(self) -> str:
        size = describe(len(self), self._local.edge_count, self._local.directed)
        return f"<ShardedSSSP: {size}, {len(self.sources):,} tracked>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a ShardedSSSP cannot be pickled; store its graph() and sources")

    @contextmanager
    def _open(self) -> Iterator[_Coordinator]:
        with self._turn.hold():
            if not self._release.alive:
                raise ValueError("this ShardedSSSP is closed")
            with self._local._lock:
                self._local._engine()  # it keeps the history, so no update may pass without one
            yield self._local

    @contextmanager
    def _engine(self) -> Iterator[ShardedEngine]:
        with self._local._lock, self._local._engine() as engine:
            yield engine
