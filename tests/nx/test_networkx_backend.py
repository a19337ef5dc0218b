"""The backend's functions beside NetworkX's own, on graphs that stand still."""

import copy
import os
import pickle
import random
import subprocess
import sys
import tomllib
from decimal import Decimal
from fractions import Fraction
from importlib.metadata import entry_points
from inspect import Parameter, signature
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

import fdsp.nx

nx = pytest.importorskip("networkx")

from networkx_twin import FUNCTION_NAMES, MEASURES, assert_same, calls, live, outcome, passed  # noqa: E402

BACKEND = entry_points(group="networkx.backends")["fdsp"]
WEIGHTS = {
    "integers": lambda rng: rng.randint(0, 4),
    "floats": lambda rng: rng.choice([0.0, 0.1, 0.2, 0.3, 1.0, 1e-9]),
    "mixed": lambda rng: rng.choice([int, float])(rng.randrange(1, 10**9)),
}
LABELS = [7, -1, 2**70, "a", "", (0, 1), frozenset({3}), 2.5, 0, b"x"]


def random_graph(kind, weights, seed):
    rng = random.Random(seed)
    graph = kind(title="kept")
    graph.add_nodes_from(LABELS, colour="red")
    for _ in range(16):
        graph.add_edge(*rng.choices(LABELS[1:], k=2), weight=WEIGHTS[weights](rng))
    return graph


def run_python(code, **environment):
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(autouse=True)
def quiet_cache():
    with nx.config(warnings_to_ignore={"cache"}):
        yield


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
def test_fdsp_itself_answers_every_function_as_networkx_does(kind, weights):
    for seed in range(2):
        plain = random_graph(kind, weights, seed)
        ours, backend = (plain.copy(), "fdsp") if seed else (live(plain), None)
        rng = random.Random(seed)
        for weight in ("weight", None, "absent"):
            nodes = [node for node in LABELS if plain.degree(node)]
            source, target, *others = rng.choices(nodes, k=4)
            for name, arguments in calls(
                source=source, target=target, others=others, weight=weight
            ):
                before = passed()
                assert_same(name, ours, plain, backend, **arguments)
                if passed() != before:  # node 7 is isolated, and NetworkX words that error
                    assert name in MEASURES
                    assert isinstance(outcome(name, plain, **arguments), nx.NetworkXError)


@pytest.mark.parametrize(
    "cutoff",
    [0, 1, 1.5, 2, 3.0, -1, -0.5, inf, -inf, nan, 10**400, np.int64(2), Fraction(5, 2), "2"],
    ids=lambda cutoff: repr(cutoff)[:16],
)
def test_cutoffs(cutoff):
    plain = random_graph(nx.DiGraph, "integers", 1)
    ours = live(plain)
    for source, target in [(0, "a"), ("a", "a"), (2.5, -1), (-1, 0)]:
        for name, arguments in calls(source=source, target=target, cutoff=cutoff):
            if "cutoff" in arguments:
                assert_same(name, ours, plain, **arguments)


@pytest.mark.parametrize(
    "ends", [("ghost", 0), (0, "ghost"), ("ghost", "ghost"), ([], 0), (0, []), (0, 7), (7, 7)]
)
@pytest.mark.parametrize("weight", [None, "weight"])
def test_unknown_unreachable_and_equal_ends(ends, weight):
    plain = random_graph(nx.DiGraph, "floats", 0)
    for ours, backend in [(live(plain), None), (plain.copy(), "fdsp")]:
        for name, arguments in calls(source=ends[0], target=ends[1], weight=weight):
            assert_same(name, ours, plain, backend, **arguments)


@pytest.mark.parametrize("method", ["bellman-ford", "guess"])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_other_methods(method, weight):
    plain = nx.DiGraph([(0, 1, {"weight": 3}), (0, 2, {"weight": 2}), (1, 2, {"weight": -2})])
    names = ["shortest_path", "shortest_path_length"]
    for name, arguments in calls(names, source=0, target=2, weight=weight, method=method):
        assert_same(name, live(plain), plain, **arguments)


def test_graphs_without_nodes():
    for name, arguments in calls(source=0, target=1):
        assert_same(name, fdsp.nx.Graph(), nx.Graph(), **arguments)


FOREIGN = [-5, inf, None, "far", Fraction(1, 3), Decimal("0.1"), np.float32(0.1), 1e308]


@pytest.mark.parametrize("foreign", [*FOREIGN, 2**53 - 1, 2**63 + 1, 10**400], ids=type)
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_foreign_weight_is_left_to_networkx_while_it_lasts(foreign, from_the_start):
    plain = nx.DiGraph()
    plain.add_weighted_edges_from([(0, 1, 2), (1, 2, 2), (2, 3, 2), (0, 4, 1), (4, 1, 9)])
    ours = live(plain)
    if not from_the_start:
        assert nx.dijkstra_path_length(ours, 0, 3) == 6
    ours[1][2]["weight"] = plain[1][2]["weight"] = foreign
    for name, arguments in calls(source=0, target=3, weight="weight"):
        if "length" in name:
            assert_same(name, ours, plain, **arguments)
    ours[1][2]["weight"] = 5
    before = passed()
    assert nx.dijkstra_path_length(ours, 0, 3) == 9
    assert passed() == before


def test_integer_sums_stay_exact_while_the_graph_grows():
    heavy = 2**46 + 1
    chain = fdsp.nx.DiGraph()
    for node in range(200):
        chain.add_edge(node, node + 1, weight=heavy)
        assert nx.dijkstra_path_length(chain, 0, node + 1) == heavy * (node + 1)


def test_numpy_weights_and_labels():
    graph = fdsp.nx.DiGraph()
    graph.add_weighted_edges_from(np.array([[0, 1, 2], [1, 2, 3]]))
    before = passed()
    assert nx.single_source_dijkstra_path_length(graph, 0) == {0: 0, 1: 2, 2: 5}
    graph[0][1]["weight"] = np.float64(0.5)
    assert nx.bidirectional_dijkstra(graph, 0, 2) == (3.5, [0, 1, 2])
    assert passed() == before


def test_a_weight_function():
    plain = random_graph(nx.Graph, "integers", 2)

    def weight(u, v, data):
        return data["weight"] or None

    for name, arguments in calls(source=0, target="a", weight=weight):
        assert_same(name, live(plain), plain, **arguments)
        assert_same(name, plain.copy(), plain, "fdsp", **arguments)


@pytest.mark.parametrize("reflexive", [None, True, False, 1, "yes"])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
def test_transitive_closure(kind, reflexive):
    for seed in range(5):
        plain = random_graph(kind, "integers", seed)
        assert_same("transitive_closure", plain.copy(), plain, "fdsp", reflexive=reflexive)


def test_a_small_neighbourhood_of_a_large_graph_is_left_to_networkx():
    plain = nx.grid_2d_graph(40, 40)
    nx.set_edge_attributes(plain, 2, "weight")
    ours = live(plain)
    for name in ("single_source_shortest_path_length", "single_source_dijkstra_path_length"):
        for cutoff, local in [(2, True), (30, False)]:
            before = passed()
            assert_same(name, ours, plain, source=(5, 5), cutoff=cutoff)
            assert (passed() != before) == local


def test_all_pairs_are_produced_lazily():
    chain = fdsp.nx.DiGraph([(0, 1), (1, 2)])
    pairs = nx.all_pairs_shortest_path_length(chain)
    assert next(pairs) == (0, {0: 0, 1: 1, 2: 2})
    chain.add_edge(1, 0)
    assert next(pairs) == (1, {1: 0, 0: 1, 2: 1})


def test_a_plain_graph_is_converted_again_after_an_edit_and_can_be_copied():
    chain = nx.path_graph(4)
    window = chain.subgraph([0, 1, 3])
    assert nx.shortest_path_length(chain, 0, 3, backend="fdsp") == 3
    assert not nx.has_path(window, 0, 3, backend="fdsp")
    for twin in (copy.deepcopy(chain), pickle.loads(pickle.dumps(chain))):
        assert nx.shortest_path_length(twin, 0, 3, backend="fdsp") == 3
    chain.add_edge(1, 3)
    assert nx.shortest_path_length(chain, 0, 3, backend="fdsp") == 2
    assert nx.has_path(window, 0, 3, backend="fdsp")


@pytest.mark.parametrize("home", [nx, fdsp.nx])
def test_a_subclass_with_its_own_neighbours_is_left_to_networkx(home):
    class Uphill(home.Graph):
        def neighbors(self, node):
            return (other for other in self.adj[node] if other > node)

    class Orphans(home.MultiDiGraph):
        def predecessors(self, node):
            return iter(())

    assert nx.descendants(Uphill([(0, 1), (1, 2)]), 1, backend="fdsp") == {2}
    assert nx.ancestors(Orphans([(0, 1)]), 1, backend="fdsp") == set()


def test_priority_sends_only_the_implemented_functions_to_fdsp():
    ring = nx.cycle_graph(50)
    before = fdsp.nx.call_counts()["answered"]
    with nx.config.backend_priority(algos=["fdsp"], generators=["fdsp"]):
        assert nx.diameter(G=ring) == 25
        assert nx.is_connected(ring)
        assert type(nx.complement(ring)) is type(nx.path_graph(2)) is nx.Graph
    assert fdsp.nx.call_counts()["answered"] - before == {"diameter": 1}
    with pytest.raises(NotImplementedError):
        nx.is_connected(ring, backend="fdsp")


@pytest.mark.parametrize("name", FUNCTION_NAMES)
def test_signatures_are_those_of_networkx(name):
    def parameters(function):
        return [(p.name, p.default, p.kind) for p in signature(function).parameters.values()]

    theirs = parameters(getattr(nx, name).orig_func)
    ours = parameters(getattr(BACKEND.load(), name))
    assert ours[: len(theirs)] == theirs
    assert all(kind is Parameter.KEYWORD_ONLY for *_, kind in ours[len(theirs) :])  # a later one's
    assert "fdsp" in getattr(nx, name).backends


def test_the_installed_entry_points_are_the_declared_ones():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    declared = project["entry-points"]["networkx.backends"]["fdsp"]
    assert BACKEND.value == declared


def test_importing_networkx_loads_next_to_nothing_and_the_backend_keeps_its_config():
    code = """
import sys, networkx as nx
print(sorted(name for name in sys.modules if name.startswith(("fdsp", "numpy", "scipy"))))
config = repr(nx.config)
import fdsp.nx
nx.compose(fdsp.nx.Graph(), nx.Graph())
print(nx.has_path(nx.path_graph(2), 0, 1, backend="fdsp"), repr(nx.config) != config)
"""
    lines = run_python(code, NETWORKX_FALLBACK_TO_NX="").splitlines()
    assert lines == ["['fdsp', 'fdsp.nx', 'fdsp.nx._info']", "True False"]


def test_the_choice_among_equal_paths_is_the_same_on_every_run():
    code = """
import networkx as nx, fdsp.nx
graph = fdsp.nx.DiGraph([("from", "to", {"weight": 9})])
nx.has_path(graph, "from", "to")
graph.add_edges_from(edge for via in "abcdefgh" for edge in [("from", via), (via, "end")])
print(nx.single_source_shortest_path(graph, "from"), nx.transitive_closure(graph).edges)
"""
    assert run_python(code, PYTHONHASHSEED="1") == run_python(code, PYTHONHASHSEED="2")


def test_networkx_is_optional():
    code = """
import sys
sys.modules["networkx"] = None
import fdsp
print(fdsp.DynamicSSSP([(0, 1)]).distance(0, 1))
try:
    fdsp.nx.DiGraph
except ModuleNotFoundError as error:
    print(error)
"""
    distance, message = run_python(code).splitlines()
    assert distance == "1.0" and 'pip install ".[networkx]"' in message
