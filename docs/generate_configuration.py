"""Rewrite the reference in configuration.md from the settings models."""

import json
import math
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gpir_env import EnvConfig
from gpir_env.config.drawn import Drawn
from gpir_env.config.files import write_file
from gpir_env.config.fleet import FleetConfig, VehicleConfig
from gpir_env.config.validation import alternatives

MARKER = "<!-- The rest is generated: python -m docs.generate_configuration -->"
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤", "min_length": "length ≥", "max_length": "length ≤"}
KINDS = {int: "integer", float: "number", bool: "true, false", str: "text", tuple: "list", dict: "mapping"}


def page(current: str) -> str:
    """`current` with all below the marker generated anew."""
    return "\n".join([current.partition(MARKER)[0] + MARKER, *section(EnvConfig, ""), ""])


def section(model: type[BaseModel], key: str) -> Iterator[str]:
    """A table of the model's own keys, then the sections inside it."""
    if model is FleetConfig:
        yield from fleet_section(key)
        return
    rows, inner = [], []
    for name, field in model.model_fields.items():
        path = f"{key}.{name}".lstrip(".")
        kinds = list(alternatives(field.annotation))
        lists = [kind for kind in kinds if typing.get_origin(kind) is tuple]
        items = [item for kind in lists for item in alternatives(typing.get_args(kind)[0])]
        inner += [(item, f"{path}[]") for item in items if is_model(item)]
        if is_model(kinds[0]):
            inner.append((kinds[0], path))
        else:
            rows.append(f"| `{name}` | {default(field)} | {allowed(field)} | {one_line(field.description)} |")
    if rows:
        yield f"\n### `{key}`\n" if key else "\n### Top level\n"
        yield f"{one_line(model.__doc__)}\n\n| Key | Default | Allowed | Meaning |\n| --- | --- | --- | --- |"
        yield from rows
    for inner_model, path in inner:
        tags = typing.get_args(getattr(inner_model.model_fields.get("type"), "annotation", None))
        yield from section(inner_model, f"{path}, type: {tags[0]}" if tags else path)


def fleet_section(key: str) -> Iterator[str]:
    """The kinds have the same keys, so one table holds the defaults of all."""
    kinds = dict(FleetConfig())
    yield f"\n### `{key}`\n"
    yield f"{one_line(FleetConfig.__doc__)}\n"
    yield f"| Key | {' | '.join(f'`{name}`' for name in kinds)} | Allowed | Meaning |"
    yield "| --- " * (len(kinds) + 3) + "|"
    for name, field in VehicleConfig.model_fields.items():
        defaults = " | ".join(f"`{json.dumps(getattr(kind, name))}`" for kind in kinds.values())
        yield f"| `{name}` | {defaults} | {allowed(field)} | {one_line(field.description)} |"


def is_model(kind: Any) -> bool:
    return hasattr(kind, "model_fields")


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "`" + json.dumps(field.get_default(call_default_factory=True)).strip('"') + "`"


def allowed(field: FieldInfo) -> str:
    kind = next(alternatives(field.annotation))
    if typing.get_origin(kind) is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in typing.get_args(kind))
    bounds = [
        f"{sign} {getattr(constraint, name):g}"
        for constraint in field.metadata
        for name, sign in BOUNDS.items()
        if math.isfinite(getattr(constraint, name, math.inf))
    ]
    is_drawn = any(isinstance(constraint, Drawn) for constraint in field.metadata)
    return ", ".join([KINDS[typing.get_origin(kind) or kind] + (" or range" if is_drawn else ""), *bounds])


def one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


if __name__ == "__main__":
    target = Path(__file__).with_name("configuration.md")
    write_file(target, page(target.read_text(encoding="utf-8")))
