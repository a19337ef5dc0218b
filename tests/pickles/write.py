"""Store a pickle of each kind in the current format: ``cd tests && python -m pickles.write``.

Run it when the format changes. It leaves the files that exist alone, because every later
version must still open them.
"""

import pickle
from functools import partial
from pathlib import Path

from pickles.values import MAKERS

import fdsp
from fdsp._inputs.pickles import PICKLE_FORMAT

FOLDER = Path(__file__).parent

EDGES = [("a", "b", 1), ("b", "c", 1), ("a", "c", 3), ("c", ("d", 4), 2)]
OPTIONS = {
    "Graph": {},
    "DynamicSSSP": {"sources": ["a"]},
    "DynamicAPSP": {"eps": 0.25, "tuning": fdsp.Tuning(hops=3, memory_limit=1 << 30)},
    "DynamicClosure": {"method": "repair"},
    "BoundedDistances": {"hops": 2, "method": "randomized"},
}


def example(kind):
    if kind == "Graph":
        return example("DynamicSSSP").graph()
    structure = getattr(fdsp, kind)(EDGES, rng=0, **OPTIONS[kind])
    structure.remove_node("b")
    structure.add_edge(5, "a")
    return structure


if __name__ == "__main__":
    for kind, make in ({kind: partial(example, kind) for kind in OPTIONS} | MAKERS).items():
        file = FOLDER / f"{kind}-{PICKLE_FORMAT}.pickle"
        if not file.exists():
            file.write_bytes(pickle.dumps(make(), protocol=4))
