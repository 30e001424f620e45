"""An outside application with its own dimension, quality rule and method, stored, replayed and reported.

A haulier shares the cost of its claims among its regions. Nothing here is registered with the library, and the store
needs no migration. It writes fleet.db and allocation.html to the current folder.
"""

from typing import ClassVar

import pandas as pd
from pydantic import Field

import actuarial_objects as ao
from actuarial_objects.policies import Cession, OccurrencePolicy
from actuarial_objects.quality import Inspection, QualityRule, QualityShield
from actuarial_objects.reports import write_html
from actuarial_objects.repository import Repository

# A dimension is any column of the data. A hierarchy adds the generations above it.
DEPOTS = ao.Hierarchy(levels=["depot", "region"], rows=[("Leeds", "North"), ("York", "North"), ("Bath", "South")])


class KnownDepot(QualityRule):
    """Every claim must belong to a depot of the hierarchy."""

    stored_as: ClassVar[str] = "fleet.KnownDepot"
    name: ClassVar[str] = "unknown_depot"
    depots: ao.Hierarchy

    def check(self, run: Inspection) -> None:
        known = run.claims["depot"].isin(list(self.depots.parents("depot", "region")))
        run.flag(~known, "There is no depot called {depot}.")


class Allocation(ao.Result):
    stored_as: ClassVar[str] = "fleet.Allocation"
    shares: ao.Table

    def summary(self) -> pd.DataFrame:
        return self.shares.to_frame()


class CostAllocation(ao.Method):
    """Shares the cost net of insurance among regions: partly by their own claims, and the rest by mileage."""

    stored_as: ClassVar[str] = "fleet.CostAllocation"
    insurance: OccurrencePolicy
    depots: ao.Hierarchy
    weight_on_claims: float = Field(ge=0, le=1)

    def fit(self, run: ao.LossRun, mileage: ao.Experience) -> Allocation:
        net = Cession(cover=self.insurance).fit(run)
        regions = ao.Experience.from_loss_run(net.to_run("net"), mileage).sum("region", self.depots).to_frame()
        by_mileage = regions["loss"].sum() * regions["exposure"] / regions["exposure"].sum()
        charge = self.weight_on_claims * regions["loss"] + (1 - self.weight_on_claims) * by_mileage
        return Allocation(
            method=self,
            inputs={"run": run, "mileage": mileage},  # fit's arguments by name, which is all that replay needs
            shares=ao.Table(regions.assign(charge=charge)),
            notes=net.notes,
        )


def main() -> None:
    claims = pd.DataFrame(
        {
            "claim_id": ["C1", "C2", "C3", "C4"],
            "accident_date": ["2024-02-11", "2024-05-30", "2024-08-19", "2024-11-02"],
            "depot": ["Leeds", "Yrok", "Bath", "Bath"],
            "incurred": [12_000, 140_000, 8_000, 10_000],
        }
    )
    miles = pd.DataFrame({"depot": ["Leeds", "York", "Bath"], "miles": [300_000, 200_000, 500_000]})
    mileage = ao.Experience.from_frame(miles.assign(loss=0), by="depot", exposure="miles", loss="loss")

    shield = QualityShield(rules=[KnownDepot(depots=DEPOTS)])
    checked = shield.fit(ao.LossRun.from_frame(claims, valued_at="2024-12-31"))
    print(checked.summary()[["rule", "claim_id", "message"]].to_string(index=False))
    run = ao.LossRun.from_frame(claims.replace({"Yrok": "York"}), valued_at="2024-12-31")
    assert shield.fit(run).passed and not checked.passed

    method = CostAllocation(insurance=OccurrencePolicy(retention=50_000), depots=DEPOTS, weight_on_claims=0.5)
    with Repository("fleet.db") as repo:
        repo.save("fleet/check", checked, note="as received")
        repo.save("fleet/mileage", mileage)
        repo.save("fleet/allocation", method.fit(run, mileage), note="2024")
        assert repo.replay("fleet/check").matches and repo.replay("fleet/allocation").matches
        print("Stored for York:", ", ".join(version.name for version in repo.find(depot="York")))
        allocation = repo.load("fleet/allocation")

    assert allocation.summary()["charge"].tolist() == [51_000, 29_000]
    print(allocation)
    write_html(allocation, "allocation.html")


if __name__ == "__main__":
    main()
