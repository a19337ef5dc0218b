cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.reach.topological_levels cimport LevelledDag


cdef struct Member:
    int32_t next, previous      # the ring of the nodes of one component
    int32_t number              # in Tarjan's search; 0 between searches
    bint is_suspect


cdef struct Component:
    int32_t first               # a member, or for an unused id the next unused one
    int32_t size                # 0 for an unused id


cdef struct Frame:
    int32_t node, next_arc, low


@cython.final
cdef class Components(LevelledDag):
    cdef Digraph graph
    cdef int32_t node_count
    cdef readonly int32_t count
    cdef int32_t *of            # the id of each node's component, which is a node of `dag`
    cdef Member *members
    cdef Component *parts
    cdef int32_t *at_least      # for each size from 1 on, the components that have as many nodes
    cdef int32_t largest        # of the sizes
    cdef int32_t unused         # an id that is free, or -1

    # The ids that the last merge ended, or that the last split began.
    cdef int32_t *changed
    cdef int32_t changed_count

    cdef int32_t *suspects      # a stack of nodes that may have left their component
    cdef int32_t suspect_count
    cdef Frame *frames
    cdef int32_t *emitted       # components in the order found; a last member is stored inverted
    cdef int32_t emitted_count

    cdef bint given_up          # a change was left half done, since starting again is cheaper
    cdef readonly int64_t merges, splits, full_splits

    cdef inline bint shares_graph(self) noexcept nogil:
        return self.dag is self.graph

    cdef int copy_graph(self, const Changes *pending) except -1
    cdef int32_t add_node(self) except -1
    cdef int32_t merge_cycles(self, int32_t tail, int32_t head) except -2
    cdef void suspect(self, int32_t node) noexcept
    cdef int split(self, int32_t whole) except -1

    cdef members_of(self, const int32_t *parts, int32_t count)
    cdef list cycle_from(self, int32_t node)

    cdef int32_t _new_id(self) except -1
    cdef void _join(self, int32_t node, int32_t part) noexcept nogil
    cdef void _leave(self, int32_t node) noexcept
    cdef int _absorb(self, int32_t keeper, int32_t part) except -1
    cdef void _emit_from(self, int32_t root, bint forward) noexcept nogil
    cdef bint _gives_up(self, int64_t moved_arcs) noexcept
    cdef int _detach_emitted(self, int32_t whole, bint forward, bint keep_last) except -1
    cdef int _detach(self, int32_t whole, int32_t start, int32_t stop, bint forward) except -1
    cdef int _level_pieces(self, int32_t whole) except -1
    cdef Digraph _condensed(self)
    cdef int _list_arcs(self, int64_t *cursors, int32_t *heads, double *counts) except -1
