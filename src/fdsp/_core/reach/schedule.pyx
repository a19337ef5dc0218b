"""The times of tasks in an acyclic graph: the longest paths into each node, and out of it.

A `Pass` holds one direction. Between queries, a node that is not *due* has as its start the latest
stored finish of a predecessor. An update only makes the head of an arc due, and only if that arc
can matter. The next query takes the due nodes in the engine's topological order, each once, and
goes on to a successor only if its start may change. The backward pass waits until it is asked for.

A task that is absent, because its slot is dead or spare, is isolated and takes no time.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from fdsp._core.containers.heap cimport Heap, heap_declare, heap_pop, heap_push
from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.graph.labels cimport Labels
from fdsp._core.reach.strong_components cimport Components
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np

cdef enum Due:
    NOT_DUE
    START_KNOWN     # its start is right, and has to be passed on
    START_UNKNOWN   # its predecessors have to be read


cdef struct Pass:
    bint forward
    double *starts      # backwards: the time that must pass after the task's end
    double *finishes
    uint8_t *due
    int32_t *waiting    # the due nodes, until a query orders them
    int32_t waiting_count


@cython.final
cdef class Timing(Engine):
    """A listener of a closure's engine. `durations` is by slot, and may be short."""

    cdef Labels labels
    cdef Arena arena
    cdef Pace pace
    cdef Heap heap
    cdef Pass ahead, back
    cdef double *durations
    cdef int32_t node_count
    cdef int32_t slot_count     # of the labels, at the last query
    cdef set suspended          # removed by a trial, which will bring them back without notice
    cdef set critical           # the tasks on any critical path, or None

    # A tournament of the finishes: entry i is the later of 2i and 2i + 1, and node v is leaves + v.
    cdef double[::1] latest
    cdef Py_ssize_t leaves

    cdef int32_t *touched       # the nodes whose start or presence may have changed
    cdef uint8_t *is_touched
    cdef int32_t touched_count
    cdef readonly int64_t visits

    def __init__(self, Digraph graph not None, Labels labels not None, const double[::1] durations):
        cdef int32_t v
        cdef Pass *side
        self.graph, self.labels, self.pace = graph, labels, new_pace()
        self.arena, self.suspended, self.ahead.forward = Arena("a schedule"), set(), True
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.durations, sizeof(double), 0)
        self.arena.declare(&self.touched, sizeof(int32_t))
        self.arena.declare(&self.is_touched, sizeof(uint8_t), 0)
        for v in range(2):
            side = &self.ahead if v else &self.back
            self.arena.declare(&side.starts, sizeof(double), 0)
            self.arena.declare(&side.finishes, sizeof(double), 0)
            self.arena.declare(&side.due, sizeof(uint8_t), 0)
            self.arena.declare(&side.waiting, sizeof(int32_t))
        self.cover()
        for v in range(min(durations.shape[0], self.node_count)):
            self.durations[v] = durations[v]
        for v in range(self.node_count):
            self.review(v, START_UNKNOWN)

    cdef int follow(self, const Changes *changes) except -1:
        cdef Py_ssize_t i
        cdef bint is_new
        self.cover()
        for i in range(changes.count):
            is_new = changes.new[i] != INFINITY
            note_arc(&self.ahead, changes.tails[i], changes.heads[i], is_new)
            note_arc(&self.back, changes.heads[i], changes.tails[i], is_new)
        self.critical = None
        return 0

    def set_duration(self, int32_t node, double duration):
        self.cover()
        self.durations[node] = duration
        self.review(node, START_KNOWN)

    def suspend(self, int32_t node):
        self.cover()
        self.suspended.add(node)
        self.review(node, START_KNOWN)

    def forget(self, int32_t start, int32_t stop):
        """Drop the tasks of slots that are dead for good."""
        cdef int32_t v
        for v in range(start, min(stop, self.node_count)):
            self.durations[v] = 0
            self.suspended.discard(v)
            self.review(v, START_KNOWN)

    def length(self, engine):
        self.settle(&self.ahead, engine)
        return self.latest[1]

    def earliest(self, engine, int32_t node):
        self.settle(&self.ahead, engine)
        return self.ahead.starts[node] if self.is_present(node) else INFINITY

    def earliest_starts(self, engine):
        cdef int32_t v
        self.settle(&self.ahead, engine)
        cdef double[::1] starts = np.empty(self.node_count)
        for v in range(self.node_count):
            starts[v] = self.ahead.starts[v] if self.is_present(v) else INFINITY
        return starts.base

    def slack(self, engine, int32_t node):
        self.settle(&self.ahead, engine)
        self.settle(&self.back, engine)
        cdef double length = self.latest[1]
        cdef double slack = length - self.back.starts[node] - self.ahead.finishes[node]
        # The two passes add in opposite orders, so rounding alone could give a critical task slack.
        if 0 < slack <= self.node_count * DBL_EPSILON * length:
            return 0.0 if node in self.critical_tasks() else slack
        return max(slack, 0.0)

    def critical_path(self, engine):
        """Return the slots on a longest path. Of tasks that tie, the first is taken."""
        self.settle(&self.ahead, engine)
        cdef Py_ssize_t entry = 1
        while entry < self.leaves:
            entry = 2 * entry + (self.latest[2 * entry] < self.latest[2 * entry + 1])
        cdef int32_t last = entry - self.leaves
        while last < self.node_count and not self.is_present(last):     # if no task takes time
            last += 1
        if last >= self.node_count:
            return []
        return self.tight_path(last, False)[::-1] + self.tight_path(last, True)[1:]

    def take_touched(self, engine):
        self.settle(&self.ahead, engine)
        nodes = []
        while self.touched_count:
            self.touched_count -= 1
            self.is_touched[self.touched[self.touched_count]] = False
            nodes.append(self.touched[self.touched_count])
        return nodes

    cdef list tight_path(self, int32_t node, bint forward):
        """Return `node` and the tasks before or after it, for as long as none leaves a gap."""
        cdef const Arcs *arcs
        cdef int32_t i, other, first
        nodes = []
        while node < self.node_count:
            nodes.append(node)
            arcs, first = arcs_from(self.graph, node, forward), self.node_count
            for i in range(arcs.degree):
                other = arcs.ends[i]
                if self.is_tight(node, other) if forward else self.is_tight(other, node):
                    first = min(first, other)
            node = first
        return nodes

    cdef set critical_tasks(self):
        cdef const Arcs *arcs
        cdef Py_ssize_t entry
        cdef int32_t i
        if self.critical is None:
            found, entries = set(), [1]
            while entries:
                entry = entries.pop()
                if self.latest[entry] < self.latest[1]:
                    continue
                if entry < self.leaves:
                    entries += 2 * entry, 2 * entry + 1
                else:
                    found.add(entry - self.leaves)
            nodes = list(found)
            for node in nodes:
                arcs = self.graph.in_arcs(node)
                for i in range(arcs.degree):
                    if self.is_tight(arcs.ends[i], node) and arcs.ends[i] not in found:
                        found.add(arcs.ends[i])
                        nodes.append(arcs.ends[i])
            self.critical = found
        return self.critical

    cdef inline bint is_tight(self, int32_t tail, int32_t head) noexcept:
        return self.ahead.finishes[tail] == self.ahead.starts[head]

    cdef inline bint is_present(self, int32_t v) noexcept:
        return v < self.labels.slot_count and not self.labels.entries[v].dead

    cdef inline int cover(self) except -1:
        if self.graph.node_count > self.node_count or not self.leaves:
            self.grow()
        return 0

    cdef int grow(self) except -1:
        cdef Py_ssize_t n = self.graph.node_count, leaves = max(self.leaves, 1), entry
        while leaves < n:
            leaves *= 2
        if n > self.arena.capacity:
            self.arena.reserve(n + <Py_ssize_t>self.node_count // 4)
        if leaves > self.leaves:
            self.latest, self.leaves = np.zeros(2 * leaves), leaves
            for entry in range(self.node_count):
                self.latest[leaves + entry] = self.ahead.finishes[entry]
            for entry in range(leaves - 1, 0, -1):
                self.latest[entry] = max(self.latest[2 * entry], self.latest[2 * entry + 1])
        self.node_count = n
        return 0

    cdef inline void touch(self, int32_t v) noexcept:
        if not self.is_touched[v]:
            self.touched[self.touched_count], self.is_touched[v] = v, True
            self.touched_count += 1

    cdef void review(self, int32_t v, Due due) noexcept:
        """Note that a task's duration or presence may have changed."""
        self.touch(v)
        make_due(&self.ahead, v, due)
        make_due(&self.back, v, due)
        self.critical = None

    cdef int settle(self, Pass *side, engine) except -1:
        cdef int32_t v
        self.cover()
        while self.slot_count < self.labels.slot_count:
            self.touch(self.slot_count)
            self.slot_count += 1
        self.slot_count = self.labels.slot_count
        if self.suspended:
            for v in [v for v in self.suspended if self.is_present(v)]:
                self.suspended.remove(v)
                self.review(v, START_KNOWN)
        if side.waiting_count:
            # The paper's engines keep no levels, and their update has cost more than these do.
            levels = getattr(engine, "levels", None)
            self.sweep(side, Components(self.graph) if levels is None else levels())
        return 0

    cdef int sweep(self, Pass *side, Components order) except -1:
        cdef double sign = 1 if side.forward else -1, old, new
        cdef int32_t u, v, i
        cdef Arcs arcs
        while side.waiting_count:
            side.waiting_count -= 1
            v = side.waiting[side.waiting_count]
            heap_push(&self.heap, v, sign * order.level[order.of[v]])
        while self.heap.size:
            u = heap_pop(&self.heap)
            if side.due[u] == START_UNKNOWN:
                arcs, new = arcs_from(self.graph, u, not side.forward)[0], 0
                for i in range(arcs.degree):
                    new = max(new, side.finishes[arcs.ends[i]])
                side.starts[u] = new
                pace_check(&self.pace, arcs.degree)
            old, new = side.finishes[u], side.starts[u] + self.is_present(u) * self.durations[u]
            side.finishes[u], side.due[u] = new, NOT_DUE
            self.visits += 1
            if side.forward:
                self.touch(u)
            if new == old:
                continue
            if side.forward:
                self.enter(u, new)
            arcs = arcs_from(self.graph, u, side.forward)[0]
            for i in range(arcs.degree):
                v = arcs.ends[i]
                if new > side.starts[v] or (new < old and old == side.starts[v]):
                    if side.due[v] == NOT_DUE:
                        heap_push(&self.heap, v, sign * order.level[order.of[v]])
                    if new > side.starts[v]:
                        side.starts[v] = new
                        side.due[v] = max(side.due[v], <uint8_t>START_KNOWN)
                    else:
                        side.due[v] = START_UNKNOWN
            pace_check(&self.pace, 1 + arcs.degree)
        return 0

    cdef inline void enter(self, int32_t node, double finish) noexcept:
        cdef Py_ssize_t entry = self.leaves + node
        while entry and self.latest[entry] != finish:
            self.latest[entry] = finish
            finish = max(finish, self.latest[entry ^ 1])
            entry >>= 1


cdef inline void make_due(Pass *side, int32_t node, Due due) noexcept:
    if side.due[node] == NOT_DUE:
        side.waiting[side.waiting_count] = node
        side.waiting_count += 1
    side.due[node] = max(side.due[node], <uint8_t>due)


cdef inline void note_arc(Pass *side, int32_t tail, int32_t head, bint is_new) noexcept:
    if is_new and side.finishes[tail] > side.starts[head]:
        side.starts[head] = side.finishes[tail]
        make_due(side, head, START_KNOWN)
    elif not is_new and side.finishes[tail] == side.starts[head]:
        make_due(side, head, START_UNKNOWN)
