"""Close roads around three fire stations, and see who is left more than 8 minutes from help."""

from pathlib import Path

import fdsp

STREETS = Path(__file__).parent / "data" / "town-streets.csv"
STATIONS, BRIDGE, SCHOOL = [309, 360, 917], (963, 964), 912

town = fdsp.read_graph(STREETS, weight="seconds", directed=False)
roads = fdsp.DynamicSSSP(town)
cover = roads.nearest(STATIONS, cutoff=480)  # stays current from here on

links = roads.select(town)
lost = cover.impact(links).cut_off  # each street closed in turn, in thought alone
print(f"The worst of {len(links):,} streets to close:")
for row in (-lost).argsort()[:3]:
    [(u, v, _)] = links[row]
    print(f"  {u, v} leaves {lost[row]:g} junctions without cover")

print(f"The school is {cover.distance(SCHOOL):g} s from station {cover.source(SCHOOL)}.")
roads.close_edge(*BRIDGE)
print(f"The east bridge closes, and {len(cover.changes())} junctions are farther from help.")
print(f"The school is {cover.distance(SCHOOL):g} s from station {cover.source(SCHOOL)}.")
