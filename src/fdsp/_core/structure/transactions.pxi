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
    cdef Turns turns
    cdef list abandoned             # claims whose blocks are gone, and so will never end them
    cdef int64_t trial_count
    cdef bint hears_of_forks

    def __cinit__(self):
        self.journal, self._bundles = Journal(), Bundles()
        self.turns, self.abandoned = Turns(self.trials), []

    @property
    def _in_trial(self):
        """Whether the caller is inside an open trial."""
        return belongs_to_any(innermost_claim(), self.trials)

    cdef inline int begin(self, Mark *mark) except -1:
        """Take the lock, once no trial of someone else's would undo the update."""
        self.lock.acquire()
        if self.trials or self.dropped_keys or self.abandoned or self.turns.cut_short:
            if not self.is_in_own_trial():
                self.take_turn(Caller.here(UPDATE, False))
        mark[0] = self.mark()
        return 0

    cdef inline bint is_in_own_trial(self) noexcept:
        """Say whether that is so, and nothing is left to tidy."""
        if self.dropped_keys or self.abandoned or self.turns.cut_short:
            return False
        return not self._bundles.long_entries and innermost_claim() is self.innermost_trial()

    cdef inline Trial innermost_trial(self):
        return self.trials[len(self.trials) - 1]

    cdef int take_turn(self, Caller caller) except -1:
        """Wait for the caller's turn. The lock is held before, and after unless this raises."""
        if self.try_turn(caller):
            return 0
        bell = allocate_lock()
        bell.acquire()
        self.turns.join(caller, bell.release)
        try:
            while True:
                caller.timed_out = not bell.acquire(timeout=THREAD_PATIENCE)
                self.lock.acquire()
                if self.try_turn(caller):
                    return 0
        except BaseException:
            self.turns.leave(caller)
            raise

    cdef bint try_turn(self, Caller caller) except -1:
        """Say whether the caller may go on. The lock is held before, and after if it may."""
        cdef bint admitted = False
        try:
            caller.stalled = False
            self.tidy()
            if self.turns.admits(caller):
                self.turns.leave(caller)
                admitted = True
            return admitted
        finally:
            if not admitted:
                self.end()

    cdef int tidy(self) except -1:
        while self.abandoned:
            self.end_claim(self.abandoned.pop())
        if self.trials and self._bundles.long_entries:
            self._bundles.shorten_log(self.innermost_trial().mark.bundles)
        return self.end_dropped()

    cdef inline Mark mark(self) noexcept:
        return Mark(self.journal.length, len(self._bundles.log), self._labels.slot_count)

    cdef inline void end(self) noexcept:
        self.make_final()
        self.lock.release()

    cdef inline int conclude(self, Mark mark, bint done) except -1:
        """End an update, or abort it. This in a ``finally`` is cheaper than an ``except``."""
        try:
            return 0 if done else self.abort(mark)
        finally:
            self.end()

    cdef inline void make_final(self) noexcept:
        if not self.trials:
            self.journal.clear(self._graph)
            if self._bundles.log:
                self._bundles.clear_log()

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
            self.report(self.journal.net_changes(mark.changes))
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
                    net = self.journal.net_changes(mark.changes)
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
        cdef Changes net = self.journal.net_changes(earlier.changes)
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

    # The end of a trial

    cdef int end_claim(self, Claim claim) except -1:
        cdef Py_ssize_t place
        try:
            for place in range(len(self.trials)):
                if self.trials[place] is claim:
                    self.end_trials(place)
                    break
        finally:
            claim.is_open = False
            if self.turns.holds and claim in self.turns.holds:
                self.turns.holds.remove(claim)
            if self.turns.cut_short and claim in self.turns.cut_short:
                self.turns.cut_short.remove(claim)
            if self.turns.line:
                self.turns.wake_next()
        return 0

    cdef int end_trials(self, Py_ssize_t first) except -1:
        """End the trials from `first` on. Generators and tasks can end an outer one first."""
        cdef Trial trial, undone = None
        cdef Claim innermost = innermost_claim()
        cdef list ended = self.trials[first:]
        for trial in ended:
            if undone is None and not trial.committed:
                undone = trial
            if belongs(innermost, trial):
                trial.is_open = False
            else:
                self.turns.cut_short.append(trial)
        del self.trials[first:]
        if undone is not None:
            self.roll_back(undone.mark)
        self.forget_ended_trials()
        if undone is not ended[0]:
            self.keep_updates(ended if undone is None else ended[:ended.index(undone)])
        return self.reclaim_slots()

    cdef int keep_updates(self, list committed) except -1:
        """Pass the updates of these trials to the one around them, or make them final."""
        cdef Feed feed
        cdef Trial trial
        cdef Py_ssize_t i
        serials = [trial.serial for trial in committed]
        for feed in self.feeds():
            if feed.last_trial in serials:
                feed.last_trial = self.innermost_trial().serial if self.trials else 0
        if not self.trials:
            self.bury([
                self.journal.changes[i].tail for i in range(self.journal.length)
                if self.journal.changes[i].head == REMOVED_NODE
            ])
        return 0

    cdef int bury(self, list slots) except -1:
        """Make the journal final, and give up the slots of the nodes that it has removed."""
        self.journal.clear(self._graph)
        try:
            for slot in sorted(slots, reverse=True):
                self.forget(slot, slot + 1)
        except MemoryError:
            pass  # the nodes are gone all the same
        return 0

    def _after_fork(self):
        """In the child, end the claims of the threads and tasks that were left behind."""
        cdef Claim claim, innermost = innermost_claim()
        cdef Py_ssize_t first = 0
        self.turns.line, self.turns.blocked = [], []
        self.turns.holds = [claim for claim in self.turns.holds if belongs(innermost, claim)]
        while first < len(self.trials) and belongs(innermost, self.trials[first]):
            first += 1
        if first < len(self.trials) and not self.lock.taken:
            self.lock.acquire()
            try:
                self.engine = None  # a child that never asks should not pay for a repair
                self.end_trials(first)
            finally:
                self.end()


cdef object CLAIMED = WeakSet()     # the structures that have ever had a claim


def _in_forked_child():
    global forks
    forks += 1
    for structure in list(CLAIMED):
        structure._after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_in_forked_child)
