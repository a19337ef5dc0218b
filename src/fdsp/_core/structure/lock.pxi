# A lock that costs a test and two stores while nobody else wants it.
#
# The GIL guards the fields. A thread that finds the lock taken sleeps on `handover`, a system
# lock that is otherwise always held. The owner releases that to pass its ownership on, so a
# busy thread cannot starve the others. A lock that was taken before a fork is never handed over.

cdef extern from "pythread.h" nogil:
    ctypedef void *PyThread_type_lock
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock lock)
    int PyThread_acquire_lock(PyThread_type_lock lock, int wait)
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int interrupt)
    void PyThread_release_lock(PyThread_type_lock lock)
    unsigned long PyThread_get_thread_ident()
    enum: PY_LOCK_ACQUIRED

cdef enum:
    PATIENCE = 50000  # microseconds between two looks for Ctrl-C

cdef int forks = 0    # between the first process and this one


@cython.final
cdef class Lock:
    """A context manager that excludes other threads, and refuses re-entry by its owner."""

    cdef bint taken
    cdef unsigned long owner
    cdef int waiting
    cdef int forks_when_taken
    cdef PyThread_type_lock handover

    def __cinit__(self):
        self.handover = PyThread_allocate_lock()
        if self.handover == NULL:
            raise MemoryError
        PyThread_acquire_lock(self.handover, False)

    def __dealloc__(self):
        if self.handover != NULL:
            PyThread_release_lock(self.handover)
            PyThread_free_lock(self.handover)

    def __enter__(self):
        self.acquire()

    def __exit__(self, kind, error, traceback):
        self.release()

    cdef inline int acquire(self, bint interruptible=True) except -1:
        if self.taken:
            self.wait(interruptible)
        self.taken, self.forks_when_taken = True, forks
        self.owner = PyThread_get_thread_ident()
        return 0

    cdef inline bint is_mine(self) noexcept:
        return self.taken and self.owner == PyThread_get_thread_ident()

    cdef inline void release(self) noexcept:
        if not self.waiting:
            self.taken = False
        elif self.owner:
            self.owner = 0
            PyThread_release_lock(self.handover)

    cdef int wait(self, bint interruptible) except -1:
        cdef int status
        cdef Pace pace = new_pace()
        if self.forks_when_taken != forks:
            raise RuntimeError(
                "this process was forked while another thread was in a call of the structure, so "
                "its copy may be half changed; pickle the structure, or fork between its calls"
            )
        if self.owner == PyThread_get_thread_ident():
            raise RuntimeError(
                "the structure was called from inside one of its own calls, "
                "as from a label's __hash__ or __eq__, a signal handler, or a capi.borrow block"
            )
        self.waiting += 1
        try:
            while True:
                with nogil:
                    status = PyThread_acquire_lock_timed(self.handover, PATIENCE, False)
                if status == PY_LOCK_ACQUIRED:
                    return 0
                if interruptible:
                    pace_check(&pace, LONG_STEP)
        except BaseException:
            # The lock may just have been handed over, with nobody else to take it.
            if self.waiting == 1 and PyThread_acquire_lock(self.handover, False):
                self.taken = False
            raise
        finally:
            self.waiting -= 1


@cython.final
@cython.no_gc
cdef class Hold:
    """One use of a lock, which ends with this object at the latest.

    Python 3.14 can raise Ctrl-C right after ``__enter__``, and then never calls ``__exit__``.
    """

    cdef Lock lock
    cdef bint held
    cdef bint reenters

    def __enter__(self):
        if not (self.reenters and self.lock.is_mine()):
            self.lock.acquire()
            self.held = True

    def __exit__(self, kind, error, traceback):
        if self.held:
            self.held = False
            self.lock.release()

    def __dealloc__(self):
        if self.held:
            self.lock.release()


@cython.final
cdef class ReentrantLock:
    """In place of ``threading.RLock``, which Ctrl-C or a fork can leave taken for good."""

    cdef Lock lock

    def __cinit__(self):
        self.lock = Lock()

    def hold(self):
        """Return the context manager for one ``with`` statement."""
        cdef Hold hold = Hold.__new__(Hold)
        hold.lock, hold.reenters = self.lock, True
        return hold
