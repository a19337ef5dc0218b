"""The betweenness of nodes and arcs, kept current at a cost that follows the pairs affected.

Each pair of a source and a node keeps its number of shortest paths, and the dependency of the
source on the node (Brandes, "A Faster Algorithm for Betweenness Centrality"). The betweenness of a
node is the sum of its dependencies, and that of an arc the sum of its flows. As in Bergamini,
Meyerhenke, Ortmann and Slobbe, "Faster Betweenness Centrality Updates in Evolving Networks", the
affected pairs take back their old contributions and add their new ones. Here the old distances and
arcs are kept until then, so deletions and batches are no different from insertions.

An update only marks what has changed. The next question catches up, row by row
(`dependencies.pxi`). Flows are integers (`path_counts.pxd`), so no rounding error stays behind, and
neither the order of the updates nor the number of threads changes a bit.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport (
    INT64_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
)
from libc.string cimport memcpy, memset

from fdsp._core.apsp.arc_flows cimport ArcFlows, Difference, Span, place_in
from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line, cell_at, set_cell
from fdsp._core.apsp.measure cimport Measure
from fdsp._core.apsp.path_counts cimport (
    Total, add_counts, add_flow, add_total, count_ratio, share_of, total_value
)
from fdsp._core.containers.heap cimport Heap, HeapEntry, heap_declare, heap_pop, heap_push
from fdsp._core.containers.node_set cimport has_node, put_node, words_for
from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport lowest_bit, prefetch
from fdsp._core.runtime.interrupts cimport Pace, pace_begin, pace_check, pace_end, pace_spend
from fdsp._core.search.single_source cimport QUEUE_WORK

import numpy as np

from fdsp._core.apsp.distance_matrix import matrix_bytes
from fdsp._core.runtime import memory, sharing
from fdsp._core.runtime.threads import thread_count
from fdsp.errors import TooLarge

include "dependencies.pxi"

cdef enum:
    # Twice the flow of a whole row must fit an int64. Up to FEW_NODES, the unit is the same.
    ROW_FLOW_BITS = 61
    FEW_NODES = 4095
    # Catching up reads each rerouted node's arcs three times, and starting again reads them once.
    # So it starts again if more than one in this many distances, or arcs, have changed.
    MOVED_SHARE = 3
    DIFFERENCE_SHARE = 8
    # The work of the rows that are left is estimated this many times for each shortest slice.
    PROBE_SHARE = 4
    # What `ArcFlows` and a `RowUpdate` take for each node and arc, spare room included.
    NODE_BYTES = 128
    ARC_BYTES = 64


class WeightlessArc(Exception):
    """The arc between the nodes in ``args`` adds nothing to the length of a path."""


@cython.final
cdef class Betweenness(Measure):
    """Counts ordered pairs. After `WeightlessArc` or `TooLarge` it may be asked again."""

    cdef ArcFlows arcs
    cdef RowUpdate rows         # that of the calling thread, which holds the totals of the nodes
    cdef DistanceMatrix was     # the distances at the last question
    cdef int32_t node_count     # and the nodes then
    cdef bint afresh            # nothing that is stored is of use
    cdef int64_t fresh_starts

    cdef object blocks          # owns the next three
    cdef Pair *pairs
    cdef uint64_t *written      # a bit for each cell that may differ from `was`
    cdef int64_t *writes        # the number of those in each row

    def __cinit__(self):
        cdef Py_ssize_t n = self.matrix.capacity
        unit = 1 << ROW_FLOW_BITS - int(max(n, FEW_NODES)).bit_length()
        self.arcs = ArcFlows(self.graph, n)
        self.rows = RowUpdate(self.arcs, n, unit)
        self.was = DistanceMatrix(n, self.matrix.width, False)
        self.blocks = [np.zeros(size, np.int64) for size in (2 * n * n, n * words_for(n), n)]
        self.pairs = <Pair *><uintptr_t>self.blocks[0].ctypes.data
        self.written = <uint64_t *><uintptr_t>self.blocks[1].ctypes.data
        self.writes = <int64_t *><uintptr_t>self.blocks[2].ctypes.data

    @staticmethod
    def size_for(Digraph graph not None, DistanceMatrix matrix not None, threads):
        n = <object>matrix.capacity
        size = n * (n * sizeof(Pair) + 8 * words_for(n)) + matrix_bytes(n, matrix.width)
        return size + threads * (n * NODE_BYTES + <object>graph.arc_count * ARC_BYTES)

    cdef int start(self) except -1:
        cdef int32_t node
        for node in range(self.graph.node_count):
            self.arcs.touch(node)
        self.afresh = True
        return 0

    cdef void cell_changed(
        self, int32_t source, int32_t target, double old, double new
    ) noexcept nogil:
        cdef uint64_t *written = self.written + source * words_for(self.matrix.capacity)
        self.writes[source] += not has_node(written, target)
        put_node(written, target)

    cdef void arcs_changed(self, const Changes *changes) noexcept:
        cdef Py_ssize_t i
        for i in range(changes.count):
            self.arcs.touch(changes.heads[i])

    def of_nodes(self):
        """Return the betweenness of each node."""
        self.catch_up()
        result = np.empty(self.node_count)
        cdef double[::1] values = result
        cdef double scale = 1.0 / self.rows.unit
        cdef int32_t node
        for node in range(self.node_count):
            values[node] = total_value(self.rows.node_totals[node]) * scale
        return result

    def of_arcs(self, const int32_t[::1] tails not None, const int32_t[::1] heads not None):
        """Return the betweenness of some arcs, and 0 for one that is not in the graph."""
        self.catch_up()
        result = np.empty(tails.shape[0])
        cdef double[::1] values = result
        cdef double scale = 1.0 / self.rows.unit
        cdef int64_t i, place
        for i in range(tails.shape[0]):
            place = place_in(self.arcs.tails, self.arcs.now[heads[i]], tails[i])
            values[i] = 0 if place < 0 else total_value(self.arcs.totals[place]) * scale
        return result

    def counters(self):
        """Count the fresh starts, and the pairs that were rerouted or were ancestors of such."""
        return {
            "betweenness_builds": self.fresh_starts,
            "rerouted_pairs": self.rows.rerouted_pairs,
            "revised_pairs": self.rows.revised_pairs,
        }

    cdef int catch_up(self) except -1:
        cdef int64_t n = self.graph.node_count
        while self.node_count < n:
            self.was.isolate(self.node_count)
            self.pairs[self.node_count * (self.matrix.capacity + 1)].paths = 1
            self.node_count += 1
        if not (self.arcs.stale_count or self.afresh):
            return 0
        if (arc := self.arcs.find_weightless()) is not None:
            raise WeightlessArc(*arc)
        self.rows.by_arc.reserve(self.graph.arc_count)
        self.arcs.begin()
        if self.afresh or self.has_changed_widely():
            self.afresh = True
            self.fresh_starts += 1
            memset(self.rows.node_totals, 0, n * sizeof(Total))
            memset(self.arcs.totals, 0, self.arcs.used * sizeof(Total))
        self.rows.arc_totals = self.arcs.totals
        self.update_rows()
        self.arcs.end()
        self.afresh = self.rows.absorbed[0] >= 0
        if self.afresh:
            arc = self.rows.absorbed[0], self.rows.absorbed[1]
            self.rows = RowUpdate(self.arcs, self.matrix.capacity, self.rows.unit)
            raise WeightlessArc(*arc)
        return 0

    cdef bint has_changed_widely(self) except -1:
        cdef int64_t n = self.node_count, writes = 0, moved = 0
        cdef int32_t source, target
        cdef Line was, now
        if DIFFERENCE_SHARE * self.arcs.difference_count > n + self.graph.arc_count:
            return True
        for source in range(n):
            writes += self.writes[source]
        # Cells that were written may have their old values again, as after a trial.
        for source in range(n if MOVED_SHARE * writes > n * n else 0):
            was, now = self.was.row(source), self.matrix.row(source)
            for target in range(n):
                moved += cell_at(was, target) != cell_at(now, target)
            pace_check(&self.rows.pace, n)
        return MOVED_SHARE * moved > n * n

    cdef int update_rows(self) except -1:
        """Work on this thread, and call on the others once the rest looks worth their totals."""
        cdef int64_t before = self.rows.pace.work, row_work, enough = sharing.SHORTEST_SLICE
        cdef int32_t n = self.node_count, done = 0
        while (done := self.update_some(self.rows, done, n, enough // PROBE_SHARE)) < n:
            if self.rows.absorbed[0] >= 0:
                break
            row_work = (self.rows.pace.work - before) // done
            if row_work * (n - done) > 2 * enough + QUEUE_WORK * self.arcs.used and (
                thread_count() > 1 and memory.fits(thread_count() * ARC_BYTES * self.arcs.used)
            ):
                self.share_rows(done, row_work)
                break
        return 0

    cdef share_rows(self, int32_t first, int64_t row_work):
        cdef RowUpdate other
        cdef int64_t i
        idle = [self.rows]

        def new_scratch():
            cdef RowUpdate rows = RowUpdate(self.arcs, self.node_count, self.rows.unit)
            rows.by_arc.declare(&rows.arc_totals, sizeof(Total), 0)
            rows.by_arc.reserve(self.arcs.used)
            return rows

        def update(RowUpdate rows, int32_t start, int32_t stop):
            self.update_some(rows, start, stop, INT64_MAX)

        try:
            sharing.share_work(update, first, self.node_count, row_work, idle, new_scratch)
        except TooLarge as error:  # some rows are done, so this is no refusal that changes nothing
            raise MemoryError(str(error)) from None
        for other in idle:
            if other is not self.rows:
                for i in range(self.node_count):
                    add_total(self.rows.node_totals + i, other.node_totals[i])
                for i in range(self.arcs.used):
                    add_total(self.arcs.totals + i, other.arc_totals[i])
                self.rows.rerouted_pairs += other.rerouted_pairs
                self.rows.revised_pairs += other.revised_pairs
                if other.absorbed[0] >= 0:
                    self.rows.absorbed = other.absorbed

    cdef int32_t update_some(
        self, RowUpdate rows, int32_t start, int32_t stop, int64_t work
    ) except -1:
        """Update rows until `stop`, or until about `work` is done. Return the first one left."""
        cdef int64_t before = rows.pace.work
        pace_begin(&rows.pace)
        while start < stop and rows.pace.work - before < work and rows.absorbed[0] < 0:
            self.update_row(rows, start)
            start += 1
            if pace_spend(&rows.pace, 1):
                break
        pace_end(&rows.pace)
        return start

    cdef void update_row(self, RowUpdate rows, int32_t source) noexcept nogil:
        cdef Py_ssize_t words = words_for(self.matrix.capacity), i
        cdef uint64_t *written = self.written + source * words
        cdef Line was = self.was.row(source), now = self.matrix.row(source), row
        cdef Difference arc
        cdef uint64_t bits
        cdef int32_t node
        cdef Line before = was if self.writes[source] else now  # which spares the cache
        rows.pairs, rows.count = self.pairs + source * self.matrix.capacity, 0
        if self.afresh:
            memset(rows.pairs, 0, self.node_count * sizeof(Pair))
            rows.pairs[source].paths = 1
            for node in range(self.node_count):
                if cell_at(now, node) < now.top and node != source:
                    rows.reroute(node)
            rows.update(now, now, True)
            rows.pace.work += self.node_count
            memcpy(was.cells, now.cells, self.matrix.stride)
        else:
            for i in range(words if self.writes[source] else 0):
                bits = written[i]
                while bits:
                    node = <int32_t>(64 * i + lowest_bit(bits))
                    bits &= bits - 1
                    if cell_at(was, node) != cell_at(now, node):
                        rows.reroute(node)
            for i in range(self.arcs.difference_count):
                arc = self.arcs.differences[i]
                row = now if arc.is_new else before
                if cell_at(row, arc.tail) + arc.weight == cell_at(row, arc.head) < row.top:
                    rows.reroute(arc.head)
            rows.pace.work += self.arcs.difference_count
            if rows.count:
                rows.update(before, now, False)
                for i in range(rows.count if self.writes[source] else 0):
                    set_cell(was, rows.order[i], cell_at(now, rows.order[i]))
        if self.writes[source]:
            memset(written, 0, words * sizeof(uint64_t))
            self.writes[source] = 0


def betweenness_of(Digraph graph not None, lengths):
    """Return a `Betweenness` that serves until `graph` changes, from its exact uint32 `lengths`."""
    n = graph.node_count
    memory.require(matrix_bytes(n, 4), "the betweenness")
    matrix = DistanceMatrix(n, 4, False)
    memory.require(Betweenness.size_for(graph, matrix, thread_count()), "the betweenness")
    matrix.cells[:, :n] = lengths[:n, :n]
    cdef Betweenness measure = Betweenness(graph, matrix)
    measure.start()
    return measure
