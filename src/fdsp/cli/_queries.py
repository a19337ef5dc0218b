"""``fdsp distances``, ``reach``, ``table`` and ``order``: questions about a graph as it is."""

import math
from argparse import Namespace
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp.cli._inputs import as_labels, has_text_labels, load_graph, say_reading, unknown_node
from fdsp.cli._output import Failure, Rows
from fdsp.closure import DynamicClosure
from fdsp.errors import CycleError
from fdsp.graph import Graph
from fdsp.sssp import DynamicSSSP

_CELLS_AT_ONCE = 1 << 20
_CYCLE_NODES_SAID = 12


def distances(options: Namespace) -> None:
    """Print a row for each source, or for the nearest, and each node or each target."""
    graph, sources, targets = _load(options)
    structure = DynamicSSSP(graph, method=options.method, negative=options.negative)
    rows = Rows(["source", "node", "distance", *["path"] * options.paths], options.jsonl)
    if options.nearest or options.reverse or options.cutoff is not None:
        for group in [sources] if options.nearest else [[source] for source in sources]:
            rows.write(_covered(structure, group, targets, options))
        return
    for source in sources:
        structure.track(source)  # so that each path is a walk up one tree
        rows.write(
            (source, node, distance, *([structure.path(source, node)] if options.paths else ()))
            for node, distance in _by_label(structure, structure.distances(source), targets)
        )
        structure.untrack(source)


def _covered(
    structure: DynamicSSSP, sources: list[Hashable], targets: list[Hashable], options: Namespace
) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of a group of sources. Past a cutoff, only targets get one."""
    view = structure.nearest(sources, cutoff=options.cutoff, reverse=options.reverse)
    for node, distance in _by_label(structure, view.distances(), targets):
        if targets or options.cutoff is None or distance < math.inf:
            source = view.source(node) if options.nearest else sources[0]
            yield source, node, distance, *([view.path(node)] if options.paths else ())


def reach(options: Namespace) -> None:
    """Print the nodes that each source reaches, or whether it reaches each target."""
    graph, sources, targets = _load(options)
    structure = DynamicSSSP(graph)
    rows = Rows(["source", "node", *["reachable"] * bool(targets)], options.jsonl)
    for source in sources:
        view = structure.nearest([source], reverse=options.reverse)
        found = _by_label(structure, view.distances(), targets)
        if targets:
            rows.write((source, node, hops < math.inf) for node, hops in found)
        else:
            rows.write((source, node) for node, hops in found if 0 < hops < math.inf)


def table(options: Namespace) -> None:
    """Print a row for each source and a column for each target; as JSON, a line for each pair."""
    graph, sources, targets = _load(options)
    sources, targets = sources or list(graph.nodes), targets or list(graph.nodes)
    structure = DynamicSSSP(graph, method=options.method, negative=options.negative)
    names: list[Any] = ["source", "node", "distance"] if options.jsonl else ["source", *targets]
    rows = Rows(names, options.jsonl)
    height = 1 + _CELLS_AT_ONCE // max(len(targets), 1)
    for top in range(0, len(sources), height):
        some = sources[top : top + height]
        found = zip(some, structure.table(some, targets).tolist(), strict=True)
        if options.jsonl:
            rows.write((s, *pair) for s, row in found for pair in zip(targets, row, strict=True))
        else:
            rows.write((source, *row) for source, row in found)


def order(options: Namespace) -> None:
    """Print the nodes with each tail before its heads; or print a cycle, and fail."""
    graph, _, _ = _load(options)
    if not graph.directed:
        raise Failure("an undirected graph has no order; --directed takes each row for one way")
    try:
        nodes = DynamicClosure(graph).topological_order()
    except CycleError as error:
        cycle = list(error.cycle)
        Rows(["cycle"], options.jsonl).write([node] for node in cycle)
        said = cycle if len(cycle) <= _CYCLE_NODES_SAID else [*cycle[:_CYCLE_NODES_SAID], "..."]
        path = " -> ".join(map(str, [*said, cycle[0]]))
        raise Failure(f"there is no order, because of the cycle {path}") from None
    Rows(["node"], options.jsonl).write([node] for node in nodes[:: -1 if options.reverse else 1])


def _load(options: Namespace) -> tuple[Graph, list[Hashable], list[Hashable]]:
    graph = load_graph(options)
    say_reading(graph.reading, options)
    return graph, *named_nodes(graph, options)


def named_nodes(graph: Graph, options: Namespace) -> tuple[list[Hashable], list[Hashable]]:
    """Return the sources and the targets, which must be nodes."""
    sources = as_labels(options.source, has_text_labels(graph))
    targets = as_labels(options.target, has_text_labels(graph))
    absent = {*sources, *targets}.difference(graph.nodes)
    for label in (*sources, *targets):
        if label in absent:
            raise unknown_node(label, graph.nodes, options.file)
    return sources, targets


def _by_label(
    structure: DynamicSSSP, found: NDArray[np.float64], targets: list[Hashable]
) -> Iterator[tuple[Hashable, float]]:
    if targets:
        return ((target, float(found[structure.index(target)])) for target in targets)
    return zip(structure.nodes, found.tolist(), strict=True)
