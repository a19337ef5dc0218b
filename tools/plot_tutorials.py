"""Run the code of docs/tutorials, and save what it draws: ``python -m tools.plot_tutorials``.

Each ``plt.show()`` goes to the page's next picture. Run it from the top folder of a clone.
"""

import codeop
import doctest
import re
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt
from PIL import Image

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


def check_pasting(code, name):
    """Raise `SyntaxError` where Python's prompt would, as at a loop with no blank line after it."""
    statement = []
    for line in code.splitlines():
        statement.append(line)
        if codeop.compile_command("\n".join(statement), name):
            statement.clear()


def run_tutorial(page, show):
    """Run a page's code in order, and call ``show(figure, file)`` for each of its pictures.

    Raise `ValueError` if a ``pycon`` block does not give what it shows.
    """
    text, names = page.read_text("utf-8"), {}
    files = [page.parent / link for link in re.findall(r"^!\[.*\]\((.*)\)$", text, re.MULTILINE)]

    def show_next():
        show(plt.gcf(), files.pop(0))
        plt.close()

    plt.switch_backend("agg")
    with patch.object(plt, "show", show_next):
        for kind, code in re.findall(r"^```(pycon|python)\n(.*?)^```", text, re.M | re.S):
            if kind == "python":
                check_pasting(code, page.name)
                exec(compile(code, page.name, "exec"), names)
            else:
                block = doctest.DocTestParser().get_doctest(code, {}, page.name, page.name, 0)
                block.globs = names
                if doctest.DocTestRunner(verbose=False).run(block, clear_globs=False).failed:
                    raise ValueError(f"{page.name} does not give what it shows; see the output")
    if files:
        raise ValueError(f"{page.name} does not draw {files[0].name}")


def save(figure, file):
    """Write a PNG file with a palette, which makes it much smaller."""
    figure.savefig(file, dpi=140)
    Image.open(file).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(
        file, optimize=True
    )
    print(f"{file.name}: {file.stat().st_size:,} bytes")


if __name__ == "__main__":
    for page in sorted(TUTORIALS.glob("*.md")):
        run_tutorial(page, save)
