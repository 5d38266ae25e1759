"""A table that is worked by column gives what it gives row by row."""

import random
import re
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

import pytest

from tariffbook import TableFile
from tariffbook.evaluate import roster
from tariffbook.evaluate.assumptions import broken_assumptions
from tariffbook.evaluate.columns import formulas
from tariffbook.evaluate.evaluation import Evaluation
from tariffbook.evaluate.question import Question, read_question
from tariffbook.tables.rows import read_tables

pytestmark = pytest.mark.filterwarnings("ignore::tariffbook.tables.file.TableWarning")

FRONT = """
timezone "America/New_York"
dimension zone: North, South
member City of zone within South
season summer from 05-01 to 10-31
season winter from 11-01 to 04-30
"""
DECLARATIONS = """
table T
  column Stamp time
  column zone
  column A
  column B
  column Flag yes/no
input Rate
input Share per zone
input Lacking per zone
input Index by month
input X
rule Inverse per zone = 1 / Share
rule Curve = max(X - 2, 0) * Rate + Share[North]
rule Bent per zone = if X > 3 then Curve / (X - 4) else if X < 0 then Lacking else Inverse
assume Curve < 5000
assume B < 1000000
assume A * Share <= 1e20
assume X != 7
values from 2021-01-01 to 2021-04-30
  Rate = 1.5
values from 2021-05-01 to 2021-12-31
  Rate = 2.25
values from 2021-01-01 to 2021-12-31
  Share[North] = 0.3
  Share[South] = 2
  Share[City] = 0
  Lacking[North] = 4
  Index[2021-03] = 7
  Index[2021-04] = 1.1
  Index[2021-05] = 3
"""
LEAVES = [
    *"AAAABBBB",
    *("0", "3", "0.7", "Rate", "Share", "Lacking", "Inverse", "Index", "Index[month - 1]"),
    *("Rate(on Stamp)", "Rate(on month)", "(days(month) / 1 [day])", "mean(B over T)"),
    *("hour(Stamp)", "minute(Stamp)", "weekday(Stamp)", "month(Stamp)", "day(Stamp)"),
    *(
        "Curve(X = A)",
        "Curve(X = B / 3, Rate = A)",
        "Inverse(Share = B)",
        "Bent(X = A)",
        "Bent(X = hour(Stamp))",
    ),
]
NUMBERS = [
    *("({n} + {n})", "({n} - {n})", "({n} * {n})", "({n} / {n})", "({n} / 7)", "(-{n})"),
    *("({n})^2", "({n})^(-1)", "max({n}, {n})", "min({n}, {n}, {n})", "abs({n})"),
    *(
        "round({n}, 0.05)",
        "floor({n}, 2)",
        "ceil({n}, 0 * A + {n})",
        "tiers({n}, 1 up to 2, {n} up to 9, 3)",
    ),
    *("interpolate({n}, (-1, {n}), (2, 5), (Rate * 3, {n}))", "(if {c} then {n} else {n})"),
]
TESTS = ["Flag", "zone is North", "zone within South", "season is summer", "A != 0", "{n} > {n}"]
CONDITIONS = ["({c} and {c})", "({c} or {c})", "(not {c})", "{n} <= {n} < {n}", "{n} == {n}"]
ODD = ["", "0", "0.30000000000000004", "1e38", "-9" + "9" * 30, "1/3", '"(1,234.5)"', "3%", "1e-30"]


def filled(chance, shape, depth):
    while "{" in shape:
        number = shape[shape.index("{") + 1] == "n"
        deeper = depth > 0 and chance.random() < 0.7
        choices = (NUMBERS if deeper else LEAVES) if number else CONDITIONS if deeper else TESTS
        part = filled(chance, chance.choice(choices), depth - 1)
        shape = shape.replace("{n}" if number else "{c}", part, 1)
    return shape


def rule(chance, name):
    function = chance.choice(["sum", "sum", "mean", "min", "max", "product", "interpolate"])
    axes, by = chance.choice([("", "")] * 3 + [("per zone", "by zone"), ("by month", "by month")])
    points = "{n}, day(Stamp) + month(Stamp) * 31 + 0 * A, " * (function == "interpolate")
    where, otherwise = chance.choice(["", "where {c}"]), chance.choice(["", "else 5"])
    inside = filled(chance, f"{points.replace('{n}', '130', 1)}{{n}} over T {by} {where}", 2)
    return f"rule {name} {axes} = {function}({inside} {otherwise})"


def table(chance, oddness):
    def cell():
        plain = f"{chance.randint(-300, 900) / 100:.{chance.randint(0, 2)}f}"
        return chance.choice(ODD) if chance.random() < oddness else plain

    days = sorted(chance.sample(range(80), 9))
    lines = ["Stamp,zone,A,B,Flag"]
    for day in days if chance.random() < 0.7 else days[::-1]:
        stamp = datetime(2021, 3, 10, 4) + timedelta(day, minutes=chance.randrange(1_100))
        stamp = "" if chance.random() < oddness / 8 else f"{stamp}{chance.choice(['', 'Z'])}"
        zone, flag = chance.choice(["North", "South", "City"]), chance.choice(["yes", "no"])
        lines.append(f"{stamp},{zone},{cell()},{cell()},{flag}")
    return "\n".join(lines)


def outcomes(edition, rows, name):
    evaluation = Evaluation(edition, read_question(Question(tables={"T": rows}), edition))
    for members in evaluation.roster.asked(edition.wording.quantities[name], {}):
        step = evaluation.step(name, members)
        if step.fault:
            yield members, "fault"
            continue
        rests_on = set()
        for one in step.trace():
            if one.cells:
                labels = map(rows.columns.label, one.cells.positions)
                rests_on.update((one.quantity.name, (label,), "", True) for label in labels)
            elif (one.via and not one.days) or one.supposed:  # of these, a few rows stand for all
                rests_on.add(one.key)
            else:
                rests_on.add((*one.key, one.via, one.value is not None))
        broken = {fault.span for fault in broken_assumptions(evaluation, [step], below=True)}
        yield members, step.value, step.change, rests_on, broken


@pytest.mark.parametrize("seed", range(6))
def test_random_formulas_on_random_tables(make_book, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(roster, "LARGE_TABLE", 1)
    monkeypatch.setattr(roster, "MANY_ROWS", 1)
    monkeypatch.setattr(formulas, "CHUNK_ROWS", 6)
    chance = random.Random(seed)
    rules = {f"R{n}": rule(chance, f"R{n}") for n in range(12)}
    book = make_book(DECLARATIONS + "\n".join(rules.values()), front=FRONT)
    edition, answers = book.on("2021-06-01")._first_day, 0
    for oddness in (0, 0.1, 0.4):
        (path := tmp_path / "t.csv").write_text(table(chance, oddness))
        rows = read_tables(edition.book, edition.wording.tables, {"T": TableFile(path)})["T"]
        plain = replace(rows, members=dict(rows.members), figures=dict(rows.figures))
        assert rows.columns and not plain.columns
        for name, text in rules.items():
            expected = list(outcomes(edition, plain, name))
            assert list(outcomes(edition, rows, name)) == expected, (text, path.read_text())
            answers += sum(isinstance(outcome[1], Fraction) for outcome in expected)
    assert answers > 5


HOURS = """
table Hours
  column Price [$]
  column Cost [$]
input Cap [$]
assume Cost >= 0 [$]
assume Price <= Cap
rule Margin [$] = sum(max(0, Price - Cost) over Hours)
rule Capped [$] = sum(min(Price, Cap) over Hours)
rule Markup = mean(Price / Cost over Hours)
rule Peak [$] = max(Price over Hours)
"""
COUNT = 3_000


@pytest.fixture
def ask(write_book, run, tmp_path):
    book, path = write_book(HOURS), tmp_path / "hours.csv"

    def answer(*words, **odd_rows):
        lines = (odd_rows.get(f"row{n}", f"{n}.25,{n % 7 + 1}") for n in range(2, COUNT + 2))
        path.write_text("\n".join(["Price,Cost", *lines]))
        return run(*words, "--book", book, "--on", "2020-06-01", "--table", f"Hours={path}")

    return answer


def test_a_large_table_is_exact(ask):
    mean = sum((n + Fraction(1, 4)) / (n % 7 + 1) for n in range(2, COUNT + 2)) / COUNT
    assert Fraction(ask("eval", "Markup", "--json").json["results"][0]["exact"]) == mean


def test_what_is_wrong_in_a_large_table_is_named_by_its_row(ask):
    assert "for row 1500 on 2020-06-01: the divisor" in ask("eval", "Markup", row1500="1,0").err
    assert "Cost[row 2000] = -$1 breaks" in ask("eval", "Margin", row2000="1,-1").err
    assert "Price[row 2501] = $2501.25" in ask("eval", "Capped", "--set", "Cap=2501").err
    assert 'row 77: Cost: "n/a" is not' in ask("eval", "Margin", row77="1,n/a").err
    blanks = {f"row{n}": f"{n}," for n in range(100, 600)}
    gap = " ".join(ask("eval", "Margin", **blanks).err.split())
    assert "Cost[row 100] (blank in" in gap
    assert "Cost in 490 more rows" in gap


def test_a_large_table_is_explained_in_a_few_lines(ask):
    working = ask("explain", "Peak").out
    assert "Price[3,000 rows] = from $2.25 to $3,001.25" in working
    assert "Price[row 3001] = $3001.25" in working
    assert len(working.splitlines()) < 15


def test_polars_is_not_imported_without_a_table(write_book):
    code = f"""if True:
        import sys, tariffbook
        tariffbook.load({str(write_book(HOURS))!r}).on("2020-06-01").explain("Margin")
        sys.exit("polars" in sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("heading", "separator", "shapes"),
    [
        (
            "Price",
            "|",
            ["#.##", "-#", "$1#,###.##", "(#.#)", " #.# ", "#e#", "#/1#", "0.0#", "#.#-"],
        ),
        ("Price", ";", ["#,##", "0,#", "1#.###,#", "1 ###,## $", "-##", "", "#,#E-0#"]),
        ("Price ($)", "\t", ["#" * 15 + "." + "#" * 20, "#" * 40, "." + "#" * 30, "#"]),
    ],
)
def test_a_column_holds_what_each_cell_is_read_as(make_book, tmp_path, heading, separator, shapes):
    chance, edition = random.Random(0), make_book(HOURS).on("2020-06-01")._first_day
    cells = (re.sub("#", lambda _: chance.choice("0123456789"), shape) for shape in shapes * 30)
    lines = [(heading, "Cost"), *((cell, "1") for cell in cells)]
    (path := tmp_path / "t.csv").write_text("\n".join(map(separator.join, lines)))
    rows = read_tables(edition.book, edition.wording.tables, {"Hours": TableFile(path)})["Hours"]
    values = rows.columns.cells["Price"].values
    figures = [figure.value for (name, _), figure in rows.figures.items() if name == "Price"]
    assert values.only(~values.unknown).fractions() == figures
    assert len(figures) == 30 * len(list(filter(None, shapes)))
