"""The distances of pairs in a hierarchy: by climbing it, or from labels once those would pay.

Climbs pay rent for the labels (`runtime/payoff.pxd`), less what each update would have cost those.
So labels are built only where many pairs are asked for each update.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.hierarchy.customization cimport Metric
from fdsp._core.hierarchy.fronts cimport LABEL_WORK, spoil_all_labels
from fdsp._core.hierarchy.labels cimport Labelling, cost_of_labels
from fdsp._core.hierarchy.queries cimport SWEEP_WORK, all_distances, distance_table, pair_distance
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_begin, pace_end, pace_spend
from fdsp._core.runtime.payoff cimport book, buy, give_up, is_due, note_search, pay_rent, refund

import numpy as np

from fdsp._core.runtime import memory

cdef enum:
    # Until it is measured, a repair is taken to cost one part in this many of all labels. That is
    # about twice the mean on the roads of Chicago.
    REPAIR_SHARE = 96


@cython.final
cdef class Oracle:
    """Answers from the lengths of `metric`. All work is counted in its shape."""

    def __cinit__(self, Metric metric not None):
        self.metric, self.shape, self.whole_runs = metric, metric.shape, metric.whole_runs
        self.cost = cost_of_labels(self.shape)
        self.climbs.work, self.repairs.work = self.shape.climb_work, self.cost.work // REPAIR_SHARE

    cdef bint distance(self, int32_t source, int32_t target, double *distance) except -1:
        if self._has_labels(<int64_t>self.climbs.work - 2 * LABEL_WORK):
            self.labelling.read(&source, &target, 1, distance)
            self.queries += 1
            return True
        cdef int64_t before = self.shape.layout.work
        cdef bint found = pair_distance(self.shape, source, target, distance)
        note_search(&self.climbs, self.shape.layout.work - before)
        return found

    cdef object pair_distances(self, const int32_t[::1] sources, const int32_t[::1] targets):
        cdef Py_ssize_t count = sources.shape[0]
        cdef double[::1] distances = np.empty(count)
        cdef int64_t sweep = SWEEP_WORK * <int64_t>self.shape.node_count
        cdef int64_t pair = <int64_t>self.climbs.work + 1, work = count * pair
        popular = ()
        if self.labelling is None and work > 2 * sweep:
            counts = np.bincount(sources)
            popular = np.flatnonzero(counts * pair > sweep)
            work += len(popular) * sweep - pair * counts[popular].sum()
        if count and self._has_labels(work - 2 * LABEL_WORK * count):
            self.labelling.read(&sources[0], &targets[0], count, &distances[0])
            self.queries += count
            return distances.base
        if not len(popular):
            return distances.base if self._climb_pairs(sources, targets, distances) else None

        # A source with very many targets gets all its distances.
        starts, ends, order = np.asarray(sources), np.asarray(targets), np.argsort(sources)
        stops = np.cumsum(counts)
        for source in popular:
            if (row := all_distances(self.shape, source)) is None:
                return None
            places = order[stops[source] - counts[source]:stops[source]]
            distances.base[places] = row[ends[places]]
        places = np.flatnonzero(counts[starts] * pair <= sweep)
        found = np.empty(len(places))
        if not self._climb_pairs(starts[places], ends[places], found):
            return None
        distances.base[places] = found
        return distances.base

    cdef object table(self, sources, targets):
        cdef int64_t height = len(sources), width = len(targets)
        if self.labelling is not None and (
            2 * LABEL_WORK * height * width < (height + width) * self.shape.climb_work
        ):
            found = self.pair_distances(np.repeat(sources, width), np.tile(targets, height))
            return None if found is None else found.reshape(height, width)
        return distance_table(self.shape, sources, targets)

    cdef bint _climb_pairs(
        self, const int32_t[::1] sources, const int32_t[::1] targets, double[::1] distances
    ) except -1:
        cdef Shape shape = self.shape
        cdef Pace pace = new_pace()
        cdef bint found = True
        cdef int64_t before
        cdef Py_ssize_t i
        pace_begin(&pace)
        for i in range(sources.shape[0]):
            before = shape.layout.work
            found = pair_distance(shape, sources[i], targets[i], &distances[i])
            note_search(&self.climbs, shape.layout.work - before)
            if not found or pace_spend(&pace, shape.layout.work - before):
                break
        pace_end(&pace)
        return found

    cdef void note_update(self) noexcept:
        cdef bint is_whole = self.whole_runs != self.metric.whole_runs
        self.whole_runs = self.metric.whole_runs
        if self.labelling is None:
            refund(&self.account, self.cost.work if is_whole else <int64_t>self.repairs.work)
        elif not self.labelling.is_in_use():
            self.drop_labels()
        elif is_whole:
            spoil_all_labels(&self.shape.layout)

    cdef bint _has_labels(self, int64_t saved) except -1:
        """Say whether current labels are there for queries that they spare so much work."""
        cdef int64_t before = self.shape.layout.work, spent
        if self.labelling is None:
            pay_rent(&self.account, saved)
            if not is_due(&self.account, self.cost.work):
                return False
            self._buy_labels()
            return self.labelling is not None
        if not self.labelling.repair():
            self.drop_labels()
            return False
        spent = self.shape.layout.work - before
        if spent:
            note_search(&self.repairs, spent)
        if not book(&self.account, saved, spent):
            self.drop_labels()
        return self.labelling is not None

    cdef int _buy_labels(self) except -1:
        self.cost = cost_of_labels(self.shape)
        held = self.shape.nbytes()
        try:
            self.shape.afford(held, held + self.cost.nbytes)
            memory.require(2 * self.cost.nbytes, "labels")      # half is left to the program
            self.labelling = Labelling(self.shape)
        except MemoryError:
            give_up(&self.account)
            return 0
        buy(&self.account, self.cost.work)
        self.builds += 1
        if not self.labelling.repair():
            self.drop_labels()
        return 0

    cdef void drop_labels(self) noexcept:
        if self.labelling is not None:
            self.labelling = None
            give_up(&self.account)

    cdef dict stats(self):
        return {
            "answering": "hierarchy" if self.labelling is None else "labels",
            "label_builds": self.builds,
            "label_queries": self.queries,
            "label_bytes": self.label_bytes(),
        }
