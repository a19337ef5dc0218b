cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.containers.heap cimport Heap
from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.interrupts cimport Pace
from fdsp._core.search.single_source cimport Search
from fdsp._core.sssp.tree cimport Tree


cdef struct RepairCounts:
    int64_t repairs, abandoned_repairs, adoptions, lost_nodes, settled_nodes


@cython.final
cdef class TreeRepair:
    cdef Digraph graph
    cdef Search search
    cdef Pace *pace             # that of `search`
    cdef Heap heap
    cdef int32_t *queue
    cdef RepairCounts counts

    # Fill a tree by a fresh search from its roots.
    cdef void grow(self, Tree tree) noexcept nogil
    cdef void repair(self, Tree tree, const Changes *arcs) noexcept nogil
    cdef void add_roots(self, Tree tree, const int32_t *nodes, Py_ssize_t count) noexcept nogil
    cdef void remove_root(self, Tree tree, int32_t node) noexcept nogil


cdef inline bint is_disturbed(Tree tree, const Changes *arcs, Py_ssize_t i) noexcept nogil:
    """Say whether change `i` improves on the tree, or lengthens one of its arcs."""
    cdef int32_t u = arcs.tails[i] if tree.forward else arcs.heads[i]
    cdef int32_t v = arcs.heads[i] if tree.forward else arcs.tails[i]
    if arcs.new[i] < arcs.old[i]:
        return tree.distances[u] + arcs.new[i] < tree.distances[v]
    return tree.parents[v] == u
