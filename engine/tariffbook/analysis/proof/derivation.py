"""Have sympy solve an equation for a rule, and keep the steps."""

from __future__ import annotations

import sympy

from ...evaluate.ground_names import Labels, short_name
from ...evaluate.grounding import definitions, leaves
from ...language import tree as t
from ..symbolic.expressions import Symbolic, to_sympy
from ..symbolic.identities import too_costly
from .case import Case
from .stand_ins import Total
from .verdicts import Derivation, DerivationStep


def derive(case: Case, rule: t.Name) -> Derivation | None:
    """None unless the equation is linear in the rule."""
    grounding, at = case.setup.general, case.at
    sides, target = t.children(case.formulas[0]), grounding.ground(rule, at)
    between, labels = grounding.wording.downstream([rule.name]), Labels(at)

    def symbol(name: t.Name) -> Symbolic:
        return sympy.Symbol(labels.of(name, name.text if isinstance(name, Total) else None))

    made: dict[t.Name, Symbolic] = {}
    roots = [name for side in sides for name in leaves(side)]
    tree = definitions(roots, lambda name: grounding.define(name) if name.name in between else None)
    for name, formula in tree.items():
        made[name] = to_sympy(formula, made.__getitem__) if formula else symbol(name)
    assert isinstance(target, t.Name)
    unknown = symbol(target)
    left, right = (to_sympy(side, made.__getitem__) for side in sides)
    if too_costly(left - right):
        return None

    difference = left - right
    slope = sympy.diff(difference, unknown)
    if slope.has(unknown):
        difference = sympy.numer(sympy.cancel(sympy.together(difference)))
        slope = sympy.diff(difference, unknown)
    if slope.has(unknown) or sympy.cancel(slope) == 0:
        return None
    factor, rest = sympy.factor_terms(slope), -difference.subs(unknown, 0)

    steps = [DerivationStep("Start from the equation", *(to_sympy(side, symbol) for side in sides))]
    if opened := [short_name(name, at) for name, formula in tree.items() if formula]:
        steps.append(DerivationStep(f"Write out {', '.join(opened)}", left, right))
    steps.append(
        DerivationStep(f"Collect {unknown}", sympy.Mul(unknown, factor, evaluate=False), rest)
    )
    steps.append(DerivationStep("Divide", unknown, rest / factor))
    return Derivation(tuple(steps))
