"""A question asked again with other figures takes a shortcut, which must change no answer."""

import gc
import random
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings

import formulas
import tariffbook
from tariffbook.evaluate.ask import cautions
from tariffbook.evaluate.step import Step
from tariffbook.language.tree import Sum


def outcome(edition, given):
    try:
        answer = edition.evaluate("F", set=given)
    except tariffbook.TariffbookError as error:
        return error.diagnostics[0].message
    (same,) = edition.evaluate_all("F", set=given)
    return answer.value, answer.as_json(), same.as_json(), cautions([same])


@settings(max_examples=120)
@given(formulas.cases())
def test_random_formulas(make_book, case):
    book, chance = (
        make_book(formulas.rulebook(case) + "\nassume A < 50 or B > 0"),
        random.Random(case.formula),
    )
    warm, figures = book.on("2020-01-01"), [*case.inputs.values(), 3, 0.25, "-7.5", "10%"]
    for _ in range(10):
        given = {name: chance.choice(figures) for name in case.inputs}
        assert outcome(warm, given) == outcome(book.on("2020-01-01"), given)


def test_a_quick_answer_still_has_its_working_and_its_refusals(nyiso):
    edition, nyc = nyiso.on("2022-06-01"), {"locality": "NYC"}
    given = {"EFORd": 0.01}
    answers = [edition.evaluate("UCAP_RP", nyc, given) for _ in range(4)]
    given["EFORd"] = 3.26  # the caller's dictionary is not the answer's
    assert answers[-1].value == Fraction("22.77") / Fraction("0.99")
    assert answers[-1].as_json() == answers[0].as_json()
    with pytest.raises(tariffbook.InputError, match="EFORd"):
        edition.evaluate("UCAP_RP", nyc, given)


def test_a_compiled_question_keeps_none_of_its_working(make_book):
    def steps():
        gc.collect()
        return sum(type(one) is Step for one in gc.get_objects())

    chain = "".join(f"rule a{n + 1} = a{n} + 1\n" for n in range(200))
    edition, before = make_book(f"input a0\n{chain}").on("2020-01-01"), steps()
    for n in [*range(190, 200)] * 3:
        assert edition.evaluate(f"a{n}", set={"a0": 5}).value == n + 5
    assert steps() - before < 400  # the ten workings have 2,000


def test_what_is_said_beside_a_quick_answer_follows_its_branch(make_book):
    book = make_book("""
        input A
        input B
        rule Low = A + 1 evidence second-hand caveat "Doubtful."
        rule F [$] = (if A > 5 or B > 5 then B else Low) * 1 [$]
        values for 2020  A = 1, B = 2, F = 2.00
    """)
    warm, chance = book.on("2020-01-01"), random.Random(0)
    for _ in range(60):
        given = {name: chance.randrange(10) for name in "AB"}
        assert outcome(warm, given) == outcome(book.on("2020-01-01"), given)
    data = outcome(warm, {"A": 3, "B": 0})[1]
    assert (data["caveats"], data["before"], data["text"]) == (["Doubtful."], "2", "$4.00")
    assert "2.00 before your settings and 4.00 after, a change of +2.00" in data["notes"][0]


@pytest.mark.parametrize("bill", ["2 * Demand", "if Demand > 99 then OLD else 2 * Demand"])
@pytest.mark.parametrize(
    "old",
    [
        "Floor(on 1 year earlier)",
        "Floor(on 2020-06-01)",
        "max(Floor over days from 2020-01-01 to 2020-01-09)",
    ],
)
def test_a_figure_is_held_to_an_assumption_about_another_day_however_often_it_is_set(
    make_book, bill, old
):
    edition = make_book(f"""
        input Demand
        input Floor
        rule Bill = {bill.replace("OLD", old)}
        assume Demand >= {old}
        values from 2020-01-01  Floor = 10
    """).on("2021-06-15")
    for demand in (20, 30, 40):
        assert edition.evaluate("Bill", set={"Demand": demand}).value == 2 * demand
    with pytest.raises(tariffbook.InputError, match="the assumption"):
        edition.evaluate("Bill", set={"Demand": 5})
    for exact in (False, True):
        rows = edition.batch(pl.DataFrame({"Demand": range(59, 8, -1)}), "Bill", exact=exact)
        assert rows["Bill"].to_list() == [*range(118, 19, -2), None]


@pytest.mark.parametrize(
    "code",
    [
        "rule Cap = Floor + 1\nrule Bill = Cap(Floor = Demand) + Demand\nassume Cap < Floor + 4",
        "input Cap\nrule Net = Cap + 0 * Floor\nassume Cap < Floor + 4\n"
        "rule Bill = Net(Floor = Demand) + Demand + 0 * Net(Cap = 0)",
    ],
)
def test_an_assumption_holds_under_a_supposition_that_does_not_move_the_name_used(make_book, code):
    book = make_book(f"input Demand\ninput Floor\n{code}\nvalues from 2020-01-01  Floor = 99")
    edition = book.on("2020-06-15")
    for demand in (20, 30, 40):
        assert edition.evaluate("Bill", set={"Demand": demand, "Cap": 13}).value == demand + 13
    with pytest.raises(tariffbook.InputError, match="the assumption"):
        edition.evaluate("Bill", set={"Demand": 9, "Cap": 13})
    rows = edition.batch(pl.DataFrame({"Demand": range(59, 8, -1)}), "Bill", set={"Cap": 13})
    assert rows["Bill"].to_list() == [*range(72, 22, -1), None]


def test_explaining_again_and_again_keeps_no_more_and_more(make_book):
    edition = make_book("input a\nrule third = a / 3\nrule b = third + a").on("2020-01-01")

    def kept(times):
        for _ in range(times):
            edition.explain("b", set={"a": 5}).as_json()
        gc.collect()
        return sum(type(one) is Sum for one in gc.get_objects())

    before = kept(1)
    assert kept(900) - before < 600
