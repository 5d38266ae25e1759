"""What is said when there is no answer, and beside one that needs care."""

from fractions import Fraction as F

import openpyxl
import polars as pl
import pytest

import spreadsheet
import tariffbook

NORTH = {"zone": "North"}
CHAIN = """
    input Cost, input Load, input Loss
    rule Base = Cost * Load
    rule Price = Base / (1 - Loss)
    rule Volume = Load * (1 - Loss)
    rule Total = Price * Volume
    values from 2020-01-01 to 2020-06-30
      Base = 6, Price = 8, Volume = 3
    values from 2020-07-01 to 2020-12-31
      Cost = 2, Load = 4
""".replace(", input", "\n    input")
DECLINING = """
    input Bid [$] per zone
    rule Share per zone = if Bid <= 0 then no answer "nothing was bid" else 1 [$] / Bid
    rule Big yes/no per zone = if zone is South then no answer "it is \\"unrated\\"" else Bid > 5 [$]
    rule Double per zone = 2 * Share
    values from 2020-01-01
      Bid[North] = 4, Bid[South] = 0
"""
KEPT = """
    table Units keeps posted figures
      column Size
    input Cost
    rule Fleet = sum(Size over Units)
    rule Price = Cost / Fleet
    rule Margin = Price - 1
    rule Stock = 2 * Fleet
    values from 2020-01-01 to 2020-12-31
      Price = 7, Margin = 5, Stock = 99
"""
CAVEATS = """
    input Cost per zone
    rule Price per zone = if season is winter then 2 * Cost else Cost
      caveat "Winter is a guess." in winter
    rule Bill per zone = Price + 1
    values from 2020-01-01
      Cost[North] = 3 caveat "North is a draft." until 2020-02-15
      Cost[South] = 4
"""
SEASONS = """
    dimension zone: North, South
    season summer from 05-01 to 10-31
    season winter from 11-01 to 04-30
"""


def refused(edition, *arguments, **more):
    with pytest.raises(tariffbook.NoAnswer) as caught:
        edition.evaluate(*arguments, **more)
    (diagnostic,) = caught.value.diagnostics
    return diagnostic


def test_the_shortest_list_is_asked_for(make_book):
    book = make_book(CHAIN)
    assert refused(book.on("2020-08-01"), "Total").details[0] == "To work it out, give: Loss"
    assert (
        refused(book.on("2021-01-01"), "Total").details[0] == "To work it out, give: Price, Volume"
    )


def test_the_setting_that_displaced_a_figure_is_named_with_the_way_to_keep_it(make_book):
    edition = make_book(CHAIN).on("2020-03-01")
    gap = refused(edition, "Total", set={"Cost": 3, "Volume": 2, "Loss": 0})
    assert gap.details == ("Setting Cost displaces the posted Base.", "To work it out, give: Load")
    assert gap.help.endswith('--set "Base=6"')
    assert edition.evaluate("Total", set={"Cost": 3, "Volume": 2, "Loss": 0, "Base": 6}).value == 12


def test_a_table_that_displaced_a_figure_is_named(make_book, tmp_path):
    (tmp_path / "units.csv").write_text("Size\n2\n")
    edition = make_book(KEPT.replace(" keeps posted figures", "")).on("2020-03-01")
    gap = refused(edition, "Margin", tables={"Units": tmp_path / "units.csv"})
    assert gap.details[0] == "The table Units displaces the posted Price."


def test_a_table_that_keeps_posted_figures(make_book, tmp_path, program):
    (tmp_path / "units.csv").write_text("Size\n1\n3\n")
    edition, tables = make_book(KEPT).on("2020-03-01"), {"Units": tmp_path / "units.csv"}
    names = ["Price", "Margin", "Stock"]
    assert [a.value for a in edition.evaluate_all(names, tables=tables)] == [7, 5, 8]
    assert [a.value for a in edition.evaluate_all(names, set={"Cost": 8}, tables=tables)] == [
        2,
        1,
        8,
    ]
    frame = edition.batch(pl.DataFrame({"Cost": [None] * 30 + [8] * 30}), names, tables=tables)
    assert frame.select(names).unique(maintain_order=True).rows() == [(7, 5, 8), (2, 1, 8)]

    edition.export(tmp_path / "book.xlsx", tables=tables)
    paths = [tmp_path / "as-is.xlsx", tmp_path / "typed.xlsx"]
    for path, cost in zip(paths, (None, 8), strict=True):
        workbook = openpyxl.load_workbook(tmp_path / "book.xlsx")
        spreadsheet.cell(workbook, "Cost").value = cost
        workbook.save(path)
    found = spreadsheet.recalculated(program, paths)
    assert [[spreadsheet.cell(x, name).value for name in names] for x in found] == [
        [7, 5, 8],
        [2, 1, 8],
    ]


def test_known_on_is_named_only_when_it_is_why(make_book):
    book = make_book("""
        input Cost
        input Load
        rule Price = Cost + 1
        rule Total = Price * Load
        values by period published by first day
          | period  | Cost |
          | 2020-03 |    1 |
          | 2020-04 |    2 |
    """)
    edition = book.on("2020-04-10", known_on="2020-03-31")
    assert refused(edition, "Price").details[0] == (
        "--known-on 2020-03-31 leaves out Cost, published by 2020-04-01."
    )
    assert "known-on" not in refused(edition, "Total").render()
    assert book.on("2020-04-10", known_on="2020-04-01").evaluate("Price").value == 3


def test_parts_split_where_their_notes_differ_and_one_answer_dates_them(make_book):
    edition = make_book(CHAIN).on("2020")
    given = {"Cost": 1, "Load": 5}
    assert [(a.value, a.posted) for a in edition.evaluate_all("Base", set=given)] == [
        (5, 6),
        (5, None),
    ]
    whole = edition.evaluate("Base", set=given)
    assert (whole.value, whole.posted) == (5, None)
    assert "For 2020-01-01 to 2020-06-30: The posted figure is 6." in whole.notes


def test_like_figures_in_a_row_are_cited_for_all_their_days(make_book):
    code = "input A\nrule B = A\nvalues for 2020\n  A = 1\nvalues for 2021\n  A = 1"
    (answer,) = make_book(code).on("2020 to 2021").evaluate_all("A")
    assert answer.source == "Test; in force 2020-01-01 to 2021-12-31"


def test_a_rule_can_say_that_it_has_no_answer(make_book, run, write_book):
    edition = make_book(DECLINING).on("2020-06-01")
    north, south = edition.evaluate_all("Share")
    assert (north.value, south.reason) == (
        F(1, 4),
        "Share has no answer on 2020-06-01: nothing was bid",
    )
    assert "Share has none: nothing was bid" in edition.evaluate_all("Double")[1].reason
    assert [a.value for a in edition.evaluate_all("Big")] == [0, None]
    assert 'it is "unrated"' in edition.evaluate_all("Big")[1].reason
    frame = edition.batch(pl.DataFrame({"Bid": [0, 2] * 20}), "Double", NORTH)
    assert frame["Double"].to_list() == [None, 1] * 20
    assert "nothing was bid" in frame["error"][0]
    assert [x.value for x in edition.solve("Bid", "Double", 1, NORTH)] == [2]
    with pytest.raises(tariffbook.NoAnswer, match="nothing was bid"):
        edition.formula("Share", NORTH, {"Bid": 0})
    assert run("fmt", "--check", "--book", write_book(DECLINING)).code == 0


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ('example "e" expect Share[South] = NA, Share[North] = 0.25', None),
        ('example "e" expect Share[North] = NA', "example-failed"),
        ('example "e" expect Share[South] = 1', "example-failed"),
        ("prove positive: Share > 0", None),
        ("prove small: Share < 5", "refuted"),
        ("prove idle: Share > 5 when Bid <= 0", "unknown-claim"),
        ("values for 2020\n      Share[South] = 1", "contradicted"),
        ('rule Bad = 1 + (no answer "x")', "misplaced"),
        ('assume if Bid > 0 then Bid < 9 [$] else no answer "x"', "misplaced"),
        ('rule Bad [$] = if Bid[North] > 0 then 1 else no answer "x"', "unit-mismatch"),
        ('rule Bad = 1 caveat "x" in spring', "unknown-member"),
    ],
)
def test_check_knows_no_answer(make_book, code, fault):
    try:
        found = make_book(f"{DECLINING}\n    {code}").check().findings
    except tariffbook.BookError as error:
        found = error.diagnostics
    assert [f.code for f in found] == [fault] * bool(fault)


def test_a_caveat_goes_wherever_the_value_goes(make_book, tmp_path):
    book, both = make_book(CAVEATS, front=SEASONS), ("Winter is a guess.", "North is a draft.")
    parts = book.on("2020").evaluate_all("Bill", NORTH)
    assert [(str(a.end), a.caveats) for a in parts] == [
        ("2020-02-15", both),
        ("2020-04-30", both[:1]),
        ("2020-10-31", ()),
        ("2020-12-31", both[:1]),
    ]
    edition = book.on("2020-01-10")
    assert both[0] in edition.solve("Cost", "Bill", 9, NORTH)[0].notes
    assert both[0] in edition.formula("Bill", expand=True).notes
    assert edition.diff(book.on("2020-06-01"), NORTH, impact="Bill").impact[0].caveats == both
    sweep = {"Cost": "1:30:1", "zone": "North,South"}
    assert edition.batch_file(sweep, "Bill", tmp_path / "out.csv").caveats == {both[0]: 60}
    edition.export(tmp_path / "book.xlsx")
    rules = openpyxl.load_workbook(tmp_path / "book.xlsx")["Rules"].iter_rows(values_only=True)
    assert next(row[-1] for row in rules if row[0] == "Bill") == " ".join(both)


def test_the_new_words_are_still_names(make_book):
    words = ["caveat", "covers", "keeps", "first", "answer", "no", "until", "posted"]
    code = "".join(f"input {word}\n" for word in words) + f"rule Sum = {' + '.join(words)}\n"
    code += 'values from 2020-01-01 note "x"\n' + "".join(f"  {word} = 1\n" for word in words)
    assert make_book(code).on("2020-01-01").evaluate("Sum").value == len(words)


def test_over_a_period_each_part_has_its_own_figure_to_keep(nyiso):
    edition, nyc = nyiso.on("2005-05 to 2007-04"), {"locality": "NYC"}
    given = {"WSR": "1.05"}
    for answer in edition.evaluate_all("RP", nyc, given):
        given.update([answer.reason.split('"')[1].split("=")])
    assert [a.value for a in edition.evaluate_all("RP", nyc, given)] == [F("13.92"), F("14.34")]


def test_a_formula_never_stands_in_for_monthly_figures_over_a_period(make_book, tmp_path):
    book = make_book("""
        input Cost
        rule Price = Cost + 1
        values for 2020
          Cost = 4
        values by period published by first day
          | period  | Price |
          | 2020-05 |     7 |
          | 2020-06 |     7 |
    """)
    with pytest.raises(tariffbook.InputError, match="may change within this period"):
        book.on("2020-05 to 2020-06").export(tmp_path / "book.xlsx")


def test_what_cannot_be_given_is_not_asked_for(make_book):
    edition = make_book("""
        input Cost
        input Index by month
        window Base of 2 months
        rule Level = mean(Index over Base)
        rule Rise = Cost - Cost(on 1 year earlier)
        rule Price = Cost + Level
        rule Dearer = Price(Cost = 9)
        values for 2020
          Cost = 4
        values for 2019
          Price = 1
    """).on("2020-06-01")
    assert refused(edition, "Dearer").details[0] == "To work it out, give: Base, Index"
    assert refused(edition, "Rise").details[0].startswith("Cost(on 2019-06-01) has none: ")
