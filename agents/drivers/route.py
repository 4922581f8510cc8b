"""The driver that does no more than follow the route."""

from typing import Any

from agents.drivers.neighbours import lanes_beside, neighbours
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner import Status

_CRAWL_SPEED = 3.0  # only a leader slower than this is passed [m/s]
_HORIZON = 12.0  # a lane is judged by how far the ego could get in it in this time [s]
_BLOCKED_REACH = 55.0  # a lane that lets the ego get less far than this is blocked [m]
_MIN_GAIN = 15.0  # how much further another lane must let the ego get [m]


def route(env: DrivingEnv, seed: int) -> Driver:
    """Head for the lane that leads to the goal. If every lane does, change only to pass a crawling leader.

    With speed commands it goes as fast as it may, but crawls while it still has lanes to cross.
    """
    speeds = [speed for speed in env.config.actions.target_speeds if speed > 0]
    last_change = Command.KEEP

    def drive(observation: Any, info: dict[str, Any]) -> int:
        nonlocal last_change
        state = env.lane_state
        allowed = info["action_mask"]
        route_lane = env.traffic.route_lane
        lane = _passing_lane(env) if route_lane is None else route_lane
        towards = Command.RIGHT if lane > state.lane else Command.LEFT
        # A route round a parked car leads back before the change away from it is complete.
        leads_back = route_lane is not None and towards != last_change
        may_change = lane != state.lane and allowed[towards] and (leads_back or not state.changing)
        changes_now = may_change and info["planner_status"] == Status.OK
        if env.config.actions.speed_commands and not changes_now:
            must_cross = route_lane not in (None, state.lane)
            if must_cross and state.target_speed > speeds[0]:
                return Command.SLOWER
            if not must_cross and lane == state.lane and allowed[Command.FASTER]:
                return Command.FASTER
        if not may_change:
            return Command.KEEP
        last_change = towards
        return towards

    return drive


def _passing_lane(env: DrivingEnv) -> int:
    """The ego's own lane, unless its leader is crawling, standing or oncoming, and another lane is better."""

    def reach(lane: int) -> float:
        leader, _ = neighbours(env, lane)
        return leader.gap + _HORIZON * leader.speed

    own = env.lane_state.lane
    leader, _ = neighbours(env, own)
    best = max(lanes_beside(env).values(), key=reach, default=own)
    is_held_up = leader.speed < _CRAWL_SPEED and reach(own) < _BLOCKED_REACH
    return best if is_held_up and reach(best) > reach(own) + _MIN_GAIN else own
