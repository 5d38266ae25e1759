"""Decide what goes in each row and column of a workbook, before anything is written."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ...book.model import Quantity
from ...evaluate.grounding import Rules, definitions, leaves, members_of, short_name
from ...evaluate.run import Run, Step
from ...language import tree as t
from .formulas import CellNames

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
    run: Run
    rules: Rules
    axis: str | None  # the dimension whose members head the columns
    columns: list[str]
    inputs: list[Row]
    worked: list[Row]
    cells: dict[t.Name, Cell]


def plan_workbook(run: Run) -> Plan:
    fold, rules, dimensions = run.fold, Rules(run), run.view.book.dimensions
    numbers = [q for q in fold.quantities.values() if q.kind in ("input", "rule")]
    axes = Counter(
        axis for q in numbers for axis in q.axes if axis in dimensions and not dimensions[axis].open
    )
    axis = axes.most_common(1)[0][0] if axes else None

    def define(name: t.Name) -> t.Expr | None:
        formula = rules.define(name)
        spelt_out = formula and all(used.name in fold.quantities for used in leaves(formula))
        return formula if spelt_out and not _rests_on_empty_series(run, name) else None

    # A long series brings only the periods that some rule uses.
    roots = [
        t.Name(quantity.span, quantity.name, tuple(zip(quantity.axes, members, strict=True)))
        for quantity in numbers
        if quantity.formula or not quantity.frequency
        for members in run.combinations(quantity, run.givens.where)
        if not quantity.frequency or run.step(quantity.name, members).value is not None
    ]
    tree = definitions(roots, define)
    order = {name: position for position, name in enumerate(fold.quantities)}
    titles, cells = CellNames([RECOMPUTE]), {}
    rows: dict[tuple[str, bool], Row] = {}
    listed = {member: n for d in dimensions.values() for n, member in enumerate(d.members)}
    for name in sorted(
        tree, key=lambda n: (order[n.name], [(listed.get(m, 0), m) for m in members_of(n)])
    ):
        quantity, member = fold.quantities[name.name], dict(name.selection).get(axis or "", ALL)
        step = run.step(name.name, members_of(name))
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
    return Plan(run, rules, axis, columns, inputs, worked, cells)


def _rests_on_empty_series(run: Run, name: t.Name) -> bool:
    """Such a rule makes one useful input, where its terms would make a page of blank ones."""
    trace = run.by_formula(run.step(name.name, members_of(name))).trace()
    numbers = [step for step in trace if step.quantity.kind != "window"]
    return all(step.value is None for step in numbers) and any(
        s.quantity.frequency for s in numbers
    )
