"""The state machine's rules for betweenness, lists of pairs and the sizes of components."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import invariant, precondition, rule
from query_oracles import to_networkx

picks = st.integers(0, 63)
pair_lists = st.lists(st.tuples(picks, picks), max_size=4)


def only(kind):
    return precondition(lambda self: self.build.kind == kind and self.model.nodes)


def open_edges(model):
    graph = nx.MultiDiGraph() if model.directed else nx.MultiGraph()
    graph.add_nodes_from(model.nodes)
    for u, v, weight, key, closed in model.all_edges():
        if not closed:
            graph.add_edge(u, v, (key,), weight=weight)
    return graph


def assert_betweenness(structure, model, normalized):
    graph, options = open_edges(model), {"normalized": normalized, "weight": "weight"}
    expected = nx.betweenness_centrality(graph, **options)
    assert np.allclose(structure.betweenness(normalized), [*expected.values()], 1e-12, 0)
    shares = {}  # a key of None stands for all edges of the pair
    for (u, v, (key,)), share in nx.edge_betweenness_centrality(graph, **options).items():
        for ends in {(u, v)} if model.directed else {(u, v), (v, u)}:
            for edge in {(*ends, key), (*ends, None)}:
                shares[edge] = shares.get(edge, 0) + share
    edges = [(u, v, key) for u, v, _, key, _ in model.all_edges()]
    expected = [shares.get(edge, 0) for edge in edges]
    assert np.allclose(structure.edge_betweenness(edges, normalized), expected, 1e-12, 0)


class PairRules:
    keeps_betweenness = False

    def some_pairs(self, numbers):
        return [[self.node(pair[side]) for pair in numbers] for side in (0, 1)]

    @only("DynamicAPSP")
    @rule(normalized=st.booleans(), again=st.booleans())
    def betweenness(self, normalized, again):
        self.keeps_betweenness = again and self.build.method == "repair"
        if self.structure.negative or 0 in self.model.arcs.values():
            with pytest.raises(ValueError, match=r"betweenness|centrality"):
                self.structure.betweenness(normalized)
        else:
            assert_betweenness(self.structure, self.model, normalized)

    @precondition(lambda self: self.keeps_betweenness and self.model.nodes)
    @invariant()
    def betweenness_is_current(self):
        self.betweenness(normalized=False, again=True)

    @only("DynamicAPSP")
    @rule(numbers=pair_lists)
    def distances_of_pairs(self, numbers):
        sources, targets = self.some_pairs(numbers)
        expected = list(map(self.structure.distance, sources, targets))
        assert self.structure.pair_distances(sources, targets).tolist() == expected

    @only("DynamicClosure")
    @rule(numbers=pair_lists)
    def reachable_pairs_and_sizes(self, numbers):
        (sources, targets), graph = self.some_pairs(numbers), to_networkx(self.model)
        answers = self.structure.pairs_reachable(sources, targets)
        expected = [nx.has_path(graph, s, t) for s, t in zip(sources, targets, strict=True)]
        assert answers.dtype == bool and answers.tolist() == expected
        parts = list(nx.strongly_connected_components(graph))
        assert self.structure.component_count() == len(parts)
        assert self.structure.largest_component_size() == max(map(len, parts))
        assert all(self.structure.component_size(v) == len(part) for part in parts for v in part)
