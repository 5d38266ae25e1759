"""Each solution gives the target, and a closed form misses none."""

from contextlib import suppress
from fractions import Fraction

import tariffbook
from wholebook import books as b
from wholebook.backends.hearing import (
    heading,
    hearing,
    is_close,
    rule_cells,
    with_members_named,
)
from wholebook.claims import listed
from wholebook.reference import Reference, Unsettled


def hold_solve(seed, folder):
    with hearing(seed, folder) as heard:
        for _ in range(3):
            edition = heard.some_edition()
            given = with_members_named(edition, heard.all_inputs(edition, straying=0))
            with suppress(Unsettled):
                if problems := _problems(Reference(edition, given)):
                    _solve(heard, edition, given, *heard.chance.choice(problems))
    return heard.tally


def _problems(reference):
    """Each result, with each input that it rests on."""
    numbers = [one for one in reference.edition.each(b.Quantity) if one.unit not in b.FORMS]
    rules = {one.name for one in numbers if one.kind == "rule"}
    inputs = {one.name for one in numbers if one.kind == "input"}
    inputs -= {name for name, _ in reference.dated}
    return [
        (cell, unknown)
        for cell in ([] if any(reference.broken()) else rule_cells(reference))
        if cell[0] in rules
        and reference.result(cell).value is not None
        and all(cell[1])
        and not reference.may_refuse(cell)
        for unknown in sorted(reference.result(cell).uses_anywhere)
        if unknown[0] in inputs and unknown in reference.given
    ]


def _solve(heard, edition, given, cell, unknown):
    goal, others = Reference(edition, given).result(cell).value, dict(given)
    start = others.pop(unknown)
    if with_members_named(edition, others) != others:
        return  # nothing else names the unknown's member of an open dimension
    names = heading(edition, unknown), heading(edition, cell)
    words = f"solving {names[1]} = {goal} for {names[0]} in {edition} with {listed(given)}"
    try:
        solutions = heard.engine(edition).solve(*names, goal, **heard.options(edition, others))
    except tariffbook.InputError as error:
        heard.expect(False, f"solve refuses, since {error.diagnostics[0].message}: {words}")
        return

    for solution in (one for one in solutions if not one.reason):
        heard.tally[solution.method] += 1
        for value in _points(solution):
            reference = Reference(edition, others | {unknown: value})
            reached = reference.result(cell).value
            gives = reached == goal if solution.exact else is_close(reached, goal)
            heard.expect(gives, f"a false solution, {solution.text}, gives {reached}: {words}")
            refused = solution.exact and reference.must_refuse(cell)
            heard.expect(not refused, f"eval refuses the solution {solution.text}: {words}")
    if all(solution.method == "closed form" for solution in solutions):
        found = any(_contains(solution, start) for solution in solutions if not solution.reason)
        heard.expect(found, f"{start} is not among {[one.text for one in solutions]}: {words}")


def _points(solution):
    """Whether the ends of a range belong to it is told only in words, so they are left alone."""
    match solution.value, solution.low, solution.high:
        case None, None, None:
            return [Fraction(n) for n in (-7, 0, 7)]
        case None, None, high:
            return [high - 1, high - 1000]
        case None, low, None:
            return [low + 1, low + 1000]
        case None, low, high:
            return [low + (high - low) * n / 16 for n in (1, 8, 15)]
    return [solution.value]


def _contains(solution, value):
    if solution.value is not None:
        return is_close(solution.value, value)
    return (solution.low is None or solution.low <= value) and (
        solution.high is None or value <= solution.high
    )
