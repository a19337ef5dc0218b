from libc.stdint cimport int32_t, uint16_t

from fdsp._core.graph.digraph cimport Digraph


cdef enum:
    NO_PARENT = -9999


# Distinct arcs that have each gone from an old weight to another. An absent arc's is infinite.
cdef struct Changes:
    const int32_t *tails
    const int32_t *heads
    const double *old
    const double *new
    Py_ssize_t count


ctypedef fused parent_t:
    int32_t
    uint16_t


cdef inline list walk_up(const parent_t *parents, int32_t node, int32_t root):
    """Return `node` and its ancestors, as far as `root` or a node with no parent."""
    nodes = [node]
    while node != root and parents[node] != NO_PARENT:
        node = parents[node]
        nodes.append(node)
    return nodes


cdef class Engine:
    cdef readonly Digraph graph
    cdef public bint spoilt     # a refusal has left it unfit for use, so it must be dropped
    cdef public list listeners  # None, or other engines that follow the graph while this one lives

    cpdef check_weight(self, double weight)
    cpdef check_size(self, int32_t node_count)
    cpdef check_arc(self, int32_t tail, int32_t head)
    cpdef nodes_added(self)
    cdef void expect(self, int32_t tail, int32_t head) noexcept
    cdef list negative_cycle(self, const Changes *changes)
    cdef int follow(self, const Changes *changes) except -1
    cpdef double distance(self, int32_t source, int32_t target) except? -1
    cpdef bint reachable(self, int32_t source, int32_t target) except -1

    # For a caller without the GIL. Each does the whole job and returns True, or does nothing.
    # An engine whose `try_follow` can succeed takes any finite weight from 0 up.
    cdef bint try_follow(self, const Changes *changes) noexcept nogil
    cdef bint try_distance(self, int32_t source, int32_t target, double *distance) noexcept nogil
