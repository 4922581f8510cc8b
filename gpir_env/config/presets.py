"""Finding the scenarios, suites, recipes and policies that ship with the package."""

import os
from pathlib import Path

from gpir_env.config.files import PathLike
from planner.core.errors import InputError

OPEN_STREET_MAP = ".osm", ".osm.xml", ".osm.gz", ".osm.xml.gz"


def data_folder() -> Path:
    """The shipped presets, suites and recipes: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_configs" if (package / "_configs").is_dir() else package.parent / "configs"


def shipped(kind: str) -> list[str]:
    """Names of the YAML files in one folder of the shipped data."""
    folder = data_folder() / kind
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.yaml"))


def plain_name(name: PathLike) -> str:
    """A name without what people type differently: case, spaces around it, and _ for -."""
    return str(name).strip().lower().replace("_", "-")


def is_sumo_file(name: PathLike) -> bool:
    """Whether a scenario is given as a SUMO configuration, a SUMO network or a map for `netconvert`."""
    return str(name).lower().endswith((".sumocfg", ".net.xml", ".net.xml.gz", ".xodr", *OPEN_STREET_MAP))


def is_recording(name: PathLike) -> bool:
    """Whether a scenario is given as a CommonRoad file."""
    return str(name).lower().endswith((".xml", ".pb")) and not is_sumo_file(name)


def find_yaml(kind: str, name: PathLike, beside: Path = Path()) -> Path:
    """The shipped file of that name or, failing that, the user's file at that path from `beside`."""
    names = shipped(kind)
    for known in names:
        if plain_name(known) == plain_name(name):
            return data_folder() / kind / f"{known}.yaml"
    path = beside / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        raise InputError(f"{str(name)!r:.200} is neither a file nor one of: {', '.join(names)}")
    return path


def find_unless_scenario(kind: str, name: str) -> Path | None:
    """As `find_yaml`, for an argument that may name a scenario instead: None for a preset or a road's file."""
    scenarios = shipped("scenarios")
    if is_recording(name) or is_sumo_file(name) or plain_name(name) in scenarios:
        return None
    try:
        return find_yaml(kind, name)
    except InputError as error:
        raise InputError(f"{error}; or the scenarios {', '.join(scenarios)}") from None
