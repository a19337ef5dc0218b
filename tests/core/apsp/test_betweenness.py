"""The betweenness that the repair engine keeps, against Brandes' algorithm in exact fractions."""

import copy
from fractions import Fraction
from itertools import product
from math import inf

import networkx as nx
import numpy as np
import pytest
from weighted_cases import (
    EngineMirror,
    assert_interrupted,
    chain,
    hostile_changes,
    random_weights,
    scipy_distances,
)

import fdsp
from fdsp._core.apsp.engine import AllPairs


def brandes(weights):
    """Return the betweenness of the nodes and the arcs, as floats that are rounded once."""
    n = len(weights)
    nodes, arcs = np.zeros(n, object), np.zeros((n, n), object)
    for source, row in enumerate(scipy_distances(weights, None)):
        order = [v for v in np.argsort(row) if row[v] < inf][1:]
        parents = {v: np.flatnonzero(row + weights[:, v] == row[v]).tolist() for v in order}
        paths, dependency = {source: 1}, np.zeros(n, object)
        for v in order:
            paths[v] = sum(paths[u] for u in parents[v])
        for v in reversed(order):
            for u in parents[v]:
                flow = Fraction(paths[u], paths[v]) * (1 + dependency[v])
                arcs[u, v] += flow
                dependency[u] += flow
            nodes[v] += dependency[v]
    return nodes.astype(float), arcs.astype(float)


def kept(engine):
    n, measure = engine.graph.node_count, engine.betweenness()
    tails, heads = np.indices((n, n), np.int32).reshape(2, -1)
    return measure.of_nodes(), measure.of_arcs(tails, heads).reshape(n, n)


def assert_same_as_afresh(engine):
    for ours, afresh in zip(kept(engine), kept(AllPairs(engine.graph, fdsp.Tuning())), strict=True):
        assert np.array_equal(ours, afresh)


@pytest.mark.parametrize("shape", ["sparse", "deep", "dense"])
@pytest.mark.parametrize(
    ("kind", "scale"), [("unit", 1), ("integer", 1), ("integer", 300), ("rounded", 1)]
)
def test_it_follows_every_kind_of_update(kind, scale, shape):
    rng, removed = np.random.default_rng(0), []
    mirror = EngineMirror(AllPairs, random_weights(kind, shape, 24, rng) * scale)
    for step in range(150):
        for count in rng.choice([1, 1, 1, 4], rng.choice([1, 1, 3])):
            tree = mirror.engine.tree(rng.integers(len(mirror.weights)))
            arcs = hostile_changes(tree, kind, count, removed, rng)
            mirror.change({arc: weight * scale for arc, weight in arcs.items()})
        if step % 30 == 29:
            mirror.add_nodes(1)
        if step % 50 == 49:
            for ours, exact in zip(kept(mirror.engine), brandes(mirror.weights), strict=True):
                assert np.allclose(ours, exact, rtol=1e-13, atol=0)
        assert_same_as_afresh(mirror.engine)
    stats = mirror.engine.stats()
    assert stats["revised_pairs"] and stats["betweenness_builds"] < 75


def test_weights_come_and_go():
    rng = np.random.default_rng(1)
    mirror = EngineMirror(AllPairs, random_weights("unit", "deep", 30, rng))
    for arc in map(tuple, rng.permutation(np.argwhere(mirror.weights == 1))[:20]):
        for weight in (2, 1, 3, inf, 2, 1):
            mirror.change({arc: weight})
            assert_same_as_afresh(mirror.engine)


@pytest.mark.parametrize("weight", [1, 0.7])
def test_threads_change_no_bit(monkeypatch, weight):
    grid, answers = nx.grid_2d_graph(22, 22), []
    for threads in "13":
        monkeypatch.setenv("FDSP_NUM_THREADS", threads)
        roads = fdsp.DynamicAPSP([(u, v, weight) for u, v in grid.edges], directed=False)
        first = roads.betweenness()
        roads.remove_edge((10, 10), (10, 11))
        answers.append((first.tobytes(), roads.betweenness().tobytes()))
        assert roads.stats()["betweenness_builds"] == 1
    assert answers[0] == answers[1]


def layers(width, depth):
    pairs = list(product(range(width), repeat=2))
    return [((i, a), (i + 1, b)) for i in range(depth - 1) for a, b in pairs]


@pytest.mark.parametrize(("width", "depth"), [(3, 50), (3, 670)], ids=["2^64", "2^1024"])
def test_more_paths_than_a_number_holds(width, depth):
    """With a node missing from one layer, the others of that layer share all that passes it."""
    roads = fdsp.DynamicAPSP(layers(width, depth))
    sizes = np.full(depth, width)
    for thinned in (None, depth - 3, 2):
        if thinned:
            roads.remove_node((thinned, 0))
            sizes[thinned] -= 1
        before = np.cumsum(sizes) - sizes
        expected = before * (sizes.sum() - before - sizes) / sizes
        expected = expected[[layer for layer, _ in roads.nodes]]
        assert np.allclose(roads.betweenness(normalized=False), expected, rtol=1e-11, atol=0)
    assert roads.stats()["betweenness_builds"] == 1


def test_many_updates_leave_no_drift():
    """Not a bit differs from a fresh count, so more updates would leave none either."""
    igraph = pytest.importorskip("igraph")
    n = 12
    roads, weights = fdsp.DynamicAPSP(n), np.zeros((n, n), int)
    for u, v, weight in np.random.default_rng(2).integers([n, n, 4], size=(30_000, 3)).tolist():
        if weight:
            roads.add_edge(u, v, weight)
        elif weights[u, v]:
            roads.remove_edge(u, v)
        weights[u, v] = weight
        values = roads.betweenness(normalized=False)
    expected = igraph.Graph.Weighted_Adjacency(weights.tolist()).betweenness(weights="weight")
    assert np.allclose(values, expected, rtol=1e-13, atol=0)
    assert np.array_equal(values, copy.copy(roads).betweenness(normalized=False))
    assert roads.stats()["betweenness_builds"] < 10


def test_the_cost_follows_the_pairs_affected():
    n = 300
    roads = fdsp.DynamicAPSP(nx.star_graph(n))
    roads.betweenness()
    before = roads.stats()["rerouted_pairs"]
    assert before == n * (n + 1)
    with roads.trial():
        roads.remove_node(0)
    roads.add_edge(1, 2)
    assert roads.betweenness(normalized=False)[0] == n * (n - 1) / 2 - 1
    stats = roads.stats()
    assert (stats["rerouted_pairs"] - before, stats["revised_pairs"]) == (2, 2)


@pytest.mark.parametrize("weight", [0, 1e-30])
def test_an_edge_that_adds_nothing_is_refused_until_it_goes(weight):
    roads = fdsp.DynamicAPSP([("a", "b", 0.5), ("b", "c", weight), ("c", "d", 1), ("a", "d", 2)])
    for _ in range(2):
        for _ in range(2):
            with pytest.raises(ValueError, match="from 'b' to 'c'"):
                roads.betweenness()
        roads.add_edge("b", "c", 0.5)
        assert roads.betweenness(normalized=False).tolist() == [0, 1.5, 1.5, 0]
        roads.add_edge("b", "c", weight)
    assert roads.stats()["engine_builds"] == 1


def test_the_memory_limit_holds():
    roads = fdsp.DynamicAPSP(nx.path_graph(250), tuning=fdsp.Tuning(memory_limit=10**6))
    with pytest.raises(fdsp.TooLarge, match="measures"):
        roads.betweenness()
    assert roads.diameter() == 249 and roads.stats()["engine_builds"] == 1


def test_ctrl_c_stops_it():
    measure = AllPairs(chain(1500), fdsp.Tuning()).betweenness()
    assert_interrupted(measure.of_nodes)
