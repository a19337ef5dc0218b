cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.containers.heap cimport Heap
from fdsp._core.runtime.interrupts cimport Pace
from fdsp._core.search.light_arcs cimport LightArc, LightArcs


# What one of the two searches knows.
cdef struct Side:
    bint backward
    uint64_t *unseen
    int32_t *order          # the nodes seen
    int32_t seen
    int32_t level_start     # the frontier of a search by hops is order[level_start:seen]
    int64_t level_arcs
    int32_t *parents        # of nodes seen: the next node towards the side's root
    double *distances       # of nodes seen by a search with weights
    const LightArc **next_arcs  # of nodes in the heap: the first arc not read, or NULL if unsettled
    double longest          # the greatest offer
    Heap heap


@cython.final
cdef class PairSearch:
    cdef Digraph graph
    cdef Arena arena            # it must have room for the graph before `run`
    cdef Pace pace
    cdef Side forward, backward
    cdef uint64_t *sample       # a set of nodes, empty between uses
    cdef int32_t meeting        # the last path found is the two sides' paths to this node
    cdef double shortest        # with weights, the sum of their lengths
    cdef int64_t limit          # a reading of the pace, past which a search stops with any result
    cdef LightArcs light        # or None, and then every list is read whole

    cdef readonly int64_t hop_searches, weighted_searches

    # Return the distance, or with `hops` the least number of arcs.
    cdef double run(self, int32_t source, int32_t target, bint hops) noexcept nogil

    # The same from code that holds the GIL. These make room themselves.
    cpdef double distance(self, int32_t source, int32_t target) except -1
    cpdef bint reachable(self, int32_t source, int32_t target) except -1

    cdef double _run_checked(self, int32_t source, int32_t target, bint hops) except -1
    cdef list _last_path(self)
    cdef double _count_hops(self) noexcept nogil
    cdef bint _expand_level(self, Side *side, const Side *other) noexcept nogil
    cdef bint _touches(
        self, Side *side, const Side *other, int32_t start, int32_t stop
    ) noexcept nogil
    cdef void _expand_lists(self, Side *side, int32_t start, int32_t stop) noexcept nogil
    cdef bint _expand_bits(
        self, Side *side, const Side *other, int32_t start, int32_t stop
    ) noexcept nogil
    cdef bint _claim(self, Side *side, const Side *other, int32_t v, int32_t parent) noexcept nogil
