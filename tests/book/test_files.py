from fractions import Fraction

import pytest

import tariffbook

SERIES = 'input Index by month\nrule A = sum(Index over 2020-01 to 2020-02)\nvalues from 2020-01-01 file "index.csv"'
PLAIN = "month,Index\n2020-01,1200.5\n2020-02,2\n"


def total(folder):
    return tariffbook.load(folder).on("2020-01-01").evaluate_all("A")[0].value


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace(",", "\t"),
        ' Month , Index \n\n2020-01,"1,200.5"\n,\n2020-02, 2',
        "month,2020-01,2020-02\nIndex,1200.5,2\n",
    ],
)
def test_a_series_from_csv(write_book, text):
    assert total(write_book(SERIES, index=text)) == Fraction("1202.5")


@pytest.mark.parametrize("cell", ["", "NA"])
def test_a_blank_is_never_zero(write_book, cell):
    assert total(write_book(SERIES, index=f"month,Index\n2020-01,1\n2020-02,{cell}\n")) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month;Index\n2020-01;1,200\n", "decimals or thousands"),
        ("month\tIndex\n2020-01\t1,200\n", "decimals or thousands"),
        ("month,Index\n2020-01,#DIV/0!\n", "is not a figure"),
        ("month,Index,\n2020-01,1,200\n", "is not a name"),
        ("month,Index\n2020-01,1,200\n", "3 cells"),
        ("month,Indx\n2020-01,1\n", "did you mean Index"),
        ("month,Index,Index\n2020-01,1,2\n", "two values"),
        ("month,Index\n2020-01,1\n2020-01,2\n", "two values"),
        ("month,Index\nJan-20,1\n2020-02,1\n", "not a month"),
        ("", "header row"),
    ],
)
def test_a_doubtful_csv_is_refused(write_book, text, message):
    with pytest.raises(tariffbook.BookError, match=message):
        total(write_book(SERIES, index=text))


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(write_book, encoding, newline):
    folder = write_book(SERIES + ' note "× é"', index=PLAIN)
    for file in folder.iterdir():
        file.write_bytes(file.read_text("utf-8").replace("\n", newline).encode(encoding))
    assert total(folder) == Fraction("1202.5")


def test_a_code_page_is_not_guessed(write_book):
    folder = write_book('rule A "é" = 1')
    (folder / "r1.md").write_bytes((folder / "r1.md").read_text("utf-8").encode("cp1252"))
    with pytest.raises(tariffbook.BookError, match=r"r1\.md, line 10"):
        total(folder)


def test_a_readme_and_editors_files_are_left_out(write_book):
    folder = write_book("rule A = 1")
    for name in ("README.md", ".#r1.md", "~$r1.md"):
        (folder / name).write_text("Not a revision.")
    assert total(folder) == 1
