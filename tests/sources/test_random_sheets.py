"""Random tables on untidy sheets are read as they were written. Set ACTUARIAL_RANDOM_SHEETS to try more.

The figures are often small counts or numbers near 2000, since those are the ones that look like ages and years.
"""

import contextlib
import os
import random
from functools import partial
from itertools import accumulate

import pytest

import actuarial_objects as ao
from tests.sources.sheets import text_file
from tests.sources.test_find_tables import CLAIMS, PREMIUM, STACKED
from tests.sources.test_triangle_layouts import LAYOUTS, SOLVENCY
from tests.support import rows

SEEDS = range(int(os.environ.get("ACTUARIAL_RANDOM_SHEETS", 60)))
TITLES = ([], ["Motor"], ["Acme Insurance", "Printed|2024-01-15", ""], ["Run|7|Page|1", "", ""])


def figure(rng, size):
    return rng.randint(*{"counts": (1, 3), "years": (1995, 2025), "money": (1000, 900_000)}[size])


def line(*cells):
    return "|".join("" if cell is None else str(cell) for cell in cells)


def drawn_triangle(rng, amounts):
    count = len(amounts)
    years = range(2024 - count, 2024)
    ages = rng.choice([range(12, 12 * count + 1, 12), range(1, count + 1), range(count)])
    way = rng.choice(["ages across", "ages down", "valuations across", "valuations down", "long"])
    if way == "long":
        cells = (
            (year, age, value)
            for year, row in zip(years, amounts, strict=True)
            for age, value in zip(ages, row, strict=False)
        )
        return ["Accident year|Lag|Paid", *(line(*cell) for cell in cells)]
    dated = way.startswith("valuations")
    square = [([None] * (place * dated) + row + [None] * count)[:count] for place, row in enumerate(amounts)]
    table = [["Year", *(years if dated else ages)], *([year, *row] for year, row in zip(years, square, strict=True))]
    return [line(*row) for row in (zip(*table, strict=True) if way.endswith("down") else table)]


def results(rng, count):
    years = range(2024 - count, 2024)
    return rng.choice(
        [
            [],
            ["Results", "Year|Ultimate|Reserve", *(line(year, figure(rng, "money"), 5.5) for year in years)],
            ["Year|12-24|24-36", *(line(year, 1.5, 1.1) for year in years[:-2])],
            ["Source: the ledger"],
        ]
    )


def arranged(rng, table, other):
    """Above one another or side by side, some way in from the corner."""
    first, second = rng.sample([table, other], 2)
    if first and second and rng.random() < 0.4:
        width = max(text.count("|") for text in first) + rng.randint(2, 3)
        first, second = (part + [""] * 99 for part in (first, second))
        lines = [left + "|" * (width - left.count("|")) + right for left, right in zip(first, second, strict=False)]
    else:
        lines = [*first, *[""] * rng.randint(1, 3), *second]
    margin = "|" * rng.randint(0, 2)
    return "\n".join(margin + text for text in (*rng.choice(TITLES), *lines))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_triangle_among_other_things(tmp_path, seed):
    rng = random.Random(seed)
    count, size = rng.randint(3, 8), rng.choice(["counts", "years", "money"])
    amounts = [
        [*accumulate([figure(rng, size), *(figure(rng, "counts" if size == "years" else size) for _ in range(later))])]
        for later in reversed(range(count))
    ]
    text = arranged(rng, drawn_triangle(rng, amounts), results(rng, count))
    assert ao.read_triangle(text_file(tmp_path / "book.csv", text)) == rows(amounts, 2024 - count), text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_loss_run_in_pages(tmp_path, seed):
    rng = random.Random(seed)
    size, headings = rng.choice(["counts", "years", "money"]), "Claim No|Date of Loss|Report Date|Paid|Reserve|Incurred"
    lines, paid, prefix = [headings], [], rng.choice(["", "C"])
    for page in range(rng.randint(1, 4)):
        lines += rng.choice([[""], ["", headings], ["", f"Page {page}", headings], [headings]]) if page else []
        for _ in range(rng.randint(1, 4)):
            paid.append(figure(rng, size))
            reserve, month = figure(rng, size), rng.randint(1, 8)
            dates = f"2023-0{month}-15", f"2023-0{month + 1}-15"
            lines.append(line(f"{prefix}{len(paid)}", *dates, paid[-1], reserve, paid[-1] + reserve))
    text = arranged(rng, lines, rng.choice([[], ["Summary", "Line|Paid", "Motor|2010", "Home|12"]]))
    run = ao.read_loss_run(text_file(tmp_path / "run.csv", text), valued_at=2023)
    assert sorted(run.to_frame()["paid"]) == sorted(paid), text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mistyped_layout_or_any_range_gives_a_result_or_our_own_error(tmp_path, seed):
    rng = random.Random(seed)
    texts = rng.sample([*LAYOUTS.values(), SOLVENCY, STACKED, PREMIUM, CLAIMS], rng.randint(1, 2))
    table = [text.split("|") for text in "\n\n".join(texts).splitlines()]
    for _ in range(rng.randint(0, 3)):
        cells = rng.choice(table)
        cells[rng.randrange(len(cells))] = rng.choice(["", "Prior", "N", "XXX", "2022", "12", "0", "Total", "1+", "x"])
    path = text_file(tmp_path / "book.csv", "\n".join(map("|".join, table)))
    anywhere = ":".join(f"{rng.choice('ABCDE')}{rng.randint(1, 9)}" for _ in range(2))
    for cells in (None, anywhere, *(found.cells for found in ao.find_tables(path))):
        for read in (ao.read_triangle, ao.read_vector, partial(ao.read_loss_run, valued_at=2023)):
            with contextlib.suppress(ao.ActuarialError):
                assert len(read(path, cells=cells).to_frame())
