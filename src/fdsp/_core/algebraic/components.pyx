"""Strongly connected components on rows of bits, and the closure's formula in their order.

Components are found by Kosaraju's two searches, and numbered so that every arc leads to the same
number or a higher one. A search takes a row and a set of unseen nodes a word at a time, so all of
this costs O(n^2 / 64) on any graph.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy

from fdsp._core.containers.node_set cimport common_word, drop_node, has_node, put_node
from fdsp._core.linalg.cell_set cimport CellSet
from fdsp._core.runtime.cpu cimport lowest_bit, simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np


cdef extern from "algebraic/byte_rows.h" nogil:
    void fdsp_mark_near(int level, uint64_t *bits, const uint8_t *row, Py_ssize_t size)
    void unite "fdsp_unite"(int level, uint64_t *to, const uint64_t *more, Py_ssize_t words)


@cython.final
cdef class Components:
    """The components of a graph, given by its rows of bits in both directions.

    Attributes
    ----------
    labels : ndarray of int32
        The component of each node.
    skeleton : ndarray of int32
        The tails and heads of the paper's G_SCC: in each component, a tree from its first node and
        a tree to it.
    """

    cdef const uint64_t[:, ::1] arcs_in
    cdef uint64_t[:, ::1] entering      # for each component, the tails of the arcs into its nodes
    cdef int32_t[::1] label, order, starts      # `order` lists the nodes by component
    cdef int32_t[:, ::1] arcs
    cdef Py_ssize_t size, words, arc_count
    cdef readonly Py_ssize_t count

    def __cinit__(
        self, const uint64_t[:, ::1] arcs_out not None, const uint64_t[:, ::1] arcs_in not None
    ):
        self.arcs_in, self.size, self.words = arcs_in, arcs_in.shape[0], arcs_in.shape[1]
        self.label, self.order, self.starts = np.empty((3, self.size + 1), np.int32)
        self.arcs = np.empty((2, 2 * self.size), np.int32)
        cdef int32_t[::1] finished = self.finishing_order(arcs_out)
        cdef int32_t[::1] queue = np.empty(self.size, np.int32)
        cdef uint64_t[::1] unseen = self.all_nodes(), members = np.zeros(self.words, np.uint64)
        cdef Py_ssize_t i, j, start = 0, stop
        self.entering = np.empty((self.size, self.words), np.uint64)
        with nogil:
            for i in range(self.size - 1, -1, -1):
                if not has_node(&unseen[0], finished[i]):
                    continue
                stop = start + self.search(arcs_in, 0, finished[i], &unseen[0], &self.order[start])
                memcpy(&self.entering[self.count, 0], &arcs_in[finished[i], 0], 8 * self.words)
                self.label[finished[i]] = <int32_t>self.count
                for j in range(start + 1, stop):
                    self.label[self.order[j]] = <int32_t>self.count
                    put_node(&members[0], self.order[j])
                    unite(
                        simd_level, &self.entering[self.count, 0], &arcs_in[self.order[j], 0],
                        self.words
                    )
                if stop > start + 1:
                    self.search(arcs_out, 1, finished[i], &members[0], &queue[0])
                self.starts[self.count], start = <int32_t>start, stop
                self.count += 1
        self.starts[self.count] = <int32_t>self.size

    @property
    def labels(self):
        return np.asarray(self.label[:self.size])

    @property
    def skeleton(self):
        return np.array(self.arcs[:, :self.arc_count])

    cdef all_nodes(self):
        nodes = np.full(self.words, ~np.uint64(0))
        nodes[self.words - 1] >>= -self.size & 63
        return nodes

    cdef finishing_order(self, const uint64_t[:, ::1] arcs):
        """Return the nodes as a depth-first search leaves them."""
        cdef int32_t[::1] finished, stack, cursor
        finished, stack, cursor = np.zeros((3, self.size), np.int32)
        cdef uint64_t[::1] unseen = self.all_nodes()
        cdef Py_ssize_t depth = 0, count = 0, word
        cdef int32_t root, node
        with nogil:
            for root in range(self.size):
                if has_node(&unseen[0], root):
                    drop_node(&unseen[0], root)
                    stack[0], depth = root, 1
                while depth:
                    node = stack[depth - 1]
                    word = cursor[node] = <int32_t>common_word(
                        simd_level, &arcs[node, 0], &unseen[0], cursor[node], self.words
                    )
                    if word == self.words:
                        finished[count], count, depth = node, count + 1, depth - 1
                        continue
                    stack[depth] = 64 * word + lowest_bit(arcs[node, word] & unseen[word])
                    drop_node(&unseen[0], stack[depth])
                    depth += 1
        return finished

    cdef Py_ssize_t search(
        self, const uint64_t[:, ::1] arcs, int new_end, int32_t root, uint64_t *unseen,
        int32_t *queue
    ) noexcept nogil:
        """List what `root` reaches among the `unseen`, and add the tree to the skeleton."""
        cdef Py_ssize_t done = 0, count = 1, word
        cdef const uint64_t *row
        queue[0] = root
        drop_node(unseen, root)
        while done < count:
            row = &arcs[queue[done], 0]
            word = common_word(simd_level, row, unseen, 0, self.words)
            while word < self.words:
                queue[count] = <int32_t>(64 * word + lowest_bit(row[word] & unseen[word]))
                drop_node(unseen, queue[count])
                self.arcs[new_end, self.arc_count] = queue[count]
                self.arcs[1 - new_end, self.arc_count] = queue[done]
                self.arc_count, count = self.arc_count + 1, count + 1
                word = common_word(simd_level, row, unseen, word, self.words)
            done += 1
        return count

    cdef int32_t head_of(self, int32_t tail, int32_t component) noexcept:
        cdef Py_ssize_t i = self.starts[component]
        while not has_node(&self.arcs_in[self.order[i], 0], tail):
            i += 1
        return self.order[i]

    def entries(self, const uint64_t[::1] reached not None):
        """Return an arc into each component that a source has `reached`, but for its own."""
        cdef uint64_t[::1] earlier = np.zeros(self.words, np.uint64)
        cdef Py_ssize_t word, i
        cdef int32_t component, tail
        arcs = []
        for component in range(self.count):
            if not has_node(&reached[0], self.order[self.starts[component]]):
                continue
            word = common_word(simd_level, &self.entering[component, 0], &earlier[0], 0, self.words)
            if word < self.words:
                tail = 64 * word + lowest_bit(self.entering[component, word] & earlier[word])
                arcs.append((tail, self.head_of(tail, component)))
            for i in range(self.starts[component], self.starts[component + 1]):
                put_node(&earlier[0], self.order[i])
        return np.array(arcs, np.int32).reshape(-1, 2).T

    def crossings(self, const uint64_t[::1] reached not None, int32_t target):
        """Return the arcs between components on a path to a `reached` target, in O(n)."""
        cdef int32_t component = self.label[target], tail
        cdef Py_ssize_t i
        arcs = []
        for i in range(self.starts[component] - 1, -1, -1):
            tail = self.order[i]
            if self.label[tail] == component or not has_node(&reached[0], tail):
                continue
            if has_node(&self.entering[component, 0], tail):
                arcs.append((tail, self.head_of(tail, component)))
                component = self.label[tail]
        return np.array(arcs, np.int32).reshape(-1, 2).T

    def close(self, uint64_t[:, ::1] rows not None, hubs):
        """Turn the pairs within the hop bound into the closure. Return the operations taken.

        With each row of A widened to its component's, A* = A | A[V, H] * A*[H, V]. That system is
        triangular, so the last component is solved first, and the whole costs one product. A hub
        that an earlier one reaches would add nothing, and is passed over.
        """
        cdef int32_t[::1] ordered = hubs[np.argsort(self.labels[hubs], kind="stable")]
        cdef uint64_t[::1] beyond = np.empty(self.words, np.uint64)
        cdef Py_ssize_t component, i, word, first = ordered.shape[0], unions = 0, looks = 0
        cdef uint64_t *row
        cdef Pace pace = new_pace()
        with nogil:
            for component in range(self.count - 1, -1, -1):
                row = &rows[self.order[self.starts[component]], 0]
                for i in range(self.starts[component] + 1, self.starts[component + 1]):
                    unite(simd_level, row, &rows[self.order[i], 0], self.words)
                while first and self.label[ordered[first - 1]] > component:
                    first -= 1
                for word in range(self.words):
                    beyond[word] = 0
                for i in range(first, ordered.shape[0]):
                    if has_node(row, ordered[i]) > has_node(&beyond[0], ordered[i]):
                        unite(simd_level, &beyond[0], &rows[ordered[i], 0], self.words)
                        unions += 1
                unite(simd_level, row, &beyond[0], self.words)
                for i in range(self.starts[component] + 1, self.starts[component + 1]):
                    memcpy(&rows[self.order[i], 0], row, 8 * self.words)
                looks += ordered.shape[0] - first
                pace_check(&pace, self.size)
        return looks + (unions + 3 * self.size) * (1 + self.words // 8)


def mark_near(uint64_t[:, ::1] rows not None, CellSet watched not None):
    """Set the bits of the pairs that have an order. Every row is watched as a whole."""
    cdef int32_t node
    cdef const uint8_t *orders
    with nogil:
        for node in range(watched.size):
            orders = watched.rows[node].orders
            fdsp_mark_near(simd_level, &rows[node, 0], orders, watched.size)
            put_node(&rows[node, 0], node)
