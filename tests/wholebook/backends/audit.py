"""Each verdict of `audit` on a posted figure is borne out."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction

from wholebook import books as b
from wholebook import situations
from wholebook.backends import witnesses
from wholebook.backends.hearing import hearing, is_close
from wholebook.records import unrounded
from wholebook.reference import Reference, Unsettled

_SAMPLES = 40


def hold_audit(seed, folder):
    with hearing(seed, folder) as heard:
        for file in (*heard.book.revisions, *heard.book.scenarios):
            edition = b.edition_of(heard.book, file.effective, scenario=file.last and file.id)
            for row in heard.engine(edition).audit().as_json()["figures"]:
                day = date.fromisoformat(row["from"])
                with suppress(Unsettled):
                    _judge(heard, b.edition_of(heard.book, day, scenario=edition.scenario), row)
    return heard.tally


def _judge(heard, edition, row):
    reference, verdict = Reference(edition, {}), row["verdict"]
    cell = row["name"], tuple(row["for"][axis] for axis in edition.declared[row["name"]].axes)
    figure, worked = reference.figure(cell)[0], reference.by_formula(cell)
    words = f"{cell} in {edition}, printed {row['printed']} and computed {worked.value},"
    # Where its own formula says `no answer`, no input is missing, and rounding may be the cause.
    declines = worked.value is None and reference.says_no_answer(cell)
    heard.tally[f"{verdict}, with no answer" if declines else verdict] += 1
    if not heard.expect(
        figure and figure.value == Fraction(row["printed"]), f"not posted: {words}"
    ):
        return
    heard.expect(is_close(row["computed"], worked.value), f"{row['computed']} is given for {words}")

    missing = worked.value is None and not worked.undefined and not declines
    heard.expect(not missing or verdict in ("unchecked", "contradicted"), f"{words} is {verdict}")
    heard.expect(
        verdict == "exact" or not _strictly_within(worked.value, figure), f"{words} is {verdict}"
    )
    match verdict:
        case "exact":
            heard.expect(_within(worked.value, figure), f"not exact: {words}")
        case "unchecked":
            heard.expect(missing, f"unchecked, though nothing is missing: {words}")
        case "within-rounding" if any("(" in key for key in row["witness"]):
            heard.tally["not replayed"] += 1  # it gives a value from another day as one figure
        case "within-rounding":
            values = witnesses.read_inputs(edition, row["witness"], None, row["for"])
            possible = all(_within(value, reference.figure(c)[0]) for c, value in values.items())
            gives = _within(_with_figures(edition, values).by_formula(cell).value, figure)
            heard.expect(possible and gives, f"the witness fails: {words} {row['witness']}")
        case "contradicted":
            for _ in range(_SAMPLES):
                sampled = _sampled_on_every_day if edition.book.dated else _sampled
                values, sample = sampled(heard.chance, reference, worked.uses_anywhere)
                if _strictly_within(sample.by_formula(cell).value, figure):
                    excused = missing and _breaks_any(sample, cell)
                    if not heard.expect(excused, f"wrongly contradicted: {words} by {values}"):
                        break


def _breaks_any(reference, cell):
    result = reference.by_formula(cell)
    places = {reference, *(place for place, _ in result.reached)}
    return any(any(place.broken(reference.periods_near(result))) for place in places)


def _slack(figure):
    return Fraction(0) if figure.places is None else Fraction(1, 2 * 10**figure.places)


def _within(value, figure):
    return value is not None and figure is not None and abs(value - figure.value) <= _slack(figure)


def _strictly_within(value, figure):
    """The manual does not say whether the ends of a figure's range belong to it."""
    return value is not None and abs(value - figure.value) < _slack(figure)


def _with_figures(edition, values):
    """As figures on record and not as settings, so that no posted figure gives way to them."""
    plain = Reference(edition, {})
    figures = [
        (b.Figure(*cell, value, edition.day, edition.day), bool(plain.figure(cell)[1]))
        for cell, value in values.items()
    ]
    return Reference(replace(edition, figures=(*figures, *edition.figures)), {})


def _sampled_on_every_day(chance, reference, cells):
    """Likewise, but a figure has the same true value on each day that it stands."""
    edition, names, values = reference.edition, {name for name, _ in cells}, {}

    def true(figure):
        if figure.places is None or figure.name not in names:
            return figure
        value = values[figure.name, figure.members, str(figure.first)] = unrounded(chance, figure)
        return replace(figure, value=value)

    revisions, scenarios = (
        tuple(replace(file, figures=tuple(map(true, file.figures))) for file in files)
        for files in (edition.book.revisions, edition.book.scenarios)
    )
    book = replace(edition.book, revisions=revisions, scenarios=scenarios)
    inputs, edges = (
        {one.name for one in edition.quantities("input")},
        situations.thresholds(edition),
    )
    recorded = {figure.name for file in book.files for figure in file.figures}
    given = {
        cell: situations.draw_value(chance, edition.declared[cell[0]], edges)
        for cell in sorted(cells)
        if cell[0] in inputs - recorded
    }
    sample = b.edition_of(book, edition.day, scenario=edition.scenario)
    return values | given, Reference(replace(sample, free=frozenset(inputs)), given)


def _sampled(chance, reference, cells):
    """Each rounded figure somewhere in its range, and any value for a missing input."""
    edition, values = reference.edition, {}
    edges = situations.thresholds(edition) + [f.value for f, _ in edition.figures if f.places]
    for cell in sorted(cells):
        quantity, result = edition.declared[cell[0]], reference.result(cell)
        figure = reference.figure(cell)[0]
        if result.value is None and getattr(quantity, "kind", None) == "input":
            values[cell] = situations.draw_value(chance, quantity, edges)
        elif result.basis != "computed" and result.value is not None and figure.places is not None:
            values[cell] = unrounded(chance, figure)
    return values, _with_figures(edition, values)
