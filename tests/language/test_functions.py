"""A function is defined once, and every back end follows."""

import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import openpyxl
import polars
import pytest

import spreadsheet
from tariffbook.language import functions
from tariffbook.language.functions import FUNCTIONS, Function
from tariffbook.language.kernel import greatest, least
from tariffbook.publish.calculator import calculator_data
from wholebook.backends.calculator import calculator_page

ROOT = Path(__file__).parents[2]
CLAMPED = """
    input Price [$/MW]
    input Low [$/kW]
    rule Paid [$/MW] = clamp(Price, Low, 9000 [$/MW])
    assume Low <= 9 [$/kW]
    prove held: Low <= Paid <= 9000 [$/MW]
    prove free: Paid == Price
    values from 2020-01-01 to 2020-12-31
      Low = 2
      Price = ~1000
      Paid = 1000
"""
PAID = {1000: 2000, 5000: 5000, 12000: 9000}


@pytest.fixture
def clamped(make_book, monkeypatch):
    """With the entry that the manual adds."""
    page = (ROOT / "site/architecture.md").read_text(encoding="utf-8")
    entry = re.search(r"(?s)```python\n(.*?)```", page)[1]
    names = {"Function": Function, "least": least, "greatest": greatest}
    monkeypatch.setitem(FUNCTIONS, "clamp", eval(f"{{{entry}}}", names)["clamp"])
    return make_book(CLAMPED)


@pytest.fixture
def recalculated(program, tmp_path):
    def cells(workbook):
        workbook.save(tmp_path / "typed.xlsx")
        return named(*spreadsheet.recalculated(program, [tmp_path / "typed.xlsx"]))

    return cells


def named(workbook):
    places = {name: next(one.destinations) for name, one in workbook.defined_names.items()}
    return {n: workbook[sheet][cell.replace("$", "")] for n, (sheet, cell) in places.items()}


def test_a_new_function_is_evaluated_solved_proved_and_audited(clamped):
    edition = clamped.on("2020-06-01")
    assert {p: edition.evaluate("Paid", set={"Price": p}).value for p in PAID} == PAID
    expr = edition.formula("Paid", free="Price").expr
    assert {p: expr.subs("Price", p) for p in PAID} == PAID
    assert [one.text for one in edition.solve("Price", "Paid", 9000)] == [
        "any value from $9,000.00/MW"
    ]
    effects = edition.explain("Paid", set={"Price": 1}).ranking().effects
    assert {effect.name: effect.derivative for effect in effects} == {"Low": 1000}
    assert [claim.verdict for claim in clamped.check().claims] == ["proved", "refuted"]
    (figure,) = clamped.audit().figures
    assert (figure.verdict, figure.bounds.low, figure.bounds.high) == ("contradicted", 2000, 2000)
    for exact in (False, True):
        frame = edition.batch(polars.DataFrame({"Price": [*PAID] * 10}), "Paid", exact=exact)
        assert frame["Paid"].to_list() == [*PAID.values()] * 10


def test_a_new_function_is_in_the_workbook(clamped, tmp_path, recalculated):
    clamped.on("2021-06-01").export(tmp_path / "book.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = named(workbook)
    assert "MIN(MAX(Price,Low*1000),9000)" in cells["Paid"].value
    cells["Price"].value, cells["Low"].value = 1000, 2
    assert recalculated(workbook)["Paid"].value == 2000


def test_a_new_function_is_in_the_calculator(clamped, program):
    program("chromium", "chromium-browser", "google-chrome")
    script = "(data) => String(new tariffbook.Run(data, new Map(), true).step(data.nodes.length - 1).value)"
    with calculator_page() as page:
        assert (
            page.evaluate(script, calculator_data(clamped.on("2020-06-01")._first_day)) == "2000/1"
        )


def test_a_rule_for_units_can_multiply(make_book, monkeypatch):
    priced = Function("priced(Q, R)", 2, 2, lambda q, r: q * r, units=lambda count: ("QR", "QR"))
    monkeypatch.setitem(FUNCTIONS, "priced", priced)
    book = make_book("rule A [$] = priced(2 [MW], 3 [$/kW])")
    assert book.on("2020-01-01").evaluate("A").value == 6000


def test_each_spelling_gives_what_the_meaning_does(make_book, tmp_path, recalculated):
    values, steps = ("-2.665", "-2.5", "-0.004", "0", "0.3", "1.005", "2.5"), ("0.01", "0.1", "5")
    calls = [
        f"{name}(X{n}{f', {step}' * (function.fewest > 1)})"
        for name, function in FUNCTIONS.items()
        if function.fewest < 3 and "" in function.takes
        for n, step in product(range(len(values)), steps)
    ]
    code = [f"input X{n}" for n in range(len(values))]
    code += [f"rule F_{n} = {call}" for n, call in enumerate(calls)]
    edition = make_book("\n".join(code)).on("2020-01-01")
    settings = {f"X{n}": Fraction(value) for n, value in enumerate(values)}
    edition.export(tmp_path / "book.xlsx", set=settings)
    cells = recalculated(openpyxl.load_workbook(tmp_path / "book.xlsx"))
    for n, call in enumerate(calls):
        exact = edition.evaluate(f"F_{n}", set=settings).value
        assert edition.formula(f"F_{n}").expr.subs(settings) == exact, call
        assert cells[f"F_{n}"].value == pytest.approx(float(exact), abs=1e-12), call


def test_workbooks_read_naturally(make_book, tmp_path):
    book = make_book("input X\nrule Y = min(round(X, 0.01), abs(X))")
    book.on("2020-01-01").export(tmp_path / "book.xlsx")
    formula = named(openpyxl.load_workbook(tmp_path / "book.xlsx"))["Y"].value
    assert "MIN((ROUND(X/0.01+Y_margin,0)*0.01),ABS(X))" in formula


def test_no_back_end_names_a_function():
    engine = Path(functions.__file__).parents[1]
    telling = re.compile(r"""["'](abs|round|ceil|mean)["']""")
    files = (
        f for kind in ("py", "js") for f in engine.rglob(f"*.{kind}") if "vendor" not in f.parts
    )
    naming = {file.name for file in files if telling.search(file.read_text(encoding="utf-8"))}
    # Of the others, one warns of a slip in writing `round`, one knows words that head a column,
    # and two know how documents print these.
    assert naming == {"functions.py", "misreadings.py", "headings.py", "latex.py", "formulas.py"}
