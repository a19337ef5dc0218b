"""`fdsp.dask.impact` and `loads` give the bytes of the methods, whatever the cluster does."""

import os

import numpy as np
import pytest
from clusters import connect, local_cluster, resize, wait_until
from scipy import sparse

import fdsp

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

SIDE = 24


class City:
    """A grid with fractions for trips, so that the order of every sum shows."""

    def __init__(self, whole=False, **options):
        rng, n = np.random.default_rng(0), SIDE * SIDE
        ends = [(v, v + 1) for v in range(n) if (v + 1) % SIDE]
        ends += [(v, v + SIDE) for v in range(n - SIDE)]
        weights = rng.integers(1, 9, len(ends)) / (1 if whole else 7)
        edges = [(*pair, weight) for pair, weight in zip(ends, weights, strict=True)]
        self.roads = fdsp.DynamicSSSP(edges, directed=False, **options)
        self.links = self.roads.select(ends)
        trips = sparse.random_array((n, n), density=0.05, rng=rng)
        self.trips = fdsp.Demand(range(n), range(n), trips)
        self.floods = [
            fdsp.Scenario(close=[ends[i] for i in rng.choice(len(ends), size, replace=False)])
            for size in (1, 2, 5, 5, 30, 200)
        ] + [fdsp.Scenario(insert=[(0, n - 1, 2)]), fdsp.Scenario(close_nodes=[50])]


def assert_same_bytes(got, expected):
    assert np.any(expected)
    assert type(got) is type(expected)
    assert np.array(got).tobytes() == np.array(expected).tobytes()


@pytest.mark.parametrize(("whole", "method"), [(False, "auto"), (True, "auto"), (0, "hierarchy")])
def test_the_same_bytes_as_on_one_machine(client, whole, method):
    city = City(whole, method=method)
    roads, trips = city.roads, city.trips
    for scenarios in (city.links, city.floods):
        with distributed.get_task_stream(client) as stream:
            got = fdsp.dask.impact(roads, scenarios, trips, client)
        assert_same_bytes(got, roads.impact(scenarios, trips))
        # The stream goes by the clock, and may begin with the end of the call before.
        keys = [str(task["key"]) for task in stream.data]
        jobs = [key for key in keys if key.startswith("fdsp-job")]
        assert jobs.count(jobs[-1]) == 1
        assert sum(jobs[-1].removeprefix("fdsp-job") in key for key in keys) > 2
    got = fdsp.dask.loads(roads, city.links, trips, client)
    assert_same_bytes(got, roads.loads(city.links, trips))
    wait_until(lambda: not client.cluster.scheduler.tasks)


def test_a_view_an_iterator_and_the_current_client(client, capsys):
    city = City()
    cover, people = city.roads.nearest([0, 300], cutoff=9), np.arange(SIDE * SIDE) / 3
    with client.as_current(), distributed.get_task_stream(client) as stream:
        got = fdsp.dask.impact(cover, iter(city.floods), people, progress=True)
    assert_same_bytes(got, cover.impact(city.floods, people))
    assert stream.data
    assert capsys.readouterr().err.endswith("100%\n")


def test_a_worker_is_lost_in_the_middle(client):
    class Crash(distributed.WorkerPlugin):
        def __init__(self, address):
            self.address = address

        def setup(self, worker):
            self.is_doomed = worker.address == self.address

        def transition(self, key, start, finish, **_):
            if self.is_doomed and finish == "memory" and "impact" in str(key):
                os._exit(1)

    city, doomed = City(), min(client.nthreads())
    client.register_plugin(Crash(doomed), name="crash")
    try:
        for _ in range(20):  # until that worker has been given a task
            got = fdsp.dask.impact(city.roads, city.floods, city.trips, client)
            assert_same_bytes(got, city.roads.impact(city.floods, city.trips))
            if doomed not in client.nthreads():
                break
        assert doomed not in client.nthreads()
    finally:
        resize(client, 2)
        client.unregister_worker_plugin("crash")


def test_a_cluster_without_workers_grows_for_the_job():
    city = City()
    with local_cluster(0, processes=False) as cluster, connect(cluster) as client:
        cluster.adapt(minimum=0, maximum=2, interval="50ms", wait_count=20)
        got = fdsp.dask.loads(city.roads, city.links, city.trips, client)
    assert_same_bytes(got, city.roads.loads(city.links, city.trips))


def test_errors_are_those_of_the_methods_and_leave_no_task(client):
    roads = fdsp.DynamicSSSP([("a", "b", -2), ("b", "c", 1)], negative=True)
    trips = fdsp.Demand(["a"], ["c"])
    with pytest.raises(fdsp.NegativeCycleError) as caught:
        fdsp.dask.impact(roads, [fdsp.Scenario(insert=[("b", "a", 1)])] * 9, trips, client)
    assert sorted(caught.value.cycle) == ["a", "b"]
    wait_until(lambda: not client.cluster.scheduler.tasks)
    with pytest.raises(fdsp.EdgeNotFound):
        fdsp.dask.loads(roads, [("c", "a")], trips, client)
    with pytest.raises(TypeError, match="Demand"):
        fdsp.dask.impact(roads, [], client=client)
    with pytest.raises(TypeError, match="DynamicSSSP"):
        fdsp.dask.loads([("a", "b")], [("a", "b")], trips, client)
    with pytest.raises(TypeError, match="Client"):
        fdsp.dask.loads(roads, [("a", "b")], trips, "a scheduler")
    assert fdsp.dask.impact(roads, [], trips, client).added.shape == (0,)
