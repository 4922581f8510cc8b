import math

import pytest
from scipy import stats

from agents.evaluation.intervals import mean_interval, rate_interval


def test_the_mean_interval_is_students():
    values = [1.0, 4.0, 2.5, 7.0, 3.0]
    assert mean_interval(values) == pytest.approx((3.5, *stats.ttest_1samp(values, 0).confidence_interval()))


@pytest.mark.parametrize(("count", "trials"), [(1, 10), (17, 500), (20, 20)])
def test_the_rate_interval_is_exact(count, trials):
    assert rate_interval(count, trials)[1:] == pytest.approx(stats.binomtest(count, trials).proportion_ci())


def test_a_count_of_zero_follows_the_rule_of_three():
    assert rate_interval(0, 200_000) == pytest.approx((0, 0, 3 / 200_000), rel=0.01)


def test_too_little_data_claims_no_interval():
    assert all(map(math.isnan, [*mean_interval([]), *mean_interval([2.0])[1:], *rate_interval(0, 0)]))
