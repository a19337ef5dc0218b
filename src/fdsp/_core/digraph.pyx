"""A directed graph on the nodes 0..n-1 that tests, inserts and removes an arc in expected O(1).

Every node has an unordered array of its outgoing arcs and one of its incoming arcs; arcs.h finds
an arc in either. An arc is removed by moving the last one into its place. Weights are stored,
in arrays alongside, from the moment that some arc has a weight other than 1. While the graph is
dense it also has bit rows. They are only an aid, so it goes without if they do not fit.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset

import numpy as np

from fdsp._core import memory
from fdsp.errors import TooLarge


cdef extern from "arcs.h" nogil:
    int64_t ends_bytes(int32_t capacity)
    int32_t ends_find(const int32_t *ends, int32_t degree, int32_t capacity, int32_t end)
    void ends_append(int32_t *ends, int32_t position, int32_t capacity, int32_t end)
    void ends_index(int32_t *ends, int32_t degree, int32_t capacity)
    void ends_remove(int32_t *ends, int32_t position, int32_t last, int32_t capacity)


cdef enum:
    # Bit rows are made when a node has, on average, this many arcs for each word of a row. They
    # are dropped at half of that.
    DENSE_ARCS_PER_WORD = 1
    NEVER_TRIMMED = 14          # a capacity too small to be worth shrinking
    BLOCK_OVERHEAD = 8          # what malloc adds to a block
    UNCHECKED_GROWTH = 1 << 19  # bytes, at least, between two looks at the free memory
    POLL_INTERVAL = 1 << 20     # arcs and nodes between two looks for Ctrl-C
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
        free(self.outgoing)
        free(self.incoming)
        free(self.bit_block)

    cdef double weight(self, int32_t u, int32_t v) noexcept nogil:
        if self.out_bits != NULL:
            if not self.out_bits[u * self.row_words + (v >> 6)] >> (v & 63) & 1:
                return INFINITY
            if not self.weighted_arc_count:
                return 1
        return weight_at(self.outgoing + u, find(self.outgoing + u, v))

    cdef double store(self, int32_t u, int32_t v, double weight) except -1 nogil:
        cdef Arcs *leaving = self.outgoing + u
        cdef Arcs *entering = self.incoming + v
        cdef int32_t position = find(leaving, v)
        cdef double old = weight_at(leaving, position)
        if weight == old:
            return old
        if weight == INFINITY:
            remove(leaving, position)
            remove(entering, find(entering, u))
            count_arc(self, u, v, -1)
        else:
            if weight != 1 and not self.has_weights:
                add_weights(self)
            if position >= 0:
                leaving.weights[position] = entering.weights[find(entering, u)] = weight
            else:
                if leaving.degree == leaving.capacity:
                    reserve(self, leaving, leaving.degree + <int64_t>leaving.degree // 2 + 1)
                if entering.degree == entering.capacity:
                    reserve(self, entering, entering.degree + <int64_t>entering.degree // 2 + 1)
                append(leaving, v, weight)
                append(entering, u, weight)
                count_arc(self, u, v, 1)
        self.weighted_arc_count += (weight != 1 and weight != INFINITY)
        self.weighted_arc_count -= (old != 1 and old != INFINITY)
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
        cdef int64_t work = 0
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
                poll(&work, arcs.degree)
        return indptr, indices, weights


cdef int32_t checked(Digraph graph, int32_t u) except -1:
    if not 0 <= u < graph.node_count:
        raise IndexError(f"no node {u} among {graph.node_count}")
    return u


cdef inline int poll(int64_t *work, int64_t arcs) except -1 nogil:
    work[0] += arcs + 1
    if work[0] >= POLL_INTERVAL:
        work[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef int load(
    Digraph graph, const int64_t *indptr, const int32_t *indices, const double *weights, int64_t m
) except -1 nogil:
    cdef int32_t n = graph.node_count, u, v, previous
    cdef int64_t i, degree, work = 0
    cdef Arcs *arcs
    for u in range(n):
        if not indptr[u] <= indptr[u + 1] <= m:
            raise ValueError("the row pointers must ascend")
        degree = indptr[u + 1] - indptr[u]
        arcs = graph.outgoing + u
        if degree:
            reserve(graph, arcs, degree + degree // 8)
        previous = -1
        for i in range(indptr[u], indptr[u + 1]):
            v = indices[i]
            if not previous < v < n:
                raise ValueError("the indices of a row must ascend and be nodes")
            previous = v
            append(arcs, v, weights[i] if weights != NULL else 1)
        poll(&work, degree)
    # The counting and the scattering below are loops of their own, and short, so that the
    # processor can wait for many cache misses at once.
    for i in range(m):
        graph.incoming[indices[i]].degree += 1
    for v in range(n):
        arcs = graph.incoming + v
        degree, arcs.degree = arcs.degree, 0
        if degree:
            reserve(graph, arcs, degree + degree // 8)
        poll(&work, degree)
    for u in range(n):
        for i in range(indptr[u], indptr[u + 1]):
            arcs = graph.incoming + indices[i]
            arcs.ends[arcs.degree] = u
            if weights != NULL:
                arcs.weights[arcs.degree] = weights[i]
            arcs.degree += 1
            graph.loop_count += indices[i] == u
        poll(&work, indptr[u + 1] - indptr[u])
    for v in range(n):
        arcs = graph.incoming + v
        ends_index(arcs.ends, arcs.degree, arcs.capacity)
        poll(&work, arcs.degree)
    graph.arc_count = m
    return 0


# Lists of arcs

cdef inline int32_t find(const Arcs *arcs, int32_t end) noexcept nogil:
    return ends_find(arcs.ends, arcs.degree, arcs.capacity, end)


cdef inline double weight_at(const Arcs *arcs, int32_t position) noexcept nogil:
    if position < 0:
        return INFINITY
    return 1 if arcs.weights == NULL else arcs.weights[position]


cdef inline void append(Arcs *arcs, int32_t end, double weight) noexcept nogil:
    ends_append(arcs.ends, arcs.degree, arcs.capacity, end)
    if arcs.weights != NULL:
        arcs.weights[arcs.degree] = weight
    arcs.degree += 1


cdef inline void remove(Arcs *arcs, int32_t position) noexcept nogil:
    arcs.degree -= 1
    ends_remove(arcs.ends, position, arcs.degree, arcs.capacity)
    if arcs.weights != NULL:
        arcs.weights[position] = arcs.weights[arcs.degree]


cdef tuple as_arrays(const Arcs *arcs):
    ends, weights = np.empty(arcs.degree, np.int32), np.empty(arcs.degree, np.float64)
    cdef int32_t[::1] end_view = ends
    cdef double[::1] weight_view = weights
    cdef int32_t i
    for i in range(arcs.degree):
        end_view[i], weight_view[i] = arcs.ends[i], weight_at(arcs, i)
    return ends, weights


# Memory

cdef int afford(Digraph graph, int64_t extra) except -1 nogil:
    """Raise `TooLarge` unless the graph may take `extra` more bytes."""
    cdef int64_t total = graph.nbytes + extra
    if total <= graph.allowance:
        return 0
    with gil:
        allowance = total + max(<int64_t>UNCHECKED_GROWTH, total // 16)
        if graph.memory_limit is not None:
            if total > graph.memory_limit:
                memory.require(total, "the graph", graph.memory_limit)
            allowance = min(allowance, graph.memory_limit)
        memory.require(allowance - graph.nbytes, "the growth of the graph")
        graph.allowance = allowance
    return 0


cdef int extend(Arcs **lists, int64_t capacity) except -1:
    cdef void *block = realloc(lists[0], capacity * sizeof(Arcs))
    if block == NULL:
        raise MemoryError
    lists[0] = <Arcs *>block
    return 0


cdef inline int64_t list_bytes(int32_t capacity, bint weighted) noexcept nogil:
    if capacity == 0:
        return 0
    return ends_bytes(capacity) + BLOCK_OVERHEAD + weighted * (8LL * capacity + BLOCK_OVERHEAD)


cdef inline int32_t round_capacity(int64_t wanted) noexcept nogil:
    """Return 6, 10, 14...: the capacities that fill a block of malloc."""
    return <int32_t>min((max(wanted, 6) + 1) // 4 * 4 + 2, INT32_MAX)


cdef void release(Digraph graph, Arcs *arcs) noexcept nogil:
    free(arcs.ends)
    free(arcs.weights)
    graph.nbytes -= list_bytes(arcs.capacity, graph.has_weights)


cdef bint resize(Digraph graph, Arcs *arcs, int32_t capacity) noexcept nogil:
    """Move a list to new blocks, and say whether they could be had."""
    cdef int32_t *ends = <int32_t *>malloc(ends_bytes(capacity))
    cdef double *weights = <double *>malloc(8LL * capacity) if graph.has_weights else NULL
    if ends == NULL or (graph.has_weights and weights == NULL):
        free(ends)
        free(weights)
        return False
    if arcs.degree:
        memcpy(ends, arcs.ends, arcs.degree * sizeof(int32_t))
        if graph.has_weights:
            memcpy(weights, arcs.weights, arcs.degree * sizeof(double))
    ends_index(ends, arcs.degree, capacity)
    release(graph, arcs)
    arcs.ends, arcs.weights, arcs.capacity = ends, weights, capacity
    graph.nbytes += list_bytes(capacity, graph.has_weights)
    return True


cdef int reserve(Digraph graph, Arcs *arcs, int64_t wanted) except -1 nogil:
    cdef int32_t capacity = round_capacity(wanted)
    cdef bint weighted = graph.has_weights
    afford(graph, list_bytes(capacity, weighted) - list_bytes(arcs.capacity, weighted))
    if not resize(graph, arcs, capacity):
        raise MemoryError
    return 0


cdef inline void shrink(Digraph graph, Arcs *arcs) noexcept nogil:
    if arcs.capacity > NEVER_TRIMMED and arcs.degree < arcs.capacity // 4:
        resize(graph, arcs, round_capacity(2 * arcs.degree))


cdef inline Arcs *nth_list(Digraph graph, int64_t i) noexcept nogil:
    return (graph.incoming if i & 1 else graph.outgoing) + (i >> 1)


cdef int add_weights(Digraph graph) except -1 nogil:
    """Give every list an array of ones, or none of them."""
    cdef int64_t i, j, extra = 0
    cdef Arcs *arcs
    for i in range(2LL * graph.node_count):
        arcs = nth_list(graph, i)
        extra += list_bytes(arcs.capacity, True) - list_bytes(arcs.capacity, False)
    afford(graph, extra)
    for i in range(2LL * graph.node_count):
        arcs = nth_list(graph, i)
        if arcs.capacity:
            arcs.weights = <double *>malloc(arcs.capacity * sizeof(double))
            if arcs.weights == NULL:
                for j in range(i):
                    free(nth_list(graph, j).weights)
                    nth_list(graph, j).weights = NULL
                raise MemoryError
            for j in range(arcs.degree):
                arcs.weights[j] = 1
    graph.has_weights = True
    graph.nbytes += extra
    return 0


# Bit rows

cdef inline void flip(uint64_t *row, int32_t bit) noexcept nogil:
    row[bit >> 6] ^= <uint64_t>1 << (bit & 63)


cdef inline void count_arc(Digraph graph, int32_t u, int32_t v, int step) noexcept nogil:
    """Account for the arc uv, which has just entered the lists (1) or left them (-1)."""
    graph.arc_count += step
    graph.loop_count += step * (u == v)
    if graph.out_bits != NULL:
        flip(graph.out_bits + u * graph.row_words, v)
        flip(graph.in_bits + v * graph.row_words, u)
        if graph.arc_count < graph.dense_from // 2:
            review_bits(graph)
    elif graph.arc_count >= graph.dense_from:
        review_bits(graph)


cdef inline int64_t bit_bytes(int64_t row_words) noexcept nogil:
    """Return the size of both matrices. They are square, so that most new nodes find a row."""
    return 2 * 64 * row_words * row_words * 8 + 64


cdef void review_bits(Digraph graph) noexcept nogil:
    """Make, widen or drop the bit rows, as the size and density now ask."""
    cdef int64_t row_words = (graph.node_count + 511LL) // 512 * 8
    graph.dense_from = max(1, DENSE_ARCS_PER_WORD * row_words * graph.node_count)
    if graph.out_bits != NULL:
        if row_words == graph.row_words and graph.arc_count >= graph.dense_from // 2:
            return
        free(graph.bit_block)
        graph.nbytes -= bit_bytes(graph.row_words)
        graph.bit_block = graph.out_bits = graph.in_bits = NULL
        graph.row_words = 0
    if graph.arc_count >= graph.dense_from and not make_bits(graph, row_words):
        graph.dense_from = 2 * graph.arc_count


cdef bint make_bits(Digraph graph, int64_t row_words) noexcept nogil:
    cdef int64_t size = bit_bytes(row_words)
    cdef int32_t u, i
    # No Python code may run here, in the middle of an update, so only the limit is consulted.
    # The rows take no more than 16 bytes an arc. They leave half of the limit to the lists.
    with gil:
        if graph.memory_limit is not None and 2 * (graph.nbytes + size) > graph.memory_limit:
            return False
    graph.bit_block = calloc(size, 1)
    if graph.bit_block == NULL:
        return False
    graph.nbytes += size
    graph.row_words = row_words
    graph.out_bits = <uint64_t *>((<uintptr_t>graph.bit_block + 63) & ~<uintptr_t>63)
    graph.in_bits = graph.out_bits + 64 * row_words * row_words
    for u in range(graph.node_count):
        for i in range(graph.outgoing[u].degree):
            flip(graph.out_bits + u * row_words, graph.outgoing[u].ends[i])
        for i in range(graph.incoming[u].degree):
            flip(graph.in_bits + u * row_words, graph.incoming[u].ends[i])
    return True
