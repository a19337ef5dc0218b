"""How many messages lie between Ann and the others, counting those of the last hour only."""

import math
from io import StringIO

import fdsp

# The name of a file would do as well.
LOG = StringIO("""\
from,to,time
ann,bob,0
bob,cy,10
cy,dee,25
ann,cy,40
bob,cy,50
dee,eve,65
cy,bob,80
eve,ann,105
""")

contacts = fdsp.DynamicSSSP(weight=None)
contacts.add_node("ann")
contacts.track("ann")

for update in fdsp.read_updates(LOG, duration=60):
    if update.insert:
        contacts.add_edge(update.u, update.v)
    else:
        contacts.remove_edge(update.u, update.v)
    for person, hops in contacts.changes("ann").items():
        distance = "out of reach" if math.isinf(hops) else f"at {hops:g}"
        print(f"minute {update.time:3}: {person} is {distance}")
