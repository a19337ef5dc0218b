"""Fresh searches, from one source and between one pair, against SciPy to the last bit."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse
from weighted_cases import (
    LARGEST,
    WEIGHTS,
    as_csr,
    as_digraph,
    assert_interrupted,
    assert_shortest_path,
    assert_shortest_tree,
    chain,
    random_weights,
    releases_gil,
    scipy_distances,
)

from fdsp._core.search.bidirectional import PairSearch
from fdsp._core.search.single_source import Search


def check_searches(weights, rng, targets=25):
    graph = as_digraph(as_csr(weights))
    search, pairs = Search(graph), PairSearch(graph)
    sources = rng.integers(len(weights), size=8)
    for source, expected in zip(sources, scipy_distances(weights, sources), strict=True):
        np.testing.assert_array_equal(search.distances_from(source), expected)
        assert_shortest_tree(search.tree_from(source), weights, source, expected)
        for target in rng.integers(len(weights), size=targets):
            assert pairs.distance(source, target) == expected[target]
            assert pairs.reachable(source, target) == (expected[target] < np.inf)
            path = pairs.path(source, target)
            assert_shortest_path(path, weights, source, target, expected[target])
    return search, pairs


@pytest.mark.parametrize("shape", ["sparse", "deep", "dense"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_searches_equal_scipy(kind, shape):
    rng = np.random.default_rng(1)
    for n in (1, 2, 9, 64, 150):
        search, pairs = check_searches(random_weights(kind, shape, n, rng), rng)
    if kind not in ("unit", "nearly unit"):
        assert search.dijkstra_searches + search.plane_searches and pairs.weighted_searches


@pytest.mark.parametrize("n", [127, 128, 577])
def test_bit_rows(n, instruction_set):
    rng = np.random.default_rng(n)
    layer = rng.integers(5, size=n)
    arcs = np.greater_equal.outer(layer + 1, layer) & (rng.random((n, n)) < 0.15)
    search, _ = check_searches(np.where(arcs, 1, np.inf), rng)
    assert search.bit_searches and search.bottom_up_levels and not search.list_searches


def test_bit_rows_longer_than_a_block(instruction_set):
    n, band = 4300, 80
    order = np.random.default_rng(2).permutation(n)
    steps = sparse.diags_array([1.0] * band, offsets=range(1, band + 1), shape=(n, n)).tocsr()
    graph = as_digraph(steps[order][:, order].sorted_indices())
    search, pairs = Search(graph), PairSearch(graph)
    expected = np.where(order >= order[0], np.ceil((order - order[0]) / band), np.inf)
    np.testing.assert_array_equal(search.distances_from(0), expected)
    assert [pairs.distance(0, v) for v in range(0, n, 200)] == expected[::200].tolist()
    assert search.bit_searches


def test_lists_are_searched_in_both_directions():
    rng = np.random.default_rng(3)
    weights = np.where(rng.random((700, 700)) < 0.012, 1, np.inf)
    weights[:, :30] = np.inf
    search, _ = check_searches(weights, rng)
    assert search.list_searches and search.bottom_up_levels and not search.bit_searches


@pytest.mark.parametrize("directed", [False, True])
def test_pairs_around_hubs(directed):
    rng = np.random.default_rng(4)
    n = 3000
    popularity = 1 / np.arange(1, n + 1) ** 0.8
    tails, heads = rng.choice(n, size=(2, 4 * n), p=popularity / popularity.sum())
    weights = np.full((n, n), np.inf)
    weights[tails, heads] = 1
    np.fill_diagonal(weights, np.inf)
    search, _ = check_searches(weights if directed else np.minimum(weights, weights.T), rng, 400)
    assert not search.bit_searches


def test_a_pair_is_summed_from_the_source():
    # Forwards each small weight is absorbed. Backwards they add up to more than the direct arc.
    n, step = 12, 2.0**-53
    weights = np.full((n, n), np.inf)
    weights[range(n - 1), range(1, n)] = [1.0] + [step] * (n - 2)
    weights[0, n - 1] = 1 + 2 * step
    pairs = PairSearch(as_digraph(as_csr(weights)))
    assert pairs.distance(0, n - 1) == scipy_distances(weights, 0)[-1] == 1
    assert pairs.path(0, n - 1) == list(range(n))


def test_a_pair_whose_sum_overflows_only_backwards():
    n = 12
    weights = np.full((n + 2, n + 2), np.inf)
    weights[range(n - 1), range(1, n)] = [1.0, LARGEST] + [2.0**969] * (n - 3)
    weights[0, n:] = 1  # a wide forward frontier, so that the backward search goes first
    assert PairSearch(as_digraph(as_csr(weights))).distance(0, n - 1) == LARGEST


def test_scratch_grows_with_the_graph():
    graph = chain(3)
    search, pairs = Search(graph), PairSearch(graph)
    assert pairs.distance(0, 2) == 2
    graph.add_nodes(500)
    graph.set(2, 502, 0.5)
    assert search.distances_from(0)[502] == pairs.distance(0, 502) == 2.5


@pytest.mark.parametrize("node", [-1, 3])
def test_unknown_nodes_are_refused(node):
    search, pairs = Search(chain(3)), PairSearch(chain(3))
    for call in (search.distances_from, search.tree_from, partial(pairs.distance, 0)):
        with pytest.raises(IndexError):
            call(node)


@pytest.fixture(scope="module")
def long_chain():
    return chain(400_000, 2.0)


def test_ctrl_c_stops_a_search_and_spoils_no_other(long_chain):
    last = long_chain.node_count - 1
    search, pairs = Search(long_chain), PairSearch(long_chain)
    for call in (partial(search.distances_from, 0), partial(pairs.distance, 0, last)):
        assert_interrupted(call)
    assert search.distances_from(5)[last] == pairs.distance(5, last) == 2 * (last - 5)


def test_only_long_searches_release_the_gil(long_chain):
    pairs = PairSearch(long_chain)
    assert not releases_gil(partial(pairs.distance, 0, 100), 2000)
    assert releases_gil(partial(pairs.distance, 0, 300_000), 200)
