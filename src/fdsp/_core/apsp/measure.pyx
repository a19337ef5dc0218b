"""How a measure of the whole graph follows the distance matrix.

Whatever writes a cell tells the `Observers` of its thread, which tell each `Measure` that is kept.
A search overwrites whole rows, so those are copied before it and compared after it.

A new measure is a subclass with `size_for`, `cell_changed` and a method that gives its value.
`AllPairs.measure` makes it at the first question, and it goes with its matrix.
"""

cimport cython
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy

from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line, cell_at
from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

cdef enum:
    COMPARED_CELLS = 16     # at once; rows are padded to a multiple


cdef class Measure:
    """Something that is kept about `matrix`, which holds the distances of `graph`."""

    def __cinit__(self, Digraph graph not None, DistanceMatrix matrix not None):
        self.graph, self.matrix = graph, matrix

    @staticmethod
    def size_for(graph, matrix, threads):
        """Return the bytes that the measure takes while this many threads write the matrix."""
        raise NotImplementedError

    def counters(self):
        """Return what the measure adds to `stats`."""
        return {}

    cdef int start(self) except -1:
        cdef Pace pace = new_pace()
        cdef int32_t n = self.graph.node_count, source, target
        cdef Line row
        for source in range(n):
            row = self.matrix.row(source)
            for target in range(n):
                if cell_at(row, target) < row.top and target != source:
                    self.cell_changed(source, target, row.top, cell_at(row, target))
            pace_check(&pace, n)
        return 0

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        pass

    cdef void arcs_changed(self, const Changes *changes) noexcept:
        pass

    cdef Measure branch(self):
        return self

    cdef void merge(self, Measure branch) noexcept:
        pass


@cython.final
cdef class Observers:
    """The measures that one thread tells of its writes to `matrix`. There are none at first."""

    def __cinit__(self, DistanceMatrix matrix not None):
        self.matrix, self.measures = matrix, {}
        self.copies = <char *>malloc(observers_bytes(matrix) + 1)
        if self.copies == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.copies)

    cdef int add(self, Measure measure) except -1:
        assert self.count < MOST_MEASURES
        self.measures[type(measure)] = measure
        self.listeners[self.count] = <void *>measure
        self.count += 1
        return 0

    cdef Observers branch(self):
        cdef Observers branch = Observers(self.matrix)
        for measure in self.measures.values():
            branch.add((<Measure>measure).branch())
        return branch

    cdef int merge(self, Observers branch) except -1:
        for kind, measure in self.measures.items():
            (<Measure>measure).merge(branch.measures[kind])
        self.changed_cells += branch.changed_cells
        return 0

    cdef void arcs_changed(self, const Changes *changes) noexcept:
        cdef int i
        for i in range(self.count):
            (<Measure>self.listeners[i]).arcs_changed(changes)

    cdef void copy_rows(self, const int32_t *sources, int32_t count) noexcept nogil:
        cdef Py_ssize_t stride = self.matrix.stride, i
        for i in range(count):
            memcpy(self.copies + i * stride, self.matrix.row(sources[i]).cells, stride)

    cdef void compare_rows(
        self, const int32_t *sources, int32_t count, int32_t node_count
    ) noexcept nogil:
        cdef Py_ssize_t i, block, start, node, size = COMPARED_CELLS * self.matrix.width
        cdef Line old, new
        for i in range(count):
            old = new = self.matrix.row(sources[i])
            old.cells = self.copies + i * self.matrix.stride
            for block in range((node_count + COMPARED_CELLS - 1) // COMPARED_CELLS):
                if not memcmp(old.cells + block * size, new.cells + block * size, size):
                    continue
                start = block * COMPARED_CELLS
                for node in range(start, min(start + COMPARED_CELLS, node_count)):
                    if cell_at(old, node) != cell_at(new, node):
                        note_change(self, new, node, cell_at(old, node), cell_at(new, node))
