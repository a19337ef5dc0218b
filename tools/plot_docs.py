"""Measure and draw the plots of docs/performance.md: ``python -m tools.plot_docs``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.algebraic import latencies, single_source_times

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
SIZES = (512, 1024, 2048, 4096)
CURVES = {
    "algebraic": ("algebraic", {}),
    "randomized": ("randomized", {}),
    "algebraic, hops=4": ("algebraic", {"hops": 4}),
    "repair": ("repair", {}),
}


def scaling(axes):
    """Plot the time of a step against the size, and print each curve with its fitted exponent."""
    times = {
        name: 1000 * np.array([single_source_times(n, method, 1200, **tuning) for n in SIZES])
        for name, (method, tuning) in CURVES.items()
    }
    curves = {"SciPy BFS": np.median([both[:, 1] for both in times.values()], axis=0)}
    curves |= {name: both[:, 0] for name, both in times.items()}
    for name, curve in curves.items():
        exponent = np.polyfit(np.log(SIZES), np.log(curve), 1)[0]
        print(f"{name:18}", *(f"{ms:8.3f}" for ms in curve), f"  exponent {exponent:.2f}")
        axes.loglog(SIZES, curve, "o-", label=f"{name}: n^{exponent:.2f}")
    axes.set_xticks(SIZES, map(str, SIZES))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="nodes", ylabel="milliseconds a step")


def latency(axes):
    """Plot the time of each update in three phases."""
    for worst_case in (False, True):
        times = 1000 * latencies(2048, "algebraic", worst_case, hops=4, phase_length=200)
        print(f"worst_case={worst_case}: mean {times.mean():.1f} ms, slowest {times.max():.1f} ms")
        axes.semilogy(times, linewidth=0.8, label=f"worst_case={worst_case}")
    axes.set(xlabel="update", ylabel="milliseconds")


if __name__ == "__main__":
    for draw in (scaling, latency):
        figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
        draw(axes)
        figure.legend(loc="outside upper center", ncols=3)
        figure.savefig(FIGURES / f"{draw.__name__}.png", dpi=110)
