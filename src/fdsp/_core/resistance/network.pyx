"""A network of conductances: a digraph with both arcs of each edge, whose weights conduct."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight
from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

import numpy as np

cdef Py_ssize_t NOTES_PER_NODE = 4


cdef class NotingEngine(Engine):
    """An engine that only notes, as ``low << 32 | high``, the pairs whose edges have changed."""

    cdef readonly set touched
    cdef public bint overflowed     # more pairs have changed than it would pay to note

    def __cinit__(self):
        self.touched = set()

    cpdef nodes_added(self):
        pass

    cdef int follow(self, const Changes *changes) except -1:
        cdef Py_ssize_t i
        cdef Pace pace = new_pace()
        if len(self.touched) + changes.count > NOTES_PER_NODE * (self.graph.node_count + 16):
            self.overflowed = True
        for i in range(0 if self.overflowed else changes.count):
            if changes.tails[i] < changes.heads[i]:
                self.touched.add(<int64_t>changes.tails[i] << 32 | changes.heads[i])
            pace_check(&pace, OBJECT_WORK)
        return 0


@cython.final
cdef class Network:
    """The conductances that an inverse stands for. The number of nodes is fixed."""

    cdef readonly Digraph graph
    cdef uint8_t[::1] side          # 0 between searches
    cdef int32_t[:, ::1] queues

    def __cinit__(self, Digraph graph not None):
        self.graph = graph
        self.side = np.zeros(graph.node_count, np.uint8)
        self.queues = np.empty((2, graph.node_count), np.int32)

    def get(self, int32_t u, int32_t v):
        """Return the conductance between two nodes."""
        cdef double conductance = self.graph.weight(u, v)
        return 0.0 if conductance == INFINITY else conductance

    def set(self, int32_t u, int32_t v, double conductance):
        """Set the conductance between two distinct nodes. With 0 there is no edge."""
        self.graph.store(u, v, conductance or INFINITY)
        self.graph.store(v, u, conductance or INFINITY)
        if not conductance:
            self.graph.trim(u, v)
            self.graph.trim(v, u)

    def cut_off(self, int32_t u, int32_t v):
        """Return the nodes on one side of the edge uv if it is a bridge, and otherwise None.

        Searches from both ends take turns, so the cost is about that of the smaller side.
        """
        cdef Py_ssize_t[2] done = [0, 0], found = [1, 1], work = [0, 0]
        cdef Py_ssize_t turn = 0, i
        cdef int32_t node, other
        cdef Arcs *arcs
        cdef bint met = False
        self.queues[0, 0], self.queues[1, 0], self.side[u], self.side[v] = u, v, 1, 2
        while not met and done[turn] < found[turn]:
            turn = work[1] < work[0]
            node = self.queues[turn, done[turn]]
            arcs = self.graph.out_arcs(node)
            for i in range(arcs.degree):
                other = arcs.ends[i]
                if not self.side[other]:
                    self.side[other], self.queues[turn, found[turn]] = 1 + turn, other
                    found[turn] += 1
                elif self.side[other] != 1 + turn and (done[turn] or other != (u if turn else v)):
                    met = True
                    break
            done[turn] += 1
            work[turn] += 1 + arcs.degree
        for node in range(2):
            for i in range(found[node]):
                self.side[self.queues[node, i]] = 0
        return None if met else np.array(self.queues[turn, :found[turn]])

    def subtract_outflows(
        self, double[:, ::1] currents not None, const double[:, ::1] volts not None
    ):
        """Take from each row of `currents` what leaves each node under that row of potentials.

        An edge's current comes from the difference across it. The Laplacian's diagonal would
        round away the weak edges of a node that has a strong one.
        """
        cdef Py_ssize_t row, i
        cdef int32_t node
        cdef const double *volt
        cdef double total
        cdef Arcs *arcs
        cdef Pace pace = new_pace()
        with nogil:
            for row in range(volts.shape[0]):
                volt = &volts[row, 0]
                for node in range(self.graph.node_count):
                    arcs, total = self.graph.out_arcs(node), 0
                    for i in range(arcs.degree):
                        total += arc_weight(arcs, i) * (volt[node] - volt[arcs.ends[i]])
                    currents[row, node] -= total
                pace_check(&pace, self.graph.node_count + self.graph.arc_count)

    def power(self, const double[::1] volts not None):
        """Return the power that these potentials dissipate, as a sum of positive terms."""
        cdef Py_ssize_t i
        cdef int32_t node
        cdef double total = 0, drop
        cdef Arcs *arcs
        for node in range(self.graph.node_count):
            arcs = self.graph.out_arcs(node)
            for i in range(arcs.degree):
                drop = volts[node] - volts[arcs.ends[i]]
                total += arc_weight(arcs, i) * drop * drop
        return total / 2


def count_fill(
    const int64_t[::1] indptr not None, const int32_t[::1] indices not None, int64_t most
):
    """Return the entries below the diagonal of a Cholesky factor, or stop once past `most`.

    The pattern is symmetric, and is eliminated in its own order. Row i of the factor has the nodes
    on the ways up the elimination tree from i's earlier neighbours.
    """
    cdef Py_ssize_t size = indptr.shape[0] - 1, arc
    cdef int32_t[::1] parent = np.full(size, -1, np.int32), last_row = np.full(size, -1, np.int32)
    cdef int32_t row, node
    cdef int64_t count = 0, before
    cdef Pace pace = new_pace()
    with nogil:
        for row in range(size):
            before = count
            for arc in range(indptr[row], indptr[row + 1]):
                node = indices[arc]
                while node < row and last_row[node] != row:
                    last_row[node], count = row, count + 1
                    if parent[node] < 0:
                        parent[node] = row
                    node = parent[node]
            if count > most:
                break
            pace_check(&pace, 1 + count - before)
    return count
