"""Measures, components and several sources, on changing graphs that are mostly connected."""

import random
from copy import copy

import numpy as np
import pytest

import fdsp.nx

nx = pytest.importorskip("networkx")

from networkx_twin import (  # noqa: E402
    COMPONENTS,
    KINDS,
    MEASURES,
    assert_same,
    edit,
    live,
    outcome,
    passed,
    ring,
)

WEIGHTS = {
    "integers": lambda rng: rng.choice([0, 1, 2, 5, 300]),
    "floats": lambda rng: rng.choice([0.0, 0.1, 0.2, 0.3, 1.0]),
    "mixed": lambda rng: rng.choice([int, float])(rng.randrange(1, 10**9)),  # so that none tie
}
STRUCTURE = [
    *COMPONENTS,
    "is_directed_acyclic_graph",
    "is_strongly_connected",
    "number_strongly_connected_components",
]
SEVERAL = [
    "multi_source_dijkstra",
    "multi_source_dijkstra_path",
    "multi_source_dijkstra_path_length",
]


def questions(plain, weight, rng):
    nodes = list(plain)
    u, few, many = rng.choice(nodes), rng.sample(nodes, 2), [*nodes[1:], "ghost", nodes[1]]
    for name in MEASURES:
        yield name, {"distance" if "centrality" in name else "weight": weight}
    yield from ((name, {}) for name in STRUCTURE)
    yield "eccentricity", {"v": rng.choice([u, few, many]), "weight": weight}
    yield "closeness_centrality", {"u": rng.choice([u, None]), "distance": weight, "wf_improved": 0}
    yield "closeness_centrality", {"u": u, "distance": weight}
    nbunch, sources = rng.sample([None, u, few, many, []], 2)
    yield "harmonic_centrality", {"nbunch": nbunch, "sources": sources, "distance": weight}
    yield "average_shortest_path_length", {"weight": weight, "method": "unweighted"}
    several = {"sources": rng.choice([nodes[:3], set(few)]), "weight": weight}
    several["cutoff"] = rng.choice([None, None, 0, 1, 0.3, 10**9, -1])
    yield from ((name, several) for name in SEVERAL)
    yield "multi_source_dijkstra", several | {"target": u}


@pytest.mark.parametrize("matrix_fits", [True, False])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", KINDS)
def test_fdsp_answers_as_networkx_does_after_each_edit(kind, weights, matrix_fits, instances):
    no_room = {} if matrix_fits else {"tuning": fdsp.Tuning(memory_limit=1)}
    matrices = instances(fdsp.DynamicAPSP, **no_room)
    rng, weigh = random.Random(f"{kind} {weights} {matrix_fits}"), WEIGHTS[weights]
    plain = ring(kind, weigh, rng)
    ours, connected = live(plain), 0
    for step in range(24):
        for name, arguments in questions(plain, "weight" if step % 4 else None, rng):
            before = passed()
            assert_same(name, ours, plain, **arguments)
            if passed() != before and (name != "center" or kind().is_directed()):
                assert isinstance(outcome(name, plain, **arguments), nx.NetworkXError)
        connected += not isinstance(outcome("diameter", plain), Exception)
        for _ in range(rng.choice([1, 1, 1, 6])):
            edit([ours, plain], weigh, rng)
    assert connected >= 4
    assert bool(matrices) == matrix_fits


def test_cycles_come_and_go():
    rng, plain, seen = random.Random(0), nx.MultiDiGraph(), set()
    ours = live(plain)
    for _ in range(300):
        u, v = rng.choices(range(12), k=2)
        cycle = outcome("find_cycle", plain)
        for graph in (ours, plain):
            if isinstance(cycle, Exception):
                graph.add_edge(u, v)
            elif u < 3:
                graph.remove_node(cycle[0][0])
            else:
                graph.remove_edge(*cycle[0])
        for name in STRUCTURE:
            assert_same(name, ours, plain)
        seen.add(nx.is_directed_acyclic_graph(plain))
    assert seen == {True, False}


def test_a_loop_of_edits_repairs_the_matrix_and_the_view(instances, views):
    built = [*map(instances, (fdsp.DynamicAPSP, fdsp.DynamicSSSP, fdsp.DynamicClosure)), views]
    rng = random.Random(0)
    plain = nx.grid_2d_graph(8, 8)
    ours, depots = live(plain), {(0, 0), (7, 7)}
    for _ in range(12):
        assert_same("average_shortest_path_length", ours, plain, weight="weight")
        assert_same("multi_source_dijkstra", ours, plain, sources=depots)
        edge, weight = rng.choice(list(plain.edges)), rng.randint(1, 9)
        ours.edges[edge]["weight"] = plain.edges[edge]["weight"] = weight
    assert list(map(len, built)) == [1, 1, 1, 1]


def test_a_matrix_that_outgrows_its_memory_gives_way_to_searches(instances):
    matrices = instances(fdsp.DynamicAPSP, tuning=fdsp.Tuning(memory_limit=1 << 20))
    plain = nx.wheel_graph(400)
    ours = live(plain)
    assert nx.diameter(ours, weight="weight") == 2
    assert matrices.alive()
    ours.add_edge(0, "far", weight=0.5)  # cells of eight bytes, for one
    before = passed()
    assert nx.radius(ours, weight="weight") == 1
    assert nx.eccentricity(ours, weight="weight")["far"] == 1.5
    assert passed() == before
    assert not matrices.alive()


def test_views_are_few_and_end_when_nobody_asks(views):
    graph = fdsp.nx.Graph(nx.cycle_graph(40))
    for source in range(1, 30):
        assert nx.multi_source_dijkstra_path_length(graph, [0, source])[39] == 1
    assert 1 < len(views.alive()) < 15
    for weight in range(38):
        graph[0][39]["weight"] = weight
        assert nx.multi_source_dijkstra_path_length(graph, [0, 1])[39] == weight
    assert len(views.alive()) == 1


def test_several_sources_give_the_same_paths_until_an_edit():
    graph, rng = fdsp.nx.Graph(nx.grid_2d_graph(7, 7)), random.Random(0)
    groups = [rng.sample(list(graph), 2) for _ in range(20)]
    for _ in range(4):
        first, second = ([nx.multi_source_dijkstra_path(graph, g) for g in groups] for _ in "12")
        assert first == second
        graph.add_edge(*rng.sample(list(graph), 2))


@pytest.mark.parametrize(
    "sources",
    [iter([0, 2]), [], [0, "ghost"], [[0]], 0, 3, {2: "x"}, (2, 0, 2), np.array([0, 2]), range(2)],
)
@pytest.mark.parametrize("target", [None, 1, 2, "ghost"])
def test_each_way_to_give_sources(sources, target):
    plain = nx.path_graph(5, nx.DiGraph)
    got, expected = (
        outcome("multi_source_dijkstra", graph, sources=copy(sources), target=target)
        for graph in (live(plain), plain)
    )
    assert got == expected or (isinstance(got, Exception) and repr(got) == repr(expected))


def test_a_near_target_in_a_large_graph_is_left_to_networkx():
    plain = nx.grid_2d_graph(50, 50)
    ours = live(plain)
    for target, local in [((0, 2), True), ((25, 25), False)]:
        before = passed()
        assert_same("multi_source_dijkstra", ours, plain, sources=[(0, 0), (49, 49)], target=target)
        assert (passed() != before) == local


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1)], [(0, 1), (1, 2), (2, 3)]])
def test_the_smallest_graphs(kind, edges):
    for name in [*MEASURES, *STRUCTURE]:
        assert_same(name, live(kind(edges)), kind(edges))


def test_arguments_that_are_left_to_networkx():
    plain = ring(nx.Graph, WEIGHTS["integers"], random.Random(0))
    ours, lengths = live(plain), dict(nx.shortest_path_length(plain, weight="weight"))
    for name in ("diameter", "radius", "center", "periphery"):
        assert_same(name, ours, plain, e={0: 7, 1: 9})
        assert_same(name, ours, plain, usebounds=True)
        assert_same(name, ours, plain, weight=lambda u, v, data: u + v)
    for name in ("eccentricity", "harmonic_diameter"):
        assert_same(name, ours, plain, sp=lengths)
    for method in ("bellman-ford", "floyd-warshall", "guess", []):
        assert_same("average_shortest_path_length", ours, plain, weight="weight", method=method)
    for v in ("ghost", 99, [[0]]):
        assert_same("eccentricity", ours, plain, v=v)
        assert_same("closeness_centrality", ours, plain, u=v)
    assert nx.eccentricity(ours, iter([1, 2])) == nx.eccentricity(plain, [1, 2])
    assert nx.harmonic_centrality(ours, iter([1])) == nx.harmonic_centrality(plain, [1])
    ours[0][1]["weight"] = plain[0][1]["weight"] = None  # hides the edge
    for name in MEASURES:
        assert_same(
            name, ours, plain, **{"distance" if "centrality" in name else "weight": "weight"}
        )


def test_components_may_be_removed_while_they_are_listed():
    graph = fdsp.nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3)])
    listed = []
    for component in nx.strongly_connected_components(graph):
        graph.remove_nodes_from(component)
        listed.append((component, nx.number_strongly_connected_components(graph)))
    assert listed == [({3}, 2), ({2}, 1), ({0, 1}, 0)]
