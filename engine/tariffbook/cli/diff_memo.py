"""Put a diff into words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..analysis.changes.diff import Amendment, Change, Diff
from ..analysis.changes.impact import Impact
from ..analysis.changes.redline import differs
from ..book.edition import DayEdition
from ..language.diagnostics import series
from ..language.forms import form_text
from ..language.numbers import adding_up, fixed, readable
from .answers import sentence, subject
from .memo import Block, Code, Heading, Redline, Table

_MOST_VALUES = 8  # of one name that came or went, before they are only counted
_METHODS = {
    "grouped": "There are too many causes to try every order, so each name's members count as one.",
    "estimate": "This is an estimate from sampled orders: there are too many causes to try all.",
}


def diff_blocks(diff: Diff, old: DayEdition, new: DayEdition) -> Iterator[Block]:
    yield Heading(f"From {diff.before} to {diff.after}", 1)
    lapsed = {f.id: f for f in old.stack if f in new.known and f.lapses and f.lapses <= new.day}
    for file in lapsed.values():
        yield f'Revision "{file.id}" lapses after {file.header.effective.last}.'
    if diff.impact:
        for impact in diff.impact:
            yield from _impact(impact)
        return
    if not diff:
        yield "No changes."
    if diff.sections:
        yield Heading("Sections")
    for section in diff.sections:
        ended = section.kind == "repealed" and old.wording.sections[section.id].revision in lapsed
        yield Heading(f"{section.title}: {'lapsed' if ended else section.kind}", 3)
        yield from (Redline(runs) for runs in section.redline if differs((runs,)))
    if declared := [change for change in diff.changes if change.aspects]:
        yield Heading("Inputs and rules")
        for change in declared:
            quantity = new.wording.quantities.get(change.name)
            yield from _declaration(change, quantity.form if quantity else "")
    yield from _amendments("Assumptions", diff.assumptions)
    yield from _amendments("Dimensions", diff.members)
    if valued := [change for change in diff.changes if change.values]:
        yield Heading("Values")
        yield Table(
            [["", "Before", "After", "Change"], *(row for c in valued for row in _value_rows(c))],
            (3,),
        )
        moved = [c for c in valued if c.downstream and not c.aspects]
        if moved:
            yield Heading("Downstream of those values", 3)
            yield from (f"{change.name}: {series(change.downstream, most=8)}." for change in moved)


def _declaration(change: Change, form: str) -> Iterator[Block]:
    meaning, came_or_went = change.meaning, change.kind in ("added", "removed")
    verdict = "equivalent" if change.kind == "value" else change.kind
    yield Heading(f"{change.name}: {verdict}", 3)
    if came_or_went:
        kind = "".join(change.aspects["kind"])
        unit = f"in {change.unit}" if change.unit else "".join(change.aspects.get("unit", ""))
        yield ", ".join(filter(None, [change.label, kind, unit])) + "."
    else:
        for aspect, (before, after) in change.aspects.items():
            if aspect != "formula":
                yield f"{aspect.capitalize()}: from {before or 'none'} to {after or 'none'}."
    if formulas := change.aspects.get("formula"):
        yield Code([(sign, text) for sign, text in zip("-+", formulas, strict=True) if text])
    if meaning and meaning.before is not None and meaning.after is not None:
        before, after = _told_apart(meaning.before, meaning.after, form)
        yield f"They differ {meaning.inputs_text}: {before} before, {after} after."
    if meaning and meaning.agree_when:
        yield f"They agree when {meaning.agree_when}."
    if meaning and meaning.verdict == "equivalent":
        yield "The two formulas are proved equal."
    if meaning and meaning.note:
        yield meaning.note
    if change.downstream and verdict != "equivalent":
        yield f"Downstream: {series(change.downstream, most=8)}."


def _told_apart(before: Fraction, after: Fraction, form: str) -> tuple[str, str]:
    if form:
        return form_text(form, before), form_text(form, after)
    texts, places = (readable(before), readable(after)), 6
    while texts[0] == texts[1] and places < 100:
        places += 2
        texts = fixed(before, places), fixed(after, places)
    return texts


def _amendments(title: str, amendments: Sequence[Amendment]) -> Iterator[Block]:
    if amendments:
        yield Heading(title)
        yield Code([("+" if a.kind == "added" else "-", a.text) for a in amendments])


def _value_rows(change: Change) -> Iterator[list[str]]:
    came = [value for value in change.values if value.before_text is None]
    went = [value for value in change.values if value.after_text is None]
    counted = [
        *(came if len(came) > _MOST_VALUES else ()),
        *(went if len(went) > _MOST_VALUES else ()),
    ]
    for value in change.values:
        if not counted or value not in counted:
            texts = (text or "not on record" for text in (value.before_text, value.after_text))
            yield [subject(change.name, value.where), *texts, value.difference_text or ""]
    if len(came) > _MOST_VALUES:
        yield [change.name, "not on record", f"{len(came):,} values", ""]
    if len(went) > _MOST_VALUES:
        yield [change.name, f"{len(went):,} values", "not on record", ""]


def _impact(impact: Impact) -> Iterator[Block]:
    title = subject(impact.name, impact.where)
    if impact.before is not None and impact.after is not None:
        ends = (
            readable(end, 2 * impact.unit.startswith("$")) for end in (impact.before, impact.after)
        )
        title += f": {' to '.join(ends)} {impact.unit}".rstrip()
    yield Heading(title)
    if impact.reason:
        yield sentence(impact.reason)
    elif not impact.parts:
        yield "No change."
    else:
        *amounts, total = adding_up([part.amount for part in impact.parts])
        rows = [
            [p.cause, p.before or "", p.after or "", a]
            for p, a in zip(impact.parts, amounts, strict=True)
        ]
        yield Table([["Cause", "Before", "After", "Effect"], *rows, ["Total", "", "", total]], (3,))
        yield from filter(None, [_METHODS.get(impact.method)])
    yield from impact.caveats
