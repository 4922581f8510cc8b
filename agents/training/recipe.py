"""The recipe file. Its defaults are those of the shipped recipe for its algorithm."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from agents.evaluation.suite import Changes
from agents.training.schedule import Milestone
from gpir_env import EnvConfig
from gpir_env.config.presets import find_unless_scenario, find_yaml
from gpir_env.config.validation import merge, normalise, read_normalised, validate
from gpir_env.config.yaml_files import read_yaml
from planner.core.settings import Settings

DEFAULT_ALGORITHM = "ppo"
MAX_ROUND_STEPS = 1_000_000
_Algorithm = Literal["ppo", "maskable-ppo", "dqn"]
_Share = Annotated[float, Field(ge=0, le=1)]
_Steps = Annotated[int, Field(ge=1, le=10**9)]


class WeightedScenario(Settings):
    """One scenario of the mixture."""

    scenario: str
    """A preset, or a YAML or CommonRoad file relative to the recipe."""
    weight: float = Field(default=1.0, gt=0, le=1e6)
    """How often it is drawn, relative to the others."""
    density: tuple[float, float] | None = None
    """The range from which each episode draws `traffic.density` [cars/km/lane]."""
    set: Changes = Field(default_factory=dict)
    """Settings laid over this scenario, before those of the recipe's own `set`."""
    reward_scale: float = Field(default=1.0, gt=0, le=1e6)
    """The learner sees its rewards times this, so that one scenario's high stakes do not drown another's."""

    @field_validator("density")
    @classmethod
    def _is_ascending(cls, density: tuple[float, float] | None) -> tuple[float, float] | None:
        if density and density[0] > density[1]:
            raise ValueError(f"should be [lowest, highest], got {list(density)}")
        return density


class Network(Settings):
    """The policy's network, and the critic's."""

    kind: Literal["lanes", "attention", "mlp"]
    """For the flat observation, for the set of vehicles, or stable-baselines3's own for any."""
    widths: tuple[Annotated[int, Field(ge=1, le=1024)], Annotated[int, Field(ge=1, le=4096)]]
    """Units in the two hidden layers."""
    initial_value: float = Field(ge=-1e9, le=1e9)
    """The lane network's first estimate of the discounted return. With it, rewards need no normalising."""


class Ppo(Settings):
    """Arguments of `PPO` and `MaskablePPO`, under their names. `ent_coef` falls with the learning rate."""

    batch_size: int = Field(ge=2, le=10**6)
    n_epochs: int = Field(ge=1, le=1000)
    gae_lambda: _Share
    clip_range: float = Field(gt=0, le=1)
    ent_coef: _Share
    vf_coef: float = Field(gt=0, le=100)
    max_grad_norm: float = Field(gt=0, le=1000)


class Dqn(Settings):
    """Arguments of `DQN`, under their names."""

    batch_size: int = Field(ge=1, le=10**6)
    buffer_size: int = Field(ge=100, le=10**7)
    learning_starts: int = Field(ge=0, le=10**9)
    n_steps: int = Field(ge=1, le=100)
    gradient_steps: int = Field(ge=1, le=1000)
    target_update_interval: _Steps
    exploration_fraction: float = Field(gt=0, le=1)
    exploration_initial_eps: _Share
    exploration_final_eps: _Share


class Teacher(Settings):
    """A driver that the policy imitates at first."""

    agent: str
    """As for `--agent`. It is asked afresh in each state, so it must not need a memory."""
    steps: _Steps
    """For how long."""


class Evaluation(Settings):
    """The greedy policy, on seeds that training never uses."""

    every: _Steps
    """Steps between evaluations. There is also one at the end."""
    episodes: int = Field(ge=1, le=10_000)
    """Episodes in each, the same ones every time."""
    baselines: list[str] = Field(max_length=10)
    """Agents that drive those episodes once, for the learning curve."""


def _as_entries(scenarios: Any) -> Any:
    """Accept a bare name in place of an entry, and one name in place of the list."""
    listed = [scenarios] if isinstance(scenarios, str) else scenarios
    if not isinstance(listed, list):
        return listed
    return [{"scenario": item} if isinstance(item, str) else item for item in listed]


class Recipe(Settings):
    """Everything that decides a training run."""

    version: int = Field(default=1, ge=1)
    """Version of the file format."""
    algorithm: _Algorithm
    seed: int = Field(default=0, ge=0)
    steps: _Steps
    """Length of the run. Like every count of steps, it is rounded up to whole rounds."""
    scenarios: Annotated[list[WeightedScenario], BeforeValidator(_as_entries)] = Field(
        min_length=1, max_length=1000
    )
    """Each episode draws one."""
    set: Changes = Field(default_factory=dict)
    """Settings laid over every scenario."""
    schedule: list[Milestone] = Field(default_factory=list, max_length=1000)
    """Settings that change with the steps, laid over those."""
    envs: int = Field(ge=1, le=256)
    """Environments in the vector env."""
    subprocesses: bool = False
    """Give each environment a process of its own, in place of the batch on threads."""
    steps_per_env: int = Field(ge=2, le=10_000)
    """Steps of each environment in a round, which is one rollout of PPO."""
    gamma: _Share
    """Discount factor per step."""
    learning_rate: float = Field(gt=0, le=1)
    """Adam's learning rate at the start. It falls linearly to zero."""
    network: Network
    ppo: Ppo | None = None
    dqn: Dqn | None = None
    teacher: Teacher | None = None
    evaluation: Evaluation
    checkpoint_every: _Steps
    """Steps between checkpoints."""

    @model_validator(mode="before")
    @classmethod
    def _has_its_own_section(cls, data: dict[str, Any]) -> dict[str, Any]:
        algorithm = data.get("algorithm")
        own = "dqn" if algorithm == "dqn" else "ppo"
        other = "ppo" if own == "dqn" else "dqn"
        if algorithm in get_args(_Algorithm) and (data.get(own) is None or data.get(other) is not None):
            raise ValueError(f"algorithm: {algorithm} takes the section `{own}`, and not `{other}`")
        return data

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.round_steps > MAX_ROUND_STEPS:
            raise ValueError(
                f"envs × steps_per_env is over the limit of {MAX_ROUND_STEPS:,} steps in a round"
            )
        return self

    @model_validator(mode="after")
    def _can_be_taught(self) -> Self:
        if self.teacher and (self.dqn or self.subprocesses or self.network.kind != "lanes"):
            raise ValueError("teacher: it needs PPO with the lane network, and no subprocesses")
        return self

    @model_validator(mode="after")
    def _has_a_clear_schedule(self) -> Self:
        steps = [milestone.steps for milestone in self.schedule]
        if steps != sorted({*steps}):
            raise ValueError(f"schedule: the steps must rise, got {steps!s:.100}")
        has_density = any("traffic.density" in milestone.values() for milestone in self.schedule)
        if has_density and any(entry.density for entry in self.scenarios):
            raise ValueError(
                "schedule: it sets traffic.density, which a scenario's `density` draws too: keep one"
            )
        return self

    @property
    def agents(self) -> list[str]:
        """The baselines, and the teacher."""
        return [*self.evaluation.baselines, *([self.teacher.agent] if self.teacher else [])]

    @property
    def round_steps(self) -> int:
        """The steps of all environments in one round."""
        return self.envs * self.steps_per_env

    def rounds(self, steps: int) -> int:
        """The number of rounds that it takes to make `steps` steps."""
        return math.ceil(steps / self.round_steps)


def load_recipe(source: str | None, overrides: Mapping[str, Any]) -> tuple[Recipe, Path]:
    """Load a recipe, and return it with the folder that its paths start from.

    `source` is a shipped recipe, a recipe file, or a scenario for the default recipe. `overrides` have
    dotted keys, and those that belong to a scenario go into `set`.
    """
    scenario_keys = EnvConfig.model_fields.keys() - Recipe.model_fields.keys()
    data, folder = _read(source) if source else ({}, Path())
    for key, value in overrides.items():
        change = normalise(Recipe, {key: value})
        if change.keys() & scenario_keys:
            is_mapping = isinstance(data.get("set"), dict | None)  # validation will refuse anything else
            change = {"set": {key: value}} if is_mapping else {}
        if "scenarios" in change:
            folder = Path()
        data = merge(data, change)
    algorithm = data["algorithm"] if data.get("algorithm") in get_args(_Algorithm) else DEFAULT_ALGORITHM
    defaults = read_yaml(find_yaml("training", algorithm))
    recipe = validate(Recipe, merge(defaults, data), source or "")
    return recipe, folder


def _read(source: str) -> tuple[dict[str, Any], Path]:
    """The content and folder of a recipe file. For a scenario, those of a recipe that only names it."""
    on_scenario = ({"scenarios": [source]}, Path())
    path = find_unless_scenario("training", source)
    if not path:
        return on_scenario
    data = read_normalised(Recipe, path)
    keys = data.keys() - {"version"}
    has_scenario_keys = bool(keys & {"extends", *EnvConfig.model_fields})
    has_recipe_keys = bool(keys & Recipe.model_fields.keys())
    if has_scenario_keys and not has_recipe_keys:
        return on_scenario
    return data, path.parent
