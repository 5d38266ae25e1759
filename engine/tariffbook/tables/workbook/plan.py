"""Decide what goes in each row and column of a workbook, before anything is written."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...book.model import Quantity
from ...evaluate.arithmetic import compile_ground
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt, members_of, quantity_of, short_name, step_of
from ...evaluate.grounding import Grounding, definitions, leaves, rewrite
from ...evaluate.marks import frames_in, is_supposed, own_selection
from ...evaluate.step import Step
from ...language import tree as t
from .names import CellNames

RECOMPUTE = "Recompute"
ALL = ""  # the column of what does not vary by the main dimension
_MOST_COLUMNS = 24  # the members of a larger dimension go down the page


@dataclass(frozen=True)
class Cell:
    name: t.Name
    title: str  # its name in Excel
    step: Step
    formula: t.Expr | None  # None for an input, a fixed figure, and a sum of rows nobody brought

    @property
    def is_fixed(self) -> bool:
        """Whether it is a part of a formula that a workbook cannot work out."""
        return isinstance(self.name, Unspelt) and not self.formula

    @property
    def is_plain(self) -> bool:
        """Whether it is a name of the book, with nothing supposed."""
        return not isinstance(self.name, Unspelt) and not frames_in(self.name.selection)


@dataclass
class Row:
    quantity: Quantity
    heading: str
    band: str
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

    def value(self, formula: t.Expr) -> Any:
        """Of a ground formula over the cells, as exported. May raise Undefined."""
        return compile_ground(formula)(lambda name: self.cells[name].step.value)

    def unsupposed(self, cell: Cell) -> Cell | None:
        """The rule of which a cell is another working. A figure typed over it stands in both."""
        if cell.is_plain or is_supposed(cell.name) or isinstance(cell.name, Unspelt):
            return None
        plain = self.cells.get(t.Name(cell.name.span, cell.name.name, own_selection(cell.name)))
        return plain if plain and plain.formula else None

    @cached_property
    def by_name(self) -> dict[str, list[Cell]]:
        found: dict[str, list[Cell]] = {}
        for cell in self.cells.values():
            found.setdefault(cell.name.name, []).append(cell)
        return found


def plan_workbook(evaluation: Evaluation) -> Plan:
    wording, grounding = evaluation.wording, Grounding(evaluation)
    dimensions = evaluation.edition.book.dimensions
    numbers = [q for q in wording.quantities.values() if q.kind in ("input", "rule")]
    narrow = {n for n, d in dimensions.items() if not d.open and len(d.members) <= _MOST_COLUMNS}
    axes = Counter(axis for q in numbers for axis in q.axes if axis in narrow)
    axis = axes.most_common(1)[0][0] if axes else None

    def define(name: t.Name) -> t.Expr | None:
        formula = (rule := grounding.define(name)) and without_absent(evaluation, rule)
        spelt_out = formula and not any(_is_lacking(evaluation, used) for used in leaves(formula))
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
    listed = {member: n for d in dimensions.values() for n, member in enumerate(d.members)}

    def place(name: t.Name) -> tuple[object, ...]:
        frames = [(frame.label, frame.members) for frame in frames_in(name.selection)]
        members = [(listed.get(member, 0), member) for member in members_of(name)]
        if isinstance(name, Unspelt):
            return 2, name.name, frames, members
        return bool(frames), [label for label, _ in frames], order[name.name], members, frames

    titles, cells = CellNames([RECOMPUTE]), {}
    rows: dict[object, Row] = {}
    for name in sorted(tree, key=place):
        member = dict(own_selection(name)).get(axis or "", ALL)
        title = titles.new(*_words(name))
        cell = cells[name] = Cell(name, title, step_of(evaluation, name), tree[name])
        others = tuple(pair for pair in name.selection if pair != (axis, member))
        heading = short_name(name, {axis or "": member})
        row = Row(quantity_of(evaluation, name), heading, _band(evaluation, cell))
        rows.setdefault((name.name, others, not cell.formula), row).cells[member] = cell

    used = {member for row in rows.values() for member in row.cells}
    columns = [
        member for member in (*(dimensions[axis].members if axis else ()), ALL) if member in used
    ]
    inputs, worked = (
        [row for row in rows.values() if any(not c.formula for c in row.cells.values()) is given]
        for given in (True, False)
    )
    return Plan(evaluation, grounding, axis, columns, inputs, worked, cells, titles)


def _words(name: t.Name) -> list[str]:
    words = [name.name.rstrip(")]"), *members_of(name)]
    for frame in reversed(frames_in(name.selection)):
        words += ["with", frame.label.rstrip(")]"), *(member for _, member in frame.members)]
    return words


def _band(evaluation: Evaluation, cell: Cell) -> str:
    if cell.is_fixed:
        return "Fixed figures, which do not follow the other cells"
    if frames := frames_in(cell.name.selection):
        return "With " + ", then ".join(frame.label for frame in frames)
    return evaluation.wording.section_of(cell.name.name).title


def without_absent(evaluation: Evaluation, formula: t.Expr) -> t.Expr:
    """A name that does not apply to a member gets no cell in which to type a figure."""

    def change(node: t.Expr) -> t.Expr | None:
        absent = isinstance(node, t.Name) and evaluation.roster.is_absent(node)
        return t.Nothing(node.span) if absent else None

    return rewrite(formula, change)


def _is_lacking(evaluation: Evaluation, name: t.Name) -> bool:
    """Whether it goes over what nobody brought. Its rule then makes a better input than it does."""
    if not isinstance(name, Unspelt) or not name.node or isinstance(name.node, t.OnDay):
        return False
    by_day = isinstance(name.node, t.Aggregate) and t.EACH_DAY in name.node.over
    return not by_day and step_of(evaluation, name).value is None


def _rests_on_empty_series(evaluation: Evaluation, name: t.Name) -> bool:
    """Such a rule makes one useful input, where its terms would make a page of blank ones."""
    step = step_of(evaluation, name)
    if frames_in(name.selection) or (step := evaluation.by_formula(step)).value is not None:
        return False
    numbers = [used for used in step.trace() if used.quantity.kind != "window"]
    return all(step.value is None for step in numbers) and any(
        s.quantity.frequency for s in numbers
    )
