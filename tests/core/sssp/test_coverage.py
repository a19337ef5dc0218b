"""Views, balls, tables and detours, bit for bit against SciPy on weights that round and tie."""

import gc
import pickle
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import inf, nan

import numpy as np
import pytest
from oracle import assert_path
from scipy import sparse
from scipy.sparse import csgraph
from variants import PLAIN, each
from weighted_cases import (
    WEIGHTS,
    as_csr,
    assert_interrupted,
    chain,
    hostile_changes,
    random_weights,
    scipy_distances,
)

import fdsp
from fdsp._core.sssp.engine import TrackedSources

SINGLE_SOURCE = [variant for variant in PLAIN if variant.kind == "DynamicSSSP"]
BELOW_ZERO_OR_NAN = -1, nan, Decimal("nan"), -(10**5000)
NO_NUMBERS = "1", np.str_("1"), True, np.True_, np.ones(2), np.complex128(1), np.timedelta64(1, "m")
every_graph = pytest.mark.parametrize(
    ("kind", "shape"), [(kind, shape) for kind in WEIGHTS for shape in ("sparse", "deep", "dense")]
)


def start(kind, shape, n=40, directed=True, **options):
    rng = np.random.default_rng(n)
    weights = random_weights(kind, shape, n, rng)
    weights = weights if directed else np.minimum(weights, weights.T)
    structure = fdsp.DynamicSSSP(as_csr(weights), directed=directed, method="repair", **options)
    return rng, weights, structure


def apply(structure, weights, arcs):
    arcs = {arc: weight for arc, weight in arcs.items() if weights[arc] != weight}
    insert = [(*arc, weight) for arc, weight in arcs.items() if weight < inf]
    structure.update(insert, [arc for arc, weight in arcs.items() if weight == inf])
    for arc, weight in arcs.items():
        weights[arc] = weight


def grid(side):
    line = sparse.diags_array([np.ones(side - 1)] * 2, offsets=[1, -1])
    graph = sparse.kronsum(line, line, format="csr")
    graph.data = np.random.default_rng(side).uniform(1, 2, graph.nnz)
    return graph


@every_graph
@pytest.mark.parametrize(
    ("reverse", "cutoff"), [(False, None), (True, None), (False, 3), (True, 2)]
)
def test_a_view_follows_hostile_updates(kind, shape, reverse, cutoff):
    rng, weights, structure = start(kind, shape)
    roots, removed = [3, 17, 30], []
    view = structure.nearest(roots, cutoff=cutoff, reverse=reverse)
    mirror = view.distances()
    for step in range(30):
        tree = structure.tree(int(rng.choice(roots or [0])))
        apply(structure, weights, hostile_changes(tree, kind, 1 + step % 3, removed, rng))
        if step % 3 == 0:
            v = int(rng.choice(roots)) if roots and step % 2 else int(rng.integers(40))
            (view.remove if v in roots else view.add)(v)
            (roots.remove if v in roots else roots.append)(v)
        walked = weights.T if reverse else weights
        expected = scipy_distances(walked, roots).min(axis=0) if roots else np.full(40, inf)
        expected[expected > (cutoff or inf)] = inf
        moved = np.flatnonzero(expected != mirror)
        assert view.changes() == dict(zip(moved, expected[moved], strict=True))
        mirror = view.distances()
        assert np.array_equal(mirror, expected)
        assert view.sources == tuple(roots)
        for v in rng.integers(40, size=4).tolist():
            assert view.distance(v) == expected[v]
            if expected[v] == inf:
                assert view.source(v) is view.path(v) is None
            else:
                assert view.source(v) in roots
                path = view.path(v)[:: -1 if reverse else 1]
                assert_path(path, walked, view.source(v), v, expected[v])


@pytest.mark.parametrize("number", [float, np.float16, np.float32, np.array, Decimal, Fraction])
def test_a_cutoff_is_any_real_number(number):
    roads = fdsp.DynamicSSSP([("a", "b", 2.5), ("b", "c", 0.25)])
    view = roads.nearest(["a"], cutoff=number(2.5))
    assert roads.within("a", number(2.5)) == {"a": 0, "b": 2.5}
    assert (view.cutoff, view.reverse, view.distance("c")) == (2.5, False, inf)
    assert repr(view) == "<Nearest: from 1 source, cutoff=2.5>"
    assert repr(roads.nearest([], cutoff=10**400, reverse=True)) == "<Nearest: to 0 sources>"


def test_nodes_past_the_cutoff_cost_no_work():
    roads = fdsp.DynamicSSSP(grid(100), method="repair")
    view = roads.nearest([0], cutoff=6)
    roads.remove_edge(0, 1)
    roads.remove_edge(5000, 5001)
    assert 0 < roads.stats()["settled_nodes"] < 60
    assert view.distance(5000) == inf


@every_graph
def test_balls_and_tables(kind, shape):
    rng, weights, structure = start(kind, shape, 90, sources=[5])
    exact = scipy_distances(weights, None)
    for s in range(0, 90, 5):
        for cutoff in 0, inf, rng.choice(exact[s]):
            ball = structure.within(s, cutoff)
            assert ball == {v: d for v, d in enumerate(exact[s]) if d <= cutoff and d < inf}
            assert list(ball.values()) == sorted(ball.values())
        rows, columns = rng.integers(9, size=s % 7), rng.integers(90, size=s % 4)
        assert np.array_equal(structure.table(rows, columns), exact[np.ix_(rows, columns)])
    assert np.array_equal(structure.table(range(90), range(90)), exact)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_shared_work_gives_the_same_answers(threads, monkeypatch):
    monkeypatch.setenv("FDSP_NUM_THREADS", threads)
    graph, sources = grid(60), list(range(0, 3600, 60))
    roads = fdsp.DynamicSSSP(graph, method="repair")
    assert np.array_equal(roads.table(sources, range(3600)), csgraph.dijkstra(graph, True, sources))
    for source in sources:
        roads.track(source)
    view = roads.nearest([7, 99], reverse=True)
    roads.update([(u, u + 1, 9) for u in range(29, 3600, 60)])
    graph = roads.graph().to_scipy()
    assert np.array_equal(roads.table(sources, range(3600)), csgraph.dijkstra(graph, True, sources))
    assert np.array_equal(view.distances(), csgraph.dijkstra(graph.T, True, [7, 99], min_only=True))


@every_graph
@pytest.mark.parametrize("directed", [True, False])
def test_detours(kind, shape, directed):
    rng, weights, structure = start(kind, shape, 45, directed, sources=[0, 1])
    for s, t in zip(range(8), rng.integers(45, size=8).tolist(), strict=True):
        detours = structure.detours(s, t)
        assert list(detours) == list(pairwise(structure.path(s, t) or []))
        for (u, v), distance in detours.items():
            without = weights.copy()
            without[u, v] = inf
            without[v, u] = without[v, u] if directed else inf
            assert distance == scipy_distances(without, s)[t]


@each(SINGLE_SOURCE)
def test_a_view_ends_when_it_is_dropped(build):
    roads = build([("a", "b"), ("b", "c")])
    kept, dropped = roads.nearest(["b"]), roads.nearest(["a"])
    del dropped
    in_a_cycle = roads.nearest(["c"])
    in_a_cycle.itself = in_a_cycle
    del in_a_cycle
    with roads._lock:
        gc.collect()
    roads.add_edge("c", "a")
    assert (len(roads._subscriptions), roads.stats().get("views", 1)) == (1, 1)
    assert (kept.changes(), roads.sources) == ({"a": 2}, ())
    assert not pickle.loads(pickle.dumps(roads))._subscriptions
    with pytest.raises(TypeError, match="call nearest"):
        pickle.dumps(kept)


@each(SINGLE_SOURCE)
def test_a_source_leaves_for_a_trial_and_for_good(build):
    roads = build([("x", "a"), ("y", "a", 3)])
    view = roads.nearest(["x", "y"])
    with roads.trial() as trial:
        roads.remove_node("x")
        roads.add_edge("a", "x")
        assert (view.sources, trial.changes(view)) == (("y",), {"a": 3, "x": 4})
    assert (view.sources, view.changes()) == (("x", "y"), {})
    roads.remove_node("x")
    roads.add_node("x")
    assert (view.sources, view.changes()) == (("y",), {"a": 3, "x": inf})


@each(SINGLE_SOURCE)
def test_bad_arguments_change_nothing(build):
    roads = build([("a", "b")])
    view = roads.nearest(["a"])
    for error, call in [
        (TypeError, lambda: roads.nearest("a")),
        (fdsp.NodeNotFound, lambda: roads.nearest(["a", "z"])),
        (TypeError, lambda: roads.nearest(["a"], reverse="yes")),
        *((ValueError, partial(roads.nearest, ["a"], cutoff=bad)) for bad in BELOW_ZERO_OR_NAN),
        *((TypeError, partial(roads.within, "a", bad)) for bad in NO_NUMBERS),
        (fdsp.NodeNotFound, lambda: roads.table(["a"], ["z"])),
        (fdsp.NodeNotFound, lambda: roads.detours("z", "a")),
        (fdsp.TooLarge, lambda: roads.table(["a"] * 10**6, ["b"] * 10**6)),
        (ValueError, lambda: view.remove("b")),
        (ValueError, lambda: build([("a", "b")]).changes(view)),
        (TypeError, lambda: fdsp.Nearest.__new__(fdsp.Nearest).distance("a")),
        *((fdsp.NodeNotFound, partial(call, "z")) for call in (view.add, view.distance, view.path)),
    ]:
        with pytest.raises(error):
            call()
    roads.add_node("c")
    assert (view.changes(), len(roads._subscriptions)) == ({}, 1)
    assert roads.stats()["engine_builds"] == 1


@pytest.mark.parametrize("weight", [1.0, 2.0])
def test_ctrl_c_stops_the_new_queries(weight):
    graph, ends = chain(1_000_000, weight), np.array([0, 999_999], np.int32)
    for query, *arguments in [
        ("within", 0, inf),
        ("detours", list(range(1_000_000))),
        ("open_view", -1, ends, inf, False),
    ]:
        engine = TrackedSources(graph, fdsp.Tuning())
        assert_interrupted(partial(getattr(engine, query), *arguments))
