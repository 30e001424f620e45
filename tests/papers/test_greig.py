"""Greig (1999), "Random Effects Linear Statistical Models and Buhlmann-Straub Credibility"."""

import numpy as np

from actuarial_objects.credibility import BuhlmannStraub
from tests.credibility.support import experience, printed, within

ACTUARIES = experience(
    classes=np.repeat(["L/H", "P", "P/L"], 4),
    period=[1990, 1991, 1992, 1993] * 3,
    count=[20, 14, 16, 21, 27, 35, 36, 24, 5, 8, 4, 11],
    exposure=[853, 1105, 1148, 1270, 1446, 1780, 1717, 2065, 639, 725, 685, 864],
)


def test_exhibit_3_variances_and_credibilities():
    result = BuhlmannStraub().fit(ACTUARIES)
    printed([result.within_variance, result.between_variance, result.k], "0.02094243 9.733056e-6 2151.681")
    within(result.k, 2151.668, 0.02)
    printed(result.credibility, "0.670376 0.765092 0.575160")


def test_exhibit_3_only_the_credibility_weighted_complement_reproduces_the_total():
    plain, balanced = BuhlmannStraub(complement="exposure").fit(ACTUARIES), BuhlmannStraub().fit(ACTUARIES)
    printed([plain.collective, *plain.estimate], "0.0154578 0.015972 0.016950 0.012096")
    printed(plain.estimate @ plain.weight, "223.92")
    printed([balanced.collective, *balanced.estimate], "0.0147837 0.0157498 0.0167920 0.0118092")
    within(balanced.estimate @ balanced.weight, 221, 1e-10)


def test_exhibit_3_random_effects():
    result = BuhlmannStraub().fit(ACTUARIES)
    printed(
        result.covariance(),
        """4.8408e-6 -3.245e-6 -3.704e-6 -2.784e-6   -3.245e-6 5.3837e-6 2.4828e-6 1.8665e-6
           -3.704e-6 2.4828e-6 5.1200e-6 2.1302e-6   -2.784e-6 1.8665e-6 2.1302e-6 5.7364e-6""",
    )
    table = result.intervals()
    printed(table["effect"], "0.000966 0.002008 -0.00297")
    printed(np.average(table["effect"], weights=result.weight), "0.000674")
    printed(table["std_error"] ** 2, "3.7342e-6 2.5535e-6 5.0087e-6")
    printed(table[["cv", "t"]].T, "0.12269 0.09516 0.18951 8.15034 10.50839 5.27664")
    printed(table[["lower", "upper"]], "0.01150 0.02000 0.01327 0.02031 0.00688 0.01674")
    printed((table["upper"] - table["estimate"]) / table["std_error"], "2.20099 " * 3)
    assert result.degrees_of_freedom == 11


def test_exhibits_1_and_2_from_the_printed_means_and_inferred_variances():
    means = [0.80050, 0.80000, 0.41883, 0.13950, 0.81450, 0.61717, 0.71433, 0.20567, 0.55383]
    risks = experience(classes=np.arange(9).repeat(6), loss=np.repeat(means, 6))
    result = BuhlmannStraub(within_variance=0.357011, between_variance=0.00669408).fit(risks)
    printed([result.credibility[0], result.collective], "0.101125 0.562703")
    table = result.intervals()
    premiums = [0.58675, 0.58670, 0.54815, 0.51991, 0.58817, 0.56821, 0.57804, 0.52660, 0.56181]
    within(table["estimate"], premiums, 1e-5)
    within(table["lower"], [0.36740, 0.36735, 0.32880, 0.30055, 0.36881, 0.34886, 0.35869, 0.30725, 0.34245], 1e-5)
    within(table["upper"], [0.80610, 0.80605, 0.76751, 0.73926, 0.80752, 0.78756, 0.79739, 0.74595, 0.78116], 1e-5)
    within(table["t"], [5.36524, 5.36478, 5.01232, 4.75402, 5.37818, 5.19571, 5.28556, 4.81520, 5.13715], 3e-5)
    printed(result.covariance([0, 1])[[0, 0, 1, 1], [0, 1, 1, 2]], "0.007355 -0.000744 0.006092 0.000075")
    printed([table["std_error"][0] ** 2, table["effect"][3]], "0.01196 -0.043")
    printed((table["upper"][0] - table["estimate"][0]) / table["std_error"][0], "2.00575")
    assert (table["p_value"] < 0.05).all()
    assert (table["effect_p_value"] > 0.05).all()


def test_exhibit_4_from_the_printed_k_with_lower_limits_floored():
    payrolls = {
        5: [502.80, 404.56, 241.93],
        7: [7.50, 69.04, 429.30],
        8: [160.49, 279.83, 98.10],
        10: [518.20, 588.10, 556.48],
        12: [453.65, 364.33, 315.96],
        13: [235.85, 156.03, 265.72],
        15: [374.17, 340.99, 485.27],
    }
    claims = [0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 2, 0, 0, 1, 0, 1]
    risks = experience(classes=np.repeat(list(payrolls), 3), exposure=np.ravel(list(payrolls.values())), count=claims)
    variances = {"within_variance": 5845.66 * 1.6116e-7, "between_variance": 1.6116e-7}
    result = BuhlmannStraub(complement=0.000867, **variances).fit(risks)
    within(result.credibility, [0.164303, 0.079641, 0.084338, 0.221455, 0.162465, 0.101119, 0.170368], 1e-6)
    within(result.estimate, [0.000868, 0.000798, 0.000794, 0.000941, 0.001156, 0.001087, 0.001003], 1e-6)
    assert result.intervals()["lower"][1] == 0
