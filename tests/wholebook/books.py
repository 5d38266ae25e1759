"""A rulebook as data, and the edition that a day, a state of knowledge and a scenario give."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import product

from wholebook.tree import Formula, MemberTest, Name, Total, mentioned, parts

SCALES = {"": 1, "kW": 1, "MW": 1000}
MONTH = "month"
MONTHS = ("2020-01", "2020-02", "2020-03", "2020-04")
# Seasons, members, revisions and values begin only on these days.
DAYS = tuple(date(year, month, 1) for year in range(2020, 2024) for month in (1, 5, 7, 11))


@dataclass(frozen=True)
class Member:
    name: str
    axis: str
    within: str | None = None
    first: date = date.min
    last: date = date.max


@dataclass(frozen=True)
class Dimension:
    name: str
    founders: tuple = ()  # the members that it always has; an open dimension has none


@dataclass(frozen=True)
class Table:
    name: str
    dimensions: tuple


@dataclass(frozen=True)
class Window:
    name: str
    length: int | None


@dataclass(frozen=True)
class Quantity:
    """An input, a rule, or a column or yes/no flag, whose one axis is its table."""

    name: str
    kind: str
    unit: str = ""
    axes: tuple = ()
    only: tuple = ()  # the members of its first axis that it is for, if not all
    formula: Formula | None = None


@dataclass(frozen=True)
class Assumption:
    condition: Formula


@dataclass(frozen=True)
class Holds:
    condition: Formula


@dataclass(frozen=True)
class Trend:
    subject: Formula
    way: str  # rises, falls, never rises or never falls
    moving: Name


@dataclass(frozen=True)
class Continuous:
    subject: Formula
    moving: Name


@dataclass(frozen=True)
class Solves:
    rule: Name
    equation: Formula


@dataclass(frozen=True)
class Claim:
    name: str
    label: str  # the recipe that made it
    says: Holds | Trend | Continuous | Solves
    when: Formula | None = None
    certain: bool = False  # true by construction, and so simple that it must be proved


@dataclass(frozen=True)
class Section:
    id: str
    statements: tuple


@dataclass(frozen=True)
class Figure:
    """A recorded or posted value: a number, the months of a window, or None for a hole."""

    name: str
    members: tuple | None  # None stands for all
    value: Fraction | tuple | None
    first: date
    last: date
    places: int | None = None  # to which it was rounded, if it was


@dataclass(frozen=True)
class Revision:
    id: str
    effective: date
    published: date
    sections: tuple = ()
    repeals: tuple = ()
    members: tuple = ()
    figures: tuple = ()
    last: date | None = None  # only a scenario ends


@dataclass(frozen=True)
class Book:
    dimensions: tuple
    members: tuple  # besides the founders
    revisions: tuple
    scenarios: tuple = ()
    equivalents: frozenset = frozenset()  # pairs of formulas that a diff must prove equal


@dataclass(frozen=True)
class Edition:
    day: date
    known_on: date | None
    scenario: str | None
    stack: tuple  # the ids of what was folded, in order
    declared: dict  # every dimension, table, window and quantity, by name
    assumptions: tuple  # of conditions
    claims: tuple
    members: dict  # of each listed dimension, in force
    parents: dict  # the member that each is nested in
    figures: tuple  # of (figure, whether it is the scenario's); the first that fits wins
    redefined: frozenset  # the rules that the scenario changes

    @property
    def season(self):
        return season_of(self.day)

    def each(self, kind):
        return [one for one in self.declared.values() if isinstance(one, kind)]

    def quantities(self, *kinds):
        return [quantity for quantity in self.each(Quantity) if quantity.kind in kinds]

    @cached_property
    def axes_of_assumptions(self):
        return [(one, free_axes(self.declared, one)) for one in self.assumptions]

    def __str__(self):
        known = f", known on {self.known_on}" if self.known_on else ""
        return f"edition {'+'.join(self.stack)} on {self.day}{known}"


def season_of(day):
    return "summer" if 5 <= day.month <= 10 else "winter"


def edition_of(book, day, known_on=None, scenario=None):
    known = [one for one in book.revisions if one.published <= (known_on or date.max)]
    revisions = sorted((one for one in known if one.effective <= day), key=lambda r: r.effective)
    overlay = [s for s in book.scenarios if s.id == scenario and s.effective <= day <= s.last]
    statements = _folded([*revisions, *overlay])
    named = [one for one in statements if isinstance(one, Quantity | Table | Window)]
    later = [*book.members, *(member for one in revisions for member in one.members)]
    in_force = [member for member in later if member.first <= day <= member.last]
    by_rank = [*overlay, *sorted(known, key=lambda one: one.published, reverse=True)]
    unchanged = _folded(revisions) if overlay else named
    return Edition(
        day,
        known_on,
        scenario,
        stack=tuple(one.id for one in (*revisions, *overlay)),
        declared={one.name: one for one in (*book.dimensions, *named)},
        assumptions=tuple(one.condition for one in statements if isinstance(one, Assumption)),
        claims=tuple(one for one in statements if isinstance(one, Claim)),
        members={
            one.name: (*one.founders, *(m.name for m in in_force if m.axis == one.name))
            for one in book.dimensions
            if one.founders
        },
        parents={member.name: member.within for member in later},
        figures=tuple(
            (figure, one.last is not None)
            for one in by_rank
            for figure in one.figures
            if figure.first <= day <= figure.last
        ),
        redefined=frozenset(one.name for one in named if overlay and one not in unchanged),
    )


def edition_on(book, stack, day):
    """The edition of a stack on any day, knowing of no other revision."""
    revisions = tuple(one for one in book.revisions if one.id in stack)
    scenarios = tuple(replace(one, last=date.max) for one in book.scenarios if one.id in stack)
    known = replace(book, revisions=revisions, scenarios=scenarios)
    return edition_of(known, day, scenario=scenarios[0].id if scenarios else None)


def _folded(revisions):
    sections = {}
    for revision in revisions:
        sections |= {section.id: section for section in revision.sections}
        for repealed in revision.repeals:
            del sections[repealed]
    return [statement for section in sections.values() for statement in section.statements]


def every_edition(book):
    """For each stack of revisions that can arise, a day for each season and set of members."""
    found = {}
    published = sorted(revision.published for revision in book.revisions)
    scenarios = [None, *(scenario.id for scenario in book.scenarios)]
    for known_on, scenario, day in product(published, scenarios, DAYS):
        edition = edition_of(book, day, known_on, scenario)
        days = found.setdefault(edition.stack, {})
        days.setdefault((edition.season, *edition.members.values()), edition)
    return {stack: list(days.values()) for stack, days in found.items()}


def without_posted_figures(edition):
    rules = {rule.name for rule in edition.quantities("rule")}
    return replace(edition, figures=tuple(f for f in edition.figures if f[0].name not in rules))


def is_month(member):
    return isinstance(member, str) and member[:4].isdigit()


def is_open(declaration):
    return isinstance(declaration, Dimension) and not declaration.founders


def axes_bound_by(declared, item):
    """The axes that have a member inside a sum over `item`."""
    match declared.get(item):
        case Dimension():
            return (item,)
        case Table(dimensions=dimensions):
            return (item, *dimensions)
    return (MONTH,)


def free_axes(declared, *formulas):
    axes = []
    for node in formulas:
        inner = free_axes(declared, *parts(node))
        match node:
            case Name(name, picks):
                axes += [axis for axis in declared[name].axes if axis not in dict(picks)]
            case MemberTest(axis):
                axes.append(axis)
            case Total(over=over, by=by):
                bound = [axis for item in over for axis in axes_bound_by(declared, item)]
                axes += [*by, *(axis for axis in inner if axis not in bound)]
            case _:
                axes += inner
    return tuple(dict.fromkeys(axes))


def reach(declared, *formulas):
    """All that some formulas mention, directly or through rules, and what those vary by."""
    found, pending = set(), [name for formula in formulas for name in mentioned(formula)]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            match declared[name]:
                case Quantity(axes=axes, formula=formula):
                    pending += [axis for axis in axes if axis != MONTH]
                    pending += mentioned(formula) if formula else ()
                case Table(dimensions=dimensions):
                    pending += dimensions
    return found
