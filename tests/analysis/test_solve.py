from fractions import Fraction as F

import pytest

import tariffbook

NYC = {"locality": "NYC"}


@pytest.fixture(scope="module")
def solve(make_book):
    def solved(formula, target):
        return make_book(f"input x\nrule y = {formula}").on("2020-01-01").solve("x", "y", target)

    return solved


@pytest.mark.parametrize(
    ("formula", "target", "expected"),
    [
        ("3 * x + 1", 2, [(F(1, 3), F(1, 3))]),
        ("x * x", 4, [(-2, -2), (2, 2)]),
        ("x * x\nassume x > 0", 4, [(2, 2)]),
        ("x * x", 0, [(0, 0)]),
        ("abs(x - 1)", 2, [(-1, -1), (3, 3)]),
        ("min(10, max(0, 2 * x))", 5, [(F(5, 2), F(5, 2))]),
        ("min(10, max(0, 2 * x))", 10, [(5, None)]),
        ("min(10, max(0, 2 * x))\nassume x >= -4", 0, [(-4, 0)]),
        ("if x < 1 then x else x - 1", "0.5", [(F(1, 2), F(1, 2)), (F(3, 2), F(3, 2))]),
        ("x / x", 1, [(None, 0), (0, None)]),
        ("round(x, 1)", 3, [(F(5, 2), F(7, 2))]),
        ("2 ^ x", 32, [(5, 5)]),
    ],
)
def test_solutions(solve, formula, target, expected):
    assert [(s.low, s.high) for s in solve(formula, target) if not s.reason] == expected


@pytest.mark.parametrize(
    ("formula", "target", "words"),
    [
        ("x * x", -1, "no value"),
        ("(x * x - 1) / (x - 1)", 2, "no value"),
        ("if x < 1 then x else x + 1", "1.5", "no value"),
        ("round(x, 1)", "2.5", "jumps past that at 2.5"),
    ],
)
def test_no_solution(solve, formula, target, words):
    (solution,) = solve(formula, target)
    assert (solution.value, words in solution.reason) == (None, True)


def test_an_irrational_solution_says_so(solve):
    (solution,) = solve("x * x\nassume x > 0", 2)
    assert abs(solution.value**2 - 2) < F(1, 10**30)
    assert (solution.as_json()["exact"], solution.notes[0]) == (None, "Exactly sqrt(2).")


def test_the_supply_that_clears_at_half_the_reference_point(run):
    asked = [
        "solve",
        "UCAP_Supply",
        "--on",
        "2022-06-01",
        "--for",
        "locality=NYC",
        "--json",
        "--target",
    ]
    assert run(*asked, "UCAP_Price=11.77").json["results"][0]["exact"] == f"{(8567 + 10109) // 2}/1"
    assert run(*asked, "UCAP_Price=0").json["results"][0]["kind"] == "range"
    assert run(*asked, "UCAP_Price=40").code == 3


def test_solving_goes_through_posted_figures(nyiso):
    edition = nyiso.on("2023-05-01")
    (solution,) = edition.solve("NetEAS", "RP", 20, NYC)
    assert edition.evaluate("RP", NYC, {"NetEAS": solution.value}).value == 20
    with pytest.raises(tariffbook.InputError, match="does not depend"):
        edition.solve("EFORd", "RP", 20, NYC)


def test_ranking_follows_the_chain_rule_and_the_branch_taken(make_book):
    book = make_book(
        "input x\ninput y\ninput z\nrule a = x * y\nrule b = round(max(a * a, z) + x, 1)"
    )
    ranking = book.on("2020-01-01").explain("b", set={"x": 2, "y": 3, "z": 1}).ranking()
    assert [(e.name, e.derivative, e.per_percent) for e in ranking.effects] == [
        ("x", 37, F("0.74")),
        ("y", 24, F("0.72")),
    ]
    assert ranking.notes == ("The rounding in b is left out.",)


@pytest.mark.parametrize(
    "formula", ["min(x, 10) + 2 * max(x - 10, 0)", "if x <= 10 then x else 2 * x - 10"]
)
def test_at_a_corner_the_slope_is_that_of_a_rise(make_book, formula):
    ranking = (
        make_book(f"input x\nrule y = {formula}")
        .on("2020-01-01")
        .explain("y", set={"x": 10})
        .ranking()
    )
    assert [effect.derivative for effect in ranking.effects] == [2]


def test_a_member_of_the_unknown_picks_that_of_the_target(nyiso):
    assert [s.where for s in nyiso.on("2023-05-01").solve("NetEAS[NYC]", "RP", 20)] == [NYC]


def test_a_rounding_that_meets_the_target_only_at_its_steps_gives_no_range(make_book):
    edition = make_book("input X\nrule Y = ceil(X, 0.01) / X").on("2020-01-01")
    values = [solution.value for solution in edition.solve("X", "Y", 1)]
    assert 1 in values
    assert all(value is not None and (100 * value).denominator == 1 for value in values)


def test_an_assumption_on_a_name_that_is_set_bounds_the_solution(make_book):
    code = "input X\ninput Cap\nrule Y = max(X, 0)\nrule W = -X\nassume W <= Cap"
    (solution,) = make_book(code).on("2020-01-01").solve("X", "Y", 0, set={"Cap": 3})
    assert (solution.low, solution.high) == (-3, 0)


def test_the_value_on_record_of_what_is_solved_for_plays_no_part(make_book):
    code = "input X\ninput Cap\nrule Y = 2 * X\nassume X <= Cap\nvalues from 2020-01-01\n X = 5"
    (solution,) = make_book(code).on("2020-01-01").solve("X", "Y", 2, set={"Cap": 3})
    assert solution.value == 1


def test_solving_for_an_open_member_names_it(make_book):
    book = make_book("input X per owner\nrule T = sum(X over owner)", front="dimension owner open")
    (solution,) = book.on("2020-01-01").solve("X[Ann]", "T", 5, set={"X[Bob]": 2})
    assert solution.value == 3


def test_an_assumption_that_supposes_its_own_name_is_not_followed_for_ever(make_book):
    book = make_book("input A\ninput B\nrule R = A(A = B)\nassume A(A = B) >= 0")
    assert book.on("2020-06-01").solve("B", "R", 1)[0].value == 1
