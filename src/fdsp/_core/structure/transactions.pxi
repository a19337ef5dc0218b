# Updates as transactions over the labels, the graph and the engine.
#
# An update takes a mark, interns its labels, lets the engine object, writes to the graph through
# the journal, and tells the engine last. If any step raises, labels and graph go back to the
# mark, and an engine that has heard of the update is dropped. A trial is a mark that is kept.
#
# The graph may have more nodes than there are slots. The spare ones are isolated, left over from
# labels that were taken back, and the next new labels get them.

cdef struct Mark:
    Py_ssize_t changes
    Py_ssize_t bundles
    int32_t slots

cdef enum:
    # The slots are renumbered once the unused ones exceed this many, plus this share of the nodes.
    IDLE_SLOTS = 8
    IDLE_SHARE = 4


cdef inline bint is_wasteful(int32_t node_count, int32_t used) noexcept:
    return node_count - used > IDLE_SLOTS + used // IDLE_SHARE


cdef class Transactions(Publisher):
    cdef readonly Bundles _bundles
    cdef Journal journal
    cdef Lock trial_gate            # held by the thread that opened the trials
    cdef int64_t trial_count

    def __cinit__(self):
        self.journal, self._bundles, self.trial_gate = Journal(), Bundles(), Lock()

    cdef inline int begin(self, Mark *mark) except -1:
        """Take the lock. Another thread's trial would undo the update, so wait for its end."""
        self.lock.acquire()
        while self.trials and self.trial_gate.owner != self.lock.owner:
            self.lock.release()
            self.trial_gate.acquire()
            self.trial_gate.release()
            self.lock.acquire()
        if self.dropped_keys or self.trials:
            try:
                self.end_dropped()
                if self.trials and self._bundles.long_entries:
                    innermost = <Trial>self.trials[len(self.trials) - 1]
                    self._bundles.shorten_log(innermost.mark.bundles)
            except BaseException:
                self.lock.release()
                raise
        mark[0] = self.mark()
        return 0

    cdef inline Mark mark(self) noexcept:
        return Mark(self.journal.length, len(self._bundles.log), self._labels.slot_count)

    cdef inline void end(self) noexcept:
        if not self.trials:
            self.journal.clear(self._graph)
            if self._bundles.log:
                self._bundles.clear_log()
        self.lock.release()

    cdef inline int tell(self, const Changes *changes) except -1:
        if self.engine.listeners is not None:
            for listener in self.engine.listeners:
                (<Engine?>listener).follow(changes)
        return self.engine.follow(changes)

    cdef int report(self, Changes changes) except -1:
        try:
            return self.tell(&changes) if changes.count else 0
        except BaseException:
            self.engine = None
            raise

    cdef int report_since(self, Mark mark) except -1:
        if self.engine is not None and self.journal.length > mark.changes:
            self.report(self.journal.net_changes(self._graph, mark.changes))
        return 0

    cdef int undo(self, Mark mark) except -1:
        self.journal.undo(self._graph, self._labels, mark.changes)
        return self._bundles.undo(mark.bundles)

    cdef int abort(self, Mark mark) except -1:
        self.undo(mark)
        self._labels.truncate(mark.slots)
        if is_wasteful(self._graph.node_count, mark.slots):  # a batch grew it, and then failed
            self.engine = None
            self._graph.truncate(mark.slots)
        return 0

    cdef int roll_back(self, Mark mark) except -1:
        """Undo a trial. Whatever is raised, graph and live labels end up as they were."""
        cdef int32_t slot, slot_count = self._labels.slot_count
        cdef Changes net = Changes(NULL, NULL, NULL, NULL, 0)
        try:
            try:
                if self.engine is not None and self.journal.length > mark.changes:
                    net = self.journal.net_changes(self._graph, mark.changes)
            except BaseException:
                self.engine = None
                raise
            finally:
                self.undo(mark)
                for slot in range(mark.slots, slot_count):
                    self._labels.set_dead(slot, True)
            self.report(Changes(net.tails, net.heads, net.new, net.old, net.count))
            if slot_count > mark.slots:
                self.forget(mark.slots, slot_count)
        except MemoryError:
            pass  # the graph is restored, and an engine that missed it has been dropped
        return 0

    cdef int rewind(self, Mark earlier) except -1:
        """Give the arcs their weights of an earlier time, as a new update that can be undone."""
        cdef Changes net = self.journal.net_changes(self._graph, earlier.changes)
        cdef Py_ssize_t i
        self.journal.reserve(net.count)
        try:
            for i in range(net.count):
                self.journal.store(self._graph, net.tails[i], net.heads[i], net.old[i])
        except BaseException:
            self.engine = None
            raise
        return self.report(Changes(net.tails, net.heads, net.new, net.old, net.count))

    cdef int reclaim_slots(self) except -1:
        if not self.trials and is_wasteful(self._graph.node_count, len(self._labels)):
            try:
                self._renumber()
            except MemoryError:
                pass  # the old slots still serve, and the next removal tries again
        return 0
