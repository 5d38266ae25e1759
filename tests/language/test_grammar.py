import pytest
from hypothesis import given, settings

from formulas import conditions, formulas
from tariffbook import BookError
from tariffbook.language import tree
from tariffbook.language.parser import grammar, parse_formula
from tariffbook.language.printer import formula_text

RESERVED = {"if", "then", "else", "and", "or", "not", "assume"}
KEYWORDS = sorted({t.pattern.raw for t in grammar().terminals if t.priority == 2} - RESERVED)
NAMES = ["android", "iffy", "order", "notes", "E", "I", "S", "lambda", "min", "sum", "Δ"]


def ungrouped(node):
    if isinstance(node, tree.Group):
        return ungrouped(node.operand)
    return tree.with_children(node, [ungrouped(child) for child in tree.children(node)])


def test_the_grammar_has_no_conflicts():
    grammar(strict=True)


@settings(max_examples=80)
@given(formulas() | formulas("power") | conditions())
def test_print_then_parse_gives_the_same_tree(text):
    written = parse_formula(text)
    assert parse_formula(formula_text(written)) == written
    bare = ungrouped(written)
    assert ungrouped(parse_formula(formula_text(bare))) == bare


@pytest.mark.parametrize(
    "text",
    [
        *("a - (b - c)", "a / (b * c)", "(-2) ^ 2", "-2 ^ 2", "(a ^ b) ^ c", "(a or b) and c"),
        "sum(R[zone=North] over Units by owner where zone within North)",
        "mean(Index over 2020-02 to 2020-04)",
    ],
)
def test_only_needed_brackets_are_printed(text):
    assert formula_text(ungrouped(parse_formula(text))) == text


def test_pasted_signs_are_the_plain_ones():
    pasted = parse_formula("−a × b ÷ c\N{NO-BREAK SPACE}– d ≤ e ≥ f ≠ g")
    assert pasted == parse_formula("-a * b / c - d <= e >= f != g")


def test_curly_quotes(make_book):
    assert make_book("rule A “A label” = 1").on("2020-01-01").evaluate("A").value == 1


@pytest.mark.parametrize("name", NAMES + [word for word in KEYWORDS if word.isalpha()])
def test_any_other_word_is_an_ordinary_name(make_book, name):
    book = make_book(f"""
        input Other
        input {name} per zone
        rule A per zone = if {name} > 0 and {name} < 9 then {name} else
          {name}
        rule B = sum({name} over zone) + Other *
          {name}[North]
        values from 2020-01-01 to 2020-12-31
          {name} = 2 note "first"
        values from 2021-01-01 cite "page 1"
          {name}[South] = 4
          Other = 1
          {name}[North] = 3
    """)
    assert book.on("2020-01-01").evaluate("A", {"zone": "North"}).value == 2
    assert book.on("2021-01-01").evaluate("B").value == 10


def test_line_breaks_and_comments_are_free(make_book):
    book = make_book('rule A\n"a # b"\n=\n1 # one\n# between\n+\n2\nshow 0.1\n    rule B = A')
    assert book.on("2020-01-01").evaluate("B").value == 3


@pytest.mark.parametrize("line", ['B cite "page 1"', "year"])
def test_a_formula_can_go_on_at_the_margin(make_book, line):
    book = make_book(f"input B\ninput year\nrule A = 1 +\n{line}")
    assert book.on("2020-01-01").evaluate("A", set={"B": 2, "year": 2}).value == 3


def test_commas_without_spaces_separate_arguments():
    assert parse_formula("max(1,5,x1,2)") == parse_formula("max(1, 5, x1, 2)")


def test_one_run_reports_every_fault_and_no_echo(make_book):
    with pytest.raises(BookError) as caught:
        make_book("rule A = (1\nrule B = A + Nope\nrule C [kW] = 1 [$]", "rule D = 2 ** 3")
    codes = [fault.code for fault in caught.value.diagnostics]
    assert codes == ["syntax", "unknown-name", "unit-mismatch", "syntax"]
