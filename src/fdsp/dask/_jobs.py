"""`impact` and `loads` as ordinary tasks.

A job is cut into parts by its input alone, and the parts are added up in their order. So the way
in which they are grouped into tasks, and who runs those, cannot change a bit of the result.
"""

from __future__ import annotations

import math
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.job import RUNNER, Job, counter
from fdsp.dask._clients import check_client, default_client, start_local_cluster

if TYPE_CHECKING:
    from distributed import Client

    from fdsp.apsp import DynamicAPSP
    from fdsp.demand import Demand, Impact, Scenario
    from fdsp.sssp import DynamicSSSP, EdgeSelection, Nearest

# A task costs some milliseconds to schedule and to set up, and a part some tens to compute.
_TASKS_PER_THREAD = 8  # so that the threads end together
_MOST_PARTS = 32  # of a task, so that workers which join later find work


def impact(
    structure: DynamicSSSP | Nearest,
    scenarios: EdgeSelection | Iterable[Scenario],
    demand: Any = None,
    client: Client | None = None,
    *,
    progress: bool = False,
) -> Impact:
    """Return ``structure.impact(scenarios, demand)``, byte for byte, from the workers of a cluster.

    The graph, the trips and the scenarios are sent once. Each task takes one thread, for some of
    the origins and scenarios. The tasks of a lost worker are run again.

    Parameters
    ----------
    structure : DynamicSSSP or Nearest
    scenarios : EdgeSelection, or iterable of Scenario
    demand : Demand, or for a view the optional population
    client : distributed.Client, optional
        By default Dask's current one. If there is none, a cluster is started for this call, on the
        loopback address; a script must then call under ``if __name__ == "__main__":``.
    progress : bool, default False
        Keep a percentage on standard error.

    Raises
    ------
    ImportError
        If the extra ``dask`` is not installed.
    EdgeNotFound, NodeNotFound, NegativeCycleError, TooLarge, TypeError, ValueError
        As the method does.

    Examples
    --------
    >>> net = fdsp.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> roads = fdsp.DynamicSSSP(net)
    >>> fdsp.dask.impact(roads, roads.select(net), fdsp.Demand(["a"], ["c"])).added
    array([4., 4., 0.])
    """
    with _on_cluster(client, "impact"):
        _require(structure, "impact")
        return structure.impact(scenarios, demand, progress=progress)


def loads(
    structure: DynamicSSSP | DynamicAPSP, edges: Any, demand: Demand, client: Client | None = None
) -> NDArray[np.float64]:
    """Return ``structure.loads(edges, demand)``, byte for byte, from the workers of a cluster.

    Each task routes the trips of some origins. `client`, the costs and the errors are those of
    `impact`. The paper's methods answer from their own engine, in this process.

    Examples
    --------
    >>> net = fdsp.Graph([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> fdsp.dask.loads(fdsp.DynamicSSSP(net), net, fdsp.Demand(["a"], ["b", "c"], [[10, 4]]))
    array([14.,  4.,  0.])
    """
    with _on_cluster(client, "loads"):
        _require(structure, "loads")
        return structure.loads(edges, demand)


def _require(structure: object, name: str) -> None:
    if not hasattr(structure, name):
        kind = type(structure).__name__
        raise TypeError(f"the first argument must have `{name}`, as a DynamicSSSP does, not {kind}")


@contextmanager
def _on_cluster(given: Client | None, name: str) -> Iterator[None]:
    """Send the jobs of this context to a cluster, which is started only once one needs it."""
    given = default_client() if given is None else given
    check_client(given)
    with ExitStack() as stack:
        client = cache(lambda: given or stack.enter_context(start_local_cluster()))
        token = RUNNER.set(lambda job, progress: _run(job, progress, client, name))
        stack.callback(RUNNER.reset, token)
        yield


def _run(job: Job[Any], progress: bool, connect: Callable[[], Any], name: str) -> Any:
    if not job.part_count:
        return job.run(progress)
    client, token = connect(), uuid4().hex
    threads = max(1, sum(client.nthreads().values()))
    size = min(math.ceil(job.part_count / (_TASKS_PER_THREAD * threads)), _MOST_PARTS)
    runs = [range(job.part_count)[at : at + size] for at in range(0, job.part_count, size)]
    job.is_serial = True  # Dask counts a task as one thread
    # Scattered data needs a worker now, and is gone with the last one. A task is neither.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, pickle.dumps(job), key=f"fdsp-job-{token}")
    keys = [(f"fdsp-{name}-{token}", number) for number in range(len(runs))]
    tasks = deque(client.map(_compute, [shared] * len(runs), runs, key=keys))

    def results(count: Callable[[], None]) -> Iterator[NDArray[Any]]:
        while tasks:
            yield from tasks[0].result()
            tasks.popleft().release()
            count()

    try:
        with counter(len(runs), progress) as count:
            return job.finish(results(count))
    finally:  # a traceback would keep the futures, and with them the work
        for future in (*tasks, shared):
            future.release()


def _compute(job: Job[Any], parts: range) -> list[NDArray[Any]]:
    return job.compute_many(parts)
