"""Wrong rulebooks, each beside what `check` says of it.

NAME.md is a revision, read with NAME.book.md if there is one and otherwise with book.md.
To save new messages in NAME.txt, run with TARIFFBOOK_REFRESH=1, and then read the diff.
"""

import os
import re
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CASES = sorted(file.stem for file in HERE.glob("*.md") if "book" not in file.stem.split("."))
TOKEN_NAMES = re.compile(r"\b(LPAR|RPAR|COMMA|EQUAL|STRING|BRACKET|NUMBER|__ANON\w*|None)\b|\$END")


@pytest.mark.parametrize("case", CASES)
def test_check_says_what_is_wrong(case, run, tmp_path, monkeypatch):
    own = HERE / f"{case}.book.md"
    shutil.copy(own if own.exists() else HERE / "book.md", tmp_path / "book.md")
    shutil.copy(HERE / f"{case}.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    result = run("check", "--book", ".")
    saved = HERE / f"{case}.txt"
    if os.environ.get("TARIFFBOOK_REFRESH"):
        saved.write_text(result.out, encoding="utf-8")
    assert result.code == 1
    assert not TOKEN_NAMES.search(result.out)
    assert result.out == saved.read_text(encoding="utf-8")


def test_every_saved_message_has_its_rulebook():
    assert sorted(file.stem for file in HERE.glob("*.txt")) == CASES
