import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
SMALL_SIZES = {"07_stock_policy": ["120", "1"]}


def test_examples_are_numbered_without_repeats():
    numbers = [int(example.name.split("_")[0]) for example in EXAMPLES]
    assert len(set(numbers)) == len(numbers) > 0


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs_and_prints_its_result(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(example), *SMALL_SIZES.get(example.stem, ())])
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out.strip()
