"""Find the header among a file's first rows, and square up the rows under it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from ..language.diagnostics import InputError, refusal, series, shorten
from .cells import POINT
from .headings import Vocabulary

ROW, FAULT = "row number", "row fault"
MOST_ROWS_ABOVE = 50
TOO_MANY_CELLS = "the row has more cells than the header; a figure with a comma needs quotes"
TOO_FEW_CELLS = "the row has fewer cells than the header"

# Gives the rows afresh each time, in frames with ROW, FAULT and a `column(i)` for each heading.
Chunks = Callable[[], Iterable[pl.DataFrame]]


def column(index: int) -> str:
    """Columns go by position, since headings can be empty, repeated or anything at all."""
    return f"column {index}"


@dataclass(frozen=True)
class Layout:
    origin: str
    headings: list[str]
    chunks: Chunks
    usual_mark: str = POINT


def find_header(
    rows: Sequence[Sequence[str]], vocabulary: Vocabulary
) -> tuple[tuple[int, int], int]:
    """A score, and the position of the earliest row with the most known headings."""
    best = (0, 0), 0
    for position, row in enumerate(rows[:MOST_ROWS_ABOVE]):
        known = sum(map(vocabulary.recognises, row))
        # A title can be a known word too, but it stands alone on its row.
        score = known, min(2, sum(bool(cell.strip()) for cell in row))
        if known and score > best[0]:
            best = score, position
    return best


def no_header(origin: str, rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> InputError:
    first = next((row for row in rows if any(cell.strip() for cell in row)), None)
    if first is None:
        return refusal("bad-heading", f"{origin} is empty", None, "it needs at least a header row")
    message = (
        f'{origin} has no heading that is known; its first row is "{shorten(", ".join(first))}"'
    )
    return refusal(
        "bad-heading", message, None, f"expected some of {series(vocabulary.names, most=12)}"
    )


def trimmed(headings: Sequence[str]) -> list[str]:
    """Spreadsheets pad rows with empty cells."""
    return list(headings[: max(i for i, text in enumerate(headings) if text.strip()) + 1])


def squared(rows: Iterable[tuple[int, Sequence[str]]], width: int, strict: bool) -> pl.DataFrame:
    """With `strict`, a row of another width is a fault, since its cells may have shifted."""
    kept = []
    for number, row in rows:
        if "".join(row).strip():
            fault = None
            if strict and (len(row) < width or "".join(row[width:]).strip()):
                fault = TOO_FEW_CELLS if len(row) < width else TOO_MANY_CELLS
            kept.append(
                (
                    number,
                    fault,
                    *(cell or None for cell in row[:width]),
                    *[None] * (width - len(row)),
                )
            )
    schema = {ROW: pl.UInt32, FAULT: pl.String} | dict.fromkeys(
        map(column, range(width)), pl.String
    )
    return pl.DataFrame(kept, schema=schema, orient="row")
