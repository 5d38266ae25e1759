"""The browser's calculator gives the reference's values, and refuses exactly where `eval` does."""

import shutil
from contextlib import contextmanager, suppress
from fractions import Fraction
from importlib.resources import files

from playwright.sync_api import sync_playwright

from tariffbook.publish.calculator import calculator_data
from wholebook import books as b
from wholebook import tree as t
from wholebook.backends.hearing import REFUSED, evaluated, goes_stale, hearing
from wholebook.claims import listed
from wholebook.reference import UNNAMED, Reference, Unsettled

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_SCRIPT = """([data, questions]) => questions.map(([given, recompute]) => {
    const settings = new Map(given.map(([index, text]) => [index, tariffbook.Ratio.of(text)]));
    const run = new tariffbook.Run(data, settings, recompute);
    return data.nodes.map((_, index) => {
        const step = run.step(index);
        return [Boolean(step.fault || run.broken(step).length), step.value?.toString(), step.basis];
    });
})"""


@contextmanager
def calculator_page():
    """A blank page with the calculator's arithmetic in it."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=_QUIET).new_page()
        for script in ("exact.js", "evaluate.js"):
            page.add_script_tag(
                content=(files("tariffbook.publish") / "assets" / script).read_text()
            )
        yield page


def hold_calculator(seed, folder, page=None):
    if page is None:
        with calculator_page() as opened:
            return hold_calculator(seed, folder, opened)
    with hearing(seed, folder) as heard:
        edition = heard.some_edition()
        engine = heard.engine(edition)
        data = calculator_data(engine._first_day)
        nodes = _nodes(edition, data)
        references = [_question(heard, edition, nodes) for _ in range(6)]
        questions = [
            (
                [(nodes[c], f"{v.numerator:d}/{v.denominator}") for c, v in one.given.items()],
                one.recompute,
            )
            for one in references
        ]
        rules = [cell for cell in nodes if edition.declared[cell[0]].formula]
        for reference, steps in zip(
            references, page.evaluate(_SCRIPT, [data, questions]), strict=True
        ):
            options = heard.options(edition, reference.given) | {"recompute": reference.recompute}
            for cell in heard.chance.sample(rules, min(len(rules), 6)):
                answer = evaluated(engine, edition, cell, **options)
                _compare(heard, reference, cell, steps[nodes[cell]], answer)
    return heard.tally


def _nodes(edition, data):
    """The position of each node that stands for a cell."""
    reference, found = Reference(edition, {}), {}
    for index, node in enumerate(data["nodes"]):
        if quantity := edition.declared.get(node["name"]):
            members = tuple(node.get("for", {}).get(axis, UNNAMED) for axis in quantity.axes)
            if (quantity.name, members) in reference.cells(quantity):
                found[quantity.name, members] = index
    return found


def _question(heard, edition, nodes):
    """The calculator takes no tables, windows or members of an open dimension."""
    given = heard.some_inputs(edition, straying=0.5)
    typed = {cell: value for cell, value in given.items() if cell in nodes}
    return Reference(edition, typed, recompute=heard.chance.random() < 0.2)


def _is_hidden(reference, cell, text):
    """A fault on another day only leaves a figure blank, and a stale figure breaks no assumption."""
    edition, given = reference.edition, reference.given
    if not text and any(map(t.travels, b.nodes_under(edition.book, t.Name(cell[0])))):
        return True
    broken = [condition for condition, _ in reference.broken()]
    return bool(broken) and all(goes_stale(edition, one, given) for one in broken)


def _compare(heard, reference, cell, step, answer):
    refuses, text, basis = step
    words = f"{cell} in {reference.edition}{', recomputed' * reference.recompute} with {listed(reference.given)}"
    heard.tally[REFUSED if refuses else basis if text else "no answer"] += 1
    stale = goes_stale(reference.edition, t.Name(cell[0]), reference.given)
    with suppress(Unsettled):
        if stale and not refuses and (not text or answer is REFUSED):
            heard.tally["stale"] += 1
        elif answer is REFUSED and not refuses and _is_hidden(reference, cell, text):
            heard.tally["hidden"] += 1
        elif refuses != (answer is REFUSED):
            dividing = any(reference.work(*one).divides_by_zero for one in reference.broken())
            cause = " where an assumption divides by zero" * dividing
            does = "refuses what eval answers" if refuses else "answers what eval refuses"
            heard.expect(False, f"the calculator {does}{cause}: {words}")
        elif not refuses:
            result = reference.result(cell)
            got = (Fraction(text), basis) if text else None
            expected = None if result.value is None else (result.value, result.basis)
            heard.expect(
                got == expected, f"the calculator gives {got}, not {expected}, for {words}"
            )
