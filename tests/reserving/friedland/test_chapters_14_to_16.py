"""Recoveries, monitoring and allocated expense. ``book`` says where the figures come from."""

import actuarial_objects as ao
from actuarial_objects import reserving as r
from tests.reserving.friedland.book import exhibit, near, triangle

CLAIMS = [2864, 4697, 7902, 10319, 11137, 12527, 14536, 16837, 16952, 16893, 16453]
PROPERTY_CLAIMS = [108731, 116079, 116639, 137026, 141544, 163301, 152796, 153181, 177121, 176560, 195485]


def given(ultimates):
    return r.GivenUltimates(ultimates=dict(enumerate(ultimates, 1998)))


def test_14_salvage_and_subrogation():
    received, paid = (triangle("auto_salsub", c) / 1000 for c in ("Received Salvage and Subrogation", "Paid Claims"))
    method = r.RatioToLosses(losses=given(CLAIMS), ratio_development=exhibit("medial", 5), selected={2008: 0.345})
    result = method.fit(received, paid)
    near(result.ratio_pattern.to_ultimate().values, [1.499, 1.009] + [1] * 9, 1e-12)
    ratios = [0.277, 0.290, 0.306, 0.352, 0.367, 0.348, 0.355, 0.340, 0.334, 0.357, 0.315]
    near(result.developed_ratio.values, ratios, 5e-4)
    near(result.ultimate.values, [793, 1360, 2421, 3637, 4090, 4365, 5165, 5731, 5658, 6036, 5676], 1)
    near([result.ultimate.total(), result.reserve.total()], [44934, 3054], 2)
    unrounded = method.replace(ratio_development=r.Development(average="medial", last=5)).fit(received, paid)
    near(unrounded.ultimate.total(), 44945.5, 0.05)  # Derived.


def test_15_expected_emergence_in_the_next_year():
    reported = ao.Diagonal.from_values([2814, 2949, 2463], first_origin=2005, valued_at="2007-12-31")
    pattern = ao.Pattern.from_ultimate_factors([1.136, 1.001, 1, 1])
    ultimate, developed = reported * pattern.to_ultimate(), pattern.developed()
    near(ultimate.values, [2814, 2952, 2798])
    near((ultimate * (developed.shift(-1) - developed)).values, [0, 3, 332])


def expense(**settings):
    method = r.RatioToLosses(
        losses=given(PROPERTY_CLAIMS), ratio_development=r.Development(average="simple", last=3), **settings
    )
    return method.fit(triangle("autoprop", "Paid ALAE"), triangle("autoprop", "Paid Claims"))


def test_16_allocated_expense_by_multiplying():
    result = expense(selected={2007: 0.0077, 2008: 0.0077})
    near(result.ratio_pattern.factors, [1.109, 1.053, 1.050, 1.034, 1.029, 1.013, 1.004, 1.001, 1.002, 1], 5e-4)
    near(result.developed_ratio[2007:].values, [0.0102, 0.0102], 5e-5)
    near(result.ultimate.values, [1084, 1045, 861, 1001, 1106, 1108, 1040, 1072, 1302, 1360, 1505], 1)
    near([result.ultimate.total(), result.reserve.total(), result.reserve[2007]], [12485, 800, -94], 1)


def test_16_allocated_expense_by_adding():
    result = expense(additive=True)
    near(result.ultimate.values, [1084, 1045, 862, 1003, 1108, 1112, 1046, 1077, 1300, 1709, 1870], 1)
    near([result.ultimate.total(), result.reserve.total()], [13215, 1530], 1)
