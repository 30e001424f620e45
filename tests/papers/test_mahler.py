"""Mahler and Blomstrom, on the Massachusetts Qualified Loss Management Program."""

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.credibility import BWTable
from actuarial_objects.pricing import ControlGroupStudy, CreditSchedule, SavingRemoval
from tests.support import close, table

BOUNDS = [0.807, 0.820, 0.833, 0.847, 0.860, 0.873, 0.887, 0.900, 0.913, 0.927, 0.940, 0.953, 0.967, 0.980, 0.993]
SCHEDULE = CreditSchedule(
    bands=[(bound, (15 - band) / 100) for band, bound in enumerate(BOUNDS)], multipliers=[1, 1, 0.5, 0.25]
)

# Losses and standard premium in thousands: participants before and after, then controls before and after.
#: Table 4, by cohort, year in the programme and report, with the improvement printed in Table 3.
TABLE_4 = {
    (1990, 1, 1): (73639, 116178, 56899, 116750, 673815, 1428473, 513733, 1230235, 13.3),
    (1990, 1, 2): (86754, 116178, 63529, 116750, 800866, 1414417, 581098, 1202609, 14.7),
    (1990, 1, 3): (91100, 116178, 67849, 116750, 742953, 1281974, 541312, 1082027, 14.0),
    (1990, 2, 1): (51046, 77663, 22472, 75204, 673815, 1428473, 357725, 1060963, 36.3),
    (1990, 2, 2): (59521, 77663, 25854, 75204, 800866, 1414417, 397874, 1025597, 34.5),
    (1990, 3, 1): (32548, 52054, 12138, 46427, 673815, 1428473, 315993, 966991, 39.7),
    (1991, 1, 1): (42260, 70330, 28134, 80803, 513733, 1230235, 357725, 1060963, 28.2),
    (1991, 1, 2): (45367, 70330, 32071, 80803, 581098, 1202609, 397874, 1025597, 23.3),
    (1991, 2, 1): (30720, 51992, 17419, 55566, 513733, 1230235, 315993, 966991, 32.3),
    (1992, 1, 1): (27347, 61889, 19934, 64456, 357725, 1060963, 315993, 966991, 27.9),
}
#: Table 5's assigned-risk controls, for the first year in the programme.
TABLE_5 = {
    (1990, 1, 1): (353527, 668176, 251111, 515452),
    (1990, 1, 2): (400976, 658970, 208047, 363464),
    (1990, 1, 3): (287970, 451198, 91359, 133486),
    (1991, 1, 1): (251111, 515452, 129424, 344427),
    (1991, 1, 2): (208047, 363464, 76159, 140859),
    (1992, 1, 1): (129424, 344427, 96695, 200740),
}
CELLS = [("QLMP", "prior"), ("QLMP", "later"), ("other", "prior"), ("other", "later")]


def study(amounts, by="cohort year report"):
    records = [(*key, *cell, *row[2 * n : 2 * n + 2]) for key, row in amounts.items() for n, cell in enumerate(CELLS)]
    frame = table(records, f"{by} group when loss premium")
    experience = ao.Experience.from_frame(
        frame, by=[*by.split(), "group"], period="when", loss="loss", premium="premium"
    )
    return ControlGroupStudy(participants="QLMP", before="prior", after="later", by=by.split()).fit(experience)


def rounded(row):
    """With loss ratios of three decimals, as the paper works."""
    return [x for n in (0, 2, 4, 6) for x in (round(row[n] / row[n + 1], 3), 1)]


def test_table_2():
    def modification(expected, expected_primary, actual, actual_primary, ballast, weight):
        primary, excess = BWTable(b=[ballast], w=[weight]).credibilities(expected)
        surprise = actual_primary - expected_primary
        return 1 + (primary * surprise + excess * (actual - expected - surprise)) / expected

    before = modification(669_976, 131_250, 1_150_134, 207_197, 84_000, 0.30)
    after = modification(343_184, 67_032, 84_725, 33_718, 52_500, 0.21)
    found = SCHEDULE.fit(before, after).summary().iloc[0]
    assert found[["before", "after", "ratio"]].round(3).tolist() == [1.262, 0.796, 0.631]
    assert found[["before", "after", "ratio"]].round(5).tolist() == [1.26156, 0.79632, 0.63122]  # derived
    assert round(0.75 * (1 - found["ratio"]), 3) == 0.277  # what the credit would be without its cap of 15%
    assert found[["year_1", "year_2", "year_3", "year_4"]].tolist() == [0.15, 0.15, 0.075, 0.0375]


def test_each_bound_of_the_schedule_belongs_to_its_band():
    before, credits = np.full(15, 1.1), np.arange(15, 0, -1) / 100
    close(SCHEDULE.fit(before, before * BOUNDS).summary()["year_1"], credits)
    close(SCHEDULE.fit(before, before * BOUNDS + 0.0001).summary()["year_1"], credits - 0.01)


def test_the_schedule_is_three_quarters_of_the_improvement_but_for_five_bounds():
    assert [round(1 - (credit - 0.5) / 75, 3) for credit in range(15, 0, -1)] == BOUNDS
    looked_up = 100 * SCHEDULE.fit(np.ones(15), BOUNDS).summary()["year_1"]
    short = looked_up.round() - np.floor((75 * (1 - np.array(BOUNDS))).round(9) + 0.5)
    assert short.tolist() == [bound in (0.807, 0.847, 0.887, 0.927, 0.967) for bound in BOUNDS]


def test_table_3():
    printed = [row[-1] for row in TABLE_4.values()]
    found = 100 * study(TABLE_4).summary()["improvement"]
    close(found, printed, rel=0, absolute=0.2)
    assert found.round(2).tolist() == [13.15, 14.61, 14.15, 36.40, 34.53, 39.64, 28.23, 23.36, 32.20, 27.78]  # derived
    as_printed = study({key: rounded(row) for key, row in TABLE_4.items()})
    close(100 * as_printed.summary()["improvement"], printed, rel=0, absolute=0.1)


def test_the_headline_is_30_percent_before_the_control_group_and_21_after():
    pooled = study(TABLE_4).totals(by=["year", "report"]).iloc[0]
    assert pooled["participants_before"] == pytest.approx(143_246 / 248_397)
    assert pooled[["participants_change", "controls_change", "improvement"]].round(4).tolist() == [
        -0.3053,
        -0.1227,
        0.2081,
    ]
    assert pooled["participants_after"] == pytest.approx(104_967 / 262_009)


def test_table_5():
    amounts = {key: rounded(TABLE_4[key][:4] + controls) for key, controls in TABLE_5.items()}
    assert (100 * study(amounts).summary()["improvement"]).round().tolist() == [17, 23, 31, 25, 35, 45]
    unrounded = study({key: TABLE_4[key][:4] + controls for key, controls in TABLE_5.items()}).summary()
    assert (100 * unrounded["improvement"]).round(1).tolist() == [16.5, 22.5, 30.9, 24.9, 34.9, 45.4]  # derived


@pytest.mark.parametrize(
    ("participants", "printed", "derived"),
    [
        # Table 8, by size, on manual premium.
        ((18_341_217, 25_305_013, 9_975_950, 18_833_351), -26.9, -26.92),
        ((20_888_724, 36_624_098, 13_695_305, 34_021_861), -29.4, -29.42),
        ((40_544_013, 70_822_998, 29_047_019, 70_031_835), -27.5, -27.55),
        ((32_402_047, 56_297_049, 27_774_038, 53_818_071), -10.3, -10.33),
        ((31_069_293, 49_438_933, 24_475_116, 53_910_237), -27.8, -27.76),
        # Table 7, by modification. The last is illegible in the scan, and derived.
        ((36_599_359, 85_742_099, 27_611_230, 84_274_957), -23.2, -23.24),
        ((70_750_876, 120_896_263, 51_061_382, 113_547_728), -23.2, -23.16),
        ((35_895_059, 31_849_729, 26_294_816, 32_792_670), -28.85, -28.85),
    ],
)
def test_tables_7_and_8(participants, printed, derived):
    """These tables have no controls, so only the participants' own change is compared."""
    found = study({("all",): (*participants, 1, 1, 1, 1)}, by="band").summary()
    assert 100 * found["participants_change"][0] == pytest.approx(printed, abs=0.1)
    assert round(100 * found["participants_change"][0], 2) == derived


@pytest.mark.parametrize(("share_of", "factor"), [("observed_losses", 1.0375), ("losses_without_programme", 1.0309)])
def test_the_adjustment_before_trending(share_of, factor):
    ratios, share = (ao.Vector.from_values(x, first_origin=1990, unit="ratio") for x in ([0.7, 0.6], [0, 0.15]))
    result = SavingRemoval(saving=0.2, share_of=share_of).fit(ratios, share)
    assert result.factors.values.round(4).tolist() == [1, factor]
    close(result.adjusted.values, [0.7, 0.6 * factor], absolute=0.00005)
