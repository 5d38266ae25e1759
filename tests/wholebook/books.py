"""A rulebook as data, and the edition that a day, a state of knowledge and a scenario give."""

from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import product

from wholebook import tree as t
from wholebook.periods import DAY, MONTH, SEASON, YEAR, Calendar, Days
from wholebook.tree import Formula, MemberTest, Name, Total, mentioned, parts

YES_NO, DATE, TIME, RATE = "yes/no", "date", "time", "%/year"
FORMS = (YES_NO, DATE, TIME)  # these stand in the place of a unit
SCALES = dict.fromkeys(("", "kW", "year", *FORMS), 1) | {"MW": 1000, RATE: Fraction(1, 100)}
YEARS = ("2018", "2019", "2020")
MONTHS = ("2020-01", "2020-02", "2020-03", "2020-04")
# In a plain book, seasons, members, revisions and values begin only on these days.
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
    stamp: str | None = None  # its column of dates or times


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
    on_record: bool = False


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
    published: date | None = None  # if its block has a date of its own
    style: str = "from"  # how its block is headed: from, for or by period


@dataclass(frozen=True)
class Revision:
    id: str
    effective: date
    published: date
    sections: tuple = ()
    repeals: tuple = ()
    members: tuple = ()
    figures: tuple = ()
    last: date | None = None  # of a scenario
    lapses: date = date.max  # the last day of a revision


@dataclass(frozen=True, eq=False)
class Book:
    dimensions: tuple
    members: tuple  # besides the founders
    revisions: tuple
    scenarios: tuple = ()
    equivalents: frozenset = frozenset()  # pairs of formulas that a diff must prove equal
    calendar: Calendar = field(default_factory=Calendar)
    days: tuple = DAYS  # those worth asking about
    dated: bool = False  # whether it can have more than the plain forms

    @cached_property
    def files(self):
        return *self.revisions, *self.scenarios

    @cached_property
    def turns(self):
        """Each day on which a revision, a member or a value begins, or has just ended."""
        spans = [(file.effective, file.last or file.lapses) for file in self.files]
        spans += [(one.first, one.last) for one in self.members]
        spans += [(x.first, x.last) for f in self.files for x in (*f.members, *f.figures)]
        return {first for first, _ in spans} | {last + DAY for _, last in spans if last < date.max}

    @cached_property
    def editions(self):
        return {}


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
    book: Book = field(repr=False)
    record: tuple = ("input", "rule")  # the kinds of name whose figures count, on any day
    free: frozenset = frozenset()  # names whose settings displace no posted figure

    @property
    def season(self):
        return self.book.calendar.season(self.day)

    def on(self, day):
        key = day, self.known_on, self.scenario, self.record, self.free
        if key not in self.book.editions:
            edition = edition_of(self.book, day, self.known_on, self.scenario)
            self.book.editions[key] = replace(_keeping(edition, self.record), free=self.free)
        return self.book.editions[key]

    def each(self, kind):
        return [one for one in self.declared.values() if isinstance(one, kind)]

    def quantities(self, *kinds):
        return [quantity for quantity in self.each(Quantity) if quantity.kind in kinds]

    @cached_property
    def axes_of_assumptions(self):
        """One about a name `per season` is made of each season."""
        seasonal = {one.name for one in self.each(Quantity) if SEASON in one.axes}
        return [
            (one, free_axes(self.declared, one) + (SEASON,) * bool(seasonal & mentioned(one)))
            for one in self.assumptions
        ]

    def __str__(self):
        known = f", known on {self.known_on}" if self.known_on else ""
        return f"edition {'+'.join(self.stack)} on {self.day}{known}"


def edition_of(book, day, known_on=None, scenario=None):
    known = [one for one in book.revisions if one.published <= (known_on or date.max)]
    standing = (one for one in known if one.effective <= day <= one.lapses)
    revisions = sorted(standing, key=lambda one: one.effective)
    overlay = [s for s in book.scenarios if s.id == scenario and s.effective <= day <= s.last]
    statements = _folded([*revisions, *overlay])
    named = [one for one in statements if isinstance(one, Quantity | Table | Window)]
    later = [*book.members, *(member for one in revisions for member in one.members)]
    in_force = [member for member in later if member.first <= day <= member.last]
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
        figures=(
            *((f, True) for one in overlay for f in one.figures if f.first <= day <= f.last),
            *((figure, False) for figure in _figures(book, day, known_on or date.max)),
        ),
        redefined=frozenset(one.name for one in named if overlay and one not in unchanged),
        book=book,
    )


def _figures(book, day, known_on):
    """The latest published first. One with no end lapses with its revision."""
    standing = [
        (figure.published or revision.published, figure)
        for revision in book.revisions
        for figure in revision.figures
        if figure.first <= day <= (revision.lapses if figure.last == date.max else figure.last)
    ]
    ranked = sorted(standing, key=lambda pair: pair[0], reverse=True)
    return [figure for published, figure in ranked if published <= known_on]


def edition_on(book, stack, day):
    """The edition of a stack on any day, knowing of no other revision."""
    revisions = tuple(one for one in book.revisions if one.id in stack)
    scenarios = tuple(replace(one, last=date.max) for one in book.scenarios if one.id in stack)
    known = replace(book, revisions=revisions, scenarios=scenarios)
    return edition_of(known, day, scenario=scenarios[0].id if scenarios else None)


def editions_on(book, stack, day):
    """That, and in a dated book each state of knowledge that gives the stack, for other days."""
    yield edition_on(book, stack, day)
    dates = {one.published for file in book.revisions for one in (file, *file.figures)} - {None}
    scenarios = [None, *(scenario.id for scenario in book.scenarios)]
    for known_on, scenario in product((None, *sorted(dates)), scenarios) if book.dated else ():
        if (edition := edition_of(book, day, known_on, scenario)).stack == stack:
            yield edition


def _folded(revisions):
    sections = {}
    for revision in revisions:
        sections |= {section.id: section for section in revision.sections}
        for repealed in revision.repeals:
            sections.pop(repealed, None)
    return [statement for section in sections.values() for statement in section.statements]


def every_edition(book):
    """For each stack of revisions that can arise, a day for each season and set of members.

    In a dated book, any two days can differ.
    """
    found = {}
    published = sorted(revision.published for revision in book.revisions)
    scenarios = [None, *(scenario.id for scenario in book.scenarios)]
    for known_on, scenario, day in product(published, scenarios, book.days):
        edition = edition_of(book, day, known_on, scenario)
        days = found.setdefault(edition.stack, {})
        alike = (day, known_on, scenario) if book.dated else edition.season
        days.setdefault((alike, *edition.members.values()), edition)
    return {stack: list(days.values()) for stack, days in found.items()}


def without_posted_figures(edition):
    return _keeping(edition, tuple(kind for kind in edition.record if kind != "rule"))


def without_figures(edition):
    return _keeping(edition, ())


def _keeping(edition, record):
    rules = {rule.name for rule in edition.quantities("rule")}
    kept = (f for f in edition.figures if ("rule" if f[0].name in rules else "input") in record)
    return replace(edition, figures=tuple(kept), record=record)


def days_of(cell):
    """A setting for some days only has them after its members."""
    return cell[1][-1] if cell[1] and isinstance(cell[1][-1], Days) else None


def undated(cell):
    return (cell[0], cell[1][:-1]) if days_of(cell) else cell


def rests_on_itself(rule):
    return rule.name in mentioned(rule.formula)


def is_open(declaration):
    return isinstance(declaration, Dimension) and not declaration.founders


def axes_bound_by(declared, item):
    """The axes that have a member inside a sum over `item`."""
    match declared.get(item):
        case Dimension():
            return (item,)
        case Table(dimensions=dimensions, stamp=stamp):
            return (item, *dimensions, *(MONTH,) * bool(stamp))
    match item:
        case t.Previous(_, frequency):
            return (frequency,)
        case "season":
            return (SEASON,)
    return (MONTH,)


def free_axes(declared, *formulas):
    axes = []
    for node in formulas:
        inner = free_axes(declared, *parts(node))
        match node:
            case Name(name, picks):
                fixed = {SEASON, *(axis for axis, member in picks if member != t.PARENT)}
                axes += [axis for axis in declared[name].axes if axis not in fixed]
            case t.Setting(target, value):
                own = free_axes(declared, target)
                axes += [axis for axis in free_axes(declared, value) if axis not in own]
            case MemberTest(axis):
                axes.append(axis)
            case Total(over=over, by=by):
                bound = [axis for item in over for axis in axes_bound_by(declared, item)]
                ends = [item for item in over if isinstance(item, t.EachDay)]
                outside = free_axes(declared, *filter(None, (node.argument, node.otherwise)), *ends)
                axes += [*by, *(axis for axis in inner if axis not in bound), *outside]
            case _:
                axes += inner
    return tuple(dict.fromkeys(axes))


def nodes_under(book, *formulas):
    """Every part of some formulas, and of each formula that any file gives to a rule under them."""
    statements = (one for file in book.files for part in file.sections for one in part.statements)
    rules = [one for one in statements if getattr(one, "formula", None)]
    found, pending = [], list(formulas)
    while pending:
        found += t.walk(formula := pending.pop())
        names = mentioned(formula)
        pending += [rule.formula for rule in rules if rule.name in names]
        rules = [rule for rule in rules if rule.name not in names]
    return found


def reach(declared, *formulas):
    """All that some formulas mention, directly or through rules, and what those vary by."""
    found, pending = set(), [name for formula in formulas for name in mentioned(formula)]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            match declared[name]:
                case Quantity(axes=axes, formula=formula):
                    pending += [axis for axis in axes if axis not in (MONTH, YEAR, SEASON)]
                    pending += mentioned(formula) if formula else ()
                case Table(dimensions=dimensions):
                    pending += dimensions
    return found
