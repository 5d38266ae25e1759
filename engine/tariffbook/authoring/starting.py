"""The first files of a rulebook, and the file for its next revision."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ..book.edition import edition_on
from ..book.folder import Folder, read_folder
from ..book.loader import compile_rulebook
from ..book.model import Section
from ..book.wording import Wording, Wordings
from ..language.diagnostics import Faults, refusal, shorten, suggest
from ..language.document import read_document
from ..language.parser import split_statements
from ..language.periods import Days
from ..language.source import Span
from ..tables.destination import is_device, scratch_folder
from ..tables.file import warn
from .files import write

_STARTER = Path(__file__).with_name("starter")
_LONGEST_NAME = 100  # Windows allows a whole path 260 characters
# What lasts only as long as its section. Figures outlive it, and a copy would publish them again.
_RESTATED = re.compile(
    r"(input|rule|window|table|assume|prove|together|chart|auction|mitigation|erratum)\b"
)


def start_book(path: Path) -> list[Path]:
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        hint = "name a new folder, or add a revision with --revision ID"
        raise refusal("bad-output", f"{path} exists and is not an empty folder", None, hint)
    files = sorted(_STARTER.glob("*.md"))
    path.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path) as scratch:
        for file in files:
            (scratch / file.name).write_bytes(file.read_bytes())
        return [(scratch / file.name).rename(path / file.name) for file in files]


def add_revision(
    path: Path, id: str, days: Days, published: date, source: str, sections: Sequence[str]
) -> Path:
    """Each section is copied as it stands on the effective date. The book must still compile."""
    folder, effective = read_folder(path), days.first
    book = compile_rulebook(folder)
    stem = slug(id) or str(effective)
    target = path / f"{'revision-' * is_device(stem)}{stem}.md"
    # Two names that differ only in case are one file on Windows and macOS.
    same = [file for file in path.iterdir() if file.name.casefold() == target.name.casefold()]
    if id in book.files or same:
        taken = f'the ID "{shorten(id)}" is' if id in book.files else f"the name {same[0]} is"
        raise refusal("duplicate", f"{taken} already taken", None, "choose another ID")
    wording = edition_on(Wordings(book), effective, None, None).wording
    chosen = {_section(wording, name, effective).id for name in sections}
    header = revision_header(id, days, published, source)
    copied = [section for section in wording.sections.values() if section.id in chosen]
    copies = list(map(_copy, copied))
    data = ("\n\n".join([header, *copies]) + "\n").encode()
    compile_rulebook(Folder(path, folder.contents | {target.name: data}))
    write(target, data)
    for section in copied:
        home = book.files[section.revision]
        if (last := home.header.effective.last) < days.last:
            message = f"#{section.id} is copied from {home.described}, which lapses after {last}"
            hint = (
                f'the copy outlasts it; to lapse with it, write "effective {effective} to {last}"'
            )
            warn("outlasts-lapse", message, hint)
    return target


def slug(id: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]+", "-", id)[:_LONGEST_NAME].strip(".-")


def revision_header(
    id: str, effective: date | Days, published: date, source: str, evidence: str | None = None
) -> str:
    days = effective if isinstance(effective, Days) else Days(effective)
    until = f" to {days.last}" * (days.last != date.max)
    lines = [f"effective {days.first}{until}", f"published {published}", f"source {quoted(source)}"]
    lines += [f"evidence {evidence}"] * bool(evidence)
    code = "\n  ".join([f"revision {quoted(id)}", *lines])
    return f"# Revision {' '.join(id.split())}\n\n```rules\n{code}\n```"


def quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", " ".join(text.split())) + '"'


def _section(wording: Wording, name: str, day: date) -> Section:
    amendable = {id: section for id, section in wording.sections.items() if not id.startswith("_")}
    id = name.removeprefix("#")
    if id not in amendable and name in wording.quantities:
        id = wording.section_of(name).id or id
    if id not in amendable:
        message = f"no section #{shorten(id)} is in force on {day}"
        raise refusal("unknown-section", message, None, suggest(id, amendable, "there are"))
    return amendable[id]


def _copy(section: Section) -> str:
    parts = read_document(section.span.source, Faults()).parts
    part = next(part for part in parts if part.span == section.span)
    blocks = (block if isinstance(block, str) else _restated(block) for block in part.blocks)
    return "\n\n".join([section.span.text, *filter(None, blocks)])


def _restated(fence: Span) -> str:
    """Each statement that is kept brings the comments and blank lines before it."""
    code, position = "", fence.start
    for statement in split_statements(fence):
        if _RESTATED.match(statement.text):
            code += fence.source.text[position : statement.end]
        position = statement.end
    return f"```rules\n{code.strip()}\n```" if code else ""
