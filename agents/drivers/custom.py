"""The user's own driver, named as `module:callable`."""

import inspect
from collections.abc import Callable
from typing import Any

from agents.drivers.protocol import Agent, Driver
from gpir_env import DrivingEnv
from gpir_env.config.imports import call_users, import_object
from planner import InputError


def custom_agent(name: str) -> Agent:
    """Load a function of the observation, or a class of such functions that is made anew for each episode.

    Parameters named `info` and `env` get those; a class's constructor may ask for `env` and `seed`.
    """
    found = import_object(name)

    def agent(env: DrivingEnv, seed: int) -> Driver:
        policy = found
        if inspect.isclass(found):
            construct = _bind(found, name, ("env", "seed"))
            policy = construct(env=env, seed=seed)
        if not callable(policy):
            raise InputError(f"the agent {name!r} needs a __call__ method that takes the observation")
        call = _bind(policy, name, ("observation", "info", "env"))
        return lambda observation, info: call(observation=observation, info=info, env=env)

    return agent


def _bind(function: Callable[..., Any], name: str, offered: tuple[str, ...]) -> Callable[..., Any]:
    """Wrap `function` so that it can be called with all of `offered` as keywords.

    It is passed only those that it asks for: by name where the names match, and otherwise in order.
    """
    role = f"the agent {name!r} can get {', '.join(offered)}"
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # compiled code need not have a signature
        parameters = inspect.signature(lambda *arguments: None).parameters
    unclaimed = [offer for offer in offered if offer not in parameters]
    positional: list[str] = []
    keywords: list[str] = []
    for parameter in parameters.values():
        is_required = parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD
        needs_position = is_required and parameter.kind != parameter.KEYWORD_ONLY
        if parameter.name in offered:
            (positional if needs_position else keywords).append(parameter.name)
        elif parameter.kind == parameter.VAR_POSITIONAL:
            if not positional and "observation" in unclaimed:
                positional.append("observation")
        elif needs_position and unclaimed:
            positional.append(unclaimed.pop(0))
        elif is_required:
            raise InputError(f"{role}, but wants {parameter.name!r}")

    def call(**given: Any) -> Any:
        arguments = [given[key] for key in positional]
        return call_users(role, function, *arguments, **{key: given[key] for key in keywords})

    return call
