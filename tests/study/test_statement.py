import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.samples import simulated_book
from actuarial_objects.study import ExposureBase, Statement, Study
from tests.support import close, rows, segmented, table

CHAIN_LADDER = r.UltimateSelection(methods={"paid": r.ChainLadder()})


def test_the_provision_worked_by_hand():
    # 60 + 80 falls due next year and 40 the year after; case reserves are 50 + 70.
    paid, incurred = rows([[100, 200, 250], [120, 240], [80]]), rows([[200, 240, 250], [220, 290], [150]])
    study = Study(
        selection=CHAIN_LADDER, paid=paid, incurred=incurred, statement=Statement(unallocated=0.1, discount=0.05)
    )
    row = study.liability().iloc[0]
    expense = 0.1 * (60 + 120 / 2)
    factor = (140 / 1.05**0.5 + 40 / 1.05**1.5) / 180
    close(row[["case", "ibnr", "unpaid", "unallocated"]].tolist(), [120, 60, 180, expense])
    close([row["liability"], row["provision"]], [180 + expense, (180 + expense) * factor])


def test_the_margin_is_the_percentile_of_the_draws_and_the_total_is_diversified():
    book = simulated_book()
    study = Study(selection=CHAIN_LADDER, paid=book.paid, incurred=book.incurred, statement=Statement(confidence=0.9))
    stated = study.state()
    frame, draws = stated.summary(), stated.range.simulate(50_000).values
    close(frame["provision"][:3], np.quantile(draws, 0.9, axis=-1), rel=0.02)
    close(frame["provision"][3], np.quantile(draws.sum(axis=0), 0.9), rel=0.02)
    assert 0 < frame["margin"][3] < frame["margin"][:3].sum()


def test_a_confidence_level_given_as_a_percentage_is_refused():
    with pytest.raises(ValueError, match=r"such as 0\.75 for 75%"):
        Statement(confidence=75)


def amounts(values, first=2021):
    records = [(member, first + n, value) for member, row in values.items() for n, value in enumerate(row)]
    return ao.Vector.from_frame(table(records, "member origin value"), origin="origin", value="value", by="member")


def test_each_segment_has_its_own_exposure_base_through_a_close():
    paid = segmented({"AL": rows([[10, 20], [15]]), "WC": rows([[10, 20], [15]])})
    bases = {
        "WC": ExposureBase(amounts=amounts({"a": [100, 200], "b": [300, 400]}), per=100, trend=0.1, to=2022),
        "AL": ExposureBase(amounts=amounts({"a": [5000, 6000]}), per=1000),
    }
    study = Study(selection=CHAIN_LADDER, paid=paid, exposure=bases)
    close(study.exposure.values, [[5, 6], [4.4, 6]])
    later = segmented(dict.fromkeys(("AL", "WC"), rows([[10, 20, 20], [15, 30], [12]])))
    new = {"WC": amounts({"a": [550]}, 2023), "AL": amounts({"a": [7000]}, 2023)}
    close(study.roll_forward(later, exposure=new).exposure.values, [[5, 6, 7], [4.4, 6, 5]])


def test_one_base_is_not_given_whole_to_several_segments():
    paid = segmented({"AL": rows([[10, 20], [15]]), "WC": rows([[10, 20], [15]])})
    with pytest.raises(ValueError, match="would be given whole to each"):
        Study(selection=CHAIN_LADDER, paid=paid, exposure=ExposureBase(amounts=amounts({"a": [1, 2]})))


PAID, INCURRED = rows([[100, 200, 250], [120, 240], [80]]), rows([[200, 240, 250], [220, 290], [150]])


def test_a_segment_with_an_unknown_case_reserve_stays_in_the_total():
    incurred = segmented({"A": INCURRED, "B": rows([[200, 240, 250], [220, np.nan], [150]])})
    paid, statement = segmented({"A": PAID, "B": PAID}), Statement(unallocated=0.1)
    total = Study(selection=CHAIN_LADDER, paid=paid, incurred=incurred, statement=statement).state().total
    # A's expense is 12. B's can be found only for its last origin, which has IBNR of 50 and case reserves of 70.
    close([total["unpaid"], total["liability"]], [360, 360 + 12 + 0.1 * (50 + 70 / 2)])
    assert np.isnan([total["case"], total["ibnr"]]).all()


def test_reserves_that_nearly_cancel_do_not_magnify_the_discount_or_the_margin():
    # One origin recovers 120 next year, and the other pays 80 then and 40 the year after.
    selection = CHAIN_LADDER.replace(overrides=[r.UltimateOverride(origin=2022, ultimate=120.001, reason="recovery")])
    statement = Statement(unallocated=0.1, discount=0.05, confidence=0.75)
    stated = Study(selection=selection, paid=PAID, incurred=INCURRED, statement=statement).state()
    first, second, expense = 1.05**-0.5, 1.05**-1.5, 0.1 * (-120 + 120 / 2)
    factor = (first + second) / 2
    close(stated.total["discount"], -40 * first + 40 * second + expense * (factor - 1), absolute=0.001)
    close(stated.total["margin"], stated.range.total_quantile(0.75) * factor, rel=0.001)


def test_a_liability_from_incurred_losses_alone_says_that_it_is_ibnr():
    study = Study(selection=CHAIN_LADDER, paid=INCURRED.classify(measure="Reported claims"))
    assert "leaves out the case reserves" in study.state().warnings[0]
    assert not study.replace(paid=PAID).state().warnings


def test_a_member_that_a_period_given_again_no_longer_lists_has_left_it():
    base = ExposureBase(amounts=amounts({"a": [100, 100, 100], "b": [300, 300, 300]}))
    study = Study(selection=CHAIN_LADDER, paid=rows([[10, 20], [15]]), exposure=base)
    later = study.roll_forward(rows([[10, 20, 20], [15, 30], [12]]), exposure=amounts({"a": [110], "c": [50]}, 2023))
    close(later.exposure.values, [400, 400, 160])


def test_payments_of_a_selection_say_nothing_of_a_pattern_that_they_do_not_follow():
    cells = [(2021, "2021-12-31", 100), (2021, "2022-12-31", 200), (2021, "2023-06-30", 225)]
    cells += [(2022, "2022-12-31", 120), (2022, "2023-06-30", 180), (2023, "2023-06-30", 30)]
    paid = ao.Triangle.from_frame(table(cells), cumulative=True)
    method = r.ChainLadder(tail=r.ConstantTail(factor=1.3, decay=0.5))
    selection = r.UltimateSelection(methods={"paid": method}, interpolation="curved")
    stated = Study(selection=selection, paid=paid, statement=Statement(discount=0.03)).state()
    assert not any("the whole tail is applied" in note for note in stated.notes)


@pytest.mark.parametrize(
    "step", [{"discount": "3%"}, {"unallocated": "3%"}, {"funding": {"trend": 0, "discount": "3%"}}]
)
def test_a_rate_typed_as_a_percentage_is_shown_how_to_write_it(step):
    with pytest.raises(ValueError, match=r"such as 0\.03 for 3%"):
        Statement(**step)
