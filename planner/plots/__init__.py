"""Pictures that explain a plan. `plot_plan` draws them all; each `draw_` function fills axes of your own."""

from typing import TYPE_CHECKING

from planner.datatypes.plan import Plan
from planner.datatypes.status import Reason, Status
from planner.plots.path import draw_path
from planner.plots.refinement import draw_curvature, draw_lateral_acceleration
from planner.plots.speed import draw_driven, draw_st_graph

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw_curvature", "draw_lateral_acceleration", "draw_path", "draw_st_graph", "plot_plan"]


def plot_plan(plan: Plan) -> "Figure":
    """The path, the s-t graph and the rounds of refinement, under the status and its cause.

    A fallback has no search and no refinement, nor has another planner's plan. Those show the motion instead.
    """
    from planner.plots.figure import NotebookFigure

    figure = NotebookFigure(figsize=(11, 7.5), layout="constrained")
    is_fallback = plan.status >= Status.LAST_PLAN
    if plan.attempt is None:
        axes = figure.subplot_mosaic("SC;SA")
    else:
        axes = figure.subplot_mosaic("PP;SC;SA", height_ratios=[1.3, 1, 1])
        draw_path(axes["P"], plan.attempt, plan.forecast)
        if is_fallback:
            axes["P"].set_title(f"The candidate that was rejected. {axes['P'].get_title()}")
    if plan.attempt is None or is_fallback:
        draw_driven(axes["S"], plan)
        for panel, name, unit in (("C", "speed", "m/s"), ("A", "acceleration", "m/s²")):
            axes[panel].plot(plan.trajectory["t"], plan.trajectory[name], color="tab:red")
            axes[panel].set(xlabel="time [s]", ylabel=f"{name} [{unit}]")
    else:
        draw_st_graph(axes["S"], plan.attempt)
        draw_curvature(axes["C"], plan.attempt)
        draw_lateral_acceleration(axes["A"], plan.attempt)
    why = "" if plan.reason is Reason.NONE else f" ({plan.reason})"
    figure.suptitle(
        f"Status {plan.status.name.lower()}{why}, to lane {plan.lane}\n{plan.cause or ''}".strip()
    )
    return figure
