"""Take each of the editor's messages to the module that answers it."""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from .. import __version__
from ..authoring.layout import laid_out
from ..language.diagnostics import TariffbookError
from ..language.source import Source, Span
from .books import OpenBook, path_of
from .checking import check_soon, checks_ended
from .completion import completions
from .findings import diagnostics, fixes
from .hover import hover
from .outline import outline
from .renaming import renaming, require_renamable
from .snapshot import Snapshot

_PAUSE_SECONDS = 0.03  # for the keys that were pressed while the book was last being read


class Here(NamedTuple):
    """The file that a request is about."""

    book: OpenBook
    snapshot: Snapshot
    source: Source

    def name_at(self, position: types.Position) -> Span | None:
        return self.snapshot.name_at(self.source, self.book.offset(self.source, position))


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: in applying a part, pygls takes a form feed for the end of a line.
        super().__init__("tariffbook", __version__, types.TextDocumentSyncKind.Full)
        self.amended: Sequence[Path] = ()  # a book and its amendments, which are read as one
        self.books: dict[Path, OpenBook] = {}
        self.was_shut_down = False

    def book_of(self, uri: str) -> OpenBook | None:
        path = path_of(self.workspace.get_text_document(uri))
        if not path:
            return None
        homes = self.amended if path.parent in self.amended else [path.parent]
        return self.books.setdefault(homes[0], OpenBook(homes, self.workspace))

    def check(self, book: OpenBook) -> None:
        check_soon(self, book, partial(self.publish, book))

    def here(self, named: types.TextDocumentIdentifier, or_csv: bool = False) -> Here | None:
        """None outside a rulebook's own files, and in a second, differing, buffer of one."""
        document = self.workspace.get_text_document(named.uri)
        book, path = self.book_of(named.uri), path_of(document)
        if not (book and path and book.has(path) and (snapshot := book.now())):
            return None
        folder, read = snapshot.folder, book.documents.get(path.name, document)
        with suppress(TariffbookError):
            if path.name in (folder.contents if or_csv else folder.rule_files()) and (
                read is document or read.source == document.source
            ):
                return Here(book, snapshot, folder.source(path.name))
        return None

    def publish(self, book: OpenBook) -> None:
        """Every open file hears; a closed one only if what is wrong in it has changed."""
        if book.due:
            book.due.cancel()
        versions = {one.uri: one.version for one in book.documents.values()}
        found = diagnostics(book, book.now()) if versions else {}
        for uri in book.shown | found:
            if uri in versions or book.shown.get(uri, []) != found.get(uri, []):
                told = types.PublishDiagnosticsParams(uri, found.get(uri, []), versions.get(uri))
                self.text_document_publish_diagnostics(told)
        book.shown = found

    def publish_soon(self, book: OpenBook) -> None:
        if book.due:
            book.due.cancel()
        book.due = asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self.publish, book)


server = Server()


def serve(amended: Sequence[Path]) -> int:
    """Gives the exit status that the protocol asks for."""
    server.amended = [Path(os.path.realpath(folder)) for folder in amended]
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_no_refusal)
    server.start_io()
    return 0 if server.was_shut_down else 1


def _is_no_refusal(record: logging.LogRecord) -> bool:
    return not (record.exc_info and record.exc_info[0] is JsonRpcException)


@server.feature(types.INITIALIZED)
def _initialized(params: types.InitializedParams) -> None:
    able = server.client_capabilities.workspace
    if (
        able
        and able.did_change_watched_files
        and able.did_change_watched_files.dynamic_registration
    ):
        files = types.DidChangeWatchedFilesRegistrationOptions(
            [types.FileSystemWatcher("**/*.{md,csv}")]
        )
        watch = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, files)
        server.client_register_capability(types.RegistrationParams([watch]))


@server.feature(types.SHUTDOWN)
async def _shut_down(params: None) -> None:
    server.was_shut_down = True
    for book in server.books.values():
        book.close()
    await checks_ended()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    if book := server.book_of(params.text_document.uri):
        server.check(book)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(params: types.DidSaveTextDocumentParams) -> None:
    if book := server.book_of(params.text_document.uri):
        server.check(book)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    if book := server.book_of(params.text_document.uri):
        server.publish_soon(book)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    if book := server.book_of(params.text_document.uri):
        server.publish(book)
        if not book.is_open:
            server.books.pop(book.homes[0]).close()


@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(params: types.DidChangeWatchedFilesParams) -> None:
    paths = (path_of(server.workspace.get_text_document(one.uri)) for one in params.changes)
    homes = {path.parent for path in paths if path}
    for book in server.books.values():
        if book.documents and not homes.isdisjoint(book.homes):
            server.check(book)


@server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(params: types.HoverParams) -> types.Hover | None:
    if (here := server.here(params.text_document)) and (name := here.name_at(params.position)):
        text = types.MarkupContent(types.MarkupKind.Markdown, hover(here.snapshot, name))
        return types.Hover(text, here.book.range(name))
    return None


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(params: types.DefinitionParams) -> types.Location | None:
    if (here := server.here(params.text_document)) and (name := here.name_at(params.position)):
        if item := here.snapshot.declaration(name):
            return here.book.location(item.span)
        for one in here.snapshot.mentions_of(name.text):
            written = here.snapshot.syntax(one.span.source).statement_at(one.span.start)
            if written and written.statement and written.statement.span == one.span:
                return here.book.location(one.span)  # of a dimension
    return None


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
def _references(params: types.ReferenceParams) -> list[types.Location] | None:
    if (here := server.here(params.text_document)) and (name := here.name_at(params.position)):
        found, with_declarations = (
            here.snapshot.mentions_of(name.text),
            params.context.include_declaration,
        )
        return [
            here.book.location(one.span) for one in found if with_declarations or not one.declares
        ]
    return None


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["["]))
def _completion(params: types.CompletionParams) -> list[types.CompletionItem] | None:
    if here := server.here(params.text_document):
        offset = here.book.offset(here.source, params.position)
        return list(completions(here.snapshot, here.source, offset))
    return None


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | None:
    here = server.here(params.text_document)
    return list(outline(here.book, here.snapshot.syntax(here.source))) if here else None


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    """A file that does not parse is left alone, and its diagnostics say why."""
    with suppress(TariffbookError):
        if here := server.here(params.text_document):
            old, new = here.source.text, laid_out(here.source)
            crlf = "\r\n" in server.workspace.get_text_document(params.text_document.uri).source
            whole = here.book.range(Span(here.source, 0, len(old)))
            return [types.TextEdit(whole, new.replace("\n", "\r\n") if crlf else new)] * (
                new != old
            )
    return None


@server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix])
)
def _fixes(params: types.CodeActionParams) -> list[types.CodeAction] | None:
    if here := server.here(params.text_document, or_csv=True):
        ends = (here.book.offset(here.source, x) for x in (params.range.start, params.range.end))
        return list(fixes(here.book, here.snapshot, Span(here.source, *ends)))
    return None


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except TariffbookError as error:
        code = types.LSPErrorCodes.RequestFailed
        raise JsonRpcException(error.diagnostics[0].message, code) from None


@server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _before_renaming(params: types.PrepareRenameParams) -> types.Range | None:
    if here := server.here(params.text_document):
        with _refusing():
            return here.book.range(require_renamable(here.snapshot, here.name_at(params.position)))
    return None


@server.feature(types.TEXT_DOCUMENT_RENAME)
def _rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    if not (here := server.here(params.text_document)):
        return None
    with _refusing():
        name = require_renamable(here.snapshot, here.name_at(params.position))
        places = renaming(here.snapshot, name.text, params.new_name)
    edits: dict[str, list[types.TextEdit]] = {}
    for place in map(here.book.location, places):
        edits.setdefault(place.uri, []).append(types.TextEdit(place.range, params.new_name))
    return types.WorkspaceEdit(dict(edits))
