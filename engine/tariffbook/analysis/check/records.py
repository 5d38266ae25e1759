"""Checks on what a book records, as against its formulas."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import permutations, product

from ...book.edition import DayEdition, edition_on
from ...book.model import Quantity, Recorded, Rulebook
from ...book.wording import Wordings
from ...evaluate.assumptions import broken_assumptions
from ...evaluate.bases import Release, mixed_bases, rebasings, release_of
from ...evaluate.evaluation import Evaluation
from ...evaluate.step import Step
from ...language.diagnostics import BookError, Diagnostic, series
from ...language.periods import DAY, Window
from ...language.statements import Auction
from ..audit.printings import Printings


def unused_inputs(wordings: Wordings) -> Iterator[Diagnostic]:
    """An input counts as used if any edition's rule, chart or auction uses it or a later version."""
    book = wordings.book
    used: set[Quantity] = set()
    for stack in wordings.stacks():
        wording = wordings.of(stack)
        if wording.faults:
            return  # a rule that does not compile may be the one meant to use it
        charted = (name.name for plan in wording.charts.values() for name in plan.plotted)
        traded = (name.name for x in wording.each(Auction) for name in (x.price, x.supply))
        names = {*charted, *traded}.union(*map(wording.uses, wording.quantities))
        names.update(*map(wording.uses, names & wording.tables.keys()))
        used.update(filter(None, map(wording.quantities.get, names)))
    for name, versions in book.declarations.items():
        for position, version in enumerate(versions):
            if version.kind != "rule" and used.isdisjoint(versions[position:]):
                yield Diagnostic(
                    "unused-input", f"no rule uses {name}", version.span, None, "warning"
                )


def displaced_values(book: Rulebook) -> Iterator[Diagnostic]:
    """The later publication wins, so a retroactive value with no end also cancels what came after it."""
    for name, entries in book.recorded.items():
        releases: dict[Release, list[Recorded]] = {}
        for entry in entries:
            if not entry.withdrawn and not book.files[entry.revision].header.scenario:
                releases.setdefault(release_of(book, entry), []).append(entry)
        for early, late in permutations(releases, 2):
            reaches = early.file is late.file or early.file.effective < late.file.effective
            if reaches and early.published > late.published:
                for winner, loser in product(releases[early], releases[late]):
                    same = all(dict(loser.at).get(axis, m) == m for axis, m in winner.at)
                    if same and winner.days.first < loser.days.first <= winner.days.last:
                        other = f"the value of {name} that {late.described} gives from {loser.days.first}"
                        message = f"this also cancels {other}"
                        hint = f"if that one should stand, end this on {loser.days.first - DAY}"
                        yield Diagnostic("displaced-value", message, winner.span, hint, "warning")


def mixed_base_rules(wordings: Wordings) -> Iterator[Diagnostic]:
    """The first rule in which figures from before and after a change of base meet."""
    book = wordings.book
    restated = [name for name in book.recorded if rebasings(book, name)]
    for edition in each_day(wordings) if restated and not wordings.static_faults() else ():
        evaluation, wording = Evaluation(edition, recompute=True), edition.wording
        for rule in map(wording.quantities.__getitem__, sorted(wording.downstream(restated))):
            for members in evaluation.roster.combinations(rule, {}):
                step = evaluation.step(rule.name, members)
                if any(any(mixed_bases(book, used.trace())) for used in step.uses):
                    continue
                for rebasing, old, new in mixed_bases(book, step.trace()):
                    both = f"{old.target} and {new.target}"
                    message = (
                        f"on {edition.day}, {rule.name} mixes two bases, in {both}: {rebasing}"
                    )
                    hint = f"restate {old.target} on the new base too"
                    yield Diagnostic("mixed-bases", message, rule.span, hint, "warning")


def holes_in_windows(wordings: Wordings) -> Iterator[Diagnostic]:
    """A series that has figures for some periods of a recorded window, and not for others."""
    book = wordings.book
    windows = {n for n in book.recorded if any(q.kind == "window" for q in book.declarations[n])}
    for edition in each_day(wordings) if windows and not wordings.static_faults() else ():
        evaluation, wording = Evaluation(edition), edition.wording
        users = (user for window in sorted(windows) for user in wording.users.get(window, ()))
        for rule in map(wording.quantities.__getitem__, dict.fromkeys(users)):
            for members in evaluation.roster.combinations(rule, {}):
                if (step := evaluation.step(rule.name, members)).value is None:
                    yield from _holes(edition, step)


def _holes(edition: DayEdition, step: Step) -> Iterator[Diagnostic]:
    figures = [x for x in step.trace(abroad=False) if x.quantity.frequency and not x.worked]
    for window in (x for x in step.uses if isinstance(x.value, Window) and x.entry):
        inside = [x for x in figures if x.members and x.members[-1] in window.value.periods]
        begun = {(x.quantity, x.members[:-1]) for x in inside if x.value is not None}
        holes = [
            x.target for x in inside if x.value is None and (x.quantity, x.members[:-1]) in begun
        ]
        if holes and window.entry:
            message = f"on {edition.day}, {step.target} has no answer: "
            message += f"{window.target} takes in {series(holes, most=4)}, with no figure on record"
            hint = "record what is missing, or move the window"
            yield Diagnostic("hole-in-window", message, window.entry.span, hint, "warning")


def each_day(wordings: Wordings) -> Iterator[DayEdition]:
    """Each day on which the record changes, by itself and under each scenario."""
    book = wordings.book
    editions = [
        edition_on(wordings, date.min, None, scenario)
        for scenario in (None, *(f.id for f in book.scenarios))
    ]
    edges = editions[0].edges(set(book.recorded))
    for edition in editions:
        for day in edges:
            if edition.scenario is None or day in edition.scenario.header.effective:
                yield edition.on(day)


def record_faults(wordings: Wordings) -> Iterator[Diagnostic]:
    """Values that break an assumption or no longer fit their name, on any day that they stand."""
    book = wordings.book
    for edition in each_day(wordings):
        yield from _faults_on(edition)
    # A figure that was corrected later still stands for whoever asks what was known before.
    entries = (entry for some in book.recorded.values() for entry in some)
    latest = max((entry.published.day for entry in entries if entry.published), default=date.min)
    for evaluation in dict.fromkeys(printing.evaluation for printing in Printings(wordings).all()):
        edition = evaluation.edition
        if len(edition.known) < len(book.revisions) or edition.known_on < latest:
            yield from _faults_on(edition)


def _faults_on(edition: DayEdition) -> Iterator[Diagnostic]:
    if edition.wordings.of(edition.stack).faults:
        return
    evaluation, wording = Evaluation(edition), edition.wording
    recorded = [
        name
        for name, entries in edition.book.recorded.items()
        if any(edition.day in e.days for e in entries)
    ]
    assumed = wording.mentions and wording.downstream(recorded) & wording.mentions.keys()
    for name in (*recorded, *sorted(assumed)):
        if quantity := wording.quantities.get(name):
            try:
                steps = [
                    evaluation.step(name, members)
                    for members in evaluation.roster.combinations(quantity, {})
                ]
                for step in steps if name in wording.mentions else ():
                    for fault in broken_assumptions(evaluation, [step]):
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
                            fault,
                            message=f"on {edition.day}, {fault.message}",
                            span=place,
                            help=hint,
                        )
            except BookError as error:
                yield from error.diagnostics
