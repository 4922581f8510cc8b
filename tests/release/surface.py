"""What a program can rely on: the names, flags, ids, config keys and metric names that the docs show."""

import enum
import importlib
import inspect
import re
import typing
from pathlib import Path

import gymnasium
import numpy as np
import typer.main
from pydantic import BaseModel

import gpir_env
import planner
from agents.bench.run import BENCHMARKS
from agents.cli.app import app
from agents.drivers.loader import NAMED_AGENTS
from agents.evaluation.suite import Suite
from agents.planning.task import Task
from agents.training.recipe import Recipe

ROOT = Path(gpir_env.__file__).parents[1]
PUBLIC_MODULES = ("planner", "planner.plots", "gpir_env", "agents.drivers")
MODELS = {"scenario": gpir_env.EnvConfig, "recipe": Recipe, "suite": Suite, "task": Task}


def surface():
    """Each name, after what it belongs to."""
    env = gpir_env.DrivingEnv({"traffic": {"vehicles": 5}})
    env.tick_listeners.append((ticks := []).append)
    env.reset(seed=0)
    *_, info = env.step(gpir_env.Command.KEEP)
    road = env.scene.road
    objects = env, env.lane_state, ticks[-1], env.plan, road, road.reference, planner.Planner()
    return {
        **dict(_modules()),
        **{
            f"{type(one).__name__} attributes": [name for name in dir(one) if name[0] != "_"]
            for one in objects
        },
        **{f"gpir {name}": _flags(command) for name, command in typer.main.get_command(app).commands.items()},
        **{f"{name} keys": sorted(set(_keys(model))) for name, model in MODELS.items()},
        "ids": [name for name, spec in gymnasium.registry.items() if spec.namespace == "gpir"],
        "shipped": sorted({file.stem for file in (ROOT / "configs").rglob("*.*")}),
        "agents": list(NAMED_AGENTS),
        "benchmarks": list(BENCHMARKS),
        "nearby": list(env.nearby.dtype.names),
        "info": [*info, *info["rewards"]],
        "metrics": list(env.metrics()),
        "stages": list(env.planning_times()),
    }


def shown_in(text, name):
    """Whether a text has the last word of a name."""
    return re.search(rf"(?<!\w){re.escape(re.split('[. ]', name)[-1])}(?!\w)", text) is not None


def documented_surface():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.py")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    shown = {owner: [name for name in names if shown_in(text, name)] for owner, names in surface().items()}
    return {owner: names for owner, names in shown.items() if names and shown_in(text, owner.split()[0])}


def _modules():
    for module in map(importlib.import_module, PUBLIC_MODULES):
        yield module.__name__, list(module.__all__)
        for name in module.__all__:
            yield f"{module.__name__}.{name}", _parts(getattr(module, name))


def _parts(value):
    """Fields, members, or parameters with their positions."""
    if isinstance(value, np.dtype):
        return list(value.names)
    if isinstance(value, enum.EnumType):
        return [f"{member.value} {member.name}" for member in value]
    is_plain_class = inspect.isclass(value) and not issubclass(value, BaseModel | Exception)
    if not (inspect.isfunction(value) or is_plain_class) or typing.Protocol in getattr(
        value, "__bases__", ()
    ):
        return []
    parameters = enumerate(inspect.signature(value).parameters.values())
    return [one.name if one.kind is one.KEYWORD_ONLY else f"{place} {one.name}" for place, one in parameters]


def _flags(command):
    return [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]


def _keys(model, prefix=""):
    for name, field in model.model_fields.items():
        yield prefix + name
        for kind in _kinds(field.annotation):
            if typing.get_origin(kind) is typing.Literal:
                yield from (f"{prefix}{name} {choice}" for choice in typing.get_args(kind))
            elif inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from _keys(kind, f"{prefix}{name}.")


def _kinds(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _kinds(argument)
