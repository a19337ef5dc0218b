"""The single-source repair engine: a tree for each tracked source or view, and a router.

`tree_of` leads from a node to the place of its tree in `trees`, and `views` from a negative key to
its tree. The router answers for all other sources. Every array that is indexed by node has room
for as many nodes as `arena`, though the scratch memory of repairs only once there is a tree.

The trees are repaired one after the other until that proves long, and then on all threads.
"""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY, NAN
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from fdsp._core.containers.node_set cimport put_node
from fdsp._core.engine cimport NO_PARENT, Changes, Engine, walk_up
from fdsp._core.graph.digraph cimport Digraph
from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.runtime.interrupts cimport pace_begin, pace_end, pace_spend
from fdsp._core.search.router cimport Router
from fdsp._core.search.single_source cimport HEAP_WORK, Search
from fdsp._core.sssp.ramalingam_reps cimport TreeRepair, is_disturbed
from fdsp._core.sssp.tree cimport Tree

from collections import Counter

import numpy as np

from fdsp._core.runtime import memory
from fdsp._core.runtime.sharing import SHORTEST_SLICE, share_work
from fdsp._core.runtime.threads import thread_count
from fdsp._core.sssp.replacement_paths import ReplacementPaths, by_pair_searches

cdef extern from "Python.h" nogil:
    # The structure's lock keeps the list of trees as it is, with the GIL or without.
    PyObject **items_of "PySequence_Fast_ITEMS"(PyObject *items)
    Py_ssize_t length_of "PyList_GET_SIZE"(PyObject *items)

cdef enum:
    UNTRACKED = -1
    FEW_TREES = 8       # those that `try_follow` repairs, on one thread

cdef int64_t UNSHARED_WORK = SHORTEST_SLICE // 2


@cython.final
cdef class TrackedSources(Engine):
    """Keeps the distances and a tree of each tracked source. The memory limit covers the graph."""

    cdef list trees
    cdef dict views
    cdef Tree last_view         # the one last asked, which spares a look into `views`
    cdef int32_t *tree_of
    cdef Arena arena
    cdef Router router
    cdef TreeRepair kernel
    cdef list shared_kernels    # without the layers of the router, so any repairs a tree alike
    cdef object memory_limit

    def __init__(self, Digraph graph not None, tuning, rng=None, Router router=None):
        self.graph, self.memory_limit, self.trees = graph, tuning.memory_limit, []
        self.views, self.shared_kernels = {}, []
        self.router = router or Router(graph, self.memory_limit)
        self.kernel = TreeRepair(self.router.search)
        self.arena = Arena("the table of sources")
        self.arena.declare(&self.tree_of, sizeof(int32_t), 0xFF)
        self._require(graph.node_count, 0)
        self._reserve(graph.node_count)

    def prepare(self):
        self.router.prepare()

    cpdef check_weight(self, double weight):
        self.router.check_weight(weight)

    cpdef check_size(self, int32_t node_count):
        if node_count > self.arena.capacity:
            self._require(node_count, len(self.trees))
        self.router.check_size(node_count)

    cpdef nodes_added(self):
        cdef Py_ssize_t spare, n = self.graph.node_count
        cdef Tree tree
        if n > self.arena.capacity:
            spare = self.arena.capacity // 2 + 8
            while spare and not self._fits(n + spare, len(self.trees)):
                spare //= 2
            self._reserve(n + spare)
        for tree in self.trees:
            tree.extend(self.graph.node_count, self.arena.capacity)
        self.router.nodes_added()

    cdef void expect(self, int32_t tail, int32_t head) noexcept:
        cdef Tree first
        if self.trees:
            first = <Tree>self.trees[0]
            prefetch(first.distances + tail)
            prefetch(first.distances + head)
            prefetch(first.parents + head)

    cdef int follow(self, const Changes *changes) except -1:
        self.router.follow(changes)
        cdef Py_ssize_t count = len(self.trees)
        if count == 1 == changes.count:     # the commonest case, which mostly changes nothing
            if not is_disturbed(<Tree>items_of(<PyObject *>self.trees)[0], changes, 0):
                return 0
        cdef int64_t before = self.kernel.pace.work
        cdef Py_ssize_t done = _repair(self.kernel, self.trees, 0, count, changes, UNSHARED_WORK)
        if done < count:
            self._share_repairs(done, changes[0], (self.kernel.pace.work - before) // done)
        return 0

    cdef bint try_follow(self, const Changes *changes) noexcept nogil:
        cdef Py_ssize_t i, count = length_of(<PyObject *>self.trees)
        if count > FEW_TREES or not self.router.try_follow(changes):
            return False
        for i in range(count):
            self.kernel.repair(<Tree>items_of(<PyObject *>self.trees)[i], changes)
        return True

    cdef bint try_distance(self, int32_t source, int32_t target, double *distance) noexcept nogil:
        cdef int32_t place = self.tree_of[source]
        if place == UNTRACKED:
            return False
        distance[0] = (<Tree>items_of(<PyObject *>self.trees)[place]).distances[target]
        return True

    cdef _share_repairs(self, Py_ssize_t first, Changes changes, int64_t tree_work):
        def new_kernel():
            return TreeRepair(Search(self.graph))

        def repair(TreeRepair kernel, Py_ssize_t start, Py_ssize_t stop):
            kernel.search.arena.reserve(self.arena.capacity)
            _repair(kernel, self.trees, start, stop, &changes, INT64_MAX)

        count = len(self.trees)
        lacking = max(0, thread_count() - len(self.shared_kernels))
        scratch = lacking * self.kernel.search.arena.size_for(self.arena.capacity)
        if count - first < 2 or not self._fits(self.arena.capacity, count, scratch):
            _repair(self.kernel, self.trees, first, count, &changes, INT64_MAX)
        else:
            self.shared_kernels = self.shared_kernels or [new_kernel()]
            share_work(repair, first, count, tree_work, self.shared_kernels, new_kernel)

    cpdef double distance(self, int32_t source, int32_t target) except? -1:
        cdef double distance = 0
        if source < 0:
            return self._tree(source).distances[target]
        if TrackedSources.try_distance(self, source, target, &distance):
            return distance
        return self.router.distance(source, target)

    cpdef bint reachable(self, int32_t source, int32_t target) except -1:
        cdef Tree tree = self._tree(source)
        if tree is None:
            return self.router.reachable(source, target)
        return tree.distances[target] < INFINITY

    def distances(self, int32_t source):
        cdef Tree tree = self._tree(source)
        return self.router.distances(source) if tree is None else tree.copy_distances()

    def tree(self, int32_t source):
        cdef Tree tree = self._tree(source)
        return self.router.tree(source) if tree is None else tree.copy_parents()

    def path(self, int32_t source, int32_t target):
        cdef Tree tree = self._tree(source)
        if tree is None:
            return self.router.path(source, target)
        if tree.distances[target] == INFINITY:
            return None
        return walk_up(tree.parents, target, NO_PARENT)[::-1]

    def within(self, source, cutoff):
        return self.router.within(source, cutoff)

    def table(self, sources, targets):
        cdef const int32_t[::1] starts = sources, ends = targets
        cdef Py_ssize_t i, j
        cdef Tree tree
        others = [i for i in range(starts.shape[0]) if self.tree_of[starts[i]] == UNTRACKED]
        if len(others) == len(sources):
            return self.router.table(sources, targets)
        cdef double[:, ::1] rows = np.empty((len(sources), len(targets)))
        if others:
            rows.base[others] = self.router.table(sources[others], targets)
        for i in range(starts.shape[0]):
            tree = self._tree(starts[i])
            for j in range(0 if tree is None else ends.shape[0]):
                rows[i, j] = tree.distances[ends[j]]
        return rows.base

    def pair_distances(self, const int32_t[::1] sources, const int32_t[::1] targets):
        cdef Py_ssize_t i
        cdef Tree tree
        if len(self.trees) == len(self.views):
            return self.router.pair_distances(sources, targets)
        cdef double[::1] distances = np.empty(sources.shape[0])
        for i in range(sources.shape[0]):
            tree = self._tree(sources[i])
            distances[i] = NAN if tree is None else tree.distances[targets[i]]
        if (others := np.isnan(distances)).any():
            distances.base[others] = self.router.pair_distances(
                np.asarray(sources)[others], np.asarray(targets)[others]
            )
        return distances.base

    def detours(self, list path not None):
        cdef int32_t source = path[0], target = path[len(path) - 1]
        budget = 3 * (HEAP_WORK * <int64_t>self.graph.node_count + self.graph.arc_count)
        lengths, pair_work = by_pair_searches(self.router, path, budget)
        if len(lengths) == len(path) - 1:
            return lengths
        cdef Tree outward = self._tree(source), inward = Tree(-1, forward=False)
        if outward is None:
            outward = self._grown(Tree(source), None)
        self._grown(inward, np.array([target], np.int32))
        return ReplacementPaths(self.graph, outward, inward, target).by_arc(self.router, pair_work)

    def track(self, int32_t source):
        if self._tree(source) is None:
            self._keep(Tree(source), None)

    def open_view(self, int32_t key, roots, double cutoff, bint reverse):
        self._keep(Tree(key, cutoff, not reverse), roots)

    def set_root(self, int32_t key, int32_t node, bint on):
        cdef Tree tree = self.views[key]
        pace_begin(self.kernel.pace)
        if on:
            self.kernel.add_roots(tree, &node, 1)
        else:
            self.kernel.remove_root(tree, node)
        pace_end(self.kernel.pace)

    def untrack(self, int32_t source):
        cdef Tree tree = self.views.pop(source, None) if source < 0 else self._tree(source), last
        self.last_view = None
        if tree is not None:
            last = self.trees.pop()
            if last is not tree:
                self.trees[tree.place] = last
                self._place(last, tree.place)
            self._place(tree, UNTRACKED)
            self._tell_router(self.arena.capacity, len(self.trees))

    def take_touched(self, int32_t source):
        cdef Tree tree = self._tree(source)
        return None if tree is None else tree.take_touched()

    def stats(self):
        """Return counters of the repairs, and those of the router."""
        cdef TreeRepair kernel
        repairs = Counter(self.kernel.counts)
        for kernel in self.shared_kernels:
            repairs.update(kernel.counts)
        counts = {"tracked_sources": len(self.trees) - len(self.views), "views": len(self.views)}
        return {**repairs, **counts, **self.router.stats()}

    cdef inline Tree _tree(self, int32_t source):
        if source < 0:
            if self.last_view is None or self.last_view.key != source:
                self.last_view = self.views[source]
            return self.last_view
        cdef int32_t place = self.tree_of[source]
        return None if place == UNTRACKED else <Tree>self.trees[place]

    cdef Tree _grown(self, Tree tree, const int32_t[::1] roots):
        """Fill a new tree: that of its key, or if there are `roots` the forest of those."""
        cdef Py_ssize_t i
        self.kernel.search.arena.reserve(self.arena.capacity)
        tree.extend(self.graph.node_count, self.arena.capacity)
        for i in range(0 if roots is None else roots.shape[0]):
            put_node(tree.roots, roots[i])
        pace_begin(self.kernel.pace)
        self.kernel.grow(tree)
        pace_end(self.kernel.pace)
        return tree

    cdef _keep(self, Tree tree, roots):
        self._require(self.arena.capacity, len(self.trees) + 1)
        self._tell_router(self.arena.capacity, len(self.trees) + 1)
        self.trees.append(self._grown(tree, roots))
        self._place(tree, len(self.trees) - 1)
        if tree.key < 0:
            self.views[tree.key] = tree

    cdef void _place(self, Tree tree, Py_ssize_t place) noexcept:
        tree.place = place
        if tree.key >= 0:
            self.tree_of[tree.key] = <int32_t>place

    cdef _reserve(self, Py_ssize_t capacity):
        self._tell_router(capacity, len(self.trees))
        if self.trees:
            self.kernel.search.arena.reserve(capacity)
        self.arena.reserve(capacity)

    cdef _tell_router(self, capacity, tree_count):
        if self.memory_limit is not None:
            own = self._size_for(capacity, tree_count) - self.router.size_for(capacity)
            self.router.owner_holds(own)

    cdef _size_for(self, capacity, tree_count):
        trees = tree_count * Tree(0).arena.size_for(capacity)
        return trees + self.arena.size_for(capacity) + self.router.size_for(capacity)

    cdef bint _fits(self, capacity, tree_count, more=0) except -1:
        """Say whether the whole is within the limit, and what it adds within the free memory."""
        held = self.graph.nbytes + self._size_for(self.arena.capacity, len(self.trees))
        needed = self.graph.nbytes + self._size_for(capacity, tree_count) + more
        return memory.fits(needed, self.memory_limit, held)

    cdef _require(self, capacity, tree_count):
        if not self._fits(capacity, tree_count):
            memory.require(
                self.graph.nbytes + self._size_for(capacity, tree_count),
                f"a graph of {capacity:,} nodes with {tree_count:,} tracked source(s)",
                self.memory_limit,
                "A source that is not tracked takes no memory." if tree_count else "",
            )


cdef inline Py_ssize_t _repair(
    TreeRepair kernel,
    list trees,
    Py_ssize_t start,
    Py_ssize_t stop,
    const Changes *changes,
    int64_t work,
) except -1:
    """Repair trees from `start` on, until `stop` or about `work`. Return the first one left."""
    cdef PyObject **items = items_of(<PyObject *>trees)
    cdef int64_t before = kernel.pace.work
    pace_begin(kernel.pace)
    while start < stop and kernel.pace.work - before < work:
        if pace_spend(kernel.pace, changes.count):
            break
        kernel.repair(<Tree>items[start], changes)
        start += 1
    pace_end(kernel.pace)
    return start
