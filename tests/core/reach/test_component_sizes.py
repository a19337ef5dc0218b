"""The sizes of components and the queries of many pairs, against NetworkX."""

import networkx as nx
import numpy as np
import pytest

import fdsp


@pytest.mark.parametrize("directed", [True, False])
def test_sizes_follow_a_percolation_both_ways(directed):
    graph = nx.gnm_random_graph(80, 200, seed=1, directed=directed)
    grid, edges = fdsp.DynamicClosure(graph), list(graph.edges)
    parts = nx.strongly_connected_components if directed else nx.connected_components
    rng = np.random.default_rng(0)
    for ours, theirs in ((grid.close_edge, graph.remove_edge), (grid.reopen_edge, graph.add_edge)):
        for u, v in rng.permutation(edges).tolist():
            ours(u, v)
            theirs(u, v)
            expected = list(parts(graph))
            assert grid.component_count() == len(expected)
            assert grid.largest_component_size() == max(map(len, expected))
            assert [grid.component_size(u)] == [len(part) for part in expected if u in part]
    assert grid.stats()["order_checks"] == 0  # nothing was listed


def test_removed_nodes_are_no_components():
    grid = fdsp.DynamicClosure([(0, 1), (1, 0)])
    for node, expected in ((0, 1), (1, 0)):
        grid.remove_node(node)
        assert grid.component_count() == grid.largest_component_size() == expected
    with pytest.raises(fdsp.NodeNotFound):
        grid.component_size(0)


@pytest.mark.parametrize(
    "ask", [fdsp.DynamicClosure(3).pairs_reachable, fdsp.DynamicAPSP(3).pair_distances]
)
def test_bad_pairs(ask):
    assert ask([], []).shape == (0,)
    with pytest.raises(ValueError, match="2 sources and 1 targets"):
        ask([0, 1], [2])
    with pytest.raises(fdsp.NodeNotFound, match="7"):
        ask(np.array([0, 1]), np.array([2, 7]))
    with pytest.raises(TypeError, match="sources"):
        ask(0, 1)


@pytest.mark.parametrize("in_batches", [False, True])
def test_a_huge_merge_or_split_gives_way_to_a_rebuild(in_batches):
    n, extra = 150, [(3, 3)] * in_batches
    tasks = fdsp.DynamicClosure(np.triu(np.ones((n, n)), 1), sources=[n - 1])
    tasks.topological_order()
    tasks.update([(20, 18), *extra])
    tasks.update(delete=[(20, 18), *extra])
    assert tasks.stats()["rebuilds"] == 0
    tasks.update([(n - 1, 5), *extra])
    assert (tasks.largest_component_size(), tasks.stats()["rebuilds"]) == (n - 5, 1)
    assert tasks.changes(n - 1) == dict.fromkeys(range(5, n - 1), True)
    tasks.update(delete=[(n - 1, 5), *extra])
    assert (tasks.component_count(), tasks.stats()["rebuilds"]) == (n, 2)
    assert tasks.changes(n - 1) == dict.fromkeys(range(5, n - 1), False)
    assert tasks.topological_order() == list(range(n))
    assert np.array_equal(tasks.matrix(), np.triu(np.ones((n, n))))


@pytest.mark.parametrize("count", [2, 12, 60])
def test_batches_of_removals_inside_components(count):
    graph = nx.gnm_random_graph(900, 2000, seed=count, directed=True)
    tasks, rng = fdsp.DynamicClosure(graph), np.random.default_rng(count)
    for _ in range(10):
        edges = rng.permutation(list(graph.edges))[:count].tolist()
        tasks.update(delete=edges)
        graph.remove_edges_from(edges)
        parts = nx.strongly_connected_components(graph)
        assert sorted(map(sorted, tasks.components())) == sorted(map(sorted, parts))
        assert np.array_equal(tasks.matrix(), fdsp.DynamicClosure(graph).matrix())
        assert tasks.edge_count == graph.number_of_edges()


def test_a_small_batch_searches_only_around_its_edges():
    ladder = fdsp.DynamicClosure(nx.ladder_graph(2000))
    ladder.update(delete=[(v, v + 1) for v in range(5, 2000, 400)])
    assert ladder.component_count() == 1 and ladder.stats()["full_splits"] == 0
