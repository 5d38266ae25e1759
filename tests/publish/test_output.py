"""What is written can be read by others, and copied to Windows."""

import os
import re
import stat
from pathlib import Path

import pytest

from sites import broken_links

ILLEGAL = re.compile(r'(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|.*[<>:"\\|?*].*|.*[. ]|.{256,}')
HEADER = ("--effective", "2030-01-01", "--published", "2030-01-01", "--source", "Test")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_legal_on_windows(folder):
    paths = [*Path(folder).rglob("*")]
    assert [path for path in paths if ILLEGAL.fullmatch(path.name)] == []
    assert len({str(path).casefold() for path in paths}) == len(paths)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no umask")
def test_the_umask_decides_permissions(run, tmp_path_factory):
    offers = tmp_path_factory.mktemp("given") / "offers.csv"
    offers.write_text("id,locality,mw,price\nSteam,NYC,600,6.00\n")
    batch = (
        "batch",
        "RP",
        "--sweep",
        "NetEAS=40,50",
        "--for",
        "locality=NYC",
        "--on",
        "2023-05-01",
    )
    auction = ("auction", offers, "--on", "2022-06-01", "--for", "locality=NYC")
    commands = [
        ("new", "book"),
        ("new", "book", "--revision", "later", *HEADER),
        ("docs", "build", "--book", "book", "-o", "site"),
        ("export", "--on", "2023-05-01", "-o", "curves.xlsx"),
        *((*batch, "-o", f"rows.{kind}") for kind in ("csv", "xlsx", "parquet")),
        *((*auction, "-o", f"awards.{kind}") for kind in ("csv", "xlsx")),
        (*auction, "--chart", "stack.png"),
    ]
    earlier = os.umask(0o007)
    try:
        assert [run(*command).code for command in commands] == [0] * len(commands)
    finally:
        os.umask(earlier)
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in Path().rglob("*")}
    assert modes == {(True, 0o770), (False, 0o660)}
    assert [*Path().glob(".*")] == []


def test_pages_have_names_that_windows_allows(run, write_book):
    names = ("CON", "aux", "Nul", "COM1", "LPT9", "Rate", "RATE")
    book = write_book("\n".join(f"rule {name} = 1" for name in names))
    ids = ("PRN", "nul.2", "com3", "a:b", "draft.", "Final", "FINAL")
    for n, id in enumerate(ids):
        header = f'revision "{id}" effective 203{n}-01-01 published 203{n}-01-01 source "Test"'
        (book / f"later{n}.md").write_text(f"# Later\n\n```rules\n{header}\n```\n")
    assert run("docs", "build", "--book", book, "-o", "site").code == 0
    assert_legal_on_windows("site")
    assert len([*Path("site/history").glob("*.html")]) == len(names)
    assert len([*Path("site/editions").iterdir()]) == len(("1", "latest", *ids))
    assert broken_links(Path("site")) == []


def test_a_new_revision_has_a_name_that_windows_allows(run):
    run("new", "book")
    for n, id in enumerate(("CON", "nul.2", "a:b", "draft.", "long" * 70)):
        header = [word.replace("2030", f"203{n}") for word in HEADER]
        assert run("new", "book", "--revision", id, *header).code == 0
    twin = run("new", "book", "--revision", "Book", *HEADER)
    assert (twin.code, "book.md is already taken" in twin.err) == (2, True)
    assert_legal_on_windows("book")
