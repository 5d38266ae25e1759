"""What people type, and what they read back."""

import csv
from fractions import Fraction as F

import openpyxl
import polars as pl
import pytest

import tariffbook

BOOK = """
    input Peak [MW] per zone "Peak demand"
    input Rate [$/kW] "Demand rate"
    input Member yes/no "Member of the scheme"
    input Cost "Cost"
    input OtherCost "Cost"
    rule Charge [$] per zone "Demand charge"
      = if Peak > 500 [kW] then Peak * Rate * (if Member then 90% else 1)
        else if Peak > 0 then 100 [$] else 0
    rule Share = Cost / (Cost + 10) show 0.01
    values from 2020-01-01 to 2020-12-31
      Rate = 3
      Cost = 1
    values from 2022-01-01 to 2022-12-31
      Rate = 4.25
      Cost = 1.0526
"""
FRONT = "dimension zone: North, South\ndimension side: North, East\ndimension customer open"


@pytest.fixture(scope="module")
def ask(run, write_book):
    folder = write_book(BOOK, front=FRONT)
    return lambda *words: run(*words, "--book", folder)


@pytest.mark.parametrize(
    ("words", "days"),
    [
        (["RP", "--for", "NYC", "--on", "May 2023"], ("2023-05-01", "2023-05-31")),
        (["reference point price", "--for", "Zone J", "--on", "1 May 2023"], ("2023-05-01",) * 2),
        (
            ["rp", "--for", "new york city", "--on", "May 2023 to jun 2023"],
            ("2023-05-01", "2023-06-30"),
        ),
        (
            ["RP", "--for", "NYC", "--on", "5/31/2023", "--known-on", "June 1, 2023"],
            ("2023-05-31",) * 2,
        ),
    ],
)
def test_what_can_mean_one_thing_is_taken(run, words, days):
    (answer,) = run("eval", *words, "--json").json["results"]
    assert (answer["name"], answer["for"], answer["value"]) == ("RP", {"locality": "NYC"}, "21.20")
    assert (answer["from"], answer["to"]) == days


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cost"], "could be Cost or OtherCost"),
        (["the scheme"], 'did you mean Member ("Member of the scheme")?'),
        (["Rate", "--for", "North"], "could be a member of zone or side"),
        (["Rate", "--for", "Suoth"], "did you mean South?"),
        (["Rate", "--on", "5/6/2020"], "could put the month or the day first"),
        (["Rate", "--on", "May 20"], "is not a date or a period"),
        (["Rate", "--on", "44000"], "is not a date or a period"),
        (["Rate", "--known-on", "May 2020"], "is not a date"),
    ],
)
def test_what_can_mean_two_is_refused(ask, words, said):
    result = ask("eval", *words)
    assert (result.code, said in result.err) == (2, True), result.err


def test_labels_serve_in_settings_and_targets(ask):
    words = ["--on", "2020-06-01", "--for", "South", "--set", "member of the scheme=no"]
    assert "$6,000.00" in ask("eval", "Demand charge", *words, "--set", "Peak demand[South]=2").out
    assert "2 MW" in ask("solve", "peak demand", "--target", "Demand charge=6000", *words).out


def test_a_span_of_years_is_written_as_a_table_with_its_gaps(ask, tmp_path):
    for name in ("rates.csv", "rates.xlsx", "rates.parquet"):
        result = ask("eval", "Rate", "--on", "2020 to 2022", "-o", tmp_path / name)
        assert result.out.startswith("Wrote 2 answers and 1 gap to")
    rows = list(csv.DictReader((tmp_path / "rates.csv").read_text().splitlines()))
    assert [(row["from"], row["value"], row["unit"]) for row in rows] == [
        ("2020-01-01", "3", "$/kW"),
        ("2021-01-01", "", "$/kW"),
        ("2022-01-01", "4.25", "$/kW"),
    ]
    assert "not on record" in rows[1]["notes"]
    sheet = openpyxl.load_workbook(tmp_path / "rates.xlsx").active
    assert [cell.value for cell in sheet["D"]] == ["value", 3, None, 4.25]
    assert pl.read_parquet(tmp_path / "rates.parquet")["value"].to_list() == [3, None, 4.25]


def test_a_span_of_years_is_drawn(run, ask, tmp_path):
    assert run("eval", "RP", "--on", "2021/22 to 2024/25", "-o", tmp_path / "rp.svg").code == 0
    drawn = (tmp_path / "rp.svg").read_text(encoding="utf-8")
    assert all(text in drawn for text in (">NYC<", ">$/kW-month<", ">2023<", "are second-hand"))
    assert ask("eval", "Member", "--set", "Member=yes", "-o", tmp_path / "no.png").code == 2
    assert ask("eval", "Rate", "--on", "2021", "-o", tmp_path / "no.csv").code == 3
    assert [path.name for path in tmp_path.iterdir()] == ["rp.svg"]


def test_the_working_marks_the_branch_taken_and_shows_each_conversion(ask):
    words = ["explain", "Charge", "--on", "2020-06-01", "--for", "South", "--set", "Member=yes"]
    lines = [
        " ".join(x.strip("│ ").split()) for x in ask(*words, "--set", "Peak=2").out.splitlines()
    ]
    assert "Charge = if Peak > 500 [kW]: ← taken: 2 [MW] > 500 [kW] / 1000 [kW/MW]" in lines
    assert "= 2 [MW] * 3 [$/kW] * 90% * 1000 [kW/MW]" in lines
    assert "Here Member holds." in lines
    small = ask(*words, "--set", "Peak=0.2", "--json").json["results"][0]["working"]
    assert [test["holds"] for test in small["tests"]] == [False, True]


@pytest.mark.parametrize("width", [60, 80, 140])
def test_the_working_fits_the_screen_and_loses_nothing(run, monkeypatch, width):
    words = ["explain", "RP", "--on", "2023-05-01", "--for", "NYC", "--recompute", "--depth", "3"]
    monkeypatch.setenv("COLUMNS", str(width))
    narrow = run(*words).out
    monkeypatch.setenv("COLUMNS", "5000")
    assert max(map(len, narrow.splitlines())) <= width
    assert narrow.replace("│", "").split() == run(*words).out.replace("│", "").split()


def test_a_long_sum_is_summed_up(run, write_book, tmp_path):
    folder = write_book(
        "table Hours\n column Price\nrule Margin = sum(max(0, Price - 40) over Hours)"
    )
    (tmp_path / "hours.csv").write_text("Price\n" + "".join(f"{n / 100}\n" for n in range(26_304)))
    out = run(
        "explain", "Margin", "--book", folder, "--table", f"Hours={tmp_path / 'hours.csv'}"
    ).out
    assert len(out.splitlines()) < 15
    assert f"sum of 26,304 terms: {22_303 * 22_304 / 200:,.2f}" in out


def test_a_formula_has_a_line_for_each_branch(ask):
    out = ask("formula", "Charge", "--on", "2020-06-01").out
    assert [" ".join(line.split()) for line in out.splitlines()[1:4]] == [
        "1000*Peak*Rate*(if Member == 1 then 0.9 else 1) if Peak > 0.5",
        "100 if Peak > 0",
        "0 otherwise",
    ]


def test_a_diff_opens_with_a_summary(run):
    opening = run("diff", "2003", "2004").out.partition("Sections")[0]
    assert "Added: " in opening
    assert "MSPC" in opening
    assert len(opening.splitlines()) < 12


def test_an_effect_is_never_rounded_away(ask):
    out = ask("diff", "2020-06-01", "2022-06-01", "--impact", "Share").out
    assert out.split()[-2:] == ["Total", f"+{float(F('1.0526') / F('11.0526') - F(1, 11)):.4f}"]
    what_if = ask("eval", "Share", "--on", "2020-06-01", "--set", "Cost=1.001").out
    assert "0.0909 before your settings and 0.0910 after" in what_if


@pytest.mark.parametrize(
    ("name", "day", "settings", "shown"),
    [
        ("GrossCONE", "2023-05-01", {}, 2),
        ("GrossCONE", "2023-05-01", {"GrossCONE": 200}, 0),
        ("GrossCONE", "2023-05-01", {"BaseGrossCONE": 200}, 0),
        ("WSR", "2023-05-01", {}, 0),
        ("UCAP_Requirement", "2022-06-01", {}, 0),
        ("UCAP_RP", "2022-06-01", {}, 0),
        ("UCAP_RP", "2022-06-01", {"EFORd": "5%"}, 1),
    ],
)
def test_an_erratum_is_shown_where_it_bears_on_the_figure(nyiso, name, day, settings, shown):
    notes = nyiso.on(day).evaluate(name, "NYC", settings).notes
    assert sum(note.startswith("Erratum") for note in notes) == shown


def test_history_tells_a_customers_input_from_a_gap_in_the_record(write_book, run):
    rates = "values from 2020-01-01 to 2020-12-31\n Rate = 3"
    folder = write_book(f"input Use\ninput Rate\nrule Bill = Use * Rate\n{rates}")
    gaps = tariffbook.load(folder).history("Bill").gaps
    assert [(str(gap.days), gap.give) for gap in gaps] == [
        ("2020-01-01 to 2020-12-31", ("Use",)),
        ("2021-01-01 onward", ()),
    ]
    record, own = run("history", "Bill", "--book", folder).out.split("Needs your own input")
    assert ("2021-01-01 onward" in record, "Give Use." in own) == (True, True)
