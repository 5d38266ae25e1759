"""The calculator beside `eval`, on suppositions, other days, and series that rest on their past."""

from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest

import tariffbook
from tariffbook.publish.calculator import calculator_data

ASSETS = Path(__file__).parents[2] / "engine/tariffbook/publish/assets"
SCRIPT = """([data, questions]) => questions.map(([given, recompute]) => {
    const settings = new Map(given.map(([index, text]) => [index, tariffbook.Ratio.of(`${text}/1`)]));
    const run = new tariffbook.Run(data, settings, recompute);
    return data.nodes.map((_, index) => {
        const step = run.step(index);
        if (run.stale(step).length || run.untested(step).length) return "stale";
        if (step.fault || run.broken(step).length) return "refused";
        return step.value && [step.value.toString(), step.basis];
    });
})"""

SUPPOSING = """
    input Supply per zone
    input Cost
    input Big yes/no
    assume 0 <= Supply <= 20
    rule Slope = 2 * Cost
    rule Scarcity per zone = 30 - Supply
    rule Price per zone = if Big then Slope * Scarcity else Cost
    rule Total = sum(Price over zone)
    rule Doubled = Total(Supply = 2 * Supply)
    rule Both per zone = Doubled(Cost = Scarcity) + Price(Big = no) - Price
    values from 2020-01-01 to 2020-12-31
      Supply[North] = 4, Supply[South] = 6, Cost = 3, Big = yes
      Slope = 7, Price[North] = 180, Total = 333, Doubled = 250
"""
PAST = """
    input Paid by month
    input Rate
    assume Paid >= Paid[month - 1] - 5
    rule Balance by month = Balance[month - 1] * Rate + Paid
    rule Peak = max(Balance over previous 2 months) * days(year) / days(month)
    values from 2020-01-01 to 2020-12-31
      Rate = 2, Balance[2020-01] = 10, Balance[2020-03] = 51
      Paid[2020-01] = 1, Paid[2020-02] = 2, Paid[2020-03] = 3, Paid[2020-04] = 4
"""
COLLAR = """
    input Raw
    input Fee
    input Other
    rule Held = min(Raw, Held(on 1 year earlier) + 1)
    rule Bill = Held + Fee(on 2020-03-01) + Other * Fee
    values from 2020-01-01 to 2020-12-31
      Held = 5, Raw = 6, Fee = 2, Other = 1
    values from 2021-01-01 to 2021-12-31
      Raw = 9, Fee = 3, Other = 4
"""


def target(node):
    return node["name"] + (f"[{', '.join(node['for'].values())}]" if "for" in node else "")


def by_eval(edition, node, settings, recompute):
    try:
        (answer,) = edition.evaluate_all(
            node["name"], node.get("for"), settings, recompute=recompute
        )
    except tariffbook.InputError:
        return "refused"
    return None if answer.value is None else (answer.value, answer.basis)


@pytest.fixture
def compare(page):
    """Tries no setting, each, and each pair. Gives the rules that were stale under each."""
    for script in ("exact", "evaluate"):
        page.add_script_tag(path=ASSETS / f"{script}.js")

    def compared(edition, settings):
        data = calculator_data(edition._first_day)
        rules = {info.name for info in edition.names() if info.kind == "rule"}
        index = {target(node): position for position, node in enumerate(data["nodes"])}
        chosen = [dict(some) for n in range(3) for some in combinations(settings.items(), n)]
        questions = [(some, recompute) for some in chosen for recompute in (False, True)]
        asked = [([(index[k], v) for k, v in some.items()], r) for some, r in questions]
        stale = {}
        for (some, recompute), steps in zip(
            questions, page.evaluate(SCRIPT, [data, asked]), strict=True
        ):
            for node, step in zip(data["nodes"], steps, strict=True):
                if node["name"] in rules and step == "stale":
                    stale.setdefault(tuple(some), set()).add(node["name"])
                elif node["name"] in rules:
                    got = (Fraction(step[0]), step[1]) if isinstance(step, list) else step
                    expected = by_eval(edition, node, some, recompute)
                    assert got == expected, (target(node), some, recompute)
        return stale

    return compared


def test_what_is_typed_holds_under_a_supposition_as_a_setting_would(compare, make_book):
    settings = {"Supply[North]": 9, "Supply[South]": 11, "Cost": 1, "Big": 0, "Slope": 5}
    settings |= {"Scarcity[North]": 2, "Scarcity[South]": 3, "Price[South]": 8, "Total": 1}
    assert compare(make_book(SUPPOSING).on("2020-06-01"), settings) == {}


def test_a_series_is_opened_by_its_first_posted_figure(compare, make_book):
    settings = {"Rate": 3, "Paid[2020-01]": 4, "Paid[2020-03]": 30, "Balance[2020-02]": 7}
    settings |= {"Balance[2019-12]": 100}
    assert compare(make_book(PAST).on("2020-05-01"), settings) == {}


def test_a_value_from_another_day_is_right_or_is_said_to_be_stale(compare, make_book):
    book, settings = make_book(COLLAR), {"Raw": 1, "Fee": 7, "Other": 8}
    first, second = (compare(book.on(day), settings) for day in ("2020-06-01", "2021-06-01"))
    assert (("Raw",) in first, ("Other",) in second) == (False, False)
    assert (second["Raw",], second["Fee",]) == ({"Held", "Bill"}, {"Bill"})


@pytest.mark.parametrize(
    ("day", "fee"), [("2020-07-15", "Fee[peak]"), ("2020-09-15", "Fee[shoulder]")]
)
def test_every_form_of_the_frozen_book(compare, day, fee):
    edition = tariffbook.load(Path(__file__).parents[1] / "frozen/time").on(day)
    settings = {"Use[2020-06]": 900, "Rate": 2, fee: 3, "Big": 0, "Supply[City]": 1}
    stale = compare(edition, settings)
    assert stale["Rate",] == {"Cost", "Prorated", "Ratio"}
    assert stale.get((fee,)) == ({"Prorated"} if fee == "Fee[peak]" else None)  # its days are peak
    assert ("Use[2020-06]",) not in stale
