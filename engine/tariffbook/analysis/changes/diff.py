"""Everything that differs between two editions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ...book.edition import DayEdition
from ...book.model import Quantity, Section
from ...book.wording import Wording
from ...display.frames import frame
from ...display.redline import Paragraph, differs, redline
from ...evaluate.evaluation import Evaluation
from ...evaluate.step import Step, shown
from ...language import tree as t
from ...language.numbers import optional_text, readable
from ...language.printer import formula_text
from .diff_memo import diff_blocks, summary
from .impact import Impact, impact_frame
from .meaning import Meaning, compare_formulas
from .merging import comparable, regrouped

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class SectionChange:
    id: str
    title: str
    kind: str  # added, repealed or reworded
    redline: tuple[Paragraph, ...]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"redline": [[vars(run) for run in runs] for runs in self.redline]}


@dataclass(frozen=True)
class ValueChange:
    """A value that is recorded or posted on at least one side. Numbers are in the later unit."""

    where: dict[str, str]
    before: Fraction | None
    after: Fraction | None
    before_text: str | None  # None if there is no value
    after_text: str | None
    difference_text: str | None

    @property
    def difference(self) -> Fraction | None:
        return None if self.before is None or self.after is None else self.after - self.before

    def as_json(self) -> dict[str, Any]:
        numbers = {
            key: optional_text(getattr(self, key)) for key in ("before", "after", "difference")
        }
        return {
            "for": self.where,
            **numbers,
            "before_text": self.before_text,
            "after_text": self.after_text,
        }


@dataclass(frozen=True)
class Change:
    """All that changed about one name. `kind` is the weightiest of it."""

    name: str
    kind: str  # added, removed, changed, undecided, value or equivalent
    label: str
    unit: str
    aspects: dict[str, tuple[str, str]] = field(default_factory=dict)  # before and after
    meaning: Meaning | None = None  # of a formula that is written differently
    values: tuple[ValueChange, ...] = ()
    downstream: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        meaning = self.meaning
        return {
            **{key: getattr(self, key) for key in ("name", "kind", "label", "unit", "downstream")},
            "aspects": {key: {"before": a, "after": b} for key, (a, b) in self.aspects.items()},
            "formula": meaning and meaning.verdict,
            "witness": meaning and meaning.witness(),
            "agree_when": meaning and meaning.agree_when,
            "note": meaning and meaning.note,
            "values": [value.as_json() for value in self.values],
        }


@dataclass(frozen=True)
class Amendment:
    """An assumption or a dimension's member that came or went."""

    text: str
    kind: str  # added or removed
    downstream: tuple[str, ...] = ()


@dataclass
class Diff:
    before: str  # which edition each side is, in words
    after: str
    sections: list[SectionChange]
    changes: list[Change]
    assumptions: list[Amendment]
    members: list[Amendment]
    impact: list[Impact] = field(default_factory=list)
    editions: Sequence[DayEdition] = field(default=(), compare=False, repr=False)

    def __bool__(self) -> bool:
        return bool(self.sections or self.changes or self.assumptions or self.members)

    @property
    def summary(self) -> list[str]:
        return summary(self)

    def as_json(self) -> dict[str, Any]:
        rows = {
            k: [r.as_json() for r in getattr(self, k)] for k in ("sections", "changes", "impact")
        }
        plain = {k: [vars(row) for row in getattr(self, k)] for k in ("assumptions", "members")}
        return {
            "before": self.before,
            "after": self.after,
            "summary": self.summary,
            **rows,
            **plain,
        }

    def to_frame(self) -> pl.DataFrame:
        """The causes of the impact, if one was asked for, and otherwise the figures that differ."""
        if self.impact:
            return impact_frame(self.impact)
        columns = {"name": str, "before": float, "after": float, "difference": float, "unit": str}
        columns |= {
            "before_text": str,
            "after_text": str,
        }  # all there is of a unit that does not convert
        rows = (
            (x.where, vars(change) | vars(x) | {"difference": x.difference})
            for change in self.changes
            for x in change.values
        )
        return frame(columns, rows)

    def _repr_html_(self) -> str:
        from ...display.html import report

        return report(diff_blocks(self))


def diff(old: DayEdition, new: DayEdition, where: Mapping[str, str]) -> Diff:
    evaluations = Evaluation(old), Evaluation(new)
    names = dict.fromkeys([*new.wording.quantities, *old.wording.quantities])
    changes = [change for name in names if (change := _change(evaluations, name, where))]
    changes += _regrouped(old.wording, new.wording)
    members = [_members(edition) for edition in (old, new)]
    return Diff(
        *(describe(old), describe(new), list(_sections(old, new)), changes),
        assumptions=[*_assumptions(old, new, "removed"), *_assumptions(new, old, "added")],
        members=[Amendment(m, "removed") for m in members[0] if m not in members[1]]
        + [Amendment(m, "added") for m in members[1] if m not in members[0]],
        editions=(old, new),
    )


def describe(edition: DayEdition) -> str:
    files = [file for file in edition.stack if not file.header.scenario][-1:]
    # On another day, a scenario can be in force that is not today.
    if edition.scenario and (edition.scenario in edition.stack or edition.wording.travelling):
        files.append(edition.scenario)
    return f"{edition.day} ({', '.join(file.described for file in files) or 'no revision yet'})"


def _sections(old: DayEdition, new: DayEdition) -> Iterator[SectionChange]:
    def text(section: Section | None) -> str:
        return section.prose if section else ""

    for id in dict.fromkeys([*new.wording.sections, *old.wording.sections]):
        before, after = old.wording.sections.get(id), new.wording.sections.get(id)
        lines = redline(text(before), text(after))
        if before and after and before.title != after.title:
            lines = redline(before.title, after.title) + lines
        section = after or before
        assert section
        kind = "added" if not before else "repealed" if not after else "reworded"
        if kind != "reworded" or differs(lines):
            yield SectionChange(id, section.title or new.book.title, kind, lines)


def _change(
    evaluations: tuple[Evaluation, Evaluation], name: str, where: Mapping[str, str]
) -> Change | None:
    old, new = (evaluation.wording.quantities.get(name) for evaluation in evaluations)
    quantity, wording = new or old, evaluations[bool(new)].wording
    assert quantity
    before, after = (
        _aspects(version) if version else dict.fromkeys(_aspects(quantity), "")
        for version in (old, new)
    )
    aspects = {key: (before[key], after[key]) for key in after if before[key] != after[key]}
    values = tuple(_values(evaluations, name, where))
    meaning = None
    if not old or not new:
        kind = "added" if new else "removed"
    else:
        if "formula" in aspects and old.formula and new.formula and comparable(old, new):
            meaning = compare_formulas(evaluations[0].edition, evaluations[1].edition, name)
        real = aspects.keys() - {"label", *["formula"] * bool(meaning)}
        verdict = "changed" if real else meaning.verdict if meaning else "equivalent"
        kind = "value" if values and verdict == "equivalent" else verdict
        if not aspects and not values:
            return None
    moved = wording.downstream([name]) if kind != "equivalent" else set()
    downstream = tuple(rule for rule in wording.quantities if rule in moved) if moved else ()
    return Change(
        name, kind, quantity.label, str(quantity.unit), aspects, meaning, values, downstream
    )


def _regrouped(old: Wording, new: Wording) -> Iterator[Change]:
    for name in regrouped(old, new):
        before, after = (side.tables[name].grouping for side in (old, new))
        moved = new.downstream([name])
        downstream = tuple(rule for rule in new.quantities if rule in moved)
        aspects = {"dimensions": (before, after)}
        yield Change(name, "changed", new.tables[name].label, "", aspects, downstream=downstream)


def _aspects(quantity: Quantity) -> dict[str, str]:
    kind = quantity.kind.replace("flag", "yes/no column")
    if kind == "window":
        kind = f"window of {quantity.length or 'any'} × {quantity.frequency}"
    axes = (
        axis + f"[{', '.join(quantity.only[axis])}]" if axis in quantity.only else axis
        for axis in quantity.axes
    )
    return {
        "kind": kind,
        "unit": "" if quantity.kind == "flag" else quantity.form or str(quantity.unit),
        "dimensions": ", ".join(sorted(axes)),
        "formula": formula_text(quantity.formula) if quantity.formula else "",
        "estimate": quantity.estimate.name if quantity.estimate else "",
        "label": quantity.label,
    }


def _values(
    evaluations: tuple[Evaluation, Evaluation], name: str, where: Mapping[str, str]
) -> Iterator[ValueChange]:
    if not any(name in evaluation.edition.book.recorded for evaluation in evaluations):
        return
    sides: list[dict[frozenset[tuple[str, str]], Step]] = []
    for evaluation in evaluations:
        quantity = evaluation.wording.quantities.get(name)
        steps = (
            (
                evaluation.step(name, members)
                for members in evaluation.roster.combinations(quantity, where)
            )
            if quantity
            else ()
        )
        sides.append({frozenset(step.at): step for step in steps if step.value is not None})
    for key in dict.fromkeys([*sides[1], *sides[0]]):
        old, new = sides[0].get(key), sides[1].get(key)
        step = new or old
        if step is None or all(s is None or s.basis == "computed" for s in (old, new)):
            continue
        unit = step.quantity.unit
        before, after = (
            s.value * factor
            if s and isinstance(s.value, Fraction) and (factor := s.quantity.unit.factor_to(unit))
            else None
            for s in (old, new)
        )
        texts = [s.quantity.unit.attach(shown(s)) if s else None for s in (old, new)]
        difference = None
        if before is not None and after is not None:
            if before == after:
                continue
            percent = step.written and step.written.percent and not step.quantity.show
            change = (
                f"{readable((after - before) * 100)}%"
                if percent
                else step.quantity.number(after - before)
            )
            difference = None if step.quantity.form else "+" * (after > before) + change
        elif texts[0] == texts[1]:
            continue
        yield ValueChange(
            {a: m for a, m in step.at if m}, before, after, texts[0], texts[1], difference
        )


def _assumptions(edition: DayEdition, other: DayEdition, kind: str) -> Iterator[Amendment]:
    def parts(side: DayEdition) -> dict[str, t.Expr]:
        conditions = (assumption.statement.condition for assumption in side.wording.assumptions)
        split = (
            c.operands if isinstance(c, t.Logic) and c.operators[0] == "and" else (c,)
            for c in conditions
        )
        return {formula_text(part): part for some in split for part in some}

    others = parts(other)
    for text, condition in parts(edition).items():
        if text not in others:
            moved = edition.wording.downstream(t.names_in(condition))
            yield Amendment(
                text, kind, tuple(name for name in edition.wording.quantities if name in moved)
            )


def _members(edition: DayEdition) -> list[str]:
    found = []
    for axis, members in edition.members.items():
        for member in members:
            around = [m for m in edition.book.dimensions[axis].around(member)[1:] if m in members]
            found.append(", within ".join([f"{axis} {member}", *around[:1]]))
    return found
