# Whose turn it is, among the threads and tasks that share a structure.
#
# An open trial or `settled` block is a *claim*. It belongs to the context that opened it, and so
# to the tasks started inside it, which inherit a copy of that context. An update must belong to all
# open trials, whose end would undo it; a new trial must also belong to all `settled` blocks; and
# such a block needs every trial to have ended. A caller that may not go on waits in line. If the
# claim in its way is of its own thread and it cannot await, waiting would never end, so it raises.
#
# A new claim lets those in line go first, but only while the line moves: they may be held up
# themselves. The GIL guards all fields.

cdef enum Need:
    UPDATE
    TRIAL
    SETTLED

cdef double THREAD_PATIENCE = PATIENCE * 1e-6   # seconds, after which a waiter looks for itself
cdef double TASK_PATIENCE = 1

cdef object INNERMOST_CLAIM = ContextVar("fdsp_innermost_claim", default=None)

cdef str OTHER_TASKS_TRIAL = (
    "another task has a trial open, and this thread cannot wait for its end; write "
    "'async with structure.settled()' around updates and reads, and 'async with structure.trial()'"
)
cdef str OTHER_TASKS_BLOCK = (
    "another task is in a settled() block, and this thread cannot wait for its end; write "
    "'async with structure.trial()'"
)
cdef str CUT_SHORT = (
    "the trial that this call is in was undone, since the trial around it ended first; "
    "await the tasks that a trial starts before it ends"
)


cdef class Claim:
    cdef Claim outer            # the one before it in its context, on any structure
    cdef bint is_open           # until its block has ended
    cdef unsigned long thread

    cdef int start(self) except -1:
        self.outer, self.thread = innermost_claim(), PyThread_get_thread_ident()
        cdef Claim link = self
        while link.outer is not None:  # an end leaves the chain alone, so it is pruned here
            if link.outer.is_open:
                link = link.outer
            else:
                link.outer = link.outer.outer
        PyContextVar_Set(INNERMOST_CLAIM, self)
        self.is_open = True
        return 0


cdef inline Claim innermost_claim():
    return get_value(INNERMOST_CLAIM)


cdef bint belongs(Claim innermost, Claim claim) noexcept:
    """Say whether the context with this innermost claim is inside `claim`, which is open."""
    while innermost is not None and innermost is not claim:
        innermost = innermost.outer
    return innermost is not None


cdef bint belongs_to_any(Claim innermost, list claims) noexcept:
    for claim in claims:
        if belongs(innermost, <Claim>claim):
            return True
    return False


@cython.final
cdef class Caller:
    """A thread or task that asks for its turn."""

    cdef Need need
    cdef Claim innermost
    cdef unsigned long thread
    cdef bint awaits
    cdef bint stalled           # it has missed a turn that was kept for it
    cdef bint timed_out         # nobody woke it from its last sleep
    cdef int64_t gave_way_at    # the count of `moves` when it last let another go first
    cdef object wake            # None unless it is in line

    @staticmethod
    cdef Caller here(Need need, bint awaits):
        cdef Caller caller = Caller.__new__(Caller)
        caller.need, caller.innermost, caller.awaits = need, innermost_claim(), awaits
        caller.thread = PyThread_get_thread_ident()
        return caller


@cython.final
cdef class Turns:
    cdef list trials            # the open ones, outermost first
    cdef list holds             # the claims of the open `settled` blocks
    cdef list cut_short         # trials that were undone while their blocks still run
    cdef list line
    cdef int64_t moves          # claims ended and places left, from 1
    cdef list blocked           # those in line who do not await, and so block their threads

    def __cinit__(self, list trials not None):
        self.trials, self.holds, self.cut_short, self.line = trials, [], [], []
        self.blocked, self.moves = [], 1

    cdef inline bint are_idle(self) noexcept:
        return not (self.trials or self.holds or self.cut_short or self.line)

    cdef Claim obstacle(self, Caller caller):
        """Return a claim that is in the caller's way, if possible one of its own thread."""
        cdef Claim claim, found = None
        cdef bint minds_holds = caller.need == TRIAL and self.holds
        for claim in self.trials + self.holds if minds_holds else self.trials:
            if not belongs(caller.innermost, claim):
                if claim.thread == caller.thread:
                    return claim
                found = claim
        return found

    cdef bint admits(self, Caller caller) except -1:
        """Say whether the caller may go on now. Raise if it never could."""
        cdef Caller other
        if self.are_idle():
            return True
        if belongs_to_any(caller.innermost, self.cut_short):
            raise RuntimeError(CUT_SHORT)
        if caller.need == SETTLED and belongs_to_any(caller.innermost, self.trials):
            raise RuntimeError("settled() inside a trial would wait for the end of that very trial")
        cdef Claim claim = self.obstacle(caller)
        if claim is None:
            return (
                caller.need == UPDATE or bool(self.trials)
                or belongs_to_any(caller.innermost, self.holds) or not self.gives_way(caller)
            )
        if claim.thread == caller.thread and not caller.awaits:
            raise RuntimeError(OTHER_TASKS_TRIAL if claim in self.trials else OTHER_TASKS_BLOCK)
        if caller.need == TRIAL and caller.wake is None:
            own = [hold for hold in self.holds if belongs(caller.innermost, hold)]
            for other in self.line if own else ():
                theirs = [hold for hold in self.holds if belongs(other.innermost, hold)]
                if other.need == TRIAL and set(own) - set(theirs) and set(theirs) - set(own):
                    raise RuntimeError("two settled() blocks would each wait to open a trial")
        return False

    cdef bint gives_way(self, Caller caller) except -1:
        """Say whether someone ahead in line should go first. No trial is open."""
        cdef Caller other
        cdef bint stuck = caller.timed_out and caller.gave_way_at == self.moves
        for other in self.line:
            if other is caller:
                break
            if stuck:
                other.stalled = True
            elif not other.stalled and (caller.awaits or other.thread != caller.thread):
                caller.gave_way_at = self.moves
                return True
        return False

    cdef int join(self, Caller caller, wake) except -1:
        caller.wake = wake
        self.line.append(caller)
        if not caller.awaits:
            self.blocked.append(caller)
        return 0

    cdef int leave(self, Caller caller) except -1:
        if caller in self.line:
            self.line.remove(caller)
            if caller in self.blocked:
                self.blocked.remove(caller)
            self.wake_next()
        return 0

    cdef int wake_next(self) except -1:
        """Wake the first in line who may go on. That one wakes the next as it leaves."""
        cdef Caller other, neighbor
        self.moves += 1
        for other in self.line:
            if self.obstacle(other) is None or belongs_to_any(other.innermost, self.cut_short):
                ring(other)
                for neighbor in self.blocked:  # it cannot wake while one of these sleeps
                    if neighbor is not other and neighbor.thread == other.thread:
                        ring(neighbor)
                if not other.stalled:
                    break
        return 0


cdef int ring(Caller caller) except -1:
    try:
        caller.wake()
    except RuntimeError:  # it is awake already, or its event loop is closed
        pass
    return 0
