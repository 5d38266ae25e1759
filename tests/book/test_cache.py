import os
import subprocess
import sys

import pytest

import tariffbook
from tariffbook.book import cache
from tariffbook.book.folder import bundled_path, read_folder


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("TARIFFBOOK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def value(folder):
    return tariffbook.load(folder).on("2020-01-01").evaluate("A").value


def test_an_edit_of_the_same_size_and_time_is_seen(store, write_book):
    file = write_book("rule A = 1") / "r1.md"
    assert value(file.parent) == 1
    before = file.stat()
    file.write_text(file.read_text().replace("A = 1", "A = 2"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert value(file.parent) == 2


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-40], lambda b: b.replace(b"0x4d", b"0x4e")]
)
def test_a_damaged_cache_changes_no_answer(store, write_book, damage):
    folder = write_book("rule A = 77")
    value(folder)
    (file,) = store.iterdir()
    whole = file.read_bytes()
    assert damage(whole) != whole
    file.write_bytes(damage(whole))
    assert value(folder) == 77


def test_an_unwritable_cache_changes_no_answer(store, write_book):
    store.write_text("a file where the folder should be")
    assert value(write_book("rule A = 77")) == 77


def test_a_cached_book_answers_as_a_fresh_one(store):
    fresh = tariffbook.load()
    assert cache.fetch(read_folder(bundled_path()))
    editions = [book.on("2023-05-01") for book in (fresh, tariffbook.load())]
    first, second = ([a.as_json() for a in e.evaluate_all(["RP", "MaxPrice"])] for e in editions)
    assert first == second


def test_eval_imports_no_sympy_and_once_cached_no_lark(store, small_business):
    def imported():
        words = ["eval", "Bill", "--book", small_business, "--on", "2021-07-01", "--set", "Peak=9"]
        command = [sys.executable, "-X", "importtime", "-m", "tariffbook", *words]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        packages = {line.split("|")[-1].strip().split(".")[0] for line in lines.splitlines()}
        return packages & {"sympy", "lark", "z3", "polars"}

    assert imported() == {"lark"}
    assert imported() == set()
