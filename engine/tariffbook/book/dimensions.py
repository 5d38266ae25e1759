"""What a quantity can vary by: dimensions, their members, aliases and nesting."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import field, replace
from datetime import date
from functools import cached_property

from ..language import statements as s
from ..language.diagnostics import Faults, refusal, series, shorten, suggest
from ..language.frozen import frozen
from ..language.periods import FREQUENCIES, Days, frequency_of
from ..language.source import Span
from ..language.tree import Selection

SEASON = "season"


def spelling(text: str) -> str:
    """Case, spaces, hyphens and underscores do not tell members or headings apart."""
    return re.sub(r"[\s_‑–-]+", "", text).casefold()


@frozen()
class Member:
    name: str
    label: str = ""
    aliases: tuple[str, ...] = ()
    within: str | None = None
    days: Days = field(default_factory=Days)
    revision: str = ""  # that brought it in; "" for book.md
    remarks: s.Remarks = field(default_factory=s.Remarks)
    places: tuple[str, ...] = ()  # which are the enclosing member's while this one is not in force


@frozen()
class Dimension:
    """An open dimension lists no members: they are whatever the user's data names."""

    name: str
    members: dict[str, Member]
    open: bool = False
    of_calendar: bool = False  # the book's seasons, of which a day picks one
    moved: tuple[tuple[str, str], ...] = ()  # places, each with what it is read as instead

    @cached_property
    def _spellings(self) -> dict[str, str]:
        members = self.members.values()
        pairs = ((text, m.name) for m in members for text in (m.name, *m.aliases, *m.places))
        return {spelling(text): member for text, member in (*pairs, *self.moved)}

    def among(self, in_force: Container[str]) -> Dimension:
        """With each place read as the nearest of some members that it lies in."""
        moved = tuple(
            (place, outer[0])
            for member in self.members.values()
            if member.places and member.name not in in_force
            if (outer := [m for m in self.around(member.name) if m in in_force])
            for place in member.places
        )
        return replace(self, moved=moved) if moved else self

    @cached_property
    def undated(self) -> Dimension:
        """With each place read as itself, until there is a day to settle its member."""
        return replace(self, moved=tuple((p, p) for m in self.members.values() for p in m.places))

    def find(self, text: str) -> str | None:
        if self.open:
            return " ".join(text.split()) or None
        return self._spellings.get(spelling(text))

    def member(self, text: str, span: Span | None = None) -> str:
        if found := self.find(text):
            return found
        hint = suggest(text, self.members, "the members are")
        message = f'"{shorten(text)}" is not a member of {self.name}'
        raise refusal("unknown-member", message, span, hint)

    def around(self, member: str) -> list[str]:
        """A member, then each member that it is nested in, from the inside out."""
        chain = [member]
        while (outer := self.members.get(chain[-1])) and outer.within:
            chain.append(outer.within)
        return chain


Dimensions = Mapping[str, Dimension]


def member_of(dimensions: Dimensions, axis: str, text: str, span: Span | None = None) -> str:
    """The member of a dimension, or the period of a series, that some text names."""
    if axis in dimensions:
        return dimensions[axis].member(text, span)
    if frequency_of(text) != axis:
        hint = "months are written 2022-02, quarters 2022-Q2 and years 2022"
        raise refusal("unknown-member", f'"{shorten(text)}" is not a {axis}', span, hint)
    return text


def resolve(
    dimensions: Dimensions, name: str, axes: Sequence[str], picks: Selection, span: Span | None
) -> Selection:
    """Say which axis each picked member is on, in the order of the axes."""
    found: dict[str, str] = {}
    for axis, text in picks:
        if not axes or (axis and axis not in axes):
            message = f"{name} does not vary by {shorten(axis) or 'anything'}"
            hint = f"it varies by {series(axes)}" if axes else f"drop [{shorten(text)}]"
            raise refusal("dimension-mismatch", message, span, hint)
        axis = axis or _axis_of(dimensions, name, axes, text, span)
        if axis in found:
            raise refusal("dimension-mismatch", f"{axis} is picked twice for {name}", span)
        found[axis] = member_of(dimensions, axis, text, span)
    return tuple((axis, found[axis]) for axis in axes if axis in found)


def _axis_of(
    dimensions: Dimensions, name: str, axes: Sequence[str], text: str, span: Span | None
) -> str:
    if len(axes) == 1:
        return axes[0]
    open_axes = [a for a in axes if a in dimensions and dimensions[a].open]
    listed = [
        axis
        for axis in axes
        if axis not in open_axes
        and (dimensions[axis].find(text) if axis in dimensions else frequency_of(text) == axis)
    ]
    fitting = listed or open_axes
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        message = f'"{shorten(text)}" could be a member of {series(fitting, "or")}'
        raise refusal("unknown-member", message, span, f"write {name}[{fitting[0]}={text}]")
    members = (m for axis in axes if axis in dimensions for m in dimensions[axis].members)
    message = f'"{shorten(text)}" is not a member of {series(axes, "or")}'
    raise refusal("unknown-member", message, span, suggest(text, members))


def build_dimensions(
    declared: Iterable[s.DimensionDecl],
    described: Iterable[tuple[s.MemberDecl, s.Header]],
    faults: Faults,
) -> dict[str, Dimension]:
    members: dict[str, dict[str, Member]] = {}
    claimed: dict[tuple[str, str], str] = {}

    def claim(dimension: str, text: str, member: str, span: Span) -> None:
        holder = claimed.setdefault((dimension, spelling(text)), member)
        if holder != member:
            faults.add("duplicate", f'"{text}" already names {holder} in {dimension}', span)

    open_names = set()
    for dimension in declared:
        if dimension.name in members:
            faults.add("duplicate", f"dimension {dimension.name} is declared twice", dimension.span)
            continue
        listed = members[dimension.name] = {}
        if not dimension.members:
            open_names.add(dimension.name)
        for item in dimension.members:
            if item.text in listed:
                faults.add("duplicate", f"{item.text} is listed twice", item.span)
            claim(dimension.name, item.text, item.text, item.span)
            listed[item.text] = Member(item.text)

    details: dict[tuple[str, str], s.MemberDecl] = {}
    for detail, header in described:
        name = detail.dimension.text
        if name not in members or name in open_names:
            hint = suggest(name, set(members) - open_names)
            message = f"{name} is not a dimension with listed members"
            faults.add("unknown-dimension", message, detail.dimension.span, hint)
        elif details.setdefault((name, detail.name), detail) is not detail:
            faults.add("duplicate", f"member {detail.name} is described twice", detail.span)
        else:
            for text in (detail.name, *detail.aliases, *detail.places):
                claim(name, text, detail.name, detail.span)
            days = detail.days or header.effective
            if header.scenario:
                if not (kept := days.overlap(header.effective)):
                    message = (
                        f"these dates are outside the scenario, which covers {header.effective}"
                    )
                    faults.add("bad-date", message, detail.span)
                days = kept or days
            elif days.first > header.effective.last:
                message = f"this revision lapses after {header.effective.last}, with its members"
                faults.add("bad-date", message, detail.span)
            else:
                days = Days(days.first, min(days.last, header.effective.last))
            remarks = detail.remarks.under(replace(header.remarks, notes=(), caveats=()))
            members[name][detail.name] = Member(
                *(detail.name, detail.label, detail.aliases, None, days, header.id, remarks),
                places=detail.places,
            )

    for (name, _), detail in details.items():
        if detail.within:
            with faults:
                so_far = Dimension(name, members[name])
                outer = so_far.member(detail.within.text, detail.within.span)
                if detail.name in so_far.around(outer):
                    message = f"{detail.name} would be nested in itself"
                    raise refusal("cycle", message, detail.within.span)
                members[name][detail.name] = replace(members[name][detail.name], within=outer)
    return {name: Dimension(name, found, name in open_names) for name, found in members.items()}


def with_seasons(dimensions: dict[str, Dimension], seasons: Iterable[str]) -> dict[str, Dimension]:
    """For a book that declares something `per season`. A dimension of that name comes first."""
    members = {season: Member(season) for season in seasons}
    if SEASON in dimensions or not members:
        return dimensions
    return dimensions | {SEASON: Dimension(SEASON, members, of_calendar=True)}


def undated(dimensions: Dimensions) -> Dimensions:
    return {name: dimension.undated for name, dimension in dimensions.items()}


def settled(dimensions: Dimensions, at: Selection) -> Selection:
    """Members that were read with no day, for the day of these dimensions."""
    return tuple((axis, member_of(dimensions, axis, text)) for axis, text in at)


def is_series_axis(dimensions: Dimensions, axis: str) -> bool:
    return axis in FREQUENCIES and axis not in dimensions


def members_on(dimension: Dimension, day: date, known: frozenset[str]) -> list[str]:
    return [m.name for m in dimension.members.values() if day in m.days and m.revision in known]
