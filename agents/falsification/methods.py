"""Which methods of search there are, and which of them fits a scenario."""

from agents.falsification import search
from agents.falsification.live import branching, episodes
from agents.falsification.scenes import SceneSpace
from agents.falsification.trials import Method
from gpir_env import EnvConfig
from gpir_env.config.presets import plain_name
from planner import InputError

CMA_ES = "cma-es"
BRANCHING = "branching"
RANDOM = "random"
_LONGEST = 300.0  # the judge keeps every car that has come and gone, at every moment [s]
_FOR_PLACED_SCENES = {"cars", "obstacles", "speed_difference", "lanes", "lane_widths"}


def checked_method(scenario: EnvConfig, name: str | None) -> str:
    """The method's name, by default of one that suits the traffic. A scenario that it cannot search is refused."""
    if scenario.task is not None or scenario.traffic.engine != "compiled":
        raise InputError(
            "gpir falsify places its own cars or gives them orders, so it needs a scenario on the compiled engine: "
            "not a task, a recording or traffic.engine: stock"
        )
    if scenario.traffic.vehicles and scenario.timing.duration > _LONGEST:
        raise InputError(
            f"timing.duration: a search in random traffic takes at most {_LONGEST:g} s, got "
            f"{scenario.timing.duration:g}. Raise --budget instead"
        )
    name = plain_name(name) if name is not None else BRANCHING if _negotiates(scenario) else CMA_ES
    if name not in (CMA_ES, BRANCHING, RANDOM):
        raise InputError(f"--method should be {CMA_ES}, {BRANCHING} or {RANDOM}, got {name!r:.60}")
    if name == CMA_ES and _negotiates(scenario):
        raise InputError(
            f"--method {CMA_ES} places highway-env's drivers: in negotiating traffic, use {BRANCHING}"
        )
    if not is_live(scenario, name):
        SceneSpace(scenario)
    else:
        _check_live(scenario)
    return name


def _check_live(scenario: EnvConfig) -> None:
    if not (scenario.traffic.vehicles or scenario.layout.cars or _negotiates(scenario)):
        raise InputError(
            f"--method {BRANCHING} gives orders to the scenario's cars, but traffic.vehicles is 0"
        )
    for key in scenario.falsify.model_dump(include=_FOR_PLACED_SCENES, exclude_defaults=True):
        raise InputError(f"falsify.{key} has no effect on a search of live traffic, which places nothing")


def is_live(scenario: EnvConfig, name: str) -> bool:
    """Whether the search gives orders to the scenario's own traffic, rather than place cars."""
    return name == BRANCHING or _negotiates(scenario)


def method_for(scenario: EnvConfig, name: str) -> Method:
    if is_live(scenario, name):
        return episodes.sample if name == RANDOM else branching.branch
    return search.sample if name == RANDOM else search.optimise


def _negotiates(scenario: EnvConfig) -> bool:
    return scenario.traffic.model == "negotiating"
