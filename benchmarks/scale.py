"""A million nodes and ten million edges: the time to load, the memory, and the wait for Ctrl-C."""

import pickle
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy import sparse

import fdsp

from .measure import seconds, speedup
from .workloads import churn, layered, player, to_networkit, uniform

NODES, DEGREE = 10**6, 10

RESIDENT_GROWTH = """
import pickle, sys, fdsp, psutil
graph = pickle.load(sys.stdin.buffer)
fdsp.DynamicSSSP(1)  # the modules are not part of it
before = psutil.Process().memory_info().rss
structure = fdsp.DynamicSSSP(graph, sources=[0])
print(psutil.Process().memory_info().rss - before)
"""


def large_graph(weighted: bool, n: int = NODES) -> sparse.csr_array:
    """Return the same random graph on every call."""
    rng = np.random.default_rng(0)
    graph = uniform(n, DEGREE * n, rng)
    if weighted:
        graph.data = rng.uniform(1, 100, graph.nnz)
    return graph


def bytes_per_edge(weighted: bool, n: int) -> float:
    """Return what a structure with one tracked source adds to a new process.

    In this one, it would move into memory that the making of the graph has freed.
    """
    graph = large_graph(weighted, n)
    command = [sys.executable, "-c", RESIDENT_GROWTH]
    return int(subprocess.check_output(command, input=pickle.dumps(graph, protocol=5))) / graph.nnz


class Load:
    """From a SciPy CSR array. NetworKit's time includes the conversion to the arrays it takes."""

    params = (False, True)
    param_names = ("weighted",)
    timeout = 300

    def setup(self, weighted):
        self.graph = large_graph(weighted)

    def track_speed(self, weighted):
        ours = partial(fdsp.DynamicSSSP, self.graph)
        return speedup(ours, partial(to_networkit, self.graph, weighted), turns=3)

    track_speed.unit = "times faster"

    def track_bytes_per_edge(self, weighted):
        return bytes_per_edge(weighted, NODES)

    track_bytes_per_edge.unit = "bytes"


class Growth:
    """The cost for each edge or update at 10^6 nodes, as a multiple of that at 10^5.

    Linear cost gives 1, and a little more once the graph no longer fits in cache.
    """

    unit = "times the cost"
    timeout = 300

    @staticmethod
    def ratio(cost):
        return cost(NODES) / cost(NODES // 10)

    def track_load(self):
        return self.ratio(lambda n: seconds(partial(fdsp.DynamicSSSP, large_graph(False, n))) / n)

    def track_closure(self):
        def build(n):
            graph = large_graph(False, n)
            return seconds(partial(fdsp.DynamicClosure, graph)) / n

        return self.ratio(build)

    def track_updates(self):
        def update(n):
            graph = large_graph(False, n)
            structure = fdsp.DynamicSSSP(graph, sources=[0])
            steps = [(step, ()) for step in churn(graph, 20_000, np.random.default_rng(0))]
            return seconds(partial(player(structure, tuple), steps))

        return self.ratio(update)

    def track_memory(self):
        return self.ratio(partial(bytes_per_edge, False))


class Interrupts:
    """The longest time for which a call does not look for signals."""

    params = ("load", "load undirected", "batch", "copy", "closure", "paper", "paper all pairs")
    param_names = ("call",)
    unit = "seconds"
    timeout = 300

    def setup(self, call):
        if call.startswith("paper"):
            kind, n = (fdsp.DynamicSSSP, 4096) if call == "paper" else (fdsp.DynamicAPSP, 2048)
            dense = layered(n, np.random.default_rng(0))
            self.call = partial(kind, dense, method="algebraic", tuning=fdsp.Tuning(hops=4))
            return
        graph = large_graph(weighted=True)
        if call == "closure":
            self.call = partial(fdsp.DynamicClosure, graph)
        elif call == "batch":
            self.call = partial(fdsp.DynamicSSSP(NODES, sources=[0]).update, np.c_[graph.nonzero()])
        elif call == "copy":
            self.call = fdsp.DynamicSSSP(graph).graph
        else:
            self.call = partial(fdsp.DynamicSSSP, graph, sources=[0], directed=call == "load")

    def track_longest_wait(self, call):
        looks = [time.perf_counter()]
        previous = signal.signal(signal.SIGALRM, lambda *_: looks.append(time.perf_counter()))
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
        try:
            self.call()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
        return float(np.diff([*looks, time.perf_counter()]).max())
