"""Make just the page that a reader asks for, while the whole site is being built again."""

from __future__ import annotations

import re
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from .build import Plan, copy_assets, nav_of, write_page
from .pages import Jobs

_TITLE = re.compile(r"(?s)\A---\n.*?\n---\n|(?m:^# [^\n]*)")


class Preview:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._made: dict[str, bytes] = {}

    @cached_property
    def _jobs(self) -> Jobs:
        return {
            at: job
            for site in self._plan.sites
            for part in site.parts()
            for at, job in part.items()
        }

    @cached_property
    def _own_files(self) -> dict[str, Path]:
        """The user's styles, pictures and downloads."""
        files = ((docs, file) for docs in self._plan.own_docs for file in docs.rglob("[!.]*"))
        kept = ((docs, file) for docs, file in files if file.is_file() and file.suffix != ".md")
        return {file.relative_to(docs).as_posix(): file for docs, file in kept}

    def has_say_on(self, address: str) -> bool:
        """If not, as for the theme's own, the last site's file stands."""
        generated = re.search(r"(?:^|/)(?:editions|history|sections)/.*\.(?:html|csv|js)$", address)
        return bool(generated or self._source(address) or address in self._own_files)

    def file(self, address: str) -> bytes | None:
        """None if the site no longer has it."""
        if address in self._own_files:
            return self._own_files[address].read_bytes()
        if address not in self._made and (source := self._source(address)):
            job = self._jobs.get(source)
            for path, text in job() if job else [(source, self._own_text(source))]:
                if not path.endswith(".md"):
                    self._made[path] = text.encode()
                elif address.endswith(".html"):
                    self._made[address] = self._built(path, text, address)
                if address in self._made:
                    break
        return self._made.get(address)

    def _source(self, address: str) -> str | None:
        """The job that makes it, or the user's own page."""
        job = re.sub(r"/data-[0-9-]+\.js$", "/data.js", re.sub(r"\.csv$", ".html", address))
        own = [address.removesuffix(".html") + ".md", re.sub(r"index\.html$", "README.md", address)]
        return (
            job if job in self._jobs else next((x for x in own if x in self._plan.own_pages), None)
        )

    def _own_text(self, page: str) -> str:
        return (self._plan.own_docs[0] / page).read_text("utf-8-sig", "replace")

    def _built(self, path: str, text: str, address: str) -> bytes:
        """MkDocs is given only the titles of the pages that the side bar lists."""
        plan = self._plan
        pages = {
            page: "" for site in plan.sites for entry in nav_of(site) for page in entry.values()
        }
        for page in plan.own_pages:
            pages[page] = "\n".join(_TITLE.findall(self._own_text(page))[:2])
        with TemporaryDirectory(prefix="tariffbook-") as scratch:
            docs, site = Path(scratch, "docs"), Path(scratch, "site")
            for page, content in (pages | {path: text}).items():
                write_page(docs, page, content)
            copy_assets(docs)
            plan.run_mkdocs(docs, site, strict=False)
            return (site / address).read_bytes()
