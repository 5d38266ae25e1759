"""The rulebooks that the editor has files of, and places in them as the editor counts them."""

from __future__ import annotations

import asyncio
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path
from pygls.workspace import TextDocument, Workspace

from ..book.folder import FRONT, Folder, belongs
from ..book.loader import read_files
from ..language.diagnostics import Diagnostic, TariffbookError
from ..language.source import Source, Span
from .snapshot import Snapshot

_FENCE = re.compile(rb"(?:```|~~~)\s*rules")
_MARK = "\ufeff"


def path_of(document: TextDocument) -> Path | None:
    """In its real folder, since an editor can come to one book by two ways."""
    if not document.uri.startswith("file:") or "\0" in document.path:
        return None
    path = Path(document.path)
    return Path(os.path.realpath(path.parent), path.name) if belongs(path) else None


class OpenBook:
    """A book's folder, then any amendments'. A file is read from the editor if it is open there."""

    def __init__(self, homes: Sequence[Path], workspace: Workspace) -> None:
        self.homes, self._workspace = homes, workspace
        self._snapshot: Snapshot | None = None
        self.unread: tuple[Diagnostic, ...] = ()  # why there is no snapshot, if it is a rulebook
        self.on_disk: Snapshot | None = None  # as it was last opened or saved
        self.saved: list[Diagnostic] = []  # what `check` found in that
        self.shown: dict[str, list[types.Diagnostic]] = {}
        self.due: asyncio.TimerHandle | None = None
        self.checking: asyncio.Task[None] | None = None

    @property
    def _open(self) -> dict[Path, TextDocument]:
        paths = ((path_of(one), one) for one in self._workspace.text_documents.values())
        return {path: one for path, one in paths if path and path.parent in self.homes}

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    @property
    def doubles(self) -> list[str]:
        """The addresses of files that are also open by another way, and are read from there."""
        every, read = self._workspace.text_documents.values(), self._open
        return [x.uri for x in every if (path := path_of(x)) in read and read[path] is not x]

    def has(self, path: Path) -> bool:
        """False if an amendment's file takes its place."""
        later = (home / path.name for home in self.homes[self.homes.index(path.parent) + 1 :])
        return not any(other in self._open or other.exists() for other in later)

    @property
    def documents(self) -> dict[str, TextDocument]:
        return {path.name: one for path, one in self._open.items() if self.has(path)}

    def now(self) -> Snapshot | None:
        """None if the folder is no rulebook, or cannot be read."""
        self.unread, self._snapshot = self._read(self.documents, self._snapshot)
        return self._snapshot

    def as_saved(self) -> Snapshot | None:
        return self._read({}, self.on_disk or self._snapshot)[1]

    def _read(
        self, documents: Mapping[str, TextDocument], earlier: Snapshot | None
    ) -> tuple[tuple[Diagnostic, ...], Snapshot | None]:
        typed = {name: one.source.encode(errors="replace") for name, one in documents.items()}
        if not self.homes[1:] and not self._is_rulebook(typed):
            return (), None
        try:
            saved = read_files(*self.homes)
        except TariffbookError as error:
            return error.diagnostics, None
        paths = filter(None, map(path_of, documents.values()))
        added = {path.name: path.parent for path in paths if path.parent != self.homes[0]}
        folder = Folder(saved.path, saved.contents | typed, saved.elsewhere | added)
        same = earlier and earlier.folder.contents == folder.contents
        return (), earlier if same else Snapshot(folder, earlier)

    def _is_rulebook(self, typed: Mapping[str, bytes]) -> bool:
        """Other things have a book.md too, but no fence of rules. The zero bytes are UTF-16's."""
        if not (self.homes[0] / FRONT).is_file():
            return False
        if any(map(_FENCE.search, typed.values())):
            return True
        for file in self.homes[0].glob("*.md"):
            with suppress(OSError):
                if file.is_file() and _FENCE.search(file.read_bytes().replace(b"\0", b"")):
                    return True
        return False

    def close(self) -> None:
        if self.due:
            self.due.cancel()
        if self.checking:
            self.checking.cancel()

    def uri(self, name: str) -> str:
        """A closed file goes by the same way as an open one beside it."""
        if document := self.documents.get(name):
            return document.uri
        place = self._snapshot.folder.place(name) if self._snapshot else self.homes[0] / name
        beside = (Path(one.path) for path, one in self._open.items() if path.parent == place.parent)
        return from_fs_path(str(next(beside, place).with_name(name))) or ""

    def name_of(self, source: Source) -> str:
        return Path(source.path).name

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(self.name_of(span.source)), self.range(span))

    def range(self, span: Span) -> types.Range:
        return types.Range(*(self._position(span.source, end) for end in (span.start, span.end)))

    def offset(self, source: Source, position: types.Position) -> int:
        """A position beyond a line, or beyond the text, is its end."""
        if position.line > source.text.count("\n"):
            return len(source.text)
        units, line = self._unseen(source, position.line + 1), position.line + 1
        for column, character in enumerate(source.line_text(line)):
            units += self._units(character)
            if units > position.character:
                return source.offset(line) + column
        return source.offset(line) + len(source.line_text(line))

    def _position(self, source: Source, offset: int) -> types.Position:
        line, column = source.position(offset)
        before = source.line_text(line)[: column - 1]
        return types.Position(line - 1, self._unseen(source, line) + self._units(before))

    def _unseen(self, source: Source, line: int) -> int:
        """Most editors hide a byte-order mark, as the engine does. One that sends it counts it."""
        document = self.documents.get(self.name_of(source)) if line == 1 else None
        return self._units(_MARK) if document and document.source.startswith(_MARK) else 0

    def _units(self, text: str) -> int:
        return int(self._workspace.position_codec.client_num_units(text))
