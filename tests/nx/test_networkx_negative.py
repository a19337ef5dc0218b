"""The functions for weights of either sign, beside NetworkX's own, on graphs that change."""

import random
from fractions import Fraction
from functools import reduce
from inspect import signature
from itertools import pairwise
from math import inf, nan
from operator import add

import pytest

import fdsp

nx = pytest.importorskip("networkx")

from networkx_twin import FUNCTION_NAMES, KINDS, edit, live, outcome, passed, ring  # noqa: E402

NAMES = [name for name in FUNCTION_NAMES if "bellman" in name or "negative" in name]
# Eighths add up without rounding. Tenths do not, so they are used with no negative weight.
WEIGHTS = {
    "integers": lambda rng: rng.choice([-3, -1, 0, 1, 2, 4, 6, 9, 9]),
    "eighths": lambda rng: rng.randrange(-12, 60) / 8,
    "tenths": lambda rng: rng.randrange(6) / 10,
    "mixed": lambda rng: rng.choice([int, float])(rng.randrange(-(10**8), 10**9)),
}


def length(graph, path, choose=min, weight="weight", default=1):
    bundles = [graph[u][v] for u, v in pairwise(path)]
    if not graph.is_multigraph():
        bundles = [{0: data} for data in bundles]
    steps = [choose(data.get(weight, default) for data in keys.values()) for keys in bundles]
    return reduce(add, steps, 0)  # from Python 3.12, `sum` rounds otherwise than a search


def assert_equivalent(got, expected, graph, weight):
    """Assert equal outcomes, but for the choice among equal paths."""
    assert type(got) is type(expected)
    if isinstance(expected, Exception):
        assert got.args == expected.args
    elif isinstance(expected, tuple):
        for pair in zip(got, expected, strict=True):
            assert_equivalent(*pair, graph, weight)
    elif isinstance(expected, dict):
        assert got.keys() == expected.keys()
        for node in expected:
            assert_equivalent(got[node], expected[node], graph, weight)
    elif isinstance(expected, list):
        assert (got[0], got[-1]) == (expected[0], expected[-1])
        assert length(graph, got, weight=weight) == length(graph, expected, weight=weight)
    else:
        assert got == expected


def compare_all(ours, plain, **given):
    for name in NAMES:
        parameters = signature(getattr(nx, name)).parameters
        arguments = {key: value for key, value in given.items() if key in parameters}
        got, expected = (outcome(name, graph, **arguments) for graph in (ours, plain))
        if "predecessor" in name and isinstance(expected, tuple):
            got, expected = (({v: {*p[v]} for v in p}, lengths) for p, lengths in (got, expected))
        if name == "find_negative_cycle" and isinstance(expected, list):
            assert got[0] == got[-1]  # NetworkX's own, which follows the order of the copy's edges
            continue
        assert_equivalent(got, expected, plain, given["weight"])
        if name == "single_source_bellman_ford":
            del arguments["target"]
            got, expected = (outcome(name, graph, **arguments) for graph in (ours, plain))
            assert_equivalent(got, expected, plain, given["weight"])


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", KINDS)
def test_bellman_ford_while_negative_cycles_come_and_go(kind, weights):
    rng, weigh = random.Random(f"{kind} {weights}"), WEIGHTS[weights]
    plain = ring(kind, weigh, rng)
    ours, seen = live(plain), set()
    for step in range(40):
        source, target = rng.sample(list(plain), 2)
        weight, before = "weight" if step % 8 else None, passed()
        compare_all(ours, plain, source=source, target=target, weight=weight)
        unbounded = nx.negative_edge_cycle(plain.copy(), weight)
        assert unbounded or passed() == before
        seen.add(unbounded)
        for _ in range(rng.choice([1, 1, 6])):
            edit([ours, plain], weigh, rng)
        if step % 3 == 0 and unbounded:
            for graph in (ours, plain):
                for *_, data in graph.edges(data=True):
                    data["weight"] = abs(data["weight"])
    assert seen == ({False} if weights == "tenths" else {False, True})


def test_a_negative_cycle_matters_only_to_the_sources_that_reach_it(instances):
    built = instances(fdsp.DynamicSSSP)
    quotes = live(nx.DiGraph([(0, 1, {"weight": -2}), (1, 0, {"weight": 3}), (1, 2), (2, 3)]))
    for weight in (3, 1, 0, 2, 1, 2):
        quotes[1][0]["weight"] = weight
        assert nx.negative_edge_cycle(quotes) == (weight < 2)
    assert [structure.negative for structure in built.alive()].count(True) == 1
    assert len(built) == 2
    quotes[1][0]["weight"], before = 1, passed()
    with pytest.raises(nx.NetworkXUnbounded):
        nx.bellman_ford_path(quotes, 1, 3)
    assert passed() == before
    assert nx.bellman_ford_path(quotes, 2, 3) == [2, 3]
    assert nx.find_negative_cycle(quotes, 0) in ([0, 1, 0], [1, 0, 1])


def test_edits_that_only_pass_through_a_negative_cycle():
    graph = live(nx.DiGraph([(0, 1, {"weight": -2})]))
    assert not nx.negative_edge_cycle(graph)
    graph.add_edge(1, 0, weight=-2)
    graph.remove_edge(0, 1)
    assert not nx.negative_edge_cycle(graph)


def test_fractions_of_either_sign_are_added_from_the_source():
    rng = random.Random(0)
    plain = nx.gnm_random_graph(30, 120, seed=0, directed=True)
    heights = [rng.uniform(0, 100) for _ in plain]
    for u, v, data in plain.edges(data=True):
        data["weight"] = rng.random() + heights[u] - heights[v]
    before = passed()
    compare_all(live(plain), plain, source=0, target=7, weight="weight")
    assert passed() == before


def test_fractions_too_unequal_to_be_rounded_are_left_to_networkx():
    graph = fdsp.nx.DiGraph()
    graph.add_weighted_edges_from([(0, 1, -2e-12), (1, 0, 1e-12), (2, 3, -1e12)])
    assert nx.negative_edge_cycle(graph)


@pytest.mark.parametrize("odd", [-inf, nan, None, "far", Fraction(-1, 3), -(2**53) - 1, -1e295])
@pytest.mark.parametrize("ends", [(0, 3), (3, 0), (1, 1), ("ghost", 0), (0, "ghost")])
def test_odd_weights_and_ends(odd, ends):
    plain = nx.path_graph(4, nx.DiGraph)
    ours = live(plain)
    for weight in (-1, odd, -2):
        ours[1][2]["weight"] = plain[1][2]["weight"] = weight
        for name in ("bellman_ford_path_length", "single_source_bellman_ford"):
            got, expected = (
                outcome(name, G, source=ends[0], target=ends[1]) for G in (ours, plain)
            )
            assert repr(got) == repr(expected)
        assert repr(outcome("dag_longest_path", ours)) == repr(outcome("dag_longest_path", plain))


@pytest.mark.parametrize("weights", ["integers", "eighths"])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_the_longest_path_after_each_edit(kind, weights, instances):
    rng, built = random.Random(f"{kind} {weights}"), instances(fdsp.DynamicSSSP)
    plain = kind([(0, 1)])
    ours, answered = live(plain), 0
    for _ in range(120):
        u, v = sorted(rng.sample(range(14), 2))
        action, data = rng.random(), rng.choice([{}, *[{"weight": WEIGHTS[weights](rng)}] * 3])
        for graph in (ours, plain):
            if action < 0.1:
                graph.remove_nodes_from([u])
            elif action < 0.3:
                graph.remove_edges_from([(u, v)])
            else:
                graph.add_edge(u, v, **data)
        for weight, default in [("weight", 1), ("weight", -2), (None, 0.5)]:
            before = passed()
            got, expected = (nx.dag_longest_path(G, weight, default) for G in (ours, plain))
            answered += passed() == before
            assert length(plain, got, max, weight, default) == length(
                plain, expected, max, weight, default
            )
            assert got == expected or got[-1] != expected[-1]
    assert (len(built), answered > 300) == (3, True)
    for graph in (ours, plain):
        nx.add_cycle(graph, [0, 1], weight=-5)
    assert repr(outcome("dag_longest_path", ours)) == repr(outcome("dag_longest_path", plain))
