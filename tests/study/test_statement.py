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
