"""What must be said wherever a value goes: the book's caveats, and where its evidence ends."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date

from ..book.dimensions import SEASON
from ..language.diagnostics import series
from .evaluation import Evaluation
from .step import Step, located

_MOST_NAMES = 6


def caveats_on(
    evaluation: Evaluation, steps: Iterable[Step], open_ended: bool = False
) -> list[str]:
    """Of some steps and all under them. With `open_ended`, of those that lack a value too."""
    found = located(evaluation, steps)
    return caveats_of((home, s) for home, s in found if open_ended or s.value is not None)


def caveats_of(steps: Iterable[tuple[Evaluation, Step]]) -> list[str]:
    """Of each step's own formula or figure."""
    said: dict[str, None] = {}
    past: dict[tuple[str, date], dict[str, None]] = {}
    for home, step in steps:
        formula = step.basis == "computed"
        remarks = step.quantity.remarks if formula else step.entry and step.entry.remarks
        declared = step.quantity.kind != "rule" and step.basis != "elsewhere"
        caveats = (*(remarks.caveats if remarks else ()), *step.quantity.remarks.caveats * declared)
        dimensions = home.edition.book.dimensions
        members = (dimensions[a].members.get(m) for a, m in step.at if a in dimensions)
        caveats += tuple(x for member in members if member for x in member.remarks.caveats)
        if remarks and remarks.confirmed_until and home.edition.day > remarks.confirmed_until:
            kind = "formula" if formula else "figure"
            past.setdefault((kind, remarks.confirmed_until), {})[step.quantity.name] = None
        for caveat in caveats:
            if caveat.holds(home.edition.day, _seasons(home, step)):
                said[caveat.text] = None
    for (kind, until), names in past.items():
        plural, listed = "s" * (len(names) > 1), series(names, most=_MOST_NAMES)
        said[f"The sources confirm the {kind}{plural} for {listed} only until {until}."] = None
    return list(said)


def _seasons(evaluation: Evaluation, step: Step) -> list[str]:
    """Those of a step's own period or member, or else that of the day."""
    at, calendar = dict(step.at), evaluation.edition.book.calendar
    period = at.get(step.quantity.frequency or "")
    if days := period and calendar.days_of(period):
        return calendar.seasons_in(days)
    return [at.get(SEASON) or evaluation.edition.season or ""]
