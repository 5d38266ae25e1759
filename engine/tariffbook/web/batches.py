"""A batch whose rows come in a request's body. They pass through files, for the one reader and writer."""

from __future__ import annotations

import json
import re
from contextlib import chdir
from pathlib import Path
from typing import Any

from ..api import Book, TableFile
from ..api.typed import column_pair, mapping
from ..language import limits
from ..language.diagnostics import Diagnostic, refusal, shorten
from .answering import edition_for
from .query import Query
from .reply import Reply, in_json

_BODY = Path("the body")  # as messages then name it
_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*[{\[\]]|\{\s*["}])')


def batch(book: Book, query: Query) -> Reply:
    """`body` and `folder` are the server's to give, and no client's."""
    sweep, body = mapping("sweep", "NAME=VALUES", query["sweep"]), query["body"]
    if bool(sweep) == bool(body):
        raise refusal("usage", "give either rows in the body of a POST, or sweep")
    edition, output = edition_for(book, query), Path(f"results.{query['format'] or 'json'}")
    with chdir(query["folder"]):
        summary = edition.batch_file(
            sweep or _saved(body, query),
            query["name"],
            output,
            exact=bool(query["exact"]),
            evidence=bool(query["evidence"]),
            progress=_limit_rows,
            **query.question,
        )
        written = output.read_bytes()
    if not summary.rows:
        hint = "if it lost its line breaks on the way, send it with curl's --data-binary, not -d"
        raise refusal("bad-table", "the body has no rows", None, hint)
    if query["format"] == "csv":
        said = (f"for {n:,} of the results: {caveat}" for caveat, n in summary.caveats.items())
        return Reply(written, "csv").warning(Diagnostic("caveat", x, severity="note") for x in said)
    return in_json(summary.as_json() | {"output": None, "results": json.loads(written)})


def _limit_rows(done: int, total: int) -> None:
    if total > limits.REQUEST_ROWS:
        message = f"this batch has {total:,} rows, and a request can have {limits.REQUEST_ROWS:,}"
        raise refusal("too-large", message, None, "split it, or use `tariffbook batch`")


def _saved(body: bytes, query: Query) -> TableFile:
    """What kind of file it is shows in its bytes, whatever the client calls it."""
    columns = mapping("column", "HEADING=NAME", query["column"], column_pair)
    decimal = query["decimal"]
    if _JSON.match(body):
        _save_objects(body)
        if decimal == "comma":
            raise refusal("usage", "figures in JSON are written with a decimal point")
        decimal = "point"
    else:
        _BODY.write_bytes(body)
    return TableFile(_BODY, query["sheet"], query["encoding"], decimal, query["dates"], columns)


def _save_objects(body: bytes) -> None:
    """Each number is kept as it is written, and never passes through a float."""
    import polars as pl

    as_written = dict.fromkeys(("parse_float", "parse_int", "parse_constant"), str)
    try:
        rows = json.loads(body, object_pairs_hook=_row, **as_written)  # type: ignore[arg-type]
        json.dumps(rows, ensure_ascii=False).encode()  # half of a surrogate pair is no text
    except (ValueError, RecursionError) as error:
        raise refusal("unreadable-file", f"the body is not JSON: {shorten(str(error))}") from None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refusal("bad-table", "JSON rows are a list, with an object for each row")
    if not (headings := dict.fromkeys(key for row in rows for key in row)):
        raise refusal("bad-table", "the body has no rows")
    if len(headings) * len(rows) > limits.REQUEST_BYTES:
        raise refusal("too-large", "these rows have too many different keys")
    pl.DataFrame(
        [pl.Series(key, [row.get(key) for row in rows], pl.String) for key in headings]
    ).write_parquet(_BODY)


def _row(pairs: list[tuple[str, Any]]) -> dict[str, str | None]:
    row: dict[str, str | None] = {}
    for key, cell in pairs:
        if key in row or isinstance(cell, list | dict):
            cause = "is given twice in one row" if key in row else "holds more than one value"
            hint = "JSON rows are a list, with a flat object for each row"
            raise refusal("bad-table", f'"{shorten(key)}" {cause}', None, hint)
        row[key] = json.dumps(cell) if isinstance(cell, bool) else cell
    return row
