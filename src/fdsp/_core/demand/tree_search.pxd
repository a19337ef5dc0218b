from libc.stdint cimport int32_t, int64_t

from fdsp._core.containers.heap cimport Heap
from fdsp._core.demand.inputs cimport Network, Row
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, pace_check


cdef enum:
    NODE_WORK = 24      # of a node that passes through the heap, in the unit of `Pace`


cdef class Worker:
    cdef Network network
    cdef Pace pace
    cdef public bint halted     # set by another thread that has failed, or has heard Ctrl-C

    cdef inline int spend(self, int64_t work) except -1 nogil:
        if self.halted:
            raise InterruptedError
        return pace_check(&self.pace, work)


cdef class TreeSearch(Worker):
    cdef Arena arena
    cdef Heap heap
    cdef double *distances      # infinite outside the tree
    cdef int32_t *parent_arcs   # NO_ARC at the root and outside the tree
    cdef int32_t *order         # the nodes of the tree, nearest first
    cdef int32_t reached
    cdef double *trips_to       # from the root to each node
    cdef Row row                # which those come from

    # After `number`: the subtree of v has the places from places[v] to ends[places[v]] - 1.
    cdef int32_t *places
    cdef int32_t *ends
    cdef int32_t *node_at

    # Grow the tree of a row's origin as far as `cutoff`, or unless `whole` until its trips end.
    cdef int grow(self, Row row, double cutoff, bint whole) except -1 nogil
    cdef void number(self) noexcept nogil
