import math
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from deep_graphs import SHAPES, attack, deep_graph, engine_of
from oracle import Model, all_distances, assert_tree
from weighted_cases import deep_and_dense, scipy_distances

import fdsp
from fdsp import DynamicSSSP, Tuning
from fdsp._core.algebraic.bounded_search import BoundedSearch
from fdsp._core.algebraic.path_collection import PathCollection
from fdsp._core.engine import path_in
from fdsp._engines.algebraic import congestion
from fdsp._engines.algebraic.arrays import FAR, where
from fdsp._engines.algebraic.hitting import hit_long_paths
from fdsp._engines.algebraic.phases import finish
from fdsp._engines.algebraic.sssp import engine as sssp
from fdsp._engines.algebraic.sssp import sampled
from fdsp.linalg.boolean import pack
from fdsp.linalg.meter import Meter


def check(structure, model, sources):
    weights = model.weights()
    for source in sources:
        exact = all_distances(weights, source)
        assert np.array_equal(structure.distances(source), exact)
    assert_tree(structure.tree(source), weights, source, exact)


def run(shape, seed, *, n=36, steps=20, heaviest=1, method="algebraic", inspect=None, **tuning):
    """Return the largest value of each counter under an attack."""
    rng = np.random.default_rng(seed)
    model, cut, largest = deep_graph(shape, n, rng, heaviest), [], Counter()
    structure = DynamicSSSP(model.weights(), method=method, tuning=Tuning(**tuning), rng=seed)
    for _ in range(steps):
        attack(structure, model, rng, cut, heaviest)
        check(structure, model, rng.permutation(n)[:8].tolist())
        largest |= {k: v for k, v in structure.stats().items() if not isinstance(v, str)}
        if inspect:
            inspect(engine_of(structure).state.serving)
    return largest


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("paths", ["bfs", "blocks"])
@pytest.mark.parametrize("backend", ["blas", "flint"])
def test_every_part_runs_and_the_answers_are_right(shape, paths, backend):
    options = {"hops": 3, "phase_length": 6, "congestion": 0.3, "block_size": 7, "max_rank": 4}
    seen = run(shape, 1, paths=paths, backend=backend, **options)
    assert min(seen["congested"], seen["hubs"], seen["watched_pairs"], seen["folds"]) > 0
    assert seen["phases"] >= 3
    assert seen["builds"] == seen["engine_builds"] == 1


@pytest.mark.parametrize("seed", range(40))
def test_random_tunings(seed):
    rng = np.random.default_rng(seed)
    run(
        SHAPES[seed % 4],
        seed,
        n=int(rng.integers(14, 70)),
        steps=14,
        heaviest=int(rng.choice([1, 1, 3])),
        method=rng.choice(["algebraic", "algebraic", "randomized"]).item(),
        hops=int(rng.integers(1, 7)),
        phase_length=int(rng.integers(1, 14)),
        congestion=rng.choice([0.01, 0.3, 1, 1e300]),
        block_size=int(rng.integers(4, 40)),
        max_rank=int(rng.integers(1, 10)),
        paths=rng.choice(["bfs", "blocks"]).item(),
        worst_case=bool(rng.integers(2)),
    )


def test_each_instruction_set(instruction_set):
    run("grid", 2, n=150, steps=8, phase_length=5, congestion=0.2, paths="blocks")
    run("layers", 2, n=150, steps=8, phase_length=5, congestion=0.1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("paths", ["bfs", "blocks"])
def test_the_lemmas(shape, paths):
    n, hops, tau = 30, 3, 0.4

    def inspect(state):
        lengths, before = state.paths.lengths, state.paths.predecessors
        stored = {(s, t): path_in(before[s], s, t) for s, t in np.argwhere(lengths < FAR).tolist()}
        assert all(len(path) - 1 == lengths[pair] for pair, path in stored.items())
        assert all((state.ranks[path] >= 0).any() for path in stored.values() if len(path) > hops)
        assert not any(
            state.touched[path[:-1]].any() or state.cut_off[path[-1]] for path in stored.values()
        )
        if state.touched.any():
            return
        loads = np.bincount(np.concatenate(list(stored.values())), minlength=n)
        assert np.array_equal(loads, state.paths.loads)
        assert loads.max() <= n * hops * tau + n
        assert (loads[state.congested] > n * hops * tau).all()
        assert 0 < state.congested.sum() <= n * (hops + 1) / (hops * tau)
        outside = np.flatnonzero(~state.congested)
        weights = np.where(state.walks.weights, 1, np.inf)[np.ix_(outside, outside)]
        near = all_distances(weights)
        assert (lengths[np.ix_(outside, outside)] <= near)[near <= hops].all()
        checked.append(True)

    checked = []
    run(shape, 3, n=n, inspect=inspect, hops=hops, congestion=tau, phase_length=3, paths=paths)
    assert len(checked) >= 4


def test_both_oracles_store_the_same_paths():
    weights = deep_graph("grid", 60, np.random.default_rng(4)).weights()
    stored = []
    for paths in ("bfs", "blocks"):
        tuning = Tuning(hops=4, congestion=0.2, block_size=9, paths=paths)
        collection = engine_of(DynamicSSSP(weights, method="algebraic", tuning=tuning)).state
        lengths, before = collection.serving.paths.lengths, collection.serving.paths.predecessors
        stored.append((lengths, before[(lengths > 0) & (lengths < FAR)]))
    assert all(map(np.array_equal, *stored))


def test_with_blocks_nothing_searches_the_graph(monkeypatch):
    monkeypatch.delattr(sssp, "scan_arcs")
    monkeypatch.delattr("fdsp._engines.algebraic.oracles.BoundedSearch")
    assert run("ring", 5, paths="blocks", phase_length=4, block_size=5)["phases"] > 2


@pytest.mark.parametrize("sinks", [False, True])
@pytest.mark.parametrize("heaviest", [1, 3, 90])
def test_the_search_oracle_on_a_dense_graph_with_nodes_off(sinks, heaviest, instruction_set):
    """With the heaviest weights it goes arc by arc."""
    n, reach, rng = 150, 5 + heaviest, np.random.default_rng(8)
    weights = deep_and_dense(n, 9, rng)[1]
    weights *= rng.integers(heaviest, size=(n, n)) + 1
    narrow = np.where(weights < np.inf, weights, 0).astype(np.uint8)
    by_weight = np.array([pack(narrow == weight + 1) for weight in range(heaviest)])
    search = BoundedSearch(pack(narrow > 0), reach, sinks, *[narrow, by_weight] * (heaviest > 1))
    paths, on = PathCollection(n), np.ones(n, np.bool_)
    for nodes in np.split(rng.permutation(n)[:135], 9):
        for node in nodes:
            search.switch_off(node)
        on[nodes], weights[nodes] = False, np.inf
        if not sinks:
            weights[:, nodes] = np.inf
        found, counted = np.empty((2, on.sum(), n), np.uint16)
        search.grow_trees(where(on), paths, found)
        paths.link(where(on), counted)
        assert np.array_equal(found, counted)
        exact = scipy_distances(weights, where(on))
        assert np.array_equal(paths.lengths[on], np.where(exact <= reach, exact, FAR))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_default_sample_leaves_most_nodes_out(shape, instruction_set):
    seen = run(shape, 7, n=140, steps=8, method="randomized", phase_length=4)
    assert 0 < seen["hubs"] < 55
    assert seen["congested"] < 110
    assert seen["failure_probability"] == 0


@pytest.mark.parametrize("heaviest", [1, 2])
@pytest.mark.parametrize("rate", [0, 0.05])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_sample_that_is_far_too_small_costs_reads_and_no_answer(
    shape, rate, heaviest, monkeypatch
):
    monkeypatch.setattr(sampled, "sample_rate", lambda _: rate)
    options = {"method": "randomized", "heaviest": heaviest, "paths": "blocks", "block_size": 20}
    assert run(shape, 2, n=60, steps=10, hops=3, phase_length=6, **options)["rows_read"] > 0


def test_a_good_sample_needs_no_reads(monkeypatch):
    monkeypatch.setattr(sampled, "where", lambda drawn: np.arange(0, len(drawn), 4))
    chain = DynamicSSSP([(i, i + 1) for i in range(99)], method="randomized")
    for source in range(8):
        assert chain.distance(source, 99) == 99 - source
        assert chain.stats()["rows_read"] == 0


@pytest.mark.parametrize("paths", ["bfs", "blocks"])
def test_an_adversary_who_knows_the_sample_gets_right_trees(paths):
    """In a chain of layers, it takes away the nodes that have a stored tree."""
    layers, rng = np.arange(120).reshape(20, 6).tolist(), np.random.default_rng(3)
    arcs = [(u, v) for upper, lower in pairwise(layers) for u in upper for v in lower]
    model = Model(range(120), arcs)
    tuning = Tuning(paths=paths, phase_length=10**6, block_size=30)
    structure = DynamicSSSP(arcs, method="randomized", tuning=tuning, rng=3)
    stored = set(where(engine_of(structure).state.serving.congested).tolist())
    left = [sorted(set(layer) - stored) or layer[:1] for layer in layers]
    for node in rng.permutation(sorted(stored.difference(*left))).tolist():
        for each in (structure, model):
            each.update_node(node, [], [])
    check(structure, model, [left[3][0], left[0][0]])
    assert structure.stats()["rows_read"] > 0
    assert structure.stats()["phases"] == structure.stats()["builds"] == 1


def test_hubs_are_handed_on_and_do_not_pile_up():
    n, rng = 90, np.random.default_rng(5)
    model, cut, kept = deep_graph("grid", n, rng), [], []
    structure = DynamicSSSP(model.weights(), method="algebraic", tuning=Tuning(phase_length=1))
    state = engine_of(structure).state.serving
    for _ in range(60):
        before = state.hubs
        attack(structure, model, rng, cut)
        afresh = finish(hit_long_paths(state.paths, 4, n, Meter()))
        assert len(state.hubs) <= 2.5 * len(afresh)
        kept.append([np.isin(hubs, before).mean() for hubs in (state.hubs, afresh)])
    assert np.greater(*np.mean(kept, axis=0))


@pytest.mark.parametrize("kind", [DynamicSSSP, fdsp.DynamicAPSP])
def test_a_weight_that_forces_one_hop_warns(kind):
    with pytest.warns(fdsp.InputWarning, match=r'weight of 128.*method="repair"') as caught:
        kind([(0, 1, 128)], method="algebraic")
    assert [each.filename for each in caught] == [__file__]
    structure = kind([(0, 1, 127)], method="algebraic")
    with pytest.raises(fdsp.InputWarning):  # as an error, it changes nothing
        structure.add_edge(1, 0, 128)
    assert structure.edge_count == structure.stats()["engine_builds"] == 1
    with pytest.warns(fdsp.InputWarning) as caught:
        structure.add_edge(1, 0, 128)
    assert (len(caught), structure.distance(1, 0)) == (1, 128)


def test_a_sample_bounds_the_load():
    n, hops = 200, 40
    tuning = Tuning(hops=hops, max_rank=1)
    chain = DynamicSSSP(
        [(i, i + 1) for i in range(n - 1)], method="randomized", tuning=tuning, rng=8
    )
    state = engine_of(chain).state.serving
    assert len(state.hubs) <= state.congested.sum() <= 2 * len(state.hubs) < n
    assert state.paths.loads.max() <= 2 * hops * n * math.log(n)
    assert np.array_equal(chain.distances(0), np.arange(n))


@pytest.mark.parametrize(("n", "hops"), [(3, 1), (4, 2)])
@pytest.mark.parametrize("paths", ["bfs", "blocks"])
def test_a_path_may_end_at_a_hub_that_was_processed_earlier(n, hops, paths, monkeypatch):
    def backwards(paths, oracle, sample):
        return congestion.collect_around(paths, oracle, np.arange(n)[::-1])

    monkeypatch.setattr(sampled, "collect_around", backwards)
    tuning = Tuning(hops=hops, paths=paths)
    chain = DynamicSSSP([(i, i + 1) for i in range(n - 1)], method="randomized", tuning=tuning)
    assert chain.distances(0).tolist() == list(range(n))


@pytest.mark.parametrize("method", ["algebraic", "randomized"])
def test_the_same_seed_gives_the_same_bytes(method):
    def play():
        rng, trees = np.random.default_rng(9), []
        model = deep_graph("layers", 40, rng)
        tuning = Tuning(hops=14, phase_length=3, paths="blocks")
        structure = DynamicSSSP(model.weights(), method=method, tuning=tuning, rng=1)
        for _ in range(6):
            attack(structure, model, rng, [])
            trees.append(structure.tree(0).tobytes())
        return trees, structure.stats()

    assert play() == play()


def test_growth_and_heavier_weights_rebuild_seldom():
    structure, model = DynamicSSSP(method="algebraic"), Model()
    for node in range(120):
        for target in (structure, model):
            target.add_edge(node, node + 1, 1 + node // 50)
    check(structure, model, [0])
    assert structure.stats()["builds"] <= 12


@pytest.mark.parametrize("weight", [0, 1.5, 255, 1e300])
@pytest.mark.parametrize("kind", [DynamicSSSP, fdsp.DynamicAPSP])
def test_a_weight_that_is_refused_names_the_way_out(kind, weight):
    with pytest.raises(ValueError, match='method="repair"'):
        kind([(0, 1, weight)], method="algebraic")
    structure = kind([(0, 1, 254)], method="algebraic", tuning=Tuning(hops=1))
    with pytest.raises(ValueError, match='method="repair"'):
        structure.add_edge(0, 1, weight)
    assert structure.distance(0, 1) == 254


def test_a_weight_too_large_for_memory_names_the_way_out():
    structure = DynamicSSSP(200, method="algebraic", tuning=Tuning(memory_limit=1 << 25))
    with pytest.raises(fdsp.TooLarge, match=r'weights up to 200.*method="repair"'):
        structure.add_edge(0, 1, 200)
    assert structure.edge_count == 0


@pytest.mark.parametrize("paths", ["bfs", "blocks"])
@pytest.mark.parametrize("method", ["algebraic", "randomized"])
def test_detours_leave_the_path_as_it_was(method, paths):
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)).edges)
    tuning = Tuning(paths=paths, phase_length=7, block_size=9)
    grid = DynamicSSSP(edges, directed=False, method=method, tuning=tuning, rng=0)
    for source in range(5):
        path = grid.path(source, 35)
        assert list(grid.detours(source, 35)) == list(pairwise(path))
        assert grid.path(source, 35) == path
