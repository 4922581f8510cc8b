"""Maps of a grid's collisions: the planner's, beside those of the reference drivers."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from agents.rollouts.episodes import Metrics

_CASES_PER_TILE = 10  # at least, in the mean


class _Axis(NamedTuple):
    key: str
    title: str
    edges: np.ndarray
    """Of the finest tiles, so that each has whole rows of the grid."""


_GAP = "Gap [m]"
_LATERAL_SPEED = "Lateral speed [m/s]"
_AXES = {
    "cut-in": (
        _Axis("gap_m", _GAP, np.linspace(0.5, 120.5, 61)),
        _Axis("lateral_speed", _LATERAL_SPEED, np.linspace(-0.05, 1.75, 19)),
    ),
    "cut-out": (
        _Axis("gap_m", "From the leader to the standing car [m]", np.linspace(-0.5, 149.5, 31)),
        _Axis("lateral_speed", _LATERAL_SPEED, np.linspace(0.0, 3.0, 16)),
    ),
    "braking": (
        _Axis("ego_kmh", "Speed [km/h]", np.linspace(11, 131, 61)),
        _Axis("braking_g", "The leader's braking [g]", np.linspace(0.025, 1.025, 21)),
    ),
}
_REFERENCES = {"careful_crashed": "Careful driver", "fuzzy_crashed": "Fuzzy model"}


def has_collisions(episodes: Sequence[Metrics]) -> bool:
    return any(episode[key] for episode in episodes for key in ("crashed", *_REFERENCES))


def collision_maps(grid: str, planner: str, episodes: Sequence[Metrics]) -> bytes:
    """A PNG. A tile's shade is the share of its cases, of all speeds, that end in a collision."""
    axes = _AXES[grid]
    x, y = (np.array([episode[axis.key] for episode in episodes]) for axis in axes)
    edges = _tiles(axes, len(episodes))
    cases = np.histogram2d(x, y, edges)[0]
    with matplotlib.rc_context({"font.size": 9, "text.parse_math": False}):  # labels are the user's text
        figure = Figure(figsize=(12, 3.2), layout="constrained")
        panels = figure.subplots(1, 3, sharex=True, sharey=True)
        for panel, (key, name) in zip(panels, {"crashed": planner, **_REFERENCES}.items(), strict=True):
            crashed = [episode[key] for episode in episodes]
            share = np.histogram2d(x, y, edges, weights=crashed)[0] / np.where(cases, cases, np.nan)
            tiles = panel.pcolormesh(*edges, 100 * share.T, cmap="Blues", vmin=0, vmax=100)
            panel.set(title=f"{name}: {sum(crashed):,} collisions", xlabel=axes[0].title, facecolor="0.85")
        panels[0].set_ylabel(axes[1].title)
        avoidable = np.array([episode["avoidable"] for episode in episodes])
        panels[0].plot(x[avoidable], y[avoidable], "x", color="#d62728", markersize=4)
        figure.colorbar(tiles, ax=panels, label="Collisions [% of cases]", pad=0.01)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=130)
    return png.getvalue()


def _tiles(axes: Sequence[_Axis], cases: int) -> list[np.ndarray]:
    """The edges along each axis. The fewer cases there are, the more of the finest tiles are joined."""
    edges = [axis.edges for axis in axes]
    counts = [len(along) - 1 for along in edges]
    while counts[0] * counts[1] > max(cases / _CASES_PER_TILE, 1):
        finer = int(np.argmax(counts))
        most = len(edges[finer]) - 1
        counts[finer] = next(count for count in range(counts[finer] - 1, 0, -1) if most % count == 0)
    return [along[:: (len(along) - 1) // count] for along, count in zip(edges, counts, strict=True)]
