"""``actuarial demo``"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..reserving import Mack
from ..samples import raa, simulated_book, write_pool
from .close import print_close
from .output import Format, print_result, write_reports

if TYPE_CHECKING:
    from ..repository import Repository

_STUDY = """\
title = "Simulated book (random figures, not a real company's)"

[data]
paid = { file = "book-2025-06-30.csv", value = "paid", by = ["line"], measure = "paid", currency = "USD" }
incurred = { file = "book-2025-06-30.csv", value = "incurred", by = ["line"], measure = "incurred" }
exposure = { file = "book-2025-06-30.csv", value = "premium", by = ["line"] }

[methods."Paid chain ladder"]
method = "ChainLadder"
development = { last = 6 }
tail = { method = "CurveTail" }

[methods."Incurred Mack"]
method = "Mack"
on = "incurred"
development.selected = [{ age = 6, factor = 1.1, where = { line = "Property" }, reason = "storms settle quickly" }]

[methods."Incurred Cape Cod"]
method = "CapeCod"
on = "incurred"

[selection]
weights = { "Paid chain ladder" = 1, "Incurred Mack" = 3 }
by_origin = [{ to_age = 6, weights = { "Incurred Cape Cod" = 1 }, reason = "too young to develop" }]
"""


def demo(out: Annotated[Path, typer.Option(help="The folder for the demo's files.")] = Path("demo-output")) -> None:
    """Reserve the published RAA triangle, then close a simulated book twice and write its report and workbook."""
    from ..repository import Repository

    out.mkdir(parents=True, exist_ok=True)
    triangle, store = raa(), out / "demo.db"
    print(f"The RAA triangle (Reinsurance Association of America, 1991), in thousands of dollars\n\n{triangle}\n")
    with Repository(store) as repo, repo.transaction():
        repo.save("raa/incurred", triangle, note="as published", source="RAA (1991)", if_changed=True)
        saved = repo.save("raa/mack", Mack().fit(triangle), note="demo", if_changed=True)
    with Repository(store, create=False) as repo:
        print(f"Chain ladder reserves with Mack's standard errors, saved as {saved} and reopened from {store}\n")
        print_result(repo.load(saved), Format.table)
        print(f"\n{repo.replay(saved)}\n\nA simulated book, opened at 2025-06-30 and closed for two more quarters\n")
        _close_twice(repo, out)
    _offer(out / "raa.csv", triangle.to_frame(wide=True).to_csv(index=False, float_format="%g"))
    pool = write_pool(out / "pool")
    print(f"\nNext:\n  open {out / 'report.html'}\n  actuarial store lineage {store} raa/mack")
    print(f"  actuarial reserve {out / 'raa.csv'} --method bootstrap")
    print(f"  actuarial init {pool / 'runs'} {pool / 'exposure.csv'} --out {pool / 'study.toml'}")
    print(f"  actuarial workbench {store}")


def _offer(path: Path, text: str) -> Path:
    """Write a sample, unless the user may have a version of their own there."""
    if not path.exists():
        path.write_text(text, encoding="utf-8", newline="")
    return path


def _close_twice(repo: Repository, out: Path) -> None:
    from ..study import CloseResult, close, read_study
    from ..study.next_files import read_next

    files = {}
    for date in ("2025-06-30", "2025-09-30", "2025-12-31"):
        book = simulated_book(date)
        frame = book.paid.to_frame().rename(columns={"value": "paid"}).assign(incurred=book.incurred.cells.ravel())
        frame = frame.merge(book.premium.to_frame().rename(columns={"value": "premium"})).drop(columns="age")
        files[date] = _offer(out / f"book-{date}.csv", frame.to_csv(index=False, float_format="%.0f"))
    if "book" not in repo:
        close(repo, "book", read_study(_offer(out / "study.toml", _STUDY)))
    for date, path in files.items():
        if date > str((study := repo.load("book")).valuation):
            new = read_next(study, [path], {})
            close(repo, "book", new.pop("losses"), **new)
    result: CloseResult = repo.load("book/close")
    print_close(result, Format.table)
    write_reports(result, [out / "report.html", out / "reserves.xlsx"], repo.lineage("book/close"))
