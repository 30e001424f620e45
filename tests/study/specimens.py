import actuarial_objects as ao
from actuarial_objects.finance import Allocation, Funding
from actuarial_objects.reserving import BornhuetterFerguson, ChainLadder, UltimateSelection, UnallocatedExpense
from actuarial_objects.study import Close, Edit, ExposureBase, Statement, Study
from tests.support import rows, table

MEMBERS = [(member, year, 50) for member in "ab" for year in (2021, 2022)]


def specimens():
    selection = UltimateSelection(methods={"chain ladder": ChainLadder(), "BF": BornhuetterFerguson(loss_ratio=0.5)})
    premium = ao.Vector.from_values([400] * 3, first_origin=2021)
    study = Study(selection=selection, paid=rows([[100, 200], [110]]), exposure=premium)
    losses = ao.Vector.from_frame(table(MEMBERS, "member origin value"), origin="origin", value="value", by="member")
    statement = Statement(
        unallocated=UnallocatedExpense(ratio=0.1, pure_ibnr_share=0.5),
        discount=0.03,
        funding=Funding(trend=0.04),
        allocation=Allocation(by="member", half_volume=9),
    )
    edits = [
        Edit(what="tail", method="BF", value=1.1),
        Edit(what="loss_ratio", method="BF", origin=2022, value=0.6),
        Edit(what="factor", method="given", age=12, value=1.9),
    ]
    given = {**selection.methods, "given": ChainLadder(development=ao.Pattern.from_factors([2]))}
    edited = study.replace(selection=selection.replace(methods=given), exposure=ExposureBase(amounts=premium)).edit(
        edits
    )
    return [
        *edits,
        edited,
        statement.fit(edited.reserve(), losses, losses),
        Close().fit(study, study.roll_forward(rows([[100, 210, 200], [110, 230], [90]]))),
    ]
