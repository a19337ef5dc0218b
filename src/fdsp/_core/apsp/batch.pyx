"""A batch of changes, played again one arc at a time.

The graph has the whole batch already. The repair of a shortened arc is not misled by other arcs
that are shorter than the matrix knows, but that of a lengthened one must see the graph exactly as
it was at its turn. So the shortened arcs go first, and the others are put back until theirs.
"""

cimport cython
from libc.stdint cimport int32_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.allocation cimport Arena


@cython.final
cdef class Batch:
    """Scratch memory for one batch after another."""

    def __cinit__(self):
        self.arena = Arena("the repair of distances")
        self.arena.declare(&self.order, sizeof(Py_ssize_t))
        self.arena.declare(&self.rest.tails, sizeof(int32_t))
        self.arena.declare(&self.rest.heads, sizeof(int32_t))
        self.arena.declare(&self.rest.old, sizeof(double))
        self.arena.declare(&self.rest.new, sizeof(double))

    cdef bint start(self, Digraph graph, const Changes *changes) except -1:
        cdef Py_ssize_t i, count = 0
        self.changes = NULL
        self.arena.reserve(changes.count)
        self.graph, self.changes, self.done = graph, changes, 0
        for shortened in range(1, -1, -1):
            for i in range(changes.count):
                if (changes.new[i] < changes.old[i]) == shortened:
                    self.order[count] = i
                    count += 1
        try:
            for i in range(changes.count):
                if changes.new[i] > changes.old[i]:
                    graph.store(changes.tails[i], changes.heads[i], changes.old[i])
        except MemoryError:
            return False
        return True

    cdef Py_ssize_t advance(self) except -1:
        cdef Py_ssize_t i = self.order[self.done]
        if self.changes.new[i] > self.changes.old[i]:
            self.graph.store(self.changes.tails[i], self.changes.heads[i], self.changes.new[i])
        self.done += 1
        return i

    cdef int finish(self) except -1:
        cdef Py_ssize_t i, count = 0
        while self.changes != NULL and self.done < self.changes.count:
            i = self.advance()
            (<int32_t *>self.rest.tails)[count] = self.changes.tails[i]
            (<int32_t *>self.rest.heads)[count] = self.changes.heads[i]
            (<double *>self.rest.old)[count] = self.changes.old[i]
            (<double *>self.rest.new)[count] = self.changes.new[i]
            count += 1
        self.rest.count, self.changes = count, NULL
        return 0
