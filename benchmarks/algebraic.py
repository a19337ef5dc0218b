"""The paper's structures beside recomputation. A step is an update and a query.

The peers are spared the updates: they search the graph as it was at the start.
"""

from functools import partial

import numpy as np
from scipy.sparse import csgraph

import fdsp

from . import workloads
from .measure import seconds, step_times
from .workloads import player


def script(graph, queries, rng):
    return list(zip(workloads.churn(graph, len(queries), rng), queries, strict=True))


def recomputing(query):
    return lambda steps: [query(*arguments) for _, arguments in steps]


def whole_phases(structure, steps):
    """Round `steps` up to whole phases, so that the set-ups get their full share."""
    length = structure.stats().get("phase_length", 1)
    return -(-steps // length) * length


def single_source_times(n, method, steps=600, **tuning):
    """Return the seconds of a step on a dense, deep graph: ours, and SciPy's BFS."""
    rng = np.random.default_rng(0)
    graph = workloads.layered(n, rng)
    structure = fdsp.DynamicSSSP(graph, method=method, tuning=fdsp.Tuning(**tuning), rng=0)
    played = script(graph, rng.integers(n, size=(whole_phases(structure, steps), 1)).tolist(), rng)
    search = partial(csgraph.breadth_first_order, graph)
    return step_times(
        (player(structure, structure.distances), played), (recomputing(search), played[::4])
    )


def latencies(n, method, worst_case, kind=fdsp.DynamicSSSP, **tuning):
    """Return the seconds of each update in three phases."""
    rng = np.random.default_rng(0)
    graph = workloads.layered(n, rng)
    tuning = fdsp.Tuning(worst_case=worst_case, **tuning)
    structure = kind(graph, method=method, tuning=tuning, rng=0)
    play = player(structure, tuple)
    steps = script(graph, [()] * 3 * structure.stats()["phase_length"], rng)
    return np.array([seconds(partial(play, [step])) for step in steps])


class SingleSource:
    """All distances from a new source, with the default tuning."""

    params = (("algebraic", "randomized"), (512, 1024, 2048, 4096))
    param_names = ("method", "nodes")
    unit = "times faster"
    timeout = 300

    def track_step(self, method, n):
        ours, theirs = single_source_times(n, method)
        return theirs / ours


class BlockOracle:
    """The same with paths from the algebraic blocks."""

    unit = "times faster"
    timeout = 300

    def track_step(self):
        ours, theirs = single_source_times(1024, "algebraic", paths="blocks")
        return theirs / ours


class Latency:
    """The slowest update of three phases on 2,048 nodes."""

    structures = {  # noqa: RUF012
        "sssp": {"method": "algebraic"},
        "sssp hops 4": {"method": "algebraic", "hops": 4, "phase_length": 200},
        "sssp randomized": {"method": "randomized"},
        "apsp": {"method": "algebraic", "kind": fdsp.DynamicAPSP},
    }
    params = (tuple(structures), (False, True))
    param_names = ("structure", "worst_case")
    unit = "mean updates"
    timeout = 600

    def track_slowest(self, name, worst_case):
        times = latencies(2048, worst_case=worst_case, **self.structures[name])
        return times.max() / times.mean()


class WalkCounts:
    """The walks of 4 edges between 1,000 pairs of 2,048 nodes, beside two float32 products."""

    unit = "times faster"
    n = 2048

    def track_step(self):
        rng = np.random.default_rng(0)
        graph = workloads.layered(self.n, rng)
        played = script(graph, rng.integers(self.n, size=(600, 2, 1000)), rng)
        structure, dense = fdsp.BoundedDistances(graph, 4), graph.toarray().astype(np.float32)

        def multiply(sources, targets):
            halves = dense[sources] @ dense, (dense @ dense[:, targets]).T
            return np.multiply(*halves, dtype=np.float64).sum(axis=1)

        pairs = played[0][1]
        np.testing.assert_array_equal(structure.walk_counts(*pairs)[:, 4], multiply(*pairs))
        ours, theirs = step_times(
            (player(structure, structure.walk_counts), played),
            (recomputing(multiply), played[:20]),
        )
        return theirs / ours


class EveryStructure:
    """Each structure on a sparse and on a dense graph of about 1,000 nodes, beside SciPy."""

    structures = {  # noqa: RUF012
        "sssp": partial(fdsp.DynamicSSSP, method="algebraic"),
        "sssp randomized": partial(fdsp.DynamicSSSP, method="randomized", rng=0),
        "bounded": partial(fdsp.BoundedDistances, hops=4),
        "apsp": partial(fdsp.DynamicAPSP, method="algebraic"),
        "apsp eps 0.5": partial(fdsp.DynamicAPSP, method="algebraic", eps=0.5),
        "closure trees": partial(fdsp.DynamicClosure, method="algebraic-trees"),
        "closure": partial(fdsp.DynamicClosure, method="algebraic"),
    }
    params = (("email", "layered"), tuple(structures))
    param_names = ("graph", "structure")
    unit = "times faster"
    timeout = 300

    def setup(self, name, kind):
        self.rng = np.random.default_rng(0)
        if name == "email":
            self.graph = workloads.real_graph("email-Eu-core.txt")
        else:
            self.graph = workloads.layered(1024, self.rng)

    def times(self, kind):
        """Return the seconds of a step: ours, and those of a BFS from one or from every source."""
        structure, n = self.structures[kind](self.graph), self.graph.shape[0]
        search = partial(csgraph.breadth_first_order, self.graph)
        if isinstance(structure, fdsp.DynamicSSSP | fdsp.BoundedDistances):
            sources = self.rng.integers(n, size=(whole_phases(structure, 400), 1))
            played = script(self.graph, sources.tolist(), self.rng)
            return step_times(
                (player(structure, structure.distances), played), (recomputing(search), played)
            )
        pairs = self.rng.integers(n, size=(whole_phases(structure, 80), 2))
        played = script(self.graph, pairs.tolist(), self.rng)
        return step_times(
            (player(structure, structure.reachable), played),
            (recomputing(lambda *_: [search(source) for source in range(n)]), played[:5]),
        )

    def track_step(self, name, kind):
        ours, theirs = self.times(kind)
        return theirs / ours
