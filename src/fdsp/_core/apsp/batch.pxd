cimport cython

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.allocation cimport Arena


@cython.final
cdef class Batch:
    cdef Digraph graph
    cdef Arena arena
    cdef const Changes *changes
    cdef Py_ssize_t *order      # the places in `changes`, those of shortened arcs first
    cdef Py_ssize_t done        # how many of those have had their turn
    cdef Changes rest           # the others, after `finish`

    # Put the lengthened arcs back, or return False if the graph has no room for them.
    cdef bint start(self, Digraph graph, const Changes *changes) except -1

    # Return the place of the next arc, which has its new weight from now on.
    cdef Py_ssize_t advance(self) except -1

    # Give all arcs their new weights. It must follow `start`, whatever has been raised.
    cdef int finish(self) except -1
