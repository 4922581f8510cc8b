"""The driver that gives a scenario's scripted commands."""

import itertools

from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from gpir_env.config.falsify import ScriptConfig
from planner import InputError

SCRIPT = "script"
"""Its name as an agent."""


def commands_of(script: ScriptConfig) -> "itertools.chain[Command]":
    """A command for each step, without end."""
    given = [Command[name.upper()] for name in script.commands]
    return itertools.chain(given, itertools.repeat(Command.KEEP))


def scripted(env: DrivingEnv, seed: int) -> Driver:
    """Give the commands of the section `script`."""
    script = env.config.script
    if script is None:
        raise InputError("the agent `script` needs a scenario with script.commands")
    if not env.config.actions.speed_commands and {"faster", "slower"} & set(script.commands):
        raise InputError("script.commands: faster and slower need actions.speed_commands: true")
    commands = commands_of(script)
    return lambda observation, info: next(commands)
