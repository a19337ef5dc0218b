"""Screen a power grid for the loss of each line, and see what a new line would mend."""

import numpy as np

import fdsp

# The two buses of each line, its reactance in per unit, and its rating in MW.
LINES = [
    ("Dam", "North", 0.06, 260),
    ("Dam", "North", 0.06, 260),
    ("Dam", "Mill", 0.17, 180),
    ("North", "City", 0.08, 240),
    ("North", "Mill", 0.12, 120),
    ("Mill", "City", 0.10, 150),
    ("Mill", "Port", 0.14, 150),
    ("City", "Port", 0.09, 150),
    ("Port", "Island", 0.20, 60),
]
MEGAWATTS = {"Dam": 330, "Port": 40, "North": -40, "Mill": -70, "City": -230, "Island": -30}


def screen(grid, rows):
    lines = grid.select([(u, v, key) for key, (u, v, _, _) in enumerate(rows)])
    flows = grid.currents(lines, MEGAWATTS)
    after = flows[:, None] + grid.outage_factors(lines, lines) * flows  # a column for each loss
    loading = abs(after) / np.array([[rating] for *_, rating in rows])
    names = [f"{u}-{v}" for u, v, _, _ in rows]
    for name, column in zip(names, loading.T, strict=True):
        if np.isnan(column).any():
            print(f"  Losing {name} splits the grid.")
        elif column.max() > 1:
            print(f"  Losing {name} loads {names[column.argmax()]} to {column.max():.0%}.")


grid = fdsp.DynamicResistance()
for key, (u, v, reactance, _) in enumerate(LINES):
    grid.add_edge(u, v, reactance, key)
print("Today:")
screen(grid, LINES)

with grid.trial():  # undone when the block ends
    grid.add_edge("Dam", "City", 0.15, len(LINES))
    print("With a line from the dam to the city:")
    screen(grid, [*LINES, ("Dam", "City", 0.15, 240)])
