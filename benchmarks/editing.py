"""The author's loop on a copy of the NYISO book: the first run, and each one after an edit."""

import os
import re
import shutil
import subprocess
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

from tariffbook.book.folder import bundled_path
from timing import TARIFFBOOK, process, row, seconds

FILE = "2025-seasonal-curves.md"
EDITS = {
    "a rule is added": (
        "rule MaxPrice",
        "rule Doubled [$/kW-month] per locality = 2 * RP\n\nrule MaxPrice",
    ),
    "the 2025 formula for `RP` is rewritten": ("then ARV * AssmdCap", "then AssmdCap * ARV"),
}
PAGES = ("editions/2026/index.html", "editions/2026/rules/RP.html")


def timed(*words, cores="", cache="cache"):
    os.environ.update(TARIFFBOOK_CORES=cores, TARIFFBOOK_CACHE=str(Path(cache).resolve()))
    start = time.perf_counter()
    output, _ = process(*TARIFFBOOK, *words, "--book", "book")
    return time.perf_counter() - start, output


def edit(old, new):
    file = Path("book", FILE)
    text = file.read_text(encoding="utf-8")
    assert old in text, old
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


def files(folder):
    return {x.relative_to(folder): x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


def compared(work, taken, peer, other):
    row(work, seconds(taken), f"{peer}, {seconds(other)}", f"{other / taken:.1f}×")


def building():
    alone, _ = timed("docs", "build", "-o", "alone", cores="1", cache="cache-1")
    shared, _ = timed("docs", "build", "-o", "shared", cache="cache-2")
    assert files("alone") == files("shared")
    compared("First `docs build`", shared, "On one core", alone)
    return shared


def checking():
    alone, report = timed("check", "--json", cores="1", cache="cache-3")
    first, same = timed("check", "--json")
    assert report == same
    compared("First `check`", first, "On one core", alone)
    for words, change in EDITS.items():
        edit(*change)
        compared(f"`check` after {words}", timed("check")[0], "The first", first)


def serving(whole):
    command = [*TARIFFBOOK, "docs", "serve", "--port", "0", "--book", "book"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            address = re.search(r"http://\S+/", server.stdout.readline())[0]
            fetch = partial(build_opener(ProxyHandler({})).open, timeout=60)
            for number, page in enumerate(PAGES):
                time.sleep(1)
                start, label = time.perf_counter(), f"Edit {number}"
                edit('"Reference point price', f'"Reference point price {label}')
                while label not in fetch(address + page).read().decode():
                    time.sleep(0.05)
                taken = time.perf_counter() - start
                compared(
                    f"`docs serve` gives `{page}` after an edit", taken, "A whole build", whole
                )
        finally:
            server.terminate()


def main():
    row("Work", "Takes", "Beside", "Faster by")
    row(*["---"] * 4)
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        shutil.copytree(bundled_path(), "book")
        whole = building()
        checking()
        serving(whole)


if __name__ == "__main__":
    main()
