"""Fresh rows of the distance matrix, on one thread.

Without weights, 64 sources share a breadth-first search (Then and others, "The More the Merrier"):
a node has a word with a bit for each source, so an arc that several cross at the same level is
read once. With weights, or where bit rows are the shorter way, each source has its own `Search`.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport lowest_bit
from fdsp._core.graph.digraph cimport Arcs, Digraph
from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line, set_cell
from fdsp._core.containers.node_set cimport ROW_WORDS_PER_WORK
from fdsp._core.runtime.interrupts cimport pace_end, pace_spend
from fdsp._core.search.single_source cimport QUEUE_WORK, Search

from fdsp._core.apsp.distance_matrix import CellOverflow

cdef enum:
    # The levels at which a group is assumed to cross each arc, until it has been counted.
    USUAL_PASSES = 6


@cython.final
cdef class RowSearch:
    """Scratch memory for writing rows of `matrix`."""

    def __cinit__(self, Digraph graph not None, DistanceMatrix matrix, Arena arena not None):
        self.graph, self.matrix, self.passes = graph, matrix, USUAL_PASSES
        self.search = Search(graph, arena)
        arena.declare(&self.distances, sizeof(double))
        arena.declare(&self.lanes, sizeof(Lanes))
        arena.declare(&self.frontier, sizeof(int32_t))
        arena.declare(&self.frontier_lanes, sizeof(uint64_t))
        arena.declare(&self.touched, sizeof(int32_t))

    cdef int finish(self) except -1:
        pace_end(&self.search.pace)
        if self.overflow:
            raise CellOverflow(self.overflow)
        return 0

    cdef int32_t group_size(self) noexcept nogil:
        if self.graph.weighted_arc_count or (
            self.graph.out_bits != NULL
            and USUAL_PASSES * self.graph.arc_count > LANES * self.search.expected_work()
        ):
            return 1
        return LANES

    cdef int64_t group_work(self) noexcept nogil:
        cdef int64_t n = self.graph.node_count, m = self.graph.arc_count
        if self.group_size() == LANES:
            return <int64_t>(self.passes * (n + m))
        return self.search.expected_work()

    cdef void fill(self, const int32_t *sources, Py_ssize_t count) noexcept nogil:
        cdef int32_t size
        self.searched_rows += count
        while count and not self.must_stop():
            size = <int32_t>min(count, self.group_size())
            if self.observers is not None:
                self.observers.copy_rows(sources, size)
            if size == 1:
                self._search_one(sources[0])
            else:
                self._search_group(sources, size)
            if self.observers is not None:
                self.observers.compare_rows(sources, size, self.graph.node_count)
            sources += size
            count -= size

    cdef void _search_one(self, int32_t source) noexcept nogil:
        cdef Line row = self.matrix.row(source)
        cdef const double *distances = self.distances
        cdef const int32_t *order = self.search.order
        cdef int32_t reached = self.search.run(source, self.distances, NULL), i
        if row.top <= distances[order[reached - 1]] < INFINITY:
            self.overflow = distances[order[reached - 1]]
            return
        self.matrix.isolate(source)
        row.mirror = NULL
        for i in range(reached):
            set_cell(row, order[i], distances[order[i]])
        self.matrix.transpose_rows(&source, 1)

    cdef void _search_group(self, const int32_t *sources, int32_t count) noexcept nogil:
        cdef int64_t before = self.search.pace.work, written
        cdef int32_t n = self.graph.node_count, size = count, i, node
        cdef Line row = self.matrix.row(0)
        cdef char *rows[LANES]
        cdef uint64_t waiting
        cdef double level = 0
        row.mirror = NULL
        memset(self.lanes, 0, n * sizeof(Lanes))
        for i in range(count):
            self.matrix.isolate(sources[i])
            rows[i] = self.matrix.row(sources[i]).cells
            self.frontier[i] = sources[i]
            self.frontier_lanes[i] = self.lanes[sources[i]].seen = <uint64_t>1 << i
        written = n + count * self.matrix.stride // (sizeof(uint64_t) * ROW_WORDS_PER_WORK)
        while size and not pace_spend(&self.search.pace, written):
            size, written = self._advance(size), 0
            level += 1
            if size and level == row.top:
                self.overflow = level
                return
            for i in range(size):
                node, waiting = self.frontier[i], self.frontier_lanes[i]
                while waiting:
                    row.cells = rows[lowest_bit(waiting)]
                    set_cell(row, node, level)
                    waiting &= waiting - 1
                    written += 1
        self.matrix.transpose_rows(sources, count)
        if count == min(n, <int32_t>LANES):
            self.passes = <double>(self.search.pace.work - before) / (n + self.graph.arc_count)

    cdef int32_t _advance(self, int32_t size) noexcept nogil:
        """Replace the frontier by the next one, and return its size."""
        cdef Lanes *lanes = self.lanes
        cdef int32_t *touched = self.touched
        cdef int32_t count = 0, place, i, node
        cdef uint64_t moving
        cdef Arcs arcs
        for place in range(size):
            arcs, moving = self.graph.out_arcs(self.frontier[place])[0], self.frontier_lanes[place]
            for i in range(arcs.degree):
                node = touched[count] = arcs.ends[i]
                count += lanes[node].arriving == 0
                lanes[node].arriving |= moving
            if pace_spend(&self.search.pace, QUEUE_WORK + <int64_t>arcs.degree):
                return 0
        size = 0
        for place in range(count):
            node = touched[place]
            moving = lanes[node].arriving & ~lanes[node].seen
            lanes[node] = Lanes(lanes[node].seen | moving, 0)
            self.frontier[size], self.frontier_lanes[size] = node, moving
            size += moving != 0
        return size
