"""NetworkX's functions of cycles and strong components, answered by a `DynamicClosure`."""

from collections.abc import Hashable, Iterator
from typing import Any

from fdsp.errors import CycleError
from fdsp.nx._calls import Declined, Subject, served
from fdsp.nx._mirror import ComponentMirror


def is_one_component(G: Subject) -> bool:
    """Say whether each node reaches every other. A graph without nodes is declined."""
    if len(G.graph) == 0:
        raise Declined
    mirror = G.mirror_of_kind(ComponentMirror)
    return mirror.structure.component_size(mirror.slot(next(iter(G.graph)))) == len(G.graph)


def _sinks_first(G: Subject) -> Iterator[set[Hashable]]:
    """Give each component ahead of those that reach it, as both of NetworkX's algorithms do."""
    mirror = G.mirror_of_kind(ComponentMirror)
    mirror.match_nodes()
    label = mirror.labels.copy().__getitem__  # the graph may change while the caller iterates
    return (set(map(label, slots)) for slots in reversed(mirror.structure.components()))


def is_acyclic(G: Subject) -> bool:
    """Say whether a directed graph has no cycle."""
    try:
        G.mirror_of_kind(ComponentMirror).structure.topological_order()
    except CycleError:
        return False
    return True


@served
def is_directed_acyclic_graph(G: Subject) -> bool:
    return G.is_directed() and is_acyclic(G)


@served
def strongly_connected_components(G: Subject) -> Iterator[set[Hashable]]:
    return _sinks_first(G)


@served
def kosaraju_strongly_connected_components(
    G: Subject, source: Any = None
) -> Iterator[set[Hashable]]:
    if source is not None:
        raise Declined
    return _sinks_first(G)


@served
def number_strongly_connected_components(G: Subject) -> int:
    mirror = G.mirror_of_kind(ComponentMirror)
    mirror.match_nodes()
    return mirror.structure.component_count()


@served
def is_strongly_connected(G: Subject) -> bool:
    return is_one_component(G)
