"""Several answers as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

from ..display.blocks import Block, Table, sentence, subject
from ..display.frames import frame
from .notes import status_of

if TYPE_CHECKING:
    import polars as pl

    from .answer import Answer

_COLUMNS = {"name": str, "from": date, "to": date, "value": float} | dict.fromkeys(
    ("unit", "text", "basis", "evidence", "revision", "source", "notes"), str
)


class Answers(list["Answer"]):
    """A list that a notebook shows as a table."""

    def to_frame(self) -> pl.DataFrame:
        """A row for each answer, with a column for each dimension."""
        return frame(_COLUMNS, ((answer.where, _cells(answer)) for answer in self))

    def _repr_html_(self) -> str:
        from ..display.html import report

        return report(answer_blocks(self))


def _cells(answer: Answer) -> dict[str, object]:
    special = {"from": answer.start, "to": answer.end, "notes": " ".join(_notes(answer)) or None}
    return {key: special[key] if key in special else getattr(answer, key) for key in _COLUMNS}


def _notes(answer: Answer) -> Sequence[str]:
    return [sentence(answer.reason)] if answer.reason else answer.notes


def said_of(answer: Answer) -> list[str]:
    return [*_notes(answer), *filter(None, [answer.source])]


def answer_blocks(answers: Sequence[Answer]) -> Iterator[Block]:
    """Notes and sources are numbered under the table, since rows often share them."""
    said: dict[str, int] = {}

    def row(answer: Answer) -> list[str]:
        notes = (said.setdefault(x, len(said) + 1) for x in said_of(answer))
        days = " to ".join(map(str, dict.fromkeys([answer.start, answer.end])))
        status = status_of(answer.basis, answer.evidence)
        return [
            subject(answer.name, answer.where),
            days,
            answer.text,
            status,
            " ".join(f"[{n}]" for n in notes),
        ]

    yield Table([["", "Days", "Value", "Basis", "Notes"], *map(row, answers)], (2,))
    yield from (f"[{number}] {note}" for note, number in said.items())
