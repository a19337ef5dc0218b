"""Plan a flight's turnaround: accept each new rule on its times, or show which rules it breaks."""

import fdsp

# An edge from u to v of weight w says that time[v] - time[u] <= w, in minutes.
plan = fdsp.DynamicSSSP(negative=True)


def require(first, then, least, most):
    """Have `then` come from `least` to `most` minutes after `first`, if that leaves a solution."""
    rule = f"{then} {least} to {most} minutes after {first}"
    try:
        # With the rule as their key, the edges stand beside those of earlier rules.
        plan.update([(first, then, most, rule), (then, first, -least, rule)])
    except fdsp.NegativeCycleError as error:
        print(f"Refused: {rule}.")
        print(f"  The rules on {', '.join(error.cycle)} would be {-error.weight:g} minutes short.")


def show():
    for event in plan.nodes[1:]:
        earliest, latest = -plan.distance(event, "landing"), plan.distance("landing", event)
        print(f"  {event:10} {earliest:3g} to {latest:3g}")


require("landing", "unloaded", 15, 30)
require("unloaded", "fuelled", 20, 40)
require("unloaded", "cleaned", 10, 25)
require("fuelled", "boarded", 20, 35)
require("cleaned", "boarded", 25, 60)
require("boarded", "take-off", 10, 20)
print("Minutes after landing:")
show()

require("landing", "take-off", 0, 60)
require("landing", "take-off", 0, 70)
print("With take-off within 70 minutes:")
show()
