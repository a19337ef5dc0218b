"""Each script in examples/ prints the text of the same name in outputs/."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
OUTPUTS = Path(__file__).parent / "outputs"


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.name)
def test_output(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out == (OUTPUTS / f"{script.stem}.txt").read_text("utf-8")
