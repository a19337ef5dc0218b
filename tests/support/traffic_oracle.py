"""What loads and impacts must be, from SciPy's distances and the updates of a `Model`."""

from math import inf

import numpy as np
from oracle import all_distances

from fdsp._analysis.job import RUNNER


def job_of(call, *arguments):
    """Make a call, and return the job that it has run."""
    jobs = []
    token = RUNNER.set(lambda job, progress: jobs.append(job) or job.run(progress))
    try:
        call(*arguments)
    finally:
        RUNNER.reset(token)
    return jobs[0]


def harm(before, after, trips):
    """Return what is added and what is cut off between two arrays of distances."""
    both = (before < inf) & (after < inf)
    trips = np.broadcast_to(trips, before.shape)
    added = (trips[both] * (after[both] - before[both])).sum()
    return added, trips[after == inf].sum() - trips[before == inf].sum()


def imagined(model, scenario):
    """Return a copy of `model` in which a scenario of tuples has happened."""
    model = model.copy()
    model.update(scenario.insert)
    for edge in scenario.close:
        model.close_edge(*edge)
    for node in scenario.close_nodes:
        model.close_node(node)
    return model


def table(model, origins, destinations):
    rows, columns = ([model.nodes.index(v) for v in side] for side in (origins, destinations))
    return all_distances(model.weights())[np.ix_(rows, columns)]


def assert_loads(loads, tails, heads, weights, trips, distances, rtol=0):
    """Check the loads of all arcs, given the trips and the distances between all nodes.

    A flow that is conserved and costs no more than the shortest paths do lies on them.
    """
    trips = np.where(distances < inf, trips, 0)
    size = len(trips)
    assert (loads >= 0).all()
    balance = np.bincount(heads, loads, size) - np.bincount(tails, loads, size)
    np.testing.assert_allclose(balance, trips.sum(0) - trips.sum(1), 0, rtol * trips.sum())
    cost = (trips * np.where(distances < inf, distances, 0)).sum()
    np.testing.assert_allclose(loads @ weights, cost, rtol)
