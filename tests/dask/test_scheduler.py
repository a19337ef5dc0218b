"""`ShardedSSSP` under the settings by which Dask manages a cluster. The workers are threads."""

import gc
import time
from math import inf

import pytest
from clusters import connect, local_cluster, wait_until

from fdsp.dask import ShardedSSSP

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

RING = [(node, (node + 1) % 6) for node in range(6)]
EAGER = {"interval": "50ms", "wait_count": 4}


def use(roads, seconds):
    end, weight = time.monotonic() + seconds, 0
    while time.monotonic() < end:
        weight += 1
        roads.add_edge(0, 1, weight)
        assert roads.distance(0, 2) == weight + 1
        time.sleep(0.05)


def test_an_adaptive_cluster_keeps_its_workers_until_the_structure_is_closed():
    with local_cluster(2, processes=False) as cluster, connect(cluster) as client:
        workers = client.nthreads()
        with ShardedSSSP(RING, range(6), client, keep_alive=inf) as roads:
            cluster.adapt(minimum=1, maximum=2, **EAGER)
            use(roads, 1)
            time.sleep(1)
            assert client.nthreads() == workers
            assert roads.stats()["shares_built"] == 2
        wait_until(lambda: len(client.nthreads()) == 1)


def test_a_cluster_that_has_shrunk_to_nothing_comes_back_with_the_feeds_whole():
    with local_cluster(0, processes=False) as cluster, connect(cluster) as client:
        cluster.adapt(minimum=0, maximum=2, **EAGER)
        with ShardedSSSP(RING, [0, 3], client, keep_alive=0) as roads:
            roads.add_edge(0, 5)
            wait_until(lambda: not client.nthreads())
            roads.add_edge(3, 2)
            assert (roads.changes(0), roads.changes(3)) == ({5: 1}, {2: 1})


def test_the_idle_timeout_runs_only_once_the_calls_have_stopped():
    with (
        local_cluster(1, processes=False) as cluster,
        connect(cluster) as client,
        ShardedSSSP(RING, [0], client, keep_alive=2) as roads,
    ):
        use(roads, 0.5)
        assert [cluster.scheduler.check_idle() for _ in range(3)] == [None] * 3
        wait_until(cluster.scheduler.check_idle)


@pytest.mark.slow
def test_a_scheduler_with_an_idle_timeout_outlives_several_renewals():
    with (
        local_cluster(1, processes=False, idle_timeout="4s") as cluster,
        connect(cluster) as client,
        ShardedSSSP(RING, [0], client) as roads,
    ):
        time.sleep(15)
        assert roads.distance(0, 5) == 5


def test_calls_and_the_tasks_of_the_user_do_not_wait_for_each_other():
    def block(started, finish):
        started.set()
        return finish.wait(60)

    with local_cluster(1, processes=False) as cluster, connect(cluster) as client:
        started, finish = (distributed.Event(name, client) for name in ("started", "finish"))
        with ShardedSSSP(RING, [0], client) as roads:
            task = client.submit(block, started, finish)
            assert started.wait(8)  # less than a term of the tasks that hold the workers
            use(roads, 0.1)
            with ShardedSSSP(RING, [1], client) as late:
                assert late.distance(1, 0) == 5
            finish.set()
            assert task.result()


def test_a_client_that_is_closed_first_leaves_no_task_and_no_noise(caplog):
    with local_cluster(1, processes=False) as cluster:
        with connect(cluster) as client:
            roads = ShardedSSSP(RING, [0], client)
        time.sleep(1.5)
        with pytest.raises(ConnectionError, match="closed"):
            roads.distance(0, 1)
        roads.close()
        wait_until(lambda: not cluster.scheduler.tasks)
    del roads
    gc.collect()
    assert not [record for record in caplog.records if record.name == "asyncio"]
