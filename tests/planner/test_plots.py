import numpy as np
import pytest
from matplotlib.figure import Figure

from planner import Ego, Lane, Planner, PlannerConfig, ReferenceLine, Road, Scene, bodies
from planner.plots import draw_lateral_acceleration, draw_path, draw_st_graph, plot_plan
from planner.plots.speed import search_edges

ROAD = Road(ReferenceLine([[0, 0], [500, 0]]), [Lane(4), Lane(0)], speed_limit=20)


@pytest.fixture
def axes():
    return Figure().subplots()


def test_the_field_shown_is_the_distance_to_the_nearest_box_or_edge(axes):
    box = {"x": 40, "y": 5, "length": 4, "width": 2}
    draw_path(axes, Planner().plan(Scene(ROAD, Ego(0, 0, speed=10), obstacles=bodies(box))).attempt)
    [mesh] = axes.collections
    x, y = mesh.get_coordinates().reshape(-1, 2).T
    to_box = np.hypot(np.maximum(abs(x - 40) - 2, 0), np.maximum(abs(y - 5) - 1, 0))
    expected = np.minimum(to_box, np.minimum(6 - y, y + 2))
    assert np.maximum(mesh.get_array().ravel(), 0).data == pytest.approx(expected, abs=1e-6)


def test_the_st_graph_shows_the_car_ahead_and_every_state_that_the_search_kept(axes):
    attempt = Planner().plan(Scene(ROAD, Ego(0, 0, speed=15), bodies({"x": 40, "y": 0, "speed": 10}))).attempt
    draw_st_graph(axes, attempt)
    assert len(axes.patches) > 30
    for bar in axes.patches:
        assert bar.get_y() < 40 + 10 * bar.get_center()[0] < bar.get_y() + 15
    edges, nodes = list(search_edges(attempt)), attempt.profile.nodes.array.reshape(9, -1)[1:]
    kept = np.unique([edge[-1, 1] for edge, is_kept in edges if is_kept])
    assert kept == pytest.approx(np.unique(nodes["distance"][np.isfinite(nodes["cost"])]))
    assert len(edges) > 3 * len(kept)


def test_each_round_of_refinement_has_its_curve(axes):
    planner = Planner(PlannerConfig(path={"lane_change_time": 1}))
    plan = planner.plan(Scene(ROAD, Ego(0, 0, speed=20), target_lane=0))
    draw_lateral_acceleration(axes, plan.attempt)
    peaks = [np.abs(line.get_ydata()).max() for line in axes.lines if "iteration" in line.get_label()]
    assert len(peaks) == plan.refinements + 1
    assert peaks[0] > 2.5 >= peaks[-1]


def test_the_plot_of_an_emergency_stop_shows_the_stop_and_its_cause(tmp_path):
    wall = bodies({"x": 40, "y": 2, "width": 8})
    figure = plot_plan(Planner().plan(Scene(ROAD, Ego(0, 0, speed=20), obstacles=wall)))
    figure.savefig(tmp_path / "stop.png", dpi=30)
    assert "emergency_stop" in figure.get_suptitle() and "obstacle 1" in figure.get_suptitle()
    [graph] = [axes for axes in figure.axes if "s-t graph" in axes.get_title()]
    [curve] = graph.lines
    assert curve.get_ydata()[-1] == pytest.approx(20**2 / (2 * 8))


def test_a_plan_with_no_working_shows_its_motion():
    figure = plot_plan(Planner().plan(Scene(ROAD, Ego(0, 0, heading=3.0, speed=4))))
    assert "off_road" in figure.get_suptitle()
    assert figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(4**2 / (2 * 8))


def test_a_fresh_notebook_shows_the_plot():
    assert plot_plan(Planner().plan(Scene(ROAD, Ego(0, 0, speed=10))))._repr_png_().startswith(b"\x89PNG")
