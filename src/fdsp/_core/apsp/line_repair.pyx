"""Repair of one row or column of the distance matrix, which stores no parents.

1. The far end of a lengthened arc that lay on a shortest path is a suspect. Suspects are judged
   nearest first. One keeps its distance if a strictly nearer node that is not lost offers as much.
   Otherwise it is lost, and the nodes whose shortest paths it continues are suspects. An offer
   across a weight that is zero or absorbed is not trusted, so no cycle can hold itself up.
2. Lost nodes and the heads of shortened arcs take their best offer, and the improvements spread.

A row is summed from its source, as by Dijkstra's algorithm. A column is summed from its target,
which gives the same only for whole numbers.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, arcs_from
from fdsp._core.apsp.distance_matrix cimport DistanceMatrix, Line, cell_at, distance_at
from fdsp._core.containers.heap cimport Heap, heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.runtime.interrupts cimport pace_spend
from fdsp._core.apsp.row_search cimport LANES, RowSearch, accept, write
from fdsp._core.search.single_source cimport HEAP_WORK, MIN_BUDGET, QUEUE_WORK
from fdsp._core.engine cimport Changes

cdef enum:
    SUSPECT = 1
    LOST = 2
    # Repairs give way to a search after one part in this many of the work that it would take.
    SEARCH_SHARE = 2
    # What a row pays for each arc of a batch, even if it is not affected.
    WORK_PER_CHANGE = 2
    LONGEST_PAUSE = 15


@cython.final
cdef class LineRepair:
    """Scratch memory for repairing lines of `matrix`, on one thread at a time."""

    def __cinit__(self, Digraph graph not None, DistanceMatrix matrix not None):
        self.graph, self.arena = graph, Arena("the repair of distances")
        self.rows = RowSearch(graph, matrix, self.arena)
        self.pace = &self.rows.search.pace
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.queue, sizeof(int32_t))
        self.arena.declare(&self.suspects, sizeof(int32_t))
        self.arena.declare(&self.lost, sizeof(int32_t))
        self.arena.declare(&self.marks, sizeof(uint8_t), 0)
        self.arena.reserve(matrix.capacity)

    cdef void allow(self, int64_t groups) noexcept nogil:
        self.work_limit = (
            self.pace.work + MIN_BUDGET + groups * self.rows.group_work() // SEARCH_SHARE
        )

    cdef int32_t lost_behind(self, Line line, int32_t node, int32_t *lost) noexcept nogil:
        cdef bint in_order = not self.graph.weighted_arc_count
        self._suspect(node, cell_at(line, node), in_order)
        return self._find_lost(line, in_order, lost)

    cdef bint settle(self, Line line, int32_t count, const Changes *changes) noexcept nogil:
        cdef double offer, horizon = 0 if changes == NULL else INFINITY
        cdef Py_ssize_t i
        for i in range(count):
            write(self.rows, line, self.lost[i], line.top)
        for i in range(count):
            offer = self._best_offer(line, self.lost[i])
            accept(self.rows, line, self.lost[i], offer)
            horizon = max(horizon, offer)
            if pace_spend(self.pace, QUEUE_WORK) or (
                self.pace.work > self.work_limit and self.graph.out_bits != NULL
            ):
                return False
        # If only lost nodes can improve, one that is about as far as the farthest helps no other.
        horizon = min(horizon - (not self.graph.weighted_arc_count), line.top)
        for i in range(count):
            if cell_at(line, self.lost[i]) < horizon:
                heap_push(&self.heap, self.lost[i], cell_at(line, self.lost[i]))
        for i in range(0 if changes == NULL else changes.count):
            offer = distance_at(line, changes.tails[i]) + changes.new[i]
            if accept(self.rows, line, changes.heads[i], offer):
                heap_push(&self.heap, changes.heads[i], offer)
        if self._spread(line, horizon):
            self.repaired_lines += 1
            return True
        heap_clear(&self.heap)
        return False

    cdef int32_t refresh(
        self, int32_t start, int32_t stop, const Changes *changes, int64_t work
    ) noexcept nogil:
        cdef int32_t size = self.rows.group_size(), group_stop, i, pause = 0, paused = 0
        cdef int64_t before = self.pace.work
        cdef int32_t[LANES] sources
        cdef bint hopeless = (
            size * changes.count * WORK_PER_CHANGE > MIN_BUDGET + self.rows.group_work() // 4
        )
        while start < stop and self.pace.work - before < work and not self.rows.must_stop():
            group_stop = min(stop, start + size)
            if paused:
                paused -= 1
            elif not hopeless:
                self.allow(1)
                while start < group_stop and self._repair_row(self.rows.matrix.row(start), changes):
                    start += 1
                self.abandoned_repairs += start < group_stop
                # Rows tend to fare alike, so after failures in a row more are searched untried.
                paused = pause if start < group_stop else 0
                pause = min(2 * pause + 1, <int32_t>LONGEST_PAUSE) if start < group_stop else 0
            if start < group_stop:
                for i in range(group_stop - start):
                    sources[i] = start + i
                self.rows.fill(sources, group_stop - start)
            start = group_stop
        return start

    cdef inline bint _repair_row(self, Line row, const Changes *changes) noexcept nogil:
        cdef bint improved = False
        cdef double near, far
        cdef int32_t count
        cdef Py_ssize_t i
        if pace_spend(self.pace, WORK_PER_CHANGE * changes.count):
            return False
        for i in range(changes.count):
            near, far = distance_at(row, changes.tails[i]), distance_at(row, changes.heads[i])
            if changes.new[i] < changes.old[i]:
                improved |= near + changes.new[i] < far
            elif near + changes.old[i] == far < INFINITY:
                self._suspect(changes.heads[i], far, False)
        count = self._find_lost(row, False, self.lost) if self.suspect_count else 0
        if count < 0:
            return False
        return not (count or improved) or self.settle(row, count, changes if improved else NULL)

    cdef inline void _suspect(self, int32_t node, double distance, bint in_order) noexcept nogil:
        if not self.marks[node]:
            self.marks[node] = SUSPECT
            self.suspects[self.suspect_count] = node
            self.suspect_count += 1
            if not in_order:
                heap_push(&self.heap, node, distance)

    cdef int32_t _find_lost(self, Line line, bint in_order, int32_t *lost) noexcept nogil:
        """Judge the suspects. They wait in the heap, unless they arise `in_order` of distance."""
        cdef int32_t judged = 0, count = 0, node, i
        cdef double here, there
        cdef Arcs arcs
        while judged < self.suspect_count:
            if pace_spend(self.pace, QUEUE_WORK if in_order else HEAP_WORK) or (
                self.pace.work > self.work_limit
            ):
                heap_clear(&self.heap)
                count = -1
                break
            node = self.suspects[judged] if in_order else heap_pop(&self.heap)
            judged += 1
            if node == line.root or self._is_supported(line, node):
                continue
            self.marks[node], lost[count] = LOST, node
            count += 1
            here, arcs = cell_at(line, node), arcs_from(self.graph, node, line.forward)[0]
            for i in range(arcs.degree):
                there = cell_at(line, arcs.ends[i])
                if here + arc_weight(&arcs, i) <= there < line.top:
                    self._suspect(arcs.ends[i], there, in_order)
            self.pace.work += arcs.degree
        for i in range(self.suspect_count):
            self.marks[self.suspects[i]] = 0
        self.suspect_count = 0
        return count

    cdef inline bint _is_supported(self, Line line, int32_t node) noexcept nogil:
        cdef Arcs arcs = arcs_from(self.graph, node, not line.forward)[0]
        cdef double here = cell_at(line, node), there
        cdef int32_t i
        for i in range(arcs.degree):
            there = cell_at(line, arcs.ends[i])
            if there < here and there + arc_weight(&arcs, i) <= here:
                if self.marks[arcs.ends[i]] != LOST:
                    self.pace.work += i
                    return True
        self.pace.work += arcs.degree
        return False

    cdef inline double _best_offer(self, Line line, int32_t node) noexcept nogil:
        cdef Arcs arcs = arcs_from(self.graph, node, not line.forward)[0]
        cdef double best = INFINITY
        cdef int32_t i
        self.pace.work += arcs.degree
        if arcs.weights == NULL:
            for i in range(arcs.degree):
                best = min(best, cell_at(line, arcs.ends[i]))
            return best + 1 if best < line.top else INFINITY
        for i in range(arcs.degree):
            best = min(best, distance_at(line, arcs.ends[i]) + arcs.weights[i])
        return best

    cdef bint _spread(self, Line line, double horizon) noexcept nogil:
        """Settle the nodes in the heap and those that they improve, up to the `horizon`.

        Without weights, offers are made in ascending order, so they need only a queue.
        """
        cdef bint weighted = self.graph.weighted_arc_count > 0
        cdef Heap *heap = &self.heap
        cdef int32_t *queue = self.queue
        cdef int32_t start = 0, stop = 0, node, i
        cdef double here, offer
        cdef Arcs arcs
        while start < stop or heap.size:
            here = cell_at(line, queue[start]) if start < stop else INFINITY
            if heap.size and heap.entries[0].key < here:
                here = heap.entries[0].key
                node = heap_pop(heap)
                self.pace.work += HEAP_WORK
            else:
                node = queue[start]
                start += 1
            if here >= horizon or cell_at(line, node) < here:
                continue
            arcs = arcs_from(self.graph, node, line.forward)[0]
            if pace_spend(self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                return False
            if self.pace.work > self.work_limit:
                return False
            if weighted:
                for i in range(arcs.degree):
                    offer = here + arcs.weights[i]
                    if accept(self.rows, line, arcs.ends[i], offer):
                        heap_push(heap, arcs.ends[i], offer)
            else:
                for i in range(arcs.degree):
                    if accept(self.rows, line, arcs.ends[i], here + 1):
                        queue[stop] = arcs.ends[i]
                        stop += 1
        return not self.rows.overflow
