"""Pairs among hubs, tables and batches of pairs: SciPy's bits, for the work of the plain way."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph
from weighted_cases import (
    WEIGHTS,
    EngineMirror,
    assert_shortest_path,
    random_weights,
    scipy_distances,
)

import fdsp
from fdsp._core.search.router import Router

KINDS = WEIGHTS | {
    "wide": range(1, 101),
    "fractional": np.random.default_rng(0).random(999),
    "whole and huge": [1.0, 1.0, 3.0, 2.0**52, 2.0**52 + 1],
}


def hub_arcs(n, degree, rng):
    popularity = 1 / np.arange(1, n + 1) ** 0.7
    return np.unique(rng.choice(n, size=(degree * n, 2), p=popularity / popularity.sum()), axis=0)


def social(n, weighted, rng):
    arcs = hub_arcs(n, 16, rng)
    weights = rng.integers(1, 101, len(arcs)) if weighted else np.ones(len(arcs))
    return sparse.csr_array((weights.astype(float), arcs.T), shape=(n, n))


def grid(side, choices, rng):
    line = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    arcs = sparse.csr_array(sparse.kronsum(line, line))
    arcs.eliminate_zeros()
    arcs.data = rng.choice(choices, arcs.nnz).astype(float)
    return arcs


def work_of(matrix, ask):
    structure = fdsp.DynamicSSSP(matrix, method="repair")
    return ask(structure), structure.stats()["search_work"]


@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_pairs_among_hubs_follow_updates(kind):
    rng, n = np.random.default_rng(1), 400
    arcs, weights = hub_arcs(n, 6, rng), np.full((n, n), np.inf)
    weights[*arcs.T] = rng.choice(KINDS[kind], len(arcs))
    mirror = EngineMirror(lambda graph, _: Router(graph), weights)
    for turn in range(25):
        new = rng.choice([*rng.choice(KINDS[kind], 4), np.inf], 30)
        mirror.change(dict(zip(map(tuple, hub_arcs(len(mirror.weights), 1, rng)[::9]), new)))  # noqa: B905
        if turn == 12:
            mirror.add_nodes(100)
            mirror.change({(n + 99, v): KINDS[kind][-1] for v in range(20)} | {(0, n + 99): 0})
        source = rng.integers(n)
        expected = scipy_distances(mirror.weights, source)
        for target in rng.integers(n, size=40):
            assert mirror.engine.distance(source, target) == expected[target]
            path = mirror.engine.path(source, target)
            assert_shortest_path(path, mirror.weights, source, target, expected[target])
    assert mirror.engine.stats()["sorted_lists"] > 100


def test_a_pair_across_a_star_with_fractions_looks_its_last_arc_up():
    weights = np.random.default_rng(0).uniform(1, 9, 3000)
    edges = [(-1, v, weight) for v, weight in enumerate(weights.tolist())]
    star = fdsp.DynamicSSSP(edges, directed=False)
    star.distance(0, 1), star.distance(1, 0)
    before = star.stats()["search_work"]
    assert [star.distance(0, v) for v in range(1, 100)] == (weights[0] + weights[1:100]).tolist()
    assert star.stats()["search_work"] - before < 100 * 1000
    assert star.detours(0, 5) == {(0, -1): np.inf, (-1, 5): np.inf}


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_heavy_arc_of_a_hub_is_looked_up_and_not_waited_for(scale):
    rng, n = np.random.default_rng(11), 20_000
    weights = np.round(10 ** rng.uniform(0, 5, n)) * scale
    star = fdsp.DynamicSSSP(zip([-1] * n, range(n), weights, strict=True), directed=False)
    star.distance(0, 1)  # sorts the hub's lists
    star.distance(1, 0)
    before = star.stats()["search_work"]
    for s, t in rng.choice(n, (50, 2), replace=False).tolist():
        assert star.distance(s, t) == weights[s] + weights[t]
    assert star.stats()["search_work"] - before < 50 * 1000


def test_a_path_does_not_depend_on_earlier_queries():
    rng = np.random.default_rng(2)
    matrix = social(2000, True, rng)
    matrix.data = np.ceil(matrix.data / 30)
    busy, idle = fdsp.DynamicSSSP(matrix), fdsp.DynamicSSSP(matrix)
    for u, v in hub_arcs(2000, 1, rng)[::4].tolist():
        busy.distance(*rng.integers(2000, size=2).tolist())
        for structure in (busy, idle):
            structure.add_edge(u, v, 1 + v % 4)
    for s, t in rng.integers(2000, size=(200, 2)).tolist():
        assert busy.path(s, t) == idle.path(s, t)


def test_hubs_cost_only_their_light_arcs():
    rng = np.random.default_rng(3)
    matrix = social(5000, True, rng)
    structure, pairs = fdsp.DynamicSSSP(matrix), rng.integers(5000, size=(200, 2)).tolist()
    for _ in range(2):
        before = structure.stats()["search_work"]
        for pair in pairs:
            structure.distance(*pair)
    assert (structure.stats()["search_work"] - before) / len(pairs) < matrix.nnz / 10


def test_sorted_lists_keep_the_memory_limit():
    rng = np.random.default_rng(4)
    matrix, limit = social(2000, True, rng), 10**5
    while True:
        try:
            tight = fdsp.DynamicSSSP(matrix, tuning=fdsp.Tuning(memory_limit=limit))
            break
        except fdsp.TooLarge:
            limit += 20_000
    expected = csgraph.dijkstra(matrix, indices=7)
    assert [tight.distance(7, v) for v in range(300)] == expected[:300].tolist()
    assert not tight.stats()["sorted_lists"]


@pytest.mark.parametrize("shape", ["sparse", "deep", "dense"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_tables_and_batches_of_any_shape(kind, shape):
    rng = np.random.default_rng(5)
    weights = random_weights(kind, shape, 150, rng)
    router = EngineMirror(lambda graph, _: Router(graph), weights).engine
    expected = scipy_distances(weights, np.arange(150))
    for height, width in [(1, 1), (1, 40), (40, 1), (40, 3), (3, 3), (60, 60), (0, 2)]:
        sources, targets = (rng.integers(150, size=k, dtype=np.int32) for k in (height, width))
        assert np.array_equal(router.table(sources, targets), expected[np.ix_(sources, targets)])
        pairs = rng.permutation(np.c_[np.repeat(sources, width), np.tile(targets, height)]).T.copy()
        assert np.array_equal(router.pair_distances(*pairs), expected[*pairs])


def test_a_tall_table_whose_sums_round_is_summed_from_the_sources():
    edges = [(s, 20, 2.0**53) for s in range(20)] + [(20, 21, 1), (21, 22, 1)]
    edges = [(u, v, w - 2 * (w > 1)) for u, v, w in edges] + [(22, 23, 1), (23, 24, 1)]
    table = fdsp.DynamicSSSP(edges, method="repair").table(range(20), [24])
    assert table.ravel().tolist() == [2.0**53] * 20


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("height", "width"), [(50, 1), (1, 2), (1, 30), (8, 8), (2, 3000)])
def test_a_table_costs_no_more_than_the_better_loop(monkeypatch, weighted, height, width):
    monkeypatch.setenv("FDSP_NUM_THREADS", "1")
    rng = np.random.default_rng(6)
    matrix = social(10_000, weighted, rng)
    sources, targets = (rng.integers(10_000, size=k).tolist() for k in (height, width))
    table, work = work_of(matrix, lambda g: g.table(sources, targets))
    rows, by_rows = work_of(matrix, lambda g: [g.distances(s)[targets] for s in sources])
    by_pairs = work_of(matrix, lambda g: [g.distance(s, t) for s in sources for t in targets[:99]])
    assert np.array_equal(table, rows)
    assert work < 2 * min(by_rows, by_pairs[1] * max(1, width / 99))


@pytest.mark.parametrize("kind", list(KINDS)[1:])
@pytest.mark.parametrize("cutoff", [None, 40])
def test_large_batches_under_a_source_and_a_view(kind, cutoff):
    rng = np.random.default_rng(7)
    matrix = grid(45, KINDS[kind], rng)
    structure, arcs = fdsp.DynamicSSSP(matrix, sources=[0]), np.c_[matrix.tocoo().coords]
    roots = rng.integers(45 * 45, size=4)
    view = structure.nearest(roots.tolist(), cutoff=cutoff, reverse=True)
    known = structure.distances(0)
    for count in (5, 80, 800, 80, 5):
        places = rng.choice(matrix.nnz, count, replace=False)
        matrix.data[places] = rng.choice(KINDS[kind], count)
        structure.update(zip(*arcs[places].T.tolist(), matrix.data[places].tolist(), strict=True))
        expected = csgraph.dijkstra(matrix, indices=0)
        assert np.array_equal(structure.distances(0), expected)
        assert structure.changes(0) == {v: expected[v] for v in np.flatnonzero(expected != known)}
        known, far = expected, int(np.nan_to_num(expected, posinf=0).argmax())
        assert sum(structure.weight(*arc) for arc in pairwise(structure.path(0, far))) == (
            pytest.approx(expected[far])
        )
        near = csgraph.dijkstra(matrix.T, indices=roots, min_only=True, limit=cutoff or np.inf)
        assert np.array_equal(view.distances(), near)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("directed", [False, True])
def test_detours_along_a_ladder(kind, directed):
    rng, n = np.random.default_rng(8), 160
    weights = np.full((n, n), np.inf)
    for step, tails in ((2, np.arange(n - 2)), (1, np.arange(0, n, 2)), (-1, np.arange(1, n, 2))):
        weights[tails, tails + step] = rng.choice(KINDS[kind], len(tails))
    weights = weights if directed else np.minimum(weights, weights.T)
    edges = [(u, v, weights[u, v]) for u, v in np.argwhere(weights < np.inf).tolist()]
    for (u, v), length in fdsp.DynamicSSSP(edges, directed=directed).detours(0, n - 1).items():
        without = weights.copy()
        without[u, v] = np.inf
        assert length == scipy_distances(without, 0)[n - 1]


@pytest.mark.parametrize(("weight", "most_pairs"), [(1, 2), (2.5, 2), (2.0**-40, 2), (0.1, 800)])
def test_detours_among_ties_search_pairs_only_if_sums_are_rounded(weight, most_pairs):
    n = 1200
    rails = [(u, u + 2, weight) for u in range(n - 2)]
    rungs = [(u, u + 1, weight) for u in range(0, n, 2)]
    ladder = fdsp.DynamicSSSP(rails + rungs, directed=False, method="repair")
    detours = ladder.detours(0, n - 1)
    assert most_pairs / 2 <= ladder.stats()["pair_searches"] <= most_pairs
    for u, v in list(detours)[::7]:
        with ladder.trial():
            ladder.remove_edge(u, v)
            assert detours[u, v] == csgraph.dijkstra(ladder.graph().to_scipy(), indices=0)[n - 1]


@pytest.mark.parametrize("weighted", [False, True])
def test_detours_among_hubs_read_little_and_change_nothing(weighted):
    matrix = social(5000, weighted, np.random.default_rng(9))
    structure = fdsp.DynamicSSSP(matrix, method="repair")
    for s in range(4000, 4010):
        path, detours = structure.path(s, s + 900), structure.detours(s, s + 900)
        assert structure.path(s, s + 900) == path
        for (u, v), length in detours.items():
            with structure.trial():
                structure.remove_edge(u, v)
                assert length == csgraph.dijkstra(structure.graph().to_scipy(), indices=s)[s + 900]
    counts = structure.stats()
    assert not counts["list_searches"] + counts["dijkstra_searches"]
