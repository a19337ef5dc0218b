"""A mirror's answers in NetworkX's forms: labels, dicts by distance, integer sums of integers."""

from collections import deque
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np
from numpy.typing import NDArray

from fdsp.nx._sources import SourceMirror

Path = list[Hashable]

# An arc costs Python some dozens of times what it costs a compiled search, so looking at this
# share of the graph is a fraction of one such search.
LOCAL_SHARE = 128


def pair_path(mirror: SourceMirror, source: Hashable, target: Hashable) -> Path | None:
    """Return a shortest path, or None."""
    slots = mirror.structure.path(mirror.source_slot(source), mirror.slot(target))
    mirror.paths_given = True
    return None if slots is None else _labels(mirror, slots)


def pair_length(mirror: SourceMirror, source: Hashable, target: Hashable) -> float | None:
    """Return the length of a shortest path, or None."""
    ends = mirror.source_slot(source), mirror.slot(target)
    distance = mirror.structure.distance(*ends)
    if distance == inf:
        return None
    weights = mirror.weights
    if weights is None or not weights.any_float or ends[0] == ends[1]:
        return int(distance)
    if weights.signed:
        return _summed(mirror, _labels(mirror, mirror.structure.path(*ends) or ()))
    if not weights.any_integer or not distance.is_integer():
        return distance
    return _as_summed(mirror, distance, _labels(mirror, mirror.structure.path(*ends) or ()))


def nearest_route(
    mirror: SourceMirror, sources: Collection[Hashable], target: Hashable, radius: float
) -> tuple[float, Path] | None:
    """Return the length of a shortest path from the nearest source, and the path; or None."""
    end, view = mirror.slot(target), mirror.view(sources, radius)
    slots, distance = view.path(end), view.distance(end)
    mirror.paths_given = True
    if slots is None or distance > radius:
        return None
    path = _labels(mirror, slots)
    return _as_summed(mirror, distance, path), path


def _as_summed(mirror: SourceMirror, distance: float, path: Path) -> float:
    """Return the length of a path as an int, unless one of its weights is a float."""
    weights, rows = mirror.weights, mirror.rows
    if weights is None or not weights.any_float:
        return int(distance)
    floats = any(weights.is_float(rows[tail][head]) for tail, head in pairwise(path))
    return distance if floats else int(distance)


def _summed(mirror: SourceMirror, path: Path) -> float:
    """Add up a path as NetworkX does, from its start. Potentials round in another way."""
    length: float = 0
    for tail, head in pairwise(path):
        length += arc_length(mirror, tail, head)
    return length


def arc_length(mirror: SourceMirror, tail: Hashable, head: Hashable) -> float:
    """Return the weight of an arc as a Python number."""
    weight = 1 if mirror.weights is None else mirror.weights.read(mirror.rows[tail][head])
    return float(weight) if isinstance(weight, float) else int(weight)


def _labels(mirror: SourceMirror, slots: Iterable[int]) -> Path:
    return list(map(mirror.labels.__getitem__, slots))


def is_local(
    mirror: SourceMirror, sources: Collection[Hashable], radius: float, target: Hashable = None
) -> bool:
    """Say whether so little lies within `radius` that a search in Python is the faster one."""
    rows, weights, limit = mirror.rows, mirror.weights, mirror.size // LOCAL_SHARE
    steps = len(sources) - 1
    if steps >= limit:
        return False
    best: dict[Hashable, float] = dict.fromkeys(sources, 0)
    queue = deque(best)
    while queue:
        tail = queue.popleft()
        if best[tail] + (weights is None) > radius:
            continue
        steps += len(rows[tail])
        if steps >= limit:
            return False
        for head, data in rows[tail].items():
            distance = best[tail] + (1 if weights is None else weights.read(data))
            if distance <= radius and distance < best.get(head, inf):
                best[head] = distance
                queue.append(head)
        if target in best:
            radius = best[target]
    return True


class Ball:
    """The nodes within `radius` of distinct sources: those, then the others from near to far."""

    def __init__(
        self, mirror: SourceMirror, sources: Collection[Hashable], radius: float = inf
    ) -> None:
        self._mirror = mirror
        if len(sources) == 1:
            self._roots, self._view = [mirror.source_slot(*sources)], None
            distances = mirror.structure.distances(self._roots[0])
        else:
            self._roots, self._view = list(map(mirror.slot, sources)), mirror.view(sources, radius)
            distances = self._view.distances()
        distances[self._roots] = inf
        others = np.flatnonzero((distances < inf) & (distances <= radius))
        distances[self._roots] = 0
        others = others[np.argsort(distances[others], kind="stable")]
        self._slots = np.concatenate([self._roots, others])
        self._distances = distances[self._slots]
        self.nodes = _labels(mirror, self._slots.tolist())

    def lengths(self) -> dict[Hashable, float]:
        """Return the distance of each node."""
        weights, nodes = self._mirror.weights, self.nodes
        if weights is None or not weights.any_float:
            return dict(zip(nodes, self._distances.astype(np.int64).tolist(), strict=True))
        lengths = self._distances.tolist()
        lengths[: len(self._roots)] = [0] * len(self._roots)
        if weights.signed:  # as `_summed`
            for parent, child in self._tree_arcs:
                step = arc_length(self._mirror, nodes[parent], nodes[child])
                lengths[child] = lengths[parent] + step
        elif weights.any_integer:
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

    def _predecessors(self) -> NDArray[np.integer]:
        if self._view is None:
            return self._mirror.structure.tree(self._roots[0])
        # A view gives paths alone. That of a far node settles all the nodes on it.
        predecessors = [-1] * len(self._mirror.labels)
        for slot in self._slots[len(self._roots) :][::-1].tolist():
            if predecessors[slot] < 0:
                for child, parent in pairwise(reversed(self._view.path(slot) or ())):
                    if predecessors[child] >= 0:
                        break
                    predecessors[child] = parent
        return np.array(predecessors)

    @cached_property
    def _tree_arcs(self) -> list[tuple[int, int]]:
        """The arcs of a shortest-path tree as places in `nodes`, each after its parent's."""
        predecessors, roots = self._predecessors(), len(self._roots)
        places = np.empty(len(predecessors), np.int64)
        places[self._slots] = np.arange(len(self._slots))
        parents = [0] * roots + places[predecessors[self._slots[roots:]]].tolist()
        # Over an edge of weight zero, a child can be listed ahead of its parent.
        arcs: list[tuple[int, int]] = []
        placed = [True] * roots + [False] * (len(parents) - roots)
        for child in range(len(parents)):
            branch = []
            while not placed[child]:
                placed[child] = True
                branch.append((parents[child], child))
                child = parents[child]
            arcs += reversed(branch)
        return arcs
