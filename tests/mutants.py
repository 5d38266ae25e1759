"""Change the bundled formulas one operator or constant at a time, and see whether check notices.

`python tests/mutants.py [BOOK]` tries them all and lists the survivors.
"""

from dataclasses import replace

from tariffbook.analysis.check.check import findings, first_days
from tariffbook.analysis.check.report import Report
from tariffbook.book.loader import load_rulebook
from tariffbook.book.wording import Wordings
from tariffbook.language import tree as t
from tariffbook.language.printer import formula_text

SWAPS = {
    "+": "-",
    "-": "+",
    "*": "/",
    "/": "*",
    "min": "max",
    "max": "min",
    "sum": "mean",
    "mean": "sum",
}


def changes(node):
    """Every formula that differs from this one in one place."""
    match node:
        case t.Number():
            value = node.value * 11 / 10 if node.value else node.value + 1
            yield replace(node, value=value, text=f"{float(value):g}")
        case t.Sum() | t.Product():
            for i, sign in enumerate(node.operators):
                yield replace(
                    node, operators=(*node.operators[:i], SWAPS[sign], *node.operators[i + 1 :])
                )
        case t.Compare():
            yield t.Not(node.span, node)
        case t.Negate():
            yield node.operand
        case t.Logic():
            yield replace(
                node, operators=tuple("or" if o == "and" else "and" for o in node.operators)
            )
        case t.If():
            yield replace(node, then=node.otherwise, otherwise=node.then)
        case t.Call() | t.Aggregate() if node.function in SWAPS:
            yield replace(node, function=SWAPS[node.function])
    parts = t.children(node)
    for i, part in enumerate(parts):
        for changed in changes(part):
            yield t.with_children(node, [*parts[:i], changed, *parts[i + 1 :]])


def mutants(book):
    rules = (q for versions in book.declarations.values() for q in versions if q.formula)
    return [(rule, formula) for rule in rules for formula in changes(rule.formula)]


def first_error(book, rule, formula, memory=None):
    original = rule.formula
    rule.formula = formula
    try:
        wordings = Wordings(book, memory)
        # Editions that have the rule come first, since they are where it will be caught.
        found = wordings.static_faults() or findings(
            wordings,
            Report(),
            sorted(first_days(wordings), key=lambda x: rule not in x.wording.quantities.values()),
        )
        return next((finding.code for finding in found if finding.severity == "error"), None)
    finally:
        rule.formula = original


def describe(rule, formula):
    return f"{rule.revision}: {rule.name} = {formula_text(formula)}"


if __name__ == "__main__":
    import sys
    from collections import Counter

    book, caught = load_rulebook(*sys.argv[1:]), Counter()
    for mutant in mutants(book):
        code = first_error(book, *mutant)
        caught[code or "survived"] += 1
        if code is None:
            print(describe(*mutant), flush=True)
    print(dict(caught.most_common()), "of", caught.total())
