"""95% confidence intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

_ALPHA = 0.05  # 1 − the confidence level


class Estimate(NamedTuple):
    """A value and its interval. What the data cannot tell is NaN."""

    value: float
    low: float
    high: float

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


def mean_interval(values: Sequence[float] | np.ndarray) -> Estimate:
    """The mean, with Student's t interval. For a paired comparison, pass the differences."""
    count = len(values)
    if count == 0:
        return Estimate(math.nan, math.nan, math.nan)
    if count == 1:
        return Estimate(float(values[0]), math.nan, math.nan)
    mean = float(np.mean(values))
    t_quantile = special.stdtrit(count - 1, 1 - _ALPHA / 2)
    half_width = float(t_quantile * np.std(values, ddof=1) / math.sqrt(count))
    return Estimate(mean, mean - half_width, mean + half_width)


def rate_interval(count: int, trials: int) -> Estimate:
    """A proportion, with the exact (Clopper-Pearson) interval. For a count of 0, the one-sided bound."""
    if trials == 0:
        return Estimate(math.nan, math.nan, math.nan)
    if count == 0:
        return Estimate(0.0, 0.0, 1 - _ALPHA ** (1 / trials))
    low = special.betaincinv(count, trials - count + 1, _ALPHA / 2)
    high = special.betaincinv(count + 1, trials - count, 1 - _ALPHA / 2) if count < trials else 1.0
    return Estimate(count / trials, float(low), float(high))
