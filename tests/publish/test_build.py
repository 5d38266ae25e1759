import os
import subprocess
import sys
from pathlib import Path

import pytest

import tariffbook

GOOD = "input a\nrule b = 2 * a"


def project(config="site_name: Harbor Power", home="# Welcome"):
    Path("docs").mkdir(exist_ok=True)
    Path("docs/index.md").write_text(home)
    Path("mkdocs.yml").write_text(config)


def test_the_command_is_quiet_and_repeatable(small_business, snapshot):
    for seed in ("1", "2"):
        command = ["docs", "build", "--book", small_business, "-o", seed]
        done = subprocess.run(
            [sys.executable, "-m", "tariffbook", *command],
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr, done.stdout.count("\n")) == (0, "", 1)
    assert snapshot(Path("1")) == snapshot(Path("2"))


def test_json_and_the_default_folder(run, write_book):
    result = run("docs", "build", "--book", write_book(GOOD), "--json")
    assert result.json["editions"] == [{"id": "1", "url": "editions/1/index.html"}]
    assert Path("build/site/editions/1/index.html").is_file()


@pytest.mark.parametrize(
    "more", ["", "nav: [index.md]\nrepo_url: https://github.com/a/b", "theme: readthedocs"]
)
def test_the_editions_join_a_project(write_book, publish, read, more):
    project(f"site_name: Harbor Power\n{more}")
    site = publish(write_book(GOOD))
    home = read(site / "index.html").source
    assert "Welcome" in home and "Harbor Power" in home
    assert 'href="editions/1/index.html"' in home
    assert ("css/theme.css" in home) == ("readthedocs" in more)
    assert not any(host in home for host in ("googleapis", "cdnjs", "unpkg", "github.com/a/b"))
    assert "Test book" in read(site / "editions/index.html").source
    assert list(Path("docs").iterdir()) == [Path("docs/index.md")]


@pytest.mark.parametrize(
    "config",
    [
        "a: [",
        "- a",
        "theme: absent",
        "docs_dir: absent",
        "docs_dir: .",
        "plugins: 3",
        "nav: [x.md]",
    ],
)
def test_a_faulty_project_is_a_message(run, write_book, config):
    project(config)
    result = run("docs", "build", "--book", write_book(GOOD))
    assert result.code == 2 and result.err.startswith("error[")
    assert not Path("build").exists()


@pytest.mark.parametrize(
    "code", ["input a [kW]\nrule b [$] = a", f'{GOOD}\nexample "Wrong" given a = 1 expect b = 3']
)
def test_a_book_with_errors_is_refused(write_book, publish, code):
    with pytest.raises(tariffbook.BookError, match=r"r1\.md"):
        publish(write_book(code))
    assert not Path("out").exists()


@pytest.mark.parametrize("output", ["mine", "mine/notes.txt", "mine/notes.txt/a", ".", "docs/out"])
def test_a_folder_that_is_not_ours_is_left_alone(run, write_book, snapshot, output):
    project()
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("keep")
    before = snapshot(Path())
    assert run("docs", "build", "--book", write_book(GOOD), "-o", output).code == 2
    assert snapshot(Path()) == before


def test_a_rebuild_removes_its_own_files_and_no_others(write_book, publish):
    site = publish(write_book(GOOD, GOOD))
    (site / "CNAME").write_text("tariffs.example.com")
    (site / ".git/refs").mkdir(parents=True)
    (site / "editions/1/mine.pdf").write_text("mine")
    publish(write_book(GOOD))
    assert not (site / "editions/2").exists()
    assert (site / "CNAME").read_text() == "tariffs.example.com"
    assert (site / ".git/refs").is_dir() and (site / "editions/1/mine.pdf").is_file()


def test_a_failed_or_interrupted_build_leaves_the_last_site(
    write_book, publish, snapshot, monkeypatch
):
    site = publish(write_book(GOOD))
    before, changed = snapshot(site), write_book(GOOD, GOOD)

    project(home="[Lost](index.md#nowhere)")
    with pytest.raises(tariffbook.InputError, match="nowhere"):
        publish(changed)
    assert snapshot(site) == before

    project()
    rename = Path.rename

    def interrupted(path, target):
        if path.name == "new":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(changed)
    assert snapshot(site) == before
    assert sorted(path.name for path in Path().iterdir()) == ["docs", "mkdocs.yml", "out"]
