"""Negative weights: the answers, the cycles that are refused, and the rounding of fractions."""

import math
import pickle
import random
from contextlib import suppress
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph
from variants import Variant, each

import fdsp
from tools import exact_cycles

SIGNED = [
    Variant("DynamicSSSP", "auto", options={"negative": True}),
    Variant("DynamicSSSP", "hierarchy", options={"negative": True}),
    Variant("DynamicAPSP", "auto", options={"negative": True}),
]
SSSP, _, APSP = SIGNED


def shifted_grid(side, rng):
    """Return the edges of a grid of two-way roads, shifted by a potential."""
    height = rng.integers(-500, 500, side * side).tolist()
    roads = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    roads += [(v, v + side) for v in range(side * side - side)]
    roads += [road[::-1] for road in roads]
    return [(u, v, int(rng.integers(30)) + height[u] - height[v]) for u, v in roads]


def bellman_ford(weights, count, **options):
    matrix = sparse.csr_array((list(weights.values()), np.array(list(weights)).T), (count, count))
    return csgraph.bellman_ford(matrix.astype(float), **options)


def refused(call, *arguments, **options):
    with pytest.raises(fdsp.NegativeCycleError) as caught:
        call(*arguments, **options)
    return caught.value.cycle, caught.value.weight


@each(SIGNED)
def test_updates_and_batches_of_a_larger_graph_agree_with_scipy(build):
    rng = np.random.default_rng(0)
    edges = shifted_grid(7, rng)
    structure, weights = build(edges), {(u, v): w for u, v, w in edges}
    if build.kind == "DynamicSSSP":
        structure.track(0)
        view = structure.nearest([3, 20, 48], reverse=True)
        seen, seen_by_view = structure.distances(0), view.distances()
    outcomes = set()
    for _ in range(150):
        picked = [edges[i] for i in rng.choice(len(edges), rng.choice([1, 1, 3, 60]), False)]
        batch = [(u, v, w + int(rng.integers(-60 // len(picked), 30))) for u, v, w in picked]
        after = weights | {(u, v): w for u, v, w in batch}
        try:
            exact = bellman_ford(after, 49)
        except csgraph.NegativeCycleError:
            cycle, weight = refused(structure.update, batch)
            assert weight == sum(after[arc] for arc in pairwise(cycle + cycle[:1])) < 0
            outcomes.add("refused")
            continue
        structure.update(batch)
        weights = after
        outcomes.add("accepted")
        assert np.array_equal(structure.table(range(49), range(49)), exact)
        assert np.array_equal(structure.pair_distances([5, 9], [9, 5]), exact[[5, 9], [9, 5]])
        if build.kind == "DynamicSSSP":
            for row, changes in ((seen, structure.changes(0)), (seen_by_view, view.changes())):
                row[list(changes)] = list(changes.values())
            assert np.array_equal(seen, exact[0])
            assert np.array_equal(seen_by_view, exact[:, [3, 20, 48]].min(axis=1))
    assert outcomes == {"refused", "accepted"}


@each(SIGNED)
@pytest.mark.parametrize("weight", [-1, -2, -3])
def test_no_weight_is_taken_for_a_status(build, weight):
    structure = build([("a", "b", weight)])
    structure.add_edge("b", "c", weight, key="bus")
    structure.close_edge("b", "c")
    structure.reopen_edge("b", "c")
    assert structure.weight("b", "c", key="bus") == structure.distance("b", "c") == weight
    structure.remove_edge("a", "b")
    assert not structure.reachable("a", "c")


@each(SIGNED)
def test_every_way_of_closing_a_negative_cycle(build):
    assert refused(build, [("x", "y", 1), ("a", "b", 2), ("b", "a", -3)]) in [
        (["a", "b"], -1),
        (["b", "a"], -1),
    ]
    structure = build([("a", "b", 2), ("b", "c", -4)])
    assert refused(structure.add_edge, "c", "a", 1) == (["c", "a", "b"], -1)
    assert refused(structure.add_edge, "new", "new", -1e-300) == (["new"], -1e-300)
    assert refused(structure.update_node, "new", {"a": -1}, {"c": 1})[1] == -2
    assert refused(structure.add_edge, "c", "a", -1e30)[1] == -1e30
    assert structure.nodes == ("a", "b", "c")
    structure.close_edge("b", "c")
    structure.add_edge("c", "a", 0)
    assert refused(structure.reopen_edge, "b", "c") == (["b", "c", "a"], -2)
    structure.update(reopen=[("b", "c")], insert=[("a", "b", 4)])
    structure.close_node("b")
    structure.add_edge("c", "a", -1)
    assert refused(structure.reopen_node, "b")[1] == -1
    assert structure.stats()["engine_builds"] == 1
    assert structure.resolution == 0


@each(SIGNED)
def test_an_undirected_negative_edge_is_a_cycle(build):
    assert refused(build, [(0, 1, -2)], directed=False) == ([0, 1], -4)
    structure = build([(0, 1, 2)], directed=False)
    assert refused(structure.add_edge, 1, 0, -1) == ([1, 0], -2)
    assert refused(structure.update, [(1, 2, -1e-30)])[1] == -2e-30
    assert (structure.distance(1, 0), structure.distance(0, 1), len(structure)) == (2, 2, 2)


def test_a_source_of_a_view_can_be_served_by_another():
    structure = SSSP([("a", "b", -2), ("b", "c", 1), ("x", "c", 0)])
    view = structure.nearest(["a", "b"])
    assert (view.distance("b"), view.source("b"), view.path("c")) == (-2, "a", ["a", "b", "c"])
    structure.remove_node("x")
    assert view.changes() == {}
    view.remove("a")
    assert view.changes() == {"a": inf, "b": 0, "c": 1}


def test_measures():
    structure = APSP([("a", "b", -2), ("b", "c", 5), ("d", "a", 1)])
    assert structure.eccentricity().tolist() == [3, 5, 0, 4]
    assert (structure.diameter(), structure.mean_distance()) == (5, 10 / 6)


def test_what_cannot_take_negative_weights_says_so():
    for kind in (fdsp.DynamicSSSP, fdsp.DynamicAPSP):
        for call in (kind, kind().update):
            with pytest.raises(ValueError, match="negative=True"):
                call([(0, 1, -1)])
        with pytest.raises(ValueError, match="negative=True"):
            kind().add_edge(0, 1, -1)
        with pytest.raises(ValueError, match='needs method="auto" or "repair"'):
            kind(2, negative=True, method="algebraic")
        with pytest.raises(TypeError, match="True or False"):
            kind(negative="yes")
        for weight in (-inf, math.nan, -1e300, 1e300, -(10**400)):
            with pytest.raises(ValueError, match="a weight must be"):
                kind([(0, 1, weight)], negative=True)
            with pytest.raises(ValueError, match="a weight must be"):
                kind(negative=True).add_edge(0, 1, weight)
    one, pairs = SSSP([(0, 1, -1)]), APSP([(0, 1, -1)])
    calls = [pairs.closeness, pairs.harmonic, pairs.betweenness]
    for call in [*calls, lambda: one.within(0, 5), lambda: one.nearest([0], cutoff=5)]:
        with pytest.raises(ValueError, match="cannot be used with negative=True"):
            call()
    assert [*one.within(0).items()] == [(1, -1), (0, 0)]


def test_a_mending_moves_the_smaller_side():
    structure = SSSP([(u, v, 0) for u, v in pairwise(range(2000))])
    structure.add_edge("first", 0, -5)
    structure.add_edge(1999, "last", -5)
    assert structure.distance("first", "last") == -10
    assert structure.stats()["potential_moves"] == 2


@pytest.mark.parametrize("unit", [1, 1 / 8])
def test_centring_the_potential_changes_no_answer(unit):
    rng = random.Random(0)
    ring = [(v, (v + gap) % 120) for v in range(120) for gap in (1, -1)]
    weights = {(u, v): unit * (50 * (v - u) + rng.randrange(60)) for u, v in ring}
    structure = SSSP([(*arc, weight) for arc, weight in weights.items()], sources=[0])
    view, seen = structure.nearest([7, 90]), structure.distances(0)
    for step in range(400):
        u, v = rng.choice(ring)
        v = (v + rng.randrange(1, 9)) % 120
        with suppress(fdsp.NegativeCycleError):
            structure.add_edge(u, v, weight := unit * (50 * (v - u) + rng.randrange(-40, 60)))
            weights[u, v] = weight
        changes = structure.changes(0)
        seen[list(changes)] = list(changes.values())
        if step % 5 == 0:
            exact = bellman_ford(weights, 120, indices=[0, 7, 90])
            assert np.array_equal([seen, view.distances()], [exact[0], exact[1:].min(axis=0)])
    assert 0 < structure.stats()["potential_centrings"] < 8


def test_a_long_chain_is_built_in_either_order():
    chain = [(u, v, -1) for u, v in pairwise(range(20_000))]
    assert SSSP(chain).distance(0, 19_999) == -19_999
    assert SSSP([(v, u, w) for u, v, w in chain]).distance(19_999, 0) == -19_999


# Fractions


@pytest.mark.parametrize("workload", exact_cycles.WORKLOADS)
@pytest.mark.parametrize("kind", [fdsp.DynamicSSSP, fdsp.DynamicAPSP])
def test_against_exact_arithmetic(kind, workload):
    counts = exact_cycles.run_round(kind, workload, 2500, random.Random(0))
    assert min(counts["refused"], counts["accepted"]) > 100
    assert counts["fits"] < 200


@each(SIGNED)
def test_potentials_do_not_drift(build):
    structure = build([(0, 1, 0.1), (2, 0, 0.3), (1, 3, 0.7)])
    resolution, distance = structure.resolution, structure.distance(2, 3)
    for _ in range(1000):
        structure.update([(1, 0, -0.1), (0, 1, 0.1)])
        structure.update([(1, 0, 0.1), (0, 1, -0.1)])
    structure.update([(0, 1, 0.1)], [(1, 0)])
    assert structure.resolution <= 4 * resolution
    assert structure.distance(2, 3) == pytest.approx(distance, abs=12 * resolution)


@each(SIGNED)
def test_a_huge_weight_leaves_no_trace(build):
    structure = build([(0, 1, 2), (1, 2, 3), (2, 3, 1)])
    structure.add_edge(4, 0, -1e15)
    assert structure.distance(4, 3) == -1e15 + 6
    structure.remove_edge(4, 0)
    for each_copy in (pickle.loads(pickle.dumps(structure)), structure):
        assert refused(each_copy.add_edge, 2, 0, -5 - 1e-12)[0]
        each_copy.add_edge(0, 1, 0.1)
        assert each_copy.distance(0, 3) == pytest.approx(4.1, abs=1e-13)


@each(SIGNED)
def test_a_cycle_that_rounding_let_in_fails_no_later_call(build):
    structure = build([(0, 1, -1e15), (2, 3, 0.5), (3, 2, -0.501), (3, 4, 0.1), (4, 5, 0.1)])
    structure.remove_edge(0, 1)
    assert structure.resolution > 0.001 / 2
    for each_copy in (pickle.loads(pickle.dumps(structure)), structure):
        each_copy.add_edge(5, 6, -0.1)
        each_copy.remove_edge(3, 2)
        assert each_copy.distance(2, 6) == pytest.approx(0.6, abs=1e-14)


def test_a_weight_that_stands_for_infinity_coarsens_nothing():
    bounds = np.full((9, 9), 1e12)
    bounds[0, 1], bounds[1, 2] = 0.1, -0.3
    structure = APSP(bounds)
    assert structure.distance(0, 2) == pytest.approx(-0.2, abs=1e-14)
    assert refused(structure.add_edge, 2, 0, 0.2 - 1e-13)[0] == [2, 0, 1]


def test_whole_weights_are_exact_once_the_fractions_have_gone():
    structure = SSSP([(0, 1, 1), (1, 2, 2**50), (3, 4, 1), (4, 5, 1)])
    structure.add_edge(6, 2, -0.3)
    structure.add_edge(2, 7, -0.1)
    structure.update(delete=[(6, 2), (2, 7)])
    assert structure.distance(0, 2) == 2**50 + 1
    with structure._lock, structure._engine() as engine:
        assert not (engine.potentials() % 1).any()


def test_with_fractions_a_trial_or_a_copy_changes_no_bit():
    rng = np.random.default_rng(1)
    edges = [(u, v, (w + 1) / 7) for u, v, w in shifted_grid(6, rng)]
    structure = SSSP(edges, sources=[0])
    for u, v, weight in edges:
        with structure.trial():
            structure.remove_edge(v, u)
            structure.add_edge(u, v, weight - 0.3)
        assert structure.changes(0) == {}
    assert structure.stats()["potential_moves"]
    assert pickle.loads(pickle.dumps(structure)).changes(0) == {}
