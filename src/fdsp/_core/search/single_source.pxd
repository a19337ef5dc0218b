cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.containers.heap cimport Heap
from fdsp._core.runtime.interrupts cimport Pace
from fdsp._core.search.landmark_layers cimport Layers


cdef enum:
    # What a node costs besides its arcs, in the unit of `Pace`.
    QUEUE_WORK = 4
    HEAP_WORK = 24
    MIN_BUDGET = 256    # the work that a repair may always do before it gives way to a search
    NO_TARGET = -1


@cython.final
cdef class Search:
    cdef Digraph graph
    cdef Arena arena            # it must have room for the graph before `run`
    cdef Pace pace

    cdef Heap heap
    cdef int32_t *order         # after a search, the nodes reached, nearest first

    cdef int32_t reached
    cdef uint64_t *unseen
    cdef uint64_t *frontier
    cdef double *distances
    cdef int32_t *parents
    cdef int32_t target         # or NO_TARGET. Once it is reached, a search of planes may stop.

    # An owner that sets `keeps_layers` reports each new arc, and each new node by `forget_layers`.
    cdef bint keeps_layers
    cdef Layers layers
    cdef int lowest             # the lowest layer that the level at hand can reach
    cdef int32_t within_reach   # the nodes down to there
    cdef int32_t landmark       # with planes: a source whose layers are yet to be tried
    cdef double farthest        # the greatest distance in a search of planes since there are layers

    cdef inline void forget_layers(self) noexcept nogil:
        self.layers.depth = 0

    cdef inline void arc_added(self, int32_t tail, int32_t head) noexcept nogil:
        if self.layers.depth and self.layers.of[head] > self.layers.of[tail] + 1:
            self.forget_layers()

    cdef readonly int64_t dijkstra_searches, list_searches, bit_searches, plane_searches
    cdef readonly int64_t bottom_up_levels, bit_rows_read

    # Write the distance of every node and, unless `parents` is NULL, its predecessor or NO_PARENT.
    # Return the number of nodes reached.
    cdef int32_t run(self, int32_t source, double *distances, int32_t *parents) noexcept nogil

    # Return about what `run` costs on the graph as it is, in the unit of `Pace`.
    cdef int64_t expected_work(self) noexcept nogil

    cdef void _restart(self) noexcept nogil
    cdef void _dijkstra(self, int32_t source) noexcept nogil
    cdef void _search_lists(self) noexcept nogil
    cdef void _search_bits(self) noexcept nogil
    cdef void _keep_layers(self) noexcept nogil
    cdef void _top_down_lists(self, int32_t start, int32_t stop, double level) noexcept nogil
    cdef int32_t _top_down_bits(self, int32_t start, int32_t stop, double level) noexcept nogil
    cdef void _bottom_up(self, int32_t start, int32_t stop, double level) noexcept nogil
    cdef int32_t _parent_in_lists(self, int32_t v) noexcept nogil
    cdef int32_t _parent_in_bits(self, int32_t v) noexcept nogil
    cdef void _reach(self, int32_t v, int32_t parent, double level) noexcept nogil
