"""Importing what may be missing: an optional extra, or the user's own code."""

import functools
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from planner.errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"this needs the `{extra}` extra ({error}). Install it with: pip install 'gpir-env[{extra}]', "
            f"or in a checkout: pip install -e '.[{extra}]'"
        ) from None


def import_object(name: str) -> Any:
    """The callable that "module:callable" names. The working directory is searched last."""
    module, _, attribute = name.strip().partition(":")
    if not all(part.isidentifier() for part in f"{module}.{attribute}".split(".")):
        raise InputError(f"expected module:callable, such as my_module:my_function, got {name!r}")
    if str(Path.cwd()) not in sys.path:  # a console script starts without it
        sys.path.append(str(Path.cwd()))
    try:
        found = functools.reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"cannot load {name!r}: {error}") from None
    if not callable(found):
        raise InputError(f"{name!r} is a {type(found).__name__}, not a function or class")
    return found
