"""The suite file, which says which scenarios, agents, planners and settings to combine."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from agents.rollouts.episodes import MAX_EPISODES
from agents.shared.run_folders import JOURNAL
from gpir_env.config.presets import find_unless_scenario, is_recording, plain_name, shipped
from gpir_env.config.validation import normalise, validate
from gpir_env.config.yaml_files import read_yaml
from planner import InputError
from planner.core.settings import Settings

_Value = TypeVar("_Value")
_OrNothing: TypeAlias = Annotated[_Value, BeforeValidator(lambda value: {} if value is None else value)]
"""A YAML heading with no lines under it is an empty mapping."""

Changes: TypeAlias = _OrNothing[dict[str, Any]]
"""Settings to lay over a scenario, with dotted or nested keys."""

_Names: TypeAlias = Annotated[
    list[str],
    BeforeValidator(lambda names: [names] if isinstance(names, str) else names),
    Field(min_length=1),
]

_SUFFIXES = (".xml", ".yaml", ".yml", ".sumocfg", ".xodr")


class Sweep(Settings):
    """Scenarios × agents × planners × the grid's axes × seeds."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    description: str = ""
    """Shown in the report."""
    scenarios: _Names = ["highway"]  # noqa: RUF012 (pydantic copies it)
    """Presets, or YAML or CommonRoad files relative to the suite."""
    agents: _Names = ["mobil"]  # noqa: RUF012
    """What `--agent` takes."""
    episodes: int = Field(default=20, ge=1, le=MAX_EPISODES)
    """Episodes in each cell."""
    seed: int = Field(default=0, ge=0)
    """Episode k of every cell uses seed + k."""
    set: Changes = Field(default_factory=dict)
    """Settings for every cell."""
    grid: _OrNothing[dict[str, Any]] = Field(default_factory=dict)
    """Axes: a config key with a list of values, or any name with a mapping from labels to settings."""
    planners: _OrNothing[dict[str, Changes]] = Field(default_factory=dict)
    """Labels with settings, shown side by side. Each is compared with the first, paired by seed."""


class Suite(Sweep):
    """One sweep, or the defaults of several."""

    version: int = Field(default=1, ge=1)
    """Version of the file format."""
    benchmark: int | None = Field(default=None, ge=1)
    """If set, the episodes are scored, and this is the benchmark's version."""
    standard: Literal["r157"] | None = None
    """If set, each scenario is one of that standard's grids, and a seed is the number of a case."""
    sweeps: _OrNothing[dict[str, Sweep]] = Field(default_factory=dict)
    """Named sweeps. Their keys replace the suite's, but `set` is laid over the suite's."""

    @field_validator("sweeps", mode="before")
    @classmethod
    def _validate_each(cls, sweeps: Any) -> Any:
        if not isinstance(sweeps, dict):
            return sweeps
        return {
            name: validate(Sweep, own or {}, f"sweeps.{name}") if isinstance(own, dict | None) else own
            for name, own in sweeps.items()
        }


def load_suite(sources: Sequence[str]) -> tuple[str, Suite, Path]:
    """The name, content and folder of a suite, or of the suite that runs these scenarios.

    A folder stands for the scenario files in it.
    """
    if any(map(is_folder, sources)):
        name = Path(sources[0]).resolve().name if len(sources) == 1 else "scenarios"
        return name, _suite_of([file for source in sources for file in _scenarios_in(source)]), Path()
    files = [_suite_file(source) for source in sources]
    if not any(files):
        name = Path(sources[0]).stem if len(sources) == 1 else "scenarios"
        return name, _suite_of(list(sources)), Path()
    file = files[0]
    if len(files) > 1 or file is None:
        raise InputError(f"give one suite, or any number of scenarios, not: {', '.join(sources)}")
    suite = validate(Suite, read_yaml(file), source=str(file))
    return file.stem, suite, file.parent


def is_folder(source: str) -> bool:
    """Whether a source names a folder, and not a shipped suite or preset of the same name."""
    return os.path.isdir(source) and plain_name(source) not in (*shipped("suites"), *shipped("scenarios"))  # noqa: PTH112 (never raises)


def _suite_of(files: list[str]) -> Suite:
    """The seed does not change a CommonRoad file, so each is driven once, along its route."""
    recordings = [file for file in files if is_recording(file)]
    others = [file for file in files if not is_recording(file)]
    once: dict[str, Any] = {"scenarios": recordings, "agents": ["route"], "episodes": 1}
    if recordings and others:
        return Suite.model_validate({"sweeps": {"recordings": once, "scenarios": {"scenarios": others}}})
    return Suite(**once) if recordings else Suite(scenarios=others)


def _scenarios_in(source: str) -> list[str]:
    """A search's folder stands for its failures."""
    if not is_folder(source):
        return [source]
    folder = Path(source)
    if (folder / JOURNAL).is_file():
        folder /= "failures"
    named = (path for path in folder.glob("[!.]*") if path.suffix.lower() in _SUFFIXES)
    files = sorted(str(path) for path in named if path.is_file())
    if not files:
        raise InputError(
            f"the folder {folder} has no CommonRoad .xml file, and no scenario .yaml, .sumocfg or .xodr file"
        )
    return files


def _suite_file(source: str) -> Path | None:
    """The suite's file, or None for a scenario. A YAML file is a suite if it has a key that only suites have."""
    path = find_unless_scenario("suites", source)
    if not path:
        return None
    keys = {key for line in read_yaml(path) if line != "version" for key in normalise(Suite, {line: None})}
    suite_keys = Suite.model_fields.keys() - {"version", "description"}
    return path if keys & suite_keys else None
