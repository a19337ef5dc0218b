"""How a message names the way out: as an argument in Python, as a flag on the command line."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from fdsp.errors import InputWarning

Spelling = Callable[[str, object], str]


def as_argument(name: str, value: object) -> str:
    """Return ``name=value``. An ellipsis stands for a value that the reader must supply."""
    shown = "..." if value is ... else value.__name__ if isinstance(value, type) else repr(value)
    return f"{name}={shown}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_argument)


def option(name: str, *values: object) -> str:
    """Return the option `name` with each of `values`, joined by "or", as the caller writes it."""
    return " or ".join(_spelling.get()(name, value) for value in values or [...])


def call(function: str, options: Mapping[str, object]) -> str:
    """Return a call of the reader `function` with `options`; on the command line, their flags."""
    spelt = [option(name, value) for name, value in options.items()]
    if spelt and all(each.startswith("--") for each in spelt):
        return " ".join(spelt)
    arguments = (as_argument(name, value) for name, value in options.items())
    return f"{function}({', '.join(['...', *arguments])})"


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Spell options in another way while the block lasts."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def warn(message: str) -> None:
    """Give an `InputWarning` at the line that called fdsp."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("fdsp", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
