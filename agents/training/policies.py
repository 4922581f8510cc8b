"""The lane network as stable-baselines3 policies. Saved models name these classes: do not move them."""

from collections.abc import Sequence
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import nn

from agents.drivers.network import Weights, initial_weights, outputs_of_views, wiring
from gpir_env import Command
from gpir_env.observations.flat import features_of_size

_KEEP_LOGIT = 2.0  # at first four commands in five are KEEP, so that lane changes get to finish


class LaneNetwork(nn.Module):
    """`outputs`, with weights that torch can train."""

    def __init__(self, bias: list[float], widths: Sequence[int], inputs: int) -> None:
        super().__init__()
        features = features_of_size(inputs)
        seed = int(torch.randint(2**31, ()))
        for name, array in initial_weights(bias, widths[0], widths[1], seed, features).items():
            self.register_parameter(name, nn.Parameter(torch.from_numpy(array)))
        for name, array in wiring(len(bias), features).items():
            self.register_buffer(name, torch.from_numpy(array))
        # Each column of `views` picks one feature, which is far quicker to look up than to multiply out.
        self.register_buffer("picks", self.views.abs().argmax(dim=0), persistent=False)
        self.register_buffer("gains", self.views.sum(dim=0), persistent=False)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        views = observations.index_select(1, self.picks) * self.gains
        return outputs_of_views(self._parameters | self._buffers, views)


class ActorAndCritic(nn.Module):
    """A score for each command and a value, in the shape of stable-baselines3's `MlpExtractor`."""

    def __init__(self, scores: list[float], value: float, widths: Sequence[int], inputs: int) -> None:
        super().__init__()
        self.actor = LaneNetwork(scores, widths, inputs)
        self.critic = LaneNetwork([value], widths, inputs)

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.actor(observations), self.critic(observations)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        return self.actor(observations)

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self.critic(observations)


class Duelling(ActorAndCritic):
    """Q-values as the value of KEEP plus each command's gain over it (after Wang et al., 2016)."""

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        scores, value = super().forward(observations)
        return value + scores - scores[:, Command.KEEP, None]


class _OnLanes:
    """Adds the argument `initial_value`, the critic's first output, to a policy."""

    def __init__(self, *arguments: Any, initial_value: float = 0.0, **keywords: Any) -> None:
        self.initial_value = initial_value
        super().__init__(*arguments, **keywords)


class _ActorCriticOnLanes(_OnLanes):
    """Replaces an actor-critic policy's networks with lane networks."""

    def _build(self: Any, lr_schedule: Any) -> None:
        logits = [_KEEP_LOGIT * (command == Command.KEEP) for command in range(self.action_space.n)]
        self.mlp_extractor = ActorAndCritic(logits, self.initial_value, self.net_arch, self.features_dim)
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()
        self.optimizer = self.optimizer_class(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)


class LanePolicy(_ActorCriticOnLanes, ActorCriticPolicy):
    """The lane network for PPO. `net_arch` is the width of a lane's embedding, then that of the hidden layer."""


class MaskableLanePolicy(_ActorCriticOnLanes, MaskableActorCriticPolicy):
    """The lane network for MaskablePPO."""


class DuellingLanePolicy(_OnLanes, DQNPolicy):
    """The lane network for DQN."""

    def make_q_net(self: Any) -> QNetwork:
        network = super().make_q_net()
        network.q_net = Duelling(
            [0.0] * self.action_space.n, self.initial_value, self.net_arch, network.features_dim
        )
        return network.to(self.device)


def actor_weights(policy: Any) -> Weights:
    """The arrays with which `outputs` ranks the commands as one of these policies does."""
    networks = policy.q_net.q_net if isinstance(policy, DuellingLanePolicy) else policy.mlp_extractor
    return {name: tensor.numpy() for name, tensor in networks.actor.state_dict().items()}
