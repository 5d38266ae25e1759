"""An editor, as far as the language server can tell: pygls's client on a real server process."""

import asyncio
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

from lsprotocol import types
from pygls.lsp.client import LanguageClient

CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def path_of(uri):
    return Path(unquote(urlparse(uri).path))


class Editor:
    """Places are counted here from the encoded bytes, with none of the server's code."""

    def __init__(self, *options, encoding="utf-16", env=None, progress=True):
        self.codec, self.unit = CODECS[encoding]
        self.texts, self.versions, self.heard, self.progress, self.messages = {}, {}, {}, [], []
        self.runner, self.client = asyncio.Runner(), LanguageClient("test", "1")
        for method, note in {
            types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS: lambda x: self.heard.update(
                {path_of(x.uri): x}
            ),
            types.PROGRESS: lambda x: self.progress.append(x.value["kind"]),
            types.WINDOW_WORK_DONE_PROGRESS_CREATE: lambda x: None,
            types.WINDOW_SHOW_MESSAGE: lambda x: self.messages.append(x.message),
        }.items():
            self.client.feature(method)(note)
        words = [sys.executable, "-m", "tariffbook", "lsp", *map(str, options)]
        self.runner.run(self.client.start_io(*words, env=env))
        able = types.ClientCapabilities(
            general=types.GeneralClientCapabilities(position_encodings=[encoding]),
            window=types.WindowClientCapabilities(work_done_progress=progress),
        )
        self.ask("initialize", types.InitializeParams(able))
        self.client.initialized(types.InitializedParams())

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.ask("shutdown", None)
        self.client.exit(None)
        process = self.client._server
        _, complaints = self.runner.run(asyncio.wait_for(self._ended(process), 30))
        self.runner.close()
        if not error[0]:
            said = process.returncode, complaints.decode(), self.messages
            assert said == (0, "", []), said

    async def _ended(self, process):
        complaints = await process.stderr.read()
        return await self.client.stop(), complaints

    def ask(self, method, params):
        async def request():
            return await asyncio.wait_for(
                self.client.protocol.send_request_async(method, params), 60
            )

        return self.runner.run(request())

    def until(self, test):
        async def wait():
            async with asyncio.timeout(60):
                while not test():
                    await asyncio.sleep(0.002)

        self.runner.run(wait())

    def text(self, path):
        return self.texts[path] if path in self.texts else path.read_text(encoding="utf-8-sig")

    def open(self, path, text=None):
        self.texts[path], self.versions[path] = text or self.text(path), 1
        item = types.TextDocumentItem(path.as_uri(), "markdown", 1, self.texts[path])
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return path

    def type(self, path, text):
        self.texts[path], self.versions[path] = text, self.versions[path] + 1
        document = types.VersionedTextDocumentIdentifier(self.versions[path], path.as_uri())
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    def replace(self, path, old, new):
        assert old in self.texts[path]
        self.type(path, self.texts[path].replace(old, new))

    def save(self, path):
        path.write_bytes(self.texts[path].encode())
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.named(path)))

    def close(self, path):
        del self.texts[path], self.versions[path]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.named(path)))

    def named(self, path):
        return types.TextDocumentIdentifier(path.as_uri())

    def diagnostics(self, path):
        """For the text as it is now, each as its code and the text that it marks."""
        self.until(
            lambda: path in self.heard and self.heard[path].version == self.versions.get(path)
        )
        return [(one.code, self.within(path, one.range)) for one in self.heard[path].diagnostics]

    def place(self, path, marked):
        """Where the ^ stands in the first occurrence of some text."""
        offset = self.text(path).index(marked.replace("^", "")) + marked.index("^")
        *lines, last = re.split(r"\r\n|\n", self.text(path)[:offset])
        return types.Position(len(lines), len(last.encode(self.codec)) // self.unit)

    def offset(self, path, position):
        lines = re.split(r"(?<=\n)", self.text(path))
        before = lines[position.line].encode(self.codec)[: position.character * self.unit]
        return sum(map(len, lines[: position.line])) + len(before.decode(self.codec))

    def within(self, path, range):
        return self.text(path)[self.offset(path, range.start) : self.offset(path, range.end)]

    def at(self, method, path, marked, **more):
        kind = types.METHOD_TO_TYPES[f"textDocument/{method}"][2]
        params = kind(text_document=self.named(path), position=self.place(path, marked), **more)
        return self.ask(f"textDocument/{method}", params)

    def about(self, method, path, **more):
        kind = types.METHOD_TO_TYPES[f"textDocument/{method}"][2]
        return self.ask(f"textDocument/{method}", kind(text_document=self.named(path), **more))

    def edited(self, path, edits):
        text = self.text(path)
        for edit in sorted(edits, key=lambda one: one.range.start, reverse=True):
            start, end = (self.offset(path, x) for x in (edit.range.start, edit.range.end))
            text = text[:start] + edit.new_text + text[end:]
        return text

    def apply(self, change):
        for uri, edits in change.changes.items():
            if (path := path_of(uri)) in self.texts:
                self.type(path, self.edited(path, edits))
                self.save(path)
            else:
                path.write_text(self.edited(path, edits), encoding="utf-8")
