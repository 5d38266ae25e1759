import pytest

SQUARES = "".join(f"rule S{i + 1} = S{i} * S{i}\n" for i in range(60))
SQUARED = f"input S0\nvalues from 2020-01-01 S0 = 7.1\n{SQUARES}rule A = 1 / S60"


@pytest.mark.parametrize(
    "code",
    [
        "rule A = 9^9^9^9",
        "rule A = 1e999999999",
        f"rule A = {'(' * 100_000}1{')' * 100_000}",
        SQUARED,
    ],
    ids=["tower", "exponent", "brackets", "squares"],
)
@pytest.mark.parametrize("command", [["eval"], ["explain"], ["formula", "--expand"]])
def test_past_a_limit_the_refusal_is_short(run, write_book, code, command):
    result = run(*command, "A", "--book", write_book(code), "--on", "2020-01-01")
    assert (result.code, result.err[:16]) == (2, "error[too-large]")
    assert len(result.err) < 600


def test_check_and_export_outlast_repeated_squaring(make_book, tmp_path):
    book = make_book(SQUARED)
    assert [finding.code for finding in book.check().findings] == ["zero-divisor"]
    book.on("2020-01-01").export(tmp_path / "book.xlsx")
    assert (tmp_path / "book.xlsx").exists()


def test_check_reports_a_power_that_can_never_be_worked(make_book):
    findings = make_book("input X\nrule A = X + 9^9^9^9\nrule B = 9^9").check().findings
    assert [(x.code, x.severity, x.span.text) for x in findings] == [
        ("too-large", "error", "9^9^9")
    ]


@pytest.mark.parametrize(("figures", "holes"), [("1, I[2019-03] = 2", 1), ("NA", 0)])
def test_check_reports_a_hole_in_a_recorded_window(make_book, figures, holes):
    book = make_book(f"""
        input I by month
        window W of 3 months
        rule M = mean(I over W)
        values from 2020-01-01
          W = 2019-01 to 2019-03, I[2019-01] = {figures}
    """)
    findings = book.check().findings
    assert [x.code for x in findings] == ["hole-in-window"] * holes
    assert all("W takes in I[2019-02]," in x.message for x in findings)


@pytest.fixture(scope="module")
def unwieldy(write_book):
    return write_book(f"input X\nrule Short = X\nrule Long = {' + '.join(['X'] * 20_000)}")


@pytest.mark.parametrize(
    "command",
    [
        "explain Long --set X=1",
        "formula Long",
        "solve X --target Long=1",
        "batch --sweep X=1,2 Long -o out.csv",
        "export -o out.xlsx",
        "diff 1 1",
        "audit",
        "check",
        "docs build",
    ],
)
def test_a_very_long_formula_is_refused_by_name(run, unwieldy, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    result = run(*command.split(), "--book", unwieldy)
    assert result.code and "Long has more than 20,000 parts" in result.out + result.err
    assert not list(tmp_path.iterdir())


def test_a_very_long_formula_is_still_evaluated_and_stops_no_other(run, unwieldy):
    assert "40,000" in run("eval", "Long", "--set", "X=2", "--book", unwieldy).out
    assert run("explain", "Short", "--set", "X=2", "--book", unwieldy).code == 0
