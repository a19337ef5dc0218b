"""The base of every engine: the calls that are made for each edge, and so are made in C.

`fdsp._engines.protocols` has the whole contract.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

import numpy as np

NO_PREDECESSOR = NO_PARENT


cdef class Engine:
    """A compiled engine derives from this, and defines `follow`."""

    def __init__(self, Digraph graph not None):
        self.graph = graph

    def prepare(self):
        pass

    cpdef check_weight(self, double weight):
        pass

    cpdef check_size(self, int32_t node_count):
        pass

    cpdef check_arc(self, int32_t tail, int32_t head):
        """Return the nodes of a cycle that this new arc would close, or None. Change nothing."""
        raise NotImplementedError

    cpdef nodes_added(self):
        raise NotImplementedError

    cdef void expect(self, int32_t tail, int32_t head) noexcept:
        """Start loading what `follow` reads first, while the graph is changed."""

    cdef list negative_cycle(self, const Changes *changes):
        """Return a negative cycle that these changes have closed, having changed nothing, or None.

        The graph has them already. After None, the next call is `follow`, with the same changes.
        """
        return None

    cdef int follow(self, const Changes *changes) except -1:
        """Follow the graph, in which at least one arc has changed."""
        raise NotImplementedError

    def arc_changed(self, int32_t tail, int32_t head, double old, double new):
        cdef Changes changes = Changes(&tail, &head, &old, &new, 1)
        self.follow(&changes)

    def arcs_changed(
        self,
        const int32_t[::1] tails not None,
        const int32_t[::1] heads not None,
        const double[::1] old not None,
        const double[::1] new not None,
    ):
        cdef Changes changes
        if tails.shape[0]:
            changes = Changes(&tails[0], &heads[0], &old[0], &new[0], tails.shape[0])
            self.follow(&changes)

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        raise NotImplementedError

    def pair_distances(self, const int32_t[::1] sources, const int32_t[::1] targets):
        cdef double[::1] distances = np.zeros(sources.shape[0])
        cdef Pace pace = new_pace()
        cdef Py_ssize_t i
        for i in range(sources.shape[0]):
            if sources[i] != targets[i]:
                distances[i] = self.distance(sources[i], targets[i])
            pace_check(&pace, OBJECT_WORK)
        return distances.base

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        return self.distance(source, target) < INFINITY

    cdef bint try_follow(self, const Changes *changes) noexcept nogil:
        return False

    cdef bint try_distance(self, int32_t source, int32_t target, double *distance) noexcept nogil:
        return False


cdef class PythonEngine(Engine):
    """An engine in Python derives from this, and defines `arcs_changed`."""

    cdef int follow(self, const Changes *changes) except -1:
        cdef Py_ssize_t count = changes.count
        cdef int32_t[:, ::1] ends = np.empty((2, count), np.int32)
        cdef double[:, ::1] weights = np.empty((2, count))
        memcpy(&ends[0, 0], changes.tails, count * sizeof(int32_t))
        memcpy(&ends[1, 0], changes.heads, count * sizeof(int32_t))
        memcpy(&weights[0, 0], changes.old, count * sizeof(double))
        memcpy(&weights[1, 0], changes.new, count * sizeof(double))
        self.arcs_changed(ends.base[0], ends.base[1], weights.base[0], weights.base[1])
        return 0


def path_in(tree, int32_t source, int32_t target):
    """Return the path to `target` in an int32 or uint16 tree from `source`, or None."""
    cdef const uint16_t[::1] short_parents
    cdef const int32_t[::1] parents
    if tree.itemsize == sizeof(uint16_t):
        short_parents = tree
        nodes = walk_up(&short_parents[0], target, source)[::-1]
    else:
        parents = tree
        nodes = walk_up(&parents[0], target, source)[::-1]
    return nodes if nodes[0] == source else None
