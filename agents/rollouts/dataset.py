"""Observations, commands and rewards as a Minari dataset, for imitation and offline RL."""

import contextlib
import copy
import os
import pickle
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector.utils import concatenate, create_empty_array

from agents.rollouts import dataset_writer
from agents.rollouts.episodes import Step, StepListener
from agents.shared.pipes import piped
from agents.shared.scenarios import standalone
from agents.shared.versions import package_versions
from gpir_env import DrivingEnv
from gpir_env.config.files import atomic_path, check_writable
from gpir_env.config.imports import require
from planner import InputError

VERSION = 1
"""Of what this module puts into a dataset. Minari versions the file layout by itself."""

_MAX_SEED = 2**63 - 1  # HDF5 stores no larger integer
_INFO_KEYS = ("action_mask", "speed", "crashed", "at_fault", "is_success", "planner_status")
_MINARI_ID = re.compile(r"([-\w][-\w/]*[-\w]/)?[-\w]+-v\d+")


def check_dataset(folder: Path, seeds: range, *other_outputs: Path | None) -> None:
    """Refuse, before any work is done, a dataset that cannot be written or that would replace anything."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"--dataset never replaces anything, but {folder} exists: name a new folder")
    for output in filter(None, other_outputs):
        if output.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"--dataset needs a folder of its own, but {output} would be in it")
    if seeds[-1] > _MAX_SEED:
        raise InputError(f"--dataset stores seeds up to {_MAX_SEED}, got {seeds[-1]}")
    check_writable(folder / "data")
    for module in ("h5py", "minari"):
        require(module, extra="dataset")


@contextlib.contextmanager
def record_dataset(env: DrivingEnv, folder: Path, agent_name: str) -> Iterator[StepListener]:
    """Give a step listener that stores each episode as it ends.

    The folder appears when the block ends without an error, and only if an episode has ended.
    """
    steps: list[Step] = []
    send = None

    def add(step: Step) -> None:
        nonlocal send
        steps.append(copy.deepcopy(step))  # a driver may change what it is given
        if not (step.terminated or step.truncated):
            return
        if send is None:
            writer = [sys.executable, "-P", dataset_writer.__file__]
            send = stack.enter_context(piped(writer, f"cannot write the dataset {folder}"))
            send(
                pickle.dumps(((scratch / "data", *_spaces_and_spec(env)), _metadata(env, folder, agent_name)))
            )
        send(pickle.dumps(_episode(env, steps)))
        steps.clear()

    with atomic_path(folder, is_folder=True) as scratch, contextlib.ExitStack() as stack:
        yield add


def _spaces_and_spec(env: DrivingEnv) -> tuple[Any, Any, EnvSpec]:
    """The spec holds every setting of the env, so that `recover_environment` can make it again."""
    spec = EnvSpec(
        "gpir/Driving-v0",
        "gpir_env.env:DrivingEnv",
        max_episode_steps=env.config.timing.steps,  # some readers need it, though the env truncates by itself
        kwargs={"config": standalone(env.config)},
    )
    return env.observation_space, env.action_space, spec


def _metadata(env: DrivingEnv, folder: Path, agent_name: str) -> dict[str, Any]:
    return {
        "dataset_id": _dataset_id(folder.resolve()),
        "algorithm_name": agent_name,
        "requirements": ["gpir-env"],
        "gpir": {"version": VERSION, "packages": package_versions(), "features": list(env.observation_names)},
    }


def _dataset_id(folder: Path) -> str:
    """The id under which Minari finds `folder`, if that is among its datasets. Otherwise, a fixed one."""
    root = Path(os.environ.get("MINARI_DATASETS_PATH", "~/.minari/datasets")).expanduser().resolve()
    name = folder.relative_to(root).as_posix() if folder.is_relative_to(root) else ""
    return name if _MINARI_ID.fullmatch(name) else "gpir/rollout-v0"


def _episode(env: DrivingEnv, steps: Sequence[Step]) -> dict[str, Any]:
    """The first of `steps` is the reset, so there is one more observation and info than there are commands."""
    reset, *driven = steps
    space = env.observation_space
    stacked: Any = create_empty_array(space, len(steps))
    observations = [step.observation for step in steps]
    return {
        "seed": reset.seed,
        "observations": concatenate(space, observations, stacked),
        "actions": np.array([step.command for step in driven], np.int64),
        "rewards": np.array([step.reward for step in driven]),
        "terminations": np.array([step.terminated for step in driven]),
        "truncations": np.array([step.truncated for step in driven]),
        "infos": {key: np.array([step.info[key] for step in steps]) for key in _INFO_KEYS},
    }
