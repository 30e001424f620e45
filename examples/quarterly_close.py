"""Open a reserve study on a simulated book, close it twice, and write the report and the workbook.

Run it with the folder to write to, or with none for a temporary one.
"""

import sys
import tempfile
from pathlib import Path

from actuarial_objects.reports import write_excel, write_html
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import (
    BornhuetterFerguson,
    CapeCod,
    ChainLadder,
    ConstantTail,
    Development,
    Indication,
    Mack,
    OriginWeights,
    UltimateSelection,
)
from actuarial_objects.samples import simulated_book
from actuarial_objects.study import Study, close

selection = UltimateSelection(
    methods={
        "Paid chain ladder": ChainLadder(
            development=Development(last=6), tail=ConstantTail(factor=1.02, reason="benchmark")
        ),
        "Incurred Mack": Indication(method=Mack(), on="incurred"),
        "Incurred BF": Indication(method=BornhuetterFerguson(loss_ratio=0.65), on="incurred"),
        "Incurred Cape Cod": Indication(method=CapeCod(), on="incurred"),
    },
    weights={"Paid chain ladder": 1, "Incurred Mack": 3},
    by_origin=[
        OriginWeights(to_age=6, weights={"Incurred BF": 1, "Incurred Cape Cod": 1}, reason="too young to develop")
    ],
)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with Repository(folder / "reserves.db") as repo:
        if "book" not in repo:
            book = simulated_book("2025-06-30")
            study = Study(
                title="Simulated book",
                selection=selection,
                paid=book.paid,
                incurred=book.incurred,
                exposure=book.premium,
            )
            close(repo, "book", study)
            # One quarter brings only its diagonals.
            book = simulated_book("2025-09-30")
            print(close(repo, "book", book.paid.latest(), incurred=book.incurred.latest(), exposure=book.premium))
        # The next brings whole triangles, in which some history has moved.
        book = simulated_book("2025-12-31")
        result = close(repo, "book", book.paid, incurred=book.incurred, exposure=book.premium)
        print(result)
        write_html(result, folder / "report.html", lineage=repo.lineage("book/close"))
        write_excel(result, folder / "reserves.xlsx", lineage=repo.lineage("book/close"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
