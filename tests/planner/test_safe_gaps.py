"""The safe gaps against two cars that are simulated as they brake."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import PlannerConfig
from planner.datatypes.tuning import tuning_of
from planner.safety.rss import front_gap, rear_gap

STEP = 1e-3
BUMPERS = 0.5
speeds = st.floats(0, 40)
tunings = st.builds(
    lambda reaction, others, own: tuning_of(
        PlannerConfig(
            safety={"reaction_time": reaction, "others_deceleration": others},
            limits={"emergency_deceleration": own},
        )
    ),
    st.floats(0, 2),
    st.floats(3, 10),
    st.floats(4, 10),
)


def travel(speed, braking, delay=0.0):
    midpoints = np.arange(STEP / 2, 16, STEP)
    return STEP * np.cumsum(np.maximum(speed - braking * np.maximum(midpoints - delay, 0), 0))


def lost(rear_speed, delay, rear_braking, front_speed, front_braking):
    """The most of a gap that a stop uses up."""
    return max((travel(rear_speed, rear_braking, delay) - travel(front_speed, front_braking)).max(), 0)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(speeds, speeds, tunings)
def test_the_gap_ahead_is_what_an_emergency_stop_uses_up(speed, lead_speed, tuning):
    own, others = tuning.emergency_deceleration, tuning.others_deceleration
    needed = BUMPERS + lost(speed, tuning.reaction_time, own, lead_speed, others)
    assert front_gap(speed, lead_speed, tuning, 0.0) == pytest.approx(needed, abs=0.01)
    assert front_gap(speed, lead_speed, tuning, 1.0) > needed


@settings(derandomize=True, deadline=None, max_examples=150)
@given(speeds, speeds, tunings)
def test_the_gap_behind_lets_the_follower_stop(speed, rear_speed, tuning):
    own, others = tuning.emergency_deceleration, tuning.others_deceleration
    least, wanted = (rear_gap(speed, rear_speed, tuning, margin) for margin in (0.0, 1.0))
    needed = BUMPERS + lost(rear_speed, tuning.reaction_time, others, speed, others)
    assert least == pytest.approx(needed, abs=0.01)
    assert wanted >= max(least, BUMPERS + lost(rear_speed, tuning.reaction_time, others, speed, own)) - 0.01


@pytest.mark.parametrize(
    ("gap", "speed", "other_speed", "margin", "rss"),
    [(rear_gap, 25, 25, 0, 7.5), (rear_gap, 25, 25, 1, 20.5), (front_gap, 30, 20, 0, 31.9)],
)
def test_the_default_gaps_are_those_of_rss(gap, speed, other_speed, margin, rss):
    tuning = tuning_of(PlannerConfig())
    assert gap(float(speed), float(other_speed), tuning, float(margin)) == pytest.approx(
        rss + BUMPERS, abs=0.05
    )
