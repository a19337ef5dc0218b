cimport cython
from libc.stdint cimport int32_t, uint8_t

from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.potential.grid cimport Grid
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace


cdef enum Outcome:
    FEASIBLE
    NEGATIVE_CYCLE
    OUT_OF_RANGE    # a potential would leave the range in which sums are exact


cdef struct Place:
    int32_t next, previous, depth, parent


@cython.final
cdef class BellmanFord:
    cdef Digraph graph
    cdef Arena arena
    cdef Pace pace
    cdef double *distances
    cdef Place *places
    cdef int32_t *queue
    cdef uint8_t *queued
    cdef int32_t tail, head     # of the arc that has closed a negative cycle

    cdef Outcome run(self, const Grid *grid, double floor, bint forward) except *
    cdef list cycle(self)
