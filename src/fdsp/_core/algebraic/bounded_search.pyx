"""Trees of short paths by search: the oracle that ``paths="bfs"`` selects.

A graph is a square matrix of byte weights, with 0 for no arc, and the same arcs as bit rows. A
level is expanded in the order of its nodes, so each node gets its lowest possible predecessor.
That gathers the paths on few nodes, and keeps the hitting set small.

With weights a node is expanded either by a row of bits for each weight, or arc by arc, whichever
takes fewer operations.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memset

from fdsp._core.runtime.cpu cimport bit_count, lowest_bit, simd_level
from fdsp._core.algebraic.byte_rows cimport FAR, next_equal
from fdsp._core.algebraic.path_collection cimport PathCollection
from fdsp._core.containers.node_set cimport drop_node, has_node
from fdsp._core.search.landmark_layers cimport LAST_LAYER, Layers, count_layers

import numpy as np

cdef extern from "algebraic/level_search.h" nogil:
    enum:
        LIST_SPARE "FDSP_LIST_SPARE"

    ctypedef struct fdsp_bit_graph:
        const uint64_t *arcs
        int heaviest
        const uint64_t *wanted
        const uint64_t *passable
        const uint8_t *layer
        const int32_t *within
        Py_ssize_t size, words

    ctypedef struct fdsp_tree:
        uint8_t *lengths
        uint16_t *parents
        uint16_t *first_child
        uint16_t *next_sibling
        uint16_t *shares

    Py_ssize_t fdsp_grow_tree(
        int level, const fdsp_bit_graph *graph, const fdsp_tree *out, int source, int reach,
        uint64_t *sets, uint16_t *lists
    )

cdef enum:
    LANDMARKS_TRIED = 8


@cython.final
cdef class BoundedSearch:
    """Paths of at most `reach`. None leaves a node that is off; with `sinks` one may end there.

    Unless all are 1, `weights` has the weights, and `by_weight` the arcs of each from 1 up.
    """

    cdef const uint64_t[:, ::1] arcs
    cdef const uint8_t[:, ::1] weights
    cdef const uint64_t[:, :, ::1] by_weight
    cdef int reach
    cdef int heaviest           # 0 if arcs are followed one by one
    cdef readonly Py_ssize_t preparation    # the operations that making it took
    cdef bint sinks
    cdef uint64_t[::1] passable, wanted
    cdef uint8_t[::1] layer
    cdef Layers layers          # `within` counts the wanted nodes

    def __cinit__(
        self, const uint64_t[:, ::1] arcs not None, int reach, bint sinks,
        const uint8_t[:, ::1] weights=None, const uint64_t[:, :, ::1] by_weight=None
    ):
        cdef Py_ssize_t size = arcs.shape[0]
        self.arcs, self.weights, self.reach, self.sinks = arcs, weights, reach, sinks
        self.wanted = np.full(arcs.shape[1], ~np.uint64(0))
        self.wanted[arcs.shape[1] - 1] >>= -size & 63
        self.passable = np.array(self.wanted)
        self.use_layers(np.zeros(size, np.uint8))
        self.heaviest, self.by_weight = 1, np.expand_dims(arcs, 0)
        self.find_layers()
        if weights is not None:
            self.heaviest, self.by_weight = by_weight.shape[0], by_weight
            words, degree = arcs.shape[1], np.bitwise_count(arcs).sum() // size
            self.preparation += size * words // 8
            if self.heaviest * (1 + words // 8) > words + degree:
                self.heaviest = 0

    cdef use_layers(self, uint8_t[::1] layer):
        self.layer, self.layers.of = layer, &layer[0]
        count_layers(&self.layers, layer.shape[0])

    cdef find_layers(self):
        """Take the deepest of a few searches."""
        cdef Py_ssize_t size = self.arcs.shape[0]
        cdef uint64_t[::1] sets = np.empty(3 * self.arcs.shape[1], np.uint64)
        cdef uint16_t[:, ::1] nodes = np.empty((7, size + LIST_SPARE), np.uint16)
        cdef uint8_t[::1] lengths
        cdef fdsp_tree tree
        for source in range(0, size, 1 + size // LANDMARKS_TRIED):
            lengths = np.empty(size, np.uint8)
            tree = fdsp_tree(&lengths[0], &nodes[0, 0], &nodes[1, 0], &nodes[2, 0], &nodes[3, 0])
            self.preparation += self.grow(&tree, source, FAR - 1, &sets[0], &nodes[4, 0])
            if (lengths.base + 1).max() > self.layers.depth:  # adding 1 wraps FAR to 0
                self.use_layers(lengths)

    def switch_off(self, int32_t node):
        """Switch off a node that is on."""
        cdef int layer
        drop_node(&self.passable[0], node)
        if not self.sinks:
            drop_node(&self.wanted[0], node)
            for layer in range(self.layer[node], LAST_LAYER + 2):
                self.layers.within[layer] -= 1

    def grow_trees(
        self, const int32_t[::1] sources, PathCollection paths not None, uint16_t[:, ::1] shares
    ):
        """Write the trees of `sources`, which are on, and do what `PathCollection.link` does.

        Several threads may do so at once. A node with no path keeps the predecessor that it had.
        Return the operations that it took.
        """
        cdef uint64_t[::1] sets = np.empty((2 + self.heaviest) * self.arcs.shape[1], np.uint64)
        cdef uint16_t[::1] lists = np.empty(3 * paths.size + LIST_SPARE, np.uint16)
        cdef Py_ssize_t i, operations = 0
        cdef int32_t source
        cdef fdsp_tree tree
        with nogil:
            for i in range(sources.shape[0]):
                source = sources[i]
                tree = fdsp_tree(
                    &paths.length[source, 0], &paths.parent[source, 0],
                    &paths.first_child[source, 0], &paths.next_sibling[source, 0], &shares[i, 0]
                )
                if self.heaviest:
                    operations += self.grow(&tree, source, self.reach, &sets[0], &lists[0])
                else:
                    operations += grow_weighted(
                        self.arcs, self.weights, &self.passable[0], &self.wanted[0], source,
                        self.reach, tree.lengths, tree.parents
                    )
                    paths.link_one(source, tree.shares, &lists[0])
        return operations

    cdef Py_ssize_t grow(
        self, const fdsp_tree *tree, int source, int reach, uint64_t *sets, uint16_t *lists
    ) noexcept nogil:
        cdef fdsp_bit_graph graph = fdsp_bit_graph(
            &self.by_weight[0, 0, 0], self.heaviest, &self.wanted[0], &self.passable[0],
            self.layers.of, &self.layers.within[0], self.arcs.shape[0], self.arcs.shape[1]
        )
        return fdsp_grow_tree(simd_level, &graph, tree, source, reach, sets, lists)


cdef Py_ssize_t grow_weighted(
    const uint64_t[:, ::1] arcs, const uint8_t[:, ::1] weights, const uint64_t *passable,
    const uint64_t *wanted, int32_t source, int reach, uint8_t *lengths, uint16_t *predecessors
) noexcept nogil:
    """Dial's algorithm, with the row of lengths for its buckets."""
    cdef Py_ssize_t size = weights.shape[0], tail, head, word, operations = size
    cdef int depth, length
    cdef uint64_t heads
    memset(lengths, FAR, size)
    lengths[source] = 0
    for depth in range(reach):
        tail = next_equal(lengths, 0, size, <uint8_t>depth)
        while tail < size:
            if has_node(passable, <int32_t>tail):
                for word in range(arcs.shape[1]):
                    heads = arcs[tail, word] & wanted[word]
                    operations += 1 + bit_count(heads)
                    while heads:
                        head = 64 * word + lowest_bit(heads)
                        heads &= heads - 1
                        length = depth + weights[tail, head]
                        if length <= reach and length < lengths[head]:
                            lengths[head] = <uint8_t>length
                            predecessors[head] = <uint16_t>tail
            tail = next_equal(lengths, tail + 1, size, <uint8_t>depth)
    return operations
