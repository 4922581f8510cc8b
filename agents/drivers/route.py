"""The driver that does no more than follow the route."""

from typing import Any

from agents.drivers.neighbours import lanes_beside, neighbours
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner import Status

_CRAWLING = 3.0  # [m/s]
_FORESIGHT = 12.0  # a lane is judged by how far the ego could get in it in this time [s]
_NEAR = 55.0  # [m]
_ROOM_TO_PASS = 15.0  # [m]


def route(env: DrivingEnv, seed: int) -> Driver:
    """Heads for the lane that leads to the goal. Where any lane does, it changes only to pass what crawls.

    With speed commands it goes as fast as it may, but crawls while it still has lanes to cross.
    """
    speeds = [speed for speed in env.config.actions.target_speeds if speed > 0]

    def drive(observation: Any, info: dict[str, Any]) -> int:
        state, allowed = env.lane_state, info["action_mask"]
        lane = _passing_lane(env) if env.traffic.route_lane is None else env.traffic.route_lane
        towards = Command.RIGHT if lane > state.lane else Command.LEFT
        may_change = lane != state.lane and allowed[towards] and not state.changing
        if env.config.actions.speed_commands and not (may_change and info["planner_status"] == Status.OK):
            must_cross = env.traffic.route_lane not in (None, state.lane)
            if must_cross and state.target_speed > speeds[0]:
                return Command.SLOWER
            if not must_cross and lane == state.lane and allowed[Command.FASTER]:
                return Command.FASTER
        return towards if may_change else Command.KEEP

    return drive


def _passing_lane(env: DrivingEnv) -> int:
    """The ego's own lane, unless what is ahead in it crawls, stands or comes on, and another is better."""

    def reach(lane: int) -> float:
        leader, _ = neighbours(env, lane)
        return leader.gap + _FORESIGHT * leader.speed

    own = env.lane_state.lane
    leader, _ = neighbours(env, own)
    best = max(lanes_beside(env).values(), key=reach, default=own)
    is_held_up = leader.speed < _CRAWLING and reach(own) < _NEAR
    return best if is_held_up and reach(best) > reach(own) + _ROOM_TO_PASS else own
