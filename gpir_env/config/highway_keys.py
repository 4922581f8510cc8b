"""highway-env's config keys, and what takes the place of each."""

from typing import NamedTuple


class Counterpart(NamedTuple):
    """The key that does the job of one of highway-env's."""

    key: str
    note: str = ""
    """How its unit or meaning differs."""

    @property
    def advice(self) -> str:
        return f"use {self.key!r}" + (f", {self.note}" if self.note else "")


_COST = "a cost, so the weight is positive"

WORLD_KEYS = {
    "lanes_count": Counterpart("road.lanes"),
    "speed_limit": Counterpart("road.speed_limit", "in m/s"),
    "vehicles_count": Counterpart("traffic.vehicles"),
    "vehicles_density": Counterpart(
        "traffic.density",
        "in cars per km per lane: on four lanes, highway-env's 1 is about 12, and 2 about 24",
    ),
    "initial_lane_id": Counterpart("layout.ego.lane"),
    "other_vehicles_type": Counterpart(
        "traffic.vehicle_class", "as module:Class, with traffic.engine: stock"
    ),
}
"""Keys that shape the road and the traffic. With a task they keep their names, under `task.config`."""

ENV_KEYS = {
    "duration": Counterpart("timing.duration", "in seconds"),
    "policy_frequency": Counterpart("timing.policy_hz", "which must divide timing.planner_hz"),
    "simulation_frequency": Counterpart("timing.simulation_hz", "a multiple of timing.planner_hz"),
    "action": Counterpart("actions.speed_commands", "and actions.target_speeds in m/s"),
    "observation": Counterpart("observation.highway_env"),
    "observation.type": Counterpart("observation.highway_env.type"),
    "collision_reward": Counterpart("reward.collision", _COST),
    "lane_change_reward": Counterpart("reward.acceleration", f"{_COST}, per (m/s²)² and second"),
    "high_speed_reward": Counterpart("reward.progress", "the gain for a second at the speed limit"),
    "arrived_reward": Counterpart("reward.arrival"),
    "goal_reward": Counterpart("reward.arrival"),
    "screen_width": Counterpart("rendering.width", "in pixels"),
    "screen_height": Counterpart("rendering.height", "in pixels"),
    "scaling": Counterpart("rendering.scale", "in pixels per metre"),
    "centering_position": Counterpart("rendering.follow_road", "which is false to centre the ego"),
}
"""Keys for what the environment does itself, with a task or without."""

_OWN_REWARD = "the weights are in the `reward` section; for other terms, wrap the env in a gymnasium.Wrapper"

NO_COUNTERPART = {
    "manual_control": "drive by hand with `gpir play`",
    "real_time_rendering": "render_mode='human' always runs in real time",
    "offscreen_rendering": "pass render_mode='rgb_array' or render_mode='human' to gym.make",
    "render_agent": "every frame shows the plan and the forecast",
    "show_trajectories": "every frame shows the plan and the forecast",
    "normalize_reward": "use gymnasium.wrappers.NormalizeReward",
    "reward_speed_range": _OWN_REWARD,
    "right_lane_reward": _OWN_REWARD,
    "left_lane_reward": _OWN_REWARD,
    "left_lane_constraint": _OWN_REWARD,
    "merging_speed_reward": _OWN_REWARD,
    "lane_centering_reward": _OWN_REWARD,
    "lane_centering_cost": _OWN_REWARD,
    "action_reward": _OWN_REWARD,
}
"""Keys that have no counterpart, and what to do instead."""

_TASK_ONLY = {
    "ego_spacing": "stock-highway",
    "offroad_terminal": "stock-highway",
    "neighbour_vehicles_connected_lanes": "merge",
    "incoming_vehicle_destination": "roundabout",
    "destination": "intersection",
    "initial_vehicle_count": "intersection",
    "spawn_probability": "intersection",
}
"""Keys that only a task has, and a preset whose task has each."""


def replacement_advice(key: str) -> str | None:
    """What to do in place of a key that not even a task takes. None for any other key."""
    if key in ENV_KEYS:
        return ENV_KEYS[key].advice
    if key in NO_COUNTERPART:
        return NO_COUNTERPART[key]
    return _OWN_REWARD if key.endswith("_reward") or key.startswith("reward_") else None


def advice_by_key(has_task: bool) -> dict[str, str]:
    """What to do in place of each of highway-env's keys, at the top level of a scenario."""
    advice = NO_COUNTERPART | {key: counterpart.advice for key, counterpart in ENV_KEYS.items()}
    advice["controlled_vehicles"] = (
        "for several cars, make the env with gpir_env.parallel_env(scenario, agents=N)"
    )
    for key, counterpart in WORLD_KEYS.items():
        advice[key] = f"use 'task.config.{key}'" if has_task else counterpart.advice
    for key, preset in _TASK_ONLY.items():
        advice[key] = f"use 'task.config.{key}'" + ("" if has_task else f", with the preset {preset!r}")
    return advice
