"""Trees of short paths by search: the oracle that ``paths="bfs"`` selects.

A graph is a square matrix of byte weights, with 0 for no arc, and the same arcs as bit rows. A
level is expanded in the order of its nodes, so each node gets its lowest possible predecessor.
That gathers the paths on few nodes, and keeps the hitting set small.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from fdsp._core.cpu cimport lowest_bit, simd_level
from fdsp._core.narrow cimport FAR, fdsp_expand_level, next_equal

import numpy as np


def grow_trees(
    const uint64_t[:, ::1] arcs, const uint8_t[:, ::1] weights, const uint64_t[::1] passable,
    const uint64_t[::1] wanted, const int32_t[::1] sources, int reach, uint8_t[:, ::1] lengths,
    uint16_t[:, ::1] predecessors
):
    """Fill the rows `sources` of `lengths` and `predecessors` with paths of at most `reach`.

    A path may end at a `wanted` node, and goes on only from a `passable` one. `weights` is None if
    all are 1. Where there is no path the length is 255, and the predecessor is left as it was.
    """
    cdef Py_ssize_t size = lengths.shape[1], words = arcs.shape[1], i, word
    cdef uint64_t[:, ::1] sets = np.empty((3, words), np.uint64)
    cdef uint64_t *unseen = &sets[0, 0]
    cdef uint64_t *level = &sets[1, 0]
    cdef uint64_t *before = &sets[2, 0]
    cdef bint weighted = weights is not None
    cdef int32_t source
    cdef int depth
    with nogil:
        for i in range(sources.shape[0]):
            source = sources[i]
            memset(&lengths[source, 0], FAR, size)
            lengths[source, source] = 0
            memcpy(unseen, &wanted[0], 8 * words)
            if weighted:
                grow_weighted(
                    arcs, weights, &passable[0], unseen, reach, &lengths[source, 0],
                    &predecessors[source, 0]
                )
                continue
            memset(level, 0, 8 * words)
            level[source >> 6] = 1ULL << (source & 63)
            unseen[source >> 6] &= ~level[source >> 6]
            for depth in range(1, reach + 1):
                memcpy(before, unseen, 8 * words)
                if not fdsp_expand_level(
                    simd_level, &arcs[0, 0], words, level, unseen, <uint8_t>depth,
                    &lengths[source, 0], &predecessors[source, 0]
                ):
                    break
                for word in range(words):
                    level[word] = before[word] & ~unseen[word] & passable[word]


cdef void grow_weighted(
    const uint64_t[:, ::1] arcs, const uint8_t[:, ::1] weights, const uint64_t *passable,
    const uint64_t *wanted, int reach, uint8_t *lengths, uint16_t *predecessors
) noexcept nogil:
    """Dial's algorithm, with the row of lengths for its buckets."""
    cdef Py_ssize_t size = weights.shape[0], tail, head, word
    cdef int depth, length
    cdef uint64_t heads
    for depth in range(reach):
        tail = next_equal(lengths, 0, size, <uint8_t>depth)
        while tail < size:
            if passable[tail >> 6] >> (tail & 63) & 1:
                for word in range(arcs.shape[1]):
                    heads = arcs[tail, word] & wanted[word]
                    while heads:
                        head = 64 * word + lowest_bit(heads)
                        heads &= heads - 1
                        length = depth + weights[tail, head]
                        if length <= reach and length < lengths[head]:
                            lengths[head] = <uint8_t>length
                            predecessors[head] = <uint16_t>tail
            tail = next_equal(lengths, tail + 1, size, <uint8_t>depth)
