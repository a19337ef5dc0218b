"""Describe the public names, signatures and flags: ``python tests/released/interface.py FILE``.

Run it at each release. Every later version must accept all that a stored description lists.
"""

import argparse
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path
from unittest import mock

WITH_MEMBERS = ["fdsp", "fdsp.dask", "fdsp.io", "fdsp.linalg"]
MODULES = [*WITH_MEMBERS, *(f"fdsp.{name}" for name in ("nx", "cli", "errors", "graph"))]
MODULES += [f"fdsp.{name}" for name in ("sssp", "apsp", "closure", "bounded", "tuning")]


def parameters(call):
    """Return the name, kind and default of each parameter."""
    if inspect.isclass(call) and call.__init__ in (UserWarning.__init__, ValueError.__init__):
        return []  # the built-in constructor has no signature
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(call).parameters.values()
        if p.name not in ("self", "$self")
    ]


def names():
    """Return the parameters of each public call, and None for each other public name."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            found[full] = parameters(thing) if callable(thing) else None
            if inspect.isclass(thing) and module.__name__ in WITH_MEMBERS:
                for member in set(dir(thing)) - set(dir(Exception)):
                    if not member.startswith("_"):
                        value = getattr(thing, member)
                        found[f"{full}.{member}"] = parameters(value) if callable(value) else None
    return dict(sorted(found.items()))


def flags():
    """Return each command's arguments: how many values each takes, whether it must come, which."""
    from fdsp.cli import main

    parsers = []

    def capture(parser, *_):
        parsers.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_args", capture):
        main([])
    commands = next(a.choices for a in parsers[0]._actions if isinstance(a.choices, dict))
    return {
        name: {
            flag: [action.nargs, action.required, action.choices and list(action.choices)]
            for action in command._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, command in commands.items()
    }


if __name__ == "__main__":
    rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (names() | {"": flags()}).items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(rows) + "\n}\n")
