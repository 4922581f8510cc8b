"""Pictures that explain a plan. `plot_plan` draws them all; each `draw_` function fills axes of your own."""

from typing import TYPE_CHECKING

from planner.core.errors import InputError
from planner.datatypes.plan import Plan
from planner.datatypes.status import Reason
from planner.plots.path import draw_path
from planner.plots.refinement import draw_curvature, draw_lateral_acceleration
from planner.plots.speed import draw_st_graph

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw_curvature", "draw_lateral_acceleration", "draw_path", "draw_st_graph", "plot_plan"]


def plot_plan(plan: Plan) -> "Figure":
    """The path, the s-t graph and the rounds of refinement. After a fallback, those of the failed attempt."""
    from planner.plots.figure import NotebookFigure

    if plan.attempt is None:
        raise InputError(f"nothing to plot: GPIR made no attempt at this plan (reason: {plan.reason})")
    figure = NotebookFigure(figsize=(11, 7.5), layout="constrained")
    axes = figure.subplot_mosaic("PP;SC;SA", height_ratios=[1.3, 1, 1])
    draw_path(axes["P"], plan.attempt, plan.forecast)
    draw_st_graph(axes["S"], plan.attempt)
    draw_curvature(axes["C"], plan.attempt)
    draw_lateral_acceleration(axes["A"], plan.attempt)
    why = "" if plan.reason is Reason.NONE else f" ({plan.reason})"
    figure.suptitle(f"Status {plan.status.name.lower()}{why}, to lane {plan.lane}")
    return figure
