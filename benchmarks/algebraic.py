"""The paper's structures beside recomputation. A step is an update and a query.

The peers are spared the updates: they search the graph as it was at the start.
``python -m benchmarks.algebraic what-if blocks build`` prints those figures without asv.
"""

import pickle
import subprocess
import sys
from functools import partial

import numpy as np
from scipy.sparse import csgraph

import fdsp

from . import workloads
from .measure import best_times, seconds, step_times
from .workloads import player

BUILD_AND_PLAY = """
import pickle, sys, time, fdsp, psutil
graph, method, updates = pickle.load(sys.stdin.buffer)
make = lambda graph: fdsp.DynamicSSSP(graph, method=method, tuning=fdsp.Tuning(hops=4))
make(2)  # the modules are not part of it
resident = lambda: psutil.Process().memory_info().rss
before, start = resident(), time.perf_counter()
structure = make(graph)
took, most = time.perf_counter() - start, resident()
for insert, u, v, _ in updates:
    structure.add_edge(u, v) if insert else structure.remove_edge(u, v)
    structure.distances(u)
    most = max(most, resident())
print(took, most - before)
"""


def shortcuts(graph, count, rng):
    """Return `count` updates that all change distances: an arc over three layers comes and goes."""
    top = int(np.argmin(np.diff(graph.indptr)))
    level = csgraph.dijkstra(graph, indices=top, unweighted=True)
    tails, heads = rng.integers(graph.shape[0], size=(2, 100 * count))
    far = np.flatnonzero(level[heads] - level[tails] == 3)[: -(-count // 2)]
    arcs = zip(tails[far].tolist(), heads[far].tolist(), strict=True)
    return [(insert, u, v, 1.0) for u, v in arcs for insert in (True, False)][:count]


# In a dense graph, the loss of a random arc changes hardly any distance but that of its own ends.
UPDATES = {"random arcs": workloads.churn, "shortcuts": shortcuts}


def script(graph, queries, rng, updates="random arcs"):
    return list(zip(UPDATES[updates](graph, len(queries), rng), queries, strict=True))


def recomputing(query):
    return lambda steps: [query(*arguments) for _, arguments in steps]


def whole_phases(structure, steps):
    """Round `steps` up to whole phases, so that the set-ups get their full share."""
    length = structure.stats().get("phase_length", 1)
    return -(-steps // length) * length


def single_source_times(graph, method, updates="random arcs", steps=600, **tuning):
    """Return the seconds of a step that asks for all distances: ours, and SciPy's BFS."""
    rng = np.random.default_rng(0)
    structure = fdsp.DynamicSSSP(graph, method=method, tuning=fdsp.Tuning(**tuning), rng=0)
    sources = rng.integers(graph.shape[0], size=(whole_phases(structure, steps), 1))
    played = script(graph, sources.tolist(), rng, updates)
    search = partial(csgraph.breadth_first_order, graph)
    return step_times(
        (player(structure, structure.distances), played), (recomputing(search), played[:60])
    )


def layered(n):
    return workloads.layered(n, np.random.default_rng(0))


def latencies(n, method, worst_case, kind=fdsp.DynamicSSSP, **tuning):
    """Return the seconds of each update in three phases, or of 900 if there are none."""
    rng = np.random.default_rng(0)
    graph = workloads.layered(n, rng)
    tuning = fdsp.Tuning(worst_case=worst_case, **tuning)
    structure = kind(graph, method=method, tuning=tuning, rng=0)
    play = player(structure, tuple)
    steps = script(graph, [()] * 3 * structure.stats().get("phase_length", 300), rng)
    return np.array([seconds(partial(play, [step])) for step in steps])


class SingleSource:
    """All distances from a new source, with the default tuning."""

    params = (("algebraic", "randomized", "repair"), tuple(UPDATES), (512, 1024, 2048, 4096))
    param_names = ("method", "updates", "nodes")
    unit = "times faster"
    timeout = 300

    def track_step(self, method, updates, n):
        ours, theirs = single_source_times(layered(n), method, updates)
        return theirs / ours


class BlockOracle:
    """The same on 2,048 nodes, with paths from the algebraic blocks."""

    params = ("algebraic", "repair")
    param_names = ("method",)
    unit = "times faster"
    timeout = 300

    def track_step(self, method):
        ours, theirs = single_source_times(layered(2048), method, paths="blocks")
        return theirs / ours


class Build:
    """One source on 4,096 nodes with ``hops=4``, in a process of its own."""

    params = ("algebraic", "repair")
    param_names = ("method",)
    timeout = 300

    def measure(self, method):
        """Return the seconds of the build, and the most MiB that it and 600 steps leave taken."""
        graph = layered(4096)
        job = pickle.dumps((graph, method, workloads.churn(graph, 600, np.random.default_rng(0))))
        output = subprocess.check_output([sys.executable, "-c", BUILD_AND_PLAY], input=job)
        took, grown = map(float, output.split())
        return took, grown / 2**20

    def track_time(self, method):
        return self.measure(method)[0]

    def track_memory(self, method):
        return self.measure(method)[1]

    track_time.unit, track_memory.unit = "seconds", "MiB"


class WhatIf:
    """One pair after three arcs have failed, while 32 updates wait for their fold.

    "repair" cannot count walks. It finds the pair's distance in a trial.
    """

    params = (("algebraic", "repair"), (512, 1024, 2048, 4096))
    param_names = ("method", "nodes")
    unit = "microseconds"

    def track_scenario(self, method, n):
        graph, rng = layered(n), np.random.default_rng(0)
        arcs = rng.choice(np.transpose(graph.nonzero()), 32 + 3 * 2000, replace=False)
        arcs = list(map(tuple, arcs.tolist()))
        scenarios = [(arcs[i][0], arcs[i + 2][1], arcs[i : i + 3]) for i in range(32, len(arcs), 3)]

        def count(s, t, failed):
            return structure.what_if(delete=failed).walk_counts([s], [t])

        def search(s, t, failed):
            with structure.trial():
                structure.update(delete=failed)
                return structure.distance(s, t)

        if method == "repair":
            structure, ask = fdsp.DynamicSSSP(graph, method=method), search
        else:
            structure, ask = fdsp.BoundedDistances(graph, 4), count
        for arc in arcs[:32]:
            structure.remove_edge(*arc)
        (best,) = best_times(lambda: [ask(*each) for each in scenarios], turns=25)
        return 1e6 * best / len(scenarios)


class Latency:
    """The slowest update of three phases on 2,048 nodes."""

    structures = {  # noqa: RUF012
        "sssp": {"method": "algebraic"},
        "sssp blocks": {"method": "algebraic", "paths": "blocks"},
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
        "sssp repair": partial(fdsp.DynamicSSSP, method="repair"),
        "bounded": partial(fdsp.BoundedDistances, hops=4),
        "apsp": partial(fdsp.DynamicAPSP, method="algebraic"),
        "apsp eps 0.5": partial(fdsp.DynamicAPSP, method="algebraic", eps=0.5),
        "apsp repair": partial(fdsp.DynamicAPSP, method="repair"),
        "closure repair": partial(fdsp.DynamicClosure, method="repair"),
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


if __name__ == "__main__":
    for method in ("algebraic", "repair"):
        if "what-if" in sys.argv:
            times = (f"{WhatIf().track_scenario(method, n):.1f} at {n}" for n in WhatIf.params[1])
            print(f"{method}: microseconds a scenario: {', '.join(times)}")
        if "blocks" in sys.argv:
            print(f"{method}: {BlockOracle().track_step(method):.2f} times SciPy's speed")
        if "build" in sys.argv:
            print("{}: built in {:.2f} s, {:.0f} MiB".format(method, *Build().measure(method)))
