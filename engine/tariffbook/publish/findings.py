"""What a site shows that takes mathematics to find: proofs, derivations, changes and their impact."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from ..analysis.changes.diff import Diff, diff
from ..analysis.changes.impact import impacts
from ..analysis.check.check import claim_findings
from ..analysis.check.report import Report
from ..analysis.proof.conflicts import contradiction
from ..analysis.proof.prover import Prover
from ..analysis.proof.verdicts import Claim
from ..analysis.symbolic.expressions import Symbolic, fraction
from ..book.memory import Unremembered
from ..book.model import Rulebook
from ..book.wording import Wording
from ..evaluate.question import Question
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, InputError
from ..language.kernel import number
from ..language.source import Span
from .editions import PublishedEdition

_MOST_HEADLINES = 4


@dataclass(frozen=True)
class Judged:
    """What `check` says of a claim in one edition."""

    claim: Claim | None  # None if it could not be tried
    findings: list[Diagnostic]
    pending: bool = False


class Verdicts:
    """On an edition's claims, each reached when it is first asked for."""

    def __init__(self, prover: Prover, edition: PublishedEdition, patient: bool) -> None:
        self._prover, self.patient = prover, patient
        self._alone = edition.first_day.knowing_nothing_later()
        self._judged: dict[str, Judged] = {}

    @cached_property
    def stated(self) -> set[str]:
        return {claim.name for claim in self._alone.wording.each(s.Prove)}

    @cached_property
    def _conflict(self) -> Diagnostic | None:
        return contradiction(self._prover, self._alone)

    def judge_all(self) -> None:
        for claim in self._alone.wording.each(s.Prove):
            self[claim.name]

    def __getitem__(self, name: str) -> Judged:
        if name not in self._judged:
            memory, report = self._alone.wordings.memory, Report()
            memory.patient = self.patient
            try:
                found = list(
                    claim_findings(self._prover, self._alone, report, not self._conflict, name)
                )
            except Unremembered:
                return Judged(None, [], pending=True)
            finally:
                memory.patient = True
            claim = report.claims[-1] if report.claims else None
            self._judged[name] = Judged(claim, [*found, *filter(None, [self._conflict])])
        return self._judged[name]


def changes(edition: PublishedEdition) -> Diff | None:
    if edition.previous is None:
        return None
    found = diff(edition.previous, edition.first_day, {})
    names = headlines(edition.first_day.book, edition.first_day.wording)
    for name in sorted(names, key=lambda n: edition.first_day.book.versions(n)[-1].kind != "rule")[
        :1
    ]:
        try:
            moves = impacts(edition.previous, edition.first_day, name, Question())
        except InputError:
            continue  # it has no value to move, which `check` reports
        found.impact += [
            m for m in moves if None not in (m.before, m.after) and m.before != m.after
        ]
    return found


def headlines(book: Rulebook, wording: Wording) -> list[str]:
    """The names that a book charts over time. Failing that, its final results and what it records."""
    charts = (chart for file in book.files.values() for chart in file.each(s.Chart))
    names = [name.name for chart in charts if not chart.against for name in chart.plotted]
    most = len(names) or _MOST_HEADLINES
    if not names:
        names = [name for name in reversed(wording.formulas) if name not in wording.users][:1]
        names += sorted(book.recorded, key=lambda name: not book.recorded[name][0].posted)
    numbers = (n for n in dict.fromkeys(names) if n in book.declarations)
    latest = (book.declarations[name][-1] for name in numbers)
    return [q.name for q in latest if q.kind in ("input", "rule") and not q.form][:most]


def as_tree(expr: Symbolic, span: Span) -> t.Expr:
    """A sympy expression as a formula, so that a derivation is typeset like everything else."""
    if expr.is_Rational and expr.q == 1 and expr >= 0:
        return number(fraction(expr), span)
    if expr.is_Add:
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        signs = tuple("-" if term.could_extract_minus_sign() else "+" for term in terms[1:])
        rest = (
            as_tree(-term if sign == "-" else term, span)
            for sign, term in zip(signs, terms[1:], strict=True)
        )
        return t.Sum(span, (as_tree(terms[0], span), *rest), signs)
    if (expr.is_Mul or expr.is_Rational) and expr.as_coeff_Mul()[0] < 0:
        return t.Negate(span, as_tree(-expr, span))
    if expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_negative):
        above, below = (_product(list(_factors(expr, side)), span) for side in (1, -1))
        return above if below == number(1, span) else t.Product(span, (above, below), ("/",))
    if expr.is_Pow:
        return t.Power(span, as_tree(expr.base, span), as_tree(expr.exp, span))
    if isinstance(expr, sympy.Max | sympy.Min | sympy.Abs):
        return t.Call(
            span, type(expr).__name__.lower(), tuple(as_tree(part, span) for part in expr.args)
        )
    return t.Name(span, str(expr))


def _factors(expr: Symbolic, side: int) -> Iterator[Symbolic]:
    """Those above the bar, or with a side of -1 those below it."""
    for factor in sympy.Mul.make_args(expr):
        if factor.is_Rational:
            whole = factor.p if side > 0 else factor.q
            yield from [sympy.Integer(whole)] * (whole != 1)
        elif bool(factor.is_Pow and factor.exp.is_negative) == (side < 0):
            yield factor**side


def _product(factors: list[Symbolic], span: Span) -> t.Expr:
    parts = tuple(as_tree(factor, span) for factor in factors) or (number(Fraction(1), span),)
    return t.Product(span, parts, ("*",) * (len(parts) - 1)) if parts[1:] else parts[0]
