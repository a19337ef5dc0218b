"""A feasible potential p of a changing graph: each reduced weight w + p[u] - p[v] is at least 0.

One exists exactly if no cycle is negative. When an arc's reduced weight falls short of zero, either
its head must go down, with all that lies within the shortfall ahead of it, or its tail must go up
(Ramalingam, Song, Joskowicz and Miller). Here both searches run by turns, over reduced weights, and
stop when their radii add up to the shortfall. If they meet before, the arc closes a negative cycle.

Weights are rounded up to a grid (`grid.pxd`), on which all of this is exact. Mending never takes a
move back. So when a value reaches the grid's limit, or the weights have changed in size, the grid
and the values are *fitted* afresh, by Bellman-Ford.

Bellman-Ford and mending both leave whole trees of arcs with no slack, which then have to move as
one. So once mending has cost several runs of Bellman-Ford, the values are *centred*.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, frexp, ldexp, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from fdsp._core.containers.heap cimport heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.engine cimport NO_PARENT, Changes, walk_up
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, arcs_from
from fdsp._core.potential.bellman_ford cimport (
    FEASIBLE, NEGATIVE_CYCLE, OUT_OF_RANGE, BellmanFord, Outcome
)
from fdsp._core.potential.grid cimport (
    LIMIT_BITS, count_weight, is_gauged, is_stale, new_grid, round_up
)
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.interrupts cimport new_pace, pace_check

from math import fsum

cdef enum:
    BACKWARD = 0
    FORWARD = 1
    EXPONENTS = 2048        # of a float64
    EXPONENT_BIAS = 1023
    FINEST_EXPONENT = -1000     # of a step, whose inverse must be finite
    # The runs of Bellman-Ford that mending must have cost before a centring, which itself costs
    # about four. The number doubles each time, so that a centring that does not help costs little.
    FIRST_PATIENCE = 2
    MOST_DOUBLINGS = 5


@cython.final
cdef class Potential:
    """The potential of `graph`, once `fit` has been called."""

    def __cinit__(self, Digraph graph not None):
        cdef Side *side
        self.graph, self.pace, self.arena = graph, new_pace(), Arena("the potentials")
        self.arena.declare(&self.values, sizeof(double), 0)
        self.arena.declare(&self.shifts, sizeof(double), 0)
        self.arena.declare(&self.moved, sizeof(int32_t))
        self.arena.declare(&self.is_listed, sizeof(uint8_t), 0)
        self.arena.declare(&self.pinned, sizeof(uint8_t), 0)
        for i in range(2):
            side = &self.sides[i]
            heap_declare(&side.heap, self.arena)
            self.arena.declare(&side.distances, sizeof(double))
            self.arena.declare(&side.parents, sizeof(int32_t))
            self.arena.declare(&side.reached, sizeof(int32_t))
        self.cover()

    cdef int cover(self) except -1:
        """Follow the graph, which has gained isolated nodes."""
        cdef int32_t v, n = self.graph.node_count
        if n > self.arena.capacity:
            self.arena.reserve(n + <Py_ssize_t>self.node_count // 4)
        for v in range(self.node_count, n):
            self.sides[BACKWARD].distances[v] = self.sides[FORWARD].distances[v] = INFINITY
        self.node_count = n
        return 0

    cdef list fit(self, object suspects, tuple earlier=None):
        """Choose the grid and the values afresh, starting from an `earlier` step and gauge.

        Return a negative cycle that has an arc of which `suspects` says True, having changed
        nothing. Any other is one that a coarser grid has let in, and so the grid stays coarse.
        """
        cdef BellmanFord search = BellmanFord(self.graph)
        cdef double deepest, gauge = gauge_weights(self.graph, &deepest)
        cdef double step = first_step(self.node_count, gauge, deepest)
        if earlier:
            step, gauge = earlier
        cdef Grid grid = new_grid(step, gauge)
        cdef Outcome outcome
        cdef Arcs *arcs
        cdef int32_t u, i
        tolerated = None
        while True:
            # Half of the range is left for mending, unless whole weights would then be rounded.
            outcome = search.run(&grid, -grid.limit if grid.step == 1 else -grid.limit / 2, True)
            if outcome == FEASIBLE:
                break
            if outcome == OUT_OF_RANGE:
                grid = new_grid(1 if grid.step == 0.5 else 4 * grid.step, gauge)
                continue
            cycle = search.cycle()
            pairs = list(zip(cycle, cycle[1:] + cycle[:1]))
            if suspects is not None and any([suspects(*pair) for pair in pairs]):
                return cycle
            tolerated = set(cycle)
            while fsum([round_up(&grid, self.graph.get(*pair)) for pair in pairs]) < 0:
                grid = new_grid(2 * grid.step, gauge)
        for u in range(self.node_count):
            arcs = self.graph.out_arcs(u)
            for i in range(arcs.degree):
                count_weight(&grid, arc_weight(arcs, i), 1)
        memcpy(self.values, search.distances, self.node_count * sizeof(double))
        self.grid, self.tolerated, self.fitted_count = grid, tolerated, self.node_count
        self.is_whole, self.refitted = not grid.fractional, True
        self.fits += 1
        plan_centring(self, search.pace.work)
        return None

    cdef list follow(self, const Changes *changes, bint may_refuse):
        """Become feasible for the graph, which has these changes. `settle` must come next.

        If `may_refuse`, return a negative cycle that they have closed, having changed nothing.
        """
        cdef Grid before = self.grid
        cdef bint was_whole = self.is_whole
        cdef Outcome outcome = FEASIBLE
        cdef Py_ssize_t i
        cdef list cycle = None
        for i in range(changes.count):
            count_weight(&self.grid, changes.old[i], -1)
            count_weight(&self.grid, changes.new[i], 1)
        if needs_fit(self, changes):
            outcome = OUT_OF_RANGE
        cdef int64_t budget = self.pace.work + self.node_count + self.graph.arc_count
        for i in range(changes.count):
            if outcome != FEASIBLE:
                break
            if self.pace.work > budget:     # each arc of a batch may move most nodes
                outcome = OUT_OF_RANGE
            elif changes.new[i] < changes.old[i]:
                outcome = mend(self, changes.tails[i], changes.heads[i], changes.new[i])
        if outcome == FEASIBLE:
            if self.moved_count and self.pace.work > self.next_centring:
                centre(self)
            if not self.is_whole and not self.grid.fractional:
                drop_fractions(self)
            return None
        if outcome == NEGATIVE_CYCLE and may_refuse:
            cycle = met_cycle(self)
        for i in range(self.moved_count):
            self.values[self.moved[i]] -= self.shifts[self.moved[i]]
        self.settle()
        self.grid, self.is_whole = before, was_whole
        return cycle or self.fit(lowered_among(changes) if may_refuse else None)

    cdef void settle(self) noexcept:
        cdef int32_t v
        while self.moved_count:
            self.moved_count -= 1
            v = self.moved[self.moved_count]
            self.shifts[v], self.is_listed[v] = 0, False
        self.refitted = False


# The choice of the grid

cdef double gauge_weights(Digraph graph, double *deepest) noexcept:
    """Return a power of two just above the median size of a weight, and the most negative one."""
    cdef int64_t counts[EXPONENTS]
    cdef int64_t total = 0
    cdef int32_t u, i, exponent
    cdef uint64_t bits
    cdef double weight
    cdef Arcs *arcs
    memset(counts, 0, sizeof(counts))
    deepest[0] = 0
    for u in range(graph.node_count):
        arcs = graph.out_arcs(u)
        for i in range(arcs.degree):
            weight = arc_weight(arcs, i)
            if is_gauged(weight):
                memcpy(&bits, &weight, sizeof(bits))
                counts[bits >> 52 & (EXPONENTS - 1)] += 1
                total += 1
                deepest[0] = max(deepest[0], -weight)
    if not total:
        return 1
    for exponent in range(EXPONENTS):
        total -= 2 * counts[exponent]
        if total <= 0:
            break
    return max(ldexp(1, exponent + 1 - EXPONENT_BIAS), power_above(deepest[0]))


cdef inline double power_above(double size) noexcept:
    cdef int exponent
    return ldexp(1, exponent) if frexp(size, &exponent) else 0


cdef double first_step(int32_t node_count, double gauge, double deepest) noexcept:
    """Return a step at which a path across a square grid of such weights is summed exactly."""
    cdef double limit = power_above(max(sqrt(node_count) / 2, 2.0) * gauge)
    cdef double step = max(ldexp(limit, -LIMIT_BITS), ldexp(1, FINEST_EXPONENT))
    return min(step, 1.0) if deepest <= (1LL << LIMIT_BITS) else step


cdef bint needs_fit(Potential self, const Changes *changes) except -1:
    cdef Py_ssize_t i
    if self.tolerated is not None:
        for i in range(changes.count):
            if changes.tails[i] in self.tolerated and changes.heads[i] in self.tolerated:
                return True
    if self.grid.fractional and self.node_count // 4 > self.fitted_count + 4:
        return True
    return is_stale(&self.grid)


cdef object lowered_among(const Changes *changes):
    cdef Py_ssize_t i
    cdef set lowered = set()
    for i in range(changes.count):
        if changes.new[i] < changes.old[i]:
            lowered.add(<int64_t>changes.tails[i] << 32 | changes.heads[i])
    return lambda tail, head: tail << 32 | head in lowered


# Centring

cdef void plan_centring(Potential self, int64_t run_work) noexcept:
    cdef int64_t patience = FIRST_PATIENCE << min(self.centrings, <int64_t>MOST_DOUBLINGS)
    self.next_centring = self.pace.work + patience * run_work


cdef int centre(Potential self) except -1:
    """Take the mean of the highest potential below zero and the lowest above. The grid stays."""
    cdef BellmanFord low = BellmanFord(self.graph), high = BellmanFord(self.graph)
    cdef double unit = self.grid.step if self.grid.fractional else max(self.grid.step, 1.0)
    cdef int32_t v
    if low.run(&self.grid, -self.grid.limit, True) == FEASIBLE:
        if high.run(&self.grid, -self.grid.limit, False) == FEASIBLE:
            for v in range(self.node_count):
                self.values[v] = unit * floor((low.distances[v] - high.distances[v]) / (2 * unit))
            self.is_whole, self.refitted = not self.grid.fractional, True
    self.centrings += 1
    plan_centring(self, low.pace.work + self.node_count)
    return 0


# Mending

cdef inline void move(Potential self, int32_t v, double shift) noexcept:
    if not self.is_listed[v]:
        self.moved[self.moved_count], self.is_listed[v] = v, True
        self.moved_count += 1
    self.values[v] += shift
    self.shifts[v] += shift
    self.moves += 1


cdef void drop_fractions(Potential self) noexcept:
    """Round the values down. With whole weights they stay feasible, and long sums stay exact."""
    cdef int32_t v
    for v in range(self.node_count):
        if floor(self.values[v]) != self.values[v]:
            move(self, v, floor(self.values[v]) - self.values[v])
    self.is_whole = True


cdef Outcome mend(Potential self, int32_t tail, int32_t head, double weight) except *:
    """Make one arc feasible. Others that are not are passed over; those that are stay so."""
    cdef double shortfall = -self.reduced(tail, head, weight), ahead, behind
    if shortfall <= 0:
        return FEASIBLE
    if weight < -2 * self.grid.limit:
        return OUT_OF_RANGE
    self.mendings += 1
    self.is_whole &= not self.grid.fractional
    cdef Side *backward = &self.sides[BACKWARD]
    cdef Side *forward = &self.sides[FORWARD]
    start(backward, tail)
    start(forward, head)
    self.meeting = tail
    if tail == head:
        return NEGATIVE_CYCLE
    while radius(backward) + radius(forward) < shortfall:
        if not expand(self, price(self, FORWARD) <= price(self, BACKWARD), shortfall):
            return NEGATIVE_CYCLE
    ahead, behind = min(radius(forward), shortfall), min(radius(backward), shortfall)
    # Where either side could move alone, it is the one that comes nearer to zero.
    if behind == shortfall and (ahead < shortfall or self.values[tail] + self.values[head] < 0):
        ahead = 0
    if shift(self, forward, ahead, -1) and shift(self, backward, shortfall - ahead, 1):
        return FEASIBLE
    return OUT_OF_RANGE


cdef inline void start(Side *side, int32_t node) noexcept:
    heap_clear(&side.heap)
    while side.count:
        side.count -= 1
        side.distances[side.reached[side.count]] = INFINITY
    side.work = 0
    reach(side, node, NO_PARENT, 0)


cdef inline void reach(Side *side, int32_t node, int32_t parent, double distance) noexcept:
    if side.distances[node] == INFINITY:
        side.reached[side.count] = node
        side.count += 1
    side.distances[node], side.parents[node] = distance, parent
    heap_push(&side.heap, node, distance)


cdef inline double radius(const Side *side) noexcept:
    return side.heap.entries[0].key if side.heap.size else INFINITY


cdef inline int64_t price(Potential self, bint forward) noexcept:
    """Return the work of a side once it has taken its next node."""
    cdef int32_t node = self.sides[forward].heap.entries[0].node
    cdef int64_t work = 1 + arcs_from(self.graph, node, forward).degree
    return self.sides[forward].work + work + (self.graph.arc_count if self.pinned[node] else 0)


cdef inline bint expand(Potential self, bint forward, double shortfall) except -1:
    """Scan the nearest node of one side. Say False if that has found a negative cycle."""
    cdef Side *side = &self.sides[forward]
    cdef const double *opposite = self.sides[not forward].distances
    cdef const double *values = self.values
    side.work = price(self, forward)
    cdef int32_t node = heap_pop(&side.heap), other, i
    cdef Arcs arcs = arcs_from(self.graph, node, forward)[0]
    cdef Grid grid = self.grid
    cdef double weight, distance, sign = 1 if forward else -1
    cdef double own = values[node], so_far = side.distances[node]
    for i in range(arcs.degree):
        other, weight = arcs.ends[i], arc_weight(&arcs, i)
        if grid.rounded:
            weight = round_up(&grid, weight)
        weight += sign * (own - values[other])
        distance = so_far + weight
        if distance < shortfall and weight >= 0 and distance < side.distances[other]:
            reach(side, other, node, distance)
            if distance + opposite[other] < shortfall:
                self.meeting = other
                return False
    pace_check(&self.pace, 1 + arcs.degree)
    return True


cdef bint shift(Potential self, const Side *side, double depth, double sign) noexcept:
    """Move each node by what it lacks of being `depth` away. Say False at the grid's limit."""
    cdef int32_t i, v
    cdef double amount
    for i in range(side.count):
        v = side.reached[i]
        amount = depth - side.distances[v]
        if amount > 0:
            if fabs(self.values[v] + sign * amount) > self.grid.limit:
                return False
            move(self, v, sign * amount)
    return True


cdef list met_cycle(Potential self):
    """Return the cycle on which the searches have met, from the tail of the arc that closes it."""
    cdef list nodes = walk_up(self.sides[FORWARD].parents, self.meeting, NO_PARENT)[::-1]
    nodes += walk_up(self.sides[BACKWARD].parents, self.meeting, NO_PARENT)[1:]
    nodes.insert(0, nodes.pop())
    return nodes
