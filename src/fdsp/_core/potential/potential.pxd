cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from fdsp._core.containers.heap cimport Heap
from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.potential.grid cimport Grid, round_up
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace


# One of the two searches of a mending.
cdef struct Side:
    Heap heap
    double *distances
    int32_t *parents
    int32_t *reached
    int32_t count
    int64_t work


@cython.final
cdef class Potential:
    cdef Digraph graph
    cdef Arena arena
    cdef Pace pace
    cdef Grid grid
    cdef double *values
    cdef uint8_t *pinned        # nodes that are dear to move
    cdef int32_t node_count
    cdef int32_t fitted_count   # the number of nodes for which the grid was chosen
    cdef bint is_whole          # no value has a fraction
    cdef int64_t next_centring  # the work at which it is due
    cdef set tolerated          # the nodes of a cycle that forbids a finer grid, or None

    # What has happened since `settle`: either all may have changed, or the listed nodes have moved.
    cdef bint refitted
    cdef int32_t *moved
    cdef int32_t moved_count
    cdef double *shifts         # by how much, and 0 for the other nodes
    cdef uint8_t *is_listed

    cdef Side sides[2]          # backward and forward
    cdef int32_t meeting
    cdef readonly int64_t mendings, moves, fits, centrings

    cdef inline double reduced(self, int32_t u, int32_t v, double weight) noexcept nogil:
        return round_up(&self.grid, weight) + (self.values[u] - self.values[v])

    cdef int cover(self) except -1
    cdef list fit(self, object suspects, tuple earlier=*)
    cdef list follow(self, const Changes *changes, bint may_refuse)
    cdef void settle(self) noexcept
