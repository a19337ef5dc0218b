"""The hubs H, which hit every long stored path, and the arcs that stand for those paths.

A path is long if its length is at least `long_from`, which is positive. Its representative, the
paper's beta, is the last hub on it.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t

from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.algebraic.path_collection cimport PathCollection, PathListener
from fdsp._core.algebraic.byte_rows cimport FAR, fdsp_list_from

import numpy as np


cdef inline Py_ssize_t last_hub(
    const uint16_t *parent, const int32_t *rank, Py_ssize_t source, Py_ssize_t node
) noexcept nogil:
    """Return the last hub on the path to `node`, or `source` if there is none."""
    while rank[node] < 0 and node != source:
        node = parent[node]
    return node


cdef inline Py_ssize_t list_long(
    PathCollection paths, Py_ssize_t source, uint8_t long_from, uint16_t *ends
) noexcept nogil:
    """List the ends of the long paths from `source`, and start loading their predecessors."""
    cdef Py_ssize_t i, count = fdsp_list_from(
        simd_level, &paths.length[source, 0], paths.size, long_from, ends
    )
    for i in range(count):
        prefetch(&paths.parent[source, ends[i]])
    return count


cdef inline void add_along(
    uint32_t *score, uint32_t change, const uint16_t *parent, Py_ssize_t source, Py_ssize_t node
) noexcept nogil:
    while node != source:
        score[node] += change
        node = parent[node]


@cython.final
cdef class GreedyHittingSet:
    """Picks, one at a time, the node on the most long paths that no hub lies on yet.

    It starts from the hubs `known`, and notes which of them some path needs. `count` and `pick`
    return the operations that they took.
    """

    cdef PathCollection paths
    cdef uint8_t long_from
    cdef uint32_t[::1] score
    cdef int32_t[::1] rank      # 0 for a hub, and -1 for other nodes
    cdef uint8_t[::1] needed
    cdef int32_t[::1] unhit     # for each source, its long paths that have no hub
    cdef uint16_t[::1] ends
    cdef readonly long long missed

    def __cinit__(self, PathCollection paths not None, uint8_t long_from, known):
        self.paths, self.long_from = paths, long_from
        self.score = np.zeros(paths.size, np.uint32)
        self.rank = np.full(paths.size, -1, np.int32)
        self.rank.base[known] = 0
        self.needed = np.zeros(paths.size, np.uint8)
        self.unhit = np.zeros(paths.size, np.int32)
        self.ends = np.empty(paths.size, np.uint16)

    @property
    def hubs(self):
        return np.flatnonzero(self.needed).astype(np.int32)

    def count(self, const int32_t[::1] sources):
        """Take in the long paths from these sources. Each comes once, before the first pick.

        Several threads may call it at once: each adds its sums under the GIL.
        """
        cdef Py_ssize_t size = self.paths.size, source, hub, i, j, count, paths = 0
        cdef uint32_t[::1] score = np.zeros(size, np.uint32)
        cdef uint8_t[::1] needed = np.zeros(size, np.uint8)
        cdef uint16_t[::1] ends = np.empty(size, np.uint16)
        cdef const uint16_t *parent
        cdef const int32_t *rank = &self.rank[0]
        cdef long long missed = 0
        with nogil:
            for j in range(sources.shape[0]):
                source, parent = sources[j], &self.paths.parent[sources[j], 0]
                count = list_long(self.paths, source, self.long_from, &ends[0])
                paths += count
                for i in range(count):
                    hub = last_hub(parent, rank, source, ends[i])
                    if rank[hub] >= 0:
                        needed[hub] = True
                        continue
                    add_along(&score[0], 1, parent, source, ends[i])
                    score[source] += 1
                    self.unhit[source] += 1
                    missed += 1
        for i in range(size):
            self.score[i] += score[i]
            self.needed[i] |= needed[i]
        self.missed += missed
        return (sources.shape[0] + 4) * size // 64 + (paths + missed) * self.long_from

    def pick(self):
        """Add one hub. Some path must still be missed."""
        cdef uint16_t hub = np.argmax(self.score.base), end
        cdef Py_ssize_t source, i, count, operations = self.paths.size // 8
        cdef const uint16_t *parent
        cdef const int32_t *rank = &self.rank[0]
        with nogil:
            for source in range(self.paths.size):
                if not self.unhit[source]:
                    continue
                parent = &self.paths.parent[source, 0]
                count = self.paths.subtree(source, hub, &self.ends[0])
                operations += 2 + count * self.long_from
                for i in range(count):
                    end = self.ends[i]
                    if (
                        self.paths.length[source, end] >= self.long_from
                        and rank[last_hub(parent, rank, source, end)] < 0
                    ):
                        add_along(&self.score[0], <uint32_t>-1, parent, source, end)
                        self.score[source] -= 1
                        self.unhit[source] -= 1
                        self.missed -= 1
        self.rank[hub], self.needed[hub] = 0, True
        return operations


@cython.final
cdef class HubArcs(PathListener):
    """The multisets Psi of the lengths of the two parts of each long path, and their minima.

    A multiset is a counter for each length. Side 0 has the parts from a hub to a path's target,
    and side 1 those from a path's source to a hub. Hubs are indexed by their `ranks`.
    """

    cdef PathCollection paths
    cdef uint8_t long_from
    cdef const int32_t[::1] rank
    cdef uint16_t[:, :, :, ::1] counts      # side, hub, length, node
    cdef uint8_t[:, :, ::1] least           # side, hub, node

    def __cinit__(
        self, PathCollection paths not None, const int32_t[::1] ranks, uint8_t long_from, int reach
    ):
        self.paths, self.rank, self.long_from = paths, ranks, long_from
        hubs = np.max(ranks) + 1
        self.counts = np.empty((2, hubs, reach + 1, paths.size), np.uint16)
        self.least = np.empty((2, hubs, paths.size), np.uint8)

    @property
    def minima(self):
        return self.least.base

    def clear(self, start, stop):
        """Empty the multisets of these hubs. All must be, before a path is added."""
        self.counts.base[:, start:stop] = 0
        self.least.base[:, start:stop] = FAR

    def add(self, Py_ssize_t start, Py_ssize_t stop):
        """Take in the long paths from these sources, and return the operations that it took."""
        cdef uint16_t[::1] ends = np.empty(self.paths.size, np.uint16)
        cdef Py_ssize_t source, i, count, paths = 0
        with nogil:
            for source in range(start, stop):
                count = list_long(self.paths, source, self.long_from, &ends[0])
                paths += count
                for i in range(count):
                    self.change(source, ends[i], True)
        return (stop - start) * self.paths.size // 64 + paths * (self.long_from + 2)

    cdef void expect(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        if self.long_from <= self.paths.length[source, target] < FAR:
            prefetch(&self.paths.parent[source, target])

    cdef void forget(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        if self.paths.length[source, target] >= self.long_from:
            self.change(source, target, False)

    cdef inline void change(self, Py_ssize_t source, Py_ssize_t target, bint add) noexcept nogil:
        cdef Py_ssize_t hub = last_hub(&self.paths.parent[source, 0], &self.rank[0], source, target)
        cdef uint8_t before = self.paths.length[source, hub]
        self.change_one(0, self.rank[hub], self.paths.length[source, target] - before, target, add)
        self.change_one(1, self.rank[hub], before, source, add)

    cdef inline void change_one(
        self, int side, Py_ssize_t hub, int length, Py_ssize_t node, bint add
    ) noexcept nogil:
        if add:
            self.counts[side, hub, length, node] += 1
            self.least[side, hub, node] = min(self.least[side, hub, node], <uint8_t>length)
            return
        self.counts[side, hub, length, node] -= 1
        if length == self.least[side, hub, node]:
            while length < self.counts.shape[2] and not self.counts[side, hub, length, node]:
                length += 1
            self.least[side, hub, node] = <uint8_t>length if length < self.counts.shape[2] else FAR
