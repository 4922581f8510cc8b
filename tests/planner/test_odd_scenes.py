"""Whatever the scene: a verified plan, a reasoned fallback or a clear error."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import (
    Ego,
    InputError,
    Lane,
    Planner,
    PlannerConfig,
    Reason,
    ReferenceLine,
    Road,
    Scene,
    Sensor,
    Status,
    bodies,
)

SIZES = st.sampled_from([0.01, 0.5, 2.0, 5.0, 30.0])
BODIES = st.fixed_dictionaries(
    {
        "x": st.floats(-10, 80),
        "y": st.floats(-6, 10),
        "heading": st.sampled_from([0.0, 0.0, 0.2, 1.57, 3.14, -100.0]),
        "speed": st.sampled_from([0.0, 0.2, -2.0, 5.0, 25.0, 150.0]),
        "length": SIZES,
        "width": SIZES,
    }
)
EGOS = st.builds(
    Ego,
    x=st.floats(-5, 20),
    y=st.floats(-4, 8),
    heading=st.sampled_from([0.0, 0.0, 0.05, -0.4, 1.3, 3.0]),
    speed=st.sampled_from([0.0, 1e-9, 0.12, 2.0, 15.0, 35.0, 150.0]),
    acceleration=st.sampled_from([0.0, -50.0, 3.0]),
    curvature=st.sampled_from([None, 0.0, 0.01, -5.0]),
    length=st.sampled_from([5.0, 0.1, 18.0]),
    width=st.sampled_from([2.0, 0.1, 6.0]),
    rear_axle=st.sampled_from([0.0, 1e-9, 2.5]),
)
CONFIGS = st.sampled_from(
    [
        {},
        {"limits": {"max_curvature": 0.001, "max_acceleration": 0.1, "max_deceleration": 0.5}},
        {"limits": {"max_lateral_acceleration": 0.1, "emergency_deceleration": 0.5}},
        {"path": {"min_length": 20, "lane_change_time": 1}, "refinement": {"mode": "batch"}},
        {"path": {"min_length": 1000, "obstacle_margin": 3}, "uncertainty": {"risk": 0.001}},
    ]
)


def odd_road(origin, curvature, width, end):
    line = ReferenceLine.from_curvature([curvature] * 120, 0.5).table[::4]
    points = origin + (np.c_[line["x"], line["y"]] if curvature else np.array([[0, 0], [0, 0], [3, 0]]))
    return Road(ReferenceLine(points), [Lane(width, width), Lane(0.0, width, end=end)])


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    ego=EGOS,
    cars=st.lists(BODIES, max_size=4),
    boxes=st.lists(BODIES, max_size=4),
    shape=st.tuples(
        st.sampled_from([0, 0.02, -0.1]), st.sampled_from([4.0, 4.0, 0.5]), st.sampled_from([np.inf, 30, -50])
    ),
    origin=st.sampled_from([0.0, 9e7]),
    lane=st.sampled_from([None, 0, 1, 7]),
    target_speed=st.sampled_from([None, 0.0, 1e9]),
    config=CONFIGS,
)
def test_any_scene_gets_a_finite_plan_and_a_success_touches_nothing(
    outline, ego, cars, boxes, shape, origin, lane, target_speed, config
):
    def moved(rows):
        return bodies(*({**row, "x": row["x"] + origin, "y": row["y"] + origin} for row in rows))

    planner, ego = (
        Planner(PlannerConfig(**config)),
        dataclasses.replace(ego, x=ego.x + origin, y=ego.y + origin),
    )
    scene = Scene(odd_road(origin, *shape), ego, moved(cars), moved(boxes), lane, target_speed)
    for time in (0.0, 0.1):
        plan = planner.plan(dataclasses.replace(scene, time=time))
        trajectory = plan.trajectory
        assert np.isfinite(trajectory.view(float)).all()
        assert np.hypot(trajectory["x"][0] - ego.x, trajectory["y"][0] - ego.y) < 0.25
        assert (np.diff(trajectory["distance"]) >= 0).all()
        if plan.status is not Status.OK or trajectory["distance"][-1] > ego.length / 2:
            assert (plan.status is Status.OK) == (plan.reason is Reason.NONE)
    if plan.status is not Status.EMERGENCY_STOP and trajectory["distance"][-1] > 0.05:
        others = [outline(box["x"], box["y"], box["heading"], box["length"], box["width"]) for box in boxes]
        for x, y, heading in trajectory[["x", "y", "heading"]][::2].tolist() if others else []:
            body = outline(x - origin, y - origin, heading, ego.length, ego.width)
            assert not any(body.intersects(other) for other in others)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ego": Ego(np.nan, 0)}, "ego.x"),
        ({"ego": Ego(0, 1e300)}, "ego.y"),
        ({"ego": Ego(0, 0, speed=np.inf)}, "ego.speed"),
        ({"ego": Ego(0, 0, width=0)}, "ego.width"),
        ({"ego": Ego(0, 0, curvature=np.nan)}, "ego.curvature"),
        ({"agents": bodies({"x": 9, "y": 0}, {"x": 1, "y": np.nan})}, r"agents\[1\]"),
        ({"obstacles": bodies({"x": 1, "y": 0, "length": -1})}, r"obstacles\[0\]"),
        ({"agents": [{"x": 1, "y": 0}]}, "agents must be"),
        ({"target_lane": 0.5}, "target_lane"),
        ({"target_speed": np.nan}, "target_speed"),
        ({"time": np.nan}, "time"),
    ],
)
def test_a_senseless_scene_is_refused_by_name(road_of, change, cause):
    with pytest.raises(InputError, match=cause):
        Planner().plan(dataclasses.replace(Scene(road_of(), Ego(0, 0)), **change))


def test_a_senseless_sensor_or_body_is_refused_by_name():
    with pytest.raises(InputError, match="latency"):
        Sensor(latency=np.nan)
    with pytest.raises(InputError, match="sped"):
        bodies({"x": 0, "y": 0, "sped": 3})
    with pytest.raises(InputError, match="needs x and y"):
        bodies({"x": 0})


def test_a_strided_read_only_array_plans_like_a_plain_one(road_of):
    cars = bodies(*({"x": 40 + i, "y": 0, "speed": 10} for i in range(4)))[::2]
    cars.flags.writeable = False
    plans = [Planner().plan(Scene(road_of(), Ego(0, 0, speed=15), each)) for each in (cars, cars.copy())]
    assert plans[0].trajectory.tobytes() == plans[1].trajectory.tobytes()


@pytest.mark.parametrize("radius", [12, 20, 30])
def test_on_a_line_that_goes_round_twice_a_leader_is_a_leader_in_each_lap(radius):
    angles = np.arange(0, 4 * np.pi, 1 / radius)
    line = ReferenceLine(radius * np.c_[np.sin(angles), 1 - np.cos(angles)])
    road, planner = Road(line, speed_limit=4), Planner()
    for s in np.arange(0, 4 * np.pi * radius - 30, 3.0):
        leader = dict(zip(("x", "y", "heading"), line.to_cartesian(s + 18), strict=True), speed=2)
        plan = planner.plan(Scene(road, Ego(*line.to_cartesian(s), 4, 0.0), bodies(leader), time=s / 4))
        nearest = plan.st_graph[(plan.st_graph["t"] == 0) & (plan.st_graph["id"] == 1)]["low"]
        assert nearest == pytest.approx([18 - 5], abs=2), s
