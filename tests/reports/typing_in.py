"""What an actuary does in a workbook: find a cell by its labels, type in it, and have a spreadsheet recalculate."""

import shutil
import subprocess

import pytest


def recalculate(folder, into):
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    command = [office, f"-env:UserInstallation={(into.parent / 'profile').as_uri()}", "--headless", "--convert-to"]
    subprocess.run(
        [*command, "xlsx", "--outdir", into, *folder.iterdir()], check=True, capture_output=True, timeout=300
    )


def cell(sheet, *labels, under):
    """In the row that is reached by following the labels down column A, the cell under the nearest such heading."""
    row = 0
    for label in labels:
        row = next(n for n in range(row + 1, sheet.max_row + 1) if sheet.cell(n, 1).value == label)
    column = next(each.column for n in range(row - 1, 0, -1) for each in sheet[n] if each.value == under)
    return sheet.cell(row, column)


def summary(workbook):
    """The first sheet's table, as a list for each heading."""
    headings, *lines = workbook["Summary"].iter_rows(min_row=4, values_only=True)
    lines = lines[: next((n for n, line in enumerate(lines) if not any(line)), None)]
    return {heading: [line[n] for line in lines] for n, heading in enumerate(headings) if heading}
