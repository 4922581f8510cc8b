"""The settings that make a car's sensors and actuators worse than ideal."""

from collections.abc import Mapping

from gpir_env import EnvConfig
from gpir_env.config.falsify import WorstFaults

FAULTS = tuple(WorstFaults.model_fields)


def faults_of(config: EnvConfig) -> dict[str, float]:
    return {name: getattr(config.tracker if name == "lag" else config.perception, name) for name in FAULTS}


def fault_ranges(scenario: EnvConfig) -> dict[str, tuple[float, float]]:
    """The least and the worst of each fault. A scenario that names its `hardware` gets no worse unasked."""
    worst = scenario.falsify.faults
    searched = worst.model_fields_set if "hardware" in scenario.model_fields_set else FAULTS
    return {
        name: (least, max(getattr(worst, name), least) if name in searched else least)
        for name, least in faults_of(scenario).items()
    }


def with_faults(config: EnvConfig, faults: Mapping[str, float]) -> EnvConfig:
    """`config` with some of its faults changed."""
    sensing = {name: value for name, value in faults.items() if name != "lag"}
    acting = {name: value for name, value in faults.items() if name == "lag"}
    sections = {
        "perception": config.perception.model_copy(update=sensing),
        "tracker": config.tracker.model_copy(update=acting),
    }
    return config.model_copy(update=sections)
