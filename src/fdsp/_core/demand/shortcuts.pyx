"""Loading trips on the shortcuts of a contraction hierarchy, which are unpacked once at the end.

After Buchhold, Sanders and Wagner, "Real-Time Traffic Assignment Using Fast Queries in Customizable
Contraction Hierarchies". The order is that of `fdsp._core.hierarchy`, whose dense fronts hold
lengths alone; here each shortcut also knows its two halves. Nodes go by rank.

A batch of origins climbs the elimination tree together, and descends to the ancestors of its
destinations (lanes.h). The trips then go back along the tags, each origin's as one tree.

A simple path is one chain of shortcuts that climbs and then descends. So if sums are exact, two
shortest paths meet as a tie in some shortcut or label, and a path without a tie is the only one.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t, uintptr_t
from libc.string cimport memset

from fdsp._core.demand.inputs cimport Load, Network, Row, Trips, add_load, is_loaded
from fdsp._core.demand.tree_search cimport Worker
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport lowest_bit, simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np

from fdsp._core.runtime import memory
from fdsp.errors import TooLarge


cdef extern from "demand/lanes.h" nogil:
    enum:
        LANES

    ctypedef struct Label:
        double length[8]
        int64_t tag[8]

    ctypedef struct Upward:
        const int64_t *starts
        const int32_t *heads
        const double *weights
        const int32_t *tags

    ctypedef struct Passing:
        uint64_t coarse[8]
        uint64_t fine[8]

    int undo_descent(
        int, const int32_t *, int32_t, const int32_t *, const Label *, Passing *, uint64_t *
    )
    int undo_climb(
        const int32_t *, const int32_t *, int32_t, const int32_t *, const Label *, Passing *,
        uint64_t *,
    )
    void climb_lanes(int, Upward, const int32_t *, int32_t, const int32_t *, Label *)
    void descend_lanes(int, Upward, const int32_t *, int32_t, const int32_t *, Label *)


cdef enum:
    NONE = -1
    TIED = 1            # the bit of a tag below the number of its shortcut
    ROOT = -4           # the tag of an origin, which leads neither up nor down
    MOST_LINKS = 1 << 29
    LINK_BYTES = 96     # in the shape, a metric and the loads of one thread

BATCH = LANES


@cython.final
cdef class Shortcuts:
    """The links that contracting the nodes of `network` in `order` leaves, whatever the weights."""

    cdef readonly Network network
    cdef readonly object order, ranks
    cdef readonly int64_t link_count, triangle_count, nbytes
    cdef int64_t[::1] starts            # of each node's links to higher nodes, which ascend
    cdef int32_t[::1] lows, heads       # the ends of each link
    cdef int32_t[::1] parents           # in the elimination tree
    cdef int64_t[::1] down_starts       # of each node's links to lower nodes, in `down_links`
    cdef int32_t[::1] down_links
    cdef int32_t[::1] of_arcs           # the shortcut of each arc, or NONE for a loop

    def __cinit__(self, Network network not None, order):
        n = network.node_count
        self.network, self.order, self.ranks = network, order, np.empty(n, np.int32)
        self.ranks[order] = np.arange(n)
        tails, heads = self.ranks[network.tails], self.ranks[network.heads]
        pairs = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        links = np.sort(self.fill(np.sort(pairs[tails != heads])))
        self.link_count, self.nbytes = len(links), LINK_BYTES * len(links)
        degrees = np.diff(self.starts)
        self.triangle_count = degrees @ (degrees - 1) // 2
        self.lows, self.heads = (links >> 32).astype(np.int32), links.astype(np.int32)
        self.down_links = np.argsort(self.heads, kind="stable").astype(np.int32)
        self.down_starts = np.r_[0, np.bincount(self.heads, minlength=n).cumsum()]
        shortcuts = 2 * np.searchsorted(links, pairs) + (tails > heads)
        self.of_arcs = np.where(tails == heads, NONE, shortcuts).astype(np.int32)

    def __reduce__(self):
        return Shortcuts, (self.network, self.order)

    cdef object fill(self, const int64_t[::1] pairs):
        """Return all links as ``low << 32 | high``: a node has its own and its children's."""
        cdef int32_t n = self.network.node_count, v, child, high
        cdef int32_t[::1] seen_from = np.full(n, NONE, np.int32)
        cdef int32_t[::1] children = np.full(n, NONE, np.int32), siblings = np.empty(n, np.int32)
        cdef int64_t[::1] links = np.empty(0, np.int64)
        cdef int64_t count = 0, taken = 0, e
        cdef Pace pace = new_pace()
        self.starts, self.parents = np.zeros(n + 1, np.int64), np.full(n, NONE, np.int32)
        for v in range(n):
            if count + n > links.shape[0]:
                if count >= MOST_LINKS - n:
                    raise TooLarge("this graph has too many shortcuts")
                memory.require(LINK_BYTES * (count + n), "the shortcuts")
                links = np.resize(links, 2 * (count + n))
            seen_from[v], child, e = v, children[v], self.starts[max(children[v], 0)]
            while True:
                if taken < pairs.shape[0] and pairs[taken] >> 32 == v:
                    high, taken = <int32_t>pairs[taken], taken + 1
                elif child == NONE:
                    break
                else:
                    high, e = <int32_t>links[e], e + 1
                    if e == self.starts[child + 1]:
                        child = siblings[child]
                        e = self.starts[max(child, 0)]
                if seen_from[high] != v:
                    seen_from[high], links[count] = v, <int64_t>v << 32 | high
                    count += 1
                    if self.parents[v] == NONE or high < self.parents[v]:
                        self.parents[v] = high
            self.starts[v + 1] = count
            if self.parents[v] != NONE:
                siblings[v], children[self.parents[v]] = children[self.parents[v]], v
            pace_check(&pace, 1 + count - self.starts[v])
        return np.asarray(links)[:count]


# The two shortcuts that one stands for; or NONE, and the arc that it is.
cdef struct Halves:
    int32_t first, second


@cython.final
cdef class Metric:
    """The weights of the shortcuts, for a `network` that has the arcs that they were made for."""

    cdef readonly Shortcuts shortcuts
    cdef readonly Network network
    cdef Arena arena
    cdef double *weights
    cdef int32_t *tags
    cdef Halves *halves

    def __cinit__(self, Shortcuts shortcuts not None, Network network not None):
        cdef int32_t s, arc
        self.shortcuts, self.network, self.arena = shortcuts, network, Arena("the shortcuts")
        self.arena.declare(&self.weights, sizeof(double))
        self.arena.declare(&self.tags, sizeof(int32_t))
        self.arena.declare(&self.halves, sizeof(Halves))
        self.arena.reserve(2 * shortcuts.link_count)
        for s in range(2 * shortcuts.link_count):
            self.weights[s], self.tags[s] = INFINITY, s << 1
        for arc in range(network.arc_count):
            s = shortcuts.of_arcs[arc]
            if s != NONE:
                self.weights[s], self.halves[s] = network.weight[arc], Halves(NONE, arc)
        cdef int32_t[::1] link_to = np.empty(network.node_count + 1, np.int32)
        with nogil:
            self.customize(&link_to[0])

    def __reduce__(self):
        return Metric, (self.shortcuts, self.network)

    cdef int customize(self, int32_t *link_to) except -1 nogil:
        """Offer each link the way through every lower node that is linked to both its ends."""
        cdef const int64_t *starts = &self.shortcuts.starts[0]
        cdef const int32_t *heads = &self.shortcuts.heads[0]
        cdef const double *weights = self.weights
        cdef int32_t middle, near, far, stop, e
        cdef int64_t i
        cdef double down, up
        cdef Pace pace = new_pace()
        for middle in range(self.network.node_count):
            for e in range(starts[middle], starts[middle + 1]):
                link_to[heads[e]] = e
            for i in range(
                self.shortcuts.down_starts[middle], self.shortcuts.down_starts[middle + 1]
            ):
                near = self.shortcuts.down_links[i]
                stop = <int32_t>starts[self.shortcuts.lows[near] + 1]
                up, down = weights[2 * near], weights[2 * near + 1]
                for far in range(near + 1, stop):
                    e = link_to[heads[far]]
                    if down + weights[2 * far] <= weights[2 * e]:
                        self.offer(2 * e, 2 * near + 1, 2 * far)
                    if weights[2 * far + 1] + up <= weights[2 * e + 1]:
                        self.offer(2 * e + 1, 2 * far + 1, 2 * near)
                pace_check(&pace, stop - near)
        return 0

    cdef inline void offer(self, int32_t s, int32_t first, int32_t second) noexcept nogil:
        cdef double weight = self.weights[first] + self.weights[second]
        if weight == self.weights[s]:
            self.tags[s] |= TIED
        else:
            self.weights[s], self.halves[s] = weight, Halves(first, second)
            self.tags[s] = s << 1 | (self.tags[first] | self.tags[second]) & TIED

    def unpack(self, uint64_t[:, ::1] by_shortcut not None):
        """Return the loads of the arcs, given those of the shortcuts, which are overwritten."""
        cdef uint64_t[:, ::1] by_arc = np.zeros((self.network.arc_count, 2), np.uint64)
        cdef Load *loads = <Load *>&by_shortcut[0, 0]
        cdef Py_ssize_t s
        for s in range(by_shortcut.shape[0] - 1, -1, -1):
            if not is_loaded(loads[s]):
                continue
            if self.halves[s].first == NONE:
                add_load(<Load *>&by_arc[self.halves[s].second, 0], loads[s])
            else:
                add_load(loads + self.halves[s].first, loads[s])
                add_load(loads + self.halves[s].second, loads[s])
        return by_arc.base


@cython.final
cdef class ShortcutLoader(Worker):
    """Adds up in `loads`, by shortcut, the rows of `trips` that it is given.

    If it `avoids_ties`, it leaves out each row with a trip that has two shortest paths.
    """

    cdef Shortcuts shortcuts
    cdef Metric metric
    cdef Trips trips
    cdef bint avoids_ties
    cdef const int32_t[::1] ranks
    cdef readonly object loads

    cdef Row rows[8]
    cdef int lane_count
    cdef Arena by_node, by_slot
    cdef uint64_t *marks        # zero between batches
    cdef uint64_t *common       # the ancestors of the destinations, if all rows have the same
    cdef int32_t *climbed       # the ancestors of the origins, which ascend
    cdef int32_t *visited       # with those of the destinations; a node's place here is its slot
    cdef int32_t climbed_count, visited_count
    cdef int32_t *slots
    cdef Label *label_block
    cdef Label *labels          # from the block's first cache line on
    cdef Label *climbs          # the labels of `climbed` before the descent
    cdef Passing *passing       # for each slot; zero between batches

    def __init__(self, Metric metric not None, Trips trips not None, bint avoids_ties):
        Worker.__init__(self, metric.network)
        self.shortcuts, self.metric, self.ranks = metric.shortcuts, metric, metric.shortcuts.ranks
        self.trips, self.avoids_ties = trips, avoids_ties
        self.by_node, self.by_slot = Arena("a search on each thread"), Arena("a batch of origins")
        self.by_node.declare_bits(&self.marks, 0)
        self.by_node.declare_bits(&self.common, 0)
        self.by_node.declare(&self.climbed, sizeof(int32_t))
        self.by_node.declare(&self.visited, sizeof(int32_t))
        self.by_node.declare(&self.slots, sizeof(int32_t))
        self.by_node.reserve(self.network.node_count)
        for node in () if trips.is_sparse else trips.destinations.tolist():
            self.mark_ancestors(self.common, node)
        self.by_slot.declare(&self.label_block, sizeof(Label))
        self.by_slot.declare(&self.climbs, sizeof(Label))
        self.by_slot.declare(&self.passing, sizeof(Passing), 0)
        memory.require(2 * sizeof(Load) * self.shortcuts.link_count, "the loads")
        self.loads = np.zeros((2 * self.shortcuts.link_count, 2), np.uint64)

    def load(self, const Py_ssize_t[::1] rows not None):
        """Load `rows`, best in the order of their origins' ranks. Return those left out."""
        cdef uint64_t[:, ::1] totals = self.loads
        cdef Py_ssize_t first
        cdef int lane, tied
        left_out = []
        for first in range(0, rows.shape[0], LANES):
            with nogil:
                self.lane_count = min(<Py_ssize_t>LANES, rows.shape[0] - first)
                for lane in range(self.lane_count):
                    self.rows[lane] = self.trips.row(rows[first + lane])
                self.list_nodes()
                self.search()
                tied = self.carry(&totals[0, 0], -1, 1) * self.avoids_ties
                if tied:
                    self.carry(&totals[0, 0], tied, -1)
            left_out += [rows[first + lane] for lane in range(self.lane_count) if tied >> lane & 1]
        return np.array(left_out, np.intp)

    cdef inline void mark_ancestors(self, uint64_t *marks, int32_t node) noexcept nogil:
        cdef int32_t v = self.ranks[node]
        while v != NONE and not marks[v >> 6] >> (v & 63) & 1:
            marks[v >> 6] |= 1ULL << (v & 63)
            v = self.shortcuts.parents[v]

    cdef int32_t list_marked(self, int32_t *nodes) noexcept nogil:
        cdef int32_t count = 0, i
        cdef uint64_t word
        for i in range((self.network.node_count >> 6) + 1):
            word = self.marks[i]
            while word:
                nodes[count], word = 64 * i + lowest_bit(word), word & word - 1
                count += 1
        return count

    cdef int list_nodes(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef int lane
        cdef Row row
        for lane in range(self.lane_count):
            self.mark_ancestors(self.marks, self.rows[lane].origin)
        self.climbed_count = self.list_marked(self.climbed)
        for lane in range(self.lane_count if self.trips.is_sparse else 0):
            row = self.rows[lane]
            for i in range(row.count):
                self.mark_ancestors(self.marks, row.destinations[i])
        for i in range((self.network.node_count >> 6) + 1):
            self.marks[i] |= self.common[i]
        self.visited_count = self.list_marked(self.visited)
        memset(self.marks, 0, ((self.network.node_count >> 6) + 1) * sizeof(uint64_t))
        if self.visited_count > self.by_slot.capacity:
            with gil:
                self.by_slot.reserve(self.visited_count + <Py_ssize_t>self.visited_count // 8)
            self.labels = <Label *>(<uintptr_t>self.label_block + 63 & ~<uintptr_t>63)
        return 0

    cdef int search(self) except -1 nogil:
        cdef Upward up = Upward(
            &self.shortcuts.starts[0], &self.shortcuts.heads[0], self.metric.weights,
            self.metric.tags,
        )
        cdef int64_t links = 0
        cdef int32_t i
        cdef int lane
        cdef Label blank
        for lane in range(LANES):
            blank.length[lane], blank.tag[lane] = INFINITY, ROOT
        for i in range(self.visited_count):
            self.slots[self.visited[i]], self.labels[i] = i, blank
            links += up.starts[self.visited[i] + 1] - up.starts[self.visited[i]]
        for lane in range(self.lane_count):
            self.labels[self.slots[self.ranks[self.rows[lane].origin]]].length[lane] = 0
        climb_lanes(simd_level, up, self.climbed, self.climbed_count, self.slots, self.labels)
        for i in range(self.climbed_count):
            self.climbs[i] = self.labels[self.slots[self.climbed[i]]]
        descend_lanes(simd_level, up, self.visited, self.visited_count, self.slots, self.labels)
        return self.spend(links + LANES * <int64_t>self.visited_count)

    cdef int carry(self, uint64_t *totals, int lanes, int64_t sign) noexcept nogil:
        """Add or take off the trips of some lanes. Return the lanes that have met a tie."""
        cdef const int32_t *ranks = &self.ranks[0]
        cdef const int32_t *slots = self.slots
        cdef const Label *labels = self.labels
        cdef Passing *passing = self.passing
        cdef Py_ssize_t i, slot
        cdef int lane, tied
        cdef Load load
        cdef Row row
        for lane in range(self.lane_count):
            row = self.rows[lane]
            for i in range(row.count if lanes >> lane & 1 else 0):
                slot = slots[ranks[row.destinations[i]]]
                if labels[slot].length[lane] < INFINITY:
                    load = self.trips.load(row.trips[i])
                    passing[slot].coarse[lane] += sign * load.coarse
                    passing[slot].fine[lane] += sign * load.fine
        tied = undo_descent(
            simd_level, &self.shortcuts.heads[0], self.visited_count, slots, labels, passing, totals
        )
        return tied | undo_climb(
            &self.shortcuts.lows[0], self.climbed, self.climbed_count, slots, self.climbs, passing,
            totals,
        )
