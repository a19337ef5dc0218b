"""A structure shared between threads, sent to another process, or stored for a later version."""

import copy
import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from math import inf

import numpy as np
import pytest
from oracle import Model, assert_answers
from pickles import write
from variants import CLASSES, PLAIN, each

import fdsp


@pytest.fixture
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


class Name(str):
    """A label whose hash is Python code, in which the interpreter can switch threads."""

    def __hash__(self):
        return sum(map(ord, self))


@each(CLASSES)
@pytest.mark.usefixtures("frequent_switches")
def test_threads_see_whole_updates_and_lose_none(build):
    routes = [("s", "left"), ("left", "t")], [("s", "right"), ("right", "t")]
    structure = build(routes[0] + routes[1])
    structure.update(delete=routes[1])
    rounds = 150 if build.method == "repair" else 20

    def switch():
        for i in range(2 * rounds):
            structure.update(routes[1 - i % 2], routes[i % 2])

    def visit(name):
        for i in range(rounds):
            structure.add_edge("t", Name(f"{name} {i}"))
            if i:
                structure.remove_node(Name(f"{name} {i - 1}"))

    def experiment():
        for _ in range(rounds):
            with structure.trial():
                structure.add_edge("t", "s")
                assert structure.reachable("t", "s")

    def read():
        for i in range(rounds):
            seen = copy.deepcopy(structure) if i % 10 == 0 else structure
            assert seen.path("s", "t") in (["s", "left", "t"], ["s", "right", "t"])

    with ThreadPoolExecutor(5) as pool:
        jobs = [
            *map(pool.submit, (switch, experiment, read)),
            *(pool.submit(visit, n) for n in "xy"),
        ]
    for job in jobs:
        job.result()
    last = {Name(f"{name} {rounds - 1}") for name in "xy"}
    assert set(structure.nodes[4:]) == last
    assert_answers(structure, Model(structure.nodes, routes[0] + [("t", v) for v in last]))


@each([variant for variant in PLAIN if variant.kind == "DynamicSSSP"])
@pytest.mark.usefixtures("frequent_switches")
def test_views_come_and_go_while_other_threads_update(build):
    routes = [("s", "left", 1), ("left", "t", 1)], [("s", "right", 2), ("right", "t", 2)]
    roads = build(routes[0] + routes[1])
    roads.update(close=routes[1])
    kept, rounds = roads.nearest(["s"]), 100 if build.takes_any_weight else 8
    seen = {"t": kept.distance("t")}

    def switch():
        for i in range(2 * rounds + 1):
            roads.update(reopen=routes[1 - i % 2], close=routes[i % 2])

    def visit():  # often enough for the slots to be numbered afresh
        for i in range(rounds):
            roads.add_edge("t", Name(i))
            kept.add(Name(i))
            if i:
                roads.remove_node(Name(i - 1))

    def look(reverse):
        for _ in range(rounds):
            view = roads.nearest(["t" if reverse else "s"], reverse=reverse)
            end = "s" if reverse else "t"
            assert view.distance(end) in (2, 4)
            assert view.path(end) in (["s", "left", "t"], ["s", "right", "t"])

    def follow():
        for _ in range(rounds):
            seen.update(kept.changes())
            assert seen["t"] in (2, 4)

    with ThreadPoolExecutor(5) as pool:
        jobs = [
            *map(pool.submit, (switch, visit, follow)),
            *map(pool.submit, [look] * 2, [True, False]),
        ]
    for job in jobs:
        job.result()
    seen.update(kept.changes())
    assert (seen["t"], kept.sources) == (4, ("s", Name(rounds - 1)))
    roads.add_node("last")  # an update ends the views that were dropped while the lock was taken
    assert len(roads._subscriptions) == 1


def test_update_waits_for_the_trial_of_another_thread():
    structure = fdsp.DynamicSSSP([(0, 1)])
    asked = threading.Event()

    def other():
        seen = structure.has_edge(0, 1)
        asked.set()
        structure.add_edge(1, 2)
        return seen

    with ThreadPoolExecutor(1) as pool, structure.trial():
        structure.remove_edge(0, 1)
        job = pool.submit(other)
        asked.wait()
        with pytest.raises(TimeoutError):
            job.result(0.05)
    assert job.result() is False
    assert structure.distance(0, 2) == 2


def test_another_process():
    edges = [("a", "b", 2), ("b", ("c", 1), 1), (("c", 1), 7, 3)]  # strings hash anew there
    structures = [build(edges) for build in CLASSES]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        paths = [pool.submit(type(s).path, s, "a", 7) for s in structures]
        returned = pool.submit(copy.copy, structures).result()
        with pytest.raises(fdsp.NodeNotFound, match="'z'"):
            pool.submit(fdsp.DynamicSSSP.distance, fdsp.DynamicSSSP(edges), "a", "z").result()
    for path, structure in zip(paths, returned, strict=True):
        assert path.result() == ["a", "b", ("c", 1), 7]
        assert_answers(structure, Model(edges=edges))


@each(PLAIN)
def test_copies_keep_the_options_and_share_nothing(build):
    tuning = fdsp.Tuning(phase_length=2, memory_limit=1 << 30)
    original = build([(0, 1, 2), (1, 2)], directed=False, tuning=tuning)
    copies = [copy.copy(original), copy.deepcopy(original)]
    copies += [pickle.loads(pickle.dumps(original, protocol)) for protocol in (0, 5)]
    for structure in *copies, original:
        assert (type(structure), structure.method) == (type(original), build.method)
        assert structure.tuning == tuning
        structure.remove_edge(2, 1)
        assert_answers(structure, Model(range(3), [(0, 1, 2)], directed=False), [1])


def test_copies_have_their_own_changes():
    original = fdsp.DynamicSSSP([(0, 1)], sources=[1, 0])
    original.add_edge(1, 2)
    for structure in copy.copy(original), copy.deepcopy(original), original:
        assert (structure.sources, structure.changes(0)) == ((1, 0), {2: 2})


def test_generator_of_the_caller_is_not_kept():
    rng, twin = np.random.default_rng(0), np.random.default_rng(0)
    structure = fdsp.DynamicSSSP(3, method="randomized", rng=rng)
    fdsp.DynamicSSSP(3, method="randomized", rng=twin)
    for v in range(20):
        structure.add_edge(v, v + 1)
    assert rng.random() == twin.random()


@pytest.mark.parametrize("kind", [fdsp.Graph, fdsp.DynamicSSSP])
def test_later_format_is_refused(kind):
    create, arguments, state = kind(2).__reduce__()
    with pytest.raises(ValueError, match="format 99"):
        create(*arguments).__setstate__(state | {"format": 99})


def test_damaged_pickle_is_refused():
    create, arguments, state = fdsp.Graph([(0, 1)]).__reduce__()
    with pytest.raises(ValueError, match="position 2"):
        create(*arguments).__setstate__(state | {"indices": np.array([2])})


@pytest.mark.parametrize("kind", write.OPTIONS)
def test_stored_pickles_still_open(kind):
    files = list(write.FOLDER.glob(f"{kind}-*.pickle"))
    assert files
    model = Model(["a", "c", ("d", 4), 5], [("a", "c", 3), ("c", ("d", 4), 2), (5, "a", 1)])
    for file in files:
        stored = pickle.loads(file.read_bytes())
        assert type(stored) is getattr(fdsp, kind)
        assert_answers(fdsp.DynamicSSSP(stored) if kind == "Graph" else stored, model)
        if kind == "DynamicSSSP":
            stored.add_edge("b", "a")
            assert stored.changes("a") == {"c": 3, ("d", 4): 5, "b": inf}
        else:
            for name, value in write.OPTIONS[kind].items():
                assert getattr(stored, name) == value


def stored(kind):
    files = sorted(write.FOLDER.glob(f"{kind}-*.pickle"))
    assert files
    return [pickle.loads(file.read_bytes()) for file in files]


def test_stored_rows_keep_their_order_and_columns():
    for graph in stored("KeyedRows"):
        assert graph.column("lanes").tolist() == [2, 1, 3]
        assert fdsp.DynamicSSSP(graph, negative=True).select(graph).weights().tolist() == [4, 3, -2]


def test_stored_closed_nodes_and_schema_still_open():
    frame = pytest.importorskip("pandas").DataFrame
    for roads in stored("ClosedNodes"):
        assert (roads.closed_nodes, roads.changes("a")) == (("b",), {"b": inf, "c": inf})
        roads.reopen_node("b")
        assert roads.distance("a", "c") == 2
        roads.update(frame({"from": ["b"], "to": ["c"], "km": [7], "lanes": [1]}))
        assert (roads.distance("a", "c"), roads.weight("b", "c", 1)) == (2, 7)


def test_stored_resistances_and_cycles_still_open():
    for grid in stored("DynamicResistance"):
        assert grid.distance("a", "c") == pytest.approx(2.5)
    for error in stored("NegativeCycleError"):
        assert (error.cycle, error.weight) == (["a", 2], -0.5)
