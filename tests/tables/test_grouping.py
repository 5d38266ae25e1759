"""Tables that say how their rows are grouped: by their own years, without nesting, or hour by hour."""

import openpyxl
import pytest

import spreadsheet
import tariffbook

FRONT = "dimension zone: Land, City\nmember City of zone within Land\nyear starts 05-01"
CODE = """
    table Sales years end 08-31
      column Day date
      column zone not nested
      column Size
    rule Total per zone by year = sum(Size over Sales by zone, year)
"""
ROWS = "2020-08-31,Land,1\n2020-09-01,Land,10\n2021-08-31,Land,100\n2020-08-31,City,1000\n2021-01-01,City,5\n"
HOURLY = """
    table Meter every hour
      column Stamp time
      column Use
    rule Whole = sum(Use over Meter)
    rule Monthly by month = sum(Use over Meter by month)
"""


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("copies", [1, 300])
def test_years_are_named_for_their_end_and_rows_stay_with_their_own_member(
    make_book, tmp_path, program, copies
):
    (tmp_path / "sales.csv").write_text("Day,zone,Size\n" + ROWS * copies)
    edition, tables = (
        make_book(CODE, front=FRONT).on("2022-01-01"),
        {"Sales": tmp_path / "sales.csv"},
    )
    expected = {"Land_2020": 1, "Land_2021": 110, "City_2020": 1000, "City_2021": 5}
    expected = {name: value * copies for name, value in expected.items()}
    assert {
        "_".join(a.where.values()): a.value for a in edition.evaluate_all("Total", tables=tables)
    } == expected
    edition.export(tmp_path / "book.xlsx", tables=tables)
    openpyxl.load_workbook(tmp_path / "book.xlsx").save(tmp_path / "plain.xlsx")
    (found,) = spreadsheet.recalculated(program, [tmp_path / "plain.xlsx"])
    assert {name: spreadsheet.cell(found, f"Total_{name}").value for name in expected} == expected


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("offset", ["", "-05:00"])
def test_every_hour_with_no_time_zone(make_book, tmp_path, offset):
    stamps = [f"2021-02-{d:02}T{h:02}:00{offset}" for d in range(1, 29) for h in range(24)]
    edition, tables = make_book(HOURLY).on("2022-01-01"), {"Meter": tmp_path / "meter.csv"}

    def answers(some):
        tables["Meter"].write_text("Stamp,Use\n" + "".join(f"{x},1\n" for x in some))
        return [
            a.value or a.reason for a in edition.evaluate_all(["Whole", "Monthly"], tables=tables)
        ]

    assert answers(stamps[::-1]) == [672, 672]
    whole, monthly = answers(stamps[1:])
    assert (whole, "the hour 2021-02-01 00:00 of Meter" in monthly) == (671, True)
    assert all(
        "none at 2021-02-03 04:30" in x for x in answers([*stamps, f"2021-02-03T04:30{offset}"])
    )


def test_a_change_of_grouping_is_a_change(make_book):
    book = make_book(CODE, CODE.replace(" not nested", ""), front=FRONT)
    assert [change.name for change in book.revision("1").diff(book.revision("2")).changes] == [
        "Sales"
    ]


@pytest.mark.parametrize(
    "code",
    [
        "table T every hour\n  column Day date",
        "table T years end 08-31\n  column Size",
        "table T\n  column Size not nested",
    ],
)
def test_a_trait_needs_its_column(make_book, code):
    with pytest.raises(tariffbook.BookError, match=r"needs|no nesting"):
        make_book(code)


@pytest.mark.filterwarnings("ignore")
def test_a_member_with_no_hour_of_a_period_is_missed_as_one_with_some_is(make_book, tmp_path):
    book = make_book(HOURLY.replace("column Use", "column zone\n      column Use"))
    rows = [f"2021-02-{d:02}T{h:02}:00,North,1\n" for d in range(1, 29) for h in range(24)]
    (tmp_path / "meter.csv").write_text(
        "Stamp,zone,Use\n2021-03-01T00:00,South,1\n" + "".join(rows)
    )
    tables = {"Meter": tmp_path / "meter.csv"}
    (answer,) = book.on("2022-01-01").evaluate_all("Monthly", "2021-02", tables=tables)
    assert "the hours of 2021-02-01 to 2021-02-28 of Meter for South" in answer.reason
