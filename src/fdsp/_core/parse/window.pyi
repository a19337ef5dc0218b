from collections.abc import Generator, Iterable

from fdsp._core.parse.steps import Step

def slide(
    events: Iterable[Step], directed: bool, count: int | None, duration: float | None
) -> Generator[Step]: ...
