"""The wider record, and the edges of the bundled book. Expected values are printed or worked here."""

from datetime import date
from fractions import Fraction as F
from pathlib import Path

import openpyxl
import pytest

import tariffbook

UNITS = Path(__file__).parents[2] / "examples/invented-units.csv"
NYC, NYCA = {"locality": "NYC"}, {"locality": "NYCA"}


def months_answered(book, name):
    answers = book.on("2003-05 to 2026-12").evaluate_all(name)
    spans = ((a.start, a.end) for a in answers if a.value is not None)
    return sum((b.year - a.year) * 12 + b.month - a.month + 1 for a, b in spans)


@pytest.mark.parametrize(
    ("name", "count"),
    [("RP", 378), ("LCR", 1004 - 8), ("SpotPrice", 84 * 4), ("DefaultRefPrice", 195)],
)
def test_locality_months_with_an_answer(nyiso, name, count):
    assert months_answered(nyiso, name) == count


@pytest.mark.parametrize(
    ("name", "day", "member", "value", "evidence"),
    [
        ("LCR", "2003-05-01", "NYCA", "1.18", "second-hand"),
        ("LCR", "2008-05-31", "NYC", "0.8", "primary"),
        ("LCR", "2008-06-01", "NYC", "0.8", "second-hand"),
        ("LCR", "2018-12-01", "GJ", "0.945", "second-hand"),
        ("LCR", "2022-12-01", "NYC", "0.812", "primary"),
        ("LCR", "2027-04-30", "LI", "1.103", "second-hand"),
        ("SpotPrice", "2017-05-31", "GJ", "10.28", "second-hand"),
        ("SpotPrice", "2026-10-01", "NYC", "12.60", "second-hand"),
        ("StripPrice", "2015-10-31", "NYC", "15.50", "second-hand"),
        ("StripPrice", "2027-04-30", "LI", "3.93", "second-hand"),
        ("DefaultRefPrice", "2008-06-01", "NYC", "5.85", "second-hand"),
        ("DefaultRefPrice", "2024-07-31", "NYC", "14.21", "second-hand"),
        ("UCAP_Requirement", "2020-10-31", "NYCA", "35213", "second-hand"),
        ("UCAP_RP", "2025-06-01", "NYC", "27.43", "second-hand"),
        ("UCAP_MaxPrice", "2025-06-01", "NYC", "65.23", "second-hand"),
        ("UCAP_ZCP", "2025-06-01", "NYC", "9665.5", "second-hand"),
        ("RP", "2026-10-31", "LI", "7.89", "second-hand"),
        ("RawNetEAS", "2023-05-01", "LI", "88.68", "primary"),
        ("NetEAS", "2024-05-01", "NYC", F("229.11") - F("150.98"), "reconstructed"),
        ("NetEAS", "2025-05-01", "NYCA", "77.15", "second-hand"),
        ("LOE", "2021-05-01", "LI", "1.065", "reconstructed"),
        ("SDMNC", "2024-05-01", "GJ", "348.2", "reconstructed"),
        ("SDMNC", "2023-05-01", "GJ", "348.2", "primary"),
        ("RP", "2008-05-31", "NYC", "13.36", "primary"),
        ("RP", "2008-06-01", "NYC", "13.36", "reconstructed"),
        ("UCAP_RP", "2008-10-31", "NYC", "14.35", "reconstructed"),
        ("AMPC", "2005-04-30", None, "105", "primary"),
        ("AMPC", "2008-04-30", None, "105", "reconstructed"),
        ("ZCPR", "2021-05-01", "GJ", "1.15", "second-hand"),
        ("ZCPR", "2022-05-01", "GJ", "1.15", "primary"),
        ("ZCPR", "2024-05-01", "GJ", "1.15", "second-hand"),
        ("VSS", "2021-05-01", None, "2.04", "reconstructed"),
        ("VSS", "2023-05-01", None, "2.04", "primary"),
        ("VSS", "2024-05-01", None, "2.04", "reconstructed"),
        ("Escalation", "2021-05-01", "NYC", "0", "reconstructed"),
    ],
)
def test_figures_and_their_grades(nyiso, name, day, member, value, evidence):
    answer = nyiso.on(day).evaluate(name, {"locality": member} if member else None)
    assert (answer.value, answer.evidence) == (F(value), evidence)


@pytest.mark.parametrize(
    ("name", "day"),
    [("SpotPrice", "2025-09-01"), ("SpotPrice", "2022-12-01"), ("EFORd", "2022-11-01")],
)
def test_blanks_stay_gaps(nyiso, name, day):
    assert {answer.value for answer in nyiso.on(day).evaluate_all(name)} == {None}


def test_the_city_has_two_requirements_in_2026(nyiso):
    with pytest.raises(tariffbook.NoAnswer, match="--scenario CHPE-out"):
        nyiso.on("2026-06-01").evaluate("LCR", NYC)
    cases = (nyiso.on("2026/27", scenario=name) for name in ("CHPE-out", "CHPE-in"))
    assert [case.evaluate("LCR", NYC).value for case in cases] == [F("0.826"), F("0.864")]


def test_may_2008_keeps_the_example_with_the_posted_price_beside_it(nyiso):
    answer = nyiso.on("2008-05").evaluate("DefaultRefPrice")
    assert answer.value == F("6.37")
    assert any("5.36" in note for note in answer.notes)


def test_the_surplus_behind_a_spot_price(nyiso):
    state, gj, city, _ = nyiso.on("2022-06-01").evaluate_all("ImpliedExcess")
    assert state.value == F("0.12") * (1 - F("3.33") * (1 - F("0.0978")) / F("8.87"))
    assert city.value == F("0.18") * (1 - F("3.51") / F("23.54"))
    assert gj.value is None
    assert "the region around it set the price" in gj.reason
    assert (
        nyiso.on("2022-06-01")
        .evaluate_all("ImpliedExcess", NYC, {"SpotPrice[NYC]": "28.13"})[0]
        .value
        is None
    )


def test_the_level_of_excess_as_the_course_has_it(nyiso):
    posted, worked = nyiso.on("2022-06-01").evaluate_all(["LOE", "PlantLOE"], NYC)
    assert (posted.value, worked.value) == (F("1.035"), 1 + F("348.8") / (10_906 * F("0.812")))


def test_a_list_of_units_feeds_the_caps_and_leaves_the_posted_price(nyiso, run, tmp_path):
    edition, tables = nyiso.on("2006-06-01"), {"Units": UNITS}
    assert edition.evaluate("RP", NYC, tables=tables).value == F("14.34")
    assert edition.evaluate("UCAP_RP", NYC, {"EFORd": "5%"}, tables=tables).value == F("14.34") / F(
        "0.95"
    )
    plant = {"ARV": 100, "AssmdCap": 1, "SDMNC": 1, "WDMNC": 1}
    assert edition.evaluate("RP", NYC, plant, tables=tables).value == 100 / (6 * (2 - F(6, 18)))

    offers = tmp_path / "offers.csv"
    offers.write_text("id,locality,mw,price,owner,mitigated\na,NYC,1000,1,Harbor Power,yes\n")
    more = ["--set", "EFORd=0%", "--set", "UCAP_Requirement=1000", "--table", f"Units={UNITS}"]
    result = run("auction", offers, "--on", "2006-06-01", "--for", "locality=NYC", *more, "--json")
    assert result.json["prices"] == {"NYC": "14.34"}
    assert abs(F(result.json["awards"][0]["price_paid"]) - 105 / F("10.2")) < 1e-9


@pytest.mark.parametrize(
    ("supply", "price"), [(10_400, 0), (6_400, F("28.13")), (9_338, F("23.54") / 2)]
)
def test_the_default_price_stays_on_the_curve(nyiso, supply, price):
    given = {"GeneratorUCAP": supply - 400, "SCR": 400}
    assert nyiso.on("2022-06-01").evaluate("DefaultRefPrice", set=given).value == price


def test_no_maximum_is_needed_at_or_above_the_requirement(nyiso, run, tmp_path):
    edition = nyiso.on("2008-05-01")
    price = F("14.35") * (10_515 - 9_803) / (10_515 - 8_911)
    assert edition.evaluate("UCAP_Price", NYC, {"UCAP_Supply": 9_803}).value == price
    assert edition.evaluate("UCAP_Price", NYC, {"UCAP_Supply": 8_911}).value == F("14.35")
    with pytest.raises(tariffbook.NoAnswer, match="MaxPrice"):
        edition.evaluate("UCAP_Price", NYC, {"UCAP_Supply": 8_910})
    with pytest.raises(tariffbook.InputError, match="must not be below the reference point"):
        edition.evaluate("UCAP_Price", NYC, {"UCAP_Supply": 9_803, "UCAP_MaxPrice": 5})

    offers = tmp_path / "offers.csv"
    offers.write_text("id,locality,mw,price\na,NYC,4000,0\nb,NYC,5803,2\nc,NYC,100,20\n")
    result = edition.auction(offers, NYC, chart=tmp_path / "stack.svg")
    assert (result.prices, result.regions[0].set_by) == ({"NYC": price}, "curve")
    offers.write_text("id,locality,mw,price\na,NYC,4000,0\n")
    with pytest.raises(tariffbook.NoAnswer, match=r"(?s)short of its requirement.*MaxPrice"):
        edition.auction(offers, NYC)


@pytest.mark.parametrize(
    ("name", "day", "member"),
    [
        ("EFORd", "2022-05-01", "NYC"),
        ("UCAP_RP", "2022-05-01", "NYC"),
        ("PeakLoad", "2022-05-01", "NYC"),
        ("LCR", "2022-05-01", "NYC"),
        ("LCR", "2023-05-01", "LI"),
        ("LCR", "2024-05-01", "GJ"),
        ("LCR", "2025-05-01", "NYCA"),
        ("CAF", "2025-05-01", "NYC"),
        ("SpotPrice", "2018-03-01", "NYC"),
        ("DefaultRefPrice", "2012-07-01", "NYC"),
    ],
)
def test_a_figure_is_not_known_before_its_first_day(nyiso, name, day, member):
    eve, where = date.fromordinal(date.fromisoformat(day).toordinal() - 1), {"locality": member}
    assert nyiso.on(day, known_on=day).evaluate(name, where).value is not None
    with pytest.raises(tariffbook.NoAnswer, match=f"--known-on {eve} leaves out {name}"):
        nyiso.on(day, known_on=eve).evaluate(name, where)


def test_from_may_2024_the_factor_on_quantities_is_no_outage_rate(nyiso):
    edition = nyiso.on("2024-06-01")
    assert "outage" not in next(n.label for n in edition.names() if n.name == "EFORd")
    answer = edition.evaluate("UCAP_Requirement", NYCA, {"EFORd": "10%"})
    assert (answer.value, answer.evidence) == (31_542 * F("1.22") * F("0.9"), "second-hand")
    assert "course" not in answer.source.casefold()


def test_cost_what_ifs_in_the_latest_years(nyiso):
    def summer(cone, earnings, excess, length):
        return (cone - F(earnings)) * F("0.65") / (6 * (1 - F(excess) / F(length)))

    answer = nyiso.on("summer 2025").evaluate("RP", NYC, {"GrossCONE": 250})
    assert (answer.value, answer.text) == (summer(250, "82.26", "2.23", 18), "$20.74/kW-month")
    assert nyiso.on("summer 2026").evaluate("RP", NYCA, {"GrossCONE": 150}).value == summer(
        150, "74.24", "0.52", 12
    )
    rp = nyiso.on("2024-06-01").evaluate("RP", NYC, {"GrossCONE": "229.11", "WSR": "1.067"})
    months = F("348.5") * F(145, 180) + F("374.1") * F(78, 180)
    assert rp.value == F("150.98") * F("348.8") / (6 * months)


def test_summers_posted_figure_is_not_shown_for_the_winter(nyiso):
    parts = nyiso.on("2022/23").evaluate_all("UCAP_RP", NYC, {"EFORd": "4%"})
    assert [(str(a.end), a.value, a.posted) for a in parts] == [
        ("2022-10-31", F("22.77") / F("0.96"), F("23.54")),
        ("2023-04-30", F("22.77") / F("0.96"), None),
    ]


def test_zones_g_to_i_were_rest_of_state_until_may_2014(nyiso):
    parts = nyiso.on("2014-04 to 2014-05").evaluate_all("LCR", {"locality": "Zone H"})
    assert [(a.where["locality"], a.value) for a in parts] == [
        ("NYCA", F("1.17")),
        ("GJ", F("0.88")),
    ]
    assert nyiso.on("2014-04").evaluate_all("LCR", {"locality": "G-J"})[0].value is None


def test_in_2003_the_cap_applied_though_its_shape_is_not_on_record(nyiso, tmp_path):
    offers = tmp_path / "offers.csv"
    offers.write_text("id,locality,mw,price,owner,mitigated\na,NYC,100,1,Harbor,yes\n")
    curve = {"UCAP_RP": 12, "UCAP_Requirement": 100, "ZCPR": "118%"}
    with pytest.raises(tariffbook.NoAnswer, match=r"\$105"):
        nyiso.on("2003-06-01").auction(offers, NYC, curve)
    result = nyiso.on("2003-06-01").auction(offers, NYC, curve | {"SeasonCap": 10})
    assert (result.awards[0].price_paid, result.excess_amount) == (10, 2 * 100_000)


def test_an_auction_shows_the_shortfall(run, tmp_path):
    offers = tmp_path / "offers.csv"
    offers.write_text("id,locality,mw,price\na,NYC,300,1\n")
    words = [
        "auction",
        offers,
        "--on",
        "summer 2022",
        "--for",
        "locality=NYC",
        "--certified",
        "NYC=8000",
    ]
    (region,) = run(*words, "--json").json["regions"]
    assert (region["deficiency_awarded"], region["shortfall"]) == ("300", "267")
    head, row, *_ = run(*words).out.splitlines()
    assert (head.split()[-1], row.split()[-1], "Deficiency" in head) == (
        "Shortfall",
        "267.0",
        False,
    )


def test_a_season_is_exported_without_its_monthly_prices(nyiso, tmp_path):
    nyiso.on("summer 2022").export(tmp_path / "summer.xlsx")
    book = openpyxl.load_workbook(tmp_path / "summer.xlsx", data_only=True)
    rows = {row[0]: row[3:7] for row in book["Inputs"].iter_rows(values_only=True)}
    assert (rows["SpotPrice"], rows["StripPrice"]) == ((None,) * 4, (3.4, 4.65, 5.16, 3.88))
    assert "DefaultRefPrice and SpotPrice change" in book["Inputs"]["A2"].value


@pytest.mark.parametrize(
    ("name", "day", "given", "words"),
    [
        (
            "UCAP_MaxPrice",
            "2025-12-01",
            {"WSR": "1.05", "PeakerDerate": "2%"},
            "winter formula is unchecked",
        ),
        (
            "RP",
            "2025-06-01",
            {"BaseGrossCONE": 200, "Escalation": "5%"},
            "GrossCONE only until 2025-04-30",
        ),
        ("DefaultRefPrice", "2008-06-01", {"Available": 9_000}, "only until 2008-05-31"),
        ("DefaultRefPrice", "2008-05-01", {"SCR": 400}, "draft illustration"),
        ("UCAP_RP", "2023-08-01", {"EFORd": "5%"}, "The filed values were not seen"),
        (
            "RP",
            "2019-06-01",
            {"ARV": 1, "AssmdCap": 1, "SDMNC": 1, "WDMNC": 1, "WSR": 1, "LOE": 1, "ZCPR": "1.1"},
            "year-to-year",
        ),
    ],
)
def test_a_caveat_travels(nyiso, name, day, given, words):
    answer = nyiso.on(day).evaluate(name, NYC, given)
    assert [words in caveat for caveat in answer.caveats].count(True) == 1
    assert set(answer.caveats) <= set(answer.notes)


def test_summer_and_posted_prices_carry_no_caveat(nyiso):
    assert nyiso.on("2025-06-01").evaluate("RP", NYC, {"GrossCONE": 250}).caveats == ()
    assert nyiso.on("2025-12-01").evaluate("RP", NYC).caveats == ()


def test_the_2005_ratio_is_confirmed_only_until_2008(nyiso):
    answer = nyiso.on("2010-06-01").evaluate("WSR", NYC, tables={"Units": UNITS})
    assert answer.caveats == ("The sources confirm the formula for WSR only until 2008-04-30.",)


def test_what_is_not_printed_is_not_primary_and_only_nyisos_errors_are_errata(nyiso):
    from tariffbook.language.statements import Erratum, Example

    files = nyiso._rulebook.files
    exercises = [x for x in files["2022"].each(Example) if x.label.startswith("Exercise")]
    assert [x.remarks.grade for x in exercises] == ["reconstructed"] * 3
    assert files["2025"].header.published_evidence == "second-hand"
    assert {x.name for file in files.values() for x in file.each(Erratum)}.isdisjoint(
        ["row_d", "lost_digit"]
    )


def test_the_revenue_check_is_out_by_at_most_171_dollars(nyiso):
    editions = [
        nyiso.on("2023-05-01"),
        *(nyiso.on(f"{y}-05-01", scenario="17-year") for y in (2022, 2023)),
    ]
    pairs = (
        zip(x.evaluate_all("TotalARV"), x.evaluate_all("TotalRevenue"), strict=True)
        for x in editions
    )
    assert max(abs(a.value - b.value) for some in pairs for a, b in some) == 171
    assert "$171" in nyiso._rulebook.files["2021"].sections[-2].prose


def test_a_gap_is_a_few_lines(run):
    assert run("eval", "RP", "--on", "2012-06-01", "--for", "locality=LI").err.splitlines() == [
        "error[not-on-record]: RP for LI is not on record for 2012-06-01",
        "  To work it out, give: ARV, AssmdCap, SDMNC, WDMNC, WSR, ZCPR",
        "  On record: 2005-05-01 to 2008-04-30, and from 2021-05-01 to 2026-10-31",
        "help: `explain` shows what each of these can be worked from; `import` adds a posting of your own",
    ]
    assert "├─ GrossCONE: not on record" in run("explain", "RP", "--on", "2012-06-01").out
    assert len(run("eval", "RP", "--on", "2026-12-01").err.splitlines()) <= 8


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        ({"LOE": "1.12"}, None),
        ({"LOE": "103"}, "if you mean 103%, write LOE=103%"),
        ({"LOE": "112"}, None),
        ({"LOE": "103", "ZCPR": "118"}, "if you mean 118% and 103%, write ZCPR=118% and LOE=103%"),
    ],
)
def test_a_percentage_is_suggested_only_if_it_would_pass(nyiso, given, hint):
    with pytest.raises(tariffbook.InputError) as refused:
        nyiso.on("2023-05-01").evaluate("RP", NYC, given)
    said = refused.value.diagnostics[0].help or ""
    assert said == hint if hint else "if you mean" not in said
