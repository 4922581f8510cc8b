"""Finds the `Agent` that `--agent` names."""

import difflib
import os
from pathlib import Path

from agents.drivers.custom import custom_agent
from agents.drivers.fair_search import fair_search
from agents.drivers.lookahead import lookahead
from agents.drivers.mobil import mobil
from agents.drivers.protocol import Agent
from agents.drivers.route import route
from agents.drivers.saved import MODEL, saved_agent, trained
from agents.drivers.search import search
from agents.drivers.simple import flap, keep, random, worst_gap
from agents.drivers.tactical import tactical
from gpir_env.config.presets import plain_name
from planner import InputError

NAMED_AGENTS: dict[str, Agent] = {
    "keep": keep,
    "random": random,
    "mobil": mobil,
    "lookahead": lookahead,
    "tactical": tactical,
    "search": search,
    "fair-search": fair_search,
    "trained": trained,
    "route": route,
    "flap": flap,
    "worst-gap": worst_gap,
}


def load_agent(name: str) -> Agent:
    """Load a named agent, a saved model or the user's `module:callable`."""
    plain = plain_name(name)
    if plain in NAMED_AGENTS:
        return NAMED_AGENTS[plain]
    file = name.partition(":")[0]
    if file.endswith(".py"):
        module = ".".join(Path(file).with_suffix("").parts).lstrip("/.")
        raise InputError(
            f"name the agent as module:callable, such as {module}:policy, not as the file {file}"
        )
    if model := agent_file(name):
        return saved_agent(model)
    if ":" in name:
        return custom_agent(name)
    close = difflib.get_close_matches(plain, NAMED_AGENTS, 1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"the agent {name!r} is not a saved model, module:callable or one of: "
        f"{', '.join(NAMED_AGENTS)}.{guess}"
    )


def agent_file(name: str) -> Path | None:
    """The saved model that `name` stands for, if it stands for one. A run's folder stands for its policy."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (never raises)
    plain = plain_name(name)
    is_model = os.path.exists(path) or plain.endswith((".zip", ".npz"))  # noqa: PTH110 (never raises)
    if plain in NAMED_AGENTS or not (name and is_model):
        return None
    return path / MODEL if os.path.isdir(path) else path  # noqa: PTH112 (never raises)
