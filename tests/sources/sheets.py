"""Sheets for tests, drawn as text: a line for each row, with bars between its cells."""

import contextlib
import csv
import datetime as dt

import xlsxwriter


def drawn(text):
    def cell(written):
        for kind in (float, dt.date.fromisoformat):
            with contextlib.suppress(ValueError):
                return kind(written.replace("_", "x"))
        return written.strip() or None

    return [[cell(written.strip()) for written in line.split("|")] for line in text.strip("\n").splitlines()]


def workbook(path, then=None, options=None, **sheets):
    """``then`` is called with the workbook and its first sheet, to add what text cannot draw."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", **(options or {})}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(drawn(text)):
                sheet.write_row(number, 0, row)
        if then:
            then(book, book.worksheets()[0])
    return path


def text_file(path, text):
    """As a spreadsheet saves it, with every row as wide as the widest."""
    rows = [[cell.strip() for cell in line.split("|")] for line in text.strip("\n").splitlines()]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(row + [""] * (max(map(len, rows)) - len(row)) for row in rows)
    return path


def saved(folder, form, text):
    return workbook(folder / "book.xlsx", Data=text) if form == "xlsx" else text_file(folder / "book.csv", text)
