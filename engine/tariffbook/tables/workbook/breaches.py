"""Assumptions on names that a formula sets for each row, and so have no cells of their own.

As in `eval`, one counts only where it is reached: not in a row that `where` leaves out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...book.wording import Assumption
from ...evaluate.context import Members
from ...evaluate.ground_names import Unspelt, members_of
from ...evaluate.grounding import leaves
from ...evaluate.marks import is_supposed, own_selection
from ...evaluate.spelling import where_reached
from ...language import tree as t
from ...language.kernel import Term, branch, truth
from ...language.printer import formula_text
from . import ranges as r
from .row_formulas import Rows
from .tabulating import Tabulating

Fact = tuple[Assumption, Members, t.Expr | None]  # None if a workbook cannot check it


def facts_of_rows(grounding: Tabulating, names: Iterable[t.Name]) -> Iterator[Fact]:
    """For the sums that go down a column, and for the rules whose sums are spelt out."""
    wording = grounding.wording
    assumptions = [
        x for x in wording.assumptions if wording.tables.keys().isdisjoint(x.condition.axes)
    ]
    for rows, term in list(grounding.supposing.values()):
        for assumption in assumptions:
            yield from _Breach(grounding, assumption).down(rows, term)
    for name in names:
        formula = None if isinstance(name, r.Ranged) else grounding.define(name)
        if formula and any(map(grounding.has_a_row, leaves(formula))):
            for assumption in assumptions:
                breach = _Breach(grounding, assumption)
                broken = grounding.opened(breach.of(formula))
                if breach.is_met:
                    place = ", ".join(filter(None, [name.name, *members_of(name)]))
                    fact = broken and grounding.finished(t.Not(name.span, broken))
                    yield assumption, {"": f"each term of {place}"}, fact


class _Breach:
    def __init__(self, grounding: Tabulating, assumption: Assumption) -> None:
        self._grounding, self._assumption = grounding, assumption
        self._known: dict[t.Name, t.Expr] = {}
        self.is_met = False  # whether any formula so far has led to the assumption

    def of(self, formula: t.Expr) -> t.Expr:
        """The condition under which a ground formula breaks the assumption."""
        return where_reached(formula, self._of_name)

    def down(self, rows: Rows, term: t.Expr) -> Iterator[Fact]:
        assumption, table = self._assumption, rows.table
        flag = rows.by_row(term, assumption, lambda x: branch(Term(self.of(x)), 1, 0).node)
        if not self.is_met:
            return
        if flag is None:
            yield assumption, {"": f"each row of {table}"}, None
            return
        condition, place = formula_text(assumption.statement.condition), rows.heading(term)
        formula, span = self._grounding.finished(flag), assumption.statement.span
        breaks = r.Worked(table, f"1 if {place} breaks {condition}", f"{table}_breaks", formula)
        fact = Term(breaks.in_row(span)).equals(0).node
        column = r.Checked(table, f"assume {condition}", f"{table}_check", fact)
        yield assumption, {"": place}, column.in_row(span)

    def _of_name(self, name: t.Name) -> t.Expr:
        if name not in self._known:
            ways = [*self._ways(name)] or [truth(False, name.span)]
            self._known[name] = t.joined(name.span, "or", ways)
        return self._known[name]

    def _ways(self, name: t.Name) -> Iterator[t.Expr]:
        grounding, span = self._grounding, name.span
        if isinstance(name, Unspelt) or not grounding.has_a_row(name):
            return
        if grounding.roster.is_absent(name) or not (formula := grounding.define(name)):
            return
        for assumption, at in grounding.assumptions_on(name):
            if assumption is self._assumption:
                self.is_met = True
                yield t.Not(span, grounding.fact(assumption, at))
        if (below := self.of(formula)) != truth(False, span):
            worked = Term(r.TypedOver(span, name.name, own_selection(name))).equals(0)
            yield below if is_supposed(name) else (worked & Term(below)).node
