"""R. M. Lamb, "Uses of Closed Claim Data for Pricing". Its data is from NAIC Malpractice Claims 2(2), 1980."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from actuarial_objects.claims import AnalysisOfVariance, ClosureYear, LorenzCurve, SizeDiagnostics
from tests.support import close, noted

CLOSED_IN_1978 = pd.DataFrame(
    {"maturity": range(1, 16), "claims": [441, 916, 998, 1194, 1308, 1047, 676, 388, 200, 112, 57, 35, 24, 18, 61]}
)
#: For each trend, the printed claims of 1979 and their closing pattern in thousandths; then the claims as recomputed.
CLOSING_PATTERNS = {
    0.00: (7475, [59, 123, 134, 160, 175, 140, 90, 52, 27, 15, 8, 5, 3, 2, 8], 7475),
    0.05: (9537, [49, 106, 121, 152, 175, 147, 100, 60, 33, 19, 10, 7, 5, 4, 13], 9537.23),
    0.10: (12221, [40, 91, 109, 143, 172, 152, 108, 68, 39, 24, 13, 9, 7, 6, 21], 12220.93),
    0.15: (15743, [32, 77, 96, 133, 167, 154, 114, 75, 45, 29, 17, 12, 9, 8, 32], 15742.92),
}

BANDS = (2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000)
DISTRIBUTIONS = {
    "NAIC": (
        [80, 101, 64, 55, 59, 32, 19, 7, 3, 1],
        [74080, 308656, 427712, 716925, 1671057, 2029632, 2634312, 1690535, 1713312, 1400000],
    ),
    "lognormal": (
        [1571, 1804, 1785, 1698, 1738, 818, 378, 169, 26, 13],
        [1654718, 6071217, 12976943, 24339768, 55477202, 57184521, 52642581, 49257642, 17331377, 22441297],
    ),
    "mispaid": (
        [226, 191, 170, 157, 141, 63, 29, 12, 10, 1],
        [211673, 626524, 1230519, 2212814, 4461099, 4481277, 4199820, 3063956, 7315137, 1251388],
    ),
}

PRACTICES = {
    "institutional": ([88, 108, 86, 89], [1420734, 1313063, 1607970, 2695430]),
    "corporation": ([873, 1370, 1333, 1585], [18646181, 27808980, 33798124, 54212985]),
    "self-employed": ([1775, 2674, 2457, 2730], [37207032, 60277675, 57968550, 89203413]),
    "employed": ([150, 201, 293, 219], [2705521, 3188934, 7433108, 5423285]),
    "resident": ([3, 10, 8, 13], [194333, 128705, 116875, 100411]),
}
SUM_OF_SQUARES = 68_739_329_480_645


def banded(name):
    claims, paid = DISTRIBUTIONS[name]
    return pd.DataFrame({"claims": claims, "paid": paid})


def practice_cells():
    return pd.concat(
        pd.DataFrame({"practice": name, "year": range(1975, 1979), "claims": claims, "paid": paid})
        for name, (claims, paid) in PRACTICES.items()
    )


def analysis(**settings):
    method = AnalysisOfVariance(factors=["practice", "year"], count="claims", **settings)
    return method.fit(practice_cells(), sum_of_squares=SUM_OF_SQUARES).summary()


@pytest.mark.parametrize("trend", CLOSING_PATTERNS)
def test_the_closing_pattern_table(trend):
    printed, shares, derived = CLOSING_PATTERNS[trend]
    result = ClosureYear(frequency_trend=trend, count="claims", value=None, closure_year=1978).fit(CLOSED_IN_1978)
    assert result.accident_year == 1979
    close(result.totals()["count"], [printed], rel=0, absolute=0.5)
    close(result.totals()["count"], [derived], rel=0, absolute=0.005)
    close(result.summary()["share"], np.array(shares) / 1000, rel=0, absolute=0.0005)


def test_the_general_equation_gives_the_table_where_the_misprinted_constant_one_gives_5946():
    rates = dict.fromkeys(range(1965, 1980), 0.05)
    result = ClosureYear(frequency_trend=rates, count="claims", value=None, closure_year=1978).fit(CLOSED_IN_1978)
    assert round(result.totals()["count"][0]) == 9537
    assert round((result.summary()["closed"] / result.summary()["count_factor"]).sum()) == 5946


@pytest.mark.parametrize(
    ("name", "mean", "printed", "tolerance", "derived"),
    [
        ("NAIC", 30_086, 0.763, 0.0005, 0.763244),
        ("lognormal", 29_938, 0.704, 0.0005, 0.704017),
        ("mispaid", 29_054, 0.765, 0.001, 0.764464),  # the printed bands give .764
    ],
)
def test_the_comparison_of_claim_distributions(name, mean, printed, tolerance, derived):
    found = LorenzCurve(count="claims").fit(banded(name)).summary()
    close(found["mean"], [mean], rel=0, absolute=0.5)
    close(found["gini"], [printed], rel=0, absolute=tolerance)
    close(found["gini"], [derived], rel=0, absolute=5e-7)


def naic_sizes():
    # The sum of squares is inferred from the printed standard deviation, so the standard deviation is no evidence.
    squares = 420 * 92_263**2 + 12_666_221**2 / 421
    return SizeDiagnostics(count="claims", bands=BANDS).fit(banded("NAIC"), sum_of_squares=squares)


def test_the_lognormal_with_the_naic_mean_and_standard_deviation():
    lognormal = naic_sizes().lognormal()
    close([lognormal.mu, lognormal.sigma], [9.14, 1.53], rel=0, absolute=0.005)
    close([lognormal.mu, lognormal.sigma], [9.1407, 1.5304], rel=0, absolute=0.00005)


def test_that_lognormal_expects_the_bands_of_the_papers_10000_draws_but_not_those_of_the_claims():
    bands = naic_sizes().bands()
    assert bands["count"].tolist() == DISTRIBUTIONS["NAIC"][0]
    assert stats.chisquare(DISTRIBUTIONS["lognormal"][0], bands["lognormal_count"] * 10_000 / 421).pvalue > 0.05
    assert stats.chisquare(bands["count"], bands["lognormal_count"]).pvalue < 0.05


def test_a_standard_deviation_above_the_mean_rules_out_the_gamma():
    result = naic_sizes()
    assert result.gamma().shape < 1
    assert noted(result, "gamma has no mode")


def test_skewness_and_kurtosis_as_the_damaged_formulas_are_best_read():
    """Derived: the paper prints no value."""
    found = SizeDiagnostics().fit(pd.DataFrame({"paid": [1, 2, 3, 4, 10]})).summary()
    close(found[["skewness", "kurtosis"]].to_numpy(), [[0.814587, -1.215680]], rel=0, absolute=5e-7)


def test_the_sums_of_squares():
    table = analysis(sums_of_squares="unadjusted")
    assert table["source"].tolist() == ["practice", "year", "practice x year", "residual", "total"]
    assert table["df"].tolist() == [4, 3, 12, 16_045, 16_064]
    printed = [31_850_543_266, 389_079_062_895, 30_907_030_742, 58_054_641_047_691, 58_506_477_684_594]
    close(table["sum_of_squares"], printed, rel=1e-6)
    close(table["mean_square"][:3], [7_962_635_817, 129_693_020_965, 2_575_585_895], rel=1e-6)


def test_the_f_ratios_differ_from_the_printed_ones_only_by_the_papers_wrong_divisor():
    table = analysis(sums_of_squares="unadjusted")
    close(table["mean_square"][3], 3_618_238_769, rel=0, absolute=0.5)
    close(table["f_ratio"][:3], [2.2007, 35.8442, 0.7118], rel=0, absolute=0.00005)
    close(table["p_value"][:3], [0.0663, 0, 0.7414], rel=0, absolute=0.00005)

    close(table["sum_of_squares"][3] / 16_064, 3_613_959_229, rel=0, absolute=0.5)
    as_printed = table["f_ratio"][:3] * 16_064 / 16_045
    close(as_printed, [2.203, 35.887, 0.713], rel=0, absolute=0.0005)
    # The printed p-values are those of the F ratios once rounded: unrounded, the interaction's is .7406.
    close(stats.f.sf(as_printed.round(3), [4, 3, 12], 16_045), [0.066, 0, 0.740], rel=0, absolute=0.0005)


def test_each_factor_adjusted_for_the_other():
    """Derived. The type of practice, nearly significant in the paper, is less so."""
    table = analysis()
    close(table["f_ratio"][:3], [1.8930, 35.4340, 0.8144], rel=0, absolute=0.00005)
    close(table["p_value"][:3], [0.1086, 0, 0.6359], rel=0, absolute=0.00005)


def test_without_the_control_variable_the_f_ratio_is_lower_as_the_paper_says():
    alone = AnalysisOfVariance(factors="practice", count="claims").fit(practice_cells(), sum_of_squares=SUM_OF_SQUARES)
    assert alone.summary()["f_ratio"][0] < analysis(sums_of_squares="unadjusted")["f_ratio"][0]
    by_practice = alone.cells().set_index("practice").loc[list(PRACTICES)]
    assert by_practice["count"].tolist() == [371, 5_161, 9_636, 863, 34]
    close(by_practice["count"] * by_practice["mean"], [7_037_197, 134_466_270, 244_656_670, 18_750_848, 540_324])
