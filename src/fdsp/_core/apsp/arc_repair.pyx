"""Repair of a matrix of whole distances after one arc uv has changed.

The distance from s to t can change only if that from s to v does, and that from u to t. So the
column of v gives a list of sources, the row of u a list of targets, and only the block of those
pairs is visited. One of the two lists is usually very short. The column of u and the row of v do
not change, and they give the length of the route over the arc for every pair.

A shortened arc offers that length to each pair of the block. After a lengthened one, the pairs
that had that length are lost, and are settled along rows or along columns, whichever are fewer.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint32_t

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.graph.digraph cimport Arcs
from fdsp._core.apsp.distance_matrix cimport Line, cell_at, distance_at
from fdsp._core.apsp.line_repair cimport LineRepair
from fdsp._core.containers.node_set cimport words_for
from fdsp._core.runtime.interrupts cimport pace_spend
from fdsp._core.apsp.row_search cimport accept, write
from fdsp._core.search.single_source cimport QUEUE_WORK


cdef extern from "apsp/arc_repair.h" nogil:
    int32_t list_gains "fdsp_list_gains"(
        int level, int width, const void *row, const void *onward, uint32_t lead,
        Py_ssize_t blocks, int32_t *nodes
    )
    void take_gains "fdsp_take_gains"(
        int level, int width, void *row, const void *onward, uint32_t lead, Py_ssize_t blocks
    )


cdef enum:
    PREFETCHED_BLOCKS = 16  # of a line; by then the hardware has seen the pattern
    ADVANCE_SHARE = 4       # one part in this many of a repair's allowance is there from the start


@cython.final
cdef class ArcRepair:
    """Lists of sources and targets, for the matrix of `lines`."""

    def __cinit__(self, LineRepair lines not None):
        self.lines, self.graph, self.matrix = lines, lines.graph, lines.rows.matrix
        self.pace, self.arena = lines.pace, Arena("the repair of distances")
        self.arena.declare(&self.sources, sizeof(int32_t))
        self.arena.declare(&self.targets, sizeof(int32_t))
        self.arena.reserve(self.matrix.capacity)

    cdef void shorten(self, int32_t tail, int32_t head, double weight) noexcept nogil:
        cdef Line row = self.matrix.row(tail)
        if weight >= distance_at(row, head):
            return
        if weight >= row.top:
            self.lines.rows.overflow = weight
            return
        if row.mirror != NULL:
            self._prefetch(row)
            self._prefetch(self.matrix.row(head))
            self._prefetch(self.matrix.column(head))
            self._prefetch(self.matrix.column(tail))
        self.target_count = list_gains(
            simd_level, row.width, row.cells, self.matrix.row(head).cells, <uint32_t>weight,
            words_for(self.graph.node_count), self.targets
        )
        if row.mirror == NULL:
            self._search_sources(tail, head, weight)
        else:
            self._scan_sources(tail, head, weight)
        self.pace.work += QUEUE_WORK * <int64_t>self.source_count + self.graph.node_count // 8
        if self.target_count > 1 and not self.lines.rows.overflow:
            self._improve_block(tail, head, weight)

    cdef bint lengthen(self, int32_t tail, int32_t head, double weight) noexcept nogil:
        cdef Line to_tail = self.matrix.column(tail), from_head = self.matrix.row(head), line
        cdef int32_t i, size
        cdef bint repaired = True
        if weight != distance_at(self.matrix.row(tail), head):
            return True
        self.lines.work_limit = INT64_MAX
        self.target_count = self.lines.lost_behind(self.matrix.row(tail), head, self.targets)
        if self.target_count <= 0:
            return True
        self.source_count = self.lines.lost_behind(self.matrix.column(head), tail, self.sources)
        size = self.lines.rows.group_size()
        self.lines.allow((self.source_count + size - 1) // size)
        # The allowance is paid out line by line, so a repair that will not do is given up early.
        cdef int32_t count = min(self.source_count, self.target_count)
        cdef int64_t start = self.pace.work, allowance = self.lines.work_limit - start
        for i in range(count):
            self.lines.work_limit = start + <int64_t>(
                allowance * min(1, 1.0 / ADVANCE_SHARE + (i + 1.0) / count)
            )
            if self.source_count <= self.target_count:
                line = self.matrix.row(self.sources[i])
                repaired = self._repair_line(
                    line, cell_at(line, tail) + weight, from_head, self.targets, self.target_count
                )
            else:
                line = self.matrix.column(self.targets[i])
                repaired = self._repair_line(
                    line, cell_at(line, head) + weight, to_tail, self.sources, self.source_count
                )
            if not repaired:
                self.lines.abandoned_repairs += 1
                break
        return repaired

    cdef inline void _prefetch(self, Line line) noexcept nogil:
        """Start loading a contiguous line."""
        cdef Py_ssize_t block
        for block in range(min(words_for(self.graph.node_count), PREFETCHED_BLOCKS)):
            prefetch(line.cells + 64 * block)

    cdef void _scan_sources(self, int32_t tail, int32_t head, double weight) noexcept nogil:
        """Improve the column of `head`, which lies in the transposed copy."""
        cdef Line column = self.matrix.column(head), to_tail = self.matrix.column(tail)
        cdef int32_t i, node
        self.source_count = list_gains(
            simd_level, 1, column.cells, to_tail.cells, <uint32_t>weight,
            words_for(self.graph.node_count), self.sources
        )
        for i in range(self.source_count):
            node = self.sources[i]
            accept(self.lines.rows, column, node, cell_at(to_tail, node) + weight)

    cdef void _search_sources(self, int32_t tail, int32_t head, double weight) noexcept nogil:
        """Improve the column of `head`: by a search backwards, or a scan once that is shorter."""
        cdef Line column = self.matrix.column(head), to_tail = self.matrix.column(tail)
        cdef int32_t *candidates = self.lines.lost
        cdef int32_t n = self.graph.node_count, done = 0, count = 1, node, i
        cdef int64_t work_left = n
        cdef double least_weight = 0 if self.graph.weighted_arc_count else 1, bound
        cdef Arcs arcs
        self.source_count, candidates[0] = 0, tail
        while True:
            for i in range(count):
                node = candidates[i]
                if accept(self.lines.rows, column, node, distance_at(to_tail, node) + weight):
                    self.sources[self.source_count] = node
                    self.source_count += 1
            if done == self.source_count or work_left < 0:
                return
            node = self.sources[done]
            done += 1
            arcs, count = self.graph.in_arcs(node)[0], 0
            work_left -= QUEUE_WORK + arcs.degree
            if work_left >= 0:
                for i in range(arcs.degree):  # so that the cache misses overlap
                    prefetch(column.cells + arcs.ends[i] * column.step)
                bound = min(cell_at(column, node) + least_weight, column.top - 1)
                for i in range(arcs.degree):
                    node = candidates[count] = arcs.ends[i]
                    count += cell_at(column, node) > bound
            else:
                self.column_scans += 1
                for node in range(n):
                    candidates[count] = node
                    count += cell_at(to_tail, node) < cell_at(column, node)

    cdef void _improve_block(self, int32_t tail, int32_t head, double weight) noexcept nogil:
        """Go along rows, or along columns if those are fewer and are lines of their own."""
        cdef Line onward = self.matrix.row(head), line
        cdef const int32_t *roots = self.sources
        cdef const int32_t *nodes = self.targets
        cdef int32_t root_count = self.source_count, count = self.target_count, place, i
        if onward.mirror != NULL and count < root_count:
            onward = self.matrix.column(tail)
            roots, nodes, root_count, count = nodes, roots, count, root_count
        cdef Py_ssize_t blocks = words_for(self.graph.node_count)
        cdef double lead, farthest = 0
        # A cache line in vector registers costs about as much as one cell does alone.
        cdef bint whole_lines = count > blocks * onward.width
        for i in range(count):
            farthest = max(farthest, cell_at(onward, nodes[i]))
        for place in range(root_count):
            if onward.forward:
                line = self.matrix.row(roots[place])
                lead = cell_at(self.matrix.column(head), roots[place])
            elif roots[place] == head:
                continue  # its column was improved when the sources were found
            else:
                line = self.matrix.column(roots[place])
                lead = cell_at(self.matrix.row(head), roots[place]) + weight
            if whole_lines and lead + farthest < line.top:
                self._prefetch(line)
                self._improve_line(line, lead, onward, blocks)
            else:
                for i in range(count):
                    prefetch(line.cells + nodes[i] * line.step)
                for i in range(count):
                    accept(self.lines.rows, line, nodes[i], lead + cell_at(onward, nodes[i]))
            if pace_spend(self.pace, QUEUE_WORK + min(count, blocks * onward.width)):
                return

    cdef void _improve_line(
        self, Line line, double lead, Line onward, Py_ssize_t blocks
    ) noexcept nogil:
        cdef int32_t *gains = self.lines.lost
        cdef int32_t i
        self.vector_rows += 1
        if line.mirror == NULL and self.lines.rows.observers is None:
            take_gains(simd_level, line.width, line.cells, onward.cells, <uint32_t>lead, blocks)
            return
        for i in range(list_gains(
            simd_level, line.width, line.cells, onward.cells, <uint32_t>lead, blocks, gains
        )):
            write(self.lines.rows, line, gains[i], lead + cell_at(onward, gains[i]))

    cdef bint _repair_line(
        self, Line line, double lead, Line onward, const int32_t *nodes, int32_t count
    ) noexcept nogil:
        """Settle those of `nodes` whose distance in `line` is `lead` more than in `onward`."""
        cdef int32_t *lost = self.lines.lost
        cdef int32_t lost_count = 0, i, node
        if pace_spend(self.pace, count) or self.pace.work > self.lines.work_limit:
            return False
        for i in range(count):
            node = lost[lost_count] = nodes[i]
            lost_count += lead + cell_at(onward, node) == cell_at(line, node) and node != line.root
        return self.lines.settle(line, lost_count, NULL)
