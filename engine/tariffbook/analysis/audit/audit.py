"""Audit a book's figures, and hold the result against its errata."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ...book.dimensions import resolve
from ...book.edition import DayEdition
from ...book.model import Rulebook
from ...display.frames import frame
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import members_of
from ...evaluate.step import Key
from ...language import statements as s
from ...language import tree as t
from ...language.diagnostics import Diagnostic, series
from ...language.selections import target_text
from .figures import AuditedColumn, AuditedFigure, Disagreement, disagree
from .printings import Printing, Printings

if TYPE_CHECKING:
    import polars as pl


@dataclass
class Audit:
    figures: list[AuditedFigure] = field(default_factory=list)
    disagreements: list[Disagreement] = field(default_factory=list)
    columns: list[AuditedColumn] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether every contradiction and disagreement has an erratum."""
        return not any(unexplained(self))

    def as_json(self) -> dict[str, Any]:
        return {key: [row.as_json() for row in rows] for key, rows in vars(self).items()}

    def to_frame(self) -> pl.DataFrame:
        """A row for each posted figure."""
        columns = {"name": str, "from": date, "to": date, "printed": float, "computed": float}
        rows = (
            (
                x.where,
                x.as_json()
                | {"from": x.start, "to": x.end, "printed": x.printed, "computed": x.computed},
            )
            for x in self.figures
        )
        return frame(columns | {"unit": str, "verdict": str}, rows)


def audit(
    printings: Iterable[Printing],
    names: Collection[str] = (),
    where: Mapping[str, str] | None = None,
) -> Audit:
    """With `names`, only those figures and the columns that hold them."""
    picked = where or {}
    printings = (p for p in printings if all(picked.get(a, m) == m for a, m in p.at))
    result = Audit()
    same: dict[tuple[Evaluation, t.Name], list[Printing]] = {}
    for printing in sorted(printings, key=lambda printing: not printing.binding):
        same.setdefault((printing.evaluation, printing.name), []).append(printing)
    for first, *others in (g for g in same.values() if not names or g[0].quantity.name in names):
        # A reprint answers to the figure that binds, and to the formula only if none does.
        bound = first if first.binding else _binding(first)
        if first.quantity.kind == "rule" and first.entry.posted and (first.binding or not bound):
            result.figures.append(AuditedFigure(first))
        earlier = [bound or first]
        for reprint in (p for p in (first, *others) if not p.binding and p is not earlier[0]):
            if rival := next((p for p in earlier if disagree(p, reprint)), None):
                result.disagreements.append(Disagreement(reprint, rival))
            earlier.append(reprint)

    posted = {key: group[0] for key, group in same.items() if group[0].binding}
    for (evaluation, name), printing in posted.items():
        for together in evaluation.wording.each(s.Together):
            wanted = not names or any(member.name in names for member in together.names)
            if wanted and together.names[0].name == name.name:
                column = [
                    posted.get((evaluation, _at(evaluation, n.name, printing.at)))
                    for n in together.names
                ]
                if all(column):
                    result.columns.append(AuditedColumn(together.label, list(filter(None, column))))
    return result


@lru_cache(maxsize=8)
def fitted_start(edition: DayEdition) -> dict[Key, Fraction | None]:
    """Unrounded inputs for each column that fits, and None for each rule that they give."""
    posted = {p.name: p for p in Printings(edition.wordings).standing(edition) if p.binding}
    start: dict[Key, Fraction | None] = {}
    evaluation = Evaluation(edition)
    for together in edition.wording.each(s.Together):
        lead = edition.wording.quantities[together.names[0].name]
        for members in evaluation.roster.combinations(lead, {}):
            at = tuple(zip(lead.axes, members, strict=True))
            names = [_at(evaluation, name.name, at) for name in together.names]
            if column := [posted[name] for name in names if name in posted]:
                audited = AuditedColumn(together.label, column, names)
                if audited._inputs is not None:
                    values: dict[t.Name, Fraction | None] = dict.fromkeys(names)
                    values.update((n, audited._inputs[n]) for n in audited._calculation.rounded)
                    start |= {(name.name, members_of(name)): v for name, v in values.items()}
    return start


def _at(evaluation: Evaluation, name: str, at: t.Selection) -> t.Name:
    quantity = evaluation.wording.quantities[name]
    return t.Name(quantity.span, name, tuple((a, dict(at)[a]) for a in quantity.axes))


def _binding(reprint: Printing) -> Printing | None:
    entry = reprint.evaluation.edition.find(reprint.quantity, reprint.at)
    figure = entry and entry.value
    if entry and isinstance(figure, type(reprint.figure)):
        return Printing(reprint.evaluation, reprint.quantity, reprint.at, entry, figure, True)
    return None


def unexplained(result: Audit) -> Iterator[Diagnostic]:
    hint = "if the document really prints this, record an erratum with `finds {}`"
    for figure in result.figures:
        if figure.verdict == "contradicted" and not figure.errata:
            printed = figure.shown(figure.printed)
            message = (
                f"{_subject(figure)} is posted as {printed}, but on {figure.start} {reach(figure)}"
            )
            yield Diagnostic(
                "contradicted", message, figure._printing.entry.span, hint.format("contradiction")
            )
    for clash in result.disagreements:
        if not clash.errata:
            both = series(text for text, _ in clash.printings)
            message = f"{_subject(clash)} is printed as both {both}"
            yield Diagnostic(
                "disagreement", message, clash._printing.entry.span, hint.format("disagreement")
            )
    for column in result.columns:
        if column.verdict == "contradicted" and not column.errata:
            members = "".join(f" for {member}" for member in column.where.values())
            message = (
                f"no one set of unrounded inputs gives {series(column.names)} as posted{members}"
            )
            yield Diagnostic(
                "contradicted", message, column._printing.entry.span, hint.format("contradiction")
            )


def reach(figure: AuditedFigure) -> str:
    """Why a figure is contradicted."""
    bounds = figure.bounds
    if figure._step.declined:
        return f"its formula gives no answer: {figure._step.declined}"
    if figure.missing:
        return f"no value of {series(figure.missing, 'or')} within the assumptions gives that"
    if bounds is None or figure.printed in bounds:
        return "no inputs within their printed digits give that"
    if not bounds.radius:
        return f"its formula gives {figure.shown(bounds.low, 2)}"
    ends = (figure.shown(end, 2) for end in (bounds.low, bounds.high))
    return f"its formula gives {' to '.join(ends)}, however its inputs were rounded"


def false_errata(book: Rulebook, result: Audit) -> Iterator[Diagnostic]:
    """Each target of an erratum must show each fault that it says the audit finds."""
    contradicted = [(f.name, f.where, f.errata) for f in result.figures]
    contradicted += [(name, c.where, c.errata) for c in result.columns for name in c.names]
    found = {
        "contradiction": contradicted,
        "disagreement": [(d.name, d.where, d.errata) for d in result.disagreements],
    }
    for erratum in (erratum for file in book.files.values() for erratum in file.each(s.Erratum)):
        for finding, target in ((f, target) for f in erratum.finds for target in erratum.targets):
            axes = book.versions(target.name, target.span)[-1].axes
            picked = set(resolve(book.dimensions, target.name, axes, target.selection, target.span))
            if not any(
                name == target.name and picked <= where.items() and erratum.name in errata
                for name, where, errata in found[finding]
            ):
                message = f"{erratum.name} claims a {finding} here, but the audit finds none"
                yield Diagnostic("false-erratum", message, target.span)


def _subject(row: AuditedFigure | Disagreement) -> str:
    return target_text(row.name, tuple(row.where.items()))
