"""`fdsp.dask` on two workers, beside one worker and beside one single-threaded process."""

import os
import time
from unittest import mock

import numpy as np
import psutil

import fdsp

from . import workloads
from .measure import best_times, step_times

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def resident():
    return psutil.Process().memory_info().rss


class TwoWorkers:
    """500 sources on a grid of 10^5 nodes. A step slows down 1,000 streets, or restores them."""

    timeout = 900
    side, source_count, batch_size, steps = 317, 500, 1000, 4

    def setup_cache(self):
        from distributed import Client

        rng = np.random.default_rng(0)
        graph = workloads.grid(self.side, rng)
        sources = rng.choice(graph.shape[0], self.source_count, replace=False).tolist()
        arcs, batches = graph.tocoo(), []
        for _ in range(self.steps // 2):
            chosen = rng.choice(graph.nnz, self.batch_size, replace=False)
            ends = arcs.row[chosen], arcs.col[chosen]
            batches += [np.c_[*ends, factor * arcs.data[chosen]] for factor in (3, 1)]
        with (
            mock.patch.dict(os.environ, FDSP_NUM_THREADS="1"),
            Client(n_workers=2, threads_per_worker=1, memory_limit=0, **LOOPBACK) as client,
        ):
            fdsp.dask.ShardedSSSP(2, [0, 1], client).close()  # loads the modules on the workers
            empty, empty_workers = resident(), client.run(resident)
            alone = fdsp.DynamicSSSP(graph, sources=sources, method="repair")
            memory_alone = resident() - empty
            with fdsp.dask.ShardedSSSP(graph, sources, client) as sharded:
                memory = max(rss - empty_workers[w] for w, rss in client.run(resident).items())
                ours, theirs = step_times(
                    (lambda share: [sharded.update(batch) for batch in share], batches),
                    (lambda share: [alone.update(batch) for batch in share], batches),
                    turns=self.steps,
                )
                assert np.array_equal(*(s.table(sources, range(99)) for s in (sharded, alone)))
                start = time.perf_counter()
                for source in sources[:200]:
                    sharded.distance(source, 0)
                round_trip = (time.perf_counter() - start) / 200
        return {"speedup": theirs / ours, "memory": memory / memory_alone, "trip": 1e3 * round_trip}

    def track_batch(self, measured):
        return measured["speedup"]

    def track_memory_of_a_worker(self, measured):
        return measured["memory"]

    def track_round_trip(self, measured):
        return measured["trip"]

    track_batch.unit = "times faster"
    track_memory_of_a_worker.unit = "of the single process"
    track_round_trip.unit = "milliseconds"


class Impact:
    """Each street of a grid of 10^4 nodes is closed in turn, for the trips from 600 origins."""

    timeout = 900
    side, origin_count, turns = 100, 600, 2

    def setup_cache(self):
        from distributed import Client

        rng = np.random.default_rng(0)
        graph = workloads.grid(self.side, rng)
        roads, n = fdsp.DynamicSSSP(graph), graph.shape[0]
        links = roads.select(np.c_[graph.nonzero()])
        trips = fdsp.Demand(rng.choice(n, self.origin_count, replace=False), np.arange(n))
        options = {"threads_per_worker": 1, "set_as_default": False, **LOOPBACK}
        results = []
        with (
            mock.patch.dict(os.environ, FDSP_NUM_THREADS="1"),
            Client(n_workers=1, **options) as one,
            Client(n_workers=2, **options) as two,
        ):
            for client in (one, two):
                client.run(lambda: fdsp.DynamicSSSP(1).impact([], fdsp.Demand([0], [0])))  # imports
            on_two, on_one, alone = best_times(
                lambda: results.append(fdsp.dask.impact(roads, links, trips, two)),
                lambda: results.append(fdsp.dask.impact(roads, links, trips, one)),
                lambda: results.append(roads.impact(links, trips)),
                turns=self.turns,
            )
        if len({np.array(result).tobytes() for result in results}) > 1:
            raise AssertionError("the results differ")
        return {"worker": on_one / on_two, "process": alone / on_two}

    def track_over_one_worker(self, measured):
        return measured["worker"]

    def track_over_one_thread(self, measured):
        return measured["process"]

    track_over_one_worker.unit = track_over_one_thread.unit = "times faster"
