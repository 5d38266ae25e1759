"""A rule as a sympy expression, with some names left free and the rest filled in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from ...book.edition import DayEdition
from ...display.latex import equation_latex, latex_words
from ...display.text import WIDTH, prose_lines
from ...evaluate.caveats import caveats_of
from ...evaluate.evaluation import Evaluation
from ...evaluate.faults import checked
from ...evaluate.ground_names import (
    Labels,
    Unspelt,
    hidden_in,
    is_whole,
    quantity_of,
    setting_of,
    step_of,
)
from ...evaluate.grounding import Grounding, definitions, rewrite
from ...evaluate.marks import frames_in
from ...evaluate.question import Question, dated_settings, read_question
from ...evaluate.step import Step, located
from ...evaluate.stretches import stretches
from ...language import limits
from ...language import tree as t
from ...language.diagnostics import Diagnostic, NoAnswer, refusal, series
from ...language.forms import DATE, DAY_ZERO, TIME, YES_NO
from ...language.kernel import number
from ...language.parser import parse_formula
from ...language.periods import Days
from ...language.printer import formula_text
from ...language.selections import target_text
from .expressions import Symbolic, divisors, latex_text, plain_text, to_sympy

_MOST_NODES = limits.FORMULA_PARTS
_FORMS = {YES_NO: "as 1 for yes and 0 for no"} | dict.fromkeys(
    (DATE, TIME), f"in days since {DAY_ZERO}"
)


@dataclass(frozen=True)
class Formula:
    """`expr` is exact. Each symbol stands for a figure in the unit that `units` gives for it."""

    name: str
    where: dict[str, str]
    unit: str
    revision: str | None
    written: str  # as the rulebook has it
    expr: Symbolic
    units: dict[str, str]
    divisors: tuple[Symbolic, ...]  # the formula is undefined where one is zero on the branch taken
    notes: tuple[str, ...]
    days: Days

    @property
    def text(self) -> str:
        return plain_text(self.expr)

    @property
    def latex(self) -> str:
        return latex_text(self.expr)

    @property
    def written_latex(self) -> str:
        """The whole equation as the rulebook has it, which `verify` reads back."""
        return equation_latex(self.name, parse_formula(self.written))

    @property
    def remarks(self) -> list[str]:
        """The units, and then the notes."""
        units = [(self.name, self.unit), *self.units.items()]
        said = [f"{symbol} {_FORMS.get(unit, f'in {unit}')}" for symbol, unit in units if unit]
        return [f"With {', '.join(said)}."] * bool(said) + list(self.notes)

    def _repr_latex_(self) -> str:
        name = sympy.Symbol(target_text(self.name, tuple(self.where.items())))
        said = (line for remark in self.remarks for line in prose_lines(remark, WIDTH))
        lines = [rf"\displaystyle {latex_text(name)} = {self.latex}"]
        lines += (rf"\small {latex_words(line.strip())}" for line in said)
        return r"$\begin{array}{l}" + r" \\ ".join(lines) + r"\end{array}$"

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "for": self.where,
            "unit": self.unit,
            "revision": self.revision,
            "from": self.days.first.isoformat(),
            "to": self.days.last.isoformat(),
            "written": self.written,
            "expr": str(self.expr),
            "written_latex": self.written_latex,
            "text": self.text,
            "latex": self.latex,
            "free": self.units,
            "divisors": [str(divisor) for divisor in self.divisors],
            "notes": list(self.notes),
        }


def formulas(
    edition: DayEdition,
    days: Days,
    name: str,
    question: Question,
    free: Sequence[str],
    expand: bool,
) -> list[Formula]:
    """One for each member that needs its own, and each part of a period in which it differs."""
    for wanted in (name, *free):
        edition.book.versions(wanted)
    found: dict[tuple[str, ...], list[Formula]] = {}
    dated = dated_settings(question, edition.book)
    for part in [days] if days.first == days.last else stretches(edition, {name}, days, dated):
        today = edition.on(part.first)
        if name not in today.wording.quantities:
            continue
        evaluation = Evaluation(today, read_question(question, today), question.recompute)
        rule, where = evaluation.wording.quantities[name], evaluation.supplied.where
        if name not in evaluation.formulas:
            raise refusal(
                "type-mismatch", f"{name} is not a rule on {today.day}, so it has no formula"
            )
        choices: list[t.Selection] = [tuple((a, where[a]) for a in rule.axes if a in where)]
        if free or question.settings:
            combinations = evaluation.roster.asked(rule, where)
            choices = [tuple(zip(rule.axes, members, strict=True)) for members in combinations]
        for at in choices:
            formula = _Builder(evaluation, t.Name(rule.span, name, at), free, expand).build(part)
            parts = found.setdefault(tuple(formula.where.values()), [])
            if parts and parts[-1].expr == formula.expr:
                formula = replace(formula, days=Days(parts.pop().days.first, part.last))
            parts.append(formula)
    if not found:
        raise NoAnswer(edition.absence(name))
    return [formula for parts in found.values() for formula in parts]


class _Builder:
    def __init__(
        self, evaluation: Evaluation, root: t.Name, free: Sequence[str], expand: bool
    ) -> None:
        self.evaluation, self.root, self.free, self.expand = evaluation, root, free, expand
        wording, given = evaluation.wording, evaluation.unestimated
        self.opened = wording.downstream([*free, *evaluation.supplied.settings], given)
        self.moved = wording.downstream(free, given)
        self.filled: dict[t.Name, Step] = {}
        self.unfilled: dict[str, None] = {}
        self.grounding = Grounding(evaluation, held=free)

    def build(self, days: Days) -> Formula:
        evaluation, context = self.evaluation, dict(self.root.selection)
        tree = definitions([self.root], self._define)
        checked(evaluation, list(self.filled.values()))
        made: dict[t.Name, Symbolic] = {}
        sizes: dict[t.Name, int] = {}
        units, guards, labels = {}, [], Labels(context)
        for name, formula in tree.items():
            if formula is None:
                made[name] = sympy.Symbol(labels.of(name))
                quantity = quantity_of(evaluation, name)
                units[made[name].name] = quantity.form or str(quantity.unit)
                continue
            sizes[name] = sum(
                sizes.get(n, 1) if isinstance(n, t.Name) else 1 for n in t.walk(formula)
            )
            if sizes[name] > _MOST_NODES or t.depth(formula) + len(sizes) > _MOST_NODES // 50:
                hint = "leave a name nearer to it free"
                raise refusal("too-large", f"{self.root.name} is too long to write out", None, hint)
            made[name] = to_sympy(formula, made.__getitem__)
            guards += [to_sympy(divisor, made.__getitem__) for divisor in divisors(formula)]
        rule, expr = evaluation.wording.quantities[self.root.name], made[self.root]
        nodes = (node for formula in tree.values() if formula for node in t.walk(formula))
        whys = series(
            dict.fromkeys(x.why for x in nodes if isinstance(x, t.Nothing) and x.why), "or"
        )
        if expr is sympy.nan and whys:
            message = f"{rule.name} has no answer at these values: {whys}"
            raise NoAnswer(Diagnostic("not-on-record", message))
        declined = [f"nan stands for no answer, where {whys}."] * bool(whys and expr.has(sympy.nan))
        if expr in (sympy.nan, sympy.zoo):
            raise refusal("zero-divisor", f"{rule.name} divides by zero at these values", rule.span)
        assert rule.working
        symbols = [name for name, formula in tree.items() if formula is None]
        return Formula(
            name=rule.name,
            where={axis: member for axis, member in context.items() if member},
            unit=str(rule.unit),
            revision=rule.revision or None,
            written=formula_text(rule.working),
            expr=expr,
            units=units,
            divisors=tuple(dict.fromkeys(guard for guard in guards if guard.free_symbols)),
            notes=(*self._notes(symbols), *declined, *self._caveats(tree)),
            days=days,
        )

    def _notes(self, symbols: list[t.Name]) -> list[str]:
        notes, mentioned = [], {name.name for name in symbols}
        for name in symbols:
            if inside := [n for n in self.free if n in hidden_in(self.evaluation, name)]:
                notes.append(f"{name.name} is left whole, though it depends on {series(inside)}.")
                mentioned.update(inside)
        if self.unfilled:
            notes.append(f"Also left free, because not on record: {series(self.unfilled)}.")
        if idle := [name for name in self.free if name not in mentioned]:
            notes.append(f"{self.root.name} here does not depend on {series(idle, 'or')}.")
        return list(dict.fromkeys(notes))

    def _caveats(self, tree: Mapping[t.Name, t.Expr | None]) -> list[str]:
        """Of the formulas that are written out, of the figures put in, and of what is left whole."""
        evaluation, quantities = self.evaluation, self.evaluation.wording.quantities
        rules = (quantities.get(name.name) for name, formula in tree.items() if formula)
        written = [
            (evaluation, Step(rule, ("",) * len(rule.axes), "computed"))
            for rule in dict.fromkeys(filter(None, rules))
            if rule.formula
        ]
        whole = (
            step_of(evaluation, x)
            for x in tree
            if isinstance(x, Unspelt) and is_whole(evaluation, x)
        )
        known = [*self.filled.values(), *(step for step in whole if step.value is not None)]
        return caveats_of([*written, *located(evaluation, known)])

    def _define(self, name: t.Name) -> t.Expr | None:
        asked = name == self.root
        marked = bool(frames_in(name.selection))
        # A name that is worked with another set is written out as far as that one.
        if not (asked or marked) and (
            name.name in self.free or not (self.expand or name.name in self.opened)
        ):
            return None
        formula = self.grounding.define(name)
        return formula and rewrite(formula, self._fill)

    def _fill(self, node: t.Expr) -> t.Expr | None:
        """The number for a name that the user set or, once some are left free, for any other."""
        evaluation = self.evaluation
        if not isinstance(node, t.Name) or node.name in self.free or not is_whole(evaluation, node):
            return None
        unspelt = isinstance(node, Unspelt)
        if frames_in(node.selection) and not unspelt:
            return None
        moves = node.name in self.moved or not hidden_in(evaluation, node).isdisjoint(self.free)
        if not setting_of(evaluation, node) and (not self.free or moves):
            return None
        step = step_of(evaluation, node)
        if step.value is None and not step.fault:
            if node.name not in self.opened:
                self.unfilled[node.name] = None
            return None
        self.filled[node] = step
        return number(step.value or 0, node.span)
