"""Comparing a call through the backend with the same call on a plain NetworkX graph."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import entry_points
from inspect import signature
from itertools import pairwise
from math import isclose, isnan

import networkx as nx

import fdsp.nx

FUNCTION_NAMES = tuple(entry_points(group="networkx.backend_info")["fdsp"].load()()["functions"])
KINDS = [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph]
# Those that `assert_same` knows. The others have comparisons of their own.
PATH_FUNCTIONS = [
    name
    for name in FUNCTION_NAMES
    if not re.search("bellman|negative|longest|betweenness|resistance|simple", name)
]
COMPONENTS = ["strongly_connected_components", "kosaraju_strongly_connected_components"]
SUMS = [
    "average_shortest_path_length",
    "closeness_centrality",
    "harmonic_centrality",
    "harmonic_diameter",
]
MEASURES = [*SUMS, "eccentricity", "diameter", "radius", "center", "periphery"]


def outcome(name, graph, **arguments):
    """Return a call's result, with an iterator unrolled, or the exception that it raises."""
    try:
        result = getattr(nx, name)(graph, **arguments)
        if isinstance(result, Iterator):
            return list(result) if name in COMPONENTS else dict(result)
        return result
    except (nx.NetworkXException, ArithmeticError, KeyError, ValueError, TypeError) as error:
        return error


def live(plain):
    """Return a copy of a graph, of the class of `fdsp.nx` that has the same name."""
    return getattr(fdsp.nx, type(plain).__name__)(plain)


def passed():
    return fdsp.nx.call_counts()["passed"]


def ring(kind, weigh, rng, n=9):
    graph = kind()
    for u, v in [
        *nx.cycle_graph(n, nx.DiGraph).edges,
        *(rng.choices(range(n), k=2) for _ in range(n)),
    ]:
        graph.add_edge(u, v, weight=weigh(rng))
    return graph


def edit(graphs, weigh, rng):
    """Make one random edit in each graph. Most keep a connected graph so, or make it so again."""
    plain, weight = graphs[-1], weigh(rng)
    u, v = rng.choices(list(plain), k=2)
    edge, new = rng.choice([*plain.edges, None]), rng.choice([*range(12), "a", (1, "b")])
    action = rng.choice(["add", "add", "write", "write", "cut", "visit", "leave", "alone", "join"])
    for graph in graphs:
        if action == "add" or edge is None:
            graph.add_edge(u, v, weight=weight)
        elif action == "write":
            graph.edges[edge]["weight"] = weight
        elif action == "cut":
            graph.remove_edge(*edge)
        elif action == "visit":
            nx.add_path(graph, [u, new, v], weight=weight)
        elif action == "leave" and len(graph) > 3:
            graph.remove_node(u)
        elif action == "alone":
            graph.add_node(new)
        else:
            nx.add_cycle(graph, list(graph), weight=weight)


@cache
def parameters_of(name):
    return signature(getattr(nx, name)).parameters


def calls(names=PATH_FUNCTIONS, **arguments):
    """Yield each function's name with those of the arguments that it takes, in each way."""
    if "source" in arguments and "target" in arguments:
        arguments.setdefault("sources", [arguments["source"], arguments["target"]])
    if "weight" in arguments:
        arguments["distance"] = arguments["weight"]
    for name in names:
        parameters = parameters_of(name)
        taken = {key: value for key, value in arguments.items() if key in parameters}
        if name in COMPONENTS:
            taken = {}
        elif name == "harmonic_centrality":
            yield name, {key: value for key, value in taken.items() if key != "sources"}
        elif name.startswith("multi_source") and "target" in taken:
            yield name, taken | {"sources": [taken["target"]]}
            taken["sources"] = [arguments["source"], *arguments.get("others", ())]
        yield name, taken
        optional = [
            end for end in ("source", "target") if end in taken and parameters[end].default is None
        ]
        for left_out in [[end] for end in optional] + [optional] * (len(optional) == 2):
            yield name, {key: value for key, value in taken.items() if key not in left_out}


def assert_same_components(got, expected, graph):
    """Assert equal sets, each of which comes ahead of those with an edge to it."""
    assert all(type(component) is set for component in got)
    assert len(got) == len(expected)
    assert set(map(frozenset, got)) == set(map(frozenset, expected))
    place = {node: i for i, component in enumerate(got) for node in component}
    assert all(place[u] >= place[v] for u, v in graph.edges())


def assert_same_measure(got, expected, rounded, exact_types):
    assert type(got) is type(expected) or not (exact_types or isinstance(expected, dict | list))
    if isinstance(expected, dict):
        assert list(got) == list(expected)
        for node in expected:
            assert_same_measure(got[node], expected[node], rounded, exact_types)
    elif rounded:
        assert isclose(got, expected, rel_tol=1e-13) or (isnan(got) and isnan(expected))
    else:
        assert got == expected


def assert_same(name, ours, plain, backend=None, exact_types=True, **arguments):
    """Assert that `ours` gives the outcome of `plain`, but for the choice among equal paths."""
    got = outcome(name, ours, backend=backend, **arguments)
    expected = outcome(name, plain, backend="networkx", **arguments)
    weight = arguments.get("weight", "weight" if "dijkstra" in name else None)
    # NetworkX searches from both ends here, so its sum may be rounded otherwise.
    rounded = name in ("bidirectional_dijkstra", "shortest_path")

    def length(path):
        cost = nx.algorithms.shortest_paths.weighted._weight_function(plain, weight)
        return sum(cost(u, v, plain[u][v]) for u, v in pairwise(path))

    def compare_lengths(got, expected):
        assert got == expected or (rounded and isclose(got, expected, rel_tol=1e-14))

    def compare(got, expected):
        if exact_types or not isinstance(expected, int | float):
            assert type(got) is type(expected)
        if isinstance(expected, Exception):
            assert got.args == expected.args
        elif isinstance(expected, tuple):
            for pair in zip(got, expected, strict=True):
                compare(*pair)
        elif isinstance(expected, dict):
            assert got.keys() == expected.keys()
            starts = len(set(arguments.get("sources", [None])))
            assert list(got)[:starts] == list(expected)[:starts]
            if all(isinstance(value, int | float) for value in expected.values()):
                assert list(got.values()) == list(expected.values())
            for node in expected:
                compare(got[node], expected[node])
        elif isinstance(expected, list):
            assert (got[-1], len(set(got))) == (expected[-1], len(got))
            if "sources" in arguments and len(expected) > 1:
                assert got[0] in arguments["sources"]
            else:
                assert got[0] == expected[0]
            compare_lengths(length(got), length(expected))
        elif isinstance(expected, float):
            compare_lengths(got, expected)
        else:
            assert got == expected

    try:
        if isinstance(expected, nx.Graph):
            assert type(got) is type(ours)
            assert nx.utils.graphs_equal(got, expected)
        elif name in COMPONENTS and isinstance(expected, list):
            assert_same_components(got, expected, plain)
        elif name in MEASURES and not isinstance(expected, Exception):
            assert_same_measure(got, expected, name in SUMS, exact_types)
        else:
            compare(got, expected)
    except AssertionError as error:
        error.add_note(f"{name}({arguments}) gave {got!r}, not {expected!r}")
        raise
