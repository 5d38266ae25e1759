"""A formula in LaTeX, as it is written. `verify` reads it back as the same formula."""

from __future__ import annotations

from ..language import tree as t
from ..language.functions import FUNCTIONS
from ..language.printer import binding, formula_text

_SIGNS = {"*": r"\cdot", "==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}
_SIGNS |= {"and": r"\wedge", "or": r"\vee"}
_IN_WORDS = {sign: f"\\{sign}" for sign in " _%$#&{}"} | {"^": r"\hat{}"}
_CONDITIONS = (t.Compare, t.Logic, t.Not)


def latex_words(text: str) -> str:
    """Upright, and with no sign that LaTeX would act on."""
    escaped = "".join(
        c if c.isalnum() or c in "[](),.-+*/<>=:;'!\"" else _IN_WORDS.get(c, "?") for c in text
    )
    return rf"\mathrm{{{escaped}}}"


def equation_latex(name: str, formula: t.Expr) -> str:
    return f"{latex_words(name)} = {_term(formula)}"


def _term(node: t.Expr) -> str:
    """Where a fraction's bar or an exponent's place already groups it."""
    while isinstance(node, t.Group):
        node = node.operand
    return _bracketed(node) if isinstance(node, _CONDITIONS) else _latex(node)


def _bracketed(node: t.Expr) -> str:
    return rf"\left({_latex(node)}\right)"


def _operand(node: t.Expr, least: int) -> str:
    return _bracketed(node) if binding(node) < least else _latex(node)


def _latex(node: t.Expr) -> str:
    match node:
        case t.Number() if "e" not in node.text.lower():
            digits = node.text.replace("%", r"\%")
            return digits + (rf"\,{latex_words(f'[{node.unit}]')}" if node.unit else "")
        case t.Group():
            return _bracketed(node.operand)
        case t.Negate():
            return f"-{_operand(node.operand, binding(node))}"
        case t.Not():
            return rf"\neg {_operand(node.operand, binding(node))}"
        case t.Power():
            base = _operand(node.base, binding(node) + 1)
            with_unit = isinstance(node.base, t.Number) and node.base.unit
            return f"{_bracketed(node.base) if with_unit else base}^{{{_term(node.exponent)}}}"
        case t.Product():
            return _product(node)
        case t.Chain() if not isinstance(node, t.Day):
            first, *rest = (_operand(operand, binding(node) + 1) for operand in node.operands)
            signs = (_SIGNS.get(sign, sign) for sign in node.operators)
            return first + "".join(f" {s} {r}" for s, r in zip(signs, rest, strict=True))
        case t.If():
            rows = (
                _latex(value)
                + (rf" & \text{{if }} {_latex(test)}" if test else r" & \text{otherwise}")
                for value, test in t.branches(node)
            )
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        case t.Call(function="min" | "max"):
            return rf"\{node.function}\left({', '.join(map(_latex, node.arguments))}\right)"
        case t.Call(arguments=[operand]) if _fences(node) == ("|", "|"):
            return rf"\left|{_term(operand)}\right|"
    return latex_words(formula_text(node))


def _fences(call: t.Call) -> tuple[str, str] | None:
    return FUNCTIONS[call.function].fences if call.function in FUNCTIONS else None


def _product(node: t.Product) -> str:
    least = binding(node) + 1
    factors = [_operand(node.operands[0], least)]
    for position, (sign, factor) in enumerate(zip(node.operators, node.operands[1:], strict=True)):
        if sign == "*":
            factors.append(_operand(factor, least))
        else:
            above = r" \cdot ".join(factors) if position else _term(node.operands[0])
            factors = [rf"\frac{{{above}}}{{{_term(factor)}}}"]
    return r" \cdot ".join(factors)
