"""A rule `by month` takes a dated figure from the day asked, and not from each month."""

from __future__ import annotations

from collections.abc import Iterator

from ...book.edition import DayEdition
from ...book.model import Quantity
from ...book.wording import Wordings
from ...evaluate.evaluation import Evaluation
from ...evaluate.stretches import stretches
from ...language import tree as t
from ...language.diagnostics import Diagnostic
from ...language.periods import Days, Window
from .records import each_day


def dated_inputs_in_series(wordings: Wordings) -> Iterator[Diagnostic]:
    """Each such figure that is not the same throughout the periods that are used."""
    book = wordings.book
    rules = [
        q for versions in book.declarations.values() for q in versions if q.formula and q.frequency
    ]
    seen: set[object] = set()
    for edition in each_day(wordings) if rules and not wordings.static_faults() else ():
        for rule in (rule for rule in rules if edition.wording.quantities.get(rule.name) is rule):
            days = _days_used(edition, rule)
            for node in _of_the_day_asked(edition.wording.formulas[rule.name]) if days else ():
                quantity, key = (
                    edition.wording.quantities[node.name],
                    (node.span, days, edition.scenario),
                )
                if days and not quantity.frequency and key not in seen:
                    seen.add(key)
                    if changes := _changes(edition, quantity, days):
                        name, period = node.name, rule.frequency
                        message = (
                            f"{name} changes on {changes.first}, within the periods used ({days}), "
                            f"but {rule.name} takes it from the day asked for every {period}"
                        )
                        hint = f"for each {period}'s own figure, write {name}(on {period})"
                        yield Diagnostic("dated-in-series", message, node.span, hint, "warning")


def _of_the_day_asked(node: t.Expr) -> Iterator[t.Name]:
    if isinstance(node, t.Name):
        yield node
    skipped = isinstance(node, t.OnDay)
    parts = (
        (node.body, *node.values) if isinstance(node, t.Supposing) else t.children(node)[skipped:]
    )
    for part in parts:
        yield from _of_the_day_asked(part)


def _days_used(edition: DayEdition, rule: Quantity) -> Days | None:
    """From the first to the last period that is on record for the rule, or that is taken from it."""
    evaluation, wording, frequency = Evaluation(edition), edition.wording, rule.frequency or ""
    periods: set[str] = set()
    for user in map(wording.quantities.__getitem__, wording.downstream([rule.name])):
        for node in t.walk(wording.formulas.get(user.name) or wording.estimates[user.name]):
            if isinstance(node, t.Name) and node.name in {
                rule.name,
                *wording.downstream([rule.name]),
            }:
                periods.update(member for axis, member in node.selection if axis == frequency)
            for item in node.over if isinstance(node, t.Aggregate) else ():
                named = isinstance(item, str) and item in wording.quantities
                window = evaluation.step(str(item), ()).value if named else item
                if (
                    isinstance(window, Window)
                    and window.frequency == frequency
                    and rule.name in wording.under([node])
                ):
                    periods.update((window.first, window.last))
    keys = sorted(periods or evaluation.roster.periods(frequency, [rule.name]))
    ends = [edition.book.calendar.days_of(key) for key in (*keys[:1], *keys[-1:])]
    return Days(ends[0].first, ends[1].last) if ends and ends[0] and ends[1] else None


def _changes(edition: DayEdition, quantity: Quantity, days: Days) -> Days | None:
    """The first days on which a figure is on record as something else than it was."""
    before: dict[object, object] = {}
    for part in stretches(edition, [quantity.name], days):
        evaluation = Evaluation(edition.on(part.first))
        if (version := evaluation.wording.quantities.get(quantity.name)) and version.kind in (
            "input",
            "rule",
        ):
            for members in evaluation.roster.combinations(version, {}):
                value = evaluation.step(version.name, members).value
                if (
                    value is not None
                    and before.setdefault(members, value * version.unit.scale)
                    != value * version.unit.scale
                ):
                    return part
    return None
