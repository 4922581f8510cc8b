"""The lane network: one encoder for all lanes, and mirror symmetry between left and right.

`outputs` uses only what NumPy arrays and torch tensors share, so training and driving run the same code.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpir_env import Command
from gpir_env.observations.flat import FEATURES, LANES

_LANES = len(LANES)
_SIDED = ("lane_offset", "lateral_speed", "target_side", "route_side", "bend")  # a mirror flips their sign
_INPUT_GAIN = 2.0  # the features spread over only a part of [−1, 1]

Weights = dict[str, NDArray[np.float32]]


def outputs(weights: Mapping[str, Any], observations: Any) -> Any:
    """Map (batch, features) to (batch, outputs).

    The network runs on each observation and on its mirror image, and the two results are averaged.
    """
    return outputs_of_views(weights, observations @ weights["views"])


def outputs_of_views(weights: Mapping[str, Any], both_views: Any) -> Any:
    """The same from (batch, 2 × features): each observation in the network's order, then its mirror image."""
    batch = len(both_views)
    ego_size = len(weights["lane_from_ego"])
    views = both_views.reshape(2 * batch, -1)
    ego = views[:, :ego_size]
    lanes = views[:, ego_size:].reshape(2 * batch, _LANES, -1)
    context = ego @ weights["lane_from_ego"] + weights["lane_bias"]
    embeddings = (lanes @ weights["lane"] + context[:, None]).clip(min=0)
    hidden = (embeddings.reshape(2 * batch, -1) @ weights["hidden"] + weights["hidden_bias"]).clip(min=0)
    lane_scores = (embeddings @ weights["lane_score"]) @ weights["lane_to_output"]
    both = lane_scores + hidden @ weights["output"] + weights["output_bias"]
    return both.reshape(batch, -1) @ weights["mean_of_views"]


def _layout(features: Sequence[str], lanes: Sequence[str]) -> list[int]:
    """The positions of the ego's features, and then of each lane's."""
    owners = [name.rpartition(".")[0] for name in features]
    return [index for owner in ("", *lanes) for index in range(len(features)) if owners[index] == owner]


def wiring(size: int, features: Sequence[str] = FEATURES) -> Weights:
    """The fixed matrices of a network with an output for each of `size` commands, or with one for a value."""
    identity = np.eye(len(features))
    signs = np.array([-1 if name in _SIDED else 1 for name in features])
    plain = identity[:, _layout(features, LANES)]
    mirror = (identity * signs)[:, _layout(features, LANES[::-1])]
    own_lane = _LANES // 2
    lane_to_output = np.zeros((_LANES, size))
    swap = np.eye(size)  # turns the outputs for the mirror image back
    if size == 1:
        lane_to_output[own_lane] = 1
    else:
        for command in range(size):
            target_lane = own_lane + (command == Command.RIGHT) - (command == Command.LEFT)
            lane_to_output[target_lane, command] = 1
        swap[[Command.LEFT, Command.RIGHT]] = swap[[Command.RIGHT, Command.LEFT]]
    return _single_precision(
        views=_INPUT_GAIN * np.hstack([plain, mirror]),
        lane_to_output=lane_to_output,
        mean_of_views=np.vstack([np.eye(size), swap]) / 2,
    )


def initial_weights(
    bias: list[float], lane_width: int, hidden_width: int, seed: int, features: Sequence[str] = FEATURES
) -> Weights:
    """The weights that are learnt. At first the outputs equal `bias`, whatever is observed."""
    rng = np.random.default_rng(seed)
    ego_size = len(_layout(features, []))
    lane_size = (len(features) - ego_size) // _LANES

    def layer(inputs: int, width: int) -> NDArray[np.float64]:
        return rng.normal(0, inputs**-0.5, (inputs, width))

    return _single_precision(
        lane=layer(lane_size, lane_width),
        lane_from_ego=np.zeros((ego_size, lane_width)),  # so a feature that training never saw does nothing
        lane_bias=np.zeros(lane_width),
        lane_score=np.zeros(lane_width),
        hidden=layer(_LANES * lane_width, hidden_width),
        hidden_bias=np.zeros(hidden_width),
        output=np.zeros((hidden_width, len(bias))),
        output_bias=np.array(bias),
    )


def _single_precision(**arrays: NDArray[np.float64]) -> Weights:
    return {name: array.astype(np.float32) for name, array in arrays.items()}
