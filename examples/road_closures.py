"""Close roads and find the detours. Lengths are minutes."""

import fdsp

ROADS = [
    ("depot", "market", 4),
    ("market", "bridge", 3),
    ("bridge", "clinic", 2),
    ("depot", "mill", 6),
    ("mill", "ford", 5),
    ("ford", "clinic", 4),
    ("market", "mill", 3),
    ("clinic", "farm", 7),
]
town = fdsp.DynamicSSSP(ROADS, directed=False, sources=["depot"])


def route(place):
    path = town.path("depot", place)
    return f"{' > '.join(path)}, {town.distance('depot', place):g} min" if path else "cut off"


print("To the clinic:", route("clinic"))

print("The bridge road closes.")
town.remove_edge("market", "bridge")
for place, minutes in town.changes("depot").items():
    print(f"  {place} is now {minutes:g} min away")
print("To the clinic:", route("clinic"))

# A trial undoes its updates when the block ends.
print("To the farm, if one more road closed:")
for one_end, other_end in [("depot", "mill"), ("mill", "ford")]:
    with town.trial():
        town.remove_edge(one_end, other_end)
        print(f"  {one_end} to {other_end}:", route("farm"))
