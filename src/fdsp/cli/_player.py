"""Apply updates to one structure, timing each, for ``fdsp replay`` and ``fdsp demo``."""

from collections.abc import Sequence

from fdsp._core.parse.steps import Step
from fdsp._core.structure.replay import Playback
from fdsp.apsp import DynamicAPSP
from fdsp.cli._questions import Changes, Question
from fdsp.cli._verify import Reference
from fdsp.io._events import as_update, has_weights, note_weights
from fdsp.sssp import DynamicSSSP


class Player(Playback):
    """A structure, and the questions that are kept on it.

    Attributes
    ----------
    initial : list of dict
        For each question, its values before the first update.
    """

    def __init__(
        self,
        structure: DynamicSSSP | DynamicAPSP,
        questions: Sequence[Question],
        verify: bool,
        timed: bool = True,
    ) -> None:
        readers = [question.changes for question in questions]
        super().__init__(structure, readers, has_weights(structure), timed)
        self.questions, self.initial = questions, [question.initial() for question in questions]
        self._reference = (
            Reference(structure.graph(), lambda: structure.resolution) if verify else None
        )
        self.verify(None, self.initial)

    def apply(self, step: Step) -> None:
        """Apply a step that is more than a plain insertion or deletion."""
        if self.has_weights:
            note_weights(self.structure)
        as_update(step).apply(self.structure)

    def verify(self, step: Step | None, changes: list[Changes]) -> None:
        """Make the step in a second copy of the graph, and compare the answers with SciPy's."""
        if self._reference:
            if step:
                as_update(step).apply(self._reference)
            for question, changed in zip(self.questions, changes, strict=True):
                question.check(self._reference, self.steps, changed)


def spell_time(seconds: float) -> str:
    """Return a time with three digits and a unit."""
    for unit, scale in (("us", 1e6), ("ms", 1e3), ("s", 1)):
        if seconds * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:,.0f} s"
