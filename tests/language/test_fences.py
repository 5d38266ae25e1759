import pytest

from tariffbook.language.diagnostics import Faults
from tariffbook.language.document import read_document
from tariffbook.language.source import Source, Span


def read(text):
    faults = Faults()
    parts = read_document(Source("r.md", text), faults).parts
    code = [block.text.strip() for p in parts for block in p.blocks if isinstance(block, Span)]
    return code, [fault.code for fault in faults.found]


@pytest.mark.parametrize(
    "text", ["```rules\nX\n```", "~~~rules\nX\n~~~\n", "  ```` rules \nX\n  ````"]
)
def test_code_is_found(text):
    assert read(text) == (["X"], [])


@pytest.mark.parametrize(
    "text",
    [
        "```text\nrule A = 1\n```",
        "<!--\n```rules\nX\n```\n-->",
        "````text\n```rules\nX\n```\n````",
        "The rule applies.",
    ],
)
def test_illustrations_and_comments_are_not_code(text):
    assert read(text) == ([], [])


@pytest.mark.parametrize(
    "text",
    [
        "```rules\nX",
        "```Rules\nX\n```",
        "```rule\nX\n```",
        "'''rules\nX\n'''",
        "> ```rules\n> X\n> ```",
        "```python\nrule A = 1\n```",
        "rule A = 1",
        "<!-- open\n```rules\nX\n```",
        "```rules title\nX\n```",
        "```rules {.wide}\nX\n```",
    ],
)
def test_code_is_never_taken_for_prose(text):
    assert "bad-fence" in read(text)[1]
