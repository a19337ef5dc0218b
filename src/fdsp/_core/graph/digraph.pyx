"""A directed graph on the nodes 0..n-1 that tests, inserts and removes an arc in expected O(1).

Every node has a list of its outgoing arcs and one of its incoming arcs (arc_lists.pxi). While
the graph is dense it also has bit rows (bit_rows.pxi), and if it has weights, planes of them
(weight_planes.pxi). All of them hold the same arcs.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc, qsort, realloc
from libc.string cimport memcpy, memset

from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np

from fdsp._core.runtime import memory
from fdsp.errors import TooLarge

include "arc_lists.pxi"
include "bit_rows.pxi"
include "weight_planes.pxi"

cdef enum:
    MAX_NODES = 0x7FFFFFFE


def require_room(node_count, arc_count, weighted, memory_limit):
    """Raise `TooLarge` unless a graph of about this size can be built."""
    arc_bytes = arc_count * (27 if weighted else 9)
    node_bytes = 2 * sizeof(Arcs) + 32  # with a label and a row pointer
    memory.require(arc_bytes, f"a graph with {arc_count:,} arcs", memory_limit)
    memory.require_nodes(lambda n: arc_bytes + n * node_bytes, node_count, "a graph", memory_limit)
    if node_count > MAX_NODES:
        raise TooLarge(f"a graph can have {<object>MAX_NODES:,} nodes, not {node_count:,}")


cdef class Digraph:
    """A graph loaded from CSR arrays whose rows are sorted and free of repeats."""

    def __cinit__(
        self,
        const int64_t[::1] indptr not None,
        const int32_t[::1] indices not None,
        const double[::1] weights=None,
        memory_limit=None,
    ):
        cdef Py_ssize_t n = indptr.shape[0] - 1, m = indices.shape[0], i
        if n < 0 or indptr[0] != 0 or indptr[n] != m:
            raise ValueError("the row pointers do not span the indices")
        if weights is not None:
            if weights.shape[0] != m:
                raise ValueError("there must be as many weights as indices")
            for i in range(m):
                self.weighted_arc_count += weights[i] != 1
                self.fraction_count += is_fraction(weights[i])
        self.has_weights = self.weighted_arc_count > 0
        self.memory_limit = memory_limit
        require_room(n, m, self.has_weights, memory_limit)
        # Zeroed pages cost nothing until they are touched, so a huge empty graph is made at once.
        self.outgoing = <Arcs *>calloc(n + 1, sizeof(Arcs))
        self.incoming = <Arcs *>calloc(n + 1, sizeof(Arcs))
        if self.outgoing == NULL or self.incoming == NULL:
            raise MemoryError
        self.node_count = self.node_capacity = n
        self.nbytes = 2 * sizeof(Arcs) * n
        review_bits(self)
        if m:
            with nogil:
                load(self, &indptr[0], &indices[0], &weights[0] if self.has_weights else NULL, m)
                review_bits(self)

    def __dealloc__(self):
        cdef int32_t u
        for u in range(self.node_count):
            if self.nbytes == 2 * <int64_t>sizeof(Arcs) * self.node_capacity:
                break  # no list is left
            release(self, self.outgoing + u)
            release(self, self.incoming + u)
        unshare(self)
        free(self.outgoing)
        free(self.incoming)
        free(self.bit_block)
        free(self.planes.block)

    @property
    def plane_weights(self):
        """The weights that have a plane."""
        return [self.planes.weights[k] for k in range(self.planes.count)]

    cdef double weight(self, int32_t u, int32_t v) noexcept nogil:
        return look_up(self, u, v)

    cdef double store(self, int32_t u, int32_t v, double weight) except? -1 nogil:
        cdef Arcs *leaving = self.outgoing + u
        cdef Arcs *entering = self.incoming + v
        cdef int32_t position
        cdef double old
        prefetch(entering)
        if weight == INFINITY:
            ends_prefetch(leaving.ends, leaving.degree, leaving.capacity, v)
            ends_prefetch(entering.ends, entering.degree, entering.capacity, u)
            position = find(leaving, v)
            old = weight_at(leaving, position)
            if position < 0:
                return old
            remove(leaving, position)
            remove(entering, find(entering, u))
        else:
            prefetch(leaving.ends)
            prefetch(entering.ends)
            old = look_up(self, u, v)
            if weight == old:
                return old
            if weight != 1 and not self.has_weights:
                add_weights(self)
            if old != INFINITY:
                leaving.weights[find(leaving, v)] = entering.weights[find(entering, u)] = weight
            else:
                if leaving.degree == leaving.capacity:
                    reserve(self, leaving, leaving.degree + <int64_t>leaving.degree // 2 + 1)
                if entering.degree == entering.capacity:
                    reserve(self, entering, entering.degree + <int64_t>entering.degree // 2 + 1)
                append(leaving, v, weight)
                append(entering, u, weight)
        if self.has_weights:
            count_weight(self, u, v, old, weight)
        if old == INFINITY or weight == INFINITY:
            count_arc(self, u, v, 1 if old == INFINITY else -1)
        if self.planes.writes_left < 0:
            review_planes(self)
        return old

    cdef void trim(self, int32_t u, int32_t v) noexcept nogil:
        shrink(self, self.outgoing + u)
        shrink(self, self.incoming + v)

    cpdef add_nodes(self, int64_t count):
        """Append `count` isolated nodes."""
        cdef int64_t total, capacity
        if count < 0:
            raise ValueError("the count must not be negative")
        if count > MAX_NODES - self.node_count:
            require_room(<object>count + self.node_count, 0, False, self.memory_limit)
        total = self.node_count + count
        if total > self.node_capacity:
            capacity = max(total, self.node_capacity + self.node_capacity // 4 + 4)
            afford(self, 2 * sizeof(Arcs) * (capacity - self.node_capacity))
            extend(&self.outgoing, capacity)
            extend(&self.incoming, capacity)
            self.nbytes += 2 * sizeof(Arcs) * (capacity - self.node_capacity)
            self.node_capacity = capacity
        if count:
            memset(self.outgoing + self.node_count, 0, count * sizeof(Arcs))
            memset(self.incoming + self.node_count, 0, count * sizeof(Arcs))
        self.node_count = total
        review_bits(self)

    cdef void truncate(self, int32_t count) noexcept:
        while self.node_count > count:
            self.node_count -= 1
            release(self, self.outgoing + self.node_count)
            release(self, self.incoming + self.node_count)
        review_bits(self)

    def get(self, int32_t u, int32_t v):
        """Return the weight of the arc uv, or infinity."""
        return self.weight(checked(self, u), checked(self, v))

    def set(self, int32_t u, int32_t v, double weight):
        """Set the weight of the arc uv, where infinity removes it, and return the old weight."""
        if not weight >= 0:
            raise ValueError(f"a weight must be at least 0, not {weight}")
        old = self.store(checked(self, u), checked(self, v), weight)
        self.trim(u, v)
        return old

    def successors(self, int32_t u):
        """Return the heads and weights of the arcs that leave `u`, in no particular order."""
        return as_arrays(self.outgoing + checked(self, u))

    def predecessors(self, int32_t v):
        """Return the tails and weights of the arcs that enter `v`, in no particular order."""
        return as_arrays(self.incoming + checked(self, v))

    def to_csr(self):
        """Return ``(indptr, indices, weights)`` with sorted rows, and no weights if all are 1."""
        cdef bint weighted = self.weighted_arc_count > 0
        memory.require(self.arc_count * (12 if weighted else 4), "a copy of the graph")
        indptr = np.zeros(self.node_count + 1, np.int64)
        indices = np.empty(self.arc_count, np.int32)
        weights = np.empty(self.arc_count, np.float64) if weighted else None
        cdef int64_t[::1] cursors = indptr[1:]
        cdef int32_t[::1] heads = indices
        cdef double[::1] lengths = weights
        cdef Pace pace = new_pace()
        cdef int32_t u, v, i
        cdef Arcs *arcs
        with nogil:
            # Each cursor starts where its row does, and so stops where the next one starts.
            for u in range(1, self.node_count):
                cursors[u] = cursors[u - 1] + self.outgoing[u - 1].degree
            for v in range(self.node_count):
                arcs = self.incoming + v
                for i in range(arcs.degree):
                    u = arcs.ends[i]
                    heads[cursors[u]] = v
                    if weighted:
                        lengths[cursors[u]] = arcs.weights[i]
                    cursors[u] += 1
                pace_check(&pace, 1 + arcs.degree)
        return indptr, indices, weights


cdef inline bint is_fraction(double weight) noexcept nogil:
    if fabs(weight) < 9007199254740992.0:
        return weight != <double><int64_t>weight
    return weight != INFINITY


cdef inline void count_weight(
    Digraph graph, int32_t u, int32_t v, double old, double new
) noexcept nogil:
    graph.weighted_arc_count += (new != 1 and new != INFINITY) - (old != 1 and old != INFINITY)
    graph.fraction_count += is_fraction(new) - is_fraction(old)
    if graph.out_bits != NULL:
        graph.planes.writes_left -= 1
        if graph.planes.count:
            file_arc(graph, u, v, old, -1)
            file_arc(graph, u, v, new, 1)


cdef inline double look_up(Digraph graph, int32_t u, int32_t v) noexcept nogil:
    """Return the weight of uv from the bit rows if they tell, else from the shorter list."""
    if graph.out_bits != NULL:
        if not graph.out_bits[u * graph.row_words + (v >> 6)] >> (v & 63) & 1:
            return INFINITY
        if not graph.weighted_arc_count:
            return 1
    cdef bint outward = graph.outgoing[u].degree <= graph.incoming[v].degree
    cdef const Arcs *arcs = graph.outgoing + u if outward else graph.incoming + v
    return weight_at(arcs, find(arcs, v if outward else u))


cdef int32_t checked(Digraph graph, int32_t u) except -1:
    if not 0 <= u < graph.node_count:
        raise IndexError(f"no node {u} among {graph.node_count}")
    return u


cdef int load(
    Digraph graph, const int64_t *indptr, const int32_t *indices, const double *weights, int64_t m
) except -1 nogil:
    cdef int32_t n = graph.node_count, u, v, previous
    cdef int64_t i, short_cells = 0
    cdef Pace pace = new_pace()
    cdef Arcs *arcs
    for u in range(n):
        if not indptr[u] <= indptr[u + 1] <= m:
            raise ValueError("the row pointers must ascend")
        previous = -1
        for i in range(indptr[u], indptr[u + 1]):
            if not previous < indices[i] < n:
                raise ValueError("the indices of a row must ascend and be nodes")
            previous = indices[i]
        if previous >= 0:
            graph.outgoing[u].degree = indptr[u + 1] - indptr[u]
        pace_check(&pace, 1 + indptr[u + 1] - indptr[u])
    # The counting and the scattering below are loops of their own, and short, so that the
    # processor can wait for many cache misses at once.
    for i in range(m):
        graph.incoming[indices[i]].degree += 1
        pace_check(&pace, 1)
    for i in range(2LL * n):
        arcs = nth_list(graph, i)
        short_cells += arcs.degree if arcs.degree <= SHORT_LIST else 0
    make_room(graph, short_cells)
    for u in range(n):
        for i in range(indptr[u], indptr[u + 1]):
            append(graph.outgoing + u, indices[i], weights[i] if weights != NULL else 1)
        pace_check(&pace, 1 + indptr[u + 1] - indptr[u])
    for u in range(n):
        for i in range(indptr[u], indptr[u + 1]):
            arcs = graph.incoming + indices[i]
            arcs.ends[arcs.degree] = u
            if weights != NULL:
                arcs.weights[arcs.degree] = weights[i]
            arcs.degree += 1
            graph.loop_count += indices[i] == u
        pace_check(&pace, 1 + indptr[u + 1] - indptr[u])
    for v in range(n):
        arcs = graph.incoming + v
        ends_index(arcs.ends, arcs.degree, arcs.capacity)
        pace_check(&pace, 1 + arcs.degree)
    graph.arc_count = m
    return 0
