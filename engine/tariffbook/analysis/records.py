"""Checks on what a book records, as against its formulas."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import permutations, product

from ..book.fold import Folds
from ..book.model import Quantity, Rulebook
from ..book.view import View, view_on
from ..evaluate.assumptions import broken_assumptions, mentions
from ..evaluate.run import Run
from ..language.diagnostics import BookError, Diagnostic
from ..language.periods import DAY
from .audit.printings import Printings


def unused_inputs(folds: Folds) -> Iterator[Diagnostic]:
    """An input counts as used if a rule uses it, or a later version of it, in any edition."""
    book = folds.book
    used: set[Quantity] = set()
    for stack in folds.stacks():
        fold = folds.of(stack)
        if fold.faults:
            return  # a rule that does not compile may be the one meant to use it
        used.update(fold.quantities[name] for name in fold.users if name in fold.quantities)
    for name, versions in book.declarations.items():
        for position, version in enumerate(versions):
            if version.kind != "rule" and used.isdisjoint(versions[position:]):
                yield Diagnostic(
                    "unused-input", f"no rule uses {name}", version.span, None, "warning"
                )


def displaced_values(book: Rulebook) -> Iterator[Diagnostic]:
    """The later publication wins, so a retroactive value with no end also cancels what came after it."""
    for name, entries in book.recorded.items():
        dated = [(book.files[entry.revision], entry) for entry in entries if not entry.withdrawn]
        by_file = dict.fromkeys(file for file, _ in dated if not file.header.scenario)
        for early, late in permutations(by_file, 2):
            if early.effective < late.effective and early.published > late.published:
                winners, losers = ([e for f, e in dated if f is file] for file in (early, late))
                for winner, loser in product(winners, losers):
                    same = all(dict(loser.at).get(axis, m) == m for axis, m in winner.at)
                    if same and winner.days.first < loser.days.first <= winner.days.last:
                        other = f"the value of {name} that {late.described} gives from {loser.days.first}"
                        message = f"this also cancels {other}"
                        hint = f"if that one should stand, end this on {loser.days.first - DAY}"
                        yield Diagnostic("displaced-value", message, winner.span, hint, "warning")


def record_faults(folds: Folds) -> Iterator[Diagnostic]:
    """Values that break an assumption or no longer fit their name, on any day that they stand."""
    book = folds.book
    views = [
        view_on(folds, date.min, None, scenario)
        for scenario in (None, *(f.id for f in book.scenarios))
    ]
    edges = views[0].edges(set(book.recorded))
    for view in views:
        for day in edges:
            if view.scenario is None or day in view.scenario.header.effective:
                yield from _faults_on(view.on(day))
    # A figure that was corrected later still stands for whoever asks what was known before.
    for run in dict.fromkeys(printing.run for printing in Printings(folds).all()):
        if len(run.view.known) < len(book.revisions):
            yield from _faults_on(run.view)


def _faults_on(view: View) -> Iterator[Diagnostic]:
    if view.folds.of(view.stack).faults:
        return
    run, fold = Run(view), view.fold
    recorded = [
        name
        for name, entries in view.book.recorded.items()
        if any(view.day in e.days for e in entries)
    ]
    for name in (*recorded, *sorted(fold.downstream(recorded) & mentions(fold).keys())):
        if quantity := fold.quantities.get(name):
            try:
                steps = [run.step(name, members) for members in run.combinations(quantity, {})]
                for step in steps if name in mentions(fold) else ():
                    for fault in broken_assumptions(run, [step]):
                        place = (
                            step.entry.span
                            if step.entry and step.basis != "computed"
                            else fault.span
                        )
                        hint = (
                            f"the assumption is at {fault.span}"
                            if place is not fault.span
                            else None
                        )
                        yield replace(
                            fault, message=f"on {view.day}, {fault.message}", span=place, help=hint
                        )
            except BookError as error:
                yield from error.diagnostics
