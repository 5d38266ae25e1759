"""Rank the inputs of an answer by their effect, from sympy's derivatives and the chain rule."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from ..evaluate.answer import Answer, workings_of
from ..evaluate.grounding import Rules, definitions, leaves, members_of, short_name
from ..evaluate.run import Run
from ..language import tree as t
from ..language.numbers import decimal_text, readable
from .symbolic import fraction, rational, to_sympy


@dataclass(frozen=True)
class Effect:
    """What a small change in one input does, with all the others held."""

    name: str
    value: Fraction
    text: str
    derivative: Fraction  # of the answer, for each declared unit of the input
    unit: str

    @property
    def per_percent(self) -> Fraction:
        """The change in the answer if the input grows by a hundredth of its size."""
        return self.derivative * abs(self.value) / 100

    def as_json(self) -> dict[str, Any]:
        numbers = {
            "value": self.value,
            "derivative": self.derivative,
            "per_percent": self.per_percent,
        }
        return {"name": self.name, "unit": self.unit} | {
            k: decimal_text(v) for k, v in numbers.items()
        }


@dataclass(frozen=True)
class Ranking:
    effects: tuple[Effect, ...]  # the largest first
    notes: tuple[str, ...]


def rank(answer: Answer) -> Ranking:
    """The inputs are the leaves of the working: what was recorded, posted or set."""
    working = workings_of(answer)[0]
    run, step = working.run, working.step
    if step is None or answer.computed is None:
        return Ranking((), ("There is nothing to rank: no formula gives this from known inputs.",))
    root, rules = t.Name(step.quantity.span, answer.name, step.at), Rules(run)
    notes: dict[str, None] = {}

    def define(name: t.Name) -> t.Expr | None:
        if name != root and run.step(name.name, members_of(name)).basis != "computed":
            return None
        formula = rules.define(name)
        return formula and _locally(run, formula, name.name, notes)

    tree = definitions([root], define)
    slopes = dict.fromkeys(tree, Fraction(0)) | {root: Fraction(1)}
    for name, formula in reversed(tree.items()):
        if formula:
            symbols = {used: sympy.Dummy() for used in leaves(formula)}
            point = {x: rational(run.step(n.name, members_of(n)).value) for n, x in symbols.items()}
            expr = to_sympy(formula, symbols.__getitem__)
            for used, symbol in symbols.items():
                slope = sympy.diff(expr, symbol).xreplace(point)
                if slope.is_Rational or (slope := slope.evalf(30)).is_Float:
                    slopes[used] += slopes[name] * fraction(sympy.Rational(slope))
                else:
                    notes[f"{name.name} has no slope in {used.name} here; it is left out."] = None

    effects = []
    for name in (name for name, formula in tree.items() if formula is None):
        leaf = run.step(name.name, members_of(name))
        if leaf.quantity.kind != "flag":
            text = leaf.quantity.unit.attach(
                leaf.written.text if leaf.written else readable(leaf.value)
            )
            label = short_name(name, answer.where)
            effects.append(Effect(label, leaf.value, text, slopes[name], str(leaf.quantity.unit)))
    return Ranking(tuple(sorted(effects, key=lambda e: -abs(e.per_percent))), tuple(notes))


def _locally(run: Run, node: t.Expr, rule: str, notes: dict[str, None]) -> t.Expr:
    """A formula as it is right here: on the branch taken, and without its rounding."""

    def value(part: t.Expr) -> Any:
        return run.evaluate(part, {})[0]

    def corner() -> None:
        notes[f"{rule} is at a corner or a boundary, so its slope holds on one side only."] = None

    match node:
        case t.If():
            tests = [part for part in t.walk(node.condition) if isinstance(part, t.Compare)][:1]
            if any(
                leaves(test) and len({value(o) for o in test.operands[:2]}) == 1 for test in tests
            ):
                corner()
            return _locally(
                run, node.then if value(node.condition) else node.otherwise, rule, notes
            )
        case t.Call(function="min" | "max" | "abs"):
            options = [
                *node.arguments,
                *[t.Negate(node.span, node.arguments[0])] * (node.function == "abs"),
            ]
            chosen, *tied = (option for option in options if value(option) == value(node))
            if tied:
                corner()
            return _locally(run, chosen, rule, notes)
        case t.Call():
            notes[f"The rounding in {rule} is left out."] = None
            return _locally(run, node.arguments[0], rule, notes)
    return t.with_children(node, [_locally(run, child, rule, notes) for child in t.children(node)])
