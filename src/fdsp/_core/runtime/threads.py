"""The one level at which fdsp runs in parallel: slices of a loop, on a pool of threads.

A slice calls a kernel that releases the GIL. The calling thread takes slices too, and so sees
Ctrl-C between two of them. ``FDSP_NUM_THREADS`` sets the number of threads.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

from fdsp._core.runtime import cgroups

# Marks a thread while it works on a loop that others share.
_sharing = threading.local()


def thread_count() -> int:
    """Return the number of threads that a loop may use, the caller's included."""
    wanted = os.environ.get("FDSP_NUM_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *cgroups.core_quotas()])


@cache
def _pool() -> ThreadPoolExecutor:
    # Threads start only when they are needed. The default would allow no more than 32.
    return ThreadPoolExecutor(max(32, os.cpu_count() or 1), thread_name_prefix="fdsp")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child inherits no threads


def run_slices(
    work: Callable[[int, int], object],
    total: int,
    size: int,
    on_failure: Callable[[BaseException], object] | None = None,
) -> None:
    """Call ``work(start, stop)`` on slices of at most `size` that cover ``range(total)``.

    The slices must be independent, and each should take well under a second, unless `on_failure`
    can end them. No slice is running any more when this returns or raises. A loop within a slice
    stays on its thread.
    """
    if total <= size:
        if total:
            work(0, total)
        return
    starts = list(reversed(range(0, total, size)))
    nested = getattr(_sharing, "active", False)

    def fail(error: BaseException) -> None:
        starts.clear()
        if on_failure:
            on_failure(error)

    def take_slices() -> None:
        try:
            _sharing.active = True
            while True:
                try:
                    start = starts.pop()
                except IndexError:
                    return
                work(start, min(start + size, total))
        except BaseException as error:
            fail(error)
            raise
        finally:
            _sharing.active = nested

    others = []
    try:
        for _ in range(0 if nested else min(thread_count(), -(-total // size)) - 1):
            try:
                others.append(_pool().submit(take_slices))
            except RuntimeError:  # no thread can be started, so the caller does it all
                break
        take_slices()
        wait([other for other in others if not other.cancel()])
    except BaseException as error:
        fail(error)
        raise
    finally:
        started = [other for other in others if not other.cancel()]
        wait(started)
    for other in started:
        other.result()
