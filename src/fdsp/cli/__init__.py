"""The ``fdsp`` command. This file turns every way of ending into a status and at most one line."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from fdsp._columns.advice import spelled
from fdsp.cli._arguments import parse
from fdsp.cli._output import Failure, prepare_streams, say
from fdsp.cli._reading import as_flag
from fdsp.errors import InputWarning

__all__ = ["main"]

# What a shell reports for a program that the signal ended.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on `arguments`, by default the process's, and return its status."""
    try:
        prepare_streams()
        try:
            options = parse(arguments)
            # Loaded late, so that --help is quick and Ctrl-C is quiet while SciPy loads.
            module, function = options.run.split(":")
            with warnings.catch_warnings(action="always", category=InputWarning), spelled(as_flag):
                warnings.showwarning = _show_warning
                getattr(import_module(f"fdsp.cli.{module}"), function)(options)
        finally:
            sys.stdout.flush()
    except SystemExit as request:
        return int(request.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except (Failure, OSError, ValueError, MemoryError, ImportError) as error:
        say(f"fdsp: {_cause(error)}")
        if isinstance(error, OSError) and error.filename is None:
            _discard_output()
        return error.status if isinstance(error, Failure) else 1
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    for line in f"fdsp: warning: {message}".split("\n"):
        say(line)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or "out of memory"


def _discard_output() -> None:
    """Keep Python from failing again, aloud, when it flushes standard output at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
