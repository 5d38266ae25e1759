import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import mutants
import tariffbook
from tariffbook.analysis.check.check import findings, first_days
from tariffbook.analysis.check.report import Report
from tariffbook.analysis.proof.claims import judge
from tariffbook.analysis.proof.prover import Prover
from tariffbook.book.loader import load_rulebook, read_files
from tariffbook.book.memory import Memory
from tariffbook.language.statements import Prove

RULES = Path(__file__).parents[2] / "rules/nyiso-icap"


@pytest.fixture(scope="module")
def report(nyiso):
    return nyiso.check()


@pytest.fixture(scope="module")
def audit(nyiso):
    return nyiso.audit()


def edited(tmp_path, file, old, new):
    text = (RULES / file).read_text(encoding="utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new, 1), encoding="utf-8")
    return tariffbook.load(RULES, tmp_path)


def test_every_claim_is_proved_and_the_reference_point_derived(report):
    assert [f.render() for f in report.findings if f.severity != "note"] == []
    assert {claim.verdict for claim in report.claims} == {"proved"}
    assert {c.stated_in for c in report.claims if c.name == "revenue_adequacy"} == {
        "2005",
        "2017",
        "2025",
    }
    assert len({claim.name for claim in report.claims}) >= 10

    (derivation,) = next(c for c in report.claims if c.name == "rp_derived").derivations
    arv, cap, summer, winter, wsr, zcpr = sympy.symbols("ARV AssmdCap SDMNC WDMNC WSR ZCPR")
    printed = arv * cap / summer / (6 * (1 + winter / summer * (1 - (wsr - 1) / (zcpr - 1))))
    assert sympy.cancel(derivation.steps[-1].right - printed) == 0


def test_the_2008_formula_as_printed_is_refused(tmp_path):
    book = edited(
        tmp_path,
        "2008-default-reference-price.md",
        "= UCAP_Price(UCAP_Supply = Available)",
        "= (UCAP_ZCP - Available) / (UCAP_ZCP - UCAP_Requirement)",
    )
    with pytest.raises(
        tariffbook.BookError, match=r"a factor in \$/kW-month is missing, such as UCAP_RP"
    ):
        book.on("2008-05-01").evaluate("DefaultRefPrice")


def test_a_ratio_below_the_zero_crossing_does_not_keep_the_2017_divisor_from_zero(tmp_path):
    book = edited(
        tmp_path,
        "2017-level-of-excess.md",
        "assume (LOE - 1) + (WSR - 1) <= ZCPR - 1",
        "assume WSR < ZCPR",
    )
    found = findings(book._wordings, Report())
    assert any(f.code == "zero-divisor" and "in RP" in f.message for f in found)


def test_the_16_reference_points_are_within_rounding(audit):
    points = [f for f in audit.figures if f.name == "RP" and 2022 <= f.start.year <= 2023]
    assert [figure.verdict for figure in points] == ["within-rounding"] * 16


def test_the_audit_finds_the_faults_in_the_slides(audit):
    found = {f.where["locality"]: f for f in audit.figures if f.verdict == "contradicted"}
    assert {(figure.name, figure.start.year) for figure in found.values()} == {("GrossCONE", 2023)}
    highest = {"GJ": "139.635", "NYC": "188.535", "LI": "148.975"}
    assert {m: f.bounds.high for m, f in found.items()} == {
        m: Fraction(v) * Fraction("1.12865") for m, v in highest.items()
    }
    assert [(d.name, d.where["locality"]) for d in audit.disagreements] == [
        *(("GrossCONE", member) for member in ("NYCA", "GJ", "NYC", "LI")),
        *(("RawNetEAS", member) for member in ("NYC", "LI")),
    ]
    assert "undecided" not in {figure.verdict for figure in audit.figures}


def test_all_12_columns_fit_and_a_what_if_can_start_from_one(nyiso, audit):
    assert [column.verdict for column in audit.columns] == ["within-rounding"] * 12
    assert audit.columns[2].witness["LOE"].startswith("103.51")

    edition, nyc = nyiso.on("2023-05-01"), {"locality": "NYC"}
    answers = edition.evaluate_all(["ARV", "RP", "SP", "WP", "MaxPrice"], nyc, fitted=True)
    assert [a.text.split("/")[0] for a in answers] == [
        "$154.53",
        "$21.20",
        "$17.07",
        "$8.12",
        "$29.63",
    ]
    assert all(
        a.basis == "computed" and a.as_json()["fitted"] and "itted" in "".join(a.notes)
        for a in answers
    )
    for change in ({"NetEAS": 60}, {"Weight[Labor]": "30%"}):
        what_if = edition.evaluate("RP", nyc, change, fitted=True)
        assert what_if.value != what_if.before
    assert round(edition.evaluate("RP", nyc, {"NetEAS": 60}, fitted=True).before, 2) == Fraction(
        "21.20"
    )


@pytest.mark.parametrize("part", range(4))
def test_check_catches_mutated_formulas(part):
    """A seeded tenth of them. `python tests/mutants.py` runs all."""
    book = load_rulebook()
    everything = mutants.mutants(book)
    chosen = random.Random(0).sample(everything, len(everything) // 10)[part::4]
    # Over a window of one period, a sum is the same as a mean.
    alike = re.compile(r"sum\(\w+ over \w+(Year|Quarter)\)")
    wrong = [one for one in chosen if not alike.search(mutants.describe(*one))]
    memory = Memory(read_files(None))  # so no mutant passes on the strength of a remembered proof
    assert [mutants.describe(*x) for x in wrong if not mutants.first_error(book, *x, memory)] == []


def test_the_city_in_summer_2025_passes_the_audit(audit):
    found = {
        f.name: f.verdict
        for f in audit.figures
        if f.where == {"locality": "NYC"} and str(f.start) == "2025-05-01"
    }
    for name in ("UCAP_RP", "UCAP_MaxPrice", "UCAP_ZCP", "UCAP_Requirement", "RP", "MaxPrice"):
        assert found[name] in ("exact", "within-rounding"), name


def test_last_years_plant_gives_the_summer_prices_of_2026(audit):
    points = [f for f in audit.figures if f.name == "RP" and f.start.year == 2026]
    assert [abs(f.computed - f.printed) < Fraction(1, 100) for f in points] == [True] * 3


@pytest.mark.parametrize(
    ("file", "old", "new", "claim", "day"),
    [
        ("spot-prices-2017-2022.csv", "11.86,11.86", "11.86,11.85", "spot_prices_nest", "2018-05"),
        ("spot-prices-2025-2026.csv", "15.86,6.04", "15.86,6.03", "spot_prices_nest", "2025-08"),
        ("2003-sloped-curves.md", " 18.36 |", "  2.70 |", "strip_prices_nest", "2020-05"),
        (
            "default-reference-prices.csv",
            "2019-07,~13.46",
            "2019-07,~13.47",
            "default_below_spot",
            "2019-07",
        ),
    ],
)
def test_a_recorded_price_that_is_a_cent_out_of_order_is_refuted(
    tmp_path, file, old, new, claim, day
):
    edition = edited(tmp_path, file, old, new).on(day)._first_day
    start = next(x for x in first_days(edition.wordings) if x.stack == edition.stack)
    stated = next(x for x in start.wording.each(Prove) if x.name == claim)
    verdict, finding = judge(Prover(), start, stated, "", True)
    assert (finding.code, str(verdict.on)) == ("refuted", f"{day}-01")
