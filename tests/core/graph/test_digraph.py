"""The compiled graph, against a dense matrix of weights."""

import numpy as np
import pytest

from fdsp import TooLarge
from fdsp._core.graph.digraph import Digraph


def load(matrix, memory_limit=None):
    tails, heads = np.nonzero(np.isfinite(matrix))
    indptr = np.searchsorted(tails, np.arange(len(matrix) + 1))
    return Digraph(indptr, heads.astype(np.int32), matrix[tails, heads], memory_limit)


def empty(n, memory_limit=None):
    return Digraph(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), None, memory_limit)


def assert_holds(graph, matrix):
    tails, heads = np.nonzero(np.isfinite(matrix))
    lengths = matrix[tails, heads]
    indptr, indices, weights = graph.to_csr()
    assert np.array_equal(indptr, np.searchsorted(tails, np.arange(len(matrix) + 1)))
    assert np.array_equal(indices, heads)
    assert np.array_equal(np.ones(len(heads)) if weights is None else weights, lengths)
    assert graph.arc_count == len(heads)
    assert graph.weighted_arc_count == np.count_nonzero(lengths != 1)
    assert graph.loop_count == np.count_nonzero(tails == heads)
    for u in range(len(matrix)):
        for (ends, found), line in (
            (graph.successors(u), matrix[u]),
            (graph.predecessors(u), matrix[:, u]),
        ):
            assert np.array_equal(np.sort(ends), np.flatnonzero(np.isfinite(line)))
            assert np.array_equal(found, line[ends])


@pytest.mark.parametrize("weights", [[1.0], [0.0, 1.0, 2.5]])
@pytest.mark.parametrize(("n", "density"), [(1, 0), (7, 0.3), (150, 0.01), (150, 0.8)])
def test_filling_and_draining(n, density, weights):
    rng = np.random.default_rng(n)
    matrix = np.where(rng.random((n, n)) < density, 1.0, np.inf)
    graph = load(matrix)
    for presence in (0.9, 0.5, 0.0, 0.7):
        cells = rng.integers(n, size=(2 * n * n, 2)).tolist()
        present = rng.random(len(cells)) < presence
        values = np.where(present, rng.choice(weights, len(cells)), np.inf).tolist()
        for (u, v), weight in zip(cells, values, strict=True):
            assert graph.get(u, v) == graph.set(u, v, weight) == matrix[u, v]
            matrix[u, v] = weight
        assert_holds(graph, matrix)
        assert_holds(load(matrix), matrix)


def test_bit_rows_follow_density_and_growth():
    graph = load(np.ones((500, 500)))
    assert graph.row_words == 8
    graph.add_nodes(12)
    graph.set(511, 3, 1)
    graph.add_nodes(1)
    graph.set(3, 512, 1)
    assert graph.row_words == 16
    assert [graph.get(*arc) for arc in [(511, 3), (3, 512), (512, 3)]] == [1, 1, np.inf]
    graph.add_nodes(10_000)
    assert graph.row_words == 0
    assert graph.get(3, 512) == 1


def test_memory_comes_back():
    graph = empty(3000)
    for v in range(3000):
        graph.set(v, 0, 1)
        graph.set(v, 0, np.inf)
        graph.set(0, v, 1)
        graph.set(0, v, np.inf)
    before = graph.nbytes
    for v in range(3000):
        graph.set(0, v, 1)
    assert graph.nbytes > before + 4 * 3000
    for v in range(3000):
        graph.set(0, v, np.inf)
    assert graph.nbytes < before + 100


@pytest.mark.parametrize("weights", [(1.0, 1.0), (1.0, 2.5), (2.5, 3.0)])
def test_short_lists_have_no_spare_room_until_they_grow(weights):
    (first, later), n, nodes = weights, 200, np.arange(200)
    matrix = np.full((n, n), np.inf)
    matrix[nodes, (nodes + 1) % n] = first
    graph, bare = load(matrix), empty(n).nbytes
    assert graph.nbytes == bare + 2 * n * (4 if first == 1 else 12)
    grown = empty(n)
    for step, weight in ((1, first), (7, later)):
        for u in range(n):
            matrix[u, (u + step) % n] = weight
            for each in (graph, grown):
                each.set(u, (u + step) % n, weight)
            if u % 50 == 0:
                assert_holds(graph, matrix)
    assert_holds(graph, matrix)
    assert graph.nbytes <= grown.nbytes  # the shared arrays have gone with their last list


def test_memory_limit_refuses_growth_and_changes_nothing():
    matrix = np.full((100, 100), np.inf)
    graph = load(matrix, memory_limit=20_000)
    with pytest.raises(TooLarge):
        for u, v in np.ndindex(100, 100):
            graph.set(u, v, 1)
            matrix[u, v] = 1
    with pytest.raises(TooLarge):
        graph.set(0, 0, 2.0)
    for count in (1000, 2**40):
        with pytest.raises(TooLarge):
            graph.add_nodes(count)
    assert graph.nbytes <= 20_000
    assert_holds(graph, matrix)


@pytest.mark.parametrize(
    ("indptr", "indices"),
    [
        ([], []),
        ([0, 2], [0]),
        ([0, 1], [1]),
        ([0, 1], [-1]),
        ([0, 2, 2], [1, 1]),
        ([0, 5, 1], [0]),
    ],
)
def test_malformed_csr(indptr, indices):
    with pytest.raises(ValueError, match="row"):
        Digraph(np.array(indptr, np.int64), np.array(indices, np.int32))


def test_nodes_out_of_range():
    graph = empty(2)
    for call in (lambda: graph.get(0, 2), lambda: graph.set(-1, 0, 1), lambda: graph.successors(2)):
        with pytest.raises(IndexError):
            call()


def test_lists_long_enough_for_a_table():
    rng, n = np.random.default_rng(5), 1500
    graph = Digraph(np.zeros(n + 1, np.int64), np.zeros(0, np.int32))
    expected = np.full(n, np.inf)
    for share in (0.9, 0.5, 0.05, 0.9):
        for v in rng.integers(n, size=3 * n).tolist():
            expected[v] = rng.integers(1, 9) if rng.random() < share else np.inf
            graph.set(0, v, expected[v])
            graph.set(v, 0, expected[v])
        assert [graph.get(0, v) for v in range(n)] == expected.tolist()
        ends, weights = graph.predecessors(0)
        assert np.array_equal(np.sort(ends), np.flatnonzero(expected < np.inf))
        assert np.array_equal(weights, expected[ends])
