"""The client that a call was given, or a cluster of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fdsp._core.runtime.threads import thread_count

if TYPE_CHECKING:
    from distributed import Client


def check_client(client: object) -> None:
    """Refuse what is neither None nor a blocking `distributed.Client`, or a missing Dask."""
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        message = 'fdsp.dask needs the extra fdsp[dask]: pip install ".[dask]" in a clone of fdsp'
        raise ModuleNotFoundError(message, name=error.name) from error
    if client is not None and (not isinstance(client, Client) or client.asynchronous):
        raise TypeError(f"client must be a distributed.Client that blocks, not {client!r}")


def start_local_cluster() -> Client:
    """Return the client of a new cluster with a process for each core, on the loopback address."""
    from distributed import Client

    return Client(  # type: ignore[no-untyped-call]
        set_as_default=False,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        n_workers=thread_count(),
        threads_per_worker=1,
        memory_limit=0,  # a share cannot be spilled, and fdsp refuses what would not fit
        env={"FDSP_NUM_THREADS": "1"},
    )


def default_client() -> Client | None:
    """Return the client that Dask's own calls would use, if there is one."""
    try:
        from distributed import Client

        current: Client = Client.current()  # type: ignore[no-untyped-call]
    except (ModuleNotFoundError, ValueError):
        return None
    return current
