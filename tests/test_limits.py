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
