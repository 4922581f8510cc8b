"""How near a drive came to a failure: the number that the search makes small."""

import numpy as np

from agents.falsification.footprints import Footprints
from gpir_env.metrics.safety import STANDING

WIDEST = 10.0
"""The margin of a drive in which nothing comes near [s]."""
_CREEP = 2.0  # counts as closing speed, so that a small gap matters between cars at one speed too [m/s]
_SIDEWAYS = 1.0  # the speed at which a gap between two sides is taken to close [m/s]


def margin_of(seen: Footprints) -> float:
    """The least time that was left to a collision for which the ego would be blamed [s]."""
    closing = np.where(seen.is_ahead, seen.ego_speed - seen.speed, seen.speed - seen.ego_speed)
    along = np.maximum(seen.gap, 0.0) / (np.maximum(closing, 0.0) + _CREEP)
    across = np.maximum(seen.side_gap, 0.0) / _SIDEWAYS
    is_liable = (seen.ego_speed > STANDING) & ((seen.is_ahead & (seen.gap > 0)) | seen.was_on_line)
    return float((along + across).min(initial=WIDEST, where=is_liable))
