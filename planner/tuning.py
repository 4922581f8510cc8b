"""The planner's settings as one flat record, which kernels can read."""

from statistics import NormalDist

from planner.config import PlannerConfig
from planner.core.jit import Record, record, single


def flatten(config: PlannerConfig) -> Record:
    """Every numeric setting under its own name, and `caution`: the risk as standard deviations."""
    values = {
        name: float(value)
        for section in config.model_dump().values()
        for name, value in section.items()
        if not isinstance(value, str)
    }
    values["caution"] = NormalDist().inv_cdf(1.0 - config.uncertainty.risk)
    return single(record(" ".join(values)), tuple(values.values()))
