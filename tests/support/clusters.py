"""Dask clusters on the loopback address."""

import time

import pytest


def local_cluster(workers, processes=True, **scheduler):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, **scheduler},
        silence_logs=50,
    )


def connect(cluster):
    return pytest.importorskip("distributed").Client(cluster, set_as_default=False)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def resize(client, count):
    client.cluster.scale(count)
    # The scheduler forgets a worker before the cluster has closed it.
    wait_until(lambda: len(client.nthreads()) == len(client.cluster.workers) == count)
