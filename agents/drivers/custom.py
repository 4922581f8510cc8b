"""The user's own driver, named as `module:callable`."""

import inspect
from collections.abc import Callable
from typing import Any

from agents.drivers.protocol import Agent, Driver
from gpir_env import DrivingEnv
from gpir_env.config.imports import call_users, import_object
from planner import InputError


def custom_agent(name: str) -> Agent:
    """A function of the observation, or a class whose instances are such, made anew for each episode.

    Parameters named `info` and `env` get those; a class's constructor may ask for `env` and `seed`.
    """
    found = import_object(name)

    def agent(env: DrivingEnv, seed: int) -> Driver:
        policy = _bind(found, name, ("env", "seed"))(env=env, seed=seed) if inspect.isclass(found) else found
        if not callable(policy):
            raise InputError(f"the agent {name!r} needs a __call__ method that takes the observation")
        call = _bind(policy, name, ("observation", "info", "env"))
        return lambda observation, info: call(observation=observation, info=info, env=env)

    return agent


def _bind(function: Callable[..., Any], name: str, offered: tuple[str, ...]) -> Callable[..., Any]:
    """`function`, taking all of `offered` and passing on what it wants: by name, or else in order."""
    role = f"the agent {name!r} can get {', '.join(offered)}"
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # compiled code need not have a signature
        parameters = inspect.signature(lambda *arguments: None).parameters
    unclaimed = [offer for offer in offered if offer not in parameters]
    positional, keywords = [], []
    for parameter in parameters.values():
        is_required = parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD
        if parameter.name in offered and not (is_required and parameter.kind != parameter.KEYWORD_ONLY):
            keywords.append(parameter.name)
        elif parameter.name in offered:
            positional.append(parameter.name)
        elif parameter.kind == parameter.VAR_POSITIONAL:
            positional += [] if positional or "observation" not in unclaimed else ["observation"]
        elif is_required and unclaimed and parameter.kind != parameter.KEYWORD_ONLY:
            positional.append(unclaimed.pop(0))
        elif is_required:
            raise InputError(f"{role}, but wants {parameter.name!r}")
    return lambda **given: call_users(
        role, function, *(given[key] for key in positional), **{key: given[key] for key in keywords}
    )
