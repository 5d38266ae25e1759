"""Recorded values, with gaps and holes, and posted figures that are near what the formulas give."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction

from wholebook import books as b
from wholebook import situations
from wholebook import tree as t
from wholebook.functions import FUNCTIONS
from wholebook.periods import DAY
from wholebook.reference import Reference, Unsettled

_SERIES_START = date(2020, 1, 1)


def with_figures(chance, book):
    """Each revision in turn records values from its first day, or from before it."""
    for field in ("revisions", "scenarios"):
        for revision in getattr(book, field):
            for figures_of in (_recorded, *(_monthly, _openings) * book.dated, _posted):
                scenario = revision.id if revision.last else None
                edition = b.edition_of(book, max(revision.effective, _SERIES_START), None, scenario)
                more = []
                with suppress(Unsettled):
                    more += figures_of(chance, edition, revision)
                revision = replace(revision, figures=(*revision.figures, *more))
                files = [revision if one.id == revision.id else one for one in getattr(book, field)]
                book = replace(book, **{field: tuple(files)})
    return book


def _recorded(chance, edition, revision):
    edition = b.without_figures(edition)
    edges = situations.thresholds(edition)
    given = situations.draw_sound(chance, edition, edges) or situations.draw(chance, edition, edges)
    year, first = edition.day.year, len(edition.stack) == 1
    reaches_back = not first and not revision.last and chance.random() < 0.3
    start = date(year - 1, 7, 1) if reaches_back else revision.effective
    end = revision.last or chance.choice((date(year, 12, 31), date(year + 1, 6, 30), date.max))
    share = 0.9 if first else 0.4
    for window in edition.each(b.Window):
        if chance.random() < share:
            yield b.Figure(window.name, None, given[window.name, ()], start, end)
    for quantity in edition.quantities("input"):
        cells = [cell for cell in Reference(edition, given).cells(quantity) if cell in given]
        if not cells or chance.random() > share:
            continue
        for_all = "owner" in quantity.axes or (
            not {b.MONTH, b.YEAR} & set(quantity.axes) and chance.random() < 0.2
        )
        for cell in cells[:1] if for_all else cells:
            value, members = given[cell], None if for_all else cell[1]
            if quantity.unit in b.FORMS:
                yield b.Figure(quantity.name, members, value, start, end)
            elif chance.random() < 0.05:
                yield from [b.Figure(quantity.name, members, None, start, end)] * chance.randint(
                    0, 1
                )
            else:
                places = _places(value) + chance.randint(0, 1) if chance.random() < 0.5 else None
                yield b.Figure(quantity.name, members, value, start, end, places)


def _monthly(chance, edition, revision):
    """For a few inputs, values for some months that were published on days of their own."""
    if revision.last:
        return
    edition = b.without_figures(edition)
    edges, calendar = situations.thresholds(edition), edition.book.calendar
    inputs = [one for one in edition.quantities("input") if "owner" not in one.axes]
    for quantity in chance.sample(inputs, min(len(inputs), chance.choice((0, 1, 3)))):
        style = chance.choice(("for", "by period"))
        for cell in Reference(edition, {}).cells(quantity)[:1]:
            for month in chance.sample(b.MONTHS, 2):
                given = situations.draw_sound(chance, edition, edges) or {}
                days = calendar.days_of(month)
                published = revision.published + chance.choice((-7, 40, 401)) * DAY
                if cell in given:
                    yield b.Figure(
                        *cell, given[cell], days.first, days.last, None, published, style
                    )


def _openings(chance, edition, revision):
    """The first figure of each rule that rests on its own past, unless it is left without."""
    for rule in filter(b.rests_on_itself, edition.quantities("rule")):
        if len(edition.stack) > 1 or chance.random() < 0.1:
            continue
        value, members = Fraction(chance.randint(0, 5)), Reference(edition, {}).cells(rule)
        if b.MONTH in rule.axes:
            for one in dict.fromkeys((*cell[1][:-1], "2019-12") for cell in members):
                yield b.Figure(rule.name, one, value, revision.effective, date(2021, 12, 31))
        elif any(map(t.travels, t.walk(rule.formula))):
            yield b.Figure(rule.name, None, value, revision.effective, _SERIES_START - DAY)


def _places(value):
    return next(places for places in range(20) if (value * 10**places).denominator == 1)


def unrounded(chance, figure):
    """A value that could have been printed as the figure, most often near an end of its range."""
    share = Fraction(chance.choice((-499, -499, 499, 499, 0, chance.randint(-499, 499))), 1000)
    return figure.value + share / 10**figure.places


def _posted(chance, edition, revision):
    """The publisher worked from unrounded inputs, and sometimes slipped."""
    edition = b.without_posted_figures(edition)
    true = tuple(
        (replace(f, value=unrounded(chance, f)) if f.places is not None else f, of_scenario)
        for f, of_scenario in edition.figures
    )
    printed, exact = Reference(edition, {}), Reference(replace(edition, figures=true), {})
    end = revision.last or date(edition.day.year, 12, 31)
    for rule in edition.quantities("rule"):
        share = 0.7 if t.declines(rule.formula) else 0.35
        if "owner" in rule.axes or rule.unit in b.FORMS or chance.random() > share:
            continue
        for cell in printed.cells(rule)[:3]:
            places = chance.randint(1, 2) + 3 * (rule.unit == "MW")
            step = Fraction(1, 10**places)
            value = chance.choice((printed, exact, exact)).result(cell).value
            # One for a `no answer` shows when figures give way. A rule's own past needs gaps too.
            telling = printed.result(cell).declined and not b.rests_on_itself(rule)
            if value is None and not telling and chance.random() < 0.6:
                continue
            slip = chance.choice((0, 0, 0, 1, -1, 30)) * step
            value = FUNCTIONS["round"](Fraction(3) if value is None else value, step) + slip
            yield b.Figure(rule.name, cell[1], value, edition.day, end, places)
