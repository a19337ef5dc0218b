"""Measure and draw the plot of docs/performance.md: ``python -m tools.plot_docs``."""

from pathlib import Path

import matplotlib.pyplot as plt

from benchmarks.algebraic import latencies

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


def latency(figure):
    """Plot the time of each update in three phases."""
    axes = figure.subplots()
    for method, worst_case in (("algebraic", False), ("algebraic", True), ("repair", False)):
        name = method + ", worst_case=True" * worst_case
        times = 1000 * latencies(2048, method, worst_case)
        print(f"{name}: mean {times.mean():.2g} ms, slowest {times.max():.2g} ms")
        axes.semilogy(times, linewidth=0.8, label=name)
    axes.set(xlabel="update", ylabel="milliseconds")


if __name__ == "__main__":
    figure = plt.figure(figsize=(7, 4), layout="constrained")
    latency(figure)
    figure.legend(loc="outside upper center", ncols=4)
    figure.savefig(FIGURES / "latency.png", dpi=110)
