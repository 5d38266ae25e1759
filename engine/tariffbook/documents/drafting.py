"""Draft a book, or its next revision, from a document."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from ..analysis.check.undecided import mark, undecided
from ..authoring import starting
from ..authoring.files import write
from ..authoring.layout import laid_out
from ..authoring.starting import quoted
from ..book.edition import DayEdition, edition_on
from ..book.folder import FRONT, Folder, read_folder
from ..book.loader import compile_rulebook
from ..book.model import Quantity, Rulebook, Section
from ..book.wording import Wordings
from ..display.blocks import counted
from ..language.diagnostics import BookError, Diagnostic, printable, refusal, series
from ..language.periods import DAY, Days, read_days
from ..language.printer import formula_text
from ..language.source import Source
from .comparing import compare
from .equations import Equation, read_equations
from .proposals import Proposals, propose
from .reading import read_manual

_FORMAT = "```rules\nformat 1\n```"
_FIGURES = "Figures are not drafted. Record the document's with `values`, or with `import`."


@dataclass(frozen=True)
class Known:
    """What the user has said of the revision."""

    revision: str | None = None
    effective: date | None = None
    until: date | None = None
    published: date | None = None
    source: str | None = None
    sections: Sequence[str] = ()


@dataclass(frozen=True)
class Draft:
    written: list[Path]
    rules: list[str]
    left_out: int  # equations
    to_decide: int

    @property
    def summary(self) -> list[str]:
        drafted = f"Drafted {series(self.rules, most=8) or 'no rule'}"
        left = f", and left out {counted(self.left_out, 'equation')}" * bool(self.left_out)
        return [f"{drafted}{left}.", f"Marked TO DECIDE: {counted(self.to_decide, 'point')}."]


def draft(path: Path, document: Path, known: Known) -> Draft:
    """With no ID and no date, a new book has its rules in book.md, in force on every day."""
    if not known.revision:
        starting.refuse_occupied(path)
    manual, fresh = read_manual(document), starting.is_vacant(path)
    front = f"# {_title(known.source or document.stem) or 'Draft'}\n\n{_FORMAT}"
    folder = Folder(path, {FRONT: f"{front}\n".encode()}) if fresh else read_folder(path)
    book = compile_rulebook(folder)
    latest = max((file.effective + DAY for file in book.revisions), default=date.min)
    days = read_days(known.effective or max(date.today(), latest), known.until or date.max)
    edition = edition_on(Wordings(book), days.first)
    comparisons = compare(edition, read_equations(manual, edition.wording.scope))
    if fresh and not comparisons:
        hint = " ".join(manual.notes) or "equations are read from LaTeX, and from Word's own"
        raise refusal("no-equations", f"{document} has no equation to draft from", None, hint)
    source = known.source or document.name
    if dated := bool(known.revision or known.effective or known.until or known.published):
        id = known.revision or str(days.first)
        name, opening = (
            starting.revision_file(path, book, id, days.first).name,
            _header(id, days, known, source),
        )
    else:
        undated = "These rules apply on every day. To date them, move them to a revision."
        name, opening = FRONT, _with_marks(front, [undated, _FIGURES])

    refused: dict[str, str] = {}
    while True:
        proposals = propose(edition, comparisons, refused)
        writer = _Writer(edition, proposals, None if dated else source)
        sections = writer.sections([one.equation for one in comparisons], known.sections)
        text = "\n\n".join([opening, *sections]) + "\n"
        contents = folder.contents | {name: laid_out(Source(name, text)).encode()}
        drafted, faults = _compiled(Folder(path, contents), edition.wordings)
        if not drafted or faults:
            if not (blamed := _blamed(faults, proposals, name)):
                raise BookError(*faults)
            refused |= blamed
            continue
        # An equation that was the same can differ once a rule under it is changed.
        after = edition_on(Wordings(drafted), days.first)
        again = compare(after, read_equations(manual, after.wording.scope))
        pairs = list(zip(comparisons, again, strict=True))
        if not any(old.verdict == "same" != new.verdict for old, new in pairs):
            break
        comparisons = [
            replace(old, verdict="differs") if old.verdict == "same" != new.verdict else old
            for old, new in pairs
        ]

    if fresh:
        written = starting.start_book(path, contents)
    else:
        write(path / name, contents[name])
        written = [path / name]
    starting.warn_of_lapses(book, writer.copied, days)
    marks = [x for x in undecided(drafted) if x.span and Path(x.span.source.path).name == name]
    return Draft(written, list(proposals.equations), len(proposals.left_out), len(marks))


def _compiled(folder: Folder, before: Wordings) -> tuple[Rulebook | None, list[Diagnostic]]:
    """With the faults that the book did not have."""
    try:
        book = compile_rulebook(folder)
    except BookError as error:
        return None, list(error.diagnostics)
    old = {fault.message for fault in before.static_faults()}
    return book, [fault for fault in Wordings(book).static_faults() if fault.message not in old]


def _blamed(faults: list[Diagnostic], proposals: Proposals, file: str) -> dict[str, str]:
    """The drafted rule in which each fault lies, or else one that it names."""
    blamed = {}
    for fault in faults:
        span, names = fault.span, re.findall(r"\w+", fault.message)
        if span and Path(span.source.path).name == file:
            before = span.source.text[: span.source.text.find("\n", span.start)]
            names = re.findall(r"(?m)^rule (\w+)", before)[-1:] + names
        for name in names:
            users = (rule for rule, q in proposals.rules.items() if name in q.uses)
            new = name in proposals.inputs
            if culprit := name if name in proposals.rules else new and next(users, None):
                blamed[culprit] = fault.message
                break
    return blamed


def _title(text: str) -> str:
    """Without the signs that would make it more than a heading's words."""
    return printable(" ".join(re.sub(r"[<>{}\[\]`#*\\$]", " ", text).split()))[:200]


def _with_marks(opening: str, doubts: list[str]) -> str:
    return opening.removesuffix("```") + "\n".join(["", *map(mark, doubts), "```"])


def _header(id: str, days: Days, known: Known, source: str) -> str:
    published = known.published or date.today()
    header, doubts = starting.revision_header(id, days, published, source), []
    if not known.effective:
        caveat = quoted(
            "This is a draft, and its effective date only holds the place of the real one."
        )
        header = header.replace(
            "\n  published", f" (reconstructed)\n  caveat {caveat}\n  published", 1
        )
        doubts.append(f"The effective date. {days.first} only holds its place.")
    if not known.published:
        header = header.replace("\n  published ", "\n  published by ", 1)
        doubts.append("The date of publication. It is only known to be no later than this draft.")
    if not known.source:
        doubts.append("The source's full name, in place of the file's.")
    grade = "The evidence grade, once each formula has been read against the document."
    return _with_marks(header, [*doubts, grade, _FIGURES])


@dataclass
class _Writer:
    edition: DayEdition
    proposals: Proposals
    source: str | None  # if no header gives it
    copied: list[Section] = field(default_factory=list)
    _declared: set[str] = field(default_factory=set)

    def sections(self, equations: Sequence[Equation], wanted: Sequence[str]) -> Iterator[str]:
        wording, proposals = self.edition.wording, self.proposals
        amended = [name for name in proposals.equations if name in wording.quantities]
        self.copied = starting.sections_named(wording, [*wanted, *amended], self.edition.day)
        for section in self.copied:
            names = [q.name for q in section.quantities if q.name in amended]
            yield starting.copy_of(section, {name: self._code([name]) for name in names})
        taken = {x.id for file in self.edition.book.files.values() for x in file.sections}
        by_heading: dict[str, list[Equation]] = {}
        for equation in equations:
            by_heading.setdefault(equation.heading, []).append(equation)
        for heading, some in by_heading.items():
            drafted = (x for x in some if x in proposals.equations.get(x.name or "", ()))
            names = [x.name for x in drafted if x.name and x.name not in amended]
            left_out = [self._left_out(x) for x in some if x in proposals.left_out]
            if names or left_out:
                title = _title(heading) or "Formulas"
                id = _free_id(title, taken)
                taken.add(id)
                code = "\n\n".join(filter(None, [self._code(names), *left_out]))
                yield f"## {title} {{#{id}}}\n\n```rules\n{code}\n```"

    def _left_out(self, equation: Equation) -> str:
        what = f"The equation for {equation.name}" if equation.name else "The equation"
        why = self.proposals.left_out[equation].removesuffix(".")
        return mark(f"{what} at {equation.place} is not drafted: {why}. {equation.latex[:1000]}")

    def _code(self, names: list[str]) -> str:
        """Some rules, after the new inputs that they are the first to use."""
        proposals, known = self.proposals, self.edition.book.declarations
        equations = [x for name in names for x in proposals.equations[name]]
        inputs = {
            used: next(x for x in equations if used in x.printed)
            for equation in equations
            for used in equation.printed
            if used in proposals.inputs and used not in self._declared
        }
        self._declared.update(inputs)
        quantities = [*map(proposals.inputs.get, inputs), *map(proposals.rules.get, names)]
        new = [q for q in quantities if q and q.name not in known]
        doubts = list(self._doubts(new, equations))
        doubts += (doubt for name in names for doubt in proposals.doubts[name])
        doubts += (
            f"{name} has the document's formula. The rest of its section is copied: "
            "check the prose and the claims, and write new examples."
            for name in names
            if name in self.edition.wording.quantities
        )
        declarations = [self._input(proposals.inputs[name], x) for name, x in inputs.items()]
        blocks = ["\n".join(map(mark, doubts)), "\n".join(declarations), *map(self._rule, names)]
        return "\n\n".join(filter(None, blocks))

    def _doubts(self, new: list[Quantity], equations: list[Equation]) -> Iterator[str]:
        if bare := [q.name for q in new if not q.unit.symbols]:
            yield f"The units of {series(bare, most=99)}: none is declared."
        if fitted := [q.name for q in new if q.unit.symbols]:
            yield f"The units of {series(fitted, most=99)}: they are only what the formulas need."
        printed = {name: symbol for x in equations for name, symbol in x.printed.items()}
        dropped = (q for q in new if not q.axes and "_" not in q.name)
        if indexed := [str(printed[q.name]) for q in dropped if printed[q.name].subscripts]:
            yield f"Whether {series(indexed, most=99)} vary by a dimension: the index is left out."

    def _input(self, quantity: Quantity, equation: Equation) -> str:
        meaning = next(iter(equation.meanings[quantity.name]), None)
        place = (meaning or equation).place
        return self._declaration(quantity, equation, [place])

    def _rule(self, name: str) -> str:
        equations = self.proposals.equations[name]
        return self._declaration(
            self.proposals.rules[name], equations[0], [x.place for x in equations]
        )

    def _declaration(self, quantity: Quantity, equation: Equation, places: list[str]) -> str:
        meanings = (meaning.label for meaning in equation.meanings[quantity.name])
        quantity = replace(quantity, label=quantity.label or next(meanings, ""))
        cite = ", ".join(filter(None, [equation.heading, series(places)]))
        lines = [_signature(quantity)]
        lines += [f"= {formula_text(quantity.formula)}"] if quantity.formula else []
        lines += [f"show {quantity.show.text}"] if quantity.show else []
        lines += [f"symbol {quoted(quantity.symbol)}"] if quantity.symbol else []
        lines += [f"source {quoted(self.source)}"] if self.source else []
        return "\n  ".join([*lines, f"cite {quoted(printable(cite))}"])


def _signature(quantity: Quantity) -> str:
    axes = (
        axis + f"[{', '.join(quantity.only.get(axis, ()))}]" * (axis in quantity.only)
        for axis in quantity.axes
        if axis != quantity.frequency
    )
    per = ", ".join(axes)
    unit = quantity.form or f"[{quantity.unit}]" * bool(quantity.unit.symbols)
    words = [quantity.kind, quantity.name, unit, per and f"per {per}"]
    words += [f"by {quantity.frequency}"] if quantity.frequency else []
    words += [quantity.label and quoted(printable(quantity.label))]
    return " ".join(filter(None, words))


def _free_id(title: str, taken: set[str | None]) -> str:
    stem = "-".join(re.findall(r"[a-z]+", title.lower())[:6]) or "section"
    ids = (stem + f"-{count}" * (count > 1) for count in range(1, len(taken) + 2))
    return next(id for id in ids if id not in taken)
