"""Put a diff into words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...book.model import Revision
from ...display.blocks import (
    Block,
    Code,
    Heading,
    Points,
    Redline,
    Table,
    counted,
    sentence,
    subject,
)
from ...display.redline import differs
from ...language.diagnostics import series
from ...language.forms import form_text
from ...language.numbers import adding_up, readable, told_apart

if TYPE_CHECKING:
    from .diff import Amendment, Change, Diff, SectionChange
    from .impact import Impact

_MOST_VALUES = 8  # of one name that came or went, before they are only counted
_KINDS = {
    "changed": "Changed",
    "undecided": "Rewritten, and not shown to be the same",
    "added": "Added",
    "removed": "Removed",
    "equivalent": "Rewritten to the same effect",
}
_METHODS = {
    "grouped": "There are too many causes to try every order, so each name's members count as one.",
    "estimate": "This is an estimate from sampled orders: there are too many causes to try all.",
}


def diff_blocks(diff: Diff) -> Iterator[Block]:
    yield Heading(f"From {diff.before} to {diff.after}", 1)
    yield from lapses(diff)
    if diff.impact:
        for impact in diff.impact:
            yield from _impact(impact)
        return
    yield Points(summary(diff)) if diff else "No changes."
    if diff.sections:
        yield Heading("Sections")
    for section in diff.sections:
        yield Heading(f"{section.title}: {section_verdict(diff, section)}", 3)
        yield from (Redline(runs) for runs in section.redline if differs((runs,)))
    if declared := [change for change in diff.changes if change.aspects]:
        yield Heading("Inputs and rules")
        for change in declared:
            yield from _declaration(diff, change)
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


def _lapsed(diff: Diff) -> dict[str, Revision]:
    old, new = diff.editions
    return {f.id: f for f in old.stack if f in new.known and f.lapses and f.lapses <= new.day}


def lapses(diff: Diff) -> list[str]:
    return [
        f'Revision "{f.id}" lapses after {f.header.effective.last}.' for f in _lapsed(diff).values()
    ]


def section_verdict(diff: Diff, section: SectionChange) -> str:
    before = diff.editions[0].wording.sections
    ended = section.kind == "repealed" and before[section.id].revision in _lapsed(diff)
    return "lapsed" if ended else section.kind


def verdict(change: Change) -> str:
    return "equivalent" if change.kind == "value" else change.kind


def summary(diff: Diff) -> list[str]:
    """A line for each kind of change, the weightiest first."""
    declared = [(verdict(change), change.name) for change in diff.changes if change.aspects]
    values = [(change.name, value) for change in diff.changes for value in change.values]
    groups = [
        *(
            (words, [name for kind, name in declared if kind == wanted])
            for wanted, words in _KINDS.items()
        ),
        ("Figures that moved", [name for name, x in values if x.before_text and x.after_text]),
        ("Figures new on record", [name for name, x in values if not x.before_text]),
        ("Figures no longer on record", [name for name, x in values if not x.after_text]),
    ]
    lines = [
        f"{words}: {series(dict.fromkeys(names), most=6)}." for words, names in groups if names
    ]
    others = [
        *(("section", section_verdict(diff, section)) for section in diff.sections),
        *(("assumption", one.kind) for one in diff.assumptions),
        *(("member", one.kind) for one in diff.members),
    ]
    counts = [f"{counted(count, noun)} {kind}" for (noun, kind), count in Counter(others).items()]
    return lines + [f"{series(counts)}."] * bool(counts)


def _declaration(diff: Diff, change: Change) -> Iterator[Block]:
    yield Heading(f"{change.name}: {verdict(change)}", 3)
    yield from aspects(change)
    if formulas := change.aspects.get("formula"):
        versions = (edition.wording.quantities.get(change.name) for edition in diff.editions)
        lines = [(sign, text) for sign, text in zip("-+", formulas, strict=True) if text]
        yield Code(lines, [version for version in versions if version and version.formula])
    yield from meanings(diff, change)
    if change.downstream and verdict(change) != "equivalent":
        yield f"Downstream: {series(change.downstream, most=8)}."


def aspects(change: Change) -> Iterator[str]:
    """What changed about a name, its formula aside."""
    if change.kind in ("added", "removed"):
        kind = "".join(change.aspects["kind"])
        unit = f"in {change.unit}" if change.unit else "".join(change.aspects.get("unit", ""))
        yield ", ".join(filter(None, [change.label, kind, unit])) + "."
        return
    for aspect, (before, after) in change.aspects.items():
        if aspect != "formula":
            yield f"{aspect.capitalize()}: from {before or 'none'} to {after or 'none'}."


def meanings(diff: Diff, change: Change) -> Iterator[str]:
    """What was found on comparing two formulas."""
    if not (meaning := change.meaning):
        return
    if meaning.before is not None and meaning.after is not None:
        now = diff.editions[1].wording.quantities.get(change.name)
        before, after = told_apart(meaning.before, meaning.after)
        if now and now.form:
            before, after = (form_text(now.form, x) for x in (meaning.before, meaning.after))
        yield f"They differ {meaning.inputs_text}: {before} before, {after} after."
    if meaning.agree_when:
        yield f"They agree when {meaning.agree_when}."
    if meaning.verdict == "equivalent":
        yield "The two formulas are proved equal."
    yield from filter(None, [meaning.note])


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
    yield Heading(impact_title(impact))
    if impact.parts:
        yield Table(impact_rows(impact), (3,))
    yield from impact_notes(impact)


def impact_title(impact: Impact) -> str:
    title = subject(impact.name, impact.where)
    if impact.before is None or impact.after is None:
        return title
    return f"{title}: {' to '.join(impact_ends(impact))} {impact.unit}".rstrip()


def impact_ends(impact: Impact) -> list[str]:
    assert impact.before is not None and impact.after is not None
    scale, cents = 100 if impact.percent else 1, 2 * impact.unit.startswith("$")
    before, after = impact.before * scale, impact.after * scale
    ends = told_apart(before, after, lambda x, more: readable(x, cents + more))
    return [text + "%" * impact.percent for text in ends]


def impact_amounts(impact: Impact) -> list[str]:
    """Each cause's effect, and then their total."""
    amounts = [part.amount * (100 if impact.percent else 1) for part in impact.parts]
    return [text + "%" * impact.percent for text in adding_up(amounts)]


def impact_rows(impact: Impact) -> list[list[str]]:
    *amounts, total = impact_amounts(impact)
    rows = [
        [p.cause, p.before or "", p.after or "", a]
        for p, a in zip(impact.parts, amounts, strict=True)
    ]
    return [["Cause", "Before", "After", "Effect"], *rows, ["Total", "", "", total]]


def impact_notes(impact: Impact) -> list[str]:
    said = _METHODS.get(impact.method) if impact.parts else "No change."
    return [*filter(None, [sentence(impact.reason) if impact.reason else said]), *impact.caveats]
