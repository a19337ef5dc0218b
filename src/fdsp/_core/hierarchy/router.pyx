"""The router that answers from a hierarchy while it has one, and by search while it has none.

Whether to have one is a choice between renting and buying, made from counts of work and so the
same on every run. Searches pay rent, and once that reaches the price of a hierarchy, one is built.
It then has a balance: queries add the search that they save, and its upkeep is taken off. When the
balance is spent it is dropped. Each refusal or loss doubles the rent that the next one must wait
for, so they cost a bounded share of the whole.

A router that `insists` builds at once and never drops its hierarchy for a loss. One that does not
must give the very answers of a search: it needs sums that are exact in any order, and leaves a pair
with two shortest paths to the search.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.hierarchy.customization cimport Metric, sums_are_exact
from fdsp._core.hierarchy.paths cimport FOUND, TIED, TOO_NARROW, UNREACHABLE, Unpacker
from fdsp._core.hierarchy.queries cimport TOO_LONG, all_distances, distance_table, pair_distance
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.search.router cimport Router
from fdsp._core.search.single_source cimport HEAP_WORK, QUEUE_WORK

from fdsp._core.hierarchy.customization import has_exact_sums
from fdsp._core.hierarchy.dissection import partitioner
from fdsp._core.hierarchy.elimination import plan
from fdsp._core.runtime import memory

cdef enum:
    # The price of a hierarchy, in the unit of `Pace`: for each node and arc, and for any at all.
    # On road networks of 10^4 to 10^6 nodes a build took as long as 100 to 125 units of searching
    # for each item, and it takes less where many nodes have only two neighbors.
    ITEM_PRICE = 80
    BASE_PRICE = 1 << 21
    SHORT_SEARCH = 2000     # work that a hierarchy could not save, and that pays no rent
    DENSEST = 32            # arcs a node, past which no hierarchy is tried unasked
    MOST_DOUBLINGS = 20
    PROBE_GAP = 64          # a search is run again after the hierarchy has worked so many times it
    RECENT = 16             # searches, of which the mean is what a query is taken to save
    # Bytes that ordering takes for each node and arc, METIS included
    ORDER_NODE_BYTES = 120
    ORDER_ARC_BYTES = 60

cdef enum Query:
    DISTANCE
    REACHABLE
    PATH
    DISTANCES
    TABLE_ROW
    QUERY_KINDS


@cython.final
cdef class Allowance:
    """The memory limit, of which the graph and the router's owner are served first."""

    cdef Digraph graph
    cdef object limit
    cdef int64_t others

    def __call__(self, held, needed):
        """Raise `TooLarge` unless a hierarchy that has `held` bytes may have `needed`."""
        rest = self.graph.nbytes + self.others
        if not memory.fits(rest + needed, self.limit, rest + held):
            what, advice = "a graph with a contraction hierarchy", 'Use method="repair".'
            memory.require(rest + needed, what, self.limit, advice)


@cython.final
cdef class HierarchyRouter(Router):
    """A router for `graph`, which keeps the memory limit of `tuning`."""

    cdef bint insists
    cdef Allowance allowance
    cdef int64_t graph_room         # the bytes that the graph may have beside the hierarchy

    cdef Shape shape                # these three are None together
    cdef Metric metric
    cdef Unpacker unpacker

    cdef int64_t rent, balance, earnings
    cdef int doublings
    cdef bint is_due                # build at the next query, whatever the rent
    cdef int64_t usual[<int>QUERY_KINDS]    # the recent work of a search of each kind
    cdef int64_t unprobed           # the hierarchy's work since the last search

    cdef int64_t first_work, wear   # the shape's `whole_work` when new; work since it is worn
    cdef int32_t first_height
    cdef int64_t builds, drops, queries, work
    cdef str absence                # why there is no hierarchy

    def __init__(self, Digraph graph not None, tuning, bint insists):
        Router.__init__(self, graph)
        self.insists = self.is_due = insists
        self.allowance = Allowance()
        self.allowance.graph, self.allowance.limit = graph, tuning.memory_limit
        self.graph_room, self.absence = INT64_MAX, "not needed yet"

    def prepare(self):
        if self.insists:
            self._build()

    cpdef nodes_added(self):
        Router.nodes_added(self)
        if self.metric is not None:
            self.metric.is_behind = True
            self._keep_limit()

    cdef int follow(self, const Changes *changes) except -1:
        if self.metric is not None:
            self.metric.note(changes)
            self._keep_limit()
        return Router.follow(self, changes)

    cdef bint try_follow(self, const Changes *changes) noexcept nogil:
        return self.metric is None and Router.try_follow(self, changes)

    def owner_holds(self, size):
        self.allowance.others = size + Router.size_for(self, self.graph.node_count)
        self._measure()

    def size_for(self, capacity):
        return Router.size_for(self, capacity) + (self._nbytes() if self.insists else 0)

    # Queries

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        cdef double distance = self._pair(source, target, DISTANCE)
        if distance != TOO_LONG:
            return distance
        cdef int64_t before = self.pairs.pace.work
        distance = self.pairs.distance(source, target)
        self._pay_rent(DISTANCE, self.pairs.pace.work - before, 1)
        return distance

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        cdef double distance = self._pair(source, target, REACHABLE)
        if distance != TOO_LONG:
            return distance < INFINITY
        cdef int64_t before = self.pairs.pace.work
        cdef bint found = self.pairs.reachable(source, target)
        self._pay_rent(REACHABLE, self.pairs.pace.work - before, 1)
        return found

    def path(self, int32_t source, int32_t target):
        cdef int outcome
        while not self._wants_probe(PATH) and self._is_ready():
            try:
                outcome = self.unpacker.run(source, target)
            except MemoryError:
                break
            if outcome == TOO_NARROW:
                self.metric.widen()
                continue
            nodes = self.unpacker.path() if outcome == FOUND else None
            self._settle(PATH, outcome != TIED)
            if outcome == FOUND or outcome == UNREACHABLE:
                return nodes
            break
        cdef int64_t before = self.pairs.pace.work
        nodes = self.pairs.path(source, target)
        self._pay_rent(PATH, self.pairs.pace.work - before, 1)
        return nodes

    def distances(self, int32_t source):
        while self._is_ready():
            distances = all_distances(self.shape, source)
            if distances is not None:
                self._settle(DISTANCES, 1)
                return distances
            self.metric.widen()
        cdef int64_t before = self.search.pace.work
        distances = self.search.distances_from(source)
        self._pay_rent(DISTANCES, self.search.pace.work - before, 1)
        return distances

    def table(self, sources, targets):
        rows = None if self._wants_probe(TABLE_ROW) else self._table(sources, targets)
        return Router.table(self, sources, targets) if rows is None else rows

    cdef object table_instead(self, sources, targets, int64_t row_work):
        self._pay_rent(TABLE_ROW, row_work, len(sources))
        return self._table(sources, targets) if len(sources) > 1 else None

    def stats(self):
        cdef Shape shape = self.shape
        counts = {
            "hierarchy": "in use" if shape is not None else self.absence,
            "hierarchy_builds": self.builds,
            "hierarchy_drops": self.drops,
            "hierarchy_queries": self.queries,
            "hierarchy_work": self.work,
            "hierarchy_bytes": self._nbytes(),
        }
        if shape is not None:
            counts |= {
                "fronts": shape.front_count,
                "widest_front": shape.layout.room,
                "front_depth": shape.height,
                "length_bits": 64 if shape.layout.wide else 32,
                "whole_customizations": self.metric.whole_runs,
                "partial_customizations": self.metric.partial_runs,
            }
        return Router.stats(self) | counts

    cdef inline double _pair(self, int32_t source, int32_t target, Query kind) except -1:
        """Return the distance, or TOO_LONG if it is left to a search."""
        cdef double distance
        while not self._wants_probe(kind) and self._is_ready():
            distance = pair_distance(self.shape, source, target)
            if distance != TOO_LONG:
                self._settle(kind, 1)
                return distance
            self.metric.widen()
        return TOO_LONG

    cdef object _table(self, sources, targets):
        """Return the table, or None if it is left to searches."""
        while self._is_ready():
            try:
                rows = distance_table(self.shape, sources, targets)
            except MemoryError:
                return None
            if rows is not None:
                self._settle(TABLE_ROW, len(sources))
                return rows
            self.metric.widen()
        return None

    # Renting and buying

    cdef inline int64_t _price(self) noexcept:
        return BASE_PRICE + ITEM_PRICE * (self.graph.node_count + self.graph.arc_count)

    cdef inline void _pay_rent(self, Query kind, int64_t work, int64_t count) noexcept:
        """Note `count` searches of about `work` each."""
        cdef int64_t usual = self.usual[<int>kind]
        self.usual[<int>kind] = usual + (work - usual) // RECENT if usual else work
        self.unprobed = 0
        if work > SHORT_SEARCH and self.metric is None:
            self.rent += (work - SHORT_SEARCH) * count
            self.is_due |= self.rent >> self.doublings >= self._price()

    cdef inline void _settle(self, Query kind, int64_t count) noexcept:
        """Book the work since the last time, which has saved `count` searches."""
        cdef int64_t work = self.shape.layout.work, saved = self.usual[<int>kind]
        self.shape.layout.work = 0
        self.work += work
        self.unprobed += work
        self.queries += count
        if self._is_worn():
            self.wear += work
        if not saved:   # a guess: one search of this kind would have read half of the graph
            saved = HEAP_WORK if self.graph.weighted_arc_count else QUEUE_WORK
            saved = (saved * self.graph.node_count + self.graph.arc_count) // 2
        self.balance = min(self.balance + saved * count - work, self._price())
        self.earnings += saved * count - work
        if self.balance < 0 and not self.insists:
            self._drop("it cost more than it saved")
        elif self.wear + self.shape.growth_work > self._price():
            self._drop_for_new_order()

    cdef inline bint _wants_probe(self, Query kind) noexcept:
        """Say whether to search, to see if the places that are asked for have become nearer."""
        return not self.insists and (
            self.unprobed > PROBE_GAP * max(self.usual[<int>kind], SHORT_SEARCH)
        )

    cdef inline bint _is_worn(self) noexcept:
        """Say whether new edges have made the shape much worse than a new order would."""
        return (
            2 * self.shape.whole_work > 3 * self.first_work
            or self.shape.height > 2 * self.first_height + 4
        )

    cdef inline bint _is_ready(self) except -1:
        """Say whether there is a hierarchy, after building it or bringing it up to date."""
        if self.metric is None:
            return self.is_due and self._get_ready()
        return not self.metric.is_behind or self._get_ready()

    cdef bint _get_ready(self) except -1:
        try:
            if self.metric is not None and not self.metric.catch_up(self._price()):
                self._drop_for_new_order()
            if self.metric is None and self.is_due and self._is_worth_a_try():
                self._build()
        except (MemoryError, ImportError) as error:
            self._drop(str(error) or "out of memory")
        if self.metric is not None and not self.insists and not sums_are_exact(
            self.metric.has_fractions, self.metric.heaviest, self.graph.node_count
        ):
            self._drop("sums of the weights are not exact")
        self._measure()
        return self.metric is not None

    cdef bint _is_worth_a_try(self) except -1:
        if self.insists:
            return True
        if self.graph.arc_count > DENSEST * <int64_t>self.graph.node_count:
            self._drop("the graph is dense")
        elif not has_exact_sums(self.graph):
            self._drop("sums of the weights are not exact")
        return self.is_due

    cdef int _build(self) except -1:
        cdef Digraph graph = self.graph
        partitioner()
        self.allowance(
            0, ORDER_NODE_BYTES * <int64_t>graph.node_count + ORDER_ARC_BYTES * graph.arc_count
        )
        cdef Shape shape = Shape(plan(graph), self.allowance)
        cdef Metric metric = Metric(graph, shape)
        metric.catch_up(0)
        self.shape, self.metric, self.unpacker = shape, metric, Unpacker(shape, not self.insists)
        self.first_work, self.first_height = shape.whole_work, shape.height
        self.is_due, self.balance = False, self._price()
        self.wear = self.earnings = shape.layout.work = 0
        self.builds += 1
        return self._measure()

    cdef void _drop(self, str reason) noexcept:
        """Go without a hierarchy, and wait for more rent than before unless it has paid."""
        if self.metric is not None and self.earnings >> self.doublings > self._price():
            self.doublings = 0
        else:
            self.doublings = min(self.doublings + 1, MOST_DOUBLINGS)
        self.drops += self.metric is not None
        self.shape = self.metric = self.unpacker = None
        self.rent, self.is_due, self.absence = 0, False, reason

    cdef void _drop_for_new_order(self) noexcept:
        self._drop("new edges have outgrown its order")
        self.is_due = self.insists or not self.doublings

    # Memory

    cdef int64_t _nbytes(self) except -1:
        if self.metric is None:
            return 0
        return self.shape.nbytes() + self.metric.backlog.size_for(self.metric.backlog.capacity)

    cdef int _measure(self) except -1:
        if self.allowance.limit is not None:
            room = self.allowance.limit - self.allowance.others - self._nbytes()
            self.graph_room = min(room, <object>INT64_MAX)
            self._keep_limit()
        return 0

    cdef inline void _keep_limit(self) noexcept:
        if self.graph.nbytes > self.graph_room and self.metric is not None:
            self._drop("the memory limit leaves no room for it")
