"""Lower a ground formula to a sympy expression. No text is ever handed to sympy to parse."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ...display.latex import latex_words
from ...language import limits
from ...language import tree as t
from ...language.diagnostics import refusal
from ...language.functions import FUNCTIONS, in_kernel
from ...language.numbers import decimal_text, exact_places
from ...language.printer import formula_text

Symbolic = Any  # sympy ships no types

_RELATIONS = {
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "==": sympy.Eq,
    "!=": sympy.Ne,
}


def rational(value: Fraction) -> Symbolic:
    return sympy.Rational(value.numerator, value.denominator)


def fraction(value: Symbolic) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def to_sympy(node: t.Expr, leaf: Callable[[t.Name], Symbolic]) -> Symbolic:
    parts = [to_sympy(child, leaf) for child in t.children(node)]
    if isinstance(node, t.Logic):  # what follows the part that decides it is never reached
        decisive = sympy.true if node.operators[0] == "or" else sympy.false
        parts = parts[: next((n + 1 for n, x in enumerate(parts) if x is decisive), None)]
    if any(part is sympy.nan or part is sympy.zoo for part in parts) and not isinstance(node, t.If):
        return sympy.nan  # sympy would make 1 / (1 / 0) zero
    match node:
        case t.Number():
            return rational(node.value)
        case t.Name():
            return leaf(node)
        case t.Negate():
            return -parts[0]
        case t.Not():
            return sympy.Not(parts[0])
        case t.Sum():
            signed = zip(("+", *node.operators), parts, strict=True)
            return sympy.Add(*(part if sign == "+" else -part for sign, part in signed))
        case t.Product():
            factors = list(zip(("*", *node.operators), parts, strict=True))
            if ("/", 0) in factors:
                return sympy.nan
            return sympy.Mul(*(part if sign == "*" else 1 / part for sign, part in factors))
        case t.Power():
            return _power(node, *parts)
        case t.Compare():
            pairs = zip(node.operators, parts, parts[1:], strict=False)
            return sympy.And(*(_RELATIONS[sign](left, right) for sign, left, right in pairs))
        case t.Logic():
            return (sympy.And if node.operators[0] == "and" else sympy.Or)(*parts)
        case t.If():
            if parts[0] is sympy.nan:
                return sympy.nan
            return sympy.Piecewise((parts[1], parts[0]), (parts[2], True))
        case t.Extreme():
            return (sympy.Max if node.greatest else sympy.Min)(*parts)
        case t.Floor():
            return sympy.floor(parts[0])
        case t.Nothing():
            return sympy.nan
        case t.Call() if spelling := FUNCTIONS[node.function].sympy:
            return spelling(sympy, *parts)
        case t.Call():
            meaning, arguments = in_kernel(node, parts, guarded=False)
            return to_sympy(meaning, arguments.__getitem__)
    # A test of a member that was left general: a proposition, true or false.
    return sympy.Symbol(formula_text(node))


def _power(node: t.Power, base: Symbolic, exponent: Symbolic) -> Symbolic:
    if exponent.is_Rational:
        size = max(
            (n.p.bit_length() + n.q.bit_length() for n in base.atoms(sympy.Rational)), default=2
        )
        if abs(exponent) > limits.EXPONENT or (size - 2) * abs(exponent) > limits.RESULT_BITS:
            raise refusal("too-large", "this power is too large to work exactly", node.span)
    return base**exponent


def divisors(formula: t.Expr) -> list[t.Expr]:
    """Gathered from the tree, because sympy cancels x / x and forgets that x must not be zero."""
    return [
        operand
        for node in t.walk(formula)
        if isinstance(node, t.Product)
        for sign, operand in zip(node.operators, node.operands[1:], strict=True)
        if sign == "/" and not isinstance(operand, t.Number)
    ]


def plain_text(expr: Symbolic) -> str:
    return str(sympy.sstr(_with_decimals(expr), full_prec=False))


class _AsInAManual(StrPrinter):  # type: ignore[misc]
    """Conditions in words, and a choice within a sum or a product as the rule language has it."""

    def _print_Piecewise(self, expr: Symbolic) -> str:
        *first, last = self.cases(expr)
        chain = "".join(f"if {test} then {value} else " for value, test in first)
        return f"({chain}{last[0]})"

    def _print_And(self, expr: Symbolic) -> str:
        parts = (
            f"({self._print(x)})" if isinstance(x, sympy.Or) else self._print(x) for x in expr.args
        )
        return " and ".join(parts)

    def _print_Or(self, expr: Symbolic) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_Not(self, expr: Symbolic) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_ITE(self, expr: Symbolic) -> str:
        return "(if {} then {} else {})".format(*map(self._print, expr.args))

    def _print_Relational(self, expr: Symbolic) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_NaN(self, expr: Symbolic) -> str:
        return "no answer"

    def cases(self, expr: Symbolic) -> list[tuple[str, str]]:
        found = []
        while isinstance(expr, sympy.Piecewise):
            found += [
                (self._print(x), self._print(test))
                for x, test in expr.args
                if test is not sympy.true
            ]
            expr = expr.args[-1][0] if expr.args[-1][1] is sympy.true else sympy.nan
        return [*found, (self._print(expr), "")]


def _scaled(expr: Symbolic, factor: Symbolic) -> Symbolic:
    if not isinstance(expr, sympy.Piecewise):
        return factor * expr
    return sympy.Piecewise(*((_scaled(x, factor), test) for x, test in expr.args), evaluate=False)


def cases_text(expr: Symbolic) -> list[tuple[str, str]]:
    """Each branch with its condition. The last, or the only one, has none."""
    factor, rest = expr.as_coeff_Mul() if expr.is_Mul else (1, None)
    if isinstance(rest, sympy.Piecewise):  # a conversion of units goes with each branch
        expr = _scaled(rest, factor)
    return _AsInAManual({"full_prec": False}).cases(_with_decimals(expr))


def latex_text(expr: Symbolic) -> str:
    names = {symbol: latex_words(symbol.name) for symbol in expr.free_symbols}
    return str(sympy.latex(_with_decimals(expr), symbol_names=names, mul_symbol="dot"))


def _with_decimals(expr: Symbolic) -> Symbolic:
    """154.53 reads better than 15453/100. A ratio with no short decimal stays a ratio."""
    decimals = {
        ratio: sympy.Float(text, 15)
        for ratio in expr.atoms(sympy.Rational)
        if exact_places(fraction(ratio), 12) and len(text := decimal_text(fraction(ratio))) <= 14
    }
    with sympy.evaluate(False):
        return expr.xreplace(decimals)
