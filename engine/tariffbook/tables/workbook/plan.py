"""Decide what goes in each row and column of a workbook, before anything is written."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ...book.model import Quantity
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import members_of, short_name
from ...evaluate.grounding import Grounding, definitions, leaves, rewrite
from ...evaluate.step import Step
from ...language import tree as t
from .names import CellNames

RECOMPUTE = "Recompute"
ALL = ""  # the column of what does not vary by the main dimension


@dataclass(frozen=True)
class Cell:
    name: t.Name
    title: str  # its name in Excel
    step: Step
    formula: t.Expr | None  # None for an input, and for a rule that sums rows nobody brought


@dataclass
class Row:
    quantity: Quantity
    heading: str
    cells: dict[str, Cell] = field(default_factory=dict)  # by member of the main dimension


@dataclass
class Plan:
    evaluation: Evaluation
    grounding: Grounding
    axis: str | None  # the dimension whose members head the columns
    columns: list[str]
    inputs: list[Row]
    worked: list[Row]
    cells: dict[t.Name, Cell]
    titles: CellNames  # with those of the cells already taken


def plan_workbook(evaluation: Evaluation) -> Plan:
    wording, grounding, dimensions = (
        evaluation.wording,
        Grounding(evaluation),
        evaluation.edition.book.dimensions,
    )
    numbers = [q for q in wording.quantities.values() if q.kind in ("input", "rule")]
    axes = Counter(
        axis for q in numbers for axis in q.axes if axis in dimensions and not dimensions[axis].open
    )
    axis = axes.most_common(1)[0][0] if axes else None

    def define(name: t.Name) -> t.Expr | None:
        formula = (rule := grounding.define(name)) and without_absent(evaluation, rule)
        spelt_out = formula and all(used.name in wording.quantities for used in leaves(formula))
        return formula if spelt_out and not _rests_on_empty_series(evaluation, name) else None

    # A long series brings only the periods that some rule uses.
    roots = [
        t.Name(quantity.span, quantity.name, tuple(zip(quantity.axes, members, strict=True)))
        for quantity in numbers
        if quantity.formula or not quantity.frequency
        for members in evaluation.roster.combinations(quantity, evaluation.supplied.where)
        if not quantity.frequency or evaluation.step(quantity.name, members).value is not None
    ]
    tree = definitions((name for name in roots if not evaluation.roster.is_absent(name)), define)
    order = {name: position for position, name in enumerate(wording.quantities)}
    titles, cells = CellNames([RECOMPUTE]), {}
    rows: dict[tuple[str, bool], Row] = {}
    listed = {member: n for d in dimensions.values() for n, member in enumerate(d.members)}
    for name in sorted(
        tree, key=lambda n: (order[n.name], [(listed.get(m, 0), m) for m in members_of(n)])
    ):
        quantity, member = wording.quantities[name.name], dict(name.selection).get(axis or "", ALL)
        step = evaluation.step(name.name, members_of(name))
        cell = cells[name] = Cell(name, titles.new(name.name, *members_of(name)), step, tree[name])
        heading = short_name(name, {axis or "": member})
        rows.setdefault((heading, cell.formula is None), Row(quantity, heading)).cells[member] = (
            cell
        )

    used = {member for row in rows.values() for member in row.cells}
    columns = [
        member for member in (*(dimensions[axis].members if axis else ()), ALL) if member in used
    ]
    inputs, worked = (
        [row for (_, given), row in rows.items() if given is wanted] for wanted in (True, False)
    )
    return Plan(evaluation, grounding, axis, columns, inputs, worked, cells, titles)


def without_absent(evaluation: Evaluation, formula: t.Expr) -> t.Expr:
    """A name that does not apply to a member gets no cell in which to type a figure."""

    def change(node: t.Expr) -> t.Expr | None:
        absent = isinstance(node, t.Name) and evaluation.roster.is_absent(node)
        return t.Nothing(node.span) if absent else None

    return rewrite(formula, change)


def _rests_on_empty_series(evaluation: Evaluation, name: t.Name) -> bool:
    """Such a rule makes one useful input, where its terms would make a page of blank ones."""
    trace = evaluation.by_formula(evaluation.step(name.name, members_of(name))).trace()
    numbers = [step for step in trace if step.quantity.kind != "window"]
    return all(step.value is None for step in numbers) and any(
        s.quantity.frequency for s in numbers
    )
