"""Hold each erratum to account: the fault that it describes must really be there."""

from __future__ import annotations

from collections.abc import Iterator

from ..book.dimensions import resolve
from ..book.fold import Folds
from ..book.lowering import lower_rule
from ..book.model import Revision
from ..book.view import view_as_written
from ..evaluate.grounding import Rules, ground
from ..evaluate.run import Run
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, Faults, refusal
from .identities import identical


def erratum_findings(folds: Folds, file: Revision, erratum: s.Erratum) -> Iterator[Diagnostic]:
    view = view_as_written(folds, file, erratum.days.first if erratum.days else None)
    for target in erratum.targets:
        quantity = (
            view.fold.quantities.get(target.name)
            or view.book.versions(target.name, target.span)[-1]
        )
        resolve(view.book.dimensions, target.name, quantity.axes, target.selection, target.span)
    if erratum.formula is None:
        return

    target = erratum.targets[0]
    if target.name not in view.fold.formulas:
        message = f"{target.name} is not a rule on {view.day}, so it has no formula to correct"
        raise refusal("false-erratum", message, target.span)
    rule, faults = view.fold.quantities[target.name], Faults()
    printed = lower_rule(view.fold.scope, rule, erratum.formula, faults)
    for fault in faults.found:
        if fault.code != "unit-mismatch":
            yield fault
            continue
        message = f"the formula as printed is refused: {fault.message}"
        yield Diagnostic("erratum", message, fault.span, fault.help, "note")
    if faults.found:
        return

    run = Run(view)
    own = t.Name(rule.span, rule.name)
    if identical(ground(run, printed, {}), own, Rules(run)):
        message = f"the formula as printed is the same as the book's formula for {rule.name}"
        raise refusal("false-erratum", message, erratum.formula.span)
