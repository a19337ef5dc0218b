"""The simple paths between two nodes, shortest first: Yen's algorithm, with Lawler's partition.

The paths that remain fall into classes: those that follow a known path to some node, and then take
none of some arcs. A class waits under a lower bound, and is searched only once that is the least.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, Protocol

from fdsp._analysis.replay import Builder, structure_of
from fdsp._core.demand.inputs import Network


class Spurs(Protocol):
    """What `fdsp._core.demand.spur_search` does."""

    def bounds(self, path: list[int]) -> list[float]: ...
    def spur(self, root: list[int], banned: frozenset[int]) -> tuple[float, list[int]] | None: ...


class SpursByTrial:
    """The same from the engine of a private structure."""

    def __init__(self, network: Network, target: int, build: Builder) -> None:
        self._structure, self._target = structure_of(network, build, network.node_count), target

    def bounds(self, path: list[int]) -> list[float]:
        return [-math.inf] * (len(path) - 1)

    def spur(self, root: list[int], banned: frozenset[int]) -> tuple[float, list[int]] | None:
        structure, last = self._structure, root[-1]
        exits = [(u, v) for u in root[:-1] for v in structure.successors(u)]
        with structure.trial():
            structure.update(delete=exits + [(last, v) for v in banned])
            rest = structure.path(last, self._target)
        if rest is None:
            return None
        path = root + rest[1:]
        return sum(itertools.starmap(structure.weight, itertools.pairwise(path))), path


def simple_paths(path: list[int], spurs: Spurs) -> Iterator[list[int]]:
    """Yield the paths that come after `path`, which is a shortest one."""
    waiting: list[Any] = []
    turns, place, banned = itertools.count(), 0, frozenset[int]()
    while True:
        for at, bound in enumerate(spurs.bounds(path)[place:], place):
            if bound < math.inf:
                taken = (banned if at == place else frozenset()) | {path[at + 1]}
                heapq.heappush(waiting, (bound, True, next(turns), path, at, taken))
        while True:
            if not waiting:
                return
            _, is_bound, _, path, place, banned = heapq.heappop(waiting)
            if not is_bound:
                break
            if found := spurs.spur(path[: place + 1], banned):
                heapq.heappush(waiting, (found[0], False, next(turns), found[1], place, banned))
        yield path
