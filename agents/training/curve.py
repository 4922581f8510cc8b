"""The learning curve."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from agents.training.folder import History
from gpir_env.config.files import atomic_path

_TRAINING_POINTS = 40  # rounds are averaged down to this many
_DASHES = ("--", "-.", ":")


def draw_curve(runs: Mapping[str, History], path: Path) -> None:
    """Plot return against steps, for runs that share their evaluation episodes. Baselines are level lines."""
    with matplotlib.rc_context({"text.parse_math": False}), atomic_path(path) as scratch:
        figure = Figure(figsize=(8, 4), dpi=100, layout="constrained")
        axes = figure.subplots()
        for number, (name, history) in enumerate(runs.items()):
            colour = f"C{number % 10}"
            if history.training:
                rounds = np.array(list(history.training.items()))
                groups = np.array_split(rounds, min(len(rounds), _TRAINING_POINTS))
                steps, returns = np.array([group.mean(axis=0) for group in groups]).T
                label = None if number else "while exploring"
                axes.plot(steps, returns, color=colour, alpha=0.3, linewidth=1, label=label)
            evaluated_at = list(history.evaluations)
            value, low, high = np.array(list(history.evaluations.values())).T
            axes.plot(evaluated_at, value, "o-", color=colour, markersize=4, label=name)
            if len(runs) == 1:
                axes.fill_between(evaluated_at, low, high, alpha=0.12, label="95% interval")
        levels = sorted(history.baselines.items(), key=lambda baseline: -baseline[1].value)
        for number, (name, baseline) in enumerate(levels):
            dashes = _DASHES[number % len(_DASHES)]
            axes.axhline(baseline.value, color="0.25", linestyle=dashes, linewidth=1, label=Path(name).name)
        axes.set(xlabel="Steps", ylabel="Mean return", title="Return on the evaluation seeds")
        axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
        figure.legend(loc="outside right center", frameon=False)
        figure.savefig(scratch)
