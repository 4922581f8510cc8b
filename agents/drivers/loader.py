"""From the AGENT on a command line to an `Agent`."""

import difflib
import os
from pathlib import Path

from agents.drivers.custom import custom_agent
from agents.drivers.lookahead import lookahead
from agents.drivers.mobil import mobil
from agents.drivers.protocol import Agent
from agents.drivers.route import route
from agents.drivers.saved import saved_agent, trained
from agents.drivers.simple import flap, keep, random, worst_gap
from planner import InputError

NAMED_AGENTS: dict[str, Agent] = {
    "keep": keep,
    "random": random,
    "mobil": mobil,
    "lookahead": lookahead,
    "trained": trained,
    "route": route,
    "flap": flap,
    "worst-gap": worst_gap,
}


def load_agent(name: str) -> Agent:
    """A named agent, a saved model or the user's `module:callable`."""
    plain = name.strip().lower().replace("_", "-")
    if plain in NAMED_AGENTS:
        return NAMED_AGENTS[plain]
    if (file := name.partition(":")[0]).endswith(".py"):
        module = ".".join(Path(file).with_suffix("").parts).lstrip("/.")
        raise InputError(
            f"name the agent as module:callable, such as {module}:policy, not as the file {file}"
        )
    path = os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if os.path.exists(path) or plain.endswith((".zip", ".npz")):  # noqa: PTH110 (never raises)
        return saved_agent(Path(path))
    if ":" in name:
        return custom_agent(name)
    guess = "".join(
        f" Did you mean {close!r}?" for close in difflib.get_close_matches(plain, NAMED_AGENTS, 1)
    )
    raise InputError(
        f"the agent {name!r} is not a saved model, module:callable or one of: "
        f"{', '.join(NAMED_AGENTS)}.{guess}"
    )
