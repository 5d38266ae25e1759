"""Ways to look at a built site."""

import html
import os
import re
from pathlib import Path
from urllib.parse import unquote


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def broken_links(site):
    """MkDocs checks only Markdown links, and most of a rulebook's pages are HTML."""
    pages = {
        str(path): path.read_text(encoding="utf-8")
        for path in site.rglob("*.html")
        if path.name != "404.html"
    }
    anchors = {path: set(re.findall(r'\bid="([^"]*)"', text)) for path, text in pages.items()}
    broken = []
    for path, text in pages.items():
        for link in set(re.findall(r'<[^>]*?\b(?:href|src)="([^"]*)"', text)):
            address, _, anchor = unquote(html.unescape(link)).partition("#")
            if re.match(r"https?:|mailto:|data:", address):
                continue
            target = os.path.normpath(Path(path).parent / address) if address else path
            if not Path(target).exists() or (anchor and anchor not in anchors.get(target, ())):
                broken.append(f"{path}: {link}")
    return broken


def clipped(page):
    """The formulas of an open page that are wider than their place, with all that folds opened."""
    script = """async () => {
        for (const box of document.querySelectorAll("details")) box.open = true;
        for (const box of document.querySelectorAll("[data-pair]")) box.hidden = false;
        document.body.offsetWidth;
        await document.fonts.ready;
        const edge = document.querySelector("article").getBoundingClientRect().right;
        const isCut = (box) => box.scrollWidth > box.clientWidth + 1 || box.getBoundingClientRect().right > edge + 1;
        return [...document.querySelectorAll(".tb-math, .tb-inline")].filter(isCut).map((box) => box.textContent);
    }"""
    return page.evaluate(script)


def lay_in(page, text):
    """Put another page's article in the open one: ten times as quick as opening it, and as wide."""
    script = """(markup) => {
        const article = document.querySelector("article");
        article.innerHTML = markup;
        for (const table of article.querySelectorAll("table:not([class])")) {  // as the theme does
            const wrap = document.createElement("div");
            wrap.className = "md-typeset__scrollwrap";
            wrap.innerHTML = '<div class="md-typeset__table"></div>';
            table.replaceWith(wrap);
            wrap.firstChild.append(table);
        }
    }"""
    page.evaluate(script, re.search(r"(?s)<article[^>]*>(.*)</article>", text)[1])
