"""The report's charts, as SVG."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents.evaluation.intervals import Estimate
from agents.evaluation.measures import CHARTED, COLLISIONS, NEAR_MISSES, SCORE, SPEED, Measure, occurring
from agents.evaluation.results import Result, by_label, grouped, varying

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # labels are the user's text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "svg.hashsalt": "gpir",
}
_WIDTH = 12.0  # [in]
_MAX_FACTORS = 4  # that get curves
_MAX_LABELS = 24  # on an axis; the tables have the rest
_MAX_WRITTEN_CELLS = 64  # a larger heat map shows only colours
_DARK_SHADE = 0.7  # a darker cell gets white text


def sweep_charts(results: Sequence[Result]) -> Iterator[tuple[str, bytes]]:
    """Yield each chart's caption and SVG.

    There are curves for each factor, heat maps of the first two factors, and safety against progress.
    A measure that is zero throughout gets none.
    """
    factors = [factor for factor in varying(results) if len(by_label(results, factor)) <= _MAX_LABELS]
    series = next((factor for factor in ("planner", "agent") if factor in factors), "planner")
    others = [factor for factor in factors if factor != "planner"]
    others.sort(key=lambda factor: factor in ("scenario", "agent"))  # the grid's axes come first
    is_scored = any("score" in result.metrics for result in results)
    measures = occurring([SCORE, *CHARTED] if is_scored else CHARTED, results)
    risks = occurring((COLLISIONS, NEAR_MISSES), results)
    if not measures:
        return
    with matplotlib.rc_context(_STYLE):
        for factor in others[:_MAX_FACTORS]:
            line_factor = "planner" if factor == series else series
            yield f"By {factor}", _svg(_curves(results, measures, factor, line_factor))
        if len(others) > 1:
            yield f"By {others[0]} and {others[1]}", _svg(_heat_maps(results, measures, others[0], others[1]))
        if "planner" in factors and risks:
            yield "Safety against progress", _svg(_trade_off(results, risks))


def _svg(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _error_bars(estimates: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray]:
    """The values, and the lengths of their bars below and above."""
    value, low, high = np.array(estimates).T
    return value, np.maximum(np.nan_to_num([value - low, high - value]), 0)


def _start_at_zero(panel: Axes) -> None:
    panel.set_ylim(bottom=-0.04 * panel.get_ylim()[1])


def _short(label: str) -> str:
    return textwrap.fill(PurePath(label).name[:40] or label, 14)


def _numbers(labels: Sequence[str]) -> np.ndarray | None:
    """The labels as numbers, or None unless all are finite numbers."""
    try:
        numbers = np.array(labels, float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _curves(results: Sequence[Result], measures: Sequence[Measure], factor: str, series: str) -> Figure:
    """A panel for each measure, with `factor` along the x axis and a line for each label of `series`."""
    figure = Figure(figsize=(_WIDTH, 2.9), layout="constrained")
    labels = list(by_label(results, factor))
    numbers = _numbers(labels)
    positions = np.arange(len(labels)) if numbers is None else numbers
    order = np.argsort(positions)
    lines = by_label(results, series)
    dodge = np.ptp(positions) * min(0.02, 0.1 / len(lines))  # keeps the error bars apart
    for measure, panel in zip(measures, figure.subplots(1, len(measures), squeeze=False)[0], strict=True):
        for index, (name, own) in enumerate(lines.items()):
            groups = by_label(own, factor)
            value, error = _error_bars([measure.estimate(groups.get(labels[i], [])) for i in order])
            shifted = positions[order] + dodge * (index - (len(lines) - 1) / 2)
            style = "o" if numbers is None else "o-"
            panel.errorbar(shifted, value, error, fmt=style, markersize=4, elinewidth=0.8, label=name)
        is_crowded = numbers is None and len(labels) > 3
        panel.set_xticks(positions, [_short(label) for label in labels], rotation=90 if is_crowded else 0)
        panel.set(title=measure.title, xlabel=factor)
        panel.margins(x=0.12)
        _start_at_zero(panel)
        panel.grid(axis="y", alpha=0.3)
    if len(lines) > 1:
        figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
    return figure


def _heat_maps(results: Sequence[Result], measures: Sequence[Measure], across: str, down: str) -> Figure:
    """A row of maps for each planner; a measure has one colour scale in all of them."""
    columns = list(by_label(results, across))
    rows = list(by_label(results, down))
    planners = list(by_label(results, "planner"))
    groups = grouped(results, ["planner", down, across])
    figure = Figure(figsize=(_WIDTH, len(planners) * (0.7 + 0.3 * len(rows)) + 0.8), layout="constrained")
    panels = figure.subplots(len(planners), len(measures), squeeze=False, sharey=True)
    for measure, column in zip(measures, panels.T, strict=True):
        keys = [(planner, row, label) for planner in planners for row in rows for label in columns]
        values = np.array([measure.estimate(groups.get(key, [])).value for key in keys])
        shades = values / (np.nan_to_num(values).max() or 1)
        shape = (len(planners), len(rows), len(columns))
        for panel, own, shade in zip(column, values.reshape(shape), shades.reshape(shape), strict=True):
            _paint(panel, own, shade, measure)
            panel.set_xticks(
                range(len(columns)), map(_short, columns), rotation=90 if len(columns) > 3 else 0
            )
            panel.set_yticks(range(len(rows)), map(_short, rows))
        column[0].set_title(measure.title)
        column[-1].set_xlabel(across)
    for planner, panel in zip(planners, panels[:, 0], strict=True):
        panel.set_ylabel(f"{planner}\n{down}")
    return figure


def _paint(panel: Axes, values: np.ndarray, shades: np.ndarray, measure: Measure) -> None:
    colours = "Blues" if measure in (SPEED, SCORE) else "Reds"
    panel.imshow(shades, cmap=colours, vmin=0, vmax=1.15, aspect="auto", interpolation="none")
    if values.size <= _MAX_WRITTEN_CELLS:
        for (row, column), value in np.ndenumerate(values):
            text = "" if math.isnan(value) else f"{round(value, 2):.3g}"
            colour = "white" if shades[row, column] > _DARK_SHADE else "black"
            panel.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)


def _trade_off(results: Sequence[Result], risks: Sequence[Measure]) -> Figure:
    """Collisions and near misses against speed, with a point for each planner."""
    figure = Figure(figsize=(_WIDTH, 3.4), layout="constrained")
    for measure, panel in zip(risks, figure.subplots(1, len(risks), squeeze=False)[0], strict=True):
        for name, own in by_label(results, "planner").items():
            speed, speed_error = _error_bars([SPEED.estimate(own)])
            value, error = _error_bars([measure.estimate(own)])
            panel.errorbar(speed, value, error, speed_error, fmt="o", elinewidth=0.8, label=name)
        panel.set(xlabel=SPEED.title, ylabel=measure.title)
        _start_at_zero(panel)
        panel.grid(alpha=0.3)
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure
