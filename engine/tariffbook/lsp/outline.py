"""A file's sections, with what each declares and checks."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol.types import DocumentSymbol
from lsprotocol.types import SymbolKind as Kind

from ..language import statements as s
from ..language.diagnostics import shorten
from ..language.source import Span
from .books import OpenBook
from .syntax import Syntax


def outline(book: OpenBook, syntax: Syntax) -> Iterator[DocumentSymbol]:
    def symbol(statement: s.Statement, whole: Span) -> Iterator[DocumentSymbol]:
        if described := _described(statement, whole):
            name, detail, kind = described
            columns = statement.columns if isinstance(statement, s.TableDecl) else ()
            yield DocumentSymbol(
                *(name.strip() or "…", kind, book.range(whole), book.range(statement.span), detail),
                children=[one for column in columns for one in symbol(column, column.span)],
            )

    ends = [*(part.span.start - 1 for part, _ in syntax.parts[1:]), len(syntax.source.text)]
    for position, ((part, written), end) in enumerate(zip(syntax.parts, ends, strict=True)):
        within = [x for one in written if one.statement for x in symbol(one.statement, one.span)]
        if not position:
            yield from within
            continue
        places = book.range(Span(syntax.source, part.span.start, end)), book.range(part.span)
        title, id = part.title or part.id or "…", part.id and f"#{part.id}"
        yield DocumentSymbol(title, Kind.Namespace, *places, id, children=within)


def _described(statement: s.Statement, whole: Span) -> tuple[str, str, Kind] | None:
    match statement:
        case s.QuantityDecl():
            kind = Kind.Function if statement.kind == "rule" else Kind.Variable
            return statement.name, statement.label, kind
        case s.TableDecl():
            return statement.name, statement.label, Kind.Struct
        case s.DimensionDecl():
            return statement.name, "dimension", Kind.Enum
        case s.Prove() | s.Erratum():
            return statement.name, statement.label, Kind.Boolean
        case s.Example():
            return statement.label, "example", Kind.Event
        case s.Values():
            return shorten(Span(whole.source, whole.start, statement.span.end).text), "", Kind.Array
    return None
