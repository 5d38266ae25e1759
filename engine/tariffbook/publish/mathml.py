"""Typeset a formula as it was written, in MathML."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from markupsafe import Markup, escape

from ..book.model import Quantity
from ..language import statements as s
from ..language import tree as t
from ..language.functions import FUNCTIONS, REDUCTIONS
from ..language.printer import binding, formula_text
from ..language.selections import relative_period

_SIGNS = {"-": "−", "*": "⋅", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_RELATIONS = {"continuous": "varies continuously with", "solves": "is the solution of"}
_MOST_POINTS, _END_POINTS = (
    12,
    3,
)  # of a curve that are all typeset; and at each end of a longer one


def _tag(name: str, *parts: str, **attributes: str) -> Markup:
    """Text is escaped; Markup is not."""
    written = "".join(f' {key.rstrip("_")}="{escape(text)}"' for key, text in attributes.items())
    inner = "".join([part if type(part) is Markup else escape(part) for part in parts])
    return Markup(f"<{name}{written}>{inner}</{name}>")


def _row(*parts: str) -> Markup:
    return _tag("mrow", *parts)


def _sign(sign: str) -> Markup:
    return _tag("mo", _SIGNS.get(sign, sign))


def _word(text: str) -> Markup:
    return _tag("mtext", f"\u00a0{text}\u00a0", class_="tb-word")


def _fenced(inner: Markup, opening: str = "(", closing: str = ")") -> Markup:
    return _row(_tag("mo", opening), inner, _tag("mo", closing))


def _listed(parts: Iterable[Markup]) -> Markup:
    return _row(_tag("mo", ",").join(parts))


def _table(rows: Iterable[Sequence[Markup]]) -> Markup:
    lines = (_tag("mtr", *(_tag("mtd", cell) for cell in row)) for row in rows)
    return _tag("mtable", *lines, displaystyle="true")


def _pick(member: str) -> str:
    period = relative_period(member)
    return str(t.Move(*period)).replace("-", "−") if period else member


def _points(node: t.Expr) -> list[tuple[t.Expr, t.Expr]]:
    if not isinstance(node, t.Call) or node.function != "interpolate":
        return []
    return list(zip(node.arguments[1::2], node.arguments[2::2], strict=False))


@dataclass(frozen=True)
class Typesetter:
    quantities: Mapping[str, Quantity]
    address: Callable[[str], str | None]  # of a name

    def rule(self, rule: Quantity, formula: t.Expr | None = None) -> Markup:
        written = formula or rule.formula
        assert written
        whole = self.block(self.symbol(rule.name), _sign("=="), self.of(written))
        curves = (points for points in map(_points, t.walk(written)) if points[_MOST_POINTS:])
        return whole + Markup().join(map(self._every_point, curves))

    def _every_point(self, points: Sequence[tuple[t.Expr, t.Expr]]) -> Markup:
        items = (_tag("li", _tag("math", self._point(*point))) for point in points)
        summary = _tag("summary", f"All {len(points):,} points")
        return _tag("details", summary, _tag("ol", *items, class_="tb-points"))

    def _point(self, x: t.Expr, y: t.Expr) -> Markup:
        return _fenced(_listed(map(self.of, (x, y))))

    def block(self, *parts: Markup) -> Markup:
        return _tag("div", _tag("math", _row(*parts), display="block"), class_="tb-math")

    def equation(self, left: t.Expr, right: t.Expr) -> Markup:
        return self.block(self.of(left), _sign("=="), self.of(right))

    def inline(self, formula: t.Expr) -> Markup:
        return _tag("span", _tag("math", self.of(formula)), class_="tb-inline")

    def claim(self, claim: s.Prove) -> Markup:
        parts = [self.of(claim.claim)]
        if claim.relation == "equals":
            parts.append(_word(f"is the same as in revision {claim.revision}"))
        elif claim.other:
            parts += [
                _word(_RELATIONS.get(claim.relation, f"{claim.relation} with")),
                self.of(claim.other),
            ]
        parts += [_word("when"), self.of(claim.when)] if claim.when else []
        return self.block(*parts, *[_word("on the figures of record")] * claim.on_record)

    def symbol(self, name: str, members: Iterable[str] = ()) -> Markup:
        quantity, address = self.quantities.get(name), self.address(name)
        base, _, index = (
            quantity.symbol.partition("_") if quantity and quantity.symbol else (name, "", "")
        )
        label = quantity.label if quantity else ""
        # Browsers do not follow a link on a MathML element, but do on HTML inside one.
        text = _tag(
            "mi",
            _tag("a", base, href=address, title=label) if address else base,
            mathvariant="normal",
        )
        below = ", ".join(filter(None, [index, *members]))
        return _tag("msub", text, _tag("mtext", below)) if below else text

    def of(self, node: t.Expr, least: int = 0) -> Markup:
        made = self._made(node)
        return _fenced(made) if binding(node) < least else made

    def _bare(self, node: t.Expr) -> Markup:
        """A fraction bar or an exponent does the work of the brackets."""
        return self.of(node.operand if isinstance(node, t.Group) else node)

    def _made(self, node: t.Expr) -> Markup:
        match node:
            case t.Number():
                unit = [_tag("mtext", f"\u00a0{node.unit}", class_="tb-unit")] if node.unit else []
                return _row(_tag("mn", node.text), *unit)
            case t.Name():
                return self.symbol(node.name, (_pick(member) for _, member in node.selection))
            case t.Day():
                return _tag("mn", formula_text(node))
            case t.Length():
                return _row(_tag("mi", f"{node.unit}s"), _fenced(_tag("mtext", node.frequency)))
            case t.OnDay():
                when = node.when
                day = self.of(when) if isinstance(when, t.Node) else _tag("mtext", str(when))
                on = _tag("mtext", "on\u00a0", class_="tb-word")
                return _row(self.of(node.body), _fenced(_row(on, day)))
            case t.Supposing():
                pairs = zip(node.targets, node.values, strict=True)
                settings = (_row(self.of(a), _sign("=="), self.of(b)) for a, b in pairs)
                return _row(self.of(node.body), _fenced(_listed(settings)))
            case t.Group():
                return _fenced(self.of(node.operand))
            case t.Negate():
                return _row(_sign("-"), self.of(node.operand, binding(node) - 1))
            case t.Not():
                return _row(_word("not"), self.of(node.operand, binding(node)))
            case t.Power():
                with_unit = isinstance(node.base, t.Number) and node.base.unit
                base = (
                    _fenced(self.of(node.base))
                    if with_unit
                    else self.of(node.base, binding(node) + 1)
                )
                return _tag("msup", base, self._bare(node.exponent))
            case t.Product():
                return self._product(node)
            case t.If():
                return self._cases(node)
            case t.Call():
                return self._call(node)
            case t.MemberTest():
                return _tag(
                    "mtext", f"{node.axis} {'within' if node.nested else 'is'} {node.member}"
                )
            case t.Aggregate():
                return self._aggregate(node)
            case t.Nothing():
                return _tag("mtext", "no answer", title=node.why)
            case t.Chain():
                parts = [self.of(node.operands[0], binding(node) + 1)]
                for sign, operand in zip(node.operators, node.operands[1:], strict=True):
                    parts += [
                        _word(sign) if sign.isalpha() else _sign(sign),
                        self.of(operand, binding(node) + 1),
                    ]
                return _row(*parts)
        raise AssertionError("the rest of the kernel cannot be written")

    def _product(self, node: t.Product) -> Markup:
        """A run of divisions puts one bar under everything before it, which is how it is worked."""
        first, least = node.operands[0], binding(node) + 1
        made = self._bare(first) if node.operators[0] == "/" else self.of(first, least)
        for sign, run in groupby(
            zip(node.operators, node.operands[1:], strict=True), itemgetter(0)
        ):
            operands = [operand for _, operand in run]
            if sign == "/" and not operands[1:]:
                made = _tag("mfrac", made, self._bare(operands[0]))
                continue
            factors = _sign("*").join(self.of(x, least + isinstance(x, t.Negate)) for x in operands)
            made = (
                _tag("mfrac", made, _row(factors))
                if sign == "/"
                else _row(made, _sign(sign), factors)
            )
        return made

    def _cases(self, node: t.Expr) -> Markup:
        rows = []
        while isinstance(node, t.If):
            rows.append((self.of(node.then), _row(_word("if"), self.of(node.condition))))
            node = node.otherwise
        rows.append((self.of(node), _word("otherwise")))
        return _row(_tag("mo", "{"), _table(rows))

    def _call(self, node: t.Call) -> Markup:
        """The points of a curve and the rates of tiers have a line each."""
        function = FUNCTIONS.get(node.function)  # a misprinted formula can name any
        name, count = _tag("mi", node.function), len(node.arguments)
        rows: list[Sequence[Markup]] = []
        if count % 2 and (points := _points(node)):
            long = bool(points[_MOST_POINTS:])
            ends = [*points[:_END_POINTS], *points[-_END_POINTS:]] if long else points
            rows = [[self._point(*point)] for point in ends]
            if long:
                rows.insert(_END_POINTS, [_word(f"and {len(points) - len(ends):,} more, up to")])
        elif node.function == "tiers" and count > 2 and not count % 2:
            *steps, last = map(self.of, node.arguments[1:])
            limits = (_row(_word("up to"), limit) for limit in steps[1::2])
            rows = [*zip(steps[::2], limits, strict=True), (last, _word("above that"))]
        if rows:
            return _row(name, _fenced(_listed([self.of(node.arguments[0]), _table(rows)])))
        arguments = _listed(map(self.of, node.arguments))
        if function and function.fences:
            return _fenced(arguments, *function.fences)
        return _row(name, _fenced(arguments))

    def _range(self, node: t.Aggregate, item: t.Range) -> Markup:
        if item == t.EACH_DAY and node.first and node.last:
            return _row(_word("days from"), self.of(node.first), _word("to"), self.of(node.last))
        return self.symbol(item) if isinstance(item, str) else _tag("mtext", str(item))

    def _aggregate(self, node: t.Aggregate) -> Markup:
        scope = [
            _listed(self._range(node, item) for item in node.over),
            *([_word(f"by {', '.join(node.by)}")] if node.by else []),
        ]
        scope += [_word("where"), self.of(node.where)] if node.where else []
        sign = REDUCTIONS[node.function].operator if node.function in REDUCTIONS else None
        operator = _tag("mo", sign, movablelimits="false") if sign else _tag("mi", node.function)
        terms = self.of(node.body)
        if node.argument and node.place:
            terms = _listed([self.of(node.argument), self._point(node.place, node.body)])
        whole = _row(_tag("munder", operator, _row(*scope)), _fenced(terms))
        if node.otherwise:
            return _fenced(_row(whole, _word("or, with no terms,"), self.of(node.otherwise)))
        return whole
