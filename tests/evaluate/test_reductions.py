"""Sums and their kin, curves and tiers. Each expected figure is worked by hand."""

from fractions import Fraction as F

import pytest

import tariffbook

MOVES = """
    table Moves
      column zone
      column Size [kW]
      column Firm yes/no
"""


@pytest.fixture
def moves(tmp_path):
    (tmp_path / "moves.csv").write_text("zone,Size,Firm\nNorth,3,yes\nNorth,8,no\nSouth,5,no\n")
    return {"Moves": tmp_path / "moves.csv"}


def values(edition, name, **question):
    return [answer.value for answer in edition.evaluate_all(name, **question)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sum(Size over Moves by zone where Firm)", [3, 0, None]),
        ("sum(Size over Moves by zone else 7 [kW])", [11, 5, 7]),
        ("sum(Size over Moves by zone where Firm else 0.007 [MW])", [3, 0, 7]),
        ("mean(Size over Moves by zone where Firm else 0)", [3, 0, 0]),
        ("max(Size over Moves by zone)", [8, 5, None]),
        ("min(Size over Moves by zone where not Firm)", [8, 5, None]),
        ("max(-Size over Moves where Firm)", [-3, -3, -3]),
        ("1 [kW] * product(Size / 2 [kW] over Moves by zone else 1)", [6, F(5, 2), 1]),
        ("6 [kW^2] / sum(Size over Moves by zone where Firm)", [2, None, None]),
    ],
)
def test_over_rows(formula, expected, make_book, moves):
    book = make_book(
        f"{MOVES}\nrule R [kW] per zone = {formula}".replace("\n    ", "\n"),
        front="dimension zone: North, South, East",
    )
    edition = book.on("2020-06-01")
    assert values(edition, "R", tables=moves) == expected
    assert values(edition, "R") == [None] * 3  # a table that nobody brought is not an empty one


def test_an_assumption_says_nothing_of_a_group_that_is_filtered_away(make_book, moves):
    code = "rule R [kW] per zone = sum(Size over Moves by zone where Firm)"
    more = "assume sum(Size over Moves by zone where Firm) > 0\nprove above: R > 0"
    book = make_book(f"{MOVES}\n{code}\n{more}".replace("\n    ", "\n"))
    assert values(book.on("2020-06-01"), "R", tables=moves) == [3, 0]
    assert book.check().claims[0].verdict == "refuted"


CURVE = """
    input X [MW]
    input Top [$]
    rule Y [$] = interpolate(X, (100 [MW], Top), (0.2 [GW], 30 [$]), (400 [MW], 0))
    input At [kW] per point
    input Height [$] per point
    rule Z [$] = interpolate(X, At, Height over point)
    values from 2020-01-01
      Top = 50
      | point  | A       | B       | C       |
      | At     | 100,000 | 200,000 | 400,000 |
      | Height | 50      | 30      | 0       |
"""


@pytest.mark.parametrize(
    ("x", "y"), [(-5, 50), (100, 50), (150, 40), (200, 30), (350, F(15, 2)), (400, 0), (999, 0)]
)
def test_a_curve_is_straight_between_its_points_and_flat_outside(x, y, make_book):
    edition = make_book(CURVE, front="dimension point: A, B, C").on("2020-06-01")
    for name in "YZ":
        assert edition.evaluate(name, set={"X": x}).value == y
        assert edition.formula(name, free="X").expr.subs("X", x) == y


def test_a_curve_is_solved_exactly_and_its_points_must_rise(make_book):
    edition = make_book(CURVE, front="dimension point: A, B, C").on("2020-06-01")
    (solution,) = edition.solve("X", "Z", 10)
    assert (solution.value, solution.method) == (F(1000, 3), "closed form")
    with pytest.raises(tariffbook.InputError, match="100,000 follows 100,000"):
        edition.evaluate("Z", set={"X": 1, "At[B]": 100_000})
    with pytest.raises(tariffbook.BookError, match="x of each point"):
        make_book("input X\nrule Y = interpolate(X, (2, 1), (-1, 5))").on("2020-06-01").names()


@pytest.mark.parametrize(
    ("use", "bill"), [(0, 0), (400, 40), (500, 50), (800, 95), (1500, 250), (-10, -1)]
)
def test_each_tier_has_its_own_rate(use, bill, make_book):
    code = """
        input Use [kWh]
        input Limit [MWh]
        rule Bill [$] = tiers(Use, 0.10 [$/kWh] up to 500 [kWh], 150 [$/MWh] up to Limit, 0.25 [$/kWh])
    """
    edition = make_book(code).on("2020-06-01")
    assert edition.evaluate("Bill", set={"Use": use, "Limit": 1}).value == bill
    with pytest.raises(tariffbook.InputError, match="each tier must end"):
        edition.evaluate("Bill", set={"Use": use, "Limit": "0.4"})


def long_curve(count, bump=None):
    rows = (
        f"| P{n} | {10 * n + n % 7} | {(count - n) ** 2 + 9999 * (n == bump)} |"
        for n in range(count)
    )
    code = (
        "input S\ninput X per point\ninput Y per point\nrule P = interpolate(S, X, Y over point)\n"
    )
    code += (
        "prove falls: P never rises with S on record\nvalues from 2020-01-01\n| point | X | Y |\n"
    )
    return code + "\n".join(rows), "dimension point: " + ", ".join(f"P{n}" for n in range(count))


@pytest.mark.parametrize(("bump", "verdict"), [(None, "proved"), (217, "refuted")])
def test_300_points_are_judged_on_their_recorded_figures(bump, verdict, make_book):
    code, front = long_curve(300, bump)
    assert [claim.verdict for claim in make_book(code, front=front).check().claims] == [verdict]


def test_300_points_are_explained_in_a_screen(write_book, run):
    code, front = long_curve(300)
    book = write_book(code, front=front)
    out = run("explain", "P", "--on", "2020-06-01", "--set", "S=1007", "--book", book).out
    assert "interpolate(1007, …, (1002, 40000), (1013, 39601), …)" in out
    assert len(out.splitlines()) < 24
