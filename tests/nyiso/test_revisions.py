from fractions import Fraction

import pytest


def by_name(result):
    return {change["name"]: change for change in result.json["changes"]}


def test_2004_adds_the_caps_and_rewords_their_section(run):
    result = run("diff", "2003", "2004", "--json")
    assert [by_name(result)[name]["kind"] for name in ("MSPC", "MWPC")] == ["added", "added"]
    caps = next(section for section in result.json["sections"] if section["id"] == "caps")
    assert {piece["mark"] for runs in caps["redline"] for piece in runs} == {
        "kept",
        "added",
        "removed",
    }


def test_the_level_of_excess_changes_the_reference_point(run):
    changes = by_name(run("diff", "2006-06-01", "2023-06-01", "--json"))
    assert [changes[name]["kind"] for name in ("RP", "MaxPrice", "LOE")] == [
        "changed",
        "changed",
        "added",
    ]
    assert changes["RP"]["agree_when"] == "LOE = 1"
    assert "UCAP_Price" in changes["RP"]["downstream"]
    assert "undecided" not in {change["kind"] for change in changes.values()}


def test_accreditation_changes_prices_and_not_quantities(run):
    changes = by_name(run("diff", "2024-04-30", "2024-05-01", "--json"))
    assert changes["UCAP_RP"]["agree_when"] == "CAF = 1 and PeakerDerate = EFORd"
    assert changes["UCAP_Requirement"]["kind"] == "value"


@pytest.mark.parametrize(
    ("sides", "signs", "total"),
    [
        (("2022-06-01", "2023-06-01"), {"NetEAS": -1, "GrossCONE": 1, "WSR": -1}, "-1.57"),
        (("2023-06-01", "2023-07-01"), {"GrossCONE": 1}, "1.22"),
        (("2022-08-01", "17-year"), {"GrossCONE": 1}, "1.13"),
    ],
)
def test_what_moved_the_price_in_new_york_city(run, sides, signs, total):
    (impact,) = run("diff", *sides, "--impact", "RP", "--for", "locality=NYC", "--json").json[
        "impact"
    ]
    *causes, rounding = ((part["cause"], Fraction(part["amount"])) for part in impact["parts"])
    assert [(name, 1 if amount > 0 else -1) for name, amount in causes] == list(signs.items())
    assert abs(rounding[1]) < Fraction("0.005")
    assert sum(amount for _, amount in (*causes, rounding)) == Fraction(total)


def test_a_move_that_cannot_be_split_names_what_is_missing(run):
    text = run("diff", "2006-06-01", "2023-06-01", "--impact", "RP", "--for", "locality=NYC").out
    assert "lacks ARV, AssmdCap, SDMNC, WDMNC and WSR" in " ".join(text.split())


def test_history(run):
    history = run("history", "RP", "--for", "locality=NYC", "--json").json
    assert [version["revision"] for version in history["versions"]] == [
        "2003",
        "2005",
        "2017",
        "2025",
    ]
    displaced = next(value for value in history["values"] if value["value"] == "21.2")
    assert (displaced["to"], displaced["standing"]) == (
        "2024-04-30",
        [{"from": "2023-05-01", "to": "2023-06-30"}],
    )
    gaps = [(gap["from"], gap["to"]) for gap in history["gaps"]]
    assert gaps == [
        ("2003-05-01", "2005-04-30"),
        ("2009-05-01", "2021-04-30"),
        ("2026-11-01", None),
    ]
    assert [v["kind"] for v in run("history", "MSPC", "--json").json["versions"]] == [
        "rule",
        "repealed",
    ]
