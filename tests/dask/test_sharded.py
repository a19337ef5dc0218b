"""`ShardedSSSP` beside SciPy, on worker processes that these tests start, kill and replace."""

import gc
import os
import pickle
import sys
from math import inf
from unittest.mock import AsyncMock

import numpy as np
import psutil
import pytest
from clusters import resize, wait_until
from oracle import Model, all_distances, assert_path

import fdsp
from fdsp.dask import ShardedSSSP, _history, _link

pytest.importorskip("distributed")
# Dask leaves the sockets of killed workers to the collector.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

SOURCES = [f"n{i}" for i in range(7)]


def shares():
    """Return how many sources each `DynamicSSSP` of this process tracks."""
    gc.collect()
    return [len(each.sources) for each in gc.get_objects() if type(each) is fdsp.DynamicSSSP]


def sabotage(client, fault):
    """Make one worker run `fault` once, after it has applied the next batch."""

    def install():
        update = fdsp.DynamicSSSP.update

        def faulty(share, insert, delete):
            update(share, insert, delete)
            if len(insert) or len(delete):
                fdsp.DynamicSSSP.update = update
                fault()

        fdsp.DynamicSSSP.update = faulty

    client.run(install, workers=sorted(client.nthreads())[:1])


class Pair:
    """A sharded structure, a model of it, and what each feed has reported."""

    def __init__(self, client, directed=True):
        self.rng = np.random.default_rng(0)
        self.model = Model([f"n{i}" for i in range(20)], (), directed)
        self.model.update(self.new_edges(45))
        edges = [(u, v, self.model.arcs[u, v]) for u, v in self.model.edges()]
        graph = fdsp.Graph.from_edges(edges, nodes=self.model.nodes, directed=directed)
        self.sharded = ShardedSSSP(graph, SOURCES, client)
        self.reported = {source: self.distances(source) for source in SOURCES}

    def new_edges(self, count):
        ends = self.rng.integers(len(self.model.nodes) + 1, size=(count, 2))
        return [(f"n{u}", f"n{v}", self.rng.choice([0, 0.1, 0.7, 1, 3])) for u, v in ends]

    def distances(self, source):
        row = all_distances(self.model.weights(), self.model.nodes.index(source))
        return dict(zip(self.model.nodes, row, strict=True))

    def batch(self):
        edges = self.model.edges()
        return self.new_edges(4), [edges[i] for i in self.rng.choice(len(edges), 4, replace=False)]

    def apply(self, call, *arguments):
        getattr(self.sharded, call)(*arguments)
        getattr(self.model, call)(*arguments)

    def check_feed(self, source):
        before, now = self.reported[source], self.distances(source)
        assert self.sharded.changes(source) == {
            v: distance for v, distance in now.items() if distance != before.get(v, inf)
        }
        self.reported[source] = now

    def play(self, steps):
        """Update, and read the feeds one at a time, so that each has a past of its own."""
        for _ in range(steps):
            self.apply("update", *self.batch())
            self.apply("add_edge", *self.new_edges(1)[0])
            self.apply("remove_edge", *self.batch()[1][0])
            self.check_feed(self.rng.choice(self.sharded.sources[1:]))

    def check(self):
        nodes, weights = self.model.nodes, self.model.weights()
        exact = all_distances(weights)
        assert np.array_equal(self.sharded.table(nodes, nodes), exact)
        for s, t in (0, 9), (5, len(nodes) - 1), (12, 3):
            assert np.array_equal(self.sharded.distances(nodes[s]), exact[s])
            assert self.sharded.distance(nodes[s], nodes[t]) == exact[s, t]
            if (path := self.sharded.path(nodes[s], nodes[t])) or exact[s, t] < inf:
                assert_path([nodes.index(v) for v in path], weights, s, t, exact[s, t])
        for source in self.sharded.sources:
            self.check_feed(source)

    def share_sizes(self):
        return sorted(self.sharded.stats()["sources_by_worker"].values())


@pytest.mark.parametrize("directed", [True, False])
def test_answers_and_shares(client, directed):
    pair = Pair(client, directed)
    with pair.sharded as sharded:
        pair.play(4)
        pair.apply("add_node", "alone")
        pair.apply("add_edge", "n0", "n9", 0.01, "ferry")
        pair.apply("close_edge", "n0", "n9", "ferry")
        sharded.track("n12")
        pair.reported["n12"] = pair.distances("n12")
        for source in "n1", "n3", "n5", "n19":
            sharded.untrack(source)
        pair.apply("reopen_edge", "n0", "n9", "ferry")
        pair.check()
        assert sharded.sources == ("n0", "n2", "n4", "n6", "n12")
        assert sorted(client.run(shares).values()) == [[2], [3]]
        assert (sharded.stats()["shares_built"], sharded.stats()["remembered_arcs"]) == (2, 0)
    assert list(client.run(shares).values()) == [[], []]
    with pytest.raises(ValueError, match="closed"):
        sharded.distance("n0", "n1")


def test_a_worker_dies_in_the_middle_of_a_batch(client):
    pair = Pair(client)
    with pair.sharded:
        pair.play(5)
        before = set(client.nthreads())
        sabotage(client, lambda: os._exit(1))
        pair.apply("update", *pair.batch())
        assert before - set(client.nthreads())
        pair.check_feed("n1")
        wait_until(lambda: len(client.nthreads()) == 2)  # its nanny starts another
        assert pair.share_sizes() == [3, 4]
        pair.play(2)
        pair.check()


def test_a_batch_that_one_worker_refuses_is_on_none(client):
    def refuse():
        raise fdsp.TooLarge("no room")

    pair = Pair(client)
    with pair.sharded as sharded:
        pair.play(3)
        sabotage(client, refuse)
        with pytest.raises(fdsp.TooLarge):
            sharded.update([("n0", f"new {i}") for i in range(30)], pair.batch()[1])
        with pytest.raises(fdsp.EdgeNotFound):
            sharded.update([("n0", "n9", 0)], [("n0", "nowhere")])
        pair.play(1)
        pair.check()


def test_workers_come_and_go(client):
    pair = Pair(client)
    with pair.sharded:
        for count, sizes in (3, [2, 2, 3]), (1, [7]):
            pair.play(4)
            resize(client, count)
            assert pair.share_sizes() == sizes
        client.restart_workers(list(client.nthreads()))
        pair.check()


def test_a_structure_that_is_never_closed_frees_its_shares(client):
    ShardedSSSP([(0, 1)], [0, 1], client)
    gc.collect()
    wait_until(lambda: list(client.run(shares).values()) == [[], []])


def test_bad_calls(client, monkeypatch):
    with pytest.raises(fdsp.NodeNotFound):
        ShardedSSSP([(0, 1)], [2])
    with pytest.raises(TypeError, match="Client"):
        ShardedSSSP([(0, 1)], [0], "a scheduler")
    for keep_alive, error in [("1 min", TypeError), (-1, ValueError), (np.nan, ValueError)]:
        with pytest.raises(error, match="keep_alive"):
            ShardedSSSP([(0, 1)], [0], client, keep_alive=keep_alive)
    with ShardedSSSP([(0, 1)], [0], client) as sharded:
        with pytest.raises(ValueError, match="not tracked"):
            sharded.changes(1)
        with pytest.raises(TypeError, match="graph"):
            pickle.dumps(sharded)
        with monkeypatch.context() as patch, pytest.raises(ConnectionError, match="no worker"):
            patch.setattr(_link, "SECONDS_WITHOUT_WORKERS", 0)
            patch.setattr(client, "nthreads", AsyncMock(return_value={}))
            sharded.remove_edge(0, 1)
        assert (sharded.distance(0, 1), sharded.changes(0)) == (1, {})
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"fdsp\[dask\]"):
        ShardedSSSP([(0, 1)], [0])


def test_its_own_cluster_listens_on_the_loopback_address_alone(monkeypatch):
    def listening():
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [socket for process in processes for socket in process.net_connections()]
        return {socket.laddr for socket in sockets if socket.status == "LISTEN"}

    monkeypatch.setenv("FDSP_NUM_THREADS", "2")
    before = listening()
    with ShardedSSSP([(0, 1)], [0, 1]) as sharded:
        assert len(sharded.stats()["sources_by_worker"]) == 2
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}
    wait_until(lambda: not listening() - before)


def test_the_history_forgets_arcs_that_came_and_went(monkeypatch):
    monkeypatch.setattr(_history, "_SMALLEST_PRUNED", 4)
    history, graph = _history.History(), fdsp.DynamicSSSP(100)._graph
    history.mark(0)
    for head, weight in [(99, 2), *((v, w) for v in range(99) for w in (1, inf))]:
        history.record([(0, head)], [graph.set(0, head, weight)], graph)
    [(weights, sources)] = history.way_back({0})
    assert (weights[0, 99], sources, len(weights) <= 5) == (inf, [0], True)
