"""What runs on a worker: a `DynamicSSSP` on the slots of the graph, with a share of the sources."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fdsp.dask._history import Weights
from fdsp.graph import Graph
from fdsp.sssp import DynamicSSSP

Arcs = NDArray[np.float64]  # rows of tail, head and weight; infinity removes the arc
Task = Callable[[DynamicSSSP], Any]


class _Home:
    """Where a share lives. Its thread is its own, so that a call waits behind no task of Dask's."""

    def __init__(self) -> None:
        self.thread = ThreadPoolExecutor(1, "fdsp-share")
        self.token: str | None = None
        self.share: DynamicSSSP | None = None

    def run(self, token: str, graph: Graph | None, task: Task) -> Any:
        if graph is not None:
            self.share = None  # its memory is needed
            self.token, self.share = token, DynamicSSSP(graph, method="repair")
        if self.share is None or self.token != token:
            raise ShareLost
        return task(self.share)


# For each worker of this process, by the name of a structure.
_HOMES: WeakKeyDictionary[Any, dict[str, _Home]] = WeakKeyDictionary()


class ShareLost(Exception):
    """The worker has gone, or no longer has the share."""


def as_arcs(weights: Weights, node_count: int) -> Arcs:
    """Return weights by arc as rows, without the arcs at nodes that a failed batch took back."""
    rows = [(*arc, weight) for arc, weight in weights.items() if max(arc) < node_count]
    return np.array(rows, float).reshape(-1, 3)


async def serve(name: str, token: str, graph: Graph | None, task: Task, dask_worker: Any) -> Any:
    """Run `task` on a share, which is first made anew if there is a `graph`.

    The token keeps a late message away from a share that was built after it was sent.
    """
    homes = _HOMES.setdefault(dask_worker, {})
    if name not in homes:
        if graph is None:
            raise ShareLost
        homes[name] = _Home()
    return await asyncio.wrap_future(homes[name].thread.submit(homes[name].run, token, graph, task))


def release(name: str, dask_worker: Any) -> None:
    """Free the share of a structure, and with it the thread."""
    _HOMES.get(dask_worker, {}).pop(name, None)


def set_arcs(node_count: int, arcs: Arcs, share: DynamicSSSP) -> None:
    """Give the share so many nodes, and these weights. Doing it twice does no harm."""
    for node in range(len(share), node_count):
        share.add_node(node)
    present = arcs[:, 2] < np.inf
    gone = [arc for arc in arcs[~present, :2].astype(int).tolist() if share.has_edge(*arc)]
    share.update(arcs[present], gone)


def reassign(
    node_count: int, leaving: list[int], steps: list[tuple[Arcs, list[int]]], share: DynamicSSSP
) -> None:
    """Drop some sources, and take up others with feeds that start in the past."""
    set_arcs(node_count, np.empty((0, 3)), share)
    for source in leaving:
        share.untrack(source)
    with share.trial():  # it undoes the updates, and not the tracking
        for arcs, sources in steps:
            set_arcs(node_count, arcs, share)
            for source in sources:
                share.track(source)
