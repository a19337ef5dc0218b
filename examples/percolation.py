"""Close the streets of a town in random order, and follow the largest part that holds together."""

from pathlib import Path

import numpy as np

import fdsp

streets = fdsp.read_graph(Path(__file__).parent / "data" / "town-streets.csv", directed=False)
town, edges = fdsp.DynamicClosure(streets), [(u, v) for u, v, _ in streets.edges()]

curve = [town.largest_component_size()]
for i in np.random.default_rng(0).permutation(len(edges)):
    town.close_edge(*edges[i])
    curve.append(town.largest_component_size())  # O(1)

print("closed  junctions in the largest part")
for percent in range(0, 101, 20):
    print(f"{percent:5}%  {curve[len(edges) * percent // 100]}")
