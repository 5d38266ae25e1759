import shutil
from fractions import Fraction as F
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tariffbook.display.redline import redline

XYZ = "input x\ninput y\ninput z\n"


@pytest.fixture(scope="module")
def changes(make_book):
    def compare(old, new, **more):
        book = make_book(old, new)
        return book.revision("1").diff(book.revision("2"), **more)

    return compare


def kinds(diff):
    return {change.name: change.kind for change in diff.changes}


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("rule a = x * (y + z)", "rule a = z * x + y * x", "equivalent"),
        ("rule a = max(x, y)", "rule a = if x > y then x else y", "equivalent"),
        ("rule a = abs(x)", "rule a = x\nassume x >= 0", "equivalent"),
        ("rule a = (x + 1) * y", "rule h = x + 1\nrule a = h * y", "equivalent"),
        ("rule h = x + 1\nrule a = h * y", "rule a = x * y + y", "equivalent"),
        ("rule h = x + 1\nrule a = h * y", "rule h = x + 1\nrule a = x * y + y", "equivalent"),
        ("rule h = 2 * x\nrule a = h + y", "rule h = x\nrule a = 2 * h + y", "equivalent"),
        ("rule h = abs(x)\nrule a = abs(h)", "rule h = abs(x)\nrule a = h", "equivalent"),
        ("rule a = x + y", "rule a = x - y", "changed"),
        ("rule a = if x < 5 then 1 else 0", "rule a = if x <= 5 then 1 else 0", "changed"),
        ("rule a = round(x * y, 0.01)", "rule a = round(x * y * 1.000001, 0.01)", "changed"),
        ("rule a = 2 ^ x", "rule a = 3 ^ x", "changed"),
        ("rule a = 2 ^ x + 0 * y", "rule a = if x == 1000001 then 0 else 2 ^ x", "undecided"),
        ("rule a [kW] = x * 1 [kW]", "rule a [MW] = x * 1 [kW]", "changed"),
        ("rule a = x", "rule a per zone = x", "changed"),
        ("input a", "rule a = x", "changed"),
    ],
)
def test_formulas_are_compared_by_meaning(changes, old, new, kind):
    assert kinds(changes(XYZ + old, XYZ + new))["a"] == kind


def test_a_change_is_laid_where_it_was_made(changes):
    diff = changes(XYZ + "rule h = x\nrule a = h + y", XYZ + "rule h = 2 * x\nrule a = h + y")
    assert [(c.name, c.downstream) for c in diff.changes] == [("h", ("a",))]


def test_a_dropped_guard_is_pointed_out(changes):
    (change,) = changes(
        XYZ + "rule a = if x == 0 then 0 else y / x", XYZ + "rule a = y / x"
    ).changes
    assert "x = 0" in change.meaning.note


def test_the_inputs_shown_really_tell_the_two_apart(make_book):
    old = "input x [kW]\nrule a [kW] = min(x, 500 [kW])"
    book = make_book(old, "input x [kW]\ninput k\nrule a [kW] = min(x, k * 0.5 [MW])\nassume k > 0")
    meaning = next(
        c for c in book.revision("1").diff(book.revision("2")).changes if c.name == "a"
    ).meaning
    results = [book.revision(id).evaluate("a", set=meaning.inputs).value for id in "12"]
    assert results == [meaning.before, meaning.after]
    assert (meaning.before != meaning.after, meaning.agree_when) == (True, "k = 1")


def test_values_are_compared_across_a_change_of_unit(changes):
    values = "\nvalues from {0}-01-01 to {0}-12-31\n x[North] = {1}, x[South] = {2}"
    diff = changes(
        "input x [kW] per zone" + values.format(2020, 500, 600),
        "input x [MW] per zone" + values.format(2021, 0.5, 0.7),
    )
    assert [(v.where, v.difference) for v in diff.changes[0].values] == [
        ({"zone": "South"}, F("0.1"))
    ]


TERMS = st.recursive(
    st.sampled_from(["x", "y", "z", "2", "3.5"]),
    lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner),
    max_leaves=6,
)


def written(term):
    if isinstance(term, str):
        return term
    left, sign, right = term
    return f"({written(left)} {sign} {f'({written(right)} ^ 2 + 1)' if sign == '/' else written(right)})"


def rewritten(term, chance):
    if isinstance(term, str):
        return chance.choice([term, f"({term} + y - y)", f"(2 * {term} / 2)", f"(0 - -{term})"])
    a, b = rewritten(term[0], chance), rewritten(term[2], chance)
    forms = {
        "+": [f"({b} + {a})", f"({a} - -{b})", f"(max({a}, {b}) + min({a}, {b}))"],
        "-": [f"(-{b} + {a})", f"(-({b} - {a}))"],
        "*": [f"({b} * {a})", f"({a} * ({b} + 1) - {a})"],
        "/": [f"({a} * (1 / ({b} * {b} + 1)))", f"(3 * {a} / (3 + 3 * {b} ^ 2))"],
    }
    return chance.choice(forms[term[1]])


@settings(max_examples=40)
@given(TERMS, st.randoms(use_true_random=False))
def test_a_rewriting_is_never_a_change(changes, term, chance):
    diff = changes(f"{XYZ}rule a = {written(term)}", f"{XYZ}rule a = {rewritten(term, chance)}")
    assert kinds(diff).get("a") != "changed"


@settings(max_examples=30)
@given(
    TERMS,
    st.integers(1, 10**6),
    st.sampled_from(["{t} + {c}", "({t} ^ 2 + 1) * {c}", "max(x, {c}) + {t}"]),
)
def test_one_part_in_a_million_is_never_equivalent(changes, term, constant, shape):
    old, new = (shape.format(t=written(term), c=c) for c in (constant, f"{constant * 1000001}e-6"))
    assert kinds(changes(f"{XYZ}rule a = {old}", f"{XYZ}rule a = {new}")) == {"a": "changed"}


@settings(max_examples=15)
@given(
    st.dates().map(lambda day: day.replace(year=2002 + day.year % 26, day=1)),
    st.sampled_from([None, "17-year"]),
)
def test_nothing_differs_from_itself(nyiso, day, scenario):
    assert not nyiso.on(day, scenario=scenario).diff(nyiso.on(day, scenario=scenario))


@settings(max_examples=50)
@given(
    *[st.lists(st.sampled_from(["a", "of", "price", "cap", "\n\n"]), max_size=15).map(" ".join)] * 2
)
def test_a_redline_holds_both_texts(old, new):
    runs = [run for paragraph in redline(old, new) for run in paragraph]
    for text, other in ((old, "added"), (new, "removed")):
        assert " ".join(run.text for run in runs if run.mark != other).split() == text.split()


def figures(year, **values):
    return f"\nvalues from {year}-01-01 to {year}-12-31\n" + "\n".join(
        f" {k} = {v}" for k, v in values.items()
    )


def test_the_split_is_the_average_over_every_order(changes):
    old = XYZ + "rule a = x * y / z" + figures(2020, x=2, y=3, z=4, a="~1.49")
    new = XYZ + "rule a = x * y / z + x" + figures(2021, x=5, y=7, z=3, a="~16.7")
    (impact,) = changes(old, new, impact="a").impact

    def worth(moved):
        x, y, z = (F(b if n in moved else a) for n, a, b in (("x", 2, 5), ("y", 3, 7), ("z", 4, 3)))
        return x * y / z + x * ("formula of a" in moved)

    orders = list(permutations(["x", "y", "z", "formula of a"]))
    parts = {part.cause: part.amount for part in impact.parts}
    for cause in orders[0]:
        gains = (worth(o[: o.index(cause) + 1]) - worth(o[: o.index(cause)]) for o in orders)
        assert abs(parts[cause] - sum(gains) / 24) < 1e-17
    assert abs(parts["posted against computed"] - (F("16.7") - F(50, 3) + F("0.01"))) < 1e-17
    assert sum(parts.values()) == F("16.7") - F("1.49")


@pytest.mark.parametrize(("count", "method"), [(12, "exact"), (15, "estimate")])
def test_many_causes(changes, count, method):
    names = [f"x{n}" for n in range(count)]
    code = "".join(f"input {name}\n" for name in names) + f"rule a = {' * '.join(names)}"
    sides = (
        code + figures(year, **dict.fromkeys(names, value))
        for year, value in ((2020, 1), (2021, 1.01))
    )
    (impact,) = changes(*sides, impact="a").impact
    total = F("1.01") ** count - 1
    assert (impact.method, sum(part.amount for part in impact.parts)) == (method, total)
    assert all(abs(part.amount / total * count - 1) < 0.01 for part in impact.parts)


def test_a_mix_that_divides_by_zero_is_not_split(changes):
    code = XYZ + "rule a = 1 / (x - y)"
    (impact,) = changes(
        code + figures(2020, x=2, y=1), code + figures(2021, x=4, y=2), impact="a"
    ).impact
    assert (impact.parts, "x - y" in impact.reason) == ((), True)


def test_a_proposed_amendment_as_a_copy_or_as_one_file(run, small_business, tmp_path):
    text = (small_business / "2021-discount.md").read_text(encoding="utf-8")
    text = (
        text.replace('"1.10"', '"2.0"')
        .replace("2021-07-01", "2022-01-01")
        .replace("2021-09-01", "2021-12-01")
    )
    copy, alone = shutil.copytree(small_business, tmp_path / "copy"), tmp_path / "alone"
    alone.mkdir()
    for folder in (copy, alone):
        (folder / "new.md").write_text(text.replace("15%", "20%"), encoding="utf-8")
        asked = ("--impact", "Demand", "--set", "Peak=200", "--for", "zone=North", "--json")
        result = run("diff", "1.10", folder, "--book", small_business, *asked).json
        assert [(c["name"], c["kind"]) for c in result["changes"]] == [("Discount", "value")]
        assert [(p["cause"], p["amount"]) for p in result["impact"][0]["parts"]] == [
            ("Discount", "-62.5")
        ]


def test_markdown_shows_a_books_text_as_text(run, write_book):
    label = "<b>|*x*| [a](b) `c` $d$"
    book = write_book("input x", f'input x\ninput y "{label}"')
    html = MarkdownIt().render(run("diff", "1", "2", "--book", book, "--markdown").out)
    assert "&lt;b&gt;|*x*| [a](b) `c` $d$" in html


def test_a_change_of_season_is_not_blamed_on_the_formula(make_book):
    rule = "rule A = (if season is dry then 30 else 10) + {}"
    seasons = "season dry from 06-01 to 09-30\nseason wet from 10-01 to 05-31"
    book = make_book(rule.format(1), rule.format(4), front=seasons)
    (impact,) = book.on("2020-01-01").diff(book.on("2021-07-01"), impact="A").impact
    assert {part.cause: part.amount for part in impact.parts} == {"season": 20, "formula of A": 3}


def test_a_collar_that_looks_further_back_is_a_change(make_book):
    code = "input X\nrule A = min(X, 2 * A(on {} earlier))"
    book = make_book(code.format("1 year") + "\nvalues for 2020\n  A = 3", code.format("2 years"))
    (change,) = book.on("2020-06-01").diff(book.on("2023-06-01")).changes
    assert change.kind in ("changed", "undecided")
