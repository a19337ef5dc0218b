"""The lightest arcs of each long list, in order, for searches that read an arc only when it is due.

A *prefix* holds an eighth to a quarter of a list, by weight and then by end. It is made when a
search first asks for it, at a few times the cost of reading the list. An update that would change
it drops it, and any other costs O(1). So a prefix depends on the arcs alone, never on their
history.

The entry before a prefix has its length, and that after it stands for the rest of the list.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from

cdef enum:
    SORT_WORK = 6       # for each arc of the list
    SHORT_RUN = 8       # entries that are sorted by insertion


@cython.final
cdef class LightArcs:
    """The prefixes of a graph with weights. Their owner reports every change of an arc."""

    def __cinit__(self, Digraph graph not None):
        self.graph, self.ceiling = graph, INT64_MAX

    def __dealloc__(self):
        self._clear()

    cdef const LightArc *make(self, int32_t node, bint forward, int64_t *work) noexcept nogil:
        cdef Arcs arcs = arcs_from(self.graph, node, forward)[0]
        cdef int32_t i, length = _length(arcs.degree)
        cdef int64_t capacity = self.graph.node_count + <int64_t>self.graph.node_count // 8
        cdef int64_t room = self.ceiling - self.graph.nbytes - _bytes(length)
        if not self.capacity:
            if 2 * capacity * <int64_t>sizeof(void *) <= room:
                self.prefixes = <LightArc **>calloc(2 * capacity, sizeof(void *))
            if self.prefixes == NULL:
                return NULL
            self.capacity, self.nbytes = capacity, 2 * capacity * sizeof(void *)
        if node >= self.capacity or self.nbytes > room:
            return NULL
        cdef LightArc *whole = <LightArc *>malloc(arcs.degree * sizeof(LightArc))
        cdef LightArc *prefix = <LightArc *>malloc(_bytes(length)) if whole != NULL else NULL
        if prefix != NULL:
            for i in range(arcs.degree):
                whole[i] = LightArc(arcs.weights[i], arcs.ends[i])
            _sort_start(whole, arcs.degree, length + 1)
            prefix[0].end = length
            prefix += 1
            memcpy(prefix, whole, (length + 1) * sizeof(LightArc))
            prefix[length].end = THE_REST
            self.prefixes[2 * <int64_t>node + forward] = prefix
            self.nbytes += _bytes(length)
            self.sorts += 1
            work[0] += SORT_WORK * <int64_t>arcs.degree
        free(whole)
        return prefix

    cdef void follow(self, const Changes *changes) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(changes.count):
            self._review(changes.tails[i], True, min(changes.old[i], changes.new[i]))
            self._review(changes.heads[i], False, min(changes.old[i], changes.new[i]))
        self.keep_under(self.ceiling)

    cdef void keep_under(self, int64_t ceiling) noexcept nogil:
        self.ceiling = ceiling
        if self.graph.nbytes + self.nbytes > ceiling or self.graph.node_count > self.capacity:
            self._clear()

    cdef void _clear(self) noexcept nogil:
        cdef int64_t place
        for place in range(2 * self.capacity):
            if self.prefixes[place] != NULL:
                self._drop(place)
        free(self.prefixes)
        self.prefixes, self.capacity, self.nbytes = NULL, 0, 0

    cdef void _drop(self, int64_t place) noexcept nogil:
        self.nbytes -= _bytes((self.prefixes[place] - 1).end)
        free(self.prefixes[place] - 1)
        self.prefixes[place] = NULL

    cdef inline void _review(self, int32_t node, bint forward, double weight) noexcept nogil:
        """Drop the prefix of a list if an arc of this weight, coming or going, changes it."""
        cdef int64_t place = 2 * <int64_t>node + forward
        if node >= self.capacity or self.prefixes[place] == NULL:
            return
        cdef int32_t length = (self.prefixes[place] - 1).end
        if weight <= self.prefixes[place][length].weight or length != _length(
            arcs_from(self.graph, node, forward).degree
        ):
            self._drop(place)


cdef inline int32_t _length(int32_t degree) noexcept nogil:
    cdef int32_t length = FEW_ARCS
    while length <= degree // 8:
        length *= 2
    return length


cdef inline int64_t _bytes(int32_t length) noexcept nogil:
    return (length + 2) * sizeof(LightArc)


cdef inline bint _precedes(LightArc a, LightArc b) noexcept nogil:
    return (a.weight < b.weight) | ((a.weight == b.weight) & (a.end < b.end))


cdef void _sort_start(LightArc *arcs, int32_t count, int32_t wanted) noexcept nogil:
    """Put the first `wanted` arcs in their places, by a quicksort that leaves the others."""
    cdef uint64_t draw = count
    cdef int32_t i, low
    cdef LightArc pivot, arc
    while count > SHORT_RUN:
        draw = draw * 6364136223846793005ULL + 1442695040888963407ULL
        i = <int32_t>((draw >> 32) * count >> 32)
        pivot, low = arcs[i], 0
        arcs[i] = arcs[count - 1]
        for i in range(count - 1):  # without a branch, which would be mispredicted
            arc = arcs[i]
            arcs[i] = arcs[low]
            arcs[low] = arc
            low += _precedes(arc, pivot)
        arcs[count - 1] = arcs[low]
        arcs[low] = pivot
        if low + 1 < wanted:
            _sort_start(arcs + low + 1, count - low - 1, wanted - low - 1)
        count = low
    for i in range(1, count):
        arc, low = arcs[i], i
        while low and _precedes(arc, arcs[low - 1]):
            arcs[low] = arcs[low - 1]
            low -= 1
        arcs[low] = arc
