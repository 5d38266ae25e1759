"""What goes back to a client, as bytes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..api.replies import Json
from ..language.diagnostics import Diagnostic

WARNINGS = "Tariffbook-Warnings"
MEDIA = {"json": "application/json", "csv": "text/csv", "value": "text/plain"}
_MOST_WARNINGS = 5  # a header has little room


class Reply(NamedTuple):
    body: bytes
    format: str = "json"
    status: int = 200
    warnings: str | None = None

    def warning(self, found: Sequence[Diagnostic]) -> Reply:
        listed = [one.as_json() for one in found[:_MOST_WARNINGS]]
        return self._replace(warnings=json.dumps(listed)) if listed else self


def in_json(data: Json, status: int = 200) -> Reply:
    return Reply(json.dumps(data).encode(), status=status)


def refused(status: int, *diagnostics: Diagnostic, beside: Json | None = None) -> Reply:
    return in_json((beside or {}) | {"diagnostics": [x.as_json() for x in diagnostics]}, status)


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
