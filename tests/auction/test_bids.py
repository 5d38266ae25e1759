"""The auctions of bids in the bundled book, and a month carried through all three. Orders are invented."""

import csv
from fractions import Fraction as F

import openpyxl
import pytest

import tariffbook

HEAD = "id,locality,mw,price"
MARKED = f"{HEAD},owner,mitigated"
CAPS = ["--set", "R=1.06", "--set", "Rn=1.05"]
SUMMER_CAP = 105 / F("10.2")
STRIP = ["--on", "summer 2006"]


@pytest.fixture
def file(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text("\n".join(text.split()) + "\n", encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def clear(run, file):
    return lambda offers, bids, *more: run(
        "auction", file("offers.csv", offers), "--bids", file("bids.csv", bids), *more
    )


def awarded(rows):
    return {row["id"]: F(row["mw"]) for row in rows}


def test_a_strip_is_one_block_of_six_months(clear):
    offers = f"{HEAD} up,NYCA,100,2 city,NYC,50,9 dear,NYC,50,12 isle,LI,30,1"
    bids = f"{HEAD} state,NYCA,110,4 town,NYC,70,13 shore,LI,10,8"
    result = clear(offers, bids, *STRIP, "--json").json
    assert result["prices"] == {"NYCA": "2", "NYC": "12", "LI": "2"}
    assert awarded(result["awards"]) == {"up": 90, "city": 50, "dear": 20, "isle": 30}
    assert awarded(result["bids"]) == {"state": 110, "town": 70, "shore": 10}
    assert (
        F(result["payments"])
        == sum(map(F, result["charges"].values()))
        == (120 * 2 + 70 * 12) * 1000
    )
    assert (result["auction"], result["length"], result["evidence"]) == (
        "Capability Period Auction",
        6,
        "reconstructed",
    )
    assert "Over the 6 months: 6,480,000.00." in clear(offers, bids, *STRIP).out


def test_each_month_clears_on_its_own(clear, tmp_path):
    offers = f"{HEAD},month a,NYCA,10,2,2006-07 a,NYCA,10,3,2006-06"
    bids = f"{HEAD},month b,NYCA,20,5,6/1/2006 b,NYCA,5,5,7/15/2006"
    result = clear(offers, bids, "--on", "2006-06", "--json", "-o", tmp_path / "out.csv").json
    assert {month: one["prices"]["NYCA"] for month, one in result["months"].items()} == {
        "2006-06": "5",
        "2006-07": "2",
    }
    assert [(x["month"], x["mw"]) for x in result["bids"]] == [("2006-06", "10"), ("2006-07", "5")]
    assert (result["payments"], result["units"]["money"]) == ("60000", "$")
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert [(x["side"], x["month"], x["payment"]) for x in rows] == [
        (side, *rest)
        for side in ("offer", "bid")
        for rest in (("2006-06", "50000"), ("2006-07", "10000"))
    ]


@pytest.mark.parametrize(
    ("on", "cap"), [("summer 2006", SUMMER_CAP), ("winter 2006/07", SUMMER_CAP * 2 / 3)]
)
def test_a_mitigated_seller_gets_the_lesser_of_price_and_cap(nyiso, file, on, cap):
    offers = file("o.csv", f"{MARKED} a,NYC,60,1,Harbor,yes b,NYC,60,12,,")
    result = nyiso.on(on).auction(
        offers, set={"R": "1.06", "Rn": "1.05"}, bids=file("b.csv", f"{HEAD} x,NYC,100,15")
    )
    assert [(a.mw, a.price_paid) for a in result.awards] == [(60, cap), (40, 12)]
    assert result.excess_amount == 60_000 * (12 - cap)
    assert sum(result.charges.values()) == result.payments + result.excess_amount


def test_mitigated_capacity_cannot_serve_load_outside_the_city_until_2008(clear):
    offers, bids = f"{MARKED} a,NYC,100,1,Harbor,yes", f"{HEAD} state,NYCA,100,10 town,NYC,30,12"
    before = clear(offers, bids, *STRIP, *CAPS, "--json").json
    assert (awarded(before["bids"]), before["prices"]["NYC"]) == ({"state": 0, "town": 30}, "10")
    after = clear(offers, bids, "--on", "summer 2009", "--json").json
    assert awarded(after["bids"]) == {"state": 70, "town": 30}
    assert any("No mitigation applies" in note for note in after["notes"])


def test_a_city_bid_under_the_states_price_is_met_by_confined_capacity_at_that_bid(clear):
    orders = f"{MARKED} a,NYC,100,1,Harbor,yes", f"{HEAD} state,NYCA,100,10 town,NYC,30,5"
    result = clear(*orders, *STRIP, *CAPS, "--json").json
    assert (result["prices"]["NYC"], result["regions"][1]["confined_price"]) == ("10", "5")
    assert (result["charges"]["town"], result["payments"]) == ("150000", "150000")
    assert "Confined price" in clear(*orders, *STRIP, *CAPS).out


def test_one_month_from_the_strip_to_its_bill(run, clear, file, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    offers = f"{MARKED} Harbor,NYC,900,6,Harbor,yes Island,NYC,200,6,,"
    bids = f"{HEAD} Town,NYC,600,9 Trader,NYC,100,8"
    assert clear(offers, bids, *STRIP, *CAPS, "--positions", first).code == 0
    # Harbor has sold 9/11 of 700 MW. The trader resells 40, and then offers 20 in the spot auction.
    more = ["--on", "2006-06", *CAPS, "--carry", first, "--positions", second]
    assert clear(f"{HEAD} Trader,NYC,40,7", f"{HEAD} Town,NYC,50,7.5", *more).code == 0
    curve = ["--set", "UCAP_RP=18", "--set", "UCAP_Requirement=900", "--set", "UCAP_MaxPrice=30"]
    words = ["--on", "2006-06", "--for", "locality=NYC", *CAPS, *curve, "--carry", second]
    words += ["--buyers", file("buyers.csv", "id,locality,load,deficiency Town,NYC,1,900")]
    spot = file("spot.csv", f"{MARKED} Harbor,NYC,300,0,Harbor,yes Trader,NYC,20,0,,")
    result = run("auction", spot, *words, "--json").json

    (city,) = result["regions"]
    assert (city["certified"], city["supply"]) == ("680", "1000")
    price = F(18) * (1062 - 1000) / 162
    (share,) = result["allocations"]
    assert (share["deficiency_covered"], share["excess"]) == ("260", "60")
    (left,) = result["unoffered"]
    assert F(left["mw"]) == pytest.approx(900 - F(6300, 11) - 300)
    owes = {(x["party"], x["auction"].split()[0]): F(x["owes"]) / 1000 for x in result["bill"]}
    assert owes == pytest.approx(
        {
            ("Harbor", "Capability"): -6 * F(6300, 11),
            ("Harbor", "ICAP"): -300 * price,
            ("Island", "Capability"): -6 * F(1400, 11),
            ("Town", "Capability"): 600 * 6,
            ("Town", "Monthly"): 300,
            ("Town", "ICAP"): 320 * price,
            ("Trader", "Capability"): 100 * 6,
            ("Trader", "Monthly"): -300,
            ("Trader", "ICAP"): -20 * price,
        }
    )
    assert "Flagged: Harbor has 27.273 MW" in run("auction", spot, *words).out
    july = run(
        "auction",
        spot,
        *(x.replace("2006-06", "2006-07") if isinstance(x, str) else x for x in words),
        "--json",
    )
    assert july.json["regions"][0]["certified"] == "680"
    assert july.json["allocations"][0]["deficiency_covered"] == "300"


def test_capacity_that_is_bought_back_is_unsold_again(clear, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.csv"
    clear(
        f"{MARKED} Harbor,NYC,100,1,Harbor,yes",
        f"{HEAD} Town,NYC,100,9",
        *STRIP,
        *CAPS,
        "--positions",
        first,
    )
    more = ["--on", "2006-06", *CAPS, "--carry", first, "--positions", second]
    clear(f"{HEAD} Town,NYC,30,1", f"{HEAD} Harbor,NYC,30,2", *more)
    unsold = [x for x in csv.DictReader(second.open()) if x["side"] == "unsold"]
    assert [(x["month"], x["owner"], x["mw"]) for x in unsold] == [("2006-06", "Harbor", "30")]


@pytest.mark.parametrize(
    ("offers", "bids", "more", "words"),
    [
        ("", "b,Mars,1,1", STRIP, 'bids.csv, row 2: locality: "Mars"'),
        ("", "b,NYC,-1,1", STRIP, "row 2: mw: -1 is negative"),
        ("", "b,NYC,1,", STRIP, "row 2: price is blank"),
        ("", "b,NYC,1,1 b,LI,1,1", STRIP, 'the id "b" is also in row 2'),
        ("", "b,G-J,1,1", STRIP, "GJ is not cleared on 2006-05-01"),
        ("", "", ["--on", "2006/07"], "neither a season nor within a month"),
        ("", "", [*STRIP, "--certified", "NYC=1"], "belong to the auction on a curve"),
        ("a,NYC,1,1,2006-11", "b,NYC,1,1,2006-06", STRIP, "2006-11 are outside summer 2006"),
        ("a,NYC,1,1,2006-05", "b,NYC,1,1,2006-06", ["--on", "2006-06"], "2006-05 are outside"),
        ("a,NYC,1,1,2006", "b,NYC,1,1,2006-06", STRIP, "row 2: month"),
        ("a,NYC,1,1,2006-06", "b,NYC,1,1", STRIP, "only one of the two files"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(clear, tmp_path, offers, bids, more, words):
    heads = (
        f"{HEAD}{',month' * (rows.split(' ')[0].count(',') > 3)} {rows}" for rows in (offers, bids)
    )
    result = clear(*heads, *more, "-o", tmp_path / "out.csv")
    assert (result.code, words in result.err, (tmp_path / "out.csv").exists()) == (
        2,
        True,
        False,
    ), result.err


def test_a_resale_must_be_where_it_was_bought_and_positions_must_be_for_the_month(
    run, clear, file, tmp_path
):
    first = tmp_path / "first.csv"
    clear(f"{HEAD} a,NYC,10,1", f"{HEAD} b,NYC,10,2", *STRIP, "--positions", first)
    result = clear(f"{HEAD} b,NYCA,5,1", HEAD, "--on", "2006-06", "--carry", first)
    assert '"b" bought capacity for NYC, and offers some in NYCA' in result.err
    spot = ["--on", "2008-05", "--for", "locality=NYC"]
    assert (
        "no position for 2008-05"
        in run("auction", file("o.csv", HEAD), *spot, "--carry", first).err
    )
    other = file("o.csv", f"{HEAD},month a,NYC,9803,0,2008-06")
    assert "2008-06 is not the month of" in run("auction", other, *spot).err


def test_workbooks_and_charts(clear, tmp_path):
    orders = f"{HEAD} =1+1,NYC,10,1 b,NYCA,5,1", f"{HEAD} x,NYCA,8,2"
    clear(*orders, *STRIP, "-o", tmp_path / "out.xlsx", "--chart", tmp_path / "out.svg")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Regions", "Awards", "Bids", "Notes"]
    assert (book["Awards"]["A2"].data_type, book["Bids"]["E2"].value) == ("s", 8)
    assert "NYCA: $1.00/kW-month" in (tmp_path / "out.svg").read_text()


def test_a_book_declares_its_own(make_book, file):
    code = 'input Price [$/kW-month]\ninput Size [MW]\nauction "Open": Price against Size with bids by month'
    book, orders = make_book(code), file("o.csv", "id,mw,price a,5,2")
    assert book.check().findings == []
    assert book.on("2020-03").auction(orders, bids=orders).bids[0].mw == 5
    with pytest.raises(tariffbook.NoAnswer, match="no auction on a curve"):
        book.on("2020-03-01").auction(orders)
    assert make_book(code.replace("by month", "by season")).check().findings[0].code == "bad-date"


POSITIONS = "month,auction,party,locality,side,mw,price,owner"
DEAL = "2006-06,Deal,Harbor,NYC,sold,100,5,Harbor 2006-06,Deal,Trader,NYC,bought,100,5,"
JUNE = ["--on", "2006-06", *CAPS]


@pytest.mark.parametrize(
    ("offer", "bid", "positions", "said"),
    [
        ("Same", "Same", DEAL, "is the id of an offer and of a bid"),
        ("1", "Town", DEAL, "names no party"),
        ("trader", "Town", DEAL, '"trader" and "Trader" look like the same party'),
        ("Trader", "Town", f"{DEAL} {DEAL}", 'says twice that "Harbor" sold 100 for 2006-06'),
        ("Trader", "Town", DEAL.replace("2006-06", "2006-05"), "has no position for 2006-06"),
    ],
)
def test_positions_that_could_be_counted_wrongly_are_refused(
    clear, file, offer, bid, positions, said
):
    carry = file("carry.csv", f"{POSITIONS} {positions}")
    result = clear(f"{HEAD} {offer},NYC,50,7", f"{HEAD} {bid},NYC,50,9", *JUNE, "--carry", carry)
    assert (result.code, result.out) == (2, "")
    assert said in result.err


def test_a_strip_is_held_once_and_like_awards_share_a_row(clear, tmp_path):
    orders = f"{HEAD},party a,NYC,50,7,Plant b,NYC,50,7,Plant", f"{HEAD} Town,NYC,100,9"
    assert clear(*orders, *STRIP, "--positions", tmp_path / "strip.csv").code == 0
    rows = list(csv.DictReader((tmp_path / "strip.csv").read_text().splitlines()))
    assert [row["mw"] for row in rows if row["party"] == "Plant"] == ["100"] * 6
    again = clear(*orders, *STRIP, "--carry", tmp_path / "strip.csv")
    assert "already have the Capability Period Auction" in again.err


@pytest.mark.parametrize(
    ("offer", "positions", "said", "unsaid"),
    [
        (",", DEAL, "Not capped or confined: the resales of Trader", "bought and"),
        ("Harbor,yes", DEAL, "Taken as resales: the offers of Trader", "Not capped"),
        (",", DEAL.split()[1], "have 100 MW bought and 0 MW sold", "Not capped"),
    ],
)
def test_what_is_made_of_carried_positions_is_said(clear, file, offer, positions, said, unsaid):
    carry = file("carry.csv", f"{POSITIONS} {positions}")
    out = clear(
        f"{MARKED} Trader,NYC,50,7,{offer}", f"{HEAD} Town,NYC,50,9", *JUNE, "--carry", carry
    ).out
    assert said in out
    assert unsaid not in out


@pytest.mark.parametrize(
    ("heading", "cell", "name"),
    [
        ("Mitigated?", "yes", "mitigated"),
        ("Market_mitigation", "yes", "mitigated"),
        ("Delivery_month", "2006-06", "month"),
    ],
)
def test_a_column_that_is_nearly_an_optional_one_is_not_passed_over(clear, heading, cell, name):
    result = clear(f"{HEAD},{heading},remark a,NYC,50,7,{cell},x", f"{HEAD} Town,NYC,50,9", *JUNE)
    assert f'--column "{heading}={name}"' in result.err
    assert "remark" not in result.err
