"""Net EAS from invented hourly prices, against a plain loop."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from fractions import Fraction as F
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import tariffbook

HEAD = "Stamp,locality,DA_LBMP,RT_LBMP,DA_Reserve,RT_Reserve,FuelPrice"
PLANT = {"HeatRate": "9.5", "VariableCost": 4, "PlantOutageRate": "4%"}
NYC = {"locality": "NYC"}
LOCALITIES = ("NYCA", "GJ", "NYC", "LI")


def stamps(first, last):
    start, end = (datetime(year, 9, 1, 4, tzinfo=UTC) for year in (first - 1, last))
    hours = (start + timedelta(hours=n) for n in range((end - start) // timedelta(hours=1)))
    return [hour.astimezone(ZoneInfo("America/New_York")) for hour in hours]


@pytest.fixture(scope="module")
def hours():
    """In half dollars, so that positions often tie."""
    chance = random.Random(0)
    return [
        (
            stamp,
            place,
            *(chance.randint(*ends) for ends in ((-5, 90), (-20, 80), (0, 6), (0, 4), (5, 8))),
        )
        for stamp in stamps(2020, 2022)
        for place in LOCALITIES
    ]


def written(path, rows, form="%Y-%m-%d %H:%M"):
    lines = (
        f"{stamp:{form}},{place},{','.join(str(x / 2) for x in rest)}"
        for stamp, place, *rest in rows
    )
    path.write_text("\n".join([HEAD, *lines, ""]))
    return {"HourlyPrices": path}


def plainly(rows):
    """In quarter dollars. Of equal positions, max keeps the first."""
    counts, earned = Counter(), Counter()
    for stamp, place, ahead, real, ahead_reserve, real_reserve, fuel in rows:
        cost = 19 * fuel + 16
        first = {"DANone": 0, "DAReserve": 2 * ahead_reserve, "DAEnergy": 2 * ahead - cost}
        second = {"RTIdle": 0, "RTReserve": 2 * real_reserve, "RTEnergy": 2 * real - cost}
        a, b = max(first, key=first.get), max(second, key=second.get)
        key = place, a, b, str(stamp.year + (stamp.month >= 9))
        counts[key] += 1
        earned[key] += first[a] + second[b] - dict(zip(first, second.values(), strict=True))[a]
    return counts, {key: F(amount, 4_000) * F("0.96") for key, amount in earned.items()}


def test_three_years_reach_the_reference_point(nyiso, hours, tmp_path):
    tables, (counts, revenue) = written(tmp_path / "hours.csv", hours), plainly(hours)
    answers = nyiso.on("2023-05-01").evaluate_all(
        ["Hours", "Revenue", "RP"], set=PLANT, tables=tables
    )
    for name, expected in (("Hours", counts), ("Revenue", revenue)):
        found = {tuple(a.where.values()): a.value for a in answers if a.name == name}
        assert (len(found), {k: v for k, v in found.items() if v != 0}) == (
            144,
            {k: v for k, v in expected.items() if v},
        )
    (rp,) = (a for a in answers if (a.name, a.where) == ("RP", NYC))
    net = (sum(v for k, v in revenue.items() if k[0] == "NYC") / 3 + F("2.04")) * F("1.1231")
    months = 6 * (F("348.5") * F(145, 180) + F("374.1") * F(69, 180))
    assert rp.value == (F("212.81") - net) * F("348.8") / months
    for answer in answers:
        assert answer.evidence == "reconstructed"
        assert ["not NYISO's model" in caveat for caveat in answer.caveats] == [True]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda rows: rows[:100] + rows[101:],
            "the hour 2021-09-05 04:00 EDT of HourlyPrices for NYC",
        ),
        (lambda rows: rows[2:], "the hours 2021-09-01 00:00 EDT to 2021-09-01 01:00 EDT"),
        (lambda rows: rows[:-1], "the hour 2022-08-31 23:00 EDT"),
        (lambda rows: rows[:1610] + rows[1611:], "the hour 2021-11-07 01:00 EST"),
        (lambda rows: [*rows[:-1], rows[4000]], "with the hour 2022-02-14 15:00 EST only once"),
        (lambda rows: rows[:24], "the hours 2021-09-02 00:00 EDT to 2022-08-31 23:00 EDT"),
    ],
)
def test_a_missing_or_repeated_hour_is_named_and_leaves_no_answer(
    nyiso, hours, tmp_path, change, words
):
    year = [row for row in hours[-4 * 8_760 :] if row[1] == "NYC"]
    tables = written(tmp_path / "hours.csv", change(year), "%Y-%m-%dT%H:%M%z")
    with pytest.raises(tariffbook.NoAnswer, match=words):
        nyiso.on("2023-05-01").evaluate("YearRevenue", NYC | {"year": "2022"}, PLANT, tables=tables)


def test_with_no_table_the_posted_results_stand(nyiso):
    where = NYC | {"year": "2022", "commitment": "DAEnergy", "dispatch": "RTEnergy"}
    for day in ("2023-05-01", "2030-01-01"):
        answers = nyiso.on(day).evaluate_all(["Revenue", "Hours"], where, recompute=True)
        assert [(a.value, a.evidence, a.caveats) for a in answers] == [
            (F("76.47"), "primary", ()),
            (2896, "primary", ()),
        ]


def test_a_table_without_the_plant_asks_for_it(nyiso, hours, tmp_path):
    tables = written(tmp_path / "hours.csv", [row for row in hours if row[1] == "NYC"])
    with pytest.raises(tariffbook.NoAnswer) as refused:
        nyiso.on("2023-05-01").evaluate("RP", NYC, tables=tables)
    (gap,) = refused.value.diagnostics
    assert gap.details[1] == "To work it out, give: PlantOutageRate, HeatRate, VariableCost"
    assert gap.help.count("--set") == 3


def test_the_working_the_formula_and_the_workbook_are_brief_and_say_that_it_is_an_estimate(
    nyiso, hours, tmp_path
):
    tables = written(tmp_path / "hours.csv", [row for row in hours if row[1] == "NYC"])
    edition, question = nyiso.on("2023-05-01"), {"where": NYC, "set": PLANT, "tables": tables}
    working = str(edition.explain("RawNetEAS", **question))
    assert len(working.splitlines()) < 300
    assert "sum of 8,784 terms" in working
    notes = edition.formula("RP", expand=True, **question).notes
    assert sum("our own estimate" in note for note in notes) == 1

    edition.export(tmp_path / "book.xlsx", **question)
    workbook = openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True, read_only=True)
    cells = [cell for row in workbook["Rules"].iter_rows(values_only=True) for cell in row]
    assert pytest.approx(float(edition.evaluate("RP", **question).value)) in cells
    assert any("our own estimate" in str(cell) for cell in cells)


def test_a_rule_that_is_set_stands_in_every_hour(nyiso, hours, tmp_path):
    year = [(*row[:-1], 8) for row in hours[-4 * 8_760 :] if row[1] == "NYC"]
    tables = written(tmp_path / "hours.csv", [(*row[:-1], 99) for row in year])
    settings = {"RunningCost": 42, "PlantOutageRate": "4%"}
    answer = nyiso.on("2023-05-01").evaluate(
        "YearRevenue", ["NYC", "2022"], settings, tables=tables
    )
    assert answer.value == sum(plainly(year)[1].values())
