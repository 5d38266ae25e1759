"""The arguments that most methods share, and the question that they make."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from ..book.edition import DayEdition
from ..evaluate.question import Question
from ..evaluate.rows import Rows
from ..language.diagnostics import refusal
from ..tables.file import TableFile, as_table_file
from .typed import Where as Where
from .typed import members_for, name_for

Value = str | int | float | Decimal | Fraction
Settings = Mapping[str, Value] | Sequence[tuple[str, Value]]
File = TableFile | str | os.PathLike[str]
Tables = Mapping[str, File]


def read_options(
    edition: DayEdition,
    where: Where | None,
    set: Settings | None,
    tables: Tables | None,
    recompute: bool,
    fitted: bool,
    asked: str | Sequence[str] | None = None,
) -> Question:
    """Tables need only the columns that the names `asked` for rest on."""
    pairs = set.items() if isinstance(set, Mapping) else set or ()
    # str() of a float is the shortest text that gives it, so 0.1 is read as one tenth.
    settings = tuple(
        (name_for(edition.book, k), v if isinstance(v, Fraction) else str(v)) for k, v in pairs
    )
    members = members_for(edition.book, where)
    rows: Mapping[str, Rows] = {}
    if tables:
        from ..tables.rows import read_tables

        files = {name: as_table_file(file) for name, file in tables.items()}
        rows = read_tables(
            edition.book,
            edition.wording.tables,
            files,
            [asked] if isinstance(asked, str) else asked,
        )
    if not fitted:
        return Question(members, settings, rows, recompute)
    if recompute:
        message = "fitted inputs stand in for posted figures, which recomputing passes over"
        raise refusal("usage", message, None, "ask for one or the other")
    from ..analysis.audit.audit import fitted_start

    return Question(members, settings, rows, fit=fitted_start)
