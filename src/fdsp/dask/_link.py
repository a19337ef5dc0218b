"""Calls to the shares of one structure, which end promptly when a worker goes."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar
from uuid import uuid4

from fdsp.dask import _shard
from fdsp.dask._lease import Lease
from fdsp.dask._shard import ShareLost

Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.2
SECONDS_WITHOUT_WORKERS = 60.0  # long enough for a worker to be restarted


class Link:
    """The way to the workers, once `connect` has been called."""

    def __init__(self) -> None:
        self._name = uuid4().hex  # under which the workers store their shares

    def connect(self, client: Any, keep_alive: float) -> None:
        """Use this client from now on."""
        self.client, self._lease = client, Lease(client, keep_alive)

    def workers(self) -> list[str]:
        """Return the addresses of the workers, once there is one."""

        async def look() -> list[str]:
            with self._lease.in_use():
                workers = sorted(await self.client.nthreads())
                self._lease.cover(workers)
                return workers

        deadline = time.monotonic() + SECONDS_WITHOUT_WORKERS
        while not (workers := self._wait_for(look)):
            if time.monotonic() > deadline:
                raise ConnectionError(
                    f"the cluster has had no worker for {SECONDS_WITHOUT_WORKERS:g} s"
                )
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        return workers

    def serve(self, arguments: dict[str, tuple[Any, ...]]) -> dict[str, Any]:
        """Call `_shard.serve` on these workers at once. Return each one's result, or its error."""

        async def call() -> dict[str, Any]:
            with self._lease.in_use():
                return await self._call_each(_shard.serve, arguments)

        return self._wait_for(call) if arguments else {}

    def release(self) -> None:
        """Free the shares, and let the workers go."""
        if self.client.status == "running":
            self.client.sync(self._release)

    def release_soon(self) -> None:
        """As `release`, for the collector, which must not block."""
        if self.client.status == "running":
            self.client.loop.add_callback(self._release)

    def _wait_for(self, call: Callable[[], Awaitable[Result]]) -> Result:
        if self.client.status != "running":
            raise ConnectionError(f"the Dask client is {self.client.status}")
        result: Result = self.client.sync(call)
        return result

    async def _release(self) -> None:
        self._lease.end()
        with suppress(OSError, RuntimeError):
            workers: Iterable[str] = await self.client.nthreads()
            await self._call_each(_shard.release, dict.fromkeys(workers, ()))

    async def _call_each(
        self, function: Callable[..., Any], arguments: dict[str, tuple[Any, ...]]
    ) -> dict[str, Any]:
        async def call(worker: str) -> Any:
            try:
                given = self._name, *arguments[worker]
                return (await self.client.run(function, *given, workers=[worker]))[worker]
            except OSError as error:
                return ShareLost(error)
            except Exception as error:
                return error

        calls = {worker: asyncio.ensure_future(call(worker)) for worker in arguments}
        results: dict[str, Any] = {}
        while calls:
            waiting = (await asyncio.wait(calls.values(), timeout=_SECONDS_BETWEEN_LOOKS))[1]
            # The scheduler would go on trying a dead worker's address for half a minute.
            alive = await self.client.nthreads() if waiting else ()
            for worker, pending in list(calls.items()):
                if pending.done() or worker not in alive:
                    results[worker] = pending.result() if pending.done() else ShareLost()
                    calls.pop(worker).cancel()
        return results
