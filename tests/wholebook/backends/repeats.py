"""A question that is asked again with other figures gets all that it would get if asked afresh."""

from contextlib import suppress
from fractions import Fraction

import tariffbook
from tariffbook.evaluate.ask import cautions
from wholebook.backends.hearing import hearing, rule_cells, where
from wholebook.reference import Reference, Unsettled


def hold_repeats(seed, folder):
    with hearing(seed, folder) as heard:
        chance = heard.chance
        for _ in range(3):
            edition = heard.some_edition()
            given = heard.some_inputs(edition, straying=0)
            warm, reference = heard.engine(edition), Reference(edition, given)
            cells = rule_cells(reference)
            for cell in chance.sample(cells, min(len(cells), 5)):
                used = {}
                with suppress(Unsettled):
                    used = {x: given[x] for _, x in reference.result(cell).reached if x in given}
                plain = {x: value for x, value in used.items() if isinstance(value, Fraction)}
                first = heard.options(edition, dict(sorted(plain.items(), key=str)))["set"]
                first = {name: x for name, x in first.items() if isinstance(x, Fraction)}
                for _ in range(8):
                    factors = (1, 1, 1, 1, 2, 10, Fraction(1, 3), 0, -1)
                    settings = {name: x * chance.choice(factors) for name, x in first.items()}
                    question = cell[0], where(edition, cell), settings
                    got, quick = _said(warm, *question)
                    expected, _ = _said(heard.engine(edition), *question)
                    heard.expect(got == expected, f"{question} gives {got}, not {expected}")
                    heard.tally["quick" if quick else "in full"] += 1
    return heard.tally


def _said(engine, *question):
    """And whether that took no working."""
    try:
        answers = engine.evaluate_all(*question)
    except tariffbook.InputError as error:
        return [fault.message for fault in error.diagnostics], False
    said = [one.as_json() for one in answers], cautions(answers)
    return said, any("_workings" not in vars(one) for one in answers)
