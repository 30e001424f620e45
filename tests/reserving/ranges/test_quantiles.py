import numpy as np
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.reserving import Bootstrap, Mack
from actuarial_objects.samples import raa
from tests.reserving.ranges.inputs import RECOVERIES, cas
from tests.support import close

MEAN, ERROR, LATEST = 52_135.23, 26_909.01, 160_987


def lognormal(mean, shift=0):
    spread = 1 + (ERROR / mean) ** 2
    return stats.lognorm(np.sqrt(np.log(spread)), loc=shift, scale=mean / np.sqrt(spread))


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("lognormal", lognormal(MEAN)),
        ("lognormal-ultimate", lognormal(MEAN + LATEST, -LATEST)),
        ("gamma", stats.gamma((MEAN / ERROR) ** 2, scale=ERROR**2 / MEAN)),
        ("normal", stats.norm(MEAN, ERROR)),
    ],
)
def test_macks_quantiles_agree_with_scipy_on_the_published_moments(family, expected):
    result = Mack(distribution=family).fit(raa())
    close(result.quantile(0.9), [expected.ppf(0.9)], rel=1e-6)
    tail = expected.expect(lb=expected.ppf(0.99), ub=expected.isf(1e-14), conditional=True)
    close(result.tail_value_at_risk(0.99), [tail], rel=1e-6)
    close(result._spread().probability(np.array([60_000.0])), [expected.cdf(60_000)], rel=1e-6)


def test_a_negative_reserve_is_normal_and_says_so():
    table = Mack().fit(RECOVERIES).percentiles(0.975, by_origin=True)
    assert table["distribution"].tolist() == ["lognormal", "normal", "normal", "lognormal"]
    close(table["p97.5"][:3], (table["reserve"] + 1.959964 * table["std_error"])[:3], rel=1e-6)


def test_the_bootstraps_quantiles_are_its_draws():
    result = Bootstrap(simulations=1000, seed=1).fit(raa())
    ordered = np.sort(result.draws.values[0])
    close(result.percentiles([0.9])[["p90", "tvar99"]].values[0], [ordered[899], ordered[-10:].mean()])
    close(result.percentiles([0.5], by_origin=True)["p50"], np.sort(result.origin_draws.values)[:, 499])


def test_a_percentage_is_refused():
    with pytest.raises(ao.DataError, match="between 0 and 1"):
        Mack().fit(raa()).quantile(95)


@pytest.mark.parametrize("family", ["lognormal", "lognormal-ultimate", "gamma"])
def test_every_cas_triangle_with_an_error_has_ordered_quantiles(family):
    table = Mack(distribution=family).fit(cas()).percentiles([0.5, 0.99]).dropna(subset="std_error")
    assert ((table["p50"] <= table["p99"]) & (table["p99"] <= table["tvar99"])).all()


def test_a_list_of_levels_is_sent_to_percentiles():
    with pytest.raises(ao.DataError, match="one number"):
        Mack().fit(raa()).quantile([0.5, 0.9])
