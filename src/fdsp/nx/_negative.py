"""NetworkX's functions for weights of either sign: Bellman-Ford's, and the longest path."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from math import inf
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fdsp.errors import NegativeCycleError
from fdsp.nx._answers import Ball, Path, arc_length, pair_length, pair_path
from fdsp.nx._calls import Declined, Subject, served
from fdsp.nx._components import is_acyclic
from fdsp.nx._functions import NOT_REACHABLE, Lengths, Paths, found
from fdsp.nx._mirror import Deletions, Insertions
from fdsp.nx._sources import SourceMirror
from fdsp.nx._weights import FLOAT_TYPES, INTEGER_TYPES, NegatedWeights, SignedWeights
from fdsp.sssp import DynamicSSSP

_COARSEST = 2**-20

_NO_PATH = "Target {target} cannot be reached from given sources"
_NO_LENGTH = NOT_REACHABLE.replace("Node", "node")


class SignedMirror(SourceMirror):
    """Takes negative weights.

    A NetworkX graph may have a negative cycle, and a structure may not. So the edits that close one
    stay noted until later ones open it, and meanwhile the mirror knows the cycle and nothing else.
    """

    _WEIGHTS = SignedWeights
    on_cycle: int | None = None  # the slot of a node on a negative cycle

    def _build(self, matrix: sparse.csr_array) -> Any:
        self._finest = float(np.min(abs(matrix.data), where=matrix.data != 0, initial=inf))
        try:
            return DynamicSSSP(matrix, directed=True, method="repair", negative=True)
        except NegativeCycleError as error:
            self.on_cycle = error.cycle[0]
            return None

    def is_precise(self) -> bool:
        """Say whether the rounding of fractions is far below every weight that has been seen."""
        fractions = self.weights is not None and self.weights.any_float
        return self.structure.resolution <= (_COARSEST * self._finest if fractions else 0)

    def is_outgrown(self) -> bool:
        return super().is_outgrown() or (self.structure is None and bool(self.noted))

    def catch_up(self) -> None:
        try:
            super().catch_up()
        except NegativeCycleError as error:
            self.on_cycle = error.cycle[0]

    def _apply(self, insert: Insertions, delete: Deletions) -> None:
        self.on_cycle = None
        self._finest = min([self._finest, *(abs(weight) for *_, weight in insert if weight)])
        if len(insert) + len(delete) > 1:  # one by one, they might pass through a cycle
            self.structure.update(insert, delete)
        else:
            super()._apply(insert, delete)


class LongestMirror(SignedMirror):
    """An acyclic graph with negated weights, and a root with an arc of weight 0 to each node."""

    _WEIGHTS = NegatedWeights
    _ROOT = "root"  # the structure's other labels are slots

    def _build(self, matrix: sparse.csr_array) -> Any:
        structure = super()._build(matrix)
        structure.update([(self._ROOT, slot, 0) for slot in range(len(self.labels))])
        structure.track(self._ROOT)
        self._root_position = len(self.labels)
        return structure

    def negated_lengths(self) -> NDArray[np.float64]:
        """Return by slot minus the length of the longest path that ends in each node."""
        return np.delete(self.structure.distances(self._ROOT), self._root_position)

    def slot(self, node: Hashable) -> int:
        slot = super().slot(node)
        if slot >= self._root_position and not self.structure.has_edge(self._ROOT, slot):
            self.structure.add_edge(self._ROOT, slot, 0)
        return slot


def _fitting_mirror(G: Subject, weight: Any) -> tuple[SourceMirror, int | None]:
    """Return a mirror, and the slot of a node on a negative cycle, or None."""
    with suppress(Declined):  # without negative weights, every bit is NetworkX's
        return G.mirror(weight), None
    mirror = G.mirror_of_kind(SignedMirror, weight)
    if mirror.on_cycle is None and not mirror.is_precise():
        raise Declined
    return mirror, mirror.on_cycle


def _mirror(G: Subject, weight: Any, source: Hashable, *others: Hashable) -> SourceMirror:
    """Return a mirror with no negative cycle. NetworkX minds only those that `source` reaches."""
    if not all(node in G.graph for node in (source, *others)):
        raise Declined
    mirror, on_cycle = _fitting_mirror(G, weight)
    if on_cycle is None:
        return mirror
    hops = G.mirror(None)
    if hops.structure.reachable(hops.slot(source), hops.slot(mirror.labels[on_cycle])):
        raise nx.NetworkXUnbounded("Negative cycle detected.")
    raise Declined


def _ball(G: Subject, source: Hashable, weight: Any) -> Ball:
    return Ball(_mirror(G, weight, source), [source])


def _between(G: Subject, weight: Any, source: Hashable, target: Hashable) -> SourceMirror:
    if source == target:  # NetworkX answers at once, even on a negative cycle
        raise Declined
    return _mirror(G, weight, source, target)


def _from_each_source(function: Any, G: Subject, weight: Any) -> Iterator[tuple[Hashable, Any]]:
    _fitting_mirror(G, weight)  # declines the whole call rather than each source
    return ((source, function(G, source, weight)) for source in G.graph)


@served
def bellman_ford_path(
    G: Subject, source: Hashable, target: Hashable, weight: Any = "weight"
) -> Path:
    path = pair_path(_between(G, weight, source, target), source, target)
    return found(path, _NO_PATH, source, target)


@served
def bellman_ford_path_length(
    G: Subject, source: Hashable, target: Hashable, weight: Any = "weight"
) -> float:
    length = pair_length(_between(G, weight, source, target), source, target)
    return found(length, _NO_LENGTH, source, target)


@served
def single_source_bellman_ford(
    G: Subject, source: Hashable, target: Any = None, weight: Any = "weight"
) -> tuple[Any, Any]:
    if target is None:
        ball = _ball(G, source, weight)
        return ball.lengths(), ball.paths()
    mirror = _between(G, weight, source, target)
    length = found(pair_length(mirror, source, target), _NO_PATH, source, target)
    return length, pair_path(mirror, source, target)


@served
def single_source_bellman_ford_path(G: Subject, source: Hashable, weight: Any = "weight") -> Paths:
    return _ball(G, source, weight).paths()


@served
def single_source_bellman_ford_path_length(
    G: Subject, source: Hashable, weight: Any = "weight"
) -> Lengths:
    return _ball(G, source, weight).lengths()


@served
def all_pairs_bellman_ford_path(G: Subject, weight: Any = "weight") -> Iterator[Any]:
    return _from_each_source(single_source_bellman_ford_path, G, weight)


@served
def all_pairs_bellman_ford_path_length(G: Subject, weight: Any = "weight") -> Iterator[Any]:
    return _from_each_source(single_source_bellman_ford_path_length, G, weight)


@served
def bellman_ford_predecessor_and_distance(
    G: Subject, source: Hashable, target: Any = None, weight: Any = "weight", heuristic: Any = False
) -> tuple[dict[Hashable, Path], Lengths]:
    mirror = _mirror(G, weight, source)
    lengths = Ball(mirror, [source]).lengths()
    predecessors: dict[Hashable, Path] = {node: [] for node in lengths}
    for tail, length in lengths.items():
        for head in mirror.rows[tail]:
            if length + arc_length(mirror, tail, head) == lengths[head]:
                predecessors[head].append(tail)
    return predecessors, lengths


@served
def negative_edge_cycle(G: Subject, weight: Any = "weight", heuristic: Any = True) -> bool:
    return _fitting_mirror(G, weight)[1] is not None


@served
def find_negative_cycle(G: Subject, source: Hashable, weight: Any = "weight") -> Path:
    # Which cycle NetworkX names, and from which node, follows from the order of its own search.
    if source not in G.graph or _fitting_mirror(G, weight)[1] is not None:
        raise Declined
    raise nx.NetworkXError("No negative cycles detected.")


@served
def dag_longest_path(
    G: Subject, weight: Any = "weight", default_weight: Any = 1, topo_order: Any = None
) -> Path:
    if topo_order is not None or type(default_weight) not in INTEGER_TYPES | FLOAT_TYPES:
        raise Declined
    if len(G.graph) == 0 or not is_acyclic(G):
        raise Declined
    mirror = G.mirror_of_kind(LongestMirror, (weight, default_weight))
    lengths = mirror.negated_lengths()
    # If no path has a positive length, the least may be that of a node which has gone.
    if not (lengths.min() < 0 and mirror.is_precise()):
        raise Declined
    # Back from the end, by the first of the best arcs, as NetworkX goes.
    path = [mirror.labels[int(lengths.argmin())]]
    while tails := G.graph.pred[path[-1]]:
        through = {t: lengths[mirror.slot(t)] + arc_length(mirror, t, path[-1]) for t in tails}
        best = min(through, key=through.__getitem__)
        if through[best] > 0:
            break
        path.append(best)
    return path[::-1]
