"""The repair engine of all distances: it owns the matrix, and chooses how to follow an update.

In a matrix of whole numbers, arcs go to `ArcRepair` one at a time. What is left of a batch once
that proves long, and every update of a float64 matrix, is repaired row by row. Work on rows is
shared among threads, each with a `LineRepair` of its own. A distance that outgrows its cell has the
matrix built again with wider ones.

The measures that have been asked for observe the matrix (`measure.pyx`). They go with it, and the
next question makes them again.
"""

cimport cython
from libc.math cimport INFINITY, floor
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.apsp.arc_repair cimport ArcRepair
from fdsp._core.apsp.batch cimport Batch
from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight
from fdsp._core.apsp.distance_matrix cimport FLOAT_WIDTH, DistanceMatrix, Line, distance_at
from fdsp._core.engine cimport Changes, Engine
from fdsp._core.apsp.line_repair cimport LineRepair
from fdsp._core.apsp.measure cimport Measure, Observers, observers_bytes
from fdsp._core.runtime.interrupts cimport pace_begin, pace_check
from fdsp._core.search.bidirectional cimport PairSearch

from collections import Counter

import numpy as np

from fdsp._core.runtime import memory, sharing
from fdsp._core.apsp.betweenness import Betweenness
from fdsp._core.apsp.distance_matrix import CellOverflow, matrix_bytes, width_for
from fdsp._core.apsp.totals import Eccentricity, Harmonic, InwardSums, MeanDistance
from fdsp._core.runtime.threads import thread_count

# The bytes of the largest matrix whose faster columns are worth twice the memory.
LARGEST_TRANSPOSED = 1 << 25

cdef int64_t WORK_BEFORE_SHARING = sharing.SHORTEST_SLICE

cdef enum:
    # A batch goes arc by arc for at most one part in this many of the work of building the matrix.
    BATCH_SHARE = 2
    LEAST_ARC_WORK = 16
    PATIENCE = 8


@cython.final
cdef class AllPairs(Engine):
    """Keeps every distance of `graph`. The memory limit covers the graph."""

    cdef DistanceMatrix cells
    cdef int32_t node_count
    cdef LineRepair lines       # that of the calling thread
    cdef ArcRepair arcs
    cdef Batch batch
    cdef PairSearch pairs
    cdef bint floats_fit        # `check_weight` has found room for float64 cells
    cdef int64_t shared_work    # of the other threads
    cdef object memory_limit, counts

    def __init__(self, Digraph graph not None, tuning, rng=None, eps=0):
        Engine.__init__(self, graph)
        self.memory_limit, self.node_count = tuning.memory_limit, graph.node_count
        self.batch, self.pairs = Batch(), PairSearch(graph)
        self.counts = Counter(widenings=0, tally_builds=0, tallied_cells=0, rescanned_rows=0)
        self.build(FLOAT_WIDTH if graph.fraction_count else 1)

    cpdef check_weight(self, double weight):
        if not self.floats_fit and self.needs_floats(weight):
            self.require(self.node_count, FLOAT_WIDTH)
            self.floats_fit = True

    cpdef check_size(self, int32_t node_count):
        if node_count > self.cells.capacity:
            self.require(node_count, self.cells.width)

    cpdef nodes_added(self):
        cdef Py_ssize_t n = self.graph.node_count
        if n > self.cells.capacity:
            self.move(n, self.cells.capacity // 4 + 16, self.cells.width)
        while self.node_count < n:
            self.cells.isolate(self.node_count)
            self.node_count += 1

    cdef void expect(self, int32_t tail, int32_t head) noexcept:
        cdef Line row = self.cells.row(tail)
        prefetch(row.cells + head * row.step)

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        return distance_at(self.cells.row(source), target)

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        return distance_at(self.cells.row(source), target) < INFINITY

    def distances(self, int32_t source):
        result = np.empty(self.node_count)
        cdef double[::1] distances = result
        cdef Line row = self.cells.row(source)
        cdef Py_ssize_t target
        for target in range(self.node_count):
            distances[target] = distance_at(row, target)
        return result

    def matrix(self):
        n = self.node_count
        advice = "Ask with distance or distances instead."
        memory.require(8 * <object>n * n, f"the float64 matrix of {n:,} nodes", advice=advice)
        result = np.empty((n, n))
        self.cells.copy_to(result)
        return result

    def table(self, const int32_t[::1] sources not None, const int32_t[::1] targets not None):
        result = np.empty((sources.shape[0], targets.shape[0]))
        cdef double[:, ::1] table = result
        cdef Py_ssize_t i, j
        cdef Line row
        for i in range(sources.shape[0]):
            row = self.cells.row(sources[i])
            for j in range(targets.shape[0]):
                table[i, j] = distance_at(row, targets[j])
            pace_check(self.lines.pace, targets.shape[0])
        return result

    def pair_distances(
        self, const int32_t[::1] sources not None, const int32_t[::1] targets not None
    ):
        result = np.empty(sources.shape[0])
        cdef double[::1] distances = result
        cdef Py_ssize_t i
        for i in range(sources.shape[0]):
            distances[i] = distance_at(self.cells.row(sources[i]), targets[i])
            pace_check(self.lines.pace, 1)
        return result

    def inward_sums(self):
        return self.measure(InwardSums).value()

    def harmonic(self):
        return self.measure(Harmonic).value()

    def eccentricity(self):
        return self.measure(Eccentricity).value()

    def mean_distance(self):
        return self.measure(MeanDistance).value()

    def betweenness(self):
        return self.measure(Betweenness)

    cdef measure(self, kind):
        """Return the measure of this class, which is kept from now on."""
        cdef Observers observers = self.lines.rows.observers
        if observers is not None and kind in observers.measures:
            return observers.measures[kind]
        threads = self.writers(self.cells.capacity)
        size = kind.size_for(self.graph, self.cells, threads)
        size += threads * observers_bytes(self.cells)
        if self.memory_limit is not None:
            held = self.size_for(self.cells.capacity, self.cells.width)
            for kept in () if observers is None else observers.measures:
                held += kept.size_for(self.graph, self.cells, threads)
            memory.require(held + size, "the distances and their measures", self.memory_limit)
        memory.require(size, "the measures of the distances")
        cdef Measure measure = kind(self.graph, self.cells)
        measure.start()
        if observers is None:
            observers = self.lines.rows.observers = Observers(self.cells)
        observers.add(measure)
        self.counts["tally_builds"] += 1
        return measure

    def tree(self, source):
        return self.lines.rows.search.tree_from(source)

    def path(self, int32_t source, int32_t target):
        cdef Line row = self.cells.row(source)
        cdef int32_t node = target
        if distance_at(row, target) == INFINITY:
            return None
        nodes = [target]
        while node != source:
            node = _nearer_parent(self.graph, row, node)
            if node < 0:  # the last arc adds nothing, so the row cannot tell a path from a cycle
                return self.pairs.path(source, target)
            nodes.append(node)
        nodes.reverse()
        return nodes

    def stats(self):
        """Return the sizes and counters. These are not plain from their names:

        searched_rows: rows given to a fresh search, those of construction included.
        vector_rows: rows or columns that an insertion read whole, in vector registers.
        column_scans: insertions that read a whole column, for want of a transposed copy.
        tally_builds, tallied_cells: first calls of a measure; writes that the measures followed.
        rescanned_rows: rows read again for their largest distance.
        """
        return {
            "answering": "matrix",
            "cell_bytes": self.cells.width,
            "matrix_bytes": self.cells.cells.nbytes,
            "transposed": self.cells.transposed is not None,
            **self.all_counts(),
        }

    # Updates

    cdef int follow(self, const Changes *changes) except -1:
        cdef Py_ssize_t i
        cdef double overflow
        for i in range(changes.count):
            if self.needs_floats(changes.new[i]):
                self.move(self.node_count, self.cells.capacity - self.node_count, FLOAT_WIDTH)
                self.counts["widenings"] += 1
        if self.lines.rows.observers is not None:
            self.lines.rows.observers.arcs_changed(changes)
        try:
            if self.cells.width == FLOAT_WIDTH:
                self.repair_rows(changes)
            elif changes.count == 1:
                self.repair_arc(changes.tails[0], changes.heads[0], changes.old[0], changes.new[0])
            else:
                self.repair_batch(changes)
            return 0
        except CellOverflow as error:
            overflow = error.args[0]
        self.counts["widenings"] += 1
        return self.build(width_for(overflow))

    cdef inline bint needs_floats(self, double weight) noexcept:
        return weight != 1 and self.cells.width != FLOAT_WIDTH and weight != floor(weight)

    cdef inline int repair_arc(self, int32_t tail, int32_t head, double old, double new) except -1:
        cdef bint repaired = True
        pace_begin(self.arcs.pace)
        if new < old:
            self.arcs.shorten(tail, head, new)
        else:
            repaired = self.arcs.lengthen(tail, head, old)
        self.lines.rows.finish()
        if not repaired:
            self.search_rows(np.sort(<int32_t[:self.arcs.source_count:1]>self.arcs.sources))
        return 0

    cdef int repair_batch(self, const Changes *changes) except -1:
        """Take the arcs one at a time, while that promises to beat a search of all rows."""
        cdef int64_t size = self.lines.rows.group_size(), before = self.spent()
        cdef int64_t groups = (self.node_count + size - 1) // size
        cdef int64_t budget = groups * self.lines.rows.group_work() // BATCH_SHARE
        cdef Py_ssize_t count = changes.count, i
        if count * LEAST_ARC_WORK > budget:
            return self.repair_rows(changes)
        cdef Batch batch = self.batch
        try:
            if batch.start(self.graph, changes):
                while batch.done < count:
                    i = batch.advance()
                    self.repair_arc(
                        changes.tails[i], changes.heads[i], changes.old[i], changes.new[i]
                    )
                    # One costly arc says little about the others, so more are assumed to be done.
                    if (self.spent() - before) * count > budget * min(batch.done + PATIENCE, count):
                        break
        finally:
            batch.finish()
        return self.repair_rows(&batch.rest) if batch.rest.count else 0

    cdef inline int64_t spent(self) noexcept:
        return self.lines.pace.work + self.shared_work

    cdef int repair_rows(self, const Changes *changes) except -1:
        """Repair rows on this thread, and call on the others if that proves long."""
        pace_begin(self.lines.pace)
        cdef int32_t done = self.lines.refresh(0, self.node_count, changes, WORK_BEFORE_SHARING)
        self.lines.rows.finish()
        if done < self.node_count:
            self.refresh_rest(done, changes[0])
        return 0

    cdef refresh_rest(self, int32_t first, Changes changes):
        def refresh(LineRepair lines, int32_t start, int32_t stop):
            pace_begin(lines.pace)
            lines.refresh(start, stop, &changes, INT64_MAX)
            lines.rows.finish()

        self.share_rows(refresh, first, self.node_count)

    cdef search_rows(self, sources):
        def fill(LineRepair lines, Py_ssize_t start, Py_ssize_t stop):
            cdef const int32_t[::1] some = sources[start:stop]
            cdef const int32_t *first = &some[0]
            pace_begin(lines.pace)
            lines.rows.fill(first, stop - start)
            lines.rows.finish()

        self.share_rows(fill, 0, len(sources))

    cdef share_rows(self, work, first, stop):
        """Call ``work(lines, start, stop)`` on slices of some rows, in whole groups."""
        cdef Observers observers = self.lines.rows.observers
        cdef LineRepair used
        size, idle = self.lines.rows.group_size(), [self.lines]

        def new_lines():
            cdef LineRepair lines = LineRepair(self.graph, self.cells)
            lines.rows.passes = self.lines.rows.passes
            lines.rows.observers = None if observers is None else observers.branch()
            return lines

        def on_groups(lines, start, end):
            work(lines, first + start * size, min(first + end * size, stop))

        groups = (stop - first + size - 1) // size
        sharing.share_work(on_groups, 0, groups, self.lines.rows.group_work(), idle, new_lines)
        for used in idle:
            if used is not self.lines:
                self.counts.update(_counts_of(used))
                self.shared_work += used.pace.work
                if observers is not None:
                    observers.merge(used.rows.observers)

    cdef all_counts(self):
        counts = self.counts.copy()
        if self.arcs is None:
            return counts
        counts.update(
            _counts_of(self.lines),
            vector_rows=self.arcs.vector_rows,
            column_scans=self.arcs.column_scans,
        )
        cdef Observers observers = self.lines.rows.observers
        if observers is not None:
            counts["tallied_cells"] += observers.changed_cells
            for measure in observers.measures.values():
                counts.update(measure.counters())
        return counts

    # Memory

    cdef int build(self, int width) except -1:
        """Search all rows, with cells of `width` bytes or as many more as they need."""
        while True:
            self.adopt(DistanceMatrix(0, width, False))  # the old one's memory is needed
            self.require(self.node_count, width)
            transposed = self.can_transpose(self.node_count, width)
            self.adopt(DistanceMatrix(self.node_count, width, transposed))
            try:
                self.search_rows(np.arange(self.node_count, dtype=np.int32))
                return 0
            except CellOverflow as error:
                width = width_for(error.args[0])

    cdef move(self, Py_ssize_t needed, Py_ssize_t spare, int width):
        """Copy the distances to a matrix for `needed` nodes, and for `spare` more if they fit."""
        self.require(needed, width)
        while spare and not memory.fits(self.size_for(needed + spare, width), self.memory_limit):
            spare //= 2
        transposed = self.can_transpose(needed + spare, width)
        self.adopt(self.cells.moved(self.node_count, needed + spare, width, transposed))

    cdef bint can_transpose(self, capacity, width) except -1:
        size = matrix_bytes(capacity, width)
        return width == 1 and size <= LARGEST_TRANSPOSED and memory.fits(
            self.size_for(capacity, width) + size, self.memory_limit
        )

    cdef adopt(self, DistanceMatrix cells):
        self.counts, self.cells, self.floats_fit = self.all_counts(), cells, False
        self.lines = LineRepair(self.graph, cells)
        self.arcs = ArcRepair(self.lines)

    cdef writers(self, capacity):
        return min(thread_count(), 1 + capacity // 64)

    cdef size_for(self, capacity, width):
        scratch = self.lines.arena.size_for(capacity) * self.writers(capacity)
        scratch += self.arcs.arena.size_for(capacity) + self.pairs.arena.size_for(capacity)
        return self.graph.nbytes + matrix_bytes(capacity, width) + scratch

    cdef require(self, node_count, width):
        memory.require_nodes(
            lambda n: self.size_for(n, width),
            node_count,
            f"a matrix of {width}-byte distances",
            self.memory_limit,
            "DynamicSSSP answers from chosen sources in linear memory.",
        )


cdef dict _counts_of(LineRepair lines):
    return {
        "repaired_lines": lines.repaired_lines,
        "abandoned_repairs": lines.abandoned_repairs,
        "searched_rows": lines.rows.searched_rows,
        "bit_searches": lines.rows.search.bit_searches,
        "plane_searches": lines.rows.search.plane_searches,
        "dijkstra_searches": lines.rows.search.dijkstra_searches,
    }


cdef int32_t _nearer_parent(Digraph graph, Line row, int32_t node) noexcept:
    """Return a strictly nearer node from which a shortest path enters `node`, or -1."""
    cdef const Arcs *arcs = graph.in_arcs(node)
    cdef double here = distance_at(row, node), there
    cdef int32_t i
    for i in range(arcs.degree):
        there = distance_at(row, arcs.ends[i])
        if there < here and there + arc_weight(arcs, i) == here:
            return arcs.ends[i]
    return -1
