"""The files of a rulebook folder, read once."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from ..language import limits
from ..language.diagnostics import BookError, Diagnostic, refusal, series
from ..language.source import Source, decode

FRONT = "book.md"


def bundled_books() -> dict[str, Path]:
    """The rulebooks inside the wheel or, in a checkout, under rules/. The first is the default."""
    package = Path(__file__).resolve().parents[1]
    home = package / "bundled" if (package / "bundled").is_dir() else package.parents[1] / "rules"
    return {front.parent.name: front.parent for front in sorted(home.glob(f"*/{FRONT}"))}


def book_path(path: Path | None) -> Path:
    """A bundled book goes by its name, unless there is a folder of that name here."""
    if path is not None:
        return path if os.path.lexists(path) else bundled_books().get(str(path), path)
    for folder in bundled_books().values():
        return folder
    raise refusal("no-book", "this installation has no bundled rulebook", None, "give --book DIR")


def bundled_path() -> Path:
    return book_path(None)


@dataclass
class Folder:
    """A snapshot, so that the cache key and the compiled book come from the same bytes."""

    path: Path
    contents: dict[str, bytes]
    elsewhere: dict[str, Path] = field(default_factory=dict)  # the folders of added files
    _sources: dict[str, Source] = field(default_factory=dict)

    def source(self, name: str) -> Source:
        if name not in self._sources:
            shown = _shown(self.place(name))
            try:
                self._sources[name] = Source(shown, decode(self.contents[name]))
            except UnicodeDecodeError as error:
                line = self.contents[name].count(b"\n", 0, error.start) + 1
                message = f"{shown}, line {line}, is not valid {error.encoding.upper()} text"
                hint = "save the file as UTF-8"
                raise BookError(Diagnostic("bad-encoding", message, None, hint)) from None
        return self._sources[name]

    def rule_files(self) -> list[str]:
        """book.md first. A README is one only if it holds rules."""
        return [
            name
            for name in sorted(self.contents, key=lambda name: name != FRONT)
            if name.lower().endswith(".md")
            and (name.lower() != "readme.md" or "```rules" in self.source(name).text)
        ]

    def keep_sources_of(self, other: Folder) -> set[Source]:
        """Take over those whose bytes are the same, with all that is known of them."""
        for name, source in other._sources.items():
            same_place = self.place(name) == other.place(name)
            if same_place and self.contents.get(name) == other.contents[name]:
                self._sources[name] = source
        return set(self._sources.values())

    def place(self, name: str) -> Path:
        return self.elsewhere.get(name, self.path) / name

    def name_of(self, source: Source) -> str:
        return next(name for name, known in self._sources.items() if known is source)


def read_folder(path: Path) -> Folder:
    try:
        if not (path / FRONT).is_file():
            if path.is_file():
                raise refusal("no-book", f"{path} is a file", None, "give the rulebook's folder")
            cause = f"has no {FRONT}" if path.is_dir() else "does not exist"
            hint = f"a rulebook is a folder with {FRONT} and one file for each revision"
            if not path.is_dir() and len(path.parts) == 1:
                hint += f"; the bundled ones are {series(bundled_books())}"
            raise refusal("no-book", f"{path} {cause}", None, hint)
        files = [file for file in sorted(path.iterdir()) if belongs(file)]
        _refuse_notepad_files(path)
        return Folder(path, {file.name: _read(file, path.resolve()) for file in files})
    except OSError as error:
        message = f"cannot read {error.filename or path}: {error.strerror}"
        raise refusal("unreadable-file", message) from None


def amended(folder: Folder, path: Path) -> Folder:
    """With the files of another folder added, or in the place of those of the same name."""
    try:
        _refuse_notepad_files(path)
        added = {
            file.name: _read(file, path.resolve())
            for file in sorted(path.iterdir())
            if belongs(file)
        }
    except OSError as error:
        raise refusal(
            "unreadable-file", f"cannot read {error.filename}: {error.strerror}"
        ) from None
    if not any(name.lower().endswith(".md") or name in folder.contents for name in added):
        hint = "`tariffbook import` turns a table into one"
        raise refusal("no-book", f"{path} holds no rule file", None, hint)
    return Folder(
        folder.path, folder.contents | added, folder.elsewhere | dict.fromkeys(added, path)
    )


def _refuse_notepad_files(path: Path) -> None:
    """Passing over one would lose a revision."""
    for file in path.glob("*.md.txt"):
        raise BookError(Diagnostic("unreadable-file", f"{file} must end in .md to be read"))


def belongs(file: Path) -> bool:
    # Editors keep hidden, lock and backup files beside the ones being edited.
    editors = file.name.startswith((".", "~", "#"))
    return file.suffix.lower() in (".md", ".csv") and not editors and not file.is_dir()


def _read(file: Path, root: Path) -> bytes:
    if not Path(os.path.realpath(file)).is_relative_to(root):
        message = f"{file} is a link to a file outside the rulebook's folder"
        raise BookError(Diagnostic("outside-folder", message, None, "copy the file in"))
    if not file.is_file():
        raise BookError(Diagnostic("unreadable-file", f"{file} is not a regular file"))
    with file.open("rb") as stream:
        data = stream.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        message = f"{file} is larger than {limits.FILE_BYTES // 10**6} MB"
        raise BookError(Diagnostic("too-large", message))
    return data


def _shown(path: Path) -> str:
    try:
        return str(path.relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)
