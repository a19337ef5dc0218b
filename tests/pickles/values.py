"""The objects beside the structures that pickle, and what each must still be once it is opened."""

import io

import fdsp


def _networkx_graph(kind):
    import networkx as nx

    graph = getattr(fdsp.nx, kind)(name="roads")
    graph.add_node("depot", staff=3)
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1.5), ("a", "c", 5)])
    nx.shortest_path_length(graph, "a", "c", weight="weight")  # so that it has a mirror
    return graph


def _queried_plain_graph():
    import networkx as nx

    graph = nx.DiGraph(_networkx_graph("DiGraph"))
    nx.shortest_path_length(graph, "a", "c", weight="weight", backend="fdsp")
    return graph


def _inverse():
    inverse = fdsp.linalg.DynamicInverse([[1, 1], [1, 0]], degree=7, modulus=10**9, max_rank=3)
    inverse.watch([0], [1])
    inverse.add(1, 1, 2)
    return inverse


def _field_inverse():
    inverse = fdsp.linalg.DynamicInverse.of_matrix([[0, 1], [2, 0]], 7, worst_case=True)
    inverse.watch(rows=[1])
    inverse.add(0, 0, 3)
    return inverse


def _lines():
    lines = fdsp.DynamicSSSP([("a", "b", 4), ("b", "c", 2)], sources=["a"], directed=False)
    lines.update([("a", "b", 3, "tram"), ("b", "a", 1, 7)], close=[("a", "b", None, 7), ("b", "c")])
    return lines


def _keyed_rows():
    text = "from,to,km,lanes\na,b,4,2\na,b,3,1\nb,c,-2,3\n"
    return fdsp.read_graph(io.StringIO(text), weight="km", key=True, keep=["lanes"], negative=True)


def _closed_nodes():
    roads = fdsp.DynamicSSSP(_keyed_rows(), sources=["a"], negative=True)
    roads.close_edge("a", "b", 1)
    roads.close_node("b")
    return roads


def _updates():
    return list(fdsp.read_updates(io.StringIO("+ a b 2.5\n- a b\n")))


MAKERS = {
    "Tuning": lambda: fdsp.Tuning(3, 20, 0.5, 8, 4, "blocks", True, "blas", 1 << 30),
    "UndirectedGraph": lambda: fdsp.Graph([(7, 3, 2.5), (3, 5)], directed=False),
    "NxDiGraph": lambda: _networkx_graph("DiGraph"),
    "NxGraph": lambda: _networkx_graph("Graph"),
    "QueriedPlainGraph": _queried_plain_graph,
    "Updates": lambda: [*_updates(), fdsp.io.Update(True, 1, 2, 3.0, 60.5, 9)],
    "DynamicInverse": _inverse,
    "FieldInverse": _field_inverse,
    "ParallelEdges": _lines,
    "KeyedRows": _keyed_rows,
    "ClosedNodes": _closed_nodes,
    "DynamicResistance": lambda: fdsp.DynamicResistance(
        [("a", "b", 2), ("b", "c", 3), ("a", "c", 5)]
    ),
    "NegativeCycleError": lambda: fdsp.NegativeCycleError(["a", 2], -0.5),
    "Errors": lambda: [
        fdsp.NodeNotFound("a"),
        fdsp.EdgeNotFound("a", 2),
        fdsp.FormatError("a row is short", "roads.csv", 3),
        fdsp.TooLarge("no room", 10, 5),
    ],
}
