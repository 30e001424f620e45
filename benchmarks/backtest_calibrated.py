"""``python -m benchmarks.backtest_calibrated`` prints the scores in docs/calibrated-ranges.md.

Given a folder with ``tpa/`` and ``tpa_exposures.csv``, as ``backtest_claim_reserves`` is, it scores those runs too.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.reserving import (
    Backtest,
    Bootstrap,
    CalibratedRange,
    CalibratedReserve,
    CapeCod,
    ChainLadder,
    Mack,
)
from actuarial_objects.reserving.diagnostics.scores import crps
from benchmarks.backtest_schedule_p import show
from benchmarks.calibrate_defaults import INPUTS, law_of, peers_of
from benchmarks.schedule_p import VALUATIONS, Squares, squares

VARIANTS = {
    "Calibrated, with a benchmark": INPUTS,
    "Calibrated, own data": ("incurred", "exposure"),
    "Calibrated, no exposure": ("incurred",),
    "Calibrated, paid alone": (),
}
LEVELS = (0.5, 0.9, 0.99)


def calibrated(learn: Squares, test: Squares, uses: tuple[str, ...], peers):
    """The reserves of ``test``, by the law of ``learn``."""
    benchmark = peers if "benchmark" in uses else None
    method = CalibratedReserve(to="oldest-age", benchmark=benchmark, calibration=law_of(learn, uses, peers))
    return method.fit(**{name: each for name, each in test.known().items() if name in ("triangle", *uses)})


def cases(result, data: Squares) -> pd.DataFrame:
    """A row for each triangle. Errors are over its size, and capped so that a few blow-ups do not decide the score."""
    actual, size, mack = data.outcome(), np.maximum(data.size(), 1), Mack().fit(data.paid.as_of(10))
    errors = {
        "crps": crps(result._spread(), actual),
        "error": np.abs((result.reserve.block.sum(axis=1) if result == mack else result.quantile(0.5)) - actual),
        "mack_crps": crps(mack._spread(), actual),
        "mack_error": np.abs(mack.reserve.block.sum(axis=1) - actual),
    }
    width = 2 * np.abs(result._spread().probability(actual) - 0.5)
    return data.paid.segments.to_frame().assign(
        size=size,
        clean=data.clean(),
        messy=data.messy(),
        **{f"held_{level * 100:g}": width <= level for level in LEVELS},
        **{name: np.minimum(values / size, 0.2) for name, values in errors.items()},
    )


def scores(frame: pd.DataFrame) -> dict:
    """Coverage, and errors as a share of Mack's, on the clean triangles; and coverage on the messy ones."""
    clean = frame[frame["clean"]]
    held = {name: clean[name].mean() for name in clean if name.startswith("held")}
    errors = {name: clean[name].mean() / clean[f"mack_{name}"].mean() for name in ("crps", "error")}
    return {"cases": len(clean), **held, **errors, "messy_held_90": frame.loc[frame["messy"], "held_90"].mean()}


def by(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    return pd.DataFrame([{column: member, **scores(rows)} for member, rows in frame.groupby(column)])


def company_totals(result, data: Squares) -> pd.DataFrame:
    """For each company with two clean lines or more, whether the ranges of their sum held."""
    frame = data.paid.segments.to_frame().assign(actual=data.outcome())[data.clean()]
    levels = [(1 + sign * level) / 2 for level in LEVELS for sign in (-1, 1)]
    rows = []
    for _, lines in frame.groupby(["company", "year"]):
        if len(lines) > 1:
            ends = result._sum(np.isin(np.arange(len(data.clean())), lines.index), levels).reshape(-1, 2)
            rows.append([low <= lines["actual"].sum() <= high for low, high in ends])
    return pd.DataFrame(rows, columns=[f"held_{level * 100:g}" for level in LEVELS])


def held_out(uses: tuple[str, ...], folds: int = 5):
    """Each fifth of the companies at all eleven valuations, by the benchmark and the law of the other companies."""
    data, first = squares(VALUATIONS), squares([1997])
    companies = np.unique(data.members("company"))
    for fold in range(folds):
        inside = np.isin(data.members("company"), companies[fold::folds])
        peers = peers_of(first.subset(~np.isin(first.members("company"), companies[fold::folds])))
        test = data.subset(inside & (data.clean() | data.messy()))
        yield calibrated(data.subset(~inside), test, uses, peers), test


def around_a_selection(learn: Squares, test: Squares) -> pd.DataFrame:
    """Ranges around other methods' reserves. Those have no tail, so they are what is paid up to age ten."""
    known, rows = test.known(), []
    method = CalibratedRange(calibration=law_of(learn, ("incurred", "exposure")))
    chosen = {
        "Paid chain ladder": ChainLadder().fit(known["triangle"]),
        "Paid Cape Cod": CapeCod().fit(known["triangle"], known["exposure"]),
    }
    for name, reserves in chosen.items():
        rows.append({"around": name, **scores(cases(method.fit(reserves, **known), test))})
    return pd.DataFrame(rows)


def short_triangles_and_origins(learn: Squares, test: Squares) -> pd.DataFrame:
    """Coverage on the clean squares' last origins, for their total and for each one. There is no benchmark."""
    methods = {"Calibrated": CalibratedReserve(calibration=law_of(learn, ("incurred", "exposure"))), "Mack": Mack()}
    rows = []
    for size in (4, 6, 8, 10):
        paid, incurred, premium = test.subset(test.clean()).corner(size)
        result = Backtest(methods=methods).fit(paid, incurred=incurred, exposure=premium)
        totals, origins = (result.summary(by_origin=each)["held_90"] for each in (False, True))
        rows.append([size, totals[0], origins[0], totals[1], origins[1]])
    return pd.DataFrame(rows, columns=["origins", "total", "each origin", "Mack's total", "Mack's origins"])


def by_age(result, data: Squares, chosen: np.ndarray) -> pd.DataFrame:
    """How often the origins' ranges held, by age in years. A nil range around a nil outcome is not scored."""
    actual = data.paid.latest_known().block - data.paid.as_of(10).latest_known().block
    percentile = result._spread(by_origin=True).probability(actual.ravel()).reshape(actual.shape)
    scored = (result.std_error.block > 0) | (actual != 0)
    width, scored = (each[chosen, :0:-1] for each in (2 * np.abs(percentile - 0.5), scored))
    held = np.array([(scored & (width <= level)).sum(axis=0) for level in LEVELS])
    frame = pd.DataFrame(held / scored.sum(axis=0), columns=[str(age) for age in range(1, 10)])
    return frame.assign(all=held.sum(axis=1) / scored.sum(), range=LEVELS)


def real_pool(folder: Path) -> pd.DataFrame:
    """The default law's 90% ranges by origin, on a self-insured pool's runs cut back to 2014-18."""
    runs, bases = ao.read_loss_history(folder / "tpa").runs, pd.read_csv(folder / "tpa_exposures.csv")
    history, rows = ao.LossHistory(run for run in runs if run.valued_at.month == 12), []
    for coverage, base in (("WC", "payroll"), ("AL", "miles")):
        amounts = bases.groupby("program_year")[base].sum().loc[2011:2019]
        exposure = ao.Vector.from_values(amounts.tolist(), first_origin=2011)
        paid, incurred = (history.select(coverage=coverage).triangle(name) for name in ("paid", "incurred"))
        result = Backtest(methods=[CalibratedReserve(), Mack()]).fit(paid, incurred=incurred, exposure=exposure)
        for method, found in result.outcomes(by_origin=True).groupby("method")["percentile"]:
            rows.append([coverage, method, found.count(), (found < 0.05).sum(), (found > 0.95).sum()])
    return pd.DataFrame(rows, columns=["coverage", "method", "ranges", "below", "above"])


def main() -> None:
    learn, test = squares([1997]), squares([2007])
    peers, paid = peers_of(learn), test.paid.as_of(10)
    results = {"Mack": Mack().fit(paid), "Bootstrap": Bootstrap(simulations=2000, seed=1, keep="totals").fit(paid)}
    results |= {name: calibrated(learn, test, uses, peers) for name, uses in VARIANTS.items()}
    found = {name: cases(result, test) for name, result in results.items()}
    show(pd.DataFrame([{"method": name, **scores(frame)} for name, frame in found.items()]))
    for name in list(VARIANTS)[:2]:
        show(by(found[name], "line"))
    for name in ("Mack", *VARIANTS):
        kinds = {"clean": test.clean(), "messy": test.messy()}
        show(pd.concat(by_age(results[name], test, rows).assign(method=name, kind=key) for key, rows in kinds.items()))
    if sys.argv[1:]:
        show(real_pool(Path(sys.argv[1])))
    show(around_a_selection(learn, test))
    show(short_triangles_and_origins(learn, test))

    for name in list(VARIANTS)[:2]:
        folds = list(held_out(VARIANTS[name]))
        frame = pd.concat([cases(*fold) for fold in folds])
        show(pd.DataFrame([{"held out": name, **scores(frame)}]))
        show(by(frame, "line"))
        clean = frame[frame["clean"]]
        show(by(clean.assign(size=pd.qcut(clean["size"], [0, 0.3, 0.9, 1], ["small", "middle", "largest"])), "size"))
        print("The 90% range held, by year:", by(frame, "year")["held_90"].round(3).tolist())
        totals = {
            "later years": company_totals(results[name], test),
            "held out": pd.concat([company_totals(*fold) for fold in folds]),
            "held out, as if independent": pd.concat([company_totals(r.replace(correlation=0), t) for r, t in folds]),
        }
        show(pd.DataFrame([{"totals": key, "cases": len(each), **each.mean()} for key, each in totals.items()]))


if __name__ == "__main__":
    main()
