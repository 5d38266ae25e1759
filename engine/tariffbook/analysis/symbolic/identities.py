"""Prove by algebra that two formulas are equal wherever both are defined."""

from __future__ import annotations

import random
from functools import lru_cache

import sympy

from ...evaluate.grounding import Grounding, rewrite
from ...language import tree as t
from ...language.frozen import frozen
from .expressions import Symbolic, to_sympy

_MOST_LEVELS = 12
_MOST_OPERATIONS = 600
_MOST_DEGREE = 24


def identical(left: t.Expr, right: t.Expr, grounding: Grounding) -> bool:
    """False means only that algebra did not settle it.

    Rules are opened one level at a time, since most identities hold long before the inputs.
    """
    symbols: dict[t.Name, Symbolic] = {}

    def symbol(node: t.Name) -> Symbolic:
        """Numbered as they are met, so that the same sum of other names is the same expression."""
        if node not in symbols:
            symbols[node] = sympy.Symbol(f"x{len(symbols)}", real=True)
        return symbols[node]

    def algebraic(formula: t.Expr) -> Symbolic:
        return to_sympy(rewrite(formula, _sealed), symbol)

    difference = algebraic(left) - algebraic(right)
    for _ in range(_MOST_LEVELS):
        if too_costly(difference):
            return False
        if vanishes(difference):
            return True
        # A rule that another of them uses must wait, or its two mentions would part company.
        free = difference.free_symbols
        present = {x: n for n, x in symbols.items() if x in free}
        waiting = grounding.evaluation.wording.upstream(name.name for name in present.values())
        opened = {
            x: algebraic(formula)
            for x, name in present.items()
            if name.name not in waiting and (formula := grounding.define(name))
        }
        if not opened or sympy.nan in opened.values():
            return False
        difference = difference.xreplace(opened)
    return False


@frozen(slots=True)
class _Sealed(t.Name):
    node: t.Expr | None = None


def _sealed(node: t.Expr) -> t.Expr | None:
    """Branches and functions are left to z3. Here each is an unknown, equal only to its twin."""
    return _Sealed(node.span, "", (), node) if isinstance(node, t.If | t.Call) else None


def too_costly(expr: Symbolic) -> bool:
    """sympy has no time limit, so it is only given what it finishes quickly."""
    for count, part in enumerate(sympy.preorder_traversal(expr)):
        if count > _MOST_OPERATIONS or part is sympy.nan or part is sympy.zoo:
            return True
    return _degree(expr) > _MOST_DEGREE


def _degree(expr: Symbolic) -> int:
    if expr.is_Symbol:
        return 1
    degrees = [_degree(part) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Integer:
        return degrees[0] * abs(int(expr.exp))
    return sum(degrees) if expr.is_Mul else max(degrees, default=0)


@lru_cache(maxsize=1_024)
def vanishes(expr: Symbolic) -> bool:
    if expr == 0:
        return True
    # One exact trial is far quicker than cancelling, and rules out nearly all that is not zero.
    chance = random.Random(0)
    symbols = sorted(expr.free_symbols, key=str)
    if not any(power.exp.free_symbols for power in expr.atoms(sympy.Pow)):
        trial = expr.xreplace({x: sympy.Rational(chance.randint(2, 10**6), 1009) for x in symbols})
        if trial.is_Rational and trial != 0:
            return False
    try:
        return bool(sympy.cancel(sympy.together(expr)) == 0)
    except sympy.PolynomialError:
        return False
