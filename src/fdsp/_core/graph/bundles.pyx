"""Parallel and closed edges. The digraph and the engines know only the arc that stands for them.

A *bundle* is all the edges of one pair of nodes, as a flat tuple ``key, weight, closed, ...``. The
pair's arc has the weight of the lightest open edge, and is absent if there is none. A pair with one
open edge and no key has no bundle, so a plain graph has an empty table. The edges of a closed
node have a bit of their own in `closed`, so that reopening it leaves the other closures alone.

The table is keyed by ``tail << 32 | head``, the smaller node first if the graph is undirected. A
bundle is replaced and never changed, so undoing asks nothing of the caller's keys.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

import sys

import numpy as np

from fdsp._core.runtime import memory

# A bundle of one edge, its weight, its pair, and its share of the table.
BYTES_PER_EDGE = sum(map(sys.getsizeof, [(0, 0, 0), 1.0, 1 << 40])) + 64


cdef inline int64_t _pair(int64_t u, int64_t v, bint directed) noexcept:
    return u << 32 | v if directed or u <= v else v << 32 | u


cdef inline bint _is_plain(tuple bundle):
    return not bundle or (len(bundle) == 3 and bundle[0] is None and not bundle[2])


cdef Py_ssize_t place_of(tuple bundle, key) except -2:
    cdef Py_ssize_t i
    cdef Py_hash_t code = hash(key)
    for i in range(0, len(bundle), 3):
        if bundle[i] is key or (hash(bundle[i]) == code and bundle[i] == key):
            return i
    return -1


cdef tuple edited(tuple bundle, Edit edit, key, double weight):
    cdef Py_ssize_t i, start = 0 if key is None else place_of(bundle, key)
    cdef Py_ssize_t stop = len(bundle) if key is None else start + 3
    if edit == ADD and start < 0:
        return bundle + (key, weight, False)
    if edit == ADD:
        return bundle[:start] + (key, weight, False) + bundle[stop:]
    if start < 0 or not bundle:
        return None
    if edit == REMOVE:
        return bundle[:start] + bundle[stop:]
    if len(bundle) == 3 and edit != REWEIGH:
        return bundle[0], bundle[1], edit == CLOSE
    fields = list(bundle)
    for i in range(start, stop, 3):
        if edit == REWEIGH:
            fields[i + 1] = weight
        else:
            fields[i + 2] = edit == CLOSE
    return tuple(fields)


cdef double open_weight(tuple bundle, key) except? -1:
    cdef double least = INFINITY
    cdef Py_ssize_t i
    if key is not None:
        i = place_of(bundle, key)
        return INFINITY if i < 0 or bundle[i + 2] else bundle[i + 1]
    for i in range(0, len(bundle), 3):
        if not bundle[i + 2]:
            least = min(least, <double>bundle[i + 1])
    return least


cdef tuple _stamped(tuple bundle, int by_node):
    """Return the bundle with `by_node`, which is `CLOSED_BY_NODE` or 0, in every edge."""
    cdef Py_ssize_t i
    cdef list fields = None
    cdef int closed
    for i in range(2, len(bundle), 3):
        closed = bundle[i]
        if closed & CLOSED_BY_NODE != by_node:
            fields = fields or list(bundle)
            fields[i] = closed ^ CLOSED_BY_NODE
    return bundle if fields is None else tuple(fields)


cdef int _index(dict closed_at, int64_t pair, tuple bundle) except -1:
    """List the pair under both its ends if all its edges are closed, and otherwise under none."""
    cdef bint closed = bundle and open_weight(bundle, None) == INFINITY
    for node in (pair >> 32, pair & 0x7FFFFFFF):
        if closed:
            closed_at.setdefault(node, set()).add(pair)
        elif node in closed_at:
            closed_at[node].discard(pair)
            if not closed_at[node]:
                del closed_at[node]
    return 0


@cython.final
cdef class Draft:
    """A long bundle during a batch, in which an edit by key takes constant time."""

    def __cinit__(self, tuple bundle not None):
        self.edges, self.last_edit = dict(zip(bundle[::3], zip(bundle[1::3], bundle[2::3]))), -1

    cdef bint edit(self, Edit edit, key, double weight) except -1:
        if key is not None:
            self.last_edit = -1
            bundle = edited((key, *self.edges[key]) if key in self.edges else (), edit, key, weight)
            if bundle:
                self.edges[key] = bundle[1:]
            elif bundle is not None:
                del self.edges[key]
            return bundle is not None
        if edit != REMOVE and <int>edit == self.last_edit and weight == self.last_weight:
            return True
        bundle = edited(self.bundle(), edit, None, weight)
        if bundle is not None:
            self.edges, self.last_edit, self.last_weight = Draft(bundle).edges, edit, weight
        return bundle is not None

    cdef tuple bundle(self):
        return tuple([field for key, edge in self.edges.items() for field in (key, *edge)])


@cython.final
cdef class Bundles:
    """A copy of `table` that can be changed, and changed back."""

    def __cinit__(self, dict table=None, bint directed=True, closed_nodes=()):
        self.table, self.log, self.directed = {}, [], directed
        self.closed_nodes, self.long_entries, self.first_entry = set(closed_nodes), [], {}
        self.in_use = bool(self.closed_nodes)
        for pair, bundle in (table or {}).items():
            self._store(pair, bundle)

    cdef tuple get(self, int32_t u, int32_t v, double arc):
        bundle = self.table.get(_pair(u, v, self.directed))
        return bundle or (() if arc == INFINITY else (None, arc, False))

    cdef double put(self, int32_t u, int32_t v, tuple bundle) except? -1:
        pair = _pair(u, v, self.directed)
        cdef tuple old = self.table.get(pair, ())
        cdef bint by_node = self.closed_nodes and (u in self.closed_nodes or v in self.closed_nodes)
        bundle = _stamped(bundle, CLOSED_BY_NODE if by_node else 0)
        if old or not _is_plain(bundle):
            self.log.append((pair, old))
            if is_long(old):
                self.long_entries.append(len(self.log) - 1)
            self._store(pair, bundle)
        return open_weight(bundle, None)

    cdef int switch_node(self, int32_t node, bint closed) except -1:
        """Close or reopen a node. Each of its bundles must then be put again."""
        if (node in self.closed_nodes) != closed:
            self.log.append((node, not closed))
            self._mark_node(node, closed)
        return 0

    cdef list closed_neighbors(self, int32_t node, bint outgoing):
        """Return the far ends of the bundles on one side of `node` that have no arc."""
        cdef int64_t pair
        cdef int32_t tail, head
        cdef list ends = []
        for pair in self._closed_pairs(node):
            tail, head = pair >> 32, pair & 0x7FFFFFFF
            if not self.directed or node == (tail if outgoing else head):
                ends.append(head if node == tail else tail)
        ends.sort()
        return ends

    cdef int undo(self, Py_ssize_t start) except -1:
        while len(self.log) > start:
            subject, before = self.log.pop()
            if type(before) is tuple:
                self._store(subject, before)
            else:
                self._mark_node(subject, before)
        while self.long_entries and self.long_entries[len(self.long_entries) - 1] >= start:
            self.long_entries.pop()
        return 0

    cdef int shorten_log(self, Py_ssize_t start) except -1:
        """Keep one long bundle of each pair, since undoing will go back to `start` at least."""
        cdef Py_ssize_t place, first
        for place in self.long_entries:
            pair = self.log[place][0]
            first = self.first_entry.get(pair, -1)
            if start <= first < place and self.log[first][0] == pair and (
                type(self.log[first][1]) is tuple
            ):
                self.log[place] = pair, ()
            else:
                self.first_entry[pair] = place
        del self.long_entries[:]
        return 0

    cdef void clear_log(self) noexcept:
        del self.log[:]
        if self.long_entries or self.first_entry:
            del self.long_entries[:]
            self.first_entry.clear()

    cdef int _mark_node(self, int32_t node, bint closed) except -1:
        if closed:
            self.closed_nodes.add(node)
        else:
            self.closed_nodes.discard(node)
        self.in_use = bool(self.table or self.closed_nodes)
        return 0

    cdef int _store(self, int64_t pair, tuple bundle) except -1:
        if self.touched is not None:
            self.touched.add(pair)
        if _is_plain(bundle):
            self.table.pop(pair, None)
        else:
            self.table[pair] = bundle
        self.in_use = bool(self.table or self.closed_nodes)
        return 0 if self.closed_at is None else _index(self.closed_at, pair, bundle)

    cdef object _closed_pairs(self, int32_t node):
        # Most who close edges never ask this, and the index would double the cost of a closure.
        if self.closed_at is None:
            closed_at = {}
            for pair, bundle in self.table.items():
                _index(closed_at, pair, bundle)
            self.closed_at = closed_at
        return self.closed_at.get(node, ())

    def parallel_count(self, int32_t u, int32_t v):
        """Return the number of edges in the bundle from `u` to `v`, or 0 if there is none."""
        return len(self.get(u, v, INFINITY)) // 3

    def open_weights(self, int32_t u, int32_t v):
        """Return the weights of the open edges in the bundle from `u` to `v`, if there is one."""
        cdef tuple bundle = self.get(u, v, INFINITY)
        return [bundle[i + 1] for i in range(0, len(bundle), 3) if not bundle[i + 2]]

    def held_by_nodes(self):
        """Return the part of the table whose pairs have a closed end."""
        pairs = {pair for node in self.closed_nodes for pair in self._closed_pairs(node)}
        return {pair: self.table[pair] for pair in sorted(pairs)}


def plainly_closed(dict table not None):
    """Return the table with each closed edge closed by itself, as if no node were closed."""
    return {
        pair: tuple([bool(field) if i % 3 == 2 else field for i, field in enumerate(bundle)])
        for pair, bundle in table.items()
    }


def bundle_edges(
    const int32_t[::1] tails not None,
    const int32_t[::1] heads not None,
    const double[:] weights not None,
    list keys not None,
    list closed not None,
    bint directed,
):
    """Return the table of these edges. Of those with one pair and key, the lightest open counts."""
    cdef dict edges = {}, table = {}, group
    cdef Pace pace = new_pace()
    cdef Py_ssize_t i
    memory.require(4 * BYTES_PER_EDGE * tails.shape[0], "the parallel edges")
    for i in range(tails.shape[0]):
        if keys[i] is not None or closed[i]:
            edges[_pair(tails[i], heads[i], directed)] = {}
        pace_check(&pace, OBJECT_WORK)
    for i in range(tails.shape[0]):
        group = edges.get(_pair(tails[i], heads[i], directed))
        if group is not None:
            edge = closed[i], weights[i]
            group[keys[i]] = min(edge, group.get(keys[i], edge))
        pace_check(&pace, OBJECT_WORK)
    for pair, group in edges.items():
        bundle = tuple([field for key, edge in group.items() for field in (key, edge[1], edge[0])])
        if not _is_plain(bundle):
            table[pair] = bundle
        pace_check(&pace, OBJECT_WORK)
    return table


def list_edges(dict table not None):
    """Return the tails, heads, weights, keys and closed flags of a table's edges, by pair."""
    pairs = sorted(table)
    fields = [field for pair in pairs for field in <tuple>table[pair]]
    each = np.repeat(np.array(pairs, np.int64), [len(table[pair]) // 3 for pair in pairs])
    ends = (each >> 32).astype(np.int32), each.astype(np.int32)
    return *ends, np.array(fields[1::3], float), fields[0::3], np.array(fields[2::3], bool)


def renumber(dict table not None, const int32_t[::1] positions not None):
    """Return the table in which node i is ``positions[i]``. These must ascend."""
    cdef int64_t pair
    return {
        _pair(positions[pair >> 32], positions[pair & 0x7FFFFFFF], True): bundle
        for pair, bundle in table.items()
    }
