"""The spaces of our own observations, and observations from the flat buffers that kernels fill."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from gpir_env.config.sections import ObservationConfig
from gpir_env.observations.flat import feature_names
from gpir_env.observations.vehicles import VEHICLE_FEATURES


def observation_space(config: ObservationConfig) -> spaces.Space[Any]:
    """The flat vector or, with a set of vehicles, a dict. Its keys are in the order of the buffer."""
    features = spaces.Box(-1.0, 1.0, (len(feature_names(config)),), np.float32)
    if not config.vehicles:
        return features
    mask = spaces.Box(0.0, 1.0, (config.vehicles,), np.float32)
    vehicles = spaces.Box(-1.0, 1.0, (config.vehicles, len(VEHICLE_FEATURES)), np.float32)
    return spaces.Dict(features=features, mask=mask, vehicles=vehicles)


def observation_size(config: ObservationConfig) -> int:
    """The number of values in the buffer."""
    return spaces.flatdim(observation_space(config))


def from_buffer(space: Any, buffer: NDArray[np.float32]) -> Any:
    """A new observation from a buffer, or a batch of them from one with a row for each env."""
    if not isinstance(space, spaces.Dict):
        return buffer.reshape(buffer.shape[:-1] + space.shape).astype(space.dtype)
    observation = {}
    start = 0
    for key, part in space.items():
        end = start + math.prod(part.shape or ())
        observation[key] = from_buffer(part, buffer[..., start:end])
        start = end
    return observation
