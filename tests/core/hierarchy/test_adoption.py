"""When there is a hierarchy: "auto" builds and drops it, and memory or the graph may forbid it."""

import copy
import itertools
import pickle
import sys
import tracemalloc
from contextlib import suppress
from types import ModuleType

import numpy as np
import pytest
from scipy.sparse import csgraph
from streets import Streets

import fdsp
from fdsp._core.runtime import memory


def state(roads):
    return roads.stats()["hierarchy"]


def ask_until(streets, roads, wanted="in use"):
    """Return the number of routes after which the hierarchy is in the state `wanted`."""
    for count in range(20_000):
        if wanted in state(roads):
            return count
        roads.distance(*streets.nodes(2))
    raise AssertionError(state(roads))


def tangle(n, degree):
    edges = np.random.default_rng(0).integers(n, size=(n * degree, 2))
    return fdsp.Graph.from_edges(edges, nodes=n)


@pytest.mark.parametrize("weights", ["whole", "tied", "long"])
def test_auto_builds_one_and_no_answer_changes(weights):
    streets = Streets(50, weights)
    roads, plain = streets.build("auto"), streets.build("repair")
    assert 30 < ask_until(streets, roads) < 5000
    for _ in range(40):
        streets.change_a_road()
        streets.add_a_local_road()
        streets.check(roads, 1)
        s = streets.node()
        for t in (streets.node(), max(s - 51, 0)):
            assert roads.path(s, t) == plain.path(s, t)
    assert (roads.method, state(roads)) == ("repair", "in use")
    assert roads.stats()["hierarchy_queries"] > 400
    assert "hierarchy" not in plain.stats()
    twin = pickle.loads(pickle.dumps(roads))
    assert (twin.method, state(twin)) == ("repair", "not needed yet")


def test_one_large_table_pays_for_it():
    streets = Streets(50)
    roads, nodes = streets.build("auto"), streets.nodes(1500)
    roads.table(nodes[:3], nodes)
    assert state(roads) == "not needed yet"
    assert np.array_equal(roads.table(nodes, nodes), streets.distances(nodes)[:, nodes])
    assert roads.stats()["hierarchy_queries"] == 1500


def test_short_searches_and_tracked_sources_pay_nothing():
    streets = Streets(50)
    roads = streets.build("auto", sources=[0])
    near = [arc for arc, weight in streets.arcs.items() if weight < 300]
    for u, v in 20 * near:
        roads.distance(u, v)
        roads.distance(0, v)
    assert state(roads) == "not needed yet"


@pytest.mark.parametrize("weight", [0.1, 2.0**52])
@pytest.mark.parametrize("later", [False, True])
def test_auto_has_none_where_a_bit_could_change(weight, later):
    streets = Streets(50)
    roads = streets.build("auto")
    if later:
        ask_until(streets, roads)
    before = roads.stats()["hierarchy_queries"]
    streets.set(*streets.known[0], weight)
    ask_until(streets, roads, "not exact")
    streets.check(roads)
    assert roads.stats()["hierarchy_queries"] == before
    streets.set(*streets.known[0], 5)
    ask_until(streets, roads)


def test_auto_drops_one_that_updates_make_lose():
    streets = Streets(50)
    roads = streets.build("auto")
    first_wait = ask_until(streets, roads)
    edges = np.array([(*arc, weight) for arc, weight in streets.arcs.items()], int)[::20]
    for turn in range(2000):
        roads.update(edges + np.array([0, 0, turn % 2]))
        roads.distance(*streets.nodes(2))
        if state(roads) != "in use":
            break
    assert "cost more than it saved" in state(roads)
    assert roads.stats()["hierarchy_bytes"] == 0
    roads.update(edges)
    assert ask_until(streets, roads) > 1.5 * first_wait
    streets.check(roads)


@pytest.mark.parametrize(
    ("query", "ends"), [("distance", (0, 1)), ("path", (0, 1)), ("table", ([0, 0], [1]))]
)
def test_auto_drops_one_when_the_routes_become_short(query, ends):
    streets = Streets(50)
    roads = streets.build("auto")
    ask_until(streets, roads)
    streets.set(0, 1, 0)
    streets.known = [arc for arc in streets.known if arc != (0, 1)]
    for _ in range(5000):
        for _ in range(10):
            streets.change_a_road()
        getattr(roads, query)(*ends)
        if state(roads) != "in use":
            break
    assert "cost more than it saved" in state(roads)


@pytest.mark.parametrize(("n", "degree"), [(5000, 8), (40_000, 3)])
def test_no_small_separators(n, degree):
    graph = tangle(n, degree)
    tracemalloc.start()
    with pytest.raises(fdsp.TooLarge, match=r'no small separators.*method="repair"'):
        fdsp.DynamicSSSP(graph, method="hierarchy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * n * degree


def test_wiki_vote_is_refused(data):
    with pytest.raises(fdsp.TooLarge, match='method="repair"'):
        fdsp.DynamicSSSP(fdsp.read_graph(data / "wiki-Vote.txt"), method="hierarchy")


def test_auto_goes_on_searching_after_a_refusal():
    graph = tangle(5000, 8)
    roads, expected = fdsp.DynamicSSSP(graph), csgraph.dijkstra(graph.to_scipy(), indices=0)
    for _ in range(5000):
        assert np.array_equal(roads.distances(0), expected)
        if state(roads) != "not needed yet":
            break
    assert "no small separators" in state(roads)


def test_a_graph_that_loses_its_separators_is_searched_until_it_has_them_again():
    streets = Streets(70)
    roads = streets.build()
    with roads.trial():
        roads.update(streets.rng.integers(streets.n, size=(30_000, 2)))
        expected = csgraph.dijkstra(roads.graph().to_scipy(), indices=0)
        for structure in (roads, pickle.loads(pickle.dumps(roads))):
            assert np.array_equal(structure.distances(0), expected)
            assert "no small separators" in state(structure)
    ask_until(streets, roads)
    streets.check(roads)


@pytest.mark.parametrize("pymetis", [None, ModuleType("pymetis")], ids=["absent", "too old"])
def test_without_pymetis(monkeypatch, pymetis):
    monkeypatch.setitem(sys.modules, "pymetis", pymetis)
    streets = Streets(50)
    with pytest.raises(ImportError, match=r"fdsp\[hierarchy\]"):
        streets.build()
    roads = streets.build("auto")
    ask_until(streets, roads, "fdsp[hierarchy]")
    streets.check(roads)


def least_limit(streets, method):
    for limit in (int(1e5 * 1.1**k) for k in itertools.count()):
        try:
            fdsp.DynamicSSSP(streets.graph(), method=method, tuning=fdsp.Tuning(memory_limit=limit))
        except fdsp.TooLarge as error:
            assert error.needed > limit
        else:
            return limit
    raise AssertionError


def test_memory_limit():
    streets = Streets(50)
    limit = least_limit(streets, "hierarchy")
    roads = streets.build(tuning=fdsp.Tuning(memory_limit=limit))
    assert roads.stats()["hierarchy_bytes"] + least_limit(streets, "repair") < 1.2 * limit
    for v in range(0, 2500, 50):  # lengths of twice the size no longer fit
        streets.set(v, v + 1, 0.5)
    streets.check(roads)
    assert 'Use method="repair"' in state(roads)

    tight = streets.build("auto", tuning=fdsp.Tuning(memory_limit=limit // 2))
    for v in range(0, 2500, 50):
        streets.set(v, v + 1, 1)
    ask_until(streets, tight, "are available")
    streets.check(tight)


def test_the_hierarchy_of_auto_gives_way_to_tracked_sources():
    streets = Streets(50)
    tuning = fdsp.Tuning(memory_limit=least_limit(streets, "hierarchy"))
    roads, plain = streets.build("auto", tuning=tuning), streets.build("repair", tuning=tuning)
    ask_until(streets, roads)
    for structure in (roads, plain):
        with pytest.raises(fdsp.TooLarge):
            for source in range(streets.n):
                structure.track(source)
    assert roads.sources == plain.sources
    assert "memory limit" in state(roads)
    streets.check(roads)


def test_a_path_that_cannot_be_unpacked_is_searched(monkeypatch):
    streets = Streets(50)
    roads, expected = streets.build("auto"), streets.build("repair").path(60, 2400)
    ask_until(streets, roads)
    monkeypatch.setattr(memory, "fits", lambda *_: False)
    assert expected
    assert roads.path(60, 2400) == expected


def refusing_after(patience, calls, fits=memory.fits):
    return lambda *size: next(calls) < patience and fits(*size)


@pytest.mark.parametrize("method", ["auto", "hierarchy"])
def test_any_allocation_may_be_refused(method, monkeypatch):
    """The first table builds a hierarchy, and the second grows it."""
    original = Streets(24)
    stored = pickle.dumps(fdsp.DynamicSSSP(original.graph(), method=method))
    sources, targets, absences = 2 * list(range(original.n)), original.nodes(600), set()
    for patience in itertools.count():
        streets, calls = copy.copy(original), itertools.count()
        streets.arcs, streets.structures = dict(original.arcs), [roads := pickle.loads(stored)]
        for step in range(2):
            with monkeypatch.context() as patch, suppress(fdsp.TooLarge):
                patch.setattr(memory, "fits", refusing_after(patience, calls))
                roads.table(sources, targets)
            absences.add(state(roads) != "in use")
            streets.set(step, 500, 7)
        streets.check(roads, 1)
        if next(calls) <= patience:
            break
    assert absences == {True, False}
