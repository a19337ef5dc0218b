"""Dense graphs with weights: which get planes, and that a search on those equals SciPy's."""

import numpy as np
import pytest
from weighted_cases import (
    WEIGHTS,
    EngineMirror,
    as_csr,
    as_digraph,
    assert_shortest_tree,
    deep_and_dense,
    scipy_distances,
)

import fdsp
from fdsp._core.search.router import Router
from fdsp._core.search.single_source import Search


def layered(choices, n=200, seed=0):
    rng = np.random.default_rng(seed)
    weights = deep_and_dense(n, 8, rng)[1]
    return np.where(weights < np.inf, rng.choice(choices, (n, n)), np.inf), rng


def check(mirror, sources):
    for source, expected in zip(sources, scipy_distances(mirror.weights, sources), strict=True):
        np.testing.assert_array_equal(mirror.engine.distances(source), expected)
        assert_shortest_tree(mirror.engine.tree(source), mirror.weights, source, expected)


@pytest.mark.parametrize(
    "choices", [*list(WEIGHTS.values())[1:], range(1, 30)], ids=lambda w: str(w[:3])
)
def test_planes_follow_updates(choices):
    weights, rng = layered(choices)
    weights[:, :3] = np.inf
    mirror = EngineMirror(lambda graph, _: Router(graph), weights)
    known = np.argwhere(weights < np.inf)
    for turn in range(12):
        arcs = [*rng.choice(known, 300), *rng.integers(len(mirror.weights), size=(turn % 2, 2))]
        new = rng.choice([*choices, np.inf, 0.25, 1e6], len(arcs))
        mirror.change(dict(zip(map(tuple, arcs), new, strict=True)))
        mirror.add_nodes(turn % 3 == 0)
        check(mirror, rng.integers(len(mirror.weights), size=3))
    counts = mirror.engine.stats()
    assert (counts["plane_searches"], counts["dijkstra_searches"]) == (72, 0)


@pytest.mark.parametrize("outlier", [0.0, 0.5, 2.0, 1e9])
def test_an_outlier_leaves_a_dense_graph_on_bit_rows(outlier):
    weights, rng = layered([1.0], 400)
    mirror = EngineMirror(lambda graph, _: Router(graph), weights)
    sources = rng.integers(400, size=20)
    check(mirror, sources)
    rows_before = mirror.engine.stats()["bit_rows_read"]
    mirror.change({tuple(np.argwhere(weights == 1)[0]): outlier})
    assert mirror.graph.plane_weights == [1]
    check(mirror, sources)
    assert mirror.engine.stats()["bit_rows_read"] - rows_before < 2 * rows_before


@pytest.mark.parametrize("choices", [[1.0], [1.0, 2.0, 3.0], [0.1, 0.3] * 50 + [0.05]])
def test_detours_hide_an_arc_from_the_bit_rows_and_show_it_again(choices):
    weights, rng = layered(choices)
    weights[:, :40] = np.where(rng.random((200, 40)) < 0.97, np.inf, weights[:, :40])
    structure = fdsp.DynamicSSSP(as_csr(weights))
    for s, t in rng.integers([40, 0], [200, 40], size=(15, 2)).tolist():
        for arc, length in structure.detours(s, t).items():
            without = weights.copy()
            without[arc] = np.inf
            assert length == scipy_distances(without, s)[t]
        np.testing.assert_array_equal(structure.distances(s), scipy_distances(weights, s))


def test_the_weights_are_chosen_again_as_they_change():
    weights, _ = layered([1.0, 2.0])
    graph = as_digraph(as_csr(weights))
    assert graph.plane_weights == [1, 2]
    for u, v in np.argwhere(weights < np.inf):
        graph.set(u, v, 2.5)
    assert 2.5 in graph.plane_weights
    assert graph.fraction_count == graph.arc_count
    for u, v in np.argwhere(weights < np.inf):
        graph.set(u, v, np.inf)
    assert (graph.plane_weights, graph.fraction_count) == ([], 0)


def test_weights_that_are_all_different_get_no_planes():
    weights, _ = layered(np.random.default_rng(1).random(10**5))
    search = Search(as_digraph(as_csr(weights)))
    np.testing.assert_array_equal(search.distances_from(0), scipy_distances(weights, 0))
    assert (search.plane_searches, search.dijkstra_searches) == (0, 1)
