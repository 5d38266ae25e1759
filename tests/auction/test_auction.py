import csv
from fractions import Fraction as F
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

NYC_2022 = ("--on", "2022-06-01", "--for", "locality=NYC")
NYC_2008 = ("--on", "2008-05-01", "--for", "locality=NYC", "--set", "UCAP_MaxPrice=25")
CURVES_2006 = {
    "EFORd": "0%",
    "MaxPrice": 25,
    "UCAP_Requirement[NYCA]": 100,
    "UCAP_Requirement[NYC]": 40,
    "UCAP_Requirement[LI]": 20,
}
UNITS = Path(__file__).parents[2] / "examples/invented-units.csv"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    def written(header, *rows):
        path = tmp_path_factory.mktemp("auction") / "table.csv"
        path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
        return path

    return written


@pytest.fixture
def auction(run, table):
    return lambda rows, *more, header="id,locality,mw,price": run(
        "auction", table(header, *rows.split()), *more
    )


def test_the_courses_exercise(auction):
    curve = ("--set", "UCAP_Requirement=37230", "--set", "EFORd=9%", "--for", "locality=NYCA")
    result = auction(
        "a,NYCA,4000,0.01 b,NYCA,500,9",
        "--on",
        "2006-06-01",
        *curve,
        "--set",
        "MaxPrice=20",
        "--certified",
        "NYCA=36,000",
        "--json",
    ).json
    state = result["regions"][0]
    assert (result["cleared"]["NYCA"], [award["mw"] for award in result["awards"]]) == (
        "4000",
        ["4000", "0"],
    )
    assert (state["supply"], state["deficiency_awarded"], state["excess_awarded"]) == (
        "40000",
        "1230",
        "2770",
    )


def test_the_may_2008_example(auction):
    result = auction("generators,NYC,9353,0 scr,NYC,450,0", *NYC_2008, "--json").json
    assert abs(F(result["prices"]["NYC"]) - F("14.35") * (10515 - 9803) / (10515 - 8911)) < 1e-15
    assert "NYC   6.37" in auction("all,J,9803,0", *NYC_2008).out


@pytest.mark.parametrize(
    ("rows", "certified", "price", "set_by", "awards"),
    [
        ("a,NYC,338,5 b,NYC,100,20", 9000, "11.77", "curve", "338 0"),
        ("a,NYC,300,11.77 b,NYC,100,11.77", 9000, "11.77", "offer", "253.5 84.5"),
        ("a,NYC,1000,12", 9000, "12", "offer", "322.9"),
        ("a,NYC,100,1 b,NYC,100,30", 7000, "28.13", "maximum", "100 0"),
        ("a,NYC,3000,0 b,NYC,1,0.01", 9000, "0", "zero", "3000 0"),
        ("", 8567, "23.54", "curve", ""),
        ("", 0, "28.13", "maximum", ""),
    ],
)
def test_what_sets_the_price(auction, rows, certified, price, set_by, awards):
    result = auction(rows, *NYC_2022, "--certified", f"NYC={certified}", "--json").json
    assert (result["prices"], result["regions"][0]["set_by"]) == ({"NYC": price}, set_by)
    assert [award["mw"] for award in result["awards"]] == awards.split()


def test_a_locality_never_clears_below_the_state(nyiso, table):
    offers = table("id,locality,mw,price", "a,NYC,50,0", "b,LI,10,0")
    result = nyiso.on("2006-06-01").auction(offers, set=CURVES_2006, certified={"NYCA": 40})
    assert result.prices == {"NYCA": F("7.09"), "NYC": F("7.09"), "LI": 25}
    assert [(r.cleared, r.set_by) for r in result.regions] == [
        (60, "curve"),
        (50, "enclosing"),
        (10, "maximum"),
    ]
    assert [award.payment for award in result.awards] == [354_500, 250_000]


@pytest.mark.parametrize(
    ("day", "cap"), [("2006-06-01", 105 / F("10.2")), ("2006-12-01", 70 / F("10.2"))]
)
def test_a_mitigated_owner_is_paid_no_more_than_its_cap_for_the_season(nyiso, table, day, cap):
    offers = table(
        "id,locality,mw,price,owner,mitigated", "a,NYC,30,0,Harbor Power,yes", "b,NYC,10,0,,"
    )
    settings = CURVES_2006 | {"RP": "14.34"}
    result = nyiso.on(day).auction(offers, {"locality": "NYC"}, settings, tables={"Units": UNITS})
    assert [award.price_paid for award in result.awards] == [cap, F("14.34")]
    assert result.excess_amount == (F("14.34") - cap) * 30_000
    assert result.evidence == "reconstructed"


def test_offers_above_the_default_reference_price_are_flagged_and_can_be_held_to_it(auction):
    rows, header = (
        "low,NYC,9000,0,yes high,NYC,803,12,yes other,NYC,50,30,no",
        "id,locality,mw,price,mitigated",
    )
    offered, held = (
        auction(rows, *NYC_2008, *more, "--json", header=header).json
        for more in ((), ["--mitigate"])
    )
    assert [award["flagged"] for award in offered["awards"]] == [False, True, False]
    assert (
        offered["prices"]["NYC"],
        held["prices"]["NYC"],
        held["regions"][0]["price_as_offered"],
    ) == ("12", "6.37", "12")


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["NYCA", "NYC", "LI"]),
        st.integers(0, 40),
        st.integers(0, 20),
        st.booleans(),
    ),
    max_size=6,
)


@settings(max_examples=25)
@given(ROWS, ROWS)
def test_charges_equal_payments_plus_the_excess_amount(nyiso, table, offers, buyers):
    offers = table(
        "id,locality,mw,price,mitigated",
        *(f"o{n},{','.join(map(str, row))}" for n, row in enumerate(offers)),
    )
    buyers = table(
        "id,locality,load,deficiency",
        "city,NYC,7,0",
        "island,LI,3,0",
        *(f"b{n},{r},{load},{short}" for n, (r, load, short, _) in enumerate(buyers)),
    )
    settings = CURVES_2006 | {"Rn": "1.05", "R": "1.06"}
    result = nyiso.on("2006-06-01").auction(
        offers, set=settings, certified={"NYCA": 30}, buyers=buyers
    )
    paid, kept = (
        sum(getattr(award, part) for award in result.awards)
        for part in ("payment", "excess_amount")
    )
    assert (sum(result.charges.values()), result.payments, result.excess_amount) == (
        paid + kept,
        paid,
        kept,
    )


def test_deficiencies_come_first_and_the_excess_goes_by_load(nyiso, table):
    offers, buyers = (
        table("id,locality,mw,price", "a,NYC,338,5"),
        table("id,locality,load,deficiency", "x,NYC,3000,38", "y,NYC,1000,0"),
    )
    result = nyiso.on("2022-06-01").auction(
        offers, {"locality": "NYC"}, certified={"NYC": 9000}, buyers=buyers
    )
    assert [(a.deficiency_covered, a.excess, a.charge) for a in result.allocations] == [
        (38, 225, 263 * 11_770),
        (0, 75, 75 * 11_770),
    ]


def test_every_bad_row_is_named(auction):
    result = auction("a,NYC,-1,5 a,NYC,1,5 b,Albany,1,5 c,NYC,1, d,LI,1,1", *NYC_2022)
    assert (result.code, result.out) == (2, "")
    for words in (
        "row 2: mw: -1 is negative",
        'row 3: the id "a" is also in row 2',
        "row 4: locality",
        "row 5: price is blank",
        "row 6",
    ):
        assert words in result.err


def test_a_region_around_the_offers_needs_its_curve(auction):
    result = auction("a,NYC,1,5", "--on", "2022-06-01")
    assert (result.code, "--for locality" in result.err, "LI:" in result.err) == (3, True, False)


def test_a_curve_that_rises_is_refused(run, write_book, table):
    code = 'input Q [MW] per zone\ninput R [MW] per zone\nrule P [$/MW] per zone = Q * 1 [$/MW^2]\nauction "A": P against Q step 1 [MW] requirement R'
    result = run(
        "auction",
        table("id,zone,mw,price", "a,North,5,1"),
        "--book",
        write_book(code),
        "--set",
        "R=1",
    )
    assert (result.code, "rises" in result.err) == (2, True)


def test_files_and_the_chart(auction, tmp_path):
    for name in ("awards.csv", "all.xlsx"):
        auction(
            "=1+1,NYC,338,5",
            *NYC_2022,
            "--certified",
            "NYC=9000",
            "-o",
            tmp_path / name,
            "--chart",
            tmp_path / "stack.svg",
        )
    (row,) = csv.DictReader((tmp_path / "awards.csv").read_text().splitlines())
    assert (row["id"], row["payment"]) == ("'=1+1", "3978260")
    workbook = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert (workbook["Regions"]["C2"].value, workbook["Awards"]["A2"].data_type) == (11.77, "s")
    assert "NYC: $11.77/kW-month" in (tmp_path / "stack.svg").read_text()


def test_a_curve_need_not_have_a_dimension(write_book, run, tmp_path):
    code = """
        input Supply [MW]
        input Needed [MW]
        rule Price [$/MW] = interpolate(Supply, (100 [MW], 50 [$/MW]), (200 [MW], 0))
        auction "Spot": Price against Supply step 1 [MW] requirement Needed
        values from 2020-01-01
          Needed = 150
    """
    (tmp_path / "offers.csv").write_text("id,mw,price\na,100,0\nb,100,20\n")
    (tmp_path / "buyers.csv").write_text("id,load,deficiency\nx,1,140\n")
    options = (
        "--book",
        write_book(code),
        "--on",
        "2020-06-01",
        "--buyers",
        tmp_path / "buyers.csv",
    )
    result = run("auction", tmp_path / "offers.csv", "--certified", "10", "--json", *options).json
    assert (result["prices"], result["cleared"]) == ({"All": "20"}, {"All": "150"})
    assert result["charges"] == {"x": "3000"}
