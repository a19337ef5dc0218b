"""The picture of a replay: update latency and reachable nodes, step by step."""

from pathlib import Path

import numpy as np

from fdsp.cli._output import Failure

_MAX_POINTS = 1024


class Plot:
    """Gathers the steps in constant memory: when the points run out, neighbours are merged."""

    def __init__(self, path: str) -> None:
        """Refuse now what would otherwise fail when the replay is over."""
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise Failure("--plot needs matplotlib: pip install matplotlib") from None
        self._path, self._figure = Path(path), Figure(figsize=(8, 5), layout="constrained")
        if self._path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise Failure(f"{path}: the name of the plot must end in .png, .svg or .pdf")
        if not self._path.parent.is_dir():
            raise Failure(f"{path}: there is no folder {str(self._path.parent)!r}")
        # For each point: its last step, its total and its greatest latency, the nodes reachable.
        self._points: list[tuple[int, float, float, int]] = []
        self._steps, self._stride = 0, 1

    def add(self, latency: float, reachable: int) -> None:
        """Record the next step."""
        total = slowest = 0.0
        if self._steps % self._stride:
            _, total, slowest, _ = self._points.pop()
        self._steps += 1
        self._points.append((self._steps, total + latency, max(slowest, latency), reachable))
        if self._steps == _MAX_POINTS * self._stride:
            pairs = zip(self._points[::2], self._points[1::2], strict=True)
            self._points = [(b[0], a[1] + b[1], max(a[2], b[2]), b[3]) for a, b in pairs]
            self._stride *= 2

    def save(self, title: str) -> None:
        """Draw the picture and write it."""
        steps, totals, slowest, reachable = np.array(self._points).reshape(-1, 4).T
        above, below = self._figure.subplots(2, sharex=True)
        if self._stride > 1:
            above.plot(steps, 1e6 * slowest, color="C1", lw=0.6, label=f"slowest of {self._stride}")
        above.plot(steps, 1e6 * totals / np.diff(steps, prepend=0), color="C0", lw=1, label="mean")
        if self._stride > 1:
            above.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        above.set(ylabel="latency (microseconds)", yscale="log" if self._steps else "linear")
        above.set_title(title, loc="left")
        below.plot(steps, reachable, color="C2", drawstyle="steps-post")
        below.set(xlabel="update", ylabel="reachable nodes", ylim=(0, None))
        below.locator_params(integer=True)
        self._figure.savefig(self._path, dpi=150)
