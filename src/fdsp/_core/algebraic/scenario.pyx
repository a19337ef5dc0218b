# cython: binding=False, embedsignature=True, embedsignature.format=clinic
"""Walks in a graph with a few arcs changed, from entries of the inverse of the unchanged one.

Let the arcs a_i b_i be added with the signs s_i, and let M[i, j] = Z[b_i, a_j] s_j. By Woodbury's
identity the new inverse is

    Z'[s, t] = Z[s, t] + X sum_i Z[s, a_i] s_i w_i,    where    w = Z[b, t] + X M w.

The factor X lets w be found degree by degree, with no division. So it holds modulo any number,
and modulo 2^64 for counts that are known to be smaller.
"""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t, uint64_t
from libc.stdlib cimport qsort

from fdsp._core.graph.bundles cimport REMOVE, Bundles, edited, open_weight
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.graph.labels cimport Labels
from fdsp._core.linalg.packed_inverse cimport PackedInverse
from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

import numpy as np

from fdsp._core.graph.edges import split_edges
from fdsp._core.runtime import memory
from fdsp.errors import EdgeNotFound

cdef extern from "linalg/residues.h" nogil:
    uint64_t fdsp_add_product(uint64_t total, uint64_t a, uint64_t b, uint64_t modulus)

cdef object empty = np.empty, INT64 = np.dtype(np.int64)

cdef enum:
    DEGREES = 5             # of an entry of Z that is read from packed series
    SHORT_LIST = 256        # of edges or pairs, up to which the memory is not worth a thought
    SMALL_BLOCK = 1 << 20


cdef struct Arc:
    int32_t tail, head
    int32_t sign
    Py_ssize_t place        # of its edge in the caller's list


# The entries of Z for one pair. Each has `stride` coefficients, of which `degrees` are wanted.
cdef struct Entries:
    Py_ssize_t rank, degrees, stride
    const int8_t *signs
    const uint64_t *core        # [i][j]: Z[b_i, a_j]
    const uint64_t *before      # [i]: Z[s, a_i]
    uint64_t *after             # [i]: Z[b_i, t], which is used up
    uint64_t *total             # Z[s, t], which becomes Z'[s, t]


cdef inline uint64_t add_product(
    uint64_t total, uint64_t a, uint64_t b, uint64_t modulus
) noexcept nogil:
    return fdsp_add_product(total, a, b, modulus) if modulus else total + a * b


cdef inline void correct(Entries *z, uint64_t modulus) noexcept nogil:
    """Apply the identity, modulo `modulus`, or 2^64 if that is 0. `after` becomes s_i w_i."""
    cdef Py_ssize_t rank = z.rank, stride = z.stride, degree, lower, i, j
    cdef const uint64_t *series
    cdef uint64_t w
    for degree in range(z.degrees - 1):
        for i in range(rank):
            w = z.after[i * stride + degree]
            for j in range(rank):
                series = z.core + (i * rank + j) * stride
                for lower in range(degree):
                    w = add_product(
                        w, series[degree - 1 - lower], z.after[j * stride + lower], modulus
                    )
            z.after[i * stride + degree] = modulus - w if z.signs[i] < 0 and w else w
        w = z.total[degree + 1]
        for i in range(rank):
            for lower in range(degree + 1):
                w = add_product(
                    w, z.before[i * stride + degree - lower], z.after[i * stride + lower], modulus
                )
        z.total[degree + 1] = w


def correct_counts(
    uint64_t[:, ::1] totals, const int8_t[::1] signs, const uint64_t[:, :, ::1] core,
    const uint64_t[:, :, ::1] before, uint64_t[:, :, ::1] after, uint64_t modulus
):
    """Turn Z[s, t] into Z'[s, t] for each pair. The arrays are those of `Entries`, by pair."""
    cdef Py_ssize_t rank = signs.shape[0], degrees = totals.shape[1], pair
    cdef Pace pace = new_pace()
    cdef Entries z
    with nogil:
        for pair in range(totals.shape[0]):
            z = Entries(
                rank, degrees, degrees, &signs[0], &core[0, 0, 0], &before[pair, 0, 0],
                &after[pair, 0, 0], &totals[pair, 0]
            )
            correct(&z, modulus)
            pace_check(&pace, rank * rank * degrees * degrees)


cdef void *allocate(Py_ssize_t size) except NULL:
    if size > SMALL_BLOCK:
        memory.require(size, "a view of so many changed edges")
    cdef void *block = PyMem_Malloc(size + 1)
    if not block:
        raise MemoryError
    return block


cdef int by_ends(const void *first, const void *second) noexcept nogil:
    """Order arcs by their ends, then deletions first, then as they were listed."""
    cdef const Arc *a = <const Arc *>first
    cdef const Arc *b = <const Arc *>second
    return a.tail - b.tail or a.head - b.head or a.sign - b.sign or (1 if a.place > b.place else -1)


cdef inline bint is_short_list(items) noexcept:
    return (type(items) is list or type(items) is tuple) and len(items) <= SHORT_LIST


cdef inline void read_entry(
    PackedInverse inverse, int32_t row, int32_t column, uint64_t *series, int planes
) noexcept nogil:
    series[0] = row == column
    inverse.read_series(row, column, series + 1, planes)


cdef class Scenario:
    """Scenario(structure, insert, delete)
--

    The part of `fdsp.WhatIf` that must take about a microsecond.

    The subclass has the rest: `_edge_list` for edges that are not a short list, and `_counts` for
    such pairs, and for an inverse that is not packed.
    """

    cdef readonly object _structure
    cdef object lock, version
    cdef Labels labels
    cdef tuple nodes
    cdef list consulted     # pairs with parallel or closed edges, and their bundles at the time
    cdef int32_t slot_count
    cdef Arc *arcs
    cdef Py_ssize_t rank
    cdef uint64_t *room     # the core, two vectors and the signs; NULL until the core is read

    def __init__(self, structure, insert, delete):
        if self._structure is not None:
            raise TypeError("a view cannot be changed")
        cdef Bundles bundles
        deleted, deleted_keys = self.split(delete)
        inserted = self.split(insert)[0]
        self.lock = structure._lock
        with self.lock:
            self.labels = <Labels?>structure._labels
            bundles = <Bundles?>structure._bundles
            if deleted_keys is not None or bundles.table:
                deleted = self.emptied_pairs(structure, deleted, deleted_keys)
            if bundles.closed_nodes:
                inserted = self.between_open_nodes(bundles.closed_nodes, inserted)
            self.list_arcs(structure._graph, bundles.directed, deleted, inserted)
            self.version = structure._idle_engine.version
            self.nodes, self.slot_count = self.current_nodes(), self.labels.slot_count
            self._structure = structure

    def __dealloc__(self):
        PyMem_Free(self.arcs)
        PyMem_Free(self.room)

    cdef tuple split(self, edges):
        """Return the ends of these edges, and their keys or None."""
        if not is_short_list(edges):
            return self._edge_list(edges)
        if not len(edges):
            return [], None
        ends, _, keys = split_edges(edges, False, True)
        return ends, keys

    cdef list emptied_pairs(self, structure, list ends, list keys):
        """Return the ends of the arcs that go with these edges, which may be parallel or closed."""
        cdef Digraph graph = <Digraph?>structure._graph
        cdef Bundles bundles = <Bundles?>structure._bundles
        cdef dict left = {}
        cdef list emptied = []
        cdef Pace pace = new_pace()
        cdef int32_t tail, head
        self.consulted = []
        for place in range(0, len(ends), 2):
            u, v, key = ends[place], ends[place + 1], None if keys is None else keys[place // 2]
            tail, head = self.labels.find(u), self.labels.find(v)
            if tail < 0 or head < 0:
                raise EdgeNotFound(u, v, key)
            pair = (tail, head) if bundles.directed or tail < head else (head, tail)
            if pair not in left:
                left[pair] = bundles.get(tail, head, graph.weight(tail, head))
                self.consulted.append((tail, head, bundles.get(tail, head, INFINITY)))
            before = left[pair]
            after = left[pair] = edited(before, REMOVE, key, 0)
            if after is None:
                raise EdgeNotFound(u, v, key)
            if open_weight(before, None) < open_weight(after, None) == INFINITY:
                emptied += [u, v]
            pace_check(&pace, OBJECT_WORK)
        return emptied

    cdef list between_open_nodes(self, set closed, list ends):
        """Return the ends of those edges that would carry a path."""
        return [
            end for pair in zip(ends[::2], ends[1::2]) for end in pair
            if closed.isdisjoint([self.labels.slot(pair[0]), self.labels.slot(pair[1])])
        ]

    cdef bint has_same_bundles(self) except -1:
        cdef Bundles bundles = <Bundles?>self._structure._bundles
        for tail, head, bundle in self.consulted:
            now = bundles.get(tail, head, INFINITY)
            if now is not bundle and (now or bundle):
                return False
        return True

    cdef tuple current_nodes(self):
        return self.labels.nodes() if self.labels.cached_nodes is None else self.labels.cached_nodes

    cdef int list_arcs(self, Digraph graph, bint directed, list deleted, list inserted) except -1:
        """Keep the arcs whose presence changes."""
        cdef Py_ssize_t count = 0, place, i
        cdef Pace pace = new_pace()
        cdef Arc arc
        cdef int sign
        cdef list ends
        PyMem_Free(self.arcs)
        self.arcs, self.rank = NULL, 0
        self.arcs = <Arc *>allocate((len(deleted) + len(inserted)) * sizeof(Arc))
        for sign in range(-1, 2, 2):
            ends = deleted if sign < 0 else inserted
            for place in range(0, len(ends), 2):
                u, v = ends[place], ends[place + 1]
                if sign > 0:
                    arc = Arc(self.labels.slot(u), self.labels.slot(v), sign, place)
                else:
                    arc = Arc(self.labels.find(u), self.labels.find(v), sign, place)
                    if min(arc.tail, arc.head) < 0 or graph.weight(arc.tail, arc.head) == INFINITY:
                        raise EdgeNotFound(u, v)
                self.arcs[count] = arc
                count += 1
                if not directed and arc.tail != arc.head:
                    self.arcs[count] = Arc(arc.head, arc.tail, sign, place)
                    count += 1
                pace_check(&pace, OBJECT_WORK)
        qsort(self.arcs, count, sizeof(Arc), by_ends)
        for i in range(count):
            if i and arc.tail == self.arcs[i].tail and arc.head == self.arcs[i].head:
                if self.arcs[i].sign < 0:
                    raise EdgeNotFound(*deleted[self.arcs[i].place:self.arcs[i].place + 2])
                self.rank -= arc.sign < 0   # it is put back
                arc.sign = 1
                continue
            arc = self.arcs[i]
            if arc.sign < 0 or graph.weight(arc.tail, arc.head) == INFINITY:
                self.arcs[self.rank] = arc
                self.rank += 1
        return 0

    def _changed_arcs(self):
        """Return the tails, heads and signs."""
        cdef int32_t[:, ::1] rows = np.empty((3, self.rank), np.int32)
        cdef Py_ssize_t i
        for i in range(self.rank):
            rows[0, i], rows[1, i] = self.arcs[i].tail, self.arcs[i].head
            rows[2, i] = self.arcs[i].sign
        return rows.base[0], rows.base[1], rows.base[2].astype(np.int8)

    cdef inline int check_made(self) except -1:
        if self._structure is None:
            raise TypeError("a view is made by BoundedDistances.what_if")
        return 0

    cpdef _current_engine(self):
        """Return the engine, or raise if the structure has changed. The lock is held."""
        self.check_made()
        if self._structure._labels is self.labels and self.labels.slot_count == self.slot_count:
            nodes = self.current_nodes()
            if nodes is self.nodes or nodes == self.nodes:
                self.nodes = nodes
                engine = self._structure._idle_engine
                if engine.version is self.version:
                    if not self.consulted or self.has_same_bundles():
                        return engine
        raise RuntimeError("the graph was updated after this view was made; call what_if again")

    def walk_counts(self, sources, targets):
        """Count the walks of each length from ``sources[i]`` to ``targets[i]``, exactly.

        The result and the errors are those of `BoundedDistances.walk_counts`.

        Examples
        --------
        >>> diamond = fdsp.BoundedDistances([("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")], 2)
        >>> diamond.what_if(insert=[("a", "d")], delete=[("a", "b")]).walk_counts(["a"], ["d"])
        array([[0, 1, 1]])
        """
        self.check_made()
        if not (is_short_list(sources) and is_short_list(targets) and len(sources) == len(targets)):
            return self._counts(sources, targets)
        cdef int32_t rows[SHORT_LIST]
        cdef int32_t columns[SHORT_LIST]
        cdef tuple starts = tuple(sources), ends = tuple(targets)  # a label may change a list
        cdef Py_ssize_t i
        with self.lock:
            inverse = self._current_engine().packed
            if inverse is not None:
                for i in range(len(starts)):
                    rows[i], columns[i] = self.labels.slot(starts[i]), self.labels.slot(ends[i])
                return self.count_packed(<PackedInverse?>inverse, rows, columns, len(starts))
        return self._counts(starts, ends)

    def _packed_counts(
        self, PackedInverse inverse not None, const int32_t[::1] rows, const int32_t[::1] columns
    ):
        if not rows.shape[0]:
            return self.count_packed(inverse, NULL, NULL, 0)
        return self.count_packed(inverse, &rows[0], &columns[0], rows.shape[0])

    cdef int read_core(self, PackedInverse inverse) except -1:
        cdef Py_ssize_t rank = self.rank, i, j
        cdef uint64_t *room = <uint64_t *>allocate(8 * DEGREES * rank * (rank + 2) + rank)
        cdef int8_t *signs = <int8_t *>(room + DEGREES * rank * (rank + 2))
        cdef Pace pace = new_pace()
        try:
            for i in range(rank):
                signs[i] = <int8_t>self.arcs[i].sign
                for j in range(rank):  # a walk between two changed arcs has two edges at most
                    read_entry(
                        inverse, self.arcs[i].head, self.arcs[j].tail,
                        room + (i * rank + j) * DEGREES, 2
                    )
                pace_check(&pace, 16 * rank)
        except BaseException:
            PyMem_Free(room)
            raise
        self.room = room
        return 0

    cdef count_packed(
        self, PackedInverse inverse, const int32_t *rows, const int32_t *columns, Py_ssize_t count
    ):
        cdef Py_ssize_t rank = self.rank, degrees = inverse.planes + 1, pair, i
        cdef uint64_t total[DEGREES]
        cdef Pace pace = new_pace()
        cdef Py_buffer out
        if count:
            self.expect(inverse, rows[0], columns[0])
        result = empty((count, degrees), INT64)
        if not self.room:
            self.read_core(inverse)
        cdef uint64_t *before = self.room + DEGREES * rank * rank
        cdef uint64_t *after = before + DEGREES * rank
        cdef Entries z = Entries(
            rank, degrees, DEGREES, <int8_t *>(after + DEGREES * rank), self.room, before, after,
            &total[0]
        )
        PyObject_GetBuffer(result, &out, PyBUF_WRITABLE)
        try:
            for pair in range(count):
                if pair + 1 < count:
                    self.expect(inverse, rows[pair + 1], columns[pair + 1])
                read_entry(inverse, rows[pair], columns[pair], total, 4)
                for i in range(rank):
                    read_entry(inverse, rows[pair], self.arcs[i].tail, before + i * DEGREES, 3)
                    read_entry(inverse, self.arcs[i].head, columns[pair], after + i * DEGREES, 3)
                correct(&z, 0)
                for i in range(degrees):
                    (<uint64_t *>out.buf)[pair * degrees + i] = total[i]
                pace_check(&pace, 64 + 8 * rank * rank)
        finally:
            PyBuffer_Release(&out)
        return result

    cdef inline void expect(self, PackedInverse inverse, int32_t row, int32_t column) noexcept:
        """Start loading the entries of a pair, so that their cache misses overlap."""
        cdef Py_ssize_t main = inverse.main, i, j
        inverse.expect(row, main + column, True)
        for i in range(min(self.rank, 8)):
            inverse.expect(row, main + self.arcs[i].tail, True)
            inverse.expect(self.arcs[i].head, main + column, True)
            for j in range(0 if self.room else min(self.rank, 8)):
                inverse.expect(self.arcs[i].head, main + self.arcs[j].tail, False)
