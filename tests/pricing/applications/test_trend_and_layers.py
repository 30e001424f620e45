import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import curve_fit

import actuarial_objects as ao
from actuarial_objects.pricing import (
    ClaimMix,
    ClaimMixScenario,
    ControlGroupStudy,
    CreditSchedule,
    ExcessCurve,
    ExcessRatios,
    LevelShift,
    SavingRemoval,
    ShiftedTrend,
)
from tests.papers.test_brown import PURE_PREMIUMS, mix
from tests.support import close, noted, table


def quarters(values, **meaning):
    return ao.Vector.from_values(values, first_origin="2020Q1", **meaning)


def test_a_shift_within_a_period_against_scipy():
    random, years = np.random.default_rng(1), np.arange(12) / 4
    first, second = np.r_[np.zeros(4), 2 / 3, np.ones(7)], np.arange(12) >= 9

    def model(years, level, trend, factor):
        return level + years * np.log1p(trend) + np.log(1 - first + first * factor) + second * np.log(1.2)

    logs, weights = model(years, 5, 0.07, 0.7) + random.normal(0, 0.02, 12), random.uniform(1, 5, 12)
    expected, covariance = curve_fit(model, years, logs, [5, 0, 1], sigma=weights**-0.5, xtol=1e-13, ftol=1e-13)
    shifts = [LevelShift(effective="2021-02-01"), LevelShift(effective="2022Q2", factor=1.2)]
    found = ShiftedTrend(shifts=shifts).fit(quarters(np.exp(logs)), quarters(weights, unit="exposure")).totals().iloc[0]
    close([found["trend"], found["shift_2021-02-01"]], expected[1:], rel=1e-6)
    close([found["trend_std_error"], found["shift_2021-02-01_std_error"]], np.sqrt(covariance.diagonal())[1:], rel=1e-4)


def test_a_segment_that_cannot_be_estimated_does_not_stop_the_rest():
    records = [("a", 2020 + n, x) for n, x in enumerate([100, 110, 60.5, 0])] + [("b", 2020, 5), ("b", 2021, 6)]
    values = ao.Vector.from_frame(table(records, "line year cost"), origin="year", value="cost", by="line")
    result = ShiftedTrend(shifts=[LevelShift(effective=2022)]).fit(values)
    close(result.totals()["shift_2022"], [0.5, np.nan])
    close(result.totals()["projected"], [100 * 1.1**4 * 0.5 * 3 / 4, np.nan])
    assert noted(result, "Too few periods", "line=b") and noted(result, "no logarithm", "2023")


def test_removing_a_spreading_programme_recovers_the_trend():
    share = np.array([0, 0.1, 0.3, 0.6])
    observed = quarters(1.05 ** (np.arange(4) / 4) * (1 - 0.2 * share), unit="ratio")
    removal = SavingRemoval(saving=0.2, share_of="losses_without_programme").fit(
        observed, quarters(share, unit="ratio")
    )
    close(ShiftedTrend().fit(removal.adjusted).totals()["trend"], [0.05])


def test_a_segment_with_no_controls_is_left_out_of_the_pool():
    records = [("a", g, y, 10, x) for g, y, x in (("p", 1, 8), ("p", 2, 4), ("c", 1, 5), ("c", 2, 4))]
    frame = table([*records, ("b", "p", 1, 10, 1), ("b", "p", 2, 10, 99)], "size group year payroll loss")
    experience = ao.Experience.from_frame(frame, by=["size", "group"], period="year", exposure="payroll", loss="loss")
    result = ControlGroupStudy(participants="p", before=1, after=2, by="size", base="exposure").fit(experience)
    close(result.totals()["improvement"], [1 - 0.5 / 0.8])
    assert noted(result, "Left out", "size=b")


SHORT = ExcessCurve(entry_ratios=[1], excess_ratios=[0.4])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ShiftedTrend(shifts=[LevelShift(effective=1999)]).fit(PURE_PREMIUMS), "cannot determine"),
        (lambda: ShiftedTrend(rate=6), "less than 1"),
        (lambda: ShiftedTrend().fit(PURE_PREMIUMS, ao.Vector.from_values([1], first_origin=1993)), "no value for 1994"),
        (lambda: ClaimMix(types=mix().types[1:]), "add to 0.3637"),
        (lambda: ExcessCurve(entry_ratios=[1, 2], excess_ratios=[0.1, 0.2]), "excess ratios cannot"),
        (lambda: ExcessRatios(limits=[1e6]).fit(mix({"fatal": SHORT})), "'fatal' ends at an entry ratio of 1"),
        (lambda: ClaimMixScenario(transfers=[("major", "minor", 0.2)]).fit(mix()), "more claims from 'major'"),
        (lambda: ClaimMixScenario(savings={"minor": {"legal": 0.1}}).fit(mix()), "no component 'legal'"),
        (lambda: ClaimMixScenario(savings={"Minor": 0.1}).fit(mix()), "no claim type 'Minor'"),
        (lambda: ClaimMixScenario(savings={"minor": 20}), "less than or equal to 1"),
        (lambda: CreditSchedule(bands=[(0.9, 0.1)]).fit([1, 0], [1, 1]), "above zero"),
        (lambda: ControlGroupStudy(participants="p", before=1, after=[1, 2]), "both sides"),
        (lambda: SavingRemoval(saving=0.2, share_of="observed_losses").fit(quarters([1]), quarters([15])), "0 to 1"),
    ],
)
def test_inputs_out_of_range(make, message):
    with pytest.raises((ValidationError, ao.DataError), match=message):
        make()


def test_a_curve_that_is_impossible_or_by_limit_does_not_pass_quietly():
    with pytest.raises(ValidationError, match=r"at least 0\.75 excess"):
        ExcessCurve(entry_ratios=[0.25, 1], excess_ratios=[0.5, 0.3])
    by_limit = ExcessCurve(entry_ratios=[25_000, 100_000], excess_ratios=[0.8, 0.3])
    assert noted(ExcessRatios(limits=[50_000]).fit(mix({"major": by_limit})), "'major' begins at", "overstates")


def test_a_saving_of_everything_is_a_slip_for_1_percent():
    with pytest.raises(ao.DataError, match="leave 'major' no cost"):
        ClaimMixScenario(savings={"major": 1}).fit(mix())


def test_a_shift_given_twice_or_out_of_reach():
    twice = [LevelShift(effective=when, factor=0.9) for when in (1996, "1996-01-01")]
    with pytest.raises(ao.DataError, match="same day"):
        ShiftedTrend(shifts=twice).fit(PURE_PREMIUMS)
    for year, idle in ((1986, True), (1998, False), (2006, True)):
        result = ShiftedTrend(shifts=[LevelShift(effective=year, factor=0.9)]).fit(PURE_PREMIUMS)
        assert noted(result, "changes nothing") == idle
