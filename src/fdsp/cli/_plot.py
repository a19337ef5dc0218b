"""The picture of a replay: what was asked about, over time, and if wanted each update's latency."""

import math
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdsp.cli._output import Failure, printable
from fdsp.cli._questions import Changes, Distances, Question

_MAX_POINTS = 1024
_MAX_LINES = 10
_LAST_DATE = 253_402_300_799  # the end of the year 9999


class _Summary:
    """How many nodes have a finite value, and the mean of those, kept from the changes."""

    def __init__(self) -> None:
        self.values: Changes = {}
        self._total = 0.0

    def follow(self, changed: Changes) -> None:
        for node, value in changed.items():
            self._total -= self.values.pop(node, 0)
            if value < math.inf:
                self.values[node] = value
                self._total += value

    @property
    def mean(self) -> float:
        return self._total / len(self.values) if self.values else math.nan


class Plot:
    """Gathers the steps in constant memory: when the points run out, every other one goes."""

    def __init__(self, path: str, latency: bool) -> None:
        """Refuse now what would otherwise fail when the replay is over."""
        try:
            from matplotlib.figure import Figure
        except ImportError:
            advice = 'pip install ".[plot]" in a clone of fdsp'
            raise Failure(f"--plot needs matplotlib, of the extra fdsp[plot]: {advice}") from None
        self._path, self._figure = Path(path), Figure(figsize=(8, 5), layout="constrained")
        if self._path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise Failure(f"{path}: the name of the plot must end in .png, .svg or .pdf")
        if not self._path.parent.is_dir():
            raise Failure(f"{path}: there is no folder {str(self._path.parent)!r}")
        self._latency = latency
        # For each point: its last step and time, its total and greatest latency, and its values.
        self._points: list[list[float]] = []
        self._steps, self._stride = 0, 1

    def follow(
        self, questions: Sequence[Question], initial: Sequence[Changes], nodes: Sequence[Hashable]
    ) -> None:
        """Draw a line for each question and each of `nodes`, or with none for the mean of all."""
        self._summaries = [_Summary() for _ in questions]
        for summary, values in zip(self._summaries, initial, strict=True):
            summary.follow(values)
        first = questions[0]
        self._counts = isinstance(first, Distances) and not nodes
        self._axis = "distance" if isinstance(first, Distances) else str(first.name)
        if not nodes and None not in initial[0]:
            self._axis = f"mean {self._axis}"
        self._lines = [
            (summary, node, _legend(question, node))
            for question, summary in zip(questions, self._summaries, strict=True)
            for node in nodes or [None]
        ][:_MAX_LINES]

    def add(self, time: float | None, latency: float, changes: Sequence[Changes]) -> None:
        """Record the next step."""
        for summary, changed in zip(self._summaries, changes, strict=True):
            summary.follow(changed)
        total, slowest = self._points.pop()[2:4] if self._steps % self._stride else (0.0, 0.0)
        self._steps += 1
        point = [self._steps, math.nan if time is None else time, total + latency]
        point.append(max(slowest, latency))
        for summary, node, _ in self._lines:
            value = summary.mean if node is None else summary.values.get(node, math.nan)
            point += value, len(summary.values)
        self._points.append(point)
        if self._steps == _MAX_POINTS * self._stride:
            pairs = zip(self._points[::2], self._points[1::2], strict=True)
            self._points = [[*b[:2], a[2] + b[2], max(a[3], b[3]), *b[4:]] for a, b in pairs]
            self._stride *= 2

    def save(self, title: str, seconds: float | None) -> None:
        """Draw the picture and write it. `seconds` are in a unit of time, if times are dates."""
        from matplotlib import dates

        points = np.array(self._points, np.float64).reshape(-1, 4 + 2 * len(self._lines))
        steps, times, totals, slowest = points.T[:4]
        timed = bool(len(times)) and not np.isnan(times).any()
        dated = timed and seconds and 0 <= times.min() <= times.max() * seconds < _LAST_DATE
        x: Any = (
            (times * (seconds or 1) * 1e3).astype("M8[ms]") if dated else times if timed else steps
        )
        panels = self._figure.subplots(1 + self._counts + self._latency, sharex=True, squeeze=False)
        top, bottom = panels[0, 0], panels[-1, 0]
        style = {"drawstyle": "steps-post", "marker": "." if len(x) < 50 else None}
        drawn = [top.plot(x, column, **style)[0] for column in points.T[4::2]]
        top.set(ylabel=self._axis, ylim=(0, None))
        top.set_title(title, loc="left")
        if any(names := [name for *_, name in self._lines]):
            for text in top.legend(drawn, names, frameon=False).get_texts():
                text.set_parse_math(False)  # labels are the user's text
        if self._counts:
            for column in points.T[5::2]:
                panels[1, 0].plot(x, column, **style)
            panels[1, 0].set(ylabel="reachable nodes", ylim=(0, None))
            panels[1, 0].locator_params(axis="y", integer=True)
        if self._latency:
            if self._stride > 1:
                bottom.plot(x, 1e6 * slowest, "C1", lw=0.6, label=f"slowest of {self._stride}")
            bottom.plot(x, 1e6 * totals / np.diff(steps, prepend=0), "C0", lw=1, label="mean")
            bottom.legend(ncols=2, frameon=False)
            bottom.set(ylabel="latency (microseconds)", yscale="log" if self._steps else "linear")
        bottom.set(xlabel="date (UTC)" if dated else "time" if timed else "update")
        if dated:
            formatter = dates.ConciseDateFormatter(bottom.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
            bottom.xaxis.set_major_formatter(formatter)
        self._figure.savefig(self._path, dpi=150)


def _legend(question: Question, node: Hashable) -> str:
    if not isinstance(question, Distances):
        return "" if node is None else printable(str(node))
    ends = "nearest source" if question.serving else question.name, "all" if node is None else node
    return printable("from {} to {}".format(*ends[:: -1 if question.reverse else 1]))
