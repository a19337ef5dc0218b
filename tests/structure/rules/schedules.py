"""The state machine's rules for schedules, against their definition."""

from contextlib import nullcontext
from functools import cache
from itertools import pairwise
from math import inf

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

import fdsp

picks = st.integers(0, 63)
TIMES = [0, 0, 1, 2, 3, 0.25, 40]

applies = precondition(lambda self: getattr(self.structure, "acyclic", False))
has_plan = precondition(lambda self: self.plan_of is self.structure)


def longest_before(arcs, durations):
    """Return for each node the length of the longest chain of tasks that leads to it."""

    @cache
    def start(v):
        return max((start(u) + durations[u] for u, head in arcs if head == v), default=0)

    return {v: start(v) for v in durations}


def differences(before, now):
    return [(v, start) for v, start in now.items() if start != before.get(v, inf)]


class ScheduleRules:
    """Durations are kept by life, which a removed node gives up."""

    plan_of = None

    def planned(self, model, lives, times):
        durations = {v: times.get(lives[v], 0) for v in model.nodes}
        return durations, longest_before(model.arcs, durations)

    @applies
    @rule(numbers=st.lists(picks, max_size=8))
    def open_schedule(self, numbers):
        given = {v: TIMES[k % len(TIMES)] for v, k in zip(self.model.nodes, numbers, strict=False)}
        self.plan, self.plan_of = self.structure.schedule(given), self.structure
        self.times = {self.lives[v]: time for v, time in given.items()}
        self.times_at_start = {}  # by trial, once they have changed in it
        self.starts_reported = self.planned(self.model, self.lives, self.times)[1]
        self.last_read_in.pop("plan", None)

    @has_plan
    @precondition(lambda self: self.model.nodes)
    @rule(node=picks, number=picks)
    def set_duration(self, node, number):
        v, time = self.model.nodes[node % len(self.model.nodes)], TIMES[number % len(TIMES)]
        for trial, *_ in self.trials:
            self.times_at_start.setdefault(trial, self.times)
        with pytest.warns(fdsp.InputWarning, match="undo") if self.trials else nullcontext():
            self.plan.set_duration(v, time)
        self.times = self.times | {self.lives[v]: time}

    @has_plan
    @rule()
    def schedule_changes(self):
        _, starts = self.planned(self.model, self.lives, self.times)
        with self.reading("plan"):
            assert [*self.plan.changes().items()] == differences(self.starts_reported, starts)
        self.starts_reported = starts

    @has_plan
    @precondition(lambda self: self.trials)
    @rule(depth=picks)
    def schedule_changes_in_a_trial(self, depth):
        trial, model, lives, handle = self.trials[depth % len(self.trials)]
        _, before = self.planned(model, lives, self.times_at_start.get(trial, self.times))
        _, now = self.planned(self.model, self.lives, self.times)
        assert [*handle.changes(self.plan).items()] == differences(before, now)

    # A rule and no invariant, so that updates pile up between two questions.
    @has_plan
    @rule(both_ways=st.booleans())
    def schedule_is_right(self, both_ways):
        plan, arcs = self.plan, self.model.arcs
        durations, starts = self.planned(self.model, self.lives, self.times)
        length = max((starts[v] + durations[v] for v in starts), default=0)
        assert plan.length() == length
        assert {v: (plan.earliest(v), plan.duration(v)) for v in starts} == {
            v: (starts[v], durations[v]) for v in starts
        }
        path = plan.critical_path()
        assert sum(durations[v] for v in path) == length
        assert all(arc in arcs for arc in pairwise(path))
        assert bool(path) == bool(starts)
        assert not any(head == path[0] or tail == path[-1] for tail, head in arcs)
        if both_ways:
            for v, after in longest_before([arc[::-1] for arc in arcs], durations).items():
                latest = length - after - durations[v]
                assert (plan.latest(v), plan.slack(v)) == (latest, latest - starts[v])
