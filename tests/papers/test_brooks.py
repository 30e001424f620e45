"""Brooks (1999), "Parameterizing the California Workers Compensation Experience Rating Plan"."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial_objects as ao
from actuarial_objects.credibility import (
    BWTable,
    CredibilityCurve,
    PlanTest,
    SplitCurves,
    SplitRating,
    SplitRidge,
    b_and_w,
)
from actuarial_objects.credibility.performance import straight_line
from actuarial_objects.credibility.ridge import RidgeTrace, adjustments
from tests.credibility.support import employers, experience, numbers, printed, within
from tests.support import noted

# Exhibit 3: median expected loss, D-ratio, the ridge's Zp, Ze and overall credibility, and the fitted Zp and Ze.
SIZE, D, ZP, ZE, OVERALL, FITTED_ZP, FITTED_ZE = numbers("""
    520196 0.31619 0.99999 0.31674 0.53277 0.95084 0.32174
    209397 0.29807 0.90989 0.21842 0.42453 0.88214 0.21834
    130614 0.29403 0.87377 0.19318 0.39329 0.82059 0.17218
    94331 0.29252 0.73658 0.14503 0.31807 0.76510 0.14369
    73038 0.28773 0.71864 0.12725 0.29741 0.71380 0.12322
    58775 0.29156 0.62907 0.09186 0.24849 0.66535 0.10714
    48710 0.28371 0.61032 0.09719 0.24277 0.62040 0.09419
    41539 0.28733 0.47275 0.05385 0.17421 0.58056 0.08388
    35917 0.28722 0.58135 0.07679 0.22171 0.54323 0.07498
    31528 0.28404 0.52471 0.07364 0.20177 0.50934 0.06742
    27940 0.28807 0.55995 0.06828 0.20992 0.47785 0.06074
    24984 0.28579 0.42228 0.05234 0.15806 0.44884 0.05485
    22444 0.28890 0.36133 0.03880 0.13198 0.42136 0.04943
    20297 0.28551 0.36762 0.04313 0.13577 0.39601 0.04457
    18366 0.28546 0.40716 0.05187 0.15329 0.37135 0.03993
    16696 0.28212 0.40919 0.04364 0.14677 0.34845 0.03568
    15175 0.28821 0.43899 0.06078 0.16978 0.32617 0.03160
    13641 0.28056 0.43581 0.05543 0.16215 0.30222 0.02723
    12083 0.27956 0.25916 0.02758 0.09232 0.27622 0.02250
    10278 0.26503 0.20355 0.01676 0.06626 0.24378 0.01656
""")
# Exhibit 12: overall credibility, its adjustment and target, the chosen Zp and Ze, and the fitted Zp and Ze.
BEFORE, ADJUSTMENT, TARGET, ZP_1, ZE_1, FITTED_ZP_1, FITTED_ZE_1 = numbers("""
    0.52065 0.05643 0.55003 0.99999 0.31674 0.99180 0.32759
    0.41620 0.07422 0.44709 0.99840 0.21305 0.97129 0.20602
    0.36284 0.09201 0.39622 0.88164 0.19310 0.94588 0.15591
    0.32546 0.10981 0.36120 0.92664 0.12449 0.91725 0.12664
    0.29314 0.12760 0.33055 0.86620 0.11554 0.88570 0.10650
    0.26989 0.14540 0.30914 0.88408 0.07091 0.85113 0.09125
    0.24348 0.16319 0.28322 0.78779 0.08215 0.81467 0.07935
    0.22659 0.18099 0.26760 0.93206 0.00205 0.77864 0.07013
    0.20947 0.19878 0.25111 0.69411 0.07244 0.74160 0.06237
    0.19294 0.21658 0.23473 0.65941 0.06595 0.70514 0.05592
    0.18090 0.23437 0.22330 0.60997 0.06752 0.66882 0.05034
    0.16745 0.25217 0.20967 0.65065 0.03292 0.63329 0.04550
    0.15688 0.26996 0.19923 0.66953 0.00908 0.59780 0.04115
    0.14491 0.28776 0.18661 0.59118 0.02374 0.56356 0.03729
    0.13454 0.30555 0.17565 0.49474 0.04821 0.52890 0.03368
    0.12392 0.32334 0.16399 0.47507 0.04205 0.49558 0.03042
    0.11650 0.34114 0.15624 0.39471 0.05975 0.46223 0.02734
    0.10438 0.35893 0.14185 0.36987 0.05334 0.42544 0.02409
    0.09343 0.37673 0.12863 0.42198 0.01504 0.38456 0.02064
    0.07678 0.39452 0.10707 0.40402 0.00043 0.33256 0.01641
""")
# Zp and Ze of the 1997 plan as indicated and as promulgated, and of the final iteration; then their B and W.
EXHIBIT_15 = numbers("""
    0.98381 0.37463 0.98381 0.36401 0.99949 0.33379
    0.95602 0.23796 0.95608 0.23902 0.99661 0.19710
    0.92729 0.17917 0.92888 0.18578 0.99101 0.14274
    0.89826 0.14421 0.90415 0.15371 0.98246 0.11189
    0.86864 0.11991 0.87957 0.13194 0.97051 0.09114
    0.83801 0.10137 0.85460 0.11110 0.95444 0.07574
    0.80709 0.08684 0.82967 0.09126 0.93411 0.06394
    0.77752 0.07555 0.80597 0.07254 0.91056 0.05493
    0.74781 0.06602 0.78221 0.06258 0.88269 0.04746
    0.71903 0.05807 0.75920 0.04555 0.85159 0.04132
    0.69065 0.05120 0.73643 0.03682 0.81698 0.03608
    0.66303 0.04523 0.71416 0.02142 0.77963 0.03158
    0.63545 0.03984 0.69178 0.01384 0.73896 0.02756
    0.60875 0.03508 0.66993 0.00000 0.69667 0.02405
    0.58154 0.03061 0.64747 0.00000 0.65105 0.02078
    0.55512 0.02657 0.62541 0.00000 0.60478 0.01787
    0.52833 0.02275 0.60278 0.00000 0.55647 0.01513
    0.49826 0.01874 0.57701 0.00000 0.50131 0.01228
    0.46406 0.01447 0.54716 0.00000 0.43858 0.00928
    0.41901 0.00923 0.50685 0.00000 0.35817 0.00565
""")
EXHIBIT_17 = numbers("""
    8558 0.381 8562 0.37 267 0.334
    9633 0.249 9620 0.25 712 0.198
    10242 0.193 10000 0.20 1185 0.144
    10684 0.161 10000 0.17 1684 0.114
    11045 0.138 10000 0.15 2219 0.094
    11362 0.121 10000 0.13 2805 0.079
    11642 0.108 10000 0.11 3436 0.068
    11886 0.097 10000 0.09 4080 0.060
    12113 0.088 10000 0.08 4773 0.054
    12319 0.081 10000 0.06 5494 0.049
    12514 0.074 10000 0.05 6259 0.044
    12698 0.068 10000 0.03 7062 0.041
    12876 0.063 10000 0.02 7928 0.037
    13045 0.058 10000 0.00 8837 0.035
    13216 0.053 10000 0.00 9844 0.032
    13380 0.048 10000 0.00 10911 0.030
    13547 0.043 10000 0.00 12095 0.027
    13736 0.038 10000 0.00 13570 0.024
    13955 0.031 10000 0.00 15467 0.021
    14251 0.022 10000 0.00 18418 0.016
""")
# The band's upper bound; then risks and standard loss ratio for each size quintile and for all risks.
EXHIBIT_8 = numbers("""
    0.4 2 1.013 0 0 0 0 0 0 0 0 2 1.013
    0.5 11 0.339 0 0 0 0 0 0 0 0 11 0.339
    0.6 167 0.496 0 0 0 0 0 0 0 0 167 0.496
    0.7 1703 0.573 165 0.385 0 0 0 0 0 0 1868 0.569
    0.8 3666 0.583 4840 0.497 1453 0.423 0 0 0 0 9959 0.561
    0.9 3782 0.643 4567 0.566 8470 0.528 9835 0.491 4507 0.530 31161 0.603
    1.0 3249 0.623 3366 0.602 3433 0.597 3894 0.672 13247 0.633 27189 0.622
    1.1 2485 0.658 2335 0.655 2507 0.627 2460 0.602 3010 0.624 12797 0.652
    1.2 1646 0.594 1681 0.642 1568 0.640 1556 0.625 2232 0.724 8683 0.610
    1.3 1086 0.594 1078 0.657 936 0.671 904 0.651 1104 0.749 5108 0.613
    1.4 763 0.615 700 0.600 611 0.616 535 0.601 628 0.713 3237 0.615
    1.5 512 0.658 462 0.640 368 0.649 323 0.644 330 0.827 1995 0.658
    1.6 296 0.608 269 0.618 239 0.632 189 0.528 185 0.932 1178 0.616
    1.7 212 0.757 167 0.617 141 0.740 125 0.547 111 0.925 756 0.731
    1.8 134 0.689 130 0.708 93 0.649 63 0.931 51 0.678 471 0.695
    1.9 75 0.603 82 0.620 48 0.878 40 0.904 41 0.603 286 0.631
    2.0 61 0.548 44 0.682 34 0.752 24 0.569 22 0.839 185 0.575
    2.1 41 0.625 29 0.596 32 0.790 19 0.441 9 0.833 130 0.630
    2.2 23 0.703 24 0.698 21 0.892 11 1.318 8 0.262 87 0.717
    2.3 18 0.694 14 0.383 16 0.530 6 1.118 7 1.174 61 0.657
    2.4 13 0.487 16 0.760 9 0.203 3 2.489 4 0.663 45 0.516
    2.5 15 0.657 10 0.896 6 1.807 5 0.220 0 0 36 0.695
    2.6 6 0.725 5 0.888 0 0 1 0.154 1 0.000 13 0.714
    2.7 4 0.977 4 0.139 4 0.789 0 0 0 0 12 0.657
    2.8 3 1.146 2 0.856 2 0.699 1 0.635 3 2.743 11 1.188
    2.9 7 0.629 2 0.425 1 0.050 0 0 2 0.432 12 0.589
    3.0 2 0.841 0 0 1 0.000 0 0 0 0 3 0.832
    inf 18 0.562 8 1.306 7 0.995 6 1.287 1 0.000 40 0.644
""")

# The primary curve's parameters are inferred, since Exhibit 4 rounds them too far.
START = SplitCurves(
    primary=CredibilityCurve(alpha=10.3228, beta=0.958447),
    excess=CredibilityCurve(alpha=14.1151, beta=1.92436, shift=0.0569084),
)
SLOPES, RANKS = [0.048591, 0.190755, 0.262768, 0.251596, 0.383455], [10_000, 30_000, 50_000, 70_000, 92_752]


def parameters(curve):
    return [curve.alpha, curve.beta, curve.shift]


def test_exhibit_3_overall_and_fitted_credibility():
    within(RidgeTrace(None, ZP, ZE).overall(D), OVERALL, 1e-5)
    within(START.credibilities(SIZE), [FITTED_ZP, FITTED_ZE], 1e-5)


def test_exhibit_3_fits_the_first_sixteen_groups():
    primary = CredibilityCurve.through(SIZE[:16], ZP[:16])
    excess = CredibilityCurve.through(SIZE[:16], ZE[:16], shifted=True)
    printed(parameters(primary) + parameters(excess), "10.3226 0.9588 0.0000 14.1149 1.9248 0.05697")
    within(primary.at(SIZE), FITTED_ZP, 1.2e-4)
    within(excess.at(SIZE), FITTED_ZE, 2e-5)
    for curve, z, count, figure in ((primary, ZP[:16], 2, "0.93"), (excess, ZE[:16], 3, "0.97")):
        printed(1 - ((curve.at(SIZE[:16]) - z) ** 2).sum() / (16 - count) / z.var(ddof=1), figure)


@pytest.mark.parametrize(
    ("w", "lower", "upper", "b", "tolerance"),
    [
        (0.10, 14_721, 17_508, 31_268, 2),
        (0.25, 203_421, 227_925, 27_942, 2),
        (0.40, 848_448, 922_099, 26_283, 2),
        (0.80, 38_845_438, 45_477_054, 22_230, 14),
    ],
)
def test_exhibit_6(w, lower, upper, b, tolerance):
    band = START.table(8750).to_frame().set_index("w").loc[w]
    within(band[["lower", "upper"]], [lower, upper], tolerance)
    within(band["b"], b, 1)


def test_exhibit_6_where_the_scan_is_damaged():
    within(START.table(8750).to_frame().set_index("w")["b"][[0.09, 0.24]], [31_489, 28_083], 1)


def test_exhibit_6_takes_its_first_b_from_the_whole_band():
    within(START.table(8750).to_frame().iloc[0], [8258, 9019, 0.05, 32_124], 1)


@pytest.mark.parametrize(
    ("column", "top", "figures"),
    [
        # The mean modification of the top band is inferred.
        (0, 3.72, "0.568885 0.048591"),
        (1, 3.33, "0.395065 0.190755"),
        (2, 3.56, "0.312573 0.262768"),
        (3, 4.02, "0.320195 0.251596"),
        (4, 3.05, "0.250208 0.383455"),
        (5, 3.69, "0.540786 0.073540"),
    ],
)
def test_exhibit_9_from_exhibit_8(column, top, figures):
    risks, ratio = EXHIBIT_8[1 + 2 * column].astype(int), EXHIBIT_8[2 + 2 * column]
    modification = np.where(np.isinf(EXHIBIT_8[0]), top, EXHIBIT_8[0] - 0.05).repeat(risks)
    result = PlanTest(size_groups=1).fit(modification, ratio.repeat(risks) * modification, np.ones(risks.sum()))
    printed(result.summary()[["bias_intercept", "bias_slope"]], figures)
    if column == 4:
        printed(result.summary()[["bias_r_squared", "bias_std_error"]], "0.7072 0.0684319")


def test_exhibit_10():
    intercept, slope, error, r_squared = straight_line(np.array(RANKS), np.array(SLOPES), np.ones(5))
    printed([intercept, r_squared], "0.047528 0.899567")
    within([slope, error], [3.55892e-6, 6.86560e-7], 1e-11)


def test_exhibit_12_adjustments():
    rise = adjustments(np.array(RANKS), np.array(SLOPES), np.arange(2500, 100_000, 5000))
    within([START.overall(SIZE, D), rise, START.overall(SIZE, D) * (1 + rise)], [BEFORE, ADJUSTMENT, TARGET], 1e-5)


def test_exhibit_12_fits_all_twenty_groups():
    primary, excess = CredibilityCurve.through(SIZE, ZP_1), CredibilityCurve.through(SIZE, ZE_1, shifted=True)
    printed(parameters(primary) + parameters(excess), "9.7356 0.7145 0.0000 14.1008 1.5242 0.0231")
    within([primary.at(SIZE), excess.at(SIZE)], [FITTED_ZP_1, FITTED_ZE_1], 3e-5)


@pytest.mark.parametrize(
    ("group", "correlation", "spread", "least_squares", "thetas", "exhibit_1"),
    [
        # The three inputs are inferred from Exhibit 1, whose rows for theta 0.10, 0.27 and 0.35 follow them.
        (1, 0.990461, 2.885137, [1.849398, 0.078986], [0.17, 0.17], [1.0596, 0.3183, 0.9422, 0.3074, 0.9048, 0.2987]),
        (5, 0.970555, 4.292165, [1.595909, -0.03676], [0.27, 0.11], [0.8838, 0.1130, 0.7186, 0.1273, 0.6787, 0.1264]),
        (10, 0.922983, 4.646185, [1.117101, -0.013104], [0.42, 0.18], [0.7583, 0.0529, 0.5938, 0.0715, 0.5530, 0.0733]),
    ],
)
def test_the_choices_of_theta(group, correlation, spread, least_squares, thetas, exhibit_1):
    covariance = np.array([[1, correlation * spread], [correlation * spread, spread**2]])
    trace = RidgeTrace.of(covariance, covariance @ least_squares, np.arange(201) / 100)
    within(np.c_[trace.primary, trace.excess][[10, 27, 35]].ravel(), exhibit_1, 6e-5)
    assert trace.theta[[trace.largest_excess(), trace.nearest(TARGET[group - 1], D[group - 1])]].tolist() == thetas


def test_exhibit_17_from_exhibit_15():
    b, w = b_and_w(SIZE, EXHIBIT_15[::2], EXHIBIT_15[1::2])
    within(b, EXHIBIT_17[::2], 3)
    within(w, EXHIBIT_17[1::2], 0.0005)


def test_the_final_curves_and_their_floor():
    final = SplitCurves(  # inferred
        primary=CredibilityCurve(alpha=9.51831, beta=0.48096),
        excess=CredibilityCurve(alpha=13.952169, beta=1.348955, shift=0.023811),
    )
    within(final.credibilities(SIZE), EXHIBIT_15[4:], 1e-5)
    assert final.excess.at(7650) == 0 < final.excess.at(7656)
    assert START.excess.at(6073) == 0 < START.excess.at(6079)


def test_one_risk_by_both_formulas():
    """Derived: the paper rates no single risk."""
    claims = pd.DataFrame({"risk": "a", "accident_date": "1989-06-30", "incurred": [1500, 10_000, 50_000, 250_000]})
    plan = SplitRating(credibility=BWTable(b=[27_942], w=[0.25]), insured="risk", loss_rates=1, d_ratios=0.3)
    result = plan.fit(experience("risk", risk=["a"], exposure=215_673), ao.LossRun.from_frame(claims, valued_at=1990))
    row = result.summary().iloc[0]
    printed(
        row[["actual_primary", "actual_excess", "modification", "b", "w"]], "23342.70 213157.30 0.894043 27942 0.25"
    )
    formula_1 = (23_342.70 + 27_942 + 0.25 * 213_157.30 + 0.75 * 0.7 * 215_673) / (215_673 + 27_942)
    within(row["modification"], formula_1, 1e-7)


@pytest.fixture(scope="module")
def book():
    """The paper's risks are not published, so these follow Exhibit 3's curves: 20 sizes of 2,500 risks each."""
    return employers(seed=1, count=50_000, curves=START, distinct_sizes=20)


def cells_of(book):
    """For each size: the centred predictors of its cells of 50, their true response, and its variance."""
    risks, truth = book
    for _, group in list(risks.assign(truth=truth, square=truth**2).groupby("expected"))[::-1]:
        order = np.argsort(
            ((group["actual_primary"] + group["actual_excess"]) / group["expected"]).values, kind="stable"
        )
        cells = group.iloc[order].groupby(np.arange(len(group)) // 50).mean()
        x = cells[["actual_primary", "actual_excess"]].to_numpy() / group["expected"].iloc[0]
        yield x - x.mean(axis=0), cells["truth"].to_numpy(), cells["square"].to_numpy() * 0.2**2 / 50


def ridge(x, y, theta):
    """Least squares with a row of penalty for each predictor, which is the textbook's other form of the ridge."""
    penalty = np.diag(np.sqrt(theta * (x**2).sum(axis=0)))
    return np.linalg.lstsq(np.vstack([x, penalty]), np.r_[y - y.mean(), 0, 0], rcond=None)[0]


def test_without_noise_the_ridge_estimator_and_its_refinement_recover_the_curves(book):
    """The truth is then each trace's point at theta 0, and refinement must walk back to it from the largest Ze.

    It chooses on a grid, so it is allowed the distance of one step, 0.01 in theta, and no more.
    """
    risks, truth = book
    result = SplitRidge(group_size=2500).fit(risks.assign(next_actual=risks["next_expected"] * truth))
    known = np.array(START.credibilities(result.summary()["median_expected"]))
    within(result.traces[:, :, 0].T, known, 1e-9)
    one_step, far = (np.array([ridge(x, y, theta) for x, y, _ in cells_of(book)]) for theta in (0.01, 0.3))
    within(result.traces[:, :, 30], far, 1e-9)
    first, last = (result.summary(number)[["fitted_zp", "fitted_ze"]].to_numpy() for number in (0, None))
    d_ratio = result.summary()["d_ratio"][0]
    for shares in ([1, 0], [0, 1], [d_ratio, 1 - d_ratio]):
        tolerance = np.abs((one_step - known.T) @ shares).max()
        within(last @ shares, known.T @ shares, tolerance)
        assert np.abs((first - known.T) @ shares).max() > tolerance
    assert not result.notes


def test_with_noise_the_errors_are_those_of_sampling(book):
    """The noise is known, and so is the covariance of each group's least squares: that gives both tolerances."""
    result = SplitRidge(group_size=2500).fit(book[0])
    size, d_ratio = result.summary()["median_expected"], result.summary()["d_ratio"][0]
    errors = result.traces[:, :, 0] - np.transpose(START.credibilities(size))
    covariances = [(np.linalg.pinv(x) * variance) @ np.linalg.pinv(x).T for x, _, variance in cells_of(book)]
    chi_square = sum(error @ np.linalg.solve(c, error) for error, c in zip(errors, covariances, strict=True))
    assert stats.chi2.ppf(0.001, 40) < chi_square < stats.chi2.ppf(0.999, 40)
    # Curves through all the groups should miss overall credibility by less than the groups' own errors can reach.
    shares = np.array([d_ratio, 1 - d_ratio])
    reach = np.sqrt(np.mean([shares @ c @ shares for c in covariances]) * stats.chi2.ppf(0.999, 20) / 20)
    missed = result.curves.overall(size, d_ratio) - START.overall(size, d_ratio)
    assert np.sqrt(np.mean(missed**2)) < reach
    assert (np.diff(result.efficiencies[: result.iteration + 1]) > 0).all()
    assert result.efficiencies[-1] <= result.test.efficiency == max(result.efficiencies)


def test_expected_losses_off_the_actual_level_are_noted(book):
    risks = book[0].assign(next_expected=book[0]["next_expected"] * 1.1)
    assert noted(SplitRidge(group_size=2500, max_refinements=0).fit(risks), "next_actual is 0.9", "hindsight")
