"""The exact evaluator and the sympy form of a rule give the same value."""

import random
from fractions import Fraction

import sympy
from hypothesis import assume, given, settings

from formulas import cases, rulebook
from tariffbook import InputError
from tariffbook.book.edition import edition_of
from tariffbook.book.loader import load_rulebook
from tariffbook.book.wording import Wordings
from tariffbook.evaluate.evaluation import Evaluation
from tariffbook.evaluate.question import Question, read_question
from tariffbook.language.periods import Window


def substituted(expr, values):
    """From the top down, so that a branch is taken before it is worked out."""
    if isinstance(expr, sympy.Symbol):
        return sympy.Rational(values[expr.name])
    if isinstance(expr, sympy.Piecewise):
        return next(substituted(e, values) for e, test in expr.args if substituted(test, values))
    if isinstance(expr, sympy.ITE):
        return substituted(expr.args[1 if substituted(expr.args[0], values) else 2], values)
    return expr.func(*(substituted(part, values) for part in expr.args)) if expr.args else expr


def some_window(quantity):
    first, last = {
        "month": ("2001-01", "2009-12"),
        "quarter": ("2001-Q1", "2009-Q4"),
        "year": ("2001", "2009"),
    }[quantity.frequency]
    return (
        f"{first} to {Window(quantity.frequency, first, last).periods[(quantity.length or 2) - 1]}"
    )


@settings(max_examples=120)
@given(case=cases())
def test_random_formulas(make_book, case):
    edition = make_book(rulebook(case)).on("2020-01-01")
    try:
        value = edition.evaluate("F", set=case.inputs).value
    except InputError as error:
        assert error.diagnostics[0].code == "zero-divisor"
        assume(False)
    expr = edition.formula("F").expr
    try:
        expected = substituted(expr, case.inputs)
    except TypeError:  # sympy orders no infinity, even in a condition that is never reached
        assume(False)
    assert expected == sympy.Rational(value)


def test_every_bundled_rule_in_every_revision(nyiso):
    draw, wordings, compared, rules = random.Random(1), Wordings(load_rulebook()), set(), set()
    for revision in nyiso.revisions:
        edition, first_day = nyiso.revision(revision.id), edition_of(wordings, revision.id)
        for name in first_day.wording.formulas:
            rule = first_day.wording.quantities[name]
            if first_day.wording.tables.keys() & set(rule.uses):
                continue  # its rows come from the user
            rules.add(rule)
            used = (first_day.wording.quantities.get(other) for other in rule.uses)
            windows = {q.name: some_window(q) for q in used if q and q.kind == "window"}
            for members in Evaluation(first_day).roster.combinations(rule, {}):
                where = {axis: m for axis, m in zip(rule.axes, members, strict=True) if m}
                formula = edition.formula(name, where, windows)
                values = {
                    s: Fraction(draw.randint(2, 999), draw.choice([1, 100])) for s in formula.units
                }
                flags = (s for s in values if first_day.wording.quantities[s.split("[")[0]].form)
                values |= {flag: int(draw.random() < 0.7) for flag in flags}
                # Below the API, since random inputs would break the book's assumptions.
                question = Question(where, (*values.items(), *windows.items()))
                evaluation = Evaluation(first_day, read_question(question, first_day))
                step = evaluation.by_formula(evaluation.step(name, members))
                if step.value is not None:
                    expected = substituted(formula.expr, values)
                    assert expected == sympy.Rational(step.value), (revision.id, name, where)
                    compared.add(rule)
    assert {(rule.revision, rule.name) for rule in rules - compared} == set()
