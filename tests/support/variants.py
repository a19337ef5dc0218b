"""Every class with every method: the table that the tests of the interface run over."""

from dataclasses import dataclass, field

import pytest

import fdsp
from fdsp import Tuning

# Small enough that phases turn over and hubs appear on graphs of a dozen nodes.
SMALL = {"hops": 3, "phase_length": 3, "congestion": 0.5, "block_size": 2, "max_rank": 2}


@dataclass(frozen=True)
class Variant:
    kind: str
    method: str
    note: str = ""
    options: dict = field(default_factory=dict)

    def __str__(self):
        return "-".join(filter(None, (self.kind, self.method, self.note)))

    def __call__(self, graph=None, **options):
        options = {"method": self.method, "rng": 1, **self.options, **options}
        return getattr(fdsp, self.kind)(graph, **options)

    @property
    def has_distances(self):
        return self.kind != "DynamicClosure"

    @property
    def has_weights(self):
        return self.kind in ("DynamicSSSP", "DynamicAPSP")

    @property
    def takes_any_weight(self):
        return self.method in ("repair", "hierarchy")

    @property
    def weights(self):
        """Weights that it takes. Their sums are exact, in whatever order they are added."""
        return [1, 1, 2, 3, 0, 0.25, 300] if self.takes_any_weight else [1, 1, 2, 3]


def _small(eps=None, **tuning):
    return {"tuning": Tuning(**SMALL, **tuning)} | ({"eps": eps} if eps else {})


# Each method as a caller gets it.
PLAIN = [
    Variant("DynamicSSSP", "repair"),
    Variant("DynamicSSSP", "hierarchy"),
    Variant("DynamicSSSP", "algebraic"),
    Variant("DynamicSSSP", "randomized"),
    Variant("DynamicAPSP", "repair"),
    Variant("DynamicAPSP", "algebraic"),
    Variant("DynamicAPSP", "randomized"),
    Variant("DynamicClosure", "repair"),
    Variant("DynamicClosure", "algebraic"),
    Variant("DynamicClosure", "algebraic-trees"),
    Variant("DynamicClosure", "randomized"),
    Variant("DynamicClosure", "randomized-trees"),
    Variant("BoundedDistances", "algebraic", options={"hops": 4}),
    Variant("BoundedDistances", "randomized", options={"hops": 4}),
]

TUNED = [
    Variant("DynamicSSSP", "algebraic", "blocks", _small(paths="blocks")),
    Variant("DynamicSSSP", "algebraic", "worst-case", _small(paths="bfs", worst_case=True)),
    Variant("DynamicSSSP", "randomized", "flint", _small(backend="flint")),
    Variant("DynamicAPSP", "algebraic", "eps", _small(eps=0.5)),
    Variant("DynamicAPSP", "algebraic", "worst-case", _small(worst_case=True)),
    Variant("DynamicClosure", "algebraic", "small", _small()),
    Variant("DynamicClosure", "algebraic-trees", "small", _small()),
]

REPAIR = [variant for variant in PLAIN if variant.method == "repair"]

# The first method of each class, for what does not depend on the engine.
CLASSES = list({variant.kind: variant for variant in reversed(PLAIN)}.values())


def each(variants):
    """Run a test once for each of `variants`, as the argument `build`."""
    return pytest.mark.parametrize("build", variants, ids=str)
