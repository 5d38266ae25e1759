"""The inputs that the engine offers as evidence, read back as the reference takes them."""

import re
from datetime import date, datetime
from fractions import Fraction
from itertools import product

from wholebook import books as b
from wholebook.backends.hearing import with_members_named
from wholebook.claims import formulas_of
from wholebook.periods import SEASON, SEASONS, Days, by_frequency, frequency_of, serial
from wholebook.reference import Reference
from wholebook.situations import OWNERS

THEN = " (then)"
_TARGET = re.compile(r"(\w+)(?:\[(.*)\])?(?:\(on (.*)\))?")


def read_inputs(edition, settings, tables, at, then=False):
    """A name that leaves out a member means the one in `at`, or else all. `then` reads a trend's end."""

    def chosen(entries):
        first = {key: text for key, text in entries.items() if not key.endswith(THEN)}
        later = {key.removesuffix(THEN): text for key, text in entries.items() if key not in first}
        return first | later if then else first

    given = {}
    for name, rows in (tables or {}).items():
        axes = edition.declared[name].dimensions
        given[name, ()] = tuple({axis: row[axis] for axis in axes} for row in rows)
        for n, row in enumerate(rows):
            columns = {key: text for key, text in chosen(row).items() if key not in axes and text}
            given |= {(column, (n,)): _value(text) for column, text in columns.items()}

    targets = [(*_target(edition, key, at), _value(text)) for key, text in chosen(settings).items()]
    given = with_members_named(edition, given)
    for dimension in filter(b.is_open, edition.each(b.Dimension)):
        axis = dimension.name
        mentions = [picks[axis] for picks in (at, *(one[1] for one in targets)) if axis in picks]
        if named := tuple(dict.fromkeys([*given.get((axis, ()), ()), *mentions])):
            given[axis, ()] = named

    given |= {(name, ()): value for name, _, _, value in targets if isinstance(value, tuple)}
    reference = Reference(edition, dict(given))
    for name, picks, days, value in sorted(targets, key=lambda one: len(one[1])):
        axes = getattr(edition.declared[name], "axes", ())
        every = product(*([picks[a]] if a in picks else reference.members(a) for a in axes))
        given |= {(name, (*members, *days)): value for members in every}
    return given


def with_strangers(edition, given):
    """Settings cannot name a member of an open dimension by which nothing varies, so try some."""
    unnamed = [(d.name, ()) for d in filter(b.is_open, edition.each(b.Dimension))]
    more = (dict.fromkeys(unnamed, OWNERS[:count]) | given for count in (1, 2, 3))
    return [given, *more]


def _target(edition, key, at):
    name, written, days = _TARGET.fullmatch(key).groups()
    axes = getattr(edition.declared[name], "axes", ())
    picks = {axis: at[axis] for axis in axes if axis in at}
    for part in written.split(",") if written else ():
        axis, _, member = part.strip().rpartition("=")
        picks[axis or _axis_of(edition, axes, member)] = member
    return name, picks, [_days(edition, days)] if days else []


def _days(edition, text):
    def ends(part):
        if frequency_of(part) == b.MONTH:
            return edition.book.calendar.days_of(part)
        return Days(*[date.fromisoformat(part)] * 2)

    parts = text.split(" to ")
    return Days(ends(parts[0]).first, ends(parts[-1]).last)


def _axis_of(edition, axes, member):
    if frequency_of(member) or member in SEASONS:
        return frequency_of(member) or SEASON
    listed = [axis for axis in axes if member in edition.members.get(axis, ())]
    return (listed or [axis for axis in axes if b.is_open(edition.declared.get(axis))] or axes)[0]


def _value(text):
    if text in ("yes", "no"):
        return text == "yes"
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return serial(datetime.fromisoformat(text))
    if window := re.fullmatch(r"(\d{4})-(\d\d)(?: to (\d{4})-(\d\d))?", text):
        year, month, last_year, last_month = (int(part or 0) for part in window.groups())
        first = year * 12 + month - 1
        last = last_year * 12 + last_month - 1 if last_year else first
        return tuple(f"{n // 12:04}-{n % 12 + 1:02}" for n in range(first, last + 1))
    return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)


def is_plain(edition, claim):
    """Whether settings alone can state a case of it: no table, series or open dimension bears on it."""
    names = b.reach(edition.declared, *formulas_of(claim))
    return all(
        isinstance(one, b.Quantity | b.Dimension)
        and not b.is_open(one)
        and b.MONTH not in getattr(one, "axes", ())
        for one in map(edition.declared.get, names)
    )


def _concerns(place, instance):
    """In a dated book, the record and a supposition are held only to what `eval` would enforce."""
    if place.edition.book.dated and (place.edition.record or place.suppositions):
        return {(place, cell) for cell in place.named_by(*instance)}
    return place.work(*instance).reached


def breaks_an_assumption(edition, given, formulas, at):
    """Values on record count only where the formulas or the given values have to do with them."""
    reference = Reference(edition, given)
    results = [reference.work(formula, at) for formula in formulas]
    concerned = {(reference, cell) for cell in given}.union(*(one.reached for one in results))
    members = (member for _, (_, members) in concerned for member in members)
    periods = by_frequency(members) if edition.book.dated else None
    return any(
        _concerns(place, instance) & concerned
        for place in {place for place, _ in concerned}
        for instance in place.broken(periods)
    )
