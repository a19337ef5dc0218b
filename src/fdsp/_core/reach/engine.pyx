"""The repair engine of reachability: components, and bit rows over them where those fit.

The rows are a cache, kept while they spare more work than they cost (`runtime/payoff.pxd`).
Without them, queries search the graph of components. The order of the nodes and the sets of the
tracked sources are kept from the components alone, and only once they have been asked for.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from fdsp._core.reach.strong_components cimport Components
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.engine cimport Changes, Engine
from fdsp._core.containers.node_set cimport has_node, words_for
from fdsp._core.runtime.interrupts cimport OBJECT_WORK, pace_begin, pace_check, pace_end, pace_spend
from fdsp._core.reach.kept_order cimport KeptOrder
from fdsp._core.reach.reach_rows cimport ReachRows, build_work
from fdsp._core.reach.reached_set cimport ReachedSet
from fdsp._core.runtime.payoff cimport (
    Account, Mean, book, buy, give_up, is_due, note_search, note_update, pay_rent, wants_sample
)

import numpy as np

from fdsp._core.runtime import memory
from fdsp._core.search.bidirectional import PairSearch
from fdsp._core.search.single_source import Search
from fdsp._core.runtime.threads import run_slices

cdef enum:
    # The most that the rows take when no memory limit is given: about 130,000 components.
    DEFAULT_ROW_MEBIBYTES = 2048
    CELLS_PER_SLICE = 1 << 22
    SEARCH_WORK = 8     # what a search costs before it reads an arc

include "batches.pxi"
include "listing.pxi"


@cython.final
cdef class Reachability(Engine):
    """Reachability in `graph`, whose arcs all have weight 1."""

    cdef object memory_limit, search, pair_search
    cdef Components components
    cdef ReachRows rows
    cdef Account account
    cdef Mean searched
    cdef int64_t lookups        # queries of the rows that are not in the account yet
    cdef int64_t booked         # the part of the rows' work that is
    cdef KeptOrder order        # None until it is asked for
    cdef dict tracked           # the `ReachedSet` of each source
    cdef int32_t on_cycle       # a node that a new arc has put on a cycle, and that may still be
    cdef int64_t rebuilds, row_builds, row_drops, searches, sample_searches, tracking_work
    cdef int64_t redundant_removals, repaired_removals
    cdef dict earlier_counts

    def __init__(self, Digraph graph not None, tuning, rng=None):
        Engine.__init__(self, graph)
        self.memory_limit = tuning.memory_limit
        self.search, self.pair_search = Search(graph), PairSearch(graph)
        self.earlier_counts = dict.fromkeys(("merges", "splits", "full_splits", "level_moves"), 0)
        self.components, self.tracked = Components(graph), {}
        # With fewer arcs, a search is likely to end at once.
        if 2 * self.components.dag.arc_count > self.components.count:
            self.build_rows()

    cpdef nodes_added(self):
        cdef int32_t part
        while self.components.node_count < self.graph.node_count:
            part = self.components.add_node()
            if self.rows_hold():
                self.rows.start_row(part)
        for reached in self.tracked.values():
            (<ReachedSet>reached).cover(self.graph.node_count)

    cdef int follow(self, const Changes *changes) except -1:
        cdef Py_ssize_t i
        note_update(&self.account)
        if self.lookups:
            self.credit(0)
        if changes.count > 1:
            follow_batch(self, changes)
        else:
            if changes.tails[0] == changes.heads[0]:
                self.components.copy_graph(changes)
            self.follow_arc(changes.tails[0], changes.heads[0], changes.old[0] == INFINITY)
        if self.components.given_up:
            self.rebuild()
        if self.rows is not None:
            self.charge()
        if self.order is not None:
            for i in range(changes.count):
                if changes.old[i] == INFINITY:
                    self.order.arc_added(changes.heads[i])
        if self.tracked:
            for reached in self.tracked.values():
                self.tracking_work += (<ReachedSet>reached).follow(self.components, changes)
        return 0

    cdef inline int follow_arc(self, int32_t tail, int32_t head, bint is_new) except -1:
        cdef Components components = self.components
        if is_new:
            self.insert(tail, head)
        elif self.part_of(tail) != self.part_of(head):
            self.remove_between(tail, head)
        elif not has_bypass(self, tail, head):
            components.suspect(tail)
            components.suspect(head)
            self.split(components.of[tail])
        return 0

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        source, target = self.part_of(source), self.part_of(target)
        # The levels are in cache more often than the rows are.
        if self.components.level[source] >= self.components.level[target]:
            return source == target
        if self.rows_answer():
            return has_node(self.rows.row(source), target)
        cdef bint found = self.search_between(source, target)
        self.review()
        return found

    def pairs_reachable(
        self, const int32_t[::1] sources not None, const int32_t[::1] targets not None
    ):
        result = np.empty(sources.shape[0], np.uint8)
        cdef uint8_t[::1] answers = result
        cdef Py_ssize_t i
        for i in range(sources.shape[0]):
            answers[i] = self.reachable(sources[i], targets[i])
            pace_check(&self.components.pace, 1)
        return result.view(np.bool_)

    cpdef check_arc(self, int32_t tail, int32_t head):
        cdef Components components = self.components
        cdef int32_t source = self.part_of(head), target = self.part_of(tail)
        cdef list parts = None
        if tail == head:
            return [tail]
        if components.level[source] >= components.level[target]:
            return None
        if not self.rows_answer():
            if self.search_between(source, target):
                parts = components.found_path()
            self.review()
        elif has_node(self.rows.row(source), target):
            parts = self.rows.path(source, target)
        if parts is None:
            return None
        parts.insert(0, parts.pop())
        if components.shares_graph():
            return parts
        return [components.parts[<int32_t>part].first for part in parts]  # each is a single node

    def find_cycle(self):
        cdef int32_t n = self.graph.node_count, node
        cdef Py_ssize_t i
        if self.components.count == n and not self.graph.loop_count:
            return None
        for i in range(n):
            node = (self.on_cycle + i) % n
            if (cycle := self.components.cycle_from(node)) is not None:
                self.on_cycle = node
                return cycle

    def components_in_order(self, last):
        if self.order is None:
            self.order = KeptOrder(last[last < self.graph.node_count])
        return self.order.mended(self.components)

    def component(self, int32_t node):
        return self.components.members_of(self.components.of + node, 1)

    def component_size(self, int32_t node):
        return self.components.parts[self.components.of[node]].size

    def component_count(self):
        return self.components.count

    def largest_component_size(self):
        return self.components.largest

    def levels(self):
        """Return the components as they are now. Their levels ascend along every arc."""
        return self.components

    def track(self, int32_t source):
        self.tracked[source] = ReachedSet(self.components, source)

    def untrack(self, int32_t source):
        self.tracked.pop(source, None)

    def take_touched(self, int32_t source):
        return (<ReachedSet>self.tracked[source]).take_touched()

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        return 0 if (<ReachedSet>self.tracked[source]).reached[target] else INFINITY

    def distances(self, int32_t source):
        cdef ReachedSet tracked = self.tracked[source]
        return np.where(<uint8_t[:self.graph.node_count:1]>tracked.reached, 0, INFINITY)

    def tree(self, source):
        return self.search.tree_from(source)

    def path(self, int32_t source, int32_t target):
        return self.pair_search.path(source, target) if self.reachable(source, target) else None

    def descendants(self, int32_t node):
        return related(self, node, True)

    def ancestors(self, int32_t node):
        return related(self, node, False)

    def matrix(self):
        cdef Py_ssize_t n = self.graph.node_count
        if self.rows is None:
            self.build_rows()
        else:
            self.credit(build_work(self.components))
        rows, ids = self.rows, self.components.dag.node_count
        memory.require(
            n * n + (row_bytes(ids) if rows is None else 0),
            f"the reachability matrix of {n:,} nodes",
            advice="Ask with reachable, descendants or ancestors instead.",
        )
        if rows is None:
            rows = ReachRows(self.components, ids)
        result = np.empty((n, n), np.uint8)
        run_slices(
            lambda start, stop: expand(rows, result, start, stop), n, 1 + CELLS_PER_SLICE // (n + 1)
        )
        return result.view(np.bool_)

    def stats(self):
        """Return the sizes and counters. These are not plain from their names:

        full_splits: runs of Tarjan's algorithm on what was left of a component.
        redundant_removals, repaired_removals: lost arcs of the condensation that changed no row,
            and that changed some.
        searches, sample_searches: pairs searched for want of rows; to learn what the rows save.
        order_checks: components whose arcs were read to mend the order.
        tracking_work: nodes and arcs that updates have read for the tracked sources.
        """
        return {
            "answering": "search" if self.rows is None else "rows",
            "mode": "search" if self.rows is None else "matrix",
            "matrix_bytes": 0 if self.rows is None else row_bytes(self.rows.capacity),
            "components": self.components.count,
            **self.component_counts(),
            "redundant_removals": self.redundant_removals,
            "repaired_removals": self.repaired_removals,
            "searches": self.searches,
            "sample_searches": self.sample_searches,
            "matrix_builds": self.row_builds,
            "matrix_drops": self.row_drops,
            "order_checks": 0 if self.order is None else self.order.checks,
            "tracking_work": self.tracking_work,
            "rebuilds": self.rebuilds,
        }

    cdef dict component_counts(self):
        return {
            name: count + getattr(self.components, name)
            for name, count in self.earlier_counts.items()
        }

    # The choice between rows and searches

    cdef inline bint rows_answer(self) noexcept:
        """Say whether a query goes to the rows."""
        if self.rows is None:
            return False
        self.lookups += 1
        return not wants_sample(&self.account, self.searched.work)

    cdef bint search_between(self, int32_t source, int32_t target) except -1:
        cdef int64_t before = self.components.pace.work
        cdef bint found = self.components.connects(self.components.dag, NULL, source, target)
        cdef int64_t work = self.components.pace.work - before + SEARCH_WORK
        note_search(&self.searched, work)
        pay_rent(&self.account, work)
        if self.rows is None:
            self.searches += 1
        else:
            self.sample_searches += 1
        return found

    cdef void credit(self, double saved) noexcept:
        """Book what the rows have saved, and their lookups. Their price follows the graph."""
        self.account.price = build_work(self.components)
        book(&self.account, <int64_t>(saved + self.lookups * self.searched.work), 0)
        self.lookups, self.rows.work_limit = 0, self.booked + self.account.balance

    cdef inline void charge(self) noexcept:
        book(&self.account, 0, self.rows.pace.work - self.booked)
        self.booked = self.rows.pace.work

    cdef inline int review(self) except -1:
        """Build the rows if they are due. That may give the components other ids."""
        if self.rows is None and is_due(&self.account, build_work(self.components)):
            self.build_rows()
        return 0

    cdef inline bint rows_hold(self) noexcept:
        """Say whether there are rows to keep up, after dropping any that are spent or outgrown."""
        if self.rows is None:
            return False
        if self.rows.overspent() or self.components.dag.node_count > self.rows.capacity:
            self.drop_rows()
        return self.rows is not None

    cdef void drop_rows(self) noexcept:
        if self.rows is not None:
            self.credit(0)
            self.charge()
            give_up(&self.account)
            self.rows = None
            self.row_drops += 1

    cdef int rebuild(self) except -1:
        self.drop_rows()
        counts = self.component_counts()
        self.components = Components(self.graph)
        self.earlier_counts = counts
        self.rebuilds += 1
        return 0

    cdef int build_rows(self) except -1:
        if self.components.dag.node_count // 2 > self.components.count:
            self.rebuild()  # most ids are unused
        cdef Py_ssize_t ids = self.components.dag.node_count, capacity
        room = <int64_t>DEFAULT_ROW_MEBIBYTES << 20
        if self.memory_limit is not None:
            # A graph that serves as its own graph of components may yet be copied.
            room = self.memory_limit - self.graph.nbytes - self.components.dag.nbytes
        # Spare ids make growth cheap on average. Half of the free memory is left to the caller.
        for capacity in (ids + ids // 4 + 64, ids + ids // 32 + 8):
            if row_bytes(capacity) <= room and memory.fits(2 * row_bytes(capacity)):
                self.rows = ReachRows(self.components, capacity)
                self.row_builds += 1
                self.booked = 0
                buy(&self.account, self.rows.work_limit)
                return 0
        give_up(&self.account)
        return 0

    # Changes of the components

    cdef inline int32_t part_of(self, int32_t node) noexcept:
        return node if self.components.shares_graph() else self.components.of[node]

    cdef inline bint count_arc(self, int32_t tail, int32_t head, double change) except -1:
        """Say whether an arc between two components is the first to come, or the last to go."""
        return self.components.shares_graph() or self.components.count_arcs(tail, head, change)

    cdef int insert(self, int32_t tail, int32_t head) except -1:
        cdef int32_t keeper, node = tail
        if tail == head:
            self.on_cycle = node
        tail, head = self.part_of(tail), self.part_of(head)
        if tail == head or not self.count_arc(tail, head, 1):
            return 0
        if self.rows is not None:
            self.rows.arc_added(tail, head)
        keeper = self.components.merge_cycles(tail, head)
        if keeper >= 0:
            self.on_cycle = node
        if self.rows_hold() and keeper >= 0:
            self.rows.merged(keeper)
            self.rows_hold()
        return 0

    cdef int remove_between(self, int32_t tail, int32_t head) except -1:
        tail, head = self.part_of(tail), self.part_of(head)
        if self.count_arc(tail, head, -1) and self.rows is not None:
            if self.rows.arc_removed(tail, head):
                self.repaired_removals += 1
                self.rows_hold()
            else:
                self.redundant_removals += 1
        return 0

    cdef int split(self, int32_t whole) except -1:
        self.components.split(whole)
        if self.components.changed_count and not self.components.given_up and self.rows_hold():
            self.rows.divided(whole)
            self.rows_hold()
        return 0


cdef int64_t row_bytes(Py_ssize_t capacity) noexcept:
    return capacity * words_for(capacity) * sizeof(uint64_t)
