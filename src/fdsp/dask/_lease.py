"""Shows the scheduler that the workers are in use.

Calls to a share bypass the queue of tasks, since they must not wait behind the user's. But the
scheduler judges by tasks alone which workers to retire, whether to ask for one, and whether it is
idle. So while a structure is in use, each worker runs a task for it, which sleeps and takes no
thread from other tasks. The tasks are short and renewed, so a client that dies leaves none behind.
"""

import asyncio
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

_TERM = 10.0  # seconds that a task lasts; the next one is sent halfway
_SECONDS_BETWEEN_LOOKS = 1.0


def _hold() -> None:
    from distributed import secede

    secede()  # type: ignore[no-untyped-call]
    time.sleep(_TERM)


class Lease:
    """Holds the workers during calls, and for `keep_alive` seconds after the last.

    It is used on the client's event loop alone.
    """

    def __init__(self, client: Any, keep_alive: float) -> None:
        self._client, self._keep_alive = client, keep_alive
        self._tasks: dict[str | None, list[Any]] = {}  # the last two futures, which overlap
        self._renewal = 0.0
        self._keeper: asyncio.Future[None] | None = None
        self._calls, self._expiry = 0, 0.0

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Mark a call."""
        self._calls += 1
        if self._keeper is None or self._keeper.done():
            self._keeper = asyncio.ensure_future(self._keep())
        try:
            yield
        finally:
            self._calls -= 1
            self._expiry = time.monotonic() + self._keep_alive

    def cover(self, workers: Collection[str]) -> None:
        """Have a task on each of these workers. With none, one waits, which asks for a worker."""
        due = time.monotonic() >= self._renewal
        if due:
            self._renewal = time.monotonic() + _TERM / 2
        places: Collection[str | None] = workers or [None]
        self._tasks = {worker: self._tasks.get(worker, []) for worker in places}
        for worker, tasks in self._tasks.items():
            if due or not tasks:
                key = f"fdsp-share-{uuid4().hex}"
                tasks[:] = *tasks[-1:], self._client.submit(_hold, key=key, workers=worker)

    def end(self) -> None:
        """Let the workers go at once."""
        if self._keeper is not None:
            self._keeper.cancel()
        self._tasks = {}

    async def _keep(self) -> None:
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(OSError, RuntimeError):  # the client is closing
            while self._is_wanted():
                workers = await self._client.nthreads()
                if self._is_wanted():
                    self.cover(workers)
                    await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        self._tasks = {}

    def _is_wanted(self) -> bool:
        in_use = self._calls > 0 or time.monotonic() < self._expiry
        return in_use and self._client.status == "running"
