"""What came of holding a book to one of its documents."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.changes.diff import describe
from ..book.edition import DayEdition
from ..display.blocks import Block, Code, Heading, Points, Table, counted, sentence, subject
from ..display.frames import frame
from ..language.diagnostics import series
from ..language.forms import form_text
from ..language.numbers import readable, told_apart
from ..language.printer import formula_text
from .comparing import VERDICTS, Comparison, compare
from .equations import read_equations
from .figures import CitedFigure, cited_figures, source_named
from .reading import read_manual

if TYPE_CHECKING:
    import polars as pl

_ONLY_PRINTED = (
    "Finding a figure shows only that it is printed somewhere in the document, "
    "not that it is printed there for that name, member or date."
)


@dataclass(frozen=True)
class Verification:
    document: str
    edition: str
    equations: list[Comparison]
    source: str | None
    figures: list[CitedFigure]
    notes: tuple[str, ...]  # on what was not read, or not sought

    @property
    def ok(self) -> bool:
        """Whether nothing differs and every figure is found. Some equations may be unread."""
        agree = all(one.verdict != "differs" for one in self.equations)
        return agree and all(figure.found for figure in self.figures)

    def as_json(self) -> dict[str, Any]:
        def days(figure: CitedFigure) -> dict[str, str | None]:
            ends = zip(
                ("from", "to"), (figure.entry.days.first, figure.entry.days.last), strict=True
            )
            return {key: None if day in (date.min, date.max) else str(day) for key, day in ends}

        return {
            **{key: getattr(self, key) for key in ("document", "edition", "source", "ok")},
            "equations": [one.as_json() for one in self.equations],
            "figures": [x.cells | {"for": dict(x.entry.at)} | days(x) for x in self.figures],
            "notes": [*self.notes, *[_ONLY_PRINTED] * bool(self.source)],
        }

    def to_frame(self) -> pl.DataFrame:
        """The figures, if a source was named, and otherwise the equations."""
        if self.source:
            columns: dict[str, type] = {"name": str, "from": date, "to": date, "printed": str}
            columns |= {"unit": str, "found": bool, "found_at": str, "found_as": str}
            days = ({"from": x.entry.days.first, "to": x.entry.days.last} for x in self.figures)
            pairs = zip(self.figures, days, strict=True)
            return frame(columns, ((dict(x.entry.at), x.cells | ends) for x, ends in pairs))
        columns = dict.fromkeys(("name", "verdict", "place", "read_as", "book", "reason"), str)
        return frame(columns, (({}, one.as_json()) for one in self.equations))

    def _repr_html_(self) -> str:
        from ..display.html import report

        return report(self.blocks())

    def blocks(self) -> Iterator[Block]:
        yield Heading(f"{Path(self.document).name} against {self.edition}", 1)
        yield Points(list(self._summary()))
        if self.equations:
            yield Heading("Equations")
        for one in self.equations:
            yield from _equation(one)
        if missing := [figure for figure in self.figures if not figure.found]:
            yield Heading("Figures not found")
            head = ["", "In force", "In the book", "Evidence", "Written at"]
            yield Table([head, *map(_figure_row, missing)], (2,))

    def _summary(self) -> Iterator[str]:
        counts = Counter(one.verdict for one in self.equations)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        yield f"{counted(len(self.equations), 'equation')}{f': {tally}' * bool(tally)}."
        if self.source:
            found = sum(figure.found for figure in self.figures)
            cited = f'{counted(len(self.figures), "figure")} cited to "{self.source}"'
            yield f"{cited}: {found:,} found, {len(self.figures) - found:,} not found."
            yield _ONLY_PRINTED
        yield from self.notes


def verify(edition: DayEdition, document: Path, source: str | None) -> Verification:
    source = None if source is None else source_named(edition.book, source)
    manual = read_manual(document)
    equations = compare(edition, read_equations(manual, edition.wording.scope))
    figures, notes = list[CitedFigure](), list(manual.notes)
    if source:
        figures, passed = cited_figures(edition.book, source, manual)
        reasons = series(f"{count:,} {reason}" for reason, count in passed.items())
        notes += [f"Not sought: {reasons}."] * bool(passed)
    if not (equations or figures):
        notes.append(
            "Nothing was compared." + " To look for figures, name a source." * (not source)
        )
    return Verification(str(document), describe(edition), equations, source, figures, tuple(notes))


def _equation(one: Comparison) -> Iterator[Block]:
    equation, meaning = one.equation, one.meaning
    covered = f", as erratum {one.erratum.name} records" if one.erratum else ""
    yield Heading(f"{equation.name or 'An equation'}, {equation.place}: {one.verdict}{covered}", 3)
    if not equation.formula:
        yield Code([("=", textwrap.shorten(equation.latex, 300, placeholder=" …"))])
    elif one.verdict == "differs" and one.rule and one.rule.formula:
        yield "The book has the first, and the document the second:"
        yield Code([("-", formula_text(one.rule.formula)), ("+", formula_text(equation.formula))])
    else:
        yield Code([("=", formula_text(equation.formula))])
    if meaning and one.rule and meaning.before is not None and meaning.after is not None:
        ends = meaning.before, meaning.after
        cents = 2 * one.rule.unit.money
        texts = told_apart(*ends, lambda value, more: readable(value, cents + more))
        if one.rule.form:
            texts = form_text(one.rule.form, ends[0]), form_text(one.rule.form, ends[1])
        theirs, ours = map(one.rule.unit.attach, texts)
        yield f"They differ {meaning.inputs_text}: {ours} by the book, {theirs} by the document."
    if meaning and meaning.agree_when:
        yield f"They agree when {meaning.agree_when}."
    if one.erratum:
        yield f"{one.erratum.label or one.erratum.name}: {one.erratum.reason}"
    yield from map(_sentence, one.notes)


def _sentence(clause: str) -> str:
    first = clause.partition(" ")[0]
    common = first in (
        "a",
        "it",
        "its",
        "only",
        "one",
        "in",
        "within",
        "after",
        "nothing",
        "braces",
    )
    text = sentence(clause[0].upper() + clause[1:] if common else clause)
    return text[:-1] if clause.endswith(("?", ".")) else text


def _figure_row(figure: CitedFigure) -> list[str]:
    entry, span = figure.entry, figure.entry.span
    place = f"{Path(span.source.path).name}:{span.source.position(span.start)[0]}"
    name = subject(entry.name, dict(entry.at))
    return [
        name,
        str(entry.days),
        entry.unit.attach(figure.figure.text),
        entry.remarks.grade,
        place,
    ]
