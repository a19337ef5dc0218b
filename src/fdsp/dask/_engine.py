"""The engine behind `ShardedSSSP`: it passes updates to all shares, and a query to the owner.

The coordinator's graph and history are the truth, and a share is a cache of them. A worker that
fails to answer has its share forgotten, and the sources go to whoever has fewest. If an update
raises, the structure undoes it and drops this engine, and with it every share; so no answer can
come from a share that has seen a batch which the others have not.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from fdsp._core.engine import PythonEngine
from fdsp._core.graph.digraph import Digraph
from fdsp._core.search.router import Router
from fdsp._inputs.stored import Stored
from fdsp.dask import _shard
from fdsp.dask._history import History
from fdsp.dask._link import Link
from fdsp.dask._shard import ShareLost, Task
from fdsp.graph import Graph

Nodes = NDArray[np.int32]

_ATTEMPTS = 5  # a call that has cost so many workers in a row is probably what kills them


class ShardedEngine(PythonEngine):
    """Shares of the sources of `history`, on the workers that `link` leads to."""

    def __init__(self, graph: Digraph, directed: bool, history: History, link: Link) -> None:
        super().__init__(graph)
        self._directed, self._history, self._link = directed, history, link
        self._router = Router(graph)  # for the sources that are not tracked
        self._tokens: dict[str, str] = {}  # of the workers that have a share
        self._owners: dict[int, str] = {}
        self._workers: list[str] = []
        self._node_count = graph.node_count  # that every share has
        self._shares_built = 0

    def nodes_added(self) -> None:
        self._router.nodes_added()

    def arcs_changed(
        self, tails: Nodes, heads: Nodes, old: NDArray[np.float64], new: NDArray[np.float64]
    ) -> None:
        self._router.arcs_changed(tails, heads, old, new)
        if not self._directed and len(tails) == 1 and tails[0] != heads[0]:
            if self.graph.get(heads[0], tails[0]) != new[0]:
                return  # the other arc of the edge comes next, and the two go together
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            old, new = old.repeat(2), new.repeat(2)
        arcs = zip(tails.tolist(), heads.tolist(), strict=True)
        self._history.record(arcs, old.tolist(), self.graph)
        task = partial(_shard.set_arcs, self.graph.node_count, np.c_[tails, heads, new])
        self._send(dict.fromkeys(self._tokens, task))
        self._node_count = self.graph.node_count
        self.settle()

    def distance(self, source: int, target: int) -> float:
        return float(self._ask(source, methodcaller("distance", source, target)))

    def distances(self, source: int) -> NDArray[np.float64]:
        return np.array(self._ask(source, methodcaller("distances", source)))

    def path(self, source: int, target: int) -> list[int] | None:
        path: list[int] | None = self._ask(source, methodcaller("path", source, target))
        return path

    def changes(self, source: int) -> dict[int, float]:
        """Return the changes of a tracked source by slot. The caller then marks the history."""
        changes: dict[int, float] = self._ask(source, methodcaller("changes", source))
        return changes

    def table(self, sources: Nodes, targets: Nodes) -> NDArray[np.float64]:
        """Return the distances between these nodes, with the tracked rows from their owners."""
        rows: dict[str | None, list[int]] = {}

        def plan() -> dict[str, Task]:
            rows.clear()
            for row, source in enumerate(sources.tolist()):
                rows.setdefault(self._owners.get(source), []).append(row)
            return {w: methodcaller("table", sources[own], targets) for w, own in rows.items() if w}

        table = np.empty((len(sources), len(targets)))
        for worker, part in self._retried(plan).items():
            table[rows[worker]] = part
        if None in rows:
            table[rows[None]] = self._router.table(sources[rows[None]], targets)
        return table

    def untrack(self, source: int) -> None:
        """Free the tree of a source that has left the history."""
        if owner := self._owners.pop(source, None):
            self._send({owner: methodcaller("untrack", source)})

    def settle(self) -> None:
        """Give every tracked source an owner, and every worker an even share."""
        self._retried(dict)

    def stats(self) -> dict[str, Any]:
        self.settle()
        return {
            "sources_by_worker": dict(Counter(self._owners.values())),
            "shares_built": self._shares_built,
            "remembered_arcs": len(self._history),
        }

    def _ask(self, source: int, question: Callable[[Any], Any]) -> Any:
        if source not in self._history.epoch_of:
            return question(self._router)
        return self._retried(lambda: {self._owners[source]: question}).popitem()[1]

    def _retried(self, plan: Callable[[], dict[str, Task]]) -> dict[str, Any]:
        """Settle the shares and run the tasks of `plan`, again if a worker is lost meanwhile."""
        for _ in range(_ATTEMPTS):
            if self._reassign():
                tasks = plan()
                if len(results := self._send(tasks)) == len(tasks):
                    return results
        raise ConnectionError(f"workers were lost in each of {_ATTEMPTS} attempts at one call")

    def _reassign(self) -> bool:
        """Move sources as the workers have come and gone. Say whether all have an owner."""
        workers, count = self._link.workers(), self.graph.node_count
        settled = len(self._owners) == len(self._history.epoch_of) and self._node_count == count
        if settled and workers == self._workers and self._is_even():
            return True
        for worker in self._tokens.keys() - workers:
            self._lose(worker)
        wanted = _balanced(list(self._history.epoch_of), self._owners, workers)
        held: dict[str, set[int]] = {worker: set() for worker in workers}
        for source, worker in self._owners.items():
            held[worker].add(source)
        tasks: dict[str, Task] = {}
        for worker, share in wanted.items():
            if share != held[worker] or (worker in self._tokens and self._node_count != count):
                way_back = self._history.way_back(share - held[worker])
                steps = [(_shard.as_arcs(weights, count), due) for weights, due in way_back]
                tasks[worker] = partial(_shard.reassign, count, sorted(held[worker] - share), steps)
        self._owners = {source: worker for worker, share in wanted.items() for source in share}
        self._workers, self._node_count = workers, count
        return len(self._send(tasks)) == len(tasks)

    def _is_even(self) -> bool:
        counts = Counter(self._owners.values())
        sizes = [counts[worker] for worker in self._workers]
        return max(sizes) - min(sizes) <= 1

    def _send(self, tasks: dict[str, Task]) -> dict[str, Any]:
        """Run tasks on the shares, new ones included. Return the results of those that answered."""
        new, graph = tasks.keys() - self._tokens.keys(), None
        if new:
            graph = Graph._of(Stored(range(self.graph.node_count), *self.graph.to_csr(), True))
            self._tokens |= {worker: uuid4().hex for worker in new}
            self._shares_built += len(new)
        arguments = {
            worker: (self._tokens[worker], graph if worker in new else None, task)
            for worker, task in tasks.items()
        }
        results = self._link.serve(arguments)
        errors = {worker: e for worker, e in results.items() if isinstance(e, BaseException)}
        for worker in errors:
            self._lose(worker)
            del results[worker]
        for error in errors.values():
            if not isinstance(error, ShareLost):
                raise error
        return results

    def _lose(self, worker: str) -> None:
        del self._tokens[worker]
        self._owners = {source: w for source, w in self._owners.items() if w != worker}


def _balanced(
    sources: list[int], owners: dict[int, str], workers: list[str]
) -> dict[str, set[int]]:
    """Return shares that differ by one source at most, and move as few as that allows."""
    shares: dict[str, list[int]] = {worker: [] for worker in workers}
    free: list[int] = []
    for source in sources:
        (shares[owners[source]] if source in owners else free).append(source)
    least, extra = divmod(len(sources), len(workers))
    fullest_first = sorted(workers, key=lambda worker: -len(shares[worker]))
    sizes = {worker: least + (rank < extra) for rank, worker in enumerate(fullest_first)}
    for worker, size in sizes.items():
        free += shares[worker][size:]
        del shares[worker][size:]
    for worker, size in sizes.items():
        shares[worker] += [free.pop() for _ in range(size - len(shares[worker]))]
    return {worker: set(share) for worker, share in shares.items()}
