"""Trials among tasks, threads and forks: no update is lost, and no trial's edge stays."""

import asyncio
import contextvars
import gc
import os
import pickle
import random
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from math import inf

import pytest
from oracle import Model, assert_answers
from variants import CLASSES, each

import fdsp


def edges_of(structure):
    return {edge[:2] for edge in structure.graph().all_edges()}


def run(*coroutines):
    async def together():
        return await asyncio.wait_for(asyncio.gather(*coroutines, return_exceptions=True), 20)

    return asyncio.run(together())


async def pause(turns=1):
    for _ in range(turns):
        await asyncio.sleep(0)


@each(CLASSES)
def test_commit_keeps_the_whole_trial(build):
    structure = build([(0, 1), (1, 2)])
    with pytest.raises(ZeroDivisionError), structure.trial() as trial:
        structure.remove_node(1)
        trial.commit()
        structure.add_edge(0, 3)
        with structure.trial():
            structure.add_edge(0, 4)
        raise ZeroDivisionError
    assert_answers(structure, Model([0, 2, 3], [(0, 3)]))
    with structure.trial(), structure.trial() as inner:
        structure.add_edge(2, 0)
        inner.commit()
    assert not structure.has_edge(2, 0)
    with pytest.raises(RuntimeError, match="too late"):
        inner.commit()


def test_a_committed_removal_ends_what_rested_on_the_node():
    roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")], sources=["a", "b"])
    view = roads.nearest(["b"])
    with roads.trial() as trial:
        roads.remove_node("b")
        assert roads.changes("a") == {"c": inf}
        trial.commit()
    with roads.trial():  # no warning: what the feed last saw was not undone
        assert roads.changes("a") == {}
    assert (view.sources, view.changes(), len(roads._subscriptions)) == ((), {"c": inf}, 2)


def test_a_plain_call_cannot_wait_for_another_task():
    access = fdsp.DynamicClosure([("ann", "files")])

    async def preview(user):
        with access.trial():
            await pause(2)
            access.add_edge(user, "files")

    async def revoke():
        access.remove_edge("ann", "files")

    async def save():
        with access.settled():
            pass

    first, *others = run(preview("bob"), preview("eve"), revoke(), save())
    assert first is None
    assert all(type(error) is RuntimeError and "async with" in str(error) for error in others)
    assert edges_of(access) == {("ann", "files")}


def test_tasks_that_await_are_served_in_order():
    access, order = fdsp.DynamicClosure([("ann", "files")]), []

    async def preview(user, rounds):
        for _ in range(rounds):
            async with access.trial():
                access.add_edge(user, "files")
                await pause(2)
                assert access.ancestors("files") - {"ann"} == {user}
                order.append(user)

    async def revoke():
        async with access.settled():
            access.remove_edge("ann", "files")
            await pause(2)
            order.append("ann")

    assert run(preview("bob", 2), revoke(), preview("eve", 1)) == [None] * 3
    assert (order, edges_of(access)) == (["bob", "ann", "eve", "bob"], set())


def test_overlapping_readers_do_not_starve_a_trial():
    roads, reads = fdsp.DynamicSSSP(2), []

    async def read(delay):
        await pause(delay)
        for _ in range(20):
            async with roads.settled():
                await pause(2)
                reads.append(delay)

    async def experiment():
        await pause(3)
        async with roads.trial():
            return len(reads)

    assert run(read(0), read(1), experiment())[2] < 6


def test_tasks_and_their_threads_belong_to_the_trial_that_started_them():
    roads = fdsp.DynamicSSSP(5)

    async def add(u, v, delay):
        await pause(delay)
        roads.add_edge(u, v)

    async def main():
        with roads.trial():
            await asyncio.create_task(add(0, 1, 1))
            await asyncio.to_thread(roads.add_edge, 1, 2)
            assert roads.distance(0, 2) == 2
            with pytest.raises(RuntimeError, match="inside a trial"):
                await asyncio.to_thread(roads.settled().__enter__)
            late = asyncio.create_task(add(3, 4, 1))
        await late

    assert run(main()) == [None]
    assert edges_of(roads) == {(3, 4)}


def test_a_trial_that_outlives_the_one_around_it_keeps_nothing():
    roads = fdsp.DynamicSSSP(3)

    async def child():
        with roads.trial():
            await pause(3)
            with pytest.raises(RuntimeError, match="was undone"):
                roads.add_edge(0, 1)
        roads.add_edge(2, 0)

    async def main():
        with roads.trial():
            task = asyncio.create_task(child())
            await pause()
            with pytest.raises(RuntimeError, match="another task"):
                roads.add_edge(1, 0)
        roads.add_edge(1, 2)
        await task

    assert run(main()) == [None]
    assert edges_of(roads) == {(1, 2), (2, 0)}


def test_two_settled_blocks_do_not_wait_for_each_other():
    roads = fdsp.DynamicSSSP(2)

    async def both():
        async with roads.settled():
            await pause()
            async with roads.trial():
                return "done"

    first, second = run(both(), both())
    assert first == "done" and "would each wait" in str(second)


def test_a_pickle_waits_for_the_real_graph():
    roads = fdsp.DynamicSSSP([(0, 1)])

    def save():
        with roads.settled() as same:
            return pickle.dumps(same)

    with ThreadPoolExecutor(1) as pool:
        with roads.trial():
            roads.add_edge(1, 2)
            job = pool.submit(save)
            with pytest.raises(TimeoutError):
                job.result(0.02)
        with roads.trial():  # the next trial lets the saver go first
            roads.add_edge(1, 3)
            assert edges_of(pickle.loads(job.result(10))) == {(0, 1)}


def test_a_new_row_is_numbered_after_the_real_edges():
    rows = pytest.importorskip("pandas").DataFrame({"from": ["a"], "to": ["b"], "weight": [1]})
    roads = fdsp.DynamicSSSP(fdsp.Graph.from_frame(rows, key=True))
    with ThreadPoolExecutor(1) as pool, roads.trial():
        roads.remove_edge("a", "b")
        job = pool.submit(roads.update, rows.assign(weight=2))
        with pytest.raises(TimeoutError):
            job.result(0.2)
    job.result()
    assert sorted(edge[2] for edge in roads.graph().all_edges()) == [1, 2]


def test_a_task_whose_loop_is_blocked_holds_up_no_thread():
    roads = fdsp.DynamicSSSP(2)

    def experiment():
        with roads.trial():
            return True

    async def wait():
        async with roads.settled():
            pass

    async def block():
        with roads.trial():
            await pause(2)
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(experiment).result(10)

    assert run(block(), wait()) == [True, None]


@pytest.mark.parametrize("block", ["trial", "settled"])
def test_a_block_that_is_never_left_ends_when_it_is_dropped(block):
    """Python 3.14 does this to a ``with`` statement if Ctrl-C comes right after ``__enter__``."""
    roads = fdsp.DynamicSSSP([(0, 1)])
    manager = getattr(roads, block)()
    contextvars.copy_context().run(manager.__enter__)
    with pytest.raises(RuntimeError, match="another task"):
        roads.trial().__enter__()
    del manager
    with roads.trial():
        roads.add_edge(1, 2)
    assert roads.nodes == (0, 1)


def test_a_trial_dropped_inside_a_call_ends_before_the_next_update():
    roads = fdsp.DynamicSSSP([(0, 1)])
    handles = [roads.trial().__enter__()]
    roads.add_edge(1, 2)

    class Dropper:
        def __hash__(self):
            handles.clear()
            return 7

    assert Dropper() not in roads
    roads.add_edge(1, 0)
    assert edges_of(roads) == {(0, 1), (1, 0)}


def test_contexts_keep_no_ended_trials():
    first, second = fdsp.DynamicSSSP(1), fdsp.DynamicSSSP(1)
    open_now = first.trial()
    open_now.__enter__()
    for structure in [second, first] * 100:
        before, open_now = open_now, structure.trial()
        open_now.__enter__()
        before.__exit__(None, None, None)
    assert sum(type(each).__name__ == "Trial" for each in gc.get_objects()) < 50


def in_child(check):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of forking beside threads, which is the point
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(20)
            check()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
@pytest.mark.parametrize("inside", ["call", "trial", "settled"])
def test_a_fork_beside_a_busy_thread_never_hangs(inside):
    roads = fdsp.DynamicSSSP([(0, 1)], sources=[0])
    entered, forked = threading.Event(), threading.Event()

    class Slow:
        def __hash__(self):
            entered.set()
            return forked.wait(20)

    def busy():
        if inside == "call":
            return Slow() in roads
        with getattr(roads, inside)():
            roads.add_edge(0, 1, 9 if inside == "trial" else 1)
            return hash(Slow())

    def check():
        if inside == "call":
            with pytest.raises(RuntimeError, match="forked"):
                roads.distance(0, 1)
        else:
            assert roads.distance(0, 1) == 1
            with roads.trial():
                roads.add_edge(1, 2)
            roads.add_edge(1, 3)
            assert roads.changes(0) == {3: 2}

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(busy)
        entered.wait(20)
        try:
            in_child(check)
        finally:
            forked.set()
    job.result()
    assert roads.distance(0, 1) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_fork_inside_a_trial_stays_inside_it():
    roads = fdsp.DynamicSSSP([(0, 1)])

    def check():
        assert roads.distance(0, 2) == 2

    with roads.trial():
        roads.add_edge(1, 2)
        in_child(check)


class Client:
    """One of many callers. It alone changes the edges that leave its node, and knows them."""

    def __init__(self, structure, node, seed):
        self.structure, self.node, self.rng = structure, node, random.Random(f"{seed} {node}")
        self.node_count, self.edges, self.commits = len(structure), set(), 0

    async def pause(self):
        await pause(self.rng.randrange(4))
        if self.rng.random() < 0.2:
            time.sleep(0)  # lets another thread run

    def toggle(self, edges):
        edge = self.node, self.rng.randrange(self.node_count)
        (self.structure.remove_edge if edge in edges else self.structure.add_edge)(*edge)
        edges ^= {edge}

    async def plain_update(self):
        with suppress(RuntimeError):  # then it has changed nothing
            self.toggle(self.edges)

    async def settled_update(self):
        async with self.structure.settled():
            await self.pause()
            seen = edges_of(self.structure)
            assert {edge for edge in seen if edge[0] == self.node} == self.edges
            assert "ghost" not in self.structure
            self.toggle(self.edges)

    async def experiment(self, trial):
        async def child():
            await self.pause()
            self.toggle(expected)

        expected = edges_of(self.structure)
        for _ in range(self.rng.randrange(3)):
            await self.rng.choice([asyncio.create_task, lambda it: it])(child())
        if self.rng.random() < 0.3:
            trial.commit()
            self.edges = {edge for edge in expected if edge[0] == self.node}
            self.commits += 1
        else:
            self.structure.update([(self.node, "ghost")], sorted(expected)[:2])
            expected = {(self.node, "ghost"), *sorted(expected)[2:]}
        await self.pause()
        assert edges_of(self.structure) == expected

    async def plain_trial(self):
        try:
            trial = (block := self.structure.trial()).__enter__()
        except RuntimeError:
            return
        try:
            await self.experiment(trial)
        finally:
            block.__exit__(None, None, None)

    async def awaited_trial(self):
        async with self.structure.trial() as trial:
            await self.experiment(trial)

    async def cancelled_trial(self):
        task = asyncio.create_task(self.awaited_trial())
        await self.pause()
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    async def play(self):
        moves = [self.plain_update, self.settled_update, self.plain_trial, self.awaited_trial]
        for _ in range(40):
            await self.rng.choice([*moves, self.cancelled_trial])()
            await self.pause()


@pytest.mark.parametrize("kind", [fdsp.DynamicSSSP, fdsp.DynamicAPSP, fdsp.DynamicClosure])
@pytest.mark.parametrize(("threads", "tasks"), [(1, 6), (3, 3), (5, 1)])
@pytest.mark.parametrize("seed", range(2))
def test_tasks_and_threads_interleaved_lose_nothing(kind, threads, tasks, seed):
    structure = kind(threads * tasks)
    clients = [Client(structure, node, seed) for node in structure.nodes]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(threads) as pool:
            loops = [[client.play() for client in clients[i::threads]] for i in range(threads)]
            for results in pool.map(lambda plays: run(*plays), loops):
                assert results == [None] * tasks
    finally:
        sys.setswitchinterval(interval)
    assert any(client.commits for client in clients)
    edges = [edge for client in clients for edge in client.edges]
    assert_answers(structure, Model(range(len(clients)), edges))
