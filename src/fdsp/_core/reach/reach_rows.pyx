"""Reachability, as a row of bits for each strongly connected component.

Invariant: the row of a component is its own bit united with the rows of its successors, and the
bits of unused ids are clear. A new arc adds bits to the ancestors that lacked its head. A lost arc
makes bits suspect; each is looked for in the successors' rows, and only what is really lost is
passed on to the predecessors, highest level first. Both work on the non-zero words alone.

Updates are paid from a balance (`runtime/payoff.pxd`). When it runs out the rows are `overspent`:
they stop where they are, and must be dropped.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.reach.strong_components cimport Components
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.graph.digraph cimport Arcs
from fdsp._core.containers.heap cimport heap_clear, heap_pop, heap_push
from fdsp._core.containers.node_set cimport ROW_WORDS_PER_WORK, has_node, put_node, words_for
from fdsp._core.runtime.interrupts cimport new_pace, pace_begin, pace_check, pace_end, pace_spend


cdef extern from "reach/reach_rows.h" nogil:
    void unite "fdsp_unite"(int level, uint64_t *row, const uint64_t *other, Py_ssize_t words)


cdef enum:
    # Work is counted in arcs read. These are what a build costs at least, and for each arc.
    BUILD_WORK = 1 << 14
    BUILD_WORK_PER_ARC = 8


@cython.final
cdef class ReachRows:
    """The bit rows of `components`, with room for the ids below `capacity`."""

    def __cinit__(self, Components components not None, Py_ssize_t capacity):
        self.components, self.stride = components, words_for(capacity)
        self.capacity = capacity
        self.bits = <uint64_t *>calloc(capacity * self.stride + 1, sizeof(uint64_t))
        if self.bits == NULL:
            raise MemoryError
        self.arena = Arena("the rows of the closure")
        self.arena.declare(&self.sparse, sizeof(Word))
        self.arena.declare(&self.lost, sizeof(uint64_t), 0)
        self.arena.declare(&self.lost_words, sizeof(int32_t))
        self.arena.reserve(self.stride)
        pace_begin(&self.pace)
        self.fill()
        pace_end(&self.pace)
        self.pace = new_pace()
        self.work_limit = build_work(components)

    def __dealloc__(self):
        free(self.bits)

    cdef list path(self, int32_t source, int32_t target):
        # Going backwards reads one row. The lowest predecessor makes for a short path.
        cdef const uint64_t *row = self.row(source)
        cdef const double *level = self.components.level
        cdef const Arcs *arcs
        cdef int32_t i
        cdef list parts = [target]
        while target != source:
            arcs = self.components.dag.in_arcs(target)
            for i in range(arcs.degree):
                if has_node(row, arcs.ends[i]) and level[arcs.ends[i]] < level[target]:
                    target = arcs.ends[i]
            parts.append(target)
            pace_check(&self.components.pace, 1 + <int64_t>arcs.degree)
        parts.reverse()
        return parts

    cdef void fill(self) noexcept nogil:
        cdef Py_ssize_t words = words_for(self.components.dag.node_count)
        cdef const Arcs *arcs
        cdef uint64_t *row
        cdef int32_t part, i
        for part in range(self.components.dag.node_count):
            if self.components.parts[part].size:
                self.enqueue(part)
        while self.components.heap.size:
            part = heap_pop(&self.components.heap)
            row, arcs = self.row(part), self.components.dag.out_arcs(part)
            put_node(row, part)
            for i in range(arcs.degree):
                if not has_node(row, arcs.ends[i]):
                    unite(simd_level, row, self.row(arcs.ends[i]), words)
            if pace_spend(&self.pace, 1 + (1 + <int64_t>arcs.degree) * words // ROW_WORDS_PER_WORK):
                heap_clear(&self.components.heap)

    cdef void start_row(self, int32_t part) noexcept:
        memset(self.row(part), 0, self.stride * sizeof(uint64_t))
        put_node(self.row(part), part)

    cdef int arc_added(self, int32_t tail, int32_t head) except -1:
        if has_node(self.row(tail), head):
            return 0
        pace_begin(&self.pace)
        self.spread(tail, head)
        return pace_end(&self.pace)

    cdef bint arc_removed(self, int32_t tail, int32_t head) except -1:
        """Follow the loss of an arc between components, and say whether any row changed."""
        if self.still_reaches(tail, head):
            return False
        self.components.stamp += 2
        self.components.marks[tail] = self.components.stamp - 1
        self.enqueue(tail)
        self.shrink(self.row(head))
        return True

    cdef void merged(self, int32_t keeper) noexcept:
        """Clear the bits of the ids that the merge ended. The row of `keeper` is complete."""
        self.set_changed_columns(keeper, False)

    cdef int divided(self, int32_t whole) except -1:
        """Let every piece reach what `whole` did, and then take away what it does not."""
        cdef int32_t i, piece
        self.set_changed_columns(whole, True)
        self.components.stamp += 2
        for i in range(self.components.changed_count + 1):
            piece = self.components.changed[i - 1] if i else whole
            if i:
                memcpy(self.row(piece), self.row(whole), self.stride * sizeof(uint64_t))
            self.components.marks[piece] = self.components.stamp - 1
            self.enqueue(piece)
        return self.shrink(NULL)

    cdef inline void enqueue(self, int32_t part) noexcept nogil:
        heap_push(&self.components.heap, part, -self.components.level[part])

    cdef void spread(self, int32_t tail, int32_t head) noexcept nogil:
        cdef Py_ssize_t words = words_for(self.components.dag.node_count), count = 0, w
        cdef const uint64_t *gained = self.row(head)
        cdef uint64_t *row = self.row(tail)
        cdef Word *sparse = self.sparse
        cdef int32_t *stack = self.components.queues[0]
        cdef int32_t height = 1, part, i
        cdef Arcs arcs
        # The ancestors of the tail already have all that it has.
        for w in range(words):
            sparse[count] = Word(w, gained[w] & ~row[w])
            count += sparse[count].bits != 0
        self.pace.work += words
        self.components.stamp += 1  # the queue no longer holds the last search
        stack[0] = tail
        put_node(row, head)
        while height:
            height -= 1
            part = stack[height]
            row, arcs = self.row(part), self.components.dag.in_arcs(part)[0]
            if count * ROW_WORDS_PER_WORK > words:
                unite(simd_level, row, gained, words)
            else:
                for w in range(count):
                    row[sparse[w].index] |= sparse[w].bits
            for i in range(arcs.degree):
                if not has_node(self.row(arcs.ends[i]), head):
                    put_node(self.row(arcs.ends[i]), head)
                    stack[height] = arcs.ends[i]
                    height += 1
            w = min(count, words // ROW_WORDS_PER_WORK)
            if pace_spend(&self.pace, 1 + w + arcs.degree) or self.overspent():
                return

    cdef bint still_reaches(self, int32_t tail, int32_t head) noexcept:
        """Look for another first or last arc. Without cycles, no such route used the lost one."""
        cdef const Arcs *leaving = self.components.dag.out_arcs(tail)
        cdef const Arcs *entering = self.components.dag.in_arcs(head)
        cdef int32_t i
        # The entering side reads one row, and the leaving side a row for each arc.
        if entering.degree <= ROW_WORDS_PER_WORK * <int64_t>leaving.degree:
            for i in range(entering.degree):
                if has_node(self.row(tail), entering.ends[i]):
                    return True
        else:
            for i in range(leaving.degree):
                if has_node(self.row(leaving.ends[i]), head):
                    return True
        return False

    cdef int shrink(self, const uint64_t *suspects) except -1:
        """Check the queued rows for `suspects`, or for all their bits, and pass losses upwards."""
        cdef Py_ssize_t count
        cdef int32_t part
        pace_begin(&self.pace)
        while self.components.heap.size:
            part = heap_pop(&self.components.heap)
            count = self.unsupported(part, self.list_suspects(part, suspects))
            if count:
                self.take_away(part, count)
            if pace_spend(&self.pace, 1) or self.overspent():
                heap_clear(&self.components.heap)
        self.forget_lost()
        return pace_end(&self.pace)

    cdef Py_ssize_t list_suspects(self, int32_t part, const uint64_t *suspects) noexcept nogil:
        cdef uint64_t *row = self.row(part)
        cdef Word *sparse = self.sparse
        cdef bint first = self.components.marks[part] == self.components.stamp - 1
        cdef Py_ssize_t words = words_for(self.components.dag.node_count), count = 0, i, w
        if not first:
            suspects, words = self.lost, self.lost_count
        elif suspects == NULL:
            suspects = row
        row[part >> 6] ^= <uint64_t>1 << (part & 63)  # its own bit needs no support
        for i in range(words):
            w = i if first else self.lost_words[i]
            sparse[count] = Word(w, row[w] & suspects[w])
            count += sparse[count].bits != 0
        put_node(row, part)
        self.pace.work += words
        return count

    cdef Py_ssize_t unsupported(self, int32_t part, Py_ssize_t count) noexcept nogil:
        """Reduce `sparse` to the bits that no successor of `part` has."""
        cdef Arcs arcs = self.components.dag.out_arcs(part)[0]
        cdef Word *sparse = self.sparse
        cdef const uint64_t *row
        cdef Py_ssize_t kept, w, work = 0
        cdef Word word
        cdef int32_t i
        for i in range(arcs.degree):
            row, kept = self.row(arcs.ends[i]), 0
            for w in range(count):
                word = sparse[w]
                word.bits &= ~row[word.index]
                sparse[kept] = word
                kept += word.bits != 0
            work += count
            count = kept
            if not count:
                break
        self.pace.work += work
        return count

    cdef void take_away(self, int32_t part, Py_ssize_t count) noexcept nogil:
        cdef Arcs arcs = self.components.dag.in_arcs(part)[0]
        cdef uint64_t *row = self.row(part)
        cdef Py_ssize_t w
        cdef int32_t i
        for w in range(count):
            row[self.sparse[w].index] &= ~self.sparse[w].bits
            self.note_lost(self.sparse[w].index, self.sparse[w].bits)
        for i in range(arcs.degree):
            if self.components.marks[arcs.ends[i]] < self.components.stamp - 1:
                self.components.marks[arcs.ends[i]] = self.components.stamp
                self.enqueue(arcs.ends[i])
        self.pace.work += arcs.degree

    cdef inline void note_lost(self, Py_ssize_t index, uint64_t bits) noexcept nogil:
        if not self.lost[index]:
            self.lost_words[self.lost_count] = <int32_t>index
            self.lost_count += 1
        self.lost[index] |= bits

    cdef void set_changed_columns(self, int32_t like, bint value) noexcept:
        """Set the bits of the changed ids to `value` in every row that has the bit `like`."""
        cdef int32_t i, part
        cdef Py_ssize_t w
        cdef uint64_t *row
        for i in range(self.components.changed_count):
            part = self.components.changed[i]
            self.note_lost(part >> 6, <uint64_t>1 << (part & 63))
        for part in range(self.components.dag.node_count):
            row = self.row(part)
            if self.components.level[part] <= self.components.level[like] and has_node(row, like):
                for i in range(self.lost_count):
                    w = self.lost_words[i]
                    row[w] = row[w] | self.lost[w] if value else row[w] & ~self.lost[w]
        self.pace.work += self.components.dag.node_count
        self.forget_lost()

    cdef void forget_lost(self) noexcept nogil:
        while self.lost_count:
            self.lost_count -= 1
            self.lost[self.lost_words[self.lost_count]] = 0


cdef int64_t build_work(Components components) noexcept:
    """Return about what it takes to build the rows."""
    return BUILD_WORK + (components.count + components.dag.arc_count) * (
        BUILD_WORK_PER_ARC + words_for(components.count) // ROW_WORDS_PER_WORK
    )
