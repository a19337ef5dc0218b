"""``fdsp distances`` and ``fdsp reach``: questions about a graph that does not change."""

import math
from argparse import Namespace
from collections.abc import Hashable, Iterator

from fdsp.cli._inputs import as_labels, has_text_labels, layout_of, source_of, unknown_node
from fdsp.cli._output import Rows
from fdsp.graph import Graph
from fdsp.io import read_graph
from fdsp.sssp import DynamicSSSP


def distances(options: Namespace) -> None:
    """Print a row for each source and each node, or each target."""
    graph, sources, targets = _load(options)
    structure = DynamicSSSP(graph, method=options.method)
    rows = Rows(["source", "node", "distance", *["path"] * options.paths], options.jsonl)
    for source in sources:
        structure.track(source)  # so that each path is a walk up one tree
        rows.write(
            (source, node, distance, *([structure.path(source, node)] if options.paths else ()))
            for node, distance in _distances_from(structure, source, targets)
        )
        structure.untrack(source)


def reach(options: Namespace) -> None:
    """Print the nodes that each source reaches, or whether it reaches each target."""
    graph, sources, targets = _load(options)
    if options.reverse and graph.directed:
        arcs = graph.to_scipy().tocoo()
        graph = Graph.from_arrays(arcs.col, arcs.row, None, nodes=graph.nodes)
    structure = DynamicSSSP(graph)
    rows = Rows(["source", "node", *["reachable"] * bool(targets)], options.jsonl)
    for source in sources:
        found = _distances_from(structure, source, targets)
        if targets:
            rows.write((source, node, hops < math.inf) for node, hops in found)
        else:
            rows.write((source, node) for node, hops in found if 0 < hops < math.inf)


def _load(options: Namespace) -> tuple[Graph, list[Hashable], list[Hashable]]:
    graph = read_graph(source_of(options.file), **layout_of(options))
    sources = as_labels(options.source, has_text_labels(graph))
    targets = as_labels(options.target, has_text_labels(graph))
    absent = {*sources, *targets}.difference(graph.nodes)
    for label in (*sources, *targets):
        if label in absent:
            raise unknown_node(label, graph.nodes, options.file)
    return graph, sources, targets


def _distances_from(
    structure: DynamicSSSP, source: Hashable, targets: list[Hashable]
) -> Iterator[tuple[Hashable, float]]:
    found = structure.distances(source)
    if targets:
        return ((target, float(found[structure.index(target)])) for target in targets)
    return zip(structure.nodes, found.tolist(), strict=True)
