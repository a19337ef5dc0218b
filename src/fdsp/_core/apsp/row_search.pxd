cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line, cell_at, set_cell
from fdsp._core.apsp.measure cimport Observers, note_change
from fdsp._core.search.single_source cimport Search


cdef enum:
    LANES = 64


# A bit for each source of a group.
cdef struct Lanes:
    uint64_t seen, arriving


@cython.final
cdef class RowSearch:
    cdef Digraph graph
    cdef DistanceMatrix matrix
    cdef Observers observers    # hear of every cell that is written; None until there are any
    cdef Search search          # whose pace counts all the work
    cdef double overflow           # a distance that no cell holds, or 0
    cdef double passes          # the work of the last full group, per node and arc
    cdef int64_t searched_rows

    cdef double *distances
    cdef Lanes *lanes
    cdef int32_t *frontier
    cdef uint64_t *frontier_lanes
    cdef int32_t *touched

    cdef inline bint must_stop(self) noexcept nogil:
        return self.overflow != 0 or self.search.pace.interrupted

    # End what `pace_begin` began. After an exception the object is of no further use.
    cdef int finish(self) except -1

    # How many rows are best searched at once, and the work that this is expected to take.
    cdef int32_t group_size(self) noexcept nogil
    cdef int64_t group_work(self) noexcept nogil

    # Overwrite the rows of `sources`, which are distinct.
    cdef void fill(self, const int32_t *sources, Py_ssize_t count) noexcept nogil

    cdef void _search_one(self, int32_t source) noexcept nogil
    cdef void _search_group(self, const int32_t *sources, int32_t count) noexcept nogil
    cdef int32_t _advance(self, int32_t size) noexcept nogil


cdef inline void write(RowSearch rows, Line line, int32_t node, double value) noexcept nogil:
    if rows.observers is not None:
        note_change(rows.observers, line, node, cell_at(line, node), value)
    set_cell(line, node, value)


cdef inline bint accept(RowSearch rows, Line line, int32_t node, double offer) noexcept nogil:
    """Store `offer` if it is an improvement, and say so. Tell `rows` of one that does not fit."""
    cdef double held = cell_at(line, node)
    if offer < held:
        write(rows, line, node, offer)
        return True
    if held == line.top and offer < INFINITY:
        rows.overflow = offer
    return False
