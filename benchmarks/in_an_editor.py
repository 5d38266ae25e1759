"""From a key pressed in the NYISO book to its diagnostic, beside a command that finds the same fault."""

import asyncio
import os
import shutil
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from lsprotocol import types
from pygls.lsp.client import LanguageClient

from tariffbook.book.folder import bundled_path
from timing import TARIFFBOOK, row, seconds

EDITS = 15


def misspelt(text, name):
    return f"{text}\n## Typed {{#typed}}\n\n```rules\nrule Typed = {name}\n```\n"


async def typing(file):
    """The proofs that opening the file starts are under way all the while."""
    client, heard = LanguageClient("benchmark", "1"), asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda told: heard.put_nowait(told))
    await client.start_io(*TARIFFBOOK, "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    client.initialized(types.InitializedParams())
    text, times = file.read_text(encoding="utf-8"), []
    opened = types.TextDocumentItem(file.as_uri(), "markdown", 0, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(opened))
    assert not (await heard.get()).diagnostics
    for version in range(1, EDITS + 1):
        name = f"Unknown{version}"
        change = types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(version, opened.uri),
            [types.TextDocumentContentChangeWholeDocument(misspelt(text, name))],
        )
        start = time.perf_counter()
        client.text_document_did_change(change)
        while not any(name in one.message for one in (await heard.get()).diagnostics):
            pass
        times.append(time.perf_counter() - start)
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return times


def by_command(file):
    text = file.read_text(encoding="utf-8")
    file.write_text(misspelt(text, "Unknown"), encoding="utf-8")
    start = time.perf_counter()
    done = subprocess.run([*TARIFFBOOK, "list", "--book", file.parent], capture_output=True)
    taken = time.perf_counter() - start
    assert b"Unknown" in done.stdout + done.stderr
    file.write_text(text, encoding="utf-8")
    return taken


def main():
    row("A misspelt name in", "Median", "Slowest", "`tariffbook list`", "Faster by")
    row(*["---"] * 5)
    with TemporaryDirectory() as folder:
        os.environ["TARIFFBOOK_CACHE"] = folder
        book = shutil.copytree(bundled_path(), Path(folder, "book"))
        files = sorted(book.glob("2*.md"))
        by_size = sorted(files, key=lambda file: file.stat().st_size)
        for words, file in {
            "A file of middling size": by_size[len(files) // 2],
            "The largest file": by_size[-1],
            "The first revision, which all others build on": files[0],
        }.items():
            times, whole = asyncio.run(asyncio.wait_for(typing(file), 120)), by_command(file)
            cells = map(seconds, (median(times), max(times), whole))
            row(words, *cells, f"{whole / median(times):.1f}×")


if __name__ == "__main__":
    main()
