"""The change feed of a tracked source or a view: a subscription (see `fdsp._structure.base`).

`seen` has the distances as the engine last gave them, and `unreported` the last reported value of
each slot that has been seen to change since. Both are by slot, but a report compares by label: a
node that leaves and returns has a new slot, and is compared with the value in its old one.
A dead slot is isolated, and so at infinity; that is made to hold for the sources of a view too.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from fdsp._core.engine cimport Engine
from fdsp._core.graph.labels cimport Labels

import numpy as np


cdef class Feed:
    """The feed of the source `key`, whose last report left the reader with `distances`.

    `departed` lists the labels that have lost their slots since, with their finite distances.
    A feed of other values than distances overrides `touched`, `read_all`, `read` and `shown`.
    """

    def __init__(self, int32_t key, distances, departed=()):
        self.key, self.seen = key, np.array(distances, np.float64)
        self.unreported, self.departed, self.unsure = {}, list(departed), True
        self.roots, self.since_trial, self.suspended = {}, {}, set()

    def attach(self, engine):
        self.invalidate()
        engine.track(self.key)

    def invalidate(self):
        """Note that any value may have changed, whatever the engine names as touched."""
        self.unsure = True

    def detach(self, engine):
        engine.untrack(self.key)

    def forget(self, engine, Labels labels not None, int32_t start, int32_t stop):
        cdef int32_t slot
        for slot in range(start, min(stop, self.seen.shape[0])):
            reported = self.unreported.get(slot, self.seen[slot])
            if reported < INFINITY:
                self.departed.append((labels.label(slot), reported))
            for before in (self.unreported, *self.since_trial.values()):
                (<dict>before).pop(slot, None)
            self.seen[slot] = INFINITY
            self.suspended.discard(slot)
        return start <= self.key < stop

    def renumbered(self, Labels labels not None, positions):
        if positions[self.key] < 0:
            return None
        copy = type(self)(positions[self.key], *self.stored(labels))
        copy.last_trial = self.last_trial
        return copy

    def stored(self, Labels labels not None):
        """Return `distances` and `departed` for the time when the dead slots are gone."""
        self.cover(labels.slot_count)
        reported, live = np.array(self.seen[:labels.slot_count]), labels.live_slots()
        reported[list(self.unreported)] = list(self.unreported.values())
        dead = np.delete(np.arange(labels.slot_count), live)
        dead = dead[reported[dead] < INFINITY]
        return reported[live], self.departed + [*zip(labels.labels(dead), reported[dead].tolist())]

    def start(self, engine):
        """Compare from now on with what `engine` has at present."""
        self.touched(engine)
        self.seen, self.unsure = self.read_all(engine), False

    def rests_on(self, int32_t slot):
        """Say whether the values depend on this node's presence, and not only on its arcs."""
        return slot in self.roots

    def suspend(self, int32_t slot):
        """Note that a node is removed. The end of a trial may bring it back without notice."""
        if slot in self.roots:
            self.suspended.add(slot)

    cpdef touched(self, engine):
        """Return the slots whose values may differ since the last call, or None if any may."""
        return engine.take_touched(self.key)

    cpdef read_all(self, engine):
        """Return a new float64 array of the value of every slot."""
        return engine.distances(self.key)

    cpdef double read(self, Engine engine, int32_t slot) except? -1:
        """Return the value of one slot."""
        return engine.distance(self.key, slot)

    cpdef shown(self, double distance):
        """Return a value as it is reported."""
        return distance

    cdef int catch_up(self, Engine engine, Labels labels) except -1:
        """Read what has changed in the engine. A failure loses nothing."""
        cdef const double[::1] present
        cdef int32_t slot
        cdef bint unsure = self.unsure
        self.unsure = True
        touched = self.touched(engine)
        self.cover(labels.slot_count)
        if unsure or touched is None:
            present = self.read_all(engine)
            for slot in range(labels.slot_count):
                if present[slot] != self.seen[slot]:
                    self.see(labels, slot, present[slot])
        else:
            for slot in <list?>touched:
                if slot < labels.slot_count:
                    self.see(labels, slot, self.read(engine, slot))
        if unsure and labels.dead_count:
            self.suspended.update([slot for slot in self.roots if labels.entries[slot].dead])
        if self.suspended:  # the engine does not hear of those
            for slot in list(self.suspended):
                if slot < labels.slot_count:
                    self.see(labels, slot, self.read(engine, slot))
                if slot >= labels.slot_count or not labels.entries[slot].dead:
                    self.suspended.remove(slot)
        self.unsure = False
        return 0

    cdef dict report(self, Labels labels):
        """Return the live labels whose values differ from the last report, in order."""
        if not self.unreported and not self.departed:
            return {}
        changes = self.compare(labels, self.unreported, self.departed)
        self.unreported, self.departed = {}, []
        return changes

    cdef int see(self, Labels labels, int32_t slot, double distance) except -1:
        if labels.entries[slot].dead and slot in self.roots:
            distance = INFINITY
        if distance != self.seen[slot]:
            self.unreported.setdefault(slot, self.seen[slot])
            for before in self.since_trial.values():
                (<dict>before).setdefault(slot, self.seen[slot])
            self.seen[slot] = distance
        return 0

    cdef dict compare(self, Labels labels, dict before, list departed):
        cdef int32_t slot
        if labels.dead_count:
            departed = departed + [
                (labels.label(slot), old) for slot, old in before.items()
                if labels.entries[slot].dead and old < INFINITY
            ]
        if departed:
            before = before | {labels.find(label): old for label, old in departed}
            before.pop(-1, None)
        return {
            labels.label(slot): self.shown(self.seen[slot]) for slot in sorted(before)
            if not labels.entries[slot].dead and <double>before[slot] != self.seen[slot]
        }

    cdef int cover(self, Py_ssize_t slot_count) except -1:
        if slot_count > self.seen.shape[0]:
            added = slot_count + slot_count // 4 - self.seen.shape[0]
            self.seen = np.append(self.seen, np.full(added, INFINITY))
        return 0
