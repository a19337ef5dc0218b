"""Phases: a structure is set up afresh every so many updates, at once or a little at a time."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Generic, Protocol, TypeVar

from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.updates import Update

Result = TypeVar("Result")

# Sources that a kernel takes in at a time, where latency does not ask for fewer.
BATCH = 128


class Phased(Protocol):
    """One copy of a structure, with its own graph."""

    def start_phase(self) -> Iterator[float]:
        """Set up for the present graph, yielding the share done. The graph rests meanwhile."""

    def follow(self, update: Update) -> None:
        """Change the graph. Answers need `absorb` before this, or `start_phase` after it."""

    def absorb(self, update: Update) -> None:
        """Add to the set D a cover of the update that is followed next."""


Copy = TypeVar("Copy", bound=Phased)


def stage(
    work: Generator[float, None, Result], start: float, stop: float
) -> Generator[float, None, Result]:
    """Do `work` as the part from `start` to `stop` of a larger job."""
    while True:
        try:
            share = next(work)
        except StopIteration as end:
            result: Result = end.value
            return result
        yield start + (stop - start) * min(share, 1)


def finish(work: Generator[float, None, Result]) -> Result:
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
        return max(1, parameters.size // (2 * parameters.phase_length))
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
    """Two copies that take turns, each for an epoch of half a phase.

    In the first half of an epoch the resting copy sets up for the graph as it was when the epoch
    began, an equal share with each update. In the second half it catches up, two updates at a time.
    """

    def __init__(self, make_copy: Callable[[], Copy], phase_length: int) -> None:
        self.serving, self._resting = make_copy(), make_copy()
        deque(self.serving.start_phase(), maxlen=0)
        self.phases = 1
        self._half = max(1, phase_length // 4)
        self._missed: deque[Update] = deque()
        self._start_epoch()

    def _start_epoch(self) -> None:
        self._age, self._done = 0, 0.0
        self._set_up = self._resting.start_phase()

    def update(self, update: Update) -> None:
        """Bring the serving copy up to date, one node update after the other."""
        for part in update.split(1):
            _play(self.serving, part)
            self._missed.append(part)
            self._age += 1
            if self._age <= self._half:
                self._advance_set_up()
                continue
            for _ in range(2):
                _play(self._resting, self._missed.popleft())
            if not self._missed:
                self.serving, self._resting = self._resting, self.serving
                self.phases += 1
                self._start_epoch()

    def _advance_set_up(self) -> None:
        if self._age == self._half:
            deque(self._set_up, maxlen=0)
        while self._done < self._age / self._half:
            self._done = next(self._set_up, 1.0)


def _play(copy: Phased, update: Update) -> None:
    # In this order the update finds one of the two lines that it reads in Y.
    copy.absorb(update)
    copy.follow(update)


def schedule(
    make_copy: Callable[[], Copy], parameters: Parameters
) -> Amortised[Copy] | WorstCase[Copy]:
    """Return the scheduler that the parameters ask for."""
    if parameters.worst_case:
        return WorstCase(make_copy, parameters.phase_length)
    return Amortised(make_copy, parameters.phase_length)
