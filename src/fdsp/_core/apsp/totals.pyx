"""Sums and maxima over the distance matrix, kept current cell by cell.

Invariant: each counts exactly the finite cells off the diagonal. An isolated node has none, so
removed and spare nodes add nothing. The sums are exact (`exact_sums.pxd`), and so do not depend on
the order of the changes, or on the threads that made them.
"""

cimport cython
from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from fdsp._core.apsp.distance_matrix cimport FLOAT_WIDTH, DistanceMatrix, Line, cell_at
from fdsp._core.apsp.exact_sums cimport Sums, add_sums, add_term, new_sums, read_sums, sums_bytes
from fdsp._core.apsp.measure cimport Measure
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np

cdef enum:
    HEADROOM = 64           # the bits by which a total is scaled down if it overflows


cdef class Summed(Measure):
    """Some sums, each with the number of its terms. Every thread has its own, until they merge."""

    cdef Sums sums
    cdef int64_t[::1] counts

    def __dealloc__(self):
        free(self.sums.words)

    @staticmethod
    def size_for(graph, DistanceMatrix matrix not None, threads):
        size = sums_bytes(matrix.capacity, matrix.width != FLOAT_WIDTH)
        return threads * (size + matrix.capacity * sizeof(int64_t))

    cdef int allocate(self, Py_ssize_t count) except -1:
        self.counts = np.zeros(count, np.int64)
        self.sums = new_sums(count, self.matrix.width != FLOAT_WIDTH)
        return 0

    cdef Measure branch(self):
        return type(self)(self.graph, self.matrix)

    cdef void merge(self, Measure branch) noexcept:
        cdef Py_ssize_t i
        add_sums(&self.sums, &(<Summed>branch).sums)
        for i in range(self.sums.count):
            self.counts[i] += (<Summed>branch).counts[i]

    cdef by_node(self):
        result = np.zeros(self.graph.node_count)
        cdef double[::1] values = result
        if values.shape[0]:
            read_sums(&self.sums, &values[0], values.shape[0], 0)
        return result


cdef inline void replace(Summed self, Py_ssize_t i, double old, double new) noexcept nogil:
    """Replace a distance in sum `i`."""
    self.counts[i] += (new < self.matrix.top) - (old < self.matrix.top)
    if 0 < old < self.matrix.top:
        add_term(&self.sums, i, old, -1)
    if 0 < new < self.matrix.top:
        add_term(&self.sums, i, new, 1)


@cython.final
cdef class MeanDistance(Summed):
    """The number and the sum of all distances."""

    def __cinit__(self):
        self.allocate(1)

    @staticmethod
    def size_for(graph, matrix, threads):
        return threads * sums_bytes(1, False)

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        replace(self, 0, old, new)

    def value(self):
        cdef double total = 0, scaled = 0
        read_sums(&self.sums, &total, 1, 0)
        if total < INFINITY:
            return total / max(self.counts[0], 1)
        read_sums(&self.sums, &scaled, 1, -HEADROOM)
        return ldexp(scaled / self.counts[0], HEADROOM)


@cython.final
cdef class InwardSums(Summed):
    """The number and the sum of the distances in each column."""

    def __cinit__(self):
        self.allocate(self.matrix.capacity)

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        replace(self, target, old, new)

    def value(self):
        return self.counts.base[:self.graph.node_count].astype(np.float64), self.by_node()


@cython.final
cdef class Harmonic(Summed):
    """The sum of the reciprocals of the distances in each column."""

    def __cinit__(self):
        self.allocate(self.matrix.capacity)

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        if 0 < old < self.matrix.top:
            add_term(&self.sums, target, 1 / old, -1)
        if 0 < new < self.matrix.top:
            add_term(&self.sums, target, 1 / new, 1)

    def value(self):
        return self.by_node()


cdef struct Farthest:
    double bound        # no finite distance in the row is larger
    int32_t count       # of those that are equal to it


@cython.final
cdef class Eccentricity(Measure):
    """The largest distance in each row.

    A maximum cannot be taken back. A row keeps a bound and the number of cells that attain it, and
    is read again only if that number is 0 when its maximum is asked for.
    """

    cdef Arena arena
    cdef Farthest *rows
    cdef int64_t rescanned_rows

    def __cinit__(self):
        self.arena = Arena("the measures of the distances")
        self.arena.declare(&self.rows, sizeof(Farthest), 0)
        self.arena.reserve(self.matrix.capacity)

    @staticmethod
    def size_for(graph, DistanceMatrix matrix not None, threads):
        return matrix.capacity * sizeof(Farthest)

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        self.rows[source].count -= old == self.rows[source].bound
        count_in(self.rows + source, new, self.matrix.top)

    def value(self):
        cdef int32_t n = self.graph.node_count, source, target
        result = np.empty(n)
        cdef double[::1] largest = result
        cdef Pace pace = new_pace()
        cdef Line row
        for source in range(n):
            if self.rows[source].bound and not self.rows[source].count:
                row, self.rows[source] = self.matrix.row(source), Farthest(0, 0)
                for target in range(n):
                    count_in(self.rows + source, cell_at(row, target), row.top)
                self.rescanned_rows += 1
                pace_check(&pace, n)
            largest[source] = self.rows[source].bound
        return result

    def counters(self):
        return {"rescanned_rows": self.rescanned_rows}


cdef inline void count_in(Farthest *row, double distance, double top) noexcept nogil:
    if row.bound < distance < top:
        row[0] = Farthest(distance, 1)
    else:
        row.count += distance == row.bound
