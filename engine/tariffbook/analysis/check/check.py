"""Check every edition of a book. The passes run from the cheapest to the dearest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from ...book.edition import DayEdition
from ...book.helpers import Helpers, Jobs, Progress
from ...book.model import Quantity, Revision, Rulebook
from ...book.wording import Wordings
from ...language import statements as s
from ...language import tree as t
from ...language.diagnostics import BookError, Diagnostic, InputError, in_file_order
from ...language.source import Span
from ..audit.audit import Audit, audit, false_errata, unexplained
from ..audit.printings import Printings
from ..proof.claims import judge
from ..proof.conflicts import contradiction
from ..proof.hazards import branches, has_hazards, zero_divisors
from ..proof.prover import Prover
from .dated_inputs import dated_inputs_in_series
from .errata import erratum_findings
from .examples import example_faults
from .misreadings import digit_counts, outsize_constants, subtracted_dates
from .records import (
    displaced_values,
    holes_in_windows,
    mixed_base_rules,
    record_faults,
    unused_inputs,
)
from .report import Report
from .undecided import undecided


def check(wordings: Wordings, progress: Progress | None = None) -> Report:
    if wordings.book.unwieldy:
        return Report(in_file_order([*wordings.static_faults(), *wordings.book.unwieldy.values()]))
    report = Report()
    # One fault often shows in many editions, each time with other figures. The first will do.
    first: dict[object, Diagnostic] = {}
    static, editions = wordings.static_faults(), list(first_days(wordings))
    with Helpers(wordings, _proofs) as helpers:
        helpers.offer(range(len(editions) + 1))

        def in_turn() -> Iterator[DayEdition]:
            for position in range(len(editions) + 1):
                if progress:
                    progress(position, len(editions) + 1)
                helpers.claim(position)
                yield from editions[position : position + 1]

        for finding in findings(wordings, report, in_turn()):
            first.setdefault((finding.code, finding.span) if finding.span else finding, finding)
    report.findings = in_file_order([*static, *first.values()])
    return report


def _proofs(wordings: Wordings) -> Jobs:
    """A helper only leaves its results in the memory, for the check itself to find."""
    prover, hazards = Prover(), _Hazards(wordings.book)

    def prove(edition: DayEdition) -> None:
        list(_guarded(partial(_edition_findings, prover, edition, Report(), hazards)))

    def audit_the_rest() -> None:
        figures = audit(Printings(wordings).all()).figures
        list(unexplained(Audit([figure for figure in figures if figure.missing])))

    return [*(partial(prove, edition) for edition in first_days(wordings)), audit_the_rest]


def findings(
    wordings: Wordings, report: Report, editions: Iterable[DayEdition] | None = None
) -> Iterator[Diagnostic]:
    """All but the static faults, as they are found. Counts and claims go into the report.

    Proofs are made in the `editions`, if those are given, and otherwise in all.
    """
    book = wordings.book
    yield from undecided(book)
    yield from unused_inputs(wordings)
    if not wordings.static_faults():
        yield from digit_counts(book)
        yield from outsize_constants(book)
        for stack in wordings.stacks() if _writes_a_day(book) else ():
            yield from subtracted_dates(wordings.of(stack))
    for file in book.files.values():
        for example in file.each(s.Example):
            report.examples += 1
            yield from _guarded(partial(example_faults, wordings, file, example))
        for erratum in file.each(s.Erratum):
            yield from _guarded(partial(erratum_findings, wordings, file, erratum))

    audited = audit(Printings(wordings).all())
    yield from unexplained(replace(audited, figures=[f for f in audited.figures if not f.missing]))
    yield from record_faults(wordings)
    yield from _guarded(partial(holes_in_windows, wordings))
    yield from displaced_values(book)
    yield from _guarded(partial(mixed_base_rules, wordings))
    yield from _guarded(partial(dated_inputs_in_series, wordings))

    prover = Prover()
    hazards = _Hazards(book)
    for edition in first_days(wordings) if editions is None else editions:
        report.editions += 1
        yield from _guarded(partial(_edition_findings, prover, edition, report, hazards))
    yield from hazards.dead_branches()
    yield from unexplained(Audit([figure for figure in audited.figures if figure.missing]))
    report.figures = sum(figure.verdict != "unchecked" for figure in audited.figures)
    if not wordings.static_faults():
        yield from _guarded(partial(false_errata, book, audited))
    judged = {(claim.name, claim.stated_in or "") for claim in report.claims}
    for file in () if wordings.static_faults() else book.files.values():
        for claim in file.each(s.Prove):
            if claim.on_record and (claim.name, file.id) not in judged:
                message = f"no figures on record meet {claim.name}, so it cannot fail"
                yield Diagnostic("empty-claim", message, claim.span)


def _writes_a_day(book: Rulebook) -> bool:
    formulas = [q.formula for versions in book.declarations.values() for q in versions]
    formulas += [x.condition for file in book.files.values() for x in file.each(s.Assume)]
    return any(
        isinstance(node, t.Day) for formula in filter(None, formulas) for node in t.walk(formula)
    )


class _Hazards:
    """A divisor is reported for the first edition that has it, and a branch if none takes it."""

    def __init__(self, book: Rulebook) -> None:
        self._risky = {q for some in book.declarations.values() for q in some if has_hazards(q)}
        self._zero: set[Span] = set()
        self._live: set[Span] = set()
        self._met: dict[Span, Quantity] = {}

    def of(self, prover: Prover, edition: DayEdition) -> Iterator[Diagnostic]:
        for rule in filter(self._risky.__contains__, edition.wording.quantities.values()):
            for finding in zero_divisors(prover, edition, rule, self._zero):
                if finding.code == "zero-divisor" and finding.span:
                    self._zero.add(finding.span)
                yield finding
            for span, possible in list(branches(prover, edition, rule, self._live)):
                self._met[span] = rule
                self._live.update([span] * possible)

    def dead_branches(self) -> Iterator[Diagnostic]:
        for span, rule in self._met.items():
            if span not in self._live:
                message = f"this branch of {rule.name} is never taken, under the assumptions"
                yield Diagnostic("dead-branch", message, span, None, "warning")


def first_days(wordings: Wordings) -> Iterator[DayEdition]:
    """Each edition on its first day, knowing nothing later."""
    starts = dict(wordings.starts)
    starts |= {stack: start for stack, start in wordings.scenario_starts() if stack not in starts}
    for stack, (day, known) in starts.items():
        if stack or known or not wordings.book.revisions:
            scenario = next((file for file in stack if file.header.scenario), None)
            yield DayEdition(wordings, day, known, scenario)


def claim_findings(
    prover: Prover, edition: DayEdition, report: Report, consistent: bool, only: str | None = None
) -> Iterator[Diagnostic]:
    def one(claim: s.Prove, stated_in: str) -> Iterator[Diagnostic]:
        if judged := judge(prover, edition, claim, stated_in, consistent):
            report.claims.append(judged[0])
            yield from filter(None, judged[1:])

    stated: dict[str, s.Prove] = {}
    for section in edition.wording.sections.values():
        for claim in (x for x in section.each(s.Prove) if only in (None, x.name)):
            if (other := stated.setdefault(claim.name, claim)) is not claim:
                message = f"{claim.name} is already claimed, at {other.span}"
                yield Diagnostic("duplicate", message, claim.span)
            for finding in _guarded(partial(one, claim, section.revision)):
                yield _in_edition(finding, edition.stack)


def _edition_findings(
    prover: Prover, edition: DayEdition, report: Report, hazards: _Hazards
) -> Iterator[Diagnostic]:
    impossible = contradiction(prover, edition)
    yield from claim_findings(prover, edition, report, not impossible)
    if impossible:
        yield _in_edition(impossible, edition.stack)
    else:
        yield from (_in_edition(finding, edition.stack) for finding in hazards.of(prover, edition))


def _in_edition(finding: Diagnostic, stack: tuple[Revision, ...]) -> Diagnostic:
    if not stack or not finding.span or finding.span.source is stack[-1].header.span.source:
        return finding
    return replace(finding, message=f"{finding.message} (in the edition of {stack[-1].described})")


def _guarded(work: Callable[[], Iterable[Diagnostic]]) -> Iterator[Diagnostic]:
    try:
        yield from work()
    except InputError as error:
        yield from error.diagnostics
    except BookError:
        return  # the edition has static faults, which are reported once for all
