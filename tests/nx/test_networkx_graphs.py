"""The four classes of `fdsp.nx` beside plain graphs that undergo the same edits."""

import copy
import operator
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf, nan

import pytest

import fdsp.nx

nx = pytest.importorskip("networkx")

from hypothesis import settings  # noqa: E402
from hypothesis import strategies as st  # noqa: E402
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule  # noqa: E402
from networkx_twin import assert_same, calls, outcome  # noqa: E402

PLAIN = {
    getattr(fdsp.nx, name): getattr(nx, name)
    for name in ("DiGraph", "Graph", "MultiDiGraph", "MultiGraph")
}
NODES = [0, 1, 2, 3, 4, "a", (5, 6)]
WEIGHTS = [0, 1, 2, 3, 7, 0.5, 2.0]
OFTEN = 4  # so many queries from one source get it tracked


def edge_of(graph, u, v):
    return (u, v, next(reversed(list(graph[u][v])))) if graph.is_multigraph() else (u, v)


def data_of(graph, u, v):
    return graph.edges[edge_of(graph, u, v)]


# Each takes a graph, three nodes and a weight.
EDITS = {
    "add_edge": lambda G, u, v, x, w: G.add_edge(u, v),
    "add weighted edge": lambda G, u, v, x, w: G.add_edge(u, v, weight=w),
    "add_edges_from": lambda G, u, v, x, w: G.add_edges_from([(u, v), (v, x, {"toll": w})]),
    "add_weighted_edges_from": lambda G, u, v, x, w: G.add_weighted_edges_from(
        [(u, v, w), (v, x, 1), (x, u, w), (u, x, 2), (x, v, w)]
    ),
    "fail halfway": lambda G, u, v, x, w: G.add_edges_from([(u, v), (x, None)], weight=w),
    "ask while adding": lambda G, u, v, x, w: G.add_edges_from(
        edge for edge in [(u, v), (v, x), (x, u)] if not nx.has_path(G, *edge[::-1])
    ),
    "add_node": lambda G, u, v, x, w: G.add_node(u, weight=w),
    "add_nodes_from": lambda G, u, v, x, w: G.add_nodes_from([u, v]),
    "add_cycle": lambda G, u, v, x, w: nx.add_cycle(G, [u, v, x], weight=w),
    "add or rewrite key 0": lambda G, u, v, x, w: G.add_edge(u, v, key=0, weight=w),
    "add a named key": lambda G, u, v, x, w: G.add_edge(v, u, key="ferry", weight=w, toll=1),
    "remove key 0": lambda G, u, v, x, w: G.remove_edge(*(u, v, 0)[: 2 + G.is_multigraph()]),
    "remove by keys": lambda G, u, v, x, w: G.remove_edges_from([(u, v, 1), (v, u, "ferry")]),
    "remove_edge": lambda G, u, v, x, w: G.remove_edge(u, v),
    "remove_edges_from": lambda G, u, v, x, w: G.remove_edges_from([(u, v), (v, x), (u, x)]),
    "remove_node": lambda G, u, v, x, w: G.remove_node(u),
    "remove_nodes_from": lambda G, u, v, x, w: G.remove_nodes_from([u, v]),
    "remove and return": lambda G, u, v, x, w: (G.remove_node(u), G.add_edge(x, u, weight=w)),
    "update": lambda G, u, v, x, w: G.update(nx.DiGraph([(u, v, {"weight": w})])),
    "clear": lambda G, u, v, x, w: G.clear(),
    "clear_edges": lambda G, u, v, x, w: G.clear_edges(),
    "create_using": lambda G, u, v, x, w: nx.path_graph(4, create_using=G),
    "relabel": lambda G, u, v, x, w: nx.relabel_nodes(G, {u: x}, copy=False),
    "contract": lambda G, u, v, x, w: nx.contracted_nodes(
        G, u, v, copy=False, store_contraction_as=None
    ),
    "set_edge_attributes": lambda G, u, v, x, w: nx.set_edge_attributes(
        G, {edge_of(G, u, v): w}, "weight"
    ),
    "set all weights": lambda G, u, v, x, w: nx.set_edge_attributes(G, w, "weight"),
    "remove_edge_attributes": lambda G, u, v, x, w: nx.remove_edge_attributes(G, "weight"),
    "write": lambda G, u, v, x, w: operator.setitem(data_of(G, u, v), "weight", w),
    "write to edges": lambda G, u, v, x, w: operator.setitem(G.edges[edge_of(G, u, v)], "toll", w),
    "write to a view": lambda G, u, v, x, w: data_of(G.subgraph([u, v]), u, v).update(weight=w),
    "write a negative": lambda G, u, v, x, w: data_of(G, u, v).update(toll=-1),
    "data |=": lambda G, u, v, x, w: operator.ior(
        G.get_edge_data(*edge_of(G, u, v), default={}), {"weight": w}
    ),
    "data.setdefault": lambda G, u, v, x, w: data_of(G, u, v).setdefault("toll", w),
    "del data": lambda G, u, v, x, w: operator.delitem(data_of(G, u, v), "weight"),
    "data.pop": lambda G, u, v, x, w: data_of(G, u, v).pop("weight"),
    "data.popitem": lambda G, u, v, x, w: data_of(G, u, v).popitem(),
    "data.clear": lambda G, u, v, x, w: data_of(G, u, v).clear(),
    "write to a copy of data": lambda G, u, v, x, w: copy.copy(data_of(G, u, v)).update(weight=w),
    "edit a shallow copy": lambda G, u, v, x, w: copy.copy(G).add_edge(u, v, weight=w),
    "edit by the base class": lambda G, u, v, x, w: PLAIN.get(type(G), type(G)).add_edge(G, u, v),
}
COPIES = {
    "copy": lambda G: G.copy(),
    "shallow": copy.copy,
    "deep": copy.deepcopy,
    "pickle": lambda G: pickle.loads(pickle.dumps(G)),
    "oldest pickle": lambda G: pickle.loads(pickle.dumps(G, 0)),
    "constructor": lambda G: type(G)(G),
    "to_directed": lambda G: G.to_directed(),
    "to_undirected": lambda G: G.to_undirected(),
    "reverse": lambda G: G.to_directed().reverse(),
    "relabel": lambda G: nx.relabel_nodes(G, {0: 1, 1: 0}),
    "subgraph": lambda G: nx.restricted_view(G, [3], []).copy(),
}
VIEWS = {
    "whole": lambda G: G.copy(as_view=True),
    "directed": lambda G: G.to_directed(as_view=True),
    "undirected": lambda G: G.to_undirected(as_view=True),
    "reverse": lambda G: G.to_directed(as_view=True).reverse(copy=False),
    "filtered": lambda G: nx.restricted_view(G, [2], [(0, 1, 0)[: 2 + G.is_multigraph()]]),
}


def error_of(edit, *arguments):
    try:
        edit(*arguments)
    except (nx.NetworkXException, KeyError, ValueError) as error:
        return type(error), error.args
    return None


def assert_current(ours, plain, source, weights=(None, "weight", "toll")):
    """Compare the answers from and to one node, which makes every mirror exist and track it."""
    for weight in weights:
        for end in ("source", "target"):
            arguments = {end: source, "weight": weight}
            assert_same("shortest_path_length", ours, plain, exact_types=False, **arguments)


def assert_whole_is_current(ours, plain):
    """Compare what the other kinds of mirror keep, and a view of several sources."""
    for name in ("strongly_connected_components", "is_directed_acyclic_graph"):
        assert_same(name, ours, plain)
    assert_same("closeness_centrality", ours, plain, distance="weight")
    assert_same("multi_source_dijkstra", ours, plain, exact_types=False, sources={0, 3})


def full_graph(kind):
    rng = random.Random(3)
    graph = kind()
    graph.add_nodes_from(NODES)
    nx.add_cycle(graph, NODES, weight=3)
    graph.add_edge(0, 1, weight=2)  # a parallel one, if it can be
    graph.add_weighted_edges_from((*rng.sample(NODES, 2), rng.choice(WEIGHTS)) for _ in range(4))
    return graph


@pytest.mark.parametrize("kind", PLAIN)
@pytest.mark.parametrize("edit", EDITS)
def test_each_edit_keeps_the_answers_current(kind, edit):
    for arguments in [(0, 1, 4, 0.5), (0, 3, "new", 0), (1, 1, 0, 7)]:
        ours, plain = full_graph(kind), full_graph(PLAIN[kind])
        for _ in range(OFTEN):
            assert_current(ours, plain, 0)
        assert error_of(EDITS[edit], ours, *arguments) == error_of(EDITS[edit], plain, *arguments)
        assert nx.utils.graphs_equal(ours, plain)
        for source in {0, 1, arguments[2]} & set(plain):
            assert_current(ours, plain, source)


# Each takes the dict of the edges from 0 to 1, and that of the edges from 2 to 3.
KEY_EDITS = {
    "delete": lambda keys, others: operator.delitem(keys, 1),
    "rename": lambda keys, others: keys.update(ferry=keys.pop(1)),
    "move": lambda keys, others: others.update(ferry=keys.pop(1)),
    "share": lambda keys, others: others.update(ferry=keys[1]),
    "share by copy": lambda keys, others: type(keys)(keys),
    "plain dict": lambda keys, others: keys.setdefault("ferry", {"weight": 1}),
}


@pytest.mark.parametrize("kind", [fdsp.nx.MultiDiGraph, fdsp.nx.MultiGraph])
@pytest.mark.parametrize("edit", KEY_EDITS)
@pytest.mark.parametrize("way", ["shallow", "pickle"])
def test_an_edit_to_the_dict_of_parallel_edges_is_followed(kind, edit, way):
    graphs = full_graph(kind), full_graph(PLAIN[kind])
    assert_current(*graphs, 0, ["weight"])
    for graph in graphs:
        KEY_EDITS[edit](graph.get_edge_data(0, 1), graph.get_edge_data(2, 3))
    graphs = [COPIES[way](graph) for graph in graphs]
    for weight, ends in [(0.5, (0, 1)), (0.25, (2, 3)), (0.125, (0, 1))]:
        for source in (0, 2):
            assert_current(*graphs, source, ["weight"])
        for graph in graphs:
            data_of(graph, *ends)["weight"] = weight
    assert_current(*graphs, 0, ["weight"])


@pytest.mark.parametrize("odd", [{}, *({"weight": w} for w in (None, nan, inf, -1, "far", True))])
@pytest.mark.parametrize("first", [True, False])
def test_an_odd_weight_beside_a_parallel_edge(odd, first):
    edges = [(0, 1, odd), (0, 1, {"weight": 2.5})][:: 1 if first else -1]
    ours, plain = (kind([*edges, (1, 2)]) for kind in (fdsp.nx.MultiDiGraph, nx.MultiDiGraph))
    for key in (0, 1):
        got, expected = (outcome("single_source_dijkstra", G, source=0) for G in (ours, plain))
        assert repr(got) == repr(expected)
        for graph in (ours, plain):
            graph.remove_edge(0, 1, key)


@pytest.mark.parametrize("kind", PLAIN)
@pytest.mark.parametrize("way", COPIES)
def test_a_copy_follows_its_own_edits(kind, way):
    ours, plain = full_graph(kind), full_graph(PLAIN[kind])
    assert_current(ours, plain, 0)
    our_copy, plain_copy = COPIES[way](ours), COPIES[way](plain)
    assert PLAIN[type(our_copy)] is type(plain_copy)
    assert_current(our_copy, plain_copy, 0)
    for graph in (our_copy, plain_copy):
        for _, _, data in graph.edges(0, data=True):
            data["weight"] = 0.25
        graph.add_edge(0, "a", toll=0)
    before = fdsp.nx.call_counts()["passed"]
    assert_current(our_copy, plain_copy, 0)
    assert_current(ours, plain, 0)
    assert fdsp.nx.call_counts()["passed"] == before


class Edits(RuleBasedStateMachine):
    @initialize(kind=st.sampled_from(list(PLAIN)))
    def start(self, kind):
        self.adopt(full_graph(kind), full_graph(PLAIN[kind]))

    def adopt(self, ours, plain):
        self.ours, self.plain = ours, plain
        self.views = {name: (view(ours), view(plain)) for name, view in VIEWS.items()}
        self.held = [], []
        assert_current(ours, plain, 0)

    @rule(seed=st.integers(0, 2**32), count=st.integers(1, 4))
    def edit(self, seed, count):
        rng = random.Random(seed)
        for _ in range(count):
            edit = EDITS[rng.choice(list(EDITS))]
            u, v = rng.choice([*self.plain.edges(), rng.choices(NODES, k=2)])
            arguments = u, v, rng.choice(NODES), rng.choice(WEIGHTS)
            assert error_of(edit, self.ours, *arguments) == error_of(edit, self.plain, *arguments)
        assert list(self.ours.edges(data=True)) == list(self.plain.edges(data=True))
        assert_current(self.ours, self.plain, rng.choice([0, 0, *NODES]), [None, "weight"])
        assert_whole_is_current(self.ours, self.plain)

    @rule(seed=st.integers(0, 2**32))
    def grow(self, seed):
        for graph in (self.ours, self.plain):
            rng = random.Random(seed)
            for _ in range(5):
                graph.add_edge(*rng.choices(NODES, k=2), weight=rng.choice(WEIGHTS))

    @rule(weight=st.sampled_from(WEIGHTS))
    def write_to_data_held_since_earlier(self, weight):
        for graph, held in zip((self.ours, self.plain), self.held, strict=True):
            for data in held:
                data["weight"] = weight
            held[:] = [data for _, _, data in graph.edges(data=True)][::3]
        assert_current(self.ours, self.plain, 0)

    @rule(way=st.sampled_from(list(COPIES)))
    def go_on_with_a_copy(self, way):
        self.adopt(COPIES[way](self.ours), COPIES[way](self.plain))

    @rule(view=st.sampled_from(list(VIEWS)), source=st.sampled_from(NODES))
    def ask_a_view(self, view, source):
        assert_current(*self.views[view], source)

    @rule(source=st.sampled_from(NODES), end=st.sampled_from(NODES))
    def ask_everything(self, source, end):
        for name, arguments in calls(source=source, target=end, others=[1], weight="weight"):
            assert_same(name, self.ours, self.plain, exact_types=False, **arguments)


TestEdits = Edits.TestCase
TestEdits.settings = settings(max_examples=25, stateful_step_count=30)


@pytest.mark.parametrize("name", ["rome99.gr", "foodweb-baydry.konect"])
def test_real_graphs_under_cuts_of_their_paths(name, data):
    plain = fdsp.read_graph(data / name).to_networkx()
    ours, rng, nodes = fdsp.nx.DiGraph(plain), random.Random(0), list(plain)
    source = max(nodes, key=plain.out_degree)
    for _ in range(8):
        paths = nx.single_source_dijkstra_path(ours, source)
        u, v = paths[rng.choice(list(paths)[1:])][-2:]
        for graph in (ours, plain):
            graph.remove_edge(u, v)
        assert_current(ours, plain, source, ["weight"])
        assert_same("dijkstra_path", ours, plain, source=source, target=v)


@pytest.mark.parametrize("kind", PLAIN)
def test_a_loop_of_edits_is_repaired_and_never_read_again(kind, instances):
    rng = random.Random(0)
    plain = nx.gnm_random_graph(60, 240, seed=1, directed=kind().is_directed())
    ours, plain = kind(plain), PLAIN[kind](plain)
    built = instances(fdsp.DynamicSSSP)
    for _ in range(400):
        # The edits hit the path just reported.
        target = rng.randrange(1, 60)
        u, v = rng.sample(range(60), 2)
        with suppress(nx.NetworkXNoPath):
            path = nx.dijkstra_path(ours, 0, target)
            cut, weight = rng.randrange(len(path) - 1), rng.randint(0, 9)
            for graph in (ours, plain):
                if weight > 6:
                    graph.remove_edge(path[cut], path[cut + 1])
                    graph.add_edge(u, v)
                else:
                    data_of(graph, path[cut], path[cut + 1])["weight"] = weight
        assert_same("shortest_path_length", ours, plain, source=0, target=target, weight="weight")
    assert len(built) == 1
    assert built.last().sources == (0,)
    assert built.last().stats()["pair_searches"] < OFTEN


def test_tracked_sources_are_few_and_follow_the_queries(instances):
    built = instances(fdsp.DynamicSSSP)
    ring = fdsp.nx.DiGraph(nx.cycle_graph(100))
    for source in range(60):
        for _ in range(OFTEN):
            nx.has_path(ring, source, 0)
    assert 10 < len(built.last().sources) < 50
    for _ in range(1000):
        nx.has_path(ring, 99, 0)
    assert built.last().sources == (99,)


def test_the_same_question_has_the_same_answer_until_an_edit(instances):
    built = instances(fdsp.DynamicSSSP)
    graph = fdsp.nx.Graph(nx.random_regular_graph(4, 200, seed=0))
    rounds = [[nx.shortest_path(graph, s, 199 - s) for s in range(30)] for _ in range(5)]
    assert rounds == rounds[:1] * 5
    graph.add_edge(0, 199)
    assert nx.shortest_path(graph, 0, 199) == [0, 199]
    assert len(built.last().sources) == 30


def test_without_memory_for_tracking_a_source_is_searched_from(monkeypatch):
    def refuse(self, source):
        raise fdsp.TooLarge("no room")

    monkeypatch.setattr(fdsp.DynamicSSSP, "track", refuse)
    chain = fdsp.nx.Graph(nx.path_graph(9))
    assert [nx.shortest_path_length(chain, 0, v) for v in chain] == list(chain)


def test_what_is_kept_stays_bounded(instances):
    built = instances(fdsp.DynamicSSSP)
    chain = fdsp.nx.DiGraph([(0, 1)])
    for node in range(1, 500):
        chain.add_edge(node, node + 1)
        chain.remove_node(node - 1)
        assert nx.descendants(chain, node) == {node + 1}
        assert len(built.last()) < 200
    for attribute in range(30):
        assert nx.dijkstra_path_length(chain, 499, 500, attribute) == 1
    assert 1 < len(built.alive()) < 15
    nx.add_path(chain, range(500, 700))
    assert not built.alive()
    assert nx.shortest_path_length(chain, 499, 699) == 200


@pytest.mark.parametrize("call", ["add_edge", "remove_edge", "add_node"])
def test_an_interrupted_query_loses_no_edit(call, monkeypatch, instances):
    built = instances(fdsp.DynamicSSSP)
    ours, plain = full_graph(fdsp.nx.DiGraph), full_graph(nx.DiGraph)
    assert nx.has_path(ours, 0, 1)
    for graph in (ours, plain):
        graph.remove_edge(0, 1)
        nx.add_path(graph, [0, "new", 4])
    structure = built.last()
    real = getattr(structure, call)

    def interrupted(*arguments):
        real(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(structure, call, interrupted)
        nx.has_path(ours, 0, 1)
    assert_same("shortest_path_length", ours, plain, source=0)
    assert len(built) == 1


def test_a_returning_node_is_the_new_object():
    @dataclass(frozen=True)
    class Town:
        name: str
        people: int = field(compare=False)

    roads = fdsp.nx.DiGraph([(0, Town("Ash", 1))])
    assert nx.descendants(roads, 0).pop().people == 1
    roads.remove_node(Town("Ash", 1))
    roads.add_edge(0, Town("Ash", 2))
    assert nx.descendants(roads, 0).pop().people == 2


def test_threads_may_ask_at_once():
    ours = fdsp.nx.Graph(nx.cycle_graph(300))
    with ThreadPoolExecutor(4) as pool:
        for cut in range(299, 279, -1):
            ours.remove_node(cut)
            ours.add_edge(-cut, 0)
            lengths = pool.map(lambda v: nx.shortest_path_length(ours, 0, v), range(0, 280, 20))
            assert list(lengths) == list(range(0, 280, 20))


@pytest.mark.parametrize("kind", [fdsp.nx.DiGraph, fdsp.nx.MultiDiGraph])
@pytest.mark.parametrize("level", ["edge_attr", "edge_key", "adjlist_inner", "adjlist_outer"])
def test_a_subclass_with_its_own_storage_is_left_to_networkx(kind, level):
    class Storage(dict):
        pass

    graph = type("Custom", (kind,), {f"{level}_dict_factory": Storage})()
    assert not dict(nx.all_pairs_dijkstra(graph))
    graph.add_edge(0, 1, weight=2)
    assert nx.dijkstra_path_length(graph, 0, 1) == 2
    data_of(graph, 0, 1)["weight"] = 3
    assert nx.dijkstra_path_length(graph, 0, 1) == 3


@pytest.mark.parametrize("fallback", [True, False])
def test_the_rest_of_networkx_takes_these_graphs(fallback):
    plain = nx.karate_club_graph()
    ours = fdsp.nx.Graph(plain)
    with nx.config(fallback_to_nx=fallback):
        for _ in range(2):
            assert nx.pagerank(ours) == nx.pagerank(plain)
            assert nx.closeness_centrality(ours) == nx.closeness_centrality(plain)
            assert nx.diameter(ours, weight="weight") == nx.diameter(plain, weight="weight")
        assert list(nx.generate_graphml(ours)) == list(nx.generate_graphml(plain))
        assert type(nx.compose(ours, ours)) is type(nx.compose_all([ours, ours])) is fdsp.nx.Graph


@pytest.mark.parametrize("kind", PLAIN)
@pytest.mark.parametrize("fallback", [True, False])
def test_one_call_may_take_these_graphs_and_plain_ones(kind, fallback):
    ours, plain = kind([(0, 1)]), PLAIN[kind]([(1, 2)])
    with nx.config(fallback_to_nx=fallback):
        for _ in range(2):
            assert nx.is_isomorphic(ours, plain)
            for joined, expected in [
                (nx.compose(ours, plain), kind),
                (nx.compose(H=ours, G=plain), PLAIN[kind]),
                (nx.compose_all(iter([plain, ours])), PLAIN[kind]),
                (nx.compose_all([ours, ours, plain]), kind),
            ]:
                assert type(joined) is expected
                assert nx.shortest_path(joined, 0, 2) == [0, 1, 2]
    assert ours.__networkx_backend__ == kind.__networkx_backend__ == "fdsp"


@pytest.mark.parametrize("kind", PLAIN)
def test_the_fallback_of_networkx_serves_a_mixed_call_that_is_not_recognised(kind):
    ours = type("Fixed", (kind,), {"__networkx_backend__": "fdsp"})([(0, 1)])
    with nx.config(fallback_to_nx=True):
        joined = nx.compose(ours, PLAIN[kind]([(1, 2)]))
    assert nx.shortest_path(joined, 0, 2) == [0, 1, 2]


@pytest.mark.parametrize("kind", [fdsp.nx.MultiDiGraph, fdsp.nx.MultiGraph])
@pytest.mark.parametrize("multigraph_input", [None, True, False])
def test_a_multigraph_reads_a_dict_as_networkx_does(kind, multigraph_input):
    data = {0: {1: {"a": {"weight": 4}, "b": {"weight": 2}}}}
    ours, plain = (made(data, multigraph_input, title="kept") for made in (kind, PLAIN[kind]))
    assert nx.utils.graphs_equal(ours, plain)
    assert_current(ours, plain, 0)


@pytest.mark.parametrize("kind", PLAIN)
def test_networkx_can_be_asked_for_by_name(kind):
    ours = kind([(0, 1), (1, 2)])
    assert nx.has_path(ours, 0, 2)
    before = fdsp.nx.call_counts()
    assert nx.shortest_path(ours, 0, 2, backend="networkx") == [0, 1, 2]
    nx.relabel_nodes(ours, {2: "end"}, copy=False, backend="networkx")
    assert fdsp.nx.call_counts() == before
    assert nx.descendants(ours, 0) == {1, "end"}
    assert fdsp.nx.call_counts()["passed"] == before["passed"]


@pytest.mark.skipif(not hasattr(nx.config.backend_priority, "classes"), reason="NetworkX < 3.6")
def test_the_constructors_of_networkx_can_make_these_graphs():
    graph = nx.DiGraph([(0, 1)], backend="fdsp", title="kept")
    assert (type(graph), graph.graph) == (fdsp.nx.DiGraph, {"title": "kept"})
    with nx.config.backend_priority(classes=["fdsp"]):
        assert type(nx.path_graph(3)) is fdsp.nx.Graph
        assert type(nx.MultiGraph()) is fdsp.nx.MultiGraph
        assert type(nx.MultiDiGraph([(0, 1)])) is fdsp.nx.MultiDiGraph
        assert type(nx.PlanarEmbedding()) is nx.PlanarEmbedding
        assert nx.shortest_path(graph, 0, 1, backend="networkx") == [0, 1]
