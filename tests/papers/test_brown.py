"""Brown and Stoeberl, on pricing managed care in workers' compensation."""

import numpy as np
import pytest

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
# fmt: on


def mix(curves=CURVES):
    return ClaimMix(types=[ClaimType(name=n, share=p, severity=s, curve=curves.get(n)) for n, p, s in TYPES])


def projection(values, **settings):
    return ShiftedTrend(**settings).fit(values).totals().iloc[0]


def test_tables_1_and_2_count_the_saving_twice():
    twice = {"estimator": "end_points", "shifts": [LevelShift(effective=1998, factor=0.9)]}
    assert round(projection(PURE_PREMIUMS, **twice)["trend"], 3) == 0.033
    assert round(projection(PURE_PREMIUMS, **twice)["projected"], 2) == 2.14
    assert round(projection(PURE_PREMIUMS, **twice, average_last=2)["projected"], 2) == 2.09
    assert round(projection(PURE_PREMIUMS, estimator="end_points")["projected"], 2) == 2.38
    assert round(projection(PURE_PREMIUMS)["trend"], 3) == 0.028  # derived


def test_tables_3_and_4_count_it_once():
    result = ShiftedTrend(rate=0.06, shifts=[LevelShift(effective="1996-01-01", factor=0.9)], to=1998).fit(
        PURE_PREMIUMS
    )
    assert result.adjusted.values.round(2).tolist() == [2.00, 2.12, 2.25, 2.39, 2.53]
    close(result.projected.values, [2.41] * 5, rel=0, absolute=0.01)
    assert result.totals()["projected"].round(2).tolist() == [2.41]


def test_table_5_and_the_derived_joint_estimate():
    trended = ShiftedTrend(rate=0.06).fit(SEVERITIES).projected.values
    # The paper has 3,344 and 3,006, from trend factors of two decimals.
    assert [round(trended[:3].mean()), round(trended[3:].mean())] == [3346, 3011]
    shift = [LevelShift(effective=1996)]
    assert round(projection(SEVERITIES, rate=0.06, shifts=shift)["shift_1996"], 2) == 0.90
    joint = projection(SEVERITIES, shifts=shift)
    assert (round(joint["trend"], 4), round(joint["shift_1996"], 4)) == (0.0599, 0.9001)


@pytest.mark.parametrize(
    ("transfer", "severity", "saving"),
    [(("minor", "medical only", 0.03), 5644.52, 0.023), (("major", "minor", 0.0071), 5084.62, 0.120)],
)
def test_table_6(transfer, severity, saving):
    """The paper's 2.4% and 13.6% are old over new, less 1; these are the reductions."""
    result = ClaimMixScenario(transfers=[transfer]).fit(mix())
    assert round(mix().mean_severity, 2) == 5778.29
    assert (round(result.mix.mean_severity, 2), round(result.saving, 3)) == (severity, saving)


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
    assert result.mix.mean_severity == pytest.approx(4701, abs=1)
    assert result.saving == pytest.approx(0.1865, abs=0.00005)


def test_the_fatal_column_of_the_exhibits():
    kind = mix().types[3]
    close(kind.excess_ratios((LIMITS / 1.1 / 95_372).round(2)), np.array(FATAL) / 1000, rel=0, absolute=0.0006)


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


def test_the_entry_ratios_of_exhibit_2():
    """The paper divides by Table 10's severities, which are in whole dollars."""
    types = [kind.replace(severity=s) for kind, s in zip(mix().types, (625, 4373, 97_645, 95_372), strict=True)]
    result = ExcessRatios(limits=LIMITS, occurrence_factor=1.1).fit(ClaimMix(types=types))
    entry = result.by_type.to_frame().pivot(index="limit", columns="claim_type", values="entry_ratio")
    printed = [[0.10, 0.09, 2.08], [0.95, 0.93, 20.79], [4.77, 4.66, 103.94], [47.66, 46.55, 1039.44]]
    close(entry.loc[[10_000, 100_000, 500_000, 5_000_000], ["fatal", "major", "minor"]], printed, rel=0, absolute=0.005)


def test_the_excess_cost_at_100_000_by_table_and_by_curve():
    #: Exhibit 1 at 100,000 and 125,000, with its entry ratios as printed.
    tables = {
        "fatal": ExcessCurve(entry_ratios=[0.95, 1.19], excess_ratios=[0.422, 0.342]),
        "major": ExcessCurve(entry_ratios=[0.88, 1.11], excess_ratios=[0.284, 0.220]),
        "minor": ExcessCurve(entry_ratios=[17.88], excess_ratios=[0]),
    }
    scenario = MANAGED_CARE.replace(layers=ExcessRatios(limits=[100_000], occurrence_factor=1.1))
    by_table, by_curve = (scenario.fit(mix(curves), 50e6) for curves in (tables, CURVES))
    assert by_table.before.excess_ratios[0] == pytest.approx(0.184, abs=0.001)
    assert by_table.after.excess_ratios[0] == pytest.approx(0.166, abs=0.001)
    assert by_curve.before.excess_ratios[0] == pytest.approx(0.184, abs=0.001)
    # Derived, by quadrature. The recalled curve's mean is 0.9993, and without rescaling it to 1 the figure is 0.1635.
    assert round(by_curve.after.excess_ratios[0], 4) == 0.1636
    costs = by_table.summary().set_index("layer")
    # The paper rounds total losses to 40 million, and so has 6.62 million of excess where its own tables give 6.75.
    assert round(costs.loc["total", "after"] / 50e6 * mix().mean_severity) == pytest.approx(4701, abs=1)
    close(costs.loc["excess", ["before", "after"]].to_numpy(float), [9.2e6, 6.75e6], rel=0, absolute=0.001 * 50e6)
