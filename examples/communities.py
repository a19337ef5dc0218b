"""Find the three teams in a contact network by Girvan and Newman's method."""

from pathlib import Path

import numpy as np

import fdsp

log = np.loadtxt(Path(__file__).parent / "data" / "contacts.csv", str, delimiter=",", skiprows=1)
met = sorted({(min(u, v), max(u, v)) for u, v, time in log.tolist() if time < "2024-03-04T12"})

network, groups = fdsp.DynamicAPSP(met, directed=False), fdsp.DynamicClosure(met, directed=False)
links = network.select(met)
while groups.component_count() < 3:
    u, v = met[network.edge_betweenness(links).argmax()]  # mended, not counted again
    network.close_edge(u, v)
    groups.close_edge(u, v)

print(f"Closing the {len(met) - network.edge_count} busiest of {len(met)} links leaves:")
for group in sorted(map(sorted, groups.components())):
    print(" ", *group)
