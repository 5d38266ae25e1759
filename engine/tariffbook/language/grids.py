"""Rows of cells, from a pipe table or from a CSV file beside a revision."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from .diagnostics import refusal
from .source import Source, Span
from .statements import Text

Rows = tuple[tuple[Text, ...], ...]
RULED = re.compile(r"[|\s:]*-[-|\s:]*")  # the line under a Markdown table's header


def read_pipe_rows(table: Span) -> Rows:
    rows = []
    for line in _lines(table):
        text = re.sub(r"\s+#.*", "", line.text)
        if line.text.startswith("#") or RULED.fullmatch(text):
            continue
        cells, offset = [], line.start + 1
        for cell in text[1:].removesuffix("|").split("|"):
            cells.append(_cell(line.source, offset, cell))
            offset += len(cell) + 1
        rows.append(tuple(cells))
    return _rectangular(rows, table)


def read_csv_rows(source: Source) -> Rows:
    whole = Span(source, 0, len(source.text))
    lines = [line for line in _lines(whole, keep="\t") if line.text.strip(",;\t")]
    if lines and re.fullmatch(r"sep=[,;\t]", lines[0].text):  # Excel's own marker
        del lines[0]
    delimiter = max(",;\t", key=lines[0].text.count) if lines else ","
    rows = []
    for line in lines:
        try:
            texts = next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise refusal("bad-table", f"this line is not CSV: {error}", line) from None
        cells, position, written = [], 0, line.text
        for text in texts:
            position = max(position, written.find(text, position))
            cells.append(_cell(source, line.start + position, text))
            position = min(position + len(text) + 1, len(written))
            # Files not split by commas often come from places where 1,234 is a little over one.
            if delimiter != "," and re.search(r"\d,\d", text):
                message = f"the comma in {text} could mark decimals or thousands"
                hint = "write figures with a decimal point and no separators"
                raise refusal("bad-figure", message, cells[-1].span, hint)
        rows.append(tuple(cells))
    return _rectangular(_without_empty_edge(rows), whole)


def _without_empty_edge(rows: list[tuple[Text, ...]]) -> list[tuple[Text, ...]]:
    """A spreadsheet also saves the empty columns to the right of a table."""
    filled = (column for row in rows for column, cell in enumerate(row, 1) if cell.text)
    width = max(filled, default=0)
    return [row[:width] for row in rows]


def _lines(span: Span, keep: str = "") -> Iterator[Span]:
    """Each line that is not blank, less the white space around it other than `keep`."""
    for match in re.finditer(rf"[\S{keep}](?:[^\n]*[\S{keep}])?", span.text):
        yield Span(span.source, span.start + match.start(), span.start + match.end())


def _cell(source: Source, offset: int, text: str) -> Text:
    content = text.strip()
    start = offset + text.find(content)
    return Text(Span(source, start, start + len(content)), content)


def _rectangular(rows: list[tuple[Text, ...]], table: Span) -> Rows:
    if len(rows) < 2 or len(rows[0]) < 2:
        raise refusal("bad-table", "a table needs a header row and a row of figures", table)
    for row in rows[1:]:
        if len(row) != len(rows[0]):
            message = f"this row has {len(row)} cells, but the header has {len(rows[0])}"
            raise refusal("bad-table", message, row[0].span, "keep a cell even when it is empty")
    return tuple(rows)
