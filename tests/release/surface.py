"""What a program can rely on: public names, signatures, flags, config keys and metric names."""

import dataclasses
import enum
import importlib
import inspect
import json
import typing
from pathlib import Path

import gymnasium
import numpy as np
import typer.main
from pydantic import BaseModel

import gpir_env
from agents.bench.run import BENCHMARKS
from agents.cli.app import app
from agents.drivers.loader import NAMED_AGENTS
from agents.evaluation.suite import Suite
from agents.planning.task import Task
from agents.training.recipe import Recipe
from agents.training.tuning import tune

CONFIGS = Path(gpir_env.__file__).parents[1] / "configs"
PUBLIC_MODULES = (
    "planner",
    "planner.plots",
    "gpir_env",
    "gpir_env.rendering",
    "agents.cli",
    "agents.drivers",
)
POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def surface():
    """One fact for each key. A later release may add keys, but may neither drop nor change one."""
    return dict([*_names(), *_attributes(), *_ids(), *_flags(), *_settings(), *_results()])


def _plain(value):
    """A default as JSON. An object counts only as being there."""
    try:
        return json.loads(json.dumps(value))
    except TypeError:
        return "object"


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = []
    for position, parameter in enumerate(parameters):
        key = f"{name}({parameter.name})"
        if parameter.kind in VARIADIC:
            yield key, parameter.kind.name
            continue
        yield key, True
        if parameter.kind in POSITIONAL:
            yield f"{key} position", position
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"{key} default", _plain(parameter.default)
    yield f"{name} requires", required


def _names():
    for module_name in PUBLIC_MODULES:
        module = importlib.import_module(module_name)
        for short_name in module.__all__:
            name = f"{module_name}.{short_name}"
            value = getattr(module, short_name)
            yield name, value if isinstance(value, int | float) else True
            if module_name in ("planner", "planner.plots", "gpir_env"):
                yield from _details(name, value)


def _details(name, value):
    is_plain_class = inspect.isclass(value) and not issubclass(value, BaseModel | Exception)
    is_constructed = is_plain_class and typing.Protocol not in value.__bases__
    if isinstance(value, np.dtype):
        yield from ((f"{name}[{field}]", value[field].kind) for field in value.names)
    elif isinstance(value, enum.EnumType):
        yield from ((f"{name}.{member.name}", member.value) for member in value)
    elif inspect.isfunction(value) or is_constructed:
        yield from _signature(name, value)


def _attributes():
    """Those that the docs name, read from live objects."""
    env = gpir_env.DrivingEnv({"traffic": {"vehicles": 5}})
    ticks = []
    env.tick_listeners.append(ticks.append)
    env.reset(seed=0)
    env.step(gpir_env.Command.KEEP)
    scene = env.scene
    planner = importlib.import_module("planner").Planner()
    documented = {
        "env": (
            env,
            "config time lane_state nearby scene plan traffic road vehicle metrics planning_times reset step "
            "tick_listeners draw lane_offsets action_masks observation_names render close "
            "set_record_video_wrapper",
        ),
        "env.traffic": (env.traffic, "cars obstacles"),
        "LaneState": (env.lane_state, "lane target_lane changing s d speed target_speed"),
        "Tick": (ticks[-1], "time cars obstacles bodies road plan command refusal crashed"),
        "Planner": (planner, "plan reset warm_up config"),
        "Plan": (env.plan, "trajectory lane status reason forecast refinements timings attempt"),
        "Forecast": (env.plan.forecast, "tracks poses"),
        "Scene": (scene, "road ego agents obstacles target_lane target_speed time sensor"),
        "Ego": (scene.ego, "x y heading speed acceleration curvature slip length width rear_axle"),
        "Sensor": (scene.sensor, "position_sigma speed_sigma heading_sigma latency misses"),
        "Road": (scene.road, "reference lanes speed_limit shoulder junctions"),
        "Lane": (scene.road.lanes[0], "offset width start end"),
        "ReferenceLine": (scene.road.reference, "to_frenet to_cartesian curvature length"),
    }
    for owner, (instance, attributes) in documented.items():
        if dataclasses.is_dataclass(instance) and owner != "env.traffic":
            yield f"{owner} is a dataclass", True  # programs call `dataclasses.replace` on it
        for attribute in attributes.split():
            if hasattr(instance, attribute):
                yield f"{owner}.{attribute}", True
            if inspect.ismethod(method := getattr(instance, attribute, None)):
                yield from _signature(f"{owner}.{attribute}", method)
    yield from ((f"env.nearby[{field}]", True) for field in env.nearby.dtype.names)


def _ids():
    for name, spec in gymnasium.registry.items():
        if spec.namespace == "gpir":
            yield f"id {name}", [spec.entry_point, spec.kwargs, spec.vector_entry_point]
    for file in sorted(CONFIGS.rglob("*.*")):
        yield f"shipped {file.relative_to(CONFIGS).as_posix()}", True
    yield from ((f"agent {name}", True) for name in NAMED_AGENTS)
    yield from ((f"benchmark {name}", True) for name in BENCHMARKS)


def _flags():
    tuner = typer.Typer(add_completion=False)
    tuner.command()(tune)
    gpir = typer.main.get_command(app)
    commands = {f"gpir {name}": command for name, command in gpir.commands.items()}
    commands |= {"gpir": gpir, "tuning": typer.main.get_command(tuner)}
    for name, command in commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            flags = [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts
            yield from ((f"{name} {flag}", _plain(parameter.default)) for flag in flags)


def _settings():
    for name, model in {
        "scenario": gpir_env.EnvConfig,
        "recipe": Recipe,
        "suite": Suite,
        "task": Task,
    }.items():
        yield from _keys(f"{name} key ", model)


def _keys(prefix, model):
    for name, field in model.model_fields.items():
        key = prefix + name
        yield key, True
        if not field.is_required():
            yield f"{key} default", _plain(field.get_default(call_default_factory=True))
        for kind in _kinds(field.annotation):
            if typing.get_origin(kind) is typing.Literal:
                yield from ((f"{key} takes {choice}", True) for choice in typing.get_args(kind))
            elif inspect.isclass(kind) and issubclass(kind, BaseModel):
                tags = typing.get_args(getattr(kind.model_fields.get("type"), "annotation", None))
                yield from _keys(f"{key}[{tags[0]}]." if tags else f"{key}.", kind)


def _kinds(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _kinds(argument)


def _results():
    env = gpir_env.DrivingEnv()
    env.reset(seed=0)
    *_, info = env.step(gpir_env.Command.KEEP)
    yield "features", list(env.observation_names)
    yield from ((f"info {key}", True) for key in info)
    yield from ((f"info rewards {key}", True) for key in info["rewards"])
    yield from ((f"metric {key}", type(value).__name__) for key, value in env.metrics().items())
    yield from ((f"stage {stage}", True) for stage in env.planning_times())
    yield from ((f"Plan.timings {stage}", True) for stage in env.plan.timings)
