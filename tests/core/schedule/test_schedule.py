"""Schedules: their times, their cost, and what they refuse."""

import pickle
import random
from datetime import timedelta
from itertools import pairwise
from math import inf, nan

import networkx as nx
import pytest
from structure.test_state_machine import AcyclicMachine
from variants import PLAIN, each

import fdsp


def chain(count):
    tasks = fdsp.DynamicClosure(list(pairwise(range(count))), acyclic=True)
    return tasks, tasks.schedule(dict.fromkeys(range(count), 1))


def visits(plan):
    plan.length()
    return plan._feed().timing.visits


@each([variant for variant in PLAIN if variant.kind == "DynamicClosure"])
def test_a_long_walk_over_trials_and_removed_tasks(build):
    machine, rng = AcyclicMachine(build), random.Random(0)
    machine.start(count=7, seed=0)

    def number():
        return rng.randrange(64)

    def edge():
        return rng.randrange(9), rng.randrange(9), 0

    moves = [
        *[lambda: machine.add_edge(*edge())] * 4,
        lambda: machine.update([edge(), edge()], [number()]),
        lambda: machine.add_node(rng.randrange(9)),
        lambda: machine.model.all_edges() and machine.edit_parallel_edge(number(), "close", 1),
        lambda: len(machine.model.nodes) > 3 and machine.remove_node(number(), rng.random() < 0.3),
        lambda: len(machine.trials) < 2 and machine.open_trial(),
        *[lambda: machine.trials and machine.end_trial()] * 2,
        *[lambda: machine.set_duration(number(), number())] * 2,
        *[lambda: machine.schedule_is_right(rng.random() < 0.5)] * 3,
        machine.schedule_changes,
        lambda: machine.trials and machine.schedule_changes_in_a_trial(number()),
        lambda: rng.random() < 0.1 and machine.visitors_force_a_renumbering(),
    ]
    machine.open_schedule(range(2, 9))
    for _ in range(5000 if build.method == "repair" else 150):
        rng.choice(moves)()
    machine.teardown()


def test_with_fractions_the_length_is_networkxs_and_a_critical_task_has_no_slack():
    rng = random.Random(1)
    days = {v: rng.randrange(1, 99) / 10 for v in range(60)}
    tasks, twin = fdsp.DynamicClosure(60, acyclic=True), nx.DiGraph()
    twin.add_weighted_edges_from(("start", v, time) for v, time in days.items())
    plan = tasks.schedule(days)
    for _ in range(200):
        u, v = sorted(rng.sample(range(60), 2))
        tasks.add_edge(u, v)
        twin.add_edge(u, v, weight=days[v])
        assert plan.length() == pytest.approx(nx.dag_longest_path_length(twin), rel=1e-14)
        assert {plan.slack(v) for v in plan.critical_path()} == {0}
        assert min(map(plan.slack, days)) == 0


def test_a_tiny_slack_is_not_taken_for_rounding():
    plan = fdsp.DynamicClosure(9, acyclic=True).schedule({0: 1, 1: 1 - 2**-52})
    assert plan.slack(1) == 2**-52


def test_the_cost_follows_the_tasks_whose_times_change():
    tasks, plan = chain(2000)
    before = visits(plan)
    tasks.add_edge(3, 1500)
    tasks.remove_edge(3, 1500)
    assert visits(plan) == before
    plan.set_duration(1990, 5)
    assert visits(plan) == before + 10
    tasks.update(insert=[(5, "side"), ("side", 8)])
    plan.set_duration("side", 2)
    assert visits(plan) == before + 11
    assert plan.changes() == {v: v + 4 for v in range(1991, 2000)} | {"side": 6}


def test_a_view_ends_with_its_last_reference():
    tasks, plan = chain(3)
    other = tasks.schedule({0: 7})
    del plan
    tasks.remove_edge(0, 1)
    with tasks._lock, tasks._engine() as engine:
        assert len(engine.listeners) == 1
    assert (other.earliest(2), other.length(), tasks.sources) == (0, 7, ())


def test_an_empty_schedule():
    plan = fdsp.DynamicClosure(acyclic=True).schedule({})
    assert (plan.length(), plan.critical_path(), plan.changes()) == (0, [], {})
    assert repr(plan) == "<Schedule: 0 tasks, length 0>"


def test_a_span_of_time_counts_in_seconds():
    assert chain(2)[0].schedule({0: timedelta(minutes=2)}).earliest(1) == 120


@pytest.mark.parametrize(
    ("time", "error"),
    [(-1, ValueError), (nan, ValueError), (inf, ValueError), ("3", TypeError), (None, TypeError)],
)
def test_a_bad_duration_names_its_task_and_changes_nothing(time, error):
    tasks, plan = chain(3)
    with pytest.raises(error, match="the duration of 1 must be"):
        tasks.schedule({1: time})
    with pytest.raises(error, match="the duration of 1 must be"):
        plan.set_duration(1, time)
    assert (plan.length(), plan.changes()) == (3, {})


def test_other_refusals():
    tasks, plan = chain(3)
    with pytest.raises(ValueError, match="acyclic=True"):
        fdsp.DynamicClosure(2).schedule({})
    with pytest.raises(TypeError, match="must map nodes to times"):
        tasks.schedule([1, 2, 3])
    with pytest.raises(fdsp.NodeNotFound):
        tasks.schedule({"typo": 1})
    for call in (plan.earliest, plan.latest, plan.slack, plan.duration):
        with pytest.raises(fdsp.NodeNotFound):
            call("typo")
    with pytest.raises(TypeError, match="call schedule on a copy"):
        pickle.dumps(plan)
    assert pickle.loads(pickle.dumps(tasks)).reachable(0, 2)


@pytest.mark.parametrize("read_inside", [False, True])
def test_a_schedule_made_in_a_trial_reports_the_tasks_that_its_end_brings_back(read_inside):
    tasks = fdsp.DynamicClosure(20, acyclic=True)
    with tasks.trial():
        tasks.remove_node(3)
        with tasks.trial():
            tasks.remove_node(5)
            plan = tasks.schedule({0: 1})
        if read_inside:
            assert plan.changes() == {5: 0}
    assert plan.changes() == ({3: 0} if read_inside else {3: 0, 5: 0})
    assert plan.changes() == {}
