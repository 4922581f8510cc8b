"""What the lattice planner prefers. Its limits and safe gaps are GPIR's, from the `planner` section."""

from typing import NamedTuple


class Preferences(NamedTuple):
    """Costs are in metres of lost progress. The defaults are tuned on the benchmark's scenarios."""

    horizon: float = 5.6
    """For which a candidate is costed. It is verified for all 8 [s]."""
    acceleration_weight: float = 0.32
    jerk_weight: float = 0.25
    """Of the squares, integrated over time."""
    discomfort_cost: float = 400.0
    """Of a jerk beyond the comfort bounds."""

    shift_jerk_weight: float = 0.14
    shift_time_weight: float = 2.8
    offset_weight: float = 2.6
    """Werling's lateral cost: squared jerk, duration, and the squared final offset from the lane's middle."""

    time_headway: float = 0.75
    """[s]"""
    standstill_gap: float = 7.5
    """[m]"""
    headway_weight: float = 70.0
    """Of the squared share of the wanted gap that is missing, integrated over time."""
    steering_room: float = 10.5
    """Wanted before the end of a path, to steer out from a standstill [m]."""
    approach_braking: float = 2.7
    """Towards a slower car, a bend or a stop [m/s²]."""
    bend_share: float = 0.82
    """Of the lateral limit, that the road's bends may use."""
    obstacle_margin: float = 0.5
    """Wanted beside an obstacle [m]."""
    time_to_box: float = 1.5
    """Wanted to an obstacle that the ego has yet to steer clear of [s]."""
    clearance_weight: float = 35.0
    """Of each metre that is missing of `obstacle_margin`."""

    change_reward: float = 150.0
    """A lane change waits while it costs this much more than keeping the lane."""
    commitment: float = 45.0
    """One that has begun is given up once it costs this much more again."""
    lining_up_gain: float = 1.5
    """Times the change of speed that leads to a gap, as a profile is slow to take up a new target."""
