"""Labels over a hierarchy, with which a pair is one scan (Farhan, Koehler and Wang, "Dual-Hierarchy
Labelling").

The ancestors of a pivot are the pivots before it in its front and all those of the fronts above.
Their number is its *rank*. Its label lists, by rank, the lengths of its climbs to each ancestor and
itself: one label for each direction. Two nodes share their first so many ancestors, and their
distance is the least sum over those. How many is a range minimum over the fronts in preorder.

A label is the best of its pivot's shortcuts, each followed by the label at its end. So labels are
computed from the root down, in blocks of 16 lengths. An update spoils the labels of the pivots
whose shortcuts have changed. Every label that is computed again notes which of its blocks differ,
and only those blocks are computed in the labels below. A subtree that nothing has reached is
skipped.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memset

from fdsp._core.hierarchy.fronts cimport (
    DOWN, LABEL_BATCH, LABEL_BLOCK, NOWHERE, UP, Front, Head, Label, Layout, Via, label_front,
    read_labels,
)
from fdsp._core.hierarchy.shape cimport Shape, length_size
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_begin, pace_end, pace_spend

import numpy as np

cdef enum:
    BOTH_WAYS = 3
    BYTES_PER_WORK = 16     # of new memory, whose pages the system must hand over


cdef Cost cost_of_labels(Shape shape) except *:
    cdef int64_t[::1] ranks = np.zeros(shape.front_count, np.int64)     # of what comes below
    cdef int64_t f, pivots, blocks, nbytes, work = 0
    cdef const Front *front
    nbytes = 4 * shape.front_count * (8 + _levels(shape)) + sizeof(Label) * shape.node_count
    nbytes += sizeof(Via) * shape.layout.room + 1024
    for f in range(shape.front_count):
        front = shape.layout.fronts + f
        pivots = front.size - front.boundary
        ranks[f] = pivots + (ranks[front.parent] if f else 0)
        blocks = _blocks_below(ranks[f]) - _blocks_below(ranks[f] - pivots)
        nbytes += 2 * LABEL_BLOCK * length_size(&shape.layout) * blocks
        nbytes += 4 * front.size + (sizeof(Label) + 17) * pivots
        work += blocks * (4 + (front.size + front.boundary) // 6)
    return Cost(nbytes, work + nbytes // BYTES_PER_WORK)


cdef inline int64_t _blocks_below(int64_t rank) noexcept:
    """Return the blocks in labels of all ranks under this, one of each."""
    cdef int64_t whole = rank // LABEL_BLOCK
    return LABEL_BLOCK * whole * (whole + 1) // 2 + rank % LABEL_BLOCK * (whole + 1)


cdef inline int64_t _levels(Shape shape) except -1:
    return int(shape.front_count).bit_length()


@cython.final
cdef class Labelling:
    """The labels of `shape`, all of them spoilt. The caller has seen to the memory."""

    def __cinit__(self, Shape shape not None):
        self.shape, self.arrays = shape, []
        self._number()
        self._index_ancestors()
        shape.layout.labels = &self.labels

    def __dealloc__(self):
        if self.shape is not None and self.is_in_use():
            self.shape.layout.labels = NULL

    cdef void *_array(self, int64_t size, bint zeroed=False) except NULL:
        cdef uint8_t[::1] block = (np.zeros if zeroed else np.empty)(size + 64, np.uint8)
        self.arrays.append(block.base)
        self.nbytes += size + 64
        return &block[0] + (-<uintptr_t>&block[0] & 63)

    cdef int _number(self) except -1:
        """Number the pivots front by front, and give each its place."""
        cdef const Layout *layout = &self.shape.layout
        cdef int32_t f, i, count = self.shape.front_count, pivot = 0, rank, highest = 0
        cdef int64_t column = 0, start = 0
        cdef const Front *front
        cdef Head *head
        cdef Head *above
        cdef int32_t[::1] taken = np.ones(count, np.int32)
        self.extents, self.preorder = np.ones(count, np.int32), np.zeros(count, np.int32)
        for f in range(count - 1, -1, -1):
            front = layout.fronts + f
            column, pivot = column + front.size, pivot + front.size - front.boundary
            if f:
                self.extents[front.parent] += self.extents[f]
        self.labels.heads = <Head *>self._array(count * sizeof(Head), True)
        self.labels.columns = <int32_t *>self._array(column * sizeof(int32_t))
        self.labels.pivots = <Label *>self._array(pivot * sizeof(Label))
        self.labels.spoilt = <uint8_t *>memset(self._array(pivot), BOTH_WAYS, pivot)
        self.labels.via = <Via *>self._array(layout.room * sizeof(Via))
        for i in range(2):
            self.labels.changes[i] = <uint64_t *>self._array(pivot * sizeof(uint64_t), True)
        self.labels.node_count = self.shape.node_count
        self.labels.nodes = <Label *>self._array(self.shape.node_count * sizeof(Label))
        for i in range(self.shape.node_count):
            self.labels.nodes[i] = Label(0, NOWHERE, 0)

        column = pivot = 0
        for f in range(count):
            front, head = layout.fronts + f, self.labels.heads + f
            head.columns, head.is_marked = column, True
            if f:
                above = self.labels.heads + front.parent
                head.rank = above.rank + layout.fronts[front.parent].size
                head.rank -= layout.fronts[front.parent].boundary
                head.position = above.position + taken[front.parent]
                taken[front.parent] += self.extents[f]
                self.preorder[head.position] = f
                for i in range(front.boundary):
                    self.labels.columns[column + i] = self.labels.columns[
                        above.columns + front.above[i]
                    ]
            for i in range(front.boundary, front.size):
                rank = head.rank + i - front.boundary
                self.labels.columns[column + i] = pivot
                self.labels.pivots[pivot] = Label(start, rank, head.position)
                if front.nodes[i] >= 0:
                    self.labels.nodes[front.nodes[i]] = self.labels.pivots[pivot]
                pivot, highest = pivot + 1, max(highest, rank)
                start += (rank // LABEL_BLOCK + 1) * LABEL_BLOCK
            column += front.size
        while highest // LABEL_BLOCK >> self.labels.shift >= 64:
            self.labels.shift += 1
        for i in range(2):
            self.labels.lengths[i] = self._array(start * length_size(layout), True)
        return 0

    cdef int _index_ancestors(self) except -1:
        cdef int64_t level, i, count = self.shape.front_count, levels = _levels(self.shape)
        cdef int32_t *least = <int32_t *>self._array(levels * count * sizeof(int32_t))
        self.labels.least_ranks, self.labels.front_count = least, count
        for i in range(count):
            least[i] = self.labels.heads[self.preorder[i]].rank
        for level in range(levels - 1):
            for i in range(count + 1 - (2 << level)):
                least[count + i] = min(least[i], least[i + (1 << level)])
            least += count
        return 0

    cdef bint repair(self) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef int32_t f, i, position = 0
        cdef const int32_t *columns
        cdef uint64_t up, down
        cdef int64_t before
        cdef Pace pace = new_pace()
        cdef bint at_risk = False
        cdef Head *head
        if not self.labels.heads[0].is_marked:
            return True
        pace_begin(&pace)
        while position < self.labels.front_count and not at_risk:
            f, before = self.preorder[position], layout.work
            head, up, down = self.labels.heads + f, 0, 0
            columns = self.labels.columns + head.columns
            for i in range(layout.fronts[f].boundary):
                up |= self.labels.changes[<int>UP][columns[i]]
                down |= self.labels.changes[<int>DOWN][columns[i]]
            layout.work += 2 + layout.fronts[f].boundary // 2
            if not (head.is_marked or up or down):
                position += self.extents[f]
                continue
            at_risk = label_front(simd_level, layout, f, UP) | label_front(
                simd_level, layout, f, DOWN
            )
            head.is_marked, position = False, position + 1
            if pace_spend(&pace, layout.work - before):
                break
        pace_end(&pace)
        return not at_risk

    cdef int read(
        self, const int32_t *sources, const int32_t *targets, Py_ssize_t count, double *distances
    ) except -1:
        cdef Layout *layout = &self.shape.layout
        cdef Pace pace = new_pace()
        cdef Py_ssize_t i = 0
        cdef int64_t before
        cdef int32_t size
        pace_begin(&pace)
        while i < count:
            before, size = layout.work, <int32_t>min(count - i, <Py_ssize_t>LABEL_BATCH)
            read_labels(simd_level, layout, sources + i, targets + i, size, distances + i)
            i += size
            if pace_spend(&pace, layout.work - before):
                break
        return pace_end(&pace)
