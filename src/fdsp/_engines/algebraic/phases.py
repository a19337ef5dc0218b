"""Phases: a structure is set up afresh every so many updates, at once or a little at a time."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.updates import Update
from fdsp.linalg.meter import Meter

Result = TypeVar("Result")
# A job that yields after each small piece of its work, so that it can be spread over updates.
Steps = Generator[None, None, Result]

# Sources that a kernel takes in at a time, where latency does not ask for fewer.
BATCH = 128


@dataclass
class PhaseState:
    """The sets of a phase as flags, and the loads."""

    number: int
    hops: int
    hubs: NDArray[np.bool_]
    congested: NDArray[np.bool_]
    touched: NDArray[np.bool_]
    loads: NDArray[np.uint32]


class Phased(Protocol):
    """One copy of a structure, with its own graph."""

    def start_phase(self) -> Iterator[None]:
        """Set up for the present graph, in small steps. The graph rests meanwhile."""

    def follow(self, update: Update) -> None:
        """Change the graph. Answers need `absorb` before this, or `start_phase` after it."""

    def absorb(self, update: Update) -> None:
        """Add to the set D a cover of the update that is followed next."""


Copy = TypeVar("Copy", bound=Phased)


def finish(work: Steps[Result]) -> Result:
    """Do all of `work` now."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: Result = end.value
            return result


def batch_size(parameters: Parameters) -> int:
    """Return how many sources a step of the set-up may take in."""
    if parameters.worst_case:
        return max(1, parameters.size // parameters.phase_length)
    return BATCH


class Amortised(Generic[Copy]):
    """One copy, which the last update of a phase sets up again."""

    def __init__(self, make_copy: Callable[[], Copy], phase_length: int) -> None:
        self.serving = make_copy()
        self.phases = self._age = 0
        self._phase_length = phase_length
        self._start_phase()

    def _start_phase(self) -> None:
        deque(self.serving.start_phase(), maxlen=0)
        self.phases += 1
        self._age = 0

    def update(self, update: Update) -> None:
        """Bring the serving copy up to date."""
        self._age += update.node_count()
        if self._age < self._phase_length:
            _play(self.serving, update)
        else:
            self.serving.follow(update)
            self._start_phase()


class WorstCase(Generic[Copy]):
    """Two copies that take turns. While one serves, the other sets up, and then catches up.

    Each update gives the set-up as many operations as would finish the last one in a quarter of a
    phase. There is no deadline at which the rest is due. A set-up that turns out to cost c times
    more raises its allowance as it goes, and makes the phase 1 + ln c times as long.
    """

    def __init__(self, make_copy: Callable[[], Copy], phase_length: int, meter: Meter) -> None:
        self.serving, self._resting = make_copy(), make_copy()
        self._meter, self._quarter, before = meter, max(1, phase_length // 4), meter.count
        deque(self.serving.start_phase(), maxlen=0)
        self.phases, self._spent = 1, meter.count - before
        self._missed: deque[Update] = deque()
        self._start_set_up()

    def _start_set_up(self) -> None:
        self._expected, self._spent, self._allowed = self._spent, 0, 0
        self._set_up: Iterator[None] | None = self._resting.start_phase()

    def update(self, update: Update) -> None:
        """Bring the serving copy up to date, one node update after the other."""
        for part in update.split(1):
            _play(self.serving, part)
            self._missed.append(part)
            if self._set_up is not None:
                self._advance(self._set_up)
                continue
            for _ in range(2):
                _play(self._resting, self._missed.popleft())
            if not self._missed:
                self.serving, self._resting = self._resting, self.serving
                self.phases += 1
                self._start_set_up()

    def _advance(self, set_up: Iterator[None]) -> None:
        self._allowed += 1 + max(self._expected, self._spent) // self._quarter
        start = self._meter.count - self._spent
        while self._set_up is not None and self._spent <= self._allowed:
            if next(set_up, True):
                self._set_up = None
            self._spent = self._meter.count - start


def _play(copy: Phased, update: Update) -> None:
    # In this order the update finds one of the two lines that it reads in Y.
    copy.absorb(update)
    copy.follow(update)


def schedule(
    make_copy: Callable[[], Copy], parameters: Parameters, meter: Meter
) -> Amortised[Copy] | WorstCase[Copy]:
    """Return the scheduler that the parameters ask for."""
    if parameters.worst_case:
        return WorstCase(make_copy, parameters.phase_length, meter)
    return Amortised(make_copy, parameters.phase_length)
