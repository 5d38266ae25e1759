"""Word files and PDFs, as other programs write them, and files that must be refused."""

import re
import subprocess
import zipfile

import pytest

import tariffbook
from tariffbook.language import limits

MANUAL = r"""
# 2.1 Prices

The least price is \$1,234.50, for 12% of load.

$$RP_{i} = \frac{Cost_{i}}{2 \cdot \left[3 \cdot \left(1 + Winter_{i}\right)\right]}$$

$$Paid = \text{max}\left(RP, Floor\right)$$

$$Total = \sum_{i} Size_{i}$$

$$Spread = R^{2} - P$$

$$Bonus = 2 \times Extra_{i}$$

where:

$Extra_{i}$ = the extra share.
"""
VERDICTS = ["same", "same", "same", "differs", "not-in-book"]
PRICE = "input Floor [$]\ninput Share\nvalues from 2020-01-01\n  Floor = 1234.5, Share = 12%"
SPACES = (
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
    'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
)


@pytest.fixture(scope="module")
def written(program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("word")
    (folder / "manual.md").write_text(MANUAL)
    for kind in ("docx", "odt"):
        subprocess.run(
            [program("pandoc"), "manual.md", "-o", f"pandoc.{kind}"], cwd=folder, check=True
        )
    office = [
        program("soffice"),
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
    ]
    for kind, start, to in (
        ("docx", "odt", "office"),
        ("docx", "docx", "again"),
        ("pdf", "docx", "."),
    ):
        command = [*office, "--convert-to", kind, "--outdir", to, f"pandoc.{start}"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


def verify(book, path, source=None):
    return tariffbook.load(book).on("2020-06-01").verify(path, source)


@pytest.mark.parametrize("name", ["pandoc.docx", "office/pandoc.docx", "again/pandoc.docx"])
def test_a_word_file_reads_as_its_markdown_does(written, capacity, write_book, run, tmp_path, name):
    assert [one.verdict for one in verify(capacity, written / name).equations] == VERDICTS
    assert [x.found for x in verify(write_book(PRICE), written / name, "Test").figures] == [
        True
    ] * 2
    assert run("new", tmp_path / "draft", "--from", written / name).code == 0
    drafted = (tmp_path / "draft/book.md").read_text()
    assert "## 2.1 Prices" in drafted and '"Extra share"' in drafted


def test_a_pdf_gives_figures_and_no_equations(written, write_book):
    result = verify(write_book(PRICE), written / "pandoc.pdf", "Test")
    assert [figure.numeral.place for figure in result.figures] == ["page 1"] * 2
    assert not result.equations and "figures only" in result.notes[0]


@pytest.fixture
def word(written, tmp_path):
    def write(body, prologue="", **more):
        path = tmp_path / "made.docx"
        xml = f"{prologue}<w:document {SPACES}><w:body>{body}</w:body></w:document>"
        with (
            zipfile.ZipFile(written / "pandoc.docx") as old,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for name in old.namelist():
                new.writestr(name, xml if name == "word/document.xml" else old.read(name))
            for name, data in more.items():
                new.writestr(name, data)
        return path

    return write


def maths(text):
    return f"<m:r><m:t>{text}</m:t></m:r>"


@pytest.mark.parametrize(
    "change",
    [
        f"<w:del>{maths('+')}</w:del><w:ins>{maths('-')}</w:ins>",
        "<m:r><w:del><m:t>+</m:t></w:del></m:r><m:r><w:ins><m:t>-</m:t></w:ins></m:r>",
        f"<m:r><w:rPr><w:strike/></w:rPr><m:t>+</m:t></m:r>{maths('-')}",
        f"<w:moveFrom>{maths('+2')}</w:moveFrom><w:moveTo>{maths('-')}</w:moveTo>",
    ],
)
def test_a_tracked_change_in_an_equation_is_accepted(word, capacity, change):
    deleted = f"<w:p><w:del><m:oMath>{maths('Spread=R')}</m:oMath></w:del></w:p>"
    path = word(f"{deleted}<w:p><m:oMath>{maths('Spread=R')}{change}{maths('P')}</m:oMath></w:p>")
    assert [one.verdict for one in verify(capacity, path).equations] == ["same"]


@pytest.mark.parametrize(
    ("paragraph", "verdict"),
    [
        ("<m:oMath>{R-P}</m:oMath><w:ins><w:r><w:t> + 1</w:t></w:r></w:ins>", "unread"),
        ("<m:oMath>{R-P}</m:oMath><m:oMath>{+1}</m:oMath>", "differs"),
        ("<w:r><w:t>And so </w:t></w:r><m:oMath>{R∙P}</m:oMath>", "differs"),
        ("<m:oMath>{R}<m:sSub><m:e>{-P}</m:e><m:sub/></m:sSub></m:oMath>", "same"),
        ("<m:oMath>{R-P}{#(1)}</m:oMath>", "same"),
        (
            '<m:oMath>{R}<m:borderBox><m:borderBoxPr><m:strikeH m:val="0"/></m:borderBoxPr>'
            "<m:e>{-P}</m:e></m:borderBox></m:oMath>",
            "same",
        ),
        (
            '<m:oMath>{R}<m:nary><m:naryPr><m:chr m:val="∑"/></m:naryPr><m:e>{P+1}</m:e></m:nary></m:oMath>',
            "unread",
        ),
    ],
)
def test_words_layout_hides_no_term(word, capacity, paragraph, verdict):
    body = re.sub(r"\{(.*?)\}", lambda m: maths(m[1]), paragraph.replace("{R", "{Spread=R", 1))
    assert [one.verdict for one in verify(capacity, word(f"<w:p>{body}</w:p>")).equations] == [
        verdict
    ]


def test_a_tracked_change_in_a_figure_is_accepted(word, write_book):
    old = "<w:del><w:r><w:delText>12% and 1,23</w:delText></w:r></w:del>"
    new = "<w:ins><w:r><w:t>1,23</w:t></w:r></w:ins><w:r><w:t>4.50</w:t></w:r>"
    figures = verify(write_book(PRICE), word(f"<w:p>{old}{new}</w:p>"), "Test").figures
    assert [figure.found for figure in figures] == [True, False]


def test_an_entity_is_not_followed(word, capacity, document):
    secret = document("Spread=R-P", "secret.txt").as_uri()
    prologue = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{secret}">]>'
    with pytest.raises(tariffbook.InputError, match="declares XML entities"):
        verify(capacity, word(f"<w:p><m:oMath>{maths('&e;')}</m:oMath></w:p>", prologue))


def test_an_archive_that_swells_is_refused(word, capacity):
    path = word("", **{"word/more.xml": b" " * limits.ARCHIVE_XML_BYTES})
    assert path.stat().st_size < 200_000
    with pytest.raises(tariffbook.InputError, match="unpacks to more than 50,000,000 bytes"):
        verify(capacity, path)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"", "holds no text"),
        (b"PK\x03\x04 cut short", "not a Word file"),
        (b"%PDF-1.7 cut short", "not a PDF"),
        (bytes.fromhex("d0cf11e0a1b11ae1"), "older format"),
        (b"one\ncaf\xe9", "line 2, is not valid UTF-8"),
        (b"x" * (limits.DOCUMENT_TEXT_BYTES + 1), "bytes of text"),
        (b"$$A = 1$$\n\n" * (limits.EQUATIONS + 1), "more than 2,000 equations"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_a_bad_file_is_refused_with_the_cause(run, capacity, tmp_path, data, why):
    (tmp_path / "file").write_bytes(data)
    for command in (("verify",), ("new", tmp_path / "draft", "--from")):
        result = run(*command, tmp_path / "file")
        assert result.code == 2 and why in result.err
    assert not (tmp_path / "draft").exists()


def test_deep_markup_is_refused(word, capacity):
    with pytest.raises(tariffbook.InputError, match="not a Word file that can be read"):
        verify(capacity, word("<w:sdt>" * 5000 + "</w:sdt>" * 5000))
