import json
import re
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, Error, Keyword, String

import tariffbook
from tariffbook.authoring.layout import laid_out
from tariffbook.language.parser import PHRASES, grammar, keywords
from tariffbook.language.source import Source

ROOT = Path(__file__).parents[2]
MESSY = """\
Prose   keeps  its   spaces.

```rules

   input   Rate[$]   per zone "Two  spaces"   # kept
# also kept
rule A [$] per zone=−Rate [North]×( 1+2 )^-1
      # inside
 +min( Rate,1[$] )


values from 2020-01-01
|zone|North|South|  # heading
|:--|--|--|
# between rows
|Rate|1,200.5|~3|
```"""
TIDY = """\
Prose   keeps  its   spaces.

```rules
input Rate [$] per zone "Two  spaces"  # kept
# also kept
rule A [$] per zone = -Rate[North] * (1 + 2) ^ -1
    # inside
    + min(Rate, 1 [$])

values from 2020-01-01
  | zone |   North | South |  # heading
  |------|---------|-------|
  # between rows
  | Rate | 1,200.5 |    ~3 |
```
"""


def tidy(text):
    return laid_out(Source("r.md", text))


def test_layout():
    assert tidy(MESSY) == TIDY == tidy(TIDY)


def test_a_long_formula_breaks_before_its_loosest_operators():
    terms = " + ".join(["max(LongName * OtherName, 2)"] * 5)
    text = tidy(f'```rules\nrule A "Label" = {terms}\n```\n')
    lines = text.splitlines()[1:-1]
    assert [line[:7] for line in lines] == ["rule A ", "  = max", "    + m"]
    assert max(map(len, lines)) <= 100
    assert tidy(text) == text


def test_the_bundled_and_starter_books_are_laid_out(run):
    books = ROOT / "rules/nyiso-icap", ROOT / "engine/tariffbook/authoring/starter"
    assert run("fmt", *books, "--check").out == "0 files would change.\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_check_writes_nothing_and_fmt_keeps_the_encoding(run, write_book, encoding):
    file = write_book("rule A=1+2") / "r1.md"
    text = file.read_text().replace("\n", "\r\n")
    file.write_bytes(text.encode(encoding))
    assert run("fmt", file, "--check").code == 1
    assert file.read_bytes() == text.encode(encoding)
    assert run("fmt", file.parent, "--json").json["changed"] == [str(file)]
    assert file.read_bytes() == text.replace("A=1+2", "A = 1 + 2").encode(encoding)


def test_one_faulty_file_stops_all(run, write_book):
    folder = write_book("rule A=1", "rule A = (1")
    result = run("fmt", folder)
    assert (result.code, "r2.md" in result.err) == (2, True)
    assert "A=1" in (folder / "r1.md").read_text()


def test_it_neither_hides_nor_adds_a_fault(tmp_path):
    def codes(text):
        (tmp_path / "r.md").write_text(text, encoding="utf-8")
        try:
            return [finding.code for finding in tariffbook.load(tmp_path).check().findings]
        except tariffbook.BookError as error:
            return [fault.code for fault in error.diagnostics]

    (tmp_path / "book.md").write_bytes((ROOT / "tests/bad/book.md").read_bytes())
    compared = 0
    for file in sorted(ROOT.glob("tests/bad/*.txt")):
        text = file.with_suffix(".md").read_text(encoding="utf-8")
        try:
            new = tidy(text)
        except tariffbook.BookError:
            continue
        assert (codes(new), tidy(new)) == (codes(text), new), file.stem
        compared += 1
    assert compared > 30


def test_highlighting():
    tokens = list(get_lexer_by_name("rules").get_tokens('rule ruler "a # b" = 1 # c'))
    assert {(Keyword, "rule"), (String, '"a # b"'), (Comment.Single, "# c")} <= set(tokens)
    assert not [
        text for kind, text in tokens if kind is Error or (kind, text) == (Keyword, "ruler")
    ]


def test_the_extension_for_vs_code_colours_what_the_lexer_does():
    file = Path(__file__).parents[2] / "editors/vscode/syntaxes/rules.json"
    patterns = json.loads(file.read_text(encoding="utf-8"))["patterns"]
    scanner = re.compile("|".join(f"(?P<p{n}>{x['match']})" for n, x in enumerate(patterns)))
    kinds = {"keyword.control": Keyword, "string": String, "comment": Comment.Single}
    phrases = (grammar().get_terminal(name).pattern.value for name in PHRASES)
    lines = [*keywords(), *(x.replace(r"\s+", " ").removesuffix(r"\b") for x in phrases)]
    for line in [*lines, 'rule ruler "a \\" # b" [$/year] = x[month - 1] on 1 day earlier # c']:
        theirs = [
            (kind, found[0])
            for found in scanner.finditer(line)
            for scope, kind in kinds.items()
            if patterns[int(found.lastgroup[1:])]["name"].startswith(scope)
        ]
        tokens = get_lexer_by_name("rules").get_tokens(line)
        assert theirs == [token for token in tokens if token[0] in kinds.values()] != []
