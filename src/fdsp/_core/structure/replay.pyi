from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from typing_extensions import disjoint_base

from fdsp._core.parse.steps import Step

@disjoint_base
class Playback:
    latency: float
    def __init__(
        self,
        structure: Any,
        readers: list[Callable[[], dict[Any, float]]],
        has_weights: bool,
        timed: bool,
    ) -> None: ...
    @property
    def structure(self) -> Any: ...
    @property
    def steps(self) -> int: ...
    @property
    def deletions(self) -> int: ...
    @property
    def changes(self) -> int: ...
    @property
    def skipped(self) -> int: ...
    @property
    def total_time(self) -> float: ...
    @property
    def slowest(self) -> float: ...
    @property
    def has_weights(self) -> bool: ...
    @property
    def failed(self) -> Step | None: ...
    def play(
        self,
        steps: Iterable[Step],
        report: Report | None = None,
        after: Callable[[Step, list[dict[Any, float]]], object] | None = None,
        skip_missing: bool = False,
    ) -> None: ...

@disjoint_base
class Report:
    def __init__(
        self,
        spell: Callable[[object], str],
        around: Sequence[str],
        actions: Sequence[str],
        subjects: Iterable[object],
        targets: Iterable[Hashable],
    ) -> None: ...
    def start(self, values: list[dict[Any, float]]) -> None: ...
    def flush(self) -> None: ...
