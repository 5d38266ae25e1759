"""An input that a rule estimates once a table is brought. Expected figures are worked by hand."""

from fractions import Fraction as F

import openpyxl
import polars as pl
import pytest
import sympy

import tariffbook
from spreadsheet import cell, recalculated

BOOK = """
    table Readings
      column zone
      column Energy [kWh]
    input Loss
    input Rate [$/kWh]
    input Usage [kWh] per zone estimated by Metered
    rule Metered [kWh] per zone = (1 + Loss) * sum(Energy over Readings by zone)
      caveat "Meters drift."
    rule Bill [$] per zone = Usage * Rate
    assume 0 <= Loss < 1
    assume Rate > 0 [$/kWh]
    values from 2020-01-01 to 2021-12-31
      Loss = 10%
      Rate = 2
      Usage[North] = 100
      Usage[South] = 50
      Bill[North] = ~201
"""
RULES = BOOK.partition("values")[0]
DAY, NORTH = "2020-06-01", {"zone": "North"}


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "readings.csv").write_text("zone,Energy\nNorth,30\nNorth,10\n")
    return {"Readings": tmp_path / "readings.csv"}


@pytest.fixture(scope="module")
def edition(make_book):
    return make_book(BOOK).on(DAY)


def test_with_no_table_it_is_an_input_like_any_other(edition):
    for more in ({}, {"recompute": True}, {"set": {"Loss": "20%"}}):
        answer = edition.evaluate("Usage", NORTH, **more)
        assert (answer.value, answer.basis, answer.caveats) == (100, "recorded", ())
    assert edition.evaluate("Bill", NORTH, {"Loss": "20%"}).value == 201
    assert {info.name: info.kind for info in edition.names()}["Usage"] == "input"


def test_the_table_displaces_its_figures_and_those_that_rest_on_them(edition, tables):
    north, south = edition.evaluate_all("Bill", tables=tables)
    assert (north.value, north.basis, north.caveats) == (88, "computed", ("Meters drift.",))
    assert south.value is None
    assert "Usage = Metered" in str(edition.explain("Bill", NORTH, tables=tables))


def test_a_setting_comes_before_the_estimate(edition, tables):
    assert edition.evaluate("Bill", NORTH, {"Usage": 7}, tables=tables).value == 14


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("brought", "expected"), [(True, [80, 120]), (False, [201, 201])])
def test_batch(edition, tables, brought, expected, exact):
    tables = tables if brought else None
    rows = pl.DataFrame({"Loss": [0.0, 0.5]})
    bills = edition.batch(rows, "Bill", NORTH, tables=tables, exact=exact)["Bill"]
    assert [float(bill) for bill in bills] == expected


def test_solve_and_formula_reach_through_it_only_with_the_table(edition, tables):
    assert edition.solve("Loss", "Bill", 100, NORTH, tables=tables)[0].value == F(1, 4)
    with pytest.raises(tariffbook.InputError, match="does not depend on Loss"):
        edition.solve("Loss", "Bill", 100, NORTH)
    loss = edition.formula("Bill", NORTH, free="Loss", tables=tables).expr
    assert sympy.expand(loss - 80 - 80 * sympy.Symbol("Loss")) == 0
    assert edition.formula("Bill", NORTH, free="Loss").expr == 200


@pytest.mark.parametrize(("brought", "expected"), [(True, 120), (False, 201)])
def test_a_workbook_follows_the_estimate_only_with_the_table(
    edition, tmp_path, program, tables, brought, expected
):
    tables = tables if brought else None
    edition.export(tmp_path / "out.xlsx", NORTH, tables=tables)
    workbook = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cell(workbook, "Loss").value = 0.5
    workbook.save(tmp_path / "changed.xlsx")
    (worked,) = recalculated(program, [tmp_path / "changed.xlsx"])
    assert cell(worked, "Bill_North").value == pytest.approx(expected)


def test_a_change_under_the_estimate_is_a_cause_only_with_the_table(make_book, tables):
    book = make_book(BOOK + "values from 2022-01-01\n Loss = 50%\n Rate = 2\n Usage[North] = 90")
    old, new = book.on(DAY), book.on("2022-06-01")
    (impact,) = old.diff(new, NORTH, impact="Bill", tables=tables).impact
    assert [(part.cause, part.amount) for part in impact.parts] == [("Loss", 32)]
    (impact,) = old.diff(new, NORTH, impact="Bill", recompute=True).impact
    assert [(part.cause, part.amount) for part in impact.parts] == [("Usage", -20)]


@pytest.mark.parametrize("claim", ["Bill never rises with Loss", "Usage == Metered"])
def test_no_claim_is_proved_that_fails_with_the_table_or_without(make_book, claim):
    report = make_book(f'{RULES}\n    prove so "So": {claim}').check()
    assert [one.verdict for one in report.claims] in (["refuted"], ["unknown"])


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("estimated by Metered", "estimated by Rate", "unit-mismatch"),
        ("Usage [kWh] per zone", "Usage [kWh] per zone by month", "dimension-mismatch"),
        ("sum(Energy over Readings by zone)", "5 [kWh]", "no-effect"),
        ("(1 + Loss)", "Usage / 1 [kWh]", "cycle"),
        ("estimated by Metered", "estimated by Metred", "unknown-name"),
    ],
)
def test_what_cannot_be_an_estimate(make_book, old, new, code):
    text = RULES.replace(old, new)
    assert code in {finding.code for finding in make_book(text).check().findings}
