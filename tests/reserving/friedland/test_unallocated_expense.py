"""Friedland's exhibits on unallocated expense. The figures are the book's, as others have transcribed it."""

import numpy as np
import pytest
from pytest import approx

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.reserving import UnallocatedExpense
from tests.support import close, rows, segmented, table


def selected(ultimates, first, paid, case):
    """A selection with these ultimates, whose paid and case reserves total as given."""
    count, shares = len(ultimates), np.array(ultimates) / sum(ultimates)
    paid, incurred = (
        rows([[None] * (count - 1 - k) + [total * shares[k]] for k in range(count)], first)
        for total in (paid, paid + case)
    )
    overrides = [r.UltimateOverride(origin=first + k, ultimate=u, reason="given") for k, u in enumerate(ultimates)]
    return r.UltimateSelection(methods={"paid": r.ChainLadder()}, overrides=overrides).fit(paid, incurred)


def years(first, *amounts):
    return dict(enumerate(amounts, first))


def total(reserves, **settings):
    return UnallocatedExpense(**settings).fit(reserves).totals().unpaid.item()


XYZ = {
    "expense_paid": years(2004, 14352, 15321, 16870, 17112, 17331),
    "claims_paid": years(2004, 333000, 358000, 334000, 347000, 391000),
}
KITTEL = {"rule": "kittel", "claims_incurred": years(2004, 535213, 492265, 435985, 432966, 475300)}
PQR = {
    "expense_paid": years(2003, 1978, 4820, 8558, 12039, 13143, 15286),
    "claims_paid": years(2003, 4590, 14600, 38390, 58297, 86074, 105466),
}
REPORTED = years(2003, 27200, 76700, 106900, 154300, 163100, 176400)


def pqr():
    return selected([28600, 79200, 108400, 156700, 163400, 177100], 2003, 307417, 292130)


@pytest.mark.parametrize(
    ("rule", "ratios", "average", "ratio", "unpaid", "with_pure"),
    [
        ({}, [0.043, 0.043, 0.051, 0.049, 0.044], 0.046, 0.045, 27787.5, 21105),
        (KITTEL, [0.033, 0.036, 0.044, 0.044, 0.040], 0.039, 0.04, 24700, 18760),
    ],
)
def test_xyz_classical_and_kittel(rule, ratios, average, ratio, unpaid, with_pure):
    reserves = selected([1_000_000], 2008, 81000, 603000)
    estimated = UnallocatedExpense(**XYZ, **rule).fit(reserves)
    assert estimated.history.to_frame().ratio.round(3).tolist() == ratios
    assert estimated.ratio[2008] == approx(average, abs=5e-4)
    assert total(reserves, ratio=ratio, **XYZ, **rule) == approx(unpaid)
    assert total(reserves, ratio=ratio, pure_ibnr=19000) == approx(with_pure)


def test_pqr_classical_and_kittel():
    kittel = {"rule": "kittel", "claims_incurred": years(2003, 19534, 57125, 85521, 128672, 145070, 163626)}
    assert UnallocatedExpense(**PQR).fit(pqr()).ratio[2008] == approx(0.182, abs=5e-4)
    assert UnallocatedExpense(**PQR, **kittel).fit(pqr()).ratio[2008] == approx(0.123, abs=5e-4)
    assert [total(pqr(), ratio=0.16), total(pqr(), ratio=0.115)] == approx([41587, 29891], abs=0.5)


@pytest.mark.parametrize(
    ("share", "basis", "ratio", "unpaid"),
    [(0.6, 545727, 0.102, [15516, 16767, 17152]), (0.7, 585445, 0.095, [15516, 12795, 12201])],
)
def test_pqr_conger_nolibos(share, basis, ratio, unpaid):
    settings = {"rule": "conger-nolibos", "claims_reported": REPORTED, "opening_share": share, **PQR}
    estimated = UnallocatedExpense(**settings).fit(pqr())
    assert estimated.history.to_frame().basis.sum() == approx(basis, abs=0.5)
    assert estimated.ratio[2008] == approx(ratio, abs=5e-4)
    projections = ("expected", "bornhuetter-ferguson", "development")
    assert [total(pqr(), ratio=0.1, projection=each, **settings) for each in projections] == approx(unpaid, abs=0.5)


def test_pqr_simplified():
    method = UnallocatedExpense(rule="conger-nolibos", opening_share=0.6, ratio=0.1, **PQR)
    assert method.fit(pqr()).history.to_frame().basis.sum() == approx(551007, abs=0.5)
    unpaid = [method.replace(pure_ibnr_share=share).fit(pqr()).totals().unpaid.item() for share in (0.04, 0.06)]
    assert unpaid == approx([16664, 16877], abs=0.5)


def test_work_on_closing():
    # Derived: B = 0.5 x 704,600 + 0.3 x 307,417 + 0.2 x 240,000.
    settings = {"claims_reported": REPORTED, "claims_closed": years(2003, *[40000] * 6), "closing_share": 0.2}
    assert total(pqr(), rule="conger-nolibos", ratio=0.1, **settings, **PQR) == approx(0.1 * (713400 - 492525.1))


def test_mango_allen():
    premium = ao.Vector.from_values([4_300_000, 4_250_000, 4_420_000, 3_985_000], first_origin=2005)
    reserves = selected([2_000_000] * 4, 2005, 1_345_000, 225_000)
    settings = {
        "rule": "mango-allen",
        "expense_paid": years(2005, 55000, 62500, 70000, 80000),
        "expected_claims": premium * 0.55,
        "pattern": ao.Pattern.from_developed([0.12, 0.27, 0.42, 0.57]),
    }
    history = UnallocatedExpense(**settings).fit(reserves).history.to_frame()
    close(history.basis, [283_800, 635_250, 997_095, 1_333_035])
    assert history.ratio.round(3).tolist() == [0.194, 0.098, 0.070, 0.060]
    assert total(reserves, ratio=0.07, **settings) == approx(457_975)
    assert total(reserves, ratio=0.07, pure_ibnr_share=0.05, **settings) == approx(236_761, abs=0.5)


PAID, INCURRED = rows([[50, 190, 200], [60, 228], [70]], 2021), rows([[150, 200, 200], [160, 236], [170]], 2021)


def book(paid=PAID, incurred=INCURRED):
    return r.UltimateSelection(methods={"paid": r.ChainLadder()}).fit(paid, incurred)


def test_the_triangles_give_each_years_claims():
    result = UnallocatedExpense(rule="kittel", expense_paid={"2022": 20, "2023": 30, "2024": 9}).fit(book())
    history = result.history.to_frame()
    close(history.basis[:2], [(200 + 210) / 2, (248 + 246) / 2])
    assert history.used.tolist() == [True, True, False]
    close(result.unpaid.values, np.array([0, 8 / 2 + 4, 100 / 2 + 110]) * 50 / 452)
    assert result.warnings == ()


def test_early_years_of_the_triangle_lack_the_payments_on_older_accidents():
    method = UnallocatedExpense(expense_paid={2021: 18, 2022: 20, 2023: 31})
    assert "leave out accidents before 2021" in method.fit(book()).warnings[0]
    assert method.replace(last=1).fit(book()).warnings == ()
    assert method.replace(last=1).fit(book()).ratio[2023] == approx(31 / 248)


def test_segments_share_the_ratio_of_an_expense_that_is_not_split():
    reserves = book(*(segmented({"a": each, "b": each * 3}) for each in (PAID, INCURRED)))
    close(UnallocatedExpense(expense_paid={2023: 62}).fit(reserves).totals().unpaid, [168 / 16, 3 * 168 / 16])
    split = ao.Vector.from_frame(
        table([(x, 2023, 31) for x in "abc"], "line year paid"), calendar="year", value="paid", by="line"
    )
    close(UnallocatedExpense(expense_paid=split).fit(reserves).totals().ratio, [1 / 8, 1 / 24])
    with pytest.raises(ao.DataError, match="one amount for several segments"):
        UnallocatedExpense(ratio=0.1, pure_ibnr=5).fit(reserves)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "give the ratio"),
        ({"ratio": 0.1, "last": 3}, "goes with expense_paid"),
        ({"expense_paid": {2023: 9}, "claims_incurred": {2023: 9}}, "no use for claims_incurred"),
        ({"expense_paid": {2023: 9}, "rule": "mango-allen"}, "needs the pattern"),
        ({"expense_paid": {2031: 9}}, "cannot be estimated"),
        ({"expense_paid": {2023: 9}, "rule": "conger-nolibos", "claims_reported": {2023: 9}}, "every period from 2021"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        UnallocatedExpense(**settings).fit(book())
