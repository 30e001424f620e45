"""``python -m benchmarks.backtest_schedule_p`` prints the tables of docs/diagnostics.md.

The data are the CAS Loss Reserve Database's squares for 1998-2007, from the copy that chainladder-python ships.
"""

from importlib.metadata import distribution

import pandas as pd

import actuarial_objects as ao
from actuarial_objects.reserving import Backtest, Bootstrap, CapeCod, Mack, ReserveGLM

BY = ["GRCODE", "LOB"]


def squares(positive: bool) -> pd.DataFrame:
    frame = pd.read_csv(str(distribution("chainladder").locate_file("chainladder/utils/data/clrd2025.csv")))
    paid = frame.groupby(BY)["CumPaidLoss"]
    return frame[(paid.transform("size") == 100) & ((paid.transform("min") > 0) | (not positive))]


def paid_losses(frame: pd.DataFrame) -> ao.Triangle:
    columns = {"origin": "AccidentYear", "valuation": "DevelopmentYear", "value": "CumPaidLoss"}
    return ao.Triangle.from_frame(frame, **columns, by=BY, cumulative=True)


def positive_squares() -> ao.Triangle:
    return paid_losses(squares(positive=True))


def show(table: pd.DataFrame) -> None:
    table = table.drop(columns=["unknown", "actual", "expected"], errors="ignore")
    print(f"| {' | '.join(table)} |\n{'|---' * table.shape[1]}|")
    for row in table.itertuples(index=False):
        cells = ("" if pd.isna(cell) else f"{cell:.1%}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print()


def main() -> None:
    methods = {
        "Mack, lognormal ultimate": Mack(distribution="lognormal-ultimate"),
        "Mack, lognormal reserve": Mack(),
        "Bootstrap": Bootstrap(simulations=2000, seed=1, keep="totals"),
        "Poisson GLM": ReserveGLM(),
        "Cape Cod": CapeCod(),
    }
    for positive in (True, False):
        frame = squares(positive)
        premium = ao.Vector.from_frame(frame, origin="AccidentYear", value="EarnedPremNet", by=BY)
        result = Backtest(methods=methods, valuations=[2007]).fit(paid_losses(frame), exposure=premium)
        show(result.summary())
        if positive:
            by_line = result.summary(by="LOB")
            show(by_line[by_line["method"] == "Mack, lognormal ultimate"].drop(columns="method"))


if __name__ == "__main__":
    main()
