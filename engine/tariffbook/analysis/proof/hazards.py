"""Faults that need no claim to be written: zero divisors and dead branches."""

from __future__ import annotations

from collections.abc import Container, Iterator

from ...book.edition import DayEdition
from ...book.model import Quantity
from ...language import tree as t
from ...language.diagnostics import Diagnostic, shorten
from ...language.kernel import Term
from ...language.source import Span
from .faults import Reaching, applies, divisors, places
from .goals import Goal
from .prover import Prover


def has_hazards(rule: Quantity) -> bool:
    """Whether the rule branches, or divides by something that could be zero."""
    nodes = t.walk(rule.formula) if rule.formula else ()
    return any(isinstance(node, t.If) or any(divisors(node)) for node in nodes)


def _places(edition: DayEdition, rule: Quantity) -> Iterator[tuple[t.Expr, Reaching]]:
    """Not those in a value that a formula gives to each member of a name that the rule lacks."""
    wording = edition.wording
    for node, reaching in places(wording.formulas[rule.name]):
        if not rule.supposes or wording.scope.free_axes(reaching(Term(node)).node) <= set(
            rule.axes
        ):
            yield node, reaching


def zero_divisors(
    prover: Prover, edition: DayEdition, rule: Quantity, reported: Container[Span]
) -> Iterator[Diagnostic]:
    """One that is `reported` already, for another edition, is passed over."""
    for node, reaching in _places(edition, rule):
        for divisor, is_zero in divisors(node):
            span, text = divisor.span, shorten(divisor.span.text)
            if span in reported or prover.faultless(edition, rule.name):
                continue
            decision = prover.decide(
                edition, Goal((~reaching(is_zero)).node, applies(rule), rule.axes)
            )
            hint = "rule that out with `assume`, or handle it with `if`"
            if example := decision.counterexample:
                when = decision.dated(edition) + example.text
                message = f"in {rule.name}, the divisor {text} can be zero: {when}"
                yield Diagnostic("zero-divisor", message, span, hint, "warning")
            elif decision.verdict == "unknown":
                message = f"in {rule.name}, the divisor {text} could not be shown to stay off zero"
                yield Diagnostic("undecided-divisor", message, span, hint, "warning")


def branches(
    prover: Prover, edition: DayEdition, rule: Quantity, live: Container[Span]
) -> Iterator[tuple[Span, bool]]:
    """Each branch of a rule, and whether it can be taken. None inside a dead one is given.

    One that is `live` in another edition is not looked at again.
    """
    for node, reaching in _places(edition, rule):
        if isinstance(node, t.If) and not isinstance(node, t.Unwritten):
            tests = {
                node.then.span: Term(node.condition),
                node.otherwise.span: ~Term(node.condition),
            }
            taken = {
                span: span in live
                or prover.possible(edition, (Term(applies(rule)) & reaching(test)).node, rule.axes)
                for span, test in tests.items()
            }
            yield from taken.items() if any(taken.values()) else ()
