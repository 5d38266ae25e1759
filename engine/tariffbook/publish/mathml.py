"""Typeset a formula as it was written, in MathML Core."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from markupsafe import Markup

from ..language import tree as t
from ..language.printer import binding

_SIGNS = {"-": "−", "*": "×", "==": "=", "<=": "≤", ">=": "≥", "!=": "≠"}
_SCRIPT = r"(\{[^{}]+\}|[^_^{}]+)"
_SYMBOL = re.compile(rf"([^_^{{}}]+)(?:_{_SCRIPT})?(?:\^{_SCRIPT})?")


@dataclass(frozen=True)
class Term:
    """What a page knows of a name."""

    name: str
    href: str | None = None
    label: str = ""
    symbol: str | None = None


Terms = Callable[[str], Term]


def display(node: t.Expr, terms: Terms, defines: str | None = None) -> Markup:
    """A formula as several `math` elements. Browsers break lines only between them."""
    pieces = _pieces(node, terms)
    if defines:
        pieces[:1] = [_name(terms(defines)), _operator("==") + pieces[0]]
    return Markup("<wbr>").join(map(_math, pieces))


def symbol(term: Term) -> Markup:
    return _math(_name(term))


def _math(content: Markup) -> Markup:
    # Run together, the tokens of a formula would be nonsense in a search result.
    return Markup('<math displaystyle="true" data-search-exclude="">{}</math>').format(content)


def _pieces(node: t.Expr, terms: Terms) -> list[Markup]:
    if not isinstance(node, t.Sum | t.Compare | t.Logic):
        return [_typeset(node, terms)]
    pieces: list[Markup] = []
    for sign, operand in zip(("", *node.operators), node.operands, strict=True):
        loose = binding(operand) <= binding(node)
        first, *rest = [_brackets(_typeset(operand, terms))] if loose else _pieces(operand, terms)
        pieces += [_operator(sign) + first if sign else first, *rest]
    return pieces


def _typeset(node: t.Expr, terms: Terms) -> Markup:
    """Always one element, so that it can be a numerator or a base."""

    def part(child: t.Expr, least: int = 0) -> Markup:
        content = _typeset(child, terms)
        return _brackets(content) if binding(child) < least else content

    match node:
        case t.Number():
            number = _tag("mn", node.text)
            unit = Markup('<mtext class="tb-unit">&nbsp;{}</mtext>').format(node.unit)
            return _row(number, unit) if node.unit else number
        case t.Name():
            name = _name(terms(node.name))
            picks = ", ".join(f"{axis} = {m}" if axis else m for axis, m in node.selection)
            return _tag("msub", name, _tag("mtext", picks)) if picks else name
        case t.Group():
            return _brackets(part(node.operand))
        case t.Negate():
            return _row(_tag("mo", "−"), part(node.operand, binding(node)))
        case t.Not():
            return _row(_words("not "), part(node.operand, binding(node)))
        case t.Power():
            base = part(node.base, binding(node) + 1)
            # Else the exponent would seem to belong to the unit, or to each term of the sum.
            with_unit = isinstance(node.base, t.Number) and node.base.unit
            if with_unit or isinstance(node.base, t.Aggregate):
                base = _brackets(base)
            return _tag("msup", base, part(node.exponent))
        case t.If():
            return _cases(node, terms)
        case t.Call(function="abs"):
            return _brackets(part(node.arguments[0]), "|", "|")
        case t.Call():
            arguments = _tag("mo", ",").join(map(part, node.arguments))
            return _row(_tag("mi", node.function), _brackets(arguments))
        case t.MemberTest():
            return _words(f"{node.axis} {'within' if node.nested else 'is'} {node.member}")
        case t.Aggregate():
            return _aggregate(node, terms)
        case t.Product():
            return _product([part(x, binding(node) + 1) for x in node.operands], node.operators)
        case t.Chain():
            return _row(*_pieces(node, terms))


def _product(factors: list[Markup], operators: Iterable[str]) -> Markup:
    """A divisor goes under the factors since the last fraction: a / b * c / d is two fractions."""
    times = _operator("*")
    done: list[Markup] = []
    pending = factors[:1]
    for operator, factor in zip(operators, factors[1:], strict=True):
        if operator == "*":
            pending.append(factor)
        else:
            above = _row(times.join(pending)) if pending else done.pop()
            done.append(_tag("mfrac", above, factor))
            pending = []
    return _row(times.join(done + pending))


def _cases(node: t.Expr, terms: Terms) -> Markup:
    rows = []
    while isinstance(node, t.If):
        condition = _row(_words("if "), _typeset(node.condition, terms))
        rows.append((_typeset(node.then, terms), condition))
        node = node.otherwise
    rows.append((_typeset(node, terms), _words("otherwise")))
    table = _tag("mtable", *(_tag("mtr", *(_tag("mtd", cell) for cell in row)) for row in rows))
    return _row(_tag("mo", "{"), table)


def _aggregate(node: t.Aggregate, terms: Terms) -> Markup:
    over = (_name(terms(x)) if isinstance(x, str) else _words(str(x)) for x in node.over)
    below = [_tag("mo", ",").join(over)]
    if node.by:
        below.append(_words(f" by {', '.join(node.by)}"))
    limits = _row(*below)
    if node.where:
        limits = _tag("munder", limits, _row(_words("where "), _typeset(node.where, terms)))
    sigma = Markup('<mo movablelimits="false">∑</mo>')
    sign = sigma if node.function == "sum" else _tag("mi", node.function)
    return _row(_tag("munder", sign, limits), _brackets(_typeset(node.body, terms)))


def _name(term: Term) -> Markup:
    def token(text: str) -> Markup:
        # MathML Core has no links of its own, but a token can hold HTML.
        link = Markup('<a href="{}" title="{}">{}</a>').format(term.href, term.label, text)
        return Markup('<mi mathvariant="normal">{}</mi>').format(link if term.href else text)

    parts = _SYMBOL.fullmatch(term.symbol or "")
    if not parts:
        return token(term.symbol or term.name)
    tokens = [token(_greek(text.strip("{}"))) for text in parts.groups() if text]
    scripts = "sub" * bool(parts[2]) + "sup" * bool(parts[3])
    return _tag(f"m{scripts}", *tokens) if scripts else tokens[0]


def _greek(text: str) -> str:
    def letter(match: re.Match[str]) -> str:
        case = "CAPITAL" if match[1][0].isupper() else "SMALL"
        name = match[1].upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {name}")
        except KeyError:
            return match[0]

    return re.sub(r"\\([A-Za-z]+)", letter, text)


def _operator(sign: str) -> Markup:
    if sign.isalpha():
        return _words(f" {sign} ")
    return Markup('<mo form="infix">{}</mo>').format(_SIGNS.get(sign, sign))


def _words(text: str) -> Markup:
    return _tag("mtext", text.replace(" ", "\N{NO-BREAK SPACE}"))


def _brackets(content: Markup, left: str = "(", right: str = ")") -> Markup:
    return _row(_tag("mo", left), _row(content), _tag("mo", right))


def _row(*content: Markup) -> Markup:
    return _tag("mrow", *content)


def _tag(name: str, *content: str) -> Markup:
    """Plain text in `content` is escaped."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(content))
