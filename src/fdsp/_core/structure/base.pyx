# cython: binding=False, embedsignature=True, embedsignature.format=clinic
"""The calls on a single edge or pair, compiled because their overhead is most of their cost.

`fdsp._structure.base` builds the rest of the interface on `EdgeCalls`. The methods are plain
built-in ones, which the interpreter calls fastest.
"""

cimport cython
from cpython.contextvars cimport PyContextVar_Set, get_value
from cpython.object cimport Py_EQ, PyObject, PyObject_RichCompareBool
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from fdsp._core.graph.bundles cimport (
    ADD, CLOSE, REMOVE, REOPEN, REWEIGH, Bundles, Draft, Edit,
    edited, is_long, open_weight, place_of,
)
from fdsp._core.graph.digraph cimport Arcs, Digraph, arc_weight, arcs_from
from fdsp._core.graph.edges cimport as_weight
from fdsp._core.engine cimport Changes, Engine
from fdsp._core.graph.labels cimport Labels
from fdsp._core.runtime.cpu cimport prefetch
from fdsp._core.runtime.interrupts cimport LONG_STEP, OBJECT_WORK, Pace, new_pace, pace_check
from fdsp._core.structure.feed cimport Feed

import os
import sys
import warnings
from _thread import allocate_lock
from contextvars import ContextVar
from types import GenericAlias
from weakref import WeakSet

import numpy as np

from fdsp._core.engine import PythonEngine
from fdsp._core.graph.bundles import BYTES_PER_EDGE
from fdsp._core.runtime import memory
from fdsp.errors import CycleError, EdgeNotFound, InputWarning, NegativeCycleError, TooLarge

include "lock.pxi"
include "turns.pxi"
include "journal.pxi"
include "feeds.pxi"
include "transactions.pxi"
include "editor.pxi"
include "group.pxi"
include "batches.pxi"
include "inspection.pxi"
include "trial.pxi"

cdef extern from *:
    """
    #define fdsp_is_unhashable(x) (Py_TYPE(x)->tp_hash == PyObject_HashNotImplemented)
    """
    bint is_unhashable "fdsp_is_unhashable"(object thing)

cdef object ONE = 1


cdef class EdgeCalls(Inspector):
    """The public calls. A class that offers one of the last two gives it its public name."""

    @classmethod
    def __class_getitem__(cls, item):
        return GenericAlias(cls, item)

    def add_edge(self, u, v, weight=1, key=None):
        """Insert the edge from `u` to `v`, or set its weight. Unknown labels become nodes.

        The graph takes expected constant time; the rest is the method's cost of an update. Keyed
        and closed edges add a step for each edge between the two nodes.

        Parameters
        ----------
        u, v : hashable
            The ends. They may be the same.
        weight : float, default 1
            Finite, and not negative unless the structure was made with ``negative=True``. A
            structure that ignores weights does not read it.
        key : hashable, optional
            Names one of several parallel edges, of which the lightest open one counts. Without
            a key, the new edge replaces all edges from `u` to `v`. Either way it is open.

        Raises
        ------
        TypeError, ValueError
            If a label or key cannot be hashed, or the weight is not one that the method takes.
        NegativeCycleError
            If the edge would close a cycle of negative weight.
        TooLarge
            If the larger structure would not fit in memory.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP()
        >>> roads.add_edge("a", "b", 2.5)
        >>> roads.distance("a", "b")
        2.5
        """
        cdef bint is_read = self._weighted and weight is not ONE
        cdef double length = as_weight(weight, self._negative) if is_read else 1
        cdef int32_t tail, head
        cdef Mark mark
        cdef bint done = False
        self.begin(&mark)
        try:
            tail = self._labels.intern(u)
            head = self._labels.intern(v)
            self.check_weight(length)
            self.admit_nodes()
            refusal = self.insert_edge(tail, head, length, key)
            done = refusal is None
        finally:
            self.conclude(mark, done)
        if not done:
            raise refusal  # out here, since it is common and each handler on its way costs time

    def remove_edge(self, u, v, key=None):
        """Remove the edge from `u` to `v` that has `key`, or without a key all. The ends stay.

        The graph takes expected constant time; the rest is the method's cost of an update.

        Raises
        ------
        EdgeNotFound
            If there is no such edge.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b")])
        >>> roads.remove_edge("a", "b")
        >>> roads.distance("a", "b")
        inf
        >>> lines = fdsp.DynamicSSSP()
        >>> lines.add_edge("a", "b", 3, key="tram")
        >>> lines.add_edge("a", "b", 5, key="bus")
        >>> lines.remove_edge("a", "b", key="tram")
        >>> lines.distance("a", "b")
        5.0
        """
        cdef int32_t tail, head
        cdef Mark mark
        cdef bint done = False
        self.begin(&mark)
        try:
            tail = self._labels.find(u)
            head = self._labels.find(v)
            done = self.delete_edge(tail, head, key)
        finally:
            self.conclude(mark, done)
        if not done:
            raise EdgeNotFound(u, v, key)

    def close_edge(self, u, v, key=None):
        """Close the edge from `u` to `v` that has `key`, or without a key all of them.

        A closed edge carries no path, and `has_edge` does not see it, but it remembers its weight
        for `reopen_edge`. Closing it again does nothing. The cost is that of `remove_edge`.

        Raises
        ------
        EdgeNotFound
            If there is no such edge, open or closed.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
        >>> roads.close_edge("a", "b")
        >>> roads.distance("a", "c")
        5.0
        """
        self.switch_edge(u, v, CLOSE, key)

    def reopen_edge(self, u, v, key=None):
        """Undo `close_edge`, at the cost of `add_edge`. An open edge stays as it is.

        Raises
        ------
        EdgeNotFound
            If there is no such edge, open or closed.
        ValueError, TooLarge
            As `add_edge` does.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b", 2)])
        >>> roads.close_edge("a", "b")
        >>> roads.reopen_edge("a", "b")
        >>> roads.distance("a", "b")
        2.0
        """
        self.switch_edge(u, v, REOPEN, key)

    def add_node(self, v):
        """Append an isolated node, unless `v` is a node already.

        Raises
        ------
        TooLarge
            If the larger structure would not fit in memory.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP(2)
        >>> roads.add_node("depot")
        >>> roads.nodes
        (0, 1, 'depot')
        """
        cdef Mark mark
        self.begin(&mark)
        try:
            self._labels.intern(v)
            self.admit_nodes()
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    def has_edge(self, u, v, key=None):
        """Say whether an open edge, with `key` if given, leads from `u` to `v`.

        It takes expected constant time.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b")])
        >>> roads.has_edge("a", "b"), roads.has_edge("b", "a"), roads.has_edge("a", "nowhere")
        (True, False, False)
        """
        return self.weight_between(u, v, key) != INFINITY

    def weight(self, u, v, key=None):
        """Return the weight of the edge from `u` to `v` that has `key`, or of the lightest.

        It takes expected constant time, and is 1 in a structure that ignores weights.

        Raises
        ------
        EdgeNotFound
            If there is no such edge, or it is closed. ``graph().all_edges()`` lists closed ones.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", 4)]).weight("a", "b")
        4.0
        """
        cdef double weight = self.weight_between(u, v, key)
        if weight != INFINITY:
            return weight
        with self.lock:
            tail, head = self._labels.find(u), self._labels.find(v)
            bundle = () if min(tail, head) < 0 else self._bundles.get(tail, head, INFINITY)
            error = EdgeNotFound(u, v, key, closed=edited(bundle, REOPEN, key, 0) is not None)
            if error.closed and self._bundles.closed_nodes & {tail, head}:
                error.add_note("An end of it is closed; reopen_node undoes that.")
            elif error.closed:
                error.add_note("It is closed; reopen_edge brings it back with its weight.")
        raise error

    def successors(self, v):
        """Return ``{node: weight}`` for the open edges that leave `v`, in the order of `nodes`.

        Of parallel edges the lightest counts. The cost is that of sorting the result.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", 2), ("a", "c", 5)]).successors("a")
        {'b': 2.0, 'c': 5.0}
        """
        return self.neighbors(v, True)

    def predecessors(self, v):
        """Return ``{node: weight}`` for the open edges that enter `v`, as `successors` does.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", 2), ("c", "b", 5)]).predecessors("b")
        {'a': 2.0, 'c': 5.0}
        """
        return self.neighbors(v, False)

    def reachable(self, s, t):
        """Say whether a path leads from `s` to `t`. Every node reaches itself.

        The cost is that of the structure's query for one pair.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b"), ("b", "c")])
        >>> tasks.reachable("a", "c"), tasks.reachable("c", "a")
        (True, False)
        """
        cdef int32_t source
        self.lock.acquire()
        try:
            source = self.end_slot(s, "pairs_reachable")
            return self.reaches(source, self.end_slot(t, "pairs_reachable"))
        finally:
            self.lock.release()

    def __contains__(self, v):
        self.lock.acquire()
        try:
            return self._labels.find(v) >= 0
        finally:
            self.lock.release()

    cdef dict neighbors(self, v, bint outgoing):
        cdef const Arcs *arcs
        cdef Py_ssize_t i
        with self.lock:
            arcs = arcs_from(self._graph, self._labels.slot(v), outgoing)
            weights = {arcs.ends[i]: arc_weight(arcs, i) for i in range(arcs.degree)}
            return {self._labels.label(slot): weights[slot] for slot in sorted(weights)}

    cdef int switch_edge(self, u, v, Edit edit, key) except -1:
        cdef int32_t tail
        cdef Mark mark
        self.begin(&mark)
        try:
            tail = self._labels.find(u)
            if not self.edit_edge(tail, self._labels.find(v), edit, key):
                raise EdgeNotFound(u, v, key)
            return 0
        except BaseException:
            self.abort(mark)
            raise
        finally:
            self.end()

    cdef double weight_between(self, u, v, key) except? -1:
        cdef int32_t tail, head
        self.lock.acquire()
        try:
            tail = self._labels.find(u)
            head = self._labels.find(v)
            if tail < 0 or head < 0:
                return INFINITY
            if key is None:
                return self._graph.weight(tail, head)
            return open_weight(self._bundles.get(tail, head, INFINITY), key)
        finally:
            self.lock.release()

    cdef inline int32_t end_slot(self, v, str call_for_many) except -1:
        if is_unhashable(v):
            raise self.not_one_node(v, call_for_many)
        return self._labels.slot(v)

    cdef object not_one_node(self, v, str call_for_many):
        calls = [call for call in (call_for_many, "pair_distances") if hasattr(self, call)]
        advice = f"; for many pairs, call {calls[0]}(sources, targets)" if calls else ""
        return TypeError(f"unhashable type {type(v).__name__!r}: this call takes two nodes{advice}")

    cdef inline double measure(self, int32_t source, int32_t target) except? -1:
        cdef double distance
        if source == target:
            return 0
        self.need_engine()
        if self.engine.try_distance(source, target, &distance):  # which spares the handler
            return distance
        try:
            return self.engine.distance(source, target)
        except BaseException as error:
            self.query_failed(error)
            raise

    cdef inline bint reaches(self, int32_t source, int32_t target) except -1:
        if source == target:
            return True
        self.need_engine()
        try:
            return self.engine.reachable(source, target)
        except BaseException as error:
            self.query_failed(error)
            raise

    def _distance(self, s, t):
        """Return the distance from `s` to `t` as a float, ``inf`` if there is no path.

        The class's own documentation gives the cost.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3)])
        >>> roads.distance("a", "c"), roads.distance("c", "a")
        (5.0, inf)
        """
        cdef int32_t source
        self.lock.acquire()
        try:
            source = self.end_slot(s, "pair_distances")
            return self.measure(source, self.end_slot(t, "pair_distances"))
        finally:
            self.lock.release()

    def _would_close_cycle(self, u, v):
        """Say whether an edge from `u` to `v` would lie on a cycle: whether `v` reaches `u`.

        It costs as much as `reachable`. As in `add_edge`, a label need not be a node yet.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b"), ("b", "c")])
        >>> tasks.would_close_cycle("c", "a"), tasks.would_close_cycle("c", "new")
        (True, False)
        """
        cdef int32_t tail, head
        self.lock.acquire()
        try:
            tail = self._labels.find(u)
            head = self._labels.find(v)
            if tail < 0 or head < 0:
                return tail == head and hash(u) == hash(v) and PyObject_RichCompareBool(u, v, Py_EQ)
            return self.reaches(head, tail)
        finally:
            self.lock.release()


include "views.pxi"
include "loan.pxi"
