"""Train an attention policy on the set of vehicles, with speed commands, by which it can also choose its gap.

To learn something, give it more steps: python examples/10_attention_policy.py 500000
Then: gpir rollout on-ramp --agent attention.zip --set observation.vehicles=16 --set actions.speed_commands=true
"""

import sys

from stable_baselines3 import PPO

import gpir_env
from agents.training.attention import AttentionPolicy

if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    config = {"observation.vehicles": 16, "actions.speed_commands": True}
    envs = gpir_env.make_sb3_vec("gpir/OnRamp-v0", num_envs=16, config=config)
    model = PPO(
        AttentionPolicy, envs, n_steps=128, batch_size=512, n_epochs=4, gamma=0.98, gae_lambda=0.9, seed=0
    )
    model.learn(steps).save("attention.zip")

    observations = envs.reset()
    print({key: values.shape for key, values in observations.items()})
    print("commands:", model.predict(observations, deterministic=True)[0])
