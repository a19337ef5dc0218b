"""Repair of a tree of shortest paths after arcs have changed, after Ramalingam and Reps.

Between repairs, each node reached has a parent with distance[parent] + weight == distance[node]
in float64, no arc offers less, and the parents form no cycle. Children are not stored: they are
the successors that name a node as their parent. A repair has two phases.

1. A node whose tree arc has lengthened or gone is an orphan. It adopts an equally good parent
   if it has one. Otherwise it is lost: its distance becomes infinite, its children orphans.
2. Lost nodes and the heads of shortened arcs take the best offer of a predecessor, and the
   improvements spread outwards, nearest node first.

Throughout, no child is nearer than its parent, so a strict improvement cannot close a cycle.

A view is such a tree with several roots, which may follow the arcs backwards, and which takes no
offer beyond its cutoff.

A repair that loses much of the tree gives way to a fresh search, and after a batch a few paths are
sampled to see that coming. Where improvements spread far, `near_far` takes them over.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.containers.heap cimport Heap, heap_clear, heap_declare, heap_pop, heap_push
from fdsp._core.containers.node_set cimport drop_node, has_node, put_node
from fdsp._core.engine cimport NO_PARENT, Changes
from fdsp._core.graph.digraph cimport Arcs, arc_weight, arcs_from
from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.runtime.interrupts cimport pace_spend
from fdsp._core.search.near_far cimport Wave, finish_wave, suits_near_far
from fdsp._core.search.single_source cimport HEAP_WORK, MIN_BUDGET, QUEUE_WORK, Search
from fdsp._core.sssp.tree cimport Tree

cdef enum:
    # A phase gives way to a fresh search once its work is MIN_BUDGET more than one part in
    # BUDGET_SHARE of the last such search.
    BUDGET_SHARE = 8
    # Ancestors at an orphan's own distance that are read to show that it is none of them.
    MAX_CLIMB = 64
    # Paths are sampled once this many arcs of the tree have lengthened.
    MANY_ORPHANS = 16
    SAMPLED_PATHS = 8
    # Improvements go on without the heap once MIN_BUDGET and one node in this many are settled.
    WAVE_SHARE = 64
    GIVEN_UP = -1


@cython.final
cdef class TreeRepair:
    """Repairs trees on one thread. Its scratch grows with that of `search`, its fallback."""

    def __cinit__(self, Search search not None):
        self.graph, self.search, self.pace = search.graph, search, &search.pace
        heap_declare(&self.heap, search.arena)
        search.arena.declare(&self.queue, sizeof(int32_t))

    cdef void grow(self, Tree tree) noexcept nogil:
        cdef int64_t before = self.pace.work
        cdef int32_t v, n = self.graph.node_count
        cdef bint is_wave = self.graph.weighted_arc_count and suits_near_far(self.graph)
        if tree.key >= 0:
            put_node(tree.roots, tree.key)
        tree.all_touched, tree.budget = True, INT64_MAX // 2
        if tree.key >= 0 and not is_wave:
            self.search.run(tree.key, tree.distances, tree.parents)
        else:
            for v in range(n):
                tree.distances[v], tree.parents[v] = INFINITY, NO_PARENT
            for v in range(n):
                if has_node(tree.roots, v):
                    tree.distances[v] = 0
                    heap_push(&self.heap, v, 0)
            self.pace.work += n
            if is_wave:
                _finish_wave(self, tree)
            else:
                _spread(self, tree)
                heap_clear(&self.heap)
        # A view with a cutoff may reach little of the graph, and yet clearing it costs O(n).
        tree.budget = MIN_BUDGET + max(self.pace.work - before, 8 * <int64_t>n) // BUDGET_SHARE

    cdef void add_roots(self, Tree tree, const int32_t *nodes, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(count):
            put_node(tree.roots, nodes[i])
            tree.assign(nodes[i], NO_PARENT, 0)
            heap_push(&self.heap, nodes[i], 0)
        _run_phases(self, tree, 0, Changes(NULL, NULL, NULL, NULL, 0))

    cdef void remove_root(self, Tree tree, int32_t node) noexcept nogil:
        drop_node(tree.roots, node)
        self.queue[0] = node
        _run_phases(self, tree, 1, Changes(NULL, NULL, NULL, NULL, 0))

    cdef void repair(self, Tree tree, const Changes *arcs) noexcept nogil:
        cdef Changes changes = arcs[0]
        cdef int32_t v, orphans = 0
        cdef bint improved = False
        cdef Py_ssize_t i
        if not tree.forward:
            changes.tails, changes.heads = arcs.heads, arcs.tails
        for i in range(changes.count):
            if not is_disturbed(tree, arcs, i):
                continue
            if changes.new[i] < changes.old[i]:
                improved = True
            else:
                v = changes.heads[i]
                tree.parents[v] = NO_PARENT
                self.queue[orphans] = v
                orphans += 1
        if orphans or improved:
            _run_phases(self, tree, orphans, changes)


cdef void _run_phases(TreeRepair self, Tree tree, int32_t orphans, Changes changes) noexcept nogil:
    cdef bint in_order = changes.count <= 1 and not self.graph.weighted_arc_count
    cdef int32_t lost = 0
    if orphans >= MANY_ORPHANS and _is_mostly_cut_off(self, tree):
        lost = GIVEN_UP
    elif orphans:
        lost = _place_orphans(self, tree, orphans, in_order)
    if lost != GIVEN_UP and _make_offers(self, tree, lost, &changes) and _spread(self, tree):
        self.counts.repairs += 1
        self.counts.lost_nodes += lost
        return
    heap_clear(&self.heap)
    if not self.pace.interrupted:
        self.counts.abandoned_repairs += 1
        self.grow(tree)


cdef bint _is_mostly_cut_off(TreeRepair self, Tree tree) noexcept nogil:
    """Say whether half of some evenly spread nodes lie below an orphan.

    Without weights most orphans find an equal parent, so that would tell nothing.
    """
    cdef int64_t sample, limit = self.pace.work + tree.budget // 2
    cdef int32_t v, cut = 0
    if not self.graph.weighted_arc_count or self.graph.planes.count:
        return False
    for sample in range(SAMPLED_PATHS):
        v = <int32_t>((2 * sample + 1) * self.graph.node_count // (2 * SAMPLED_PATHS))
        while tree.parents[v] != NO_PARENT and self.pace.work < limit:
            v = tree.parents[v]
            self.pace.work += 1
        cut += tree.parents[v] == NO_PARENT and 0 < tree.distances[v] < INFINITY
    return 2 * cut >= SAMPLED_PATHS


cdef inline int32_t _place_orphans(
    TreeRepair self, Tree tree, int32_t stop, bint in_order
) noexcept nogil:
    """Run phase 1 on the orphans in the queue. Leave the lost there, and return their count.

    An orphan without a parent to adopt is lost whatever happens to the others. One that has a
    parent may yet lose it, so unless the queue is `in_order` of distance it waits in the heap
    until all nearer orphans are placed. Thus no node is looked at more than twice.
    """
    cdef int32_t *queue = self.queue
    cdef int32_t *parents = tree.parents
    cdef const Arcs *onward = arcs_from(self.graph, 0, tree.forward)
    cdef const Arcs *backward = arcs_from(self.graph, 0, not tree.forward)
    cdef int32_t v, parent, i, start = 0, lost = 0
    cdef int64_t limit = self.pace.work + tree.budget
    cdef bint nearest
    cdef Arcs arcs
    while start < stop or self.heap.size:
        if pace_spend(self.pace, QUEUE_WORK) or self.pace.work > limit:
            return GIVEN_UP
        if start < stop:
            v = queue[start]
            start += 1
            nearest = in_order or (start == stop and not self.heap.size)
        else:
            v, nearest = heap_pop(&self.heap), True
            self.pace.work += HEAP_WORK
        _prefetch_list(onward + v)
        if start < stop:
            _prefetch_list(backward + queue[start])
        parent = _equal_parent(self, tree, v, backward[v])
        if parent == NO_PARENT:
            tree.assign(v, NO_PARENT, INFINITY)
            queue[lost] = v
            lost += 1
            arcs = onward[v]
            self.pace.work += arcs.degree
            for i in range(arcs.degree):
                if parents[arcs.ends[i]] == v:
                    parents[arcs.ends[i]] = NO_PARENT
                    queue[stop] = arcs.ends[i]
                    stop += 1
                    prefetch(onward + arcs.ends[i])
                    prefetch(backward + arcs.ends[i])
        elif nearest:
            tree.parents[v] = parent
            self.counts.adoptions += 1
        else:
            heap_push(&self.heap, v, tree.distances[v])
    return lost


cdef inline void _prefetch_list(const Arcs *arcs) noexcept nogil:
    """A repair is short and meets cold memory, so it asks early for each list that it will read."""
    prefetch(arcs.ends)
    prefetch(arcs.weights)


cdef inline int32_t _equal_parent(TreeRepair self, Tree tree, int32_t v, Arcs arcs) noexcept nogil:
    """Return a predecessor that keeps the orphan `v` as near and is not below it, or NO_PARENT."""
    cdef const double *distances = tree.distances
    cdef double wanted = distances[v]
    cdef int32_t u, i
    for i in range(arcs.degree):
        u = arcs.ends[i]
        if distances[u] + arc_weight(&arcs, i) <= wanted:
            if distances[u] < wanted or _is_rooted(self, tree, u):
                self.pace.work += i
                return u
    self.pace.work += arcs.degree
    return NO_PARENT


cdef inline bint _is_rooted(TreeRepair self, Tree tree, int32_t u) noexcept nogil:
    """Say whether the ancestors of `u` surely lead out of its distance, or to a root.

    Across weights that are zero or absorbed, an orphan's descendants are as near as it is.
    """
    cdef double level = tree.distances[u]
    cdef int _step
    for _step in range(MAX_CLIMB):
        if tree.distances[u] < level or has_node(tree.roots, u):
            return True
        u = tree.parents[u]
        self.pace.work += 1
        if u == NO_PARENT:
            break
    return False


cdef inline bint _make_offers(
    TreeRepair self, Tree tree, int32_t lost, const Changes *changes
) noexcept nogil:
    """Put in the heap the nodes at which phase 2 starts. Return False if interrupted."""
    cdef const double *distances = tree.distances
    cdef int32_t v, parent
    cdef Py_ssize_t place, i
    cdef double offer, best
    cdef Arcs arcs
    # The lost are read last to first, so that few offers come from a node that has just had one.
    for place in range(lost - 1, -1, -1):
        v, parent, best = self.queue[place], NO_PARENT, INFINITY
        arcs = arcs_from(self.graph, v, not tree.forward)[0]
        for i in range(arcs.degree):
            offer = distances[arcs.ends[i]] + arc_weight(&arcs, i)
            parent ^= (arcs.ends[i] ^ parent) & -<int32_t>(offer < best)  # without a branch
            best = min(offer, best)
        if best <= tree.cutoff:
            tree.assign(v, parent, best)
            heap_push(&self.heap, v, best)
        if pace_spend(self.pace, QUEUE_WORK + <int64_t>arcs.degree):
            return False
    for i in range(changes.count):
        v, offer = changes.heads[i], distances[changes.tails[i]] + changes.new[i]
        if offer < distances[v] and offer <= tree.cutoff:
            _prefetch_list(arcs_from(self.graph, v, tree.forward))
            tree.assign(v, changes.tails[i], offer)
            heap_push(&self.heap, v, offer)
    return True


cdef inline bint _spread(TreeRepair self, Tree tree) noexcept nogil:
    """Run phase 2 from the nodes in the heap. Return False if it has given up.

    With weights this is part of a search, and never dearer than the whole, unless that reads
    planes.
    """
    if not self.graph.weighted_arc_count:
        return _spread_hops(self, tree)
    cdef const Arcs *lists = arcs_from(self.graph, 0, tree.forward)
    cdef const double *distances = tree.distances
    cdef Heap heap = self.heap      # a copy, so that its fields stay in registers
    cdef double here, offer, cutoff = tree.cutoff
    cdef int64_t settled = 0, many = MIN_BUDGET + self.graph.node_count // WAVE_SHARE
    cdef int64_t limit = self.pace.work + tree.budget if self.graph.planes.count else INT64_MAX
    cdef int32_t u, v
    cdef Py_ssize_t i
    cdef Arcs arcs
    while heap.size:
        if settled == many and suits_near_far(self.graph):
            self.heap.size = heap.size
            _finish_wave(self, tree)
            break
        u = heap_pop(&heap)
        here, arcs = distances[u], lists[u]
        if pace_spend(self.pace, QUEUE_WORK + <int64_t>arcs.degree) or self.pace.work > limit:
            self.heap.size = heap.size
            return False
        settled += 1
        for i in range(arcs.degree):
            v, offer = arcs.ends[i], here + arcs.weights[i]
            if offer < distances[v] and offer <= cutoff:
                _prefetch_list(lists + v)
                tree.assign(v, u, offer)
                heap_push(&heap, v, offer)
    self.heap.size = 0
    self.counts.settled_nodes += settled
    return True


cdef void _finish_wave(TreeRepair self, Tree tree) noexcept nogil:
    cdef Wave wave = Wave(&self.heap, tree.distances, tree.parents, tree.cutoff, tree.forward)
    tree.all_touched = True
    finish_wave(self.graph, wave, self.pace)


cdef bint _spread_hops(TreeRepair self, Tree tree) noexcept nogil:
    """Offers come in ascending order, so they go to the queue, which is merged with the heap."""
    cdef const double *distances = tree.distances
    cdef int32_t *queue = self.queue
    cdef int32_t u, v, i, start = 0, stop = 0
    cdef int64_t limit = self.pace.work + tree.budget
    cdef double here
    cdef Arcs arcs
    while start < stop or self.heap.size:
        if start < stop and not (
            self.heap.size and self.heap.entries[0].key < distances[queue[start]]
        ):
            u = queue[start]
            here = distances[u]
            start += 1
        else:
            here = self.heap.entries[0].key
            u = heap_pop(&self.heap)
            if distances[u] < here:  # it has since been through the queue
                continue
        arcs = arcs_from(self.graph, u, tree.forward)[0]
        if pace_spend(self.pace, QUEUE_WORK + <int64_t>arcs.degree):
            return False
        self.counts.settled_nodes += 1
        if self.pace.work > limit:
            return False
        if here + 1 <= tree.cutoff:
            for i in range(arcs.degree):
                v = arcs.ends[i]
                if here + 1 < distances[v]:
                    tree.assign(v, u, here + 1)
                    queue[stop] = v
                    stop += 1
    return True
