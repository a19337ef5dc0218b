"""NetworkX's distance measures and centralities.

A measure of the whole graph is one that a `DynamicAPSP` keeps. Where its matrix would be too
large, or the call is about some nodes only, each node takes one compiled search instead.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Set
from contextlib import suppress
from itertools import chain
from math import fsum, inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp.apsp import DynamicAPSP
from fdsp.errors import TooLarge
from fdsp.nx._answers import Ball
from fdsp.nx._calls import Declined, Subject, served
from fdsp.nx._components import is_one_component
from fdsp.nx._mirror import BetweennessMirror, MatrixMirror

Floats = NDArray[np.float64]
Values = dict[Hashable, float]


def _matrix(G: Subject, weight: Any) -> MatrixMirror:
    mirror = G.mirror_of_kind(MatrixMirror, weight)
    mirror.match_nodes()
    return mirror


def _kept(mirror: MatrixMirror, measure: Callable[[DynamicAPSP], Floats]) -> Values:
    """Return a measure of each node, in the graph's order."""
    by_slot = dict(zip(mirror.structure.nodes, measure(mirror.structure).tolist(), strict=True))
    return {node: by_slot[mirror.slot(node)] for node in mirror.rows}


def _searched(
    G: Subject,
    weight: Any,
    nodes: Collection[Hashable],
    backward: bool = False,
    ends: Iterable[Hashable] | None = None,
) -> Iterator[Floats]:
    """Yield the finite distances from each node to `ends` or all nodes, or `backward` from them."""
    mirror = G.mirror(weight, *nodes, backward=backward)
    columns = slice(None) if ends is None else np.fromiter(map(mirror.slot, ends), np.intp)
    slot = mirror.source_slot if len(nodes) == 1 else mirror.slot
    for node in nodes:
        distances = mirror.structure.distances(slot(node))[columns]
        yield distances[distances < inf]


def _nodes_among(G: Subject, nbunch: Any) -> list[Hashable]:
    """Return the nodes that an `nbunch` names. An iterator stays whole, for NetworkX to read."""
    if nbunch is None or nbunch in G.graph or isinstance(nbunch, Set | list | tuple | range | dict):
        return list(G.graph.nbunch_iter(nbunch))
    raise Declined


# Eccentricity, and what follows from it


def _as_summed(G: Subject, weight: Any, mirror: Any, farthest: Values) -> Values:
    """Turn into ints those eccentricities that are sums of ints."""
    weights = mirror.weights
    for node, distance in farthest.items():
        if weights is None or not weights.any_float or distance == 0:
            farthest[node] = int(distance)
        elif weights.any_integer and distance % 1 == 0:
            farthest[node] = max(Ball(G.mirror(weight), [node]).lengths().values())
    return farthest


def _eccentricities(G: Subject, weight: Any, nodes: Collection[Hashable] | None = None) -> Values:
    if nodes is None:
        if callable(weight) or not is_one_component(G):
            raise Declined
        with suppress(TooLarge):
            mirror = _matrix(G, weight)
            return _as_summed(G, weight, mirror, _kept(mirror, DynamicAPSP.eccentricity))
        nodes = G.graph
    farthest = {}
    for node, distances in zip(nodes, _searched(G, weight, nodes), strict=True):
        if len(distances) < len(G.graph):
            raise Declined
        farthest[node] = float(distances.max())
    return _as_summed(G, weight, G.mirror(weight), farthest)


def _all_eccentricities(G: Subject, e: Any, usebounds: Any, weight: Any) -> Values:
    # With bounds NetworkX needs few searches, and fdsp answers those.
    if e is not None or (usebounds is True and not G.is_directed()):
        raise Declined
    return _eccentricities(G, weight)


def _nodes_at(extreme: Callable[[Iterable[float]], float], values: Values) -> list[Hashable]:
    wanted = extreme(values.values())
    return [node for node, value in values.items() if value == wanted]


@served
def eccentricity(G: Subject, v: Any = None, sp: Any = None, weight: Any = None) -> Any:
    if sp is not None or len(G.graph) == 0:
        raise Declined
    values = _eccentricities(G, weight, None if v is None else _nodes_among(G, v))
    return values[v] if v in G.graph else values


@served
def diameter(G: Subject, e: Any = None, usebounds: Any = False, weight: Any = None) -> float:
    return max(_all_eccentricities(G, e, usebounds, weight).values())


@served
def radius(G: Subject, e: Any = None, usebounds: Any = False, weight: Any = None) -> float:
    return min(_all_eccentricities(G, e, usebounds, weight).values())


@served
def center(G: Subject, e: Any = None, usebounds: Any = False, weight: Any = None) -> list[Hashable]:
    if weight is None and not G.is_directed() and G.graph.number_of_edges() < len(G.graph):
        raise Declined  # NetworkX finds the center of a tree in linear time
    return _nodes_at(min, _all_eccentricities(G, e, usebounds, weight))


@served
def periphery(
    G: Subject, e: Any = None, usebounds: Any = False, weight: Any = None
) -> list[Hashable]:
    return _nodes_at(max, _all_eccentricities(G, e, usebounds, weight))


# Sums of distances


@served
def average_shortest_path_length(G: Subject, weight: Any = None, method: Any = None) -> float:
    n = len(G.graph)
    if method not in (None, "unweighted", "dijkstra") or n < 2 or not is_one_component(G):
        raise Declined
    if method == "unweighted":
        weight = None
    with suppress(TooLarge):
        return _matrix(G, weight).structure.mean_distance()
    return fsum(distances.sum() for distances in _searched(G, weight, G.graph)) / (n * (n - 1))


@served
def closeness_centrality(
    G: Subject, u: Any = None, distance: Any = None, wf_improved: Any = True, *, sp: Any = None
) -> Any:
    if sp is not None:
        raise Declined
    if u is None and wf_improved:
        with suppress(TooLarge):
            return _kept(_matrix(G, distance), DynamicAPSP.closeness)
    nodes = G.graph if u is None else [u]
    values = {}
    for node, distances in zip(nodes, _searched(G, distance, nodes, backward=True), strict=True):
        others, total = len(distances) - 1, float(distances.sum())
        share = others / (len(G.graph) - 1) if wf_improved and others else 1
        values[node] = others / total * share if total else 0.0
    return values if u is None else values[u]


def _reciprocals(distances: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.divide(1, distances, out=np.zeros(len(distances)), where=distances > 0)


def _harmonic(
    G: Subject, weight: Any, nodes: Collection[Hashable], sources: Collection[Hashable]
) -> Values:
    """Return for each of some distinct nodes its sum of 1 / distance from the distinct sources."""
    if len(nodes) == len(sources) == len(G.graph):
        with suppress(TooLarge):
            return _kept(_matrix(G, weight), DynamicAPSP.harmonic)
    if len(nodes) <= len(sources):
        inward = _searched(G, weight, nodes, backward=True, ends=sources)
        sums = [float(_reciprocals(distances).sum()) for distances in inward]
    else:
        mirror = G.mirror(weight)
        columns, totals = list(map(mirror.slot, nodes)), np.zeros(len(nodes))
        for source in sources:
            totals += _reciprocals(mirror.structure.distances(mirror.slot(source))[columns])
        sums = totals.tolist()
    return dict(zip(nodes, sums, strict=True))


@served
def harmonic_centrality(
    G: Subject, nbunch: Any = None, distance: Any = None, sources: Any = None
) -> Values:
    nodes, starts = _nodes_among(G, nbunch), _nodes_among(G, sources)
    sums = _harmonic(G, distance, dict.fromkeys(nodes), dict.fromkeys(starts))
    # NetworkX's keys come from a set, and a sum without terms is the int 0.
    return {node: sums[node] or 0 for node in set(nodes)}


@served
def harmonic_diameter(G: Subject, sp: Any = None, *, weight: Any = None) -> float:
    if sp is not None:
        raise Declined
    n = len(G.graph)
    total = sum(_harmonic(G, weight, G.graph, G.graph).values())
    return n * (n - 1) / total if total else inf if n > 1 else nan


# Betweenness


def _counted(G: Subject, weight: Any, measure: Callable[[MatrixMirror], Values]) -> Values:
    """Return a measure that counts shortest paths, or decline if they could run in circles."""
    mirror = G.mirror_of_kind(BetweennessMirror, weight)
    mirror.match_nodes()
    try:
        return measure(mirror)
    except ValueError:
        raise Declined from None


@served
def betweenness_centrality(
    G: Subject,
    k: Any = None,
    normalized: Any = True,
    weight: Any = None,
    endpoints: Any = False,
    seed: Any = None,
) -> Values:
    if k is not None or endpoints:
        raise Declined

    def measure(structure: DynamicAPSP) -> Floats:
        both_ways = not (normalized or G.is_directed())  # NetworkX counts a pair once
        return structure.betweenness(bool(normalized)) / (2 if both_ways else 1)

    return _counted(G, weight, lambda mirror: _kept(mirror, measure))


@served
def edge_betweenness_centrality(
    G: Subject, k: Any = None, normalized: Any = True, weight: Any = None, seed: Any = None
) -> Values:
    if k is not None:
        raise Declined

    def measure(mirror: MatrixMirror) -> Values:
        pairs = list(dict.fromkeys(G.graph.edges()))
        ends = np.fromiter(map(mirror.slot, chain.from_iterable(pairs)), np.int64).reshape(-1, 2)
        values = mirror.structure.edge_betweenness(ends, bool(normalized))
        if not G.is_directed():  # sums of floats can tie in one direction only
            values += mirror.structure.edge_betweenness(ends[:, ::-1], bool(normalized))
            values /= 1 if normalized else 2
        return dict(zip(pairs, values.tolist(), strict=True))

    by_pair = _counted(G, weight, measure)
    return _by_key(G.graph, weight, by_pair) if G.is_multigraph() else by_pair


def _by_key(graph: Any, weight: Any, by_pair: dict[Any, float]) -> Values:
    """Split the value of each pair among the lightest of its parallel edges."""
    values: Values = dict.fromkeys(graph.edges, 0.0)
    for (tail, head), value in by_pair.items():
        weights = {key: data.get(weight, 1) for key, data in graph[tail][head].items()}
        least = min(weights.values())
        lightest = [(tail, head, key) for key in weights if weights[key] == least]
        values |= dict.fromkeys(lightest, value / len(lightest))
    return values
