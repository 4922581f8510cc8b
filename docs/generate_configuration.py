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
HEADER = "| Key | Default | Allowed | Meaning |\n| --- | --- | --- | --- |"
TAG = "type"  # the key that tells the kinds of event apart
CHAPTERS = {
    "road": "The world",
    "timing": "The agent and its car",
    "planner": "The planner",
    "rendering": "Tools",
}
"""The sections at which a new table starts, and its heading."""


def page(current: str) -> str:
    """`current` with all below the marker generated anew."""
    lines = [current.partition(MARKER)[0] + MARKER, HEADER, *section(EnvConfig, "")]
    return "\n".join([*lines, ""])


def section(model: type[BaseModel], key: str) -> Iterator[str]:
    """A row that names the model, a row for each of its own keys, then the sections inside it."""
    if key in CHAPTERS:
        yield f"\n### {CHAPTERS[key]}\n\n{HEADER}"
    if model is FleetConfig:
        yield from fleet_section(key)
        return
    rows = []
    inner = []
    for name, field in model.model_fields.items():
        path = f"{key}.{name}".lstrip(".")
        kinds = list(alternatives(field.annotation))
        lists = [kind for kind in kinds if typing.get_origin(kind) is tuple]
        items = [item for kind in lists for item in alternatives(typing.get_args(kind)[0])]
        inner += [(item, f"{path}[]") for item in items if is_model(item)]
        if is_model(kinds[0]):
            inner.append((kinds[0], path))
        elif name != TAG:
            rows.append(row(name, default(field), field))
    if rows and key:
        yield title_row(key, one_line(model.__doc__))
    yield from rows
    for inner_model, path in inner:
        tags = typing.get_args(getattr(inner_model.model_fields.get(TAG), "annotation", None))
        yield from section(inner_model, f"{path}, {TAG}: {tags[0]}" if tags else path)


def fleet_section(key: str) -> Iterator[str]:
    """The kinds have the same keys, so one row holds the defaults of all."""
    kinds = dict(FleetConfig())
    names = ", ".join(f"`{name}`" for name in kinds)
    yield title_row(f"{key}.KIND", f"{one_line(FleetConfig.__doc__)} The defaults are those of {names}.")
    for name, field in VehicleConfig.model_fields.items():
        yield row(name, ", ".join(f"`{json.dumps(getattr(kind, name))}`" for kind in kinds.values()), field)


def title_row(key: str, meaning: str) -> str:
    """A top-level section can be linked to by its key."""
    anchor = f'<a id="{key}"></a>' if key.isidentifier() else ""
    return f"| {anchor}**`{key}`** | | | **{meaning}** |"


def row(name: str, shown_default: str, field: FieldInfo) -> str:
    return f"| `{name}` | {shown_default} | {allowed(field)} | {one_line(field.description)} |"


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
