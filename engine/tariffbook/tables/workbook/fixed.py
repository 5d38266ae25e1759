"""Figures that a workbook cannot work out, such as a value from another day.

Each stands only as long as the cells that it rests on are as they were exported.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...evaluate.ground_names import hidden_in, short_name
from ...evaluate.grounding import leaves
from ...evaluate.marks import Frame, frames_in
from ...evaluate.step import Step, located
from ...language import tree as t
from ...language.diagnostics import series
from ...language.forms import YES_NO
from ...language.periods import Days
from . import ranges as r
from .formulas import Formulas
from .plan import RECOMPUTE, Cell, Plan
from .styles import literal, stored
from .working import STALE

OUT_OF_DATE = "out of date"
_MOST_LISTED = 8


class FixedFigures:
    def __init__(self, plan: Plan, formulas: Formulas, can_recompute: bool) -> None:
        self._plan, self._formulas, self._can_recompute = plan, formulas, can_recompute
        self._users: dict[t.Name, list[t.Name]] = {}
        self.watched_tables: dict[str, r.Column] = {}  # and the column that marks a changed row
        self.unwatched: list[
            tuple[str, str]
        ] = []  # a figure, and a test that it cannot hold itself
        for name, formula in plan.tree.items():
            plain = name in plan.cells and plan.unsupposed(plan.cells[name])
            for used in [*leaves(formula), *([plain.name] if plain else [])] if formula else ():
                self._users.setdefault(used, []).append(name)

    def formula(self, cell: Cell) -> str | None:
        """None if nothing in the workbook can put the figure out of date."""
        if cell.step.value is None:
            return None
        before = len(self.unwatched)
        test = self.staleness(cell.title, cell.name, cell.name, [cell.step])
        figure = literal(stored(cell.step.quantity, cell.step.value))
        if test:
            return f'=IF({test},"{OUT_OF_DATE}",{figure})'
        return f"={figure}" if self.unwatched[before:] else None  # so that typing over it shows

    def staleness(
        self, owner: str, name: t.Name, part: t.Name, steps: Sequence[Step]
    ) -> str | None:
        """The cell that says whether something under a part's steps has been changed."""
        evaluation = self._plan.evaluation
        under = [step for _, step in located(evaluation, steps)]
        watched = self._watched(part, under)
        pieces = self._formulas.pieces(owner)
        # To watch a rule that uses the figure would be a circular reference, so Checks does that.
        above = self._above(name) if any(cell.formula for cell in watched) else ()
        if users := [self._differs(cell) for cell in watched if cell.name in above]:
            test, label = pieces.call("OR", users), name.name
            if name in self._plan.cells:
                test, label = f"AND(_xlfn.ISFORMULA({owner}),{test})", short_name(name, {})
            self.unwatched.append((label, test))
        watched = [cell for cell in watched if cell.name not in above]
        for cell in watched:
            self._users.setdefault(cell.name, []).append(name)
        tests = [self._differs(cell) for cell in watched]
        for table in sorted(hidden_in(evaluation, part) & self._plan.table_columns.keys()):
            marks = r.Column(table, "Changed since the export", f"{table}_changed")
            title = self._formulas.ranges.title(self.watched_tables.setdefault(table, marks))
            count = len(self._plan.grounding.tables[table].members)
            tests += [f"COUNTIF({title},0)<>{count}", f"ROWS({title})<>{count}"]
        if self._can_recompute and any(s.entry and s.quantity.kind == "rule" for s in under):
            tests.append(f'({RECOMPUTE}="yes")<>{str(evaluation.recompute).upper()}')
        return pieces.cell(pieces.call("OR", tests), STALE) if tests else None

    def _watched(self, name: t.Name, under: Sequence[Step]) -> list[Cell]:
        """What was used, and whatever could make a posted figure among that give way."""
        evaluation, keys = self._plan.evaluation, {step.key for step in under}
        open_ended = {s.quantity.name for s in under if s.basis == "posted" or s.value is None}
        behind = evaluation.edition.book.involved(open_ended) - open_ended
        settings = {step.via for step in under if step.basis == "elsewhere"}
        frames = frames_in(name.selection)

        def is_met(frame: Frame) -> bool:
            return frame in frames or any(frame.label.rstrip("′") in via for via in settings)

        return [
            cell
            for hidden in sorted(hidden_in(evaluation, name))
            for cell in self._plan.by_name.get(hidden, ())
            if (cell.step.key in keys or hidden in behind)
            and all(map(is_met, frames_in(cell.name.selection)))
        ]

    def _above(self, name: t.Name) -> set[t.Name]:
        found, pending = {name}, [name]
        while pending:
            users = set(self._users.get(pending.pop(), ())) - found
            found |= users
            pending += users
        return found

    def _differs(self, cell: Cell) -> str:
        step = cell.step
        if cell.formula and step.basis != "set":
            return f"NOT(_xlfn.ISFORMULA({cell.title}))"
        if step.value is None:
            return f"NOT(ISBLANK({cell.title}))"
        now = self._formulas.number_in(cell)
        before = stored(None if step.quantity.form == YES_NO else step.quantity, step.value)
        return f"IF(ISNUMBER({now}),{now}<>{literal(before)},TRUE)"

    def described(self, name: t.Name, steps: Sequence[Step]) -> str:
        """The days and editions that some steps of a part come from, and the inputs under them."""
        evaluation = self._plan.evaluation
        links = [used for step in steps for used in step.uses if used.days and used.below]
        days = [link.days for link in links if link.days]
        stacks = (link.below.edition.stack for link in links if link.below)
        editions = _some(stack[-1].described for stack in stacks if stack)
        words = "Fixed figures" if steps[1:] else "A fixed figure"
        if days:
            words += f" for {Days(min(d.first for d in days), max(d.last for d in days))}"
        words += f", under {editions}" * bool(editions) + ", not worked from the other cells."
        quantities = evaluation.wording.quantities
        hidden = [quantities[n] for n in sorted(hidden_in(evaluation, name)) if n in quantities]
        if inputs := _some(quantity.name for quantity in hidden if quantity.kind != "rule"):
            words += f" After a change to {inputs}, type over this or export again."
        return words


def _some(texts: Iterable[str]) -> str:
    found = list(dict.fromkeys(texts))
    more = len(found) - _MOST_LISTED
    return series([*found[:_MOST_LISTED], f"{more} more"] if more > 1 else found)
