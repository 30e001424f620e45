"""Brown and Stoeberl, on pricing managed care in workers' compensation."""

import numpy as np
import pytest
from scipy.integrate import quad

import actuarial_objects as ao
from actuarial_objects.distributions import Gamma, TransformedBeta
from actuarial_objects.pricing import (
    ClaimMix,
    ClaimMixScenario,
    ClaimType,
    ExcessCurve,
    ExcessRatios,
    LevelShift,
    ShiftedTrend,
)
from tests.support import close

PURE_PREMIUMS = ao.Vector.from_values([2.00, 2.12, 2.25, 2.15, 2.28], first_origin=1993, basis="policy")
SEVERITIES = ao.Vector.from_values([2500, 2650, 2809, 2680, 2840], first_origin=1993, basis="policy")
ONCE = ShiftedTrend(rate=0.06, shifts=[LevelShift(effective="1996-01-01", factor=0.9)], to=1998)

#: The paper prints no parameters. These are recalled from Gillam (1991), and checked only against the exhibits.
CURVES = {
    "fatal": Gamma(shape=0.8, scale=1.25),
    "major": TransformedBeta(gamma=7, scale=0.513, tau=1.28, alpha=0.30),
    "minor": TransformedBeta(gamma=2.2, scale=7.24, tau=0.12, alpha=2.9),
}
#: Tables 6 and 8.
TYPES = [
    ("medical only", 0.6363, 625),
    ("minor", 0.3275, {"medical": 2_542, "indemnity": 2_542}),
    ("major", 0.0355, {"medical": 61_670, "indemnity": 41_114}),
    ("fatal", 0.0007, {"medical": 19_074, "indemnity": 76_298}),
]
MANAGED_CARE = ClaimMixScenario(
    savings={"major": 0.05, "minor": {"medical": 0.20, "indemnity": 0.08}}, transfers=[("major", "minor", 0.0071)]
)

# fmt: off
LIMITS = 1000 * np.r_[10:41:5, 50:501:25, 600:1001:100, 2000:10001:1000]
#: Exhibit 2, columns 4, 8, 12 and 14, in thousandths. The scan's 87 for major claims at 350,000 is 67.
FATAL = [908, 874, 834, 796, 760, 733, 700, 640, 521, 422, 342, 278, 226, 184, 151, 123, 101, 82, 67, 55,
         45, 37, 31, 25, 21, 17, 8, 4, 2, 1] + [0] * 10
MAJOR = [906, 862, 812, 767, 717, 675, 631, 544, 371, 271, 210, 172, 145, 125, 110, 98, 88, 80, 73, 67,
         63, 59, 54, 51, 48, 46, 37, 32, 27, 24, 22, 11, 7, 5, 4, 3, 3, 2, 2, 2]
MINOR = [316, 182, 104, 59, 34, 20, 14, 7, 1] + [0] * 31
TOTAL = [646, 578, 523, 482, 445, 415, 387, 332, 226, 166, 129, 106, 89, 77, 67, 59, 54, 48, 44, 40,
         38, 35, 33, 31, 29, 27, 22, 19, 16, 14, 13, 6, 4, 3, 2, 2, 2, 1, 1, 1]
#: Exhibit 1, columns 8 and 12, with X for the cells that the scan has damaged.
X = np.nan
MAJOR_BEFORE = [910, 870, X, 780, 730, 690, 650, 562, 387, 284, 220, 181, 153, 132, 116, 103, 93, 85, 77, 71,
                66, 62, 58, 54, 51, 48, X, 33, X, 25, 23, X, 7, 5, 3, 3, 3, 2, 2, 2]
MINOR_BEFORE = [361, X, X, X, 53, 34, 22, 10, X] + [0] * 31
# fmt: on


def mix(curves=CURVES):
    return ClaimMix(types=[ClaimType(name=n, share=p, severity=s, curve=curves.get(n)) for n, p, s in TYPES])


def projection(values, **settings):
    return ShiftedTrend(**settings).fit(values).totals().iloc[0]


def test_tables_1_and_2_count_the_saving_twice():
    twice = ShiftedTrend(estimator="end_points", shifts=[LevelShift(effective=1998, factor=0.9)])
    result = twice.fit(PURE_PREMIUMS)
    assert round(result.totals()["trend"][0], 4) == 0.0333
    close(result.projected.values, [2.12, 2.17, 2.23, 2.06, 2.12], rel=0, absolute=0.01)
    methods = (twice, twice.replace(average_last=2), twice.replace(shifts=()), ONCE)
    means = np.array([method.fit(PURE_PREMIUMS).totals()["projected"][0] for method in methods])
    assert means.round(2).tolist() == [2.14, 2.09, 2.38, 2.41]
    assert round(means[3], 3) == 2.412  # derived, as is 2.141 with the trend rounded as the paper has it
    assert round(twice.replace(rate=0.033).fit(PURE_PREMIUMS).totals()["projected"][0], 3) == 2.141
    # The paper takes its shortfalls from the two-decimal figures.
    assert (1 - means[:3].round(2) / means[3].round(2)).round(3).tolist() == [0.112, 0.133, 0.012]
    assert round(projection(PURE_PREMIUMS)["trend"], 3) == 0.028  # derived


def test_tables_3_and_4_count_it_once():
    result = ONCE.fit(PURE_PREMIUMS)
    assert result.adjusted.values.round(2).tolist() == [2.00, 2.12, 2.25, 2.39, 2.53]
    close(result.projected.values, [2.41] * 5, rel=0, absolute=0.01)
    assert result.totals()["projected"].round(2).tolist() == [2.41]


def test_table_5_and_the_derived_joint_estimate():
    trended = ShiftedTrend(rate=0.06).fit(SEVERITIES).projected.values
    printed = (trended / SEVERITIES.values).round(2) * SEVERITIES.values  # the paper's factors have two decimals
    assert printed.round().tolist() == [3350, 3339, 3343, 3002, 3010]
    assert [round(printed[:3].mean()), round(printed[3:].mean())] == [3344, 3006]
    assert round(1 - printed[3:].mean() / printed[:3].mean(), 3) == 0.101
    assert [round(trended[:3].mean()), round(trended[3:].mean())] == [3346, 3011]
    shift = [LevelShift(effective=1996)]
    assert round(projection(SEVERITIES, rate=0.06, shifts=shift)["shift_1996"], 2) == 0.90
    joint = projection(SEVERITIES, shifts=shift)
    assert (round(joint["trend"], 4), round(joint["shift_1996"], 4)) == (0.0599, 0.9001)


@pytest.mark.parametrize(
    ("transfer", "severity", "saving", "printed"),
    [(("minor", "medical only", 0.03), 5644.52, 0.023, 0.024), (("major", "minor", 0.0071), 5084.62, 0.120, 0.136)],
)
def test_table_6(transfer, severity, saving, printed):
    """The paper's 2.4% and 13.6% are old over new, less 1; these are the reductions."""
    result = ClaimMixScenario(transfers=[transfer]).fit(mix())
    assert round(mix().mean_severity, 2) == 5778.29
    assert (round(result.mix.mean_severity, 2), round(result.saving, 3)) == (severity, saving)
    assert round(result.saving / (1 - result.saving), 3) == printed


def test_early_intervention_with_a_further_10_percent():
    """The paper's 12.2% starts from its 2.4%."""
    both = ClaimMixScenario(savings={name: 0.1 for name, *_ in TYPES}, transfers=[("minor", "medical only", 0.03)])
    assert round(both.fit(mix()).saving, 3) == 0.121


def test_table_7():
    kind = ClaimType(name="fatal", share=1, severity=100_000, curve=Gamma(shape=0.6, scale=1))
    found = ExcessRatios(limits=25_000 * np.arange(1, 7)).fit(ClaimMix(types=[kind])).excess_ratios
    close(found, [0.804, 0.659, 0.544, 0.452, 0.377, 0.315], rel=0, absolute=0.0005)


def test_tables_9_and_10():
    result = MANAGED_CARE.fit(mix())
    types = result.by_type()
    close(types["severity_after"], [625, 4373, 97_645, 95_372], rel=0, absolute=1)
    assert types["loss_weight_before"].round(3).tolist() == [0.069, 0.288, 0.631, 0.012]
    assert types["loss_weight_after"].round(3).tolist() == [0.085, 0.311, 0.590, 0.014]
    assert types["severity_after"][1:3].round(1).tolist() == [4372.2, 97_644.8]  # derived
    assert (round(result.mix.mean_severity), round(result.mix.mean_severity, 1)) == (4701, 4700.5)
    assert result.saving == pytest.approx(0.1865, abs=0.00005)


def test_the_fatal_column_of_the_exhibits():
    kind = mix().types[3]
    close(kind.excess_ratios((LIMITS / 1.1 / 95_372).round(2)), np.array(FATAL) / 1000, rel=0, absolute=0.0006)


def test_the_fatal_curve_of_the_exhibits_is_not_that_of_table_7():
    assert mix().types[3].excess_ratios(np.array([0.25])).round(3).tolist() == [0.789]


@pytest.mark.parametrize(("position", "printed"), [(1, MINOR_BEFORE), (2, MAJOR_BEFORE)])
def test_the_legible_cells_of_exhibit_1(position, printed):
    kind, legible = mix().types[position], ~np.isnan(printed)
    found = kind.excess_ratios((LIMITS / 1.1 / kind.mean_severity).round(2))
    close(found[legible], np.array(printed)[legible] / 1000, rel=0, absolute=0.001)


def test_exhibit_2_is_exhibit_1_interpolated():
    """Exhibit 1 is rebuilt as the paper made it: three decimals, looked up at entry ratios of two."""
    tables = {}
    for kind in mix().types[1:]:
        entry = LIMITS / 1.1 / kind.mean_severity
        rows = kind.excess_ratios(entry.round(2)).round(3)
        tables[kind.name] = ExcessCurve(entry_ratios=[*entry, 1e4], excess_ratios=[*rows, 0])
    result = ExcessRatios(limits=LIMITS, occurrence_factor=1.1).fit(MANAGED_CARE.fit(mix(tables)).mix)
    found = result.by_type.to_frame().pivot(index="limit", columns="claim_type", values="excess_ratio")
    close(found[["fatal", "major", "minor"]].T, np.array([FATAL, MAJOR, MINOR]) / 1000, rel=0, absolute=0.0014)
    assert round(found["major"][100_000], 4) == 0.2705
    close(result.excess_ratios, np.array(TOTAL) / 1000, rel=0, absolute=0.0005)


def test_exhibit_2_from_its_columns():
    after = MANAGED_CARE.fit(mix()).mix
    columns = {"fatal": FATAL, "major": MAJOR, "minor": MINOR}
    tables = {
        kind.name: ExcessCurve(
            entry_ratios=LIMITS / (1.1 * kind.mean_severity), excess_ratios=np.array(columns[kind.name]) / 1000
        )
        for kind in after.types[1:]
    }
    result = ExcessRatios(limits=LIMITS, occurrence_factor=1.1).fit(MANAGED_CARE.fit(mix(tables)).mix)
    close(result.excess_ratios, np.array(TOTAL) / 1000, rel=0, absolute=0.001)
    # Derived with the printed weights of 1.4% and 59.0%, it is 0.1658.
    assert round(result.excess_ratios[9], 3) == 0.166
    assert round(after.loss_weights().round(3) @ [0, MINOR[9], MAJOR[9], FATAL[9]] / 1000, 4) == 0.1658


def test_the_entry_ratios_of_exhibit_2():
    """The paper divides by Table 10's severities, which are in whole dollars."""
    types = [kind.replace(severity=s) for kind, s in zip(mix().types, (625, 4373, 97_645, 95_372), strict=True)]
    result = ExcessRatios(limits=LIMITS, occurrence_factor=1.1).fit(ClaimMix(types=types))
    entry = result.by_type.to_frame().pivot(index="limit", columns="claim_type", values="entry_ratio")
    printed = [[0.10, 0.09, 2.08], [0.95, 0.93, 20.79], [4.77, 4.66, 103.94], [47.66, 46.55, 1039.44]]
    close(entry.loc[[10_000, 100_000, 500_000, 5_000_000], ["fatal", "major", "minor"]], printed, rel=0, absolute=0.005)


AT_100_000 = MANAGED_CARE.replace(layers=ExcessRatios(limits=[100_000], occurrence_factor=1.1))


def by_quadrature(claims, rescaled, decimals=12):
    """The excess ratio at 100,000, from each curve's survival function."""
    total = 0
    for kind, weight in zip(claims.types[1:], claims.loss_weights()[1:], strict=True):
        mean = quad(kind.curve.survival, 0, np.inf)[0]
        entry = round(100_000 / 1.1 / kind.mean_severity, decimals) * (mean if rescaled else 1)
        total += weight * quad(kind.curve.survival, entry, np.inf)[0] / mean
    return total


def test_the_excess_ratio_at_100_000_from_the_curves():
    """The major curve's parameters are rounded, so its mean is 0.9993. An entry ratio is a multiple of the mean, and
    we look it up so. To take that mean as 1 gives 0.1635 for our 0.1636. The paper interpolates, and has 0.166."""
    result = AT_100_000.fit(mix())
    assert round(CURVES["major"].mean(), 4) == 0.9993
    close(result.before.excess_ratios, [by_quadrature(mix(), rescaled=True)], rel=1e-7)
    close(result.after.excess_ratios, [by_quadrature(result.mix, rescaled=True)], rel=1e-7)
    assert result.after.by_type.to_frame()["excess_ratio"].round(3)[2] == 0.267
    assert round(by_quadrature(result.mix, rescaled=True), 4) == 0.1636
    assert round(by_quadrature(result.mix, rescaled=False), 4) == 0.1635
    assert round(by_quadrature(mix(), rescaled=False, decimals=2), 4) == 0.1843  # printed as 0.184


def test_the_excess_cost_at_100_000_from_exhibit_1():
    rows = {"fatal": (95_372, [0.422, 0.342]), "major": (102_784, [0.284, 0.220]), "minor": (5084, [0, 0])}
    tables = {
        name: ExcessCurve(entry_ratios=np.array([100_000, 125_000]) / 1.1 / severity, excess_ratios=excess)
        for name, (severity, excess) in rows.items()
    }
    result = AT_100_000.fit(mix(tables), 50e6)
    ratios = np.r_[result.before.excess_ratios, result.after.excess_ratios]
    assert ratios.round(3).tolist() == [0.184, 0.166]
    costs = result.summary().set_index("layer")[["before", "after"]] / 1e6
    close(costs.loc["excess"], costs.loc["total"] * ratios)
    assert round(costs["before"]["excess"], 1) == 9.2
    # The paper has 6.62 million, having rounded the total to 40: see the next test for the true total.
    assert round(40 * ratios[1], 2) == 6.62


def test_total_losses_after_managed_care():
    """Table 10's severities are in whole dollars, and rounding 4,700.51 up and 5,778.29 down makes 40.67 into 40.68."""
    result = MANAGED_CARE.fit(mix(), 50e6)
    after = 0.6363 * 625 + 0.3346 * 2542 * (0.80 + 0.92) + 0.0284 * 102_784 * 0.95 + 0.0007 * 95_372
    before = 0.6363 * 625 + 0.3275 * 5084 + 0.0355 * 102_784 + 0.0007 * 95_372
    close(result.summary()["after"], [50e6 * after / before])
    assert round(50 * after / before, 2) == 40.67
    as_printed = 50 * round(result.mix.mean_severity) / round(mix().mean_severity)
    assert (round(as_printed, 2), round(as_printed * 0.166, 2)) == (40.68, 6.75)
