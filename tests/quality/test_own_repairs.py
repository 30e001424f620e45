"""A repair of the user's own needs only the public method ``mend``."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.quality import DropDuplicates, Repair, RepairPlan
from tests.quality.books import small

A, B, C = ("A", "2022-03-01", 50, 10), ("B", "2022-04-01", 0, 0), ("C", "2022-05-01", 7, 1)


class Cap(Repair):
    most: float
    renumber: bool = False

    def mend(self, claims, valued_at):
        claims = claims[claims["incurred"] != 0].sort_values("paid", ignore_index=self.renumber)
        return claims.assign(paid=claims["paid"].clip(upper=self.most))


def log(result):
    return result.summary()[["repair", "claim_id", "action", "amount"]].values.tolist()


@pytest.mark.parametrize("renumber", [False, True])
def test_what_mend_changes_is_logged(renumber):
    history = small([A, B, C, C])
    result = RepairPlan(steps=[DropDuplicates(), Cap(most=20, renumber=renumber)]).fit(history)
    assert log(result) == [
        ["DropDuplicates", "C", "removed", -8],
        ["Cap", "B", "removed", 0],
        ["Cap", "A", "changed", -30],
    ]
    assert result.losses.latest().column("paid").tolist() == [20, 7]
    assert history == small([A, B, C, C])


def test_rows_and_columns_can_be_added():
    class Add(DropDuplicates):
        def mend(self, claims, valued_at):
            new = pd.DataFrame({"claim_id": [77], "accident_date": ["2023-01-02"], "incurred": [3]}, index=[-1])
            return pd.concat([super().mend(claims, valued_at), new]).assign(pool="North")

    frame = Add().fit(small([A, A])).losses.latest().to_frame()
    assert frame[["claim_id", "incurred", "pool"]].values.tolist() == [["A", 60, "North"], ["77", 3, "North"]]
    assert frame["accident_date"].dt.year.tolist() == [2022, 2023]


def test_a_repair_that_overrides_fit_or_the_hook_of_the_first_release_works_in_a_plan():
    class ByFit(Repair):
        def fit(self, losses):
            return DropDuplicates().fit(losses)

    class ByDrafts(Repair):
        def _mend(self, drafts):
            drafts[0].remove(drafts[0].rows_of(["C"]))

    assert log(RepairPlan(steps=[ByFit(), ByDrafts()]).fit(small([A, A, C]))) == [
        ["ByFit", "A", "removed", -60],
        ["ByDrafts", "C", "removed", -8],
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda claims: None, "must return the frame"),
        (lambda claims: claims.drop(columns="paid"), "dropped the column 'paid'"),
        (lambda claims: claims.assign(paid="lots"), "no amount or date in paid"),
    ],
)
def test_mistakes(change, message):
    class Wrong(Repair):
        def mend(self, claims, valued_at):
            return change(claims)

    with pytest.raises(ao.DataError, match=message):
        Wrong().fit(small([A]))
    with pytest.raises(TypeError, match="mend"):
        Repair()
