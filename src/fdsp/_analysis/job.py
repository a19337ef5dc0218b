"""Work that is cut into parts by its input alone, so any threads or workers give one result."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar, cast

from numpy.typing import NDArray

from fdsp._core.runtime.sharing import share_parts

Result = TypeVar("Result")
Tool = TypeVar("Tool")


class Bench:
    """The kernels of one thread, each made when it is first needed."""

    def __init__(self) -> None:
        self.tools: dict[str, Any] = {}

    def tool(self, name: str, make: Callable[[], Tool]) -> Tool:
        if name not in self.tools:
            self.tools[name] = make()
        return self.tools[name]  # type: ignore[no-any-return]

    def halt(self) -> None:
        for tool in list(self.tools.values()):
            tool.halted = True


class Job(Generic[Result]):
    """A computation that shares nothing with its structure, and can be pickled.

    ``finish`` of the ``compute_many`` of any runs of parts, chained in order, is ``run()``.
    """

    part_count: int
    is_serial = False

    def run(self, progress: bool = False) -> Result:
        """Do it all on the threads of this process."""
        raise NotImplementedError

    def compute_many(self, parts: range) -> list[NDArray[Any]]:
        """Do a run of parts on the threads of this process, and return what `finish` needs."""
        raise NotImplementedError

    def finish(self, results: Iterable[NDArray[Any]]) -> Result:
        raise NotImplementedError

    def _share(
        self,
        work: Callable[[Bench, int], Any],
        parts: range,
        take: Callable[[int, Any], object],
        progress: bool = False,
    ) -> list[Bench]:
        """Hand ``work(bench, part)`` to `take` for each part in order. Return the benches."""
        with counter(len(parts), progress) as count:

            def take_and_count(part: int, result: Any) -> None:
                take(part, result)
                count()

            if not self.is_serial:
                return share_parts(work, parts, take_and_count, Bench, Bench.halt)
            bench = Bench()
            for part in parts:
                take_and_count(part, work(bench, part))
            return [bench]


# Who runs the jobs of this context, if not its own threads. `fdsp.dask` sends them to a cluster.
RUNNER: ContextVar[Callable[[Job[Any], bool], Any] | None] = ContextVar("runner", default=None)


def execute(job: Job[Result], progress: bool = False) -> Result:
    """Return the result of a job, from the `RUNNER` if there is one."""
    runner = RUNNER.get()
    return job.run(progress) if runner is None else cast(Result, runner(job, progress))


@contextmanager
def counter(total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Yield a call that counts one part, and if `shown` keeps a percentage on standard error."""
    done = 0

    def show(end: str = "") -> None:
        if shown:
            percent = 100 * done // total if total else 100
            print(f"\rfdsp: {percent:3}%", end=end, file=sys.stderr, flush=True)

    def count() -> None:
        nonlocal done
        done += 1
        if 100 * done // total > 100 * (done - 1) // total:
            show()

    show()
    try:
        yield count
    finally:
        show("\n")
