"""Counts, and views of other graphs, against powers of the adjacency matrix in Python integers."""

import copy
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import fdsp
from fdsp import BoundedDistances, Tuning
from fdsp._engines.algebraic import counting


def powers(adjacency, hops):
    """Return the walks by pair and length."""
    counts = [np.eye(len(adjacency), dtype=int).astype(object)]
    for _ in range(hops):
        counts.append(counts[-1] @ adjacency.astype(int).astype(object))
    return np.stack(counts, axis=-1).reshape(-1, hops + 1)


def assert_counts(view, adjacency, hops):
    n, walks = len(adjacency), powers(adjacency, hops)
    sources, targets = np.indices((n, n)).reshape(2, -1)
    lowest = [next(((k, c) for k, c in enumerate(row) if c), (math.inf, 0)) for row in walks]
    assert view.path_counts(sources, targets).tolist() == [count for _, count in lowest]
    assert [view.distance(1, t) for t in range(n)] == [k for k, _ in lowest[n : 2 * n]]
    assert view.walk_counts(sources, targets).tolist() == walks.tolist()
    assert view.walk_counts([2] * n, list(range(n))).tolist() == walks[2 * n : 3 * n].tolist()
    beta = Fraction(3, 8)
    exact = [float(sum(beta**k * row[k] for k in range(1, hops + 1))) for row in walks[:n]]
    assert view.katz(sources[:n], targets[:n], 0.375).tolist() == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("hops", "options"),
    [
        (1, {}),
        (3, {"tuning": Tuning(max_rank=3, paths="blocks", block_size=4)}),
        (4, {}),
        (4, {"tuning": Tuning(max_rank=2, worst_case=True)}),
        (4, {"tuning": Tuning(backend="flint")}),
        (7, {}),
        (30, {}),
        (30, {"method": "randomized", "rng": 1}),
    ],
)
def test_random_scenarios_between_updates(hops, options, directed):
    rng, n = np.random.default_rng(hops), 10
    adjacency = rng.random((n, n)) < 0.25
    adjacency |= adjacency.T & (not directed)
    structure = BoundedDistances(adjacency.astype(int), hops, directed=directed, **options)
    structure.watch([1])
    structure.watch([2, 3], [4, 5])

    def toggled(matrix, edges, present):
        matrix = matrix.copy()
        for u, v in edges:
            matrix[u, v] = matrix[(u, v) if directed else (v, u)] = present
        return matrix

    for size in (0, 1, 3, 6):
        u, v = rng.integers(n, size=2).tolist()
        (structure.remove_edge if adjacency[u, v] else structure.add_edge)(u, v)
        adjacency = toggled(adjacency, [(u, v)], not adjacency[u, v])
        gone = rng.permutation(np.argwhere(adjacency if directed else np.triu(adjacency)))[:size]
        new = rng.integers(n, size=(size, 2)).tolist() * 2 + gone[2:3].tolist()
        view = structure.what_if(insert=new, delete=gone)
        assert_counts(view, toggled(toggled(adjacency, gone, False), new, True), hops)
    assert_counts(structure, adjacency, hops)


def test_a_view_updates_nothing(instruction_set):
    structure = BoundedDistances(np.ones((9, 9)), 4, tuning=Tuning(max_rank=2))
    structure.remove_edge(3, 4)
    before, changed = structure.stats(), np.ones((9, 9), bool)
    changed[[3, 0, 1, 2], [4, 1, 2, 2]] = False
    assert_counts(structure.what_if(delete=[(0, 1), (1, 2), (2, 2)]), changed, 4)
    assert structure.stats() == before


@pytest.mark.parametrize("method", ["algebraic", "randomized"])
def test_shortest_paths_past_a_machine_word(method):
    layers = [[0], *np.arange(1, 133).reshape(33, 4).tolist(), [133]]
    edges = [(u, v) for i in range(34) for u in layers[i] for v in layers[i + 1]]
    structure = BoundedDistances(edges, 34, method=method, rng=0)
    assert structure.path_counts([0, 0], [133, 5]).tolist() == [2**66, 4]
    view = structure.what_if(delete=[(0, 1), (0, 2), (0, 3)])
    assert (view.distance(0, 133), view.path_counts([0], [133]).tolist()) == (34, [2**64])
    assert view.katz([0], [133], 0.25).tolist() == [2.0**-4]


def test_a_view_of_a_count_that_has_wrapped(monkeypatch):
    """Large graphs keep room only for counts of shortest paths. A view can make a count one."""

    def crowded(size, planes, top_bits):
        return 64 - 7 if top_bits <= 7 else None

    monkeypatch.setattr(counting, "shift_for", crowded)
    layer = np.array([0, *[1] * 4, *[2] * 4, *[3] * 4, 4])
    shortest, everything = layer[:, None] + 1 == layer, np.ones((14, 14), bool)
    structure = BoundedDistances(everything.astype(int), 4)
    view = structure.what_if(delete=np.argwhere(~shortest))
    assert (view.distance(0, 13), view.path_counts([0], [13]).tolist()) == (4, [64])
    assert structure.what_if(delete=np.argwhere(everything)).distance(0, 13) == math.inf
    assert structure.stats()["packed"]
    assert_counts(view, shortest, 4)  # which builds a wider inverse


def test_katz_with_terms_that_cancel_or_overflow():
    loop = BoundedDistances(np.ones((2, 2)), 1100)
    assert loop.katz([0], [1], 0.5).tolist() == [550]
    assert loop.katz([0], [1], -0.5).tolist() == [0]
    assert loop.katz([0], [1], 1).tolist() == [math.inf]


def test_parallel_and_closed_edges():
    lines = nx.MultiDiGraph([("a", "b", "bus", {}), ("a", "b", "tram", {}), ("b", "c", "bus", {})])
    structure = BoundedDistances(lines, 2)
    bus, tram = ("a", "b", 1, "bus"), ("a", "b", 1, "tram")
    without_bus = structure.what_if(delete=[bus])
    assert without_bus.path_counts(["a"], ["c"]).tolist() == [1]
    for gone in ([bus, tram], [("a", "b")]):
        assert structure.what_if(delete=gone).distance("a", "c") == math.inf
    assert structure.what_if(insert=[bus], delete=[("a", "b")]).distance("a", "c") == 2
    with pytest.raises(fdsp.EdgeNotFound, match="bus"):
        structure.what_if(delete=[bus, bus])
    structure.close_edge("a", "b", "tram")
    with pytest.raises(RuntimeError, match="updated"):
        without_bus.distance("a", "c")
    assert structure.what_if(delete=[bus]).distance("a", "c") == math.inf
    structure.close_edge("a", "b")
    assert structure.what_if(delete=[("a", "b")]).walk_counts(["a"], ["b"]).tolist() == [[0, 0, 0]]
    assert structure.what_if(insert=[("a", "b")]).distance("a", "c") == 2


@pytest.mark.parametrize("hops", [2, 9])
@pytest.mark.parametrize(
    "update",
    [
        lambda s: s.add_edge(2, 0),
        lambda s: s.close_edge(0, 1),
        lambda s: s.add_node("new"),
        lambda s: s.remove_node(3),
        lambda s: (s.remove_edge(1, 2), s.add_edge(1, 2)),
    ],
)
def test_a_view_ends_with_the_next_update(update, hops):
    structure = BoundedDistances([(0, 1), (1, 2)], hops)
    structure.add_node(3)
    view = structure.what_if(delete=[(0, 1)])
    with pytest.raises(fdsp.EdgeNotFound):
        structure.remove_edge(2, 1)
    assert view.distance(1, 2) == 1
    update(structure)
    for query in (view.walk_counts, view.path_counts, lambda *pair: view.katz(*pair, 1)):
        with pytest.raises(RuntimeError, match="what_if again"):
            query([0], [2])
    with pytest.raises(RuntimeError, match="what_if again"):
        view.distance(0, 0)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda s: s.what_if(delete=[(1, 0)]), fdsp.EdgeNotFound),
        (lambda s: s.what_if(delete=[(0, 9)]), fdsp.EdgeNotFound),
        (lambda s: s.what_if(delete=[(0, 1), (0, 1)]), fdsp.EdgeNotFound),
        (lambda s: s.what_if(insert=[(0, 9)]), fdsp.NodeNotFound),
        (lambda s: s.what_if(insert=(0, 1)), TypeError),
        (lambda s: s.what_if(insert=None), TypeError),
        (lambda s: s.what_if(insert=[(0,)]), ValueError),
        (lambda s: s.what_if().walk_counts([0], [9]), fdsp.NodeNotFound),
        (lambda s: s.what_if().walk_counts([0], []), ValueError),
        (lambda s: s.what_if().distance(0, 9), fdsp.NodeNotFound),
        (lambda s: copy.copy(s.what_if()), TypeError),
        (lambda s: fdsp.WhatIf.__new__(fdsp.WhatIf).walk_counts([0], [1]), TypeError),
        (lambda s: s.katz([0], [1], "1"), TypeError),
        (lambda s: s.katz([0], [1], 1j), TypeError),
        (lambda s: s.what_if().katz([0], [1], math.nan), ValueError),
        (lambda s: s.path_counts([0], [1, 1]), ValueError),
    ],
)
def test_bad_arguments_change_nothing(call, error):
    structure = BoundedDistances([(0, 1)], 2)
    view = structure.what_if(insert=[(1, 0)])
    with pytest.raises(error):
        call(structure)
    assert (structure.nodes, view.distance(1, 0)) == ((0, 1), 1)
    assert view.path_counts([], []).shape == view.katz([], [], 1).shape == (0,)


def test_what_if_inserts_nothing_at_a_closed_node():
    walks = fdsp.BoundedDistances([(0, 1), (1, 2)], 3)
    walks.close_node(1)
    view = walks.what_if(insert=[(0, 1), (2, 0)])
    assert (view.distance(0, 1), view.distance(2, 0)) == (math.inf, 1)
