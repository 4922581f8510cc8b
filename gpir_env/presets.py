"""Finding the scenarios, suites, recipes and policies that ship with the package."""

import os
from pathlib import Path

from gpir_env.files import PathLike
from planner.errors import InputError


def data_folder() -> Path:
    """The shipped presets, suites and recipes: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "_configs" if (package / "_configs").is_dir() else package.parent / "configs"


def shipped(kind: str) -> list[str]:
    """Names of the YAML files in one folder of the shipped data."""
    folder = data_folder() / kind
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.yaml"))


def find_yaml(kind: str, name: PathLike, beside: Path = Path()) -> Path:
    """The shipped file of that name or, failing that, the user's file at that path from `beside`."""
    names = shipped(kind)
    plain = str(name).strip().lower().replace("_", "-")
    for known in names:
        if known.replace("_", "-") == plain:
            return data_folder() / kind / f"{known}.yaml"
    path = beside / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        raise InputError(f"{str(name)!r:.200} is neither a file nor one of: {', '.join(names)}")
    return path
