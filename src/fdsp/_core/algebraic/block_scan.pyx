"""The last step from distances to predecessors: look through one block of nodes for an arc.

A predecessor of t is a node p with an arc to t whose distance is that of t less the arc's weight.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

from fdsp._core.runtime.cpu cimport lowest_bit
from fdsp._core.algebraic.byte_rows cimport FAR
from fdsp._core.containers.node_set cimport has_node
from fdsp._core.graph.digraph cimport Arcs, Digraph

import numpy as np

from fdsp._core import engine


@cython.final
cdef class BlockScan:
    """Finds the lowest predecessor in one block, among the tails of a row of `arcs_in`.

    `passable` has a bit for each node that a path may leave. Several threads may share a scan.
    """

    cdef const uint64_t[:, ::1] arcs_in
    cdef const uint8_t[:, ::1] weights
    cdef const uint64_t[::1] passable
    cdef Py_ssize_t size, block_size
    cdef int heaviest

    def __cinit__(
        self, const uint64_t[:, ::1] arcs_in not None, const uint8_t[:, ::1] weights not None,
        const uint64_t[::1] passable not None, int heaviest, Py_ssize_t block_size
    ):
        self.arcs_in, self.weights, self.passable = arcs_in, weights, passable
        self.size, self.heaviest, self.block_size = weights.shape[0], heaviest, block_size

    def of_pairs(
        self, const uint8_t[:, ::1] distances, const int32_t[::1] rows, const int32_t[::1] targets,
        const int32_t[::1] blocks
    ):
        """Return the predecessor of ``targets[i]`` in ``blocks[i]``, or -1 if it has none there.

        Row ``rows[i]`` of `distances` is that of the pair's source.
        """
        cdef int32_t[::1] found = np.empty(targets.shape[0], np.int32)
        cdef Py_ssize_t i
        with nogil:
            for i in range(targets.shape[0]):
                found[i] = scan(
                    self, &distances[rows[i], 0], &self.passable[0], targets[i], blocks[i]
                )
        return found.base

    def of_trees(
        self, const uint8_t[:, :, ::1] prefixes, const uint8_t[:, ::1] distances, int reach
    ):
        """Return the predecessors from each source, with -1 for none, and whether one was missing.

        A node's block is the first prefix in which its distance shows.
        """
        cdef Py_ssize_t size = self.size, words = self.arcs_in.shape[1], row, node, block
        cdef int32_t[:, ::1] found = np.empty((distances.shape[0], size), np.int32)
        # For each distance, the nodes that are nearer by the weight of an arc at most.
        cdef uint64_t[:, ::1] nearer = np.empty((reach + 1, words), np.uint64)
        cdef const uint8_t *lengths
        cdef const uint8_t *prefix
        cdef int32_t *tree
        cdef int length
        cdef bint missing = False
        with nogil:
            for row in range(distances.shape[0]):
                lengths, tree = &distances[row, 0], &found[row, 0]
                memset(&nearer[0, 0], 0, 8 * (reach + 1) * words)
                memset(tree, 0, 4 * size)
                for node in range(size):
                    if lengths[node] < reach and has_node(&self.passable[0], <int32_t>node):
                        for length in range(
                            lengths[node] + 1, min(reach, lengths[node] + self.heaviest) + 1
                        ):
                            nearer[length, node >> 6] |= 1ULL << (node & 63)
                for block in range(prefixes.shape[1] - 1):
                    prefix = &prefixes[row, block, 0]
                    for node in range(size):
                        tree[node] += prefix[node] > lengths[node]
                for node in range(size):
                    if 0 < lengths[node] < FAR:
                        tree[node] = scan(
                            self, lengths, &nearer[lengths[node], 0], node, tree[node]
                        )
                        missing |= tree[node] < 0
                    else:
                        tree[node] = -1
        return found.base, missing


cdef inline int32_t scan(
    BlockScan self, const uint8_t *lengths, const uint64_t *allowed, Py_ssize_t target,
    Py_ssize_t block
) noexcept nogil:
    cdef Py_ssize_t first = block * self.block_size, word, node
    cdef Py_ssize_t stop = min(first + self.block_size, self.size)
    cdef const uint64_t *arcs = &self.arcs_in[target, 0]
    cdef uint64_t tails, inside = ~0ULL << (first & 63)
    cdef int rest
    for word in range(first >> 6, (stop + 63) >> 6):
        tails, inside = arcs[word] & allowed[word] & inside, ~0ULL
        while tails:
            node = 64 * word + lowest_bit(tails)
            rest = lengths[target] - lengths[node]
            if rest == (1 if self.heaviest == 1 else self.weights[node, target]):
                return <int32_t>node if node < stop else -1
            tails &= tails - 1
    return -1


def arcs_by_head(const uint8_t[:, ::1] weights):
    """Return for each node a row of bits for the tails of its arcs."""
    cdef Py_ssize_t size = weights.shape[0], tail, head
    cdef uint64_t[:, ::1] by_word = np.zeros(((size + 63) // 64, size), np.uint64)
    cdef uint64_t *bits
    cdef const uint8_t *row
    with nogil:
        for tail in range(size):
            bits, row = &by_word[tail >> 6, 0], &weights[tail, 0]
            for head in range(size):
                bits[head] |= <uint64_t>(row[head] != 0) << (tail & 63)
    return np.ascontiguousarray(by_word.base.T)


def mark_arcs(
    uint64_t[:, ::1] arcs_in, uint64_t[:, ::1] arcs_out, uint64_t[:, :, ::1] by_weight,
    const int32_t[:] tails, const int32_t[:] heads, const uint8_t[:] weights
):
    """Bring a graph's rows of bits up to date with these weights, where 0 is no arc."""
    cdef Py_ssize_t i, layer
    for i in range(tails.shape[0]):
        set_bit(&arcs_in[heads[i], 0], tails[i], weights[i] != 0)
        set_bit(&arcs_out[tails[i], 0], heads[i], weights[i] != 0)
        for layer in range(0 if by_weight is None else by_weight.shape[0]):
            set_bit(&by_weight[layer, tails[i], 0], heads[i], weights[i] == layer + 1)


cdef inline void set_bit(uint64_t *row, int32_t node, bint value) noexcept nogil:
    row[node >> 6] = row[node >> 6] & ~(1ULL << (node & 63)) | <uint64_t>value << (node & 63)


def weight_matrix(Digraph graph not None, Py_ssize_t size):
    """Return the weights, which fit in a byte, in a square of this size, with 0 for no arc."""
    cdef uint8_t[:, ::1] weights = np.zeros((size, size), np.uint8)
    cdef int32_t node, i
    cdef Arcs *arcs
    with nogil:
        for node in range(graph.node_count):
            arcs = graph.out_arcs(node)
            for i in range(arcs.degree):
                weights[node, arcs.ends[i]] = <uint8_t>arcs.weights[i] if arcs.weights else 1
    return weights.base


def scan_arcs(Digraph graph not None, const double[::1] distances):
    """Return the tree of these distances, with all nodes as one block. Weights are positive."""
    cdef int32_t[::1] found = np.full(graph.node_count, engine.NO_PREDECESSOR, np.int32)
    cdef int32_t node, i
    cdef Arcs *arcs
    with nogil:
        for node in range(graph.node_count):
            if not 0 < distances[node] < INFINITY:
                continue
            arcs = graph.in_arcs(node)
            for i in range(arcs.degree):
                if distances[arcs.ends[i]] + (
                    arcs.weights[i] if arcs.weights else 1
                ) == distances[node]:
                    found[node] = arcs.ends[i]
                    break
    return found.base
