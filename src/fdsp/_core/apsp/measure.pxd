cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line
from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph


cdef enum:
    MOST_MEASURES = 16
    COPIED_ROWS = 64


cdef class Measure:
    cdef Digraph graph
    cdef DistanceMatrix matrix

    # Take in the matrix as it stands. By default, each finite cell off the diagonal is a change.
    cdef int start(self) except -1

    # A cell is being written. Its values are as stored, so `matrix.top` means no path.
    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil

    # The graph has changed, whether or not any cell will.
    cdef void arcs_changed(self, const Changes *changes) noexcept

    # The listener for another thread, which writes other rows, and its way back. By default it is
    # the measure itself, which suits one that keeps each row's state apart.
    cdef Measure branch(self)
    cdef void merge(self, Measure branch) noexcept


@cython.final
cdef class Observers:
    cdef DistanceMatrix matrix
    cdef dict measures                      # by their class
    cdef void *listeners[MOST_MEASURES]     # the same, for use without the GIL
    cdef int count
    cdef char *copies                       # of the rows that a search is overwriting
    cdef int64_t changed_cells

    cdef int add(self, Measure measure) except -1
    cdef Observers branch(self)
    cdef int merge(self, Observers branch) except -1
    cdef void arcs_changed(self, const Changes *changes) noexcept

    # Follow a search of at most 64 rows: call one before it, and the other after.
    cdef void copy_rows(self, const int32_t *sources, int32_t count) noexcept nogil
    cdef void compare_rows(
        self, const int32_t *sources, int32_t count, int32_t node_count
    ) noexcept nogil


cdef inline int64_t observers_bytes(DistanceMatrix matrix) noexcept:
    return min(matrix.capacity, <Py_ssize_t>COPIED_ROWS) * matrix.stride


cdef inline void note_change(
    Observers observers, Line line, int32_t node, double old, double new
) noexcept nogil:
    cdef int32_t source = line.root if line.forward else node
    cdef int32_t target = node if line.forward else line.root
    cdef int i
    observers.changed_cells += 1
    for i in range(observers.count):
        (<Measure>observers.listeners[i]).cell_changed(source, target, old, new)
