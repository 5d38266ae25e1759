"""What stands where in one file, as far as that can be told without the rest of the book."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from lark import Token, Tree

from ..book.drafts import Draft, read_draft
from ..language import statements as s
from ..language.diagnostics import BookError, Diagnostic, Faults, InputError
from ..language.document import Part, read_document
from ..language.grids import read_pipe_rows
from ..language.parser import parse_fence, parse_tree, split_statements
from ..language.source import Source, Span

_DECLARING = {"input", "rule", "window", "table", "column", "dimension"}
_OF_BARE_NAMES = {"over", "groups", "member_test", "member"}
_WORD = re.compile(r'"[^"\n]*"?|“[^”\n]*”?|#.*|(\w+)')


class Mention(NamedTuple):
    """Of an input, a rule, a window, a column, a table or a dimension. The span is the name alone."""

    span: Span
    declares: bool = False


class Written(NamedTuple):
    span: Span  # all of it
    statement: s.Statement | None  # None if it does not parse


class Syntax:
    """Kept for as long as the file's text stays the same."""

    def __init__(self, source: Source, front: bool) -> None:
        self.source, self._front = source, front

    @cached_property
    def read(self) -> tuple[Draft | None, list[Diagnostic], set[str]]:
        """With its faults, and the names that those leave undeclared."""
        faults, unreadable = Faults(), set[str]()
        try:
            return (
                read_draft(self.source, self._front, faults, unreadable),
                faults.found,
                unreadable,
            )
        except BookError as error:
            return None, list(error.diagnostics), unreadable

    @cached_property
    def parts(self) -> list[tuple[Part, list[Written]]]:
        def written(fence: Span) -> Iterator[Written]:
            for span, parsed in zip(
                split_statements(fence), parse_fence(fence, Faults()), strict=True
            ):
                yield Written(span, None if isinstance(parsed, Span) else parsed)

        return [
            (part, [x for block in part.blocks if isinstance(block, Span) for x in written(block)])
            for part in read_document(self.source, Faults()).parts
        ]

    def statement_at(self, offset: int) -> Written | None:
        every = (one for _, some in self.parts for one in some)
        return next((one for one in every if one.span.start <= offset <= one.span.end), None)

    @cached_property
    def mentions(self) -> list[Mention]:
        """All but those in tables of figures. In a half-typed statement, any word could be one."""
        found: list[Mention] = []
        for span, statement in (one for _, some in self.parts for one in some):
            if statement:
                found += _mentions(parse_tree(span), span)
            else:
                words = (word for word in _WORD.finditer(span.text) if word[1])
                found += (Mention(_within(span, *word.span())) for word in words)
        return found


def _within(span: Span, start: int | None, end: int | None) -> Span:
    return Span(span.source, span.start + (start or 0), span.start + (end or 0))


def _mentions(tree: Tree[Token], statement: Span) -> Iterator[Mention]:
    def at(token: Token) -> Span:
        return _within(statement, token.start_pos, token.end_pos)

    nodes = list(tree.iter_subtrees())
    functions = {id(node.children[0]) for node in nodes if node.data in ("call", "aggregate")}
    for node in nodes:
        names = [x for x in node.children if isinstance(x, Token) and x.type == "NAME"]
        if node.data in _DECLARING:
            yield Mention(at(names[0]), declares=True)
        elif node.data in _OF_BARE_NAMES or (node.data == "name" and id(node) not in functions):
            yield from (Mention(at(name)) for name in names)
        elif node.data == "rows":
            grid = next(node.scan_values(lambda x: getattr(x, "type", "") == "GRID"))
            with suppress(InputError):
                yield from (Mention(cell.span) for cell in read_pipe_rows(at(grid))[0])
