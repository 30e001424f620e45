"""Reads a report's page as its reader does: by headings, rows and columns."""

import re
from html import unescape


def _text(markup):
    return unescape(re.sub("<[^>]+>", "", markup))


class Page:
    def __init__(self, path):
        self.markup = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script>")[0]
        self.text = _text(self.markup)
        self.sections = list(map(_text, re.findall("<h2>(.*?)</h2>", self.markup)))
        self.facts = {_text(a): _text(b) for a, b in reversed(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", self.markup))}
        pieces = re.split("<h[23]>(.*?)</h[23]>", self.markup)[1:]
        self.under = dict(zip(map(_text, pieces[::2]), pieces[1::2], strict=True))

    def table(self, heading):
        """The cells beneath a heading, by the row's label and the column's. Several tables are joined."""
        cells = {}
        for table in re.findall("<table.*?</table>", self.under[heading], re.S):
            headings, *rows = (
                list(map(_text, re.findall("<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row)))
                for row in re.findall("<tr.*?</tr>", table)
            )
            for label, *row in rows:
                cells.setdefault(label, {}).update(zip(headings[1:], row, strict=True))
        return cells

    def figures(self, heading, row):
        """One row's cells that hold numbers, as numbers."""
        cells = self.table(heading)[row]
        return {name: float(cell.replace(",", "")) for name, cell in cells.items() if re.fullmatch(r"-?[\d,.]+", cell)}
