from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from deep_graphs import SHAPES, attack, deep_graph, engine_of
from oracle import Model, all_distances, assert_answers, assert_path, assert_tree, weights_of

import fdsp
from fdsp import DynamicAPSP, DynamicClosure, Tuning
from fdsp._core.algebraic.components import Components
from fdsp._core.engine import path_in
from fdsp._engines.algebraic.all_pairs import distances as apsp
from fdsp._engines.algebraic.all_pairs import trees
from fdsp._engines.algebraic.all_pairs.short_paths import ShortPaths
from fdsp._engines.algebraic.all_pairs.weak_hubs import cut_into_blocks
from fdsp._engines.algebraic.arrays import FAR, indices
from fdsp.linalg.boolean import pack

KINDS = {
    "distances": (DynamicAPSP, "algebraic"),
    "random distances": (DynamicAPSP, "randomized"),
    "trees": (DynamicClosure, "algebraic-trees"),
    "random trees": (DynamicClosure, "randomized-trees"),
    "closure": (DynamicClosure, "algebraic"),
    "random closure": (DynamicClosure, "randomized"),
}


def run(kind, shape, seed, *, n=30, steps=14, heaviest=1, inspect=None, **tuning):
    """Return the largest value of each counter under an attack."""
    rng, (cls, method) = np.random.default_rng(seed), KINDS[kind]
    model, cut, largest = deep_graph(shape, n, rng, heaviest), [], Counter()
    structure = cls(model.weights(), method=method, tuning=Tuning(**tuning), rng=seed)
    for _ in range(steps):
        attack(structure, model, rng, cut, heaviest)
        assert_answers(structure, model, rng.permutation(n)[:2].tolist())
        largest |= {k: v for k, v in structure.stats().items() if not isinstance(v, str)}
        if inspect:
            inspect(structure, model)
    return largest


@pytest.mark.parametrize("kind", ["distances", "trees"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("paths", "backend"), [("bfs", "flint"), ("blocks", "blas")])
def test_every_part_runs_and_the_answers_are_right(kind, shape, paths, backend):
    def inspect(structure, model):
        engine, weights = engine_of(structure), model.weights()
        short = engine.short
        for s, t in np.argwhere(short.lengths < FAR).tolist():
            path = [s, *short.between(s, t)]
            assert_path(path, weights, s, t, short.lengths[s, t])
            assert len(path) <= 3 or (len(path) == 4 and np.isin(path, short.stops).any())
        if kind == "trees":
            for source, distances in enumerate(all_distances(weights)):
                assert_tree(structure.tree(source), weights, source, distances, shortest=False)

    options = {"hops": 3, "phase_length": 5, "congestion": 0.35, "block_size": 6, "max_rank": 3}
    seen = run(kind, shape, 1, inspect=inspect, paths=paths, backend=backend, **options)
    assert min(seen["congested"], seen["hubs"], seen["watched_pairs"]) > 0
    assert seen["phases"] >= 3
    assert seen["builds"] == seen["engine_builds"] == 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_random_tunings(kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    run(
        kind,
        SHAPES[seed % 4],
        seed,
        n=int(rng.integers(14, 45)),
        steps=10,
        heaviest=int(rng.choice([1, 3])),
        hops=int(rng.integers(1, 16 if "closure" in kind else 7)),
        phase_length=int(rng.integers(1, 10)),
        congestion=rng.choice([0.01, 0.3, 1, 100]),
        block_size=int(rng.integers(4, 40)),
        max_rank=int(rng.integers(1, 10)),
        paths=rng.choice(["bfs", "blocks"]).item(),
        worst_case=bool(rng.integers(2)),
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_weak_hitting_sets_leave_nodes_out(shape):
    seen = run("closure", shape, 2, n=60, steps=8, hops=13, block_size=25)
    assert 0 < seen["hubs"] < 45


@pytest.mark.parametrize("shape", SHAPES)
def test_trees_and_hubs_that_are_kept_through_several_rounds(shape):
    seen = run("closure", shape, 3, n=70, steps=75)
    assert seen["hubs"] < 50
    assert seen["builds"] == 1


@pytest.mark.parametrize("worst_case", [False, True])
def test_estimates_that_differ_from_the_distances(worst_case):
    rng, n, eps = np.random.default_rng(3), 110, 0.99
    model = Model(range(n), [(u, v, 3) for i in range(n - 1) for u, v in ((i, i + 1), (i + 1, i))])
    tuning = Tuning(hops=2, phase_length=4, worst_case=worst_case)
    structure = DynamicAPSP(model.weights(), eps=eps, method="algebraic", tuning=tuning)
    assert (structure.matrix() > all_distances(model.weights())).any()
    for _ in range(6):
        assert_answers(structure, model, [0, 57])
        attack(structure, model, rng, [], heaviest=3)


@pytest.mark.parametrize("shape", SHAPES)
def test_estimates_with_congested_and_touched_stops(shape):
    rng = np.random.default_rng(5)
    model, cut = deep_graph(shape, 40, rng, 3), []
    tuning = Tuning(hops=2, phase_length=6, congestion=0.2)
    structure = DynamicAPSP(model.weights(), eps=0.5, method="algebraic", tuning=tuning)
    for _ in range(8):
        attack(structure, model, rng, cut, heaviest=3)
        assert_answers(structure, model, rng.permutation(40)[:4].tolist())


def test_loops_are_cut_out_of_a_walk():
    assert apsp.without_loops([0, 1, 2, 1, 3, 0, 4, 5, 4, 6]) == [0, 4, 6]
    assert apsp.without_loops([7]) == [7]


@pytest.mark.parametrize("kind", ["distances", "trees"])
def test_a_switched_off_node_ends_no_mended_path(kind):
    cls, method = KINDS[kind]
    structure = cls([(0, 1), (2, 1)], method=method, tuning=Tuning(hops=2, congestion=1))
    structure.update_node(1, predecessors=[])
    assert engine_of(structure).state.serving.touched.tolist() == [False, True, False]
    assert not structure.reachable(0, 1)


def test_a_mended_path_that_outgrows_the_hop_bound_is_dropped():
    model = Model(range(7), [(0, 3), (3, 4), (1, 2), (2, 5), (5, 3), (1, 0), (1, 6), (6, 4)])
    tuning = Tuning(hops=3, congestion=0.1, phase_length=9)
    structure = DynamicAPSP(model.weights(), method="algebraic", tuning=tuning)
    for target in (structure, model):
        target.update_node(6, [], [])
    lengths = engine_of(structure).short.lengths
    assert lengths[1, 3] == 3
    assert lengths[1, 4] == FAR
    assert_answers(structure, model)


@pytest.mark.parametrize(
    ("arcs", "stops"),
    [([(0, 1), (1, 2)], [0]), ([(0, 1), (0, 2), (1, 3), (2, 4), (3, 4), (4, 3)], [3, 4])],
)
def test_trees_reach_past_an_arc_at_a_stop(arcs, stops):
    """No stored path is needed: each tree must come from the witnesses alone."""
    weights = Model(range(np.max(arcs) + 1), arcs).weights()
    narrow = (weights < np.inf).astype(np.uint8)
    lengths = np.where(narrow, 1, FAR).astype(np.uint8)
    np.fill_diagonal(lengths, 0)
    short = ShortPaths(narrow, lengths, np.zeros(narrow.shape, np.uint16), indices(*stops), None)
    reaches, found = trees.closure_and_trees(short, 2)
    assert reaches[0].all()
    for target in range(len(weights)):
        assert_path(path_in(found[0], 0, target), weights, 0, target)


@pytest.mark.parametrize(("tail", "hops"), [([], 6), ([(7, 14)], 7)])
def test_a_hub_that_is_no_nearer_to_the_target(tail, hops):
    ring = list(pairwise([*range(14), 0]))
    arcs = [*ring, *[(v, u) for u, v in ring], *[(v, 0) for v in range(1, 14)], *tail]
    model = Model(range(14 + len(tail)), arcs)
    distances = all_distances(model.weights())
    arcs_out, found = model.weights() < np.inf, pack(distances <= hops)
    assert distances[0].max() > hops
    Components(pack(arcs_out), pack(arcs_out.T)).close(found, indices(0))
    assert np.array_equal(found, pack(distances < np.inf))
    tuning = Tuning(hops=hops, block_size=14)
    assert_answers(DynamicClosure(arcs, method="algebraic", tuning=tuning), model)


def test_blocks_are_the_longest_runs_that_fit():
    assert cut_into_blocks(indices(1, 10, 1), 10).tolist() == [0, 1, 2]
    assert cut_into_blocks(indices(2, 2, 9, 1, 3, 1), 4).tolist() == [0, 0, 1, 2, 2, 3]


@pytest.mark.parametrize("kind", ["distances", "trees", "closure"])
def test_a_real_graph(kind, data):
    """A short run; ``tools/verify_all_pairs.py`` is the long one."""
    cls, method = KINDS[kind]
    structure = cls(fdsp.read_graph(data / "email-Eu-core.txt"), method=method)
    structure.update_node(160, [1, 2], [3])
    structure.remove_edge(0, 1)
    exact = all_distances(weights_of(structure))
    assert np.array_equal(structure.matrix(), exact if kind == "distances" else exact < np.inf)
