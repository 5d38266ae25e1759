"""Run the examples in the README and the manual, as a reader in a clone would."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "site").glob("*.md"))]


def fences(page):
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    return [(token.info.strip(), token.content) for token in tokens if token.type == "fence"]


def matches(expected, actual):
    """An ellipsis stands for any text. On a line of its own it can stand for none."""
    pieces = re.split(r"(?m)^ *…\n|…", expected)
    return re.fullmatch("(?s:.*)".join(map(re.escape, pieces)), actual)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("rules", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(info in ("console", "pycon") for info, _ in fences(page))],
    ids=lambda page: page.name,
)
def test_examples_give_what_the_page_shows(page, run, clone):
    names = {}
    for info, content in fences(page):
        if file := re.search(r'title="([^"]+)"', info):
            (clone / file[1]).write_text(content, encoding="utf-8")
        elif info == "pycon":
            test = doctest.DocTestParser().get_doctest(content, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif info == "console":
            for line, expected in re.findall(
                r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", content.replace("\\\n", "")
            ):
                program, *arguments = shlex.split(line, comments=True)
                if program == "cp":
                    shutil.copytree(*arguments[1:])
                    continue
                assert program == "tariffbook"
                result = run(*arguments)
                assert matches(expected, result.out + result.err), (
                    f"{line}\n{result.out}{result.err}"
                )
                assert bool(result.code) == (
                    "error" in re.findall(r"(?m)^error|error(?=\[)", expected)
                ), line


def test_every_message_code_is_in_the_manual():
    source = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("engine/**/*.py"))
    used = set(
        re.findall(r'(?:refusal|Diagnostic|faults\.add|warn|Undefined)\(\s*"([a-z-]+)",', source)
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
