"""Timing beside a peer. Entrants take turns, so that a drifting machine slows them alike."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path


def seconds(call: Callable[[], object]) -> float:
    """Return the time that one call takes."""
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_times(*calls: Callable[[], object], turns: int = 5) -> list[float]:
    """Return the best time of each repeatable call."""
    rounds = [[seconds(call) for call in calls] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def speedup(ours: Callable[[], object], peer: Callable[[], object], turns: int = 5) -> float:
    """Return how many times faster `ours` is than `peer`."""
    our_time, peer_time = best_times(ours, peer, turns=turns)
    return peer_time / our_time


def step_times(
    *entrants: tuple[Callable[[Sequence], object], Sequence], turns: int = 10
) -> list[float]:
    """Return the mean time of a step for each ``(play, steps)``. Every step is played once."""
    totals = [0.0] * len(entrants)
    for turn in range(turns):
        for i, (play, steps) in enumerate(entrants):
            share = steps[len(steps) * turn // turns : len(steps) * (turn + 1) // turns]
            start = time.perf_counter()
            play(share)
            totals[i] += time.perf_counter() - start
    return [total / len(steps) for total, (_, steps) in zip(totals, entrants, strict=True)]


def data_file(name: str) -> Path:
    """Return a real graph from the folder FDSP_DATA. Called in `setup`, it skips without one."""
    path = Path(os.environ.get("FDSP_DATA", "")) / name
    if not path.is_file():
        raise NotImplementedError(f"{name} is not in the folder that FDSP_DATA names")
    return path
