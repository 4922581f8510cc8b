"""What stood between the env and a stable-baselines3 model in training: `VecNormalize`, and a frame stack."""

import pickle
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array, iterate

from planner import InputError

Stage = Callable[[Any], Any]
"""Turns one observation into another. It may remember those of its episode."""


def statistics_file(model: Path) -> Path | None:
    """The `VecNormalize` file of a model, by the names that stable-baselines3 and RL Zoo give it."""
    of_checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", model.stem)
    stems = (model.stem, of_checkpoint, f"{model.stem}_vecnormalize", "vecnormalize", "vec_normalize")
    of_zoo = sorted(model.parent.glob("*/vecnormalize.pkl")) if any(model.parent.glob("*/args.yml")) else []
    files = [*(model.with_name(f"{stem}.pkl") for stem in stems), *of_zoo]
    return next((file for file in files if file.is_file()), None)


def read_normaliser(model: Path, data: Mapping[str, Any]) -> Any:
    """The `VecNormalize` that a model was trained behind, or None. `data` is what its zip holds."""
    if not _was_normalised(data):
        return None
    file = statistics_file(model)
    if file is None:
        raise InputError(
            f"{model} was trained behind VecNormalize, and cannot drive without its statistics: save them "
            f"beside it, with envs.save({str(model.with_suffix('.pkl'))!r})"
        )
    try:
        normaliser = pickle.loads(file.read_bytes())
        normaliser.normalize_obs(normaliser.observation_space.sample())
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"{file} is damaged, or is not what VecNormalize saves ({error!s:.100})") from None
    return normaliser


def _was_normalised(data: Mapping[str, Any]) -> bool:
    """A model keeps its last observation and, behind `VecNormalize`, the original too.

    One with a replay buffer always keeps both. There the values tell: flags and clipped features are exactly
    ±1 in a raw observation, and never in a standardised one.
    """
    original = data.get("_last_original_obs")
    if original is None or "buffer_size" not in data:
        return original is not None
    if data.get("_last_obs") is None:
        return False
    raw = np.abs(_values(original))
    seen = np.abs(_values(data["_last_obs"]))
    if (seen == 1).any():
        return False
    return bool((raw == 1).any() and raw.dtype.kind == "f")


def _values(observations: Any) -> np.ndarray:
    parts = observations.values() if isinstance(observations, Mapping) else [observations]
    return np.concatenate([np.ravel(part) for part in parts])


def preprocessing(offered: spaces.Space, wanted: spaces.Space, normaliser: Any) -> tuple[list[Stage], Any]:
    """The stages for one episode that lead from the env's observations to the model's, and the space they give."""
    stages: list[Stage] = []
    space = offered
    frames = spaces.flatdim(wanted) // spaces.flatdim(offered)
    if frames > 1:
        stack, stacked = _frame_stack(offered, wanted, frames)
        if stacked == wanted:
            stages.append(stack)
            space = stacked
    if normaliser is None or space != wanted:
        return stages, space
    if normaliser.observation_space not in (offered, wanted):
        raise InputError("the VecNormalize statistics beside the model are those of other observations")
    stages.insert(0 if normaliser.observation_space == offered else len(stages), normaliser.normalize_obs)
    return stages, space


def _frame_stack(offered: Any, wanted: spaces.Space, frames: int) -> tuple[Stage, spaces.Space | None]:
    """Gymnasium's stack adds an axis and starts with copies. stable-baselines3's widens one, and starts with 0."""
    from stable_baselines3.common.vec_env.stacked_observations import StackedObservations

    if batch_space(offered, frames) == wanted:
        recent: list[Any] = []

        def add_axis(observation: Any) -> Any:
            recent[:] = [*recent[1:], observation] if recent else [observation] * frames
            return _batch(offered, recent)

        return add_axis, wanted
    parts = offered.values() if isinstance(offered, spaces.Dict) else [offered]
    if not all(isinstance(part, spaces.Box) for part in parts):
        return lambda observation: observation, None
    stack = StackedObservations(1, frames, offered)  # all zeros, as after its reset

    def widen(observation: Any) -> Any:
        stacked, _ = stack.update(_batch(offered, [observation]), np.zeros(1, bool), [{}])
        return next(iterate(batch_space(wanted), stacked))

    return widen, stack.stacked_observation_space


def _batch(space: spaces.Space, observations: list[Any]) -> Any:
    empty: Any = create_empty_array(space, len(observations))
    return concatenate(space, observations, empty)
