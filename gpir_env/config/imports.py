"""Importing and calling code that may be missing or faulty: an optional extra, or the user's own."""

import functools
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from planner.core.errors import InputError

_USER_FOLDER = "gpir_user_folder"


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
    try:
        found = functools.reduce(getattr, attribute.split("."), import_users(module))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"cannot load {name!r}: {error}") from None
    if not callable(found):
        raise InputError(f"{name!r} is a {type(found).__name__}, not a function or class")
    return found


def import_users(module: str) -> ModuleType:
    """Import the user's own file even where a loaded package, such as our `agents`, has taken its name."""
    if str(Path.cwd()) not in sys.path:  # a console script starts without it
        sys.path.append(str(Path.cwd()))
    package, *inner = module.split(".")
    path = Path.cwd().joinpath(package, *inner)
    is_users = path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()
    loaded_from = getattr(sys.modules.get(package), "__path__", None)
    folder = str(Path.cwd() / package)
    if not (is_users and loaded_from) or next(iter(loaded_from)) == folder:
        return importlib.import_module(module)
    if folder not in loaded_from:
        loaded_from.append(folder)  # for the user's own `from agents.helpers import ...`
    alias = sys.modules.setdefault(_USER_FOLDER, ModuleType(_USER_FOLDER))
    alias.__path__ = [str(Path.cwd())]
    return importlib.import_module(f"{_USER_FOLDER}.{module}")


def call_users(role: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call the user's `function`. If it cannot even be entered, it does not fit its `role`: bad input.

    An error from inside it keeps its traceback, which the user needs.
    """
    try:
        return function(*arguments, **keywords)
    except Exception as error:
        if error.__traceback__ and error.__traceback__.tb_next:
            raise
        raise InputError(f"{role}, but calling it failed: {error!s:.200}") from None
