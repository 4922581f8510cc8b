"""The planner's settings as one flat record, which kernels can read."""

from statistics import NormalDist

from planner.config import PlannerConfig
from planner.core.records import Record


class Tuning(Record):
    """Each numeric setting of `PlannerConfig` under its own name, and what follows from the others."""

    max_acceleration: float
    max_deceleration: float
    emergency_deceleration: float
    max_lateral_acceleration: float
    max_curvature: float

    curvature_factor: bool
    min_length: float
    lane_change_time: float
    turning_jerk: float
    obstacle_margin: float

    time_headway: float
    standstill_gap: float
    progress_weight: float
    acceleration_weight: float
    jerk_weight: float
    comfortable_jerk: float
    headway_weight: float
    follower_weight: float

    reaction_time: float
    others_deceleration: float
    lateral_margin: float
    crossing_margin: float

    max_rounds: int
    risk: float

    z_score: float
    """The risk in standard deviations: Φ⁻¹(1 − risk)."""
    solves_with_gtsam: bool
    refines: bool
    refines_incrementally: bool


def tuning_of(config: PlannerConfig) -> Tuning:
    sections = config.model_dump().values()
    numbers = {
        name: value for section in sections for name, value in section.items() if not isinstance(value, str)
    }
    return Tuning(
        **numbers,
        z_score=NormalDist().inv_cdf(1.0 - config.uncertainty.risk),
        solves_with_gtsam=config.path.solver == "gtsam",
        refines=config.refinement.mode != "off",
        refines_incrementally=config.refinement.mode == "incremental",
    )
