"""Attention over the set of vehicles, for stable-baselines3. Saved models name these classes: do not move them.

The ego asks and the vehicles answer, as in Leurent and Mercat, "Social attention for autonomous decision-making
in dense traffic" (2019). The result does not depend on the vehicles' order, or on rows that are masked.
"""

from typing import Any

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import MultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import nn

from planner import InputError

__all__ = ["AttentionPolicy", "VehicleAttention"]


class VehicleAttention(BaseFeaturesExtractor):
    """A `features_extractor_class` for any `MultiInputPolicy`, on an env with `observation.vehicles`."""

    def __init__(self, observation_space: spaces.Space, width: int = 64, heads: int = 2) -> None:
        if not (isinstance(observation_space, spaces.Dict) and "vehicles" in observation_space.spaces):
            raise InputError("attention needs the set of vehicles: set observation.vehicles, such as to 16")
        if width % heads:
            raise InputError(f"attention: the width of {width} must be a multiple of the {heads} heads")
        super().__init__(observation_space, features_dim=2 * width)
        features = spaces.flatdim(observation_space["features"])
        columns = spaces.flatdim(observation_space["vehicles"]) // spaces.flatdim(observation_space["mask"])
        self.ego = nn.Sequential(nn.Linear(features, width), nn.ReLU())
        self.vehicle = nn.Sequential(nn.Linear(columns, width), nn.ReLU())
        self.attention = nn.MultiheadAttention(width, heads, batch_first=True)

    def forward(self, observations: dict[str, torch.Tensor]) -> torch.Tensor:
        ego = self.ego(observations["features"])[:, None]
        # The ego is one of the keys, so that an empty road leaves something to attend to.
        keys = torch.cat([ego, self.vehicle(observations["vehicles"])], dim=1)
        is_absent = nn.functional.pad(observations["mask"] < 0.5, (1, 0), value=False)
        attended, _ = self.attention(ego, keys, keys, key_padding_mask=is_absent, need_weights=False)
        return torch.cat([ego, attended], dim=2)[:, 0]


class AttentionPolicy(MultiInputActorCriticPolicy):
    """For PPO and A2C, as in `PPO(AttentionPolicy, envs)`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **{"features_extractor_class": VehicleAttention, **keywords})
