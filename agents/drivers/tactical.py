"""Lane choice among goals and closures: the fastest lane, for as long as there is time to leave it."""

import itertools
import math
from typing import Any

from pydantic import Field

from agents.drivers.neighbours import Neighbour, in_lane, lanes_beside, lanes_here
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_FOLLOWING_GAP = 6.0  # [m]
_FOLLOWING_TIME = 1.1  # [s]
_SPEED_IN_HAND = 5.0  # during a request, a target speed this near to the speed is raised [m/s]
_URGENT = 100.0  # a lane's worth falls by this for each change that there is no time left for [m/s]


class TacticalConfig(Settings):
    """How it values a lane, and how much road it allows for leaving one. The defaults are tuned."""

    horizon: float = Field(default=21.0, ge=1, le=60)
    """Over which a lane's leaders bound the mean speed [s]."""
    flow_share: float = Field(default=0.21, ge=0, le=1)
    """Weight of the mean speed of the cars ahead, beside that bound."""
    threshold: float = Field(default=1.0, ge=0, le=10)
    """Least gain that is worth a lane change [m/s]."""
    onward_share: float = Field(default=0.35, ge=0, le=1)
    """Share of the extra speed two lanes over that is credited to the lane in between."""
    tight_gap_cost: float = Field(default=0.11, ge=0, le=10)
    """Taken off a lane's speed for each metre by which the gap beside the ego is too short [1/s]."""
    change_distance: float = Field(default=140.0, ge=0, le=2000)
    """Road allowed for each lane change on the way to the goal [m]."""
    goal_distance: float = Field(default=20.0, ge=0, le=2000)
    """And for the last one, on top of that [m]."""
    closure_distance: float = Field(default=800.0, ge=0, le=2000)
    """A lane is left when its end is this near [m]."""
    drop_back_room: float = Field(default=10.0, ge=0, le=1000)
    """With speed commands, it drops back for a lane that is due if the gap beside it lacks this much [m]."""
    drop_back_speed: float = Field(default=2.0, ge=0, le=100)
    """It does so until it is this much slower than that lane's nearest cars [m/s]."""


def tactical(env: DrivingEnv, seed: int, config: TacticalConfig = TacticalConfig()) -> Driver:  # noqa: B008
    """Ask for the best lane beside the ego, and drop a request whose lane is no longer better.

    With speed commands it goes as fast as it may, but chooses a later gap where the one beside it is far too short.
    """

    def drive(observation: Any, info: dict[str, Any]) -> int:
        command = choose_lane()
        return _with_speed(env, command, config) if env.config.actions.speed_commands else command

    def choose_lane() -> Command:
        state = env.lane_state
        is_waiting = env.is_waiting
        if state.changing and not is_waiting:
            return Command.KEEP
        worth = _worth_of_lanes(env, config)
        scores = {Command.KEEP: worth[state.lane]}
        for command, lane in lanes_beside(env).items():
            onward_gain = max(worth.get(2 * lane - state.lane, -math.inf) - worth[lane], 0.0)
            is_asked_for = is_waiting and lane == state.target_lane
            effort = 0.0 if is_asked_for else config.threshold
            effort += config.tight_gap_cost * _missing_room(env, lane)
            scores[command] = worth[lane] + config.onward_share * onward_gain - effort
        best = max(scores, key=scores.__getitem__)
        if is_waiting and best == Command.KEEP:
            return Command.RIGHT if state.target_lane < state.lane else Command.LEFT
        return best

    return drive


def _with_speed(env: DrivingEnv, command: Command, config: TacticalConfig) -> Command:
    """A speed command, where one is of use and the lane command would change no target."""
    state = env.lane_state
    is_repeated = env.is_waiting and state.lane + command - Command.KEEP == state.target_lane
    if not (command == Command.KEEP or is_repeated):
        return command
    if is_repeated and _is_worth_dropping_back(env, state.target_lane, config):
        nearest = min(itertools.chain(*in_lane(env, state.target_lane, swerves=True)))
        is_slow_enough = min(state.speed, state.target_speed) <= nearest.speed - config.drop_back_speed
        return command if is_slow_enough else Command.SLOWER
    is_held_back = command == Command.KEEP or state.target_speed < state.speed + _SPEED_IN_HAND
    return Command.FASTER if is_held_back and env.action_masks()[Command.FASTER] else command


def _is_worth_dropping_back(env: DrivingEnv, lane: int, config: TacticalConfig) -> bool:
    is_due = _lateness(env, lane, config) < _lateness(env, env.lane_state.lane, config)
    return is_due and _missing_room(env, lane) > config.drop_back_room


def _worth_of_lanes(env: DrivingEnv, config: TacticalConfig) -> dict[int, float]:
    """For the ego's lane and two on either side, the speed that it promises, less its lateness [m/s]."""
    own = env.lane_state.lane
    near = {own, *(lane for lane in lanes_here(env) if abs(lane - own) <= 2)}
    return {
        lane: _promised_speed(env, lane, config) - _URGENT * _lateness(env, lane, config) for lane in near
    }


def _promised_speed(env: DrivingEnv, lane: int, config: TacticalConfig) -> float:
    _, *leaders = in_lane(env, lane, swerves=True)[0]  # the lane's end counts through its lateness
    actions = env.config.actions
    top_speed = min(actions.target_speeds[-1], env.traffic.speed_limit)
    wanted = top_speed if actions.speed_commands else env.lane_state.target_speed
    bound = min([wanted, *(_mean_speed_behind(leader, config.horizon) for leader in leaders)])
    flow = sum(leader.speed for leader in leaders) / len(leaders) if leaders else wanted
    return bound + config.flow_share * (min(flow, wanted) - bound)


def _mean_speed_behind(leader: Neighbour, horizon: float) -> float:
    return leader.speed + (leader.gap - _FOLLOWING_GAP - _FOLLOWING_TIME * max(leader.speed, 0.0)) / horizon


def _lateness(env: DrivingEnv, lane: int, config: TacticalConfig) -> int:
    """How many changes from `lane` are due now: to the route's lane, or to one that is not about to end."""
    s = env.lane_state.s
    lanes = env.scene.road.lanes
    open_lanes = [index for index, other in enumerate(lanes) if other.end - s > config.closure_distance]
    route_lane = env.traffic.route_lane
    # On a map, the lane to an exit seems to end where it turns away.
    if route_lane is not None and route_lane != env.lane_state.lane:
        open_lanes.append(route_lane)
    lateness = min((abs(lane - index) for index in open_lanes), default=0)
    if route_lane is not None:
        to_go = getattr(env.traffic, "goal_s", math.inf) - s - config.goal_distance
        changes_in_time = max(to_go // max(config.change_distance, 1.0), 0.0) if to_go < math.inf else 0.0
        lateness += int(max(abs(lane - route_lane) - changes_in_time, 0.0))
    return lateness


def _missing_room(env: DrivingEnv, lane: int) -> float:
    """By how much the nearest cars in `lane` are inside half a second's gap, and their closing speed's [m]."""
    leaders, followers = in_lane(env, lane, swerves=True)
    speed = env.lane_state.speed
    leader, follower = min(leaders), min(followers, default=Neighbour())
    ahead = 0.5 * speed + max(speed - leader.speed, 0.0) - leader.gap
    behind = 0.5 * follower.speed + 2.0 * max(follower.speed - speed, 0.0) - follower.gap
    return max(ahead, 0.0) + max(behind, 0.0)
