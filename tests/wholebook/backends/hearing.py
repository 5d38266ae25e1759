"""One seed's book as both sides see it, and the faults found in it."""

import csv
import random
import re
import warnings
from collections import Counter
from contextlib import contextmanager
from datetime import date, datetime
from fractions import Fraction

import tariffbook
from wholebook import books as b
from wholebook import situations
from wholebook import tree as t
from wholebook.generator import random_book
from wholebook.periods import serial
from wholebook.reference import Reference
from wholebook.writing import months, target, write_book, written

REFUSED = "refused"
REFUSALS = {"broken-assumption", "zero-divisor", "bad-order", "bad-date", "several-answers"}


@contextmanager
def hearing(seed, folder):
    """Goes on after a fault, and raises them all at the end."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        opened = Hearing(seed, folder)
        yield opened
    for warning in caught:
        opened.expect(warning.category.__name__ != "ProverFault", f"ProverFault: {warning.message}")
    raise_faults([opened])


def raise_faults(hearings):
    if faults := [f"seed {one.seed}: {fault}" for one in hearings for fault in one.faults]:
        raise AssertionError("\n".join(faults))


class Hearing:
    def __init__(self, seed, folder):
        self.seed, self.book, self.folder = seed, random_book(seed), folder / str(seed)
        write_book(self.book, self.folder)
        self.reload()
        self.chance, self.tally, self.faults = random.Random(seed), Counter(), []

    def reload(self):
        self.loaded = tariffbook.load(self.folder)

    def expect(self, holds, fault):
        if not holds and fault not in self.faults:
            self.faults.append(fault)
        return holds

    def some_edition(self):
        chance, book = self.chance, self.book
        day = chance.choice(book.days[:12])
        known_on = chance.choice((None, None, chance.choice(book.revisions).published))
        scenario = None
        if book.scenarios and chance.random() < 0.5:
            one = chance.choice(book.scenarios)
            scenario, day = one.id, chance.choice((one.effective, one.last, day))
        return b.edition_of(book, day, known_on, scenario)

    def engine(self, edition):
        known_on = edition.known_on and edition.known_on.isoformat()
        return self.loaded.on(edition.day.isoformat(), known_on=known_on, scenario=edition.scenario)

    def all_inputs(self, edition, kept=(), straying=0.25):
        """They mostly meet the assumptions."""
        chance, edition = self.chance, b.without_figures(edition)
        edges = situations.thresholds(edition)
        given = situations.draw_sound(chance, edition, edges, kept)
        given = given or situations.draw(chance, edition, edges, kept)
        if chance.random() < straying:
            given = situations.strayed(chance, edition, given, edges)
        return given

    def some_inputs(self, edition, straying=0.25):
        """What a user might bring: all of the inputs or a few, and now and then a rule's value."""
        chance, share = self.chance, self.chance.choice((1, 1, 1, 0.7, 0.3, 0))
        brought = {name for name in edition.declared if chance.random() < share}
        given = {}
        for cell, value in self.all_inputs(edition, straying=straying).items():
            declaration = edition.declared[cell[0]]
            match getattr(declaration, "kind", None):
                case "column" | "flag":
                    kept = declaration.axes[0] in brought
                case "input" | "rule":
                    kept = cell[0] in brought and chance.random() < share + 0.5
                case _:
                    kept = cell[0] in brought
            given |= {cell: value} if kept else {}
        given = with_members_named(edition, given)
        if chance.random() < 0.15:
            rule = chance.choice(edition.quantities("rule"))
            cells = [cell for cell in Reference(edition, given).cells(rule) if all(cell[1])]
            given |= {cell: situations.draw_value(chance, rule, ()) for cell in cells[:1]}
        return given

    def options(self, edition, given):
        """The `set` and `tables` that say what is given."""
        settings, tables = {}, {}
        for cell, value in given.items():
            match edition.declared[cell[0]]:
                case b.Window(name):
                    settings[name] = months(value)
                case b.Table(name):
                    tables[name] = self._table_file(edition, given, name)
                case b.Quantity(kind="input" | "rule", unit=unit):
                    text = unit in b.FORMS and self.written(value, unit)
                    settings[heading(edition, cell)] = text or value
        return {"set": settings, "tables": tables}

    def _table_file(self, edition, given, name):
        columns = [one for one in edition.quantities("column", "flag") if one.axes == (name,)]
        path = self.folder / "brought" / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*edition.declared[name].dimensions, *(one.name for one in columns)])
            for n, row in enumerate(given[name, ()]):
                cells = (self.written(given[one.name, (n,)], one.unit) for one in columns)
                writer.writerow([*row.values(), *cells])
        return path

    def written(self, value, unit):
        return written(value, unit, self.book.calendar.timezone)


def with_members_named(edition, given):
    """An open dimension has just the members that tables and settings name."""
    given = {cell: v for cell, v in given.items() if not b.is_open(edition.declared[cell[0]])}
    mentions = []
    for cell, value in given.items():
        match edition.declared[cell[0]]:
            case b.Table():
                mentions += value
            case b.Quantity():
                mentions.append(where(edition, cell))
    for dimension in filter(b.is_open, edition.each(b.Dimension)):
        if named := sorted({at[dimension.name] for at in mentions if dimension.name in at}):
            given[dimension.name, ()] = tuple(named)
    return given


def where(edition, cell):
    axes = edition.declared[cell[0]].axes
    return {axis: member for axis, member in zip(axes, b.undated(cell)[1], strict=True) if member}


def heading(edition, cell):
    name = target(cell[0], [f"{axis}={member}" for axis, member in where(edition, cell).items()])
    return f"{name}(on {b.days_of(cell)})" if b.days_of(cell) else name


def goes_stale(edition, formula, changed):
    """Whether a formula takes a value from another day that may rest on one of the changed names."""
    book = edition.book
    away = [node for node in b.nodes_under(book, formula) if t.travels(node)]
    names = {node.name for node in b.nodes_under(book, *away) if isinstance(node, t.Name)}
    return any(one in names for one, _ in changed)


def rule_cells(reference):
    return [cell for rule in reference.edition.quantities("rule") for cell in reference.cells(rule)]


def evaluated(engine, edition, cell, **options):
    """The one Answer that `eval` gives for a cell, or REFUSED."""
    try:
        (answer,) = engine.evaluate_all([cell[0]], where(edition, cell), **options)
    except tariffbook.InputError as error:
        if {fault.code for fault in error.diagnostics} <= REFUSALS:
            return REFUSED
        raise
    return answer


def number_of(result):
    """A yes or no, a date or a time as the reference counts it."""
    if isinstance(result, str) and re.fullmatch(r"\d{4}-\d\d-\d\d.*", result):
        result = datetime.fromisoformat(result)
    return (
        serial(result)
        if isinstance(result, date)
        else {"yes": True, "no": False}.get(result, result)
    )


def is_close(number, exact):
    """None is close only to None."""
    if number is None or exact is None:
        return number is exact
    return abs(Fraction(number) - exact) <= Fraction(1, 10**9) * max(1, abs(exact))
