"""A mirror's answers in NetworkX's forms: labels, dicts by distance, integer sums of integers."""

from collections import deque
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np

from fdsp.nx._mirror import Mirror

Path = list[Hashable]

# An arc costs Python some dozens of times what it costs a compiled search, so looking at this
# share of the graph is a fraction of one such search.
LOCAL_SHARE = 128


def pair_path(mirror: Mirror, source: Hashable, target: Hashable) -> Path | None:
    """Return a shortest path, or None."""
    slots = mirror.structure.path(mirror.source_slot(source), mirror.slot(target))
    mirror.paths_given = True
    return None if slots is None else _labels(mirror, slots)


def pair_length(mirror: Mirror, source: Hashable, target: Hashable) -> float | None:
    """Return the length of a shortest path, or None."""
    ends = mirror.source_slot(source), mirror.slot(target)
    distance = mirror.structure.distance(*ends)
    if distance == inf:
        return None
    weights = mirror.weights
    if weights is None or not weights.any_float or ends[0] == ends[1]:
        return int(distance)
    if not weights.any_integer or not distance.is_integer():
        return distance
    for tail, head in pairwise(_labels(mirror, mirror.structure.path(*ends) or ())):
        if weights.is_float(mirror.rows[tail][head]):
            return distance
    return int(distance)


def _labels(mirror: Mirror, slots: Iterable[int]) -> Path:
    return list(map(mirror.labels.__getitem__, slots))


def is_local(mirror: Mirror, source: Hashable, radius: float) -> bool:
    """Say whether so little lies within `radius` that a search in Python is the faster one."""
    rows, weights = mirror.rows, mirror.weights
    arcs_left = mirror.size // LOCAL_SHARE
    best: dict[Hashable, float] = {source: 0}
    queue = deque([source])
    while queue:
        tail = queue.popleft()
        if best[tail] + (weights is None) > radius:
            continue
        arcs_left -= len(rows[tail])
        if arcs_left <= 0:
            return False
        for head, data in rows[tail].items():
            distance = best[tail] + (1 if weights is None else weights.read(data))
            if distance <= radius and distance < best.get(head, inf):
                best[head] = distance
                queue.append(head)
    return arcs_left > 0


class Ball:
    """The nodes within `radius` of a source: itself, then the others from near to far."""

    def __init__(self, mirror: Mirror, source: Hashable, radius: float = inf) -> None:
        self._mirror, self._source = mirror, mirror.source_slot(source)
        distances = mirror.structure.distances(self._source)
        distances[self._source] = -inf
        inside = np.flatnonzero((distances < inf) & (distances <= radius))
        self._slots = inside[np.argsort(distances[inside], kind="stable")]
        self._distances = distances[self._slots]
        self._distances[0] = 0
        self.nodes = _labels(mirror, self._slots.tolist())

    def lengths(self) -> dict[Hashable, float]:
        """Return the distance of each node."""
        weights, nodes = self._mirror.weights, self.nodes
        if weights is None or not weights.any_float:
            return dict(zip(nodes, self._distances.astype(np.int64).tolist(), strict=True))
        lengths = self._distances.tolist()
        lengths[0] = 0
        if weights.any_integer:
            for parent, child in self._tree_arcs:
                data = self._mirror.rows[nodes[parent]][nodes[child]]
                if isinstance(lengths[parent], int) and not weights.is_float(data):
                    lengths[child] = int(lengths[child])
        return dict(zip(nodes, lengths, strict=True))

    def paths(self, inward: bool = False) -> dict[Hashable, Path]:
        """Return a shortest path to each node, written from its end if `inward`."""
        self._mirror.paths_given = True
        paths = [[node] for node in self.nodes]
        for parent, child in self._tree_arcs:
            paths[child] = paths[child] + paths[parent] if inward else paths[parent] + paths[child]
        return dict(zip(self.nodes, paths, strict=True))

    @cached_property
    def _tree_arcs(self) -> list[tuple[int, int]]:
        """The arcs of a shortest-path tree as places in `nodes`, each after its parent's."""
        predecessors = self._mirror.structure.tree(self._source)
        places = np.empty(len(predecessors), np.int64)
        places[self._slots] = np.arange(len(self._slots))
        parents = [0, *places[predecessors[self._slots[1:]]].tolist()]
        # Over an edge of weight zero, a child can be listed ahead of its parent.
        arcs: list[tuple[int, int]] = []
        placed = [True] + [False] * (len(parents) - 1)
        for child in range(len(parents)):
            branch = []
            while not placed[child]:
                placed[child] = True
                branch.append((parents[child], child))
                child = parents[child]
            arcs += reversed(branch)
        return arcs
