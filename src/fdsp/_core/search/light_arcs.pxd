cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph


cdef enum:
    FEW_ARCS = 8        # a list no longer than this is read whole
    THE_REST = -1       # the end of the entry after a prefix, whose weight is the least left


cdef struct LightArc:
    double weight
    int32_t end


@cython.final
cdef class LightArcs:
    cdef Digraph graph
    cdef LightArc **prefixes        # at 2 * node + forward; NULL for one that is not made
    cdef int64_t capacity           # in nodes
    cdef readonly int64_t nbytes, sorts
    cdef int64_t ceiling            # for the bytes of the graph and the prefixes together

    cdef inline const LightArc *of(self, int32_t node, bint forward, int64_t *work) noexcept nogil:
        """Return the prefix of a list, or NULL if it is to be read whole."""
        if node < self.capacity and self.prefixes[2 * <int64_t>node + forward] != NULL:
            return self.prefixes[2 * <int64_t>node + forward]
        if (self.graph.outgoing if forward else self.graph.incoming)[node].degree <= FEW_ARCS:
            return NULL
        return self.make(node, forward, work)

    cdef const LightArc *make(self, int32_t node, bint forward, int64_t *work) noexcept nogil
    cdef void follow(self, const Changes *changes) noexcept nogil
    cdef void keep_under(self, int64_t ceiling) noexcept nogil
    cdef void _clear(self) noexcept nogil
    cdef void _drop(self, int64_t place) noexcept nogil
    cdef void _review(self, int32_t node, bint forward, double weight) noexcept nogil
