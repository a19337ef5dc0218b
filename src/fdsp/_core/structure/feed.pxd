from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Engine
from fdsp._core.graph.labels cimport Labels


cdef class Feed:
    cdef readonly int32_t key
    cdef public dict roots          # of a view: the slots of its sources, as keys
    cdef public int64_t last_trial  # the serial of the trial in which it last reported, or 0
    cdef double[::1] seen           # a slot past its end has infinity
    cdef dict unreported
    cdef dict since_trial           # by a trial's serial: as `unreported`, but from its start
    cdef list departed
    cdef bint unsure                # nodes may differ that the engine will not name as touched
    cdef set suspended              # the roots whose nodes are removed, or were at the last look

    cpdef touched(self, engine)
    cpdef read_all(self, engine)
    cpdef double read(self, Engine engine, int32_t slot) except? -1
    cpdef shown(self, double distance)

    cdef int catch_up(self, Engine engine, Labels labels) except -1
    cdef dict report(self, Labels labels)
    cdef dict compare(self, Labels labels, dict before, list departed)
    cdef int see(self, Labels labels, int32_t slot, double distance) except -1
    cdef int cover(self, Py_ssize_t slot_count) except -1
