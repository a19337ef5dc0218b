"""The C interface, through ctypes, which calls it without the GIL, and from Numba."""

import ctypes
import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from oracle import Model, all_distances, assert_answers
from variants import CLASSES, PLAIN, each

import fdsp
from fdsp import capi
from fdsp._core.runtime import memory
from fdsp.capi import Status


def ask(call, handle, s, t):
    result = (ctypes.c_double if call is capi.distance else ctypes.c_int32)(-7)
    return call(handle, s, t, ctypes.byref(result)), result.value


@each(CLASSES + [variant for variant in PLAIN if variant.method == "hierarchy"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("twist", ["plain", "removed node", "closed node", "trial"])
def test_updates_and_queries_by_position(build, directed, twist):
    rng, model = random.Random(0), Model("abcdefg", [("b", "c")], directed)
    structure = build(fdsp.Graph.from_edges([("b", "c")], nodes=model.nodes, directed=directed))
    if build.kind == "DynamicSSSP":
        structure.track("b")
    if call := {"removed node": "remove_node", "closed node": "close_node"}.get(twist):
        getattr(structure, call)("a"), getattr(model, call)("a")
    before, nodes = model.copy(), model.nodes
    with structure.trial() if twist == "trial" else nullcontext(structure) as lent:
        with capi.borrow(lent) as handle:
            for _ in range(60):
                u, v, t = (rng.randrange(len(nodes)) for _ in range(3))
                if rng.random() < 0.4:
                    weight = rng.choice(build.weights)
                    assert capi.add_edge(handle, u, v, weight) == Status.OK
                    model.add_edge(nodes[u], nodes[v], weight)
                elif (nodes[u], nodes[v]) in model.lines:
                    assert capi.remove_edge(handle, u, v) == Status.OK
                    model.remove_edge(nodes[u], nodes[v])
                else:
                    assert capi.remove_edge(handle, u, v) == Status.NO_EDGE
                exact = all_distances(model.weights(unit=not build.has_weights))
                exact[exact > build.options.get("hops", inf)] = inf
                for s in nodes.index("b"), u:
                    assert ask(capi.reachable, handle, s, t) == (Status.OK, exact[s, t] < inf)
                    if build.has_distances:
                        assert ask(capi.distance, handle, s, t) == (Status.OK, exact[s, t])
        assert_answers(structure, model)
    assert_answers(structure, before if twist == "trial" else model)


def test_feeds_and_views_hear_of_compiled_updates():
    roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")], sources=["a"])
    view = roads.nearest(["c"], reverse=True)
    with capi.borrow(roads) as handle:
        capi.add_edge(handle, 0, 2, 0.5)
    assert (roads.changes("a"), view.changes()) == ({"c": 0.5}, {"a": 0.5})


def test_a_refused_call_changes_nothing():
    roads, tasks = fdsp.DynamicSSSP([(0, 1)]), fdsp.DynamicClosure([(0, 1)], acyclic=True)
    with capi.borrow(roads) as handle, capi.borrow(tasks) as other:
        for position in -1, 2, 2**32, -(2**63):
            assert capi.add_edge(handle, 0, position, 1) == Status.NO_NODE
            assert ask(capi.distance, handle, position, 0) == (Status.NO_NODE, -7)
        for weight in -1, nan, inf:
            assert capi.add_edge(handle, 0, 1, weight) == Status.BAD_WEIGHT
        assert capi.add_edge(other, 1, 0, 1) == Status.CYCLE
        assert ask(capi.distance, other, 0, 1) == (Status.UNSUPPORTED, -7)
        assert capi.distance(handle, 0, 1, None) == Status.OK
        with pytest.raises(RuntimeError, match="borrow"):
            roads.distance(0, 1)
    with capi.borrow(roads):
        for stale in handle, 0, -1, 12345:
            assert capi.remove_edge(stale, 0, 1) == Status.BAD_HANDLE
    for structure in roads, tasks:
        assert_answers(structure, Model(edges=[(0, 1)]))
    with pytest.raises(TypeError, match="structure"):
        capi.borrow(roads.graph())


def test_the_memory_limit_is_a_status():
    roads = fdsp.DynamicSSSP(300, sources=[0], tuning=fdsp.Tuning(memory_limit=100_000))
    pairs, model = [(u, v) for u in range(300) for v in range(300)], Model(range(300))
    with capi.borrow(roads) as handle:
        for u, v in pairs:
            if (status := capi.add_edge(handle, u, v, 2)) != Status.OK:
                break
            model.add_edge(u, v, 2)
    assert status == Status.NO_MEMORY
    assert set(roads.graph().all_edges()) == set(model.all_edges())


def test_an_error_with_no_status_is_raised_at_the_end(monkeypatch):
    roads = fdsp.DynamicAPSP([(0, 1)])

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), capi.borrow(roads) as handle:
        monkeypatch.setattr(memory, "fits", interrupt)
        status = capi.add_edge(handle, 1, 0, 0.3)
    monkeypatch.undo()
    assert status == Status.FAILED
    assert_answers(roads, Model(edges=[(0, 1)]))


def test_a_second_thread_is_turned_away(monkeypatch):
    roads, entered, asked = fdsp.DynamicAPSP([(0, 1)]), threading.Event(), threading.Event()
    with capi.borrow(roads) as handle, ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(memory, "fits", lambda *_: entered.set() or asked.wait(20))
        job = pool.submit(capi.add_edge, handle, 1, 0, 0.3)
        assert entered.wait(20)
        status = capi.remove_edge(handle, 0, 1)
        asked.set()
    assert (status, job.result(), roads.edge_count) == (Status.BUSY, Status.OK, 2)


def test_the_declarations_agree_with_the_module():
    text = Path(capi.__file__).with_suffix(".pxd").read_text()
    numbers = {name: int(value) for name, value in re.findall(r"^    (\w+) = (\d+)", text, re.M)}
    assert numbers == {"VERSION": capi.version(), **Status.__members__}
    assert capi.version() == capi.VERSION
    assert set(re.findall(r"^cdef int (\w+)", text, re.M)) == set(capi.__pyx_capi__)


def test_numba_calls_it():
    numba = pytest.importorskip("numba")

    @numba.njit(nogil=True)
    def lengthen(handle, count):
        result = np.empty(1)
        for v in range(count):
            if capi.add_edge(handle, v, v + 1, 1.5) != Status.OK:
                break
        capi.distance(handle, 0, v, result.ctypes)
        return result[0]

    with capi.borrow(fdsp.DynamicSSSP(5, sources=[0])) as handle:
        assert lengthen(handle, 100) == 6
