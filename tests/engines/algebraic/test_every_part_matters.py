"""Under `Tuning.paper`, breaking any one part of a structure makes its answers wrong."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.sparse import csgraph

import fdsp
from benchmarks import hard_instances
from fdsp import Tuning
from fdsp._engines.algebraic import blocks, hitting
from fdsp._engines.algebraic.all_pairs import short_paths, weak_hubs
from fdsp._engines.algebraic.arrays import indices
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.sssp import engine, sampled, single_source
from fdsp._engines.algebraic.walks import Walks
from fdsp.linalg import lazy

SIZE = 96
ONE_SOURCE = partial(fdsp.DynamicSSSP, method="algebraic")
SAMPLED = partial(fdsp.DynamicSSSP, method="randomized", rng=0)
ALL_PAIRS = partial(fdsp.DynamicAPSP, method="algebraic")
TREES = partial(fdsp.DynamicClosure, method="algebraic-trees")
CLOSURE = partial(fdsp.DynamicClosure, method="algebraic")


def comet(n):
    """Return a star whose centre lies on a long chain. It is congested, and the chain needs hubs.

    Each node of the chain leads to the next two.
    """
    joined, chain = np.zeros((n, n)), np.r_[5 * n // 8 : n, 0, n // 4 : 5 * n // 8]
    joined[0, 1 : n // 4] = joined[1 : n // 4, 0] = 1
    joined[chain[:-1], chain[1:]] = joined[chain[:-2], chain[2:]] = 1
    return joined


def is_right(kind):
    """Say whether all answers are right while arcs of the chain are cut, one after the other."""
    joined = comet(SIZE)
    structure = kind(joined, tuning=replace(Tuning.paper(SIZE), block_size=SIZE // 2))
    for tail in [*range(40, 52), *range(70, 73)]:
        structure.remove_edge(tail, tail + 2)
        joined[tail, tail + 2] = 0
        exact = csgraph.dijkstra(joined)
        if isinstance(structure, fdsp.DynamicClosure):
            found, exact = structure.matrix(), exact < np.inf
        else:
            found = structure.table(range(SIZE), range(SIZE))
        if not np.array_equal(found, exact):
            return False
    return True


def nothing(*_, **__):
    return None


def no_hubs(*_):
    """Hit the long paths with a node that lies on none."""
    return indices(1)
    yield


def no_stored_arcs(source):
    yield from store_paths(source)
    source.rows[:] = 255


def no_predecessors(_walks, sources, *_):
    return np.zeros(len(sources), np.uint8), np.full(len(sources), -1, np.int32)


def no_rows(_walks, sources):
    return np.full((len(sources), SIZE), 255, np.uint8)


def no_congested_lines(source, nodes):
    if source.touched.any():
        cover(source, nodes)


store_paths, cover = engine.HubbedSource.store_paths, single_source.SingleSource.cover

BREAKS = {
    "the arcs of the hubs": (ONE_SOURCE, engine.HubbedSource, "store_paths", no_stored_arcs),
    "the lines of congested nodes": (ONE_SOURCE, engine.HubbedSource, "cover", no_congested_lines),
    "the touched nodes": (ONE_SOURCE, single_source.SingleSource, "absorb", nothing),
    "the watched pairs": (ONE_SOURCE, Walks, "watch_cells", nothing),
    "the folds": (ONE_SOURCE, lazy._Factors, "fold_into", nothing),
    "the source's row": (ONE_SOURCE, Walks, "distances_from", no_rows),
    "the primes": (ONE_SOURCE, Counting, "moduli", lambda *_: [2]),
    "the check of the sample": (
        SAMPLED,
        sampled.SampledSource,
        "search",
        single_source.SingleSource.search,
    ),
    "the hubs of all pairs": (ALL_PAIRS, hitting, "hit_long_paths", no_hubs),
    "the mending by blocks": (ALL_PAIRS, blocks, "predecessors_of", no_predecessors),
    "switching nodes off": (ALL_PAIRS, short_paths.AllPairsPhase, "absorb", nothing),
    "the hubs of the trees": (TREES, hitting, "hit_long_paths", no_hubs),
    "the weak hitting set": (CLOSURE, weak_hubs, "hit_long_paths", no_hubs),
}


@pytest.mark.parametrize("kind", [ONE_SOURCE, SAMPLED, ALL_PAIRS, TREES, CLOSURE])
def test_whole_structures_are_right(kind):
    assert is_right(kind)


@pytest.mark.parametrize("part", BREAKS)
def test_a_broken_part_shows(part, monkeypatch):
    kind, *patch = BREAKS[part]
    monkeypatch.setattr(*patch)
    with suppress(ArithmeticError):  # a path that the counts promise and the graph lacks
        assert not is_right(kind)


@pytest.mark.parametrize("n", [100, 250])
@pytest.mark.parametrize("generate", [hard_instances.layers, hard_instances.hourglass])
def test_the_papers_tuning_leaves_no_part_idle(generate, n):
    instance = generate(n, np.random.default_rng(0))
    routes = ONE_SOURCE(instance.graph, tuning=Tuning.paper(n))
    for insert, u, v, _ in instance.updates(20):
        routes.add_edge(u, v) if insert else routes.remove_edge(u, v)
    stats = routes.stats()
    assert min(stats["congested"], stats["moduli"], n // stats["block_size"]) >= 2
    assert min(stats["folds"], stats["hubs"], stats["watched_pairs"]) >= 1


def test_as_many_shortest_paths_as_a_word_has_values_are_not_taken_for_none():
    graph = hard_instances.many_paths(140, np.random.default_rng(0)).graph
    walks = fdsp.BoundedDistances(graph, 33)
    assert (walks.path_counts([0], [132]).item(), walks.distance(0, 132)) == (2**64, 33)


@pytest.mark.parametrize(
    "kind", [ALL_PAIRS, TREES, partial(fdsp.DynamicClosure, method="randomized-trees", rng=0)]
)
def test_the_phase_of_all_pairs(kind):
    joined = comet(SIZE)
    structure = kind(joined, tuning=Tuning.paper(SIZE))
    structure.remove_edge(50, 52)
    joined[50, 52] = 0
    phase = structure.phase()
    assert (0 in phase.congested, len(phase.touched), bool(phase.hubs)) == (True, 1, True)
    assert phase.stored_path(80, 82) == [80, 82]
    parts = [phase.auxiliary_graph(0, part).edge_count for part in ("source", "watched", "stored")]
    assert (min(parts) > 0, sum(parts)) == (True, phase.auxiliary_graph(0).edge_count)
    found = csgraph.dijkstra(phase.auxiliary_graph(0).to_scipy())
    assert np.array_equal(found, csgraph.dijkstra(joined))
    structure.add_edge(50, 52)
    with pytest.raises(RuntimeError, match="call phase again"):
        phase.stored_path(80, 82)
