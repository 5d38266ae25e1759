import csv
import random
from datetime import date
from fractions import Fraction as F

import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings

import formulas
import tariffbook
from tariffbook.language.numbers import fixed
from tariffbook.tables import sheet, text_reader
from tariffbook.tables.batch import evaluator

pytestmark = pytest.mark.filterwarnings("ignore::tariffbook.tables.file.TableWarning")


@pytest.fixture(params=["floats", "exact"], autouse=True)
def route(request, monkeypatch):
    """Small files are worked exactly as a rule, so the floats are forced on them too."""
    if request.param == "floats":
        monkeypatch.setattr(evaluator, "FEWEST_FOR_FLOATS", 1)
        monkeypatch.setattr(text_reader, "POLARS_FROM_CHARACTERS", 0)
        monkeypatch.setattr(text_reader, "CHUNK_CHARACTERS", 200)
        monkeypatch.setattr(sheet, "CHUNK_ROWS", 500)
    return request.param


@pytest.fixture
def batch(run, tmp_path):
    def batched(text, *arguments, output="out.csv"):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        result = run("batch", tmp_path / "in.csv", *arguments, "-o", tmp_path / output)
        if output == "out.csv" and result.code < 2:
            with (tmp_path / output).open(encoding="utf-8", newline="") as stream:
                result.rows = list(csv.DictReader(stream))
        return result

    return batched


def exactly(edition, name, where, values):
    try:
        return edition.evaluate(name, where, values).value
    except tariffbook.TariffbookError:
        return None


def assert_agrees(text, expected):
    if expected is None:
        assert text in ("", None)
    else:
        assert fixed(F(text), 2) == fixed(expected, 2)
        assert abs(F(text) - expected) <= max(F(2, 10**9), abs(expected) * F(2, 10**12))


@settings(max_examples=60)
@given(formulas.cases())
def test_random_formulas_agree_with_the_exact_evaluator(make_book, tmp_path, route, case):
    edition, chance = (
        make_book(formulas.rulebook(case)).on("2020-01-01"),
        random.Random(case.formula),
    )
    awkward = [fixed(value, 3, grouped=False) for value in case.inputs.values()] + [
        "0",
        "1",
        "0.3",
        "1e9",
    ]
    for draw in (lambda: chance.choice(awkward), lambda: f"{chance.uniform(1, 90):.4f}"):
        rows = [{name: draw() for name in case.inputs} for _ in range(12)]
        pl.DataFrame(rows).write_csv(tmp_path / "in.csv")
        edition.batch_file(tmp_path / "in.csv", "F", tmp_path / "out.csv")
        for row, text in zip(
            rows, pl.read_csv(tmp_path / "out.csv", infer_schema=False)["F"], strict=True
        ):
            assert_agrees(text, exactly(edition, "F", {}, row))


@pytest.mark.parametrize(
    "day",
    [
        "2004-06-01",
        "2006-12-01",
        "2008-05-01",
        "2022-06-01",
        "2023-05-01",
        "2024-06-01",
        "2025-12-01",
    ],
)
def test_every_bundled_rule_agrees_with_eval(nyiso, day, route):
    edition, chance = nyiso.on(day), random.Random(day)
    usual = {
        "GrossCONE": 200,
        "NetEAS": 50,
        "AssmdCap": 340,
        "SDMNC": 330,
        "WDMNC": 360,
        "WSR": 1.06,
        "LOE": 1.03,
        "ZCPR": 1.18,
    }
    usual |= {
        "EFORd": 0.05,
        "PeakLoad": 11000,
        "LCR": 0.8,
        "UCAP_Supply": 9000,
        "SupplyShare": 1,
        "CAF": 0.8,
        "PeakerDerate": 0.03,
    }
    usual |= {
        "Rn": 1.05,
        "R": 1.06,
        "ClearingPrice": 9,
        "SCR": 400,
        "MaterialsIndex[2022-03]": 350,
        "VSS": 2,
        "Starts": 90,
    }
    if day >= "2021":
        usual |= {
            "HeatRate": 10,
            "HourFuelPrice": 4,
            "VariableCost": 5,
            "DAPrice": 80,
            "RTPrice": 40,
            "DAReservePrice": 6,
            "RTReservePrice": 5,
        }
    where = {"locality": "NYC", "component": "Materials", "fuel": "Gas", "year": "2022"}
    where |= {"commitment": "DAEnergy", "dispatch": "RTReserve"}
    for name in (info.name for info in edition.names() if info.kind == "rule"):
        rows = [
            {
                k: round(v * chance.uniform(0.98, 1.02), 5)
                for k, v in usual.items()
                if k != name and chance.random() < share
            }
            for share in (1, 1, 0.3, 0.1)
        ]
        results = edition.batch(pl.DataFrame(rows), name, where)
        for row, value in zip(rows, results[name], strict=True):
            text = None if value is None else repr(float(value))
            assert_agrees(text, exactly(edition, name, where, row))


@pytest.mark.parametrize(
    ("rule", "cells", "results"),
    [
        (
            "[$] = x * 1 [$] + 0.01 [$]",
            "68212200.01 123456789012345.01",
            "68212200.02 123456789012345.02",
        ),
        ("= round(x, 0.01)", "2.665 -2.665 1.005 -0.004", "2.67 -2.67 1.01 0"),
        ("= floor(x, 0.1)", "9353.27 0.3 0.7", "9353.2 0.3 0.7"),
        ("= if x + 0.2 <= 0.3 then 1 else 2", "0.1 0.11", "1 2"),
        ("= if x <= 100 then 1 else 2", "100 100.00000000000000001", "1 2"),
        ("= (x + 1e17) - 1e17", "0.25", "0.25"),
        ("= if x == 0 then 0 else 1 / x", "0 4", "0 0.25"),
        ("= x / 1e15", "1", "0.000000000000001"),
        ("= 1.05 ^ x", "2 0", "1.1025 1"),
    ],
)
def test_what_floats_get_wrong(batch, write_book, rule, cells, results):
    book = write_book(f"input x\nrule y {rule}")
    rows = batch("\n".join(["x", *cells.split()]), "y", "--book", book).rows
    assert [row["y"] for row in rows] == results.split()


def test_most_rows_need_no_exact_work(nyiso, tmp_path, route):
    grid = {"NetEAS": "40:80:0.5", "WSR": "1.05:1.09:0.01", "locality": "NYC,GJ"}
    summary = nyiso.on("2023-05-01").batch_file(grid, ["RP", "MaxPrice"], tmp_path / "grid.parquet")
    assert (summary.rows, summary.failed) == (810, 0)
    assert summary.exact < 20
    assert pl.read_parquet(tmp_path / "grid.parquet").row(3)[:3] == ("40.0", "1.06", "GJ")


def test_one_file_spans_revisions_members_and_bad_rows(batch):
    result = batch(
        "Case,on,Locality,Net EAS ($/kW-yr),EFORd (%)\n"
        "posted,6/15/2022,Zone J,,\n"
        'changed,15-Jun-2022,NYC,"$30.71",5\n'
        "old,2006-06-01,LI,,(3.26%)\n"
        "gap,2012-06-01,LI,,5\n"
        "unreadable,44727,NYC,n/a,\n"
        "unknown,2022-06-15,Albany,,\n"
        "early,2001-01-01,NYC,,\n"
        "undated,,NYC,,\n"
        "shifted,2022-06-15,NYC,1,234,5\n",
        *("RP", "UCAP_RP"),
    )
    rows = {row["Case"]: row for row in result.rows}
    assert (result.code, len(rows)) == (1, 9)
    assert [rows["posted"][key] for key in ("on", "RP", "UCAP_RP", "error")] == [
        "6/15/2022",
        "22.77",
        "23.54",
        "",
    ]
    rp = F("164.34") * F("348.8") / (6 * (F("348.5") * F(145, 180) + F("374.1") * F(67, 180)))
    assert_agrees(rows["changed"]["UCAP_RP"], rp / F("0.95"))
    causes = {
        "old": "0 <= EFORd < 1",
        "gap": "not on record",
        "unreadable": "n/a",
        "unknown": "Albany",
    }
    causes |= {"early": "not yet in force", "undated": "blank", "shifted": "more cells"}
    for case, words in causes.items():
        assert (words in rows[case]["error"], rows[case]["RP"]) == (True, ""), case


def test_seasons_past_the_last_date_in_the_book(batch):
    given = "ARV=120 LOE=103% WSR=1.06 ZCPR=118% SummerShare=65% AssmdCap=1 SDMNC=1"
    settings = [word for one in given.split() for word in ("--set", one)]
    rows = batch(
        "on,WDMNC\n2040-06-01,1\n2040-12-01,1\n", "RP", "--for", "locality=NYC", *settings
    ).rows
    assert [row["RP"] for row in rows] == ["15.6", "14"]


def test_a_cell_for_another_member_or_an_untaken_branch_leaves_the_posted_figure(batch, write_book):
    code = "input k\ninput x per zone\nrule y per zone = if k > 0 then x else 1\nrule z per zone = 2 * y"
    book = write_book(code + "\nvalues from 2020-01-01 to 2020-12-31\n k = 0, x = 1, y = ~1.1")
    arguments = ("z", "--book", book, "--on", "2020-01-01")
    assert [row["z"] for row in batch("zone,x[South]\nNorth,5\nSouth,5\n", *arguments).rows] == [
        "2.2",
        "2.2",
    ]
    assert [row["z"] for row in batch("zone,x,k\nNorth,5,1\nNorth,5,0\n", *arguments).rows] == [
        "10",
        "2",
    ]


def test_an_ambiguous_date_needs_the_option_or_another_row(batch):
    text, nyc = "on\n5/4/2023\n", ("RP", "--for", "locality=NYC")
    assert "--dates" in batch(text, *nyc).rows[0]["error"]
    assert batch(text, *nyc, "--dates", "dmy").rows[0]["RP"] == "22.77"
    assert batch(text + "5/14/2023\n", *nyc).rows[0]["RP"] == "21.2"


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("WSR,wsr", "both give WSR"),
        ("WSR,RP", "already has a column"),
        ("WSR,NetEAS (MW)", "NetEAS is in"),
        ("WSR,LOE", "add a column headed locality"),
    ],
)
def test_a_bad_header_leaves_the_last_output_whole(batch, tmp_path, header, words):
    (tmp_path / "out.csv").write_text("earlier")
    members = () if "locality" in words else ("--for", "locality=NYC")
    result = batch(f"{header}\n1,1\n", "RP", "--on", "2023-05-01", *members)
    assert (result.code, words in result.err) == (2, True)
    assert ((tmp_path / "out.csv").read_text(), sorted(f.name for f in tmp_path.iterdir())) == (
        "earlier",
        ["in.csv", "out.csv"],
    )


def test_an_interruption_leaves_nothing_half_written(nyiso, tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nyiso.on("2023-05-01").batch_file(
            {"locality": "NYC,LI"}, "RP", tmp_path / "out.xlsx", progress=interrupt
        )
    assert list(tmp_path.iterdir()) == []


def test_the_input_is_never_overwritten(batch, tmp_path):
    (tmp_path / "link.csv").symlink_to("in.csv")
    for output in ("in.csv", "link.csv"):
        assert "one of the inputs" in batch("locality\nNYC\n", "RP", output=output).err


def test_a_near_miss_is_pointed_out(batch):
    result = batch("locality,NetEAZ,Date,EFORd\nNYC,1,x,1\n", "RP", "--on", "2023-05-01")
    assert all(
        words in result.err for words in ("did you mean NetEAS?", 'head the column "on"', "EFORd")
    )
    assert result.rows[0]["RP"] == "21.2"


def test_text_never_becomes_a_formula(batch, tmp_path):
    text, arguments = "locality,=A1,id\nNYC,=1+1,007\nNYC,-2.5,@x\n", ("RP", "--on", "2023-05-01")
    assert [list(row.items())[1:3] for row in batch(text, *arguments).rows] == [
        [("'=A1", "'=1+1"), ("id", "007")],
        [("'=A1", "-2.5"), ("id", "'@x")],
    ]
    batch(text, *arguments, output="out.xlsx")
    written = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in written[2][1:4]] == [
        ("=1+1", "s"),
        ("007", "s"),
        (21.2, "n"),
    ]


def test_a_workbook_with_dates_and_percentages(nyiso, tmp_path):
    workbook = openpyxl.Workbook()
    for row in (
        ["on", "locality", "EFORd (%)"],
        [date(2022, 6, 1), "NYC", 0.05],
        [date(2022, 6, 1), "NYC", 5],
    ):
        workbook.active.append(row)
    workbook.active["C2"].number_format = "0.0%"
    workbook.save(tmp_path / "in.xlsx")
    nyiso.on().batch_file(tmp_path / "in.xlsx", "UCAP_RP", tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet")["UCAP_RP"].to_list() == pytest.approx(
        [22.77 / 0.95] * 2
    )


def test_frames_come_back_as_they_went_in(nyiso):
    edition, columns = (
        nyiso.on("2022-06-01"),
        {"locality": ["NYC"] * 3, "EFORd": [0.05, None, 2.0], "n": [1, 2, 3]},
    )
    polars, pandas = (
        edition.batch(pl.DataFrame(columns), "UCAP_RP"),
        edition.batch(pd.DataFrame(columns, index=list("abc")), "UCAP_RP"),
    )
    assert list(polars.columns) == list(pandas.columns) == [*columns, "UCAP_RP", "error"]
    assert polars["UCAP_RP"].to_list() == [pytest.approx(22.77 / 0.95), 23.54, None]
    assert (pandas.loc["b", "UCAP_RP"], "EFORd" in pandas.loc["c", "error"]) == (23.54, True)
    assert edition.batch(pl.DataFrame(columns).clear(), "UCAP_RP").shape == (0, 5)
    assert (
        edition.batch(
            pl.DataFrame({"EFORd": [float("nan"), float("inf")]}), "UCAP_RP", {"locality": "NYC"}
        )["error"].count()
        == 2
    )
