"""The first files of a rulebook, and the file for its next revision."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

from ..book.edition import edition_on
from ..book.folder import FRONT, Folder, read_folder
from ..book.loader import compile_rulebook
from ..book.model import Rulebook, Section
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


def start_book(path: Path, contents: Mapping[str, bytes] | None = None) -> list[Path]:
    """With these files, or else with a small working example."""
    refuse_occupied(path)
    contents = contents or {file.name: file.read_bytes() for file in sorted(_STARTER.glob("*.md"))}
    path.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path) as scratch:
        for name, data in contents.items():
            (scratch / name).write_bytes(data)
        return [(scratch / name).rename(path / name) for name in contents]


def is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def refuse_occupied(path: Path) -> None:
    if not is_vacant(path):
        hint = "name a new folder, or add a revision with --revision ID"
        raise refusal("bad-output", f"{path} exists and is not an empty folder", None, hint)


def add_revision(
    path: Path, id: str, days: Days, published: date, source: str, sections: Sequence[str]
) -> Path:
    """Each section is copied as it stands on the effective date. The book must still compile."""
    folder = read_folder(path)
    book = compile_rulebook(folder)
    target = revision_file(path, book, id, days.first)
    copied = sections_named(edition_on(Wordings(book), days.first).wording, sections, days.first)
    header = revision_header(id, days, published, source)
    data = ("\n\n".join([header, *(copy_of(section) for section in copied)]) + "\n").encode()
    compile_rulebook(Folder(path, folder.contents | {target.name: data}))
    write(target, data)
    warn_of_lapses(book, copied, days)
    return target


def revision_file(path: Path, book: Rulebook, id: str, effective: date) -> Path:
    stem = slug(id) or str(effective)
    target = path / f"{'revision-' * is_device(stem)}{stem}.md"
    # Two names that differ only in case are one file on Windows and macOS.
    files = [path / FRONT] if is_vacant(path) else path.iterdir()
    same = [file for file in files if file.name.casefold() == target.name.casefold()]
    if id in book.files or same:
        taken = f'the ID "{shorten(id)}" is' if id in book.files else f"the name {same[0]} is"
        raise refusal("duplicate", f"{taken} already taken", None, "choose another ID")
    return target


def sections_named(wording: Wording, names: Iterable[str], day: date) -> list[Section]:
    """In the manual's order. A rule's name stands for its section."""
    chosen = {_section(wording, name, day).id for name in names}
    return [section for section in wording.sections.values() if section.id in chosen]


def warn_of_lapses(book: Rulebook, copied: Iterable[Section], days: Days) -> None:
    for section in copied:
        home = book.files[section.revision]
        if (last := home.header.effective.last) < days.last:
            message = f"#{section.id} is copied from {home.described}, which lapses after {last}"
            hint = (
                f'the copy outlasts it; to lapse with it, write "effective {days.first} to {last}"'
            )
            warn("outlasts-lapse", message, hint)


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


def copy_of(section: Section, replacements: Mapping[str, str] | None = None) -> str:
    """With other code in place of the declarations of some names."""
    parts = read_document(section.span.source, Faults()).parts
    part = next(part for part in parts if part.span == section.span)
    blocks = (x if isinstance(x, str) else _restated(x, replacements or {}) for x in part.blocks)
    return "\n\n".join([section.span.text, *filter(None, blocks)])


def _restated(fence: Span, replacements: Mapping[str, str]) -> str:
    """Each statement that is kept brings the comments and blank lines before it."""
    code, position = "", fence.start
    for statement in split_statements(fence):
        if _RESTATED.match(statement.text):
            declared = re.match(r"(?:input|rule)\s+(\w+)", statement.text)
            code += fence.source.text[position : statement.start]
            code += replacements.get(declared[1] if declared else "", statement.text)
        position = statement.end
    return f"```rules\n{code.strip()}\n```" if code else ""
