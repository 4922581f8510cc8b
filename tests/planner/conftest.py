"""Roads, and a loop that drives the planner alone with perfect tracking."""

import numpy as np
import pytest
import shapely.affinity

from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene, bodies

CYCLE = 0.2


def make_road(lanes=2, curvature=0.0, width=4.0, speed_limit=30.0):
    """Lane 0 is leftmost and the last lane lies on the reference line."""
    if curvature:
        line = ReferenceLine.from_curvature(
            np.full(int(min(900, 5.5 / abs(curvature)) / 0.5), curvature), 0.5
        )
    else:
        line = ReferenceLine([[0, 0], [1000, 0]])
    return Road(line, [Lane(width * i, width) for i in reversed(range(lanes))], speed_limit)


def outline(x, y, heading, length=5.0, width=2.0):
    box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    return shapely.affinity.translate(shapely.affinity.rotate(box, heading, use_radians=True), x, y)


def run_loop(road, ego, seconds, cars=(), obstacles=(), lane=None, config=None, braking=None, more=None):
    """Plans, one a cycle, and the cars at each. `lane` and `braking` may be functions of time.

    `more` gives further fields of the scene, as a function of time.
    """
    planner, agents, boxes, plans, seen = Planner(config), bodies(*cars), bodies(*obstacles), [], []
    for cycle in range(round(seconds / CYCLE)):
        t = cycle * CYCLE
        target = lane(t) if callable(lane) else lane
        plan = planner.plan(Scene(road, ego, agents, boxes, target, time=t, **(more(t) if more else {})))
        plans.append(plan)
        seen.append(agents)
        at = plan.trajectory[2]
        motion = [at[name] for name in ("x", "y", "heading", "speed", "acceleration", "curvature")]
        ego = Ego(*motion, at["course"] - at["heading"], ego.length, ego.width, ego.rear_axle)
        agents = agents.copy()
        speed = np.maximum(agents["speed"] - CYCLE * (braking(t) if braking else 0), 0)
        agents["x"] += CYCLE * (agents["speed"] + speed) / 2 * np.cos(agents["heading"])
        agents["y"] += CYCLE * (agents["speed"] + speed) / 2 * np.sin(agents["heading"])
        agents["speed"] = speed
    return np.array([plan.trajectory[0] for plan in plans]), plans, seen


@pytest.fixture(name="road_of", scope="session")
def _road_of():
    return make_road


@pytest.fixture(name="outline", scope="session")
def _outline():
    return outline


@pytest.fixture(scope="session")
def drive():
    return run_loop
