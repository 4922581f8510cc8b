"""report.html: one page that needs no other file, no script and no network."""

from collections.abc import Sequence
from pathlib import Path

from agents.evaluation.baseline import Comparison
from agents.evaluation.charts import sweep_charts
from agents.evaluation.folder import broken_bounds
from agents.evaluation.measures import TABULATED, occurring
from agents.evaluation.results import Result, by_label, varying
from agents.evaluation.scoreboard import score_tables
from agents.evaluation.summary import every_metric, goals, measured, paired, verdict
from agents.evaluation.worst import Moment
from agents.rollouts.episodes import outcome
from agents.shared.pages import render_page

_MAX_ERRORS = 20


def render_report(
    name: str,
    notes: dict[str, str],
    results: Sequence[Result],
    worst: Sequence[Moment],
    versions: dict[str, str],
    score_title: str = "",
    comparison: Comparison | None = None,
) -> str:
    """Return the HTML. `notes` holds the description of each sweep by name, and the suite's under "".

    With a `score_title`, the page opens with the benchmark's scores.
    """
    sweeps = [
        {
            "name": sweep,
            "note": notes.get(sweep, ""),
            "charts": list(sweep_charts(own)),
            "paired": paired(own),
            "cells": measured(own, varying(own) or ["scenario", "agent"], occurring(TABULATED, own)),
        }
        for sweep, own in by_label(results, "sweep").items()
    ]
    errors = [result for result in results if result.error]
    return render_page(
        Path(__file__).with_name("report.html.jinja"),
        outcome=outcome,
        broken_bounds=broken_bounds,
        comparison=comparison,
        name=name,
        note=notes.get("", ""),
        verdicts={planner: verdict(own) for planner, own in by_label(results, "planner").items()},
        score_title=score_title,
        scores=score_tables(results) if score_title else (),
        overview=measured(results, ["planner"], TABULATED).transposed(),
        goals=goals(results),
        sweeps=sweeps,
        worst=worst,
        errors=errors[:_MAX_ERRORS],
        error_count=len(errors),
        metrics=every_metric(results),
        versions=versions,
    )
