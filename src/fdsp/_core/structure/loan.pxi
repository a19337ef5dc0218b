# The C interface: a structure lent to compiled code, which need not hold the GIL.
#
# A loan holds the structure's lock throughout, and no call adds or removes a node, so positions
# stand still. A handle names a cell of a fixed table and one use of it; a stale or made-up handle
# therefore gets a status, and a flag in the cell turns away a second thread.
#
# A plain edge, and an engine that can follow without the GIL, are served at once. Any other call
# takes the GIL, and goes the way of the call from Python. `fdsp/capi.pxd` has the promise.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define fdsp_take_flag(flag) (!_InterlockedExchange((flag), 1))
    #define fdsp_drop_flag(flag) ((void)_InterlockedExchange((flag), 0))
    #else
    #define fdsp_take_flag(flag) (!__atomic_exchange_n((flag), 1, __ATOMIC_ACQUIRE))
    #define fdsp_drop_flag(flag) __atomic_store_n((flag), 0, __ATOMIC_RELEASE)
    #endif
    #define fdsp_pending_error() (PyErr_Occurred() ? -1 : 0)
    """
    bint take_flag "fdsp_take_flag"(long *flag) nogil
    void drop_flag "fdsp_drop_flag"(long *flag) nogil
    int raise_pending_error "fdsp_pending_error"() except -1
    Py_ssize_t PyList_GET_SIZE(PyObject *items) nogil

cdef enum Status:
    OK, NO_NODE, NO_EDGE, BAD_WEIGHT, CYCLE, NO_MEMORY, UNSUPPORTED, BAD_HANDLE, BUSY, FAILED

cdef enum:
    INTERFACE_VERSION = 1
    MOST_LOANS = 1024

cdef struct Cell:
    int64_t handle      # 0 while the cell is free
    long busy
    void *loan
    char gap[104]       # so that threads with a loan each share no cache line

cdef Cell cells[MOST_LOANS]
cdef int64_t loans_made = 0

# `write`, for a caller that takes its error, if any, only once it has the GIL.
ctypedef int (*Unchecked)(Loan, int32_t, int32_t, double) noexcept nogil


@cython.final
cdef class Loan:
    """The context manager that `fdsp.capi.borrow` returns."""

    cdef EdgeCalls editor
    cdef Cell *cell
    cdef object slot_array
    cdef const int32_t *slots   # by position; NULL if they are the positions
    cdef int64_t node_count
    cdef bint has_distances
    cdef bint writes_directly
    cdef object error           # the first that no status stands for

    def __cinit__(self, structure):
        self.editor = (<InTrial>structure).editor if type(structure) is InTrial else structure
        if self.editor is None:
            raise TypeError("None is not a structure")

    def __enter__(self):
        global loans_made
        cdef EdgeCalls editor = self.editor
        cdef const int32_t[::1] slots
        cdef Py_ssize_t place = 0
        cdef Mark mark
        editor.begin(&mark)
        try:
            editor.need_engine()
            self.has_distances, self.node_count = hasattr(editor, "distance"), len(editor._labels)
            self.slots = NULL
            if editor._labels.dead_count and self.node_count:
                self.slot_array = slots = editor._labels.live_slots()
                self.slots = &slots[0]
            self.review()
            while cells[place].handle:
                place += 1
                if place == MOST_LOANS:
                    raise RuntimeError(f"at most {MOST_LOANS} structures can be lent at once")
            loans_made += 1
            handle = loans_made * MOST_LOANS + place
        except BaseException:
            editor.end()
            raise
        self.cell = cells + place
        self.cell.loan, self.cell.handle = <void *>self, handle
        return handle

    def __exit__(self, kind, error, traceback):
        self.give_back()
        failure, self.error = self.error, None
        if failure is not None and (error is None or not isinstance(failure, Exception)):
            raise failure

    def __del__(self):
        self.give_back()

    cdef void give_back(self) noexcept:
        cdef Cell *cell = self.cell
        if cell != NULL:
            self.cell = NULL
            while not take_flag(&cell.busy):  # another thread is still in a call
                with nogil:
                    pass
            cell.handle = 0
            drop_flag(&cell.busy)
            self.editor.end()

    cdef int review(self) except -1:
        """Find out whether updates can do without the GIL."""
        cdef EdgeCalls editor = self.editor
        cdef Changes none = Changes(NULL, NULL, NULL, NULL, 0)
        self.writes_directly = False
        editor.journal.reserve(2)
        self.writes_directly = (
            editor.engine is not None and not editor.engine.listeners and editor._weighted
            and not (editor._acyclic or editor._negative or editor._bundles.in_use)
            and editor.engine.try_follow(&none)
        )
        return 0

    cdef inline int32_t slot(self, int64_t position) noexcept nogil:
        if not 0 <= position < self.node_count:
            return -1
        return <int32_t>position if self.slots == NULL else self.slots[position]

    cdef Status update(self, int32_t u, int32_t v, bint adds, double weight) noexcept nogil:
        cdef Py_ssize_t start = self.editor.journal.length
        cdef int status
        if (
            not self.writes_directly or start + 2 > self.editor.journal.capacity
            or (adds and not 0 <= weight < INFINITY)
        ):
            with gil:
                return self.update_with_gil(u, v, adds, weight)
        weight = weight + 0.0 if adds else INFINITY  # never -0.0
        status = (<Unchecked><void *>write)(self, u, v, weight)
        if status < 0:
            with gil:
                return self.take_back(start)
        if not PyList_GET_SIZE(<PyObject *>self.editor.trials):
            self.editor.journal.clear(self.editor._graph)
        return <Status>status

    cdef Status take_back(self, Py_ssize_t start) noexcept:
        """Undo a direct update that has failed, and give the status of its error."""
        try:
            raise_pending_error()
            raise MemoryError  # a thread that Python does not know keeps no error
        except BaseException as pending:
            error = pending
        self.editor.engine = None
        self.editor.journal.undo(self.editor._graph, self.editor._labels, start)
        return self.status_of(error)

    cdef Status update_with_gil(self, int32_t u, int32_t v, bint adds, double weight) noexcept:
        cdef EdgeCalls editor = self.editor
        cdef Mark mark = editor.mark()
        try:
            try:
                editor.need_engine()
                if not adds:
                    if not editor.delete_edge(u, v, None):
                        return NO_EDGE
                else:
                    weight = as_weight(weight, editor._negative) if editor._weighted else 1
                    editor.check_weight(weight)
                    if (refusal := editor.insert_edge(u, v, weight, None)) is not None:
                        raise refusal
            except BaseException:
                editor.abort(mark)
                raise
            finally:
                editor.make_final()
        except BaseException as error:
            if adds and isinstance(error, ValueError) and not isinstance(error, CycleError):
                self.writes_directly &= editor.engine is not None
                return BAD_WEIGHT
            return self.status_of(error)
        try:
            self.review()
        except BaseException as error:
            self.status_of(error)  # the update is made all the same
        return OK

    cdef Status query(self, int32_t s, int32_t t, bint measures, double *answer) noexcept nogil:
        """Give the distance, or unless it `measures` any finite number for a path."""
        if s == t:
            answer[0] = 0
            return OK
        if self.editor.engine is not None and self.editor.engine.try_distance(s, t, answer):
            return OK
        with gil:
            return self.query_with_gil(s, t, measures, answer)

    cdef Status query_with_gil(self, int32_t s, int32_t t, bint measures, double *answer) noexcept:
        try:
            if measures:
                answer[0] = self.editor.measure(s, t)
            else:
                answer[0] = 0 if self.editor.reaches(s, t) else INFINITY
            self.review()
            return OK
        except BaseException as error:
            return self.status_of(error)

    cdef Status status_of(self, error) noexcept:
        self.writes_directly = False
        if isinstance(error, CycleError):
            return CYCLE
        if isinstance(error, MemoryError):
            return NO_MEMORY
        if self.error is None:
            self.error = error
        return FAILED


cdef int write(Loan loan, int32_t u, int32_t v, double weight) except -1 nogil:
    """Set the weight of a plain edge, tell the engine of each arc in turn, and return a status."""
    cdef double old
    cdef Changes change = Changes(&u, &v, &old, &weight, 1)
    for _ in range(1 if loan.editor._directed or u == v else 2):
        old = loan.editor.journal.store(loan.editor._graph, u, v, weight)
        if old == weight:
            return NO_EDGE if old == INFINITY else OK
        if old < 0:
            return -1
        if not loan.editor.engine.try_follow(&change):
            with gil:
                loan.editor.tell(&change)
        u, v = v, u
    return OK


cdef enum Call:
    ADD_EDGE, REMOVE_EDGE, DISTANCE, REACHABLE


cdef inline Status serve(
    int64_t handle, Call call, int64_t u, int64_t v, double *number
) noexcept nogil:
    cdef Cell *cell = cells + <uint64_t>handle % MOST_LOANS
    cdef Status status = BAD_HANDLE
    cdef int32_t tail, head
    if not handle or cell.handle != handle:
        return BAD_HANDLE
    if not take_flag(&cell.busy):
        return BUSY
    if cell.handle == handle:
        tail, head = (<Loan>cell.loan).slot(u), (<Loan>cell.loan).slot(v)
        if tail < 0 or head < 0:
            status = NO_NODE
        elif call == ADD_EDGE or call == REMOVE_EDGE:
            status = (<Loan>cell.loan).update(tail, head, call == ADD_EDGE, number[0])
        elif call == DISTANCE and not (<Loan>cell.loan).has_distances:
            status = UNSUPPORTED
        else:
            status = (<Loan>cell.loan).query(tail, head, call == DISTANCE, number)
    drop_flag(&cell.busy)
    return status


cdef api int c_version() noexcept nogil:
    return INTERFACE_VERSION


cdef api int c_add_edge(int64_t handle, int64_t u, int64_t v, double weight) noexcept nogil:
    return serve(handle, ADD_EDGE, u, v, &weight)


cdef api int c_remove_edge(int64_t handle, int64_t u, int64_t v) noexcept nogil:
    cdef double unused = 0
    return serve(handle, REMOVE_EDGE, u, v, &unused)


cdef api int c_distance(int64_t handle, int64_t s, int64_t t, double *result) noexcept nogil:
    cdef double distance = 0
    cdef Status status = serve(handle, DISTANCE, s, t, &distance)
    if status == OK and result != NULL:
        result[0] = distance
    return status


cdef api int c_reachable(int64_t handle, int64_t s, int64_t t, int32_t *result) noexcept nogil:
    cdef double distance = 0
    cdef Status status = serve(handle, REACHABLE, s, t, &distance)
    if status == OK and result != NULL:
        result[0] = distance < INFINITY
    return status
