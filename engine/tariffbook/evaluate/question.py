"""What a user brings to an evaluation: members to look at, values to set, and tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..book.dimensions import Dimensions, member_of, resolve, spelling
from ..book.edition import DayEdition
from ..book.model import Quantity, Rulebook
from ..book.values import read_value
from ..language.diagnostics import Diagnostic, Faults, InputError, refusal, shorten, suggest
from ..language.forms import YES_NO
from ..language.frozen import frozen
from ..language.numbers import Figure, readable, split_ratio
from ..language.periods import FREQUENCIES, Days, Window
from ..language.selections import read_target, target_text
from ..language.tree import Selection
from ..language.units import Unit
from .rows import Rows

# Unrounded values for some printed figures, and None for the posted ones that follow from them.
Fitted = Mapping[tuple[str, tuple[str, ...]], Fraction | None]


@frozen()
class Question:
    """As the user put it. It is read anew for each edition, since names and units can change."""

    where: Mapping[str, str] = field(default_factory=dict)
    settings: tuple[tuple[str, str | Fraction], ...] = ()
    tables: Mapping[str, Rows] = field(default_factory=dict)
    recompute: bool = False
    fit: Callable[[DayEdition], Fitted] | None = None  # gives unrounded figures to start from


@frozen(slots=True)
class Setting:
    quantity: Quantity
    at: Selection
    value: Fraction | Window | None  # in the declared unit. None takes the name off the record
    written: Figure | None = None
    unit: Unit | None = None  # of the written figure
    days: Days | None = None  # if it is for some days only

    @property
    def target(self) -> str:
        return target_text(self.quantity.name, self.at) + f"(on {self.days})" * bool(self.days)

    def outranks(self, other: Setting) -> bool:
        """By picking more members, or by being for some days where the other is for all."""
        mine, others = ({*one.at, *["dated"] * bool(one.days)} for one in (self, other))
        return others < mine

    def __str__(self) -> str:
        if self.written:
            return f"{self.target}={self.written.text}"
        value = self.value
        return f"{self.target}={readable(value) if isinstance(value, Fraction) else value}"


@dataclass
class Supplied:
    """A question, read against one edition."""

    where: dict[str, str] = field(default_factory=dict)
    settings: dict[str, list[Setting]] = field(default_factory=dict)
    tables: Mapping[str, Rows] = field(default_factory=dict)
    named: dict[str, list[str]] = field(default_factory=dict)  # members of open dimensions
    idle: list[str] = field(default_factory=list)  # names that were set but are not in force
    fitted: Fitted = field(default_factory=dict)
    # What plays no part today, but can on another day.
    dormant: Sequence[Setting] = ()
    all_tables: Mapping[str, Rows] = field(default_factory=dict)
    fit: Callable[[DayEdition], Fitted] | None = None

    @property
    def every_setting(self) -> list[Setting]:
        return [*(one for some in self.settings.values() for one in some), *self.dormant]

    def on(self, edition: DayEdition) -> Supplied:
        """The same, for another day."""
        brought = {**self.all_tables, **self.tables}
        tables, fitted = _in_force(brought, edition), self.fit(edition) if self.fit else {}
        other = replace(self, tables=tables, all_tables=brought, fitted=fitted, dormant=())
        return with_settings(edition, other, self.every_setting)

    def setting(self, name: str, axes: tuple[str, ...], members: tuple[str, ...]) -> Setting | None:
        """The setting for these members. One that picks members outranks one that does not."""
        candidates = self.settings.get(name)
        if not candidates:
            return None
        if len(candidates) == 1 and not candidates[0].at:
            return candidates[0]
        here = set(zip(axes, members, strict=True))
        fitting = [setting for setting in candidates if here.issuperset(setting.at)]
        best = max(fitting, key=lambda one: (len(one.at), bool(one.days)), default=None)
        for other in fitting:
            if best and other.value != best.value and not best.outranks(other):
                message = f"{other} and {best} both apply, and they differ"
                raise refusal("conflicting-settings", message)
        return best


def read_where(
    book: Rulebook, where: Mapping[str, str], dimensions: Dimensions | None = None
) -> dict[str, str]:
    """`dimensions` are those of a day, if the question has one."""
    series_axes = {q.frequency for versions in book.declarations.values() for q in versions}
    axes = [*book.dimensions, *(axis for axis in FREQUENCIES if axis in series_axes)]
    found = {}
    for written, member in where.items():
        axis = next(
            (a for a in (written, *axes) if a in axes and spelling(a) == spelling(written)), None
        )
        if axis is None:
            message = f"{shorten(written)} is not a dimension of this book"
            raise refusal("unknown-dimension", message, None, suggest(written, axes, "it has"))
        found[axis] = member_of(dimensions or book.dimensions, axis, member)
    return found


def read_question(question: Question, edition: DayEdition) -> Supplied:
    book, wording, faults = edition.book, edition.wording, Faults()
    tables = _in_force(question.tables, edition)
    idle = [name for name in question.tables if name not in tables]
    supplied = Supplied(tables=tables, idle=idle, all_tables=question.tables, fit=question.fit)
    with faults:
        supplied.where = (
            read_where(book, question.where, edition.dimensions) if question.where else {}
        )
    settings = []
    for target, value in question.settings:
        try:
            text, days = _dated(book, target)
            name, picks = (text, ()) if text in wording.quantities else read_target(text)
            quantity = wording.quantities.get(name) or book.versions(name)[-1]
            setting = _read_setting(
                edition.on(days.first) if days else edition, quantity, picks, value
            )
            settings.append(replace(setting, days=days) if days else setting)
            idle += [name] * (name not in wording.quantities)
        except InputError as error:
            faults.found += [
                Diagnostic(d.code, f"cannot set {shorten(target)}: {d.message}", None, d.help)
                for d in error.diagnostics
            ]
    if faults.found:
        raise InputError(*faults.found)
    supplied = with_settings(edition, supplied, settings)
    if question.fit:
        supplied.fitted = question.fit(edition)
    return supplied


def _in_force(tables: Mapping[str, Rows], edition: DayEdition) -> dict[str, Rows]:
    declared = edition.wording.tables
    return {name: rows.on(edition.dimensions) for name, rows in tables.items() if name in declared}


def dated_settings(question: Question, book: Rulebook) -> list[Days]:
    """The days of each setting that is for some days only."""
    return [days for target, _ in question.settings if (days := _dated(book, target)[1])]


def _dated(book: Rulebook, target: str) -> tuple[str, Days | None]:
    """`Rate(on 2023/24)` as its name and its days."""
    match = "(" in target and re.fullmatch(r'([^(]*?)\s*\(\s*on\s+"?([^"]*)"?\s*\)\s*', target)
    return (match[1], book.calendar.read(match[2])) if match else (target, None)


def _read_setting(
    edition: DayEdition, quantity: Quantity, picks: Selection, value: str | Fraction
) -> Setting:
    if quantity.kind in ("column", "flag"):
        message = f"it is a column of {quantity.axes[0]}"
        raise refusal("type-mismatch", message, None, f"give --table {quantity.axes[0]}=FILE")
    at = resolve(edition.dimensions, quantity.name, quantity.axes, picks, None) if picks else ()
    if not quantity.applies_to(at):
        raise refusal("dimension-mismatch", f"{quantity.name} does not apply there")
    if quantity.form:
        value = (
            quantity.number(value)
            if isinstance(value, Fraction) and quantity.form != YES_NO
            else str(value)
        )
    elif isinstance(value, Fraction) and quantity.kind != "window":
        return Setting(quantity, at, value)
    elif quantity.kind != "window" and (ratio := split_ratio(str(value))):
        whole = _read_setting(edition, quantity, picks, ratio[0])
        assert isinstance(whole.value, Fraction)
        return Setting(quantity, at, whole.value / ratio[1])
    read, unit = read_value(str(value), quantity, edition.book.units)
    if isinstance(read, Window):
        return Setting(quantity, at, read)
    return Setting(quantity, at, read.value * unit.scale / quantity.unit.scale, read, unit)


def with_settings(edition: DayEdition, supplied: Supplied, settings: Iterable[Setting]) -> Supplied:
    """With these in place of its own settings for the day, and any open members that they name."""
    dormant = list(supplied.dormant)
    other = replace(supplied, settings={}, named=dict(supplied.named), dormant=dormant)
    for setting in settings:
        quantity = edition.wording.quantities.get(setting.quantity.name)
        if quantity is None or (setting.days and edition.day not in setting.days):
            dormant.append(setting)
        else:
            other.settings.setdefault(quantity.name, []).append(_for(quantity, setting, edition))
    _name_open_members(edition, other)
    return other


def _for(quantity: Quantity, setting: Setting, edition: DayEdition) -> Setting:
    """A setting for another edition's version of a name."""
    if quantity is setting.quantity:
        return setting
    factor = setting.quantity.factor_to(quantity)
    if factor is None or not dict(setting.at).keys() <= set(quantity.axes):
        message = f"cannot set {setting.target} on {edition.day}, when it is declared otherwise"
        hint = f'set it for some days only, as in "{quantity.name}(on 2023-07)=…"'
        raise refusal("unit-mismatch", message, quantity.span, hint)
    value = setting.value * factor if isinstance(setting.value, Fraction) else setting.value
    at = tuple((axis, m) for axis in quantity.axes for a, m in setting.at if a == axis)
    return replace(setting, quantity=quantity, value=value, at=at)


def _name_open_members(edition: DayEdition, supplied: Supplied) -> None:
    """An open dimension has the members that the user's tables and settings mention."""
    for axis, dimension in edition.book.dimensions.items():
        if dimension.open:
            members = [
                *(member for rows in supplied.tables.values() for member in rows.named(axis)),
                *(member for one in supplied.every_setting for a, member in one.at if a == axis),
            ]
            if named := list(dict.fromkeys(members)):
                supplied.named[axis] = named
            asked = [*named, *filter(None, [supplied.where.get(axis)])]
            _refuse_near_twins(axis, asked, edition.singled_out(axis) if asked else set())


def _refuse_near_twins(axis: str, members: list[str], in_book: set[str]) -> None:
    """A member spelt otherwise than in the book would silently miss what the book says of it."""
    seen = {
        spelling(member): member for member in [*sorted(in_book), *in_book.intersection(members)]
    }
    for member in members:
        if (other := seen.setdefault(spelling(member), member)) != member:
            message = f'"{shorten(member)}" and "{shorten(other)}" look like the same {axis}'
            way = (
                f'as the book does, "{shorten(other)}"'
                if other in in_book
                else "one way throughout"
            )
            raise refusal("unknown-member", message, None, f"spell it {way}")
