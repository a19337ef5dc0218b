"""The rows that a replay prints: one for each value that a step has changed."""

import json
import sys
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, nullcontext

from fdsp._columns.words import DELETES, REVERSIBLY
from fdsp._core.structure.replay import Report
from fdsp.cli._output import spelling
from fdsp.cli._player import Player

_ACTIONS = ("insert", "delete", "open", "close", "start")


def action_name(insert: bool, reversible: bool) -> str:
    """Return what the output calls an update."""
    return _ACTIONS[DELETES * (not insert) + REVERSIBLY * reversible]


class Printer(Report):
    """Writes rows to standard output. They are held back only while more input is at hand."""

    def __init__(
        self, player: Player, subject: Sequence[str], targets: Sequence[Hashable], jsonl: bool
    ) -> None:
        names = ("step", "time", "action", "u", "v", *subject)
        around = ["", *[","] * (len(names) - 1), "\n"]
        if jsonl:
            around = ['{"step": ', *(f", {json.dumps(name)}: " for name in names[1:]), "}\n"]
        subjects = [question.serving or question.name for question in player.questions]
        super().__init__(spelling(jsonl), around, _ACTIONS, subjects, targets)
        self.clear_of_bar: Callable[[], AbstractContextManager[object]] = nullcontext
        self.write("" if jsonl else ",".join(names) + "\n")
        self.start(player.initial)
        self.flush()

    def write(self, text: str) -> None:
        """Write rows at once, so that whoever reads a pipe has them."""
        with self.clear_of_bar():
            sys.stdout.write(text)
            sys.stdout.flush()
