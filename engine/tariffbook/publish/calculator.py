"""An edition as plain data, for the calculator that runs in the reader's browser.

Each name and choice of members is one node. Formulas are ground, so the script needs only
arithmetic: no units, dimensions or dates. Numbers are written "p/q".
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ..book.edition import DayEdition
from ..book.wording import Assumption
from ..evaluate.evaluation import Evaluation
from ..evaluate.ground_names import Unspelt, members_of
from ..evaluate.grounding import Grounding, definitions, leaves
from ..evaluate.step import shown
from ..language import tree as t
from ..language.functions import in_kernel
from ..language.numbers import exact_places, ratio_text
from ..language.printer import formula_text

_CUT = "\0"  # where a name goes in a formula's text; no rulebook text can hold it there


def calculator_data(day_edition: DayEdition) -> dict[str, Any]:
    evaluation = Evaluation(day_edition)
    grounding, wording = Grounding(evaluation), day_edition.wording
    roots = [
        t.Name(quantity.span, quantity.name, tuple(zip(quantity.axes, members, strict=True)))
        for quantity in wording.quantities.values()
        if quantity.formula
        for members in evaluation.roster.combinations(quantity, {})
    ]
    curves = list(_curves(grounding))
    roots += [name for _, parts in curves for part in parts for name in leaves(part)]
    tree = definitions(roots, grounding.define)
    # Each name leads to its assumptions, and they can bring in more names.
    facts: dict[tuple[Assumption, t.Expr], list[t.Name]] = {}
    pending = list(tree)
    for name in pending:
        for assumption, at in evaluation.roster.assumptions_on(name.name, name.selection):
            fact = grounding.fact(assumption, at)
            facts.setdefault((assumption, fact), []).append(name)
            more = definitions(leaves(fact), lambda n: None if n in tree else grounding.define(n))
            fresh = {other: formula for other, formula in more.items() if other not in tree}
            tree.update(fresh)
            pending += fresh
    index = {name: position for position, name in enumerate(tree)}

    used = dict.fromkeys(name.name for name in tree if name.name in wording.quantities)
    return {
        "quantities": {name: _quantity(evaluation, name) for name in used},
        "nodes": [_node(evaluation, name, formula, index) for name, formula in tree.items()],
        "assumptions": [
            {
                "text": formula_text(assumption.statement.condition),
                "test": _tree(fact, index),
                "about": sorted({index[name] for name in names}),
            }
            for (assumption, fact), names in facts.items()
        ],
        "curves": [
            details | {"parts": [_tree(part, index) for part in parts]} for details, parts in curves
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


def _quantity(evaluation: Evaluation, name: str) -> dict[str, Any]:
    quantity = evaluation.wording.quantities[name]
    show = quantity.show
    percent = bool(show and show.percent)
    return {
        "label": quantity.label,
        "unit": str(quantity.unit),
        "pure": not quantity.unit.kind,
        "scale": ratio_text(quantity.unit.scale),
        "percent": percent,
        "places": exact_places(show.step * (100 if percent else 1)) if show else None,
    }


def _node(
    evaluation: Evaluation, name: t.Name, formula: t.Expr | None, index: dict[t.Name, int]
) -> dict[str, Any]:
    node: dict[str, Any] = {"name": name.name}
    if members := {axis: member for axis, member in name.selection if member}:
        node["for"] = members
    quantity = evaluation.wording.quantities.get(name.name)
    if quantity and len(name.selection) == len(quantity.axes):
        step = evaluation.step(name.name, members_of(name))
        if step.basis != "computed" and isinstance(step.value, Fraction):
            node |= {"value": ratio_text(step.value), "text": shown(step)}
        elif step.gap and not step.entry:  # the member is not one that the name applies to
            return node | {"absent": step.gap}
    elif isinstance(name, Unspelt) and name.node:
        # A sum that could not be spelt out still moves with the names in it.
        inside = [n for n in t.names_in(name.node) if n in evaluation.wording.quantities]
        node["hides"] = sorted({*inside, *evaluation.wording.upstream(inside)})
    if formula:
        order: list[int] = []

        def cut(part: t.Expr) -> str | None:
            if isinstance(part, t.Name):
                order.append(index[part])
            return _CUT if isinstance(part, t.Name) else None

        node |= {
            "formula": _tree(formula, index),
            "between": formula_text(formula, cut).split(_CUT),
        }
        node["uses"] = order
    return node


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
            return ["nothing", node.fault]
        case t.MemberTest():
            return ["nothing", ""]
    return [type(node).__name__.lower(), *parts]
