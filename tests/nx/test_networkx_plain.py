"""Plain graphs: when the backend offers to read one, and what it leaves in it."""

import pickle
import subprocess
import sys

import pytest

import fdsp.nx

nx = pytest.importorskip("networkx")

from networkx_twin import assert_same, calls  # noqa: E402


@pytest.fixture(autouse=True)
def priority():
    with nx.config(warnings_to_ignore={"cache"}), nx.config.backend_priority(algos=["fdsp"]):
        yield


@pytest.fixture
def grid():
    return nx.grid_2d_graph(30, 30)


def reached(call):
    """Say whether a call comes to fdsp."""
    before = fdsp.nx.call_counts()
    call()
    return fdsp.nx.call_counts() != before


NEAR = {
    "pair": lambda G: nx.has_path(G, (5, 5), (6, 7)),
    "length": lambda G: nx.dijkstra_path_length(G, (5, 5), (6, 7)),
    "path": lambda G: nx.dijkstra_path(G, (5, 5), (6, 7)),
    "cutoff": lambda G: nx.single_source_dijkstra_path_length(G, (5, 5), cutoff=2),
    "inward": lambda G: nx.single_target_shortest_path(G, (5, 5), 2),
}
FAR = {
    "lengths": lambda G: nx.shortest_path_length(G, (0, 0), weight="weight"),
    "hops": lambda G: nx.single_source_shortest_path(G, (0, 0)),
    "several": lambda G: nx.multi_source_dijkstra_path(G, {(0, 0), (9, 9)}),
    "ancestors": lambda G: nx.ancestors(G, (0, 0)),
    "eccentricity": lambda G: nx.eccentricity(G, (0, 0)),
}


@pytest.mark.parametrize("query", NEAR)
def test_near_queries_between_edits_never_read_the_graph(grid, query):
    for step in range(3):
        grid.add_edge((0, 0), (1, step))
        assert not any(reached(lambda: NEAR[query](grid)) for _ in range(40))


@pytest.mark.parametrize("query", FAR)
def test_far_queries_read_the_graph_once_they_have_paid_for_it(grid, query):
    for step in range(2):
        grid.add_edge((0, 0), (1, step))
        came = [reached(lambda: FAR[query](grid)) for _ in range(14)]
        assert came == sorted(came)
        assert (came[2], came[-1]) == (False, True)


def test_many_queries_of_pairs_read_the_graph_in_the_end(grid):
    came = [reached(lambda: NEAR["pair"](grid)) for _ in range(200)]
    assert came == sorted(came)
    assert came[-1]


@pytest.mark.parametrize("query", NEAR | FAR)
def test_declining_a_call_reads_no_edge(grid, query):
    class Counted(dict):
        reads = 0

        def __getitem__(self, node):
            Counted.reads += 1
            return super().__getitem__(node)

    class Graph(nx.Graph):
        adjlist_outer_dict_factory = Counted

    graph, reads = Graph(grid), []
    for priority in ([], ["fdsp"]):
        Counted.reads = 0
        with nx.config.backend_priority(algos=priority):
            assert not any(reached(lambda: (NEAR | FAR)[query](graph)) for _ in range(3))
        reads.append(Counted.reads)
    assert reads[0] == reads[1] > 0


@pytest.mark.parametrize(
    "function", [nx.diameter, nx.closeness_centrality, nx.all_pairs_dijkstra, nx.shortest_path]
)
def test_a_function_of_all_pairs_reads_any_but_a_tiny_graph(function):
    assert reached(lambda: function(nx.cycle_graph(40)))
    assert not reached(lambda: function(nx.cycle_graph(4)))


def test_a_graph_that_is_read_already_is_used(grid):
    nx.has_path(grid, (0, 0), (0, 1), backend="fdsp")
    assert reached(lambda: NEAR["pair"](grid))


def test_a_graph_whose_reading_would_not_be_kept_is_not_read(grid):
    view = grid.copy(as_view=True)
    assert not any(reached(lambda: FAR["lengths"](view)) for _ in range(14))
    with nx.config(cache_converted_graphs=False):
        assert not any(reached(lambda: FAR["lengths"](grid)) for _ in range(14))
    grid.__networkx_cache__ = None
    assert not any(reached(lambda: FAR["lengths"](grid)) for _ in range(14))


@pytest.mark.parametrize("weight", [1, None, "far", -1])
@pytest.mark.parametrize("ends", [(0, 3), ("ghost", 0), (0, "ghost"), ([], 0), (0, [])])
def test_counting_the_calls_changes_no_outcome(ends, weight):
    for name, arguments in calls(source=ends[0], target=ends[1], weight="weight"):
        ours, plain = nx.cycle_graph(6, nx.DiGraph), nx.cycle_graph(6, nx.DiGraph)
        ours[1][2]["weight"] = plain[1][2]["weight"] = weight
        nx.has_path(ours, 0, 1)
        assert_same(name, ours, plain, **arguments)


def test_a_pickle_of_a_queried_graph_opens_without_fdsp(grid):
    graphs = [grid, nx.MultiDiGraph(grid), nx.DiGraph(fdsp.nx.DiGraph(grid))]
    for graph in graphs:
        NEAR["pair"](graph)
        assert nx.dijkstra_path_length(graph, (0, 0), (2, 2), backend="fdsp") == 4
    code = """
import pickle, sys
import networkx as nx
for name in [name for name in sys.modules if name.startswith("fdsp")]:
    sys.modules[name] = None
print([nx.dijkstra_path_length(G, (0, 0), (2, 2)) for G in pickle.load(sys.stdin.buffer)])
"""
    stored = pickle.dumps(graphs)
    done = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True)
    assert done.stdout.strip() == b"[4, 4, 4]", done.stderr
    for graph in pickle.loads(stored):
        assert not reached(lambda graph=graph: nx.has_path(graph, (0, 0), (0, 0)))
        assert nx.dijkstra_path_length(graph, (0, 0), (2, 2), backend="fdsp") == 4
        assert nx.has_path(graph, (0, 0), (2, 2), backend="fdsp")
