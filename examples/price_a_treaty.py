"""A property excess of loss treaty, priced by experience and by exposure, and then with its aggregate terms."""

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.policies import ExcessOfLoss
from actuarial_objects.pricing import BlendedRating, ExperienceRating, ExposureRating, RiskProfile, TreatyPricing

# The cedant's submission, all invented: its risks by size, its premium, and its losses above 250,000.
profile = RiskProfile(sizes=[0.4e6, 1.5e6, 3.5e6, 7.5e6, 15e6], premium=[14e6, 8e6, 5e6, 3e6, 2e6], c=[1.5, 2, 3, 4, 4])
premium = ao.Vector.from_values(20e6 * 1.05 ** np.arange(9), first_origin=2016)
random = np.random.default_rng(3)
accident = pd.Timestamp("2016-01-01") + pd.to_timedelta(np.sort(random.integers(0, 3287, 120)), "D")
incurred = np.minimum(250e3 * (1 + random.pareto(1.5, 120)) * 1.04 ** (accident.year - 2016), 15e6)
run = ao.LossRun.from_frame(pd.DataFrame({"accident_date": accident, "incurred": incurred}), valued_at="2024-12-31")

# 4m in excess of 2m, with an annual deductible and two reinstatements at 50%. Its premium is yet to be found.
layer = ExcessOfLoss(
    attachment=2e6,
    limit=4e6,
    aggregate_deductible=1e6,
    reinstatements=2,
    reinstatement_rate=0.5,
    premium=0,
    effective="2025-01-01",
    expiry="2026-01-01",
)
experience = ExperienceRating(
    layer=layer,
    loss_trend=0.04,
    premium_trend=0.03,
    rate_changes={"2020-01-01": 0.06, "2023-01-01": 0.1},
    development=ao.Pattern.from_factors([1.25, 1.08, 1.02]),
    threshold=250e3,
)
exposure = ExposureRating(layer=layer, loss_ratio=0.62)
blend = BlendedRating(experience=experience, exposure=exposure, credibility=LimitedFluctuation(full_standard=100))
rating = blend.fit(run, premium, profile)
price = TreatyPricing(cover=layer, loss_ratio=0.75, expenses=0.1).fit(rating.losses())

print("The layer's losses, before its aggregate terms", rating.summary().round(4).to_string(index=False), sep="\n")
print(f"\n{price}\n\nThe rate on line is {price.premium / layer.limit:.1%}.")
print(f"The reinsurer loses money in {price.chance_of_loss:.0%} of years.")
