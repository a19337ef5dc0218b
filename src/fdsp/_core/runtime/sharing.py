"""Items of like cost, shared among threads that each need scratch memory of their own."""

import threading
from collections.abc import Callable
from typing import TypeVar

from fdsp._core.runtime.threads import run_slices, thread_count

Scratch = TypeVar("Scratch")
Result = TypeVar("Result")

# In arcs read. The least work worth handing to a thread is several times the cost of waking one,
# and the most is about a tenth of a second.
SHORTEST_SLICE = 1 << 18
_LONGEST_SLICE = 1 << 26
_SLICES_PER_THREAD = 8


def share_work(
    work: Callable[[Scratch, int, int], object],
    first: int,
    stop: int,
    item_work: int,
    idle: list[Scratch],
    new_scratch: Callable[[], Scratch],
    on_failure: Callable[[BaseException], object] | None = None,
) -> None:
    """Call ``work(scratch, start, stop)`` on slices of the items from `first` to `stop`.

    Scratch comes from `idle`, or is made; all of it ends up there.
    """

    def run(start: int, end: int) -> None:
        try:
            scratch = idle.pop()
        except IndexError:
            scratch = new_scratch()
        try:
            work(scratch, first + start, first + end)
        finally:
            idle.append(scratch)

    cost, even_share = item_work + 1, (stop - first) // (_SLICES_PER_THREAD * thread_count())
    size = min(max(even_share, SHORTEST_SLICE // cost), _LONGEST_SLICE // cost)
    run_slices(run, stop - first, max(size, 1), on_failure)


def share_parts(
    work: Callable[[Scratch, int], Result],
    parts: range,
    take: Callable[[int, Result], object],
    new_scratch: Callable[[], Scratch],
    halt: Callable[[Scratch], object],
) -> list[Scratch]:
    """Share long parts, and call ``take(part, work(scratch, part))`` for one after the other.

    So a sum of the results is the same on any number of threads. If a part fails, say on Ctrl-C,
    `halt` must make those that are running raise soon. Return all the scratch.
    """
    made: list[Scratch] = []
    failures: list[BaseException] = []
    early: dict[int, Result] = {}
    turn, lock = parts.start, threading.Lock()

    def make() -> Scratch:
        made.append(scratch := new_scratch())
        return scratch

    def run(scratch: Scratch, part: int, _: int) -> None:
        nonlocal turn
        result = work(scratch, part)
        with lock:
            early[part] = result
            while turn in early:
                take(turn, early.pop(turn))
                turn += 1

    def stop(error: BaseException) -> None:
        failures.append(error)
        for scratch in made:
            halt(scratch)

    try:
        share_work(run, parts.start, parts.stop, _LONGEST_SLICE, [], make, stop)
    except InterruptedError as error:  # of a halted part, which hides the first failure
        raise [*failures, error][0] from None
    return made
