"""Decide what goes in each row and column of a workbook, before anything is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...book.model import Quantity
from ...book.wording import Assumption
from ...evaluate.context import Members
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt, members_of, quantity_of, short_name, step_of
from ...evaluate.grounding import definitions, leaves
from ...evaluate.marks import frames_in, is_supposed, own_selection
from ...evaluate.step import Step
from ...language import tree as t
from . import ranges as r
from .breaches import Fact, facts_of_rows
from .names import CellNames
from .tabulating import Tabulating
from .values import Values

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
    grounding: Tabulating
    columns: list[str]  # the members of the main dimension
    inputs: list[Row]
    worked: list[Row]
    cells: dict[t.Name, Cell]
    titles: CellNames  # with those of the cells already taken
    tree: dict[t.Name, t.Expr | None]  # cells and ranges, each after all that it refers to
    facts: list[Fact]
    values: Values

    @cached_property
    def table_columns(self) -> dict[str, dict[r.Column, int]]:
        """The columns of figures on each table's sheet, with their positions."""
        found: dict[str, list[r.Column]] = {
            name: [self.grounding.given(column.name) for column in table.columns]
            for name, table in self.evaluation.wording.tables.items()
            if name in self.grounding.tables and self.grounding.tables[name].members
        }
        for name in self.tree:
            for column in r.columns_of(name):
                found[column.table].append(column)
        return {
            table: {column: n for n, column in enumerate(dict.fromkeys(columns))}
            for table, columns in found.items()
        }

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
    wording, grounding = evaluation.wording, Tabulating(evaluation)
    dimensions = evaluation.edition.book.dimensions
    numbers = [q for q in wording.quantities.values() if q.kind in ("input", "rule")]
    narrow = {n for n, d in dimensions.items() if not d.open and len(d.members) <= _MOST_COLUMNS}
    axes = Counter(axis for q in numbers for axis in q.axes if axis in narrow)
    axis = axes.most_common(1)[0][0] if axes else None

    def define(name: t.Name) -> t.Expr | None:
        if isinstance(name, r.Ranged):
            return t.Sum(name.span, tuple(r.names_under(name)), ())  # only to lead to them
        formula = (rule := grounding.define(name)) and grounding.finished(rule)
        spelt_out = formula and not any(_is_lacking(evaluation, used) for used in leaves(formula))
        return formula if spelt_out and not _rests_on_empty_series(evaluation, name) else None

    # A long series brings only the periods that some rule uses, or that have a value or rows.
    of_rows = {q.name for q in numbers if not grounding.tables.keys().isdisjoint(q.uses)}
    roots = [
        t.Name(quantity.span, quantity.name, tuple(zip(quantity.axes, members, strict=True)))
        for quantity in numbers
        if quantity.name in evaluation.formulas or not quantity.frequency
        for members in evaluation.roster.combinations(quantity, evaluation.supplied.where)
        if not quantity.frequency
        or quantity.name in of_rows
        or evaluation.step(quantity.name, members).value is not None
    ]
    roots = [name for name in roots if not evaluation.roster.is_absent(name)]
    tree = definitions(roots, define)
    facts = list(_facts(grounding, tree))
    facts += facts_of_rows(grounding, tree)
    parts = (name for _, _, fact in facts if fact for name in leaves(fact) if name not in tree)
    if more := [name for name in parts if _is_part(evaluation, name)]:
        tree = definitions([*roots, *more], define)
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
    for name in sorted((name for name in tree if not isinstance(name, r.Ranged)), key=place):
        member = dict(own_selection(name)).get(axis or "", ALL)
        title = titles.new(*_words(name))
        cell = cells[name] = Cell(name, title, step_of(evaluation, name), tree[name])
        others = tuple(pair for pair in name.selection if pair != (axis, member))
        heading = short_name(name, {axis or "": member})
        row = Row(quantity_of(evaluation, name), heading, _band(evaluation, cell))
        rows.setdefault((replace(name, selection=others), not cell.formula), row).cells[member] = (
            cell
        )

    used = {member for row in rows.values() for member in row.cells}
    columns = [
        member for member in (*(dimensions[axis].members if axis else ()), ALL) if member in used
    ]
    inputs, worked = (
        [row for row in rows.values() if any(not c.formula for c in row.cells.values()) is given]
        for given in (True, False)
    )
    values = Values(grounding, {name: cell.step for name, cell in cells.items()})
    return Plan(evaluation, grounding, columns, inputs, worked, cells, titles, tree, facts, values)


def _facts(grounding: Tabulating, names: Iterable[t.Name]) -> Iterator[Fact]:
    """Each assumption, wherever it is to hold: also in the periods used, and under suppositions."""
    wording, roster = grounding.wording, grounding.roster
    found: list[tuple[Assumption, Members]] = []
    of_rows = set()
    for assumption in wording.assumptions:
        condition = assumption.condition
        tables = [wording.tables[axis] for axis in condition.axes if axis in wording.tables]
        if not tables:
            found += roster.instances(assumption, {})
            continue
        of_rows.add(assumption)
        table, rows = tables[0], grounding.tables.get(tables[0].name)
        if rows and rows.members and not tables[1:] and set(rows.unread).isdisjoint(condition.axes):
            axes = [axis for axis in condition.axes if axis not in (table.name, *table.dimensions)]
            for at in roster.choices(axes, {}, condition.lowered):
                column = grounding.checked(assumption, table.name, at)
                yield assumption, at, column.in_row(assumption.statement.span)
    for name in names:
        quantity = None if isinstance(name, r.Ranged) else wording.quantities.get(name.name)
        mentions = (one for one, _ in wording.mentions.get(name.name, ()))
        if (
            quantity
            and (quantity.frequency or frames_in(name.selection))
            and set(mentions) - of_rows
        ):
            found += (pair for pair in grounding.assumptions_on(name) if pair[0] not in of_rows)
    for assumption, at in {(x, frozenset(at.items())): (x, at) for x, at in found}.values():
        yield assumption, at, grounding.finished(grounding.fact(assumption, at))


def _is_part(evaluation: Evaluation, name: t.Name) -> bool:
    """Whether a name in an assumption is worth cells that no rule needs."""
    if isinstance(name, r.Ranged):
        return True
    derived = isinstance(name, Unspelt) or frames_in(name.selection)
    return bool(derived) and step_of(evaluation, name).value is not None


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
    if not evaluation.supplied.tables.keys().isdisjoint(evaluation.wording.upstream([name.name])):
        return False
    numbers = [used for used in step.trace() if used.quantity.kind != "window"]
    return all(step.value is None for step in numbers) and any(
        s.quantity.frequency for s in numbers
    )
