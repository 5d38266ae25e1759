"""Run the examples in the README and the manual, as a reader in a clone would."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import mutants
import tariffbook
from manual import ROOT, fences, fences_in, matches
from tariffbook.book.cache import name_for
from tariffbook.book.folder import bundled_path
from tariffbook.book.loader import load_rulebook

PAGES = [ROOT / "README.md", *sorted((ROOT / "site").glob("*.md"))]
UPDATING = ROOT / "site/updating.md"
RECIPES = ROOT / "site/recipes.md"


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("rules", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if page != UPDATING and any(info in ("console", "pycon") for info, _ in fences(page))
    ],
    ids=lambda page: page.name,
)
def test_examples_give_what_the_page_shows(page, run, clone):
    follow(page, run, clone)


def test_figures_are_added_with_a_wheel_and_no_clone(installed, tmp_path, private_cache):
    # What this run has proved of the same book, in the checkout, is not proved again.
    wheel = Path(installed["PYTHONPATH"], "tariffbook/bundled/nyiso-icap")
    theirs, own = (private_cache / f"{name_for(x)}.results" for x in (bundled_path(), wheel))
    if theirs.exists():
        shutil.copy(theirs, own)

    def run(*arguments):
        command = [sys.executable, "-m", "tariffbook", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=installed, capture_output=True, text=True)
        return SimpleNamespace(code=done.returncode, out=done.stdout, err=done.stderr)

    follow(UPDATING, run, tmp_path)
    assert "17.81" in (tmp_path / "public/editions/2027/rules/RP.html").read_text(encoding="utf-8")


def follow(page, run, folder):
    names = {}
    for info, content in fences(page):
        if file := re.search(r'title="([^"]+)"', info):
            (folder / file[1]).write_text(content, encoding="utf-8")
        elif info == "pycon":
            test = doctest.DocTestParser().get_doctest(content, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif info == "console":
            for line, expected in re.findall(
                r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", content.replace("\\\n", "")
            ):
                program, *arguments = shlex.split(line, comments=True)
                assert program == "tariffbook"
                result = run(*arguments)
                assert matches(expected, result.out + result.err), (
                    f"{line}\n{result.out}{result.err}"
                )
                faulty = re.search(r"(?m)^error|error\[|: differs$", expected)
                assert bool(result.code) == bool(faulty), line


def test_every_message_code_is_in_the_manual():
    source = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("engine/**/*.py"))
    used = set(
        re.findall(
            r'(?:refusal|Diagnostic|faults\.add|warn|tell|Undefined)\(\s*"([a-z-]+)",', source
        )
    )
    listed = re.findall(
        r"(?m)^\| (`.*?) \|", (ROOT / "site/messages.md").read_text(encoding="utf-8")
    )
    assert used == set(re.findall(r"[a-z-]+", " ".join(listed)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\(([\w/.-]+\.(?:md|png))", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def recipes():
    """Each recipe's title, what it puts in book.md, and its rules."""
    for part in RECIPES.read_text(encoding="utf-8").split("\n## ")[1:]:
        code = dict(fences_in(part))
        front = code.get('rules title="book.md"', "format 1")
        yield pytest.param(front, code["rules"], id=part.partition("\n")[0])


@pytest.mark.parametrize(("front", "rules"), list(recipes()))
def test_a_recipe_passes_its_example_and_a_slip_in_it_does_not(front, rules, write_book):
    folder = write_book(rules, front=front)
    assert [finding.render() for finding in tariffbook.load(folder).check().findings] == []
    book = load_rulebook(folder)
    slips = mutants.mutants(book)
    assert slips
    assert [mutants.describe(*m) for m in slips if not mutants.first_error(book, *m)] == []
