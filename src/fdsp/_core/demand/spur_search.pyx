"""The searches of Yen's algorithm: the best way to a target that leaves a path at a given node.

Each is an A* search, led by the distances to the target in the whole graph. Lengths are summed from
the source, as a distance is. The estimates only decide what is read, with a margin for rounding.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from fdsp._core.containers.heap cimport Heap, heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.demand.inputs cimport Network
from fdsp._core.demand.tree_search cimport NODE_WORK, Worker
from fdsp._core.runtime.allocation cimport Arena

import numpy as np


@cython.final
cdef class SpurSearch(Worker):
    """Searches for `target`. If `exact`, no sum of weights is rounded."""

    cdef int32_t target
    cdef double margin
    cdef Arena arena
    cdef Heap heap
    cdef double *estimates
    cdef double *labels         # infinite between searches
    cdef int32_t *parents
    cdef int32_t *seen
    cdef int32_t seen_count

    def __init__(self, Network network not None, int32_t target, bint exact):
        cdef int32_t u, v, i, arc
        Worker.__init__(self, network)
        self.target, self.arena = target, Arena("a search")
        self.margin = 1 if exact else 1 + 8 * DBL_EPSILON * network.node_count
        heap_declare(&self.heap, self.arena)
        self.arena.declare(&self.estimates, sizeof(double))
        self.arena.declare(&self.labels, sizeof(double))
        self.arena.declare(&self.parents, sizeof(int32_t))
        self.arena.declare(&self.seen, sizeof(int32_t))
        self.arena.reserve(network.node_count)
        for v in range(network.node_count):
            self.estimates[v] = self.labels[v] = INFINITY
        self.estimates[target] = 0
        heap_push(&self.heap, target, 0)
        while self.heap.size:
            v = heap_pop(&self.heap)
            for i in range(network.in_starts[v], network.in_starts[v + 1]):
                arc = network.in_arcs[i]
                u = network.tail[arc]
                if self.estimates[v] + network.weight[arc] < self.estimates[u]:
                    self.estimates[u] = self.estimates[v] + network.weight[arc]
                    heap_push(&self.heap, u, self.estimates[u])
            self.spend(NODE_WORK + network.in_starts[v + 1] - network.in_starts[v])

    def bounds(self, list path not None):
        """Return for each arc of `path` a length that no way which turns off there is below."""
        cdef double length = 0, onward = 0, best
        cdef int32_t u, v, following
        cdef int64_t arc
        bounds = []
        for u, following in zip(path, path[1:]):
            best = INFINITY
            self.label(u, length)
            for arc in range(self.network.out_starts[u], self.network.out_starts[u + 1]):
                v = self.network.head[arc]
                if v == following:
                    onward = length + self.network.weight[arc]
                elif self.labels[v] == INFINITY:
                    best = min(best, length + self.network.weight[arc] + self.estimates[v])
            bounds.append(best / self.margin)
            length = onward
        self.forget()
        return bounds

    def spur(self, list root not None, banned):
        """Return the length and the nodes of the best simple path that starts with `root`.

        Its next node is none of `banned`. The result is None if there is no such path.
        """
        cdef int32_t u, v, last = root[len(root) - 1]
        cdef int64_t arc
        cdef double length = 0, offer
        nodes = np.array(root, np.int32)
        for arc in self.network.find(nodes[:len(root) - 1], nodes[1:]).tolist():
            length += self.network.weight[arc]
        for u in root:
            self.label(u, length if u == last else -1)
        heap_push(&self.heap, last, 0)
        while self.heap.size and self.heap.entries[0].key < self.labels[self.target] * self.margin:
            u = heap_pop(&self.heap)
            for arc in range(self.network.out_starts[u], self.network.out_starts[u + 1]):
                v, offer = self.network.head[arc], self.labels[u] + self.network.weight[arc]
                if offer < self.labels[v] and (u != last or v not in banned):
                    self.label(v, offer)
                    self.parents[v] = u
                    heap_push(&self.heap, v, offer + self.estimates[v])
            self.spend(NODE_WORK + self.network.out_starts[u + 1] - self.network.out_starts[u])
        length, v, rest = self.labels[self.target], self.target, []
        while length < INFINITY and v != last:
            rest.append(v)
            v = self.parents[v]
        self.forget()
        return (length, root + rest[::-1]) if rest else None

    cdef inline void label(self, int32_t v, double length) noexcept:
        self.seen[self.seen_count] = v
        self.seen_count += self.labels[v] == INFINITY
        self.labels[v] = length

    cdef void forget(self) noexcept:
        heap_clear(&self.heap)
        while self.seen_count:
            self.seen_count -= 1
            self.labels[self.seen[self.seen_count]] = INFINITY
