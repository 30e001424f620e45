"""From a folder of loss runs to stored reserves: read, check, repair, develop, save.

python examples/loss_runs_to_reserves.py [FOLDER]

With no folder, it first writes a made-up administrator's runs to loss-runs/.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.quality import CarryBack, DropDuplicates, QualityShield, RemoveClaims, RepairPlan
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import Mack


def made_up_runs(folder):
    """Six year ends and an interim run. The last repeats one claim, and has lost another."""
    random = np.random.default_rng(7)
    accident = pd.Timestamp("2018-01-01") + pd.to_timedelta(np.sort(random.integers(0, 2190, 900)), "D")
    days_to_close, cost = random.integers(60, 1500, 900), random.lognormal(8.5, 1, 900)
    folder.mkdir(exist_ok=True)
    for date in ["2023-06-30", *(f"{year}-12-31" for year in range(2018, 2024))]:
        done = np.clip((pd.Timestamp(date) - accident).days.to_numpy() / days_to_close, 0, 1)
        run = pd.DataFrame(
            {
                "Claim No": [f"{number:05d}" for number in range(900)],
                "Date of Loss": accident.strftime("%m/%d/%Y"),
                "Total Paid": [f"${amount:,.2f}" for amount in cost * done],
                "Case Reserve": [f"${amount:,.2f}" for amount in cost * (1 - done) * 0.8],
            }
        )[accident <= date]
        run = pd.concat([run.drop(index=12), run.tail(1)]) if date == "2023-12-31" else run
        run.to_csv(folder / f"Loss run {date}.csv", index=False)
    return folder


received = ao.read_loss_history(sys.argv[1] if len(sys.argv) > 1 else made_up_runs(Path("loss-runs")))
report = QualityShield().fit(received)
print(report.by_rule().to_string(index=False))

plan = RepairPlan(steps=[DropDuplicates(), RemoveClaims(found_by=["disappearing_claim"], reason="voided"), CarryBack()])
repaired = plan.fit(received)
reserves = Mack().fit(repaired.losses.triangle("paid"))
print(reserves)

with Repository("reserves.db") as repo:
    for name, thing in {"runs": received, "quality": report, "repairs": repaired, "paid-mack": reserves}.items():
        print("Saved", repo.save(f"tpa/{name}", thing))
    assert repo.replay("tpa/paid-mack").matches
