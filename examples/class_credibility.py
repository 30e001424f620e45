"""From a loss run and payroll to class relativities that are stored, and replayed from the store."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import BuhlmannStraub, RankZ
from actuarial_objects.pricing import MinimumBias
from actuarial_objects.repository import Repository

# Invented data, in the two tables that an employer's administrator would send.
FREQUENCY = {"Clerical": 0.4, "Drivers": 2.6, "Maintenance": 1.7, "Sales": 0.6, "Warehouse": 2.0}
SITES = {"Albany": 1.0, "Dayton": 0.8, "Fresno": 1.3}
random = np.random.default_rng(2024)
payroll = pd.MultiIndex.from_product([FREQUENCY, SITES, range(2018, 2024)], names=["department", "site", "year"])
payroll = payroll.to_frame(index=False).assign(millions=random.uniform(2, 12, len(payroll)).round(2))
expected = payroll["millions"] * payroll["department"].map(FREQUENCY) * payroll["site"].map(SITES)
injured = payroll.loc[payroll.index.repeat(random.poisson(expected))]
claims = pd.DataFrame(
    {
        "Claim No": [f"WC{number:05d}" for number in range(len(injured))],
        "Date of Loss": [f"{year}-{random.integers(1, 13):02d}-15" for year in injured["year"]],
        "department": injured["department"].to_numpy(),
        "site": injured["site"].to_numpy(),
        "Incurred": random.lognormal(7.5, 1.6, len(injured)).round(2),
    }
)

run = ao.LossRun.from_frame(claims, valued_at="2024-12-31")
exposure = ao.Experience.from_frame(payroll, by=["department", "site"], period="year", exposure="millions")
experience = ao.Experience.from_loss_run(run, exposure, limit=100_000)

results = {
    "buhlmann-straub": BuhlmannStraub().fit(experience.by("department")),
    "rank-z": RankZ(confidence=0.8).fit(experience.by("department")),
    "minimum-bias": MinimumBias(base={"department": "Warehouse", "site": "Albany"}).fit(experience),
}

with tempfile.TemporaryDirectory() as folder, Repository(Path(folder) / "pricing.db") as repo:
    repo.save("wc/loss run", run)
    repo.save("wc/experience", experience)
    for name, result in results.items():
        repo.save(f"wc/relativities/{name}", result, note="2025 rate review")
    for name in results:
        print(repo.load(f"wc/relativities/{name}"))
        assert repo.replay(f"wc/relativities/{name}").matches
        print("Replayed from the store, to the same figures.\n")
