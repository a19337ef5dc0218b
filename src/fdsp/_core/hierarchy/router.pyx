"""The router that answers from labels or a hierarchy while it has them, and else by search.

Each is rented or bought by the policy of `runtime/payoff.pxd`: the hierarchy against searches, and
its labels against its climbs.

A router that is `requested` builds a hierarchy at once, and lets it lose only when new edges have
made the graph much less like roads. One that is not must give the very answers of a search: it
needs sums that are exact in any order, and leaves a pair with two shortest paths to the search.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.hierarchy.customization cimport Metric, sums_are_exact
from fdsp._core.hierarchy.oracle cimport Oracle
from fdsp._core.hierarchy.paths cimport FOUND, TIED, TOO_NARROW, UNREACHABLE, Unpacker
from fdsp._core.hierarchy.queries cimport all_distances
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.runtime.payoff cimport (
    Account, Mean, book, buy, give_up, is_due, note_search, pay_rent, wants_sample
)
from fdsp._core.search.router cimport SAMPLED_PAIRS, Router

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
    # A requested hierarchy may lose if, even in a new order, computing its lengths takes this many
    # times the share of the price that it took at first, or that it takes on roads.
    TANGLED = 2
    ROAD_SHARE = 8
    MANY_ARCS_SHARE = 16    # new arcs are many if they add one part in this many
    # Bytes that ordering takes for each node and arc, METIS included
    ORDER_NODE_BYTES = 120
    ORDER_ARC_BYTES = 60

cdef enum Query:
    DISTANCE
    REACHABLE
    PATH
    DISTANCES
    TABLE_ROW
    PAIR_IN_BATCH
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

    cdef bint requested
    cdef Allowance allowance
    cdef int64_t graph_room         # the bytes that the graph and labels may have beside the rest

    cdef Shape shape                # these four are None together
    cdef Metric metric
    cdef Unpacker unpacker
    cdef Oracle oracle

    cdef Account account
    cdef bint builds_next           # at the next query, whatever the rent
    cdef Mean usual[<int>QUERY_KINDS]   # the work of a search of each kind

    cdef int64_t first_work         # the shape's `whole_work` when it was new
    cdef int64_t first_arcs         # the graph's arcs at that time
    cdef int64_t last_work          # that of the last shape, when it went
    cdef double usual_share         # of the price, that computing the first shape took
    cdef bint is_tangled
    cdef int64_t degraded_work      # all work since it is degraded
    cdef int32_t first_height
    cdef int64_t builds, drops, queries, work
    cdef str absence                # why there is no hierarchy

    def __init__(self, Digraph graph not None, tuning, bint requested):
        Router.__init__(self, graph, tuning.memory_limit)
        self.requested = self.builds_next = requested
        self.allowance = Allowance()
        self.allowance.graph, self.allowance.limit = graph, tuning.memory_limit
        self.graph_room, self.absence = INT64_MAX, "not needed yet"

    def prepare(self):
        if self.requested:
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
        return Router.size_for(self, capacity) + (self._nbytes() if self.requested else 0)

    # Queries. The hierarchy declines one if its lengths are too narrow, and is asked again.

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        cdef double distance = 0
        if self._pair(source, target, DISTANCE, &distance):
            return distance
        cdef int64_t before = self.search_work()
        distance = self.search_pair(source, target)
        self._pay_rent(DISTANCE, self.search_work() - before, 1)
        return distance

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        cdef double distance = 0
        if self._pair(source, target, REACHABLE, &distance):
            return distance < INFINITY
        cdef int64_t before = self.search_work()
        cdef bint found = self.pairs.reachable(source, target)
        self._pay_rent(REACHABLE, self.search_work() - before, 1)
        return found

    def path(self, int32_t source, int32_t target):
        cdef int outcome
        while not self._wants_sample(PATH) and self._is_ready():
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
        cdef int64_t before = self.search_work()
        nodes = Router.path(self, source, target)
        self._pay_rent(PATH, self.search_work() - before, 1)
        return nodes

    def distances(self, int32_t source):
        while not self._wants_sample(DISTANCES) and self._is_ready():
            distances = all_distances(self.shape, source)
            if distances is not None:
                self._settle(DISTANCES, 1)
                return distances
            self.metric.widen()
        cdef int64_t before = self.search_work()
        distances = self.search.distances_from(source)
        self._pay_rent(DISTANCES, self.search_work() - before, 1)
        return distances

    def table(self, sources, targets):
        rows = None if self._wants_sample(TABLE_ROW) else self._batch(TABLE_ROW, sources, targets)
        return Router.table(self, sources, targets) if rows is None else rows

    cdef object table_instead(self, sources, targets, int64_t row_work):
        self._pay_rent(TABLE_ROW, row_work, len(sources))
        return self._batch(TABLE_ROW, sources, targets) if len(sources) > 1 else None

    def pair_distances(self, sources, targets):
        found = None
        if not self._wants_sample(PAIR_IN_BATCH, SAMPLED_PAIRS):
            found = self._batch(PAIR_IN_BATCH, sources, targets)
        return Router.pair_distances(self, sources, targets) if found is None else found

    cdef object pairs_instead(self, sources, targets, int64_t pair_work):
        self._pay_rent(PAIR_IN_BATCH, pair_work, len(sources))
        if len(sources) > SAMPLED_PAIRS:
            return self._batch(PAIR_IN_BATCH, sources, targets)

    def stats(self):
        cdef Shape shape = self.shape
        counts = {
            "hierarchy": "in use" if shape is not None else self.absence,
            "hierarchy_builds": self.builds,
            "hierarchy_drops": self.drops,
            "hierarchy_queries": self.queries,      # pairs and rows
            "hierarchy_work": self.work,            # of those, and of following updates
            "hierarchy_bytes": self._nbytes(),      # without labels
        }
        if shape is not None:
            counts |= self.oracle.stats() | {
                "fronts": shape.front_count,
                "widest_front": shape.layout.room,
                "front_depth": shape.height,
                "length_bits": 64 if shape.layout.wide else 32,
                "whole_customizations": self.metric.whole_runs,
                "partial_customizations": self.metric.partial_runs,
            }
        return Router.stats(self) | counts

    cdef inline bint _pair(
        self, int32_t source, int32_t target, Query kind, double *distance
    ) except -1:
        """Write the distance, or return False if it is left to a search."""
        while not self._wants_sample(kind) and self._is_ready():
            if self.oracle.distance(source, target, distance):
                self._settle(kind, 1)
                return True
            self.metric.widen()
        return False

    cdef object _batch(self, Query kind, sources, targets):
        """Return a table or the distances of pairs, or None if they are left to searches."""
        while self._is_ready():
            try:
                if kind == TABLE_ROW:
                    found = self.oracle.table(sources, targets)
                else:
                    found = self.oracle.pair_distances(sources, targets)
            except MemoryError:
                return None
            if found is not None:
                self._settle(kind, len(sources))
                return found
            self.metric.widen()
        return None

    # Renting and buying

    cdef inline int64_t _price(self) noexcept:
        return BASE_PRICE + ITEM_PRICE * (self.graph.node_count + self.graph.arc_count)

    cdef inline void _pay_rent(self, Query kind, int64_t work, int64_t count) noexcept:
        """Note `count` searches of about `work` each."""
        note_search(self.usual + <int>kind, work)
        pay_rent(&self.account, (work - SHORT_SEARCH) * count)
        self.builds_next |= is_due(&self.account, self._price() + 2 * self.last_work)

    cdef inline void _settle(self, Query kind, int64_t count) noexcept:
        """Book the work since the last time, which has saved `count` searches."""
        cdef int64_t work = self.shape.layout.work, saved = <int64_t>self.usual[<int>kind].work
        self.shape.layout.work = 0
        self.work += work
        self.queries += count
        if not self.usual[<int>kind].count:     # a guess
            saved = self.search.expected_work() // 2
        if self._is_degraded():
            self.degraded_work += work
        if self._may_lose() and not book(&self.account, saved * count, work):
            self._drop("it cost more than it saved")
        elif self.degraded_work + self.shape.growth_work > self._price():
            self._drop_for_new_order()
        elif self.allowance.limit is not None:
            self._keep_limit()

    cdef inline bint _may_lose(self) noexcept:
        return not self.requested or self.is_tangled

    cdef inline bint _wants_sample(self, Query kind, int searches=1) noexcept:
        """Say whether to search, to see if the places that are asked for have become nearer."""
        cdef double work = max(self.usual[<int>kind].work, <double>SHORT_SEARCH)
        if self.metric is None or not self._may_lose():
            return False
        return wants_sample(&self.account, searches * work)

    cdef inline bint _is_degraded(self) noexcept:
        """Say whether new edges have made the shape much worse than it was."""
        return (
            2 * self.shape.whole_work > 3 * self.first_work
            or self.shape.height > 2 * self.first_height + 4
        )

    cdef inline bint _is_ready(self) except -1:
        """Say whether there is a hierarchy, after building it or bringing it up to date."""
        if self.metric is None:
            return self.builds_next and self._get_ready()
        return not self.metric.is_behind or self._get_ready()

    cdef bint _get_ready(self) except -1:
        try:
            if self.metric is not None:
                if self.metric.catch_up(self._price()):
                    self.oracle.note_update()
                else:
                    self._drop_for_new_order()
            if self.metric is None and self.builds_next and self._is_worth_a_try():
                self._build()
        except (MemoryError, ImportError) as error:
            self._drop(str(error) or "out of memory")
        if self.metric is not None and not self.requested and not sums_are_exact(
            self.metric.has_fractions, self.metric.heaviest, self.graph.node_count
        ):
            self._drop("sums of the weights are not exact")
        self._measure()
        return self.metric is not None

    cdef bint _is_worth_a_try(self) except -1:
        if self.requested:
            return True
        if self.graph.arc_count > DENSEST * <int64_t>self.graph.node_count:
            self._drop("the graph is dense")
        elif self.graph.fraction_count or not has_exact_sums(self.graph):
            self._drop("sums of the weights are not exact")
        return self.builds_next

    cdef int _build(self) except -1:
        cdef Digraph graph = self.graph
        partitioner()
        self.allowance(
            0, ORDER_NODE_BYTES * <int64_t>graph.node_count + ORDER_ARC_BYTES * graph.arc_count
        )
        cdef Shape shape = Shape(plan(graph), self.allowance)
        cdef Metric metric = Metric(graph, shape)
        metric.catch_up(0)
        self.allowance(shape.nbytes(), shape.nbytes() + metric.backlog_bytes())
        self.unpacker, self.oracle = Unpacker(shape, not self.requested), Oracle(metric)
        self.shape, self.metric = shape, metric
        self.first_work, self.first_height = shape.whole_work, shape.height
        self.first_arcs = graph.arc_count
        if not self.builds:
            self.usual_share = max(<double>shape.whole_work / self._price(), 1.0 / ROAD_SHARE)
        self.is_tangled = shape.whole_work > TANGLED * self.usual_share * self._price()
        buy(&self.account, self._price() + shape.whole_work)
        self.builds_next = False
        self.degraded_work = shape.layout.work = 0
        self.builds += 1
        return self._measure()

    cdef bint _drop(self, str reason) noexcept:
        """Go without a hierarchy, and say whether there was one that has paid."""
        if self.metric is not None:
            self.drops, self.last_work = self.drops + 1, self.shape.whole_work
        self.shape = self.metric = self.unpacker = self.oracle = None
        self.builds_next, self.absence = False, reason
        return give_up(&self.account)

    cdef void _drop_for_new_order(self) noexcept:
        """Order again at once, unless a few edges have done it: more of those may follow."""
        cdef int64_t new_arcs = self.graph.arc_count - self.first_arcs
        cdef bint must_stay = not self._may_lose() and (
            MANY_ARCS_SHARE * new_arcs > self.first_arcs or not self._is_degraded()
        )
        self.builds_next = self._drop("new edges have outgrown its order") or must_stay
        if must_stay:
            self.account.doublings = 0

    # Memory

    cdef int64_t _nbytes(self) except -1:
        if self.metric is None:
            return 0
        return self.shape.nbytes() + self.metric.backlog_bytes()

    cdef int _measure(self) except -1:
        if self.allowance.limit is not None:
            room = self.allowance.limit - self.allowance.others - self._nbytes()
            self.graph_room = min(room, <object>INT64_MAX)
            self._keep_limit()
        return 0

    cdef inline void _keep_limit(self) noexcept:
        """Give up the sorted lists, then the labels, then the hierarchy, until the rest fits."""
        cdef int64_t room = self.graph_room
        if self.metric is not None:
            if self.graph.nbytes + self.oracle.label_bytes() > room:
                self.oracle.drop_labels()
            room -= self.oracle.label_bytes()
            if self.graph.nbytes > room:
                self._drop("the memory limit leaves no room for it")
        self.pairs.light.keep_under(room)
