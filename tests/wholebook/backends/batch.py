"""`batch` gives each row the reference's value or an error, in floats and exactly."""

from contextlib import suppress

import polars

from wholebook import books as b
from wholebook import tree as t
from wholebook.backends.hearing import (
    heading,
    hearing,
    is_close,
    number_of,
    where,
    with_members_named,
)
from wholebook.claims import listed
from wholebook.reference import Reference, Unsettled

_ROWS = 24  # a smaller group is not worked in floats


def hold_batch(seed, folder):
    with hearing(seed, folder) as heard:
        edition = heard.some_edition()
        common = heard.some_inputs(edition, straying=0)
        dated = {cell[0] for cell in common if b.days_of(cell)}  # a column would outrank these
        inputs = {one.name for one in edition.quantities("input")} - dated
        fixed = {cell: value for cell, value in common.items() if cell[0] not in inputs}
        cases = [heard.all_inputs(edition, fixed, straying=0.15) for _ in range(_ROWS)]
        rules = [one for one in edition.quantities("rule") if all(one.name != n for n, _ in fixed)]
        for rule in heard.chance.sample(rules, min(len(rules), 3)):
            varying = inputs & _involved(edition, rule)
            rows = [{cell: case[cell] for cell in common if cell[0] in varying} for case in cases]
            _run(heard, edition, rule, fixed, rows)
    return heard.tally


def _involved(edition, rule):
    """A column for any other name gets a warning and is not read."""
    under = b.reach(edition.declared, t.Name(rule.name)) & {
        q.name for q in edition.quantities("input", "rule")
    }
    return under.union(
        *(t.mentioned(one) for one in edition.assumptions if t.mentioned(one) & under)
    )


def _run(heard, edition, rule, fixed, rows):
    references = [Reference(edition, with_members_named(edition, fixed | row)) for row in rows]
    columns = {
        heading(edition, cell): [_entry(heard, edition, cell, row[cell]) for row in rows]
        for cell in rows[0]
    }
    frame = polars.DataFrame({"Case": range(len(rows))} | columns)
    cells, options = references[0].cells(rule), heard.options(edition, fixed)
    for cell in heard.chance.sample(cells, min(len(cells), 1)):
        for way in ("float", "exact"):
            results = heard.engine(edition).batch(
                frame, [rule.name], where(edition, cell), exact=way == "exact", **options
            )
            for reference, row in zip(references, results.iter_rows(named=True), strict=True):
                with suppress(Unsettled):
                    _compare(heard, reference, cell, row, way)


def _entry(heard, edition, cell, value):
    unit = edition.declared[cell[0]].unit
    return heard.written(value, unit) if unit in b.FORMS else float(value)


def _compare(heard, reference, cell, row, way):
    got, value = number_of(row[cell[0]]), reference.result(cell).value
    if got is None:
        agrees = row["error"] and (value is None or reference.may_refuse(cell))
    else:
        agrees = is_close(got, value) and not reference.must_refuse(cell)
    heard.tally["error" if got is None else way] += 1
    if not agrees:
        right = "a refusal" if reference.must_refuse(cell) else value
        outcome = f"{got} ({row['error']}) for {cell}, not {right}"
        heard.expect(
            False,
            f"{way} batch gives {outcome}, in {reference.edition} with {listed(reference.given)}",
        )
