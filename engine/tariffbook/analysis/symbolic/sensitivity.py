"""Rank the inputs of an answer by their effect, from sympy's derivatives and the chain rule."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy

from ...display.frames import frame
from ...evaluate.answer import Answer, workings_of
from ...evaluate.arithmetic import compile_ground
from ...evaluate.context import Undefined
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt, short_name, step_of
from ...evaluate.grounding import Grounding, definitions, leaves
from ...evaluate.question import Setting
from ...evaluate.step import Step, located
from ...language import tree as t
from ...language.functions import written_out
from ...language.numbers import decimal_text, readable
from .expressions import Symbolic, fraction, rational, to_sympy

if TYPE_CHECKING:
    import polars as pl

_NUDGE = Fraction(1, 10**30)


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

    def to_frame(self) -> pl.DataFrame:
        columns = {
            "name": str,
            "value": float,
            "unit": str,
            "derivative": float,
            "per_percent": float,
        }
        return frame(
            columns, (({}, {key: getattr(x, key) for key in columns}) for x in self.effects)
        )


def rank(answer: Answer) -> Ranking:
    """The inputs are the leaves of the working: what was recorded, posted or set."""
    working = workings_of(answer)[0]
    evaluation, step = working.evaluation, working.step
    if step is None or answer.computed is None:
        return Ranking((), ("There is nothing to rank: no formula gives this from known inputs.",))
    root = t.Name(step.quantity.span, answer.name, step.at)
    notes: dict[str, None] = {}
    slopes, corner = _slopes(evaluation, root, notes)
    if corner:
        # Which piece applies then depends on the input that moves, so each is nudged in turn.
        notes["This is at a corner or a boundary. Each slope is for a rise in that input."] = None
        below = located(evaluation, [evaluation.by_formula(step)])
        steps = [
            s for home, s in below if home.edition is evaluation.edition and not (s.worked or s.via)
        ]
        held = {
            s.name: s for s in steps if s.quantity.kind in ("input", "rule") and not s.quantity.form
        }
        whole = {name: slope for name, slope in slopes.items() if isinstance(name, Unspelt)}
        slopes = {
            name: _slopes(_nudged(evaluation, held, name), root, notes)[0].get(name, Fraction(0))
            for name in held
        } | whole

    effects = []
    for name in slopes:
        leaf = step_of(evaluation, name)
        if isinstance(name, Unspelt) and (
            not isinstance(name.node, t.OnDay) or any(s.worked for s in leaf.trace()[1:])
        ):
            notes[f"{name.name} is taken whole, so what it rests on is not ranked."] = None
        if not leaf.quantity.form:
            text = leaf.quantity.unit.attach(
                leaf.written.text if leaf.written else readable(leaf.value)
            )
            label = short_name(name, answer.where)
            effects.append(Effect(label, leaf.value, text, slopes[name], str(leaf.quantity.unit)))
    return Ranking(tuple(sorted(effects, key=lambda e: -abs(e.per_percent))), tuple(notes))


def _nudged(evaluation: Evaluation, held: dict[t.Name, Step], moved: t.Name) -> Evaluation:
    settings: dict[str, list[Setting]] = {}
    for name, step in held.items():
        value = step.value + _NUDGE * (name == moved)
        settings.setdefault(name.name, []).append(Setting(step.quantity, name.selection, value))
    return Evaluation(
        evaluation.edition,
        replace(evaluation.supplied, settings=evaluation.supplied.settings | settings),
        evaluation.recompute,
    )


def _slopes(
    evaluation: Evaluation, root: t.Name, notes: dict[str, None]
) -> tuple[dict[t.Name, Fraction], bool]:
    """The derivative in each leaf, and whether some formula is at a corner."""
    grounding = Grounding(evaluation)
    corners: list[t.Expr] = []

    def define(name: t.Name) -> t.Expr | None:
        if name != root and not step_of(evaluation, name).worked:
            return None
        formula = grounding.define(name)
        return formula and _locally(evaluation, formula, name.name, notes, corners)

    tree = definitions([root], define)
    slopes = dict.fromkeys(tree, Fraction(0)) | {root: Fraction(1)}
    for name, formula in reversed(tree.items()):
        symbols = {used: sympy.Dummy() for used in leaves(formula)} if formula else {}
        values = {x: step_of(evaluation, n).value for n, x in symbols.items()}
        if formula is None or None in values.values():
            continue
        expr, point = (
            to_sympy(formula, symbols.__getitem__),
            {x: rational(v) for x, v in values.items()},
        )
        # Term by term, since a sum over rows has as many symbols as terms.
        terms: dict[object, list[Symbolic]] = {symbol: [] for symbol in symbols.values()}
        for term in sympy.Add.make_args(expr):
            for symbol in term.free_symbols:
                terms[symbol].append(term)
        for used, symbol in symbols.items():
            slope = sympy.Add(*(sympy.diff(term, symbol).xreplace(point) for term in terms[symbol]))
            if slope.is_Rational or (slope := slope.evalf(30)).is_Float:
                slopes[used] += slopes[name] * fraction(sympy.Rational(slope))
            else:
                notes[f"{name.name} has no slope in {used.name} here; it is left out."] = None
    return {name: slope for name, slope in slopes.items() if tree[name] is None}, bool(corners)


def _locally(
    evaluation: Evaluation, node: t.Expr, rule: str, notes: dict[str, None], corners: list[t.Expr]
) -> t.Expr:
    """A formula as it is right here: on the branch taken, and without its rounding."""

    def value(part: t.Expr) -> Any:
        return compile_ground(part)(lambda name: step_of(evaluation, name).value)

    def within(part: t.Expr) -> t.Expr:
        return _locally(evaluation, part, rule, notes, corners)

    match node:
        case t.If():
            tests = (
                part
                for part in t.walk(node.condition)
                if isinstance(part, t.Compare) and leaves(part)
            )
            with suppress(Undefined):  # in a test that is never reached
                corners += (
                    a for test in tests for a, b in pairwise(test.operands) if value(a) == value(b)
                )
            return within(node.then if value(node.condition) else node.otherwise)
        case t.Call():
            return within(written_out(node))
        case t.Extreme():
            chosen, *tied = (option for option in node.operands if value(option) == value(node))
            corners += tied
            return within(chosen)
        case t.Floor():
            notes[f"The rounding in {rule} is left out."] = None
            return within(node.operand)
    return t.with_children(node, [within(child) for child in t.children(node)])
