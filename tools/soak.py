"""Check that a structure stays right, and its memory flat, through a long run of updates.

Edges and nodes come and go, singly, in batches and in trials, and no new node reuses a label.
A NetworkX graph follows the same updates. At each of 50 checkpoints the structure's graph is
compared with that one, and its answers with SciPy's. The exit status is 1 on a wrong answer, or
if the resident memory grows after the first quarter of the run.
"""

import argparse
import random
import sys
from itertools import count
from math import inf

import networkx as nx
import numpy as np
import psutil
from scipy.sparse import csgraph

import fdsp

CHECKPOINTS = 50
DEGREE = 3  # the mean that the updates steer towards, low enough for reachability to change
# Room for the allocators' own drift. In a full run, a leak of 3 bytes an update exceeds it.
ALLOWED_GROWTH = 2 << 20
CLASSES = {"sssp": fdsp.DynamicSSSP, "apsp": fdsp.DynamicAPSP, "closure": fdsp.DynamicClosure}


class Soak:
    """A structure and its mirror. Node 0 is never removed, and is the source that is checked."""

    def __init__(self, kind: str, method: str, size: int, seed: int) -> None:
        self.random = random.Random(seed)
        self.nodes = list(range(size))
        self.fresh_labels = (f"node {i}" if i % 2 else i for i in count(size))
        self.mirror = nx.empty_graph(size, nx.DiGraph)
        options = {"sources": [0]} if kind == "sssp" else {}
        self.structure = CLASSES[kind](size, method=method, rng=seed, **options)
        self.weights = (1,) if kind == "closure" else (1, 1, 2, 3)
        self.reported = {0: 0.0} if kind == "sssp" else None  # what `changes` has said

    def step(self) -> None:
        """Make one update, and ask one question so that nothing can be put off."""
        updates = self.change_edge, self.batch, self.rewire, self.replace_node, self.trial
        self.random.choices(updates, (70, 10, 5, 10, 5))[0]()
        self.structure.reachable(0, self.node())
        if self.reported is not None and self.random.random() < 0.05:
            self.reported |= self.structure.changes(0)

    def node(self) -> object:
        return self.random.choice(self.nodes)

    def new_edge(self) -> tuple[object, object, int]:
        return self.node(), self.node(), self.random.choice(self.weights)

    def neighbors(self) -> dict[object, int]:
        return {self.node(): self.random.choice(self.weights) for _ in range(DEGREE)}

    def change_edge(self) -> None:
        u, v, weight = self.new_edge()
        if self.mirror.out_degree(u) > self.random.randrange(2 * DEGREE):
            v = self.random.choice(list(self.mirror[u]))
            self.structure.remove_edge(u, v)
            self.mirror.remove_edge(u, v)
        else:
            self.structure.add_edge(u, v, weight)
            self.mirror.add_edge(u, v, weight=weight)

    def batch(self) -> None:
        delete = list(self.mirror.out_edges([self.node()]))
        insert = [self.new_edge() for _ in range(DEGREE)]
        self.structure.update(insert, delete)
        self.mirror.remove_edges_from(delete)
        self.mirror.add_weighted_edges_from(insert)

    def rewire(self, v: object = None) -> None:
        v = self.node() if v is None else v
        successors, predecessors = self.neighbors(), self.neighbors()
        self.structure.update_node(v, successors, predecessors)
        self.mirror.add_node(v)
        self.mirror.remove_edges_from([*self.mirror.out_edges(v), *self.mirror.in_edges(v)])
        self.mirror.add_weighted_edges_from((v, u, weight) for u, weight in successors.items())
        self.mirror.add_weighted_edges_from((u, v, weight) for u, weight in predecessors.items())

    def replace_node(self) -> None:
        i = self.random.randrange(1, len(self.nodes))
        old, self.nodes[i] = self.nodes[i], next(self.fresh_labels)
        self.structure.remove_node(old)
        self.mirror.remove_node(old)
        if self.reported is not None:
            self.reported.pop(old, None)
        self.rewire(self.nodes[i])

    def trial(self) -> None:
        with self.structure.trial():
            self.structure.update_node(next(self.fresh_labels), self.neighbors(), self.neighbors())
            self.structure.remove_node(self.node())

    def faults(self) -> list[str]:
        """Return the names of whatever differs from the mirror or from SciPy."""
        structure, nodes = self.structure, list(self.mirror)
        matrix = nx.to_scipy_sparse_array(self.mirror, dtype=float)
        matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
        if list(structure.nodes) != nodes or (structure.graph().to_scipy() != matrix).nnz:
            return ["graph"]
        if self.reported is None:
            exact = csgraph.dijkstra(matrix)
            expected = exact < inf if isinstance(structure, fdsp.DynamicClosure) else exact
            return [] if np.array_equal(structure.matrix(), expected) else ["matrix"]
        self.reported |= structure.changes(0)
        answers = {
            "distances": structure.distances(0),
            "changes": [self.reported.get(v, inf) for v in nodes],
        }
        exact = csgraph.dijkstra(matrix, indices=0)
        return [name for name, answer in answers.items() if not np.array_equal(answer, exact)]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("structure", nargs="?", choices=CLASSES, default="sssp")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--updates", type=int, default=1_000_000)
    parser.add_argument("--nodes", type=int, default=300, help="live at any time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.nodes < 2 or options.updates < CHECKPOINTS:
        parser.error(f"a run needs at least 2 nodes and {CHECKPOINTS} updates")

    soak = Soak(options.structure, options.method, options.nodes, options.seed)
    resident, done = [], 0
    for checkpoint in range(1, CHECKPOINTS + 1):
        while done < options.updates * checkpoint // CHECKPOINTS:
            soak.step()
            done += 1
        if faults := soak.faults():
            print(f"wrong after {done:,} updates: {', '.join(faults)}")
            return 1
        resident.append(psutil.Process().memory_info().rss)
        print(f"{done:>11,} updates {resident[-1] / 2**20:8.1f} MiB  {soak.structure}", flush=True)
    growth = max(resident) - max(resident[: CHECKPOINTS // 4])
    print(f"all answers right; memory grew by {growth / 2**20:.1f} MiB after the first quarter")
    return int(growth > ALLOWED_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
