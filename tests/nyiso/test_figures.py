"""The bundled book against NYISO's documents and against arithmetic done here."""

import shutil
from fractions import Fraction as F
from pathlib import Path

import pytest

import tariffbook

ROOT = Path(__file__).parents[2]
NYC, LI = {"locality": "NYC"}, {"locality": "LI"}
PLANT = {"ARV": 100, "AssmdCap": 330, "SDMNC": 320, "WDMNC": 350, "WSR": "1.05", "ZCPR": "1.18"}


def values(edition, name, **more):
    return [answer.value for answer in edition.evaluate_all(name, **more)]


@pytest.mark.parametrize(
    ("day", "prices", "evidence"),
    [
        ("2005-05-01", "6.88 13.92 12.74", "primary"),
        ("2006-06-01", "7.09 14.34 13.12", "primary"),
        ("2008-04-30", "7.30 14.77 13.52", "primary"),
        ("2021-05-01", "7.81 13.28 21.28 17.60", "second-hand"),
        ("2022-08-01", "8.87 14.72 22.77 17.59", "primary"),
        ("2023-06-30", "7.55 10.93 21.20 13.08", "primary"),
        ("2023-07-01", "8.43 12.42 22.42 15.48", "second-hand"),
        ("2024-05-01", "7.41 9.96 19.84 11.29", "second-hand"),
        ("2025-10-31", "5.72 6.15 17.37 6.80", "second-hand"),
        ("2025-11-01", "4.33 5.29 14.64 8.78", "second-hand"),
    ],
)
def test_posted_reference_points(nyiso, day, prices, evidence):
    answers = nyiso.on(day).evaluate_all("RP")
    assert [answer.value for answer in answers] == list(map(F, prices.split()))
    assert {(answer.basis, answer.evidence) for answer in answers} == {("posted", evidence)}


@pytest.mark.parametrize(
    "day", ["2003-06-01", "2005-04-30", "2012-06-01", "2021-04-30", "2026-11-01"]
)
def test_years_with_no_figures_stay_gaps(nyiso, day):
    assert set(values(nyiso.on(day), "RP")) == {None}


def test_the_2005_formula(nyiso):
    winter = 1 - F("0.05") / F("0.18")
    rp = 100 * F(330, 320) / (6 * (1 + F(350, 320) * winter))
    answers = nyiso.on("2006-06-01").evaluate_all(["RP", "WP"], NYC, PLANT)
    assert [answer.value for answer in answers] == [rp, rp * winter]


def test_the_level_of_excess_formula(nyiso):
    summer, winter = 1 - F("0.03") / F("0.18"), 1 - F("0.08") / F("0.18")
    rp = F(100 * 330) / (6 * (320 * summer + 350 * winter))
    answers = nyiso.on("2023-06-01").evaluate_all(["RP", "SP", "WP"], NYC, PLANT | {"LOE": "103%"})
    assert [answer.value for answer in answers] == [rp, rp * summer, rp * winter]
    assert answers[0].evidence == "reconstructed"


def test_the_seasonal_formulas(nyiso):
    given = PLANT | {"LOE": "103%"}
    summer = F(100 * 330) * F("0.65") / (6 * 320 * (1 - F("0.03") / F("0.18")))
    winter = F(100 * 330) * F("0.35") / (6 * 350 * (1 - F("0.08") / F("0.18")))
    assert values(nyiso.on("2025/26"), "RP", where=NYC, set=given) == [summer, winter]


def test_the_2005_formula_is_flagged_after_the_sources_stop(nyiso):
    assert not any(
        "confirm" in note for note in nyiso.on("2008-04-30").evaluate("RP", NYC, PLANT).notes
    )
    notes = nyiso.on("2012-06-01").evaluate("RP", NYC, PLANT).notes
    assert "The sources confirm the formula for RP only until 2008-04-30." in notes


def test_caps_start_in_2004_and_end_in_2008(nyiso):
    ratios = {"Rn": "1.05", "R": "1.06", "DCL": "1.18"}
    summer = 105 / F("10.2")
    assert values(nyiso.on("2004-06-01"), ["MSPC", "MWPC"], set=ratios) == [summer, summer * 2 / 3]
    for day, code in (("2003-06-01", "not-yet-in-force"), ("2008-05-01", "repealed")):
        with pytest.raises(tariffbook.NoAnswer) as refused:
            nyiso.on(day).evaluate("MSPC", set=ratios)
        assert refused.value.diagnostics[0].code == code


def test_a_capped_owner_is_paid_the_lesser_for_the_season(nyiso):
    given = {"Rn": "1.05", "R": "1.06", "ClearingPrice": 9}
    winter_cap = 105 / F("10.2") * 2 / 3
    assert values(nyiso.on("2006/07"), "CappedPayment", set=given) == [9, winter_cap]
    assert values(nyiso.on("2006/07"), "ExcessAmount", set=given) == [0, 9 - winter_cap]


def test_one_list_of_units_gives_every_owners_cap(nyiso):
    edition, tables = nyiso.on("2006-06-01"), {"Units": ROOT / "examples/invented-units.csv"}
    caps = {a.where["owner"]: a.value for a in edition.evaluate_all("MSPC", tables=tables)}
    assert caps == {
        "Harbor Power": 105 / (6 * (1 + F(1050, 1000) * 2 / 3)),
        "Island Energy": 105 / (6 * (1 + F(550, 500) * 2 / 3)),
        "City Steam": None,
        "Upstate Hydro": None,
    }
    assert values(edition, "WSR", tables=tables) == [F(6240, 6000), F(2120, 2000), F(1070, 1000)]
    nested = nyiso.on("2015-06-01").evaluate("WSR", {"locality": "G-J"}, tables=tables)
    assert nested.value == F("2910.5") / 2750


@pytest.mark.parametrize(
    ("day", "name", "posted", "slack"),
    [
        ("2022-06-01", "UCAP_RP", "23.54", "0.05"),
        ("2022-06-01", "UCAP_MaxPrice", "28.13", "0.03"),
        ("2022-06-01", "UCAP_Requirement", "8567", "0.5"),
        ("2022-06-01", "UCAP_ZCP", "10109", "0.5"),
        ("2008-05-01", "DefaultRefPrice", "6.37", "0.005"),
        ("2008-05-01", "Sensitivity", "-0.89", "0.005"),
    ],
)
def test_worked_examples_are_posted_and_recomputed(nyiso, day, name, posted, slack):
    assert nyiso.on(day).evaluate(name, NYC).value == F(posted)
    recomputed = nyiso.on(day).evaluate(name, NYC, recompute=True)
    assert recomputed.basis == "computed"
    assert abs(recomputed.value - F(posted)) <= F(slack)


def test_the_amortization_on_both_time_axes_and_as_a_scenario(nyiso):
    assert nyiso.on("2023-08-01", known_on="2023-01-01").evaluate("RP", NYC).value == F("21.20")
    assert nyiso.on("2022-08-01", scenario="17-year").evaluate("RP", LI).value == F("19.72")
    parts = nyiso.on("2023/24").evaluate_all("RP", NYC)
    assert [(str(a.start), str(a.end), a.value) for a in parts] == [
        ("2023-05-01", "2023-06-30", F("21.20")),
        ("2023-07-01", "2024-04-30", F("22.42")),
    ]


@pytest.mark.parametrize(("day", "scenario"), [("2023-08-01", None), ("2023-05-01", "17-year")])
def test_the_20_year_cost_is_never_escalated_in_place_of_the_17_year_one(nyiso, day, scenario):
    edition = nyiso.on(day, scenario=scenario)
    assert edition.evaluate("GrossCONE", NYC, recompute=True).value == F("221.70")
    with pytest.raises(tariffbook.NoAnswer, match="BaseGrossCONE"):
        edition.evaluate("RP", NYC, {"MaterialsIndex[2022-03]": 350})


def test_growth_comes_from_the_series(nyiso):
    answers = nyiso.on("2023-05-01").evaluate_all("Growth", recompute=True)
    assert [answer.text for answer in answers] == ["-0.86%", "36.39%", "6.74%", "12.31%"]
    latest, base = F("340.583") + F("347.214") + F("348.764"), F("252.8") + F("254.3") + F("252.9")
    assert (answers[1].basis, answers[1].value) == ("computed", latest / base - 1)


def test_one_index_value_moves_the_price_only_if_it_is_in_a_window(nyiso):
    edition = nyiso.on("2023-05-01")
    moved = edition.evaluate("RP", NYC, {"MaterialsIndex[2022-03]": "357.214"})
    extra_cost = F("188.53") * F("0.23") * 10 / 760
    per_dollar = F("348.8") / (6 * (F("348.5") * F(145, 180) + F("374.1") * F(69, 180)))
    assert moved.value - moved.before == extra_cost * per_dollar
    assert edition.evaluate("RP", NYC, {"MaterialsIndex[2019-03]": 1}).value == F("21.20")


def test_the_working_reaches_the_indices_and_the_yearly_revenues(nyiso):
    edition = nyiso.on("2023-05-01")
    working = str(edition.explain("RP", NYC, recompute=True))
    assert "MaterialsIndex[2022-03] = 347.214" in working
    assert "Revenue[DAEnergy, RTEnergy] = $76.47/kW-year" in working
    assert "MaterialsIndex" not in str(edition.explain("RP", NYC, recompute=True, depth=3))


def test_the_lost_digit_is_a_hole(nyiso):
    with pytest.raises(tariffbook.NoAnswer, match=r"MaterialsIndex\[2022-01\]"):
        nyiso.on("2023-05-01").evaluate("RP", NYC, {"LatestMonths": "2022-01 to 2022-03"})


def test_eford_is_the_mean_of_six_rolling_values(nyiso):
    given = {f"RollingEFORd[2006-0{month}]": f"{month}%" for month in range(1, 7)}
    edition = nyiso.on("2006-11-01")
    assert edition.evaluate("EFORd", NYC, given | {"EFORdMonths": "2006-01 to 2006-06"}).value == F(
        "0.035"
    )
    with pytest.raises(tariffbook.InputError, match="6 months"):
        edition.evaluate("EFORd", NYC, given | {"EFORdMonths": "2006-01 to 2006-05"})


def test_from_may_2024_prices_use_the_peaker_and_quantities_the_fleet(nyiso):
    given = {"RP": 20, "MaxPrice": 30, "PeakLoad": 10_000, "LCR": "80%", "EFORd": "5%"}
    given |= {"CAF": "80%", "PeakerDerate": "4%"}
    names = ["UCAP_RP", "UCAP_MaxPrice", "UCAP_Requirement"]
    before, after = (
        values(nyiso.on(d), names, where=NYC, set=given) for d in ("2024-04-30", "2024-05-01")
    )
    assert before == [20 / F("0.95"), 30 / F("0.95"), 7600]
    assert after == [20 / F("0.768"), 30 / F("0.768"), 7600]


def test_a_new_file_of_inputs_reuses_the_series_on_record(tmp_path):
    folder = shutil.copytree(ROOT / "rules/nyiso-icap", tmp_path / "book")
    (folder / "next.md").write_text(
        """```rules
revision "next" effective 2026-05-01 published 2025-12-01 source "Invented"
values from 2026-05-01 to 2027-04-30
  YearWSR[2023] = 1.1
  ModelYears = 2021 to 2023
```"""
    )
    wsr = tariffbook.load(folder).on("2026-06-01").evaluate("WSR", NYC).value
    assert wsr == (F("1.081") + F("1.073") + F("1.1")) / 3


def test_everything_is_cited_and_graded(nyiso):
    book = nyiso._rulebook
    entries = [entry for recorded in book.recorded.values() for entry in recorded]
    rules = [q for versions in book.declarations.values() for q in versions if q.formula]
    assert [i.name for i in entries + rules if not (i.remarks.source and i.remarks.evidence)] == []


@pytest.mark.parametrize("target", ["EFORd[LI]", "RollingEFORd[LI]"])
def test_a_setting_for_one_locality_leaves_the_others_posted(nyiso, target):
    assert nyiso.on("2022-06-01").evaluate("UCAP_RP", NYC, {target: "5%"}).basis == "posted"
