"""Read a Word file as it stands once its tracked changes are accepted."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from docx.oxml import parse_xml
from docx.package import Package

from ..language import limits
from ..language.diagnostics import TariffbookError, refusal, shorten
from .passages import (
    RUNS_ON,
    Manual,
    Passage,
    goes_on,
    is_numbered_heading,
    on_pictures,
    states_a_formula,
    with_continuations,
)
from .word_maths import Element, child, is_gone, latex_of, setting, tag

_SIGNS = {"tab": "\t", "br": " ", "cr": " ", "noBreakHyphen": "-", "footnoteReference": "^"}
_OLD_EQUATION = "it is a field, or an object of the old Equation Editor; make it a Word equation"
_TYPED_LEFT = re.compile(r"\s*(\w+(?:\{[\w,]*\})?\s*=)\s*")


def read_word(path: str, data: bytes) -> Manual:
    try:
        _refuse_expansion(path, ZipFile(io.BytesIO(data)))
        return _read(path, Package.open(io.BytesIO(data)).main_document_part)
    except TariffbookError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        message = f"{path} is not a Word file that can be read: {shorten(str(error))}"
        raise refusal("unreadable-file", message, None, "save it again as .docx") from None


def _refuse_expansion(path: str, archive: ZipFile) -> None:
    """An entry is never unpacked beyond the size that it declares."""
    entries = archive.infolist()
    markup = sum(entry.file_size for entry in entries if entry.filename.endswith((".xml", ".rels")))
    for size, most, what in (
        (len(entries), limits.ARCHIVE_ENTRIES, "files"),
        (markup, limits.ARCHIVE_XML_BYTES, "bytes of XML"),
        (sum(entry.file_size for entry in entries), limits.ARCHIVE_BYTES, "bytes"),
    ):
        if size > most:
            raise refusal("too-large", f"{path} unpacks to more than {most:,} {what}")


def _read(path: str, main: Any) -> Manual:
    def root(part: Any) -> Element:
        element = part.element if hasattr(part, "element") else parse_xml(part.blob)
        if element.getroottree().docinfo.doctype:
            message = f"{path} declares XML entities, which Word never does"
            raise refusal("unreadable-file", message, None, "save it again as .docx")
        return element

    if tag(body := root(main)) != "document":
        raise refusal("unreadable-file", f"{path} is not a Word file", None, "save it as .docx")
    links = (link for link in main.rels.values() if not link.is_external)
    parts = {link.reltype.rpartition("/")[2]: link.target_part for link in links}
    reader = _Reader(list(root(parts["styles"])) if "styles" in parts else [])
    reader.read(body, "paragraph")
    for kind in ("footnotes", "endnotes"):
        if kind in parts:
            reader.read(root(parts[kind]), f"{kind}, paragraph")
    return Manual(path, with_continuations(reader.passages), on_pictures(reader.pictures))


class _Reader:
    def __init__(self, styles: list[Element]) -> None:
        self.passages: list[Passage] = []
        self.pictures, self._count, self._label = 0, 0, ""
        self._headings: set[str | None] = set()
        self._struck: set[str | None] = set()
        for style in (style for style in styles if tag(style) == "style"):
            id = setting(style, attribute="styleId")
            named = re.fullmatch(r"(?i)heading \d", setting(style, "name") or "")
            if named or _is_outlined(style):
                self._headings.add(id)
            if is_gone(style):
                self._struck.add(id)

    def read(self, root: Element, label: str) -> None:
        self._count, self._label = 0, label
        self._blocks(root)

    @property
    def _place(self) -> str:
        return f"{self._label} {self._count}"

    def _kept(self, element: Element) -> Iterator[Element]:
        return (part for part in element if not is_gone(part, self._struck))

    def _blocks(self, element: Element) -> None:
        carried: list[Element] = []
        for part in self._kept(element):
            if tag(part) == "p":
                carried.append(part)
                # A paragraph whose mark is deleted runs on into the next.
                if child(part, "pPr", "rPr", "del") is None or tag(part.getnext()) != "p":
                    self._paragraph(carried)
                    carried = []
            elif tag(part) == "tr":
                self._row(part)
            else:
                self._blocks(part)

    def _row(self, row: Element) -> None:
        """Its cells make one line, as a table of symbols and their meanings needs."""
        start = len(self.passages)
        self._blocks(row)
        cells = self.passages[start:]
        texts = [cell for cell in cells if cell.kind == "text"]
        line = [Passage("text", "\t".join(c.text for c in texts), t.place) for t in texts[:1]]
        self.passages[start:] = [*line, *(cell for cell in cells if cell.kind != "text")]

    def _paragraph(self, parts: list[Element]) -> None:
        kept = (part for part in parts if setting(part, "pPr", "pStyle") not in self._struck)
        pieces = [piece for part in kept for piece in self._pieces(part)]
        words = "".join(piece for piece in pieces if isinstance(piece, str))
        # A number or a comma beside an equation does not put it within a sentence.
        alone = not re.search(r"[^\W\d]{2}", words)
        text, equations, boxes = "", list[tuple[str, str]](), []
        since: int | None = None  # where the text after the last equation starts

        def close() -> None:
            if since is not None and goes_on(text[since:]):
                equations[-1] = equations[-1][0], equations[-1][1] or RUNS_ON

        for piece in pieces:
            if isinstance(piece, str):
                text += piece
            elif tag(piece) == "txbxContent":
                boxes.append(piece)
            elif tag(piece) in ("OLEObject", "instrText"):
                equations.append(("", _OLD_EQUATION))
            else:
                latex, fault = latex_of(piece, self._struck)
                if left := _TYPED_LEFT.fullmatch(text[since or 0 :][:200]):
                    latex, text = f"{left[1]} {latex}", text[: since or 0]
                displayed = tag(piece.getparent()) == "oMathPara"
                adjoins = since is not None and not text[since:].strip()
                worked = displayed and re.search(r"\\frac|[-+*/<>≤≥≈⋅×]", latex)
                if adjoins and not displayed and "=" not in latex:
                    equations[-1] = f"{equations[-1][0]} {latex}", equations[-1][1] or fault
                elif (
                    worked
                    or states_a_formula(latex)
                    or ("=" in latex and (alone or displayed or left))
                ):
                    close()
                    equations.append((latex, fault))
                    since = len(text)
                else:
                    text += re.sub(r"\\([%$_])", r"\1", latex)
        close()
        self._count += bool(text.strip() or equations)
        if text := re.sub("  +", " ", text).strip():
            styled = setting(parts[-1], "pPr", "pStyle") in self._headings
            heading = styled or _is_outlined(parts[-1]) or is_numbered_heading(text)
            self.passages.append(Passage("heading" if heading else "text", text, self._place))
        self.passages += (Passage("equation", x, self._place, fault) for x, fault in equations)
        for box in boxes:
            self._blocks(box)

    def _pieces(self, element: Element) -> Iterator[str | Element]:
        """Text, and the equations and text boxes that stand in it."""
        for part in self._kept(element):
            name = tag(part)
            if name == "t":
                forms = {"subscript": "_{{{}}}", "superscript": "^{}^"}
                shift = setting(element, "rPr", "vertAlign") or ""
                yield forms.get(shift, "{}").format(part.text or "")
            elif name in _SIGNS:
                yield _SIGNS[name]
            elif name == "sym":
                yield "−" if setting(part, attribute="char") == "F02D" else "?"
            elif name in ("oMath", "txbxContent"):
                yield part
            elif name == "OLEObject":
                if part.get("ProgID", "").startswith("Equation"):
                    yield part
            elif name == "instrText":
                if (part.text or "").lstrip().startswith("EQ "):
                    yield part
            elif not name.endswith("Pr"):
                self.pictures += name in ("pic", "pict") and child(part, "shape", "textbox") is None
                yield from self._pieces(part)


def _is_outlined(element: Element) -> bool:
    return setting(element, "pPr", "outlineLvl") not in (None, "9")
