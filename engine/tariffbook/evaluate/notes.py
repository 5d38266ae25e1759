"""What to say beside a number: the formula's own result, its sources and its caveats."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import groupby

from ..book.model import Quantity, Rulebook
from ..language.diagnostics import series
from ..language.numbers import Figure, decimal_text, told_apart
from ..language.periods import Days
from ..language.statements import weakest
from .assumptions import broken_assumptions
from .bases import mixed_bases
from .caveats import caveats_on
from .evaluation import Evaluation
from .needs import missing_names
from .step import Change, Step


def grade_of(step: Step, book: Rulebook) -> str | None:
    """A step's own grade, leaving aside what it rests on. What the user set has none."""
    if step.basis == "computed":
        return book.grade(step.quantity)
    if step.fitted:
        return "reconstructed"
    return step.entry.remarks.grade if step.entry else None


def weakest_grade(steps: Iterable[Step], book: Rulebook) -> str | None:
    grades = [grade for step in steps if step.value is not None and (grade := grade_of(step, book))]
    return weakest(*grades) if grades else None


def status_of(basis: str | None, evidence: str | None) -> str:
    """The basis, and the grade if it calls for care."""
    grade = None if evidence in ("primary", "ungraded") else evidence
    return ", ".join(filter(None, [basis, grade]))


def source_of(step: Step, evaluation: Evaluation, last: date | None = None) -> str:
    """`last` is the end of a run of like figures from one source, if this one starts it."""
    if step.basis == "set":
        rows = evaluation.supplied.tables.get(step.quantity.axes[0]) if step.quantity.axes else None
        return rows.origin if rows else "Set by you"
    files = evaluation.edition.book.files
    if step.basis == "computed" or not step.entry:
        file = files[step.quantity.revision]
        since = f"{file.described}, from {file.effective}" if file.id else file.described
        return "; ".join(filter(None, [step.quantity.remarks.citation, f"formula of {since}"]))
    days = evaluation.edition.standing(step.quantity, step.at, step.entry)
    days, file = Days(days.first, last or days.last), files[step.entry.revision]
    standing = f"under {file.described}, {days}" if file.header.scenario else f"in force {days}"
    return "; ".join(filter(None, [step.entry.remarks.citation, standing]))


def sources_of(parts: Sequence[tuple[Step, Evaluation]]) -> str:
    """For one value that stands through several parts of a period."""

    def origin(part: tuple[Step, Evaluation]) -> object:
        step, evaluation = part
        if step.basis == "computed" or not step.entry:
            return source_of(*part)
        return step.entry.remarks.citation, evaluation.edition.book.files[
            step.entry.revision
        ].header.scenario

    found = []
    for _, run in groupby(parts, origin):
        (step, evaluation), *rest = run
        final, there = rest[-1] if rest else (step, evaluation)
        days = final.entry and there.edition.standing(final.quantity, final.at, final.entry)
        found.append(source_of(step, evaluation, days.last if days else None))
    return " | ".join(dict.fromkeys(found))


def posted_value(step: Step) -> Fraction | None:
    entry = step.entry
    if entry and step.quantity.kind == "rule" and isinstance(entry.value, Figure):
        return entry.value.value * entry.unit.scale / step.quantity.unit.scale
    return None


def formula_beside(evaluation: Evaluation, step: Step) -> Step:
    """The formula's own result. It is withheld if it rests on a broken assumption."""
    computed = evaluation.by_formula(step)
    if computed is step or computed.value is None:
        return computed
    if broken := broken_assumptions(evaluation, computed.uses, below=True):
        return Step(step.quantity, step.members, "computed", uses=computed.uses, fault=broken[0])
    return computed


def before_settings(evaluation: Evaluation, step: Step) -> Step | None:
    """For a what-if, the formula's result without the settings."""
    if (
        step.basis != "computed"
        or step.change != Change.USER
        or not evaluation.supplied.every_setting
    ):
        return None
    unset = evaluation.without_settings(step)
    if any(map(evaluation.roster.large, evaluation.supplied.tables)):
        # It would be long work to find that an input which is not on record leaves no result.
        inputs = (s for s in step.trace() if s.setting and s.quantity.kind == "input")
        if any(s.quantity.name not in evaluation.edition.book.recorded for s in inputs):
            return None
    earlier = unset.step(*step.key)
    return earlier if earlier.value is not None else None


def notes_on(evaluation: Evaluation, step: Step, trace: list[Step]) -> Iterator[str]:
    if step.basis == "posted":
        yield from _beside_posted(evaluation, step)
    elif step.basis == "computed":
        yield from _beside_computed(evaluation, step)
    if step.entry and step.basis != "computed":
        yield from step.entry.remarks.notes
    if fitted := [f"{s.quantity.name} {_in_full(s)}" for s in trace if s.fitted]:
        yield f"Starts from inputs fitted to the posted table, not published: {series(fitted)}."
    for rebasing, old, new in mixed_bases(evaluation.edition.book, trace):
        yield f"Two bases are mixed, in {old.target} and {new.target}: {rebasing}."
    yield from caveats_on(evaluation, [step])
    yield from _weakest_link(evaluation.edition.book, step, trace)
    yield from errata_on(evaluation, step)


def errata_on(evaluation: Evaluation, step: Step) -> Iterator[str]:
    """Those that bear on a step's own figure, whether that is on record or from the formula."""
    on_record = step.basis in ("recorded", "posted") and not step.fitted
    for erratum in evaluation.edition.errata(step.quantity.name, step.at):
        of_a_figure = erratum.finds or (erratum.days and step.entry)
        if erratum.formula:
            bears = step.basis == "computed" or (on_record and bool(erratum.finds))
        else:
            bears = on_record or (step.basis == "computed" and not of_a_figure)
        if bears and not erratum.wording_only:
            yield f"Erratum: {erratum.label}."


def _in_full(step: Step) -> str:
    percent = step.quantity.show and step.quantity.show.percent
    return f"{decimal_text(step.value * 100)}%" if percent else decimal_text(step.value)


def _beside_posted(evaluation: Evaluation, step: Step) -> Iterator[str]:
    computed = formula_beside(evaluation, step)
    if computed.fault:
        yield f"The formula gives no result: {computed.fault.message}."
    elif computed.value is not None:
        figures = (s.entry.value for s in computed.trace() if s.entry and s.basis != "computed")
        rounded = any(isinstance(figure, Figure) and figure.rounded for figure in figures)
        inputs = "the printed inputs, which are rounded" if rounded else "the inputs on record"
        number = step.quantity.number(computed.value)
        if step.written and not step.quantity.show and step.written.rounded:
            number = step.written.like(computed.value)
        yield f"The formula gives {number} from {inputs}."
    elif computed.declined:
        yield f"The formula gives no answer: {computed.declined}."
    elif evaluation.recompute or (
        computed.change == Change.USER and not evaluation.opens(computed)
    ):
        direct = [used.quantity.name for used in computed.uses if used.value is None]
        lacking = dict.fromkeys([*direct, *computed.lacks]) or missing_names(computed)
        kept = "Your table does not replace it. " * (not evaluation.recompute)
        yield f"{kept}It cannot be recomputed without {series(lacking)}."


def change_note(quantity: Quantity, earlier: Fraction, value: Fraction) -> str:
    change, number = value - earlier, quantity.number
    size = "" if quantity.form else f", a change of {'+' * (change > 0)}{number(change)}"
    before, after = told_apart(earlier, value, number)
    return f"The formula gives {before} before your settings and {after} after{size}."


def _beside_computed(evaluation: Evaluation, step: Step) -> Iterator[str]:
    if earlier := before_settings(evaluation, step):
        yield change_note(step.quantity, earlier.value, step.value)
    if step.entry and isinstance(step.entry.value, Figure):
        yield f"The posted figure is {step.entry.unit.attach(step.entry.value.text)}."


def _weakest_link(book: Rulebook, step: Step, trace: list[Step]) -> Iterator[str]:
    """Names what makes a computed answer less than primary."""
    if step.basis != "computed":
        return
    for grade in ("reconstructed", "second-hand"):
        links: dict[str, dict[str, None]] = {}
        for used in trace:
            if used.value is not None and not used.fitted and grade_of(used, book) == grade:
                kind, name = _link(used, book, grade)
                links.setdefault(kind, {})[name] = None
        if links:
            parts = (
                f"the {kind.format('s' * (len(names) > 1))} {series(names, most=4)}"
                for kind, names in links.items()
            )
            yield f"{grade.capitalize()}: {'; '.join(parts)}."
            return


def _link(step: Step, book: Rulebook, grade: str) -> tuple[str, str]:
    quantity = step.quantity
    if step.basis != "computed":
        return "value{} of", quantity.name
    if quantity.remarks.grade == grade:
        return "formula{} for", quantity.name
    return "effective date{} of", book.files[quantity.revision].described
