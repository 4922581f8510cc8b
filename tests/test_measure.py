"""`python -m docs.measure`, which renews the manual's figures."""

import shlex

import pytest
import typer

from agents.bench.run import BENCHMARKS
from agents.cli.bench import bench
from docs import measure

PAGE = """Before.
<!-- gpir bench no-such-benchmark -->
Old one.
<!-- end -->
<!-- gpir bench humans --data FOLDER -->
Old two.
<!-- end -->
<!-- gpir bench lane-change --seed 1 -->
Old three.
<!-- end -->
After.
"""


def test_every_block_of_the_manual_names_a_command_that_exists():
    app = typer.Typer()
    app.command()(bench)
    for name, command in measure.commands().items():
        assert name in BENCHMARKS
        typer.main.get_command(app).make_context("bench", shlex.split(command)[2:])
    assert set(BENCHMARKS) >= measure.TIMED


def test_the_two_groups_share_out_all_that_the_manual_shows():
    known = ["roads", "speed", "demo-picture"]
    assert measure.choose(["timed"], known) == ["speed"]
    assert measure.choose(["counted"], known) == ["roads", "demo-picture"]
    assert measure.choose(["roads", "all"], known) == ["roads", "speed", "demo-picture"]
    with pytest.raises(ValueError, match="no 'soak'"):
        measure.choose(["soak"], known)


def test_a_block_that_fails_or_lacks_its_data_stays_and_the_next_is_renewed(tmp_path, monkeypatch, capsys):
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    monkeypatch.setattr(measure, "pages", lambda: [page])
    assert measure.main(["all", "--without", "pictures"]) == 1
    before, _, after = PAGE.partition("Old three.")
    text = page.read_text()
    assert text.startswith(f"{before}**Lane change across")
    assert text.endswith(f"From `gpir bench lane-change --seed 1`.{after}")
    assert "unchanged. It needs --data" in capsys.readouterr().out
