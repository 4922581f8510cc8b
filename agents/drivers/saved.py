"""Agents from files: plain weights, which need only NumPy, and stable-baselines3 models."""

import functools
import inspect
import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
from gymnasium import spaces

from agents.drivers.network import Weights, outputs
from agents.drivers.preprocessing import preprocessing, read_normaliser, statistics_file
from agents.drivers.protocol import Agent, Driver
from gpir_env import Command, DrivingEnv
from gpir_env.config.files import write_file
from gpir_env.config.imports import require
from gpir_env.config.presets import data_folder
from gpir_env.observations.flat import FEATURES, NEGOTIATION_FEATURES, features_of_size
from planner import InputError

VERSION = 1
MODEL = "model.zip"
"""What a run's folder calls its policy."""
MAX_UNPACKED_BYTES = 2**30


@dataclass(frozen=True)
class SavedAgent:
    """An `Agent` that knows the spaces that it was trained on."""

    agent: Agent
    observations: spaces.Space
    actions: spaces.Space
    features: tuple[str, ...] = ()
    """The names of those that it reads, if its file gives them."""

    def __call__(self, env: DrivingEnv, seed: int) -> Driver:
        return self.agent(env, seed)

    def settings(self) -> dict[str, int]:
        """Those that its spaces imply. They do not tell which of highway-env's observations it has."""
        settings: dict[str, int] = {"actions.speed_commands": self.actions == spaces.Discrete(len(Command))}
        flat = self.observations
        if _has_vehicles(flat):
            settings["observation.vehicles"] = spaces.flatdim(flat["mask"])
            flat = flat["features"]
        size = flat.shape[-1] if flat.shape else 1
        if self.features:
            settings["observation.negotiation"] = not set(self.features) <= set(FEATURES)
        elif size % len(FEATURES) == 0 or size % len(NEGOTIATION_FEATURES) == 0:
            settings["observation.negotiation"] = size % len(NEGOTIATION_FEATURES) == 0
        return settings


def _has_vehicles(space: spaces.Space) -> TypeGuard[spaces.Dict]:
    return isinstance(space, spaces.Dict) and space.keys() == {"features", "mask", "vehicles"}


def trained(env: DrivingEnv, seed: int) -> Driver:
    """The policy that ships with the package, for the scenario's observation."""
    name = "negotiating.npz" if env.config.observation.negotiation else "trained.npz"
    return saved_agent(data_folder() / "policies" / name)(env, seed)


def saved_agent(path: Path) -> SavedAgent:
    """Load plain weights or a stable-baselines3 model."""
    if not path.is_file():
        raise InputError(f"there is no saved model at {path}")
    statuses = [file.stat() for file in model_files(path)]
    return _load(path, tuple((status.st_ino, status.st_mtime_ns, status.st_size) for status in statuses))


def model_files(path: Path) -> list[Path]:
    """A saved model's file, and that of its statistics if there is one."""
    statistics = None if path.suffix == ".npz" else statistics_file(path)
    return [path, statistics] if statistics else [path]


@functools.lru_cache(maxsize=32)
def _load(path: Path, stamp: object) -> SavedAgent:
    """Read the file. `stamp` is part of the cache key, so that a file that has changed is read again."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
            members = archive.namelist()
        if "about.npy" in members:
            return _weights_agent(path)
        if "policy.pth" in members:
            return _model_agent(path)
        raise ValueError("it holds neither plain weights nor a stable-baselines3 policy")
    except InputError:
        raise
    except Exception as error:  # unpacking and unpickling can raise anything
        cause = f"{type(error).__name__}: {' '.join(str(error).split()):.200}"
        raise InputError(f"{path} is damaged, or is not a saved model that loads here ({cause})") from None


def save_weights(path: Path, weights: Weights, masked: bool, about: Mapping[str, Any]) -> None:
    """Write a lane network's arrays, and a JSON note on what it observes and where it came from."""
    features = features_of_size(len(weights["views"]))
    note = {"version": VERSION, "observation": features, "masked": masked, **about}
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, about=json.dumps(note), **weights)
    write_file(path, file.getvalue())


def _weights_agent(path: Path) -> SavedAgent:
    with np.load(path, allow_pickle=False) as archive:
        weights = dict(archive)
    about = json.loads(weights.pop("about").item())
    if about.get("version", 1) > VERSION:
        raise InputError(f"{path} has version {about['version']}, newer than {VERSION}: upgrade gpir-env")
    names = tuple(about["observation"])
    masked = about["masked"]
    if unknown := [name for name in names if name not in NEGOTIATION_FEATURES]:
        raise InputError(f"{path} reads the feature {unknown[0]!r:.60}, which this release does not observe")
    if not all(np.isfinite(array).all() for array in weights.values()):
        raise ValueError("some weights are not finite")
    actions = spaces.Discrete(outputs(weights, np.zeros((1, len(names)))).shape[1])
    observations = spaces.Box(-1.0, 1.0, (len(names),), np.float32)

    def agent(env: DrivingEnv, seed: int) -> Driver:
        places = {name: place for place, name in enumerate(env.observation_names)}
        if missing := [name for name in names if name not in places]:
            advice = "set observation.negotiation to true" if places else "leave out observation.highway_env"
            raise InputError(
                f"{path} does not fit this scenario: it reads the feature {missing[0]!r}; {advice}"
            )
        _check_fit(str(path), observations, observations, actions, env)
        picks = np.array([places[name] for name in names])

        def drive(observation: Any, info: dict[str, Any]) -> int:
            features = observation["features"] if isinstance(observation, dict) else observation
            scores = outputs(weights, features[None, picks])[0]
            if masked:
                scores = np.where(info["action_mask"], scores, -np.inf)
            return int(np.argmax(scores))

        return drive

    return SavedAgent(agent, observations, actions, names)


def _model_agent(path: Path) -> SavedAgent:
    """Load only the policy, which works whichever algorithm trained it."""
    save_util = require("stable_baselines3.common.save_util", extra="train")
    with path.open("rb") as file:
        data, parameters, _ = save_util.load_from_zip_file(file, device="cpu")
    if not all(tensor.isfinite().all() for tensor in parameters["policy"].values()):
        raise ValueError("some weights are not finite")
    policy = data["policy_class"](
        data["observation_space"], data["action_space"], lambda _: 0.0, **data["policy_kwargs"]
    )
    policy.load_state_dict(parameters["policy"])
    agent = policy_agent(policy, str(path), read_normaliser(path, data))
    return SavedAgent(agent, policy.observation_space, policy.action_space)


def takes_masks(policy: Any) -> bool:
    """Whether a stable-baselines3 policy chooses among the unmasked commands only."""
    return "action_masks" in inspect.signature(policy.predict).parameters


_SPEED_COMMANDS = Command.SLOWER, Command.KEEP, Command.FASTER
"""What highway-env's three longitudinal actions are here."""


def policy_agent(policy: Any, name: str, normaliser: Any = None) -> Agent:
    """Drive greedily with a stable-baselines3 policy, behind its `VecNormalize`. `name` is for error messages."""
    masked = takes_masks(policy)

    def agent(env: DrivingEnv, seed: int) -> Driver:
        is_for_speeds = _chooses_only_speeds(policy, env)
        if is_for_speeds and not env.config.actions.speed_commands:
            raise InputError(
                f"{name} was made on highway-env's own task, where its actions are slower, idle and faster, "
                "not left, keep and right: set actions.speed_commands to true, and they are translated"
            )
        actions = env.action_space if is_for_speeds else policy.action_space
        stages, observed = preprocessing(env.observation_space, policy.observation_space, normaliser)
        _check_fit(name, policy.observation_space, observed, actions, env)
        hidden_state = None  # of a recurrent policy

        def drive(observation: Any, info: dict[str, Any]) -> int:
            nonlocal hidden_state
            for stage in stages:
                observation = stage(observation)
            masks = {"action_masks": env.action_masks()} if masked else {}
            command, hidden_state = policy.predict(observation, hidden_state, deterministic=True, **masks)
            return _SPEED_COMMANDS[int(command)] if is_for_speeds else int(command)

        return drive

    return agent


def _chooses_only_speeds(policy: Any, env: DrivingEnv) -> bool:
    """Whether a policy has the spaces of a task that offers no lane changes, such as the intersection."""
    config = env.config
    if config.task is None or config.observation.highway_env is None or takes_masks(policy):
        return False
    from gpir_env.traffic.highway.loading import load_task

    _, settings = load_task(config, config.task)
    has_three = policy.action_space == spaces.Discrete(len(_SPEED_COMMANDS))
    return has_three and not settings["action"].get("lateral", True)


def _setting_behind(trained_on: spaces.Space, env: DrivingEnv) -> str:
    """The one that is most likely to have made the observations differ."""
    config = env.config.observation
    vehicles = spaces.flatdim(trained_on["mask"]) if _has_vehicles(trained_on) else 0
    if config.highway_env is not None or not (vehicles or len(trained_on.shape or ()) == 1):
        return "observation.highway_env"
    return "observation.negotiation" if vehicles == config.vehicles else "observation.vehicles"


def _check_fit(
    name: str, observations: spaces.Space, observed: spaces.Space, actions: spaces.Space, env: DrivingEnv
) -> None:
    """Refuse an env unless its `observed` space and its actions are those that the policy was trained on."""
    observation_key = _setting_behind(observations, env)
    for what, trained_on, offered, setting in (
        ("observations", observations, observed, observation_key),
        ("actions", actions, env.action_space, "actions.speed_commands"),
    ):
        if trained_on != offered:
            raise InputError(
                f"{name} does not fit this scenario: its {what} are {trained_on!s:.100}, the scenario's are "
                f"{offered!s:.100}. Set {setting} as it was in training"
            )
