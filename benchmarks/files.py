"""Reading a clean integer edge list, as a multiple of the time of `numpy.loadtxt`.

NumPy's time is for the array alone. That of `read_graph` includes numbering the labels, sorting
the edges into rows and merging the parallel ones. The target is 2 or less.
"""

from functools import partial
from pathlib import Path

import numpy as np

from fdsp import read_graph

from .measure import best_times

LINES = 10**7
NODES = 10**6


class EdgeList:
    """Ten million edges among a million nodes: sorted by tail as SNAP's are, or in no order."""

    params = ("sorted", "shuffled")
    param_names = ("order",)
    unit = "times the time"
    timeout = 300

    def setup_cache(self):
        edges = np.random.default_rng(0).integers(NODES, size=(LINES, 2))
        for order, rows in (("shuffled", edges), ("sorted", edges[np.lexsort(edges.T[::-1])])):
            with Path(f"{order}.txt").open("w") as file:
                for part in np.array_split(rows, 100):
                    file.write(("%d\t%d\n" * len(part)) % tuple(part.ravel().tolist()))
        return len(np.unique(edges[:, 0] * NODES + edges[:, 1]))

    def setup(self, distinct_edges, order):
        assert read_graph(f"{order}.txt").edge_count == distinct_edges

    def track_read_graph(self, distinct_edges, order):
        path = f"{order}.txt"
        ours, peer = best_times(
            partial(read_graph, path), partial(np.loadtxt, path, np.int64), turns=3
        )
        return ours / peer
