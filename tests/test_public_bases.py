"""A subclass of a public base overrides public methods only. Repairs are in tests/quality/test_own_repairs.py."""

import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.distributions import CountDistribution, Distribution
from actuarial_objects.policies import ClaimArrays, Cover, ExcessOfLoss, Policy, Tower
from actuarial_objects.reserving import Mack, RangeResult
from actuarial_objects.samples import raa
from tests.support import close


def test_a_distribution_from_its_cdf():
    class Lomax(Distribution):
        shape: float

        def cdf(self, x):
            return 1 - (2e6 / (2e6 + np.asarray(x))) ** self.shape

    severity = Lomax(shape=3)
    close(severity.mean(), 1e6, rel=1e-7)
    close(severity.limited_mean(2e6), 750_000, rel=1e-8)
    close(severity.layer_cost(attachment=2e6, limit=4e6), 1e6 * (1 / 4 - 1 / 16), rel=1e-8)
    close(severity.quantile(7 / 8), 2e6)
    close(np.median(severity.sample(np.random.default_rng(1), 5000)), 2e6 * (2 ** (1 / 3) - 1), rel=0.05)
    close(Lomax(shape=1).limited_mean(2e6), 2e6 * np.log(2), rel=1e-8)
    with pytest.raises(ao.DataError, match="too heavy"):
        Lomax(shape=1).mean()
    with pytest.raises(ao.DataError, match=r"write its method scaled"):
        severity.trended(0.05, 2)


def test_a_count_from_its_probabilities():
    class OutOfTen(CountDistribution):
        def probability(self, x):
            return stats.binom.pmf(x, 10, self.expected / 10)

    count = OutOfTen(expected=2).scaled(2)
    close([count.variance(), count.cdf(1), count.quantile(0.5)], [2.4, 0.6**10 + 4 * 0.6**9, 4])


def test_covers_in_their_standard_form():
    class Layer(Policy):
        bottom: float
        top: float

        def standard_form(self):
            return ExcessOfLoss(attachment=self.bottom, limit=self.top - self.bottom)

    class TwoLayers(Cover):
        def standard_form(self):
            return Tower(covers=[Layer(bottom=10, top=20), Layer(bottom=50, top=100, effective="2022-01-01")])

    claims = ClaimArrays([15, 70, 70], accident_date=["2022-02-01", "2022-02-01", "2021-02-01"])
    assert TwoLayers().split(claims).ceded.tolist() == [5, 30, 10]


def test_a_range_is_lognormal_unless_it_says_otherwise():
    class Own(RangeResult):
        pass

    mack = Mack().fit(raa())
    own = Own(**{name: getattr(mack, name) for name in Own.model_fields})
    mean, error = mack.totals().loc[0, ["reserve", "std_error"]]
    close(own.quantile(0.5)[0], mean / np.sqrt(1 + (error / mean) ** 2))
