"""The outline of a Markdown file: its title, its headed parts, their prose and their fences."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .diagnostics import Faults, shorten, suggest
from .source import Source, Span

_FENCE = re.compile(r"(\s*)(`{3,}|~{3,})\s*([^`]*?)\s*")
_HEADING = re.compile(r" {0,3}(#{1,6})\s+(.*)")
_ID = re.compile(r"(.*)\{\s*#([A-Za-z][A-Za-z0-9_-]*)\s*\}")
_BOTCHED_FENCE = re.compile(r"""[\s>]*(?:[-*]\s+)?[`~'"´‘’]{2,}\s*rules\s*""", re.IGNORECASE)
_CODE = re.compile(
    r"""^\s*(?:(?:revision|scenario|repeal)\s+["“]|(?:input|rule)\s+\w+\s*(?:[\["=]|per\s+\w+\s*")
    |values\s+from\s+\d{4}-|dimension\s+\w+:|assume\s+[\w.]+\s*[<>])""",
    re.MULTILINE | re.VERBOSE,
)


@dataclass
class Part:
    """The text under one `##` heading, or before the first. Blocks are prose or a fence's code."""

    span: Span
    title: str = ""
    id: str | None = None
    blocks: list[str | Span] = field(default_factory=list)


@dataclass
class Document:
    title: str
    parts: list[Part]


def read_document(source: Source, faults: Faults) -> Document:
    return _Reader(source, faults).read()


def is_in_rules(source: Source, offset: int) -> bool:
    """Whether the lines before a place leave a rules fence open. It need not be closed later."""
    marks = language = ""
    for line in source.text[:offset].split("\n")[:-1]:
        if (fence := _FENCE.fullmatch(line)) and fence[2].startswith(marks):
            marks, language = ("", "") if marks and not fence[3] else (fence[2], fence[3])
    return language == "rules"


class _Reader:
    def __init__(self, source: Source, faults: Faults) -> None:
        self.source, self.faults = source, faults
        self.lines = (Span(source, *m.span()) for m in re.finditer(r"(?m)^.*$", source.text))
        self.document = Document("", [Part(Span(source, 0, 0))])
        self.prose: list[str] = []

    def read(self) -> Document:
        for line in self.lines:
            text = line.text
            if fence := _FENCE.fullmatch(text):
                self._fence(line, fence[2], fence[3])
            elif text.lstrip().startswith("<!--"):
                self._comment(line)
            elif not self._heading(line):
                if _BOTCHED_FENCE.fullmatch(text):
                    hint = "open it with three backticks on a line of their own: ```rules"
                    self.faults.add("bad-fence", "this does not open a rules fence", line, hint)
                elif _CODE.match(text):
                    message = "this statement is outside a fence, so it would be read as prose"
                    self.faults.add("bad-fence", message, line, "put it between ```rules and ```")
                self.prose.append(text)
        self._end_prose()
        return self.document

    def _end_prose(self) -> None:
        if text := "\n".join(self.prose).strip("\n"):
            self.document.parts[-1].blocks.append(text)
        self.prose = []

    def _heading(self, line: Span) -> bool:
        """Takes the file's title or starts a part. Any other heading is prose."""
        heading = _HEADING.fullmatch(line.text)
        if not heading:
            if re.match(r"##.*\{#", line.text):
                self.faults.add("bad-section", "a heading needs a space after ##", line)
            return False
        level, title = len(heading[1]), heading[2].strip()
        marked = _ID.fullmatch(title)
        if level == 1 and not self.document.title:
            self.document.title = marked[1].strip() if marked else title
            return True
        if marked and level != 2:
            message = f"a section heading starts with ##, not {heading[1]}"
            self.faults.add("bad-section", message, line)
        elif "{#" in title and not marked:
            hint = "write ## Title {#id}, with letters, digits and hyphens in the id"
            self.faults.add("bad-section", "this is not a section heading", line, hint)
        if level != 2 and not marked:
            return False
        self._end_prose()
        part = Part(line, marked[1].strip(), marked[2]) if marked else Part(line, title)
        self.document.parts.append(part)
        return True

    def _comment(self, opening: Span) -> None:
        if "-->" not in opening.text and not any("-->" in line.text for line in self.lines):
            self.faults.add("bad-fence", "this comment is never closed", opening, "end it with -->")

    def _fence(self, opening: Span, marks: str, language: str) -> None:
        closing = None
        for line in self.lines:
            fence = _FENCE.fullmatch(line.text)
            if fence and fence[2].startswith(marks):
                closing = line
                if not fence[3]:
                    break
                # A new fence opens here, so the earlier one was left open.
                self._unclosed(opening, marks)
                self._fence(line, fence[2], fence[3])
                return
        if closing is None:
            self._unclosed(opening, marks)
            return
        code = Span(self.source, opening.end + 1, closing.start)
        if language == "rules":
            self._end_prose()
            self.document.parts[-1].blocks.append(code)
            return
        near_miss = language.startswith("rules") or suggest(language, ["rules"])
        if near_miss or (language != "text" and _CODE.search(code.text)):
            marked = f"marked `{shorten(language)}`" if language else "not marked"
            message = f"this fence is {marked}, so its statements would be read as prose"
            hint = "open it with ```rules, or with ```text if it is only an illustration"
            self.faults.add("bad-fence", message, opening, hint)
        self.prose.append(self.source.text[opening.start : closing.end])

    def _unclosed(self, opening: Span, marks: str) -> None:
        hint = f"end it with {shorten(marks)} on a line of its own"
        self.faults.add("bad-fence", "this fence is never closed", opening, hint)
