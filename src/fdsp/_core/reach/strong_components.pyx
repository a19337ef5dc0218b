"""The strongly connected components of a changing graph, and the acyclic graph between them.

Components that a new arc puts on a cycle are merged into the largest of them.

When a component loses arcs, their ends are *suspects*. Every member still reaches a suspect
and is reached from one, so the component is whole if those reach one another. A search from both
ends tests that, usually within a few hops. If it fails, its exhausted side is the smaller and is a
union of components: Tarjan's algorithm separates them, and their neighbours become suspects. So a
node leaves a giant component at the cost of searches among its neighbours. Once the searches have
cost as much as Tarjan's algorithm would on all the rest, that is run instead.

A merge or split moves arcs of the acyclic graph one at a time. If it would move most of a large
graph's, the object is `given_up`, and its owner makes another.

A graph that starts with few arcs and no cycle serves as its own graph of components, and each node
is its own id. It is copied at the first cycle, or the first batch, which puts it too far ahead.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Changes
from fdsp._core.graph.digraph cimport Arcs, Digraph, arcs_from
from fdsp._core.reach.topological_levels cimport LevelledDag
from fdsp._core.runtime.interrupts cimport pace_begin, pace_check, pace_end, pace_spend
from fdsp._core.search.single_source cimport HEAP_WORK, QUEUE_WORK

import numpy as np

from fdsp._core.runtime import memory

cdef enum:
    FINISHED = 0x7FFFFFFF  # Tarjan's number of a node whose component has been emitted
    # Building anew costs as much as moving one in this many of the nodes and arcs, and these more.
    MOVED_SHARE = 4
    FEW_MOVES = 1024


@cython.final
cdef class Components(LevelledDag):
    """The components of `graph`. The owner reports each later change of it."""

    def __cinit__(self, Digraph graph not None):
        cdef int32_t n = graph.node_count, node, place, part = 0
        self.graph, self.node_count, self.unused = graph, n, -1
        self.arena.declare(&self.of, sizeof(int32_t))
        self.arena.declare(&self.members, sizeof(Member))
        self.arena.declare(&self.parts, sizeof(Component))
        self.arena.declare(&self.at_least, sizeof(int32_t), 0)
        self.arena.declare(&self.changed, sizeof(int32_t))
        self.arena.declare(&self.suspects, sizeof(int32_t))
        self.arena.declare(&self.frames, sizeof(Frame))
        self.arena.declare(&self.emitted, sizeof(int32_t))
        self.arena.reserve(n)
        for node in range(n):
            self.of[node] = self.parts[node].size = 0
            self.members[node].number = self.members[node].is_suspect = 0
        pace_begin(&self.pace)
        for node in range(n):
            self._emit_from(node, True)
        pace_end(&self.pace)
        for place in range(n):
            self.count += self.emitted[place] < 0
        # With more arcs, ids in Tarjan's order are worth a copy: they keep a row's bits together.
        cdef bint shares = self.count == n and not graph.loop_count and 2 * graph.arc_count <= n
        for place in range(n):
            node = _member(self.emitted[place])
            self._join(node, node if shares else part)
            self.level[self.of[node]], self.members[node].number = -part, 0
            part += self.emitted[place] < 0
            pace_check(&self.pace, QUEUE_WORK)
        self.dag = graph if shares else self._condensed()

    cdef int copy_graph(self, const Changes *pending) except -1:
        """Stop using the graph as `dag`. The copy is the graph before any `pending` changes."""
        cdef Py_ssize_t i
        if self.shares_graph():
            self.dag = Digraph(*self.graph.to_csr())
            for i in range(0 if pending == NULL else pending.count):
                self.dag.store(pending.tails[i], pending.heads[i], pending.old[i])
                pace_check(&self.pace, HEAP_WORK)
        return 0

    cdef int32_t add_node(self) except -1:
        """Take in the graph's next node, which has no arcs yet, and return its component."""
        cdef int32_t node = self.node_count, part
        if node == self.arena.capacity:
            self.arena.reserve(node + <Py_ssize_t>node // 2 + 16)
        part = self._new_id()
        self.node_count += 1
        self.members[node].number = self.members[node].is_suspect = 0
        self.level[part] = 0
        self._join(node, part)
        return part

    cdef int32_t merge_cycles(self, int32_t tail, int32_t head) except -2:
        """Mend the levels after `dag` has gained an arc. Return the merged component, or -1."""
        cdef int32_t count = self.make_ascend(tail, head, self.changed), i, largest = 0, keeper
        cdef int64_t cost, most = 0, total = 0
        if not count:
            return -1
        self.copy_graph(NULL)
        for i in range(count):
            keeper = self.changed[i]
            cost = <int64_t>self.dag.out_arcs(keeper).degree + self.dag.in_arcs(keeper).degree
            cost += self.parts[keeper].size
            total += cost
            if cost > most:
                largest, most = i, cost
        if self._gives_up(total - most):
            return -1
        keeper = self.changed[largest]
        self.level[keeper] = self.level[self.changed[0]]
        self.changed_count = count - 1
        self.changed[largest] = self.changed[count - 1]
        for i in range(self.changed_count):
            self._absorb(keeper, self.changed[i])
        self.merges += 1
        return keeper

    cdef void suspect(self, int32_t node) noexcept:
        """Note that `node` has lost an arc inside its component."""
        if not self.members[node].is_suspect:
            self.members[node].is_suspect = True
            self.suspects[self.suspect_count] = node
            self.suspect_count += 1

    cdef int split(self, int32_t whole) except -1:
        """Settle the suspects, which are all in `whole`. One piece keeps that id."""
        cdef int32_t anchor = -1, node, source, target
        cdef int64_t limit = self.pace.work + self.parts[whole].size * (
            2 + self.graph.arc_count // self.node_count
        )
        self.changed_count = 0
        while self.suspect_count and not self.given_up:
            self.suspect_count -= 1
            node = self.suspects[self.suspect_count]
            self.members[node].is_suspect = False
            if self.of[node] != whole or node == anchor or limit < 0:
                continue
            if anchor < 0 or self.of[anchor] != whole:
                anchor = node
                continue
            self.emitted_count = 0
            if self.pace.work > limit:
                pace_begin(&self.pace)
                for _ in range(self.parts[whole].size):
                    self._emit_from(node, True)
                    node = self.members[node].next
                pace_end(&self.pace)
                self._detach_emitted(whole, True, True)
                self.full_splits += 1
                limit = -1
                continue
            pace_check(&self.pace, 0)  # short searches add up
            source, target = anchor, node
            if self.connects(self.graph, self.of, source, target):
                source, target = node, anchor
                if self.connects(self.graph, self.of, source, target):
                    continue  # the two stay or leave together, so the anchor answers for both
            self.suspect(node)
            pace_begin(&self.pace)
            self._emit_from(source if self.forward_exhausted else target, self.forward_exhausted)
            pace_end(&self.pace)
            self._detach_emitted(whole, self.forward_exhausted, False)
        if self.changed_count and not self.given_up:
            self._level_pieces(whole)
            self.splits += 1
        return 0

    cdef members_of(self, const int32_t *parts, int32_t count):
        """Return the nodes of some components, as an array."""
        cdef Py_ssize_t size = 0
        cdef int32_t i, node
        for i in range(count):
            size += self.parts[parts[i]].size
        result = np.empty(size, np.int32)
        cdef int32_t[::1] nodes = result
        for i in range(count):
            node = self.parts[parts[i]].first
            for _ in range(self.parts[parts[i]].size):
                size -= 1
                nodes[size], node = node, self.members[node].next
        return result

    cdef list cycle_from(self, int32_t node):
        """Return a cycle that starts at `node`, or None if it lies on none."""
        cdef const Arcs *arcs = self.graph.out_arcs(node)
        cdef int32_t i, head
        pace_check(&self.pace, 1 + <int64_t>arcs.degree)
        for i in range(arcs.degree):
            head = arcs.ends[i]
            if head == node:
                return [node]
            if self.of[head] == self.of[node] and self.connects(self.graph, self.of, head, node):
                path = self.found_path()
                return [path.pop(), *path]
        return None

    cdef int32_t _new_id(self) except -1:
        cdef int32_t part = self.unused
        if self.shares_graph():
            part = self.count
        elif part < 0:
            part = self.dag.node_count
            self.dag.add_nodes(1)
        else:
            self.unused = self.parts[part].first
        self.parts[part].size = 0
        self.count += 1
        return part

    cdef void _join(self, int32_t node, int32_t part) noexcept nogil:
        cdef Member *members = self.members
        cdef int32_t first
        if not self.parts[part].size:
            self.parts[part].first = members[node].next = members[node].previous = node
        else:
            first = self.parts[part].first
            members[node].next, members[node].previous = first, members[first].previous
            members[members[first].previous].next = node
            members[first].previous = node
        self.parts[part].size += 1
        self.at_least[self.parts[part].size] += 1
        self.largest = max(self.largest, self.parts[part].size)
        self.of[node] = part

    cdef void _leave(self, int32_t node) noexcept:
        cdef Member member = self.members[node]
        self.members[member.previous].next = member.next
        self.members[member.next].previous = member.previous
        self.parts[self.of[node]].first = member.next
        self.at_least[self.parts[self.of[node]].size] -= 1
        self.largest -= not self.at_least[self.largest]
        self.parts[self.of[node]].size -= 1

    cdef int _absorb(self, int32_t keeper, int32_t part) except -1:
        """Give `keeper` the members of `part`, and its arcs to components that are not marked."""
        cdef const Arcs *arcs
        cdef int32_t node, other
        cdef double count
        while self.parts[part].size:
            node = self.parts[part].first
            self._leave(node)
            self._join(node, keeper)
            pace_check(&self.pace, QUEUE_WORK)
        for forward in range(2):
            arcs = arcs_from(self.dag, part, forward)
            while arcs.degree:
                other = arcs.ends[arcs.degree - 1]
                count = 1 if arcs.weights == NULL else arcs.weights[arcs.degree - 1]
                _count(self, part, other, forward, -count)
                if self.marks[other] != self.stamp:
                    _count(self, keeper, other, forward, count)
        self.parts[part].first, self.unused = self.unused, part
        self.count -= 1
        return 0

    cdef void _emit_from(self, int32_t root, bint forward) noexcept nogil:
        """Run Tarjan's algorithm, without recursion, inside the present component of `root`."""
        cdef Member *members = self.members
        cdef int32_t *stack = self.queues[0]
        cdef Frame *frame = self.frames
        cdef int32_t group = self.of[root], height = 1, node
        cdef const Arcs *arcs
        if members[root].number or self.pace.interrupted:
            return
        # A node's number is its height on the stack, which orders the nodes there as time would.
        stack[0], members[root].number, frame[0] = root, 1, Frame(root, 0, 1)
        while True:
            arcs = arcs_from(self.graph, frame.node, forward)
            while frame.next_arc < arcs.degree:
                node = arcs.ends[frame.next_arc]
                frame.next_arc += 1
                if self.of[node] != group:
                    continue
                if members[node].number:
                    frame.low = min(frame.low, members[node].number)
                    continue
                stack[height] = node
                height += 1
                frame += 1
                members[node].number, frame[0] = height, Frame(node, 0, height)
                arcs = arcs_from(self.graph, node, forward)
                if pace_spend(&self.pace, QUEUE_WORK):
                    return
            if pace_spend(&self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                return
            if frame.low < members[frame.node].number:
                (frame - 1).low = min((frame - 1).low, frame.low)
            else:
                while height >= frame.low:
                    height -= 1
                    node = stack[height]
                    members[node].number = FINISHED
                    self.emitted[self.emitted_count] = ~node if node == frame.node else node
                    self.emitted_count += 1
                if frame == self.frames:
                    return
            frame -= 1

    cdef bint _gives_up(self, int64_t moved_arcs) noexcept:
        self.given_up = (
            moved_arcs > FEW_MOVES + (self.node_count + self.graph.arc_count) // MOVED_SHARE
        )
        return self.given_up

    cdef int _detach_emitted(self, int32_t whole, bint forward, bint keep_last) except -1:
        cdef int32_t start = 0, place, node
        cdef int64_t degrees = 0, moved_arcs = 0, parts = self.count
        for place in range(self.emitted_count):
            node = _member(self.emitted[place])
            self.members[node].number = 0
            degrees += <int64_t>self.graph.out_arcs(node).degree + self.graph.in_arcs(node).degree
            if self.emitted[place] < 0 and place < self.emitted_count - keep_last:
                parts += 1
                moved_arcs, degrees = moved_arcs + min(degrees, 2 * parts), 0
        if self._gives_up(moved_arcs):
            return 0
        for place in range(self.emitted_count - keep_last):
            if self.emitted[place] < 0:
                self._detach(whole, start, place + 1, forward)
                start = place + 1
        return 0

    cdef int _detach(self, int32_t whole, int32_t start, int32_t stop, bint forward) except -1:
        """Make a component of emitted nodes. It comes after the rest of `whole` if `forward`."""
        cdef int32_t piece = self._new_id(), place, node, i, other
        cdef const Arcs *arcs
        self.changed[self.changed_count] = piece
        self.changed_count += 1
        self.level[piece] = 1 if forward else -1
        for place in range(start, stop):
            node = _member(self.emitted[place])
            self._leave(node)
            self._join(node, piece)
        for place in range(start, stop):
            for leaving in range(2):
                arcs = arcs_from(self.graph, _member(self.emitted[place]), leaving)
                pace_check(&self.pace, QUEUE_WORK + <int64_t>arcs.degree)
                for i in range(arcs.degree):
                    other = self.of[arcs.ends[i]]
                    if other == whole:
                        self.suspect(arcs.ends[i])
                    elif other != piece:
                        _count(self, whole, other, leaving, -1)
                    if other != piece:
                        _count(self, piece, other, leaving, 1)
        return 0

    cdef int _level_pieces(self, int32_t whole) except -1:
        """Set the pieces around `whole`, on the side that their level gives, first outermost."""
        cdef double[2] edge = [self.level[whole], self.level[whole]]
        cdef int32_t i, piece
        cdef bint after
        for i in range(self.changed_count - 1, -1, -1):
            piece = self.changed[i]
            after = self.level[piece] > 0
            edge[after] += self.level[piece]
            self.level[piece] = edge[after]
        self.make_room(self.changed, self.changed_count, True)
        return self.make_room(self.changed, self.changed_count, False)

    cdef Digraph _condensed(self):
        """Return the graph between the components, weighted by the number of arcs."""
        indptr = np.zeros(self.count + 2, np.int64)
        cdef int64_t[::1] cursors = indptr
        # Each row is counted two places on. Filling it then leaves its end one place on.
        self._list_arcs(&cursors[1] + 1, NULL, NULL)
        size = int(np.cumsum(indptr, out=indptr)[self.count + 1])
        memory.require(12 * size, "the graph of components")
        cdef int32_t[::1] heads = np.empty(size, np.int32)
        cdef double[::1] counts = np.zeros(size)
        if size:
            self._list_arcs(&cursors[1], &heads[0], &counts[0])
        return Digraph(indptr[:self.count + 1], heads, counts)

    cdef int _list_arcs(self, int64_t *cursors, int32_t *heads, double *counts) except -1:
        """Append each component to the rows of its predecessors; without `heads`, only count."""
        cdef int32_t part, node, other, i
        cdef const Arcs *arcs
        pace_begin(&self.pace)
        for part in range(self.count):
            self.stamp += 1
            node = self.parts[part].first
            for _ in range(self.parts[part].size):
                arcs, node = self.graph.in_arcs(node), self.members[node].next
                for i in range(arcs.degree):
                    other = self.of[arcs.ends[i]]
                    if other != part:
                        cursors[other] += self.marks[other] != self.stamp
                        self.marks[other] = self.stamp
                        if heads != NULL:
                            heads[cursors[other] - 1] = part
                            counts[cursors[other] - 1] += 1
                if pace_spend(&self.pace, QUEUE_WORK + <int64_t>arcs.degree):
                    return pace_end(&self.pace)
        return pace_end(&self.pace)


cdef inline int32_t _member(int32_t entry) noexcept nogil:
    return ~entry if entry < 0 else entry


cdef inline int _count(
    Components components, int32_t part, int32_t other, bint leaving, double change
) except -1:
    pace_check(&components.pace, HEAP_WORK)
    if leaving:
        return components.count_arcs(part, other, change)
    return components.count_arcs(other, part, change)
