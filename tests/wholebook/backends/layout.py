"""`fmt` changes no statement of a book, and has nothing more to do after one pass."""

from tariffbook.authoring.layout import laid_out
from tariffbook.language.diagnostics import Faults
from tariffbook.language.document import read_document
from tariffbook.language.parser import parse_fence
from tariffbook.language.source import Source
from wholebook.backends.hearing import evaluated, hearing, rule_cells
from wholebook.reference import Reference


def hold_fmt(seed, folder):
    with hearing(seed, folder) as heard:
        editions = [heard.some_edition() for _ in range(2)]
        before = _answers(heard, editions)
        for path in sorted(heard.folder.glob("*.md")):
            old = Source(path.name, path.read_text())
            new = Source(path.name, laid_out(old))
            heard.expect(_formulas(old) == _formulas(new), f"fmt changes a formula in {path.name}")
            heard.expect(laid_out(new) == new.text, f"fmt changes its own work in {path.name}")
            heard.tally["changed" if new.text != old.text else "tidy"] += 1
            path.write_text(new.text)
        heard.reload()
        heard.expect(_answers(heard, editions) == before, "fmt changes an answer")
    return heard.tally


def _formulas(source):
    """Of rules, assumptions and claims. They compare by content."""
    faults = Faults()
    blocks = (block for part in read_document(source, faults).parts for block in part.blocks)
    statements = (
        x for code in blocks if not isinstance(code, str) for x in parse_fence(code, faults)
    )
    fields = ("formula", "subject", "condition")
    return [(type(one), *(getattr(one, field, None) for field in fields)) for one in statements]


def _answers(heard, editions):
    return [
        getattr(answer, "value", answer)
        for edition in editions
        for cell in rule_cells(Reference(edition, {}))
        for answer in [evaluated(heard.engine(edition), edition, cell)]
    ]
