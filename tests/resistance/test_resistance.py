"""Resistances against exact rational arithmetic."""

import math
import pickle
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from resistors import ExactNetwork, spread_weight

import fdsp
from fdsp import DynamicResistance

both_methods = pytest.mark.parametrize("method", ["dense", "sparse"])


def build(size, weights, **options):
    edges = [(*pair, weight) for pair, weight in weights.items()]
    return DynamicResistance(fdsp.Graph.from_edges(edges, nodes=size), **options)


def assert_right(network, size, weights):
    exact = ExactNetwork(size, [(*pair, weight) for pair, weight in weights.items()])
    table = exact.table()
    assert_allclose(network.table(range(size), range(size)), table, rtol=1e-9)
    assert_allclose(network.kirchhoff_index(), table.sum() / 2, rtol=1e-9)
    assert_allclose(network.log_spanning_trees(), exact.log_trees(), rtol=1e-9, atol=1e-9)


def churn(network, size, weights, rng, steps, edge_count, decades=3):
    for _ in range(steps):
        if rng.random() < len(weights) / (2 * edge_count):
            pair = list(weights)[rng.integers(len(weights))]
            del weights[pair]
            network.remove_edge(*pair)
        else:
            pair = tuple(sorted(rng.choice(size, 2, replace=False).tolist()))
            weights[pair] = spread_weight(rng, decades)
            network.add_edge(*pair, weights[pair])
        network.distance(*pair)


@both_methods
@pytest.mark.parametrize("decades", [0, 3])
@pytest.mark.parametrize("edge_count", [14, 22, 45])
def test_any_updates_keep_nine_digits(method, decades, edge_count):
    """The sparser networks keep falling apart and joining again."""
    rng, weights = np.random.default_rng(edge_count), {}
    network = build(16, weights, method=method, tuning=fdsp.Tuning(max_rank=9))
    for _ in range(6):
        churn(network, 16, weights, rng, 25 if method == "sparse" else 100, edge_count, decades)
        assert_right(network, 16, weights)
    assert network.stats()["steps"] > 5 * network.stats()["factorizations"]


@both_methods
def test_a_strong_edge_beside_a_weak_detour_comes_and_goes(method):
    """Its loss multiplies the resistance by 10^7, and a plain step the rounding error by 10^14."""
    weights = dict.fromkeys(pairwise(range(40)), 2.0**10) | {(20, 39): 2.0**-10}
    network = build(40, weights, method=method)
    for _ in range(3):
        network.remove_edge(20, 39)
        assert_right(network, 40, {pair: weights[pair] for pair in pairwise(range(40))})
        network.add_edge(20, 39, 2.0**-10)
        assert_right(network, 40, weights)


@both_methods
def test_near_pairs_far_from_the_ground_are_refined(method):
    weights = dict.fromkeys(pairwise(range(7, 33)), 999.9)
    weights |= dict.fromkeys([*combinations(range(8), 2), *combinations(range(32, 40), 2)], 0.0011)
    assert_right(build(40, weights, method=method), 40, weights)


@both_methods
@pytest.mark.parametrize("decades", [6, 9, 30])
def test_a_wider_range_gives_the_answer_or_a_refusal(method, decades):
    rng, answered = np.random.default_rng(decades), 0
    for _ in range(3):
        pairs = [*pairwise(range(9)), (0, 5), (2, 7)]
        weights = {pair: spread_weight(rng, decades) for pair in pairs}
        network = build(9, weights, method=method)
        del weights[3, 4]
        network.remove_edge(3, 4)
        exact = ExactNetwork(9, [(*pair, weight) for pair, weight in weights.items()])
        for u, v in combinations(range(9), 2):
            try:
                found = network.distance(u, v)
            except ValueError as error:
                assert "too wide a range" in str(error)
            else:
                answered += 1
                assert found == pytest.approx(exact.resistance(u, v), rel=1e-9, abs=0)
    assert answered or method == "sparse"


def test_an_edge_that_is_tried_again_and_again_needs_no_new_inverse():
    grid = DynamicResistance(nx.grid_2d_graph(6, 6))
    before = grid.distance((0, 0), (0, 1))
    for _ in range(300):
        with grid.trial():
            grid.remove_edge((0, 0), (0, 1))
            assert grid.distance((0, 0), (0, 1)) == pytest.approx(before / (1 - before), rel=1e-9)
        assert grid.distance((0, 0), (0, 1)) == pytest.approx(before, rel=1e-9)
    assert grid.stats()["factorizations"] == 1


@both_methods
def test_parallel_edges_conduct_together(method):
    network = DynamicResistance([("a", "b", 2), ("b", "a", 6), ("b", "c", 1)], method=method)
    assert network.distance("a", "c") == pytest.approx(2.5)
    network.add_edge("a", "b", 3, key="third")  # the lightest stays the lightest
    assert network.distance("a", "b") == pytest.approx(1)
    with network.trial():
        network.close_edge("a", "b", key=1)
        assert network.distance("a", "b") == pytest.approx(1.2)
    assert pickle.loads(pickle.dumps(network)).distance("a", "b") == pytest.approx(1)
    assert network.distance("a", "b") == pytest.approx(1)
    network.add_edge("a", "b", 2)  # replaces all three
    assert network.distance("a", "b") == pytest.approx(2)


@both_methods
def test_networkx_agrees(method):
    graph = nx.MultiGraph(nx.les_miserables_graph())
    graph.add_edge("Valjean", "Cosette", weight=5)
    network = DynamicResistance(graph, method=method)
    expected = nx.resistance_distance(graph, "Cosette", weight="weight")
    assert_allclose(network.distances("Cosette"), [expected[v] for v in network.nodes], rtol=1e-9)
    expected = nx.effective_graph_resistance(graph, weight="weight")
    assert network.kirchhoff_index() == pytest.approx(expected, rel=1e-9)


@both_methods
def test_nodes_come_and_go(method):
    chain = DynamicResistance(method=method)
    assert (chain.kirchhoff_index(), chain.log_spanning_trees()) == (0, 0)
    for node in range(60):
        chain.add_edge(node, node + 1, 2)
        assert chain.distance(0, node + 1) == pytest.approx(2 * node + 2)
    assert chain.stats()["factorizations"] < 8 or method == "sparse"
    for node in range(58):
        chain.remove_node(node)
    assert chain.kirchhoff_index() == pytest.approx(8)
    chain.add_node("apart")
    assert (chain.kirchhoff_index(), chain.log_spanning_trees()) == (math.inf, -math.inf)
    assert (chain.path(58, 60), chain.reachable(58, "apart")) == ([58, 59, 60], False)


def test_a_large_batch_factors_once():
    network = DynamicResistance(list(pairwise(range(30))))
    network.update(insert=list(combinations(range(30), 2)))
    assert network.distance(3, 4) == pytest.approx(2 / 30)
    assert (network.stats()["factorizations"], network.stats()["steps"]) == (2, 0)


def test_auto_is_sparse_where_the_inverse_does_not_fit():
    chain, small = list(pairwise(range(600))), fdsp.Tuning(memory_limit=2 << 20)
    assert DynamicResistance(chain).method == "dense"
    assert DynamicResistance(chain, tuning=small).method == "sparse"
    with pytest.raises(fdsp.TooLarge, match="sparse"):
        DynamicResistance(chain, method="dense", tuning=small)


def test_factors_that_would_fill_in_are_foreseen(monkeypatch):
    monkeypatch.setattr("fdsp._engines.resistance.engine._DENSE_SIZE", 100)
    tangle, mesh = nx.random_regular_graph(8, 1600, seed=0), nx.grid_2d_graph(40, 40)
    few_steps = fdsp.Tuning(max_rank=8)
    methods = [DynamicResistance(graph, tuning=few_steps).method for graph in (tangle, mesh)]
    assert methods == ["dense", "sparse"]
    small = fdsp.Tuning(memory_limit=4 << 20)
    assert DynamicResistance(mesh, tuning=small).method == "sparse"
    monkeypatch.delattr("fdsp._engines.resistance.inverses.splu")
    with pytest.raises(fdsp.TooLarge, match="factoring"):
        DynamicResistance(tangle, tuning=small)


def test_rows_that_were_merged_before_they_came_are_pointed_out():
    rows = [(0, 1, 2, "x"), (1, 0, 2, "x"), (1, 2, 1, "y")]
    for merged in (fdsp.Graph([(0, 1, 2), (0, 1, 3)]), fdsp.Graph.from_edges(rows)):
        with pytest.warns(fdsp.InputWarning, match="1 in all.*key=True"):
            assert DynamicResistance(merged).distance(0, 1) == pytest.approx(2)
    for plain in (fdsp.Graph.from_edges(rows[:2]), fdsp.Graph([(0, 1), (0, 1)])):
        assert DynamicResistance(plain).edge_count == 1


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="short circuit"):
        DynamicResistance([(0, 1, 0)])
    with pytest.raises(ValueError, match="undirected"):
        DynamicResistance([(0, 1)], directed=True)
    with pytest.raises(ValueError, match="'dense', 'sparse'"):
        DynamicResistance([(0, 1)], method="repair")
    network = DynamicResistance([(0, 1, 2)])
    with pytest.raises(ValueError, match="short circuit"):
        network.add_edge(0, 7, 0)
    with pytest.raises(ValueError, match="1 sources and 2 targets"):
        network.pair_distances([0], [0, 1])
    assert (network.nodes, network.distance(0, 1)) == ((0, 1), pytest.approx(2))
