import shutil

import pytest

import tariffbook

HEADER = ("--effective", "2025-01-01", "--published", "2024-12-01", "--source", 'A "b" \\ c')


@pytest.fixture
def started(run, tmp_path):
    assert run("new", tmp_path / "book").code == 0
    return tmp_path / "book"


def test_a_new_book_checks_cleanly(started):
    report = tariffbook.load(started).check()
    assert (report.findings, [claim.verdict for claim in report.claims]) == ([], ["proved"])


@pytest.mark.parametrize("section", ["bill", "#bill", "Bill"])
def test_a_copied_section_changes_nothing_and_repeats_no_figure(run, started, section):
    result = run("new", started, "--revision", "../2", *HEADER, "--section", section, "--json")
    assert result.json == {"written": [str(started / "2.md")]}
    assert "values" not in (started / "2.md").read_text()
    book = tariffbook.load(started)
    assert book.revisions[-1].source == HEADER[-1]
    answer = book.on("2025-01-01").evaluate("Bill", {"zone": "South"}, {"Usage": 100})
    assert (answer.value, answer.revision) == (24, "../2")


def test_every_bundled_section_can_be_copied(run, tmp_path, request):
    folder = shutil.copytree(request.config.rootpath / "rules/nyiso-icap", tmp_path / "book")
    before = tariffbook.load(folder).on("2026-05-01").names()
    sections = [word for name in before if name.section for word in ("--section", name.name)]
    dates = ("--effective", "2026-05-01", "--published", "2026-01-01", "--source", "Test")
    assert run("new", folder, "--revision", "next", *dates, *sections).code == 0
    after = tariffbook.load(folder).on("2026-05-01").names()
    assert [(n.name, n.formula) for n in after] == [(n.name, n.formula) for n in before]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "is not an empty folder"),
        (("--revision", "2"), "also needs --effective, --published and --source"),
        (("--revision", "2024", *HEADER), "already taken"),
        (("--revision", "book", *HEADER), "already taken"),
        (("--revision", "2", *HEADER, "--section", "bil"), "did you mean bill?"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(run, started, words, message):
    before = {file: file.read_bytes() for file in started.iterdir()}
    result = run("new", started, *words)
    assert (result.code, message in result.err) == (2, True)
    assert {file: file.read_bytes() for file in started.iterdir()} == before
