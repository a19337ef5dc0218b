cimport cython
from libc.stdint cimport int32_t, int64_t


cdef enum Edit:
    ADD
    REMOVE
    CLOSE
    REOPEN
    REWEIGH

# The bits of an edge's `closed` field.
cdef enum:
    CLOSED_ITSELF = 1
    CLOSED_BY_NODE = 2


@cython.final
cdef class Bundles:
    cdef readonly dict table
    cdef dict closed_at     # for a node, its pairs with closed edges alone; None until needed
    cdef readonly set closed_nodes
    cdef public set touched     # unless None, it collects each pair whose bundle changes
    cdef bint in_use        # there is a bundle or a closed node
    cdef list log           # for undoing: pairs and their earlier bundles, nodes and their states
    cdef list long_entries  # places in the log with long bundles, not yet seen by `shorten_log`
    cdef dict first_entry   # for a pair, the place of a long bundle that `shorten_log` has kept
    cdef bint directed

    # The edges from u to v, given the weight of the arc that stands for them.
    cdef tuple get(self, int32_t u, int32_t v, double arc)
    # Return the weight that their arc must now have.
    cdef double put(self, int32_t u, int32_t v, tuple bundle) except? -1
    cdef int switch_node(self, int32_t node, bint closed) except -1
    cdef list closed_neighbors(self, int32_t node, bint outgoing)
    cdef int undo(self, Py_ssize_t start) except -1
    cdef int shorten_log(self, Py_ssize_t start) except -1
    cdef void clear_log(self) noexcept
    cdef int _mark_node(self, int32_t node, bint closed) except -1
    cdef object _closed_pairs(self, int32_t node)
    cdef int _store(self, int64_t pair, tuple bundle) except -1


@cython.final
cdef class Draft:
    cdef dict edges         # by key, the weight and the `closed` field
    cdef int last_edit      # if it was of the whole pair; else -1
    cdef double last_weight

    # As `edited`. Say whether there was such an edge.
    cdef bint edit(self, Edit edit, key, double weight) except -1
    cdef tuple bundle(self)


cdef inline bint is_long(tuple bundle) noexcept:
    """Say whether copying a bundle for each edit costs more than a `Draft` does."""
    return len(bundle) > 3 * 8


# The place in a bundle of the edge with this key, or -1.
cdef Py_ssize_t place_of(tuple bundle, key) except -2

# Return the bundle after an edit, or None if it has no such edge. No key means the whole pair.
cdef tuple edited(tuple bundle, Edit edit, key, double weight)

# The weight of the lightest open edge, or of the one with this key; else infinity.
cdef double open_weight(tuple bundle, key) except? -1
