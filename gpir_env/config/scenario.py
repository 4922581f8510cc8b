"""A scenario's settings, and loading them from a preset, a file or a dict."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pydantic import Field, model_validator

from gpir_env.config.dict_compatibility import DictCompatibility
from gpir_env.config.falsify import FalsifyConfig, ScriptConfig
from gpir_env.config.files import PathLike
from gpir_env.config.hardware import hardware_settings
from gpir_env.config.highway_keys import advice_by_key
from gpir_env.config.limits import CAR_LENGTH
from gpir_env.config.migrations import with_stored_cut_ins
from gpir_env.config.presets import data_folder, find_yaml, is_recording, is_sumo_file
from gpir_env.config.recording import RecordingConfig
from gpir_env.config.road import RoadConfig
from gpir_env.config.sections import (
    ActionsConfig,
    ObservationConfig,
    PerceptionConfig,
    PluginsConfig,
    RenderingConfig,
    RewardConfig,
    TimingConfig,
    TrackerConfig,
)
from gpir_env.config.sumo import SumoConfig
from gpir_env.config.task import TaskConfig
from gpir_env.config.traffic import LayoutConfig, ObstaclesConfig, TrafficConfig
from gpir_env.config.validation import (
    merge,
    normalise,
    overridden,
    parse_overrides,
    read_normalised,
    validate,
)
from planner.config import PlannerConfig
from planner.core.errors import InputError

MAX_EXTENDS = 10
"""Longest chain of files that extend each other."""
_SECTIONS_WITH_A_FILE = ("recording", "sumo")


class EnvConfig(DictCompatibility):
    """Every setting of a scenario."""

    version: int = Field(default=1, ge=1, le=1)
    """Version of the file format."""
    hardware: Literal["ideal", "ordinary"] = "ideal"
    """Sets `perception` and `tracker.lag` at once. An `ordinary` car has noise of 0.3 m and 0.5 m/s, 0.2 s of
    latency, 10% missed detections and 0.3 s of lag. Keys that are given beside it win."""
    road: RoadConfig = RoadConfig()
    traffic: TrafficConfig = TrafficConfig()
    obstacles: ObstaclesConfig = ObstaclesConfig()
    layout: LayoutConfig = LayoutConfig()
    task: TaskConfig | None = None
    recording: RecordingConfig = RecordingConfig()
    sumo: SumoConfig = SumoConfig()
    timing: TimingConfig = TimingConfig()
    actions: ActionsConfig = ActionsConfig()
    observation: ObservationConfig = ObservationConfig()
    reward: RewardConfig = RewardConfig()
    perception: PerceptionConfig = PerceptionConfig()
    tracker: TrackerConfig = TrackerConfig()
    planner: PlannerConfig = PlannerConfig()
    plugins: PluginsConfig = PluginsConfig()
    rendering: RenderingConfig = RenderingConfig()
    script: ScriptConfig | None = None
    falsify: FalsifyConfig = FalsifyConfig()

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, given: Any) -> Any:
        return with_stored_cut_ins(given)

    @property
    def files(self) -> dict[str, str]:
        """The recording or the network that it reads, by the section whose `file` names it."""
        return {name: file for name in _SECTIONS_WITH_A_FILE if (file := getattr(self, name).file)}

    @property
    def told_planner(self) -> PlannerConfig:
        """The section `planner` as the planner gets it: with no more than the car and the clocks can give."""
        return self.within_means(self.planner)

    def within_means(self, planner: PlannerConfig) -> PlannerConfig:
        """`planner`, held to the actuators' limits, and with a reaction time of at least one cycle."""
        tracker = self.tracker
        most = {
            "max_acceleration": tracker.max_acceleration,
            "max_deceleration": tracker.max_deceleration,
            "emergency_deceleration": tracker.max_deceleration,
        }
        if self.task is None and self.traffic.engine != "recorded":  # which have egos of their own sizes
            most["max_curvature"] = math.sin(math.atan(0.5 * math.tan(tracker.max_steering))) / (
                CAR_LENGTH / 2
            )
        limits = {name: min(getattr(planner.limits, name), value) for name, value in most.items()}
        safety = {"reaction_time": max(planner.safety.reaction_time, 1 / self.timing.planner_hz)}
        sections = {
            "limits": planner.limits.model_copy(update=limits),
            "safety": planner.safety.model_copy(update=safety),
        }
        return planner.model_copy(update=sections)


ConfigSource: TypeAlias = EnvConfig | Mapping[str, Any] | PathLike | None


def load_config(
    source: ConfigSource = None, overrides: Mapping[str, Any] | Iterable[str] = (), *, preset: str = "highway"
) -> EnvConfig:
    """The settings of a preset, a YAML, CommonRoad, SUMO or OpenDRIVE file, a nested dict or another config.

    A dict or YAML file is laid over the preset or file that its `extends` key names, or else over `preset`.
    `overrides` go on top: "KEY=VALUE" strings, or a dict with dotted keys.
    """
    if not isinstance(overrides, Mapping):
        overrides = parse_overrides([overrides] if isinstance(overrides, str) else overrides)
    changes = overridden(EnvConfig, {}, overrides)
    data = overridden(
        EnvConfig, merge(_layers(source, preset, Path(), []), hardware_settings(changes)), overrides
    )
    advice = advice_by_key(has_task=data.get("task") is not None)
    hints = {key: f"that is highway-env's name; {text}" for key, text in advice.items()}
    return validate(EnvConfig, data, str(source) if isinstance(source, str | os.PathLike) else "", hints)


def scenario_files(source: PathLike) -> list[Path]:
    """The YAML file of a scenario, and those that it extends."""
    files: list[Path] = []
    _layers(source, "highway", Path(), files)
    return files


def _layers(source: object, preset: str, folder: Path, files: list[Path], depth: int = 0) -> dict[str, Any]:
    """`source` laid over all that it extends. Paths in it start from `folder`; those read go into `files`."""
    if depth > MAX_EXTENDS:
        raise InputError(f"extends: {source} extends itself, or a chain of more than {MAX_EXTENDS} files")
    if isinstance(source, EnvConfig):
        given = source.model_dump(exclude_unset=True)
        return merge(hardware_settings(given), given)
    if isinstance(source, str | os.PathLike) and is_recording(source):
        replay = "commonroad" if preset == "commonroad" else "replay"
        source = {"extends": replay, "recording": {"file": os.fspath(source)}}
    if isinstance(source, str | os.PathLike) and is_sumo_file(source):
        source = {"extends": "sumo", "sumo": {"file": os.fspath(source)}}
    if isinstance(source, Mapping):
        layer = normalise(EnvConfig, source)
        base: str | None = preset
    elif isinstance(source, str | os.PathLike | None):
        path = find_yaml("scenarios", preset if source is None else source, folder)
        layer = read_normalised(EnvConfig, path)
        folder = path.parent
        files.append(path)
        base = None if source is None or path.is_relative_to(data_folder()) else preset
    else:
        raise InputError(f"config: expected a dict, a preset, a path or an EnvConfig, got {source!r:.60}")
    for section in map(layer.get, _SECTIONS_WITH_A_FILE):
        if isinstance(section, dict) and isinstance(section.get("file"), str | os.PathLike):
            section["file"] = str(folder / os.path.expanduser(section["file"]))  # noqa: PTH111 (never raises)
    base = layer.pop("extends", base)
    layer = merge(hardware_settings(layer), layer)
    return layer if base is None else merge(_layers(base, preset, folder, files, depth + 1), layer)
