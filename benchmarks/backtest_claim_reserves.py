"""``python -m benchmarks.backtest_claim_reserves FOLDER [TABLE...]`` prints the tables in docs/claim-reserves.md.

FOLDER holds two public sets of loss runs, which the project does not ship:

- ``splice/``: data sets 1, 3 and 5 of Avanzi, Taylor and Wang's SPLICE simulator, as ten stacked year-end runs in
  ``runs_N.csv.gz`` and each claim's true ``ultimate`` in ``final_N.csv.gz``.
- ``tpa/``: the real runs of the R package lossrx, named by their dates, with ``tpa_exposures.csv`` beside the folder.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import actuarial_objects as ao
from actuarial_objects.claims import ClaimModel, ClaimReserves, ClaimSimulation
from actuarial_objects.reserving import ChainLadder

from .claim_books import KINDS, Book, invented


def splice(folder: Path, number: int, resample: int | None = None, year: int = 2010) -> Book:
    """As it stood at the end of ``year``. With a seed for ``resample``, as many claims are drawn with replacement."""
    runs, final = (pd.read_csv(folder / "splice" / f"{name}_{number}.csv.gz") for name in ("runs", "final"))
    if resample is not None:
        final = final.sample(frac=1, replace=True, random_state=resample, ignore_index=True).reset_index()
        runs = runs.merge(final[["claim_id", "index"]]).assign(claim_id=lambda own: own.pop("index"))
        runs, final = runs.drop(columns="index", errors="ignore"), final.assign(claim_id=final["index"])
    final = final[final["accident_date"].astype(str).str[:4].astype(int) <= year]
    ultimate = pd.Series(final["ultimate"].to_numpy(), final["claim_id"].astype(str))
    exposure = ao.Vector.from_values([1] * (year - 2000), first_origin=2001)
    return Book(ao.LossHistory.from_frame(runs).as_of(f"{year}-12-31"), exposure, ultimate)


def real_cuts(folder: Path) -> Iterator[tuple[str, Book]]:
    """Each coverage as it stood at five year ends. A claim's incurred at the end of 2019 stands for its true cost."""
    whole, bases = ao.read_loss_history(folder / "tpa"), pd.read_csv(folder / "tpa_exposures.csv")
    for coverage, base in (("WC", "payroll"), ("AL", "miles")):
        history, exposure = whole.select(coverage=coverage), bases.groupby("program_year")[base].sum()
        last = history.latest().to_frame().set_index("claim_id")
        for year in range(2013, 2018):
            vector = ao.Vector.from_values(exposure.loc[2011:year].tolist(), first_origin=2011)
            ultimate = last["incurred"][last["accident_date"].dt.year <= year]
            yield f"{coverage} {year}", Book(history.as_of(f"{year}-12-31"), vector, ultimate)


def score(book: Book, with_exposure: bool = True) -> dict[str, float]:
    """Each estimate of what is unpaid over the truth; whether the 90% range held; and the claims' relative error."""
    result = ClaimReserves(seed=1, simulations=2_000).fit(book.history, book.exposure if with_exposure else None)
    paid, incurred = (ChainLadder().fit(book.history.triangle(name)) for name in ("paid", "incurred"))
    claims = result.claims().query("is_open")
    unpaid = claims["claim_id"].map(book.ultimate) - claims["paid"]
    ours, theirs = (((claims[name] - unpaid) ** 2).mean() ** 0.5 for name in ("reserve", "case_reserve"))
    return {
        "ClaimReserves": result.reserve.values.sum() / book.unpaid,
        "paid chain ladder": paid.reserve.values.sum() / book.unpaid,
        "incurred chain ladder": (incurred.ultimate.values - paid.latest.values).sum() / book.unpaid,
        "held": float(result.quantile(0.05)[0] <= book.unpaid <= result.quantile(0.95)[0]),
        "claims' error": ours / theirs,
    }


def simulated(book: Book) -> dict[str, float]:
    """The simulation's mean over the truth, with the paper's model and with the settings; and whether ranges held."""
    paper = ClaimSimulation(seed=1, simulations=1_000)
    full = paper.replace(model=ClaimModel(cost_by_lag=True), paid_to_date="gradual", case_reserves="calibrate")
    run = book.history.latest()
    ways = {"paper": (paper, run), "settings": (full, run), "settings, history": (full, book.history)}
    draws = {name: method.fit(losses, book.exposure).total() for name, (method, losses) in ways.items()}
    held = {f"{name} held": float(0.05 <= (own.values < book.unpaid).mean() <= 0.95) for name, own in draws.items()}
    return {name: own.mean()[0] / book.unpaid for name, own in draws.items()} | held


def show(scores: dict[str, dict[str, float]], each: bool = True) -> None:
    frame = pd.DataFrame(scores).T
    summary = pd.DataFrame([frame.mean(), (frame.iloc[:, :3] - 1).abs().mean()], index=["mean", "mean error"])
    print(pd.concat([frame, summary] if each else [summary]).round(3).to_string(), end="\n\n", flush=True)


def _without_late_reports(book: Book) -> Book:
    runs = (run.take((run.column("report_date").dt.date <= run.valued_at).to_numpy()) for run in book.history)
    return Book(ao.LossHistory(runs), book.exposure, book.ultimate)


def main(folder: Path, tables: list[str]) -> None:
    if "splice" in tables:
        show({f"SPLICE {number}": score(splice(folder, number)) for number in (1, 3, 5)})
        show({f"{n} at {year}": score(splice(folder, n, year=year)) for n in (1, 3, 5) for year in (2007, 2008, 2009)})
    if "real" in tables:
        cuts = dict(real_cuts(folder))
        show({name: score(book) for name, book in cuts.items()})
        show({name: score(book, with_exposure=False) for name, book in cuts.items()}, each=False)
    if "simulation" in tables:
        show({f"SPLICE {number}": simulated(splice(folder, number)) for number in (1, 3, 5)})
        # The simulation refuses the 2016 run's one claim that was reported after its valuation date.
        show({name: simulated(_without_late_reports(book)) for name, book in real_cuts(folder)})
        show({str(seed): simulated(splice(folder, 1, seed)) for seed in range(10)}, each=False)
    if "resampled" in tables:
        show({str(seed): score(splice(folder, 1, seed)) for seed in range(60)}, each=False)
    for kind in KINDS if "invented" in tables else ():
        print(kind)
        show({str(seed): score(invented(kind, seed)) for seed in range(20)}, each=False)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:] or ["splice", "real", "resampled", "invented", "simulation"])
