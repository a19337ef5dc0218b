"""Resistance, betweenness and simple paths, beside NetworkX's own, on graphs that change."""

import random
from fractions import Fraction
from itertools import islice
from math import inf

import pytest

import fdsp
from fdsp.resistance import DynamicResistance

nx = pytest.importorskip("networkx")

from networkx_twin import KINDS, edit, live, outcome, passed, ring  # noqa: E402

BETWEENNESS = ["betweenness_centrality", "edge_betweenness_centrality"]
WEIGHTS = {
    "integers": lambda rng: rng.choice([1, 1, 2, 3]),
    "floats": lambda rng: rng.choice([0.1, 0.2, 0.3, 1.0]),
}


def assert_close(got, expected):
    assert type(got) is type(expected)
    if isinstance(expected, Exception):
        assert got.args == expected.args
    elif isinstance(expected, dict):
        assert list(got) == list(expected)
        for key in expected:
            assert_close(got[key], expected[key])
    else:
        assert got == pytest.approx(expected, rel=1e-9, abs=1e-12)


def compare(name, ours, plain, **arguments):
    """Assert NetworkX's outcome, and say whether fdsp gave it."""
    before = passed()
    got = outcome(name, ours, **arguments)
    answered = passed() == before
    expected = outcome(name, plain, **arguments)
    assert_close(got, expected)
    return answered or isinstance(expected, Exception)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_resistance_after_each_edit(kind, weights):
    rng, weigh = random.Random(f"{kind} {weights}"), WEIGHTS[weights]
    plain = ring(kind, weigh, rng)
    ours, finite = live(plain), 0
    for _ in range(30):
        u, v = rng.choices(list(plain), k=2)
        for weight, invert in [
            (None, True),
            ("weight", True),
            ("weight", False),
            ("absent", False),
        ]:
            options = {"weight": weight, "invert_weight": invert}
            ends = rng.choice([{"nodeA": u, "nodeB": v}, {"nodeA": u}, {"nodeB": v}, {}])
            assert compare("resistance_distance", ours, plain, **ends, **options)
            assert compare("effective_graph_resistance", ours, plain, **options)
        finite += nx.effective_graph_resistance(plain) < inf
        for _ in range(rng.choice([1, 1, 6])):
            edit([ours, plain], weigh, rng)
    assert finite > 5


@pytest.mark.parametrize("odd", [0, -3, None, "far", 1e-200, Fraction(1, 3)])
def test_an_odd_resistance_is_left_to_networkx_while_it_lasts(odd):
    plain = nx.cycle_graph(5)
    nx.set_edge_attributes(plain, 2, "weight")
    ours = live(plain)
    for weight in (3, odd, 4):
        ours[0][1]["weight"] = plain[0][1]["weight"] = weight
        before = passed()
        compare("resistance_distance", ours, plain, nodeA=0, nodeB=2, weight="weight")
        assert (passed() != before) == (weight is odd)
    compare("resistance_distance", ours, plain, weight="absent")
    compare("resistance_distance", ours, plain, nodeA="ghost")


def test_edits_update_the_resistances(instances):
    built, network = instances(DynamicResistance), live(nx.cycle_graph(10))
    assert nx.resistance_distance(network, 0, 5) == pytest.approx(2.5)
    network.remove_edge(0, 1)
    assert nx.resistance_distance(network, 0, 5) == pytest.approx(5)
    assert len(built) == 1


@pytest.mark.parametrize("size", [0, 1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_tiny_graphs(kind, size):
    plain = nx.path_graph(size, kind)
    for name in ("resistance_distance", "effective_graph_resistance"):
        assert compare(name, live(plain), plain)
    for name in BETWEENNESS:
        for normalized in (True, False):
            assert compare(name, live(plain), plain, normalized=normalized)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", KINDS)
def test_betweenness_after_each_edit(kind, weights):
    rng, weigh = random.Random(f"{kind} {weights}"), WEIGHTS[weights]
    plain = ring(kind, weigh, rng)
    ours = live(plain)
    for step in range(30):
        for name in BETWEENNESS:
            for weight in (None, "weight"):
                assert compare(name, ours, plain, weight=weight, normalized=step % 2)
        for _ in range(rng.choice([1, 1, 6])):
            edit([ours, plain], weigh, rng)


@pytest.mark.parametrize("name", BETWEENNESS)
def test_what_betweenness_leaves_to_networkx(name, instances):
    built, plain = instances(fdsp.DynamicAPSP), nx.karate_club_graph()
    ours = live(plain)
    for weight, answered in [(1, True), (0, False), (1e-300, False), (2, True)]:
        ours[0][1]["weight"] = plain[0][1]["weight"] = weight
        assert compare(name, ours, plain, weight="weight") == answered
    assert len(built) == 1
    assert not compare(name, ours, plain, k=5, seed=0)
    assert not compare("betweenness_centrality", ours, plain, endpoints=True)


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_simple_paths_after_each_edit(kind, weight):
    def first_paths(graph, *ends):
        try:
            paths = list(islice(nx.shortest_simple_paths(graph, *ends, weight), 12))
        except nx.NetworkXNoPath as error:
            return error.args
        assert all(nx.is_simple_path(plain, path) for path in paths)
        assert {(path[0], path[-1]) for path in paths} == {ends}
        assert len(set(map(tuple, paths))) == len(paths)
        return [nx.path_weight(plain, path, weight) if weight else len(path) for path in paths]

    rng, weigh = random.Random(0), WEIGHTS["integers"]
    plain = ring(kind, weigh, rng, n=40)
    ours, before = live(plain), passed()
    for _ in range(25):
        ends = rng.choices(list(plain), k=2)
        assert first_paths(ours, *ends) == first_paths(plain, *ends)
        edit([ours, plain], weigh, rng)
    assert passed() == before
    ours.add_node("island")
    paths = nx.shortest_simple_paths(ours, ends[0], "island", weight)
    with pytest.raises(nx.NetworkXNoPath, match="No path between"):
        next(paths)
