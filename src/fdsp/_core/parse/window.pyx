"""A sliding window, which turns a log of events into insertions and deletions.

An edge has the least weight among its events in the window. Its *contenders* are those of its
events that no later one undercuts or equals. They are in order of both age and weight, so the
oldest is the lightest and is also the next to leave.

Events lie in a ring, by their numbers. The contenders of an edge are linked in a circle, and the
newest stands for the edge in a chained hash table. Both directions of a pair have the same hash, so
each update can say what the opposite edge weighs.
"""

cimport cython
from cpython.object cimport Py_EQ, PyObject_Hash, PyObject_RichCompareBool
from libc.stdint cimport int64_t, uint64_t

from fdsp._core.parse.steps cimport DELETES, SAME_ROW, UNWEIGHTED, Step, new_step

import numpy as np

from fdsp._core.runtime import memory

cdef enum:
    NONE = -1
    BYTES_PER_EVENT = 256
    BUCKETS_PER_EVENT = 2


cdef struct Links:
    uint64_t hash, tail_hash
    int64_t older, newer    # contenders; NONE for an event that is no contender
    int64_t chain           # the next edge in the bucket

cdef object LINKS = np.dtype("u8, u8, i8, i8, i8")


cdef inline uint64_t mixed(label) except? 0:
    cdef uint64_t bits = <uint64_t>PyObject_Hash(label) * 0x9E3779B97F4A7C15ULL
    return (bits ^ bits >> 32) * 0xD6E8FEB86659FD93ULL


cdef inline bint same(one, other) except -1:
    return one is other or PyObject_RichCompareBool(one, other, Py_EQ)


@cython.final
@cython.internal
cdef class Window:
    cdef list events
    cdef Links[::1] links
    cdef int64_t[::1] buckets
    cdef int64_t start, stop, mask  # the numbers of the events inside; the ring's size less one
    cdef bint directed

    def __cinit__(self, bint directed):
        self.directed = directed
        self.events, self.links = [None], np.empty(1, LINKS)
        self.buckets = np.full(BUCKETS_PER_EVENT, NONE, np.int64)

    cdef inline Step event(self, int64_t number):
        return <Step>self.events[number & self.mask]

    cdef inline Links *at(self, int64_t number) noexcept:
        return &self.links[number & self.mask]

    cdef inline int64_t *bucket(self, uint64_t hash) noexcept:
        return &self.buckets[(hash >> 24) & (self.buckets.shape[0] - 1)]

    cdef int64_t *find(self, uint64_t hash, uint64_t tail_hash, u, v, key) except NULL:
        """Return the link that names the newest event of an edge, or else ends its chain."""
        cdef int64_t *link = self.bucket(hash)
        cdef Links *links
        cdef Step other
        while link[0] != NONE:
            links = self.at(link[0])
            if links.hash == hash and (links.tail_hash == tail_hash or not self.directed):
                other = self.event(link[0])
                if same(key, other.key) and (
                    same(u, other.u) and same(v, other.v)
                    or not self.directed and same(u, other.v) and same(v, other.u)
                ):
                    break
            link = &links.chain
        return link

    cdef object opposite(self, Links *own, Step event):
        """Return the weight of the edge that leads the other way, if that is in the window."""
        if not self.directed or (self.at(self.bucket(own.hash)[0]) == own and own.chain == NONE):
            return None
        cdef int64_t newest = self.find(own.hash, mixed(event.v), event.v, event.u, event.key)[0]
        if newest == NONE or same(event.u, event.v):
            return None
        return self.event(self.at(newest).newer).weight

    cdef int64_t unlink(self, int64_t number) noexcept:
        """Take an event out of its circle. Return the contender before it, if any is left."""
        cdef Links *own = self.at(number)
        cdef int64_t older = own.older
        self.at(older).newer, self.at(own.newer).older = own.newer, older
        own.older = NONE
        return NONE if older == number else older

    cdef Step admit(self, Step event):
        """Add an event, and return the update that this makes, if any."""
        if self.stop - self.start > self.mask:
            self.grow()
        cdef uint64_t tail = mixed(event.u), hash = tail + mixed(event.v)
        if event.key is not None:
            hash += mixed(event.key)
        cdef int64_t *link = self.find(hash, tail, event.u, event.v, event.key)
        cdef int64_t number = self.stop, last = link[0]
        cdef Links *own = self.at(number)
        own[0] = Links(hash, tail, number, number, NONE if last == NONE else self.at(last).chain)
        cdef bint changed = last == NONE or event.weight < self.event(self.at(last).newer).weight
        while last != NONE and self.event(last).weight >= event.weight:
            last = self.unlink(last)
        if last != NONE:
            own.older, own.newer = last, self.at(last).newer
            self.at(own.newer).older = self.at(last).newer = number
        self.events[number & self.mask], link[0], self.stop = event, number, number + 1
        if not changed:
            return None
        opposite = self.opposite(own, event)
        if opposite is None and not event.kind & SAME_ROW:
            return event
        return restated(event, event.kind, event.weight, event, opposite)

    cdef Step expire(self, Step cause):
        """Drop the oldest event, and return any update that this makes, as of `cause`."""
        cdef int64_t number = self.start
        cdef Step event = self.event(number)
        cdef Links *own = self.at(number)
        cdef int64_t *link
        self.start += 1
        if own.older == NONE:
            return None
        opposite = self.opposite(own, event)
        if self.unlink(number) != NONE:
            return restated(event, event.kind, self.event(own.newer).weight, cause, opposite)
        link = self.bucket(own.hash)
        while link[0] != number:
            link = &self.at(link[0]).chain
        link[0] = own.chain
        return restated(event, event.kind & ~UNWEIGHTED | DELETES, 1, cause, opposite)

    cdef int grow(self) except -1:
        """Double the ring. An event's place is its number modulo the size, so a copy serves."""
        memory.require(BYTES_PER_EVENT * len(self.events), "A larger window")
        cdef int64_t[::1] old = self.buckets
        cdef int64_t number, following, i
        cdef int64_t *link
        self.events, self.links = 2 * self.events, np.tile(self.links, 2)
        self.buckets, self.mask = np.full(2 * old.shape[0], NONE, np.int64), 2 * self.mask + 1
        for i in range(old.shape[0]):
            number = old[i]
            while number != NONE:
                following, link = self.at(number).chain, self.bucket(self.at(number).hash)
                self.at(number).chain, link[0] = link[0], number
                number = following
        return 0


cdef inline Step restated(Step event, int kind, double weight, Step cause, opposite):
    """Return an update of the edge of `event`, with the time and the line of `cause`."""
    cdef Step update = new_step(kind & ~SAME_ROW, event.u, event.v, weight, event.key)
    update.row, update.ticks, update.has_ticks = cause.row, cause.ticks, cause.has_ticks
    update.moment, update.opposite = cause.moment, opposite
    return update


def slide(events, bint directed, count, duration):
    """Yield the updates that keep the edges of the last `count` rows and the last `duration`."""
    cdef Window window = Window(directed)
    cdef Step event, update, oldest
    cdef Py_ssize_t rows = 0, most = -1 if count is None else min(count, 1 << 62)
    for event in events:
        if event is None:
            raise TypeError("an event must be a Step")
        while duration is not None and window.start < window.stop:
            oldest = window.event(window.start)
            # The difference of two integer times is exact where their sum with a float is not.
            if event.time - (start := oldest.time) < duration:
                break
            rows -= not oldest.kind & SAME_ROW
            if (update := window.expire(event)) is not None:
                update.moment, update.has_ticks = start + duration, False
                yield update
        rows += not event.kind & SAME_ROW
        if (update := window.admit(event)) is not None:
            yield update
        while 0 <= most < rows:
            rows -= not window.event(window.start).kind & SAME_ROW
            if (update := window.expire(event)) is not None:
                yield update
