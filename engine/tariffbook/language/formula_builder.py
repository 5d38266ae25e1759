"""Build the tree of a formula from Lark's parse."""

from __future__ import annotations

import re
from typing import Any

from lark import Token, Transformer, v_args
from lark.tree import Meta

from . import tree
from .diagnostics import refusal
from .numbers import read_figure
from .periods import Window, read_window
from .selections import read_selection
from .source import Span

PASTED = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}


@v_args(meta=True)
class FormulaBuilder(Transformer[Token, Any]):
    """One method for each formula rule of the grammar, under the same name."""

    def __init__(self, statement: Span) -> None:
        super().__init__(visit_tokens=False)
        self._statement = statement

    def _at(self, place: Meta | Token) -> Span:
        offset = self._statement.start
        start, end = place.start_pos or 0, place.end_pos or 0
        return Span(self._statement.source, offset + start, offset + end)

    def _chain(self, kind: type[tree.Chain], meta: Meta, parts: list[Any]) -> tree.Chain:
        operators = tuple(PASTED.get(token, str(token)) for token in parts[1::2])
        return kind(self._at(meta), tuple(parts[::2]), operators)

    def either(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Logic, meta, parts)

    both = either

    def comparison(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Compare, meta, parts)

    def sum(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Sum, meta, parts)

    def product(self, meta: Meta, parts: list[Any]) -> tree.Chain:
        return self._chain(tree.Product, meta, parts)

    def branch(self, meta: Meta, parts: list[Any]) -> tree.If:
        return tree.If(self._at(meta), *parts)

    def denial(self, meta: Meta, parts: list[Any]) -> tree.Not:
        return tree.Not(self._at(meta), parts[0])

    def negate(self, meta: Meta, parts: list[Any]) -> tree.Negate:
        return tree.Negate(self._at(meta), parts[1])

    def power(self, meta: Meta, parts: list[Any]) -> tree.Power:
        return tree.Power(self._at(meta), *parts)

    def group(self, meta: Meta, parts: list[Any]) -> tree.Group:
        return tree.Group(self._at(meta), parts[0])

    def member_test(self, meta: Meta, parts: list[Any]) -> tree.MemberTest:
        axis, verb, member = map(str, parts)
        return tree.MemberTest(self._at(meta), axis, member, verb == "within")

    def call(self, meta: Meta, parts: list[Any]) -> tree.Call:
        spaced = ", " in self._at(meta).text
        for argument in parts[2:]:
            # max(x, 1,500) must not be read as max(x, 1, 500).
            source, start = argument.span.source, argument.span.start
            if re.fullmatch(
                r"(?s).*(?<![\w.])\d{1,3},\d{3}\D", source.text[max(0, start - 5) : start + 4]
            ):
                hint = "drop the comma if it is one number; put a space after it if it is two"
                message = "this comma could be a thousands separator"
                raise refusal("syntax", message, Span(source, start - 1, start), hint)
            # Nor max(x, 0,5) as max(x, 0, 5), where the author puts a space after other commas.
            if spaced and re.fullmatch(
                r"(?s).*(?<![\w.])\d+,\d", source.text[max(0, start - 20) : start + 1]
            ):
                hint = "write a point if it is one number; put a space after it if it is two"
                message = "this comma could be a decimal mark"
                raise refusal("syntax", message, Span(source, start - 1, start), hint)
        return tree.Call(self._at(meta), str(parts[0]), tuple(parts[1:]))

    def aggregate(self, meta: Meta, parts: list[Any]) -> tree.Aggregate:
        function, body, over, by, where = parts
        return tree.Aggregate(self._at(meta), str(function), body, over, by or (), where)

    def over(self, meta: Meta, parts: list[Any]) -> tuple[str | Window, ...]:
        return tuple(part if isinstance(part, Window) else str(part) for part in parts)

    groups = over

    def span(self, meta: Meta, parts: list[Any]) -> Window:
        return read_window(" to ".join(filter(None, parts)), self._at(meta))

    def number(self, meta: Meta, parts: list[Any]) -> tree.Number:
        digits, unit = parts
        value = read_figure(digits, self._at(digits)).value
        return tree.Number(self._at(meta), value, str(digits), unit and unit[1:-1].strip())

    def name(self, meta: Meta, parts: list[Any]) -> tree.Name:
        name, members = parts
        selection = read_selection(members[1:-1], self._at(members)) if members else ()
        return tree.Name(self._at(meta), str(name), selection)
