"""Hold each of a document's equations to the book's rule of that name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from ..analysis.changes.meaning import Meaning, compare_with
from ..analysis.changes.merging import earlier, overlaid
from ..analysis.proof.hazards import branches
from ..analysis.proof.prover import Prover
from ..book.dimensions import resolve
from ..book.edition import DayEdition
from ..book.model import Quantity
from ..language import limits
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import InputError, series, shorten, suggest
from ..language.printer import formula_text
from ..language.units import PURE
from .equations import Equation
from .latex import NOWHERE
from .latex_spelling import unread
from .units import Reading, readings

Verdict = Literal["same", "differs", "not-in-book", "unread"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
_BY_MEANING: dict[str, Verdict] = {
    "equivalent": "same",
    "changed": "differs",
    "undecided": "unread",
}


@dataclass(frozen=True)
class Comparison:
    equation: Equation
    verdict: Verdict
    notes: tuple[str, ...] = ()
    rule: Quantity | None = None  # the book's
    meaning: Meaning | None = None  # in which the document's formula is the one `before`
    erratum: s.Erratum | None = None  # that has the formula as the document prints it

    @property
    def name(self) -> str | None:
        return self.equation.name

    def as_json(self) -> dict[str, Any]:
        equation, meaning = self.equation, self.meaning
        formulas = (equation.formula, self.rule and self.rule.formula)
        read_as, book = (formula and formula_text(formula) for formula in formulas)
        return {
            "name": self.name,
            "verdict": self.verdict,
            **{key: getattr(equation, key) for key in ("place", "heading", "latex")},
            "read_as": read_as,
            "book": book,
            "witness": meaning and meaning.witness("document", "book"),
            "agree_when": meaning and meaning.agree_when,
            "erratum": self.erratum and self.erratum.name,
            "reason": self.notes[0] if self.verdict == "unread" else None,
            "notes": list(self.notes),
        }


def compare(edition: DayEdition, equations: Sequence[Equation]) -> list[Comparison]:
    edition.book.refuse_unwieldy()
    own = definitions(equations)
    steps = {name: own[name] for name in own.keys() - edition.wording.quantities.keys()}
    found = []
    for equation in equations:
        try:
            found.append(_comparison(edition, equation, steps))
        except InputError as error:
            found.append(Comparison(equation, "unread", (error.diagnostics[0].message,)))
    return found


def definitions(equations: Sequence[Equation]) -> dict[str, Equation]:
    """The names for which the document has one formula, however often it prints it."""
    by_name: dict[str, list[Equation]] = {}
    for equation in equations:
        by_name.setdefault(equation.name or "", []).append(equation)
    return {
        name: first
        for name, (first, *others) in by_name.items()
        if first.formula
        and all((x.formula, x.members) == (first.formula, first.members) for x in others)
    }


def new_input(name: str, axes: tuple[str, ...] = ()) -> Quantity:
    return Quantity(
        *("input", name, "", PURE, axes, {}, None, None, None, None, None, (), s.Remarks()),
        *(NOWHERE, ""),
    )


def _picked(edition: DayEdition, rule: Quantity, equation: Equation) -> t.Selection:
    picks = tuple(("", member) for member in equation.members)
    return resolve(edition.book.dimensions, rule.name, rule.axes, picks, None) if picks else ()


def for_members(
    edition: DayEdition, rule: Quantity, equation: Equation, formula: t.Expr, rest: t.Expr
) -> t.Expr:
    """The formula for the members that the left side picks, and `rest` for the others."""
    tests = [t.MemberTest(NOWHERE, *pair) for pair in _picked(edition, rule, equation)]
    return t.If(NOWHERE, t.joined(NOWHERE, "and", tests), formula, rest) if tests else formula


def _comparison(
    edition: DayEdition, equation: Equation, steps: Mapping[str, Equation]
) -> Comparison:
    wording, name = edition.wording, equation.name
    if not (name and equation.formula):
        raise unread(equation.fault)
    if name not in wording.formulas:
        return Comparison(equation, "not-in-book", _absence(edition, name))
    rule = wording.quantities[name]
    formula, put_in, new = _written_out(equation, steps)
    if not rule.applies_to(_picked(edition, rule, equation)):
        note = f"{name} does not apply to {series(equation.members)}"
        return Comparison(equation, "not-in-book", (note,))
    formula = for_members(edition, rule, equation, formula, t.Name(NOWHERE, name))
    inputs = {used: new_input(used, new[used]) for used in t.names_in(formula) if used in new}
    ways = readings(wording.scope, rule, formula, inputs)
    _refuse_shadowed_case(edition, ways[0])
    way, meaning = _closest(edition, ways)
    verdict = _BY_MEANING[meaning.verdict]
    if verdict == "same" and ways[1:] and way.prints(formula):
        raise unread(
            "its factor may be there to convert units, which the book does without one: "
            "if so, the book converts twice"
        )
    notes = [meaning.note.removesuffix(".")] if meaning.note else []
    declining = (
        isinstance(x, t.Nothing) for f in (formula, wording.formulas[name]) for x in t.walk(f)
    )
    if meaning.gap and any(declining):
        gap, verdict = meaning.gap, "differs"
        meaning = replace(
            meaning, inputs=gap.values, where=gap.where, on=gap.day, tables=gap.tables
        )
        notes = [f"only one of them has an answer {gap.inputs}"]
    if verdict == "same" and way.in_figures and ways[1:]:
        notes.append(
            "it takes each name as a figure in the book's unit, and converts by its own factors"
        )
    if not equation.members and name in wording.under([formula]):
        notes.append(f"it rests on {name} itself, so it does not test the book's formula for it")
    notes += [f"the document's own {series(put_in)} is put in"] * bool(put_in)
    notes += [f"it is for {series(equation.members)} alone"] * bool(equation.members)
    for used in inputs:
        close = suggest(used, wording.quantities)
        notes.append(f"{used} is not in the book" + f": {close}" * bool(close))
    notes += (
        f"{symbol} is the book's {used}"
        for used, symbol in equation.printed.items()
        if used not in new and symbol.name != used
    )
    erratum = _covering(edition, rule, ways) if verdict == "differs" else None
    return Comparison(equation, verdict, tuple(notes), rule, meaning, erratum)


def _absence(edition: DayEdition, name: str) -> tuple[str, ...]:
    if name in edition.wording.quantities:
        return (f"the book has no formula for {name} on {edition.day}, only the name",)
    if name in edition.book.declarations:
        return (edition.absence(name).message,)
    return tuple(filter(None, [suggest(name, edition.wording.formulas)]))


def _written_out(
    equation: Equation, steps: Mapping[str, Equation]
) -> tuple[t.Expr, list[str], dict[str, tuple[str, ...]]]:
    """With the steps that only the document names put in; those steps; and the names still new."""
    put_in, new, size = list[str](), dict(equation.new), 0

    def written(node: t.Expr, within: tuple[str, ...]) -> t.Expr:
        nonlocal size
        size += 1
        if size > limits.EQUATION_CHARACTERS or len(within) > limits.EQUATION_NESTING // 4:
            raise unread("it is too long once the document's own steps are put in")
        step = steps.get(node.name) if isinstance(node, t.Name) else None
        if not (step and step.name and step.formula) or step.name in within:
            return t.with_children(node, [written(part, within) for part in t.children(node)])
        put_in.append(step.name)
        new.update({name: new.get(name) or equation.new.get(step.name, ()) for name in step.new})
        return written(step.formula, (*within, step.name))

    assert equation.formula
    return written(equation.formula, ()), list(dict.fromkeys(put_in)), new


def _refuse_shadowed_case(edition: DayEdition, way: Reading) -> None:
    """The first case that holds is taken. If that leaves another no room, it was not meant so."""
    nodes = t.walk(way.rule.formula) if way.rule.formula else ()
    later = [x.otherwise for x in nodes if isinstance(x, t.If)]
    if spans := {case.then.span for case in later if isinstance(case, t.If)}:
        rule = replace(way.rule, name=earlier(way.rule.name))
        alone = overlaid(edition, [rule, *way.inputs], assuming=False)
        if not (alone.wordings.of(alone.stack).faults or rule.supposes):
            spans -= {span for span, possible in branches(Prover(), alone, rule, ()) if possible}
            if dead := min(spans, key=lambda span: span.start, default=None):
                raise unread(
                    f"the case of {shorten(dead.text)} holds only where an earlier one does"
                )


def _closest(edition: DayEdition, ways: list[Reading]) -> tuple[Reading, Meaning]:
    """It differs only if it does so however its units are taken."""
    found = []
    for way in ways:
        found.append((way, compare_with(edition, way.rule, way.inputs)))
        if found[-1][1].verdict == "equivalent":
            return found[-1]
    return next((pair for pair in found if pair[1].verdict == "undecided"), found[0])


def _covering(edition: DayEdition, rule: Quantity, ways: list[Reading]) -> s.Erratum | None:
    for erratum in edition.errata(rule.name):
        if erratum.formula and erratum.targets[0].name == rule.name:
            try:
                printed = readings(edition.wording.scope, rule, erratum.formula, {})[0].rule
            except InputError:
                continue
            as_printed = overlaid(edition, [printed])
            sound = not as_printed.wordings.of(as_printed.stack).faults
            if sound and _closest(as_printed, ways)[1].verdict == "equivalent":
                return erratum
    return None
