import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.distributions import MBBEFD, Exponential
from actuarial_objects.policies import ExcessOfLoss
from actuarial_objects.pricing import BlendedRating, ExperienceRating, ExposureRating, RiskProfile, TreatyPricing
from tests.support import close, noted

TWO_BANDS = RiskProfile(sizes=[5e6, 20e6], premium=[400e3, 600e3], c=3)
EXPOSURE = ExposureRating(layer=ExcessOfLoss(attachment=2e6, limit=3e6), loss_ratio=0.6)


def test_two_bands():
    """The example of the Actuarial Notes Wiki, which rounds G to four places and prints 138,144."""
    result = EXPOSURE.fit(TWO_BANDS)
    close(result.expected_loss, 138_140.37, absolute=0.005)
    close(result.losses().under(EXPOSURE.layer).layer_cost(attachment=0), result.expected_loss, rel=1e-6)
    one_curve = EXPOSURE.replace(curve=MBBEFD.swiss_re(3)).fit(TWO_BANDS.replace(c=None))
    close(one_curve.expected_loss, result.expected_loss)


def test_the_profile_of_the_mbbefd_vignette():
    tops = [150, 250, 400, 600, 800, 1000, 1250, 1500, 1750, 2000, 2500, 3000, 4000, 5500, 9000, 12500, 18000]
    tops = np.array([*tops, 24000, 36000, 48000, 72000, 90000])
    premium = [33434, 14568, 6324, 4584, 3341, 1405, 1169, 683, 613, 554, 700, 552, 1194, 1490, 4177, 3527, 3249]
    means, c = (tops + np.append(0, tops[:-1])) / 2, [1.5] * 3 + [2] * 3 + [3] * 4 + [4] * 12
    profile = RiskProfile(sizes=means, premium=[*premium, 2712, 2588, 1988, 657, 1918], c=c)
    bottom, top = 1500 * 457 / 550, 5000 * 457 / 550
    method = ExposureRating(layer=ExcessOfLoss(attachment=bottom, limit=top - bottom), loss_ratio=0.55)
    gross = method.fit(profile)
    close([gross.expected_loss / 0.55, gross.rate * 1e4], [5525.92, 332.42], absolute=0.005)
    # The vignette scales a large band by its top, and not by its mean.
    net = method.replace(surplus=top).fit(profile.replace(sizes=np.where(tops > top, tops, means)))
    close([net.subject_premium, net.expected_loss / 0.55, net.rate * 1e4], [75_163.46, 2013.79, 147.36], absolute=0.005)
    band = net.summary().iloc[12]
    close([band["share"] * 100, band["expected_loss"] / 0.55], [20.5, 244.8], absolute=0.05)
    close(net.losses().under(method.layer).layer_cost(attachment=0), net.expected_loss, rel=1e-5)


def test_liability_policies_with_limits_and_deductibles():
    method = ExposureRating(
        layer=ExcessOfLoss(attachment=100, limit=100), loss_ratio=0.5, severity=Exponential(scale=100)
    )
    result = method.fit(RiskProfile(sizes=[100, 150, 400], premium=10, deductibles=[0, 0, 70]))
    e = np.exp
    close(result.summary()["share"], [0, (e(-1) - e(-1.5)) / (1 - e(-1.5)), (e(-1) - e(-2)) / (1 - e(-4))])
    close(result.losses().under(method.layer).mean(), result.expected_loss, rel=1e-9)


def test_a_layer_above_every_risk():
    with pytest.raises(ao.DataError, match="above every risk"):
        EXPOSURE.replace(layer=ExcessOfLoss(attachment=20e6)).fit(TWO_BANDS)
    assert "has no price" in EXPOSURE.replace(layer=ExcessOfLoss(attachment=1e7, limit=2e7)).fit(TWO_BANDS).warnings[0]


CLAIMS = pd.DataFrame(
    [
        ("a", "2021-03-01", 90, "closed", 1000, "1"),
        ("b", "2021-09-01", 400, "closed", 1000, "2"),
        ("c", "2022-05-01", 150, "open", 160, "3"),
        ("d", "2023-02-01", 60, "open", 1000, "4"),
        ("e", "2023-02-01", 60, "closed", 1000, "4"),
        ("f", "2024-02-01", 900, "open", 1000, "5"),
    ],
    columns=["claim_id", "accident_date", "incurred", "status", "cap", "occurrence_id"],
)
RUN = ao.LossRun.from_frame(CLAIMS, valued_at="2024-06-30")
PREMIUM = ao.Vector.from_values([1000, 1000, 2000, 2000], first_origin=2021)
LAYER = ExcessOfLoss(attachment=100, limit=200, effective="2025-01-01", expiry="2025-12-31")
PATTERN = ao.Pattern.from_factors([1.6, 1.25], ages=[18, 30, 42], tail=1.0)
EXPERIENCE = ExperienceRating(layer=LAYER, loss_trend=0.1, development=PATTERN)
#: By hand: 2021 is trended four years, 2022 three and 2023 two, and claims d and e are one occurrence.
IN_LAYER = np.array([90 * 1.1**4 - 100 + 200, 150 * 1.1**3 - 100, 120 * 1.1**2 - 100])


def test_a_burning_cost_by_hand():
    result = EXPERIENCE.fit(RUN, PREMIUM)
    close(result.summary()["in_layer"], IN_LAYER)
    close(result.rate, IN_LAYER @ [1, 1.25, 2] / 4000)
    close(EXPERIENCE.replace(estimator="cape_cod").fit(RUN, PREMIUM).rate, IN_LAYER.sum() / (1000 + 800 + 1000))
    assert noted(result, "had not ended", "2024") and not result.warnings


def test_policy_limits_open_claims_and_premium_at_the_future_level():
    method = EXPERIENCE.replace(limit_column="cap", claim_development=PATTERN, development=None, premium_trend=0.02)
    result = method.replace(rate_changes={"2024-01-01": 0.5}).fit(RUN, PREMIUM)
    close(result.summary()["ultimate"], [IN_LAYER[0], 60, 180 * 1.21 - 100])
    close(result.summary()["subject_premium"], 1.5 * np.array([1000 * 1.02**4, 1000 * 1.02**3, 2000 * 1.02**2]))
    assert "not developed for late claims" in result.warnings[0]


def test_aggregate_terms_apply_after_development_and_risks_attaching_trend_further():
    result = EXPERIENCE.replace(layer=LAYER.replace(aggregate_deductible=100, share=0.5)).fit(RUN, PREMIUM)
    close(result.summary()["ceded"], 0.5 * np.maximum(IN_LAYER * [1, 1.25, 2] - 100, 0))
    later = EXPERIENCE.replace(layer=LAYER.replace(basis="risks_attaching")).fit(RUN, PREMIUM)
    close(later.summary()["loss_trend"], 1.1 ** np.array([4.5, 3.5, 2.5]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"layer": LAYER.replace(attachment=5000)}, "No claim reaches the layer"),
        ({"layer": LAYER.replace(limit=5000)}, "upper part has no price"),
        ({"threshold": 80}, "threshold is 117"),
    ],
)
def test_what_the_run_cannot_show_is_warned_of(settings, message):
    assert message in EXPERIENCE.replace(**settings).fit(RUN, PREMIUM).warnings[0]


def test_an_effective_date_inside_the_experience():
    with pytest.raises(ao.DataError, match="not after the experience"):
        EXPERIENCE.replace(effective="2023-07-01").fit(RUN, PREMIUM)


def blended(credibility):
    exposure = ExposureRating(layer=LAYER, loss_ratio=0.5, severity=Exponential(scale=100))
    method = BlendedRating(experience=EXPERIENCE, exposure=exposure, credibility=credibility)
    return method.fit(RUN, PREMIUM, RiskProfile(sizes=[1e4], premium=2000))


def test_the_blend_and_its_distribution():
    """Ten claims a year are expected on 2,000 of premium, and 2,800 of premium has emerged."""
    result, weight = blended(LimitedFluctuation(full_standard=20)), (14 * np.exp(-1) / 20) ** 0.5
    rate = weight * IN_LAYER @ [1, 1.25, 2] / 4000 + (1 - weight) * 0.5 * (np.exp(-1) - np.exp(-3))
    close([result.credibility, result.rate], [weight, rate])
    close(TreatyPricing(cover=LAYER).fit(result.losses()).expected_loss, 2000 * rate, rel=1e-6)
