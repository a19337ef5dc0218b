"""Put an all-pairs structure through mixed node and edge updates, and check each against SciPy.

    python tools/verify_all_pairs.py email-Eu-core.txt apsp

After every update the whole matrix is compared, and some paths are followed edge by edge.
"""

import argparse
import resource
import time
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

import fdsp

STRUCTURES = {
    "apsp": partial(fdsp.DynamicAPSP, method="algebraic"),
    "apsp-randomized": partial(fdsp.DynamicAPSP, method="randomized", rng=0),
    "trees": partial(fdsp.DynamicClosure, method="algebraic-trees"),
    "closure": partial(fdsp.DynamicClosure, method="algebraic"),
}


def update(structure, step, path, rng):
    """Cut the path last reported, insert an edge, rewire a node, or replace one by a new one."""
    u, v, *others = (structure.nodes[i] for i in rng.choice(len(structure), 22, replace=False))
    if step % 20 == 9:
        structure.remove_node(u)
    elif step % 20 == 19:
        structure.update_node(("new", step), others[:10], others[10:])
    elif step % 4 == 2:
        structure.update_node(u, others[:10], others[10:])
    elif step % 2 or len(path) < 2:
        structure.add_edge(u, v)
    else:
        structure.remove_edge(*path[rng.integers(len(path) - 1) :][:2])


def check(structure, rng):
    """Compare the answers with SciPy's, and return the longest path that was followed."""
    exact = csgraph.dijkstra(structure.graph().to_scipy(), unweighted=True)
    has_distances = isinstance(structure, fdsp.DynamicAPSP)
    np.testing.assert_array_equal(structure.matrix(), exact if has_distances else exact < np.inf)
    paths = [[]]
    for i, j in rng.permutation(np.argwhere(exact < np.inf))[:20]:
        source, target = structure.nodes[i], structure.nodes[j]
        path = structure.path(source, target)
        assert (path[0], path[-1]) == (source, target)
        assert all(structure.has_edge(*edge) for edge in pairwise(path))
        assert len(set(path)) == len(path) == (exact[i, j] + 1 if has_distances else len(path))
        paths.append(path)
    return max(paths, key=len)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("structure", choices=STRUCTURES)
    parser.add_argument("--updates", type=int, default=200)
    arguments = parser.parse_args()
    rng, spent = np.random.default_rng(0), 0.0
    structure = STRUCTURES[arguments.structure](fdsp.read_graph(arguments.file), weight=None)
    path = check(structure, rng)
    for step in range(arguments.updates):
        start = time.perf_counter()
        update(structure, step, path, rng)
        spent += time.perf_counter() - start
        path = check(structure, rng)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{arguments.updates} updates verified; {1000 * spent / arguments.updates:.0f} ms each; "
        f"peak memory {peak:.0f} MiB"
    )


if __name__ == "__main__":
    main()
