cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from fdsp._core.apsp.path_counts cimport Total
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.allocation cimport Arena


# The places of the arcs into one node.
cdef struct Span:
    int64_t start
    int32_t degree


# An arc that has come or gone. One whose weight has changed has done both.
cdef struct Difference:
    int32_t tail, head
    double weight
    bint is_new


@cython.final
cdef class ArcFlows:
    cdef Digraph graph

    cdef Arena by_place
    cdef int32_t *tails
    cdef double *weights
    cdef Total *totals
    cdef int64_t used

    cdef Arena by_node
    cdef Span *was
    cdef Span *now
    cdef uint8_t *is_stale
    cdef int32_t *stale         # the nodes whose arcs may differ from the graph's
    cdef int32_t stale_count

    # Between `begin` and `end`
    cdef Arena by_difference
    cdef Difference *differences
    cdef int64_t difference_count
    cdef bint unit_weights      # in both versions
    cdef bint was_weighted

    cdef inline void touch(self, int32_t head) noexcept:
        if not self.is_stale[head]:
            self.is_stale[head], self.stale[self.stale_count] = True, head
            self.stale_count += 1

    # The ends of an arc of the graph that weighs nothing, or None.
    cdef object find_weightless(self)

    cdef int begin(self) except -1
    cdef void end(self) noexcept

    cdef int _make_room(self) except -1
    cdef void _compare(self, int32_t head, bint carry) noexcept


cdef inline int64_t place_in(const int32_t *tails, Span span, int32_t tail) noexcept nogil:
    """Return the place of the arc from `tail` in a span, or -1."""
    cdef int64_t place = span.start, count = span.degree, half
    while count > 1:
        half = count >> 1
        place += half * (tails[place + half] <= tail)
        count -= half
    return place if count and tails[place] == tail else -1
