"""The state machine's rules for closed nodes and neighbours."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant, precondition, rule

picks = st.integers(0, 63)


class NodeRules:
    @precondition(lambda self: self.model.nodes and len(self.model.closed_nodes) < 2)
    @rule(node=picks)
    def close_node(self, node):
        self.apply("close_node", self.node(node))

    @precondition(lambda self: self.model.closed_nodes)
    @rule(node=picks)
    def reopen_node(self, node):
        closed = [v for v in self.model.nodes if v in self.model.closed_nodes]
        self.apply("reopen_node", closed[node % len(closed)])

    @invariant()
    def neighbors_are_right(self):
        nodes = self.model.nodes
        arcs = self.model.arcs if self.build.has_weights else dict.fromkeys(self.model.arcs, 1)
        assert [*self.structure.closed_nodes] == [v for v in nodes if v in self.model.closed_nodes]
        for v in nodes:
            leaving = [(head, arcs[v, head]) for head in nodes if (v, head) in arcs]
            entering = [(tail, arcs[tail, v]) for tail in nodes if (tail, v) in arcs]
            assert [*self.structure.successors(v).items()] == leaving
            assert [*self.structure.predecessors(v).items()] == entering
