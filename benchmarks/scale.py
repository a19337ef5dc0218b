"""A million nodes and ten million edges: the time to load, the memory, and the wait for Ctrl-C."""

import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from scipy import sparse

import fdsp

from .measure import speedup
from .workloads import layered, to_networkit, uniform

NODES, EDGES = 10**6, 10**7


def large_graph(weighted: bool) -> sparse.csr_array:
    """Return the same random graph on every call."""
    rng = np.random.default_rng(0)
    graph = uniform(NODES, EDGES, rng)
    if weighted:
        graph.data = rng.uniform(1, 100, graph.nnz)
    return graph


def resident_growth(graph: sparse.csr_array) -> int:
    """Return the bytes that a structure with one tracked source adds to this process."""
    fdsp.DynamicSSSP(1)  # the modules are not part of it
    before = psutil.Process().memory_info().rss
    structure = fdsp.DynamicSSSP(graph, sources=[0])
    assert structure.edge_count == graph.nnz
    return psutil.Process().memory_info().rss - before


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
        # In this process, the structure would move into memory that the setup has freed.
        code = f"from benchmarks.scale import *; print(resident_growth(large_graph({weighted})))"
        growth = subprocess.check_output(
            [sys.executable, "-c", code], cwd=Path(__file__).parents[1]
        )
        return int(growth) / self.graph.nnz

    track_bytes_per_edge.unit = "bytes"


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
