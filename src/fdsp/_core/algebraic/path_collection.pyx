"""The collection Pi of stored paths: one tree for each source, as rows of square arrays.

Row s gives each node t the length of the path from s, 255 if none is stored, and t's predecessor.
The paths through a node are its subtrees, which links to children list in time linear in their
size. A discarded path has length 255, and so have all that extend it. A node's load is the number
of stored paths that it lies on.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.algebraic.byte_rows cimport FAR, NO_NODE, fdsp_list_from

import numpy as np

cdef enum:
    SOURCES_AHEAD = 12  # subtrees are asked for in the order of their sources


cdef class PathListener:
    """Something that is derived from the stored paths. This one is derived from none."""

    cdef void expect(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        """Start loading what `forget` would read first."""

    cdef void forget(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
        """Follow the loss of a path, which the collection still has."""


@cython.final
cdef class PathCollection:
    """An empty collection. Trees are written into `lengths` and `predecessors`, then linked."""

    def __cinit__(self, Py_ssize_t size):
        self.size = size
        self.length = np.full((size, size), FAR, np.uint8)
        self.parent = np.zeros((size, size), np.uint16)
        # An odd number of cache lines to a row spreads a column over all cache sets.
        self.first_child = np.empty((size, ((size + 31) // 32 | 1) * 32), np.uint16)
        self.next_sibling = np.empty_like(self.first_child)
        self.load = np.zeros(size, np.uint32)

    @property
    def lengths(self):
        return self.length.base

    @property
    def predecessors(self):
        return self.parent.base

    @property
    def loads(self):
        return self.load.base

    def link(self, const int32_t[::1] sources, uint16_t[:, ::1] shares):
        """Link the trees of `sources`, and write the loads that each would add to `shares`."""
        cdef uint16_t[::1] listed = np.empty(2 * self.size, np.uint16)
        cdef Py_ssize_t i
        with nogil:
            for i in range(sources.shape[0]):
                self.link_one(sources[i], &shares[i, 0], &listed[0])

    cdef void link_one(self, Py_ssize_t source, uint16_t *share, uint16_t *listed) noexcept nogil:
        link_tree(
            self.size, &self.length[source, 0], &self.parent[source, 0],
            &self.first_child[source, 0], &self.next_sibling[source, 0], share, listed
        )

    def add_loads(self, const uint16_t[:, ::1] shares, uint32_t limit):
        """Add rows of `shares` until one takes a load past `limit`. Return how many were added."""
        cdef Py_ssize_t size = self.size, row, node
        cdef uint32_t *load = &self.load[0]
        cdef const uint16_t *share
        cdef uint32_t room, crossed = 0
        for row in range(shares.shape[0]):
            share = &shares[row, 0]
            for node in range(size):
                room = limit - load[node]   # past the limit it wraps, and is more than any share
                crossed |= room < share[node]
                load[node] += share[node]
            if crossed:
                return row + 1
        return shares.shape[0]

    cdef Py_ssize_t subtree(self, Py_ssize_t source, uint16_t node, uint16_t *out) noexcept nogil:
        """List the ends of the stored paths from `source` through `node`, and return how many."""
        cdef Py_ssize_t count = self.length[source, node] != FAR, done = 0
        cdef uint16_t child
        if source + SOURCES_AHEAD < self.size:
            prefetch(&self.length[source + SOURCES_AHEAD, node])
            prefetch(&self.first_child[source + SOURCES_AHEAD, node])
        out[0] = node
        while done < count:
            child = self.first_child[source, out[done]]
            while child != NO_NODE:
                if self.length[source, child] != FAR:
                    out[count] = child
                    count += 1
                child = self.next_sibling[source, child]
            done += 1
        return count

    def drop_through(
        self, uint16_t node, const uint8_t[::1] known_sources not None,
        const uint8_t[::1] known_targets not None, PathListener listener not None,
        bint keeps_arrivals=False
    ):
        """Discard the paths through `node`, and tell `listener` of each. All loads have been added.

        With `keeps_arrivals`, those that end at `node` stay. Return the sources and targets of the
        discarded paths that have neither end among the known.
        """
        cdef int32_t[:, ::1] pairs = np.empty((2, self.load[node] + 1), np.int32)
        cdef uint16_t[::1] ends = np.empty(self.size, np.uint16)
        cdef Py_ssize_t source, i, found, count = 0
        with nogil:
            for source in range(self.size):
                if not keeps_arrivals and source + SOURCES_AHEAD // 2 < self.size:
                    listener.expect(source + SOURCES_AHEAD // 2, node)
                found = self.subtree(source, node, &ends[0])
                for i in reversed(range(keeps_arrivals, found)):  # prefixes last
                    listener.forget(source, ends[i])
                    self.length[source, ends[i]] = FAR
                    pairs[0, count], pairs[1, count] = <int32_t>source, ends[i]
                    count += not (known_sources[source] or known_targets[ends[i]])
        return pairs.base[0, :count], pairs.base[1, :count]


cdef void link_tree(
    Py_ssize_t size, const uint8_t *length, const uint16_t *parent,
    uint16_t *first_child, uint16_t *next_sibling, uint16_t *share, uint16_t *listed
) noexcept nogil:
    """Link children to parents, and size the subtrees. `listed` has room for two lists of nodes."""
    cdef uint16_t *by_length = listed + size
    cdef int32_t starts[FAR + 1]
    cdef Py_ssize_t node, i, count, inner = 0
    cdef uint16_t above
    memset(first_child, 0xFF, 2 * size)
    for node in range(size):
        share[node] = length[node] != FAR
    count = fdsp_list_from(simd_level, length, size, 1, listed)
    for i in range(count):
        node = listed[i]
        above = parent[node]
        next_sibling[node] = first_child[above]
        first_child[above] = <uint16_t>node
        listed[inner] = above
        inner += share[above] == 1
        share[above] += 1
    # Now a share counts a node and its children. Only the inner nodes, which are few as a rule,
    # have more to pass up: the longest path first.
    memset(starts, 0, sizeof(starts))
    for i in range(inner):
        starts[length[listed[i]] + 1] += 1
    for i in range(FAR):
        starts[i + 1] += starts[i]
    for i in range(inner):
        by_length[starts[length[listed[i]]]] = listed[i]
        starts[length[listed[i]]] += 1
    for i in range(inner - 1, 0, -1):
        share[parent[by_length[i]]] += share[by_length[i]] - 1
