"""A suite expanded into cells: one for each combination, with its config and seeds."""

import itertools
import json
import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from agents.drivers.loader import agent_file
from agents.drivers.saved import saved_agent
from agents.evaluation.suite import Suite, Sweep
from agents.rollouts.episodes import MAX_EPISODES, Metrics, seed_range
from agents.rollouts.script import SCRIPT
from agents.shared.scenarios import load_scenario
from gpir_env import EnvConfig
from gpir_env.config.presets import shipped
from gpir_env.config.validation import normalise, overridden, parse_overrides
from gpir_env.config.yaml_files import parse_yaml
from planner import InputError

MAX_CELLS = 5000
FACTORS = ("sweep", "scenario", "agent", "planner")
"""The labels that every cell has. The grid's axes follow them."""
_MAX_FILE_NAME = 255  # the system raises an error for a longer one [characters]

_Axis: TypeAlias = dict[str, dict[str, Any]]
"""For each label of an axis, its settings with dotted keys."""


@dataclass(frozen=True, eq=False)
class Cell:
    """Episodes that differ only in their seed."""

    labels: dict[str, str]
    assignments: tuple[str, ...]
    """KEY=VALUE strings, from which `config` is made just as `gpir rollout --set` makes it."""
    config: EnvConfig
    seeds: range

    def assignments_of(self, seed: int) -> tuple[str, ...]:
        """Those of one episode. In a standard's grid, a seed is the number of a case, which adds its own."""
        return self.assignments

    def config_of(self, seed: int) -> EnvConfig:
        assignments = self.assignments_of(seed)
        is_same = assignments == self.assignments
        return self.config if is_same else load_scenario(self.labels["scenario"], assignments)

    def annotated(self, seed: int, metrics: Metrics) -> Metrics:
        """An episode's metrics, with any that the cell adds."""
        return metrics

    def replay_command(self, seed: int) -> str:
        """The shell command that drives one of these episodes again, exactly."""
        changes = [word for assignment in self.assignments_of(seed) for word in ("--set", assignment)]
        episode = [self.labels["scenario"], "--agent", self.labels["agent"], "--seed", str(seed)]
        return shlex.join(["gpir", "rollout", *episode, *changes, "--video", "replay.mp4"])


def expand(
    name: str, suite: Suite, folder: Path, flags: Mapping[str, Any], overrides: Sequence[str]
) -> list[Cell]:
    """List the cells of every sweep.

    `flags` replace each sweep's keys, and `overrides` are laid over its `set`. Paths start from `folder`.
    """
    given = _dotted(overridden(EnvConfig, {}, parse_overrides(overrides)))
    sweeps = {}
    for sweep_name, own in (suite.sweeps or {name: Sweep()}).items():
        sweep = suite.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
        found = {
            "scenarios": [_beside(folder, scenario) for scenario in sweep.scenarios],
            "set": _dotted(suite.set) | _dotted(own.set) | given,
        }
        if "agents" in sweep.model_fields_set:
            found["agents"] = [_beside(folder, agent) for agent in sweep.agents]
        sweeps[sweep_name] = sweep.model_copy(update=found | dict(flags))
    _check_size(list(sweeps.values()))
    fixed = set(given)
    return [
        cell
        for sweep_name, sweep in sweeps.items()
        for cell in _cells(sweep_name, sweep, fixed, bool(suite.benchmark))
    ]


def _beside(folder: Path, name: str) -> str:
    """The path of a file of this name beside the suite, if there is one, or else the name unchanged."""
    is_file = name not in shipped("scenarios") and len(name) <= _MAX_FILE_NAME and (folder / name).is_file()
    return str(folder / name) if is_file else name


def _check_size(sweeps: list[Sweep]) -> None:
    sizes = [math.prod(map(len, _axes(sweep).values())) for sweep in sweeps]
    episodes = sum(size * sweep.episodes for size, sweep in zip(sizes, sweeps, strict=True))
    if sum(sizes) > MAX_CELLS or episodes > MAX_EPISODES:
        raise InputError(
            f"the suite has {sum(sizes):,} cells and {episodes:,} episodes, "
            f"over the limit of {MAX_CELLS:,} cells or {MAX_EPISODES:,} episodes"
        )


def _axes(sweep: Sweep) -> dict[str, _Axis]:
    """For each axis, the settings under each of its labels."""
    axes: dict[str, _Axis] = {
        "scenario": {scenario: {} for scenario in sweep.scenarios},
        "agent": {agent: {} for agent in sweep.agents},
        "planner": {label: _dotted(changes) for label, changes in sweep.planners.items()} or {"": {}},
    }
    for axis, points in sweep.grid.items():
        if isinstance(points, list) and points:
            name = next(iter(_dotted({axis: 0})))
            changes = [_dotted({axis: value}) for value in points]
            labelled = {_text(change.get(name, change)): change for change in changes}
        elif isinstance(points, dict) and points and all(isinstance(p, dict | None) for p in points.values()):
            name = axis
            labelled = {str(label): _dotted(changes or {}) for label, changes in points.items()}
        else:
            raise InputError(
                f"grid.{axis}: expected a list of values, as in `traffic.density: [10, 20]`, or labels with "
                f"settings, as in `calm: {{traffic.aggression: 0}}`; got {points!r:.60}"
            )
        if name in (*FACTORS, *axes):
            raise InputError(f"grid.{axis}: that name is taken; give the axis another")
        axes[name] = labelled
    return axes


def _cells(name: str, sweep: Sweep, fixed: set[str], is_benchmark: bool) -> Iterator[Cell]:
    axes = _axes(sweep)
    _check_each_key_has_one_owner(axes, fixed)
    for combination in itertools.product(*axes.values()):
        labels = {"sweep": name, **dict(zip(axes, combination, strict=True))}
        changes = (_settings_of(labels["agent"], sweep) if is_benchmark else {}) | sweep.set
        for axis, points in axes.items():
            changes |= points[labels[axis]]
        assignments = tuple(f"{key}={_text(changes[key])}" for key in sorted(changes, key=_indices))
        try:
            config = load_scenario(labels["scenario"], assignments)
        except InputError as error:
            raise InputError(f"in {name!r}: {error}") from None
        if not sweep.planners:
            labels["planner"] = config.plugins.planner
        first_seed = sweep.seed
        episodes = sweep.episodes
        if config.script:  # it stands in for the defaults, as it does in a rollout
            chosen = sweep.model_fields_set
            labels["agent"] = labels["agent"] if "agents" in chosen else SCRIPT
            first_seed = first_seed if "seed" in chosen else config.script.seed
            episodes = episodes if "episodes" in chosen else 1
        yield Cell(labels, assignments, config, seed_range(first_seed, episodes))


def _settings_of(agent: str, sweep: Sweep) -> dict[str, Any]:
    """The observation and commands that a saved policy needs, so that any can enter a benchmark."""
    model = agent_file(agent)
    settings = saved_agent(model).settings() if model else {}
    if any(key.startswith("observation.highway_env") for key in sweep.set):
        settings["observation.negotiation"] = False
    return settings


def _indices(key: str) -> int:
    """How many lists a key reaches into. A list must be set before its items are changed."""
    return sum(part.isdecimal() for part in key.split("."))


def _check_each_key_has_one_owner(axes: dict[str, _Axis], fixed: set[str]) -> None:
    """Refuse a key that two axes, or an axis and `--set`, both set: a label would name an unused value."""
    owners = dict.fromkeys(fixed, "--set")
    for axis, points in axes.items():
        for key in itertools.chain(*points.values()):
            if owners.setdefault(key, axis) != axis:
                raise InputError(
                    f"the suite's axis {axis!r} varies {key}, so {owners[key]} cannot set it too"
                )


def _dotted(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten nested settings to dotted keys."""

    def leaves(section: Mapping[str, Any], where: str) -> Iterator[tuple[str, Any]]:
        for key, value in section.items():
            if isinstance(value, dict) and value:
                yield from leaves(value, f"{where}{key}.")
            else:
                yield f"{where}{key}", value

    return dict(leaves(normalise(EnvConfig, changes), ""))


def _text(value: Any) -> str:
    """YAML on one line that reads back as `value`, without quotes where it can do without."""
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z_/][\w./:-]*\w", value)
    if is_word and parse_yaml(value, value) == value:
        return value
    return json.dumps(value, default=str, ensure_ascii=False)
