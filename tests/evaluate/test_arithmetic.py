from fractions import Fraction as F

import pytest

import tariffbook
from tariffbook import BookError, InputError, TariffbookError
from tariffbook.language import limits


@pytest.fixture
def work(make_book):
    def evaluate(formula, unit="", **inputs):
        code = f"input x\ninput y\nrule A {unit and f'[{unit}]'} = {formula}"
        book = make_book(code, front="unit cent = 0.01 [$]\ndimension zone: North, South")
        return book.on("2020-01-01").evaluate("A", set=inputs)

    return evaluate


@pytest.mark.parametrize(
    ("formula", "unit", "value"),
    [
        ("68212200.01 [$] + 0.01 [$]", "$", "68212200.02"),
        ("round(2.665, 0.01)", "", "2.67"),
        ("round(-2.665, 0.01)", "", "-2.67"),
        ("round(1.005, 0.01)", "", "1.01"),
        ("floor(9353.27 [MW], 0.1 [MW])", "MW", "9353.2"),
        ("ceil(-1250 [kW], 0.1 [MW])", "MW", "-1.2"),
        ("50% * 10 - 2", "", "3"),
        ("1 [MW] / 100 [kW] + 2", "", "12"),
        ("2 [MW] * 3 [$/kW-month]", "$/month", "6000"),
        ("(2 [MW]) ^ 2 / 1 [kW]", "MW", "4000"),
        ("1 [$] + 5 [cent]", "cent", "105"),
        ("max(0, -1 [kW])", "MW", "0"),
        ("-2 ^ 2 + (-2) ^ 2 + 2 ^ 3 ^ 2 + 2 ^ -1", "", "512.5"),
        ("9 - (5 - 3) + 12 / (2 * 3) + 12 / 2 * 3", "", "27"),
        ("if 3 > 2 > 2 or not 1 [MW] == 1000 [kW] then 1 else 0", "", "0"),
    ],
)
def test_exact_results(work, formula, unit, value):
    assert work(formula, unit).value == F(value)


@pytest.mark.parametrize(
    ("formula", "unit", "message"),
    [
        ("100 [$] + 10%", "$", "cannot be added"),
        ("floor(9353.27 [MW], 0.1 [$])", "MW", "unit-mismatch"),
        ("min(105 [$/kW-year], 9 [$/kW-month])", "$/kW-month", r"12 \[month/year\]"),
    ],
)
def test_mixed_units_are_refused(work, formula, unit, message):
    with pytest.raises(BookError, match=message):
        work(formula, unit)


def test_division_by_zero(work):
    assert work("if x == 0 then 0 else y / x", x=0, y=0).value == 0
    assert work("if x != 0 and y / x > 1 then 1 else 0", x=0, y=0).value == 0
    for formula in ("y / x", "x / x", "0 * (1 / x)", "x ^ -1"):
        with pytest.raises(InputError, match="the divisor x is zero"):
            work(formula, x=0, y=0)


def test_printing(work, make_book):
    assert work("round(-0.004 [$], 0.01 [$])", "$").text == "$0.00"
    book = make_book("input A\nvalues from 2020-01-01 A = 1.0780")
    assert book.on("2020-01-01").evaluate("A").text == "1.0780"


def test_a_chain_of_5000_rules(make_book):
    rules = "\n".join(f"rule R{n} = R{n - 1} + 1" for n in range(1, 5001))
    edition = make_book(f"input R0\n{rules}").on("2020-01-01")
    assert edition.evaluate("R5000", set={"R0": 7}).value == 5007
    assert "R0" in edition.evaluate_all("R5000")[0].reason


@pytest.mark.parametrize(
    "formula",
    [
        "(" * (limits.NESTING + 1) + "1" + ")" * (limits.NESTING + 1),
        "-" * 2000 + "1",
        "if x > 0 then 1 else " * 500 + "1",
        "9" * (limits.DIGITS + 1),
        f"1e{limits.DECIMAL_EXPONENT + 1}",
        f"2 ^ {limits.EXPONENT + 1}",
        "9 ^ 9 ^ 9",
        "(99 ^ 9999) ^ 9999",
        "(1 [MW] ^ 9999) ^ 9999",
        "sum(1 over 1000-01 to 3000-01)",
    ],
    ids=lambda formula: formula[:20],
)
def test_limits(work, formula):
    with pytest.raises(TariffbookError, match="too-large") as caught:
        work(formula, x=1)
    assert len(str(caught.value)) < 10 * limits.QUOTED_CHARACTERS


@pytest.mark.parametrize("opening", ["(", "abs(", "max(0, "])
def test_nesting_up_to_the_limit(work, opening):
    depth = limits.NESTING - 1
    assert work(opening * depth + "x" + ")" * depth, x=1).value == 1


def test_a_long_sum_and_a_long_number(work):
    assert work(" + ".join(["x"] * 3000), x=1).value == 3000
    assert len(work("10 ^ 9000").as_json()["value"]) == 9001


def test_a_file_over_the_limit(write_book, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(BookError, match="too-large"):
        tariffbook.load(write_book("rule A = 1"))


@pytest.mark.parametrize(
    ("on", "known_on", "bill"),
    [
        ("2021-06-30", None, "2858.33"),
        ("2021-07-01", None, "2644.58"),
        ("2021-07-01", "2021-08-31", "2858.33"),
    ],
)
def test_the_example_book(small_business, on, known_on, bill):
    edition = tariffbook.load(small_business).on(on, known_on)
    for peak in (200, "0.2 MW", "200 [kW]"):
        assert edition.evaluate("Bill", {"zone": "South"}, {"Peak": peak}).value == F(bill)


def test_a_percentage_converts_to_a_scaled_pure_unit(make_book):
    book = make_book(
        "input Spread [bp]\nvalues from 2020-01-01 Spread = 0.5%", front="unit bp = 0.0001"
    )
    edition = book.on("2020-01-01")
    assert edition.evaluate("Spread").value == 50
    assert edition.evaluate("Spread", set={"Spread": "1%"}).value == 100
    with pytest.raises(InputError, match="unit-mismatch"):
        edition.evaluate("Spread", set={"Spread": "1% [bp]"})
