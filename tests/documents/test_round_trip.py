"""What is printed as LaTeX is read back as the same formula."""

import pytest
from hypothesis import given, settings

import formulas
import tariffbook
from tariffbook.book.folder import bundled_books
from tariffbook.book.loader import load_rulebook
from tariffbook.book.wording import Wordings
from tariffbook.display.latex import equation_latex, latex_words
from tariffbook.documents.equations import read_equations
from tariffbook.documents.markdown import read_markdown
from tariffbook.language import tree as t
from tariffbook.language.parser import parse_formula


def bare(node):
    """A fraction's bar stands for brackets, and a product runs from the left without them."""
    if isinstance(node, t.Group):
        return bare(node.operand)
    node = t.with_children(node, [bare(part) for part in t.children(node)])
    if isinstance(node, t.Product) and isinstance(first := node.operands[0], t.Product):
        operands, signs = (*first.operands, *node.operands[1:]), first.operators + node.operators
        return t.Product(node.span, operands, signs)
    return node


def read_back(name, formula, scope):
    latex = equation_latex(name, formula)
    (equation,) = read_equations(read_markdown("manual.md", f"$${latex}$$"), scope)
    assert (equation.name, equation.fault) == (name, ""), latex
    return equation.formula


@pytest.mark.parametrize("folder", bundled_books().values(), ids=bundled_books())
def test_every_bundled_formula(folder):
    wordings, seen = Wordings(load_rulebook(folder)), set()
    for wording in map(wordings.of, wordings.stacks()):
        for rule in wording.quantities.values():
            if rule.formula and rule not in seen:
                seen.add(rule)
                assert bare(read_back(rule.name, rule.formula, wording.scope)) == bare(rule.formula)
    rules = {q for some in wordings.book.declarations.values() for q in some if q.formula}
    assert seen == rules


@pytest.fixture(scope="module")
def scope(write_book):
    folder = write_book(formulas.rulebook(formulas.Case("1", "", {})))
    wordings = Wordings(load_rulebook(folder))
    return wordings.of(wordings.book.revisions).scope


@settings(max_examples=300)
@given(formulas.cases())
def test_a_random_formula(scope, case):
    formula = parse_formula(case.formula)
    assert bare(read_back("F", formula, scope)) == bare(formula)


@pytest.mark.parametrize("name", ["RP", "WP", "UCAP_Price", "MSPC", "DCL"])
def test_both_kinds_of_latex_that_the_command_prints_verify(run, document, name):
    day = ("--on", "2005-09-01")
    written, symbolic = (run("formula", name, *day, "--latex", *x).out for x in (["--written"], []))
    text = f"$${written}$$\n\n$${latex_words(name)} =\n{symbolic}$$"
    result = tariffbook.load().on(day[1]).verify(document(text))
    assert [(one.name, one.verdict) for one in result.equations] == [(name, "same")] * 2
