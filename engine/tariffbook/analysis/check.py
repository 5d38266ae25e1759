"""Check every edition of a book."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from ..book.fold import Folds
from ..book.lowering import lower_condition
from ..book.view import View
from ..evaluate.assumptions import instances
from ..evaluate.grounding import Rules
from ..evaluate.run import Run
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import BookError, Diagnostic, Faults, in_file_order
from .errata import erratum_findings
from .examples import example_faults
from .identities import identical
from .report import Claim, Report


def check(folds: Folds) -> Report:
    report, faults = Report(), Faults()
    faults.found += folds.static_faults()
    for file in folds.book.files.values():
        # An edition with static faults cannot be run, and they are reported already.
        for example in file.each(s.Example):
            report.examples += 1
            with suppress(BookError):
                faults.found += example_faults(folds, file, example)
        for erratum in file.each(s.Erratum):
            with faults, suppress(BookError):
                faults.found += erratum_findings(folds, file, erratum)
    for stack in filter(None, folds.stacks()):
        report.editions += 1
        with suppress(BookError):
            known = tuple(file for file in stack if not file.header.scenario)
            view = View(
                folds, max(f.effective for f in stack), known, stack[-1] if stack != known else None
            )
            report.claims += _claims(Run(view), faults)
    report.findings = in_file_order(faults.found)
    return report


def _claims(run: Run, faults: Faults) -> Iterator[Claim]:
    for section in run.fold.sections.values():
        for claim in section.each(s.Prove):
            before = len(faults.found)
            condition = lower_condition(run.fold.scope, claim.claim, faults)
            if len(faults.found) > before:
                continue
            node = condition.lowered
            seasons = [season.name for season in run.view.book.calendar.seasons]
            proved = (
                isinstance(node, t.Compare)
                and set(node.operators) == {"=="}
                and all(
                    identical(left, right, rules)
                    for rules in [Rules(run, season) for season in seasons] or [Rules(run)]
                    for at in instances(run, condition.axes, {}, node)
                    for left, right in pairwise(rules.ground(x, at) for x in t.children(node))
                )
            )
            if not proved:
                message = f"{claim.name} could not be decided"
                faults.found.append(
                    Diagnostic("unknown-claim", message, claim.span, None, "warning")
                )
            edition = run.view.stack[-1].id
            yield Claim(
                claim.name,
                claim.label,
                edition,
                section.revision or None,
                "proved" if proved else "unknown",
                "algebra",
            )
