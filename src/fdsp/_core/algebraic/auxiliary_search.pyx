"""Dijkstra's algorithm on the auxiliary graph X, which is read where its arcs are kept.

Arcs come as whole rows, whole columns and single cells of byte lengths from 1 to 254. All nodes
at one distance are settled together. `best` holds how much further each node is known to be, so it
fits in a byte and a row is relaxed in vectors; it is 0 for a settled node. A column is the least
of its entries over the nodes just settled.

Where the hubs are a random sample, the search checks that they suffice. A node is *missed* if it
has no row in X and each arc that gives it its distance is too long to be extended by an edge. Its
row is then read from the inverse, so the distances are exact whatever the sample is.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint16_t
from libc.string cimport memcpy, memset

from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.algebraic.byte_rows cimport (
    FAR, ROW_GROUP, fdsp_advance_level, fdsp_least_shown, fdsp_relax_group, fdsp_relax_row,
    next_equal
)
from fdsp._core.linalg.cell_set cimport CellSet, WatchedLine

import numpy as np

cdef enum:
    VECTOR_GAIN = 32    # entries of a column that a vector reads in the time of one gathered entry
    LINES_AHEAD = 8     # lines of single cells whose cache misses may overlap
    READ_COST = 16      # stored rows that are relaxed in the time that one is read from the inverse


@cython.final
cdef class AuxiliarySearch:
    cdef Py_ssize_t size, count
    cdef Py_ssize_t passes, steps   # over whole rows, and on single nodes
    cdef uint8_t *best
    cdef uint8_t *hidden
    cdef uint8_t *settled
    cdef uint8_t *before    # `best` at the start of a level
    cdef uint8_t *last_arc  # the shortest tight arc
    cdef uint16_t *level    # it owns the memory of all these
    cdef uint16_t *hubs
    cdef uint16_t *anchors
    cdef const uint8_t *group[ROW_GROUP]    # rows that wait to be relaxed together
    cdef int grouped

    def __cinit__(self, Py_ssize_t size):
        self.size, self.level = size, <uint16_t *>PyMem_Malloc(9 * size)
        if not self.level:
            raise MemoryError
        self.hubs = self.level + size
        self.best = <uint8_t *>(self.hubs + size)
        self.hidden, self.settled = self.best + size, self.best + 2 * size
        self.before, self.last_arc = self.best + 3 * size, self.best + 4 * size
        memset(self.best, FAR, size)
        memset(self.settled, 0, size)

    def __dealloc__(self):
        PyMem_Free(self.level)

    cdef inline void relax_row(self, uint16_t tail, const uint8_t *row) noexcept nogil:
        self.passes += 1
        if self.anchors:
            fdsp_relax_row(simd_level, self.best, row, self.size, self.anchors, tail)
            return
        self.group[self.grouped] = row
        self.grouped += 1
        if self.grouped == ROW_GROUP:
            self.relax_group()

    cdef void relax_group(self) noexcept nogil:
        cdef int i
        if self.grouped:
            for i in range(self.grouped, ROW_GROUP):
                self.group[i] = self.group[0]
            fdsp_relax_group(simd_level, self.best, self.group, self.size)
            self.grouped = 0

    cdef inline void relax_arc(self, uint16_t tail, Py_ssize_t head, uint8_t length) noexcept nogil:
        if self.anchors and length < self.best[head]:
            self.anchors[head] = tail
        self.best[head] = min(self.best[head], length)

    cdef void relax_column(self, Py_ssize_t head, const uint8_t *column) noexcept nogil:
        cdef Py_ssize_t i
        self.relax_group()
        if self.best[head] <= 1:
            return
        if self.count * VECTOR_GAIN > self.size:
            self.passes += 1
            if fdsp_least_shown(simd_level, column, self.hidden, self.size) >= self.best[head]:
                return
        self.steps += self.count
        for i in range(self.count):
            self.relax_arc(self.level[i], head, column[self.level[i]])

    cdef void relax_watched(self, CellSet watched, const int32_t[::1] columns) noexcept nogil:
        cdef Py_ssize_t i, cell
        cdef uint16_t tail
        cdef WatchedLine *line
        for i in range(self.count):
            tail = self.level[i]
            if i + LINES_AHEAD < self.count:
                line = &watched.cells[self.level[i + LINES_AHEAD]]
                if line.count:
                    prefetch(line.ends)
                    prefetch(line.orders)
            if watched.rows[tail].count:
                self.relax_row(tail, watched.rows[tail].orders)
                continue
            line = &watched.cells[tail]
            self.steps += line.count
            for cell in range(line.count):
                self.relax_arc(tail, line.ends[cell], line.orders[cell])
        for i in range(columns.shape[0]):
            if watched.columns[columns[i]].count:
                self.relax_column(columns[i], watched.columns[columns[i]].orders)

    cdef void open_ties(self) noexcept nogil:
        """Lengthen what is known by one, so that an arc which ties with it shows."""
        cdef uint8_t *best = self.best
        cdef Py_ssize_t size = self.size, i
        memcpy(self.before, best, size)
        for i in range(size):
            best[i] += <uint8_t>(best[i] - 1) < FAR - 1

    cdef void close_ties(self) noexcept nogil:
        """Undo `open_ties`. Of two arcs that tie, the later one is the shorter."""
        cdef uint8_t *best = self.best
        cdef uint8_t *last_arc = self.last_arc
        cdef const uint8_t *before = self.before
        cdef Py_ssize_t size = self.size, i
        cdef uint8_t now, old, arc
        self.relax_group()
        for i in range(size):
            now, old, arc = best[i], before[i], last_arc[i]
            last_arc[i], best[i] = now if now <= old else arc, min(now, old)

    cdef list missed(self, const int32_t[::1] ranks, CellSet watched, int long_from):
        """Return the missed nodes among those just settled."""
        cdef list nodes = []
        cdef Py_ssize_t i, node
        cdef bint has_row
        for i in range(self.count):
            node = self.level[i]
            has_row = ranks[node] >= 0 or watched.rows[node].count > 0
            if self.last_arc[node] >= long_from and not has_row:
                nodes.append(node)
        return nodes

    cdef int settle(self) noexcept nogil:
        """Settle the nearest nodes, and return how far beyond the last they are, or 0 if none."""
        self.relax_group()
        cdef uint8_t step = fdsp_least_shown(simd_level, self.best, self.settled, self.size)
        if step == FAR:
            return 0
        fdsp_advance_level(
            simd_level, self.best, self.hidden, self.settled, self.size, step
        )
        self.count, self.passes = 0, self.passes + 3
        cdef Py_ssize_t node = next_equal(self.hidden, 0, self.size, 0)
        while node < self.size:
            self.level[self.count] = <uint16_t>node
            self.count += 1
            node = next_equal(self.hidden, node + 1, self.size, 0)
        return step


def search(
    uint16_t source, const uint8_t[::1] source_row, list watched, const int32_t[::1] covered,
    const int32_t[::1] ranks, const uint8_t[:, ::1] rows, const uint8_t[:, ::1] columns,
    uint16_t[::1] anchors, int long_from=0, read_rows=None, int expand_from=0
):
    """Return the distances from `source`, and the operations that they took.

    Each node's predecessor in X goes into `anchors`.
    The arcs are `source_row`; the orders of the `watched` sets, whose whole columns are among
    those of `covered`; and for each node whose rank is not -1, that row of `rows` and of `columns`.
    `columns` and `anchors` may be None.

    With `read_rows`, which gives the rows of a list of nodes, the search checks a sample. An arc is
    then too long from `long_from` on. It passes over the nodes nearer than `expand_from`, unless
    that leaves so many nodes missed that it is cheaper to start again.
    """
    cdef Py_ssize_t size = source_row.shape[0], i, left = size - 1, passed = 0, hub_count = 0
    cdef double[::1] distances = np.empty(size)
    cdef AuxiliarySearch state = AuxiliarySearch(size)
    cdef CellSet cells
    cdef double distance = 0
    cdef int step
    cdef list missed
    cdef const uint8_t[:, ::1] read
    for i in range(size):
        distances[i] = INFINITY
    for i in range(0 if columns is None else size):
        state.hubs[hub_count] = <uint16_t>i
        hub_count += ranks[i] >= 0
    memcpy(state.last_arc, &source_row[0], size)
    if anchors is not None:
        state.anchors = &anchors[0]
    state.best[source], state.settled[source], distances[source] = 0, FAR, 0
    # The source's own row is exact, so other arcs matter only to the nodes that it does not reach.
    if next_equal(&source_row[0], 0, size, FAR) == size:
        expand_from = FAR
    state.relax_row(source, &source_row[0])
    while left:
        step = state.settle()
        if not step:
            break
        distance += step
        left -= state.count
        for i in range(state.count):
            distances[state.level[i]] = distance
        if distance < expand_from or not left:
            passed += state.count
            continue
        if read_rows is not None:
            missed = state.missed(ranks, watched[0], long_from)
            if distance <= long_from and 0 < passed < READ_COST * len(missed):
                return search(
                    source, source_row, watched, covered, ranks, rows, columns, anchors, long_from,
                    read_rows
                )
            state.open_ties()
            if missed:
                read = read_rows(missed)
                for i in range(len(missed)):
                    state.relax_row(missed[i], &read[i, 0])
        for cells in watched:
            with nogil:
                state.relax_watched(cells, covered)
        with nogil:
            for i in range(state.count):
                if ranks[state.level[i]] >= 0:
                    state.relax_row(state.level[i], &rows[ranks[state.level[i]], 0])
            for i in range(hub_count):
                state.relax_column(state.hubs[i], &columns[ranks[state.hubs[i]], 0])
        if read_rows is not None:
            state.close_ties()
    return distances.base, size + state.steps + state.passes * size // 64
