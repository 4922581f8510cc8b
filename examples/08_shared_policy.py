"""Train one policy that drives eight cars in the same traffic. It needs the extras `train` and `multi`.

The default is a taste of a few seconds. To learn something: python examples/08_shared_policy.py 500000
The model also drives a single car: gpir rollout dense-v1 --agent ppo_shared.zip
"""

import sys

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

import gpir_env


class AgentsAsEnvs(VecEnv):
    """Shows stable-baselines3 each agent as an env. When the episode of one ends, all start again."""

    def __init__(self, world):
        self.world = world
        self.names = world.possible_agents
        spaces = world.observation_space(self.names[0]), world.action_space(self.names[0])
        super().__init__(len(self.names), *spaces)

    def reset(self):
        observations, _ = self.world.reset(seed=self._seeds[0])
        self._reset_seeds()
        return np.stack(list(observations.values()))

    def step_async(self, actions):
        self.actions = dict(zip(self.names, actions, strict=True))

    def step_wait(self):
        observations, rewards, terminated, _, infos = self.world.step(self.actions)
        is_over = self.world.agents != self.names
        if is_over:
            for name in self.names:
                infos[name]["terminal_observation"] = observations[name]
                infos[name]["TimeLimit.truncated"] = not terminated[name]
        stacked = self.reset() if is_over else np.stack(list(observations.values()))
        return (
            stacked,
            np.array(list(rewards.values())),
            np.full(self.num_envs, is_over),
            list(infos.values()),
        )

    def get_attr(self, attr_name, indices=None):
        return [getattr(self.world, attr_name)] * self.num_envs

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * self.num_envs

    def close(self):
        self.world.close()

    set_attr = env_method = None  # training does not call these


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 512
    envs = VecMonitor(AgentsAsEnvs(gpir_env.parallel_env("dense-v1", agents=8)))
    model = PPO("MlpPolicy", envs, n_steps=64, gamma=0.97, gae_lambda=0.9, seed=0)
    model.learn(steps)
    model.save("ppo_shared.zip")
    returns = [episode["r"] for episode in model.ep_info_buffer]
    print(
        f"mean return {np.mean(returns):.1f} in the last {len(returns)} episodes of {model.num_timesteps} steps"
    )
