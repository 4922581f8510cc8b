"""Curvature and lateral acceleration, for the first solution and after each round of refinement."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from planner.attempt import Attempt, Iterate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEAR_LIMIT = 0.3  # a limit that the curves come nowhere near would flatten them


def draw_curvature(axes: "Axes", attempt: Attempt) -> None:
    for iterate, style in _styled(attempt):
        axes.plot(iterate.path.points["distance"], iterate.path.points["curvature"], **style)
    _mark_limit(axes, attempt.tuning.max_curvature)
    axes.set(xlabel="arc length [m]", ylabel="curvature [1/m]")


def draw_lateral_acceleration(axes: "Axes", attempt: Attempt) -> None:
    for iterate, style in _styled(attempt):
        if iterate.profile.is_found:
            trajectory = iterate.profile.trajectory
            axes.plot(trajectory["t"], trajectory["curvature"] * trajectory["speed"] ** 2, **style)
    if axes.lines:
        axes.legend(loc="upper right", fontsize="small")
    _mark_limit(axes, attempt.tuning.max_lateral_acceleration)
    axes.set(xlabel="time [s]", ylabel="lateral acceleration [m/s²]")


def _styled(attempt: Attempt) -> Iterator[tuple[Iterate, dict[str, Any]]]:
    for index, iterate in enumerate(attempt.iterates):
        same_path = index > 0 and iterate.path is attempt.iterates[index - 1].path
        label = "slowed down" if same_path else f"iteration {index}"
        if iterate is attempt.iterates[-1]:
            yield iterate, {"label": label, "color": "tab:red"}
        else:
            yield iterate, {"label": label, "color": "tab:blue", "alpha": (index + 1) / len(attempt.iterates)}


def _mark_limit(axes: "Axes", limit: float) -> None:
    axes.grid(alpha=0.3)
    if max(map(abs, axes.get_ylim())) > _NEAR_LIMIT * limit:
        for side in (-1, 1):
            axes.axhline(side * limit, color="black", linestyle="--", linewidth=0.8)
