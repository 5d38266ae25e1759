"""An edition as plain data, for the calculator that runs in the reader's browser.

Each name and choice of members is one node, and another under each supposition that bears on it.
Formulas are ground, so the script needs only arithmetic: no units, dimensions or calendar. Numbers
are written "p/q".
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..book.edition import DayEdition
from ..book.model import Quantity
from ..book.wording import Assumption
from ..evaluate.caveats import caveats_of
from ..evaluate.curves import bends
from ..evaluate.evaluation import Evaluation
from ..evaluate.ground_names import Unspelt, hidden_in, is_whole, quantity_of, step_of
from ..evaluate.grounding import MOST_HOPS, Grounding, definitions, goes_back, leaves
from ..evaluate.marks import frames_in, is_supposed, own_selection
from ..evaluate.step import Step, shown
from ..language import tree as t
from ..language.forms import TIME, YES_NO
from ..language.functions import FUNCTIONS, in_kernel
from ..language.numbers import exact_places, ratio_text
from ..language.printer import formula_text
from .given import given_node, is_given

_CUT = "\0"  # where a name goes in a formula's text; no rulebook text can hold it there
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


class _Formulas(Grounding):
    posted = False  # the script decides which figures bind, since that goes by what is typed


def calculator_data(day_edition: DayEdition) -> dict[str, Any]:
    evaluation = Evaluation(day_edition)
    grounding = _Formulas(evaluation)
    roots = [
        t.Name(quantity.span, quantity.name, tuple(zip(quantity.axes, members, strict=True)))
        for quantity in day_edition.wording.quantities.values()
        if quantity.formula
        for members in evaluation.roster.combinations(quantity, {})
    ]
    curves = list(_curves(grounding))
    roots += [name for _, parts in curves for part in parts for name in leaves(part)]
    nodes = _Nodes(grounding, roots)
    index = nodes.index
    return {
        "nodes": [nodes.node(name) for name in index],
        "quantities": nodes.quantities,
        "season": evaluation.roster.season,
        "assumptions": [
            {
                "text": formula_text(assumption.statement.condition),
                "test": _tree(fact, index),
                "about": sorted({index[name] for name in names}),
            }
            for (assumption, fact), names in nodes.facts.items()
        ],
        "curves": [
            details
            | {
                "parts": [_tree(part, index) for part in parts],
                "bends": [[_tree(x, index) for x in bend] for bend in bends(grounding, parts[0])],
            }
            for details, parts in curves
        ],
    }


def _curves(grounding: Grounding) -> Iterator[tuple[dict[str, Any], list[t.Expr]]]:
    """The parts of each are its two names, its two ends, and its points."""
    for chart, plan in grounding.evaluation.wording.charts.items():
        if plan.against:
            formulas = [
                *plan.plotted,
                plan.against,
                *plan.ends,
                *(place for _, place in plan.points),
            ]
            for at in grounding.evaluation.roster.choices(plan.axes, {}, plan.plotted[0]):
                details = {"title": chart.title, "labels": [label for label, _ in plan.points]}
                yield details, [grounding.ground(formula, at) for formula in formulas]


class _Nodes:
    """Some ground names, all that they use, and all that their assumptions use."""

    def __init__(self, grounding: Grounding, roots: Iterable[t.Name]) -> None:
        self.grounding, self.evaluation = grounding, grounding.evaluation
        self.formulas: dict[t.Name, t.Expr | None] = {}
        self.facts: dict[tuple[Assumption, t.Expr], list[t.Name]] = {}
        self.quantities: dict[str, dict[str, Any]] = {}
        self._titles: dict[str, object] = {}
        self._unchecked: set[t.Name] = set()  # whose assumptions are not followed

        # Each name leads to its assumptions, and they can bring in more names.
        pending = [(name, 0) for name in self._add(roots)]
        for name, hops in pending:
            if hops >= MOST_HOPS and goes_back(grounding.wording, name):
                self._unchecked.add(name)
                continue
            for assumption, at in grounding.assumptions_on(name):
                fact = grounding.fact(assumption, at)
                self.facts.setdefault((assumption, fact), []).append(name)
                pending += [(other, hops + 1) for other in self._add(leaves(fact))]
        self.index = {name: position for position, name in enumerate(self.formulas)}
        self._typed: dict[str, list[tuple[t.Selection, int]]] = {}
        for name, position in self.index.items():
            if name == _plain(name):
                self._typed.setdefault(name.name, []).append((name.selection, position))

    def _add(self, names: Iterable[t.Name]) -> list[t.Name]:
        known, define = self.formulas, self.grounding.define
        found = definitions(names, lambda name: None if name in known else define(name))
        fresh = [name for name in found if name not in known]
        known.update((name, found[name]) for name in fresh)
        plain = [_plain(name) for name in fresh if not isinstance(name, Unspelt)]
        lacking = [name for name in plain if name not in known]
        return fresh + (self._add(lacking) if lacking else [])

    def node(self, name: t.Name) -> dict[str, Any]:
        evaluation, frames, title = self.evaluation, frames_in(name.selection), self._title(name)
        node: dict[str, Any] = {"name": title}
        members = dict(own_selection(name))
        for depth, frame in enumerate(frames):
            members |= {f"{a} {depth}": m for a, m in frame.members if members.get(a) != m}
        if members := {axis: member for axis, member in members.items() if member}:
            node["for"] = members
        if frames:
            supposition = "; ".join(frame.label for frame in frames)
            node |= {"depth": len(frames), "base": name.name, "supposition": supposition}
        if is_given(evaluation, name):
            self._declare(title, quantity_of(evaluation, name))
            return node | given_node(evaluation, name, self._typed)
        if isinstance(name, Unspelt):  # it still moves with the names in it
            hidden = hidden_in(evaluation, name) & evaluation.wording.quantities.keys()
            return node | {"hides": sorted(hidden)}

        self._declare(title, quantity_of(evaluation, name))
        plain = _plain(name)
        step = step_of(evaluation, plain) if is_whole(evaluation, plain) else None
        if step and step.gap and not step.entry:  # the member is not one that the name applies to
            return node | {"absent": step.gap}
        if is_supposed(name):
            node["supposed"] = True
        elif step and step.basis != "computed" and isinstance(step.value, Fraction):
            node |= {"value": ratio_text(step.value), "text": shown(step)}
        if step and not is_supposed(name):
            node |= self._caveats(step)
        if frames and not is_supposed(name):
            node["plain"] = self.index[plain]
        if name in self._unchecked:
            node["unchecked"] = True
        return node | self._formula(self.formulas[name])

    def _caveats(self, step: Step) -> dict[str, Any]:
        """For each basis that the name could have."""
        ways = [
            step,
            replace(step, basis="computed" if step.quantity.formula else "set", entry=None),
        ]
        found = {way.basis: caveats_of([(self.evaluation, way)]) for way in ways}
        return {"caveats": found} if any(found.values()) else {}

    def _title(self, name: t.Name) -> str:
        """Only a name of the book, as it stands today, goes by that name."""
        frames = frames_in(name.selection)
        title = name.name + "".join(f"({frame.label})" for frame in reversed(frames))
        if is_supposed(name):
            title = f"{name.name} as supposed"
        meaning = name.node if isinstance(name, Unspelt) else None
        while self._titles.setdefault(title, meaning) != meaning:
            title += "′"
        return title

    def _declare(self, title: str, quantity: Quantity) -> None:
        if title in self.quantities:
            return
        show = quantity.show
        percent = bool(show and show.percent)
        self.quantities[title] = {
            "label": quantity.label,
            "unit": str(quantity.unit),
            "pure": not quantity.unit.kind,
            "scale": ratio_text(quantity.unit.scale),
            "percent": percent,
            "places": exact_places(show.step * (100 if percent else 1)) if show else None,
            "form": quantity.form,
            "timezone": quantity.timezone,
            "frequency": quantity.frequency,
            "recursive": quantity.name in self.evaluation.wording.recursive,
        }

    def _formula(self, formula: t.Expr | None) -> dict[str, Any]:
        order: list[int] = []

        def cut(part: t.Expr) -> str | None:
            if isinstance(part, t.Name):
                order.append(self.index[part])
                return _CUT
            if isinstance(part, t.Number):
                return part.span.text if _DATE.fullmatch(part.span.text) else None
            inner = self._unwrapped(part)
            return formula_text(inner, cut) if inner else None

        if formula is None:
            return {}
        between = formula_text(formula, cut).split(_CUT)
        made = {"formula": _tree(formula, self.index), "between": between, "uses": order}
        if isinstance(formula, t.Call) and FUNCTIONS[formula.function].corners:
            made["curve"] = formula.function
        return made

    def _unwrapped(self, part: t.Expr) -> t.Expr | None:
        """What lowering took for a number: a condition, yes or no, or the day of a time."""
        match part:
            case t.If(then=t.Number(value=1), otherwise=t.Number(value=0)):
                return part.condition if part.then.span == part.span else None
            case t.Compare(operands=(t.Name() as name, t.Number(value=1)), operators=("==",)):
                return name if quantity_of(self.evaluation, name).form == YES_NO else None
            case t.Floor(operand=t.Name() as name):
                return name if quantity_of(self.evaluation, name).form == TIME else None
        return None


def _plain(name: t.Name) -> t.Name:
    """With nothing supposed."""
    return t.Name(name.span, name.name, own_selection(name))


def _tree(node: t.Expr, index: dict[t.Name, int]) -> Any:
    """A name is its position, a number is text, and anything else is a list that starts with its kind."""
    parts = [_tree(child, index) for child in t.children(node)]
    match node:
        case t.Name():
            return index[node]
        case t.Number():
            return ratio_text(node.value)
        case t.Sum() | t.Product():
            return ["chain", list(node.operators), *parts]
        case t.Compare():
            return ["compare", list(node.operators), *parts]
        case t.Logic():
            return [node.operators[0], *parts]
        case t.Call():
            return ["call", _tree(*in_kernel(node, range(len(parts)))), *parts]
        case t.Extreme():
            return ["max" if node.greatest else "min", *parts]
        case t.Nothing():
            return ["nothing", node.fault, *filter(None, [node.why])]
        case t.MemberTest() | t.InSeason():
            return ["nothing", ""]
    return [type(node).__name__.lower(), *parts]
