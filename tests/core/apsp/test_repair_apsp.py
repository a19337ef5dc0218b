"""The repair engine of all distances, against SciPy after every update."""

from functools import partial

import numpy as np
import pytest
from weighted_cases import (
    WEIGHTS,
    EngineMirror,
    as_csr,
    assert_interrupted,
    assert_shortest_path,
    assert_shortest_tree,
    chain,
    hostile_changes,
    random_weights,
    scipy_distances,
    with_arcs,
    without_arcs,
)

import fdsp
from fdsp._core.apsp.engine import AllPairs as build_engine


class Mirror(EngineMirror):
    def __init__(self, weights, memory_limit=None):
        super().__init__(build_engine, weights, memory_limit)
        self.rng, self.removed = np.random.default_rng(0), []
        self.check()

    def change(self, arcs):
        super().change(arcs)
        self.check()

    def play(self, kind, batch, steps, scale=1):
        for count in self.rng.integers(batch, size=steps) + 1:
            tree = self.engine.tree(self.rng.integers(len(self.weights)))
            arcs = hostile_changes(tree, kind, count, self.removed, self.rng)
            self.change({arc: weight * scale for arc, weight in arcs.items()})
        return self.engine.stats()

    def check(self):
        engine, expected = self.engine, scipy_distances(self.weights, None)
        assert np.array_equal(engine.matrix(), expected)
        source, target = self.rng.choice(len(expected), 2, replace=False)
        assert np.array_equal(engine.distances(source), expected[source])
        assert engine.distance(source, target) == expected[source, target]
        assert engine.reachable(source, target) == (expected[source, target] < np.inf)
        path = engine.path(source, target)
        assert_shortest_path(path, self.weights, source, target, expected[source, target])
        assert_shortest_tree(engine.tree(source), self.weights, source, expected[source])

    def stat(self, name):
        return self.engine.stats()[name]


@pytest.fixture(params=["transposed", "single"])
def copies(request, monkeypatch):
    """Run the test with and without the transposed copy of a matrix of bytes."""
    if request.param == "single":
        monkeypatch.setattr("fdsp._core.apsp.engine.LARGEST_TRANSPOSED", 0)
    return request.param


def start(kind, shape, n, scale=1):
    return Mirror(random_weights(kind, shape, n, np.random.default_rng(n)) * scale)


def path_of(n, weight=1.0):
    return with_arcs(n, {(v, v + 1): weight for v in range(n - 1)})


@pytest.mark.parametrize("batch", [1, 8])
@pytest.mark.parametrize("shape", ["sparse", "deep", "dense"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_distances_equal_scipy(kind, shape, batch, copies):
    for n in (12, 70):
        assert start(kind, shape, n).play(kind, batch, 40)["repaired_lines"]


@pytest.mark.parametrize(("scale", "width"), [(1, 1), (300, 2), (70_000, 4)])
def test_insertions_in_each_type_of_cell(instruction_set, scale, width, copies):
    stats = start("integer", "sparse", 140, scale).play("integer", 1, 50, scale)
    assert stats["cell_bytes"] == width
    assert stats["transposed"] == (width == 1 and copies == "transposed")
    assert stats["vector_rows"]
    assert stats["transposed"] or stats["column_scans"]


@pytest.mark.parametrize("kind", ["unit", "integer", "rounded"])
@pytest.mark.parametrize("threads", ["1", "3"])
def test_rows_are_shared_among_threads(monkeypatch, kind, threads):
    monkeypatch.setenv("FDSP_NUM_THREADS", threads)
    mirror = start(kind, "deep", 350)
    assert mirror.stat("searched_rows") >= 350
    mirror.play(kind, 60, 3)
    assert mirror.stat("repaired_lines") + mirror.stat("searched_rows") > 700


@pytest.mark.parametrize("weight", [1.0, 0.5, 0.1])
def test_rows_of_a_batch_give_way_to_a_search(weight):
    mirror = Mirror(path_of(300, weight))
    mirror.change({(v, v + 1): np.inf for v in (70, 290)})
    assert mirror.stat("abandoned_repairs") and mirror.stat("repaired_lines")


@pytest.mark.parametrize("kind", ["unit", "integer", "zero cycles"])
def test_a_small_batch_costs_what_its_arcs_do(kind, copies):
    rng = np.random.default_rng(0)
    weights = np.where(rng.random((300, 300)) < 0.02, rng.choice(WEIGHTS[kind], (300, 300)), np.inf)
    together, apart = Mirror(weights.copy()), Mirror(weights.copy())
    arcs = dict.fromkeys(map(tuple, rng.integers(300, size=(2, 2))), 1.0)
    arcs |= dict.fromkeys(map(tuple, rng.permutation(np.argwhere(weights < np.inf))[:2]), np.inf)
    together.change(arcs)
    for arc, weight in arcs.items():
        apart.change({arc: weight})
    assert 0 < together.stat("repaired_lines") <= apart.stat("repaired_lines")
    assert np.array_equal(together.graph.to_csr()[1], apart.graph.to_csr()[1])


def test_a_batch_that_fails_midway_leaves_the_graph_whole():
    roads = fdsp.DynamicAPSP(
        [(v, (v + 1) % 200) for v in range(200)] + [(0, 2, 10**6)],
        tuning=fdsp.Tuning(memory_limit=170_000),
    )
    before = roads.graph()
    with pytest.raises(fdsp.TooLarge):
        roads.update(delete=[(1, 2), (5, 6), (9, 10)])
    assert [*roads.graph().edges()] == [*before.edges()] and roads.distance(0, 10) == 10


@pytest.mark.parametrize(("heaviest", "kind"), [(1, "bit_searches"), (2, "plane_searches")])
def test_a_dense_graph_is_searched_on_bit_rows(instruction_set, heaviest, kind):
    rng = np.random.default_rng(1)
    weights = np.where(rng.random((200, 200)) < 0.9, rng.integers(heaviest, size=200) + 1, np.inf)
    weights[:100, 100:], weights[0, 150] = np.inf, 1
    mirror = Mirror(weights)
    assert mirror.stat(kind) >= 200
    before = mirror.stat(kind)
    mirror.change({(0, 150): np.inf})
    assert mirror.stat("abandoned_repairs") == 1 and mirror.stat(kind) >= before + 100
    mirror.change({(5, 155): 1, (5, 6): np.inf})
    mirror.play("unit", 1, 5)
    assert mirror.stat("dijkstra_searches") == 0


@pytest.mark.parametrize(
    ("distance", "width"),
    [(254, 1), (255, 2), (65534, 2), (65535, 4), (2**32 - 2, 4), (2**32 - 1, 8), (2.5, 8)],
)
def test_cells_are_the_narrowest_that_hold_the_distances(distance, width):
    arcs = {(0, 1): 1, (1, 2): distance - 2, (2, 3): 1}
    assert Mirror(with_arcs(4, arcs)).stat("cell_bytes") == width
    for missing in arcs:
        for others in ({}, {(3, 3): 1}):
            inserting = Mirror(with_arcs(4, {**arcs, missing: np.inf}))
            inserting.change({missing: arcs[missing], **others})
            assert inserting.stat("cell_bytes") == width
    for others in ({}, {(3, 3): 1}):
        removing = Mirror(with_arcs(4, {**arcs, (0, 3): 1}))
        removing.change({(0, 3): np.inf, **others})
        assert removing.stat("cell_bytes") == width


def test_a_heavy_arc_widens_the_cells_only_if_it_is_needed():
    mirror = Mirror(path_of(4))
    mirror.change({(0, 3): 1e12})
    assert mirror.stat("cell_bytes") == 1
    mirror.change({(3, 0): 1e12})
    assert (mirror.stat("cell_bytes"), mirror.stat("widenings")) == (8, 1)


@pytest.mark.parametrize(("n", "width"), [(255, 1), (256, 2)])
def test_hop_counts_outgrow_a_byte(instruction_set, n, width):
    weights = path_of(n)
    assert Mirror(weights).stat("cell_bytes") == width
    weights[100, 101] = np.inf
    mirror = Mirror(weights)
    mirror.change({(100, 101): 1})
    assert mirror.stat("cell_bytes") == width
    weights[0, n - 1] = 1
    mirror = Mirror(weights)
    mirror.change({(0, n - 1): np.inf})
    assert mirror.stat("cell_bytes") == width


def test_weights_come_and_go():
    mirror = start("unit", "deep", 40)
    for weights in ([0, 2, 3], [0.3, 1e17]):
        for count in mirror.rng.integers(1, 4, size=25):
            arcs = hostile_changes(mirror.engine.tree(0), "unit", count, [], mirror.rng)
            mirror.change({arc: mirror.rng.choice(weights) for arc in arcs})
            mirror.change({arc: mirror.rng.choice([1, 1, 1, np.inf]) for arc in arcs})
    assert mirror.stat("widenings") == 1


@pytest.mark.parametrize("weight", [0.0, 1e-30])
def test_a_cycle_that_adds_nothing_does_not_hold_itself_up(weight):
    mirror = Mirror(with_arcs(4, {(0, 1): 1, (1, 2): weight, (2, 3): weight, (3, 1): weight}))
    assert mirror.engine.path(0, 3) == [0, 1, 2, 3]
    mirror.change({(0, 1): np.inf})
    assert not mirror.engine.reachable(0, 1)


@pytest.mark.parametrize("weight", [1, 300, 0.1])
def test_a_graph_grows_in_few_copies(weight):
    mirror, sizes = Mirror(without_arcs(2)), set()
    for n in range(2, 140):
        mirror.add_nodes(1)
        mirror.change({(mirror.rng.integers(n), n): weight, (n, mirror.rng.integers(n)): 1})
        sizes.add(mirror.stat("matrix_bytes"))
    assert len(sizes) < 10


def test_a_graph_may_be_empty():
    mirror = EngineMirror(build_engine, without_arcs(0))
    assert mirror.engine.matrix().shape == (0, 0)
    mirror.add_nodes(1)
    mirror.change({(0, 0): 0.5})
    assert mirror.engine.matrix().tolist() == [[0]]


def test_only_a_large_repair_gives_way_to_a_search():
    n = 200
    weights = path_of(n)
    weights = np.minimum(weights, weights.T)
    weights[0, n - 1] = 1
    mirror = Mirror(weights)
    mirror.change({(0, 2): 1})
    mirror.change({(0, 2): np.inf})
    assert (mirror.stat("abandoned_repairs"), mirror.stat("searched_rows")) == (0, n)
    weights = without_arcs(n)
    half = np.where(mirror.rng.random((n // 2, n // 2)) < 0.3, 1, np.inf)
    weights[: n // 2, : n // 2] = weights[n // 2 :, n // 2 :] = half
    weights[0, n - 1] = 1
    mirror = Mirror(weights)
    mirror.change({(0, n - 1): np.inf})
    assert (mirror.stat("abandoned_repairs"), mirror.stat("searched_rows")) == (1, n + n // 2)


def test_the_shorter_side_of_a_block_is_repaired():
    n = 100
    for weights, arc in ((path_of(n), (n - 2, n - 1)), (path_of(n), (0, 1))):
        mirror = Mirror(weights)
        mirror.change({arc: np.inf})
        assert (mirror.stat("repaired_lines"), mirror.stat("searched_rows")) == (1, n)


def test_a_large_batch_is_searched_at_once():
    mirror = start("unit", "sparse", 100)
    mirror.change({tuple(arc): 1 for arc in mirror.rng.integers(100, size=(300, 2))})
    assert (mirror.stat("repaired_lines"), mirror.stat("searched_rows")) == (0, 200)


def test_results_belong_to_the_caller():
    mirror = Mirror(path_of(3, 0.5))
    mirror.engine.matrix()[:] = mirror.engine.distances(0)[:] = 9
    mirror.check()


def test_the_memory_limit_holds(monkeypatch):
    monkeypatch.setenv("FDSP_NUM_THREADS", "2")
    with pytest.raises(fdsp.TooLarge, match="nodes would fit"):
        Mirror(path_of(200), 40_000)
    mirror = Mirror(path_of(200), 200_000)
    for refused in (
        partial(mirror.engine.check_size, 500),
        partial(mirror.engine.check_weight, 0.5),
    ):
        with pytest.raises(fdsp.TooLarge):
            refused()
    mirror.engine.check_weight(2)
    with pytest.raises(fdsp.TooLarge):
        for _ in range(300):
            mirror.add_nodes(1)
    assert 200 * 256 < mirror.stat("matrix_bytes") < 200_000 - mirror.graph.nbytes
    mirror.check()
    with pytest.raises(fdsp.TooLarge, match="4-byte"):
        mirror.change({(0, 1): 10**6})


def test_sizes_past_the_free_memory_are_refused(monkeypatch):
    engine = build_engine(chain(1200), fdsp.Tuning())
    monkeypatch.setattr("fdsp._core.runtime.memory.available", lambda: 10**7)
    for refused in (engine.matrix, partial(build_engine, chain(4000), fdsp.Tuning())):
        with pytest.raises(fdsp.TooLarge):
            refused()


@pytest.mark.parametrize(
    ("n", "old", "new"), [(2000, 1.0, np.inf), (9000, np.inf, 100.0), (2000, 0.5, np.inf)]
)
def test_ctrl_c_stops_a_repair(n, old, new):
    graph, arc = chain(n, min(old, new)), (n // 2, n // 2 + 1)
    graph.set(0, n - 1, 1)
    graph.set(*arc, old)
    engine = build_engine(graph, fdsp.Tuning())
    assert_interrupted(partial(engine.arc_changed, *arc, graph.set(*arc, new), new))


def test_an_email_network_loses_and_regains_arcs(data):
    tails, heads = np.loadtxt(data / "email-Eu-core.txt", np.int64).T
    weights = without_arcs(1005)
    weights[tails, heads] = 1
    hops, closure = (
        kind(as_csr(weights), method="repair") for kind in (fdsp.DynamicAPSP, fdsp.DynamicClosure)
    )
    rng = np.random.default_rng(0)
    arcs = rng.permutation(np.argwhere(weights == 1))[:3000].tolist()
    for insert, chosen in ((False, arcs), (True, arcs[::2])):
        for u, v in chosen:
            weights[u, v] = 1 if insert else np.inf
            for structure in (hops, closure):
                structure.add_edge(u, v) if insert else structure.remove_edge(u, v)
        hub = int((weights == 1).sum(axis=1).argmax())
        weights[hub] = np.inf
        for structure in (hops, closure):
            structure.update_node(hub, successors=())
        expected = scipy_distances(weights, None)
        assert np.array_equal(hops.matrix(), expected)
        assert np.array_equal(closure.matrix(), expected < np.inf)
