"""A place belongs to the member that covers it, or else to the one around that."""

import polars as pl
import pytest

import tariffbook

FRONT = """
    dimension zone: Land, Valley
    member Valley of zone covers "Elm", "Oak" within Land from 2021-01-01
"""
CODE = """
    input Rate per zone
    input Supply per zone
    input Need per zone
    table Sites
      column zone
      column Size
    rule Fee per zone = 2 * Rate
    rule Outside = sum(Size * Rate over Sites where zone is Land)
    rule Price per zone = max(0, Rate * (2 - Supply / Need))
    auction "Spot": Price against Supply step 1 requirement Need
    values from 2020-01-01
      Rate[Land] = 3, Rate[Valley] = 5, Need = 10
"""


@pytest.fixture(scope="module")
def book(make_book):
    return make_book(CODE, front=FRONT)


def test_in_a_question_and_a_setting(book):
    parts = book.on("2020 to 2021").evaluate_all("Fee", {"zone": "elm"}, {"Rate[Oak]": 4})
    assert [(a.where["zone"], a.value) for a in parts] == [("Land", 8), ("Valley", 8)]
    assert book.on("2020-06-01").evaluate_all("Fee", {"zone": "Valley"})[0].value is None


@pytest.mark.parametrize("copies", [1, 500])
def test_in_a_table(book, tmp_path, copies):
    (tmp_path / "sites.csv").write_text("zone,Size\n" + "Land,1\nElm,10\nOak,100\n" * copies)
    parts = book.on("2020 to 2021").evaluate_all(
        "Outside", tables={"Sites": tmp_path / "sites.csv"}
    )
    assert [a.value for a in parts] == [333 * copies, 3 * copies]


def test_in_a_batch(book):
    rows = pl.DataFrame({"on": ["2020-06-01", "2021-06-01"] * 25, "zone": "Elm"})
    assert book.on("2021-06-01").batch(rows, "Fee")["Fee"].to_list() == [6, 10] * 25
    rows = rows.drop("zone").with_columns(pl.lit(7).alias("Rate[Oak]"))
    assert book.on("2021-06-01").batch(rows, "Fee", {"zone": "Elm"})["Fee"].to_list() == [14] * 50


def test_in_an_auction(book, tmp_path):
    (tmp_path / "offers.csv").write_text("id,zone,mw,price\na,Elm,10,0\n")
    found = (book.on(day).auction(tmp_path / "offers.csv") for day in ("2020-06-01", "2021-06-01"))
    assert [one.prices for one in found] == [{"Land": 3}, {"Land": 3, "Valley": 5}]


def test_in_an_import(write_book, tmp_path):
    folder, table = write_book(CODE, front=FRONT), tmp_path / "rates.csv"
    table.write_text("period,zone,Rate\n2020,Elm,6\n2021,Elm,7\n")
    tariffbook.load(folder).import_table(table, tmp_path / "more/new.md", "Invented", "2022-01-01")
    answers = tariffbook.load(folder, tmp_path / "more").on("2020 to 2021").evaluate_all("Rate")
    assert [(a.where["zone"], a.value) for a in answers] == [
        ("Land", 6),
        ("Land", 3),
        ("Valley", 7),
    ]
    table.write_text("period,zone,Rate\n2020 to 2021,Elm,6\n")
    with pytest.raises(tariffbook.InputError, match="in Land and then in Valley"):
        tariffbook.load(folder).import_table(table, tmp_path / "other.md", "Invented", "2022-01-01")
