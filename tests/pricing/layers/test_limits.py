"""Werner and Modlin's chapter 11, as transcribed by the prospicio project, and Bahnemann's chapter 6."""

import numpy as np
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.distributions import Exponential, Lognormal, Pareto
from actuarial_objects.pricing import ClaimSizes, Deductibles, IncreasedLimits
from tests.support import close

GROUPED = ClaimSizes(
    up_to=[100e3, 250e3, 500e3, 1e6], counts=[2324, 1923, 680, 73], amounts=[117629223, 307599929, 222793514, 43047470]
)
CAPPED = ClaimSizes(
    limits=[100e3, 250e3, 250e3, 500e3, 500e3, 500e3],
    up_to=[100e3, 100e3, 250e3, 100e3, 250e3, 500e3],
    counts=[2019, 690, 773, 712, 574, 232],
    amounts=[156657898, 34903214, 142767479, 35768111, 90009422, 81092725],
)
SEVERITY, TABLE = Lognormal(mu=7, sigma=2.4), IncreasedLimits(basic=100e3, limits=[500e3, 1e6, 2e6, 5e6])


def test_grouped_claims_of_table_11_3():
    result = IncreasedLimits(basic=100e3, limits=[250e3]).fit(GROUPED)
    close(result.summary()["loss"], [77_046, 122_696], absolute=0.5)
    close(result.factors[250e3], 1.59, absolute=0.005)


def test_capped_claims_of_table_11_6():
    means = IncreasedLimits(basic=100e3, limits=[250e3, 500e3]).fit(CAPPED).summary()["loss"]
    close(np.diff(means, prepend=0), [77_046, 44_575, 15_213], absolute=0.51)
    close(means[1:], [121_620.5, 136_833.0], absolute=0.05)


def test_the_deductible_of_table_11_8():
    claims = ClaimSizes(
        up_to=[100, 250, 500, 1000, None],
        counts=[3200, 1225, 1187, 1845, 2543],
        amounts=[240365, 207588, 463954, 1551938, 11140545],
    )
    close(Deductibles(deductibles=[250]).fit(claims).summary()["credit"], [0, 0.135], absolute=5e-4)


@pytest.mark.parametrize(
    ("loads", "printed"),
    [
        ({"expense_per_claim": 2200}, [1, 1.4263, 1.5812, 1.7067, 1.8248]),
        ({"expense_share": 0.2}, [1, 1.5317, 1.7249, 1.8815, 2.0288]),
        ({"expense_share": 0.2, "std_load": 0.0277}, [1, 1.5770, 1.8074, 2.0128, 2.2407]),
    ],
)
def test_bahnemanns_factors(loads, printed):
    table = TABLE.replace(**loads).fit(SEVERITY).summary()
    close(table["factor"], printed, absolute=1e-4)
    close(table["loss"], [8896, 13_626, 15_345, 16_738, 18_048], absolute=0.5)
    close(table["risk_load"], np.array([627, 1473, 2013, 2663, 3668]) * ("std_load" in loads), absolute=0.5)


def test_bahnemanns_deductibles():
    table = Deductibles(deductibles=[1000, 5000, 10_000], limit=100e3).fit(SEVERITY).summary()
    close(table["credit"], [0, 0.0741, 0.2328, 0.3534], absolute=1e-4)


def test_loads_on_a_deductible():
    """Above any deductible an exponential is the same again, so every moment is thinned alike."""
    method = Deductibles(deductibles=[150], base=50, expense_per_claim=7, expense_share=0.1, variance_load=0.001)
    close(method.fit(Exponential(scale=100)).factors[150], np.exp(-1))


def test_single_claims_under_mixed_limits_recover_the_uncapped_factors():
    random = np.random.default_rng(1)
    limits = random.choice([100, 300, np.inf], 100_000)
    claims = ClaimSizes(amounts=np.minimum(random.exponential(100, 100_000), limits), limits=limits)
    method = IncreasedLimits(basic=50, limits=[200, 500], std_load=0.1, expense_per_claim=5)
    close(method.fit(claims).summary()["cost"], method.fit(Exponential(scale=100)).summary()["cost"], rel=0.01)


@pytest.mark.parametrize(
    ("method", "severity", "message"),
    [
        (TABLE, CAPPED, "No claim is on a policy with a limit of 1,000,000"),
        (TABLE.replace(limits=[300e3]), GROUPED, "inside the band from 250,000 to 500,000"),
        (TABLE.replace(std_load=0.1), GROUPED, "second moment"),
        (Deductibles(deductibles=[5]), Pareto(shape=1, scale=9), "infinite mean"),
        (Deductibles(deductibles=[5], limit=5), SEVERITY, "whole limit"),
    ],
)
def test_refusals(method, severity, message):
    with pytest.raises(ao.DataError, match=message):
        method.fit(severity)


def test_averages_given_for_totals_are_refused():
    with pytest.raises(ValidationError, match="total of each band"):
        ClaimSizes(up_to=[100, 200], counts=[5, 5], amounts=[50, 150])
