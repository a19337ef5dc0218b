"""Negative weights over an engine that takes none: the calls that are made for each edge.

The inner engine follows `reduced`, a copy of the graph with the weights w + p[u] - p[v] under a
feasible potential p. It has the same shortest paths, and its distance from s to t is too long by
p[s] - p[t]. When the potential is mended, the arcs at the nodes that moved go to the inner engine
in one batch with the update itself. `fdsp._engines.reweighted` adds the other queries.
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, arcs_from
from fdsp._core.potential.potential cimport Potential
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

from math import fsum

import numpy as np

from fdsp._core.runtime import memory
from fdsp.errors import NegativeCycleError

cdef double LARGEST_WEIGHT = 1e290  # so that no sum of weights and potentials overflows

cdef enum:
    STORE_WORK = 32     # what it costs to write an arc, in the unit of `Pace`


@cython.final
cdef class Replica:
    """A digraph with an engine, which hears in one batch of the arcs that have been written."""

    cdef Digraph graph
    cdef Engine engine
    cdef Arena arena
    cdef Pace pace
    cdef int32_t *tails
    cdef int32_t *heads
    cdef double *old
    cdef double *new
    cdef Py_ssize_t count

    def __cinit__(self, Digraph graph not None, build):
        self.graph, self.engine, self.pace = graph, build(graph), new_pace()
        self.arena = Arena("the record of an update")
        self.arena.declare(&self.tails, sizeof(int32_t))
        self.arena.declare(&self.heads, sizeof(int32_t))
        self.arena.declare(&self.old, sizeof(double))
        self.arena.declare(&self.new, sizeof(double))

    cdef inline int write(self, int32_t u, int32_t v, double weight) except -1:
        """Set an arc. It may be written again before `flush`, but only with the same weight."""
        if self.count >= self.arena.capacity:
            self.arena.reserve(2 * self.count + 64)
        cdef double old = self.graph.store(u, v, weight)
        if old != weight:
            self.tails[self.count], self.heads[self.count] = u, v
            self.old[self.count], self.new[self.count] = old, weight
            self.count += 1
        return pace_check(&self.pace, STORE_WORK)

    cdef inline int flush(self) except -1:
        cdef Changes changes = Changes(self.tails, self.heads, self.old, self.new, self.count)
        cdef Py_ssize_t i
        self.count = 0
        if changes.count:
            self.engine.follow(&changes)
        for i in range(changes.count):
            if self.new[i] == INFINITY:
                self.graph.trim(self.tails[i], self.heads[i])
        return 0

    cdef int grow(self, int32_t node_count) except -1:
        self.graph.add_nodes(node_count - self.graph.node_count)
        self.engine.nodes_added()
        return 0


@cython.final
cdef class HubView:
    """A view, whose roots differ in potential and so cannot all start at 0.

    It has a reduced graph of its own, reversed if the view is, in which node v is v + 1. Node 0 is
    a tracked source, with an arc to each root that makes up for the root's potential.
    """

    cdef Replica replica
    cdef Potential potential
    cdef set roots
    cdef readonly double sign   # of the potential in a distance: -1 if the view is reversed

    def __cinit__(self, Reweighted owner not None, roots, bint reverse, build):
        self.potential, self.sign, self.roots = owner.potential, -1 if reverse else 1, set()
        indptr, indices, weights = owner.reduced.to_csr()
        if reverse:
            order = np.argsort(indices, kind="stable")
            degrees = np.bincount(indices, minlength=len(indptr) - 1)
            indices = np.repeat(np.arange(len(degrees), dtype=np.int32), np.diff(indptr))[order]
            indptr = np.r_[0, degrees.cumsum()]
            weights = None if weights is None else weights[order]
        graph = Digraph(np.r_[0, indptr], indices + 1, weights, owner.memory_limit)
        self.roots.update(roots.tolist())
        for root in sorted(self.roots):
            graph.set(0, root + 1, self.offset(root))
        self.replica = Replica(graph, build)
        self.replica.engine.track(0)

    @property
    def engine(self):
        return self.replica.engine

    @property
    def base(self):
        """The length that the arcs from the hub add to every path."""
        return self.potential.grid.limit

    def set_root(self, int32_t node, bint on):
        self.replica.write(0, node + 1, self.offset(node) if on else INFINITY)
        self.replica.flush()
        if on:
            self.roots.add(node)
        else:
            self.roots.discard(node)

    cdef inline double offset(self, int32_t root) noexcept:
        return self.potential.grid.limit - self.sign * self.potential.values[root]

    cdef int follow(self, Replica reduced) except -1:
        """Copy the arcs that `reduced` is about to flush, and follow the roots' potentials."""
        cdef const int32_t *tails = reduced.tails if self.sign > 0 else reduced.heads
        cdef const int32_t *heads = reduced.heads if self.sign > 0 else reduced.tails
        cdef Py_ssize_t i
        for i in range(reduced.count):
            self.replica.write(tails[i] + 1, heads[i] + 1, reduced.new[i])
        if self.potential.refitted:
            for root in sorted(self.roots):
                self.replica.write(0, root + 1, self.offset(root))
        for i in range(self.potential.moved_count):
            root = self.potential.moved[i]
            if root in self.roots:
                self.replica.write(0, root + 1, self.offset(root))
        return self.replica.flush()

    cdef double distance(self, int32_t node) except? -1:
        return self.replica.engine.distance(0, node + 1) - self.offset(node)


cdef class Reweighted(Engine):
    """The engine that `build` makes for the reduced graph, with its distances put right.

    `grid` is that of an earlier engine for the graph, or empty if there is none at hand. It is None
    for a new graph, whose negative cycle raises `NegativeCycleError`, with slots for labels.
    """

    cdef Potential potential
    cdef Replica replica
    cdef bint directed
    cdef bint is_mended         # for the changes that `follow` is about to get
    cdef object memory_limit
    cdef readonly dict views    # a `HubView` by its key

    # For the feeds: the nodes whose potentials have moved, from move number `first_move` on.
    cdef int32_t *log
    cdef Arena log_arena
    cdef int64_t first_move
    cdef readonly int64_t move_count

    def __init__(self, Digraph graph not None, bint directed, tuning, build, tuple grid):
        self.graph, self.directed, self.memory_limit = graph, directed, tuning.memory_limit
        self.views, self.log_arena = {}, Arena("the potentials")
        self.log_arena.declare(&self.log, sizeof(int32_t))
        self.spoilt = True  # any refusal may have spoilt an inner engine
        memory.require(graph.nbytes, "the reduced weights")
        indptr, indices, weights = graph.to_csr()
        cycle = None if weights is None else self.scan(indptr, indices, weights)
        self.potential = Potential(graph)
        self.require_room(graph.node_count)
        cycle = cycle or self.potential.fit(any_arc if grid is None else None, grid)
        if cycle is not None:
            raise NegativeCycleError(cycle, self.cycle_weight(cycle))
        self.potential.settle()
        if weights is None:
            weights = np.ones(len(indices))
        self.reduce(indptr, indices, weights)
        self.replica = Replica(Digraph(indptr, indices, weights, self.memory_limit), build)

    @property
    def reduced(self):
        """The graph with its reduced weights, which nobody else may change."""
        return self.replica.graph

    @property
    def inner(self):
        return self.replica.engine

    @property
    def grid(self):
        """The step and the gauge; or nothing, if a fit must find the cycle that has set them."""
        if self.potential.tolerated is not None:
            return ()
        return self.potential.grid.step, self.potential.grid.gauge

    @property
    def resolution(self):
        """More than any weight has been rounded up by, or 0 if none has been."""
        return self.potential.grid.step if self.potential.grid.rounded else 0.0

    def potentials(self, slots=None):
        """Return a new array of the potentials of these slots, or of all."""
        cdef Py_ssize_t count = self.potential.node_count
        values = np.asarray(<double[:count + 1:1]>self.potential.values)[:count]
        return values.copy() if slots is None else values[slots]

    def moved_since(self, int64_t count):
        """Return the nodes that have moved since this `move_count`, or None if any may have."""
        if count < self.first_move:
            return None
        return [self.log[i - self.first_move] for i in range(count, self.move_count)]

    def pin(self, int32_t node, bint on):
        """Spare a node from moving where that can be done, since all its distances would move."""
        self.potential.pinned[node] = on

    def cycle_weight(self, list cycle):
        """Return the weight of a cycle that `negative_cycle` has just given."""
        weights = [self.graph.get(u, v) for u, v in zip(cycle, cycle[1:] + cycle[:1])]
        return fsum(weights) if self.directed else len(cycle) * weights[0]

    def stats(self):
        return {
            **self.replica.engine.stats(),
            "potential_centrings": self.potential.centrings,
            "potential_fits": self.potential.fits,
            "potential_mendings": self.potential.mendings,
            "potential_moves": self.potential.moves,
        }

    cpdef check_weight(self, double weight):
        if fabs(weight) > LARGEST_WEIGHT:
            raise ValueError(
                f"with negative=True a weight must be within {LARGEST_WEIGHT:g} of 0, not {weight}"
            )

    cpdef check_size(self, int32_t node_count):
        if node_count > self.potential.arena.capacity:
            self.require_room(node_count)
        self.replica.engine.check_size(node_count)

    cpdef nodes_added(self):
        self.potential.cover()
        self.replica.grow(self.graph.node_count)
        for view in self.views.values():
            (<HubView>view).replica.grow(self.graph.node_count + 1)

    cdef void expect(self, int32_t tail, int32_t head) noexcept:
        self.replica.engine.expect(tail, head)

    cdef list negative_cycle(self, const Changes *changes):
        cdef Py_ssize_t i
        if not changes.count:
            return None
        for i in range(changes.count):
            if changes.new[i] < 0 and self.is_cycle(changes.tails[i], changes.heads[i]):
                return short_cycle(changes.tails[i], changes.heads[i])
        cdef list cycle = self.potential.follow(changes, True)
        self.is_mended = cycle is None
        return cycle

    cdef int follow(self, const Changes *changes) except -1:
        if not self.is_mended:
            self.potential.follow(changes, False)
        self.is_mended = False
        return self.publish(changes)

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        if source < 0:
            return (<HubView>self.views[source]).distance(target)
        cdef const double *values = self.potential.values
        return self.replica.engine.distance(source, target) + (values[target] - values[source])

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        return self.replica.engine.reachable(source, target)

    cdef int publish(self, const Changes *changes) except -1:
        """Bring the reduced graphs and their engines up to date."""
        cdef Potential potential = self.potential
        cdef Py_ssize_t i
        cdef int32_t u, v
        for i in range(changes.count):
            u, v = changes.tails[i], changes.heads[i]
            self.replica.write(u, v, potential.reduced(u, v, changes.new[i]))
        if potential.refitted:
            for u in range(self.graph.node_count):
                self.rewrite(u, True)
        for i in range(potential.moved_count):
            self.rewrite(potential.moved[i], True)
            self.rewrite(potential.moved[i], False)
        if potential.refitted or potential.moved_count:
            self.log_moves()
        if self.views:
            for view in self.views.values():
                (<HubView>view).follow(self.replica)
        potential.settle()
        return self.replica.flush()

    cdef int rewrite(self, int32_t node, bint outgoing) except -1:
        """Write the arcs on one side of a node, but for those whose ends have moved alike."""
        cdef Arcs arcs = arcs_from(self.graph, node, outgoing)[0]
        cdef const double *shifts = self.potential.shifts
        cdef double shift = NAN if self.potential.refitted else shifts[node]
        cdef int32_t i, u, v
        for i in range(arcs.degree):
            if shifts[arcs.ends[i]] != shift:
                u = node if outgoing else arcs.ends[i]
                v = arcs.ends[i] if outgoing else node
                self.replica.write(u, v, self.potential.reduced(u, v, arc_weight(&arcs, i)))
        return 0

    cdef int log_moves(self) except -1:
        """Extend the log; or start it again, if a feed may as well read every node."""
        cdef int64_t length = self.move_count - self.first_move, count = self.potential.moved_count
        if self.potential.refitted or length + count > self.graph.node_count:
            self.move_count = self.first_move = self.move_count + 1
        else:
            self.log_arena.reserve(self.potential.arena.capacity)
            memcpy(self.log + length, self.potential.moved, count * sizeof(int32_t))
            self.move_count += count
        return 0

    cdef inline bint is_cycle(self, int32_t tail, int32_t head) noexcept:
        return tail == head or not self.directed

    cdef list scan(self, const int64_t[::1] indptr, const int32_t[::1] heads, double[::1] weights):
        """Check the weights of a whole graph, and return an edge that is a negative cycle."""
        cdef int32_t u
        cdef int64_t i
        for u in range(self.graph.node_count):
            for i in range(indptr[u], indptr[u + 1]):
                if fabs(weights[i]) > LARGEST_WEIGHT:
                    self.check_weight(weights[i])
                if weights[i] < 0 and self.is_cycle(u, heads[i]):
                    return short_cycle(u, heads[i])
        return None

    cdef reduce(self, const int64_t[::1] indptr, const int32_t[::1] heads, double[::1] weights):
        cdef int32_t u
        cdef int64_t i
        for u in range(self.graph.node_count):
            for i in range(indptr[u], indptr[u + 1]):
                weights[i] = self.potential.reduced(u, heads[i], weights[i])

    cdef require_room(self, int32_t node_count):
        needed = 2 * self.graph.nbytes + self.potential.arena.size_for(node_count)
        if self.memory_limit is not None and needed > self.memory_limit:
            memory.require(needed, "a graph with negative weights", self.memory_limit)


cdef list short_cycle(int32_t tail, int32_t head):
    return [tail] if tail == head else [tail, head]


def any_arc(tail, head):
    return True
