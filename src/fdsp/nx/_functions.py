"""NetworkX's functions of paths and reachability, with its signatures and messages."""

from collections.abc import Callable, Collection, Hashable, Iterator, Set
from itertools import chain
from math import ceil, inf
from typing import Any, TypeVar

import networkx as nx

from fdsp.nx._answers import Ball, Path, is_local, nearest_route, pair_length, pair_path
from fdsp.nx._calls import Declined, Subject, served
from fdsp.nx._graphs import plain_alias
from fdsp.nx._weights import EXACT_INTEGERS, FLOAT_TYPES, INTEGER_TYPES

Answer = TypeVar("Answer")
Lengths = dict[Hashable, float]
Paths = dict[Hashable, Path]

NO_PATH_BETWEEN = "No path between {source} and {target}."
NO_PATH_TO = "No path to {target}."
NOT_REACHABLE = "Node {target} not reachable from {source}"

# Below so many nodes, NetworkX keeps its order among paths of equal hops, which its tests rely on.
_FEWEST_FOR_SIMPLE_PATHS = 32


def found(answer: Answer | None, message: str, source: Hashable, target: Hashable) -> Answer:
    """Return an answer, or for None raise NetworkX's error with this message."""
    if answer is None:
        raise nx.NetworkXNoPath(message.format(source=source, target=target))
    return answer


def _radius(cutoff: Any) -> float:
    """Return the greatest distance that a cutoff of Dijkstra's search admits."""
    if cutoff is None:
        return inf
    if type(cutoff) not in INTEGER_TYPES | FLOAT_TYPES:
        raise Declined
    if not (abs(cutoff) <= EXACT_INTEGERS or cutoff == inf):
        raise Declined
    return float(cutoff)


def _hop_radius(cutoff: Any) -> float:
    """As `_radius`, for the breadth-first search, which finishes any level that it begins."""
    radius = _radius(cutoff)
    return radius if radius == inf else ceil(radius)


def _ball(
    G: Subject, centre: Hashable, weight: Any = None, radius: float = inf, backward: bool = False
) -> Ball:
    return _ball_of_all(G, [centre], weight, radius, backward)


def _ball_of_all(
    G: Subject, centres: Collection[Hashable], weight: Any, radius: float, backward: bool = False
) -> Ball:
    mirror = G.mirror(weight, *centres, backward=backward)
    if is_local(mirror, centres, radius):
        raise Declined
    return Ball(mirror, centres, radius)


def _distinct(G: Subject, sources: Any) -> Collection[Hashable]:
    """Return each source once. NetworkX reads them several times, so an iterator will not do."""
    if not isinstance(sources, Set | list | tuple | range | dict) or not sources:
        raise Declined
    if not all(source in G.graph for source in sources):
        raise Declined
    return dict.fromkeys(sources)


def _from_each_source(function: Callable[..., Any], G: Subject, **options: Any) -> Iterator[Any]:
    def pairs() -> Iterator[tuple[Hashable, Any]]:
        for source in G.graph:
            yield source, function(G, source, **options)

    G.mirror(options.get("weight"))  # declines the whole call rather than each source
    return pairs()


def _check_method(G: Subject, method: str, weight: Any) -> None:
    if method != "dijkstra" and (method != "bellman-ford" or weight is not None):
        # On a plain graph NetworkX runs its own Bellman-Ford, and so keeps its order of nodes.
        raise Declined(plain_alias(G.graph) if G.graph.__networkx_backend__ == "fdsp" else G.graph)


# Any ends, any weight


@served
def shortest_path(
    G: Subject, source: Any = None, target: Any = None, weight: Any = None, method: str = "dijkstra"
) -> Any:
    _check_method(G, method, weight)
    if source is None and target is None:
        return _from_each_source(single_source_dijkstra_path, G, weight=weight)
    if source is None:
        return _ball(G, target, weight, backward=True).paths(inward=True)
    if target is None:
        return _ball(G, source, weight).paths()
    path = pair_path(G.mirror(weight, source, target), source, target)
    return found(path, NO_PATH_BETWEEN, source, target)


@served
def shortest_path_length(
    G: Subject, source: Any = None, target: Any = None, weight: Any = None, method: str = "dijkstra"
) -> Any:
    _check_method(G, method, weight)
    if source is None and target is None:
        return _from_each_source(single_source_dijkstra_path_length, G, weight=weight)
    if source is None:
        return _ball(G, target, weight, backward=True).lengths()
    if target is None:
        return _ball(G, source, weight).lengths()
    length = pair_length(G.mirror(weight, source, target), source, target)
    return found(length, NO_PATH_BETWEEN if weight is None else NOT_REACHABLE, source, target)


@served
def shortest_simple_paths(
    G: Subject, source: Hashable, target: Hashable, weight: Any = None
) -> Iterator[Path]:
    def labelled(paths: Iterator[list[int]], labels: list[Hashable]) -> Iterator[Path]:
        first = found(next(paths, None), NO_PATH_BETWEEN, source, target)
        for slots in chain([first], paths):
            yield [labels[slot] for slot in slots]

    if weight is None and len(G.graph) < _FEWEST_FOR_SIMPLE_PATHS:
        raise Declined
    mirror = G.mirror(weight, source, target)
    ends = mirror.slot(source), mirror.slot(target)
    return labelled(mirror.structure.shortest_paths(*ends), mirror.labels)


# Unweighted


@served
def bidirectional_shortest_path(G: Subject, source: Hashable, target: Hashable) -> Path:
    path = pair_path(G.mirror(None, source, target), source, target)
    return found(path, NO_PATH_BETWEEN, source, target)


@served
def single_source_shortest_path(G: Subject, source: Hashable, cutoff: Any = None) -> Paths:
    return _ball(G, source, None, _hop_radius(cutoff)).paths()


@served
def single_source_shortest_path_length(G: Subject, source: Hashable, cutoff: Any = None) -> Lengths:
    return _ball(G, source, None, _hop_radius(cutoff)).lengths()


@served
def single_target_shortest_path(G: Subject, target: Hashable, cutoff: Any = None) -> Paths:
    return _ball(G, target, None, _hop_radius(cutoff), backward=True).paths(inward=True)


@served
def single_target_shortest_path_length(G: Subject, target: Hashable, cutoff: Any = None) -> Lengths:
    return _ball(G, target, None, _hop_radius(cutoff), backward=True).lengths()


@served
def all_pairs_shortest_path(G: Subject, cutoff: Any = None) -> Iterator[Any]:
    return _from_each_source(single_source_shortest_path, G, cutoff=cutoff)


@served
def all_pairs_shortest_path_length(G: Subject, cutoff: Any = None) -> Iterator[Any]:
    return _from_each_source(single_source_shortest_path_length, G, cutoff=cutoff)


# Dijkstra


@served
def dijkstra_path(G: Subject, source: Hashable, target: Hashable, weight: Any = "weight") -> Path:
    path = pair_path(G.mirror(weight, source, target), source, target)
    return found(path, NO_PATH_TO, source, target)


@served
def dijkstra_path_length(
    G: Subject, source: Hashable, target: Hashable, weight: Any = "weight"
) -> float:
    length = pair_length(G.mirror(weight, source, target), source, target)
    return found(length, NOT_REACHABLE, source, target)


@served
def bidirectional_dijkstra(
    G: Subject, source: Hashable, target: Hashable, weight: Any = "weight"
) -> tuple[float, Path | None]:
    mirror = G.mirror(weight, source, target)
    length = found(pair_length(mirror, source, target), NO_PATH_BETWEEN, source, target)
    return length, pair_path(mirror, source, target)


@served
def single_source_dijkstra(
    G: Subject, source: Hashable, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> tuple[Any, Any]:
    radius = _radius(cutoff)
    if target is None:
        ball = _ball(G, source, weight, radius)
        return ball.lengths(), ball.paths()
    mirror = G.mirror(weight, source, target)
    length = pair_length(mirror, source, target)
    if length is not None and length > radius and source != target:
        length = None
    return found(length, NO_PATH_TO, source, target), pair_path(mirror, source, target)


@served
def single_source_dijkstra_path(
    G: Subject, source: Hashable, cutoff: Any = None, weight: Any = "weight"
) -> Paths:
    return _ball(G, source, weight, _radius(cutoff)).paths()


@served
def single_source_dijkstra_path_length(
    G: Subject, source: Hashable, cutoff: Any = None, weight: Any = "weight"
) -> Lengths:
    return _ball(G, source, weight, _radius(cutoff)).lengths()


@served
def multi_source_dijkstra(
    G: Subject, sources: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> tuple[Any, Any]:
    starts, radius = _distinct(G, sources), _radius(cutoff)
    if target is None:
        ball = _ball_of_all(G, starts, weight, radius)
        return ball.lengths(), ball.paths()
    mirror = G.mirror(weight, target)
    if target in starts:
        return 0, [target]
    if not mirror.has_view(starts, radius) and is_local(mirror, starts, radius, target):
        raise Declined
    return found(nearest_route(mirror, starts, target, radius), NO_PATH_TO, None, target)


@served
def multi_source_dijkstra_path(
    G: Subject, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Paths:
    return _ball_of_all(G, _distinct(G, sources), weight, _radius(cutoff)).paths()


@served
def multi_source_dijkstra_path_length(
    G: Subject, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Lengths:
    return _ball_of_all(G, _distinct(G, sources), weight, _radius(cutoff)).lengths()


@served
def all_pairs_dijkstra(G: Subject, cutoff: Any = None, weight: Any = "weight") -> Iterator[Any]:
    return _from_each_source(single_source_dijkstra, G, cutoff=cutoff, weight=weight)


@served
def all_pairs_dijkstra_path(
    G: Subject, cutoff: Any = None, weight: Any = "weight"
) -> Iterator[Any]:
    return _from_each_source(single_source_dijkstra_path, G, cutoff=cutoff, weight=weight)


@served
def all_pairs_dijkstra_path_length(
    G: Subject, cutoff: Any = None, weight: Any = "weight"
) -> Iterator[Any]:
    return _from_each_source(single_source_dijkstra_path_length, G, cutoff=cutoff, weight=weight)


# Reachability


@served
def has_path(G: Subject, source: Hashable, target: Hashable) -> bool:
    mirror = G.mirror(None, source, target)
    return mirror.structure.reachable(mirror.source_slot(source), mirror.slot(target))


@served
def descendants(G: Subject, source: Hashable) -> set[Hashable]:
    return set(_ball(G, source).nodes[1:])


@served
def ancestors(G: Subject, source: Hashable) -> set[Hashable]:
    return set(_ball(G, source, backward=True).nodes[1:])


@served
def transitive_closure(G: Subject, reflexive: bool | None = False) -> Any:
    if reflexive is not None and not isinstance(reflexive, bool):
        raise Declined
    G.mirror(None)  # declines before anything is copied
    graph, closure = G.graph, G.graph.copy()
    loop_cycles = reflexive is False and graph.is_directed()
    for tail in graph:
        heads = single_source_shortest_path_length(G, tail)
        if not (reflexive or (loop_cycles and not heads.keys().isdisjoint(graph.pred[tail]))):
            del heads[tail]
        present = set(closure.adj[tail])
        closure.add_edges_from([(tail, head) for head in heads if head not in present])
    return closure
