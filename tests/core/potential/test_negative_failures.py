"""Ctrl-C or a failed allocation leaves potentials and schedules right."""

import pytest
from core.potential.test_negative import APSP, SSSP
from oracle import Model, all_distances, assert_answers
from structure.test_failures import failing, patiences  # noqa: F401
from variants import each

import fdsp

EDGES = [(0, 1, -1), (1, 2, 2), (2, 3, -4), (0, 4, 3), (4, 3, 3)]
UPDATES = [
    ("add_edge", 4, 1, -6),
    ("add_edge", "new", 0, -1e9),
    ("update", [(3, 0, 2), (2, "new", -3)], [(0, 1)]),
    ("remove_node", 1),
]

anywhere = pytest.mark.parametrize("failing", ["allocation", "python"], indirect=True)


@anywhere
@each([SSSP, APSP])
def test_an_update_is_whole_or_absent(build, failing):  # noqa: F811
    failures = 0
    for call, *arguments in UPDATES:
        for patience in patiences():
            structure, model = build(EDGES), Model(range(5), EDGES)
            view = structure.nearest([0, 4]) if build is SSSP else None
            before = structure.graph()
            with failing(patience) as (fuse, attempt):
                failures += not attempt(getattr(structure, call), *arguments)
            if structure.graph() != before:
                getattr(model, call)(*arguments)
            assert_answers(structure, model)
            if view:
                rows = all_distances(model.weights(), [0, model.nodes.index(4)])
                assert view.distances().tolist() == rows.min(axis=0).tolist()
            if not fuse.blown:
                break
    assert failures


@anywhere
@pytest.mark.parametrize("build", [None])
def test_a_schedule_survives_a_trial_that_fails_anywhere(failing):  # noqa: F811
    def experiment():
        with tasks.trial() as trial:
            tasks.remove_node(2)
            tasks.update([(1, "new"), ("new", 4)])
            trial.changes(plan)
            plan.slack(0)
        others.append(tasks.schedule({0: 1}))  # kept, since Ctrl-C cannot leave a finalizer

    for patience in patiences():
        tasks, others = fdsp.DynamicClosure(EDGES, acyclic=True), []
        plan = tasks.schedule({0: 1, 1: 2, 2: 9, 4: 3})
        with failing(patience) as (fuse, attempt):
            attempt(experiment)
        assert (plan.length(), plan.slack(4), plan.changes()) == (12, 8, {})
        if not fuse.blown:
            break
    assert patience
