"""The paper's lane change: 3.5 m at 17.5 m/s, asked for so briskly that the first path is too harsh."""

import numpy as np

from agents.bench.options import Options
from agents.bench.table import Cell, Table
from planner import Ego, Lane, Plan, Planner, ReferenceLine, Road, Scene

_SPEED = 17.5  # [m/s]
_LANE_WIDTH = 3.5  # [m]
_BRISK = {"planner.path.lane_change_time": 1.2}
_ARRIVED = 0.3  # from the target lane's middle [m]


def paper_lane_change(options: Options) -> Plan:
    """Plan the change to the left lane of an empty, straight road."""
    lanes = [Lane(_LANE_WIDTH, _LANE_WIDTH), Lane(0.0, _LANE_WIDTH)]
    road = Road(ReferenceLine([[0, 0], [500, 0]]), lanes, speed_limit=_SPEED)
    planner = Planner(options.scenario("highway", _BRISK).planner)
    return planner.plan(Scene(road, Ego(0, 0, speed=_SPEED), target_lane=0))


def lane_change(options: Options) -> list[Table]:
    """The paper's lane change at 17.5 m/s: lateral acceleration after each refinement."""
    plan = paper_lane_change(options)
    assert plan.attempt is not None
    limit = plan.attempt.tuning.max_lateral_acceleration
    rows: list[list[Cell]] = []
    for index, (_, profile) in enumerate(plan.attempt.iterates):
        if profile.is_found:
            ride = profile.trajectory
            peak = np.abs(ride["curvature"] * ride["speed"] ** 2).max()
            arrival = next(iter(ride["t"][np.abs(ride["d"] - _LANE_WIDTH) < _ARRIVED]), None)
            rows.append([index, peak, "yes" if peak <= limit else "no", ride["speed"].min(), arrival])
    header = [
        "Iteration",
        "Peak lateral [m/s²]",
        f"Within {limit:g}",
        "Least speed [m/s]",
        "In the lane after [s]",
    ]
    note = f"Status {plan.status.name.lower()}, refinements {plan.refinements}. The paper needs four."
    return [Table("Lane change across 3.5 m at 17.5 m/s", header, rows, note)]
