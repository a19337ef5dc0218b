"""Closed nodes, pairs with many parallel edges, and short batches."""

import pickle
import random
import tracemalloc
from contextlib import ExitStack
from math import inf

import pytest
from oracle import Model, assert_answers
from variants import CLASSES, REPAIR, each

import fdsp


@each(CLASSES)
def test_a_closed_node_carries_no_path_whatever_its_edges_do(build):
    structure = build([("a", "b"), ("b", "c")])
    structure.close_node("b")
    structure.add_edge("b", "d")
    structure.update(insert=[("e", "b")], reopen=[("a", "b")], close=[("b", "c")])
    assert structure.edge_count == 0
    assert structure.reachable("b", "b")
    for each_copy in pickle.loads(pickle.dumps(structure)), structure:
        each_copy.reopen_node("b")
        assert_answers(each_copy, Model("abcde", [("a", "b"), ("b", "d"), ("e", "b")]))


def test_an_edge_waits_for_both_its_ends():
    roads = fdsp.DynamicSSSP([(0, 1, 3)])
    roads.close_node(0)
    roads.close_node(1)
    roads.reopen_node(0)
    assert roads.distance(0, 1) == inf
    roads.reopen_node(1)
    assert roads.distance(0, 1) == 3


def test_the_graph_has_a_closed_nodes_edges_as_closed_edges():
    roads = fdsp.DynamicSSSP([(0, 1, 3)])
    roads.close_node(0)
    other = fdsp.DynamicSSSP(roads.graph())
    other.close_node(0)
    other.reopen_node(0)
    assert list(other.graph().all_edges()) == [(0, 1, 3, None, True)]


def test_a_node_that_would_close_a_cycle_stays_closed():
    tasks = fdsp.DynamicClosure([("a", "b"), ("b", "c")], acyclic=True)
    tasks.close_node("b")
    tasks.add_edge("c", "a")
    tasks.add_edge("b", "b")
    with pytest.raises(fdsp.CycleError):
        tasks.reopen_node("b")
    assert (tasks.closed_nodes, tasks.edge_count) == (("b",), 1)


@pytest.mark.parametrize("call", ["close_node", "reopen_node", "successors", "predecessors"])
def test_an_unknown_node_is_refused(call):
    with pytest.raises(fdsp.NodeNotFound):
        getattr(fdsp.DynamicSSSP(2), call)("absent")


@pytest.mark.parametrize(("call", "arguments"), [("close_edge", (0, 1)), ("close_node", (1,))])
def test_the_weight_of_a_closed_edge_says_so(call, arguments):
    roads = fdsp.DynamicSSSP([(0, 1, 3)])
    getattr(roads, call)(*arguments)
    with pytest.raises(fdsp.EdgeNotFound, match=call.replace("close", "reopen")) as caught:
        roads.weight(0, 1)
    assert str(pickle.loads(pickle.dumps(caught.value))) == "edge (0, 1) is closed"
    with pytest.raises(fdsp.EdgeNotFound, match="not in the graph"):
        roads.weight(1, 0)


@pytest.mark.parametrize("directed", [True, False])
def test_long_bundles_in_batches_and_trials(directed):
    rng = random.Random(0)
    roads, model = fdsp.DynamicSSSP(2, directed=directed), Model(range(2), directed=directed)
    trials = []

    def some_edges():
        edges = [(u, v, None, key) for u, v, _, key, _ in model.all_edges() if key is not None]
        return rng.sample(edges, min(len(edges), rng.randrange(4)))

    for _ in range(600):
        delete = some_edges()
        insert = [
            (*rng.sample([0, 1], 2), rng.randrange(50), rng.randrange(40) or None)
            for _ in range(rng.choice([1, 1, 20]))
        ]
        for u, v, _, key in delete:
            model.remove_edge(u, v, key)
        model.update(insert)
        close, reopen = some_edges(), some_edges()
        close += [(*edge[:2], None, None) for edge in close * 2 if rng.random() < 0.1]
        for edges, closed in (close, True), (reopen, False):
            for u, v, _, key in edges:
                model.close_edge(u, v, key, closed)
        roads.update(insert, delete, close=close, reopen=reopen)
        if rng.random() < 0.2:
            call = rng.choice(["close_node", "reopen_node", "reopen_node"])
            getattr(roads, call)(1), getattr(model, call)(1)
        if len(trials) < 3 and rng.random() < 0.2:
            trials.append((ExitStack(), model.copy()))
            trials[-1][0].enter_context(roads.trial())
        elif trials and rng.random() < 0.2:
            stack, model = trials.pop()
            stack.close()
        assert set(roads.graph().all_edges()) == set(model.all_edges())
        assert roads.distance(0, 1) == model.arcs.get((0, 1), inf)


class Key(int):
    hashes = 0

    def __hash__(self):
        Key.hashes += 1
        return int(self)


@pytest.mark.parametrize("action", ["insert", "delete", "close", "reopen"])
def test_a_batch_on_one_pair_takes_linear_time(action):
    edges = [("a", "b", 1 + i, Key(i)) for i in range(2000)]
    roads = fdsp.DynamicSSSP()
    roads.update(edges * (action != "insert"))
    Key.hashes = 0
    roads.update(**{action: edges})
    assert Key.hashes < 10 * len(edges)
    assert roads.distance("a", "b") == (1 if action in ("insert", "reopen") else inf)


def test_a_trial_keeps_one_copy_of_a_long_bundle():
    roads = fdsp.DynamicSSSP([("a", "b", 5)])
    with roads.trial():
        tracemalloc.start()
        for key in range(1000):
            roads.add_edge("a", "b", 1, key)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 1000 * 1000
    assert list(roads.graph().all_edges()) == [("a", "b", 5, None, False)]


@each(REPAIR)
@pytest.mark.parametrize("count", [1, 64, 65])
def test_short_plain_lists_are_read_as_any_other(build, count):
    edges = [(i, str(i), 2)[: 2 + i % 2] for i in range(count)]
    pairs = [edge[:2] for edge in edges]
    listed, iterated = build(), build()
    for structure, form in (listed, list), (iterated, iter):
        structure.update(form(edges), close=form(pairs), reopen=form(pairs[::2]))
        structure.update(form([(0, 0)]), form(pairs[::3]))
        with pytest.raises(fdsp.EdgeNotFound, match="'new'"):
            structure.update(form([("new", 0)]), form([(0, 0), ("new", 0)]))
    assert listed.nodes == iterated.nodes
    assert list(listed.graph().all_edges()) == list(iterated.graph().all_edges())
