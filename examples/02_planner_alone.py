"""The planner with no simulator: one scene in, one verified trajectory out."""

from planner import Ego, Lane, Planner, PlannerConfig, ReferenceLine, Road, Scene, bodies

# Two lanes, the left one first. SI units, with y to the left.
road = Road(ReferenceLine([(-100, 0), (500, 0)]), [Lane(offset=4), Lane(offset=0)], speed_limit=25)
ego = Ego(x=0, y=0, speed=20)
debris = bodies({"x": 70, "y": -1.4, "length": 2, "width": 1.2, "id": 9})
planner = Planner(PlannerConfig())

plan = planner.plan(Scene(road, ego, obstacles=debris))
print(f"Past debris: {plan.status.name}, swerving {plan.trajectory['y'].max():.2f} m to the left")
for t, x, y, speed in plan.trajectory[["t", "x", "y", "speed"]][::10].tolist():
    print(f"  t = {t:.0f} s: x = {x:5.1f} m, y = {y:5.2f} m, {speed:4.1f} m/s")

planner.reset()
alongside = bodies({"x": -2, "y": 4, "speed": 20})
plan = planner.plan(Scene(road, ego, agents=alongside, target_lane=0))
print(f"Left, into another car: {plan.status.name} ({plan.reason}), so the plan leads to lane {plan.lane}")
