import pytest
import sympy
from sympy import Rational, symbols

import tariffbook

NYC = {"locality": "NYC"}


def test_a_rule_is_given_in_the_names_it_mentions(nyiso):
    rp, wsr, zcpr = symbols("RP WSR ZCPR")
    formula = nyiso.on("2006-06-01").formula("WP")
    assert sympy.cancel(formula.expr - rp * (zcpr - wsr) / (zcpr - 1)) == 0
    assert formula.divisors == (zcpr - 1,)
    assert r"\mathrm{WSR}" in formula.latex


def test_free_names_stay_and_the_rest_are_filled_in(nyiso):
    edition = nyiso.on("2023-05-01")
    expr = edition.formula("RP", NYC, free=["NetEAS"]).expr
    assert expr.free_symbols == {symbols("NetEAS")}
    assert expr.subs("NetEAS", 60) == edition.evaluate("RP", NYC, {"NetEAS": 60}).value


def test_what_is_not_on_record_stays_free_and_is_named(nyiso):
    formula = nyiso.on("2006-06-01").formula("UCAP_RP", NYC, free="RP")
    assert formula.expr.free_symbols == set(symbols("RP EFORd"))
    assert "EFORd" in formula.notes[0]


def test_a_mean_is_written_out_and_units_become_factors(nyiso):
    edition = nyiso.on("2023-05-01")
    years = [sympy.Symbol(f"YearWSR[{year}]") for year in (2020, 2021, 2022)]
    assert edition.formula("WSR").expr == sum(years) / 3
    assert edition.formula("TotalARV").expr == 1000 * symbols("ARV") * symbols("AssmdCap")


def test_expand_writes_out_the_rules_used(small_business):
    expr = tariffbook.load(small_business).on("2021-07-01").formula("Bill", expand=True).expr
    point = {"Peak": 200, "Rate": Rational("14.25"), "Discount": Rational("0.15"), "MeterFee": 100}
    assert expr.subs(point) == Rational("2644.58")


def test_filling_in_a_zero_divisor_is_refused_unless_it_is_guarded(make_book):
    book = make_book("input x\ninput y\nrule a = y / x\nrule b = if x == 0 then 0 else y / x")
    edition = book.on("2020-01-01")
    assert edition.formula("b", set={"x": 0}, free="y").expr == 0
    with pytest.raises(tariffbook.InputError, match="zero"):
        edition.formula("a", set={"x": 0}, free="y")


def test_names_that_sympy_reserves_are_plain_symbols(make_book):
    book = make_book("input E\ninput I\ninput S\ninput lambda\nrule a = E * I * I + S + lambda")
    expr = book.on("2020-01-01").formula("a").expr
    assert {symbol.name for symbol in expr.free_symbols} == {"E", "I", "S", "lambda"}
