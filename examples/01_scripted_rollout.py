"""Drive one episode with a rule of your own: overtake when the car ahead is slow and near."""

import gymnasium as gym

from gpir_env import Command


def overtake(observation, info, env):
    """Also works as `gpir rollout --agent my_module:overtake`."""
    state = env.lane_state
    nearby = env.nearby

    def room(lane):
        ahead = nearby["ahead"][(nearby["lane"] == lane) & (nearby["ahead"] > -15)]
        return ahead.min(initial=200.0)

    if state.changing or room(state.lane) > 70:
        return Command.KEEP
    lanes = {Command.KEEP: state.lane, Command.LEFT: state.lane - 1, Command.RIGHT: state.lane + 1}
    allowed = [command for command in lanes if info["action_mask"][command]]
    return max(allowed, key=lambda command: room(lanes[command]))  # the planner refuses what is unsafe


if __name__ == "__main__":
    env = gym.make("gpir/Highway-v0")
    observation, info = env.reset(seed=1)
    over = False
    while not over:
        command = overtake(observation, info, env.unwrapped)
        observation, reward, terminated, truncated, info = env.step(command)
        over = terminated or truncated

    metrics = env.unwrapped.metrics()
    print(
        f"return {metrics['return']:.1f}, {metrics['lane_changes']} lane changes, crashed: {info['crashed']}"
    )
    print(f"{metrics['mean_speed']:.1f} m/s in traffic at {metrics['traffic_speed']:.1f} m/s")
