"""Parse an equation into a formula tree whose names are still as the document prints them."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, Tree, UnexpectedCharacters, UnexpectedToken, v_args
from lark.exceptions import VisitError

from ..language import limits
from ..language import tree as t
from ..language.diagnostics import TariffbookError, shorten
from ..language.formula_builder import PASTED
from ..language.frozen import frozen
from ..language.numbers import read_figure
from ..language.parser import parse_formula
from ..language.source import Source, Span
from .latex_spelling import unread

NOWHERE = Span(Source("<equation>", ""), 0, 0)
NO_CASE = "the document gives no case for this"
_BEYOND_RULES = {
    r"\sqrt": "a root",
    r"\int": "an integral",
    r"\prod": "a product over a range",
    r"\ln": "a logarithm",
    r"\log": "a logarithm",
    r"\exp": "an exponential",
}
# What maths has no sign for is printed in the rule language's own words.
_IN_WORDS = (t.Aggregate, t.Supposing, t.OnDay, t.MemberTest, t.Length, t.Nothing, t.Call, t.Day)


@frozen(slots=True)
class Symbol(t.Name):
    """Letters, or upright words, with their subscripts."""

    subscripts: tuple[str, ...] = ()
    upright: bool = False
    unbraced: bool = False  # as in P_max, of which TeX lowers only the m

    def __str__(self) -> str:
        return self.name + f"_{','.join(self.subscripts)}" * bool(self.subscripts)


class Beside(t.Product):
    """Side by side with no sign: a product, a function's call, a unit, or the words of one name."""


class Brackets(t.Call):
    """With a list in them, or one term."""


class Fraction(t.Product):
    """One term above another."""


class Unseen(t.Group):
    """In braces, which group for TeX but which a reader does not see."""


class Plus(t.Group):
    """After a plus sign that adds it to nothing."""


class Quoted(t.Group):
    """In the rule language's own words."""


@frozen(slots=True)
class Series(t.Call):
    """A sum, least or greatest of one term, with what is written under the sign."""

    under: str = ""


def sides(equation: str) -> tuple[str, str]:
    left, equals, right = equation.partition("=")
    if not equals or r"\cases" in left:
        raise unread("it has no = sign, so it defines nothing")
    if not (left.strip() and right.strip()):
        raise unread("one side of its = is empty")
    return left, right


def parse_side(text: str) -> t.Expr:
    if re.search(r"(?<![\w‹])[0-9.]+[eE][-+]?[0-9]", re.sub("‹[^›]*›", "", text)):
        raise unread("e after a number could be a name or a power of ten")
    try:
        tree = _grammar().parse(text)
    except UnexpectedCharacters as error:
        raise unread(_why_not(text[error.pos_in_stream :])) from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise unread("it ends too soon: a term or a closing bracket is missing") from None
        raise unread(_why_not(text[error.token.start_pos :])) from None
    level = [tree]
    for _ in range(limits.EQUATION_NESTING):
        level = [part for node in level for part in node.children if isinstance(part, Tree)]
    if level:
        raise unread(f"it is nested more than {limits.EQUATION_NESTING} levels deep")
    try:
        formula: t.Expr = _Builder().transform(tree)
    except VisitError as error:
        raise error.orig_exc from None
    return formula


@cache
def _grammar() -> Lark:
    return Lark(Path(__file__).with_name("latex.lark").read_text(encoding="utf-8"), parser="lalr")


def _why_not(rest: str) -> str:
    sign = re.match(r"\\[A-Za-z]+|\\?.?", rest, re.DOTALL)[0]  # type: ignore[index]
    if sign in _BEYOND_RULES:
        return f"it has {_BEYOND_RULES[sign]}, which no rule can hold"
    if sign == "=":
        return "it has more than one = sign"
    shown = re.sub("[‹›]", "", " ".join(rest[:30].replace("¤", "$").split()))
    return f"{shorten(sign.strip('‹') or 'a word')} is not understood, at `{shown}`"


_ANY_SIGN = (t.Sum, t.Negate, Plus)
_ANY_CHAIN = (*_ANY_SIGN, t.Product)


def _seen(part: t.Expr, tightest: type | tuple[type, ...] = _ANY_SIGN) -> t.Expr:
    """Refuses braces that hold together what a reader would take apart."""
    inside = part.operand if isinstance(part, Unseen) else None
    first = inside
    while type(first) is t.Product and tightest is _ANY_SIGN:
        first = first.operands[0]
    if any(isinstance(x, tightest) and not isinstance(x, Fraction) for x in (inside, first)):
        raise unread("braces group terms for TeX where a reader sees no brackets")
    return part


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar, under the same name."""

    def _chain(self, kind: type[t.Chain], parts: tuple[Any, ...]) -> t.Chain:
        signs = {"=": "==", r"\and": "and", r"\or": "or"} | PASTED
        return kind(NOWHERE, parts[::2], tuple(signs.get(x, str(x)) for x in parts[1::2]))

    def either(self, *parts: Any) -> t.Expr | t.Chain:
        return self._chain(t.Logic, parts)

    both = either

    def denial(self, operand: t.Expr) -> t.Expr:
        return t.Not(NOWHERE, operand)

    def comparison(self, *parts: Any) -> t.Chain:
        return self._chain(t.Compare, parts)

    def sum(self, *parts: Any) -> t.Chain:
        for sign, term in zip(parts[1::2], parts[2::2], strict=True):
            _seen(term, t.Sum if sign == "-" else ())
        return self._chain(t.Sum, parts)

    def product(self, *parts: Any) -> t.Expr | t.Chain:
        """A sum's sign reaches to the end of the product that it starts."""
        for position, factor in enumerate(parts[::2]):
            divides = position > 0 and parts[2 * position - 1] == "/"
            _seen(factor, _ANY_CHAIN if divides else t.Sum)
            if (rest := parts[2 * position + 1 :]) and _ends_in_series(factor):
                if divides or any(map(_ends_in_series, rest[1::2])):
                    raise unread("it is not clear how far a sum reaches")
                parts = (*parts[: 2 * position], self._extended(factor, rest))
                break
        return self._chain(t.Product, parts) if parts[1:] else parts[0]

    def _extended(self, factor: t.Expr, rest: tuple[Any, ...]) -> t.Expr:
        *others, last = t.children(factor)
        if isinstance(factor, Series) and factor.function != "sum":
            raise unread(f"it is not clear how far {factor.function} reaches")
        inner = self.product(last, *rest) if isinstance(factor, Series) else None
        return t.with_children(factor, [*others, inner or self._extended(last, rest)])  # type: ignore[list-item]

    def negate(self, _: Token, operand: t.Expr) -> t.Expr:
        return t.Negate(NOWHERE, _seen(operand, t.Sum))

    def plus(self, _: Token, operand: t.Expr) -> t.Expr:
        return Plus(NOWHERE, operand)

    def series(
        self, sign: Token, under: Token | None, above: t.Expr | None, term: t.Expr
    ) -> t.Expr:
        if above or (under and "=" in under):
            raise unread("a rule goes over a dimension, a window or a table, not between limits")
        return Series(NOWHERE, sign[1:], (_seen(term, t.Sum),), under[2:-1] if under else "")

    def before_series(self, factor: t.Expr, series: t.Expr) -> t.Expr:
        return self.beside(*(factor.operands if isinstance(factor, Beside) else [factor]), series)

    def beside(self, *parts: t.Expr) -> t.Expr:
        return Beside(NOWHERE, tuple(map(_seen, parts)), ("*",) * (len(parts) - 1))

    def raised(self, base: t.Expr, exponent: t.Expr, subscript: Token | None) -> t.Expr:
        base = _subscripted(_seen(base, _ANY_CHAIN), [subscript] if subscript else [])
        return t.Power(NOWHERE, base, exponent)

    def number(self, digits: Token) -> t.Expr:
        text = digits.removeprefix("¤")
        return t.Number(NOWHERE, read_figure(text).value, text, "$" if text != digits else None)

    def symbol(self, name: Token, *subscripts: Token) -> t.Expr:
        if name.type == "NAME":
            return _subscripted(Symbol(NOWHERE, name.replace(r"\_", "_")), subscripts)
        words = name[1:-1]
        if words == "NaN":
            return t.Nothing(NOWHERE, why=NO_CASE)
        quoted = None if subscripts else _quoted(words)
        return quoted or _subscripted(Symbol(NOWHERE, words, upright=True), subscripts)

    def brackets(self, *terms: t.Expr) -> t.Expr:
        return Brackets(NOWHERE, "", terms)

    def unseen(self, inside: t.Expr, *subscripts: Token) -> t.Expr:
        if isinstance(inside, t.Chain | t.Negate | t.Power | Plus) and not subscripts:
            return Unseen(NOWHERE, inside)
        return _subscripted(inside, subscripts)

    def fraction(self, above: t.Expr, below: t.Expr) -> t.Expr:
        return Fraction(NOWHERE, (above, below), ("/",))

    def size(self, operand: t.Expr) -> t.Expr:
        return t.Call(NOWHERE, "abs", (operand,))

    def floor(self, operand: t.Expr) -> t.Expr:
        return t.Call(NOWHERE, "floor", (operand, ONE))

    def ceil(self, operand: t.Expr) -> t.Expr:
        return t.Call(NOWHERE, "ceil", (operand, ONE))

    def case(self, value: t.Expr, condition: t.Expr | Token) -> tuple[t.Expr, t.Expr | None]:
        return value, None if isinstance(condition, Token) else condition

    def cases(self, *cases: tuple[t.Expr, t.Expr | None]) -> t.Expr:
        if len(cases) > limits.EQUATION_NESTING:
            raise unread(f"it has more than {limits.EQUATION_NESTING} cases")
        formula: t.Expr = t.Nothing(NOWHERE, why=NO_CASE)
        for position, (value, condition) in enumerate(reversed(cases)):
            if position and not condition:
                raise unread("a case follows `otherwise`")
            formula = t.If(NOWHERE, condition, value, formula) if condition else value
        return formula


ONE = t.Number(NOWHERE, read_figure("1").value, "1")


def _subscripted(base: t.Expr, subscripts: tuple[Token, ...] | list[Token]) -> t.Expr:
    if not subscripts:
        return base
    if not isinstance(base, Symbol):
        raise unread("a subscript follows something that is not a name")
    parts = (part.strip() for token in subscripts for part in token[2:-1].split(","))
    unbraced = base.unbraced or any(token[1] == "(" for token in subscripts)
    return replace(base, subscripts=(*base.subscripts, *parts), unbraced=unbraced)


def _quoted(words: str) -> t.Expr | None:
    if words.isidentifier():
        return None
    try:
        formula = parse_formula(words)
    except TariffbookError:
        return None
    picks = isinstance(formula, t.Name) and formula.selection
    return (
        Quoted(NOWHERE, formula) if picks or isinstance(formula, (*_IN_WORDS, t.Number)) else None
    )


def _ends_in_series(node: t.Expr) -> bool:
    return isinstance(node, Series) or (
        isinstance(node, Beside | t.Negate) and _ends_in_series(t.children(node)[-1])
    )
