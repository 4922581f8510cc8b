"""Draw the plots of docs/traffic.md: python -m docs.draw_traffic_figures"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from agents.bench.options import Options
from agents.bench.traffic.flow import CARS_ALONE, flow_of
from agents.bench.traffic.realism import long_run
from agents.shared.figures import save_figure

IMAGES = Path(__file__).with_name("images")
DENSITIES = 5, 12, 20, 25, 30, 37, 45, 60, 80
SEED = 10_000
LANE = 1


def flow_against_density() -> Figure:
    """A point for each minute of each run."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhspan(2300, 2400, color="0.85", label="Real: highest flow of cars alone")
    for label, settings in (("Cars alone", CARS_ALONE), ("The default fleet", {})):
        runs = (long_run(Options(), SEED, density, settings) for density in DENSITIES)
        flows = [flow_of(run[start : start + 60]) for run in runs for start in range(0, len(run), 60)]
        axes.scatter(*np.transpose(flows), s=14, label=label)
    axes.plot(45, 1600, "k*", markersize=13, label="Real: US-101")
    axes.set(xlabel="Density [cars/km/lane]", ylabel="Flow [cars/h/lane]", xlim=(0, None), ylim=(0, 2600))
    axes.legend(loc="lower center")
    return figure


def space_and_time() -> Figure:
    """A point for each car of one lane in each second."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    moments = [cars[cars["lane"] == LANE] for cars in long_run(Options(), SEED, 45, {})]
    times = np.repeat(np.arange(len(moments)), [len(cars) for cars in moments])
    stations, speeds = (np.concatenate([cars[name] for cars in moments]) for name in ("s", "speed"))
    points = axes.scatter(
        times, stations / 1000, c=3.6 * speeds, s=3, cmap="RdYlBu", vmin=0, vmax=70, linewidths=0
    )
    top = stations.max() / 1000
    axes.plot([0, 100], [top, top - 100 * 19.5 / 3600], "k--", label="Real waves: −19.5 km/h")
    axes.set(xlabel="Time [s]", ylabel="Station [km]")
    axes.legend(loc="lower right")
    figure.colorbar(points, label="Speed [km/h]")
    return figure


if __name__ == "__main__":
    save_figure(flow_against_density(), IMAGES / "traffic-flow.png")
    save_figure(space_and_time(), IMAGES / "traffic-waves.png")
