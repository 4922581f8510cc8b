"""The driver that does no more than follow the route."""

from typing import Any

from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv

_CHANGE_TIME = 4.5  # that a lane change takes, with the wait for the next command [s]


def route(env: DrivingEnv, seed: int) -> Driver:
    """Moves towards the lane that leads to the goal, and otherwise keeps its lane.

    With speed commands it drives as fast as leaves it time for those changes.
    """
    speeds = env.config.actions.target_speeds if env.config.actions.speed_commands else ()

    def drive(observation: Any, info: dict[str, Any]) -> int:
        state, goal, allowed = env.lane_state, env.traffic.route_lane, info["action_mask"]
        changes = 0 if goal is None else goal - state.lane
        towards = Command.RIGHT if changes > 0 else Command.LEFT
        if changes and allowed[towards] and not state.changing:
            return towards
        if not speeds:
            return Command.KEEP
        wanted = speeds[-1]
        if goal is not None and changes:
            in_time = (env.scene.road.lanes[goal].end - state.s) / (abs(changes) * _CHANGE_TIME)
            wanted = max((speed for speed in speeds if 0 < speed <= in_time), default=speeds[0] or speeds[1])
        if state.target_speed > wanted:
            return Command.SLOWER
        return Command.FASTER if state.target_speed < wanted and allowed[Command.FASTER] else Command.KEEP

    return drive
