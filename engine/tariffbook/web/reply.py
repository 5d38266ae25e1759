"""What goes back to a client, as bytes."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..api.replies import Json
from ..language.diagnostics import Diagnostic

if TYPE_CHECKING:
    import polars as pl

WARNINGS = "Tariffbook-Warnings"
MEDIA = {"json": "application/json", "csv": "text/csv", "value": "text/plain"}
_MOST_WARNINGS = 5  # a header has little room


class Reply(NamedTuple):
    body: bytes
    format: str = "json"
    status: int = 200
    warnings: tuple[Diagnostic, ...] = ()

    def warning(self, found: Iterable[Diagnostic]) -> Reply:
        plain = (replace(one, span=None) for one in found)  # a span holds its whole file
        return self._replace(warnings=tuple(dict.fromkeys([*self.warnings, *plain])))

    @property
    def headers(self) -> dict[str, str]:
        listed = list(self.warnings)
        if rest := listed[_MOST_WARNINGS:]:
            more = Diagnostic(rest[0].code, f"and {len(rest):,} more", severity="note")
            listed[_MOST_WARNINGS:] = [more]
        return {WARNINGS: json.dumps([one.as_json() for one in listed])} if listed else {}


def in_json(data: Json, status: int = 200) -> Reply:
    return Reply(json.dumps(data).encode(), status=status)


def refused(status: int, *diagnostics: Diagnostic, beside: Json | None = None) -> Reply:
    return in_json((beside or {}) | {"diagnostics": [x.as_json() for x in diagnostics]}, status)


def frame_in_csv(table: pl.DataFrame) -> Reply:
    from ..tables.writer import csv_text

    return Reply(csv_text(table.columns, table).encode(), "csv")


def in_csv(rows: Sequence[Json]) -> Reply:
    """Rows of the JSON, with a column for each dimension in the place of `for`."""
    from ..tables.writer import csv_text

    def flat(row: Json) -> Json:
        members = {f"for {a}" if a in row else a: m for a, m in row.get("for", {}).items()}
        return members | {key: value for key, value in row.items() if key != "for"}

    cells = list(map(flat, rows))
    headings = list(dict.fromkeys(key for row in cells for key in row))
    table = csv_text(headings, ([_cell(row.get(key)) for key in headings] for row in cells))
    return Reply(table.encode(), "csv")


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(_cell, value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
